"""Exact dispatch of one period under an emission limit, with bounds on each unit's power, by lambda iteration.

Three multipliers are searched for, one inside the other: the price of emission, of reserve and of power. At given
prices each unit answers alone, as in `price_taking`. A dispatch is one vector: every unit's power, then every unit's
power plus reserve (its "top").
"""

from typing import NamedTuple

import numpy as np

from moo.arrays import Floats
from moo.dispatch.bracket import ABOVE, BELOW, BRACKET_LENGTH, next_price, open_bracket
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

# The columns of `units`, which has a row for each unit: 1 if it is on, the bounds on its power p, and a further cost
# PENALTY_SLOPE p + PENALTY_CURVATURE p^2 / 2, by which `ramp_coupled` prices the ramps.
ON, LOWER, UPPER, PENALTY_SLOPE, PENALTY_CURVATURE = range(5)
UNIT_COLUMNS = 5
_POWER, _RESERVE, _EMISSION = range(3)  # the three searches
_LEAST_EMISSION_SIZE = 1e-9  # emission per hour: gives a limit of 0 a tolerance too
_JUST_ABOVE_ZERO = 1e-10  # of a typical change of price


class Scratch(NamedTuple):
    """Working arrays, allocated once for all periods."""

    brackets: Floats  # a row for each search
    end_dispatches: Floats  # (searches, 2, 2 x units): the dispatch at each end of each bracket
    table: OfferTable  # of one class, at a raised price of emission
    raised_offers: Offers  # a view of the table's one row


@kernel
def new_scratch(curves: Curves, limits: OutputLimits) -> Scratch:
    table = offer_table(curves, limits, 1.0, 0.0, plain_int(0), plain_int(1))
    brackets = np.empty((3, BRACKET_LENGTH))
    end_dispatches = np.empty((3, 2, 2 * len(limits.p_max)))
    return Scratch(brackets, end_dispatches, table, offers_in(table, plain_int(0)))


@inlined_kernel
def dispatch_emission_limited(
    curves: Curves,
    limits: OutputLimits,
    period: int,
    offers: Offers,
    emission_price: float,
    market: Floats,
    emission_limit: float,
    price_steps: tuple[float, float],
    units: Floats,
    dispatch: Floats,
    scratch: Scratch,
) -> float:
    """Fill `dispatch`, and return its violation of the market's rules and of the limit on emission per hour.

    `offers` are those at `emission_price`, and `market` is the period's row. `price_steps` are typical changes in the
    prices of power and of emission.
    """
    power_step, emission_step = price_steps
    brackets = scratch.brackets
    end_dispatches = scratch.end_dispatches
    multiplier = 0.0  # of the emission limit: it comes on top of `emission_price`
    trial_offers = offers
    open_bracket(brackets[_EMISSION], emission_step, abs(emission_limit) + _LEAST_EMISSION_SIZE)
    while True:
        step = power_step * (1 + multiplier / emission_step)
        violation = _clear_reserve(trial_offers, market, step, units, dispatch, brackets, end_dispatches)
        if emission_limit == np.inf:
            return violation
        slack = emission_limit - _emission(curves, period, market[CALLED], units, dispatch)
        if slack >= 0 and multiplier == 0:
            return violation
        multiplier = next_price(brackets[_EMISSION], end_dispatches[_EMISSION], multiplier, slack, dispatch)
        if np.isnan(multiplier):
            break
        fill_offers(curves, limits, 1.0, emission_price + multiplier, limits.period_class[period], scratch.table)
        trial_offers = scratch.raised_offers
    return violation + max(_emission(curves, period, market[CALLED], units, dispatch) - emission_limit, 0.0)


@inner_kernel
def _emission(curves: Curves, period: int, called: float, units: Floats, dispatch: Floats) -> float:
    """Return the expected emission per hour: the sum over the units of (1 - r) E(power) + r E(top)."""
    total = 0.0
    for entry in range(len(dispatch)):
        unit = entry % len(units)
        probability = 1 - called if entry < len(units) else called
        if probability > 0 and units[unit, ON]:
            total += probability * rates_at(curves, unit, period, dispatch[entry])[1]
    return total


@inner_kernel
def _clear_reserve(
    offers: Offers,
    market: Floats,
    step: float,
    units: Floats,
    dispatch: Floats,
    brackets: Floats,
    end_dispatches: Floats,
) -> float:
    """Find the price of reserve that keeps total reserve within its limits. Return the MW that cannot be met."""
    lowest = highest = capacity = 0.0
    for unit in range(len(units)):
        lowest += units[unit, LOWER]
        highest += units[unit, UPPER]
        if units[unit, ON]:
            capacity += offers.p_max[unit]
    # The market's limits, cut to what these units can do.
    least = min(max(market[LEAST], lowest), highest)
    most = max(min(market[MOST], highest), lowest)
    least_reserve = min(market[LEAST_RESERVE], capacity - least)
    power_violation = max(market[LEAST] - highest, 0.0) + max(lowest - market[MOST], 0.0)

    bracket = brackets[_RESERVE]
    price = market[RESERVE_PRICE]
    target = np.nan
    open_bracket(bracket, step, capacity)
    while not np.isnan(price):
        _clear_power(offers, market, step, least, most, price, units, dispatch, brackets, end_dispatches)
        reserve = 0.0
        for unit in range(len(units)):
            reserve += dispatch[len(units) + unit] - dispatch[unit]
        if np.isnan(target):  # the first trial, at the market's own price, shows which limit binds, if any
            target = min(max(reserve, least_reserve), market[MOST_RESERVE])
        price = next_price(bracket, end_dispatches[_RESERVE], price, reserve - target, dispatch)
        if market[CALLED] == 0 and not np.isnan(price):  # reserve that is never called jumps at a price of 0
            for beside_jump in (0.0, _JUST_ABOVE_ZERO * step):
                if bracket[BELOW] < beside_jump < bracket[ABOVE]:
                    price = beside_jump
    return power_violation + market[LEAST_RESERVE] - least_reserve


@inner_kernel
def _clear_power(
    offers: Offers,
    market: Floats,
    step: float,
    least: float,
    most: float,
    reserve_price: float,
    units: Floats,
    dispatch: Floats,
    brackets: Floats,
    end_dispatches: Floats,
) -> None:
    """Fill `dispatch` at one price of reserve, with total power between `least` and `most`."""
    bracket = brackets[_POWER]
    price = market[HIGH_PRICE]
    target = np.nan
    open_bracket(bracket, step, most)
    while not np.isnan(price):
        total = 0.0
        for unit in range(len(units)):
            power = top = 0.0
            if units[unit, ON]:
                net_price = price - units[unit, PENALTY_SLOPE]
                penalty_curvature = units[unit, PENALTY_CURVATURE]
                power = _output_at(offers, unit, 1.0, net_price, penalty_curvature)
                if market[MOST_RESERVE] > 0:
                    top = _output_at(offers, unit, market[CALLED], reserve_price, 0.0)
                    if power < top or (power == top and reserve_price > 0):  # holding reserve pays
                        net_price -= reserve_price
                        power = min(_output_at(offers, unit, 1 - market[CALLED], net_price, penalty_curvature), top)
                power = min(max(power, units[unit, LOWER]), units[unit, UPPER])
            dispatch[unit] = power
            dispatch[len(units) + unit] = max(power, top)
            total += power
        if np.isnan(target):  # the first trials, at the market's own two prices, show what the total should be
            if total > market[KINK] and price > market[LOW_PRICE]:
                price = market[LOW_PRICE]
                continue
            wanted = total if price == market[HIGH_PRICE] else max(total, market[KINK])
            target = min(max(wanted, least), most)
        price = next_price(bracket, end_dispatches[_POWER], price, total - target, dispatch)


@inner_kernel
def _output_at(offers: Offers, unit: int, probability: float, price: float, penalty_curvature: float) -> float:
    """Return the least output p with `probability x incremental cost + penalty_curvature x p >= price`."""
    power = offers.p_min[unit]
    for piece in range(offers.first[unit], offers.first[unit + 1]):
        margin = price - probability * offers.slope[piece] - penalty_curvature * power
        curvature = probability * offers.curvature[piece] + penalty_curvature
        if margin <= 0:
            return power
        if margin < curvature * offers.width[piece]:
            return power + margin / curvature
        power += offers.width[piece]
    return offers.p_max[unit]
