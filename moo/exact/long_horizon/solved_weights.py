"""The weights that have been solved over a long horizon, and the convex hull of their schedules."""

import math

import numpy as np

from moo.exact.bounds import bounds_from_lines
from moo.exact.hull import Hull, HullOptimum, HullPoint
from moo.exact.long_horizon.weighted_sum import SolvedWeight, WeightedSumJob
from moo.exact.search.findings import CommitmentFindings
from moo.exact.subproblem import Subproblem
from moo.schedule import Solution

_FAR_BELOW_HULL = 0.4  # of the gap
_SAME_WEIGHT = 1e-3  # relative


class SolvedWeights:
    """`solved` holds the latest result at each weight. The origin of each point of the `hull` is its weight."""

    def __init__(self, findings: CommitmentFindings) -> None:
        self.findings = findings
        self.solved: dict[float, SolvedWeight] = {}
        self.hull: Hull[float] = Hull(findings.instance)

    def neighbours_of(self, weight: float) -> list[SolvedWeight]:
        """Return the results at the next lighter and the next heavier weight, nearer first; or the one at this."""
        lighter = max((solved for solved in self.solved if solved <= weight), default=None)
        heavier = min((solved for solved in self.solved if solved >= weight), default=None)
        distances = {solved: abs(math.log(solved / weight)) for solved in (lighter, heavier) if solved is not None}
        nearer_first = sorted(distances, key=distances.__getitem__)
        return [self.solved[solved] for solved in (nearer_first[:1] if self.has_solved(weight) else nearer_first)]

    def has_solved(self, weight: float) -> bool:
        return any(abs(math.log(solved / weight)) <= _SAME_WEIGHT for solved in self.solved)

    def are_neighbours(self, one: float, other: float) -> bool:
        """Return whether jobs at two weights would do much the same: they are equal, or new with none in between."""
        lighter, heavier = sorted((one, other))
        return one == other or not any(lighter <= solved <= heavier for solved in self.solved)

    def bounding(self, subproblem: Subproblem, optimum: HullOptimum) -> SolvedWeight:
        """Return the result whose line bounds the subproblem best."""
        if subproblem.least_emission:
            return self.neighbours_of(optimum.next_weight)[0]
        results = list(self.solved.values())
        weights, dual_bounds = np.array([(solved.weight, solved.dual_bound) for solved in results]).T
        least, most = self.findings.bounds.emission_range(subproblem)
        bounds = bounds_from_lines(
            self.findings.instance, weights, dual_bounds, subproblem.weight, min(least, most), most
        )
        return results[int(bounds.argmin())]

    def lies_far_below_hull(self, subproblem: Subproblem) -> bool:
        """Return whether much of the subproblem's gap lies between its incumbent and the hull."""
        if not self.hull.vertices or subproblem.least_emission or self.findings.pool.best(subproblem) is None:
            return False
        below_hull = self.hull.optimum(subproblem).score - self.findings.score(subproblem)
        return below_hull > _FAR_BELOW_HULL * self.findings.gap(subproblem)

    def job_at(self, subproblem: Subproblem, weight: float, level: int) -> WeightedSumJob:
        """Return a job that starts from the nearest weight's multipliers, and from its neighbours' schedules."""
        neighbours = self.neighbours_of(weight)
        known = [solved.solution for solved in neighbours if solved.solution is not None]
        start = neighbours[0] if neighbours else None
        return WeightedSumJob(self.findings.instance, self.findings.counted, subproblem, weight, level, start, known)

    def take_results(self, job: WeightedSumJob) -> float:
        """Add the job's line and schedule to the findings, and return its work."""
        result = job.result
        if result is None:
            return 0.0
        self.findings.bounds.add_line(result.weight, result.dual_bound)
        if result.solution is not None:
            self.findings.pool.add(result.solution)
        earlier = self.solved.get(result.weight)
        if earlier is not None and self._value(earlier) >= self._value(result):
            result = result._replace(solution=earlier.solution)
        elif earlier is not None and earlier.solution is not None:
            self.findings.pool.discard(earlier.solution)
        self.solved[result.weight] = result
        points = [
            HullPoint(solved.solution.emission, self._operating_profit(solved.solution), weight, weight)
            for weight, solved in self.solved.items()
            if solved.solution is not None
        ]
        self.hull = Hull(self.findings.instance)
        if points:
            self.hull.add(*points)
        return job.work_budget

    def _operating_profit(self, solution: Solution) -> float:
        return float(solution.profit - self.findings.instance.allowances.income(solution.emission))

    def _value(self, solved: SolvedWeight) -> float:
        """Return the weighted sum of the weight's own schedule."""
        solution = solved.solution
        return -math.inf if solution is None else self._operating_profit(solution) - solved.weight * solution.emission
