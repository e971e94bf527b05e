"""The outputs that a unit can reach, given when it starts and stops."""

from typing import NamedTuple

import numpy as np

from moo.arrays import Flags, Floats
from moo.case import Case
from moo.jit import inner_kernel


class Ramps(NamedTuple):
    """Per unit, in MW. An absent limit is infinite."""

    p_min: Floats
    p_max: Floats
    rise: Floats  # per period
    fall: Floats
    startup_limit: Floats
    shutdown_limit: Floats
    initially_on: Flags
    initial_power: Floats  # NaN where nothing ties the first period to the past


def ramps_of(case: Case) -> Ramps:
    units, hours = case.units, case.settings.period_hours
    return Ramps(
        units.p_min.copy(),
        units.p_max.copy(),
        hours * units.ramp_up,
        hours * units.ramp_down,
        units.startup_limit.copy(),
        units.shutdown_limit.copy(),
        units.initially_on.copy(),
        np.where(units.initially_on, units.initial_power, np.nan),
    )


def can_bind(ramps: Ramps) -> bool:
    """Whether any ramp, start-up limit or shut-down limit is tighter than its unit's range."""
    steps = np.minimum(ramps.rise, ramps.fall) < ramps.p_max - ramps.p_min
    return bool(np.any(steps | (np.minimum(ramps.startup_limit, ramps.shutdown_limit) < ramps.p_max)))


@inner_kernel
def output_range(ramps: Ramps, unit: int, on: Flags, low: Floats, high: Floats) -> None:
    """Fill in the unit's least and most output in each period; both are 0 while it is off.

    From any output in one period's range, a ramp reaches the next period's range. Where the unit stops before it can
    have come down from its initial power, `high` is raised to `low`.
    """
    p_min, p_max, was_on = ramps.p_min[unit], ramps.p_max[unit], ramps.initially_on[unit]
    least = most = ramps.initial_power[unit]
    if np.isnan(least):
        least, most = p_min, p_max
    for period in range(len(on)):
        if not on[period]:
            least = most = 0.0
        elif was_on:
            least, most = max(least - ramps.fall[unit], p_min), min(most + ramps.rise[unit], p_max)
        else:
            least, most = p_min, min(ramps.startup_limit[unit], p_max)
        low[period], high[period], was_on = least, most, on[period]
    for period in range(len(on) - 2, -1, -1):
        if on[period]:
            ceiling = high[period + 1] + ramps.fall[unit] if on[period + 1] else ramps.shutdown_limit[unit]
            high[period] = max(min(high[period], ceiling), low[period])
