"""Large neighbourhood search: HiGHS solves the MILP near the LP's optimum, for a better schedule."""

from collections import Counter
from dataclasses import replace

import numpy as np

from moo.exact.effort import Effort
from moo.exact.primal.neighbourhoods import Counts, rens_neighbourhood, rins_neighbourhood
from moo.exact.search.findings import CommitmentFindings
from moo.exact.search.outer_approximation import OuterApproximation
from moo.exact.steps.reduced_milp import MilpStep, can_afford_a_program, free_choices, reduced_milp
from moo.exact.steps.step import ROOT, Attempt, StepResult
from moo.exact.subproblem import Subproblem

_ROUNDS = 3  # of outer approximation
_LEAST_GAIN = 0.1  # of the target gap
_SHARE_OF_GAP_LEFT = 0.1  # to which HiGHS searches, so more roughly while the gap is wide


class Rins(MilpStep):
    """Searches a few neighbourhoods in each attempt: that of RENS without a good incumbent, and else that of RINS.

    It proves nothing, since a better schedule may lie outside the neighbourhood.
    """

    name = "large neighbourhood search"

    def __init__(self, findings: CommitmentFindings, effort: Effort) -> None:
        super().__init__(findings, effort)
        self._searches: Counter[Subproblem] = Counter()

    def applies(self, attempt: Attempt) -> bool:
        if attempt.number == ROOT or attempt.is_polishing or not self._findings.lp_optima.get(attempt.subproblem):
            return False
        return can_afford_a_program(attempt, self._findings, self._effort)

    def run(self, attempt: Attempt) -> StepResult:
        whole = reduced_milp(attempt, self._findings)
        if free_choices(whole) <= self._effort.few_choices:
            return StepResult()  # the next step solves all of it
        count = int(np.clip(attempt.budget.work / self._effort.first_work, 1, self._effort.most_neighbourhoods))
        jobs = [self._next_job(attempt, whole) for _ in range(count)]
        # In a small case, several draws give the same neighbourhood.
        distinct = {job.least.tobytes() + job.most.tobytes(): job for job in jobs}
        return StepResult(jobs=list(distinct.values()))

    def _next_job(self, attempt: Attempt, whole: OuterApproximation) -> OuterApproximation:
        """Return the job for the subproblem's next neighbourhood, within the `whole` of what fixing has left."""
        subproblem, gap, findings = attempt.subproblem, attempt.gap, self._findings
        number = self._searches[subproblem]
        self._searches[subproblem] += 1

        if whole.incumbent is None:
            least, most = self._around_lp(whole, widening=number)
        elif number == 0 and findings.gap(subproblem) > self._effort.poor_schedule * gap:
            least, most = self._around_lp(whole, widening=0)
        else:
            incumbent = findings.counted.count(whole.incumbent.schedule.on)
            allowed = np.minimum(whole.least, incumbent), np.maximum(whole.most, incumbent)
            lp_counts = [optimum.on for optimum in whole.lp_optima]
            least, most = rins_neighbourhood(lp_counts, incumbent, allowed, findings.counted.limits.p_max, number)
        return replace(
            whole,
            least=least,
            most=most,
            gap=float(np.clip(_SHARE_OF_GAP_LEFT * findings.gap(subproblem), 0.8 * gap, 2 * gap)),
            cutoff=findings.score(subproblem) + _LEAST_GAIN * gap,
            rounds=_ROUNDS,
            is_neighbourhood=True,
            work_budget=min(attempt.budget.work, self._effort.neighbourhood_work),
        )

    def _around_lp(self, whole: OuterApproximation, widening: int) -> Counts:
        """Return the neighbourhood of RENS, with `widening` more units free on each side."""
        nearer, further = whole.lp_optima[0], whole.lp_optima[-1]
        counts = [optimum.on for optimum in whole.lp_optima]
        distance = further.emission - nearer.emission
        share = float(np.clip((whole.subproblem.cap - nearer.emission) / distance, 0, 1)) if distance else 0.0
        if distance < 0:
            # The dirtier optimum is to be followed early, as units that are on from the start can stop at no cost.
            counts, share = counts[::-1], 1 - share
        least, most = rens_neighbourhood(counts, share)
        return np.clip(least - widening, whole.least, whole.most), np.clip(most + widening, whole.least, whole.most)
