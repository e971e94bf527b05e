"""What the market offers the fleet in each period, as one array that kernels read.

With the best trades made, income per hour is concave in total output P:
`BASE + LOW_PRICE x P + (HIGH_PRICE - LOW_PRICE) x min(P, KINK)`, for P from LEAST to MOST.
"""

import numpy as np

from moo.arrays import Floats
from moo.case import Case
from moo.jit import inner_kernel, kernel

BASE, HIGH_PRICE, LOW_PRICE, KINK, LEAST, MOST, RESERVE_PRICE, LEAST_RESERVE, MOST_RESERVE, CALLED = range(10)


def market_of(case: Case, capacity: float, mw: float) -> Floats:
    """Shaped (periods, 10), with power counted in `mw`. Limits are cut to the fleet's capacity, so all are finite."""
    market = case.market
    least = np.maximum(case.least_generation, 0)
    most = np.minimum(case.most_generation, capacity)
    high, low = np.maximum(market.price, market.buy_price), np.minimum(market.price, market.buy_price)
    resells = market.price > market.buy_price
    owed = market.contract + (market.demand if case.settings.demand == "serve" else 0)
    kink = np.where(resells, case.most_generation - market.buy_limit, owed)
    # A kink outside the range of output leaves one slope.
    below, above = kink <= least, kink >= most
    # The MW that earn the difference of the two prices at no output. No huge `buy_limit` is subtracted from itself.
    resold = np.where(below & ~above, case.most_generation, market.buy_limit)
    short = np.where(below & ~above, 0, kink)
    base = (high - low) * np.where(resells, resold, -short)
    base += (market.contract_price - market.price) * market.contract
    high, low = np.where(below & ~above, low, high), np.where(above, high, low)
    called = np.full(len(market), case.settings.reserve_call_probability)
    most_reserve = np.maximum(np.minimum(market.reserve, capacity), case.least_reserve)
    columns = (base, high, low, np.clip(kink, 0, capacity), least, most)
    terms = np.column_stack([*columns, case.reserve_pay, case.least_reserve, most_reserve, called])
    terms[:, [HIGH_PRICE, LOW_PRICE, RESERVE_PRICE]] *= mw
    terms[:, [KINK, LEAST, MOST, LEAST_RESERVE, MOST_RESERVE]] /= mw
    return terms


@inner_kernel
def market_income(market: Floats, period: int, power: float, reserve: float) -> float:
    """Per hour, from sales, contract, purchases and reserve, at these totals."""
    high, low = market[period, HIGH_PRICE], market[period, LOW_PRICE]
    income = market[period, BASE] + low * power + (high - low) * min(power, market[period, KINK])
    return income + market[period, RESERVE_PRICE] * reserve


@kernel
def total_income(market: Floats, power: Floats, reserve: Floats) -> float:
    """`market_income`, summed over the periods."""
    income = 0.0
    for period in range(len(market)):
        income += market_income(market, period, power[period], reserve[period])
    return income
