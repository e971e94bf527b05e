"""A schedule between two others: it follows one of them for a stretch of time, and the other before and after.

The two are its parents: the inner one within the stretch, and the outer one elsewhere. Either may be the cleaner.
The stretch's length sets the emission. At its two ends, the joins, units are planned afresh so that their minimum
times hold. Periods in which nothing changes keep their dispatch.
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
from moo.exact.long_horizon.window_search import replan_units
from moo.exact.primal.economic_dispatch import admitted
from moo.exact.subproblem import Subproblem
from moo.instance.instance import Instance, take
from moo.instance.prices import EMISSION, cost_by_class
from moo.instance.switching import HOT, all_legal
from moo.instance.totals import schedule_totals
from moo.schedule import Solution
from moo.schedule.accounts import lines_of

_CLEANER, _DIRTIER = range(2)  # the parents
_BEGINNINGS = 100  # evenly spaced periods that are tried as the beginning of a stretch
_JOIN_LOSS = 0.8  # of a hot start's cost: the estimated loss for each unit in whose state the parents differ at a join
_NEAR_ENOUGH = 0.002  # of the parents' difference in emission: how closely a splice should meet its aim
_LEAST_SAFE_REACH = 0.05  # of that difference: how far to the safe side of its aim a stretch must be able to reach
_ALLOWANCE_LINES = ("carbon_revenue", "carbon_cost")  # they depend on the total emission, and not on a period's
_MOST_LENGTHS = 6  # that are tried for one stretch
_LENGTHS_TO_IMPROVE = 3  # likewise, once there is a schedule
_LEAST_MARGIN = 12  # periods on each side of the join, in which units are planned afresh
_SAFETY_GROWTH = 3.0  # each failure moves the aim this many times as far to the safe side


class _Plan(NamedTuple):
    on: Flags
    power: Floats
    reserve: Floats
    store_power: Floats


class _Stretch(NamedTuple):
    """Where a splice begins to follow its `inner` parent, and what it emits for each period in which that could end."""

    outer: _Plan
    inner: _Plan
    begin: int
    emission_by_length: Floats  # of the stretch, from 0 up to the rest of the horizon


class Splicer:
    """Joins the schedules of two weights. The schedule of `cleaner` must emit less than that of `dirtier`.

    `counted` is the `instance` with one row for each class of identical units.
    """

    def __init__(self, instance: Instance, counted: Instance, cleaner: SolvedWeight, dirtier: SolvedWeight) -> None:
        assert cleaner.solution is not None and dirtier.solution is not None
        self._instance = instance
        self._counted = counted
        self._cleaner = cleaner
        self._parents = [_plan_of(instance, one) for one in (cleaner.solution, dirtier.solution)]
        self._sums = [_running_sums(one) for one in (cleaner.solution, dirtier.solution)]
        self._emission_step = dirtier.solution.emission - cleaner.solution.emission
        chord_slope = (self._sums[_DIRTIER][0, -1] - self._sums[_CLEANER][0, -1]) / self._emission_step
        self._weight = float(np.median([dirtier.weight, chord_slope, cleaner.weight]))  # at which joins are mended
        self._dispatch = HorizonDispatch(instance, counted, self._weight)
        switching = counted.switching
        self._margin = max(int(switching.min_up.max()), int(switching.min_down.max()), _LEAST_MARGIN)

        hot = instance.switching.starts[:, HOT]
        start_costs = cost_by_class(instance.switching.prices, hot).mean(axis=1) + self._weight * hot[:, EMISSION]
        differs = self._parents[_CLEANER].on != self._parents[_DIRTIER].on
        self._join_loss = np.concatenate([[0.0], _JOIN_LOSS * start_costs @ differs[:, 1:], [0.0]])  # by period

    def splice(self, subproblem: Subproblem, emission: float, deadline: Deadline, rank: int = 0) -> Solution | None:
        """Return a checked schedule of about this emission that the subproblem admits, or None.

        Rank 0 takes the most promising stretch, rank 1 the next, and so on.
        Mending the joins moves the totals a little. So the stretch's length is corrected, and it is joined again.
        """
        # The side on which to miss the aim: more emission (1) keeps a floor on profit, and less (-1) keeps a cap.
        safe_side = 1 if subproblem.floor > -math.inf and emission < subproblem.cap else -1
        stretch = self._stretch_of_rank(rank, emission, safe_side)
        if stretch is None:
            return None
        near_enough = _NEAR_ENOUGH * self._emission_step
        best: Solution | None = None
        best_score = -math.inf
        aim, safety, tried = emission, near_enough / 2, set()
        for attempt in range(_MOST_LENGTHS):
            length = _nearest(stretch.emission_by_length, aim + safe_side * safety, safe_side)
            if length is None or deadline.passed or (best is not None and attempt >= _LENGTHS_TO_IMPROVE):
                break
            plan = self._joined(stretch, stretch.begin + length, deadline)
            operating_profit, by_period = self._totals(plan)
            reached = float(by_period.sum())
            profit = operating_profit + self._instance.allowances.income(reached)
            solution = None
            if length not in tried and subproblem.admits(profit, reached):
                if subproblem.score(profit, reached) <= best_score:
                    break
                solution = admitted(self._instance.case, subproblem, self._instance.schedule(*plan))
            if solution is None:
                safety *= _SAFETY_GROWTH
            else:
                best, best_score = solution, subproblem.score(profit, reached)
                if abs(reached - emission) <= 2 * near_enough:
                    break
            tried.add(length)
            aim = stretch.emission_by_length[length] + emission - reached
        return best

    def _stretch_of_rank(self, rank: int, emission: float, safe_side: int) -> _Stretch | None:
        """Return the stretch with this rank in estimated profit at this emission, or None if there are too few.

        Stretches of equal emission differ in profit, since a tonne costs more to avoid on some days than on others.
        """
        horizon = self._instance.shape[1]
        promised: dict[tuple[int, int], float] = {}  # by the outer parent and the beginning
        for outer in (_DIRTIER, _CLEANER):
            for begin in range(0, horizon, math.ceil(horizon / _BEGINNINGS)):
                profits, emissions = self._totals_by_length(outer, begin)
                length = _nearest(emissions, emission, safe_side)
                # The stretch must be able to move on to the safe side, if mending its joins misses the aim.
                has_room = (
                    safe_side * (emissions - emission)
                ).max() >= _LEAST_SAFE_REACH * self._emission_step or begin == 0
                if length is not None and has_room:
                    promised[outer, begin] = profits[length] - self._join_loss[begin] - self._join_loss[begin + length]
        if rank >= len(promised):
            return None
        outer, begin = sorted(promised, key=lambda stretch: -promised[stretch])[rank]
        _, emissions = self._totals_by_length(outer, begin)
        return _Stretch(self._parents[outer], self._parents[1 - outer], begin, emissions)

    def _totals_by_length(self, outer: int, begin: int) -> Floats:
        """Return two rows: the operating profit and the emission before mending, for each length of the stretch."""
        change = self._sums[1 - outer][:, begin:] - self._sums[outer][:, begin:]
        return self._sums[outer][:, -1:] + change - change[:, :1]

    def _joined(self, stretch: _Stretch, end: int, deadline: Deadline) -> _Plan:
        """Return the plan that follows the inner parent from the stretch's beginning up to `end`."""
        outer, inner, begin, _ = stretch
        instance, cleaner = self._instance, self._cleaner
        switching, horizon = instance.switching, instance.shape[1]
        on, power, reserve, unmended_store_power = _Plan._make(
            np.hstack([around[:, :begin], within[:, begin:end], around[:, end:]])
            for around, within in zip(outer, inner, strict=True)
        )
        store_power = joined_store_power(instance.stores, outer.store_power, inner.store_power, begin)
        store_power = joined_store_power(instance.stores, store_power, outer.store_power, end)
        dispatch = self._dispatch.in_market(residual_market(instance, store_power))
        search = CommitmentSearch(self._counted, dispatch, self._weight, cleaner.dual_point.shadow_prices, seed=0)
        state = search.state_of(on)
        for first, last in self._around(begin, end):
            differing = np.flatnonzero((outer.on != inner.on)[:, first:last].any(axis=1))
            # First make the plans legal across the join, and then let all units mend the market there.
            replan_units(state, first, last, differing, PENALTIES[0], False)
            search.descend(state, first, last, deadline)
        if instance.has_use_limits:  # the two parts together may use too many starts or hours
            units = np.arange(len(on))[:, None]
            overused = np.flatnonzero([not all_legal(take(switching, unit), state.on[unit]) for unit in units])
            replan_units(state, 0, horizon, overused, PENALTIES[-1], False)
            search.mend(state, cleaner.average_on.astype(float), deadline)
        has_changed = (state.on != on).any(axis=0) | (store_power != unmended_store_power).any(axis=0)
        if has_changed.any():
            new_power, new_reserve = dispatch.outputs(state.on)
            power[:, has_changed] = new_power[:, has_changed]
            reserve[:, has_changed] = new_reserve[:, has_changed]
        RollingDispatch(instance, search, state, power, reserve).run(deadline)  # the checker will judge
        return _Plan(state.on, power, reserve, store_power)

    def _around(self, begin: int, end: int) -> list[tuple[int, int]]:
        """Return the periods around each join, as first and end. Two joins that are close are mended as one."""
        horizon, margin = self._instance.shape[1], self._margin
        joins = [join for join in (begin, end) if 0 < join < horizon]
        spans = [(begin, end)] if len(joins) == 2 and end - begin < 4 * margin else [(join, join) for join in joins]
        return [(max(first - margin, 0), min(last + margin, horizon)) for first, last in spans]

    def _totals(self, plan: _Plan) -> tuple[float, Floats]:
        """Return the operating profit, and the emission in each period."""
        instance, market = self._instance, residual_market(self._instance, plan.store_power)
        return schedule_totals(instance.curves, instance.switching, market, instance.hours, *plan[:3])


def _plan_of(instance: Instance, solution: Solution) -> _Plan:
    schedule = solution.schedule
    store_power = schedule.store_power[: instance.stores.number]  # none, where the stores are planned apart
    flows = (schedule.power, schedule.reserve, store_power)
    return _Plan(schedule.on, *(flow if instance.mw == 1 else flow / instance.mw for flow in flows))


def _running_sums(solution: Solution) -> Floats:
    """Return two rows: the profit before allowances are traded, and the emission, of all periods before each."""
    accounts = solution.accounts
    lines = [line for line in lines_of(solution.case) if line.name not in _ALLOWANCE_LINES]
    profit = np.sum([line.sign * line.by_period(accounts) for line in lines], axis=0)
    by_period = np.array([profit, accounts.unit_emission.sum(axis=0)])
    return np.pad(by_period.cumsum(axis=1), ((0, 0), (1, 0)))


def _nearest(emissions: Floats, aim: float, safe_side: int) -> int | None:
    """Return the place of the emission that is nearest to the aim on its safe side, if there is one."""
    beyond = safe_side * (emissions - aim)
    place = int(np.argmin(np.where(beyond >= 0, beyond, np.inf)))
    return place if beyond[place] >= 0 else None
