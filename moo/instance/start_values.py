"""The off half of a unit's dynamic program: from the values of its stops to the values of its starts.

    start_value[s] = max over t <= s - min_down  of  stop_value[t] - start cost(s - t periods off)

`unit_dp` defines the two values. The start cost is constant within a tier (hot, warm, cold), so this is one
sliding-window maximum for each tier. The windows do not overlap, so a colder start may also be the cheaper one.

The forward pass keeps only values, which the compiler turns into code without branches. The stop that attains a value
is looked up afterwards, and only for the starts of the best plan.
"""

from typing import NamedTuple

import numpy as np

from moo.arrays import Floats
from moo.instance.prices import EMISSION, HEAT, OWN, cost_of, further_cost
from moo.instance.switching import COLD, FROM_HISTORY, HOT, WARM, Switching, start_tier
from moo.jit import inlined_kernel, inner_kernel, nested_kernel, unsigned

# The value of what is not allowed. It is finite, so that differences are never NaN. Test a sum against half of it.
IMPOSSIBLE = -1e300

# The rows of a value table, which has a column for each period. Its rows HOT, WARM and COLD hold the costs of a start.
START_VALUE, STOP_VALUE = 3, 4
_BEST_FROM = 5  # plus HOT or WARM: see `_slide`
_ROWS = 7


class Window(NamedTuple):
    """The stops from `period - max_off` to `period - min_off`, after which a start in `period` is of one tier.

    It is a queue of two stacks. A stop enters the later part, and leaves from the earlier part. When that is empty, the
    whole window becomes the earlier part. So each stop is handled twice, however wide the window is.
    A tier that cannot occur has `max_off < min_off`.
    """

    min_off: int  # the periods off before a start of this tier
    max_off: int
    split: int  # the first stop of the later part
    best_later: float  # the best value in that part


class Windows(NamedTuple):
    """What `add_start_value` carries from one period to the next."""

    hot: Window
    warm: Window
    cold_min_off: int
    best_cold: float  # no stop is too old for a cold start, so the best value will do


@nested_kernel
def value_table(switching: Switching, unit: int, horizon: int, cost_weight: float, emission_weight: float) -> Floats:
    """Return a table in which only the weighted cost and emission of each start are filled in.

    A unit whose starts are all alike has only cold ones, and its rows HOT and WARM are never read.
    """
    table = np.empty((_ROWS, horizon))
    prices, starts = switching.prices, switching.starts
    has_tiers = switching.tier_max_off[unit, WARM] >= 0
    for tier in range(HOT if has_tiers else COLD, COLD + 1):
        own, heat, emission = starts[unit, tier, OWN], starts[unit, tier, HEAT], starts[unit, tier, EMISSION]
        for period in range(horizon):
            period_class = unsigned(prices.period_class[period])
            further = further_cost(prices, unit, period_class, starts, tier) if prices.further.shape[1] else 0.0
            cost = cost_of(prices, unit, period_class, own + further, heat, emission)
            table[unsigned(tier), period] = cost_weight * cost + emission_weight * emission
    return table


@inlined_kernel
def empty_windows(switching: Switching, unit: int) -> Windows:
    """Return the windows before the first period."""
    hot = Window(switching.min_down[unit], switching.tier_max_off[unit, HOT], 0, IMPOSSIBLE)
    warm = Window(max(hot.min_off, hot.max_off + 1), switching.tier_max_off[unit, WARM], 0, IMPOSSIBLE)
    return Windows(hot, warm, max(warm.min_off, warm.max_off + 1), IMPOSSIBLE)


@inlined_kernel
def add_start_value(
    switching: Switching, unit: int, table: Floats, windows: Windows, period: int, first_stop: int, was_on: bool
) -> tuple[float, Windows]:
    """Write this period's start value into the table. Return it, and the windows for the next period.

    Call it for every period in turn, with the stop values of all earlier periods in the table. `first_stop` is the
    period after the last earlier one in which the unit must run, or 0. `was_on` is the state before the horizon.
    """
    hot, warm, cold_min_off, best_cold = windows
    value = IMPOSSIBLE
    if first_stop == 0 and not was_on:  # the unit may have been off all along
        value = -table[unsigned(start_tier(switching, unit, period, FROM_HISTORY)), period]

    newest = period - cold_min_off
    if newest >= first_stop:  # at equality the maximum begins anew, which drops the stops before a must-run period
        best_cold = max(best_cold if newest > first_stop else IMPOSSIBLE, table[STOP_VALUE, unsigned(newest)])
        value = max(value, best_cold - table[COLD, period])
    if max(first_stop, period - warm.max_off) <= period - warm.min_off:
        best, warm = _slide(warm, table[STOP_VALUE], table[_BEST_FROM + WARM], period, first_stop)
        value = max(value, best - table[WARM, period])
    if max(first_stop, period - hot.max_off) <= period - hot.min_off:
        best, hot = _slide(hot, table[STOP_VALUE], table[_BEST_FROM + HOT], period, first_stop)
        value = max(value, best - table[HOT, period])
    table[START_VALUE, period] = value
    return value, Windows(hot, warm, cold_min_off, best_cold)


@inlined_kernel
def _slide(window: Window, stop_value: Floats, best_from: Floats, period: int, first_stop: int) -> tuple[float, Window]:
    """Move a window on to this period, and return its best value.

    For each stop t of the earlier part, `best_from[t]` is the best value from t up to the split.
    """
    min_off, max_off, split, best_later = window
    oldest = max(first_stop, period - max_off)
    newest = period - min_off
    if oldest >= split:  # the earlier part is empty, as it always is after a must-run period
        split = newest + 1
        best_later = best = IMPOSSIBLE
        for stop in range(newest, oldest - 1, -1):
            best = max(best, stop_value[unsigned(stop)])
            best_from[unsigned(stop)] = best
    best_later = max(best_later, stop_value[unsigned(newest)])
    return max(best_from[unsigned(oldest)], best_later), Window(min_off, max_off, split, best_later)


@inner_kernel
def stop_before(switching: Switching, unit: int, table: Floats, start: int) -> int:
    """Return the stop that attains a start's value, or FROM_HISTORY if the unit is best off all along.

    Of several such stops it is the latest, or the earliest of those in a row with it, which makes the run shorter.
    A stop wins a tie with being off all along. The test for equality is exact: it repeats the forward subtraction.
    """
    value = table[START_VALUE, start]
    found = FROM_HISTORY
    for stop in range(start - 1, -1, -1):
        if switching.must[unit, stop]:
            return found
        if stop > start - switching.min_down[unit]:
            continue
        if table[STOP_VALUE, stop] - table[start_tier(switching, unit, start, stop), start] == value:
            found = stop
        elif found != FROM_HISTORY:
            break
    return found
