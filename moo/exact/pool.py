"""The checked schedules found so far. Every subproblem takes its best from the same pool."""

import numpy as np

from moo.exact.subproblem import Subproblem
from moo.exact.tolerances import tie_width
from moo.schedule import Solution


class Pool:
    def __init__(self) -> None:
        self.solutions: list[Solution] = []
        self.profits, self.emissions = np.zeros(0), np.zeros(0)
        self._best: dict[Subproblem, Solution | None] = {}

    def add(self, solution: Solution) -> None:
        """Keep only what nothing else matches in both profit and emission."""
        if ((self.profits >= solution.profit) & (self.emissions <= solution.emission)).any():
            return
        kept = (self.profits > solution.profit) | (self.emissions < solution.emission)
        solutions = [*(old for old, keep in zip(self.solutions, kept, strict=True) if keep), solution]
        profits, emissions = np.array([(one.profit, one.emission) for one in solutions]).T
        self.solutions, self.profits, self.emissions = solutions, profits, emissions
        self._best = {}

    def best(self, subproblem: Subproblem) -> Solution | None:
        """Ties in profit go to the lower emission; ties in emission, or in a weighted sum, to the higher profit."""
        if subproblem not in self._best:
            self._best[subproblem] = self._find_best(subproblem)
        return self._best[subproblem]

    def _find_best(self, subproblem: Subproblem) -> Solution | None:
        admitted = np.flatnonzero(subproblem.admits(self.profits, self.emissions))
        if not len(admitted):
            return None
        score = subproblem.score(self.profits[admitted], self.emissions[admitted])
        tied = admitted[score >= score.max() - 2 * tie_width(score.max())]
        second = self.profits[tied] if subproblem.least_emission or subproblem.weight else -self.emissions[tied]
        return self.solutions[tied[np.argmax(second)]]
