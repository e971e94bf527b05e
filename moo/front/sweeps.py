"""Where each sweep puts its points, as goals for the exact engine."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from moo.arrays import Floats
from moo.exact.goal import Goal
from moo.exact.pool import Pool
from moo.schedule import Solution

_NARROWEST = 1e-6  # of the emission range: a narrower stretch is a step of the front, with no room for a point


@dataclass(frozen=True)
class Frame:
    """The two ends of a front, which normalise it, and the limits that it is traced within."""

    limits: Goal
    richest: Solution
    cleanest: Solution

    @property
    def profit_range(self) -> float:
        return self.richest.profit - self.cleanest.profit

    @property
    def emission_range(self) -> float:
        return self.richest.emission - self.cleanest.emission

    @property
    def is_point(self) -> bool:
        """Ends this close cannot be told apart by a proof in floating point."""
        return self.profit_range <= 1e-7 * abs(self.richest.profit) or self.emission_range <= 0

    @property
    def gap_scale(self) -> float:
        return max(abs(self.richest.profit), 1.0) if self.is_point else self.profit_range

    def capped(self, emission: float) -> Goal:
        return replace(self.limits, cap=min(float(emission), self.limits.cap))

    def weighted(self, emission_share: float) -> Goal:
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


def weighted_goals(frame: Frame, points: int) -> list[Goal]:
    return [frame.weighted(share) for share in _without_nearest(np.linspace(0, 1, points)[1:-1], 0.5)]


def epsilon_goals(frame: Frame, compromise: Solution, points: int) -> list[Goal]:
    caps = np.linspace(frame.cleanest.emission, frame.richest.emission, points)[1:-1]
    return [frame.capped(cap) for cap in _without_nearest(caps, compromise.emission)]


def hybrid_goals(frame: Frame, pool: Pool, compromise: Solution, points: int) -> list[Goal]:
    """Cut the emission range into bands, and take a weighted sum in each, at the band's own slope.

    The allowed levels are the band's top emission, and the profit of the scouted curve at its bottom.
    """
    emission, profit, _ = frame.path(pool)
    step = frame.emission_range / (points - 1)
    goals = []
    for middle in _without_nearest(frame.cleanest.emission + step * np.arange(1, points - 1), compromise.emission):
        low, high = np.interp([middle - step / 2, middle + step / 2], emission, profit)
        goals.append(replace(frame.capped(middle + step / 2), weight=float(high - low) / step, floor=float(low)))
    return goals


def even_goals(frame: Frame, pool: Pool, placed: list[Solution], count: int) -> list[Goal]:
    """`count` more caps, such that they and the points already placed lie evenly along the normalised curve."""
    emission, _, length = frame.path(pool)
    marks = np.unique(np.interp([point.emission for point in placed], emission, length))
    pieces = np.ones(len(marks) - 1, int)
    for _ in range(count):
        pieces[np.argmax(np.diff(marks) / (pieces + 0.5))] += 1
    spots = [np.linspace(*ends, number + 1)[1:-1] for ends, number in zip(pairwise(marks), pieces, strict=True)]
    return [frame.capped(cap) for cap in np.interp(np.concatenate(spots), length, emission)]


def filling_goals(frame: Frame, placed: list[Solution], tried: list[float], count: int) -> list[Goal]:
    """Caps in the widest stretches that are still unexplored, for points that fell together in a hole of the front."""
    stretches, narrowest = [], _NARROWEST * frame.emission_range
    for low, high in pairwise(sorted(placed, key=lambda point: point.emission)):
        explored = max([low.emission, *(cap for cap in tried if cap < high.emission - narrowest)])
        if explored < high.emission - narrowest:
            unexplored = (high.emission - explored) / (high.emission - low.emission)
            stretches.append((frame.distance(low, high) * unexplored, (explored + high.emission) / 2))
    return [frame.capped(cap) for _, cap in sorted(stretches, reverse=True)[:count]]


def chord_goals(frame: Frame, placed: list[Solution], tried: set[Goal], count: int) -> list[Goal]:
    """Weights at the slopes of the widest chords: any point of the convex hull in between scores above both ends."""
    chords = sorted(pairwise(sorted(placed, key=lambda point: point.emission)), key=lambda ends: -frame.distance(*ends))
    goals = (
        replace(frame.limits, weight=(high.profit - low.profit) / (high.emission - low.emission))
        for low, high in chords
    )
    return [goal for goal in goals if goal not in tried][:count]


def thinned(
    frame: Frame, points: list[Solution], anchors: list[Solution], most: int, least_distance: float = 0
) -> list[Solution]:
    """Drop the most crowded points until at most `most` are left and none is too near another. Anchors stay."""
    points = sorted(points, key=lambda point: point.emission)
    while len(points) > 2:
        steps = [frame.distance(*pair) for pair in pairwise(points)]
        crowding = [
            (min(steps[index - 1 : index + 1]), sum(steps[index - 1 : index + 1]), index)
            for index in range(1, len(points) - 1)
            if points[index] not in anchors
        ]
        if not crowding or (len(points) <= most and min(crowding)[0] >= least_distance):
            break
        del points[min(crowding)[2]]
    return points
