"""What the market offers the fleet in each period, as one array (periods, columns) that kernels read.

With the best sales and purchases made, income per hour is concave in total power P, and linear in total reserve R:

    BASE + LOW_PRICE P + (HIGH_PRICE - LOW_PRICE) min(P, KINK) + RESERVE_PRICE R

The two prices are the spot price and the price of purchases. A MW of the fleet's own is either sold at the first or
saves a purchase at the second, and the better use is made first.

Coupled stores add their discharge to P and take their charge from it, so P can be negative. What they charge from the
spot market is apart from this array: it is paid at `StoreTable.spot_price`, and does not lower P.
"""

import numpy as np

from moo.arrays import Floats
from moo.case import Case
from moo.instance.store_plan import StorePlan
from moo.instance.stores import StoreTable
from moo.jit import inner_kernel, kernel

BASE = 0  # income per hour at P = 0, from the contract, from purchases, and from stores that are planned apart
HIGH_PRICE = 1  # of a MWh below the kink
LOW_PRICE = 2  # of a MWh above it
KINK = 3
LEAST = 4  # the limits on P
MOST = 5
RESERVE_PRICE = 6  # the expected payment for a MWh of reserve held
LEAST_RESERVE = 7  # the limits on R
MOST_RESERVE = 8
CALLED = 9  # the probability that reserve is called; the same in every period
_COLUMNS = 10


def market_of(case: Case, capacity: float, mw: float, stores: StoreTable, store_plan: StorePlan | None) -> Floats:
    """Build the array, with power counted in `mw`. Limits are cut to what the plants can do, so all are finite."""
    market = case.market
    lowest = 0.0 - mw * stores.most_charge.sum(axis=0)
    highest = capacity + mw * stores.most_discharge.sum(axis=0)
    least = np.maximum(case.least_generation, lowest)
    most = np.minimum(case.most_generation, highest)
    high_price = np.maximum(market.price, market.buy_price)
    low_price = np.minimum(market.price, market.buy_price)

    # Where buying is cheaper than the spot price, all that may be bought is resold, until own power fills the market.
    # Elsewhere only what is owed is bought, until own power covers it.
    resells = market.price > market.buy_price
    owed = market.contract + (market.demand if case.settings.demand == "serve" else 0)
    kink = np.where(resells, case.most_generation - market.buy_limit, owed)
    # A kink outside the range of output leaves one slope.
    only_high = kink >= most
    only_low = (kink <= least) & ~only_high

    # The MW that earn, or lose, the difference of the two prices at P = 0. No huge `buy_limit` is taken from itself.
    resold = np.where(only_low, case.most_generation, market.buy_limit)
    short = np.where(only_low, 0, kink)
    trading_income = (high_price - low_price) * np.where(resells, resold, -short)
    contract_premium = (market.contract_price - market.price) * market.contract

    table = np.empty((len(market), _COLUMNS))
    table[:, BASE] = trading_income + contract_premium
    if store_plan is not None:
        table[:, BASE] += store_plan.profit / stores.hours
        table[0, BASE] += (
            store_plan.bound - store_plan.profit.sum()
        ) / stores.hours  # so that bounds hold for any plan
    table[:, HIGH_PRICE] = np.where(only_low, low_price, high_price)
    table[:, LOW_PRICE] = np.where(only_high, high_price, low_price)
    table[:, KINK] = np.clip(kink, lowest, highest)
    table[:, LEAST] = least
    table[:, MOST] = most
    table[:, RESERVE_PRICE] = case.reserve_pay
    table[:, LEAST_RESERVE] = case.least_reserve
    table[:, MOST_RESERVE] = np.maximum(np.minimum(market.reserve, capacity), case.least_reserve)
    table[:, CALLED] = case.settings.reserve_call_probability
    table[:, [HIGH_PRICE, LOW_PRICE, RESERVE_PRICE]] *= mw
    table[:, [KINK, LEAST, MOST, LEAST_RESERVE, MOST_RESERVE]] /= mw
    return table


@inner_kernel
def market_income(market: Floats, period: int, power: float, reserve: float) -> float:
    """Return the income per hour from sales, contract, purchases and reserve, at these totals."""
    high_price = market[period, HIGH_PRICE]
    low_price = market[period, LOW_PRICE]
    income = market[period, BASE] + low_price * power + (high_price - low_price) * min(power, market[period, KINK])
    return income + market[period, RESERVE_PRICE] * reserve


@kernel
def total_income(market: Floats, power: Floats, reserve: Floats) -> float:
    """Return `market_income`, summed over the periods."""
    income = 0.0
    for period in range(len(market)):
        income += market_income(market, period, power[period], reserve[period])
    return income
