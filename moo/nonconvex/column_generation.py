"""A lower bound on several periods, by column generation (Dantzig and Wolfe, 1960).

The coupling rows are the ramps and the two caps. With multipliers on them, each period is left with its own pricing
problem, which spatial branch and bound solves. A column is one period's dispatch.

The restricted master problem takes a convex combination of the known columns in each period, so that the coupling rows
hold on average. Its duals are the next multipliers. They are kept within a trust region around the best so far, as in
the boxstep method of Marsten, Hogan and Blankenship (1975).

The bound is the Lagrangian's own value, and never the master's. So the LP solver's tolerances play no part in it.
"""

import math
from typing import NamedTuple

import numpy as np

from moo.arrays import Floats, Ints
from moo.exact.deadline import Deadline
from moo.exact.milp.highs import Solver
from moo.exact.milp.program import Program
from moo.nonconvex.cutting_plane import MULTIPLIERS
from moo.nonconvex.lagrangian import ON_THE_EDGE
from moo.nonconvex.spatial_branch_and_bound import SpatialBranchAndBound
from moo.nonconvex.system import Multipliers, Objective, System

# The coupling rows are the ramps that can bind, period by period, and then the emission cap and the cost cap.
_RAMP_ROWS = slice(None, -2)
_CAP_ROWS = slice(-2, None)

_MOST_PRICING_WORK = 300_000  # units of work, for one period
_MASTER_SET_UP_WORK = 600  # units of work
_MOST_MASTER_ENTRIES = 20_000_000  # periods x rows: beyond this no master is built, and the first multipliers stay
_INHERITED_COLUMNS = 12  # for each period, from a node to its children

_FIRST_RADIUS = 0.01  # of the typical price of a MW
_FIRST_RELATIVE_RADIUS = 0.03  # of the multiplier; the two are added
_RADIUS_GROWTH = 2  # after a step to the edge that improved the bound
_RADIUS_GROWTH_AT_A_STALL = 10
_LARGEST_DUAL = 1e6  # of the typical price of a MW; HiGHS cannot weigh costs that are further apart

_SUM_ROUNDING = 1e-15  # of the terms that a bound adds up; it is taken off the bound
_SLACK_TOLERANCE = 1e-9  # of the fleet's range of output
_CONVERGED = 1.5  # times the accuracy of the pricing, which may itself leave the bound short by that accuracy


class Columns(NamedTuple):
    """Dispatches of single periods, each of which meets its period's balance."""

    periods: Ints
    power: Floats  # shaped (columns, units)
    totals: Floats  # shaped (columns, 2): cost and emission

    def take(self, which: np.ndarray) -> "Columns":
        return Columns(self.periods[which], self.power[which], self.totals[which])

    def joined(self, other: "Columns") -> "Columns":
        return Columns(*(np.concatenate(parts) for parts in zip(self, other, strict=True)))


def columns_of(system: System, schedules: list[Floats]) -> Columns:
    """Return a column for each period of each schedule."""
    periods, units = system.shape
    power = np.array(schedules).reshape(-1, units)
    return Columns(np.arange(len(power)) % periods, power, system.totals(power).T)


class ColumnGeneration:
    """Bounds the schedules in one box. Call `step` until `finished`.

    Attributes
    ----------
    bound : the best Lagrangian bound so far; infinite when some period has no dispatch in the box.
    pricing_solution : each period's best dispatch at the last multipliers. Together they may break the ramps.
    finished : whether more steps cannot help.
    work : done so far, in the units of `SolveRequest`.
    """

    def __init__(self, system: System, objective: Objective, box: Floats, columns: Columns, start: Multipliers) -> None:
        self.system = system
        self.objective = objective
        self.box = box
        low, high = box[:, columns.periods]
        self.columns = columns.take(((columns.power >= low) & (columns.power <= high)).all(axis=1))
        self.bound = -math.inf
        self.pricing_solution = box.mean(axis=0)
        self.finished = False
        self.work = 0

        # Every coupling row is scaled to MW, so its dual is a price of a MW.
        periods = system.shape[0]
        ramp_limited = system.ramp_limited_units
        self._typical_price = system.objective_span(objective) / system.power_span
        # The caps' rows are in the order (emission, cost), the reverse of `Columns.totals`.
        self._cap_scales = system.power_span / np.array([system.emission_span, system.cost_span])
        caps = np.array([objective.emission_cap, objective.cost_cap]) * self._cap_scales
        ramp_up = np.tile(system.fleet.ramp_up[ramp_limited], periods - 1)
        ramp_down = np.tile(system.fleet.ramp_down[ramp_limited], periods - 1)
        self._row_upper = np.concatenate([ramp_up, caps])
        self._row_lower = np.concatenate([-ramp_down, [-np.inf, -np.inf]])

        self._best_duals = self._first_duals(start)  # the centre of the trust region
        self._trial_duals = self._best_duals
        self._radius = _FIRST_RADIUS * self._typical_price + _FIRST_RELATIVE_RADIUS * np.abs(self._best_duals)
        self._pricing_warm_starts = np.zeros((periods, MULTIPLIERS))
        self._master: Solver | None = None
        self._columns_in_master = 0
        self._column_weights = np.zeros(0)  # in the master's last solution; newer columns have none

    def _first_duals(self, start: Multipliers) -> Floats:
        """Return the multipliers as duals of the scaled rows, shrunk if they are too large for the master."""
        on_ramps = start.ramps[:, self.system.ramp_limited_units].ravel()
        on_caps = np.array([start.emission_cap, start.cost_cap]) / self._cap_scales
        duals = np.concatenate([on_ramps, on_caps])
        duals[np.isinf(self._row_upper)] = 0
        largest = max(np.abs(duals).max(), 1e-9 * self._typical_price)
        return duals * min(1, 0.1 * _LARGEST_DUAL * self._typical_price / largest)

    @property
    def multipliers(self) -> Multipliers:
        """The multipliers that give `bound`."""
        return self._as_multipliers(self._best_duals)

    @property
    def pricing_objective(self) -> Objective:
        """The weights of cost and emission in the pricing problems, at those multipliers."""
        return self._pricing_terms(self._best_duals)[0]

    def _as_multipliers(self, duals: Floats) -> Multipliers:
        periods, units = self.system.shape
        ramp_limited = self.system.ramp_limited_units
        on_ramps = np.zeros((periods - 1, units))
        on_ramps[:, ramp_limited] = duals[_RAMP_ROWS].reshape(periods - 1, len(ramp_limited))
        on_emission_cap, on_cost_cap = duals[_CAP_ROWS] * self._cap_scales
        return Multipliers(on_ramps, on_emission_cap, on_cost_cap)

    def _pricing_terms(self, duals: Floats) -> tuple[Objective, Floats]:
        """Return what the periods minimise at these duals: the two weights, and a price on each output."""
        multipliers = self._as_multipliers(duals)
        weights = Objective(
            cost_weight=self.objective.cost_weight + multipliers.cost_cap,
            emission_weight=self.objective.emission_weight + multipliers.emission_cap,
        )
        # p[t] adds to the rise into period t, and takes from the rise into period t + 1.
        output_prices = -np.diff(multipliers.ramps, axis=0, prepend=0, append=0)
        return weights, output_prices

    def _column_values(self, duals: Floats) -> Floats:
        """Return each known column's objective in its period's pricing problem."""
        weights, output_prices = self._pricing_terms(duals)
        columns = self.columns
        return weights.value(*columns.totals.T) + (output_prices[columns.periods] * columns.power).sum(axis=1)

    def step(self, accuracy: float, cutoff: float, work_budget: int, deadline: Deadline) -> None:
        """Solve the pricing problems, to an absolute gap of `accuracy` in all, and then the master."""
        bound = self._solve_pricing_problems(accuracy, work_budget, deadline)
        if bound > self.bound:
            is_on_the_edge = np.abs(self._trial_duals - self._best_duals) > ON_THE_EDGE * self._radius
            self._radius = np.where(is_on_the_edge, _RADIUS_GROWTH * self._radius, self._radius)
            self.bound = bound
            self._best_duals = self._trial_duals
        periods = self.system.shape[0]
        a_period_has_no_column = len(np.unique(self.columns.periods)) < periods
        master_is_too_large = periods * len(self._row_upper) > _MOST_MASTER_ENTRIES
        self.finished = bound >= cutoff or a_period_has_no_column or master_is_too_large
        if not self.finished:
            self._solve_master(accuracy, deadline)

    def _solve_pricing_problems(self, accuracy: float, work_budget: int, deadline: Deadline) -> float:
        """Return the Lagrangian bound at the trial duals, and keep each period's new best dispatch as a column.

        The bound is the sum of the periods' lower bounds, less duals . limits. A positive dual goes with its row's
        upper limit and a negative one with the lower limit. So dual x (row - limit) <= 0 for a feasible schedule,
        and adding these terms to its objective cannot raise it.
        """
        system = self.system
        periods = system.shape[0]
        duals = self._trial_duals
        weights, output_prices = self._pricing_terms(duals)
        limits = np.where(duals > 0, self._row_upper, np.where(duals < 0, self._row_lower, 0))
        bound = -float(duals @ limits) - _SUM_ROUNDING * float(np.abs(duals) @ np.abs(limits))

        values = self._column_values(duals)
        dearest_first = np.lexsort((values, self.columns.periods))[::-1]
        # A later entry overwrites an earlier one, so each period is left with its cheapest column.
        cheapest_column = dict(zip(self.columns.periods[dearest_first].tolist(), dearest_first.tolist(), strict=True))
        new_dispatches = {}
        for period, prices in enumerate(output_prices):
            if deadline.passed and self.bound > -math.inf:
                return -math.inf
            box = self.box[:, period]
            problem = system.period_problem(weights, period, prices)
            ceiling = system.objective_ceiling(weights) + (prices * box).max(axis=0).sum()
            tree = SpatialBranchAndBound(system, problem, box, ceiling, self._pricing_warm_starts[period])
            if period in cheapest_column:
                column = cheapest_column[period]
                tree.offer(self.columns.power[column], float(values[column]))
            known_value = tree.incumbent_value
            # Out of time and with no bound yet, each period's root node still gives one.
            period_budget = 0 if deadline.passed else min(work_budget // periods, _MOST_PRICING_WORK)
            tree.run(accuracy / periods, period_budget)
            self.pricing_solution[period] = tree.incumbent
            self.work += tree.work
            if tree.bound == math.inf:
                return math.inf
            bound += tree.bound
            self._pricing_warm_starts[period] = tree.root_multipliers
            if tree.incumbent_value < known_value:
                new_dispatches[period] = tree.incumbent
        if new_dispatches:
            power = np.array(list(new_dispatches.values()))
            self.columns = self.columns.joined(Columns(np.array(list(new_dispatches)), power, system.totals(power).T))
        return bound

    def _solve_master(self, accuracy: float, deadline: Deadline) -> None:
        """Solve the restricted master problem, and take its duals as the next trial."""
        rows = len(self._row_upper)
        periods = self.system.shape[0]
        master = self._updated_master()
        self.work += _MASTER_SET_UP_WORK + rows * (4 + rows // 200)
        outcome = master.run(deadline, 0, math.inf, None)
        if outcome.values is None or not outcome.finished:
            self.finished = True
            return
        slacks = outcome.values[: 2 * rows].reshape(2, rows)
        self._column_weights = outcome.values[2 * rows :]
        duals = -master.row_duals()[periods:] * self._typical_price
        # The bound holds only if a cap's multiplier is not negative, and is 0 where there is no cap.
        has_cap = np.isfinite(self._row_upper[_CAP_ROWS])
        duals[_CAP_ROWS] = np.where(has_cap, np.maximum(duals[_CAP_ROWS], 0), 0)

        # No duals in the trust region give a bound above the master's objective.
        promised_gain = outcome.bound * self._typical_price - self.bound
        self.finished = np.array_equal(duals, self._trial_duals) or promised_gain <= _CONVERGED * accuracy
        self._trial_duals = duals

        # A slack in use shows that the trust region holds its row's dual back, so more may be gained outside it.
        is_held_back = slacks.max(axis=0) > _SLACK_TOLERANCE * self.system.power_span
        largest_dual = _LARGEST_DUAL * self._typical_price
        if self.finished and is_held_back.any() and self._radius[is_held_back].max() < largest_dual:
            self._radius = np.where(is_held_back, _RADIUS_GROWTH_AT_A_STALL * self._radius, self._radius)
            self.finished = False
            self._solve_master(accuracy, deadline)
        if np.abs(self._trial_duals).max() > largest_dual:
            self.finished = True

    def _updated_master(self) -> Solver:
        """Return the master, with the new columns and the present trust region. Costs are in typical prices."""
        if self._master is None:
            self._master = self._empty_master()
        new = self.columns.take(np.arange(self._columns_in_master, len(self.columns.periods)))
        if len(new.periods):
            costs = self.objective.value(*new.totals.T) / self._typical_price
            self._master.add_columns(costs, self._coefficients_of(new))
            self._columns_in_master = len(self.columns.periods)
        # A row can be broken at the cost of its slack, so its dual cannot pass that cost:
        #     best - radius <= dual <= best + radius
        cost_of_over = self._best_duals + self._radius
        cost_of_under = self._radius - self._best_duals
        self._master.set_costs(np.concatenate([cost_of_over, cost_of_under]) / self._typical_price)
        return self._master

    def _empty_master(self) -> Solver:
        """Return the master's rows, with no columns but their slacks. Column k will have the weight w[k] >= 0."""
        program = Program()
        over, under = program.columns((2, len(self._row_upper)), np.inf)
        # Convexity, for each period t:  the sum of w[k] over the columns of t = 1
        no_terms_yet = (0, np.zeros(self.system.shape[0], int))
        program.rows(no_terms_yet, lower=1, upper=1)
        # With P[t] the sum of w[k] p[k] over the columns of t:
        # Ramps:         -ramp_down <= P[t] - P[t-1] - over + under <= ramp_up
        # Emission cap:  sum of w[k] emission[k] - over + under <= emission_cap
        # Cost cap:      sum of w[k] cost[k] - over + under <= cost_cap
        program.rows((-1, over), (1, under), lower=self._row_lower, upper=self._row_upper)
        master = Solver(growing=True)
        master.take(program)
        return master

    def _coefficients_of(self, columns: Columns) -> Floats:
        """Return the columns' coefficients in the master's rows, shaped (columns, rows)."""
        periods = self.system.shape[0]
        count = len(columns.periods)
        in_convexity_rows = columns.periods[:, None] == np.arange(periods)
        # The rise into the first period and the one out of the last have no row, and are cut off.
        power = columns.power[:, self.system.ramp_limited_units]
        rises = np.zeros((count, periods + 1, power.shape[1]))
        rises[np.arange(count), columns.periods] = power
        rises[np.arange(count), columns.periods + 1] = -power
        in_ramp_rows = rises[:, 1:-1].reshape(count, -1)
        emission_and_cost = columns.totals[:, ::-1]
        in_cap_rows = emission_and_cost * self._cap_scales * np.isfinite(self._row_upper[_CAP_ROWS])
        return np.hstack([in_convexity_rows, in_ramp_rows, in_cap_rows])

    def master_outputs(self) -> Floats | None:
        """Return the outputs P of the master's last solution, which may lie in zones; None if it has no solution."""
        if len(self._column_weights) == 0:
            return None
        return self.master_average(self.columns.power)

    def master_average(self, by_column: Floats) -> Floats:
        """Return each period's average of a row for each column, with the weights of the master's last solution."""
        used = np.flatnonzero(self._column_weights > 0)
        average = np.zeros((self.system.shape[0], by_column.shape[1]))
        np.add.at(average, self.columns.periods[used], self._column_weights[used, None] * by_column[used])
        return average

    def columns_to_inherit(self) -> Columns:
        """Return the columns that the master uses, filled up in each period with those of least reduced cost."""
        periods = self.columns.periods
        values = self._column_values(self._best_duals)
        values[np.flatnonzero(self._column_weights > 0)] = -np.inf
        order = np.lexsort((values, periods))
        rank_in_period = np.arange(len(order)) - np.searchsorted(periods[order], periods[order])
        is_used = np.isinf(values[order])
        return self.columns.take(order[(rank_in_period < _INHERITED_COLUMNS) | is_used])
