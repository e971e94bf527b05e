"""The step for a fleet whose ramps have proved costly under a limit on sales: column generation, then diving."""

import math

from moo.exact.relaxations.column_generation import DantzigWolfe
from moo.exact.search.findings import CommitmentFindings
from moo.exact.steps.step import Attempt, Step, StepResult
from moo.exact.subproblem import Subproblem

_FINEST_ACCURACY = 2e-6  # of the money scale: column generation converges too slowly for more


class ColumnGeneration(Step):
    """Proves one supporting line for each subproblem, with the ramps in it.

    The bound holds because the line is the Lagrangian dual function at the master problem's duals.
    """

    name = "column generation"
    reported_as = ("generated plans",)

    def __init__(self, findings: CommitmentFindings) -> None:
        self._findings = findings
        self._decomposition: DantzigWolfe | None = None  # built on first use
        self._accuracy_of: dict[Subproblem, float] = {}

    def applies(self, attempt: Attempt) -> bool:
        return self._findings.ignored_rule_is_costly and not attempt.subproblem.least_emission

    def run(self, attempt: Attempt) -> StepResult:
        subproblem, findings = attempt.subproblem, self._findings
        findings.record_ignored_rule(subproblem)  # the tree searches ignore ramps, so they could not close it
        accuracy = max(0.2 * attempt.gap, _FINEST_ACCURACY * findings.instance.scales.money)
        if self._accuracy_of.get(subproblem, math.inf) <= 1.5 * accuracy:
            return StepResult()
        self._accuracy_of[subproblem] = accuracy
        if self._decomposition is None:
            incumbent = findings.pool.best(subproblem)
            self._decomposition = DantzigWolfe(findings.instance, [] if incumbent is None else [incumbent.schedule])

        work_before = self._decomposition.work
        line = self._decomposition.prove_line(subproblem, accuracy, attempt.deadline.share(0.7))
        if line is not None:
            findings.add_line(line)
        if findings.gap(subproblem) > attempt.gap:
            solution = self._decomposition.dive(subproblem, accuracy / 2, findings.score(subproblem), attempt.deadline)
            if solution is not None:
                findings.pool.add(solution)
        return StepResult(self._decomposition.work - work_before)

    def improve_incumbent(self, attempt: Attempt) -> None:
        if self.applies(attempt):
            self.run(attempt)
