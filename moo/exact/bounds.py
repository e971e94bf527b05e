"""The dual bounds that have been proven, and the best one that they give for any subproblem.

Operating profit is profit before allowances are traded. The income from that trade is a concave function of the
total emission alone, so the relaxations leave it out and it is added here.
"""

import math
from collections.abc import Mapping
from typing import Protocol, TypeVar

import numpy as np

from moo.arrays import Floats
from moo.exact.guard import guarded, tolerance_gain
from moo.exact.subproblem import Subproblem
from moo.exact.tolerances import LINE_ROUNDING, tie_width
from moo.instance.scales import Scales
from moo.schedule import Solution
from moo.schedule.trades import CarbonMarket

_MOST_ALLOWANCE_PASSES = 30

Figures = TypeVar("Figures", float, Floats)


class ObjectiveRanges(Protocol):
    """What the bounds need to know of a compiled case: the ranges of the two objectives, and the allowances' market."""

    @property
    def scales(self) -> Scales: ...
    @property
    def allowances(self) -> CarbonMarket: ...


def bounds_from_lines(
    instance: ObjectiveRanges, weights: Floats, dual_bounds: Floats, weight: float, least: float, most: float
) -> Floats:
    """Return each supporting line's bound on `profit - weight x emission`, for emission E in [least, most].

    A line says: operating profit - w E <= L. So the score is at most L + (w - weight) E + income(E), and the bound
    is the maximum of that concave function over E.
    """
    allowances = instance.allowances
    slopes = weights - weight
    if not len(allowances.prices):
        return dual_bounds + slopes * np.where(slopes > 0, most, least) + allowances.incomes[0]
    # The maximum lies at the corner where an allowance begins to cost more than the slope brings.
    corner = np.searchsorted(allowances.prices, slopes)
    emission = np.where(corner < len(allowances.prices), allowances.emissions[corner], most)
    emission = np.clip(np.where(slopes < 0, least, emission), least, most)
    return dual_bounds + slopes * emission + allowances.income(emission)


class Bounds:
    """Proofs of two kinds.

    - A supporting line holds for every schedule: operating profit - weights[k] x emission <= dual_bounds[k].
    - A subproblem's bound, from a tree search or from HiGHS, holds for the schedules that the subproblem admits.

    If a checked schedule ever refutes one of them, all are `withdrawn`, and none is reported.
    """

    def __init__(self, instance: ObjectiveRanges) -> None:
        self._instance = instance
        self.weights = np.zeros(0)
        self.dual_bounds = np.zeros(0)
        self._subproblem_bounds: list[tuple[Subproblem, float]] = []
        self._upper_bounds: dict[Subproblem, float] = {}  # a cache of `upper_bound`, emptied by each new proof
        self.withdrawn = False

    def add_line(self, weight: float, dual_bound: float) -> None:
        """Add a supporting line, raised by what rounding may have cost it."""
        if dual_bound > -math.inf:
            dual_bound += self._rounding(dual_bound)
        self.weights = np.append(self.weights, weight)
        self.dual_bounds = np.append(self.dual_bounds, dual_bound)
        self._upper_bounds = {}

    def add_subproblem_bound(self, subproblem: Subproblem, bound: float) -> None:
        """Record that no schedule within the subproblem's cap and floor scores above `bound`."""
        self._subproblem_bounds.append((subproblem, bound))
        self._upper_bounds = {}

    def upper_bound(self, subproblem: Subproblem) -> float:
        """Return the best bound on the subproblem's score; minus infinity if it is proven infeasible."""
        bound = self._upper_bounds.get(subproblem)
        if bound is None:
            bound = self._upper_bounds[subproblem] = self._best_of_proofs(subproblem)
        return bound

    def _best_of_proofs(self, subproblem: Subproblem, spare_profit: float = 0.0, spare_emission: float = 0.0) -> float:
        """Work out the upper bound, as if the floor were lower, and the cap higher, by the spare amounts."""
        least, most = self.emission_range(subproblem, spare_profit)
        most += spare_emission
        if least > most + max(tie_width(most), subproblem.cap_tolerance):
            return -math.inf
        if subproblem.least_emission:
            return -least
        least = min(least, most)
        bound = self.by_line(subproblem, least, most).min(initial=math.inf)
        for other, other_bound in self._subproblem_bounds:
            if other.least_emission or other.cap < subproblem.cap:
                continue
            # A schedule above the other's floor obeys the other's bound, which we convert to our weight.
            slope = other.weight - subproblem.weight
            above_floor = other_bound + slope * (most if slope > 0 else least)
            # A schedule below it earns less than that floor.
            below_floor = other.floor - subproblem.weight * least if other.floor > subproblem.floor else -math.inf
            bound = min(bound, max(above_floor, below_floor))
        return float(bound)

    def guarded_bound(self, subproblem: Subproblem, solution: Solution) -> float:
        """Return the upper bound after holding it against a checked schedule that the subproblem admits."""
        bound = self.upper_bound(subproblem)
        score = subproblem.score(solution.profit, solution.emission)
        if bound < score - tie_width(score) and not self.withdrawn:
            lenient_bound = self._best_of_proofs(subproblem, *tolerance_gain(solution))
            self.withdrawn = guarded(lenient_bound, solution, *subproblem.weights) is None
        return max(bound, score)

    def proven(self, subproblem: Subproblem, solution: Solution) -> float | None:
        """Return the bound that may be reported beside this schedule, or None if there is none."""
        bound = self.guarded_bound(subproblem, solution)
        return None if self.withdrawn or bound == math.inf else bound

    def by_line(self, subproblem: Subproblem, least: float, most: float) -> Floats:
        """Return each line's own bound on the subproblem's weighted sum, for emission between `least` and `most`."""
        return bounds_from_lines(self._instance, self.weights, self.dual_bounds, subproblem.weight, least, most)

    def emission_range(self, subproblem: Subproblem, spare_profit: float = 0.0) -> tuple[float, float]:
        """Return proven limits on the emission of any schedule that the subproblem admits."""
        scales, allowances = self._instance.scales, self._instance.allowances
        least = scales.least_emission
        for other, other_bound in self._subproblem_bounds:
            if other.cap >= subproblem.cap and other.floor <= subproblem.floor:
                if other_bound == -math.inf:
                    return math.inf, -math.inf
                if other.least_emission:
                    least = max(least, -other_bound)
        # By each line, a profit of `floor` needs  E >= (floor - income(E) - L) / w.
        # The income falls as E rises, so each pass may prove a higher E than the last.
        floor = max(subproblem.floor, scales.least_profit) - spare_profit
        for _ in range(_MOST_ALLOWANCE_PASSES if len(allowances.prices) else 1):
            needed = (floor - allowances.income(least) - self.dual_bounds) / self.weights
            if not needed.max(initial=least) > least:
                break
            least = float(needed.max())
        return least, min(subproblem.cap, scales.most_emission)

    def dual_bound_needed(self, subproblem: Subproblem, weight: float, score: float) -> float:
        """Return how low a line at this weight must lie, to prove that no schedule scores above `score`."""
        least, most = self.emission_range(subproblem)
        if subproblem.least_emission:
            # The line must show that no schedule that clean reaches the floor.
            most = min(most, -score)
            score = max(subproblem.floor, self._instance.scales.least_profit)
        at_zero = bounds_from_lines(
            self._instance, np.array([weight]), np.zeros(1), subproblem.weight, min(least, most), most
        )
        return score - float(at_zero[0])

    def emission_saved_at_most(self, solution: Solution) -> float:
        """Estimate how much less a schedule of the same profit could emit: its distance from the nearest line.

        This only decides whether a tie is worth a search. It is no part of a proof.
        """
        operating_profit = solution.profit - self._instance.allowances.income(solution.emission)
        unraised = self.dual_bounds - self._rounding(self.dual_bounds)
        distance = np.abs(unraised - operating_profit + self.weights * solution.emission)
        last_digits = 4e-16 * abs(operating_profit)
        return float(((distance - last_digits) / self.weights).min(initial=math.inf))

    def lines_only(self) -> "Bounds":
        """Return a copy without the subproblems' bounds, to which a node of a tree can add lines of its own."""
        copy = Bounds(self._instance)
        copy.weights = self.weights
        copy.dual_bounds = self.dual_bounds
        return copy

    def proven_lines(self) -> Floats:
        """Return the lines that may be reported, as rows of weight and dual bound."""
        reported = np.isfinite(self.dual_bounds) & (not self.withdrawn)
        return np.column_stack([self.weights, self.dual_bounds])[reported]

    def state(self) -> dict[str, Floats]:
        """Return the proofs as the arrays that a run folder saves, and that `restore` takes."""
        if self.withdrawn:
            return {}
        rows = [(one.weight, one.cap, one.floor, one.least_emission, bound) for one, bound in self._subproblem_bounds]
        return {
            "lines": np.column_stack([self.weights, self.dual_bounds]),
            "solved": np.array(rows, dtype=float).reshape(-1, 5),
        }

    def restore(self, state: Mapping[str, Floats]) -> None:
        for weight, dual_bound in state.get("lines", ()):
            self.add_line(weight, dual_bound)
        for weight, cap, floor, least_emission, bound in state.get("solved", ()):
            self.add_subproblem_bound(Subproblem(weight, cap, floor, bool(least_emission)), bound)

    def _rounding(self, dual_bound: Figures) -> Figures:
        return LINE_ROUNDING * (self._instance.scales.money + abs(dual_bound))
