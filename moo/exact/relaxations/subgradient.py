"""The deflected subgradient method (Camerini, Fratta and Maffioli, 1975) on each period's power and reserve."""

import numpy as np

from moo.arrays import Flags, Floats
from moo.dispatch.price_taking import market_prices
from moo.exact.deadline import Deadline
from moo.exact.relaxations.dual_function import dual_function, market_takes
from moo.instance.instance import Instance
from moo.instance.market import LEAST, LEAST_RESERVE, LOW_PRICE, MOST, MOST_RESERVE
from moo.instance.offers import OfferTable, full_load

_DEFLECTION = 1.3
_PATIENCE = 7  # steps without a better bound, before the steps shorten


class SubgradientMethod:
    """`limit` is the best bound so far, reached at `prices`, where the units' plans are `on`."""

    def __init__(self, instance: Instance, offers: OfferTable, weight: float, starts: list[Floats]) -> None:
        self._instance, self._offers, self._weight = instance, offers, weight
        market, spot = instance.market, market_prices(instance.market)
        # Past these prices the market's side stands still at a limit that the fleet cannot cross anyway.
        open_below = [market[:, MOST] < instance.capacity, market[:, MOST_RESERVE] < instance.headroom]
        self._lowest = np.where(open_below, -np.inf, [market[:, LOW_PRICE], spot[1]])
        self._highest = np.where(market[:, [LEAST, LEAST_RESERVE]].T > 0, np.inf, spot)
        trials = [(*self._bound(prices), prices) for prices in (spot, self._balancing_prices(spot), *starts)]
        self.limit, self._supplied, self.on, self.prices = min(trials, key=lambda trial: trial[0])
        self._here, self._value, self._direction = self.prices, self.limit, np.zeros_like(spot)
        self._reach, self._misses = 1.0, 0

    def descend(self, target: float, steps: int, deadline: Deadline) -> None:
        """`target` is the value of the best commitment known."""
        instance, last = self._instance, self._direction
        for _ in range(steps):
            surplus = self._supplied - market_takes(instance.market, self._here, self._supplied)
            zigzag = max(-float((last * surplus).sum()), 0.0) / max(float((last**2).sum()), 1e-18)
            last = self._direction = surplus + _DEFLECTION * zigzag * last
            length = float((last**2).sum())
            if length < 1e-18 or deadline.passed:
                break
            room = min(self._value - target, 0.05 * abs(self.limit) + 0.01 * instance.scales.money)
            step = self._reach * room / (instance.hours * length)
            self._here = np.clip(self._here - step * last, self._lowest, self._highest)
            self._value, self._supplied, on = self._bound(self._here)
            if self._value < self.limit:
                self.limit, self.prices, self.on, self._misses = self._value, self._here, on, 0
            else:
                self._misses += 1
                self._reach *= 0.6 if self._misses % _PATIENCE == 0 else 1

    def _balancing_prices(self, spot: Floats) -> Floats:
        """A first guess: the average cost at full output of the last unit that each period needs."""
        (power, offer, _), market = full_load(self._offers), self._instance.market
        average = offer / np.maximum(power, 1e-9)
        order = np.argsort(average)
        marginal = [np.interp(market[:, limit], np.cumsum(power[order]), average[order]) for limit in (LEAST, MOST)]
        return np.clip(np.array([np.clip(spot[0], *marginal), spot[1]]), self._lowest, self._highest)

    def _bound(self, prices: Floats) -> tuple[float, Floats, Flags]:
        limit, pricing = dual_function(self._instance, self._offers, self._weight, prices)
        return limit, pricing.supplied, pricing.on
