"""One unit's best commitment when each period on has a known gain: a shortest path through time."""

import numpy as np

from moo.arrays import Flags, Floats, Ints
from moo.instance.switching import COLD, FROM_HISTORY, Switching, start_at
from moo.jit import inner_kernel, kernel, plain_int

NEVER = -1e300
# For each tier: the least and most periods off, the last period of a first start, and the ends of its queue of stops.
_LEAST, _MOST, _UNTIL, _HEAD, _TAIL, _QUEUE = range(6)


@kernel
def stop_queues(switching: Switching, unit: int, horizon: int) -> Ints:
    """For each start tier, room for the stops that may yet lead to the best start: a sliding-window maximum."""
    queues, least = np.empty((COLD + 1, _QUEUE + horizon), np.int64), switching.min_down[unit]
    for tier in range(COLD + 1):
        most = horizon if tier == COLD else switching.tier_max_off[unit, tier]
        queues[tier, _UNTIL] = horizon if tier == COLD else switching.tier_ends[unit, tier]
        queues[tier, _LEAST], queues[tier, _MOST], queues[tier, _HEAD], queues[tier, _TAIL] = (
            least,
            most,
            _QUEUE,
            _QUEUE,
        )
        least = max(least, most + 1)
    return queues


@inner_kernel
def charge_starts(
    switching: Switching, unit: int, period: int, cost_weight: float, emission_weight: float, charges: Floats
) -> None:
    for tier in range(COLD + 1):
        cost, emission = start_at(switching, unit, period, tier)
        charges[tier] = cost_weight * cost + emission_weight * emission


@inner_kernel
def best_start(
    queues: Ints, charges: Floats, stop_value: Floats, period: int, first_stop: int, unstarted: bool
) -> tuple[float, int]:
    """The best value of starting in `period`, and the stop that leads to it. Call it for every period in turn.

    `stop_value[s]` is the best value with the unit first off in `s`; stops before `first_stop` do not count.
    `unstarted` says that the unit may have been off all along.
    """
    value, origin = NEVER, FROM_HISTORY
    if unstarted:
        value = -charges[0 if period <= queues[0, _UNTIL] else 1 if period <= queues[1, _UNTIL] else COLD]
    for tier in range(COLD, -1, -1):
        least, most = queues[tier, _LEAST], queues[tier, _MOST]
        if most < least or period < least:
            continue
        head, tail, newest = queues[tier, _HEAD], queues[tier, _TAIL], period - least
        while head < tail and queues[tier, head] < max(first_stop, period - most):
            head += 1
        while head < tail and stop_value[queues[tier, tail - 1]] < stop_value[newest]:
            tail -= 1
        if newest >= first_stop and (tier < COLD or head == tail):  # a cold stop never ages, so the best one will do
            queues[tier, tail] = newest
            tail += 1
        queues[tier, _HEAD], queues[tier, _TAIL] = head, tail
        if head < tail and stop_value[queues[tier, head]] - charges[tier] > value:
            value, origin = stop_value[queues[tier, head]] - charges[tier], queues[tier, head]
    return value, origin


@kernel
def shortest_path(
    switching: Switching, unit: int, gain: Floats, tolls: Floats, cost_weight: float, emission_weight: float, on: Flags
) -> float:
    """Fill `on` with the commitment that maximises the gains less the weighted starts and stops; return that value.

    It is minus infinity where the unit's rules contradict each other. Limits on starts and hours are not seen, but
    a start pays its period's entry in `tolls`, if there are any. Gains must be finite.
    """
    horizon, min_up, was_on = len(gain), switching.min_up[unit], switching.initially_on[unit]
    must, may, period_class = switching.must[unit], switching.may[unit], switching.prices.period_class
    stop_cost, queues = cost_weight * switching.shutdown_cost[unit], stop_queues(switching, unit, horizon)
    # A run's value at time t is its `head` plus `earned`, the gains of all periods before t.
    head, stop_value, charges = np.empty(horizon), np.empty(horizon), np.empty(COLD + 1)
    start_of, stop_of = np.empty(horizon, np.int64), np.empty(horizon, np.int64)
    earned, best_head, best_run = 0.0, 0.0 if was_on else NEVER, FROM_HISTORY
    first_start, first_stop = plain_int(0), plain_int(0)  # no run passes an outage, and no rest a period that must run
    for period in range(horizon):
        if period == 0 or period_class[period] != period_class[period - 1]:
            charge_starts(switching, unit, period, cost_weight, emission_weight, charges)
        if period - min_up >= first_start and head[period - min_up] > best_head:
            best_head, best_run = head[period - min_up], period - min_up
        stop_value[period], start_of[period] = best_head + earned - stop_cost, best_run
        unstarted = first_stop == 0 and not was_on
        value, stop_of[period] = best_start(queues, charges, stop_value, period, first_stop, unstarted)
        head[period] = value - earned - (tolls[period] if len(tolls) else 0.0)
        if may[period]:
            earned += gain[period]
        else:
            best_head, first_start = NEVER, period + 1
        if must[period]:
            first_stop = period + 1

    best, start, stop = best_rest(stop_value, start_of, first_stop, was_on)
    if was_on and first_start == 0 and earned > best:
        best, start, stop = earned, FROM_HISTORY, horizon
    for period in range(first_start, horizon):
        if head[period] + earned > best:
            best, start, stop = head[period] + earned, period, horizon
    return mark_runs(best, start, stop, start_of, stop_of, on)


@inner_kernel
def best_rest(stop_value: Floats, start_of: Ints, first_stop: int, was_on: bool) -> tuple[float, int, int]:
    """The best value of ending off, and the start and stop of the last run; a start at the horizon means none."""
    best, start, stop = NEVER if was_on or first_stop else 0.0, len(stop_value), len(stop_value)
    for period in range(first_stop, len(stop_value)):
        if stop_value[period] > best:
            best, start, stop = stop_value[period], start_of[period], period
    return best, start, stop


@inner_kernel
def mark_runs(value: float, start: int, stop: int, start_of: Ints, stop_of: Ints, on: Flags) -> float:
    """Fill `on` by walking back from the last run, and return the plan's value."""
    for period in range(len(on)):
        on[period] = False
    if value < NEVER / 2:
        return -np.inf
    while start < len(on):
        for period in range(max(start, 0), stop):
            on[period] = True
        if start == FROM_HISTORY or stop_of[start] == FROM_HISTORY:
            break
        stop = stop_of[start]
        start = start_of[stop]
    return value
