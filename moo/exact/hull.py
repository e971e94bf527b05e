"""The upper convex hull of points in the plane of emission and operating profit.

The optima of weighted sums lie on such a hull: those of the whole fleet, and the dispatches of one commitment. The
hull says where a subproblem's optimum would lie if points could be mixed, and which weight to try next.
"""

import math
from copy import copy
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from moo.exact.bounds import bounds_from_lines
from moo.exact.subproblem import Subproblem
from moo.instance.instance import Instance

Origin = TypeVar("Origin")
_SAME_WEIGHT = 1e-11  # relative


class HullPoint(NamedTuple, Generic[Origin]):
    """A point that was found at an emission weight, with its `origin`: a commitment, or an optimum of the LP."""

    emission: float
    profit: float  # operating profit, before allowances are traded
    weight: float
    origin: Origin


class HullOptimum(NamedTuple):
    """A subproblem's best place on the hull. It lies `share` of the way from vertex `left` to vertex `right`."""

    score: float  # minus infinity when the subproblem admits no place on the hull
    emission: float
    left: int
    right: int
    share: float
    next_weight: float  # the hull's slope here
    upper_estimate: float  # the best score that further points could bring; an estimate, and no proven bound


class Hull(Generic[Origin]):
    """`vertices` run from the least emission to the most profit. `weights` are those that have been solved."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self.vertices: list[HullPoint[Origin]] = []
        self.weights: list[float] = []
        self._optima: dict[Subproblem, HullOptimum] = {}  # a cache of `optimum`, replaced by each `add`

    def copy(self) -> "Hull[Origin]":
        """Return a hull that can grow on its own. It shares the vertices and the cache until `add` replaces them."""
        twin = copy(self)
        twin.weights = list(self.weights)
        return twin

    def add(self, *points: HullPoint[Origin], optimal: bool = True) -> None:
        """Add points. `optimal` says that nothing does better at their weights, which then count as solved."""
        if optimal:
            self.weights.extend({point.weight for point in points})
        kept: list[HullPoint[Origin]] = []
        for point in sorted([*self.vertices, *points], key=lambda point: (point.emission, -point.profit)):
            if kept and point.profit <= kept[-1].profit:
                continue  # dominated
            while len(kept) > 1 and _slope(kept[-2], kept[-1]) <= _slope(kept[-1], point):
                kept.pop()  # it lies below the chord between its neighbours
            kept.append(point)
        self.vertices = kept
        self._emissions, self._profits = np.array([(vertex.emission, vertex.profit) for vertex in kept]).T
        self._weights = np.array(self.weights)
        self._best_values = self._best_values_at(self._weights)
        self._optima = {}

    def has_solved(self, weight: float) -> bool:
        return any(abs(weight - solved) <= _SAME_WEIGHT * weight for solved in self.weights)

    def origins_beside(self, optimum: HullOptimum) -> tuple[Origin, Origin]:
        """Return the origins of the vertices to the left and to the right. At a vertex, both are the same."""
        return self.vertices[optimum.left].origin, self.vertices[optimum.right].origin

    def origins_nearest_first(self, optimum: HullOptimum) -> list[Origin]:
        """Return the one or two origins beside the optimum."""
        left, right = self.origins_beside(optimum)
        if optimum.left == optimum.right:
            return [left]
        return [right, left] if optimum.share > 0.5 else [left, right]

    def optimum(self, subproblem: Subproblem) -> HullOptimum:
        """Solve the subproblem over the hull, with the income from allowances added."""
        if subproblem not in self._optima:
            self._optima[subproblem] = self._find_optimum(subproblem)
        return self._optima[subproblem]

    def _find_optimum(self, subproblem: Subproblem) -> HullOptimum:
        allowances, emissions = self._instance.allowances, self._emissions
        upper_estimate = self._upper_estimate(subproblem)
        if emissions[0] > subproblem.cap + subproblem.cap_tolerance:
            return HullOptimum(
                -math.inf, emissions[0], 0, 0, 0.0, self._instance.scales.heaviest_weight, upper_estimate
            )

        # Profit is piecewise linear in emission, with corners at the vertices, the allowances' prices and the cap.
        most = max(min(subproblem.cap, emissions[-1]), emissions[0])
        price_corners = allowances.emissions[allowances.emissions > emissions[0]]
        corners = np.sort(np.concatenate([emissions, price_corners]).clip(max=most))
        profits = np.interp(corners, emissions, self._profits) + allowances.income(corners)
        peak = int(np.argmax(profits))
        if not subproblem.admits(profits[peak], corners[peak]):
            nearest = self.optimum(subproblem.without_floor())
            return nearest._replace(score=-math.inf, upper_estimate=upper_estimate)

        best = int(np.argmax(subproblem.score(profits, corners)))
        emission, profit = float(corners[best]), float(profits[best])
        if profit < subproblem.floor:
            profit = min(subproblem.floor, profits[peak])
            emission = float(np.interp(profit, profits[: peak + 1], corners[: peak + 1]))
        right = min(int(np.searchsorted(emissions, emission)), len(emissions) - 1)
        left = right if emissions[right] <= emission else right - 1
        share = 0.0 if left == right else (emission - emissions[left]) / (emissions[right] - emissions[left])
        score = float(subproblem.score(profit, emission))
        next_weight = self._slope_at(subproblem, left, right, emission)
        return HullOptimum(score, emission, left, right, share, next_weight, upper_estimate)

    def cheaper_weight(self, subproblem: Subproblem, optimum: HullOptimum, solved: set[float], loss: float) -> float:
        """Return a `solved` weight whose line lies at most `loss` above the optimum, or else the next weight.

        A relaxation answers much sooner at a weight that it has solved before.
        """
        if not solved or subproblem.least_emission or optimum.score == -math.inf:
            return optimum.next_weight
        instance, weights = self._instance, np.array(sorted(solved))
        least = optimum.emission if subproblem.floor > -math.inf else instance.scales.least_emission
        most = min(subproblem.cap, instance.scales.most_emission)
        bounds = bounds_from_lines(instance, weights, self._best_values_at(weights), subproblem.weight, least, most)
        return float(weights[np.argmin(bounds)]) if bounds.min() <= optimum.score + loss else optimum.next_weight

    def _best_values_at(self, weights: np.ndarray) -> np.ndarray:
        """Return the best weighted sum of any vertex, at each weight."""
        return (self._profits - weights[:, None] * self._emissions).max(axis=1)

    def _slope_at(self, subproblem: Subproblem, left: int, right: int, emission: float) -> float:
        """Return the slope of the edge at the optimum. At a vertex, return the supporting slope that bounds best."""
        scales, allowances, vertices = self._instance.scales, self._instance.allowances, self.vertices
        if left != right:
            slope = _slope(vertices[left], vertices[right])
        else:
            if subproblem.least_emission or (left == 0 and emission >= subproblem.cap):
                slope = math.inf
            else:
                corners_passed = min(int(np.searchsorted(allowances.emissions, emission)), len(allowances.prices))
                allowance_price = allowances.prices[corners_passed - 1] if corners_passed else 0
                slope = subproblem.weight + scales.lightest_weight + allowance_price
            if left + 1 < len(vertices):
                slope = max(slope, _slope(vertices[left], vertices[left + 1]))
            if left > 0:
                slope = min(slope, _slope(vertices[left - 1], vertices[left]))
        return float(min(max(slope, scales.lightest_weight), scales.heaviest_weight))

    def _upper_estimate(self, subproblem: Subproblem) -> float:
        """Return the bound that would hold if the hull had the true optimum at each solved weight."""
        instance, scales = self._instance, self._instance.scales
        if not self.weights:
            return math.inf
        clean_end_solved = self._weights.max() >= scales.heaviest_weight
        least = self._emissions[0] if clean_end_solved else scales.least_emission
        if subproblem.floor > -math.inf:
            needed = (subproblem.floor - instance.allowances.income(least) - self._best_values) / self._weights
            least = max(least, needed.max())
        if subproblem.least_emission:
            return float(-least)
        most = min(subproblem.cap, scales.most_emission)
        bounds = bounds_from_lines(
            instance, self._weights, self._best_values, subproblem.weight, min(least, most), most
        )
        return float(bounds.min())


def _slope(left: HullPoint[Origin], right: HullPoint[Origin]) -> float:
    return (right.profit - left.profit) / (right.emission - left.emission)
