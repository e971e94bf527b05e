"""Where each sweep puts its points: the weighted-sum, epsilon-constraint and hybrid methods, and `auto`.

Each function returns scalarised subproblems for the exact engine. The two ends of the front and the compromise are
solved in any case, so they are not among them.
"""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from moo.arrays import Floats
from moo.exact.pool import Pool
from moo.exact.subproblem import Subproblem
from moo.front.cuts import DEFAULT_CUTS, cap_of_cut
from moo.options import Options
from moo.schedule import Solution

_NARROWEST = 1e-6  # of the emission range: a narrower stretch is a step of the front, with no room for a point
_POINTS_FOR_DEFAULT_CUTS = 20  # with fewer, three fixed points would spoil the even spread
_SAME_PROFIT = 1e-7  # relative: a proof in floating point cannot tell ends apart that are closer than this


@dataclass(frozen=True)
class PayoffTable:
    """The optima of the two objectives, which are the ends of the front and normalise it.

    `limits` is the subproblem of the most profit, with the cap and the floor within which the front is traced.
    """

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
        """Whether the two ends coincide, so that there is no trade-off."""
        return self.profit_range <= _SAME_PROFIT * abs(self.best_profit.profit) or self.emission_range <= 0

    @property
    def gap_scale(self) -> float:
        """The profit of which a front's gaps are shares."""
        return max(abs(self.best_profit.profit), 1.0) if self.is_point else self.profit_range

    def weighted_sum(self, emission_share: float) -> Subproblem:
        """Return the sum of the normalised objectives with this share on emission. A half gives the compromise."""
        odds = emission_share / (1 - emission_share)
        return replace(self.limits, weight=float(odds * self.profit_range / self.emission_range))

    def distance(self, one: Solution, other: Solution) -> float:
        """Return the Euclidean distance between two points of the normalised front."""
        profit_step = (one.profit - other.profit) / self.profit_range
        emission_step = (one.emission - other.emission) / self.emission_range
        return math.hypot(profit_step, emission_step)

    def known_curve(self, pool: Pool) -> tuple[Floats, Floats, Floats]:
        """Return the pool's emissions and profits from the clean end on, and the normalised arc length up to each."""
        order = np.argsort(pool.emissions)
        emission, profit = pool.emissions[order], pool.profits[order]
        steps = np.hypot(np.diff(emission) / self.emission_range, np.diff(profit) / self.profit_range)
        return emission, profit, np.concatenate([[0], np.cumsum(steps)])


def cut_subproblems(payoff: PayoffTable, options: Options) -> list[Subproblem]:
    """Return an epsilon-constraint subproblem for each cut within reach: those asked for, or the default of `auto`."""
    cuts = options.cuts
    if cuts is None:
        has_room = options.method == "auto" and options.points >= _POINTS_FOR_DEFAULT_CUTS
        cuts = DEFAULT_CUTS if has_room else ()
    if payoff.is_point:
        return []
    cleanest = payoff.best_emission
    capped = [payoff.limits.capped_at(cap_of_cut(payoff.best_profit.emission, cut)) for cut in cuts]
    return [subproblem for subproblem in capped if subproblem.admits(cleanest.profit, cleanest.emission)]


def weighted_sum_subproblems(payoff: PayoffTable, points: int) -> list[Subproblem]:
    """Return the weighted-sum subproblems, at evenly spaced weights on the normalised objectives."""
    shares = np.linspace(0, 1, points)
    return [payoff.weighted_sum(share) for share in _without_nearest(shares[1:-1], 0.5)]


def epsilon_constraint_subproblems(payoff: PayoffTable, compromise: Solution, points: int) -> list[Subproblem]:
    """Return the epsilon-constraint subproblems (Haimes, Lasdon and Wismer, 1971): most profit under an emission cap.

    The caps are evenly spaced. The compromise replaces the cap nearest to it.
    """
    caps = np.linspace(payoff.best_emission.emission, payoff.best_profit.emission, points)
    inner_caps = _without_nearest(caps[1:-1], compromise.emission)
    return [payoff.limits.capped_at(cap) for cap in inner_caps]


def hybrid_subproblems(payoff: PayoffTable, pool: Pool, compromise: Solution, points: int) -> list[Subproblem]:
    """Return the hybrid subproblems: a weighted sum between allowed levels, in each of equal bands of emission.

    The weight is the band's slope. The levels are its top emission, and the known curve's profit at its bottom.
    """
    emission, profit, _ = payoff.known_curve(pool)
    width = payoff.emission_range / (points - 1)
    middles = payoff.best_emission.emission + width * np.arange(1, points - 1)
    subproblems = []
    for middle in _without_nearest(middles, compromise.emission):
        low, high = np.interp([middle - width / 2, middle + width / 2], emission, profit)
        capped = payoff.limits.capped_at(middle + width / 2)
        subproblems.append(replace(capped, weight=float(high - low) / width, floor=float(low)))
    return subproblems


def evenly_spread_subproblems(payoff: PayoffTable, pool: Pool, placed: list[Solution], count: int) -> list[Subproblem]:
    """Return `count` epsilon-constraint subproblems that lie, with the points `placed`, evenly along the curve."""
    emission, _, arc_length = payoff.known_curve(pool)
    marks = np.unique(np.interp([point.emission for point in placed], emission, arc_length))
    # Each new point goes to the stretch between two marks whose pieces are longest (Webster's apportionment).
    pieces = np.ones(len(marks) - 1, int)
    for _ in range(count):
        pieces[np.argmax(np.diff(marks) / (pieces + 0.5))] += 1
    spots = [np.linspace(*ends, number + 1)[1:-1] for ends, number in zip(pairwise(marks), pieces, strict=True)]
    return [payoff.limits.capped_at(cap) for cap in np.interp(np.concatenate(spots), arc_length, emission)]


def filling_subproblems(
    payoff: PayoffTable, placed: list[Solution], tried_caps: list[float], count: int
) -> list[Subproblem]:
    """Return caps in the widest unexplored stretches, to replace points that fell together at a jump of the front."""
    narrowest = _NARROWEST * payoff.emission_range
    stretches = []
    for low, high in pairwise(sorted(placed, key=lambda point: point.emission)):
        # A cap between the two gave the lower point, so nothing lies between that point and the cap.
        explored_to = max([low.emission, *(cap for cap in tried_caps if cap < high.emission - narrowest)])
        if explored_to < high.emission - narrowest:
            unexplored_share = (high.emission - explored_to) / (high.emission - low.emission)
            stretches.append((payoff.distance(low, high) * unexplored_share, (explored_to + high.emission) / 2))
    return [payoff.limits.capped_at(cap) for _, cap in sorted(stretches, reverse=True)[:count]]


def chord_subproblems(
    payoff: PayoffTable, placed: list[Solution], tried: set[Subproblem], count: int
) -> list[Subproblem]:
    """Return weighted sums at the slopes of the longest chords. A point of the hull in between beats both ends."""
    neighbours = pairwise(sorted(placed, key=lambda point: point.emission))
    longest_first = sorted(neighbours, key=lambda ends: -payoff.distance(*ends))
    slopes = [(high.profit - low.profit) / (high.emission - low.emission) for low, high in longest_first]
    subproblems = [replace(payoff.limits, weight=slope) for slope in slopes]
    return [subproblem for subproblem in subproblems if subproblem not in tried][:count]


def thinned(
    payoff: PayoffTable, points: list[Solution], kept: list[Solution], most: int, least_distance: float = 0
) -> list[Solution]:
    """Drop the most crowded points, other than those `kept`, until `most` are left and none is too near another."""
    points = sorted(points, key=lambda point: point.emission)
    while len(points) > 2:
        steps = [payoff.distance(*pair) for pair in pairwise(points)]
        crowding = [
            (min(steps[index - 1 : index + 1]), sum(steps[index - 1 : index + 1]), index)
            for index in range(1, len(points) - 1)
            if points[index] not in kept
        ]
        if not crowding:
            break
        nearest_neighbour, _, index = min(crowding)
        if len(points) <= most and nearest_neighbour >= least_distance:
            break
        del points[index]
    return points


def _without_nearest(values: Floats, taken: float) -> Floats:
    """The compromise is always on the front, and takes the place of its nearest neighbour."""
    return np.delete(values, np.argmin(np.abs(values - taken)))
