"""A schedule between two others: it follows one up to some period, and the other from there.

Where the two meet, units are planned afresh, so that their minimum times hold. The rest keeps its dispatch.
"""

import math
from typing import NamedTuple

import numpy as np

from moo.arrays import Flags, Floats
from moo.exact.deadline import Deadline
from moo.exact.long_horizon.commitment_search import CommitmentSearch
from moo.exact.long_horizon.hourly_dispatch import HorizonDispatch
from moo.exact.long_horizon.rolling_dispatch import RollingDispatch
from moo.exact.long_horizon.search_state import PENALTIES
from moo.exact.long_horizon.weighted_sum import SolvedWeight
from moo.exact.long_horizon.window_search import descend
from moo.exact.primal.economic_dispatch import admitted
from moo.exact.subproblem import Subproblem
from moo.instance.instance import Instance
from moo.instance.switching import all_legal
from moo.instance.totals import schedule_totals
from moo.schedule import Solution

_MOST_JOINS = 6  # periods that are tried, since mending a join moves the totals a little
_LEAST_SEAM = 12  # periods on each side of the join


class _Parent(NamedTuple):
    on: Flags
    power: Floats
    reserve: Floats
    emission: Floats  # by period


class Splicer:
    """Joins the schedules of two weights. `cleaner` has the heavier weight."""

    def __init__(self, instance: Instance, counted: Instance, cleaner: SolvedWeight, dirtier: SolvedWeight) -> None:
        self._instance = instance
        self._dispatch = HorizonDispatch(instance, counted, cleaner.weight)
        self._search = CommitmentSearch(counted, self._dispatch, cleaner.weight, cleaner.dual_point.shadow_prices, 0)
        self._parents = []
        for solved in (cleaner, dirtier):
            assert solved.solution is not None
            schedule = solved.solution.schedule
            outputs = (schedule.on.copy(), schedule.power / instance.mw, schedule.reserve / instance.mw)
            self._parents.append(_Parent(*outputs, self._totals(*outputs)[1]))
        switching = counted.switching
        self._seam = max(int(switching.min_up.max()), int(switching.min_down.max()), _LEAST_SEAM)

    def splice(self, subproblem: Subproblem, emission: float, deadline: Deadline) -> Solution | None:
        """Return a checked schedule of about this emission that the subproblem admits, or None."""
        first, second = self._parents
        # The emission with the join before each period, and after the last.
        by_join = second.emission.sum() + np.concatenate([[0], np.cumsum(first.emission - second.emission)])
        safe_side = 1 if subproblem.floor > -math.inf and emission < subproblem.cap else -1
        aim, tried = emission, set()
        for attempt in range(_MOST_JOINS):
            on_safe_side = safe_side * (by_join - aim) >= 0
            join = int(np.argmin(np.where(on_safe_side, np.abs(by_join - aim), np.inf)))
            if not on_safe_side.any() or deadline.passed:
                return None
            outputs = self._joined_at(join, deadline)
            profit, by_period = self._totals(*outputs)
            reached = float(by_period.sum())
            if join not in tried and subproblem.admits(profit + self._instance.allowances.income(reached), reached):
                solution = admitted(self._instance.case, subproblem, self._instance.schedule(*outputs))
                if solution is not None:
                    return solution
            tried.add(join)
            a_few_periods = 4.0**attempt * abs(by_join[-1] - by_join[0]) / len(by_join)
            aim = by_join[join] + safe_side * (max(safe_side * (emission - reached), 0.0) + a_few_periods)
        return None

    def _joined_at(self, join: int, deadline: Deadline) -> tuple[Flags, Floats, Floats]:
        """Return the commitment, power and reserve that follow the cleaner parent before the period `join`."""
        first, second = self._parents
        switching, horizon = self._instance.switching, self._instance.shape[1]
        on, power, reserve = (np.hstack([first[part][:, :join], second[part][:, join:]]) for part in range(3))
        state = self._search.state_of(on)
        begin, end = max(join - self._seam, 0), min(join + self._seam, horizon)
        differing = np.flatnonzero((first.on != second.on)[:, begin:end].any(axis=1))
        descend(state, begin, end, differing, PENALTIES[0], False)
        if self._instance.has_use_limits and not all_legal(switching, state.on):  # the two parts use too much
            begin, end = 0, horizon
            limited = np.flatnonzero(np.isfinite(np.minimum(switching.max_starts, switching.max_periods)))
            descend(state, begin, end, limited, PENALTIES[0], False)
        self._search.descend(state, begin, end, deadline)
        has_changed = (state.on != on).any(axis=0)
        if has_changed.any():
            new_power, new_reserve = self._dispatch.outputs(state.on)
            power[:, has_changed] = new_power[:, has_changed]
            reserve[:, has_changed] = new_reserve[:, has_changed]
        RollingDispatch(self._instance, self._search, state, power, reserve).run(deadline)  # the checker will judge
        return state.on, power, reserve

    def _totals(self, on: Flags, power: Floats, reserve: Floats) -> tuple[float, Floats]:
        instance = self._instance
        return schedule_totals(instance.curves, instance.switching, instance.market, instance.hours, on, power, reserve)
