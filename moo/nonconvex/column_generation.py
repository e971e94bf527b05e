"""The bound on a horizon: multipliers on the ramps, the cap and the budget leave one exact problem for each period.

A linear program mixes the periods' dispatches (Dantzig-Wolfe) and proposes the next multipliers, inside a box around
the best so far. Each bound is the Lagrangian's own value, so the program's tolerances play no part in it.
"""

import math
from typing import NamedTuple

import numpy as np

from moo.arrays import Floats, Ints
from moo.exact.deadline import Deadline
from moo.exact.milp.highs import Solver
from moo.exact.milp.program import Program
from moo.nonconvex.spatial_branch_and_bound import SpatialBranchAndBound
from moo.nonconvex.system import Multipliers, Objective, System

_PERIOD_EFFORT = 300_000
_PROGRAM_EFFORT = 600
_FIRST_BOX = 0.01  # of the typical price of a MW
_WIDEST_BOX = 1e6  # likewise; HiGHS cannot weigh costs that are further apart
_MOST_ENTRIES = 20_000_000  # periods x rows: beyond this no program is built, and the first multipliers stay
_KEPT_COLUMNS = 12  # for each period, from one program to the next


class Columns(NamedTuple):
    """Dispatches of single periods, each of which meets its balance."""

    periods: Ints
    power: Floats
    totals: Floats  # cost and emission

    def take(self, rows: np.ndarray) -> "Columns":
        return Columns(self.periods[rows], self.power[rows], self.totals[rows])

    def joined(self, other: "Columns") -> "Columns":
        return Columns(*(np.concatenate(parts) for parts in zip(self, other, strict=True)))


def columns_of(system: System, power: Floats) -> Columns:
    """The periods of schedules shaped (count, periods, units)."""
    rows = power.reshape(-1, system.shape[1])
    return Columns(np.arange(len(rows)) % system.shape[0], rows, system.totals(rows).T)


class ColumnGeneration:
    """For the schedules in one box. `bound` is infinite when some period has no dispatch in it."""

    def __init__(self, system: System, objective: Objective, box: Floats, columns: Columns, start: Multipliers) -> None:
        self.system, self.objective, self.box = system, objective, box
        low, high = box[:, columns.periods]
        self.columns = columns.take(((columns.power >= low) & (columns.power <= high)).all(axis=1))
        self.bound = -math.inf
        self.answer = box.mean(axis=0)  # each period's best dispatch at the last multipliers
        self.shares = np.zeros(0)  # of the first columns, in the program's last solution
        periods, ramped, fleet = system.shape[0], system.ramped, system.fleet
        # A row for each ramp that can bind, then the cap and the budget, all in coefficients of MW.
        self._limit_scales = system.spans[0] / system.spans[1:]
        limits = np.array([objective.emission_cap, objective.cost_cap]) * self._limit_scales
        self._upper = np.concatenate([np.tile(fleet.ramp_up[ramped], periods - 1), limits])
        self._lower = np.concatenate([-np.tile(fleet.ramp_down[ramped], periods - 1), [-np.inf, -np.inf]])
        self._price = system.objective_span(objective) / system.spans[0]
        self._best = np.concatenate([start.ramps[:, ramped].ravel(), np.array(start[1:]) / self._limit_scales])
        self._best[np.isinf(self._upper)] = 0
        self._best *= min(1, 0.1 * _WIDEST_BOX * self._price / max(np.abs(self._best).max(), 1e-9 * self._price))
        self._trial, self._reach = self._best, _FIRST_BOX * self._price + 0.03 * np.abs(self._best)
        self._balances = np.zeros((periods, 3))
        self._solver: Solver | None = None
        self._given, self.settled, self.effort = 0, False, 0

    @property
    def multipliers(self) -> Multipliers:
        return self._multipliers(self._best)

    @property
    def weights(self) -> Objective:
        return self._priced(self._best)[0]

    def _multipliers(self, duals: Floats) -> Multipliers:
        periods, units = self.system.shape
        ramps = np.zeros((periods - 1, units))
        ramps[:, self.system.ramped] = duals[:-2].reshape(periods - 1, len(self.system.ramped))
        return Multipliers(ramps, *(duals[-2:] * self._limit_scales))

    def _priced(self, duals: Floats) -> tuple[Objective, Floats]:
        """What each period minimises at these multipliers: weights, and a price on each output."""
        ramps, cap, budget = self._multipliers(duals)
        per_mw = -np.diff(ramps, axis=0, prepend=0, append=0)
        return Objective(self.objective.cost_weight + budget, self.objective.emission_weight + cap), per_mw

    def _values(self, duals: Floats) -> Floats:
        weights, per_mw = self._priced(duals)
        return weights.value(*self.columns.totals.T) + (per_mw[self.columns.periods] * self.columns.power).sum(axis=1)

    def step(self, accuracy: float, cutoff: float, effort: int, deadline: Deadline) -> None:
        """Price every period once, and choose the next multipliers. `settled` says that more steps cannot help."""
        bound, moved = self._price_periods(accuracy, effort, deadline), np.abs(self._trial - self._best)
        if bound > self.bound:
            self._reach = np.where(moved > 0.999 * self._reach, 2 * self._reach, self._reach)
            self.bound, self._best = bound, self._trial
        periods = self.system.shape[0]
        whole = len(np.unique(self.columns.periods)) == periods
        self.settled = bound >= cutoff or not whole or periods * len(self._upper) > _MOST_ENTRIES
        if not self.settled:
            self._choose_multipliers(accuracy, deadline)

    def _price_periods(self, accuracy: float, effort: int, deadline: Deadline) -> float:
        system, duals, known = self.system, self._trial, self.columns
        (weights, per_mw), values, found = self._priced(duals), self._values(duals), {}
        sides = np.where(duals > 0, self._upper, np.where(duals < 0, self._lower, 0))
        bound = -float(duals @ sides) - 1e-15 * float(np.abs(duals) @ np.abs(sides))
        order = np.lexsort((values, known.periods))
        cheapest = dict(zip(known.periods[order[::-1]].tolist(), order[::-1].tolist(), strict=True))
        for period, prices in enumerate(per_mw):
            if deadline.passed and self.bound > -math.inf:
                return -math.inf
            box = self.box[:, period]
            ceiling = system.ceiling(weights) + (prices * box).max(axis=0).sum()
            search = SpatialBranchAndBound(
                system, system.task(weights, period, prices), box, ceiling, self._balances[period]
            )
            if period in cheapest:
                search.offer(known.power[cheapest[period]], float(values[cheapest[period]]))
            before = search.value
            # Out of time, each period's first node still gives a bound.
            search.run(accuracy / len(per_mw), 0 if deadline.passed else min(effort // len(per_mw), _PERIOD_EFFORT))
            self.answer[period] = search.power
            self.effort += search.effort
            if search.bound == math.inf:
                return math.inf
            bound, self._balances[period] = bound + search.bound, search.root[:-1]
            if search.value < before:
                found[period] = search.power
        if found:
            power = np.array(list(found.values()))
            self.columns = known.joined(Columns(np.array(list(found)), power, system.totals(power).T))
        return bound

    def _choose_multipliers(self, accuracy: float, deadline: Deadline) -> None:
        rows, periods = len(self._upper), self.system.shape[0]
        solver = self._solver = self._solver or self._program()
        new = self.columns.take(np.arange(self._given, len(self.columns.periods)))
        if len(new.periods):
            solver.add_columns(self.objective.value(*new.totals.T) / self._price, self._entries(new))
            self._given = len(self.columns.periods)
        # The slack columns' costs are the sides of the box.
        sides = np.concatenate([self._best + self._reach, self._reach - self._best]) / self._price
        solver.set_costs(sides)
        self.effort += _PROGRAM_EFFORT + rows * (4 + rows // 200)
        outcome = solver.run(deadline, 0, math.inf, None)
        if outcome.values is None or not outcome.finished:
            self.settled = True
            return
        duals = -solver.row_duals()[periods:] * self._price
        duals[-2:] = np.where(np.isfinite(self._upper[-2:]), np.maximum(duals[-2:], 0), 0)
        self.shares, hoped = outcome.values[2 * rows :], outcome.bound * self._price
        pressed = outcome.values[: 2 * rows].reshape(2, rows).max(axis=0) > 1e-9 * self.system.spans[0]
        self.settled = np.array_equal(duals, self._trial) or hoped - self.bound <= 1.5 * accuracy
        self._trial = duals
        if self.settled and pressed.any() and self._reach[pressed].max() < _WIDEST_BOX * self._price:
            self._reach, self.settled = np.where(pressed, 10 * self._reach, self._reach), False
            self._choose_multipliers(accuracy, deadline)
        self.settled |= np.abs(self._trial).max() > _WIDEST_BOX * self._price

    def _program(self) -> Solver:
        program, rows, periods = Program(), len(self._upper), self.system.shape[0]
        slack = program.columns((2, rows), np.inf)
        program.rows((0, np.zeros(periods, int)), lower=1, upper=1)
        program.rows((-1, slack[0]), (1, slack[1]), lower=self._lower, upper=self._upper)
        solver = Solver(growing=True)
        solver.take(program)
        return solver

    def _entries(self, columns: Columns) -> Floats:
        periods, ramped, each = self.system.shape[0], self.system.ramped, np.arange(len(columns.periods))
        rises = np.zeros((len(each), periods + 1, len(ramped)))
        rises[each, columns.periods] = columns.power[:, ramped]
        rises[each, columns.periods + 1] = -columns.power[:, ramped]
        limits = columns.totals[:, ::-1] * self._limit_scales * np.isfinite(self._upper[-2:])
        return np.hstack(
            [columns.periods[:, None] == np.arange(periods), rises[:, 1:-1].reshape(len(each), -1), limits]
        )

    def mix(self) -> Columns | None:
        """Each period's mean outputs, cost and emission in the program's solution."""
        if not len(self.shares):
            return None
        return Columns(np.arange(self.system.shape[0]), self.mean(self.columns.power), self.mean(self.columns.totals))

    def mean(self, values: Floats) -> Floats:
        total, used = np.zeros((self.system.shape[0], values.shape[1])), np.flatnonzero(self.shares > 0)
        np.add.at(total, self.columns.periods[used], self.shares[used, None] * values[used])
        return total

    def useful_columns(self) -> Columns:
        """Those of least reduced cost in each period, and those in the mix."""
        values, periods = self._values(self._best), self.columns.periods
        values[np.flatnonzero(self.shares > 0)] = -np.inf
        order = np.lexsort((values, periods))
        rank = np.arange(len(order)) - np.searchsorted(periods[order], periods[order])
        return self.columns.take(order[(rank < _KEPT_COLUMNS) | np.isinf(values[order])])
