"""A unit's dynamic program on a shortened horizon, which is several times faster over a year.

Most units gain, or lose, in every period for weeks on end. Deep inside such a stretch the unit has no reason to switch,
so the middle of the stretch is merged into one period. The plan is legal, and all but always the best. It only steers
the search for multipliers, and no bound rests on it.
"""

import numpy as np

from moo.arrays import Flags, Floats, Ints
from moo.instance.prices import Prices
from moo.instance.switching import WARM, Switching
from moo.instance.unit_dp import best_path
from moo.jit import inner_kernel, nested_kernel


@nested_kernel
def shortened_path(
    switching: Switching, room: Switching, unit: int, gain: Floats, start_prices: Floats, weight: float, on: Flags
) -> float:
    """Fill `on` and return its value, as `best_path` does. A start also pays its period's `start_prices`.

    `room` has arrays `must` and `may` that may be overwritten.
    """
    horizon = len(gain)
    indices = np.empty((2, horizon + 1), np.int64)
    values = np.empty((2, horizon))
    begins, period_class = indices[0], indices[1]
    size = _merge(switching, unit, gain, begins, values[0])
    for place in range(size):
        period_class[place] = switching.prices.period_class[begins[place]]
        room.must[unit, place] = switching.must[unit, begins[place]]
        room.may[unit, place] = switching.may[unit, begins[place]]
        values[1, place] = start_prices[begins[place]]
    rules = Switching(
        Prices(period_class, switching.prices.fuel, switching.prices.carbon, switching.prices.further),
        switching.initially_on,
        room.must,
        room.may,
        switching.min_up,
        switching.min_down,
        switching.tier_max_off,
        switching.tier_ends,
        switching.starts,
        switching.shutdown_cost,
        switching.max_starts,
        switching.max_periods,
    )
    value = best_path(rules, unit, values[0, :size], values[1, :size], 1.0, weight, on[:size])
    for place in range(size - 1, -1, -1):  # backwards, so that no entry is overwritten before it is read
        is_on = on[place]
        for period in range(begins[place], begins[place + 1]):
            on[period] = is_on
    return value


@inner_kernel
def _merge(switching: Switching, unit: int, gain: Floats, begins: Ints, merged_gain: Floats) -> int:
    """Fill the first period and the gain of each period of the short horizon, and return how many there are."""
    must, may = switching.must[unit], switching.may[unit]
    reach = max(switching.min_up[unit], switching.min_down[unit], switching.tier_max_off[unit, WARM] + 1)
    size = first = 0
    while first < len(gain):
        end, total = first + 1, gain[first]
        is_gain = gain[first] > 0
        while end < len(gain) and (gain[end] > 0) == is_gain and must[end] == must[first] and may[end] == may[first]:
            total += gain[end]
            end += 1
        middle_first = min(first + reach, end)
        middle_end = max(end - reach, middle_first)
        for period in range(first, middle_first):
            begins[size], merged_gain[size] = period, gain[period]
            total -= gain[period]
            size += 1
        middle = size
        size += middle_end > middle_first
        for period in range(middle_end, end):
            begins[size], merged_gain[size] = period, gain[period]
            total -= gain[period]
            size += 1
        if middle_end > middle_first:
            begins[middle], merged_gain[middle] = middle_first, total
        first = end
    begins[size] = len(gain)
    return size
