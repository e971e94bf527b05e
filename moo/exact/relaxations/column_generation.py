"""Column generation (Dantzig and Wolfe, 1960), for a fleet that is coupled by a limit on its sales and has ramps.

Dispatch by equal incremental cost ignores ramps, so it would suggest the wrong multipliers and commitments. Here a
column is one unit's plan under all of its own rules. The restricted master problem mixes the known columns, and the
units' dynamic programs price new ones at its duals. The bound is the Lagrangian dual function at those duals.
Diving turns a mix into a schedule, by fixing the units' commitments one after another.
"""

import math
from functools import partial

import numpy as np

from moo.arrays import Flags, Floats
from moo.dispatch.price_taking import market_prices
from moo.exact.bounds import bounds_from_lines
from moo.exact.deadline import Deadline
from moo.exact.pricing.unit_pricing import price_units
from moo.exact.primal.economic_dispatch import admitted, repair_dispatch
from moo.exact.relaxation import SupportingLine, computed_once
from moo.exact.relaxations.dual_function import dual_function, ramped_reduced_costs_at
from moo.exact.relaxations.master_problem import MasterSolution, RestrictedMaster
from moo.exact.subproblem import Subproblem
from moo.instance.instance import Instance
from moo.instance.market import LEAST, LEAST_RESERVE
from moo.schedule import Schedule, Solution

_MOST_ROWS = 1000  # of the master problem: over a longer horizon, columns take too many rounds to fit together
_MOST_ROUNDS = 200
_ROUNDS_AFTER_FIXING = 6
_ROUNDS_TO_FEASIBILITY = 30
_SMOOTHING = 0.7  # the weight of the best duals so far, beside the master's (Wentges, 1997)
_INTEGRALITY = 1e-7
_SINGLE_FIXINGS = 6  # after these, the dive also fixes each unit that the master has decided, so that it ends soon


def fits_column_generation(instance: Instance) -> bool:
    count, horizon = instance.shape
    # Where demand must be served, it is whole units of capacity that decide, and those need cutting planes.
    must_serve = instance.market[:, [LEAST, LEAST_RESERVE]].any()
    suits = instance.coupled and instance.has_ramps and not must_serve and not instance.has_period_limits
    return suits and 2 * horizon + count <= _MOST_ROWS


class DantzigWolfe:
    """One master problem for the whole front. Its first columns are the units' free plans and the `known` schedules."""

    def __init__(self, instance: Instance, known: list[Schedule]) -> None:
        self._instance = instance
        self._master = RestrictedMaster(instance)
        self._best_duals: Floats | None = None  # of the last subproblem; the next starts from them
        weight = instance.scales.lightest_weight
        free = price_units(instance, instance.offers(weight), weight, market_prices(instance.market))
        for schedule in (instance.schedule(free.on, free.power, free.reserve), *known):
            self._master.add_columns(schedule)

    @property
    def work(self) -> float:
        return self._master.work

    def prove_line(self, subproblem: Subproblem, accuracy: float, deadline: Deadline) -> SupportingLine | None:
        """Return the line that bounds the subproblem best, within `accuracy` of the best that multipliers can prove."""
        self._master.set_subproblem(subproblem)
        solution, line, self._best_duals = self._generate(subproblem, self._instance, accuracy, _MOST_ROUNDS, deadline)
        if solution is not None:
            self._master.drop_unused_columns(solution)
        return line

    def dive(self, subproblem: Subproblem, accuracy: float, to_beat: float, deadline: Deadline) -> Solution | None:
        """After `prove_line` for the same subproblem, look for a schedule that scores above `to_beat`."""
        instance, master = self._instance, self._master
        solution = self._fix_until_whole(subproblem, accuracy, to_beat, deadline)
        if solution is None or solution.uses_slack:
            return None
        on = master.fractional_commitment(solution.shares)
        if _is_fractional(on).any():
            return None
        schedule = master.schedule(solution, on > 0.5)
        # The master ignores a profit floor, and a mix can be worse than its columns on a curve that is not convex.
        checked = admitted(instance.case, subproblem, schedule)
        return checked or repair_dispatch(instance, schedule, subproblem, 0.5 * accuracy, to_beat, deadline)

    def _generate(
        self, subproblem: Subproblem, instance: Instance, accuracy: float, rounds: int, deadline: Deadline
    ) -> tuple[MasterSolution | None, SupportingLine | None, Floats | None]:
        """Solve the master and price columns in turn. Return its last solution, the best line, and its duals."""
        master = self._master
        best_bound, best_line, best_duals = math.inf, None, self._best_duals
        least, most = instance.scales.least_emission, min(subproblem.cap, instance.scales.most_emission)
        solution = master.solve(deadline)
        for done in range(max(rounds, _ROUNDS_TO_FEASIBILITY)):
            if solution is None:
                break
            if not solution.uses_slack and (done >= rounds or best_bound - solution.score <= accuracy):
                break
            # If the smoothed duals find no column that the master wants, its own duals are tried.
            for smoothing in (_SMOOTHING, 0.0):
                duals = solution.duals
                if best_duals is not None:
                    duals = smoothing * best_duals + (1 - smoothing) * solution.duals
                prices, weight = master.multipliers(duals)
                dual_bound, plans = dual_function(instance, instance.offers(weight), weight, prices)
                if dual_bound == -math.inf:
                    return None, None, self._best_duals
                line = (np.array([weight]), np.array([dual_bound]))
                bound = bounds_from_lines(instance, *line, subproblem.weight, least, most)[0]
                if bound < best_bound:
                    reduced_costs = computed_once(partial(ramped_reduced_costs_at, instance, weight, prices))
                    best_bound, best_line, best_duals = bound, SupportingLine(weight, dual_bound, reduced_costs), duals
                if master.add_columns(instance.schedule(plans.on, plans.power, plans.reserve), solution.duals):
                    break
            else:
                break  # no column prices out, so the master is optimal
            solution = master.solve(deadline)
        return solution, best_line, best_duals

    def _fix_until_whole(
        self, subproblem: Subproblem, accuracy: float, to_beat: float, deadline: Deadline
    ) -> MasterSolution | None:
        """Fix units until the commitment is whole, or the master is infeasible, or it cannot beat `to_beat`."""
        instance, master = self._instance, self._master
        must, may = instance.switching.must.copy(), instance.switching.may.copy()
        solution = master.solve(deadline)
        for fixings in range(must.size):
            if solution is None or solution.uses_slack or solution.score + accuracy <= to_beat:
                break
            if not _is_fractional(master.fractional_commitment(solution.shares)).any():
                break
            self._fix_most_decided_unit(solution.shares, must, may, decided_too=fixings >= _SINGLE_FIXINGS)
            master.restrict_columns(must, may)
            restricted = instance.restricted(must, may)
            solution, _, _ = self._generate(subproblem, restricted, accuracy, _ROUNDS_AFTER_FIXING, deadline)
        master.restrict_columns(np.zeros_like(must), np.ones_like(may))
        return solution

    def _fix_most_decided_unit(self, shares: Floats, must: Flags, may: Flags, decided_too: bool) -> None:
        """Of the fractional units, find the one with the largest share on one commitment, and fix it to that."""
        master = self._master
        share_of: dict[tuple[int, bytes], float] = {}  # by unit and commitment
        favourite, favourite_share = np.zeros_like(must), np.zeros(len(must))
        for column in np.flatnonzero(shares > 0):
            unit = int(master.units[column])
            key = (unit, master.on[column].tobytes())
            share_of[key] = share_of.get(key, 0.0) + shares[column]
            if share_of[key] > favourite_share[unit]:
                favourite[unit], favourite_share[unit] = master.on[column], share_of[key]
        is_fractional = _is_fractional(master.fractional_commitment(shares)).any(axis=1)
        fixed = np.array(~is_fractional & decided_too)
        fixed[np.argmax(favourite_share * is_fractional)] = True
        must[fixed] = may[fixed] = favourite[fixed]


def _is_fractional(on: Floats) -> Flags:
    return (on > _INTEGRALITY) & (on < 1 - _INTEGRALITY)
