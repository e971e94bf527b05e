"""The schedules and bounds that a search has found, and where they leave each subproblem."""

import math

from moo.exact.bounds import Bounds, Ranges
from moo.exact.pool import Pool
from moo.exact.subproblem import Subproblem


class Findings:
    def __init__(self, instance: Ranges) -> None:
        self.bounds, self.pool = Bounds(instance), Pool()

    def score(self, subproblem: Subproblem) -> float:
        best = self.pool.best(subproblem)
        return -math.inf if best is None else subproblem.score(best.profit, best.emission)

    def gap(self, subproblem: Subproblem) -> float:
        """Zero when the subproblem is proven infeasible, infinite when nothing is known."""
        best = self.pool.best(subproblem)
        if best is None:
            return 0.0 if self.bounds.on(subproblem) == -math.inf else math.inf
        return self.bounds.beside(subproblem, best) - subproblem.score(best.profit, best.emission)
