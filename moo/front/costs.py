"""What cutting emission costs on a front: each cut's cost with its proven range, and the marginal abatement cost.

Costs are measured from the front's best-profit point.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from moo.arrays import Flags, Floats
from moo.errors import InfeasibleError
from moo.exact.tolerances import tie_width
from moo.front.cuts import COST_ACCURACY, DEFAULT_CUTS, cap_of_cut
from moo.front.envelope import bound_under_cap, proven_envelope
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
    # The first point's own bound ends at its emission. The sweeps also prove one for the schedules that emit more.
    beyond = [bound for cap, bound in front.cap_bounds.tolist() if cap >= best.emission]
    if beyond:
        best = replace(best, bound=max(beyond))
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


class MarginalCosts(NamedTuple):
    """Each point's marginal abatement cost: the price on emission that would bring it about."""

    prices: Floats  # NaN for a point below the convex hull, which no price brings about
    is_proven: Flags  # at that price, no schedule beats the point by more than 1 % of the point's cost


def marginal_costs(front: Front) -> MarginalCosts:
    """Return the slope of the front's convex hull at each point.

    The true hull lies between that of the points and that of the proven bound, which the supporting lines shape. Where
    the bound is near enough, its slope is a proven price. Elsewhere the slope of the points' hull is an estimate.
    """
    cost = front.profits[0] - front.profits
    rounding = tie_width(np.abs(front.profits).max())
    accuracy = COST_ACCURACY * cost + rounding
    inner = _Hull.of(front.profits, front.emissions)
    prices = inner.slopes_at(front.emissions)
    is_proven = np.zeros(len(front), bool)

    emissions, bounds = proven_envelope(front)
    if len(emissions) and emissions[-1] >= front.emissions[0]:
        outer = _Hull.of(bounds, emissions)
        is_near = outer.profits_at(front.emissions) - front.profits <= accuracy
        is_near[-1] = False  # at the clean end the bound is vertical, and the last step of the points says more
        prices = np.where(is_near, outer.slopes_at(front.emissions), prices)
        best_possible = np.array([(outer.profits - price * outer.emissions).max() for price in prices])
        is_proven = best_possible - (front.profits - prices * front.emissions) <= accuracy
        is_proven[-1] = False  # it may take a higher price to avoid the very last tonne

    depth = inner.profits_at(front.emissions) - front.profits
    is_below_hull = depth > np.minimum(accuracy, _HULL_TOLERANCE * cost[-1] + rounding)
    prices[is_below_hull] = np.nan
    is_proven[is_below_hull] = False
    prices[0] = 0.0  # the best profit needs no price
    is_proven[0] = True
    return MarginalCosts(prices, is_proven)


class _Hull(NamedTuple):
    """The corners of an upper convex hull of profit over emission, from the clean end on."""

    profits: Floats
    emissions: Floats

    @classmethod
    def of(cls, profits: Floats, emissions: Floats) -> "_Hull":
        efficient = np.array(non_dominated(profits, emissions))
        corners = efficient[hull_corners(profits[efficient], emissions[efficient])][::-1]
        return cls(profits[corners], emissions[corners])

    def profits_at(self, emissions: Floats) -> Floats:
        return np.interp(emissions, self.emissions, self.profits)

    def slopes_at(self, emissions: Floats) -> Floats:
        """At a corner, any slope between its two edges' will do. The chord between its neighbours has such a slope."""
        last = len(self.emissions) - 1
        if last == 0:
            return np.zeros(len(emissions))
        rounding = tie_width(np.abs(self.emissions).max())
        left = (np.searchsorted(self.emissions, emissions - rounding) - 1).clip(0, last - 1)
        right = np.searchsorted(self.emissions, emissions + rounding).clip(1, last)
        return (self.profits[right] - self.profits[left]) / (self.emissions[right] - self.emissions[left])
