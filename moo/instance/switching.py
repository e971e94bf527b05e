"""The rules of commitment in whole periods: where a unit must or may be on, its minimum times, starts and stops.

A start's tier is hot, warm or cold, by the unit's down time. "History" is the time before the horizon.
"""

from typing import NamedTuple

import numpy as np

from moo.arrays import Flags, Floats, Ints
from moo.case import Case
from moo.instance.limits import OutputLimits, UnitAvailability
from moo.instance.parts import Parts
from moo.instance.prices import EMISSION, HEAT, OWN, Prices, cost_of, further_cost
from moo.jit import inlined_kernel, inner_kernel, kernel, plain_int

HOT, WARM, COLD = range(3)
FROM_HISTORY = -1  # in place of the period of a start or stop: it lies before the horizon
_TIME_TOLERANCE = 1e-6  # relative: a 5-minute period typed as 0.0833333 must still make 12 periods an hour
_POWER_TOLERANCE = 1e-7  # MW, above the shut-down limit or below p_min
_RAMP_RANGE = (1e-12, 1e12)  # MW per period: stand-ins for 0 and infinity, to divide by


class Switching(NamedTuple):
    """Each unit's rules of commitment. Times are in periods, and are cut at the horizon's length."""

    prices: Prices
    initially_on: Flags
    must: Flags  # (units, periods): on, by history, must-run or the time to ramp down from the initial power
    may: Flags  # (units, periods): False in an outage, and while history holds the unit off
    min_up: Ints  # at least 1
    min_down: Ints
    # The next two are (units, 2), for HOT and WARM. They are -1 for a unit whose starts are all alike.
    tier_max_off: Ints  # the most periods off before a start of the tier
    tier_ends: Ints  # the last period with a start of the tier, for a unit that has been off since history
    starts: Floats  # (units, tiers, parts): own cost, heat, emission, and any further ones
    shutdown_cost: Floats
    max_starts: Floats  # infinite where there is no limit
    max_periods: Floats  # on, likewise


def switching_of(
    case: Case, parts: Parts, prices: Prices, limits: OutputLimits, availability: UnitAvailability
) -> Switching:
    """Convert a case's rules from hours to periods."""
    units = case.units
    must, may = _fixed_periods(case, limits, availability)
    starts, tier_hours = _start_tiers(case, parts)
    has_tiers = (starts != starts[:, :1]).any(axis=(1, 2))[:, None]
    tier_hours_left = tier_hours - np.abs(units.initial_hours)[:, None]
    return Switching(
        prices=prices,
        initially_on=limits.initially_on,
        must=must,
        may=may,
        min_up=_periods_rounded_up(case, units.min_up, least=1),
        min_down=_periods_rounded_up(case, units.min_down, least=1),
        tier_max_off=np.where(has_tiers, _periods_rounded_down(case, tier_hours), -1),
        tier_ends=np.where(has_tiers & ~limits.initially_on[:, None], _periods_rounded_down(case, tier_hours_left), -1),
        starts=starts,
        shutdown_cost=units.shutdown_cost.copy(),
        max_starts=units.max_starts.copy(),
        max_periods=np.where(np.isfinite(units.max_hours), _periods_rounded_down(case, units.max_hours), np.inf),
    )


def _periods_rounded_up(case: Case, hours: Floats, least: int) -> Ints:
    horizon = case.shape[1]
    periods = np.clip(hours / case.settings.period_hours, -1, horizon + 1)
    return np.clip(np.ceil(periods - _TIME_TOLERANCE * np.maximum(periods, 1)), least, horizon).astype(np.int64)


def _periods_rounded_down(case: Case, hours: Floats) -> Ints:
    periods = np.clip(hours / case.settings.period_hours, -1, case.shape[1])
    return np.floor(periods + _TIME_TOLERANCE * np.maximum(periods, 1)).astype(np.int64)


def _fixed_periods(case: Case, limits: OutputLimits, availability: UnitAvailability) -> tuple[Flags, Flags]:
    """Return `must` and `may`."""
    units = case.units
    horizon = case.shape[1]
    must = np.repeat(units.must_run[:, None], horizon, axis=1)
    may = np.ones(case.shape, bool)
    must[availability.units] = (must[availability.units] | availability.must_run) & ~availability.outage
    may[availability.units] = ~availability.outage

    # A unit keeps its initial state for the rest of its minimum time, and until it can ramp down to a stop.
    was_on = limits.initially_on
    hours_left = np.where(was_on, units.min_up, units.min_down) - np.abs(units.initial_hours)
    above_shutdown = np.nan_to_num(limits.initial_power) - np.minimum(limits.shutdown, limits.p_max) - _POWER_TOLERANCE
    periods_to_ramp_down = np.ceil(np.maximum(above_shutdown, 0) / np.clip(limits.ramp_down, *_RAMP_RANGE))
    periods_held = np.maximum(_periods_rounded_up(case, hours_left, least=0), periods_to_ramp_down)
    held = np.arange(horizon) < periods_held[:, None]
    must |= held & was_on[:, None]
    may &= ~held | was_on[:, None]
    may[:, 0] &= ~cannot_reach_p_min(limits)
    return must, may


def cannot_reach_p_min(limits: OutputLimits) -> Flags:
    """Return whether each unit begins so far below p_min that it must stop in the first period."""
    return np.asarray(limits.initial_power + limits.ramp_up < limits.p_min - _POWER_TOLERANCE)


def _start_tiers(case: Case, parts: Parts) -> tuple[Floats, Floats]:
    """Return `starts`, and the most hours off before a hot and a warm start. A warm tier of no effect is emptied."""
    units = case.units
    as_stated = np.stack([units.start_costs, units.start_heats, units.start_emissions], axis=2)
    starts = as_stated @ parts.mix + parts.per_start[:, None]
    if not case.settings.cold_starts:
        starts[:] = starts[:, HOT, None]
    tier_hours = np.column_stack([units.hot_hours, np.maximum(units.warm_hours, units.hot_hours)])
    no_warm_tier = (starts[:, WARM] == starts[:, COLD]).all(axis=1) | (tier_hours[:, WARM] == tier_hours[:, HOT])
    starts[no_warm_tier, WARM] = starts[no_warm_tier, COLD]
    tier_hours[no_warm_tier, WARM] = tier_hours[no_warm_tier, HOT]
    return starts, tier_hours


@inlined_kernel
def start_tier(switching: Switching, unit: int, period: int, last_stop: int) -> int:
    """Return the tier of a start in `period`, by a unit that has been off since `last_stop`, that period included."""
    for tier in range(COLD):
        if last_stop == FROM_HISTORY:
            tier_end = switching.tier_ends[unit, tier]
        else:
            tier_end = last_stop + switching.tier_max_off[unit, tier]
        if period <= tier_end:
            return tier
    return COLD


@inlined_kernel
def start_at(switching: Switching, unit: int, period: int, tier: int) -> tuple[float, float]:
    """Return the cost and the emission of a start."""
    own = switching.starts[unit, tier, OWN]
    heat = switching.starts[unit, tier, HEAT]
    emission = switching.starts[unit, tier, EMISSION]
    period_class = switching.prices.period_class[period]
    if switching.prices.further.shape[1]:
        own += further_cost(switching.prices, unit, period_class, switching.starts, tier)
    return cost_of(switching.prices, unit, period_class, own, heat, emission), emission


@kernel
def switch_totals(switching: Switching, on: Flags) -> tuple[float, Floats]:
    """Return the cost of a commitment's starts and stops, and their emission in each period."""
    cost = 0.0
    emission = np.zeros(on.shape[1])
    for unit in range(len(on)):
        cost += switching_cost(switching, unit, on[unit], emission)
    return cost, emission


@inner_kernel
def switching_cost(switching: Switching, unit: int, on: Flags, emission: Floats) -> float:
    """Return the cost of one unit's starts and stops, and add their emission to each period's."""
    cost = 0.0
    was_on = switching.initially_on[unit]
    last_stop = plain_int(FROM_HISTORY)
    for period in range(len(on)):
        if on[period] == was_on:
            continue
        if on[period]:
            tier = start_tier(switching, unit, period, last_stop)
            start_cost, start_emission = start_at(switching, unit, period, tier)
            cost += start_cost
            emission[period] += start_emission
        else:
            cost += switching.shutdown_cost[unit]
            last_stop = period
        was_on = on[period]
    return cost


@inner_kernel
def use_of(switching: Switching, unit: int, on: Flags) -> tuple[float, float]:
    """Count the starts of one unit's commitment, and its periods on."""
    starts = periods_on = 0.0
    was_on = switching.initially_on[unit]
    for period in range(len(on)):
        starts += on[period] and not was_on
        periods_on += on[period]
        was_on = on[period]
    return starts, periods_on


@inner_kernel
def excess_use(switching: Switching, unit: int, on: Flags) -> tuple[float, float]:
    """Return by how much the starts, and the periods on, exceed the unit's limits: 0 or less if they do not."""
    max_starts = switching.max_starts[unit]
    max_periods = switching.max_periods[unit]
    if min(max_starts, max_periods) == np.inf:
        return -np.inf, -np.inf
    starts, periods_on = use_of(switching, unit, on)
    return starts - max_starts, periods_on - max_periods


@inner_kernel
def is_legal(switching: Switching, unit: int, on: Flags) -> bool:
    """Return whether one unit's commitment is feasible under all rules of `Switching`. Ramps are not among them."""
    was_on = switching.initially_on[unit]
    earliest_switch = 0
    for period in range(len(on)):
        allowed = switching.may[unit, period] if on[period] else not switching.must[unit, period]
        if not allowed:
            return False
        if on[period] != was_on:
            if period < earliest_switch:
                return False
            was_on = on[period]
            earliest_switch = period + (switching.min_up[unit] if on[period] else switching.min_down[unit])
    return max(excess_use(switching, unit, on)) <= 0


@kernel
def all_legal(switching: Switching, on: Flags) -> bool:
    """Return whether `is_legal` holds for every unit."""
    legal = True
    for unit in range(len(on)):
        legal &= is_legal(switching, unit, on[unit])
    return legal
