"""The Lagrangian dual function, whose value at any multipliers is a bound.

Each period's balance of power and of reserve is moved into the objective, at the prices `lambda`:

    L(lambda) = sum over units of   max (lambda x output - cost - weight x emission), under the unit's own rules
              + sum over coupled stores of max (lambda x net output - cost), under the store's own rules
              + sum over periods of max (the market's income - lambda x what it takes), within the market's limits

A feasible schedule is one choice in each maximum, and in it the terms with `lambda` cancel. So it scores at most L.
"""

import numpy as np

from moo.arrays import Floats
from moo.dispatch.price_taking import market_prices
from moo.exact.deadline import Deadline
from moo.exact.milp.formulation import Multipliers
from moo.exact.milp.rounding_cuts import Cuts
from moo.exact.pricing.state_graph import forced_values, state_graph
from moo.exact.pricing.store_pricing import price_stores
from moo.exact.pricing.unit_pricing import Pricing, price_units
from moo.exact.relaxation import SupportingLine, computed_once
from moo.exact.tolerances import LINE_ROUNDING
from moo.instance.instance import Instance, take
from moo.instance.market import (
    HIGH_PRICE,
    KINK,
    LEAST,
    LEAST_RESERVE,
    LOW_PRICE,
    MOST,
    MOST_RESERVE,
    RESERVE_PRICE,
    total_income,
)
from moo.instance.offers import OfferTable, add_multiplier_terms

_CHOICES_BETWEEN_CLOCK_CHECKS = 20_000  # units x periods


def dual_function(instance: Instance, offers: OfferTable, weight: float, prices: Floats) -> tuple[float, Pricing]:
    """Return L and the units' best plans. The rows of `prices` are the multipliers of power and of reserve."""
    pricing = price_units(instance, offers, weight, prices)
    taken = market_takes(instance.market, prices, pricing.supplied)
    paid = (np.where(taken != 0, prices, 0) * taken).sum()  # a reserve that nobody takes has the price minus infinity
    market_value = total_income(instance.market, *taken) - paid
    store_value = price_stores(instance.stores, prices[0].copy()).value if instance.stores.number else 0.0
    return float(instance.copies @ pricing.values + store_value + instance.hours * market_value), pricing


def line_at(instance: Instance, weight: float, multipliers: Multipliers, cuts: Cuts | None) -> SupportingLine:
    """Evaluate the dual function with each period's emission limit and the cuts priced too.

    The result is a bound for any multipliers of those that are not negative, however they were found.
    """
    # Each row `use <= limit` adds  multiplier x (limit - use). The units pay for the use; the rest is a constant.
    constant = multipliers.emission @ np.where(multipliers.emission > 0, instance.emission_limit, 0)
    priced = instance.with_carbon(multipliers.emission)
    offers = priced.offers(weight)
    if cuts is not None:
        hourly_prices = np.zeros((2, *offers.p_min.shape))  # of being on, and of each MW
        for price, coefficients in zip(hourly_prices, (cuts.per_unit, cuts.per_power), strict=True):
            np.add.at(price, cuts.period, multipliers.cuts[:, None] * coefficients / instance.hours)
        add_multiplier_terms(offers, *hourly_prices)
        constant += multipliers.cuts @ cuts.limit
    value, _ = dual_function(priced, offers, weight, multipliers.prices)
    dual_bound = value + float(constant) + LINE_ROUNDING * abs(float(constant))

    def reduced_costs(deadline: Deadline) -> Floats:
        return reduced_costs_at(priced, weight, multipliers.prices, deadline, offers)

    return SupportingLine(weight, dual_bound, computed_once(reduced_costs))


def multiplier_ranges(instance: Instance) -> tuple[Floats, Floats]:
    """Return the lowest and the highest useful multipliers, each with a row for power and one for reserve.

    A multiplier need leave the market's price only in the direction in which one of the market's limits can bind.
    """
    market, spot = instance.market, market_prices(instance.market)
    least_power = -instance.stores.most_charge.sum(axis=0)
    most_power = instance.capacity + instance.stores.most_discharge.sum(axis=0)
    can_be_oversupplied = [market[:, MOST] < most_power, market[:, MOST_RESERVE] < instance.headroom]
    can_be_short = [market[:, LEAST] > least_power, market[:, LEAST_RESERVE] > 0]
    return np.where(can_be_oversupplied, -np.inf, [market[:, LOW_PRICE], spot[1]]), np.where(can_be_short, np.inf, spot)


def market_takes(market: Floats, prices: Floats, supplied: Floats) -> Floats:
    """Return the power and reserve that maximise the market's term. Among equals, take the nearest to `supplied`."""
    power_price, reserve_price = prices
    high, low, pay = market[:, HIGH_PRICE], market[:, LOW_PRICE], market[:, RESERVE_PRICE]
    least, most = market[:, LEAST], market[:, MOST]
    kink = np.minimum(np.maximum(market[:, KINK], least), most)
    # The income rises at `high` up to the kink and at `low` beyond. A price equal to a slope leaves a range of choices.
    least_power = np.where(power_price < low, most, np.where(power_price < high, kink, least))
    most_power = np.where(power_price <= low, most, np.where(power_price <= high, kink, least))
    least_reserve = np.where(reserve_price < pay, market[:, MOST_RESERVE], market[:, LEAST_RESERVE])
    most_reserve = np.where(reserve_price <= pay, market[:, MOST_RESERVE], market[:, LEAST_RESERVE])
    return np.minimum(np.maximum(supplied, [least_power, least_reserve]), [most_power, most_reserve])


def reduced_costs_at(
    instance: Instance, weight: float, prices: Floats, deadline: Deadline, offers: OfferTable | None = None
) -> Floats:
    """Return (units, periods, 2): how much L falls with a unit forced off, or on, in one period.

    The forced plan is let off its ramps, which can only understate the fall. Units that the deadline cuts off get 0.
    """
    pricing = price_units(instance, offers or instance.offers(weight), weight, prices)
    count, horizon = instance.shape
    reduced_costs = np.zeros((count, horizon, 2))
    batch = max(_CHOICES_BETWEEN_CLOCK_CHECKS // horizon, 1)
    for first in range(0, count, batch):
        if deadline.passed:
            break
        units = np.arange(first, min(first + batch, count))
        forced = forced_values(state_graph(take(instance.switching, units), weight), pricing.gain[units])
        reduced_costs[units] = np.maximum(pricing.values[units, None, None] - forced, 0)
    return reduced_costs[instance.row_of]


def ramped_reduced_costs_at(instance: Instance, weight: float, prices: Floats, deadline: Deadline) -> Floats:
    """Return the same under the ramps. This plans the whole fleet once more for each period."""
    offers = instance.offers(weight)
    free = price_units(instance, offers, weight, prices)
    reduced_costs = np.zeros((*instance.shape, 2))
    for period, opposite in enumerate(~free.on.T):
        if deadline.passed:
            break
        must, may = instance.switching.must.copy(), instance.switching.may.copy()
        must[:, period] |= opposite
        may[:, period] &= opposite
        forced = price_units(instance.restricted(must, may), offers, weight, prices).values
        reduced_costs[np.arange(len(opposite)), period, opposite.astype(int)] = np.maximum(free.values - forced, 0)
    return reduced_costs
