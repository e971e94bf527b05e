"""A plan: a commitment and dispatch in which each unit obeys its own rules, but which may break a side constraint."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from moo.arrays import Flags, Floats, Ints
from moo.instance.curves import EXPONENTIAL, FIXED, LINEAR, QUADRATIC, RATE, SCALE, Curves
from moo.instance.instance import Instance
from moo.instance.market import CALLED, HIGH_PRICE, RESERVE_PRICE
from moo.instance.prices import EMISSION, FURTHER, HEAT, OWN, cost_of
from moo.instance.switching import FROM_HISTORY, HOT, WARM, Switching, start_tier
from moo.jit import inlined_kernel, kernel, plain_int
from moo.schedule import Schedule

# The columns of `amounts_in` are the parts of the curves, with profit in place of own cost, and then two counts.
PROFIT = OWN
STARTS, PERIODS_ON = -2, -1

_OFF_SINCE_HISTORY = 0  # a state


class Plan(NamedTuple):
    """Arrays shaped (units, periods). A cell is one unit in one period, numbered along the flattened array.

    A unit's state is all that its past means for its later commitment: the periods that it has been on, or minus those
    that it has been off, counted only as far as a minimum time or a start tier can tell.
    """

    on: Flags
    power: Floats
    reserve: Floats
    state: NDArray[np.int32]  # at the end of each period
    tier: NDArray[np.int8]  # of each start


def plan_of(instance: Instance, on: Flags, power: Floats, reserve: Floats) -> Plan:
    state = np.empty(on.shape, np.int32)
    tier = np.zeros(on.shape, np.int8)
    _fill_states(instance.switching, on, state, tier)
    return Plan(on, power, reserve, state, tier)


def plan_of_schedule(instance: Instance, schedule: Schedule) -> Plan:
    reserve = schedule.reserve / instance.mw if instance.has_reserve else np.zeros(instance.shape)
    return plan_of(instance, schedule.on.copy(), schedule.power / instance.mw, reserve)


def is_same(one: Plan, other: Plan) -> bool:
    return all(np.array_equal(getattr(one, name), getattr(other, name)) for name in ("on", "power", "reserve"))


def amounts_in(instance: Instance, plan: Plan, cells: Ints) -> Floats:
    """Return (cells, columns): what a price taker earns and uses in these cells, on the true curves."""
    amounts = np.zeros((len(cells), instance.side_constraints.part_count + 2))
    _fill_amounts(instance.curves, instance.switching, instance.market, instance.hours, plan, cells, amounts)
    return amounts


@kernel
def _fill_states(switching: Switching, on: Flags, state: NDArray[np.int32], tier: NDArray[np.int8]) -> None:
    for unit in range(len(on)):
        min_up = switching.min_up[unit]
        longest_off = max(switching.tier_max_off[unit, HOT], switching.tier_max_off[unit, WARM]) + 1
        longest_off = max(longest_off, switching.min_down[unit])
        last_warm_start = max(switching.tier_ends[unit, HOT], switching.tier_ends[unit, WARM])
        was_on = switching.initially_on[unit]
        last_switch = plain_int(FROM_HISTORY)
        for period in range(on.shape[1]):
            if on[unit, period] != was_on:
                if not was_on:
                    tier[unit, period] = start_tier(switching, unit, period, last_switch)
                was_on = not was_on
                last_switch = period
            if last_switch != FROM_HISTORY:
                length = period + 1 - last_switch
                state[unit, period] = min(length, min_up) if was_on else -min(length, longest_off)
            elif was_on:  # what is left of a minimum time from history is in `must` and `may`
                state[unit, period] = min_up
            else:
                state[unit, period] = _OFF_SINCE_HISTORY if period < last_warm_start else -longest_off


@kernel
def _fill_amounts(
    curves: Curves, switching: Switching, market: Floats, hours: float, plan: Plan, cells: Ints, amounts: Floats
) -> None:
    horizon = plan.on.shape[1]
    parts = curves.polynomial.shape[2]
    prices = curves.prices
    for index in range(len(cells)):
        unit = cells[index] // horizon
        period = cells[index] - unit * horizon
        was_on = plan.on[unit, period - 1] if period else switching.initially_on[unit]
        if not plan.on[unit, period]:
            if was_on:
                amounts[index, PROFIT] = -switching.shutdown_cost[unit]
            continue
        power = plan.power[unit, period]
        reserve = plan.reserve[unit, period]
        for part in range(parts):
            rate = _rate_of_part(curves, unit, part, power)
            if reserve > 0:
                rate += market[period, CALLED] * (_rate_of_part(curves, unit, part, power + reserve) - rate)
            amounts[index, part] = hours * rate
            if not was_on:
                amounts[index, part] += switching.starts[unit, plan.tier[unit, period], part]
        amounts[index, STARTS] = not was_on
        amounts[index, PERIODS_ON] = 1

        period_class = prices.period_class[period]
        cost = cost_of(prices, unit, period_class, amounts[index, OWN], amounts[index, HEAT], amounts[index, EMISSION])
        for part in range(FURTHER, parts):
            cost += prices.further[unit, part - FURTHER, period_class] * amounts[index, part]
        income = hours * (market[period, HIGH_PRICE] * power + market[period, RESERVE_PRICE] * reserve)
        amounts[index, PROFIT] = income - cost


@inlined_kernel
def _rate_of_part(curves: Curves, unit: int, part: int, power: float) -> float:
    """Return one part of a unit's curve, per hour."""
    terms = curves.polynomial
    rate = terms[unit, FIXED, part] + power * (terms[unit, LINEAR, part] + power * terms[unit, QUADRATIC, part])
    if curves.piecewise[unit]:
        remaining = power - curves.p_min[unit]
        for piece in range(curves.pieces[unit]):
            used = min(max(remaining, 0.0), curves.width[unit, piece])
            rate += used * curves.slope[unit, piece, part]
            remaining -= used
    elif curves.exponential[unit, SCALE] != 0:
        exponential = curves.exponential[unit, SCALE] * np.exp(curves.exponential[unit, RATE] * power)
        rate += terms[unit, EXPONENTIAL, part] * exponential
    return float(rate)
