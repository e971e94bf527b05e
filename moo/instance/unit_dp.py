"""The single-unit commitment problem without ramps, by dynamic programming in time linear in the horizon.

Being on in period t earns gain[t]. A run is a stretch of periods on. A unit "starts in s" if s is the first period of a
run, and "stops in t" if t is the first period off after one. The best values of all periods before such an event are

    stop_value[t]  = max over s <= t - min_up    of  start_value[s] + gain[s] + ... + gain[t-1] - shut-down cost
    start_value[s] = max over t <= s - min_down  of  stop_value[t] - start cost(s - t periods off).

With earned[t] the sum of the gains before t, the first is a running maximum of start_value[s] - earned[s]. The start
cost is constant within a tier (hot, warm, cold), so the second is one sliding-window maximum for each tier.
"""

import numpy as np

from moo.arrays import Flags, Floats, Ints
from moo.instance.switching import COLD, FROM_HISTORY, HOT, WARM, Switching, start_at
from moo.jit import inlined_kernel, inner_kernel, kernel, plain_int

# The value of what is not allowed. It is finite, so that differences are never NaN. Test a sum against half of it.
IMPOSSIBLE = -1e300

# The columns of `stop_queues`.
_MIN_OFF, _MAX_OFF = 0, 1  # the periods off after which a start is of this tier
_TIER_END = 2  # as `Switching.tier_ends`
_HEAD, _TAIL = 3, 4  # the queue is the columns from head up to tail
_FIRST_ENTRY = 5


@kernel
def stop_queues(switching: Switching, unit: int, horizon: int) -> Ints:
    """Return an empty queue for each start tier, for `best_start`.

    A queue holds the stops in the tier's window that may yet lead to the best start: oldest and best first.
    """
    queues = np.empty((COLD + 1, _FIRST_ENTRY + horizon), np.int64)
    min_off = switching.min_down[unit]
    for tier in range(COLD + 1):
        max_off = horizon if tier == COLD else switching.tier_max_off[unit, tier]
        queues[tier, _MIN_OFF] = min_off
        queues[tier, _MAX_OFF] = max_off
        queues[tier, _TIER_END] = horizon if tier == COLD else switching.tier_ends[unit, tier]
        queues[tier, _HEAD] = queues[tier, _TAIL] = _FIRST_ENTRY
        min_off = max(min_off, max_off + 1)
    return queues


@inlined_kernel
def fill_start_costs(
    switching: Switching, unit: int, period: int, cost_weight: float, emission_weight: float, start_costs: Floats
) -> None:
    """Fill in the weighted cost and emission of a start of each tier in `period`."""
    for tier in range(COLD + 1):
        cost, emission = start_at(switching, unit, period, tier)
        start_costs[tier] = cost_weight * cost + emission_weight * emission


@inlined_kernel
def best_start(
    queues: Ints, start_costs: Floats, stop_value: Floats, period: int, first_stop: int, off_so_far: bool
) -> tuple[float, int]:
    """Return start_value[period], and the stop that attains it. Call it for every period in turn.

    Stops before `first_stop` do not count. `off_so_far` says that the unit may have been off since before the horizon.
    """
    value = IMPOSSIBLE
    best_stop = FROM_HISTORY
    if off_so_far:
        if period <= queues[HOT, _TIER_END]:
            value = -start_costs[HOT]
        elif period <= queues[WARM, _TIER_END]:
            value = -start_costs[WARM]
        else:
            value = -start_costs[COLD]
    for tier in range(COLD, -1, -1):
        min_off = queues[tier, _MIN_OFF]
        max_off = queues[tier, _MAX_OFF]
        if max_off < min_off or period < min_off:
            continue
        head = queues[tier, _HEAD]
        tail = queues[tier, _TAIL]
        oldest = max(first_stop, period - max_off)
        newest = period - min_off
        while head < tail and queues[tier, head] < oldest:
            head += 1
        while head < tail and stop_value[queues[tier, tail - 1]] < stop_value[newest]:
            tail -= 1
        if newest >= first_stop and (tier < COLD or head == tail):  # a cold stop never ages, so the best one will do
            queues[tier, tail] = newest
            tail += 1
        queues[tier, _HEAD] = head
        queues[tier, _TAIL] = tail
        if head < tail and stop_value[queues[tier, head]] - start_costs[tier] > value:
            best_stop = queues[tier, head]
            value = stop_value[best_stop] - start_costs[tier]
    return value, best_stop


@kernel
def best_path(
    switching: Switching,
    unit: int,
    gain: Floats,
    start_multipliers: Floats,
    cost_weight: float,
    emission_weight: float,
    on: Flags,
) -> float:
    """Fill `on` with the commitment that maximises the gains less the weighted starts and stops. Return that value.

    It is minus infinity where the unit's rules contradict each other. Limits on starts and hours are not seen, but a
    start pays its period's entry in `start_multipliers`, unless that is empty. Gains must be finite.
    """
    horizon = len(gain)
    min_up = switching.min_up[unit]
    was_on = switching.initially_on[unit]
    must = switching.must[unit]
    may = switching.may[unit]
    period_class = switching.prices.period_class
    stop_cost = cost_weight * switching.shutdown_cost[unit]
    start_costs = np.empty(COLD + 1)
    queues = stop_queues(switching, unit, horizon)
    net_start_value = np.empty(horizon)  # start_value[s] - earned[s]
    stop_value = np.empty(horizon)
    start_before = np.empty(horizon, np.int64)  # these two are as in `backtrack`
    stop_before = np.empty(horizon, np.int64)

    earned = 0.0
    # The best of the runs that are old enough to stop: its net start value, and its start.
    run_value = 0.0 if was_on else IMPOSSIBLE
    run_start = FROM_HISTORY
    first_start = plain_int(0)  # a run that starts earlier would pass through an outage
    first_stop = plain_int(0)  # an earlier stop would leave the unit off in a period where it must run
    for period in range(horizon):
        if period == 0 or period_class[period] != period_class[period - 1]:
            fill_start_costs(switching, unit, period, cost_weight, emission_weight, start_costs)
        if period - min_up >= first_start and net_start_value[period - min_up] > run_value:
            run_start = period - min_up
            run_value = net_start_value[run_start]
        stop_value[period] = run_value + earned - stop_cost
        start_before[period] = run_start

        off_so_far = first_stop == 0 and not was_on
        start_value, stop_before[period] = best_start(queues, start_costs, stop_value, period, first_stop, off_so_far)
        net_start_value[period] = start_value - earned
        if len(start_multipliers):
            net_start_value[period] -= start_multipliers[period]

        if may[period]:
            earned += gain[period]
        else:
            run_value = IMPOSSIBLE
            first_start = period + 1
        if must[period]:
            first_stop = period + 1

    # The horizon ends with the unit off, or on throughout, or in a last run, which need not reach `min_up`.
    best, last_start, last_stop = best_ending_off(stop_value, start_before, first_stop, was_on)
    if was_on and first_start == 0 and earned > best:
        best = earned
        last_start = FROM_HISTORY
        last_stop = horizon
    for period in range(first_start, horizon):
        if net_start_value[period] + earned > best:
            best = net_start_value[period] + earned
            last_start = period
            last_stop = horizon
    return backtrack(best, last_start, last_stop, start_before, stop_before, on)


@inner_kernel
def best_ending_off(stop_value: Floats, start_before: Ints, first_stop: int, was_on: bool) -> tuple[float, int, int]:
    """Return the best value with the unit off at the end, and the start and stop of its last run.

    If it never runs, both are the length of the horizon.
    """
    best = IMPOSSIBLE if was_on or first_stop > 0 else 0.0
    last_start = last_stop = len(stop_value)
    for period in range(first_stop, len(stop_value)):
        if stop_value[period] > best:
            best = stop_value[period]
            last_start = start_before[period]
            last_stop = period
    return best, last_start, last_stop


@inner_kernel
def backtrack(value: float, start: int, stop: int, start_before: Ints, stop_before: Ints, on: Flags) -> float:
    """Fill `on` by walking back from the last run. Return `value`, or minus infinity if that is IMPOSSIBLE.

    `start_before[t]` is the best start for a stop in t, and `stop_before[s]` the best stop before a start in s.
    """
    for period in range(len(on)):
        on[period] = False
    if value < IMPOSSIBLE / 2:
        return -np.inf
    while start < len(on):
        for period in range(max(start, 0), stop):
            on[period] = True
        if start == FROM_HISTORY or stop_before[start] == FROM_HISTORY:
            break
        stop = stop_before[start]
        start = start_before[stop]
    return value
