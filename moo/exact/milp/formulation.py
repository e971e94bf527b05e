"""The mixed-integer linear formulation of the whole model, for one subproblem.

docs/explanation/engine.md writes it out.
"""

import math
from typing import NamedTuple

import numpy as np

from moo.arrays import Flags, Floats
from moo.exact.deadline import Deadline
from moo.exact.milp.counting import name_units
from moo.exact.milp.curve_rows import AT_LIMIT, NEARLY_OFF, CurveRows, profit_and_emission
from moo.exact.milp.highs import Outcome, Solver
from moo.exact.milp.market_rows import Slacks, add_balances
from moo.exact.milp.objective import scaled_objective, suitable_scale
from moo.exact.milp.program import Program
from moo.exact.milp.ramp_rows import add_ramps, add_trajectories
from moo.exact.milp.rounding_cuts import Cuts
from moo.exact.milp.side_rows import SideRows
from moo.exact.milp.store_rows import StoreRows
from moo.exact.milp.total_rows import TotalRows
from moo.exact.milp.unit_rows import add_known_switching, add_output_limits, add_switching
from moo.exact.subproblem import Subproblem
from moo.exact.tolerances import CURVE_ERROR, HAIR
from moo.instance.curves import FIXED
from moo.instance.instance import Instance
from moo.instance.market import MOST_RESERVE
from moo.schedule import Schedule, accounts_of

_SELDOM = 0.02  # of a period: a level of output that is expected for no longer than this needs only a rough curve
_ROUGH_TANGENTS = 3
_WIDEST_OFFSET = 0.6  # of the spacing of the first tangents: further from an output, those serve
_ANY_ERROR = 1e9  # MW: allowed in a column that has no effect on the score
_NO_WORTH = 1e-300  # of the score, per MW: keeps such a column from dividing by zero


class Multipliers(NamedTuple):
    """Lagrange multipliers of the rows that couple the units, in the subproblem's own terms."""

    prices: Floats  # (2, periods): of power, and of reserve. Minus infinity where no reserve is taken
    emission: Floats  # of each period's emission limit
    cuts: Floats  # in the order in which they were added


class Formulation:
    """One subproblem's program, with its solver. It is used for outer approximation:

        model = Formulation(instance, subproblem, least, most)
        model.seed_tangents(8)
        outcome = model.solve(deadline)     # a bound, and the values of the columns
        model.schedule(outcome.values)      # a candidate, for the checker
        model.refine(outcome.values)        # more tangents; then solve again

    `least` and `most` are the bounds of u. There are three variants:

    - With `dispatch_of`, it is the economic dispatch of that schedule's commitment, to which both bounds must be equal.
      It is a linear program: each curve that is not convex is held to the stretch that the schedule uses, and so is
      each store to its directions, if it would otherwise charge and discharge at once.
    - A `relaxed` program is the linear relaxation, without allowances unless it `keeps_allowances`. It can be aimed at
      one weight after another.
    - An `elastic` program may miss the balances and the hard side constraints, and minimises by how much.
    """

    def __init__(
        self,
        instance: Instance,
        subproblem: Subproblem,
        least: Flags | Floats,
        most: Flags | Floats,
        *,
        dispatch_of: Schedule | None = None,
        relaxed: bool = False,
        keeps_allowances: bool = False,
        elastic: bool = False,
    ) -> None:
        self._instance = instance
        self._relaxed = relaxed
        self._elastic = elastic
        self._program = program = Program()
        self._stores = StoreRows(program, instance, None if dispatch_of is None else dispatch_of.store_power)
        choices = int((least < most).sum()) + self._stores.choices
        # Under a floor near the best profit very little is feasible, and presolve has been seen to lose some of it.
        thin_search = subproblem.least_emission and subproblem.floor > -math.inf and choices > 0
        self.solver = Solver(relaxed=relaxed, choices=choices, presolve=not thin_search)

        self._slacks = Slacks(program, instance.shape[1], elastic)
        self._add_units(least.astype(float), most.astype(float), dispatch_of)
        power, with_reserve = self.levels[0].output, self.levels[-1].output
        self._balance_rows = add_balances(program, instance, power, with_reserve, self._stores.supply, self._slacks)
        self._side_rows = SideRows(program, instance, self._slacks)
        trades_allowances = keeps_allowances or not (relaxed or elastic)
        self._totals = TotalRows(program, instance, subproblem, self._side_rows, trades_allowances)
        self._cut_rows = np.zeros(0, np.int64)
        self.set_subproblem(subproblem)

    def _add_units(self, least: Floats, most: Floats, dispatch_of: Schedule | None) -> None:
        """Add all that concerns one unit at a time. `levels` holds the curves at p, and at q if there is reserve."""
        instance, program = self._instance, self._program
        fixed_terms = instance.hours * instance.curves.polynomial[:, FIXED]
        profit, emission = profit_and_emission(instance, fixed_terms)
        self.on = program.columns(most.shape, most, lower=least, profit=profit, emission=emission, integer=least < most)
        program.tally(self.on, fixed_terms)

        # Reserve is called with probability r, so a unit's expected cost is (1 - r) F(p) + r F(q).
        shares = (1 - instance.called, instance.called) if instance.has_reserve else (1.0,)
        near = [None, None] if dispatch_of is None else instance.outputs(dispatch_of)
        self.levels = [
            CurveRows(program, instance, self.on, most, instance.hours * share, near[level])
            for level, share in enumerate(shares)
        ]
        add_output_limits(program, instance, self.on, most > 0, self.levels)

        if dispatch_of is None:
            switches = add_switching(program, instance, self.on)
        else:
            switches = add_known_switching(program, instance, self.on, least > 0)
        self.starts = switches.start
        if instance.has_ramps:
            add_ramps(program, instance, switches, self.levels[0].output)
            if dispatch_of is None:
                add_trajectories(program, instance, switches, self.levels[0].output)

    def set_subproblem(self, subproblem: Subproblem) -> None:
        """Take this subproblem's objective and limits. It may have only the kinds of limit that the first one had."""
        self._subproblem = subproblem
        self.tighten(0.0, 0.0)
        totals, scales = self._totals, self._instance.scales
        if self._elastic:
            scores = np.zeros(len(totals.profit))
            scores[np.concatenate(self._slacks.columns)] = -1
            offset, scale = 0.0, 1.0
        else:
            scores = subproblem.score(totals.profit, totals.emission)
            offset = subproblem.score(totals.fixed_profit, 0.0)
            profit_weight, emission_weight = subproblem.weights
            size = profit_weight * scales.money + emission_weight * scales.emission
            scale = suitable_scale(scores, totals.column_ranges, size)
        self._objective = scaled_objective(scores, offset, totals.column_ranges, scale)
        self.solver.set_costs(self._objective.costs)

    def tighten(self, emission: float, profit: float) -> None:
        """Lower the cap and raise the floor by these margins. Unless both are 0, a bound is not the subproblem's."""
        totals = self._totals
        cap = self._subproblem.cap - emission
        floor = self._subproblem.floor + profit
        self.solver.take(self._program)
        self.solver.bound_row(totals.cap_row, -math.inf, totals.emission_scale * cap)
        self.solver.bound_row(totals.floor_row, totals.money_scale * (floor - totals.fixed_profit), math.inf)

    def add_cuts(self, cuts: Cuts) -> None:
        # sum_i (per_unit[i] u[i] + per_power[i] p[i]) <= limit,  in the cut's period
        on_terms = zip(cuts.per_unit.T, self.on[:, cuts.period], strict=True)
        power_terms = zip(cuts.per_power.T, self.levels[0].output[:, cuts.period], strict=True)
        rows = self._program.rows(*on_terms, *power_terms, upper=cuts.limit)
        self._cut_rows = np.append(self._cut_rows, rows)

    # The outer approximation of the curves. Outputs are those of one copy, shaped as `Instance.outputs` gives them.

    def seed_tangents(self, count: int, near: Floats | None = None) -> None:
        """Add the first tangents: `count` evenly spaced ones along each curve, and some around likely outputs."""
        limits = self._instance.limits
        self._spacing = (limits.p_max - limits.p_min)[:, None] / (count - 1)
        for level in self.levels:
            tangents = count if level.hours > _SELDOM * self._instance.hours else _ROUGH_TANGENTS
            steps = np.linspace(0, count - 1, tangents)
            level.add_tangents(limits.p_min[:, None] + self._spacing * steps[:, None, None])
        if near is not None:
            self.add_tangents_at(near, self._spacing / 3)

    def add_tangents_at(self, outputs: Floats, aside: Floats | None = None) -> None:
        """Add tangents at these outputs, and if `aside` is given, that many MW to either side too."""
        limits = self._instance.limits
        for level, output in zip(self.levels, outputs, strict=False):
            inside = (output > limits.p_min[:, None] + AT_LIMIT) & (output < limits.p_max[:, None] - AT_LIMIT)
            points = output if aside is None else np.array([output - aside, output, output + aside])
            level.add_tangents(points, inside)

    def add_tangents_around(self, outputs: Floats, weight: float, accuracy: float) -> None:
        """After `seed_tangents`, add more, until `profit - weight x emission` is this accurate near these outputs."""
        running = float(self._instance.copies @ (outputs[0] > 0).sum(axis=1))
        allowed_error = self._allowed_error((1.0, weight), accuracy, running)
        for level, output in zip(self.levels, outputs, strict=False):
            level.add_tangents_around(output, allowed_error, _WIDEST_OFFSET * self._spacing)

    def refine(self, values: Floats, weights: tuple[float, float] = (0.0, 0.0), accuracy: float = 0.0) -> int:
        """Add rows where these values lie below a curve, and return at how many places.

        Errors are left that sum to at most `accuracy`, at these weights on profit and on emission.
        """
        running = float((values[self.on] > NEARLY_OFF).sum())
        allowed_error = self._allowed_error(weights, accuracy, running)
        added = sum(level.refine(values, allowed_error, split_secants=not self._relaxed) for level in self.levels)
        return added + self._stores.refine(values)

    def _allowed_error(self, weights: tuple[float, float], accuracy: float, running: float) -> Floats:
        """By column, return the error that is worth an equal share of `accuracy`, among `running` unit-periods."""
        profit_weight, emission_weight = weights
        worth = np.abs(profit_weight * self._totals.profit) + np.abs(emission_weight * self._totals.emission)
        worth += _NO_WORTH
        share = np.minimum(accuracy / max(running, 1), worth * _ANY_ERROR)
        return np.maximum(share / worth, CURVE_ERROR)

    # Solving, and reading a solution

    def solve(
        self,
        deadline: Deadline,
        gap: float = 0.0,
        cutoff: float = -math.inf,
        nodes: int | None = None,
        enough: float = math.inf,
    ) -> Outcome:
        """Maximise the score to within `gap`. Look only for scores above `cutoff`, and stop at one that is `enough`.

        The outcome's bound is an upper bound on the score, and is never below the cutoff.
        """
        objective = self._objective
        highs_cutoff = objective.cutoff_for(cutoff)
        self.solver.take(self._program)
        outcome = self.solver.run(deadline, objective.scale * gap, highs_cutoff, nodes, objective.of_score(enough))
        if outcome.bound >= highs_cutoff:
            return outcome._replace(bound=cutoff)  # exactly: converting it back would round it
        return outcome._replace(bound=max(objective.score_bound(outcome.bound), cutoff))

    def totals(self, values: Floats) -> tuple[float, float]:
        """Return the profit and the emission on the program's curves."""
        totals = self._totals
        values = values[: len(totals.profit)]  # later columns, which split secants, carry neither
        return float(totals.profit @ values + totals.fixed_profit), float(totals.emission @ values)

    def errors(self, values: Floats, schedule: Schedule) -> Floats:
        """Return by how much the program understates this schedule's emission, and overstates its profit."""
        accounts = accounts_of(self._instance.case, schedule)
        profit, emission = self.totals(values)
        return np.maximum([accounts.emission - emission, profit - accounts.profit], 0)

    def commitment(self, values: Floats) -> Flags:
        """Return the commitment of the case's own units. The counts in `values` must be whole."""
        on = np.round(values[self.on]).astype(np.int64)
        starts = np.round(values[self.starts]).astype(np.int64)
        return name_units(self._instance, on, starts)

    def schedule(self, values: Floats) -> Schedule:
        """Return the schedule of the case's own units, still unchecked. Copies that are on share output equally."""
        instance = self._instance
        p_min, p_max = instance.output_limits()
        count = np.maximum(np.round(values[self.on]), 1)
        power = np.clip(values[self.levels[0].output] / count, p_min, p_max)
        reserve = np.clip(values[self.levels[-1].output] / count, power, p_max) - power
        reserve = np.where(reserve > HAIR, reserve, 0.0)
        on = self.commitment(values)
        return instance.schedule(
            on, power[instance.row_of] * on, reserve[instance.row_of] * on, self._stores.power(values)
        )

    def multipliers(self) -> Multipliers:
        """Return the last linear program's duals on the rows that couple the units."""
        instance, constraints = self._instance, self._instance.side_constraints
        duals = -self.solver.row_duals() / self._objective.scale
        prices = np.full((2, instance.shape[1]), -np.inf)
        prices[: len(self._balance_rows)] = -duals[self._balance_rows] / instance.hours
        prices[1, instance.market[:, MOST_RESERVE] == 0] = -np.inf
        emission = np.zeros(instance.shape[1])
        if instance.has_period_limits:
            by_window = self.window_multipliers()
            emission = constraints.by_period(len(constraints) - 1, by_window, instance.shape[1])  # it is the last one
        return Multipliers(prices, emission, duals[self._cut_rows].clip(0))

    def window_multipliers(self) -> Floats:
        """Return the last linear program's multiplier of each window of the side constraints."""
        return self._side_rows.multipliers(-self.solver.row_duals() / self._objective.scale)

    def limit_prices(self) -> Floats:
        """Return the shadow prices of the cap and of the floor: the score lost for each unit of `tighten`.

        They are zero after a mixed-integer search, which has no duals.
        """
        totals = self._totals
        duals = np.abs(self.solver.row_duals()[[totals.cap_row, totals.floor_row]])
        return duals * [totals.emission_scale, totals.money_scale] / self._objective.scale
