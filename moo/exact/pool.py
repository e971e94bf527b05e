"""The non-dominated schedules found so far. Every subproblem takes its incumbent from the same pool."""

import numpy as np

from moo.exact.subproblem import Subproblem
from moo.exact.tolerances import tie_width
from moo.schedule import Solution


class Pool:
    """Checked `solutions`, of which none dominates another, with their `profits` and `emissions` as arrays."""

    def __init__(self) -> None:
        self.solutions: list[Solution] = []
        self.profits = np.zeros(0)
        self.emissions = np.zeros(0)
        self._best: dict[Subproblem, Solution | None] = {}  # a cache of `best`, emptied whenever the pool changes
        self._asked: set[Subproblem] = set()  # all that `best` was ever asked for; `discard` spares their incumbents

    def add(self, solution: Solution) -> None:
        """Add a solution unless another is as good in both objectives, and drop those that it dominates."""
        if ((self.profits >= solution.profit) & (self.emissions <= solution.emission)).any():
            return
        kept = (self.profits > solution.profit) | (self.emissions < solution.emission)
        self._hold([*(old for old, keep in zip(self.solutions, kept, strict=True) if keep), solution])

    def discard(self, solution: Solution) -> None:
        """Free the memory of a solution that another has replaced, unless it is still some subproblem's incumbent."""
        others = [other for other in self.solutions if other is not solution]
        if others and all(self.best(subproblem) is not solution for subproblem in list(self._asked)):
            self._hold(others)

    def _hold(self, solutions: list[Solution]) -> None:
        profits, emissions = np.array([(one.profit, one.emission) for one in solutions]).T
        # One statement without a call, so that an interrupt cannot leave the four out of step.
        self.solutions, self.profits, self.emissions, self._best = solutions, profits, emissions, {}

    def best(self, subproblem: Subproblem) -> Solution | None:
        """Return the subproblem's incumbent, or None.

        A tie in profit goes to the lower emission. A tie in emission, or in a weighted sum, goes to the higher profit.
        """
        if subproblem not in self._best:
            self._asked.add(subproblem)
            self._best[subproblem] = self._find_best(subproblem)
        return self._best[subproblem]

    def _find_best(self, subproblem: Subproblem) -> Solution | None:
        admitted = np.flatnonzero(subproblem.admits(self.profits, self.emissions))
        if not len(admitted):
            return None
        score = subproblem.score(self.profits[admitted], self.emissions[admitted])
        tied = admitted[score >= score.max() - 2 * tie_width(score.max())]
        if subproblem.least_emission or subproblem.weight:
            return self.solutions[tied[np.argmax(self.profits[tied])]]
        return self.solutions[tied[np.argmin(self.emissions[tied])]]
