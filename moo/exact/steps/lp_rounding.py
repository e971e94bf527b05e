"""Schedules for a large coupled fleet, by local search from the LP's optima and from the hull's commitments."""

import math

from moo.arrays import Flags
from moo.exact.deadline import Deadline
from moo.exact.milp.counting import disaggregate
from moo.exact.primal.local_search import LocalSearch
from moo.exact.relaxation import Commitment, unpack
from moo.exact.search.candidates import CandidateDispatcher
from moo.exact.search.findings import CommitmentFindings
from moo.exact.steps.step import ROOT, Attempt, Step, StepResult
from moo.exact.subproblem import Subproblem

_ROUNDING_THRESHOLDS = (0.5, 0.1)  # a unit is rounded to on if the LP has more of it on
_CANDIDATES = 4  # of each kind
_BISECTIONS = 6  # of the weight, between half and twice the hull's slope


class LpRounding(Step):
    """Rounds the LP's optima, mends them by local search, and dispatches the best commitments. It proves nothing."""

    name = "rounding"

    def __init__(self, findings: CommitmentFindings, dispatcher: CandidateDispatcher) -> None:
        self._findings = findings
        self._dispatcher = dispatcher
        self._rounded_weights: set[float] = set()
        self._bisected: set[Subproblem] = set()
        self._work = 0.0  # of local search only, so that the loop sees when nothing new was tried

    def applies(self, attempt: Attempt) -> bool:
        if attempt.number == ROOT or attempt.is_polishing:
            return False
        # Local search ignores the same rules as the first relaxation.
        return attempt.subproblem in self._findings.lp_optima and not self._findings.ignored_rule_is_costly

    def run(self, attempt: Attempt) -> StepResult:
        subproblem, findings = attempt.subproblem, self._findings
        work_before = self._work
        for optimum in findings.lp_optima[subproblem]:
            if optimum.weight not in self._rounded_weights:
                self._rounded_weights.add(optimum.weight)
                share_on = disaggregate(findings.counted, optimum.on)
                for threshold in _ROUNDING_THRESHOLDS:
                    found = self._local_search(share_on > threshold, optimum.weight, attempt.deadline)
                    findings.commitments.add(found, optimum.weight)
        self._dispatcher.dispatch_near_hull(subproblem, attempt.gap, _CANDIDATES, attempt.deadline)
        if findings.commitments.hull.vertices and subproblem not in self._bisected:
            self._bisected.add(subproblem)
            self._search_between_vertices(attempt)
        return StepResult(self._work - work_before)

    def _search_between_vertices(self, attempt: Attempt) -> None:
        """Look for commitments below the edge of the hull on which the subproblem's optimum lies.

        No weighted sum has its optimum there. But local search keeps the large units that it starts with, and moves
        the small ones. So from each end of the edge, bisect on the weight until the result about meets the limit.
        """
        subproblem, findings, commitments = attempt.subproblem, self._findings, self._findings.commitments
        optimum = commitments.hull.optimum(subproblem)
        if optimum.left == optimum.right:
            return
        slope = optimum.next_weight
        for start in commitments.hull.origins_beside(optimum):
            if findings.gap(subproblem) <= attempt.gap:
                return
            low, high = slope / 2, slope * 2
            found: list[Commitment] = []
            for _ in range(_BISECTIONS):
                weight = math.sqrt(low * high)
                best = self._local_search(unpack(start, findings.instance.shape), weight, attempt.deadline)
                point = commitments.point_of(best[0], weight, None) if best else None
                if point is None or attempt.deadline.passed:
                    break
                found.append(point.origin)
                if point.emission > optimum.emission:
                    low = weight
                else:
                    high = weight
            commitments.add(found, slope)
            self._dispatcher.dispatch(subproblem, attempt.gap, reversed(found), slope, attempt.deadline)

    def _local_search(self, on: Flags, weight: float, deadline: Deadline) -> list[Commitment]:
        """Return the best commitment that local search finds from `on`, or none."""
        instance = self._findings.instance
        search = LocalSearch(instance, instance.offers(weight), weight)
        search.improve(on, deadline)
        self._work += search.work
        return search.ranked()[:1]
