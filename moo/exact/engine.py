"""The exact engine for unit commitment: one loop that gives each open subproblem to a list of steps.

docs/explanation/engine.md describes the loop in ten numbered lines. The comments here carry the same numbers.
"""

import gc
import math
import os
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from moo.case import Case
from moo.errors import InfeasibleError
from moo.exact.deadline import Deadline
from moo.exact.effort import Budget, Effort
from moo.exact.milp.infeasibility import explain_rules, plain_conflict
from moo.exact.primal.economic_dispatch import finest_dispatch
from moo.exact.prover import Gaps, Prover, tied_with
from moo.exact.search.findings import CommitmentFindings
from moo.exact.search.stall import StallWatch
from moo.exact.search.workers import Job, run_jobs
from moo.exact.steps.selection import steps_for
from moo.exact.steps.step import ROOT, Attempt, Step
from moo.exact.subproblem import Subproblem
from moo.instance.compile import instance_for
from moo.schedule import Solution

_NO_BUDGET = Budget(work=0.0, nodes=0, labels=0)
_TIE_ACCURACY = 1e-4  # of the emission
_FAIR_TIME_SHARES = 3  # a search may take this many times its share of the time left, as most end early
_WIDEST_GAP = 1e9  # in gaps: what a subproblem without a schedule counts for, so that others get their turn


class _QueuedJob(NamedTuple):
    step: Step
    job: Job


class Engine(Prover):
    """Solves subproblems of one case on at most `jobs` cores. Its results do not depend on that number."""

    findings: CommitmentFindings

    def __init__(
        self,
        case: Case,
        deadline: Deadline,
        jobs: int | None = None,
        effort: Effort | None = None,
        choose_steps: Callable[[CommitmentFindings, Effort], list[Step]] = steps_for,
    ) -> None:
        effort = effort or Effort()
        self.instance = instance_for(case, "exact")
        conflict = plain_conflict(self.instance)
        if conflict:
            raise InfeasibleError(f"the case is infeasible: {conflict}")
        super().__init__(case, self.instance, CommitmentFindings(self.instance, effort.costly_loss), deadline, effort)
        self.steps = choose_steps(self.findings, effort)  # 1
        self.has_long_horizon = any(step.is_for_long_horizons for step in self.steps)
        self.work_by_step: dict[Step, float] = {}  # of the steps that have been used
        has_long_jobs = math.prod(self.findings.counted.shape) >= effort.long_job_choices
        self._batch_size = effort.long_batch_size if has_long_jobs else effort.batch_size
        self._least_batch_size = effort.least_long_batch_size if has_long_jobs else 1
        self._cores = jobs or _available_cores()
        self._attempts: Counter[Subproblem] = Counter()  # so far, not counting the root

    @property
    def name(self) -> str:
        used = [step for step in self.steps if step in self.work_by_step or step is self.steps[0]]
        return " + ".join(dict.fromkeys(text for step in used for text in step.reported_as))

    @property
    def work(self) -> float:
        return sum(self.work_by_step.values())

    # The loop

    def solve_roots(self, gaps: Gaps, deadline: Deadline) -> None:
        work_before = dict(self.work_by_step)
        waiting, done, next_sorting = list(gaps), 0, 0
        while waiting and not deadline.passed:  # 2
            if done == next_sorting:
                # One subproblem's lines and schedules serve its neighbours too, so the order is revised now and then.
                waiting = list(self._open_gaps({subproblem: gaps[subproblem] for subproblem in waiting}))
                next_sorting = 2 * done + 1
                continue
            subproblem = waiting.pop(0)
            self._run_steps(Attempt(subproblem, gaps[subproblem], ROOT, _NO_BUDGET, deadline))
            done += 1
            self.on_progress(len(gaps) - len(waiting), len(gaps))
        self._log_steps_since(work_before, gaps)

    def close_gaps(self, gaps: Gaps, deadline: Deadline, brief: bool = False) -> None:
        self.solve_roots(gaps, deadline)
        attempts_before = self._attempts.copy()
        watch = StallWatch(self._patience(brief), self.effort.progress, self.work, self._open_gaps(gaps))
        batch: list[_QueuedJob] = []
        while not deadline.passed:  # 3
            tried = {subproblem for subproblem in gaps if self._attempts[subproblem]}
            watch.review(self.work, self._open_gaps(gaps), tried)  # 10
            still_open = watch.worth_trying(self._open_gaps(gaps))
            if not still_open:
                break
            running = [queued for queued in batch if queued.job.subproblem in still_open]
            self._take_results([queued for queued in batch if queued.job.subproblem not in still_open])  # never run
            batch = []

            def prepare_next(running: list[_QueuedJob] = running, batch: list[_QueuedJob] = batch) -> None:
                batch += self._prepare_batch(gaps, {queued.job.subproblem for queued in running}, watch, deadline)

            self._run_batch(running, gaps, deadline, meanwhile=prepare_next)
        self._take_results(batch)  # never run
        if not brief:
            self.given_up |= watch.set_aside & self._open_gaps(gaps).keys()
        elif self.has_long_horizon:  # there a subproblem gets few turns, and its brief ones must not cost it those
            self._attempts = attempts_before

    def _prepare_batch(
        self, gaps: Gaps, busy: set[Subproblem], watch: StallWatch, deadline: Deadline
    ) -> list[_QueuedJob]:
        """Make attempts at subproblems that are not `busy` with a job, until they have left a batch of new jobs."""
        effort, batch = self.effort, list[_QueuedJob]()
        work_before = dict(self.work_by_step)
        work_limit = self.work + min(effort.batch_work, watch.patience)
        while len(batch) < self._batch_size and self.work < work_limit and not deadline.passed:
            is_long_enough = sum(queued.job.work_budget for queued in batch) >= watch.patience / 2
            if is_long_enough and len(batch) >= self._least_batch_size:
                break  # a stall is noticed only between batches, and two batches overlap
            still_open = watch.worth_trying(self._open_gaps(gaps))
            taken = busy | {queued.job.subproblem for queued in batch}
            priorities = {
                subproblem: min(gap, _WIDEST_GAP) * 0.5 ** self._attempts[subproblem]
                for subproblem, gap in still_open.items()
                if subproblem not in taken
            }
            if not priorities:
                break
            subproblem = max(priorities, key=priorities.__getitem__)  # 4
            self._attempts[subproblem] += 1
            number = self._attempts[subproblem]
            most_work = watch.patience / min(len(still_open), effort.fair_turns)
            budget = effort.budget(number, most_work)  # 5
            time_share = min(1, _FAIR_TIME_SHARES / len(still_open))
            attempt = Attempt(subproblem, gaps[subproblem], number, budget, deadline, time_share)

            work = self.work
            jobs = self._run_steps(attempt)
            batch += jobs or []
            if jobs is None:
                self._attempts[subproblem] -= 1
                busy = busy | {subproblem}
            elif not jobs and self.work == work and budget == effort.budget(number + 1, most_work):
                watch.set_aside.add(subproblem)  # no step can do anything, even with the largest budget
            self._report_progress(gaps)
        self._log_steps_since(work_before, gaps)
        return batch

    def _run_steps(self, attempt: Attempt) -> list[_QueuedJob] | None:
        """Run each step that applies, while the gap is open. Return their jobs, or None if a step has to wait."""
        jobs: list[_QueuedJob] = []
        for step in self.steps:  # 6
            if self.gap(attempt.subproblem) > attempt.gap and not attempt.deadline.passed and step.applies(attempt):
                work, new_jobs, is_waiting = step.run(attempt)  # 7
                self._charge(step, work)
                jobs += [_QueuedJob(step, job) for job in new_jobs]
                if is_waiting:
                    return None
        return jobs

    def _run_batch(
        self, batch: list[_QueuedJob], gaps: Gaps, deadline: Deadline, meanwhile: Callable[[], None] = lambda: None
    ) -> None:
        """Run jobs side by side. Their results are taken in afterwards and in order, whatever the cores."""
        try:
            jobs = [queued.job for queued in batch]
            run_jobs(jobs, self._cores, deadline, lambda: self._report_progress(gaps), meanwhile)  # 8
        finally:  # what the jobs had found survives an interrupt
            work_before = dict(self.work_by_step)
            self._take_results(batch)  # 9
        gc.collect(0)  # a finished HiGHS model refers to itself, and keeps its megabytes until it is collected
        self._log_steps_since(work_before, gaps)

    def _take_results(self, batch: list[_QueuedJob]) -> None:
        for step, job in batch:
            self._charge(step, step.take_results(job))

    def _open_gaps(self, gaps: Gaps) -> dict[Subproblem, float]:
        """Return each open subproblem's gap as a multiple of its target in `gaps`, the widest first."""
        multiples = {
            subproblem: self.gap(subproblem) / gap
            for subproblem, gap in gaps.items()
            if self._is_worth_trying(subproblem, gap)
        }
        widest_first = sorted(multiples, key=lambda subproblem: -multiples[subproblem])
        return {subproblem: multiples[subproblem] for subproblem in widest_first if multiples[subproblem] > 1}

    def _is_worth_trying(self, subproblem: Subproblem, target: float) -> bool:
        """Once HiGHS has done all that it can for one target, only a much finer one makes it search more closely."""
        return 1.5 * target < self.findings.exhausted.get(subproblem, math.inf)

    def _patience(self, brief: bool) -> float:
        if brief or self.stalled:
            return self.effort.brief_patience
        return self.effort.patience if self.deadline.ends_at_a_stall else math.inf

    def _charge(self, step: Step, work: float) -> None:
        if work:
            self.work_by_step[step] = self.work_by_step.get(step, 0.0) + work

    def _report_progress(self, gaps: Gaps) -> None:
        self.on_progress(len(gaps) - len(self._open_gaps(gaps)), len(gaps))

    def _log_steps_since(self, work_before: dict[Step, float], gaps: Gaps) -> None:
        for step in self.steps:
            if self.work_by_step.get(step) != work_before.get(step):
                self.log.write(step.name, gaps)

    # Bounded effort on one subproblem

    def polish(self, subproblem: Subproblem, gap: float, deadline: Deadline) -> None:
        self._polish(subproblem, gap, deadline, numbers=(ROOT, 1))

    def improve_incumbent(self, subproblem: Subproblem, accuracy: float, deadline: Deadline) -> None:
        for step in self.steps:
            step.improve_incumbent(Attempt(subproblem, accuracy, ROOT, _NO_BUDGET, deadline))

    def redispatch_incumbent(self, subproblem: Subproblem, deadline: Deadline) -> None:
        incumbent = self.pool.best(subproblem)
        scale = self.scales.emission if subproblem.least_emission else self.scales.money
        is_small = math.prod(self.instance.shape) <= self.effort.polishing_size
        if incumbent is not None and is_small and self.gap(subproblem) > 1e-10 * scale:
            solution = finest_dispatch(self.instance, incumbent.schedule, subproblem, deadline)
            if solution is not None:
                self.pool.add(solution)

    def _polish(self, subproblem: Subproblem, gap: float, deadline: Deadline, numbers: tuple[int, ...]) -> None:
        gaps = {subproblem: gap}
        for number in numbers:
            if self._open_gaps(gaps):
                budget = _NO_BUDGET if number == ROOT else self.effort.polishing
                jobs = self._run_steps(Attempt(subproblem, gap, number, budget, deadline, is_polishing=True))
                self._run_batch(jobs or [], gaps, deadline)

    # What `Prover` leaves to each engine

    def _rough_gap(self, subproblem: Subproblem) -> float:
        return 1e-3 * (self.scales.emission if subproblem.least_emission else self.scales.money)

    def _try_for_any_schedule(self, subproblem: Subproblem, deadline: Deadline) -> None:
        """The schedule of least emission is the likeliest to pass the checker at once."""
        if self.findings.commitments.hull.vertices:
            least_emission = replace(subproblem, weight=0.0, least_emission=True)
            self.solve_roots({least_emission: self._rough_gap(least_emission)}, deadline)

    def _lower_emission_at_equal_profit(self, incumbent: Solution, subproblem: Subproblem, deadline: Deadline) -> None:
        accuracy = _TIE_ACCURACY * abs(incumbent.emission) + 1e-9 * self.scales.emission
        # Every line has some weight on emission. So a schedule that lies on one is the cleanest of its profit.
        if self.bounds.emission_saved_at_most(incumbent) > accuracy:
            tied = tied_with(incumbent, subproblem)
            self.redispatch_incumbent(tied, deadline)
            self._polish(tied, accuracy, deadline, numbers=(1,))

    def _explain_rules(self) -> str:
        return explain_rules(self.instance, self.deadline)

    def _engine_for(self, case: Case) -> Prover:
        return Engine(case, self.deadline, self._cores, self.effort)


def _available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
