"""One unit's exact best plan under ramps and start-up and shut-down limits.

The dynamic program carries one value function for each start that may still turn out best, and drops a start as soon
as another covers it. The idea of value functions per run is due to Frangioni and Gentile (2006).
"""

import numpy as np

from moo.arrays import Flags, Floats
from moo.exact.pricing.value_function import VALUE, advance, covers, flat, peak, period_gain
from moo.exact.tolerances import HAIR
from moo.instance.limits import OutputLimits
from moo.instance.offers import OfferTable
from moo.instance.switching import COLD, FROM_HISTORY, Switching, excess_use
from moo.instance.unit_dp import NEVER, best_rest, best_start, charge_starts, mark_runs, stop_queues
from moo.instance.unit_plan import HOURS, STARTS
from moo.jit import inner_kernel, kernel, plain_int


@kernel
def plan_ramped(
    offers: OfferTable,
    limits: OutputLimits,
    prices: Floats,
    called: float,
    hours: float,
    switching: Switching,
    weight: float,
    tolls: Floats,
    on: Flags,
    power: Floats,
    values: Floats,
) -> None:
    """Re-plan every unit whose ramp-free plan breaks one of its limits. The limits must be finite.

    `tolls` holds each unit's multipliers of starts and of periods on. Where the new plan passes either limit,
    the old one stays if its ramps can be met.
    """
    plan = np.empty(on.shape[1], np.bool_)
    for unit in range(len(values)):
        if _breaks_limits(limits, unit, on[unit], power[unit]):
            value = _plan(offers, limits, unit, prices, called, hours, switching, weight, tolls[unit], plan)
            for limit, most in ((STARTS, switching.max_starts[unit]), (HOURS, switching.max_periods[unit])):
                value += tolls[unit, limit] * min(most, len(plan))
            values[unit] = value
            spare = np.empty((2, len(plan)))
            within = max(excess_use(switching, unit, plan)) <= 0
            if within or not _dispatch(offers, limits, unit, prices, called, hours, on[unit], spare[0], spare[1]):
                for period in range(len(plan)):
                    on[unit, period] = plan[period]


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
    values: Floats,
) -> None:
    """Re-dispatch every unit whose ramp-free dispatch breaks a limit; its value is minus infinity if none can."""
    for unit in range(len(values)):
        broken = _breaks_limits(limits, unit, on[unit], power[unit])
        if broken and not _dispatch(offers, limits, unit, prices, called, hours, on[unit], power[unit], reserve[unit]):
            values[unit] = -np.inf


@inner_kernel
def _breaks_limits(limits: OutputLimits, unit: int, on: Flags, power: Floats) -> bool:
    """Comparisons with an absent initial power, NaN, are false, as they should be."""
    if not limits.ramped[unit]:
        return False
    was_on, before = limits.initially_on[unit], limits.initial_power[unit]
    for period in range(len(on)):
        if on[period] and was_on:
            excess = max(power[period] - before - limits.ramp_up[unit], before - power[period] - limits.ramp_down[unit])
        elif on[period]:
            excess = power[period] - limits.startup[unit]
        else:
            excess = before - limits.shutdown[unit] if was_on else 0.0
        if excess > HAIR:
            return True
        was_on, before = on[period], power[period]
    return False


@kernel
def _before_horizon(limits: OutputLimits, unit: int) -> Floats:
    if np.isnan(limits.initial_power[unit]):
        return flat(limits.p_min[unit], limits.p_max[unit], 0.0)
    return flat(limits.initial_power[unit], limits.initial_power[unit], 0.0)


@kernel
def _plan(
    offers: OfferTable,
    limits: OutputLimits,
    unit: int,
    prices: Floats,
    called: float,
    hours: float,
    switching: Switching,
    weight: float,
    tolls: Floats,
    on: Flags,
) -> float:
    horizon, up, down, was_on = len(on), limits.ramp_up[unit], limits.ramp_down[unit], limits.initially_on[unit]
    stop_value, charges, scratch = np.empty(horizon), np.empty(COLD + 1), np.empty((8, 4))
    start_of, stop_of = np.empty(horizon, np.int64), np.empty(horizon, np.int64)
    # Live runs, oldest first: value function, first period, and the first period in which the unit may be off.
    runs = [_before_horizon(limits, unit)]
    starts, free_from = np.empty(horizon + 1, np.int64), np.empty(horizon + 1, np.int64)
    starts[0], free_from[0], live = FROM_HISTORY, 0, int(was_on)
    queues, first_stop = stop_queues(switching, unit, horizon), plain_int(0)
    for period in range(horizon):
        stop_value[period], start_of[period] = NEVER, FROM_HISTORY
        gain = period_gain(offers, unit, period, prices, called, hours)[0]
        for row in range(len(gain)):
            gain[row, VALUE] -= tolls[HOURS]
        for run in range(live):
            if free_from[run] <= period:
                value = peak(runs[run], limits.shutdown[unit])[1] - switching.shutdown_cost[unit]
                if value > stop_value[period]:
                    stop_value[period], start_of[period] = value, starts[run]
            if len(scratch) < len(runs[run]) + 2:
                scratch = np.empty((2 * len(runs[run]) + 2, 4))
            runs[run] = advance(runs[run], up, down, gain, scratch)

        charge_starts(switching, unit, period, 1.0, weight, charges)
        value, stop_of[period] = best_start(queues, charges, stop_value, period, first_stop, not (first_stop or was_on))
        if value > NEVER / 2:
            opening = flat(limits.p_min[unit], limits.startup[unit], value - tolls[STARTS])
            if live == len(runs):
                runs.append(opening)
            runs[live] = advance(opening, 0.0, 0.0, gain, scratch)
            starts[live], free_from[live] = period, period + switching.min_up[unit]
            live += 1
        if switching.must[unit, period]:
            first_stop = period + 1
        if not switching.may[unit, period]:
            live = 0

        kept = 0
        for run in range(live):
            covered = runs[run][0, VALUE] < NEVER / 2
            for other in range(0 if covered else live):
                rival = other < kept or other > run
                if rival and free_from[other] <= max(free_from[run], period + 1) and covers(runs[other], runs[run]):
                    covered = True
                    break
            if not covered:
                runs[kept], starts[kept], free_from[kept] = runs[run], starts[run], free_from[run]
                kept += 1
        live = kept

    best, start, stop = best_rest(stop_value, start_of, first_stop, was_on)
    for run in range(live):
        value = peak(runs[run], np.inf)[1]
        if value > best:
            best, start, stop = value, starts[run], horizon
    return mark_runs(best, start, stop, start_of, stop_of, on)


@kernel
def _dispatch(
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
    """Forward, note each period's best output so far; backward, pull each within reach of the next."""
    horizon, up, down = len(on), limits.ramp_up[unit], limits.ramp_down[unit]
    function, was_on, scratch = _before_horizon(limits, unit), limits.initially_on[unit], np.empty((8, 4))
    if was_on and not on[0] and limits.initial_power[unit] > limits.shutdown[unit] + HAIR:
        return False
    for period in range(horizon):
        if on[period]:
            gain, reserve[period] = period_gain(offers, unit, period, prices, called, hours)
            if len(scratch) < len(function) + 2:
                scratch = np.empty((2 * len(function) + 2, 4))
            if was_on:
                function = advance(function, up, down, gain, scratch)
            else:
                function = advance(flat(limits.p_min[unit], limits.startup[unit], 0.0), 0.0, 0.0, gain, scratch)
            stops = period + 1 < horizon and not on[period + 1]
            power[period], value = peak(function, limits.shutdown[unit] if stops else np.inf)
            if value < NEVER / 2:
                return False
        was_on = on[period]
    for period in range(horizon - 1, -1, -1):
        if on[period]:
            if period + 1 < horizon and on[period + 1]:
                power[period] = min(max(power[period], power[period + 1] - up), power[period + 1] + down)
            reserve[period] = max(reserve[period] - power[period], 0.0)
    return True
