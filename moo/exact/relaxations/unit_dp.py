"""Where nothing ties the units together, each unit's own best plan is the exact weighted-sum answer."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from moo.arrays import Flags, Floats
from moo.dispatch.price_taking import market_prices
from moo.exact.deadline import Deadline
from moo.exact.pricing.unit_pricing import price_units
from moo.exact.relaxation import RelaxedOptimum, pack, unpack
from moo.exact.relaxations.dual_function import unit_penalties
from moo.instance.instance import Instance
from moo.instance.market import BASE

Forced = tuple[tuple[int, int, bool], ...]  # unit, period, and whether it is on


class _Plan(NamedTuple):
    figures: Floats  # weighted value, operating profit, emission
    on: Flags


class UnitDp:
    name = "dynamic program by unit"

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._prices = market_prices(instance.market)
        self._answers: dict[float, RelaxedOptimum] = {}
        self._alone: dict[int, Instance] = {}
        self._plans: dict[tuple[int, float, Forced], _Plan] = {}

    def known_weights(self) -> set[float]:
        return set(self._answers)

    def solve(self, weight: float, accuracy: float, deadline: Deadline) -> RelaxedOptimum:
        instance = self._instance
        if weight not in self._answers:
            pricing = price_units(instance, instance.offers(weight), weight, self._prices)
            limit = pricing.values.sum() + instance.hours * instance.market[:, BASE].sum()
            totals = instance.totals(pricing.on, pricing.power, pricing.reserve)
            self._answers[weight] = RelaxedOptimum(
                limit,
                [pack(pricing.on)] * bool(limit > -math.inf),
                partial(unit_penalties, instance, weight, self._prices),
                totals,
            )
        return self._answers[weight]

    def solve_forced(self, weight: float, forced: Forced) -> RelaxedOptimum:
        """Only the units whose free plan disobeys are planned again."""
        free = self.solve(weight, 0.0, Deadline())
        assert free.totals is not None and free.commitments
        on, figures = unpack(free.commitments[0], self._instance.shape), np.array([free.limit, *free.totals])
        for unit in sorted({unit for unit, period, wanted in forced if on[unit, period] != wanted}):
            own = tuple(sorted(choice for choice in forced if choice[0] == unit))
            plan = self._plan(unit, weight, own)
            if plan.figures[0] == -math.inf:
                return RelaxedOptimum(-math.inf, [], free.penalties)
            figures += plan.figures - self._plan(unit, weight, ()).figures
            on[unit] = plan.on
        return RelaxedOptimum(figures[0], [pack(on)], free.penalties, (figures[1], figures[2]))

    def _plan(self, unit: int, weight: float, forced: Forced) -> _Plan:
        if unit not in self._alone:
            self._alone[unit] = self._instance.take(np.array([unit]))
        if (unit, weight, forced) not in self._plans:
            must, may = self._alone[unit].switching.must.copy(), self._alone[unit].switching.may.copy()
            for _, period, wanted in forced:
                must[0, period], may[0, period] = must[0, period] | wanted, may[0, period] & wanted
            alone = self._alone[unit].restricted(must, may)
            pricing = price_units(alone, alone.offers(weight), weight, self._prices)
            totals = alone.totals(pricing.on, pricing.power, pricing.reserve)
            self._plans[unit, weight, forced] = _Plan(np.array([pricing.values[0], *totals]), pricing.on[0])
        return self._plans[unit, weight, forced]
