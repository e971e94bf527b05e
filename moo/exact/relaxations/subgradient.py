"""The deflected subgradient method (Camerini, Fratta and Maffioli, 1975), which minimises the dual function."""

import numpy as np

from moo.arrays import Flags, Floats
from moo.dispatch.price_taking import market_prices
from moo.exact.deadline import Deadline
from moo.exact.relaxations.dual_function import dual_function, market_takes, multiplier_ranges
from moo.instance.instance import Instance
from moo.instance.market import LEAST, MOST
from moo.instance.offers import OfferTable, full_load

_DEFLECTION = 1.3  # how strongly the last direction is added when the subgradient turns against it
_PATIENCE = 7  # iterations without a better bound, before the steps shorten
_SHORTENING = 0.6
_TINY = 1e-18  # squared MW


class SubgradientMethod:
    """`dual_bound` is the best so far. It was reached at the multipliers `prices`, where the units' plans are `on`.

    The method starts from the best of the spot prices, the merit order's prices and the `starts` given.
    """

    def __init__(self, instance: Instance, offers: OfferTable, weight: float, starts: list[Floats]) -> None:
        self._instance = instance
        self._offers = offers
        self._weight = weight
        self.evaluations = 0  # of the dual function

        self._lowest, self._highest = multiplier_ranges(instance)
        spot = market_prices(instance.market)
        trials = [(*self._evaluate(prices), prices) for prices in (spot, self._merit_order_prices(spot), *starts)]
        self.dual_bound, self._supplied, self.on, self.prices = min(trials, key=lambda trial: trial[0])
        self._iterate = self.prices
        self._value = self.dual_bound
        self._direction = np.zeros_like(spot)
        self._step_factor = 1.0
        self._failures = 0

    def descend(self, target: float, iterations: int, deadline: Deadline) -> None:
        """Take Polyak steps toward `target`, which is the value of the best commitment known."""
        instance = self._instance
        for _ in range(iterations):
            subgradient = self._supplied - market_takes(instance.market, self._iterate, self._supplied)
            last = self._direction
            zigzag = max(-float((last * subgradient).sum()), 0.0) / max(float((last**2).sum()), _TINY)
            self._direction = subgradient + _DEFLECTION * zigzag * last
            squared_length = float((self._direction**2).sum())
            if squared_length < _TINY or deadline.passed:
                break
            # The target may be far too low, or minus infinity.
            hoped_fall = min(self._value - target, 0.05 * abs(self.dual_bound) + 0.01 * instance.scales.money)
            step = self._step_factor * hoped_fall / (instance.hours * squared_length)
            self._iterate = np.clip(self._iterate - step * self._direction, self._lowest, self._highest)
            self._value, self._supplied, on = self._evaluate(self._iterate)
            if self._value < self.dual_bound:
                self.dual_bound, self.prices, self.on = self._value, self._iterate, on
                self._failures = 0
            else:
                self._failures += 1
                if self._failures % _PATIENCE == 0:
                    self._step_factor *= _SHORTENING

    def _merit_order_prices(self, spot: Floats) -> Floats:
        """Return a first guess: the average cost at full output of the last unit that each period needs."""
        market = self._instance.market
        power, cost, _ = full_load(self._offers)
        average_cost = cost / np.maximum(power, 1e-9)
        order = np.argsort(average_cost)
        at_least, at_most = (
            np.interp(market[:, limit], np.cumsum(power[order]), average_cost[order]) for limit in (LEAST, MOST)
        )
        return np.clip(np.array([np.clip(spot[0], at_least, at_most), spot[1]]), self._lowest, self._highest)

    def _evaluate(self, prices: Floats) -> tuple[float, Floats, Flags]:
        """Return the dual function's value, the power and reserve that the units supply, and their plans."""
        self.evaluations += 1
        value, pricing = dual_function(self._instance, self._offers, self._weight, prices)
        return value, pricing.supplied, pricing.on
