"""One unit's best commitment when each period on has a known gain: a shortest path through time."""

import numpy as np

from moo.arrays import Flags, Floats, Ints
from moo.case.timing import Timing
from moo.jit import inner_kernel, kernel, plain_int

NEVER = -1e300
FROM_HISTORY = -1


@inner_kernel
def best_start(
    timing: Timing, unit: int, period: int, stop_value: Floats, best_stop: int, cost_weight: float
) -> tuple[float, int]:
    """The best value of starting in `period`, and the stop that leads to it.

    `stop_value[s]` is the best value with the unit first off in `s`. `best_stop` is the best stop that is old enough
    for the start to be cold, or FROM_HISTORY when there is none.
    """
    hot, cold = cost_weight * timing.start_hot[unit], cost_weight * timing.start_cold[unit]
    value, origin = NEVER, FROM_HISTORY
    if not timing.initially_on[unit] and period >= timing.locked[unit]:
        value = -hot if period <= timing.hot_until[unit] else -cold
    if best_stop >= 0 and stop_value[best_stop] - cold > value:
        value, origin = stop_value[best_stop] - cold, best_stop
    if hot != cold:
        for stop in range(max(period - timing.hot_within[unit], 0), period - timing.min_down[unit] + 1):
            if stop_value[stop] - hot > value:
                value, origin = stop_value[stop] - hot, stop
    return value, origin


@inner_kernel
def cold_after(timing: Timing, unit: int, cost_weight: float) -> int:
    """Periods off after which every start is allowed and costs the cold price."""
    if cost_weight * timing.start_hot[unit] == cost_weight * timing.start_cold[unit]:
        return timing.min_down[unit]
    return max(timing.min_down[unit], timing.hot_within[unit] + 1)


@kernel
def plan_unit(timing: Timing, unit: int, gain: Floats, cost_weight: float, emission_weight: float, on: Flags) -> float:
    """Fill `on` with the commitment that maximises the gains less the weighted starts and stops; return that value.

    It obeys minimum times, history and must-run. Gains must be finite.
    """
    horizon, min_up = len(gain), timing.min_up[unit]
    start_emission = emission_weight * timing.start_emission[unit]
    stop_cost = cost_weight * timing.shutdown_cost[unit]
    cold_wait = cold_after(timing, unit, cost_weight)
    # A run's value at time t is its `head` plus `earned`, the gains of all periods before t.
    head, stop_value = np.empty(horizon), np.empty(horizon)
    start_of, stop_of = np.empty(horizon, np.int64), np.empty(horizon, np.int64)
    earned, best_head, best_run, best_stop = 0.0, NEVER, FROM_HISTORY, plain_int(FROM_HISTORY)
    for period in range(horizon):
        if timing.initially_on[unit] and period == timing.locked[unit] and best_head <= 0:
            best_head, best_run = 0.0, FROM_HISTORY
        if period >= min_up and head[period - min_up] > best_head:
            best_head, best_run = head[period - min_up], period - min_up
        stop_value[period] = NEVER if timing.must_run[unit] else best_head + earned - stop_cost
        start_of[period] = best_run
        aged = period - cold_wait
        if aged >= 0 and (best_stop < 0 or stop_value[aged] > stop_value[best_stop]):
            best_stop = aged
        value, stop_of[period] = best_start(timing, unit, period, stop_value, best_stop, cost_weight)
        head[period] = NEVER if timing.must_run[unit] and period > 0 else value - start_emission - earned
        earned += gain[period]

    best = NEVER if timing.initially_on[unit] or timing.must_run[unit] else 0.0
    start, stop = horizon, horizon
    for period in range(horizon):
        if stop_value[period] > best:
            best, start, stop = stop_value[period], start_of[period], period
    if timing.initially_on[unit] and earned > best:
        best, start, stop = earned, FROM_HISTORY, horizon
    for period in range(horizon):
        if head[period] + earned > best:
            best, start, stop = head[period] + earned, period, horizon

    mark_runs(start, stop, start_of, stop_of, on)
    return best


@inner_kernel
def mark_runs(start: int, stop: int, start_of: Ints, stop_of: Ints, on: Flags) -> None:
    """Fill `on` by walking back from the last run; a `start` at the horizon means that there is none."""
    for period in range(len(on)):
        on[period] = False
    while start < len(on):
        for period in range(max(start, 0), stop):
            on[period] = True
        if start == FROM_HISTORY or stop_of[start] == FROM_HISTORY:
            break
        stop = stop_of[start]
        start = start_of[stop]
