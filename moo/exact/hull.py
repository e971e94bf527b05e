"""The concave hull of sampled (emission, operating profit) points: where to optimum on it, and what to sample next.

One commitment's dispatches trace such a curve as the emission weight varies, and so do the relaxed optima of the
whole fleet. Both are searched by the chord rule: the next weight is the slope of the hull where the subproblem is best.
"""

import math
from copy import copy
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from moo.exact.bounds import line_bounds
from moo.exact.subproblem import Subproblem
from moo.exact.tolerances import tie_width
from moo.instance.instance import Instance

Payload = TypeVar("Payload")


class Sample(NamedTuple, Generic[Payload]):
    emission: float
    profit: float  # before allowances trades
    weight: float
    payload: Payload


class HullOptimum(NamedTuple):
    """The subproblem's best place on the hull: `share` of the way from vertex `left` to vertex `right`."""

    score: float  # minus infinity when no place on the hull is admitted
    emission: float
    left: int
    right: int
    share: float
    next_weight: float
    upper_estimate: float  # the best score that further samples could bring


class Hull(Generic[Payload]):
    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self.vertices: list[Sample[Payload]] = []
        self.weights: list[float] = []

    def copy(self) -> "Hull[Payload]":
        twin = copy(self)
        twin.weights = list(self.weights)
        return twin

    def add(self, *samples: Sample[Payload], optimal: bool = True) -> None:
        """`optimal` says that no other point does better at these samples' weights."""
        self.weights.extend({sample.weight for sample in samples if optimal})
        kept: list[Sample[Payload]] = []
        for new in sorted([*self.vertices, *samples], key=lambda sample: (sample.emission, -sample.profit)):
            if kept and new.profit <= kept[-1].profit:
                continue
            while len(kept) > 1 and _slope(kept[-2], kept[-1]) <= _slope(kept[-1], new):
                kept.pop()
            kept.append(new)
        self.vertices = kept
        self._emissions, self._profits = np.array([vertex[:2] for vertex in kept]).T
        self._weights = np.array(self.weights)
        self._support = (self._profits - self._weights[:, None] * self._emissions).max(axis=1)

    def has_sampled(self, weight: float) -> bool:
        return any(abs(weight - sampled) <= 1e-11 * weight for sampled in self.weights)

    def optimum(self, subproblem: Subproblem) -> HullOptimum:
        instance, emissions = self._instance, self._emissions
        if emissions[0] > subproblem.cap + tie_width(subproblem.cap):
            return HullOptimum(
                -math.inf, emissions[0], 0, 0, 0.0, instance.scales.heaviest_weight, self._upper_estimate(subproblem)
            )
        most = max(min(subproblem.cap, emissions[-1]), emissions[0])
        corners = instance.allowances.emissions
        grid = np.sort(np.concatenate([emissions, corners[corners > emissions[0]]]).clip(max=most))
        profit = np.interp(grid, emissions, self._profits) + instance.allowances.income(grid)
        top = int(np.argmax(profit))
        if not subproblem.admits(profit[top], grid[top]):
            return self.optimum(Subproblem(cap=subproblem.cap))._replace(
                score=-math.inf, upper_estimate=self._upper_estimate(subproblem)
            )
        best = int(np.argmax(subproblem.score(profit, grid)))
        emission, earned = float(grid[best]), float(profit[best])
        if earned < subproblem.floor:
            earned = min(subproblem.floor, profit[top])
            emission = float(np.interp(earned, profit[: top + 1], grid[: top + 1]))
        right = min(int(np.searchsorted(emissions, emission)), len(emissions) - 1)
        left = right if emissions[right] <= emission else right - 1
        share = 0.0 if left == right else (emission - emissions[left]) / (emissions[right] - emissions[left])
        score = float(subproblem.score(earned, emission))
        weight = self._next_weight(subproblem, left, right, emission)
        return HullOptimum(score, emission, left, right, share, weight, self._upper_estimate(subproblem))

    def cheaper_weight(
        self, subproblem: Subproblem, optimum: HullOptimum, known: set[float], allowance: float
    ) -> float:
        """A known weight whose line would cost the bound at most `allowance`, or else the optimum's next weight."""
        if not known or subproblem.least_emission or optimum.score == -math.inf:
            return optimum.next_weight
        weights, instance = np.array(sorted(known)), self._instance
        support = (self._profits - weights[:, None] * self._emissions).max(axis=1)
        least = optimum.emission if subproblem.floor > -math.inf else instance.scales.least_emission
        bounds = line_bounds(
            instance, weights, support, subproblem.weight, least, min(subproblem.cap, instance.scales.most_emission)
        )
        return float(weights[np.argmin(bounds)]) if bounds.min() <= optimum.score + allowance else optimum.next_weight

    def _next_weight(self, subproblem: Subproblem, left: int, right: int, emission: float) -> float:
        instance, vertices = self._instance, self.vertices
        if left != right:
            weight = _slope(vertices[left], vertices[right])
        else:
            allowances = instance.allowances
            passed = min(int(np.searchsorted(allowances.emissions, emission)), len(allowances.prices))
            weight = (
                subproblem.weight + instance.scales.lightest_weight + (allowances.prices[passed - 1] if passed else 0)
            )
            weight = math.inf if subproblem.least_emission or (left == 0 and emission >= subproblem.cap) else weight
            if left + 1 < len(vertices):
                weight = max(weight, _slope(vertices[left], vertices[left + 1]))
            if left > 0:
                weight = min(weight, _slope(vertices[left - 1], vertices[left]))
        return float(min(max(weight, instance.scales.lightest_weight), instance.scales.heaviest_weight))

    def _upper_estimate(self, subproblem: Subproblem) -> float:
        """The best score left possible if no sample missed the optimum at its weight."""
        instance = self._instance
        if not self.weights:
            return math.inf
        least = (
            self._emissions[0]
            if self._weights.max() >= instance.scales.heaviest_weight
            else instance.scales.least_emission
        )
        if subproblem.floor > -math.inf:
            needed = (subproblem.floor - instance.allowances.income(least) - self._support) / self._weights
            least = max(least, needed.max())
        if subproblem.least_emission:
            return float(-least)
        most = min(subproblem.cap, instance.scales.most_emission)
        least = min(least, most)
        return float(line_bounds(instance, self._weights, self._support, subproblem.weight, least, most).min())


def _slope(left: Sample[Payload], right: Sample[Payload]) -> float:
    return (right.profit - left.profit) / (right.emission - left.emission)
