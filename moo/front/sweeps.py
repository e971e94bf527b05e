"""Where each sweep puts its points, as subproblems for the exact engine."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from moo.arrays import Floats
from moo.exact.pool import Pool
from moo.exact.subproblem import Subproblem
from moo.schedule import Solution

_NARROWEST = 1e-6  # of the emission range: a narrower stretch is a step of the front, with no room for a point


@dataclass(frozen=True)
class PayoffTable:
    """The two ends of a front, which normalise it, and the limits that it is traced within."""

    limits: Subproblem
    best_profit: Solution
    best_emission: Solution

    @property
    def profit_range(self) -> float:
        return self.best_profit.profit - self.best_emission.profit

    @property
    def emission_range(self) -> float:
        return self.best_profit.emission - self.best_emission.emission

    @property
    def is_point(self) -> bool:
        """Ends this close cannot be told apart by a proof in floating point."""
        return self.profit_range <= 1e-7 * abs(self.best_profit.profit) or self.emission_range <= 0

    @property
    def gap_scale(self) -> float:
        return max(abs(self.best_profit.profit), 1.0) if self.is_point else self.profit_range

    def capped(self, emission: float) -> Subproblem:
        return replace(self.limits, cap=min(float(emission), self.limits.cap))

    def weighted(self, emission_share: float) -> Subproblem:
        """The sum of the normalised objectives with this share on emission; a half gives the 45 degree compromise."""
        odds = emission_share / (1 - emission_share)
        return replace(self.limits, weight=float(odds * self.profit_range / self.emission_range))

    def distance(self, one: Solution, other: Solution) -> float:
        return math.hypot(
            (one.profit - other.profit) / self.profit_range, (one.emission - other.emission) / self.emission_range
        )

    def path(self, pool: Pool) -> tuple[Floats, Floats, Floats]:
        """The front as far as it is known, from the clean end: emissions, profits, and normalised length so far."""
        order = np.argsort(pool.emissions)
        emission, profit = pool.emissions[order], pool.profits[order]
        steps = np.hypot(np.diff(emission) / self.emission_range, np.diff(profit) / self.profit_range)
        return emission, profit, np.concatenate([[0], np.cumsum(steps)])


def _without_nearest(values: Floats, taken: float) -> Floats:
    """The compromise is always on the front, and takes the place of its nearest neighbour."""
    return np.delete(values, np.argmin(np.abs(values - taken)))


def weighted_subproblems(payoff: PayoffTable, points: int) -> list[Subproblem]:
    return [payoff.weighted(share) for share in _without_nearest(np.linspace(0, 1, points)[1:-1], 0.5)]


def epsilon_subproblems(payoff: PayoffTable, compromise: Solution, points: int) -> list[Subproblem]:
    caps = np.linspace(payoff.best_emission.emission, payoff.best_profit.emission, points)[1:-1]
    return [payoff.capped(cap) for cap in _without_nearest(caps, compromise.emission)]


def hybrid_subproblems(payoff: PayoffTable, pool: Pool, compromise: Solution, points: int) -> list[Subproblem]:
    """Cut the emission range into bands, and take a weighted sum in each, at the band's own slope.

    The allowed levels are the band's top emission, and the profit of the scouted curve at its bottom.
    """
    emission, profit, _ = payoff.path(pool)
    step = payoff.emission_range / (points - 1)
    subproblems = []
    for middle in _without_nearest(
        payoff.best_emission.emission + step * np.arange(1, points - 1), compromise.emission
    ):
        low, high = np.interp([middle - step / 2, middle + step / 2], emission, profit)
        subproblems.append(replace(payoff.capped(middle + step / 2), weight=float(high - low) / step, floor=float(low)))
    return subproblems


def even_subproblems(payoff: PayoffTable, pool: Pool, placed: list[Solution], count: int) -> list[Subproblem]:
    """`count` more caps, such that they and the points already placed lie evenly along the normalised curve."""
    emission, _, length = payoff.path(pool)
    marks = np.unique(np.interp([point.emission for point in placed], emission, length))
    pieces = np.ones(len(marks) - 1, int)
    for _ in range(count):
        pieces[np.argmax(np.diff(marks) / (pieces + 0.5))] += 1
    spots = [np.linspace(*ends, number + 1)[1:-1] for ends, number in zip(pairwise(marks), pieces, strict=True)]
    return [payoff.capped(cap) for cap in np.interp(np.concatenate(spots), length, emission)]


def filling_subproblems(
    payoff: PayoffTable, placed: list[Solution], tried: list[float], count: int
) -> list[Subproblem]:
    """Caps in the widest stretches that are still unexplored, for points that fell together in a hole of the front."""
    stretches, narrowest = [], _NARROWEST * payoff.emission_range
    for low, high in pairwise(sorted(placed, key=lambda point: point.emission)):
        explored = max([low.emission, *(cap for cap in tried if cap < high.emission - narrowest)])
        if explored < high.emission - narrowest:
            unexplored = (high.emission - explored) / (high.emission - low.emission)
            stretches.append((payoff.distance(low, high) * unexplored, (explored + high.emission) / 2))
    return [payoff.capped(cap) for _, cap in sorted(stretches, reverse=True)[:count]]


def chord_subproblems(
    payoff: PayoffTable, placed: list[Solution], tried: set[Subproblem], count: int
) -> list[Subproblem]:
    """Weights at the slopes of the widest chords: any point of the convex hull in between scores above both ends."""
    chords = sorted(
        pairwise(sorted(placed, key=lambda point: point.emission)), key=lambda ends: -payoff.distance(*ends)
    )
    subproblems = (
        replace(payoff.limits, weight=(high.profit - low.profit) / (high.emission - low.emission))
        for low, high in chords
    )
    return [subproblem for subproblem in subproblems if subproblem not in tried][:count]


def thinned(
    payoff: PayoffTable, points: list[Solution], anchors: list[Solution], most: int, least_distance: float = 0
) -> list[Solution]:
    """Drop the most crowded points until at most `most` are left and none is too near another. Anchors stay."""
    points = sorted(points, key=lambda point: point.emission)
    while len(points) > 2:
        steps = [payoff.distance(*pair) for pair in pairwise(points)]
        crowding = [
            (min(steps[index - 1 : index + 1]), sum(steps[index - 1 : index + 1]), index)
            for index in range(1, len(points) - 1)
            if points[index] not in anchors
        ]
        if not crowding or (len(points) <= most and min(crowding)[0] >= least_distance):
            break
        del points[min(crowding)[2]]
    return points
