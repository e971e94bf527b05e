"""One subgradient iteration on the dual function with cuts, as compiled loops.

Each unit takes its period's prices and finds its best path. Each multiplier then moves against its row's slack, by a
step of its own as in the Adam method.
"""

from typing import NamedTuple

import numpy as np

from moo.arrays import Flags, Floats
from moo.instance.market import (
    CALLED,
    HIGH_PRICE,
    KINK,
    LEAST,
    LEAST_RESERVE,
    LOW_PRICE,
    MOST,
    MOST_RESERVE,
    RESERVE_PRICE,
    market_income,
)
from moo.instance.offers import OfferTable
from moo.instance.switching import Switching
from moo.instance.unit_dp import best_path
from moo.jit import inlined_kernel, inner_kernel, kernel

CUTS_A_PERIOD = 6
POWER, RESERVE, FIRST_CUT = range(3)  # the columns of one period's multipliers
_MOMENTUM = 0.7  # of the running mean of a subgradient
_SQUARE_MOMENTUM = 0.95  # of the running mean of its square


class CutSlots(NamedTuple):
    """Room for each period's cuts, scaled to MW so that their multipliers are prices. An empty slot has step 0."""

    per_unit: Floats  # (periods, slots, classes of units)
    per_power: Floats
    limit: Floats  # (periods, slots)
    step: Floats


class Iterate(NamedTuple):
    """The first six arrays are (periods, multipliers), and the last two (periods, classes of units)."""

    prices: Floats
    best_prices: Floats
    lowest: Floats
    highest: Floats
    mean_subgradient: Floats
    mean_square: Floats
    average_on: Floats
    average_power: Floats


@kernel
def take_steps(
    offers: OfferTable,
    switching: Switching,
    market: Floats,
    copies: Floats,
    hours: float,
    weight: float,
    slots: CutSlots,
    iterate: Iterate,
    typical_prices: Floats,
    steps: Floats,
    averaging: Floats,
    best_value: float,
) -> float:
    """Take one iteration for each of `steps`. Keep the multipliers that beat `best_value`, and return the new best."""
    horizon, classes = iterate.average_on.shape
    gain = np.empty((classes, horizon))
    on = np.empty((classes, horizon), np.bool_)
    outputs = np.empty((horizon, 2, classes))  # power and reserve, if on
    scratch = np.empty((2, classes))
    subgradient = np.zeros(iterate.prices.shape)
    for number in range(len(steps)):
        _take_prices(offers, market, hours, slots, iterate.prices, scratch, outputs, gain)
        value = 0.0
        for unit in range(classes):
            if _stays_off(switching, unit, gain[unit], on[unit]):
                continue
            value += copies[unit] * best_path(switching, unit, gain[unit], gain[unit, :0], 1.0, weight, on[unit])
        value += hours * _measure(market, copies, slots, iterate, on, outputs, averaging[number], scratch, subgradient)
        _step(iterate, subgradient, typical_prices, steps[number], value < best_value)
        best_value = min(best_value, value)
    return best_value


@inner_kernel
def _stays_off(switching: Switching, unit: int, gain: Floats, on: Flags) -> bool:
    """Return whether the unit is off at first, need never run and can gain nothing. If so, set `on` to off."""
    has_reason = switching.initially_on[unit]
    for period in range(len(gain)):
        has_reason |= (gain[period] > 0) | switching.must[unit, period]
        on[period] = False
    return not has_reason


@inner_kernel
def _take_prices(
    offers: OfferTable,
    market: Floats,
    hours: float,
    slots: CutSlots,
    prices: Floats,
    scratch: Floats,
    outputs: Floats,
    gain: Floats,
) -> None:
    """Fill each unit's best outputs and its gain from being on, as `take_prices` does, with the cuts priced."""
    classes, horizon = gain.shape
    called = market[0, CALLED]
    paid_for_on, power_price = scratch[0], scratch[1]
    for period in range(horizon):
        for unit in range(classes):
            paid_for_on[unit] = 0.0
            power_price[unit] = prices[period, POWER]
        for slot in range(CUTS_A_PERIOD):
            multiplier = prices[period, FIRST_CUT + slot]
            if multiplier > 0:
                for unit in range(classes):
                    paid_for_on[unit] += multiplier * slots.per_unit[period, slot, unit]
                    power_price[unit] -= multiplier * slots.per_power[period, slot, unit]
        row = offers.period_class[period]
        reserve_price = prices[period, RESERVE]
        for unit in range(classes):
            if reserve_price > called * power_price[unit]:
                power, earned = best_offer(offers, row, unit, power_price[unit] - reserve_price, 1 - called)
                top, top_earned = best_offer(offers, row, unit, reserve_price, called)
                earned += top_earned
            else:
                power, earned = best_offer(offers, row, unit, power_price[unit], 1.0)
                top = power
            outputs[period, 0, unit] = power
            outputs[period, 1, unit] = top - power
            gain[unit, period] = hours * (earned - paid_for_on[unit])


@inlined_kernel
def best_offer(offers: OfferTable, row: int, unit: int, price: float, probability: float) -> tuple[float, float]:
    """Return the output that maximises `price x output - probability x offer`, and that maximum."""
    power = offers.p_min[row, unit]
    earned = price * power - probability * offers.at_minimum[row, unit]
    for piece in range(offers.first[row, unit], offers.first[row, unit + 1]):
        margin = price - probability * offers.slope[row, piece]
        if margin <= 0:
            break
        used = offers.width[row, piece]
        curvature = probability * offers.curvature[row, piece]
        if margin < curvature * used:
            used = margin / curvature
        power += used
        earned += used * (margin - 0.5 * curvature * used)
    return power, earned


@inner_kernel
def _measure(
    market: Floats,
    copies: Floats,
    slots: CutSlots,
    iterate: Iterate,
    on: Flags,
    outputs: Floats,
    averaging: float,
    scratch: Floats,
    subgradient: Floats,
) -> float:
    """Fill each row's slack at these plans, and average them in. Return the market's and the cuts' terms, per hour."""
    classes, horizon = on.shape
    count, power = scratch[0], scratch[1]
    value = 0.0
    for period in range(horizon):
        total_power = total_reserve = 0.0
        for unit in range(classes):
            count[unit] = copies[unit] * on[unit, period]
            power[unit] = count[unit] * outputs[period, 0, unit]
            total_power += power[unit]
            total_reserve += count[unit] * outputs[period, 1, unit]
            iterate.average_on[period, unit] += averaging * (count[unit] - iterate.average_on[period, unit])
            iterate.average_power[period, unit] += averaging * (power[unit] - iterate.average_power[period, unit])

        prices = iterate.prices[period]
        least, most = market[period, LEAST], market[period, MOST]
        kink = min(max(market[period, KINK], least), most)
        taken = _taken(prices[POWER], market[period, HIGH_PRICE], least, kink, total_power)
        taken += _taken(prices[POWER], market[period, LOW_PRICE], 0.0, most - kink, total_power - kink)
        subgradient[period, POWER] = total_power - taken
        reserve = 0.0
        if market[period, MOST_RESERVE] > 0:
            least, most = market[period, LEAST_RESERVE], market[period, MOST_RESERVE]
            reserve = _taken(prices[RESERVE], market[period, RESERVE_PRICE], least, most, total_reserve)
            subgradient[period, RESERVE] = total_reserve - reserve
            value -= prices[RESERVE] * reserve
        value += market_income(market, period, taken, reserve) - prices[POWER] * taken

        for slot in range(CUTS_A_PERIOD):
            if slots.step[period, slot] > 0:
                slack = slots.limit[period, slot]
                for unit in range(classes):
                    slack -= slots.per_unit[period, slot, unit] * count[unit]
                    slack -= slots.per_power[period, slot, unit] * power[unit]
                subgradient[period, FIRST_CUT + slot] = slack
                value += prices[FIRST_CUT + slot] * slots.limit[period, slot]
    return value


@inlined_kernel
def _taken(multiplier: float, price: float, least: float, most: float, supplied: float) -> float:
    """Return how much a market that pays `price` buys at `multiplier`. If it is indifferent, it takes what there is."""
    if multiplier < price:
        return most
    if multiplier > price:
        return least
    return min(max(supplied, least), most)


@inner_kernel
def _step(iterate: Iterate, subgradient: Floats, typical_prices: Floats, step: float, is_best: bool) -> None:
    """Move each multiplier against the running mean of its subgradient, divided by that one's root mean square."""
    for period in range(subgradient.shape[0]):
        for column in range(subgradient.shape[1]):
            price, slack = iterate.prices[period, column], subgradient[period, column]
            if is_best:
                iterate.best_prices[period, column] = price
            mean = _MOMENTUM * iterate.mean_subgradient[period, column] + (1 - _MOMENTUM) * slack
            square = _SQUARE_MOMENTUM * iterate.mean_square[period, column] + (1 - _SQUARE_MOMENTUM) * slack**2
            iterate.mean_subgradient[period, column] = mean
            iterate.mean_square[period, column] = square
            if square > 1e-12:
                price -= step * typical_prices[period] * mean / np.sqrt(square)
                lowest, highest = iterate.lowest[period, column], iterate.highest[period, column]
                iterate.prices[period, column] = min(max(price, lowest), highest)
