"""Exact equal-incremental-cost dispatch of power and reserve, one period at a time.

The committed units merge into one convex supply curve C. Total power P and total power plus reserve Q are each
shared out at equal incremental cost, so a period is a concave problem in two numbers:

    maximise  market(P) + pay (Q - P) - (1 - r) C(P) - r C(Q)

Ramps, start-up and shut-down limits and emission limits are not seen here.
"""

import numpy as np

from moo.arrays import Flags, Floats
from moo.dispatch.merit_order import MeritOrder, committed_supply, locate, new_steps, supply_at_price, supply_cost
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
from moo.jit import inner_kernel, kernel


@inner_kernel
def per_share(price: float, share: float) -> float:
    """The incremental cost at which a cost borne with probability `share` is worth `price`."""
    if share > 0:
        return price / share
    return np.inf if price > 0 else -np.inf


@inner_kernel
def best_totals(prices: Floats, supply: Floats, market: Floats, period: int) -> tuple[float, float, float, float]:
    """Value per hour, total power, total reserve, and the MW by which the market's rules cannot be met.

    `supply` is the sum of the committed units' steps, and `prices` is the period's row of the merit order.
    """
    floor, ceiling = supply[0, 0], supply[0, -1]
    least, most, least_reserve = market[period, LEAST], market[period, MOST], market[period, LEAST_RESERVE]
    missed = max(floor - most, 0.0) + max(max(least, floor) + least_reserve - ceiling, 0.0)
    least, most = min(max(least, floor), ceiling), max(min(most, ceiling), floor)
    high, low, kink = market[period, HIGH_PRICE], market[period, LOW_PRICE], market[period, KINK]
    called, pay, reserve = market[period, CALLED], market[period, RESERVE_PRICE], 0.0
    if market[period, MOST_RESERVE] > 0:
        high, low = per_share(high - pay, 1 - called), per_share(low - pay, 1 - called)
    power = supply_at_price(prices, supply, high)
    if low < high and power > kink:
        power = max(kink, supply_at_price(prices, supply, low))
    power = min(max(power, least), most)
    if market[period, MOST_RESERVE] > 0:
        wanted = supply_at_price(prices, supply, per_share(pay, called)) - power
        reserve = min(max(wanted, least_reserve), market[period, MOST_RESERVE], ceiling - least)
        if reserve != wanted:
            power = _power_beside_reserve(prices, supply, market, period, reserve, least, min(most, ceiling - reserve))
    cost = supply_cost(prices, supply, power)
    if reserve > 0:
        cost += called * (supply_cost(prices, supply, power + reserve) - cost)
    return market_income(market, period, power, reserve) - cost, power, reserve, missed


@inner_kernel
def _power_beside_reserve(
    prices: Floats, supply: Floats, market: Floats, period: int, reserve: float, least: float, most: float
) -> float:
    """With total reserve fixed, climb the supply curve while the market pays more than the expected increment."""
    called, kink, last = market[period, CALLED], market[period, KINK], len(prices) - 1
    power, lower, upper = least, 0, 0
    while power < most:
        while lower < last and supply[0, lower + 1] <= power:
            lower += 1
        while upper < last and supply[0, upper + 1] - reserve <= power:
            upper += 1
        if lower == last or upper == last:
            break
        end = min(supply[0, lower + 1], supply[0, upper + 1] - reserve, most, kink if power < kink else most)
        lower_rise = (prices[lower + 1] - prices[lower]) / (supply[0, lower + 1] - supply[0, lower])
        upper_rise = (prices[upper + 1] - prices[upper]) / (supply[0, upper + 1] - supply[0, upper])
        margin = market[period, HIGH_PRICE] if power < kink else market[period, LOW_PRICE]
        margin -= (1 - called) * (prices[lower] + lower_rise * (power - supply[0, lower]))
        margin -= called * (prices[upper] + upper_rise * (power + reserve - supply[0, upper]))
        rise = (1 - called) * lower_rise + called * upper_rise
        if margin <= 0:
            break
        if margin < rise * (end - power):
            return power + margin / rise
        power = end
    return power


@kernel
def dispatch_periods(
    order: MeritOrder, market: Floats, on: Flags, power: Floats, reserve: Floats
) -> tuple[float, float]:
    """Fill `power` and `reserve`; return the value per hour and the MW missed, summed over the periods."""
    steps, supply = new_steps(order), np.empty((2, order.prices.shape[1]))
    return _dispatch_periods(order, market, on, steps, supply, power, reserve)


@inner_kernel
def _dispatch_periods(
    order: MeritOrder, market: Floats, on: Flags, steps: Floats, supply: Floats, power: Floats, reserve: Floats
) -> tuple[float, float]:
    total_value, total_missed = 0.0, 0.0
    for period in range(on.shape[1]):
        committed_supply(order, on, period, steps, supply)
        prices = order.prices[order.offers.period_class[period]]
        value, total_power, total_reserve, missed = best_totals(prices, supply, market, period)
        total_value, total_missed = total_value + value, total_missed + missed
        rung, share = locate(supply, total_power)
        top_rung, top_share = locate(supply, total_power + total_reserve)
        for unit in range(on.shape[0]):
            output, top = 0.0, 0.0
            if on[unit, period]:
                output = steps[unit, 0, rung] + share * (steps[unit, 0, rung + 1] - steps[unit, 0, rung])
                top = steps[unit, 0, top_rung] + top_share * (steps[unit, 0, top_rung + 1] - steps[unit, 0, top_rung])
            power[unit, period], reserve[unit, period] = output, max(top - output, 0.0)
    return total_value, total_missed
