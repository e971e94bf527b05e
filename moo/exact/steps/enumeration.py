"""Enumeration of a small fleet's commitments at several weights at once, where the front lies below its convex hull.

A commitment can beat the cutoff only if its weighted sum is high enough at every weight. So find the one that does
best at the weights so far, dispatch it, add a weight that rules it out, and go on until no commitment is left.
"""

import math

from moo.exact.deadline import Deadline
from moo.exact.relaxation import Commitment
from moo.exact.relaxations.dual_decomposition import DualDecomposition
from moo.exact.search.candidates import CandidateDispatcher
from moo.exact.search.findings import CommitmentFindings
from moo.exact.steps.step import Attempt, Step, StepResult
from moo.exact.subproblem import PRUNING_SHARE, Subproblem

_MOST_WEIGHTS = 12
_WORK_PER_LABEL = 2e-7  # for each unit and period


class Enumeration(Step):
    """The bound holds because the labelling search has shown that no commitment lies above the level at all weights."""

    name = "enumeration"

    def __init__(
        self, relaxation: DualDecomposition, findings: CommitmentFindings, dispatcher: CandidateDispatcher
    ) -> None:
        self._relaxation = relaxation
        self._findings = findings
        self._dispatcher = dispatcher

    def applies(self, attempt: Attempt) -> bool:
        findings = self._findings
        has_cutoff = bool(findings.commitments.hull.vertices) and findings.gap(attempt.subproblem) < math.inf
        return attempt.budget.labels > 0 and has_cutoff and not findings.ignored_rule_binds(attempt.subproblem)

    def run(self, attempt: Attempt) -> StepResult:
        labels = attempt.budget.labels
        self._enumerate(attempt.subproblem, attempt.gap, labels, attempt.deadline.share(attempt.time_share))
        return StepResult(_WORK_PER_LABEL * labels * math.prod(self._findings.instance.shape))

    def _enumerate(self, subproblem: Subproblem, gap: float, labels: int, deadline: Deadline) -> None:
        findings, hull, widened = self._findings, self._findings.commitments.hull, subproblem.widened()
        optimum = hull.optimum(subproblem)
        weights = [hull.cheaper_weight(subproblem, optimum, self._relaxation.solved_weights(), 0.2 * gap)]
        commitments = list(dict.fromkeys(hull.origins_beside(optimum)))
        while len(weights) < _MOST_WEIGHTS and not deadline.passed:
            score_before = findings.score(subproblem)
            self._dispatcher.dispatch(subproblem, gap, commitments, weights[0], deadline, most_repairs=1)
            cutoff = findings.score(subproblem) + PRUNING_SHARE * gap
            for commitment in commitments:
                weight = self._weight_that_rules_out(commitment, subproblem, cutoff, weights)
                if weight is not None:
                    weights.append(weight)

            levels = {weight: findings.bounds.dual_bound_needed(widened, weight, cutoff) for weight in weights}
            found, none_is_left = self._relaxation.search_above(levels, labels, deadline)
            if found is None:
                if none_is_left:
                    findings.bounds.add_subproblem_bound(widened, cutoff + 0.001 * gap)  # with room for rounding
                return
            if commitments == [found] and findings.score(subproblem) == score_before:
                return  # no weight can rule this one out
            commitments = [found]

    def _weight_that_rules_out(
        self, commitment: Commitment, subproblem: Subproblem, cutoff: float, in_use: list[float]
    ) -> float | None:
        """Return a new weight at which the commitment lies below the level; None if a weight in use does that."""
        findings = self._findings
        dispatch = findings.commitments.dispatch_of(commitment, in_use[0])
        if not dispatch.feasible:
            return None

        def margin_below_level(weight: float) -> float:
            profit, emission = dispatch.totals_at(weight)
            return findings.bounds.dual_bound_needed(subproblem, weight, cutoff) - (profit - weight * emission)

        if max(map(margin_below_level, in_use)) > 0:
            return None
        # With weights that lie far apart, few labels dominate others. So the step is limited.
        ideal = min(dispatch.weight_for(subproblem), 4 * max(in_use) + findings.instance.scales.typical_weight)
        solved = min(self._relaxation.solved_weights(), key=lambda weight: abs(weight - ideal))
        weight = solved if margin_below_level(solved) > 0.7 * abs(margin_below_level(ideal)) else ideal
        return None if weight in in_use else weight
