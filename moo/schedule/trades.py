"""The most profitable trades that the rules allow for a given output and emission."""

from copy import copy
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


def power_trades(case: Case, generation: Floats, charge: Floats | float = 0.0) -> PowerTrades:
    """MW sold and bought, for total output shaped (..., periods). Output that has no market is not sold.

    The output includes the stores' discharge, less their `charge`. That charge may come from the spot market, and then
    what is sold is negative.
    """
    market = case.market
    surplus = generation - market.contract
    least_sold = market.demand if case.settings.demand == "serve" else 0.0 - charge
    wanted = np.where(market.price > market.buy_price, market.demand, least_sold)
    bought = np.clip(wanted - surplus, 0, market.buy_limit)
    return PowerTrades(np.clip(surplus + bought, 0.0 - charge, market.demand), bought)


class CarbonMarket:
    """Income from allowances as a function of total emission: concave, piecewise linear and never rising.

    At the first corner, everything worth selling is sold, and only what is paid for is bought. Each further tonne is
    covered in the cheapest way: by a sale given up, or by a purchase. Each such offer is one segment of the function.

    A limit may be huge, such as 1e12 for "no limit". So no figure is found by subtracting from the sum of all limits.

    Allowances cover the plain emission. Where the case's `objective` is another pollutant, they bring no income that
    depends on the front's emission, and the function is 0. With `plain`, it is of the plain emission in every case.
    """

    prices: Floats  # by segment, rising: what one more tonne costs
    emissions: Floats  # by corner
    incomes: Floats  # by corner

    def __init__(self, case: Case, *, plain: bool = False) -> None:
        market, allowance = case.market, case.settings.allowance
        if allowance is None or (case.settings.objective and not plain):
            allowance = 0.0
            sell_limit = buy_limit = np.zeros(len(market))
        else:
            sell_limit, buy_limit = market.carbon_sell_limit, market.carbon_buy_limit
        self._always_bought = np.where(market.carbon_buy_price < 0, buy_limit, 0.0)
        worth_selling = np.where(market.carbon_sell_price > 0, sell_limit, 0.0)

        # The offers are each period's sale, then each period's purchase.
        amounts = np.concatenate([worth_selling, buy_limit - self._always_bought])
        prices = np.concatenate([market.carbon_sell_price, market.carbon_buy_price])
        cheapest_first = np.argsort(prices, kind="stable")
        self._offers = cheapest_first[amounts[cheapest_first] > 0]
        self._amounts = amounts[self._offers]
        self._is_sale = self._offers < len(market)
        self.prices = prices[self._offers]

        # At a corner, the purchases to its left are made, and so are the sales to its right.
        sales = np.where(self._is_sale, self._amounts, 0.0)
        purchases = np.where(self._is_sale, 0.0, self._amounts)
        held = allowance + self._always_bought.sum()
        paid_to_buy = -self._always_bought @ market.carbon_buy_price
        self.emissions = held + (_sums_before(purchases) - _sums_after(sales))
        self.incomes = paid_to_buy + (_sums_after(sales * self.prices) - _sums_before(purchases * self.prices))
        self._offer_ends = self.emissions  # `between` leaves these whole

    def income(self, emission: float | Floats) -> Floats:
        """Return the income from the best trades at this total emission. It is level beyond the outer corners."""
        if not len(self.prices):
            return np.full(np.shape(emission), self.incomes[0])
        corners = self.emissions
        emission = np.minimum(np.maximum(emission, corners[0]), corners[-1])
        segment = corners[1:-1].searchsorted(emission)
        nearer_to_end = corners[segment + 1] - emission < emission - corners[segment]
        corner = np.where(nearer_to_end, segment + 1, segment)
        return np.asarray(self.incomes[corner] - self.prices[segment] * (emission - corners[corner]))

    def between(self, least: float, most: float) -> "CarbonMarket":
        """Return the same function from the emission `least` to `most`, with no corner outside that range."""
        corners = np.clip(self.emissions, least, most)
        inside = np.diff(corners) > 0
        part = copy(self)
        part.prices = self.prices[inside]
        part.emissions = np.append(corners[0], corners[1:][inside])
        part.incomes = self.income(part.emissions)
        return part

    def trades(self, emission: float) -> CarbonTrades:
        """Return the allowances sold and bought in each period, at this total emission."""
        still_sold = self._offer_ends[1:] - emission
        bought_so_far = emission - self._offer_ends[:-1]
        traded = np.zeros(2 * len(self._always_bought))
        traded[self._offers] = np.clip(np.where(self._is_sale, still_sold, bought_so_far), 0, self._amounts)
        sold, bought = np.split(traded, 2)
        return CarbonTrades(sold, self._always_bought + bought)


def _sums_before(by_segment: Floats) -> Floats:
    """For each corner, the sum over the segments to its left."""
    return np.append(0.0, np.cumsum(by_segment))


def _sums_after(by_segment: Floats) -> Floats:
    """For each corner, the sum over the segments to its right."""
    return _sums_before(by_segment[::-1])[::-1]
