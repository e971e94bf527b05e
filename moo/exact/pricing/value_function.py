"""Concave piecewise-quadratic functions of a unit's output: the best value of a run that ends at that output.

A function is an array of rows (output, value, slope, curvature), for each piece's left end and the last right end.
"""

import numpy as np

from moo.arrays import Floats
from moo.dispatch.period import per_share
from moo.exact.tolerances import HAIR
from moo.instance.offers import OfferTable, best_output, offers_in
from moo.instance.unit_dp import NEVER
from moo.jit import inner_kernel, kernel

OUTPUT, VALUE, SLOPE, CURVATURE = range(4)


@inner_kernel
def _read(function: Floats, row: int, output: float) -> tuple[float, float, float]:
    step, slope, curvature = output - function[row, OUTPUT], function[row, SLOPE], function[row, CURVATURE]
    return function[row, VALUE] + step * (slope - 0.5 * curvature * step), slope - curvature * step, curvature


@inner_kernel
def _write(function: Floats, row: int, output: float, value: float, slope: float, curvature: float) -> int:
    function[row, OUTPUT], function[row, VALUE], function[row, SLOPE], function[row, CURVATURE] = (
        output,
        value,
        slope,
        curvature,
    )
    return row + 1


@kernel
def flat(low: float, high: float, value: float) -> Floats:
    function = np.empty((2, 4))
    _write(function, _write(function, 0, low, value, 0.0, 0.0), high, value, 0.0, 0.0)
    return function


@kernel
def period_gain(
    table: OfferTable, unit: int, period: int, prices: Floats, called: float, hours: float
) -> tuple[Floats, float]:
    """One period's gain at each output, with reserve held up to the output that is also returned."""
    offers, price, reserve_price = offers_in(table, table.period_class[period]), prices[0, period], prices[1, period]
    top, top_offer = offers.p_min[unit], offers.at_minimum[unit]
    if reserve_price > -np.inf:
        top, top_offer = best_output(offers, unit, per_share(reserve_price, called))
    function = np.empty((offers.first[unit + 1] - offers.first[unit] + 2, 4))
    size, output, offer = 0, offers.p_min[unit], offers.at_minimum[unit]
    for piece in range(offers.first[unit], offers.first[unit + 1]):
        slope, curvature, end = offers.slope[piece], offers.curvature[piece], output + offers.width[piece]
        if output < top - HAIR:
            value = price * output + reserve_price * (top - output) - (1 - called) * offer - called * top_offer
            rise = price - reserve_price - (1 - called) * slope
            size = _write(function, size, output, hours * value, hours * rise, hours * (1 - called) * curvature)
        if end > top + HAIR or output >= top - HAIR:
            step = max(top - output, 0.0)
            value = price * (output + step) - offer - step * (slope + 0.5 * curvature * step)
            size = _write(
                function,
                size,
                output + step,
                hours * value,
                hours * (price - slope - curvature * step),
                hours * curvature,
            )
        offer += offers.width[piece] * (slope + 0.5 * curvature * offers.width[piece])
        output = end
    size = _write(function, size, offers.p_max[unit], hours * (price * output - offer), 0.0, 0.0)
    return function[:size], top


@inner_kernel
def peak(function: Floats, limit: float) -> tuple[float, float]:
    """The best output up to `limit`, and its value; NEVER when the function starts above the limit."""
    if function[0, OUTPUT] > limit + HAIR:
        return function[0, OUTPUT], NEVER
    for row in range(len(function) - 1):
        output, slope, curvature = function[row, OUTPUT], function[row, SLOPE], function[row, CURVATURE]
        end = min(function[row + 1, OUTPUT], limit)
        if slope <= 0:
            return output, function[row, VALUE]
        if slope < curvature * (end - output):
            end = output + slope / curvature
        elif end < limit:
            continue
        return end, _read(function, row, end)[0]
    return function[-1, OUTPUT], function[-1, VALUE]


@kernel
def advance(function: Floats, up: float, down: float, gain: Floats, scratch: Floats) -> Floats:
    """The next period's function: the best output within ramping reach, plus that period's gain.

    Left of its peak the function slides down by `down`, right of it up by `up`, and a flat top fills the gap.
    `scratch` needs two rows more than `function`.
    """
    best, best_value = peak(function, np.inf)
    size, row, last = 0, 0, len(function) - 1
    while row < last and function[row, OUTPUT] < best:
        output, slope, curvature = function[row, OUTPUT], function[row, SLOPE], function[row, CURVATURE]
        size = _write(scratch, size, output - down, function[row, VALUE], slope, curvature)
        row += 1
    size = _write(scratch, size, best - down, best_value, 0.0, 0.0)
    if function[row, OUTPUT] > best:
        value, slope, curvature = _read(function, row - 1, best)
        size = _write(scratch, size, best + up, value, slope, curvature)
    for right in range(row, last + 1):
        output, slope, curvature = function[right, OUTPUT], function[right, SLOPE], function[right, CURVATURE]
        size = _write(scratch, size, output + up, function[right, VALUE], slope, curvature)

    result = np.empty((size + len(gain), 4))
    output, high = max(scratch[0, OUTPUT], gain[0, OUTPUT]), min(scratch[size - 1, OUTPUT], gain[-1, OUTPUT])
    if output > high + HAIR:  # the period's limits are out of reach
        return flat(output, output, NEVER)
    count, row, gain_row = 0, 0, 0
    while True:
        while row + 1 < size and scratch[row + 1, OUTPUT] <= output + HAIR:
            row += 1
        while gain_row + 1 < len(gain) and gain[gain_row + 1, OUTPUT] <= output + HAIR:
            gain_row += 1
        value, slope, curvature = _read(scratch, row, output)
        gained, gain_slope, gain_curvature = _read(gain, gain_row, output)
        count = _write(result, count, output, value + gained, slope + gain_slope, curvature + gain_curvature)
        if output + HAIR >= high:
            return result[:count]
        output = min(scratch[row + 1, OUTPUT], gain[gain_row + 1, OUTPUT])


@inner_kernel
def covers(upper: Floats, lower: Floats) -> bool:
    """Whether `upper` is defined, and at least as high, wherever `lower` is."""
    if upper[0, OUTPUT] > lower[0, OUTPUT] + HAIR or upper[-1, OUTPUT] < lower[-1, OUTPUT] - HAIR:
        return False
    output, upper_row, lower_row = lower[0, OUTPUT], 0, 0
    while True:
        while upper_row + 1 < len(upper) and upper[upper_row + 1, OUTPUT] <= output + HAIR:
            upper_row += 1
        while lower_row + 1 < len(lower) and lower[lower_row + 1, OUTPUT] <= output + HAIR:
            lower_row += 1
        high, high_slope, high_curvature = _read(upper, upper_row, output)
        low, low_slope, low_curvature = _read(lower, lower_row, output)
        if high < low:
            return False
        if lower_row + 1 == len(lower) or upper_row + 1 == len(upper):
            return True
        end = min(upper[upper_row + 1, OUTPUT], lower[lower_row + 1, OUTPUT])
        closing, opening = low_slope - high_slope, low_curvature - high_curvature
        if 0 < closing < opening * (end - output) and high - low < 0.5 * closing**2 / opening:
            return False
        output = end
