"""The last step: the whole MILP, less the choices that reduced-cost fixing removes, solved by HiGHS."""

import logging
import math
from dataclasses import replace
from functools import cached_property
from typing import cast

from moo.exact.effort import Effort
from moo.exact.primal.economic_dispatch import has_time_for_a_program
from moo.exact.relaxation import pack
from moo.exact.relaxations.cutting_planes import binding_cuts
from moo.exact.search.findings import CommitmentFindings
from moo.exact.search.outer_approximation import CUTOFF_SHARE, OuterApproximation
from moo.exact.search.variable_fixing import free_counts
from moo.exact.search.workers import Job
from moo.exact.steps.step import ROOT, Attempt, Step, StepResult
from moo.exact.tolerances import WIDEST_SPREAD
from moo.methods import METHODS

_POLISHING_ROUNDS = 3  # of outer approximation, for a tie


class MilpStep(Step):
    """A step that leaves `OuterApproximation` jobs to HiGHS."""

    reported_as = ("HiGHS",)

    def __init__(self, findings: CommitmentFindings, effort: Effort) -> None:
        self._findings = findings
        self._effort = effort

    def take_results(self, job: Job) -> float:
        job = cast(OuterApproximation, job)
        findings, subproblem = self._findings, job.subproblem
        for solution in list(job.solutions):
            findings.pool.add(solution)
            if job.lp_optima:  # the LP's weight tells where on the hull the commitment may serve its neighbours
                findings.commitments.add([pack(solution.schedule.on)], job.lp_optima[0].weight)
        if not job.is_neighbourhood:
            if self._highs_can_prove:
                findings.bounds.add_subproblem_bound(subproblem.widened(), job.bound)
            if job.exhausted and findings.gap(subproblem) > job.gap:
                findings.exhausted[subproblem] = job.gap
        return job.work

    @cached_property
    def _highs_can_prove(self) -> bool:
        """Whether the smallest unit is large enough for HiGHS's tolerances. If not, the user is told once."""
        size_ratio = self._findings.instance.size_ratio
        if size_ratio > WIDEST_SPREAD:
            logging.getLogger("moo").warning(
                f"The largest unit is {size_ratio:.0e} times the smallest. At that spread HiGHS proves nothing, so a "
                "gap may stay open; give the largest a p_max nearer to what it can sell."
            )
        return size_ratio <= WIDEST_SPREAD


class ReducedMilp(MilpStep):
    """The one step that models every rule. It needs no other step, so alone it is the engine's fallback.

    The bound holds because the MILP relaxes the true curves, and no schedule that fixing removed can beat the cutoff.
    """

    name = "outer approximation"
    features = METHODS["exact"].features

    def applies(self, attempt: Attempt) -> bool:
        findings = self._findings
        if attempt.number == ROOT or not can_afford_a_program(attempt, findings, self._effort):
            return False
        if attempt.is_polishing:
            return math.prod(findings.counted.shape) <= self._effort.polishing_size
        # A tree search gets two attempts first, since it is much the cheaper. After the LP there is none to wait for.
        return attempt.number > 1 or attempt.subproblem in findings.lp_optima

    def run(self, attempt: Attempt) -> StepResult:
        findings, effort = self._findings, self._effort
        job = reduced_milp(attempt, findings)
        if attempt.is_polishing:
            most_choices: float = effort.polishing_choices
            rounds = _POLISHING_ROUNDS if attempt.subproblem.least_emission else job.rounds
            job = replace(job, nodes=attempt.budget.nodes, rounds=rounds)
        elif job.incumbent is None and not job.lp_optima:
            most_choices = math.inf  # nothing else can find a first schedule
        elif attempt.number == 1:
            most_choices = effort.few_choices  # the neighbourhood search is to bring a good cutoff first
        else:
            if job.lp_optima:  # under a time limit, a long proof must not keep the others from their neighbourhoods
                fair_time = max(attempt.time_share * attempt.deadline.left(), effort.first_work)
                job = replace(job, work_budget=min(job.work_budget, fair_time))
            most_choices = job.work_budget / effort.work_per_choice
        return StepResult(jobs=[job] if free_choices(job) <= most_choices else [])


def can_afford_a_program(attempt: Attempt, findings: CommitmentFindings, effort: Effort) -> bool:
    """Return whether the budget and the time are enough to build the MILP. Polishing has its own limit on size."""
    building_work = effort.work_per_column * math.prod(findings.counted.shape)
    within_budget = attempt.is_polishing or building_work <= attempt.budget.work
    return within_budget and has_time_for_a_program(findings.counted, attempt.deadline)


def reduced_milp(attempt: Attempt, findings: CommitmentFindings) -> OuterApproximation:
    """Return the job that either finds a schedule above the cutoff, or proves that there is none."""
    subproblem = attempt.subproblem
    cutoff = findings.score(subproblem) + CUTOFF_SHARE * attempt.gap
    least, most = free_counts(findings, subproblem, cutoff, attempt.deadline)
    # The search of a tie has no LP optima of its own, but lies where the subproblem without its floor does.
    lp_optima = findings.lp_optima.get(subproblem) or findings.lp_optima.get(subproblem.without_floor(), [])
    return OuterApproximation(
        findings.instance,
        findings.counted,
        subproblem,
        attempt.gap,
        incumbent=findings.pool.best(subproblem),
        cutoff=cutoff,
        least=least,
        most=most,
        work_budget=attempt.budget.work,
        cuts=binding_cuts(findings.cuts, lp_optima),
        lp_optima=lp_optima,
        bound=findings.bounds.upper_bound(subproblem.widened()),
    )


def free_choices(job: OuterApproximation) -> int:
    """Return how many counts of units on the job leaves open."""
    return int((job.least < job.most).sum())
