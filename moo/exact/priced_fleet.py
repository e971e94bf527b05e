"""The relaxation for any fleet tied by demand or reserve: a price on each period's power and reserve.

At any prices the units' best plans and the market's best trades add up to a bound. The volume algorithm of Barahona
and Anbil (2000) lowers it, and local search turns the plans on the way into commitments that fit the market.
"""

import math
from collections.abc import Iterator

import numpy as np

from moo.arrays import Flags, Floats
from moo.dispatch.curves import Offers, offers_at
from moo.dispatch.ladder import Ladder, ladder_of
from moo.dispatch.period import dispatch_periods
from moo.dispatch.terms import BASE, HIGH, KINK, LEAST, LEAST_RESERVE, LOW, MOST, MOST_RESERVE, PAY
from moo.dispatch.totals import switch_totals
from moo.exact.agreement import MISSED
from moo.exact.answer import Answer, Commitment, pack
from moo.exact.goal import Deadline
from moo.exact.local_search import replan_units
from moo.exact.price_taker import unit_losses
from moo.exact.response import market_prices, respond
from moo.exact.structure import Structure

_STEPS_A_ROUND = 40
_MOST_ROUNDS = 16
_KEPT_COMMITMENTS = 3


class PricedFleet:
    name = "decomposition by unit"

    def __init__(self, structure: Structure) -> None:
        self._structure = structure
        terms, self._spot = structure.terms, market_prices(structure)
        self._holds_reserve = terms[:, MOST_RESERVE] > 0
        # Past these prices the market's side stands still at a limit that the fleet cannot cross anyway.
        open_below = [terms[:, MOST] < structure.capacity, terms[:, MOST_RESERVE] < structure.headroom]
        self._lowest = np.where(open_below, -np.inf, [terms[:, LOW], self._spot[1]])
        self._highest = np.where(terms[:, [LEAST, LEAST_RESERVE]].T > 0, np.inf, self._spot)
        self._known: dict[float, tuple[Floats, Flags]] = {}

    def answer(self, weight: float, accuracy: float, deadline: Deadline) -> Answer:
        structure = self._structure
        offers = offers_at(structure.curves, 1.0, weight)
        ladder, rng = ladder_of(offers), np.random.default_rng(0)
        starts = [self._spot, self._balancing_prices(ladder)]
        values: dict[Commitment, float] = {}
        best_on = respond(structure, offers, weight, self._spot).on

        def consider(on: Flags) -> None:
            nonlocal best_on
            value = self._improve(ladder, weight, on, rng)
            best_on = on if value > max(values.values(), default=-math.inf) else best_on
            values[pack(on)] = value

        for near in sorted(self._known, key=lambda known: abs(math.log(known / weight)))[:2]:
            starts.append(self._known[near][0])
            consider(self._known[near][1].copy())
        previous = math.inf
        descent = self._descend(offers, weight, starts, values, deadline)
        for _ in range(_MOST_ROUNDS):
            limit, prices, on = next(descent)
            if structure.has_ramps:
                values.setdefault(pack(on), -math.inf)
            consider(on)
            gap = limit - max(values.values())
            if gap <= accuracy or deadline.passed or previous - gap < 0.01 * gap < accuracy:
                break
            previous = gap
        self._known[weight] = (prices, best_on)
        ranked = sorted(values, key=lambda commitment: -values[commitment])
        return Answer(limit, ranked[:_KEPT_COMMITMENTS], lambda: unit_losses(structure, weight, prices))

    def _balancing_prices(self, ladder: Ladder) -> Floats:
        """A first guess: the average cost at full output of the last unit that each period needs."""
        full, terms = ladder.steps[:, :, -1], self._structure.terms
        average = full[:, 1] / np.maximum(full[:, 0], 1e-9)
        order = np.argsort(average)
        marginal = [np.interp(terms[:, limit], np.cumsum(full[order, 0]), average[order]) for limit in (LEAST, MOST)]
        prices = np.array([np.clip(self._spot[0], *marginal), self._spot[1]])
        return np.clip(prices, self._lowest, self._highest)

    def _descend(
        self, offers: Offers, weight: float, starts: list[Floats], values: dict[Commitment, float], deadline: Deadline
    ) -> Iterator[tuple[float, Floats, Flags]]:
        """After each round of steps: the best bound, its prices, and the units' plans at those prices."""
        trials = [(*self._bound(offers, weight, prices), prices) for prices in starts]
        limit, supplied, on, centre = min(trials, key=lambda trial: trial[0])
        reach = 0.5
        while True:
            yield limit, centre, on.copy()
            target = max(values.values())
            for _ in range(_STEPS_A_ROUND):
                direction = supplied - self._taken(centre, supplied)
                length = float((direction**2).sum())
                if length < 1e-18 or deadline.passed:
                    break
                room = min(limit - target, 0.05 * abs(limit) + 0.01 * self._structure.money_scale)
                prices = centre - reach * room / (self._structure.hours * length) * direction
                prices = np.clip(prices, self._lowest, self._highest)
                trial, trial_supplied, trial_on = self._bound(offers, weight, prices)
                change = trial_supplied - supplied
                blend = -float((direction * change).sum()) / max(float((change**2).sum()), 1e-18)
                supplied = supplied + min(max(blend, 0.02), 0.3) * change
                if trial < limit:
                    limit, centre, on, reach = trial, prices, trial_on, min(1.3 * reach, 2.0)
                else:
                    reach *= 0.9

    def _bound(self, offers: Offers, weight: float, prices: Floats) -> tuple[float, Floats, Flags]:
        structure, terms = self._structure, self._structure.terms
        response = respond(structure, offers, weight, prices)
        supplied = np.array([response.power.sum(axis=0), response.reserve.sum(axis=0)])
        power, reserve = self._taken(prices, supplied)
        income = terms[:, BASE] + (terms[:, LOW] - prices[0]) * power
        income += (terms[:, HIGH] - terms[:, LOW]) * np.minimum(power, terms[:, KINK])
        income += np.where(self._holds_reserve, terms[:, PAY] - prices[1], 0) * reserve
        return float(response.values.sum() + structure.hours * income.sum()), supplied, response.on

    def _taken(self, prices: Floats, supplied: Floats) -> Floats:
        """The power and reserve that the market's side likes best at these prices; of equals, the nearest to supply."""
        terms = self._structure.terms
        high, low, pay = terms[:, HIGH], terms[:, LOW], terms[:, PAY]
        least, most = terms[:, LEAST], terms[:, MOST]
        kink = np.minimum(np.maximum(terms[:, KINK], least), most)
        at_least = np.where(prices[0] < low, most, np.where(prices[0] < high, kink, least))
        at_most = np.where(prices[0] <= low, most, np.where(prices[0] <= high, kink, least))
        reserve_least = np.where(prices[1] < pay, terms[:, MOST_RESERVE], terms[:, LEAST_RESERVE])
        reserve_most = np.where(prices[1] <= pay, terms[:, MOST_RESERVE], terms[:, LEAST_RESERVE])
        return np.minimum(np.maximum(supplied, [at_least, reserve_least]), [at_most, reserve_most])

    def _improve(self, ladder: Ladder, weight: float, on: Flags, rng: np.random.Generator) -> float:
        """Improve `on` in place, under a rising fine until it fits the market; its value, or minus infinity."""
        structure, timing = self._structure, self._structure.case.timing
        full = ladder.steps[:, :, -1].sum(axis=0)
        fine = abs(full[1]) / max(full[0], 1e-9) + float(np.abs(self._spot[0]).max()) + 1e-9
        power, reserve = np.empty((2, *on.shape))
        for severity in (0.3, 3.0, 30.0, 1e4):
            order = rng.permutation(len(on))
            replan_units(ladder, structure.terms, timing, structure.hours, weight, severity * fine, order, on)
            value, missed = dispatch_periods(ladder, structure.terms, on, power, reserve)
            if missed <= MISSED:
                switch_cost, switch_emission = switch_totals(timing, on)
                return structure.hours * value - switch_cost - weight * switch_emission
        return -math.inf
