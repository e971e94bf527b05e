"""The first step for every subproblem: supporting lines from a relaxation, and schedules from its commitments."""

import math

from moo.exact.deadline import Deadline
from moo.exact.dichotomic_search import DichotomicSearch
from moo.exact.effort import Effort
from moo.exact.hull import HullOptimum
from moo.exact.relaxation import Relaxation, SupportingLine
from moo.exact.search.candidates import CandidateDispatcher
from moo.exact.search.findings import CommitmentFindings
from moo.exact.steps.step import ROOT, Attempt, Step, StepResult

_MOST_WEIGHTS = 60  # for one subproblem
_FINEST_LINE = 0.25  # of the gap
_CANDIDATES = 4  # of each kind, when only a better schedule is wanted
_LIGHTER = 1e-3  # times the weight that breaks ties


class SupportingLines(Step):
    """Dichotomic search over a relaxation's weights, in passes of rising accuracy, with a dispatch after each pass.

    The bound holds because each line is the relaxation's dual bound on a weighted sum, which no schedule can beat.

    Column generation, if given, replaces this step wherever it applies. If `lp_follows`, the step leaves to the LP
    with cuts what it cannot close: a subproblem where an ignored rule binds, or where the duality gap is wide.
    """

    def __init__(
        self,
        relaxation: Relaxation,
        findings: CommitmentFindings,
        dispatcher: CandidateDispatcher,
        effort: Effort,
        *,
        column_generation: Step | None,
        lp_follows: bool,
    ) -> None:
        self.name = relaxation.name
        self.reported_as = (relaxation.name,)
        self._relaxation = relaxation
        self._findings = findings
        self._dispatcher = dispatcher
        self._effort = effort
        self._column_generation = column_generation
        self._lp_follows = lp_follows
        hull = findings.commitments.hull
        self._search = DichotomicSearch(findings.instance.scales, lambda: hull, self._solve_weight, _MOST_WEIGHTS)

    def applies(self, attempt: Attempt) -> bool:
        left_to_lp = self._lp_follows and self._findings.ignored_rule_binds(attempt.subproblem)
        return attempt.number == ROOT and not left_to_lp and not self._is_replaced(attempt)

    def run(self, attempt: Attempt) -> StepResult:
        subproblem, gap, findings = attempt.subproblem, attempt.gap, self._findings
        work_before = self._work
        for accuracy, candidates in self._effort.passes_beside_lp if self._lp_is_in_use else self._effort.passes:
            if findings.gap(subproblem) <= gap or attempt.deadline.passed or not self.applies(attempt):
                break
            optimum = self._search_weights(attempt, accuracy)
            if optimum is None or findings.is_infeasible(subproblem):
                break
            if findings.gap(subproblem) > gap:
                self._dispatcher.dispatch_near_hull(subproblem, gap, candidates, attempt.deadline)
            if self._needs_cuts(attempt, optimum):
                break
        self._remove_tie_breaking_weight(attempt)
        return StepResult(self._work - work_before)

    def improve_incumbent(self, attempt: Attempt) -> None:
        is_hopeless = self._findings.ignored_rule_binds(attempt.subproblem) and not self._dispatcher.repairs
        if not is_hopeless and not self._is_replaced(attempt):
            self._dispatcher.dispatch_near_hull(attempt.subproblem, attempt.gap, _CANDIDATES, attempt.deadline)

    @property
    def _work(self) -> float:
        return self._relaxation.work + self._dispatcher.work

    @property
    def _lp_is_in_use(self) -> bool:
        """Once the run has needed the LP with cuts, that does the hard part, and one short pass is enough here."""
        return bool(self._findings.lp_optima)

    def _is_replaced(self, attempt: Attempt) -> bool:
        return self._column_generation is not None and self._column_generation.applies(attempt)

    def _search_weights(self, attempt: Attempt, accuracy: float) -> HullOptimum | None:
        """Solve weights until neither the hull nor the bound can be `accuracy` gaps away from what is wanted."""
        subproblem, gap, findings = attempt.subproblem, attempt.gap, self._findings

        def is_done(optimum: HullOptimum) -> bool:
            if findings.is_infeasible(subproblem):
                return True
            closing_score = findings.bounds.upper_bound(subproblem) - gap
            is_admitted = optimum.score > -math.inf
            return is_admitted and max(optimum.upper_estimate, closing_score) <= optimum.score + accuracy * gap

        line_accuracy = max(accuracy, _FINEST_LINE) * gap
        return self._search.run(subproblem, line_accuracy, accuracy * gap, is_done, attempt.deadline)

    def _solve_weight(self, weight: float, accuracy: float, deadline: Deadline) -> bool:
        answer = self._relaxation.solve(weight, accuracy, deadline.share(0.5), self._lp_is_in_use)
        self._findings.add_line(SupportingLine(weight, answer.dual_bound, answer.reduced_costs))
        self._findings.commitments.add(answer.commitments, weight, answer.totals)
        return True

    def _needs_cuts(self, attempt: Attempt, optimum: HullOptimum) -> bool:
        """Return whether the bound lies so far above the best commitments that finer passes would be wasted."""
        if not self._lp_follows or not self._relaxation.has_duality_gap or attempt.is_polishing:
            return False
        duality_gap = self._findings.bounds.upper_bound(attempt.subproblem) - optimum.upper_estimate
        return duality_gap > self._effort.wide_duality_gap * attempt.gap

    def _remove_tie_breaking_weight(self, attempt: Attempt) -> None:
        """Prove one more line, if the tiny weight that breaks ties is all that can be holding the gap open.

        That weight loosens a line by itself times the range of emission. This counts where the optimum is nearly 0.
        """
        subproblem, scales = attempt.subproblem, self._findings.instance.scales
        loosening = scales.lightest_weight * scales.emission
        is_held_open = not subproblem.least_emission and attempt.gap < self._findings.gap(subproblem) <= 2 * loosening
        weight = subproblem.weight + _LIGHTER * scales.lightest_weight
        if is_held_open and weight not in self._findings.bounds.weights:
            self._solve_weight(weight, _FINEST_LINE * attempt.gap, attempt.deadline)
