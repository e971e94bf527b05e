"""One dynamic program for each unit, where no constraint couples the units.

The company then sells any amount at the spot price, so a weighted sum splits into one problem for each unit. The sum
of their optima is the optimum, and so a bound. Emission limits by period are ignored.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from moo.arrays import Flags, Floats
from moo.dispatch.price_taking import market_prices
from moo.exact.deadline import Deadline
from moo.exact.pricing.unit_pricing import price_units
from moo.exact.relaxation import RelaxedOptimum, pack, unpack
from moo.exact.relaxations.dual_function import reduced_costs_at
from moo.instance.instance import Instance
from moo.instance.market import BASE

_WORK_PER_CHOICE = 1e-7  # of one weight, for each unit and period


class Branching(NamedTuple):
    """A decision of branch and bound: this unit is on, or off, in this period."""

    unit: int
    period: int
    on: bool


class _UnitPlan(NamedTuple):
    figures: Floats  # the weighted sum, the operating profit and the emission
    on: Flags


class UnitDp:
    """A `Relaxation` that can also be solved under branching decisions. It remembers every answer."""

    name = "dynamic program by unit"
    has_duality_gap = False

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._prices = market_prices(instance.market)
        self._answers: dict[float, RelaxedOptimum] = {}
        self._single_units: dict[int, Instance] = {}
        self._plans: dict[tuple[int, float, tuple[Branching, ...]], _UnitPlan] = {}
        self.work = 0.0

    def solved_weights(self) -> set[float]:
        return set(self._answers)

    def solve(self, weight: float, accuracy: float, deadline: Deadline, quick: bool = False) -> RelaxedOptimum:
        instance = self._instance
        if weight not in self._answers:
            pricing = price_units(instance, instance.offers(weight), weight, self._prices)
            dual_bound = pricing.values.sum() + instance.hours * instance.market[:, BASE].sum()
            self._answers[weight] = RelaxedOptimum(
                dual_bound,
                [pack(pricing.on)] if dual_bound > -math.inf else [],
                partial(reduced_costs_at, instance, weight, self._prices),
                instance.totals(pricing.on, pricing.power, pricing.reserve),
            )
            self.work += _WORK_PER_CHOICE * pricing.on.size
        return self._answers[weight]

    def solve_node(self, weight: float, branchings: tuple[Branching, ...]) -> RelaxedOptimum:
        """Solve under branching decisions. Only the units whose free plan breaks one are planned again."""
        root = self.solve(weight, 0.0, Deadline())
        assert root.totals is not None and root.commitments
        on = unpack(root.commitments[0], self._instance.shape)
        figures = np.array([root.dual_bound, *root.totals])
        for unit in sorted({one.unit for one in branchings if on[one.unit, one.period] != one.on}):
            plan = self._plan(unit, weight, tuple(sorted(one for one in branchings if one.unit == unit)))
            if plan.figures[0] == -math.inf:
                return RelaxedOptimum(-math.inf, [], root.reduced_costs)
            figures += plan.figures - self._plan(unit, weight, ()).figures
            on[unit] = plan.on
        dual_bound, profit, emission = figures
        return RelaxedOptimum(dual_bound, [pack(on)], root.reduced_costs, (profit, emission))

    def _plan(self, unit: int, weight: float, branchings: tuple[Branching, ...]) -> _UnitPlan:
        if unit not in self._single_units:
            self._single_units[unit] = self._instance.take(np.array([unit]))
        if (unit, weight, branchings) not in self._plans:
            free = self._single_units[unit]
            must, may = free.switching.must.copy(), free.switching.may.copy()
            for branching in branchings:
                must[0, branching.period] |= branching.on
                may[0, branching.period] &= branching.on
            restricted = free.restricted(must, may)
            pricing = price_units(restricted, restricted.offers(weight), weight, self._prices)
            totals = restricted.totals(pricing.on, pricing.power, pricing.reserve)
            self._plans[unit, weight, branchings] = _UnitPlan(np.array([pricing.values[0], *totals]), pricing.on[0])
        return self._plans[unit, weight, branchings]
