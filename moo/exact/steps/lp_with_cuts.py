"""Supporting lines from the linear relaxation, tightened by rounding cuts."""

from moo.exact.deadline import Deadline
from moo.exact.dichotomic_search import DichotomicSearch
from moo.exact.effort import Effort
from moo.exact.hull import HullOptimum
from moo.exact.relaxations.cutting_planes import CuttingPlanes
from moo.exact.search.findings import CommitmentFindings
from moo.exact.steps.step import Attempt, Step, StepResult

_MOST_WEIGHTS = 12  # for one subproblem
_MOST_WEIGHT_GROWTH = 3  # the clean end of the front is many pivots away, and seldom needed
_FINEST_LINE = 0.15  # of the target gap
_SHARE_OF_GAP_LEFT = 0.05


class LpWithCuts(Step):
    """Dichotomic search over the weights of the LP with rounding cuts.

    The bound holds because the cuts are valid for every schedule, and each line is the Lagrangian dual function at
    the LP's duals.

    If the first relaxation has no duality gap, the LP can only beat it where an ignored rule binds, and runs only
    there. If it `follows_column_generation`, it leaves the first attempts to that, once ramps have proved costly.
    It never runs before a subproblem's `first_attempt`.
    """

    name = "cutting planes"
    reported_as = ("cutting planes", "HiGHS")

    def __init__(
        self,
        findings: CommitmentFindings,
        effort: Effort,
        *,
        has_duality_gap: bool,
        follows_column_generation: bool = False,
        first_attempt: int = 1,
    ) -> None:
        self._findings = findings
        self._effort = effort
        self._has_duality_gap = has_duality_gap
        self._follows_column_generation = follows_column_generation
        self._first_attempt = first_attempt
        self._built: CuttingPlanes | None = None
        scales = findings.instance.scales
        self._search = DichotomicSearch(
            scales, lambda: self._lp.hull(), self._solve_weight, _MOST_WEIGHTS, _MOST_WEIGHT_GROWTH
        )

    def applies(self, attempt: Attempt) -> bool:
        if attempt.number < self._first_attempt or attempt.is_polishing:
            return False
        if self._follows_column_generation and self._findings.ignored_rule_is_costly:
            return attempt.number > self._effort.attempts_before_cuts
        return self._has_duality_gap or self._findings.ignored_rule_binds(attempt.subproblem)

    def run(self, attempt: Attempt) -> StepResult:
        subproblem, gap, findings = attempt.subproblem, attempt.gap, self._findings
        work_before = self._lp.work
        # While the gap is wide, a rough line does as much good as a fine one.
        accuracy = min(max(_SHARE_OF_GAP_LEFT * findings.gap(subproblem), _FINEST_LINE * gap), gap)

        def is_done(optimum: HullOptimum) -> bool:
            return optimum.upper_estimate - optimum.score <= accuracy or findings.gap(subproblem) <= gap

        optimum = self._search.run(subproblem, accuracy, accuracy, is_done, attempt.deadline)
        findings.lp_optima[subproblem] = [] if optimum is None else self._lp.hull().origins_nearest_first(optimum)
        findings.cuts = self._lp.cuts
        return StepResult(self._lp.work - work_before)

    @property
    def _lp(self) -> CuttingPlanes:
        """The LP, which is built on first use."""
        if self._built is None:
            self._built = CuttingPlanes(self._findings.counted)
        return self._built

    def _solve_weight(self, weight: float, accuracy: float, deadline: Deadline) -> bool:
        line = self._lp.solve(weight, accuracy, deadline)
        if line is not None:
            self._findings.add_line(line)
        return line is not None
