"""The most profitable trades that the rules allow for a given output and emission."""

from typing import NamedTuple

import numpy as np

from moo.arrays import Floats
from moo.case import Case


class PowerTrades(NamedTuple):
    sold: Floats
    bought: Floats


class CarbonTrades(NamedTuple):
    sold: Floats
    bought: Floats


def power_trades(case: Case, generation: Floats) -> PowerTrades:
    """MW sold and bought, for total output shaped (..., periods). Output that has no market is not sold."""
    market = case.market
    surplus = generation - market.contract
    least_sold = market.demand if case.settings.demand == "serve" else 0
    wanted = np.where(market.price > market.buy_price, market.demand, least_sold)
    bought = np.clip(wanted - surplus, 0, market.buy_limit)
    return PowerTrades(np.clip(surplus + bought, 0, market.demand), bought)


class CarbonMarket:
    """Income from allowances as a function of total emission: concave, piecewise linear and never rising.

    Start from selling everything worth selling and buying only what is paid for. Each tonne that then lacks cover
    is found in the cheapest way: by a sale given up, or by a purchase.
    """

    def __init__(self, case: Case) -> None:
        market, allowance = case.market, case.settings.allowance
        trading = allowance is not None
        self._first_sold = market.carbon_sell_limit * (market.carbon_sell_price > 0) * trading
        self._first_bought = market.carbon_buy_limit * (market.carbon_buy_price < 0) * trading
        self._amounts = np.concatenate([self._first_sold, market.carbon_buy_limit * trading - self._first_bought])
        prices = np.concatenate([market.carbon_sell_price, market.carbon_buy_price])
        order = np.argsort(prices, kind="stable")
        self._order = order[self._amounts[order] > 0]
        covered = (allowance or 0) + self._first_bought.sum() - self._first_sold.sum()
        income = self._first_sold @ market.carbon_sell_price - self._first_bought @ market.carbon_buy_price
        self.prices = prices[self._order]
        self.emissions = covered + np.cumsum([0, *self._amounts[self._order]])  # the function's corners
        self.incomes = income - np.cumsum([0, *(self._amounts * prices)[self._order]])

    def income(self, emission: float | Floats) -> Floats:
        return np.asarray(np.interp(emission, self.emissions, self.incomes))

    def trades(self, emission: float) -> CarbonTrades:
        used = np.zeros_like(self._amounts)
        used[self._order] = np.clip(emission - self.emissions[:-1], 0, self._amounts[self._order])
        given_up, bought = np.split(used, 2)
        return CarbonTrades(self._first_sold - given_up, self._first_bought + bought)
