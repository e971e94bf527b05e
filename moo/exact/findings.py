"""The checked schedules and the proven bounds of a run. All of its subproblems share them."""

import math

from moo.exact.bounds import Bounds, ObjectiveRanges
from moo.exact.pool import Pool
from moo.exact.subproblem import Subproblem


class Findings:
    """The primal side of a run is its `pool`, and the dual side its `bounds`."""

    def __init__(self, instance: ObjectiveRanges) -> None:
        self.pool = Pool()
        self.bounds = Bounds(instance)
        self.conflict = ""  # why no schedule obeys the case's rules, if a step has proven that and can tell

    def score(self, subproblem: Subproblem) -> float:
        """Return the score of the incumbent, the best schedule for this subproblem; minus infinity without one."""
        incumbent = self.pool.best(subproblem)
        return -math.inf if incumbent is None else subproblem.score(incumbent.profit, incumbent.emission)

    def gap(self, subproblem: Subproblem) -> float:
        """Return the bound less the incumbent's score. Without an incumbent it is infinite, or 0 if none can exist."""
        incumbent = self.pool.best(subproblem)
        if incumbent is None:
            return 0.0 if self.is_infeasible(subproblem) else math.inf
        return self.bounds.guarded_bound(subproblem, incumbent) - self.score(subproblem)

    def is_infeasible(self, subproblem: Subproblem) -> bool:
        """Return whether it is proven that the subproblem admits no schedule."""
        return self.bounds.upper_bound(subproblem) == -math.inf
