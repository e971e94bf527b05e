"""Exact equal-incremental-cost dispatch of power and reserve, one period at a time.

The committed units merge into one convex supply curve C. Total power P and total power plus reserve Q are each
shared out at equal incremental cost, so a period is a concave problem in two numbers:

    maximise  income(P) + reserve_price (Q - P) - (1 - r) C(P) - r C(Q)

Here r is the probability that reserve is called. Ramps, start-up and shut-down limits and emission limits are not seen.
"""

import numpy as np

from moo.arrays import Flags, Floats
from moo.dispatch.merit_order import (
    POWER,
    MeritOrder,
    committed_supply,
    locate,
    new_unit_supplies,
    supply_at_price,
    supply_cost,
)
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
def break_even_cost(price: float, probability: float) -> float:
    """Return the incremental cost that `price` just pays for, if the cost is borne only with this probability."""
    if probability > 0:
        return price / probability
    return np.inf if price > 0 else -np.inf


@inner_kernel
def best_totals(prices: Floats, supply: Floats, market: Floats, period: int) -> tuple[float, float, float, float]:
    """Solve the period's problem. Return its value per hour, total power, total reserve, and violation.

    `supply` is the committed units' supply curve, and `prices` is the period's row of the merit order. The violation
    is the MW by which these units cannot meet the market's rules; the totals then come as near as they can.
    """
    must_run_output = supply[POWER, 0]
    capacity = supply[POWER, -1]
    least = market[period, LEAST]
    most = market[period, MOST]
    least_reserve = market[period, LEAST_RESERVE]
    surplus = max(must_run_output - most, 0.0)
    shortfall = max(max(least, must_run_output) + least_reserve - capacity, 0.0)
    least = min(max(least, must_run_output), capacity)
    most = max(min(most, capacity), must_run_output)

    # While the limits on reserve do not bind, P and Q are separate problems. First P.
    high_price = market[period, HIGH_PRICE]
    low_price = market[period, LOW_PRICE]
    reserve_price = market[period, RESERVE_PRICE]
    called = market[period, CALLED]
    if market[period, MOST_RESERVE] > 0:  # each MW of power is then a MW less of reserve
        high_price = break_even_cost(high_price - reserve_price, 1 - called)
        low_price = break_even_cost(low_price - reserve_price, 1 - called)
    power = supply_at_price(prices, supply, high_price)
    if low_price < high_price and power > market[period, KINK]:
        power = max(market[period, KINK], supply_at_price(prices, supply, low_price))
    power = min(max(power, least), most)

    # Then Q. If Q - P breaks a limit, reserve is fixed at that limit, and P is found again.
    reserve = 0.0
    if market[period, MOST_RESERVE] > 0:
        wanted = supply_at_price(prices, supply, break_even_cost(reserve_price, called)) - power
        reserve = min(max(wanted, least_reserve), market[period, MOST_RESERVE], capacity - least)
        if reserve != wanted:
            most = min(most, capacity - reserve)
            power = _power_at_fixed_reserve(prices, supply, market, period, reserve, least, most)

    cost = supply_cost(prices, supply, power)
    if reserve > 0:
        cost += called * (supply_cost(prices, supply, power + reserve) - cost)
    return market_income(market, period, power, reserve) - cost, power, reserve, surplus + shortfall


@inner_kernel
def _power_at_fixed_reserve(
    prices: Floats, supply: Floats, market: Floats, period: int, reserve: float, least: float, most: float
) -> float:
    """Raise P from `least` while the market's price is above (1 - r) C'(P) + r C'(P + reserve)."""
    called = market[period, CALLED]
    kink = market[period, KINK]
    last = len(prices) - 1
    power = least
    lower = 0  # the breakpoint below P
    upper = 0  # the breakpoint below P + reserve
    while power < most:
        while lower < last and supply[POWER, lower + 1] <= power:
            lower += 1
        while upper < last and supply[POWER, upper + 1] - reserve <= power:
            upper += 1
        if lower == last or upper == last:
            break
        # From `power` to `end`, the margin of price over expected incremental cost falls linearly.
        end = min(supply[POWER, lower + 1], supply[POWER, upper + 1] - reserve, most)
        if power < kink:
            end = min(end, kink)
            margin = market[period, HIGH_PRICE]
        else:
            margin = market[period, LOW_PRICE]
        lower_curvature = (prices[lower + 1] - prices[lower]) / (supply[POWER, lower + 1] - supply[POWER, lower])
        upper_curvature = (prices[upper + 1] - prices[upper]) / (supply[POWER, upper + 1] - supply[POWER, upper])
        margin -= (1 - called) * (prices[lower] + lower_curvature * (power - supply[POWER, lower]))
        margin -= called * (prices[upper] + upper_curvature * (power + reserve - supply[POWER, upper]))
        curvature = (1 - called) * lower_curvature + called * upper_curvature
        if margin <= 0:
            break
        if margin < curvature * (end - power):
            return power + margin / curvature
        power = end
    return power


@kernel
def dispatch_periods(
    order: MeritOrder, market: Floats, on: Flags, power: Floats, reserve: Floats
) -> tuple[float, float]:
    """Fill `power` and `reserve`. Return the value per hour and the violation in MW, each summed over the periods."""
    supply = np.empty((2, order.prices.shape[1]))
    return _dispatch_periods(order, market, on, new_unit_supplies(order), supply, power, reserve)


@inner_kernel
def _dispatch_periods(
    order: MeritOrder, market: Floats, on: Flags, unit_supplies: Floats, supply: Floats, power: Floats, reserve: Floats
) -> tuple[float, float]:
    total_value = 0.0
    total_violation = 0.0
    for period in range(on.shape[1]):
        committed_supply(order, on, period, unit_supplies, supply)
        prices = order.prices[order.offers.period_class[period]]
        value, total_power, total_reserve, violation = best_totals(prices, supply, market, period)
        total_value += value
        total_violation += violation
        # Each unit stands at the same place on its own supply curve as the total does on the fleet's.
        point, fraction = locate(supply, total_power)
        top_point, top_fraction = locate(supply, total_power + total_reserve)
        for unit in range(on.shape[0]):
            output = 0.0
            top = 0.0  # power plus reserve
            if on[unit, period]:
                outputs = unit_supplies[unit, POWER]
                output = outputs[point] + fraction * (outputs[point + 1] - outputs[point])
                top = outputs[top_point] + top_fraction * (outputs[top_point + 1] - outputs[top_point])
            power[unit, period] = output
            reserve[unit, period] = max(top - output, 0.0)
    return total_value, total_violation
