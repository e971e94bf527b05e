"""Concave piecewise-quadratic functions of a unit's output, and the operations that `ramp_dp` needs on them.

A function is an array with a row for each piece's left end, and a last row for the right end of its domain. At
`step = output - row[OUTPUT]` into a piece, its value is

    row[VALUE] + row[SLOPE] step - row[CURVATURE] step^2 / 2.
"""

import numpy as np

from moo.arrays import Floats
from moo.dispatch.period import break_even_cost
from moo.exact.tolerances import HAIR
from moo.instance.offers import OfferTable, best_output, offers_in
from moo.instance.start_values import IMPOSSIBLE
from moo.jit import inner_kernel, kernel, plain_int

OUTPUT, VALUE, SLOPE, CURVATURE = range(4)
COLUMNS = 4


@inner_kernel
def _evaluate(function: Floats, row: int, output: float) -> tuple[float, float, float]:
    """Return the value, slope and curvature at an output in the piece `row`."""
    step = output - function[row, OUTPUT]
    slope = function[row, SLOPE]
    curvature = function[row, CURVATURE]
    return function[row, VALUE] + step * (slope - 0.5 * curvature * step), slope - curvature * step, curvature


@inner_kernel
def _append(function: Floats, size: int, output: float, value: float, slope: float, curvature: float) -> int:
    """Write a row after the `size` rows that are in use, and return the new size."""
    function[size, OUTPUT] = output
    function[size, VALUE] = value
    function[size, SLOPE] = slope
    function[size, CURVATURE] = curvature
    return size + 1


@kernel
def constant(low: float, high: float, value: float) -> Floats:
    """Return the function that has one value from `low` to `high`."""
    function = np.empty((2, COLUMNS))
    size = _append(function, plain_int(0), low, value, 0.0, 0.0)
    _append(function, size, high, value, 0.0, 0.0)
    return function


@kernel
def period_gain(
    table: OfferTable, unit: int, period: int, prices: Floats, called: float, hours: float
) -> tuple[Floats, float]:
    """Return one period's gain as a function of the power p, and the best power plus reserve, `top`.

    Ramps do not limit reserve, so `top` does not depend on p. With F the offer and r = `called`, the gain per hour is

        price p + reserve_price (top - p) - (1 - r) F(p) - r F(top)     below `top`,
        price p - F(p)                                                  above it.
    """
    offers = offers_in(table, table.period_class[period])
    price = prices[0, period]
    reserve_price = prices[1, period]
    output = top = offers.p_min[unit]
    offer = top_offer = offers.at_minimum[unit]
    if reserve_price > -np.inf:
        top, top_offer = best_output(offers, unit, break_even_cost(reserve_price, called))
    # `top` may cut one piece in two.
    function = np.empty((offers.first[unit + 1] - offers.first[unit] + 2, COLUMNS))
    size = plain_int(0)
    for piece in range(offers.first[unit], offers.first[unit + 1]):
        slope = offers.slope[piece]
        curvature = offers.curvature[piece]
        end = output + offers.width[piece]
        if output < top - HAIR:  # the part below `top`
            gain = price * output + reserve_price * (top - output) - (1 - called) * offer - called * top_offer
            margin = price - reserve_price - (1 - called) * slope
            size = _append(function, size, output, hours * gain, hours * margin, hours * (1 - called) * curvature)
        if end > top + HAIR or output >= top - HAIR:  # the part above it
            step = max(top - output, 0.0)
            gain = price * (output + step) - offer - step * (slope + 0.5 * curvature * step)
            margin = price - slope - curvature * step
            size = _append(function, size, output + step, hours * gain, hours * margin, hours * curvature)
        offer += offers.width[piece] * (slope + 0.5 * curvature * offers.width[piece])
        output = end
    size = _append(function, size, offers.p_max[unit], hours * (price * output - offer), 0.0, 0.0)
    return function[:size], top


@inner_kernel
def maximum(function: Floats, limit: float) -> tuple[float, float]:
    """Return the best output up to `limit`, and its value: IMPOSSIBLE if the domain begins above the limit."""
    if function[0, OUTPUT] > limit + HAIR:
        return function[0, OUTPUT], IMPOSSIBLE
    for row in range(len(function) - 1):
        output = function[row, OUTPUT]
        slope = function[row, SLOPE]
        curvature = function[row, CURVATURE]
        end = min(function[row + 1, OUTPUT], limit)
        if slope <= 0:
            return output, function[row, VALUE]
        if slope < curvature * (end - output):  # the slope reaches 0 inside this piece
            end = output + slope / curvature
        elif end < limit:
            continue
        return end, _evaluate(function, row, end)[0]
    return function[-1, OUTPUT], function[-1, VALUE]


@kernel
def advance(function: Floats, up: float, down: float, gain: Floats, scratch: Floats) -> Floats:
    """Return the next period's function: gain(p) + the maximum of function(q) over p - up <= q <= p + down.

    `scratch` needs two rows more than `function`.
    """
    # The maximum within reach. The part left of the peak moves left by `down`, the part right of it moves right by
    # `up`, and a flat top fills the gap.
    peak, peak_value = maximum(function, np.inf)
    reachable = scratch
    size = plain_int(0)
    row = plain_int(0)
    last = len(function) - 1
    while row < last and function[row, OUTPUT] < peak:
        output = function[row, OUTPUT] - down
        size = _append(reachable, size, output, function[row, VALUE], function[row, SLOPE], function[row, CURVATURE])
        row += 1
    size = _append(reachable, size, peak - down, peak_value, 0.0, 0.0)
    if function[row, OUTPUT] > peak:  # the peak cuts a piece in two
        value, slope, curvature = _evaluate(function, row - 1, peak)
        size = _append(reachable, size, peak + up, value, slope, curvature)
    while row <= last:
        output = function[row, OUTPUT] + up
        size = _append(reachable, size, output, function[row, VALUE], function[row, SLOPE], function[row, CURVATURE])
        row += 1

    # The sum of that and the gain, where both are defined.
    output = max(reachable[0, OUTPUT], gain[0, OUTPUT])
    high = min(reachable[size - 1, OUTPUT], gain[-1, OUTPUT])
    if output > high + HAIR:  # the period's limits are out of reach
        return constant(output, output, IMPOSSIBLE)
    result = np.empty((size + len(gain), COLUMNS))
    result_size = row = gain_row = plain_int(0)
    while True:
        while row + 1 < size and reachable[row + 1, OUTPUT] <= output + HAIR:
            row += 1
        while gain_row + 1 < len(gain) and gain[gain_row + 1, OUTPUT] <= output + HAIR:
            gain_row += 1
        value, slope, curvature = _evaluate(reachable, row, output)
        gain_value, gain_slope, gain_curvature = _evaluate(gain, gain_row, output)
        result_size = _append(
            result, result_size, output, value + gain_value, slope + gain_slope, curvature + gain_curvature
        )
        if output + HAIR >= high:
            return result[:result_size]
        output = min(reachable[row + 1, OUTPUT], gain[gain_row + 1, OUTPUT])


@inner_kernel
def dominates(upper: Floats, lower: Floats) -> bool:
    """Return whether `upper` is defined, and at least as high, wherever `lower` is defined."""
    if upper[0, OUTPUT] > lower[0, OUTPUT] + HAIR or upper[-1, OUTPUT] < lower[-1, OUTPUT] - HAIR:
        return False
    output = lower[0, OUTPUT]
    upper_row = lower_row = plain_int(0)
    while True:
        while upper_row + 1 < len(upper) and upper[upper_row + 1, OUTPUT] <= output + HAIR:
            upper_row += 1
        while lower_row + 1 < len(lower) and lower[lower_row + 1, OUTPUT] <= output + HAIR:
            lower_row += 1
        upper_value, upper_slope, upper_curvature = _evaluate(upper, upper_row, output)
        lower_value, lower_slope, lower_curvature = _evaluate(lower, lower_row, output)
        if upper_value < lower_value:
            return False
        if lower_row + 1 == len(lower) or upper_row + 1 == len(upper):
            return True
        # Up to `end`, upper - lower = lead - fall step + bend step^2 / 2. It may dip below 0 between the two ends.
        end = min(upper[upper_row + 1, OUTPUT], lower[lower_row + 1, OUTPUT])
        lead = upper_value - lower_value
        fall = lower_slope - upper_slope
        bend = lower_curvature - upper_curvature
        if 0 < fall < bend * (end - output) and lead < 0.5 * fall**2 / bend:
            return False
        output = end
