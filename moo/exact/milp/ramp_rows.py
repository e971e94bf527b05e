"""Ramps, and the limits on output in the period of a start and in the period before a stop.

Only units on which one of these can bind get rows. Such units are never counted, so u, v and z are binary.
"""

import numpy as np

from moo.arrays import Flags, Floats, Ints
from moo.exact.milp.program import Program, earlier
from moo.exact.milp.unit_rows import Switches
from moo.instance.instance import Instance
from moo.instance.limits import with_finite_ramps

_LONGEST_TRAJECTORY = 24  # periods


def add_ramps(program: Program, instance: Instance, switches: Switches, power: Ints) -> None:
    """Add the ramp rows, which hold the start-up and shut-down limits too."""
    limits = with_finite_ramps(instance.limits)
    units = np.flatnonzero(limits.ramped)
    on, start, stop = (columns[units] for columns in switches)
    power = power[units]
    p_min = limits.p_min[units, None]
    up = limits.ramp_up[units, None]
    down = limits.ramp_down[units, None]
    startup = limits.startup[units, None]
    shutdown = limits.shutdown[units, None]
    initial = limits.initial_power[units, None]
    was_on = limits.initially_on[units, None]

    # u, v, z are on, start and stop in period t, so u - v is 1 for a unit that is on in both t-1 and t.
    # In the first period p[t-1] is a constant, on the right-hand side. Where it is unknown, there is no row.
    first = np.arange(instance.shape[1]) == 0
    has_previous = ~(first & was_on & np.isnan(initial))
    initial_power = np.where(first, np.nan_to_num(initial), 0.0)
    least_previous = np.where(first, np.fmin(p_min, initial), p_min)  # a unit may begin below P_min
    change = ((1, power), (-1, earlier(power, 1)))
    # Ramp up:    p[t] - p[t-1] <= up (u - v) + startup v - P_min z
    program.rows(
        *change, (-up, on), (up - startup, start), (least_previous, stop), upper=initial_power, where=has_previous
    )
    # Ramp down:  p[t-1] - p[t] <= down (u - v) + shutdown z - P_min v,  stated times -1
    program.rows(*change, (down, on), (-down - p_min, start), (shutdown, stop), lower=initial_power, where=has_previous)


def add_trajectories(program: Program, instance: Instance, switches: Switches, power: Ints) -> None:
    """Add rows that keep a unit below P_max for some periods after a start, and for some before a stop.

    The ramp rows imply these where u is whole, but they tighten the linear relaxation.
    """
    limits = with_finite_ramps(instance.limits)
    units = np.flatnonzero(limits.ramped)
    on, start, stop = (columns[units] for columns in switches)
    p_max = limits.p_max[units, None]
    min_up = instance.switching.min_up[units, None]
    lags = np.arange(min(int(min_up.max()), _LONGEST_TRAJECTORY))

    def shortfalls(limit: Floats, ramp: Floats) -> Floats:
        """(units, lags): by how much output is short of P_max, `lag` periods away from the one that has `limit`."""
        return np.maximum(p_max - limit[units, None] - lags * ramp[units, None], 0) * (lags < min_up)

    after_start = shortfalls(limits.startup, limits.ramp_up)
    before_stop = shortfalls(limits.shutdown, limits.ramp_down)

    def add_rows(start_lags: Ints, stop_lags: Ints, where: Flags | bool) -> None:
        # p[t] <= P_max u[t] - sum_{k < start_lags} after_start[k] v[t-k] - sum_{k < stop_lags} before_stop[k] z[t+1+k]
        starts = [(after_start[:, [lag]] * (lag < start_lags), earlier(start, lag)) for lag in lags.tolist()]
        stops = [(before_stop[:, [lag]] * (lag < stop_lags), earlier(stop, -1 - lag)) for lag in lags.tolist()]
        program.rows((1, power[units]), (-p_max, on), *starts, *stops, upper=0, where=where)

    # A row holds if at most one of its starts and stops can happen, so start_lags + stop_lags must not pass UT.
    # Where the two trajectories are longer than that, one row has the whole rise, and a second the whole fall.
    rising = np.count_nonzero(after_start, axis=1, keepdims=True)
    falling = np.count_nonzero(before_stop, axis=1, keepdims=True)
    add_rows(rising, min_up - rising, where=True)
    add_rows(min_up - falling, falling, where=rising + falling > min_up)
