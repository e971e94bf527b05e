"""Output limits and ramps: the outputs that a unit can reach, given when it starts and stops."""

from typing import NamedTuple

import numpy as np

from moo.arrays import Flags, Floats, Ints
from moo.case import Case
from moo.jit import inner_kernel


class OutputLimits(NamedTuple):
    """By unit. An absent limit is infinite."""

    period_class: Ints
    p_min: Floats
    p_max: Floats
    low: Floats  # (units, classes): the limits in force, which lie between `p_min` and `p_max`
    high: Floats
    ramp_up: Floats  # per period
    ramp_down: Floats
    startup: Floats
    shutdown: Floats
    initially_on: Flags
    initial_power: Floats  # NaN where nothing ties the first period to the past
    ramped: Flags  # whether a ramp, or a start-up or shut-down limit, is tighter than the unit's range


class Stretches(NamedTuple):
    """What availability.csv leaves of the units that it names, by period."""

    units: Ints
    low: Floats
    high: Floats
    must: Flags
    out: Flags


def stretches_of(case: Case) -> Stretches:
    rows, horizon = case.availability, case.shape[1]
    named, row_of = np.unique(rows.unit, return_inverse=True)
    low, high = (np.repeat(limit[named, None], horizon, axis=1) for limit in (case.units.p_min, case.units.p_max))
    must, out = np.zeros((2, len(named), horizon), bool)
    for row, unit in enumerate(row_of):
        place = unit, slice(rows.first[row], rows.last[row] + 1)
        low[place], high[place] = np.maximum(low[place], rows.p_min[row]), np.minimum(high[place], rows.p_max[row])
        must[place] |= rows.on[row] == 1
        out[place] |= rows.on[row] == 0 or rows.p_max[row] == 0
    out |= high < low
    least = case.units.p_min[named, None]
    return Stretches(named.astype(np.int64), np.where(out, least, low), np.where(out, least, high), must, out)


def limits_of(
    case: Case, stretches: Stretches, period_class: Ints, firsts: Ints, p_max: Floats, mw: float
) -> OutputLimits:
    """`firsts` holds a period of each class, `p_max` may be tighter than the case's, and power is counted in `mw`."""
    units, hours = case.units, case.settings.period_hours
    low, high = (np.repeat(limit[:, None], len(firsts), axis=1) for limit in (units.p_min, p_max))
    low[stretches.units] = stretches.low[:, firsts]
    high[stretches.units] = np.minimum(stretches.high[:, firsts], high[stretches.units])
    rise, fall = hours * units.ramp_up, hours * units.ramp_down
    ramped = np.minimum(rise, fall) < p_max - units.p_min
    ramped |= units.initially_on & (units.initial_power + rise < p_max) & (units.initial_power < units.p_min)
    ramped |= np.minimum(units.startup_limit, units.shutdown_limit) < p_max
    powers = (units.p_min, p_max, low, high, rise, fall, units.startup_limit, units.shutdown_limit)
    p_min, p_max, low, high, rise, fall, startup, shutdown = (power / mw for power in powers)
    on = units.initially_on.copy()
    initial = np.where(on, units.initial_power / mw, np.nan)
    return OutputLimits(period_class, p_min, p_max, low, high, rise, fall, startup, shutdown, on, initial, ramped)


def with_finite_ramps(limits: OutputLimits) -> OutputLimits:
    """The same rules, with every ramp cut to its unit's range."""
    span = limits.p_max - limits.p_min
    longest_climb = limits.p_max - np.fmin(limits.p_min, limits.initial_power)  # a unit may begin below p_min
    return limits._replace(
        ramp_up=np.minimum(limits.ramp_up, longest_climb),
        ramp_down=np.minimum(limits.ramp_down, span),
        startup=np.minimum(limits.startup, limits.p_max),
        shutdown=np.minimum(limits.shutdown, limits.p_max),
    )


@inner_kernel
def limits_at(limits: OutputLimits, unit: int, period: int) -> tuple[float, float]:
    """The least output while on, and the most output plus reserve."""
    return limits.low[unit, limits.period_class[period]], limits.high[unit, limits.period_class[period]]


@inner_kernel
def output_range(limits: OutputLimits, unit: int, on: Flags, low: Floats, high: Floats) -> float:
    """Fill in the unit's least and most output in each period; both are 0 while it is off.

    From any output in one period's range, a ramp reaches the next period's range. Where no output can follow the
    commitment, the range is a single output, and the result is the power by which the ramps fall short.
    """
    was_on, short = limits.initially_on[unit], 0.0
    least = most = limits.initial_power[unit]
    if np.isnan(least):
        least, most = -np.inf, np.inf
    for period in range(len(on)):
        floor, ceiling = limits_at(limits, unit, period)
        if not on[period]:
            least = most = 0.0
        elif was_on:
            least, most = max(least - limits.ramp_down[unit], floor), min(most + limits.ramp_up[unit], ceiling)
        else:
            least, most = floor, min(limits.startup[unit], ceiling)
        if least > most:
            short += least - most
            least = most = min(least, ceiling)
        low[period], high[period], was_on = least, most, on[period]
    for period in range(len(on) - 2, -1, -1):
        if on[period]:
            floor, ceiling = low[period], limits.shutdown[unit]
            if on[period + 1]:
                floor, ceiling = low[period + 1] - limits.ramp_up[unit], high[period + 1] + limits.ramp_down[unit]
            else:
                short += max(floor - ceiling, 0.0)
            low[period] = min(max(low[period], floor), high[period])
            high[period] = max(min(high[period], ceiling), low[period])
    return short
