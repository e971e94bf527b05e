"""The weights that have been solved over a long horizon, and the convex hull of their commitments."""

import math

from moo.exact.hull import Hull, HullPoint
from moo.exact.long_horizon.weighted_sum import SolvedWeight, WeightedSumJob
from moo.exact.search.findings import CommitmentFindings
from moo.exact.subproblem import Subproblem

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
        is_solved = bool(distances) and min(distances.values()) <= _SAME_WEIGHT
        return [self.solved[solved] for solved in (nearer_first[:1] if is_solved else nearer_first)]

    def job_at(self, subproblem: Subproblem, weight: float, level: int) -> WeightedSumJob:
        """Return a job that starts from the nearest weight's multipliers, and from its neighbours' commitments."""
        neighbours = self.neighbours_of(weight)
        commitments = [solved.commitment for solved in neighbours if solved.commitment is not None]
        start = neighbours[0] if neighbours else None
        return WeightedSumJob(
            self.findings.instance, self.findings.counted, subproblem, weight, level, start, commitments
        )

    def take_results(self, job: WeightedSumJob) -> float:
        """Add the job's line and schedule to the findings, and return its work."""
        result, solution = job.result, job.solution
        if result is None:
            return 0.0
        self.findings.bounds.add_line(result.weight, result.dual_bound)
        if solution is not None:
            self.findings.pool.add(solution)
        earlier = self.solved.get(result.weight)
        if result.commitment is None and earlier is not None:
            result = result._replace(commitment=earlier.commitment, totals=earlier.totals)
        self.solved[result.weight] = result
        points = [
            HullPoint(solved.totals[1], solved.totals[0], weight, weight)
            for weight, solved in self.solved.items()
            if solved.commitment is not None
        ]
        self.hull = Hull(self.findings.instance)
        if points:
            self.hull.add(*points)
        return job.work_budget
