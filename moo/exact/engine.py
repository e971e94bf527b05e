"""The exact engine: from cheap to dear, and only as far as each subproblem's gap asks."""

import math
import os
from collections.abc import Callable, Mapping
from dataclasses import replace

from moo.case import Case
from moo.errors import InfeasibleError, MooError, NoScheduleError
from moo.exact.deadline import Deadline
from moo.exact.log import StageLog
from moo.exact.milp.counting import counted
from moo.exact.milp.infeasibility import explain_rules, plain_conflict
from moo.exact.primal.economic_dispatch import finest_dispatch
from moo.exact.relaxations.cutting_planes import fits_cutting_planes
from moo.exact.search.closing import GapCloser
from moo.exact.search.outer_approximation import OuterApproximation
from moo.exact.search.weight_search import WeightSearch
from moo.exact.subproblem import Subproblem
from moo.exact.tolerances import FINEST_GAP
from moo.instance.compile import instance_for
from moo.schedule import Solution

_PATIENCE = 60.0  # work, as `closing` counts it, that may do little for the gaps before a run ends
_PASSING_PATIENCE = 3.0  # likewise, before a step of a run is left for later
# Effort beyond the gap asked for is limited by size and nodes, never by time, so that results repeat.
_EXTRA_LABELS = 1024
_EXTRA_NODES = 300
_EXTRA_CHOICES = 400
_EXTRA_WORK = 1.0
_EXTRA_SIZE = 20_000
_LAST_TRY = 1.0  # seconds
_TIE_ACCURACY = 1e-4  # of the emission
_TIE_WORTHY_GAP = 1e-5  # while the best profit is less certain than this, a tie with it means nothing


def ignore_tick(done: int, total: int) -> None:
    pass


class Engine:
    """Gaps are absolute here, in the subproblem's own terms. `tick(done, total)` is called between steps."""

    def __init__(self, case: Case, deadline: Deadline, jobs: int | None = None) -> None:
        self.instance = instance_for(case, "exact")
        conflict = plain_conflict(self.instance)
        if conflict:
            raise InfeasibleError(f"the case is infeasible: {conflict}")
        self.case, self.deadline = case, deadline
        classes = counted(self.instance)
        self.search = WeightSearch(self.instance, fits_cutting_planes(classes))
        self.pool, self.bounds, self.gap = self.search.pool, self.search.bounds, self.search.gap
        self.tick: Callable[[int, int], None] = ignore_tick
        self.gap_scale: float | None = None  # what the log measures a gap in profit against, if not the profit itself
        self.stalled = False
        cores = jobs or (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1)
        self._closer, self._log = GapCloser(self.search, classes, cores), StageLog()

    @property
    def name(self) -> str:
        used = [
            stage.name
            for stage in (self.search.relaxation, self.search.plans, self._closer.planes)
            if stage is not None
        ]
        return " + ".join(used + ["HiGHS"] * self._closer.used_highs)

    def approach(self, gaps: Mapping[Subproblem, float], deadline: Deadline) -> None:
        """The cheap stage. One subproblem's work helps its neighbours, so the order is revised as it goes."""
        waiting, done, revise_at = list(gaps), 0, 0
        while waiting and not deadline.passed:
            if done == revise_at:
                waiting, revise_at = (
                    list(self._closer.excess({subproblem: gaps[subproblem] for subproblem in waiting})),
                    2 * done + 1,
                )
                continue
            subproblem = waiting.pop(0)
            self.search.approach(subproblem, gaps[subproblem], deadline)
            done += 1
            self.tick(len(gaps) - len(waiting), len(gaps))
        if done:
            self._report(self.search.relaxation.name, gaps)

    def _report(self, stage: str, gaps: Mapping[Subproblem, float]) -> None:
        self._log.worst_of(stage, gaps, self.search, self.gap_scale)

    def close(self, gaps: Mapping[Subproblem, float], deadline: Deadline) -> None:
        """Bring every subproblem within its gap, unless time runs out or the gaps stall.

        Under a share of the run's deadline this is a passing step, and has less patience. So it has after a stall.
        """
        self.approach(gaps, deadline)
        passing = deadline is not self.deadline
        patience = _PASSING_PATIENCE if passing or self.stalled else _PATIENCE if deadline.ends_at_a_stall else math.inf

        def tick() -> None:
            self.tick(len(gaps) - len(self._closer.excess(gaps)), len(gaps))

        if not self._closer.close(gaps, patience, deadline, tick, self._report):
            self.stalled |= not passing

    def polish(self, subproblem: Subproblem, gap: float, deadline: Deadline) -> None:
        """A bounded effort toward a finer gap than was asked for."""
        self.search.approach(subproblem, gap, deadline, polishing=True)
        self._closer.branch(subproblem, gap, _EXTRA_LABELS, _EXTRA_NODES, deadline)
        if self._closer.excess({subproblem: gap}) and not deadline.passed:
            self._run_if_small(self._closer.proof(subproblem, gap), deadline)

    def break_ties(self, subproblem: Subproblem, deadline: Deadline) -> None:
        """Among schedules of equal profit, look for a lower emission."""
        best, scales = self.pool.best(subproblem), self.instance.scales
        if best is None or subproblem.weight or deadline.passed:
            return
        accuracy = _TIE_ACCURACY * abs(best.emission) + 1e-9 * scales.emission
        if self.gap(subproblem) > _TIE_WORTHY_GAP * max(abs(best.profit), 0.01 * scales.money):
            return
        # A schedule that attains the line of a slight emission weight is the cleanest of its profit.
        if self.bounds.emission_saved_at_most(best) <= accuracy:
            return
        tied = Subproblem(cap=subproblem.cap, floor=best.profit, least_emission=True)
        self.sharpen(tied, deadline)
        self._run_if_small(replace(self._closer.proof(tied, accuracy), rounds=3), deadline)

    def sharpen(self, subproblem: Subproblem, deadline: Deadline) -> None:
        """Dispatch the subproblem's best commitment to the last digits."""
        best, instance = self.pool.best(subproblem), self.instance
        scale = instance.scales.emission if subproblem.least_emission else instance.scales.money
        if best is not None and self.gap(subproblem) > 1e-10 * scale and best.schedule.on.size <= _EXTRA_SIZE:
            sharper = finest_dispatch(instance, best.schedule, subproblem, deadline)
            if sharper is not None:
                self.pool.add(sharper)

    def _run_if_small(self, job: OuterApproximation, deadline: Deadline) -> None:
        if job.most.size <= _EXTRA_SIZE and (job.least < job.most).sum() <= _EXTRA_CHOICES:
            self._closer.run(
                [replace(job, nodes=_EXTRA_NODES, work_budget=_EXTRA_WORK)], deadline, lambda: self.tick(0, 1)
            )
            self._report("outer approximation", {job.subproblem: job.gap})

    def first(self, subproblem: Subproblem) -> Solution:
        """Any good schedule that the subproblem admits, or the reason why there is none."""
        instance = self.instance
        rough = 1e-3 * (instance.scales.emission if subproblem.least_emission else instance.scales.money)
        self.approach({subproblem: rough}, self.deadline)
        if self.pool.best(subproblem) is None:
            self.close({subproblem: 10 * rough}, self.deadline)
        if self.pool.best(subproblem) is None and self.deadline.passed and self.search.hull.vertices:
            # Something is better than nothing, and the cleanest schedule is the likeliest to pass at once.
            self.search.approach(
                replace(subproblem, weight=0.0, least_emission=True),
                1e-3 * instance.scales.emission,
                Deadline(_LAST_TRY),
            )
        if self.pool.best(subproblem) is None and not self.stalled:
            self._reach_for_the_edge(subproblem)
        best = self.pool.best(subproblem)
        if best is not None:
            return best
        if self.bounds.on(subproblem) == -math.inf:
            raise InfeasibleError(self._explain(subproblem))
        if self.deadline.passed:
            raise NoScheduleError("the time limit passed before any schedule was found; allow more time")
        if self.stalled:
            raise NoScheduleError("no schedule was found, and none was ruled out; to search on, add --keep-going")
        raise MooError(
            "no schedule was found, and none was ruled out: a limit lies within rounding of what is possible"
        )

    def _reach_for_the_edge(self, subproblem: Subproblem) -> None:
        """A limit at the very optimum leaves a search no room. The optimum itself, to the last digits, may meet it."""
        if subproblem.floor > -math.inf:
            edge, size = Subproblem(cap=subproblem.cap), max(abs(subproblem.floor), 1.0)
        elif subproblem.cap < math.inf:
            edge, size = Subproblem(least_emission=True), max(abs(subproblem.cap), 1e-3)
        else:
            return
        for gap in (1e-3, 1e-6, FINEST_GAP):
            out_of_reach = (
                self.bounds.on(edge)
                < edge.score(subproblem.floor, subproblem.cap if edge.least_emission else 0) - gap * size
            )
            if self.pool.best(subproblem) is None and not out_of_reach:
                self.close({edge: gap * size}, self.deadline)
                self.sharpen(edge, self.deadline)

    def _explain(self, subproblem: Subproblem) -> str:
        settings, instance = self.case.settings, self.instance
        if subproblem.floor > -math.inf:
            richest = Subproblem(cap=subproblem.cap)
            self.close({richest: 1e-6 * max(abs(self.first(richest).profit), 1)}, self.deadline)
            return (
                f"no schedule reaches a profit of {subproblem.floor:,.2f} {settings.currency}: "
                f"the most that was found is {self.first(richest).profit:,.2f} {settings.currency}"
            )
        if subproblem.cap == math.inf:
            return f"the case is infeasible: {explain_rules(instance, self.deadline)}"
        by_allowance = subproblem.cap == self.case.most_emission and subproblem.cap != settings.emission_cap
        rule = "the allowances held and for sale," if by_allowance else "the emission cap of"
        free, cleanest = (
            Engine(self.case.with_settings(emission_cap=None, allowance=None), self.deadline),
            Subproblem(least_emission=True),
        )
        free.first(cleanest)
        free.polish(cleanest, 1e-7 * instance.scales.emission, self.deadline)
        return (
            f"no schedule stays within {rule} {subproblem.cap:,.8g} {settings.emission_unit}: "
            f"the least emission that can be reached is {free.first(cleanest).emission:,.8g} {settings.emission_unit}"
        )
