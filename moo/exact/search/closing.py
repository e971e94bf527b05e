"""Closing the gaps that the cheap stage leaves. Each subproblem goes through tries of growing effort, worst gap first.

Effort is counted as work, in which 1 is roughly a second of one core. Unlike time it repeats from run to run.
"""

import logging
import math
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from moo.arrays import Flags, Floats
from moo.exact.deadline import Deadline
from moo.exact.milp.counting import dealt_out
from moo.exact.primal.large_neighbourhood import around_best, around_relaxation
from moo.exact.relaxations.cutting_planes import CuttingPlanes, LinearPoint, fits_cutting_planes
from moo.exact.relaxations.dual_decomposition import DualDecomposition
from moo.exact.relaxations.unit_dp import UnitDp
from moo.exact.search.branch_and_bound import BranchAndBound
from moo.exact.search.enumeration import enumerate_commitments
from moo.exact.search.outer_approximation import CUTOFF_SHARE, OuterApproximation
from moo.exact.search.variable_fixing import free_choices
from moo.exact.search.weight_search import WeightSearch
from moo.exact.search.workers import run_jobs
from moo.exact.subproblem import Subproblem
from moo.exact.tolerances import WIDEST_SPREAD
from moo.instance.instance import Instance

_OWN_SEARCH = {0: (256, 50), 1: (4096, 1000), 2: (32768, 10_000)}  # by try: labels to enumerate, and nodes
_FIRST_WORK = 2.0  # of a try; it doubles with each
_BATCH = 6  # jobs that are set up together, so that no result depends on the number of cores
_PROGRESS = 0.75  # to which the gaps must fall in a stretch of work, or else they have stalled
_POOR = 8  # times the gap asked for: a schedule so far from the bound is no place to search from
_FEW_CHOICES = 60  # so few that a proof is no dearer than a neighbourhood
_WORK_A_CHOICE = 1e-2  # about what HiGHS spends at its root node on each free choice
_WORK_A_COLUMN = 1e-4  # and on each unit and period, free or not

Report = Callable[[str, Mapping[Subproblem, float]], None]


class GapCloser:
    def __init__(self, search: WeightSearch, counted: Instance, cores: int) -> None:
        self._search, self._instance, self._cores = search, search.instance, cores
        self.counted = counted
        self.planes: CuttingPlanes | None = None
        self.used_highs = False
        self._work = 0.0
        self._tries: Counter[Subproblem] = Counter()
        self._exhausted: dict[Subproblem, float] = {}  # the finest gap at which more work would not help
        self._rounded: set[Subproblem] = set()
        self._proving: set[Subproblem] = set()  # their last try was for a proof
        self._trees: dict[tuple[Subproblem, float], BranchAndBound] = {}
        self._relaxed: dict[Subproblem, list[LinearPoint]] = {}

    @property
    def work(self) -> float:
        return self._work + (0.0 if self.planes is None else self.planes.work)

    def excess(self, gaps: Mapping[Subproblem, float]) -> dict[Subproblem, float]:
        """For each subproblem that is still open, its gap over the one asked for; worst first."""
        ratios = {
            subproblem: self._search.gap(subproblem) / gap
            for subproblem, gap in gaps.items()
            if self._exhausted.get(subproblem, math.inf) > 1.5 * gap
        }
        return {
            subproblem: ratios[subproblem]
            for subproblem in sorted(ratios, key=lambda subproblem: -ratios[subproblem])
            if ratios[subproblem] > 1
        }

    def close(
        self,
        gaps: Mapping[Subproblem, float],
        patience: float,
        deadline: Deadline,
        tick: Callable[[], None],
        report: Report,
    ) -> bool:
        """Returns False if it gave up, because a stretch of `patience` work did little for the gaps."""
        waiting: list[OuterApproximation] = []
        mark, before = self.work, self.excess(gaps)
        while not deadline.passed:
            excess = self.excess(gaps)
            untried = [subproblem for subproblem in excess if not self._tries[subproblem]]
            if excess and self.work - mark >= patience and not (untried and self.planes):
                if not _has_progressed(before, excess):
                    return False
                mark, before = self.work, excess
            running, waiting = [job for job in waiting if job.subproblem in excess], []
            if not excess:
                break

            def set_up(running: list[OuterApproximation] = running, jobs: list[OuterApproximation] = waiting) -> None:
                jobs += self._next_jobs(gaps, [job.subproblem for job in running], patience, deadline, tick, report)

            self.run(running, deadline, tick, set_up)
            if running:
                local = all(job.local for job in running)
                report("large neighbourhood search" if local else "outer approximation", gaps)
        return True

    def _next_jobs(
        self,
        gaps: Mapping[Subproblem, float],
        busy: list[Subproblem],
        patience: float,
        deadline: Deadline,
        tick: Callable[[], None],
        report: Report,
    ) -> list[OuterApproximation]:
        """The next tries: their own searches now, and the jobs that they leave to HiGHS."""
        jobs: list[OuterApproximation] = []
        stages, mark = set(), self.work
        while len(jobs) < _BATCH and not deadline.passed and self.work - mark < min(2 * _FIRST_WORK, patience):
            excess, taken = self.excess(gaps), Counter(job.subproblem for job in jobs)
            # A long try and a neighbourhood of one subproblem may run side by side.
            free = [
                subproblem
                for subproblem in excess
                if subproblem not in busy
                and taken[subproblem] < 1 + (self._tries[subproblem] > 2 and subproblem in self._relaxed)
            ]
            if not free:
                break
            if self.planes is None:
                subproblem = min(free, key=self._tries.__getitem__)
            else:
                subproblem = max(
                    free, key=lambda subproblem: min(excess[subproblem], 1e9) * 0.5 ** self._tries[subproblem]
                )
            attempt, gap, share = self._tries[subproblem], gaps[subproblem], deadline.share(min(1, 3 / len(excess)))
            self._tries[subproblem] += 1
            work_budget = min(_FIRST_WORK * 2.0 ** min(attempt, 30), patience)
            if attempt in _OWN_SEARCH and not self._wants_planes(subproblem):
                stages.add(self.branch(subproblem, gap, *_OWN_SEARCH[attempt], share, work_budget))
            due = subproblem not in self._relaxed or self._search.gap(subproblem) < 3 * gap or attempt % 4 == 3
            if due and self._wants_planes(subproblem) and self._search.gap(subproblem) > gap:
                stages.add(self._cut(subproblem, gap, deadline))
            job = (
                self._job(subproblem, gap, attempt, work_budget, bool(taken[subproblem]))
                if self._search.gap(subproblem) > gap
                else None
            )
            jobs += [job] if job else []
            self._work += 0.0 if job or attempt in _OWN_SEARCH else work_budget / 4  # so that idle tries end too
            tick()
        for stage in sorted(stages - {""}):
            report(stage, gaps)
        return jobs

    def _wants_planes(self, subproblem: Subproblem) -> bool:
        """Where a relaxation of its own is exact, the gap is that of the front's shape, which branching closes."""
        search = self._search
        exact = isinstance(search.relaxation, UnitDp | DualDecomposition) and subproblem not in search.misled
        if (
            search.plans is not None and self._tries[subproblem] < 3
        ):  # their bound is close, so a short proof comes first
            return False
        return not exact and fits_cutting_planes(self.counted)

    def _cut(self, subproblem: Subproblem, gap: float, deadline: Deadline) -> str:
        search = self._search
        if self.planes is None:
            self.planes, self.used_highs = CuttingPlanes(self.counted, search.add_line), True
            search.hurry()
        # While the gap is wide, a rough line does as much good as a fine one.
        accuracy = max(0.15 * gap, 0.05 * min(search.gap(subproblem), 20 * gap))
        points = self.planes.approach(subproblem, accuracy, lambda: search.gap(subproblem) <= gap, deadline)
        self._relaxed[subproblem] = points
        search.round_off(
            subproblem, gap, [(point.weight, dealt_out(self.counted, point.on)) for point in points], deadline
        )
        return self.planes.name

    def branch(
        self,
        subproblem: Subproblem,
        gap: float,
        labels: int,
        nodes: int,
        deadline: Deadline,
        work_budget: float = math.inf,
    ) -> str:
        """The combinatorial work that needs no solver. Returns the stage's name, if there was any."""
        search, relaxation, size = self._search, self._search.relaxation, math.prod(self._instance.shape)
        if not search.hull.vertices or deadline.passed or subproblem in search.misled or search.gap(subproblem) <= gap:
            return ""
        if isinstance(relaxation, DualDecomposition) and search.gap(subproblem) < math.inf:
            enumerate_commitments(search, relaxation, subproblem, gap, labels, deadline)
            self._work += 2e-7 * labels * size
            return "enumeration"
        if isinstance(relaxation, UnitDp):
            if (subproblem, gap) not in self._trees:
                self._trees[subproblem, gap] = BranchAndBound(search, relaxation, subproblem)
            per_node = 2e-3 + 1e-7 * size
            self._work += per_node * self._trees[subproblem, gap].grow(
                gap, int(min(nodes, work_budget / per_node + 1)), deadline
            )
            return "branch and bound"
        return ""

    def _job(
        self, subproblem: Subproblem, gap: float, attempt: int, work_budget: float, second: bool
    ) -> OuterApproximation | None:
        """Searches of a neighbourhood take turns with those for a proof, where the work_budget is enough for one."""
        search, points, best = self._search, self._relaxed.get(subproblem, []), self._search.pool.best(subproblem)
        if work_budget < _WORK_A_COLUMN * math.prod(self.counted.shape) or not (attempt or points or best is None):
            return None
        job = self.proof(subproblem, gap)
        free = (job.least < job.most).sum()
        its_turn = not second and ((attempt and subproblem not in self._proving) or not points or free <= _FEW_CHOICES)
        if its_turn and _WORK_A_CHOICE * free <= work_budget:
            self._proving.add(subproblem)
            return replace(job, work_budget=work_budget)
        self._proving.discard(subproblem)
        if not points:
            return None
        counts, allowed = [point.on for point in points], (job.least, job.most)
        if best is None or (search.gap(subproblem) > _POOR * gap and subproblem not in self._rounded):
            self._rounded.add(subproblem)
            nearest, other = points[0].emission, points[-1].emission
            share = float(np.clip((subproblem.cap - nearest) / (other - nearest), 0, 1)) if other != nearest else 0.0
            if nearest > other:  # the dirtier one leads, as units that are on from the start can stop at no cost
                counts, share = counts[::-1], 1 - share
            ends = tuple(
                np.clip(end + way * attempt * (best is None), *allowed)
                for end, way in zip(around_relaxation(counts, share), (-1, 1), strict=True)
            )
        else:
            on = self.counted.count(best.schedule.on)
            ends = around_best(
                counts, on, (np.minimum(job.least, on), np.maximum(job.most, on)), self.counted.limits.p_max, attempt
            )
        rough = max(0.8 * gap, 0.1 * min(search.gap(subproblem), 20 * gap))
        job = self._job_within(subproblem, rough, search.score(subproblem) + 0.1 * gap, *ends)
        return replace(job, rounds=3, local=True, work_budget=min(work_budget, 2 * _FIRST_WORK))

    def proof(self, subproblem: Subproblem, gap: float) -> OuterApproximation:
        search = self._search
        cutoff = search.score(subproblem) + CUTOFF_SHARE * gap
        counts = self._counts(*free_choices(self._instance, search.bounds, search.penalties, subproblem, cutoff))
        return self._job_within(subproblem, gap, cutoff, *counts)

    def _job_within(
        self, subproblem: Subproblem, gap: float, cutoff: float, least: Floats, most: Floats
    ) -> OuterApproximation:
        points, best = (
            self._relaxed.get(subproblem) or self._relaxed.get(Subproblem(cap=subproblem.cap), []),
            self._search.pool.best(subproblem),
        )
        cuts = [] if self.planes is None else self.planes.cuts_at(points)
        return OuterApproximation(
            self._instance,
            self.counted,
            subproblem,
            gap,
            best,
            cutoff,
            least,
            most,
            cuts=cuts,
            relaxed=points,
            bound=self._search.bounds.on(subproblem.widened()),
        )

    def _counts(self, must: Flags, may: Flags) -> tuple[Floats, Floats]:
        """Identical units can trade places, so what holds for one of them in every schedule holds for all."""
        counted, copies = self.counted, self.counted.copies[:, None].astype(float)
        return copies * (counted.count(must) > 0), copies * (counted.count(may) == copies)

    def run(
        self,
        jobs: list[OuterApproximation],
        deadline: Deadline,
        tick: Callable[[], None],
        meanwhile: Callable[[], None] = lambda: None,
    ) -> None:
        trusted = self._instance.size_ratio <= WIDEST_SPREAD
        if jobs and not self.used_highs and not trusted:
            logging.getLogger("moo").warning(
                f"The largest unit is {self._instance.size_ratio:.0e} times the smallest. At that spread HiGHS proves "
                "nothing, so a gap may stay open; give the largest a p_max nearer to what it can sell."
            )
        self.used_highs |= bool(jobs)
        try:
            run_jobs(jobs, self._cores, deadline, tick, meanwhile)
        finally:
            for job in jobs:
                self._work += job.work
                for solution in list(job.solutions):
                    self._search.learn(
                        solution, self._relaxed[job.subproblem][0].weight if self._relaxed.get(job.subproblem) else None
                    )
                if not job.local and trusted:
                    self._search.bounds.add_solved(job.subproblem.widened(), job.bound)
                if not job.local and job.exhausted and self._search.gap(job.subproblem) > job.gap:
                    self._exhausted[job.subproblem] = job.gap


def _has_progressed(before: Mapping[Subproblem, float], now: Mapping[Subproblem, float]) -> bool:
    """Whether the worst gap has fallen, or all of them together."""
    old, new = (np.minimum(list(excess.values()), 1e100) for excess in (before, now))
    return bool(new.max() < _PROGRESS * old.max(initial=0) or new.sum() < _PROGRESS * old.sum())
