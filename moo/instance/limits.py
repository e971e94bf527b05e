"""Output limits and ramps: the outputs that a unit can reach, given when it starts and stops."""

from typing import NamedTuple

import numpy as np

from moo.arrays import Flags, Floats, Ints
from moo.case import Case
from moo.jit import inner_kernel


class OutputLimits(NamedTuple):
    """Each unit's limits on its power, and on changes of it. An absent limit is infinite."""

    period_class: Ints  # by period
    p_min: Floats
    p_max: Floats
    low: Floats  # (units, classes): the limits in force, which lie between `p_min` and `p_max`
    high: Floats
    ramp_up: Floats  # per period
    ramp_down: Floats
    startup: Floats  # the most power in the first period after a start
    shutdown: Floats  # the most power in the last period before a stop
    initially_on: Flags
    initial_power: Floats  # NaN where no ramp links the first period to the past
    ramped: Flags  # whether a ramp, or a start-up or shut-down limit, can bind


class UnitAvailability(NamedTuple):
    """The outages, deratings and must-run periods of availability.csv, for only the units that it names."""

    units: Ints
    low: Floats  # this and the rest: (named units, periods). In an outage both limits are `p_min`.
    high: Floats
    must_run: Flags
    outage: Flags


def availability_of(case: Case) -> UnitAvailability:
    """Spread the rows of availability.csv over the periods. Where rows overlap, the tightest value holds."""
    rows = case.availability
    horizon = case.shape[1]
    named_units, place_of_row = np.unique(rows.unit, return_inverse=True)
    p_min = case.units.p_min[named_units, None]
    low = np.repeat(p_min, horizon, axis=1)
    high = np.repeat(case.units.p_max[named_units, None], horizon, axis=1)
    must_run = np.zeros(low.shape, bool)
    outage = np.zeros(low.shape, bool)
    for row, place in enumerate(place_of_row):
        covered = place, slice(rows.first[row], rows.last[row] + 1)
        low[covered] = np.maximum(low[covered], rows.p_min[row])
        high[covered] = np.minimum(high[covered], rows.p_max[row])
        must_run[covered] |= rows.on[row] == 1
        outage[covered] |= rows.on[row] == 0 or rows.p_max[row] == 0
    outage |= high < low
    low = np.where(outage, p_min, low)
    high = np.where(outage, p_min, high)
    return UnitAvailability(named_units.astype(np.int64), low, high, must_run, outage)


def output_limits_of(
    case: Case, availability: UnitAvailability, period_class: Ints, first_periods: Ints, p_max: Floats, mw: float
) -> OutputLimits:
    """Build the limits, with power counted in `mw`.

    `first_periods` holds a period of each class. `p_max` may be tighter than the case's.
    """
    units = case.units
    low = np.repeat(units.p_min[:, None], len(first_periods), axis=1)
    high = np.repeat(p_max[:, None], len(first_periods), axis=1)
    low[availability.units] = availability.low[:, first_periods]
    high[availability.units] = np.minimum(availability.high[:, first_periods], high[availability.units])

    ramp_up = case.settings.period_hours * units.ramp_up
    ramp_down = case.settings.period_hours * units.ramp_down
    begins_below_p_min = units.initially_on & (units.initial_power < units.p_min)
    ramped = np.minimum(ramp_up, ramp_down) < p_max - units.p_min
    ramped |= begins_below_p_min & (units.initial_power + ramp_up < p_max)
    ramped |= np.minimum(units.startup_limit, units.shutdown_limit) < p_max
    return OutputLimits(
        period_class=period_class,
        p_min=units.p_min / mw,
        p_max=p_max / mw,
        low=low / mw,
        high=high / mw,
        ramp_up=ramp_up / mw,
        ramp_down=ramp_down / mw,
        startup=units.startup_limit / mw,
        shutdown=units.shutdown_limit / mw,
        initially_on=units.initially_on.copy(),
        initial_power=np.where(units.initially_on, units.initial_power / mw, np.nan),
        ramped=ramped,
    )


def with_finite_ramps(limits: OutputLimits) -> OutputLimits:
    """Return the same rules, with every ramp cut to the largest change that its unit can make."""
    longest_climb = limits.p_max - np.fmin(limits.p_min, limits.initial_power)  # a unit may begin below p_min
    return limits._replace(
        ramp_up=np.minimum(limits.ramp_up, longest_climb),
        ramp_down=np.minimum(limits.ramp_down, limits.p_max - limits.p_min),
        startup=np.minimum(limits.startup, limits.p_max),
        shutdown=np.minimum(limits.shutdown, limits.p_max),
    )


@inner_kernel
def limits_at(limits: OutputLimits, unit: int, period: int) -> tuple[float, float]:
    """Return the least power while on, and the most power plus reserve."""
    period_class = limits.period_class[period]
    return limits.low[unit, period_class], limits.high[unit, period_class]


@inner_kernel
def output_range(limits: OutputLimits, unit: int, on: Flags, low: Floats, high: Floats) -> float:
    """Fill in the least and most power that the unit can have in each period of a commitment; both are 0 while off.

    From any power in one period's range, a ramp reaches the next period's range. Where the ramps cannot follow the
    commitment, the range is a single point. The result is the power by which they fall short, and else 0.
    """
    shortfall = 0.0
    # Forward: what can be reached from the initial power, or from a start.
    was_on = limits.initially_on[unit]
    least = most = limits.initial_power[unit]
    if np.isnan(least):
        least, most = -np.inf, np.inf
    for period in range(len(on)):
        lower, upper = limits_at(limits, unit, period)
        if not on[period]:
            least = most = 0.0
        elif was_on:
            least = max(least - limits.ramp_down[unit], lower)
            most = min(most + limits.ramp_up[unit], upper)
        else:
            least = lower
            most = min(limits.startup[unit], upper)
        if least > most:
            shortfall += least - most
            least = most = min(least, upper)
        low[period] = least
        high[period] = most
        was_on = on[period]

    # Backward: what can still reach the next period's range, or a stop.
    for period in range(len(on) - 2, -1, -1):
        if not on[period]:
            continue
        if on[period + 1]:
            lower = low[period + 1] - limits.ramp_up[unit]
            upper = high[period + 1] + limits.ramp_down[unit]
        else:
            lower = low[period]
            upper = limits.shutdown[unit]
            shortfall += max(lower - upper, 0.0)
        low[period] = min(max(low[period], lower), high[period])
        high[period] = max(min(high[period], upper), low[period])
    return shortfall
