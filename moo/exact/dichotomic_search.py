"""Dichotomic search (Aneja and Nair, 1979): which emission weights to solve, to bound one subproblem.

Each weighted sum that is solved adds a point to the convex hull, and a supporting line to the bounds. The next weight
is the slope of the hull's edge on which the subproblem's optimum lies. That weight either finds a point above the
edge, or shows that the edge is part of the true hull, whose line is then the best bound that weights can give.
"""

import math
from collections.abc import Callable
from typing import Any

from moo.exact.deadline import Deadline
from moo.exact.hull import Hull, HullOptimum
from moo.exact.subproblem import Subproblem
from moo.instance.scales import Scales

_SAME_WEIGHT = 1e-11  # relative
_SAME_WEIGHT_ON_A_KNOWN_EDGE = 1e-3  # relative: there, only a better line at the same slope could help
_FINER = 1.5  # a weight is solved again only to an accuracy that is this many times finer


class DichotomicSearch:
    """The search over one relaxation's weights. It remembers how accurately each has been solved.

    `solve(weight, accuracy, deadline)` adds a line and a point, and says whether it could. `hull()` gives the points so
    far. While no point is clean enough for a cap, a weight is at most `most_growth` times the heaviest so far.
    """

    def __init__(
        self,
        scales: Scales,
        hull: Callable[[], Hull[Any]],
        solve: Callable[[float, float, Deadline], bool],
        most_weights: int,
        most_growth: float = math.inf,
    ) -> None:
        self._scales = scales
        self._hull = hull
        self._solve = solve
        self._most_weights = most_weights
        self._most_growth = most_growth
        self._accuracy_at: dict[float, float] = {}

    def run(
        self,
        subproblem: Subproblem,
        line_accuracy: float,
        hull_accuracy: float,
        is_done: Callable[[HullOptimum], bool],
        deadline: Deadline,
    ) -> HullOptimum | None:
        """Solve weights until `is_done`, or until none is left that could help. Return the optimum on the hull.

        Each line is proven to `line_accuracy`. An edge counts as known once no point can lie `hull_accuracy` above it.
        """
        for _ in range(self._most_weights):
            hull = self._hull()
            if hull.vertices:
                optimum = hull.optimum(subproblem)
                if is_done(optimum):
                    break
                weight = self._next_weight(subproblem, hull, optimum)
                edge_is_known = optimum.upper_estimate <= optimum.score + hull_accuracy
            else:
                weight = self._first_weight(subproblem)
                edge_is_known = False
            # An error in a line counts in full in profit, but in emission only once divided by the weight.
            accuracy = line_accuracy * weight if subproblem.least_emission else line_accuracy
            if deadline.passed or self._is_solved(weight, accuracy, edge_is_known):
                break
            has_line = self._solve(weight, accuracy, deadline)
            if not deadline.passed:  # what the deadline cut short may be solved again later
                self._accuracy_at[weight] = accuracy
            if not has_line:
                break
        hull = self._hull()
        return hull.optimum(subproblem) if hull.vertices else None

    def _first_weight(self, subproblem: Subproblem) -> float:
        if subproblem.least_emission:
            return self._scales.heaviest_weight
        return subproblem.weight + self._scales.lightest_weight

    def _next_weight(self, subproblem: Subproblem, hull: Hull[Any], optimum: HullOptimum) -> float:
        is_epsilon_constraint = not subproblem.least_emission and not subproblem.weight
        if is_epsilon_constraint and optimum.score == -math.inf and optimum.left == optimum.right:
            return min(optimum.next_weight, self._most_growth * max(hull.weights) + self._scales.typical_weight)
        return optimum.next_weight

    def _is_solved(self, weight: float, accuracy: float, edge_is_known: bool) -> bool:
        width = weight * (_SAME_WEIGHT_ON_A_KNOWN_EDGE if edge_is_known else _SAME_WEIGHT)
        return any(
            abs(solved - weight) <= width and solved_accuracy <= _FINER * accuracy
            for solved, solved_accuracy in self._accuracy_at.items()
        )
