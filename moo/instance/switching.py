"""The rules of commitment in whole periods: where a unit must or may be on, its minimum times, starts and stops."""

from typing import NamedTuple

import numpy as np

from moo.arrays import Flags, Floats, Ints
from moo.case import Case
from moo.instance.limits import OutputLimits, Stretches
from moo.instance.prices import EMISSION, HEAT, OWN, Prices, priced
from moo.jit import inner_kernel, kernel, plain_int

HOT, WARM, COLD = range(3)
FROM_HISTORY = -1  # in place of the period of a start or stop: it lies before the horizon
_ROUNDING = 1e-6  # a 5-minute period typed as 0.0833333 must still make 12 periods an hour
_WOUND_DOWN = 1e-7  # MW above the shut-down limit that count as none
_SHORT_OF_P_MIN = 1e-7  # MW that count as none


class Switching(NamedTuple):
    """By unit. Counts are cut at the horizon, beyond which they change nothing."""

    prices: Prices
    initially_on: Flags
    must: Flags  # (units, periods): on, by history, must-run or the time to ramp down from the initial power
    may: Flags  # (units, periods): False in an outage, and while history holds the unit off
    min_up: Ints  # at least 1
    min_down: Ints
    tier_max_off: Ints  # (units, 2): the most periods off for a hot start, and for a warm one; or -1
    tier_ends: Ints  # (units, 2): the last period of such a start by a unit that is off from the outset
    starts: Floats  # (units, tiers, parts)
    shutdown_cost: Floats
    max_starts: Floats  # infinite where there is no limit
    max_periods: Floats


def switching_of(case: Case, prices: Prices, limits: OutputLimits, stretches: Stretches) -> Switching:
    units, horizon, hours = case.units, case.shape[1], case.settings.period_hours

    def periods_covering(time: Floats, least: int) -> Ints:
        exact = np.clip(time / hours, -1, horizon + 1)
        return np.clip(np.ceil(exact - _ROUNDING * np.maximum(exact, 1)), least, horizon).astype(np.int64)

    def periods_within(time: Floats) -> Ints:
        exact = np.clip(time / hours, -1, horizon)
        return np.floor(exact + _ROUNDING * np.maximum(exact, 1)).astype(np.int64)

    on, history, period = limits.initially_on, np.abs(units.initial_hours), np.arange(horizon)
    locked = periods_covering(np.where(on, units.min_up, units.min_down) - history, 0)
    excess = np.nan_to_num(limits.initial_power) - np.minimum(limits.shutdown, limits.p_max) - _WOUND_DOWN
    locked = np.maximum(locked, np.ceil(np.maximum(excess, 0) / np.clip(limits.ramp_down, 1e-12, 1e12)))
    must, may = np.repeat(units.must_run[:, None], horizon, axis=1), np.ones(case.shape, bool)
    must[stretches.units] = (must[stretches.units] | stretches.must) & ~stretches.out
    may[stretches.units] = ~stretches.out
    must |= (period < locked[:, None]) & on[:, None]
    may &= (period >= locked[:, None]) | on[:, None]
    may[:, 0] &= ~cannot_reach_p_min(limits)

    starts = np.stack([units.start_costs, units.start_heats * np.c_[prices.fuel.any(axis=1)], units.start_emissions], 2)
    if not case.settings.cold_starts:
        starts[:] = starts[:, :1]
    off_hours = np.column_stack([units.hot_hours, np.maximum(units.warm_hours, units.hot_hours)])
    warm_is_cold = (starts[:, WARM] == starts[:, COLD]).all(axis=1) | (off_hours[:, WARM] == off_hours[:, HOT])
    starts[warm_is_cold, WARM], off_hours[warm_is_cold, WARM] = starts[warm_is_cold, COLD], off_hours[warm_is_cold, HOT]
    tiered = (starts != starts[:, :1]).any(axis=(1, 2))[:, None]
    return Switching(
        prices,
        on,
        must,
        may,
        periods_covering(units.min_up, 1),
        periods_covering(units.min_down, 1),
        np.where(tiered, periods_within(off_hours), -1),
        np.where(tiered & ~on[:, None], periods_within(off_hours - history[:, None]), -1),
        starts,
        units.shutdown_cost.copy(),
        units.max_starts.copy(),
        np.where(np.isfinite(units.max_hours), periods_within(units.max_hours), np.inf),
    )


def cannot_reach_p_min(limits: OutputLimits) -> Flags:
    """Whether each unit begins so far below p_min that it must stop in the first period."""
    return np.asarray(limits.initial_power + limits.ramp_up < limits.p_min - _SHORT_OF_P_MIN)


@inner_kernel
def start_tier(switching: Switching, unit: int, period: int, last_stop: int) -> int:
    """The tier of a start in `period`, by a unit that was first off in `last_stop`."""
    for tier in range(COLD):
        last = (
            switching.tier_ends[unit, tier]
            if last_stop == FROM_HISTORY
            else last_stop + switching.tier_max_off[unit, tier]
        )
        if period <= last:
            return tier
    return COLD


@inner_kernel
def start_at(switching: Switching, unit: int, period: int, tier: int) -> tuple[float, float]:
    """The cost and the emission of a start."""
    starts, prices = switching.starts, switching.prices
    own, heat, emission = starts[unit, tier, OWN], starts[unit, tier, HEAT], starts[unit, tier, EMISSION]
    return priced(prices, unit, prices.period_class[period], own, heat, emission), emission


@kernel
def switch_totals(switching: Switching, on: Flags) -> tuple[float, Floats]:
    """The cost of a commitment's starts and stops, and their emission in each period."""
    cost, emission = 0.0, np.zeros(on.shape[1])
    for unit in range(len(on)):
        cost += switch_unit(switching, unit, on[unit], emission)
    return cost, emission


@inner_kernel
def switch_unit(switching: Switching, unit: int, on: Flags, emission: Floats) -> float:
    """The cost of one unit's starts and stops. Their emission is added to each period's."""
    cost, was_on, last_stop = 0.0, switching.initially_on[unit], plain_int(FROM_HISTORY)
    for period in range(len(on)):
        if on[period] == was_on:
            continue
        was_on = on[period]
        if was_on:
            paid, emitted = start_at(switching, unit, period, start_tier(switching, unit, period, last_stop))
            cost += paid
            emission[period] += emitted
        else:
            cost += switching.shutdown_cost[unit]
            last_stop = period
    return cost


@inner_kernel
def use_of(switching: Switching, unit: int, on: Flags) -> tuple[float, float]:
    """The starts of one unit's commitment, and its periods on."""
    starts, periods, was_on = 0.0, 0.0, switching.initially_on[unit]
    for period in range(len(on)):
        starts, periods, was_on = starts + (on[period] and not was_on), periods + on[period], on[period]
    return starts, periods


@inner_kernel
def excess_use(switching: Switching, unit: int, on: Flags) -> tuple[float, float]:
    """By how much `use_of` passes the unit's limits."""
    most_starts, most_periods = switching.max_starts[unit], switching.max_periods[unit]
    starts, periods = use_of(switching, unit, on) if min(most_starts, most_periods) < np.inf else (0.0, 0.0)
    return starts - most_starts, periods - most_periods


@inner_kernel
def is_legal(switching: Switching, unit: int, on: Flags) -> bool:
    """Whether one unit's commitment obeys its own rules, ramps aside."""
    was_on, free_from = switching.initially_on[unit], 0
    for period in range(len(on)):
        if not switching.may[unit, period] if on[period] else switching.must[unit, period]:
            return False
        if on[period] != was_on:
            if period < free_from:
                return False
            was_on = on[period]
            free_from = period + (switching.min_up[unit] if was_on else switching.min_down[unit])
    return max(excess_use(switching, unit, on)) <= 0


@kernel
def all_legal(switching: Switching, on: Flags) -> bool:
    legal = True
    for unit in range(len(on)):
        legal &= is_legal(switching, unit, on[unit])
    return legal
