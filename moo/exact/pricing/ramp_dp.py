"""One unit's exact best schedule under ramps and start-up and shut-down limits (after Frangioni and Gentile, 2006).

A run is a stretch of periods on. For the run that starts in period s, V[s, t](p) is the best value of all periods up to
t, with output p in t. It is concave in p:

    V[s, s](p) = start_value[s] + gain[s](p),  for p <= the start-up limit
    V[s, t](p) = gain[t](p) + max of V[s, t-1](q) over p - ramp_up <= q <= p + ramp_down
    stop_value[t] = max of V[s, t-1](p) - the shut-down cost,  over s <= t - min_up, p <= the shut-down limit

`start_value` follows from `stop_value` as in `instance.unit_dp`. A run is dropped as soon as another dominates it, so
few are alive at a time. The ramps must be finite: see `with_finite_ramps`.
"""

import numpy as np

from moo.arrays import Flags, Floats
from moo.exact.pricing.value_function import COLUMNS, VALUE, advance, constant, dominates, maximum, period_gain
from moo.exact.tolerances import HAIR
from moo.instance.limits import OutputLimits
from moo.instance.offers import OfferTable
from moo.instance.start_values import IMPOSSIBLE, STOP_VALUE, add_start_value, empty_windows, value_table
from moo.instance.switching import FROM_HISTORY, Switching, excess_use
from moo.instance.unit_dp import backtrack, best_ending_off
from moo.instance.unit_plan import PERIODS_ON, STARTS
from moo.jit import inner_kernel, kernel, plain_int

_SCRATCH_ROWS = 8  # at first


@kernel
def commit_ramped(
    offers: OfferTable,
    limits: OutputLimits,
    prices: Floats,
    called: float,
    hours: float,
    switching: Switching,
    weight: float,
    multipliers: Floats,
    on: Flags,
    power: Floats,
    values: Floats,
) -> None:
    """Correct `on` and `values` for every unit whose ramp-free schedule (`on`, `power`) breaks a ramp.

    `multipliers` price each unit's limits on starts and on periods on. Where the new commitment exceeds either limit,
    the old one stays if the ramps can follow it.
    """
    horizon = on.shape[1]
    new_on = np.empty(horizon, np.bool_)
    unused = np.empty((2, horizon))
    for unit in range(len(values)):
        if not _breaks_ramps(limits, unit, on[unit], power[unit]):
            continue
        value = _commit_unit(offers, limits, unit, prices, called, hours, switching, weight, multipliers[unit], new_on)
        value += multipliers[unit, STARTS] * min(switching.max_starts[unit], horizon)
        value += multipliers[unit, PERIODS_ON] * min(switching.max_periods[unit], horizon)
        values[unit] = value
        exceeds = max(excess_use(switching, unit, new_on)) > 0
        if exceeds and _dispatch_unit(offers, limits, unit, prices, called, hours, on[unit], unused[0], unused[1]):
            continue
        for period in range(horizon):
            on[unit, period] = new_on[period]


@kernel
def dispatch_ramped(
    offers: OfferTable,
    limits: OutputLimits,
    prices: Floats,
    called: float,
    hours: float,
    on: Flags,
    power: Floats,
    reserve: Floats,
) -> Flags:
    """Correct `power` and `reserve` wherever they break a ramp. Return whether each unit's ramps can follow `on`."""
    feasible = np.empty(len(on), np.bool_)
    for unit in range(len(on)):
        feasible[unit] = True
        if _breaks_ramps(limits, unit, on[unit], power[unit]):
            feasible[unit] = _dispatch_unit(
                offers, limits, unit, prices, called, hours, on[unit], power[unit], reserve[unit]
            )
    return feasible


@inner_kernel
def _breaks_ramps(limits: OutputLimits, unit: int, on: Flags, power: Floats) -> bool:
    """Return whether a schedule breaks a ramp, or a start-up or shut-down limit."""
    if not limits.ramped[unit]:
        return False
    was_on = limits.initially_on[unit]
    before = limits.initial_power[unit]  # where it is NaN, the comparison below is false, as it should be
    for period in range(len(on)):
        if on[period] and was_on:
            excess = max(power[period] - before - limits.ramp_up[unit], before - power[period] - limits.ramp_down[unit])
        elif on[period]:
            excess = power[period] - limits.startup[unit]
        elif was_on:
            excess = before - limits.shutdown[unit]
        else:
            excess = 0.0
        if excess > HAIR:
            return True
        was_on = on[period]
        before = power[period]
    return False


@kernel
def _before_horizon(limits: OutputLimits, unit: int) -> Floats:
    """Return the value function before the first period: 0 at the initial power, or anywhere if none is given."""
    if np.isnan(limits.initial_power[unit]):
        return constant(limits.p_min[unit], limits.p_max[unit], 0.0)
    return constant(limits.initial_power[unit], limits.initial_power[unit], 0.0)


@kernel
def _commit_unit(
    offers: OfferTable,
    limits: OutputLimits,
    unit: int,
    prices: Floats,
    called: float,
    hours: float,
    switching: Switching,
    weight: float,
    multipliers: Floats,
    on: Flags,
) -> float:
    """Run the recursion, fill `on`, and return its value, less the multipliers of its starts and periods on."""
    horizon = len(on)
    was_on = limits.initially_on[unit]
    table = value_table(switching, unit, horizon, 1.0, weight)
    windows = empty_windows(switching, unit)
    stop_value = table[STOP_VALUE]
    start_before = np.empty(horizon, np.int64)  # as in `unit_dp.backtrack`
    first_stop = plain_int(0)  # an earlier stop would leave the unit off in a period where it must run
    scratch = np.empty((_SCRATCH_ROWS, COLUMNS))

    # The first `alive` entries of these three describe the runs that are alive, oldest first.
    functions = [_before_horizon(limits, unit)]
    starts = np.empty(horizon + 1, np.int64)
    earliest_stops = np.empty(horizon + 1, np.int64)
    starts[0] = FROM_HISTORY
    earliest_stops[0] = 0
    alive = 1 if was_on else 0

    for period in range(horizon):
        gain, _ = period_gain(offers, unit, period, prices, called, hours)
        for row in range(len(gain)):
            gain[row, VALUE] -= multipliers[PERIODS_ON]

        # Each run may stop here, or go on.
        stop_value[period] = IMPOSSIBLE
        start_before[period] = FROM_HISTORY
        for run in range(alive):
            if earliest_stops[run] <= period:
                value = maximum(functions[run], limits.shutdown[unit])[1] - switching.shutdown_cost[unit]
                if value > stop_value[period]:
                    stop_value[period] = value
                    start_before[period] = starts[run]
            if len(scratch) < len(functions[run]) + 2:
                scratch = np.empty((2 * len(functions[run]) + 2, COLUMNS))
            functions[run] = advance(functions[run], limits.ramp_up[unit], limits.ramp_down[unit], gain, scratch)

        # A new run may start here.
        value, windows = add_start_value(switching, unit, table, windows, period, first_stop, was_on)
        if value > IMPOSSIBLE / 2:
            at_start = constant(limits.p_min[unit], limits.startup[unit], value - multipliers[STARTS])
            if alive == len(functions):
                functions.append(at_start)
            functions[alive] = advance(at_start, 0.0, 0.0, gain, scratch)
            starts[alive] = period
            earliest_stops[alive] = period + switching.min_up[unit]
            alive += 1
        if switching.must[unit, period]:
            first_stop = period + 1
        if not switching.may[unit, period]:
            alive = 0

        # Drop each run that is impossible, or is dominated by one that may stop as early.
        kept = 0
        for run in range(alive):
            if functions[run][0, VALUE] < IMPOSSIBLE / 2:
                continue
            dominated = False
            for other in range(alive):
                is_alive = other < kept or other > run
                stops_as_early = earliest_stops[other] <= max(earliest_stops[run], period + 1)
                if is_alive and stops_as_early and dominates(functions[other], functions[run]):
                    dominated = True
                    break
            if not dominated:
                functions[kept] = functions[run]
                starts[kept] = starts[run]
                earliest_stops[kept] = earliest_stops[run]
                kept += 1
        alive = kept

    best, last_start, last_stop = best_ending_off(stop_value, start_before, first_stop, was_on)
    for run in range(alive):
        value = maximum(functions[run], np.inf)[1]
        if value > best:
            best = value
            last_start = starts[run]
            last_stop = horizon
    return backtrack(switching, unit, table, start_before, best, last_start, last_stop, on)


@kernel
def _dispatch_unit(
    offers: OfferTable,
    limits: OutputLimits,
    unit: int,
    prices: Floats,
    called: float,
    hours: float,
    on: Flags,
    power: Floats,
    reserve: Floats,
) -> bool:
    """Fill `power` and `reserve` with the best dispatch of one commitment. Return False if no dispatch is feasible."""
    horizon = len(on)
    up = limits.ramp_up[unit]
    down = limits.ramp_down[unit]
    was_on = limits.initially_on[unit]
    if was_on and not on[0] and limits.initial_power[unit] > limits.shutdown[unit] + HAIR:
        return False

    # Forward: `power` gets the peak of each period's value function, and `reserve` the best power plus reserve.
    function = _before_horizon(limits, unit)
    scratch = np.empty((_SCRATCH_ROWS, COLUMNS))
    for period in range(horizon):
        if on[period]:
            gain, reserve[period] = period_gain(offers, unit, period, prices, called, hours)
            if len(scratch) < len(function) + 2:
                scratch = np.empty((2 * len(function) + 2, COLUMNS))
            if was_on:
                function = advance(function, up, down, gain, scratch)
            else:
                function = advance(constant(limits.p_min[unit], limits.startup[unit], 0.0), 0.0, 0.0, gain, scratch)
            stops_next = period + 1 < horizon and not on[period + 1]
            power[period], value = maximum(function, limits.shutdown[unit] if stops_next else np.inf)
            if value < IMPOSSIBLE / 2:
                return False
        was_on = on[period]

    # Backward: the functions are concave, so the best output within a ramp of the next is the nearest to the peak.
    for period in range(horizon - 1, -1, -1):
        if on[period]:
            if period + 1 < horizon and on[period + 1]:
                power[period] = min(max(power[period], power[period + 1] - up), power[period + 1] + down)
            reserve[period] = max(reserve[period] - power[period], 0.0)
    return True
