"""One subgradient iteration on the dual function with cuts, as compiled loops.

Each unit takes its periods' prices and finds its best path. Each multiplier then moves against its row's slack, by a
step of its own as in the Adam method.

These loops only suggest multipliers, and they are most of a long run's time. So they restate `take_prices` and
`market_takes` in single precision, with the period as the last axis, which the compiler can vectorise.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from moo.arrays import Flags, Floats, Ints
from moo.instance.instance import Instance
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
from moo.instance.unit_plan import PERIODS_ON, STARTS
from moo.jit import inlined_kernel, inner_kernel, kernel

Singles = NDArray[np.float32]

POWER, RESERVE, FIRST_SLOT = range(3)  # the rows of the multipliers
_MOMENTUM = 0.85  # of the running mean of a subgradient
_SQUARE_MOMENTUM = 0.92  # of the running mean of its square
_LEAST_CURVATURE = np.float32(1e-12)  # in place of 0, so that a linear piece needs no branch
_ZERO = np.float32(0)
_BLOCK = 256  # periods that are skipped together while a unit is off
_WORK_ROWS = 7  # of `work`, which holds these values by period for the unit in hand
_PRICE, _PROBABILITY, _EARNED, _POWER, _TOP, _TOP_EARNED, _COUNT = range(_WORK_ROWS)


class OffersByPeriod(NamedTuple):
    """An `OfferTable` with a column for each period. A piece that a period lacks has the width 0."""

    p_min: Singles  # (classes of units, periods)
    at_minimum: Singles
    first: Ints  # a class owns the pieces first[i]:first[i + 1]
    width: Singles  # (pieces, periods)
    slope: Singles
    curvature: Singles


class Slots(NamedTuple):
    """Room for further rows `per_unit x u + per_power x p <= limit` in each period, scaled to MW."""

    per_unit: Singles  # (slots, classes of units, periods)
    per_power: Singles
    limit: Floats  # (slots, periods)
    per_start: Floats  # by class of units: a further term of the first slot's rows


class Iterate(NamedTuple):
    """The multipliers, and what the iteration remembers."""

    prices: Floats  # (multipliers, periods), as are the next five
    best_prices: Floats
    lowest: Floats
    highest: Floats
    mean_subgradient: Floats
    mean_square: Floats
    average_on: Singles  # (classes of units, periods), as are the next two
    average_power: Singles
    gain: Floats  # from being on, at the last prices
    use_prices: Floats  # (classes of units, 2): the multipliers of the limits on starts and on periods on


def offers_by_period(instance: Instance, offers: OfferTable) -> OffersByPeriod:
    rows, pieces = offers.period_class, instance.curves.pieces
    first = np.concatenate([[0], np.cumsum(pieces)])
    owner = np.repeat(np.arange(len(pieces)), pieces)
    place = offers.first[:, owner] + np.arange(len(owner)) - first[owner]  # of each piece, in each row of the table
    exists = place < offers.first[:, owner + 1]

    def spread(by_row: Floats) -> Singles:
        return np.ascontiguousarray(by_row.astype(np.float32)[rows].T)

    width, slope, curvature = (
        spread(np.where(exists, np.take_along_axis(field, place * exists, axis=1), 0.0))
        for field in (offers.width, offers.slope, offers.curvature)
    )
    return OffersByPeriod(spread(offers.p_min), spread(offers.at_minimum), first, width, slope, curvature)


@kernel
def take_steps(
    offers: OffersByPeriod,
    switching: Switching,
    market: Floats,
    copies: Singles,
    hours: float,
    weight: float,
    slots: Slots,
    iterate: Iterate,
    typical_prices: Floats,
    steps: Floats,
    averaging: Singles,
    best_value: float,
) -> float:
    """Take one iteration for each of `steps`. Keep the multipliers that beat `best_value`, and return the new best."""
    classes, horizon = iterate.gain.shape
    rows = FIRST_SLOT + len(slots.limit)
    by_row = np.empty((2, rows, horizon), np.float32)
    prices, totals = by_row[0], by_row[1]  # `totals` are the left sides of the rows
    work = np.zeros((_WORK_ROWS, horizon), np.float32)
    on = np.empty(horizon, np.bool_)
    start_prices = np.empty(horizon)
    has_reserve = False
    for period in range(horizon):
        has_reserve |= market[period, MOST_RESERVE] > 0
    for number in range(len(steps)):
        _begin(iterate.prices, prices, totals)
        value = 0.0
        for unit in range(classes):
            gain = iterate.gain[unit]
            _take_prices(offers, slots, unit, prices, market[0, CALLED], has_reserve, work)
            per_start, per_period_on = iterate.use_prices[unit, STARTS], iterate.use_prices[unit, PERIODS_ON]
            for period in range(horizon):
                gain[period] = hours * work[_EARNED, period] - per_period_on
                start_prices[period] = per_start + hours * slots.per_start[unit] * iterate.prices[FIRST_SLOT, period]
            value += copies[unit] * best_path(switching, unit, gain, start_prices, 1.0, weight, on)
            _add_plan(slots, iterate, unit, on, copies[unit], averaging[number], work, totals)
            if slots.per_start[unit]:
                _add_starts(on, switching.initially_on[unit], -copies[unit] * slots.per_start[unit], totals[FIRST_SLOT])
        value += hours * _market_and_limits(market, slots.limit, iterate.prices, totals)
        for row in range(rows):
            _step(iterate, row, totals[row], typical_prices, steps[number], value < best_value)
        best_value = min(best_value, value)
    return best_value


@inner_kernel
def _begin(multipliers: Floats, prices: Singles, totals: Singles) -> None:
    for row in range(len(prices)):
        for period in range(prices.shape[1]):
            prices[row, period] = multipliers[row, period]
            totals[row, period] = 0


@inner_kernel
def _take_prices(
    offers: OffersByPeriod,
    slots: Slots,
    unit: int,
    prices: Singles,
    called: float,
    has_reserve: bool,
    work: Singles,
) -> None:
    """Fill in `work` what the unit earns in an hour on, its best power, and its power plus reserve."""
    horizon = work.shape[1]
    price, probability, earned = work[_PRICE], work[_PROBABILITY], work[_EARNED]
    for period in range(horizon):
        price[period] = prices[POWER, period]
        probability[period] = 1
        earned[period] = 0
    for slot in range(len(slots.limit)):
        _subtract_product(earned, prices[FIRST_SLOT + slot], slots.per_unit[slot, unit])
        _subtract_product(price, prices[FIRST_SLOT + slot], slots.per_power[slot, unit])

    top, top_earned = work[_TOP], work[_TOP_EARNED]
    if has_reserve:
        for period in range(horizon):
            probability[period] = called
            top_earned[period] = 0
        _add_best_offer(offers, unit, prices[RESERVE], probability, top, top_earned)
        for period in range(horizon):
            if prices[RESERVE, period] > called * price[period]:  # holding reserve pays
                price[period] -= prices[RESERVE, period]
                probability[period] = 1 - called
                earned[period] += top_earned[period]
            else:
                probability[period] = 1
                top[period] = 0
    _add_best_offer(offers, unit, price, probability, work[_POWER], earned)


@inner_kernel
def _add_best_offer(
    offers: OffersByPeriod, unit: int, price: Singles, probability: Singles, output: Singles, earned: Singles
) -> None:
    """Fill the output that maximises `price x output - probability x offer`, and add that maximum to `earned`."""
    p_min, at_minimum = offers.p_min[unit], offers.at_minimum[unit]
    for period in range(len(price)):
        output[period] = p_min[period]
        earned[period] += price[period] * p_min[period] - probability[period] * at_minimum[period]
    for piece in range(offers.first[unit], offers.first[unit + 1]):
        width, slope, curvature = offers.width[piece], offers.slope[piece], offers.curvature[piece]
        for period in range(len(price)):
            margin = price[period] - probability[period] * slope[period]
            bend = probability[period] * curvature[period]
            used = min(max(margin / max(bend, _LEAST_CURVATURE), _ZERO), width[period])
            output[period] += used
            earned[period] += used * (margin - np.float32(0.5) * bend * used)


@inlined_kernel
def _subtract_product(target: Singles, one: Singles, other: Singles) -> None:
    for period in range(len(target)):
        target[period] -= one[period] * other[period]


@inner_kernel
def _add_plan(
    slots: Slots,
    iterate: Iterate,
    unit: int,
    on: Flags,
    copies: float,
    averaging: float,
    work: Singles,
    totals: Singles,
) -> None:
    """Add a class's plan to the running averages and to the totals of power and reserve. Take it from the slots'."""
    count, power, top = work[_COUNT], work[_POWER], work[_TOP]
    for period in range(len(on)):
        count[period] = copies * np.float32(on[period])
        totals[RESERVE, period] += count[period] * max(top[period] - power[period], _ZERO)
    average_on, average_power = iterate.average_on[unit], iterate.average_power[unit]
    for period in range(len(on)):
        power[period] *= count[period]
        totals[POWER, period] += power[period]
    for period in range(len(on)):
        average_on[period] = _moved(average_on[period], count[period], averaging)
        average_power[period] = _moved(average_power[period], power[period], averaging)
    for first in range(0, len(on), _BLOCK):
        block = slice(first, first + _BLOCK)
        if _is_ever_on(on[block]):
            for slot in range(len(slots.limit)):
                _subtract_product(totals[FIRST_SLOT + slot, block], count[block], slots.per_unit[slot, unit, block])
                _subtract_product(totals[FIRST_SLOT + slot, block], power[block], slots.per_power[slot, unit, block])


@inlined_kernel
def _is_ever_on(on: Flags) -> bool:
    is_ever_on = False
    for period in range(len(on)):
        is_ever_on |= on[period]
    return is_ever_on


@inner_kernel
def _add_starts(on: Flags, was_on: bool, amount: float, totals: Singles) -> None:
    for period in range(len(on)):
        if on[period] and not was_on:
            totals[period] += amount
        was_on = on[period]


@inlined_kernel
def _moved(average: float, value: float, share: float) -> float:
    """Move a running average toward a value. One that is nearly 0 becomes 0, as subnormal numbers are slow."""
    moved = average + share * (value - average)
    return moved if moved > np.float32(1e-9) else _ZERO  # type: ignore[return-value]


@inner_kernel
def _market_and_limits(market: Floats, limits: Floats, prices: Floats, totals: Singles) -> float:
    """Turn the totals into each row's slack. Return the terms of the market and of the slots' limits, per hour."""
    value = 0.0
    for period in range(len(market)):
        price, power = prices[POWER, period], totals[POWER, period]
        least, most = market[period, LEAST], market[period, MOST]
        kink = min(max(market[period, KINK], least), most)
        taken = _taken(price, market[period, HIGH_PRICE], least, kink, power)
        taken += _taken(price, market[period, LOW_PRICE], 0.0, most - kink, power - kink)
        totals[POWER, period] = power - taken
        reserve = 0.0
        if market[period, MOST_RESERVE] > 0:
            least, most = market[period, LEAST_RESERVE], market[period, MOST_RESERVE]
            held = totals[RESERVE, period]
            reserve = _taken(prices[RESERVE, period], market[period, RESERVE_PRICE], least, most, held)
            totals[RESERVE, period] = held - reserve
            value -= prices[RESERVE, period] * reserve
        value += market_income(market, period, taken, reserve) - price * taken
    for slot in range(len(limits)):
        for period in range(len(market)):
            totals[FIRST_SLOT + slot, period] += limits[slot, period]
            value += prices[FIRST_SLOT + slot, period] * limits[slot, period]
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
def _step(iterate: Iterate, row: int, slack: Singles, typical_prices: Floats, step: float, is_best: bool) -> None:
    """Move each multiplier against the running mean of its subgradient, divided by that one's root mean square."""
    prices, mean, square = iterate.prices[row], iterate.mean_subgradient[row], iterate.mean_square[row]
    lowest, highest = iterate.lowest[row], iterate.highest[row]
    if is_best:
        for period in range(len(prices)):
            iterate.best_prices[row, period] = prices[period]
    for period in range(len(prices)):
        new_mean = _MOMENTUM * mean[period] + (1 - _MOMENTUM) * slack[period]
        mean[period] = new_mean if abs(new_mean) > 1e-9 else 0.0
        square[period] = _SQUARE_MOMENTUM * square[period] + (1 - _SQUARE_MOMENTUM) * (slack[period] ** 2 + 1e-8)
    for period in range(len(prices)):
        moved = prices[period] - step * typical_prices[period] * mean[period] / np.sqrt(square[period])
        prices[period] = min(max(moved, lowest[period]), highest[period])
