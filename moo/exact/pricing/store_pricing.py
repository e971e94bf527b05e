"""The pricing subproblem of coupled stores: each one's best plan at the multipliers of the power balance."""

from typing import NamedTuple

import numpy as np

from moo.arrays import Floats
from moo.instance.store_dp import CHARGE, DISCHARGE, LEVEL, PLAN_ROWS, relaxed_store_plan
from moo.instance.stores import StoreTable


class StorePricing(NamedTuple):
    """The stores' answer to one series of prices."""

    value: float  # a bound on what they earn together
    supplied: Floats  # by period: their net power in the balance. What the spot market charges them is not in it
    levels: Floats  # (stores, periods)


def price_stores(stores: StoreTable, prices: Floats) -> StorePricing:
    """A store discharges at the multiplier, and charges at that or at the spot price, whichever is lower."""
    from_spot = stores.spot_price < prices
    charge_prices = np.minimum(stores.spot_price, prices)
    plans = np.empty((stores.number, PLAN_ROWS, len(prices)))
    value = sum(relaxed_store_plan(stores, store, charge_prices, prices, plan) for store, plan in enumerate(plans))
    supplied = plans[:, DISCHARGE].sum(axis=0) - np.where(from_spot, 0.0, plans[:, CHARGE].sum(axis=0))
    return StorePricing(value, supplied, plans[:, LEVEL])
