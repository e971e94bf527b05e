"""One period's dispatch problem, as every paper's dispatcher sees it.

Periods are dispatched in order, each inside the ramp window that the one before leaves (Prabakaran et al., equations
14 and 15).
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from moo.arrays import Flags, Floats
from moo.instance.curves import Curves, rates_at
from moo.instance.limits import OutputLimits, limits_at, output_range
from moo.instance.market import LEAST, LEAST_RESERVE, MOST, market_income
from moo.jit import inlined_kernel, kernel

Records = NDArray[Any]

OFF = -1.0  # the ceiling of a unit that is not committed
WINDOW = np.dtype([("index", np.int64), ("low", float), ("high", float)])  # of a running unit's output
_OVER_LIMIT = 1e9  # weight of emission above a period's limit: more than any profit that it could buy


class Orders(NamedTuple):
    """What to dispatch, for a whole population."""

    ceiling: Floats  # (members, units, periods): most output that start-up and shut-down limits allow, or OFF
    room: Floats  # (members, periods): emission per hour that the period's limit leaves after the starts
    price: Floats  # (members,): the price on emission
    due: Flags  # (members, periods): False where the outputs are known already


@kernel
def ceilings(limits: OutputLimits, on: Flags) -> Floats:
    """Each unit's most output, low enough before a stop that it can ramp down to its shut-down limit."""
    ceiling, floor = np.empty(on.shape), np.empty(on.shape[2])
    for member in range(on.shape[0]):
        for unit in range(on.shape[1]):
            output_range(limits, unit, on[member, unit], floor, ceiling[member, unit])
            for period in range(on.shape[2]):
                if not on[member, unit, period]:
                    ceiling[member, unit, period] = OFF
    return ceiling


@inlined_kernel
def open_hour(
    limits: OutputLimits, market: Floats, ceiling: Floats, power: Floats, period: int, windows: Records
) -> tuple[int, float, float]:
    """Put the running units at the head of `windows`. Returns their count, and their least and most total output.

    The most is what the market takes, less what must be kept back as reserve.
    """
    count, capacity = 0, 0.0
    for unit in range(len(windows)):
        if ceiling[unit, period] == OFF:
            continue
        before = limits.initial_power[unit]
        if period:
            before = np.nan if ceiling[unit, period - 1] == OFF else power[unit, period - 1]
        (low, p_max), high = limits_at(limits, unit, period), ceiling[unit, period]
        if not np.isnan(before):
            high = min(high, before + limits.ramp_up[unit])
            low = min(max(low, before - limits.ramp_down[unit]), high)
        windows[count]["index"], windows[count]["low"], windows[count]["high"] = unit, low, high
        count, capacity = count + 1, capacity + p_max
    return count, market[period, LEAST], min(market[period, MOST], capacity - market[period, LEAST_RESERVE])


@inlined_kernel
def balance(output: Floats, running: Records, least: float, most: float) -> None:
    """Clip outputs to their windows, then move all in proportion until their sum lies between `least` and `most`."""
    total = lowest = highest = 0.0
    for index in range(len(running)):
        unit = running[index]
        output[index] = min(max(output[index], unit["low"]), unit["high"])
        total += output[index]
        lowest += unit["low"]
        highest += unit["high"]
    if total > most and total > lowest:
        share = min((total - most) / (total - lowest), 1.0)
        for index in range(len(running)):
            output[index] -= share * (output[index] - running[index]["low"])
    elif total < least and total < highest:
        share = min((least - total) / (highest - total), 1.0)
        for index in range(len(running)):
            output[index] += share * (running[index]["high"] - output[index])


@inlined_kernel
def running_rates(output: Floats, running: Records, curves: Curves, period: int) -> tuple[float, float, float]:
    """Total output, and cost and emission per hour on the true curves."""
    total = cost = emission = 0.0
    for index in range(len(running)):
        paid, emitted = rates_at(curves, running[index]["index"], period, output[index])
        total, cost, emission = total + output[index], cost + paid, emission + emitted
    return total, cost, emission


@inlined_kernel
def hour_value(
    output: Floats, running: Records, curves: Curves, market: Floats, period: int, price: float, room: float
) -> float:
    """Profit per hour less priced emission; far lower where the period's emission limit is broken."""
    total, cost, emission = running_rates(output, running, curves, period)
    income = market_income(market, period, total, 0.0)
    return income - cost - price * emission - (_OVER_LIMIT + 1e3 * price) * max(emission - room, 0.0)
