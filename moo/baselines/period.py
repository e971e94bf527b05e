"""One period's economic dispatch problem, as every paper's dispatch sees it.

Periods are dispatched in order, each inside the ramp window that the one before leaves (Prabakaran et al., equations
14 and 15). The kernels work on the running units alone: `running[i]` is a unit's window, and `output[i]` its output.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from moo.arrays import Flags, Floats
from moo.instance.curves import Curves, rates_at
from moo.instance.limits import OutputLimits, limits_at, output_range
from moo.instance.market import LEAST, LEAST_RESERVE, MOST, market_income
from moo.jit import inlined_kernel, kernel

WINDOW = np.dtype([("unit", np.int64), ("low", float), ("high", float)])  # a running unit's range of output, in MW
Windows = NDArray[Any]  # of dtype WINDOW

OFF = -1.0  # the ceiling of a unit that is not committed
# The penalty on each unit of emission above a period's limit is more than any profit that it could buy.
_LIMIT_PENALTY = 1e9  # money
_LIMIT_PENALTY_PER_PRICE = 1e3  # and this many times the emission price, which can be huge itself


class DispatchRequest(NamedTuple):
    """What to dispatch, for a whole population."""

    ceiling: Floats  # (members, units, periods): most output that start-up and shut-down limits allow, or OFF
    emission_limit: Floats  # (members, periods): per hour; what the period's limit leaves after the starts
    emission_price: Floats  # (members,)
    to_dispatch: Flags  # (members, periods): False where the outputs are known already


@kernel
def output_ceilings(limits: OutputLimits, on: Flags) -> Floats:
    """Return each unit's most output, low enough before a stop that it can ramp down to its shut-down limit."""
    ceiling = np.empty(on.shape)
    unused_floor = np.empty(on.shape[2])
    for member in range(on.shape[0]):
        for unit in range(on.shape[1]):
            output_range(limits, unit, on[member, unit], unused_floor, ceiling[member, unit])
            for period in range(on.shape[2]):
                if not on[member, unit, period]:
                    ceiling[member, unit, period] = OFF
    return ceiling


@inlined_kernel
def fill_windows(
    limits: OutputLimits, market: Floats, ceiling: Floats, power: Floats, period: int, windows: Windows
) -> tuple[int, float, float]:
    """Put the ramp windows of one member's running units at the head of `windows`.

    Returns their count, and the least and the most that they may generate together. The most is what the market
    takes, or their capacity less the reserve that must be held.
    """
    count = 0
    capacity = 0.0
    for unit in range(len(windows)):
        if ceiling[unit, period] == OFF:
            continue
        if period == 0:
            previous_power = limits.initial_power[unit]
        elif ceiling[unit, period - 1] == OFF:
            previous_power = np.nan  # a start, whose limit is in the ceiling
        else:
            previous_power = power[unit, period - 1]
        low, p_max = limits_at(limits, unit, period)
        high = ceiling[unit, period]
        if not np.isnan(previous_power):
            high = min(high, previous_power + limits.ramp_up[unit])
            low = min(max(low, previous_power - limits.ramp_down[unit]), high)
        windows[count]["unit"] = unit
        windows[count]["low"] = low
        windows[count]["high"] = high
        count += 1
        capacity += p_max
    return count, market[period, LEAST], min(market[period, MOST], capacity - market[period, LEAST_RESERVE])


@inlined_kernel
def clip_to_window(power: float, window: Any) -> float:
    """Return the nearest output that the window allows."""
    return min(max(power, window["low"]), window["high"])


@inlined_kernel
def point_in_window(share: float, window: Any) -> float:
    """Return the output at this share of the way from the window's low end to its high end."""
    return window["low"] + share * (window["high"] - window["low"])


@inlined_kernel
def balance(output: Floats, running: Windows, least: float, most: float) -> None:
    """Clip outputs to their windows, then move all in proportion until their sum lies between `least` and `most`."""
    total = lowest_total = highest_total = 0.0
    for index in range(len(running)):
        output[index] = clip_to_window(output[index], running[index])
        total += output[index]
        lowest_total += running[index]["low"]
        highest_total += running[index]["high"]
    if total > most and total > lowest_total:
        share = min((total - most) / (total - lowest_total), 1.0)
        for index in range(len(running)):
            output[index] -= share * (output[index] - running[index]["low"])
    elif total < least and total < highest_total:
        share = min((least - total) / (highest_total - total), 1.0)
        for index in range(len(running)):
            output[index] += share * (running[index]["high"] - output[index])


@inlined_kernel
def running_totals(output: Floats, running: Windows, curves: Curves, period: int) -> tuple[float, float, float]:
    """Return total output, and cost and emission per hour on the true curves."""
    generation = cost = emission = 0.0
    for index in range(len(running)):
        unit_cost, unit_emission = rates_at(curves, running[index]["unit"], period, output[index])
        generation += output[index]
        cost += unit_cost
        emission += unit_emission
    return generation, cost, emission


@inlined_kernel
def period_value(
    output: Floats,
    running: Windows,
    curves: Curves,
    market: Floats,
    period: int,
    emission_price: float,
    emission_limit: float,
) -> float:
    """Return profit per hour, less priced emission, less a penalty if the period's emission limit is broken."""
    generation, cost, emission = running_totals(output, running, curves, period)
    income = market_income(market, period, generation, 0.0)
    penalty = (_LIMIT_PENALTY + _LIMIT_PENALTY_PER_PRICE * emission_price) * max(emission - emission_limit, 0.0)
    return income - cost - emission_price * emission - penalty


@inlined_kernel
def store_outputs(output: Floats, running: Windows, power: Floats, period: int) -> None:
    """Write the running units' outputs into one member's `power`, shaped (units, periods)."""
    for index in range(len(running)):
        power[running[index]["unit"], period] = output[index]


@inlined_kernel
def copy_outputs(source: Floats, target: Floats, count: int) -> None:
    """Copy the first `count` outputs. A loop compiles much sooner than a slice assignment."""
    for index in range(count):
        target[index] = source[index]
