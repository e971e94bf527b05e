"""What cutting emission costs on a front: each cut's cost with its proven range, and the marginal abatement cost.

Costs are measured from the front's best-profit point.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from moo.arrays import Floats
from moo.errors import InfeasibleError
from moo.exact.tolerances import tie_width
from moo.front.cuts import COST_ACCURACY, DEFAULT_CUTS, cap_of_cut
from moo.front.envelope import bound_under_cap
from moo.front.front import Front, non_dominated
from moo.front.gradient import hull_corners
from moo.front.rules import choose
from moo.schedule import Solution

_HULL_TOLERANCE = 1e-3  # of the range of profit: the default gap, by which a point may miss the hull anyway


class CutCost(NamedTuple):
    """The cost of one cut. All but `cut` are None where it is out of reach."""

    cut: float  # per cent
    point: Solution | None = None  # the schedule of most profit that cuts at least so much
    cost: float | None = None  # the profit that this schedule loses
    least_cost: float | None = None  # the proven range of the cut's true cost; None without bounds
    most_cost: float | None = None

    @property
    def width(self) -> float:
        """Of the proven range; infinite where there is none."""
        return math.inf if self.least_cost is None or self.most_cost is None else self.most_cost - self.least_cost

    @property
    def is_accurate(self) -> bool:
        """Whether `cost` is proven right to 1 %."""
        if self.point is None or self.cost is None:
            return False
        rounding = 10 * tie_width(self.point.profit)
        return self.width <= COST_ACCURACY * self.cost + rounding


def cost_of_cut(cut: float, best: Solution, point: Solution, bound: float | None) -> CutCost:
    """Return a cut's cost against `best`. `bound` limits the profit of every schedule that makes the cut."""
    cost = best.profit - point.profit
    if bound is None or best.bound is None:
        return CutCost(cut, point, cost)
    # The true cost is a difference of two optima, and each lies between a schedule's profit and its bound.
    least_cost = max(best.profit - max(bound, point.profit), 0.0)
    most_cost = max(best.bound, best.profit) - point.profit
    return CutCost(cut, point, cost, least_cost, most_cost)


def costs_of_cuts(front: Front, cuts: Iterable[float] | None = None) -> list[CutCost]:
    """Return the cost of each cut: by default of those that the front was traced for, or else of 10, 20 and 30 %.

    A front that has no point at a cut answers with its next cleaner point. The range is still that of the cut itself.
    """
    if cuts is None:
        cuts = front.options.get("cuts")
    best = front.best_profit
    costs = []
    for cut in DEFAULT_CUTS if cuts is None else cuts:
        try:
            point = choose(front, "cut", cut=cut)
        except InfeasibleError:
            costs.append(CutCost(float(cut)))
        else:
            bound = bound_under_cap(front, cap_of_cut(best.emission, cut))
            costs.append(cost_of_cut(float(cut), best, point, bound))
    return costs


def marginal_costs(front: Front) -> Floats:
    """Return each point's marginal abatement cost: a price on emission at which no known schedule is better.

    That price is the slope of the convex hull of all the schedules that the run found. No price selects a point below
    the hull, and such a point gets NaN. One that misses the hull by less than 1 % of its cost, and by less than 0.1 %
    of the range of profit, counts as on it.
    """
    profits, emissions = convex_hull(np.vstack([np.column_stack([front.profits, front.emissions]), front.hull])).T
    if len(profits) == 1:
        return np.zeros(len(front))
    # From here on everything is measured from the best-profit end, so that both coordinates rise.
    hull_cost = front.profits[0] - profits
    hull_avoided = front.emissions[0] - emissions
    cost = front.profits[0] - front.profits
    avoided = front.emissions[0] - front.emissions

    # At a corner, any price between its two edges' slopes will do. The chord between its neighbours has such a slope.
    rounding = tie_width(np.abs(emissions).max())
    last = len(profits) - 1
    before = (np.searchsorted(hull_avoided, avoided - rounding) - 1).clip(0, last - 1)
    after = np.searchsorted(hull_avoided, avoided + rounding).clip(1, last)
    slopes = (hull_cost[after] - hull_cost[before]) / (hull_avoided[after] - hull_avoided[before])

    depth = cost - np.interp(avoided, hull_avoided, hull_cost)
    tolerance = np.minimum(COST_ACCURACY * cost, _HULL_TOLERANCE * cost[-1]) + tie_width(np.abs(profits).max())
    prices = np.where(depth <= tolerance, slopes, np.nan)
    prices[0] = 0.0  # the best profit needs no price
    return prices


def convex_hull(points: Floats) -> Floats:
    """Return those rows of (profit, emission) that are corners of the upper convex hull, from best profit down."""
    efficient = points[non_dominated(*points.T)]
    return efficient[hull_corners(*efficient.T)]
