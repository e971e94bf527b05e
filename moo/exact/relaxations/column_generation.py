"""Column generation (Dantzig and Wolfe, 1960) for a fleet tied both by a limit on its sales and by ramps.

Dispatch by equal incremental cost does not see ramps, and would lead both prices and commitments astray. Here every
plan obeys them. Diving makes a schedule of a mix of plans, by holding its undecided choices a few at a time.
"""

import math
from typing import NamedTuple

import numpy as np

from moo.arrays import Flags, Floats
from moo.dispatch.price_taking import market_prices
from moo.exact.bounds import line_bounds
from moo.exact.deadline import Deadline
from moo.exact.pricing.unit_pricing import price_units
from moo.exact.primal.economic_dispatch import admitted, solver_dispatch
from moo.exact.relaxations.dual_function import dual_function
from moo.exact.relaxations.master_problem import MasterProblem, MasterSolution
from moo.exact.subproblem import Subproblem
from moo.instance.instance import Instance
from moo.instance.market import LEAST, LEAST_RESERVE
from moo.schedule import Schedule, Solution

_MOST_ROWS = 1000  # of the mix: plans over a longer horizon take too many rounds to fit together
_MOST_ROUNDS = 200
_ROUNDS_A_HOLD = 6
_ROUNDS_TO_FIT = 30
_SMOOTHING = 0.7  # how far prices stay with the best so far
_WHOLE = 1 - 1e-7
_FREE_HOLDS = 6  # after these, what the mix has decided is held too, so that few holds remain


def fits_column_generation(instance: Instance) -> bool:
    count, horizon = instance.shape
    served = instance.market[:, [LEAST, LEAST_RESERVE]].any()  # lumps of capacity decide then, and need cutting planes
    tied = instance.coupled and instance.has_ramps and not served and not instance.has_period_limits
    return tied and 2 * horizon + count <= _MOST_ROWS


class Line(NamedTuple):
    weight: float
    limit: float
    prices: Floats


class ColumnGeneration:
    name = "generated plans"

    def __init__(self, instance: Instance, known: list[Schedule]) -> None:
        self._instance, self._plans = instance, MasterProblem(instance)
        self._centre: Floats | None = None
        weight = instance.scales.lightest_weight
        alone = price_units(instance, instance.offers(weight), weight, market_prices(instance.market))
        for schedule in (instance.schedule(*alone[:3]), *known):
            self._plans.add(schedule)

    def bound(self, subproblem: Subproblem, accuracy: float, deadline: Deadline) -> Line | None:
        """The line that says most about the subproblem, within `accuracy` of the best that prices can prove."""
        self._plans.aim(subproblem)
        mix, line = self._generate(subproblem, self._instance, accuracy, _MOST_ROUNDS, deadline)
        if mix is not None:
            self._plans.forget(mix)
        return line

    def solution(self, subproblem: Subproblem, accuracy: float, to_beat: float, deadline: Deadline) -> Solution | None:
        """After `bound`, for the same subproblem. None where the holds lead to no mix that scores above `to_beat`."""
        mix = self._dive(subproblem, accuracy, to_beat, deadline)
        if mix is None or mix.fined or _undecided(running := self._plans.running(mix.shares)).any():
            return None
        instance, schedule = self._instance, self._plans.schedule(mix, running > 0.5)
        # A mix does not see a profit floor, or the bulge of a curve that is not convex.
        solution = admitted(instance.case, subproblem, schedule)
        return solution or solver_dispatch(instance, schedule, subproblem, 0.5 * accuracy, to_beat, deadline)

    def _generate(
        self, subproblem: Subproblem, instance: Instance, accuracy: float, rounds: int, deadline: Deadline
    ) -> tuple[MasterSolution | None, Line | None]:
        best, best_line, centre = math.inf, None, self._centre
        least, most = instance.scales.least_emission, min(subproblem.cap, instance.scales.most_emission)
        mix = self._plans.solve(deadline)
        for done in range(max(rounds, _ROUNDS_TO_FIT)):
            if mix is None or (not mix.fined and (done >= rounds or best - mix.score <= accuracy)):
                break
            for smoothing in (_SMOOTHING, 0.0):
                duals = mix.duals if centre is None else smoothing * centre + (1 - smoothing) * mix.duals
                prices, weight = self._plans.prices(duals)
                offers = instance.offers(weight)
                limit, pricing = dual_function(instance, offers, weight, prices)
                if limit == -math.inf:
                    return None, None
                bound = line_bounds(instance, np.array([weight]), np.array([limit]), subproblem.weight, least, most)[0]
                if bound < best:
                    best, best_line, centre = bound, Line(weight, limit, prices), duals
                if self._plans.add(instance.schedule(*pricing[:3]), mix.duals):
                    break
            else:
                break
            mix = self._plans.solve(deadline)
        if instance is self._instance:
            self._centre = centre
        return mix, best_line

    def _dive(
        self, subproblem: Subproblem, accuracy: float, to_beat: float, deadline: Deadline
    ) -> MasterSolution | None:
        """Hold choices until none is undecided, or the mix no longer fits the market or scores above `to_beat`."""
        instance, plans = self._instance, self._plans
        must, may = instance.switching.must.copy(), instance.switching.may.copy()
        mix = plans.solve(deadline)
        for holds in range(must.size):
            if mix is None or mix.fined or mix.score + accuracy <= to_beat:
                break
            if not _undecided(plans.running(mix.shares)).any():
                break
            self._hold_most_used(mix.shares, must, may, holds >= _FREE_HOLDS)
            plans.allow(must, may)
            mix = self._generate(subproblem, instance.restricted(must, may), accuracy, _ROUNDS_A_HOLD, deadline)[0]
        plans.allow(np.zeros_like(must), np.ones_like(may))
        return mix

    def _hold_most_used(self, shares: Floats, must: Flags, may: Flags, decided_too: bool) -> None:
        """Hold the undecided unit that is nearest to one commitment to that one."""
        plans, totals = self._plans, dict[tuple[int, bytes], float]()
        on, largest = np.zeros_like(must), np.zeros(len(must))
        for plan in np.flatnonzero(shares > 0):
            unit = int(plans.units[plan])
            key = (unit, plans.on[plan].tobytes())
            totals[key] = totals.get(key, 0.0) + shares[plan]
            if totals[key] > largest[unit]:
                on[unit], largest[unit] = plans.on[plan], totals[key]
        undecided = _undecided(plans.running(shares)).any(axis=1)
        held = np.array(~undecided & decided_too)
        held[np.argmax(largest * undecided)] = True
        must[held] = may[held] = on[held]


def _undecided(running: Floats) -> Flags:
    return (running < _WHOLE) & (running > 1 - _WHOLE)
