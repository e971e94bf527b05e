"""Everything proven so far, and the best bound that it gives on any subproblem."""

import math
from collections.abc import Mapping
from dataclasses import astuple
from typing import Protocol

import numpy as np

from moo.arrays import Floats
from moo.exact.guard import guarded, leeway
from moo.exact.subproblem import Subproblem
from moo.exact.tolerances import LINE_ROUNDING, tie_width
from moo.instance.scales import Scales
from moo.schedule import Solution
from moo.schedule.trades import CarbonMarket


class Ranges(Protocol):
    """What bounds read of an instance."""

    @property
    def scales(self) -> Scales: ...
    @property
    def allowances(self) -> CarbonMarket: ...


def line_bounds(instance: Ranges, weights: Floats, limits: Floats, weight: float, least: float, most: float) -> Floats:
    """What each line `operating profit - weights x emission <= limits` says of `profit - weight x emission`.

    Emission is known to lie between `least` and `most`; each line is read at its most favourable point there.
    """
    allowances, surplus = instance.allowances, weights - weight
    if not len(allowances.prices):
        return limits + surplus * np.where(surplus > 0, most, least) + allowances.incomes[0]
    corner = np.searchsorted(allowances.prices, surplus)
    emission = np.where(
        surplus < 0, least, np.where(corner < len(allowances.prices), allowances.emissions[corner], most)
    )
    emission = np.clip(emission, least, most)
    return limits + surplus * emission + allowances.income(emission)


class Bounds:
    """Lines hold for every schedule. A solved subproblem's bound holds for the schedules that the subproblem admits."""

    def __init__(self, instance: Ranges) -> None:
        self._instance = instance
        self.weights, self.limits = np.zeros(0), np.zeros(0)
        self.solved: list[tuple[Subproblem, float]] = []
        self.withdrawn = False  # a schedule has refuted one proof, so none is reported

    def add_line(self, weight: float, limit: float) -> None:
        """The limit is raised by what rounding may have cost it."""
        if limit > -math.inf:
            limit += LINE_ROUNDING * (self._instance.scales.money + abs(limit))
        self.weights, self.limits = np.append(self.weights, weight), np.append(self.limits, limit)

    def state(self) -> dict[str, Floats]:
        """The proofs so far, as arrays that `restore` takes."""
        if self.withdrawn:
            return {}
        solved = np.array([(*astuple(subproblem), bound) for subproblem, bound in self.solved], dtype=float).reshape(
            -1, 5
        )
        return {"lines": np.column_stack([self.weights, self.limits]), "solved": solved}

    def restore(self, state: Mapping[str, Floats]) -> None:
        for weight, limit in state.get("lines", ()):
            self.add_line(weight, limit)
        for weight, cap, floor, least_emission, bound in state.get("solved", ()):
            self.add_solved(Subproblem(weight, cap, floor, bool(least_emission)), bound)

    def proven_lines(self) -> Floats:
        """Rows of weight and limit."""
        return np.column_stack([self.weights, self.limits])[np.isfinite(self.limits) & (not self.withdrawn)]

    def lines_only(self) -> "Bounds":
        copy = Bounds(self._instance)
        copy.weights, copy.limits = self.weights, self.limits
        return copy

    def limit_needed(self, subproblem: Subproblem, weight: float, score: float) -> float:
        """How low a line at this weight must lie to prove that no schedule scores above `score`."""
        least, most = self.emission_range(subproblem)
        if subproblem.least_emission:
            most, score = min(most, -score), max(subproblem.floor, self._instance.scales.least_profit)
        line = line_bounds(self._instance, np.array([weight]), np.zeros(1), subproblem.weight, min(least, most), most)
        return score - float(line[0])

    def add_solved(self, subproblem: Subproblem, bound: float) -> None:
        self.solved.append((subproblem, bound))

    def beside(self, subproblem: Subproblem, solution: Solution) -> float:
        """The bound on a subproblem that admits `solution`, held against it by the guard."""
        bound, score = self.on(subproblem), subproblem.score(solution.profit, solution.emission)
        if bound < score - tie_width(score) and not self.withdrawn:
            self.withdrawn = guarded(self.on(subproblem, *leeway(solution)), solution, *subproblem.weights) is None
        return max(bound, score)

    def proven(self, subproblem: Subproblem, solution: Solution) -> float | None:
        """What may be reported as the subproblem's bound."""
        bound = self.beside(subproblem, solution)
        return None if self.withdrawn or bound == math.inf else bound

    def on(self, subproblem: Subproblem, spare_profit: float = 0.0, spare_emission: float = 0.0) -> float:
        """An upper limit on the score of any schedule that the subproblem admits; minus infinity if there is none.

        The lines are read as if the floor were lower, and the cap higher, by the spare amounts.
        """
        least, most = self.emission_range(subproblem, spare_profit)
        most += spare_emission
        if least > most + tie_width(most):
            return -math.inf
        if subproblem.least_emission:
            return -least
        least = min(least, most)
        bound = self.by_line(subproblem, least, most).min(initial=math.inf)
        for solved, limit in self.solved:
            if not solved.least_emission and solved.cap >= subproblem.cap:
                surplus = solved.weight - subproblem.weight
                inside = limit + surplus * (most if surplus > 0 else least)
                outside = solved.floor - subproblem.weight * least if solved.floor > subproblem.floor else -math.inf
                bound = min(bound, max(inside, outside))
        return float(bound)

    def emission_saved_at_most(self, solution: Solution) -> float:
        """How much less a schedule of the same profit could emit. It steers a search, and is no part of a proof."""
        operating = solution.profit - self._instance.allowances.income(solution.emission)
        raw = self.limits - LINE_ROUNDING * (self._instance.scales.money + np.abs(self.limits))
        below = np.abs(raw - operating + self.weights * solution.emission) - 4e-16 * abs(operating)
        return float((below / self.weights).min(initial=math.inf))

    def by_line(self, subproblem: Subproblem, least: float, most: float) -> Floats:
        return line_bounds(self._instance, self.weights, self.limits, subproblem.weight, least, most)

    def emission_range(self, subproblem: Subproblem, spare_profit: float = 0.0) -> tuple[float, float]:
        """Proven limits on the emission of a schedule that the subproblem admits."""
        instance = self._instance
        least, floor = (
            instance.scales.least_emission,
            max(subproblem.floor, instance.scales.least_profit) - spare_profit,
        )
        for solved, limit in self.solved:
            if solved.cap >= subproblem.cap and solved.floor <= subproblem.floor:
                if limit == -math.inf:
                    return math.inf, -math.inf
                if solved.least_emission:
                    least = max(least, -limit)
        # Carbon income falls as emission rises, so each pass may prove a higher least emission than the last.
        for _ in range(30 if len(instance.allowances.prices) else 1):
            needed = (floor - instance.allowances.income(least) - self.limits) / self.weights
            previous, least = least, float(needed.max(initial=least))
            if least == previous:
                break
        return least, min(subproblem.cap, instance.scales.most_emission)
