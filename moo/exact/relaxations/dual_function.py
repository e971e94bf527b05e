"""The Lagrangian dual function: at any multipliers, the units' best plans and the market's best trades make a bound."""

import numpy as np

from moo.arrays import Floats
from moo.exact.pricing.state_graph import forced_values, state_graph
from moo.exact.pricing.unit_pricing import Pricing, price_units
from moo.instance.instance import Instance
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
from moo.instance.offers import OfferTable


def dual_function(instance: Instance, offers: OfferTable, weight: float, prices: Floats) -> tuple[float, Pricing]:
    """`prices` are the multipliers of each period's power and reserve."""
    pricing = price_units(instance, offers, weight, prices)
    taken = market_takes(instance.market, prices, pricing.supplied)
    income = total_income(instance.market, *taken) - (np.where(taken != 0, prices, 0) * taken).sum()
    return float(instance.copies @ pricing.values + instance.hours * income), pricing


def unit_penalties(instance: Instance, weight: float, prices: Floats, offers: OfferTable | None = None) -> Floats:
    """(units, periods, 2): what each unit loses at these prices by being forced off, or on, if let off its ramps."""
    pricing = price_units(instance, offers or instance.offers(weight), weight, prices)
    forced = forced_values(state_graph(instance.switching, weight), pricing.gain)
    return np.maximum(pricing.values[:, None, None] - forced, 0)[instance.row_of]


def ramped_penalties(instance: Instance, weight: float, prices: Floats) -> Floats:
    """`unit_penalties`, under the ramps."""
    offers, penalties = instance.offers(weight), np.zeros((*instance.shape, 2))
    free = price_units(instance, offers, weight, prices)
    for period, wanted in enumerate(~free.on.T):
        must, may = instance.switching.must.copy(), instance.switching.may.copy()
        must[:, period] |= wanted
        may[:, period] &= wanted
        forced = price_units(instance.restricted(must, may), offers, weight, prices).values
        penalties[np.arange(len(wanted)), period, wanted.astype(int)] = np.maximum(free.values - forced, 0)
    return penalties


def market_takes(market: Floats, prices: Floats, supplied: Floats) -> Floats:
    """The power and reserve that the market's side likes best at these prices; of equals, the nearest to supply."""
    high, low, pay = market[:, HIGH_PRICE], market[:, LOW_PRICE], market[:, RESERVE_PRICE]
    least, most = market[:, LEAST], market[:, MOST]
    kink = np.minimum(np.maximum(market[:, KINK], least), most)
    at_least = np.where(prices[0] < low, most, np.where(prices[0] < high, kink, least))
    at_most = np.where(prices[0] <= low, most, np.where(prices[0] <= high, kink, least))
    reserve_least = np.where(prices[1] < pay, market[:, MOST_RESERVE], market[:, LEAST_RESERVE])
    reserve_most = np.where(prices[1] <= pay, market[:, MOST_RESERVE], market[:, LEAST_RESERVE])
    return np.minimum(np.maximum(supplied, [at_least, reserve_least]), [at_most, reserve_most])
