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
from moo.exact.long_horizon.residual_market import joined_store_power, residual_market
from moo.exact.long_horizon.rolling_dispatch import RollingDispatch
from moo.exact.long_horizon.search_state import PENALTIES
from moo.exact.long_horizon.weighted_sum import SolvedWeight
from moo.exact.long_horizon.window_search import descend
from moo.exact.primal.economic_dispatch import admitted
from moo.exact.subproblem import Subproblem
from moo.instance.instance import Instance, take
from moo.instance.switching import all_legal
from moo.instance.totals import schedule_totals
from moo.schedule import Solution

_MOST_JOINS = 6  # periods that are tried, since mending a join moves the totals a little
_LEAST_MARGIN = 12  # periods on each side of the join, in which units are planned afresh
_STEP_GROWTH = 4.0  # each further join moves this many times as far to the safe side


class _Plan(NamedTuple):
    on: Flags
    power: Floats
    reserve: Floats
    store_power: Floats


class Splicer:
    """Joins the schedules of two weights. `cleaner` has the heavier weight."""

    def __init__(self, instance: Instance, counted: Instance, cleaner: SolvedWeight, dirtier: SolvedWeight) -> None:
        self._instance = instance
        self._counted = counted
        self._cleaner = cleaner
        self._dispatch = HorizonDispatch(instance, counted, cleaner.weight)
        self._parents = []
        for solved in (cleaner, dirtier):
            assert solved.solution is not None
            schedule = solved.solution.schedule
            store_power = schedule.store_power[: instance.stores.number]  # none, where the stores are planned apart
            flows = (flow / instance.mw for flow in (schedule.power, schedule.reserve, store_power))
            self._parents.append(_Plan(schedule.on.copy(), *flows))
        early, late = (self._totals(parent)[1] for parent in self._parents)
        # The emission with the join before each period, and after the last.
        self._emission_by_join = late.sum() + np.concatenate([[0], np.cumsum(early - late)])
        switching = counted.switching
        self._margin = max(int(switching.min_up.max()), int(switching.min_down.max()), _LEAST_MARGIN)

    def splice(self, subproblem: Subproblem, emission: float, deadline: Deadline) -> Solution | None:
        """Return a checked schedule of about this emission that the subproblem admits, or None."""
        by_join = self._emission_by_join
        # A floor is safe at more emission than is aimed at, and a cap at less.
        safe_side = 1 if subproblem.floor > -math.inf and emission < subproblem.cap else -1
        aim, tried = emission, set()
        for attempt in range(_MOST_JOINS):
            on_safe_side = safe_side * (by_join - aim) >= 0
            join = int(np.argmin(np.where(on_safe_side, np.abs(by_join - aim), np.inf)))
            if not on_safe_side.any() or deadline.passed:
                return None
            plan = self._joined_at(join, deadline)
            profit, by_period = self._totals(plan)
            reached = float(by_period.sum())
            if join not in tried and subproblem.admits(profit + self._instance.allowances.income(reached), reached):
                solution = admitted(self._instance.case, subproblem, self._instance.schedule(*plan))
                if solution is not None:
                    return solution
            tried.add(join)
            a_few_periods = _STEP_GROWTH**attempt * abs(by_join[-1] - by_join[0]) / len(by_join)
            missed = max(safe_side * (emission - reached), 0.0)
            aim = by_join[join] + safe_side * (missed + a_few_periods)
        return None

    def _joined_at(self, join: int, deadline: Deadline) -> _Plan:
        """Return the plan that follows the cleaner parent before the period `join`."""
        first, second = self._parents
        instance, cleaner = self._instance, self._cleaner
        switching, horizon = instance.switching, instance.shape[1]
        on, power, reserve, unmended_store_power = _Plan._make(
            np.hstack([early[:, :join], late[:, join:]]) for early, late in zip(first, second, strict=True)
        )
        store_power = joined_store_power(instance.stores, first.store_power, second.store_power, join)
        dispatch = self._dispatch.in_market(residual_market(instance, store_power))
        search = CommitmentSearch(self._counted, dispatch, cleaner.weight, cleaner.dual_point.shadow_prices, seed=0)
        state = search.state_of(on)
        begin, end = max(join - self._margin, 0), min(join + self._margin, horizon)
        differing = np.flatnonzero((first.on != second.on)[:, begin:end].any(axis=1))
        # First make the plans legal across the join, and then let all units mend the market there.
        descend(state, begin, end, differing, PENALTIES[0], False)
        search.descend(state, begin, end, deadline)
        if instance.has_use_limits:  # the two parts together may use too many starts or hours
            units = np.arange(len(on))[:, None]
            overused = np.flatnonzero([not all_legal(take(switching, unit), state.on[unit]) for unit in units])
            descend(state, 0, horizon, overused, PENALTIES[-1], False)
            search.mend(state, cleaner.average_on.astype(float), deadline)
        has_changed = (state.on != on).any(axis=0) | (store_power != unmended_store_power).any(axis=0)
        if has_changed.any():
            new_power, new_reserve = dispatch.outputs(state.on)
            power[:, has_changed] = new_power[:, has_changed]
            reserve[:, has_changed] = new_reserve[:, has_changed]
        RollingDispatch(instance, search, state, power, reserve).run(deadline)  # the checker will judge
        return _Plan(state.on, power, reserve, store_power)

    def _totals(self, plan: _Plan) -> tuple[float, Floats]:
        """Return the operating profit, and the emission in each period."""
        instance, market = self._instance, residual_market(self._instance, plan.store_power)
        return schedule_totals(instance.curves, instance.switching, market, instance.hours, *plan[:3])
