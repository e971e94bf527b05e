"""The single-unit commitment problem without ramps, by dynamic programming in time linear in the horizon.

Being on in period t earns gain[t]. A run is a stretch of periods on. A unit "starts in s" if s is the first period of a
run, and "stops in t" if t is the first period off after one. The best values of all periods before such an event are

    stop_value[t]  = max over s <= t - min_up    of  start_value[s] + gain[s] + ... + gain[t-1] - shut-down cost
    start_value[s] = max over t <= s - min_down  of  stop_value[t] - start cost(s - t periods off).

With earned[t] the sum of the gains before t, the first is a running maximum of start_value[s] - earned[s]. The second
is in `start_values`. What is left of a minimum time from before the horizon is in `Switching.must` and `may` already.
"""

import numpy as np

from moo.arrays import Flags, Floats, Ints
from moo.instance.start_values import IMPOSSIBLE, STOP_VALUE, add_start_value, empty_windows, stop_before, value_table
from moo.instance.switching import FROM_HISTORY, Switching
from moo.jit import inner_kernel, kernel, plain_int, unsigned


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
    stop_cost = cost_weight * switching.shutdown_cost[unit]
    table = value_table(switching, unit, horizon, cost_weight, emission_weight)
    windows = empty_windows(switching, unit)
    net_start_value = np.empty(horizon)  # start_value[s] - earned[s]
    start_before = np.empty(horizon, np.int64)  # as in `backtrack`

    earned = 0.0
    # The best of the runs that are old enough to stop: its net start value, and its start.
    run_value = 0.0 if was_on else IMPOSSIBLE
    run_start = FROM_HISTORY
    first_start = plain_int(0)  # a run that starts earlier would pass through an outage
    first_stop = plain_int(0)  # an earlier stop would leave the unit off in a period where it must run
    for period in range(horizon):
        newest = period - min_up
        if newest >= first_start:
            run_start = newest if net_start_value[unsigned(newest)] > run_value else run_start
            run_value = max(run_value, net_start_value[unsigned(newest)])
        table[STOP_VALUE, period] = run_value + earned - stop_cost
        start_before[period] = run_start

        start_value, windows = add_start_value(switching, unit, table, windows, period, first_stop, was_on)
        multiplier = start_multipliers[period] if len(start_multipliers) else 0.0
        net_start_value[period] = start_value - earned - multiplier

        if may[period]:
            earned += gain[period]
        else:
            run_value = IMPOSSIBLE
            first_start = period + 1
        if must[period]:
            first_stop = period + 1

    # The horizon ends with the unit off, or on throughout, or in a last run, which need not reach `min_up`.
    best, last_start, last_stop = best_ending_off(table[STOP_VALUE], start_before, first_stop, was_on)
    if was_on and first_start == 0 and earned > best:
        best = earned
        last_start = FROM_HISTORY
        last_stop = horizon
    for period in range(first_start, horizon):
        if net_start_value[unsigned(period)] + earned > best:
            best = net_start_value[period] + earned
            last_start = period
            last_stop = horizon
    return backtrack(switching, unit, table, start_before, best, last_start, last_stop, on)


@inner_kernel
def best_ending_off(stop_value: Floats, start_before: Ints, first_stop: int, was_on: bool) -> tuple[float, int, int]:
    """Return the best value with the unit off at the end, and the start and stop of its last run.

    If it never runs, both are the length of the horizon.
    """
    best = IMPOSSIBLE if was_on or first_stop > 0 else 0.0
    last_start = last_stop = len(stop_value)
    for period in range(first_stop, len(stop_value)):
        if stop_value[unsigned(period)] > best:
            best = stop_value[period]
            last_start = start_before[period]
            last_stop = period
    return best, last_start, last_stop


@inner_kernel
def backtrack(
    switching: Switching, unit: int, table: Floats, start_before: Ints, value: float, start: int, stop: int, on: Flags
) -> float:
    """Fill `on` by walking back from the last run, `start:stop`. Return `value`, or minus infinity if it is IMPOSSIBLE.

    `start_before[t]` is the best start for a stop in t.
    """
    for period in range(len(on)):
        on[period] = False
    if value < IMPOSSIBLE / 2:
        return -np.inf
    while start < len(on):
        for period in range(max(start, 0), stop):
            on[unsigned(period)] = True
        stop = FROM_HISTORY if start == FROM_HISTORY else stop_before(switching, unit, table, start)
        if stop == FROM_HISTORY:
            break
        start = start_before[stop]
    return value
