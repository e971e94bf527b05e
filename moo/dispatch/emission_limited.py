"""Exact dispatch of one period under an emission limit, with each unit's power held to a range.

Three prices are searched for, one inside the other: of emission, of reserve and of power. A dispatch is one vector:
every unit's power, then every unit's power plus reserve.
"""

from typing import NamedTuple

import numpy as np

from moo.arrays import Floats
from moo.dispatch.bracket import ABOVE, BELOW, BRACKET_LENGTH, narrow, open_bracket
from moo.instance.curves import Curves, rates_at
from moo.instance.limits import OutputLimits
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
)
from moo.instance.offers import Offers, OfferTable, fill_offers, offer_table, offers_in
from moo.jit import inlined_kernel, inner_kernel, kernel, plain_int

# The columns of a unit's `box`. Its power also bears the cost PULL x power + STIFFNESS x power^2 / 2.
ON, FLOOR, CEILING, PULL, STIFFNESS = range(5)
_POWER, _RESERVE, _EMISSION = range(3)  # the rows of `brackets` and `sides`


class Scratch(NamedTuple):
    """Room for the three searches, and for the offers at a raised price of emission."""

    brackets: Floats
    sides: Floats
    table: OfferTable
    raised: Offers  # the table's one row


@kernel
def new_scratch(curves: Curves, limits: OutputLimits) -> Scratch:
    table = offer_table(curves, limits, 1.0, 0.0, plain_int(0), plain_int(1))
    brackets, sides = np.empty((3, BRACKET_LENGTH)), np.empty((3, 2, 2 * len(limits.p_max)))
    return Scratch(brackets, sides, table, offers_in(table, plain_int(0)))


@inlined_kernel
def dispatch_emission_limited(
    curves: Curves,
    limits: OutputLimits,
    period: int,
    offers: Offers,
    emission_price: float,
    market: Floats,
    limit: float,
    steps: tuple[float, float],
    box: Floats,
    dispatch: Floats,
    scratch: Scratch,
) -> float:
    """Fill `dispatch`, and return by how much it misses the market's rules and the `limit` on emission per hour.

    `offers` are those at `emission_price`, `market` is the period's row, and `steps` are typical changes in
    the prices of power and of emission.
    """
    extra, raised, brackets, sides = 0.0, offers, scratch.brackets, scratch.sides
    open_bracket(brackets[_EMISSION], steps[1], abs(limit) + 1e-9)
    while True:
        step = steps[0] * (1 + extra / steps[1])
        missed = _clear_reserve(raised, market, step, box, dispatch, brackets, sides)
        if limit == np.inf:
            return missed
        room = limit - _emission(curves, period, market[CALLED], box, dispatch)
        if room >= 0 and extra == 0:
            return missed
        extra = narrow(brackets[_EMISSION], sides[_EMISSION], extra, room, dispatch)
        if np.isnan(extra):
            break
        fill_offers(curves, limits, 1.0, emission_price + extra, limits.period_class[period], scratch.table)
        raised = scratch.raised
    return missed + max(_emission(curves, period, market[CALLED], box, dispatch) - limit, 0.0)


@inner_kernel
def _emission(curves: Curves, period: int, called: float, box: Floats, dispatch: Floats) -> float:
    total = 0.0
    for entry in range(len(dispatch)):
        unit, share = entry % len(box), 1 - called if entry < len(box) else called
        if share > 0 and box[unit, ON]:
            total += share * rates_at(curves, unit, period, dispatch[entry])[1]
    return total


@inner_kernel
def _clear_reserve(
    offers: Offers, market: Floats, step: float, box: Floats, dispatch: Floats, brackets: Floats, sides: Floats
) -> float:
    floor = ceiling = capacity = 0.0
    for unit in range(len(box)):
        floor += box[unit, FLOOR]
        ceiling += box[unit, CEILING]
        capacity += box[unit, ON] * offers.p_max[unit]
    least, most = min(max(market[LEAST], floor), ceiling), max(min(market[MOST], ceiling), floor)
    least_reserve = min(market[LEAST_RESERVE], capacity - least)
    missed = max(market[LEAST] - ceiling, 0.0) + max(floor - market[MOST], 0.0) + market[LEAST_RESERVE] - least_reserve
    bracket, price, target = brackets[_RESERVE], market[RESERVE_PRICE], np.nan
    open_bracket(bracket, step, capacity)
    while not np.isnan(price):
        _clear_power(offers, market, step, least, most, price, box, dispatch, brackets[_POWER], sides[_POWER])
        held = 0.0
        for unit in range(len(box)):
            held += dispatch[len(box) + unit] - dispatch[unit]
        if np.isnan(target):
            target = min(max(held, least_reserve), market[MOST_RESERVE])
        price = narrow(bracket, sides[_RESERVE], price, held - target, dispatch)
        if market[CALLED] == 0 and not np.isnan(price):  # reserve that is never called jumps at a price of 0
            for jump in (0.0, 1e-10 * step):
                if bracket[BELOW] < jump < bracket[ABOVE]:
                    price = jump
    return missed


@inner_kernel
def _clear_power(
    offers: Offers,
    market: Floats,
    step: float,
    least: float,
    most: float,
    reserve_price: float,
    box: Floats,
    dispatch: Floats,
    bracket: Floats,
    sides: Floats,
) -> None:
    price, target = market[HIGH_PRICE], np.nan
    open_bracket(bracket, step, most)
    while not np.isnan(price):
        total = 0.0
        for unit in range(len(box)):
            power = top = 0.0
            if box[unit, ON]:
                own_price, stiffness = price - box[unit, PULL], box[unit, STIFFNESS]
                power = _output(offers, unit, 1.0, own_price, stiffness)
                if market[MOST_RESERVE] > 0:
                    top = _output(offers, unit, market[CALLED], reserve_price, 0.0)
                    if power < top or (power == top and reserve_price > 0):
                        power = min(
                            _output(offers, unit, 1 - market[CALLED], own_price - reserve_price, stiffness), top
                        )
                power = min(max(power, box[unit, FLOOR]), box[unit, CEILING])
            dispatch[unit], dispatch[len(box) + unit] = power, max(power, top)
            total += power
        if np.isnan(target):
            if total > market[KINK] and price > market[LOW_PRICE]:
                price = market[LOW_PRICE]
                continue
            target = min(max(total if price == market[HIGH_PRICE] else max(total, market[KINK]), least), most)
        price = narrow(bracket, sides, price, total - target, dispatch)


@inner_kernel
def _output(offers: Offers, unit: int, share: float, price: float, stiffness: float) -> float:
    """The least output at which `share x incremental cost + stiffness x output` reaches `price`."""
    power = offers.p_min[unit]
    for piece in range(offers.first[unit], offers.first[unit + 1]):
        margin = price - share * offers.slope[piece] - stiffness * power
        rise = share * offers.curvature[piece] + stiffness
        if margin <= 0:
            return power
        if margin < rise * offers.width[piece]:
            return power + margin / rise
        power += offers.width[piece]
    return offers.p_max[unit]
