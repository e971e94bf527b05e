"""Lagrangian relaxation of a tied fleet's demand and reserve gives the bound, and local search the commitments."""

import math
from functools import partial

import numpy as np

from moo.arrays import Flags, Floats
from moo.dispatch.local_search import replan_units
from moo.dispatch.merit_order import MeritOrder, merit_order_of
from moo.dispatch.period import dispatch_periods
from moo.exact.deadline import Deadline
from moo.exact.primal.group_search import draw_group, replan_group
from moo.exact.relaxation import Commitment, RelaxedOptimum, pack, unpack
from moo.exact.relaxations.dual_function import unit_penalties
from moo.exact.relaxations.subgradient import SubgradientMethod
from moo.exact.tolerances import MISSED
from moo.instance.instance import Instance
from moo.instance.market import HIGH_PRICE
from moo.instance.offers import full_load
from moo.instance.switching import all_legal, switch_totals

_STEPS_A_ROUND = 30
_MOST_ROUNDS = 16
_HURRIED_ROUNDS = 3
_MOST_PASSES = 12
_KEPT_COMMITMENTS = 3
_MOST_GROUP_PERIODS = 12_000  # periods re-planned in groups, for one answer
_MOST_FAILURES = 150
_INERTIA = 1e-12


class LagrangianRelaxation:
    name = "decomposition by unit"

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self.hurried = False  # cutting planes are at hand for what a short try leaves
        self._known: dict[float, tuple[Floats, Commitment]] = {}

    def solve(self, weight: float, accuracy: float, deadline: Deadline) -> RelaxedOptimum:
        instance, shape = self._instance, self._instance.shape
        offers = instance.offers(weight)
        merit_order = merit_order_of(offers)
        nearest = [self._known[near] for near in sorted(self._known, key=lambda near: abs(math.log(near / weight)))[:2]]
        descent = SubgradientMethod(instance, offers, weight, [prices for prices, _ in nearest])
        found = _Commitments(instance, merit_order, weight)
        if descent.limit == -math.inf:
            return RelaxedOptimum(-math.inf, [], partial(np.zeros, (*shape, 2)))
        for _, commitment in nearest:
            found.improve(unpack(commitment, shape), deadline)
        previous = math.inf
        for _ in range(_HURRIED_ROUNDS if self.hurried else _MOST_ROUNDS):
            if instance.has_ramps:  # local search does not see ramps, so the units' own plans are candidates too
                found.values.setdefault(pack(descent.on), -math.inf)
            found.improve(descent.on.copy(), deadline)
            gap = descent.limit - found.best_value
            if gap <= accuracy or deadline.passed or previous - gap < 0.003 * gap:
                break
            previous = gap
            descent.descend(found.best_value, _STEPS_A_ROUND, deadline)
        penalties = partial(unit_penalties, instance, weight, descent.prices)
        if found.values:
            if 2 * accuracy < descent.limit - found.best_value < math.inf and not self.hurried:
                found.improve_in_groups(penalties().max(axis=2), descent.limit, accuracy, deadline)
            self._known[weight] = (descent.prices, found.ranked()[0])
        return RelaxedOptimum(descent.limit, found.ranked()[:_KEPT_COMMITMENTS], penalties)

    def improved(self, weight: float, on: Flags, deadline: Deadline) -> list[Commitment]:
        """What local search makes of a commitment, which need not obey any rule."""
        found = _Commitments(self._instance, merit_order_of(self._instance.offers(weight)), weight)
        found.improve(on, deadline)
        return found.ranked()[:1]


class _Commitments:
    """Commitments at one weight, with their values; minus infinity for one that does not fit the market."""

    def __init__(self, instance: Instance, merit_order: MeritOrder, weight: float) -> None:
        self._instance, self._merit_order, self._weight = instance, merit_order, weight
        power, offer, _ = full_load(merit_order.offers)
        self._penalty = abs(offer.sum()) / max(power.sum(), 1e-9) + np.abs(instance.market[:, HIGH_PRICE]).max() + 1e-9
        self._rng = np.random.default_rng(0)
        self.values: dict[Commitment, float] = {}

    @property
    def best_value(self) -> float:
        return max(self.values.values(), default=-math.inf)

    def ranked(self) -> list[Commitment]:
        return sorted(self.values, key=lambda commitment: -self.values[commitment])

    def improve(self, on: Flags, deadline: Deadline) -> None:
        """Re-plan one unit at a time, under a rising penalty until the commitment fits the market."""
        instance = self._instance
        rules = (self._merit_order, instance.market, instance.switching, instance.hours, self._weight)
        for severity in (0.3, 3.0, 30.0, 1e4):
            order = self._rng.permutation(len(on))
            for _ in range(_MOST_PASSES):
                if deadline.passed or not replan_units(*rules, severity * self._penalty, _INERTIA, order, on):
                    break
            if self._record(on) > -math.inf or deadline.passed:
                return

    def improve_in_groups(self, flip_penalties: Floats, limit: float, accuracy: float, deadline: Deadline) -> None:
        """Re-plan groups of units, with more patience the further the gap is from `accuracy`."""
        instance, shape, failures = self._instance, self._instance.shape, 0
        for _ in range(_MOST_GROUP_PERIODS // shape[1]):
            best = self.best_value
            free_choices = flip_penalties < limit - best
            patience = min(2 * math.sqrt(max(limit - best, 0) / accuracy), _MOST_FAILURES)
            if limit - best <= accuracy or failures > patience or deadline.passed or not free_choices.any():
                return
            on, group = unpack(self.ranked()[0], shape), draw_group(free_choices, self._rng)
            value = self._record(replan_group(instance, self._merit_order, self._weight, group, on, deadline))
            failures = 0 if value > best + 0.02 * accuracy else failures + 1

    def _record(self, on: Flags) -> float:
        instance = self._instance
        value, missed = dispatch_periods(self._merit_order, instance.market, on, *np.empty((2, *on.shape)))
        switch_cost, switch_emission = switch_totals(instance.switching, on)
        if not all_legal(instance.switching, on):
            return -math.inf
        value = instance.hours * value - switch_cost - self._weight * switch_emission.sum()
        self.values[pack(on)] = value if missed <= MISSED else -math.inf
        return self.values[pack(on)]
