"""The steps for a coupled fleet over a week, a month or a year. The methods are in `moo.exact.long_horizon`.

Each emission weight is solved at a level of effort: first ROUGH, then 0, 1, 2 and so on, each twice the one before.
The hull is the convex hull of the schedules that those solves found. A subproblem's parents are the two weights whose
schedules lie on either side of its optimum on that hull.
"""

import math
from collections import Counter
from typing import cast

from moo.exact.deadline import Deadline
from moo.exact.dichotomic_search import DichotomicSearch
from moo.exact.effort import Effort
from moo.exact.features import LONG_HORIZON_FEATURES
from moo.exact.hull import HullOptimum
from moo.exact.long_horizon.capped_search import CappedSearchJob
from moo.exact.long_horizon.solved_weights import SolvedWeights
from moo.exact.long_horizon.splicing import Splicer
from moo.exact.long_horizon.weighted_sum import ROUGH, WeightedSumJob, work_at
from moo.exact.relaxation import pack
from moo.exact.search.candidates import CandidateDispatcher
from moo.exact.search.workers import Job
from moo.exact.steps.reduced_milp import ReducedMilp
from moo.exact.steps.step import ROOT, Attempt, Step, StepResult
from moo.exact.subproblem import Subproblem
from moo.schedule import Solution

_MOST_ROUGH_WEIGHTS = 8  # for one subproblem
_ROUGH_CURVATURE_SHARE = 0.7  # of the gap: while the front's curvature accounts for less, no rough weight is added
_CURVATURE_SHARE = 0.4  # likewise for a finer one
_LEAST_SPLICING_GAIN = 0.02  # of the gap
_LEAST_GAIN_OF_FURTHER_SPLICE = 0.15  # likewise
_SPLICES_AN_ATTEMPT = 2
_MOST_SPLICES = 12  # of the same parents for one subproblem
_LEAST_JOB_WORK = 0.6  # levels with less work are skipped, so a short horizon begins at a higher one
_MOST_FIRST_LEVEL = 3
_ATTEMPTS_FOR_THE_BOUND = 2  # before a subproblem that lies near the hull is annealed too
_ANNEALING_SHARE = 0.15  # of an attempt's budget
_MOST_ANNEALING_JOBS = 3  # in one attempt
_MOST_ANNEALING_WORK = 2.0  # in one job
_ATTEMPTS_BEFORE_MILP = 3  # after the fourth, a subproblem on which no step can work may be set aside
_JOBS_AT_A_TIME = 2  # assumed whatever `--jobs` is, so that the same jobs are chosen
_SPLICING_WORK = 8e-7  # for each unit and period
_TIME_FOR_JOBS = 0.85  # of the time left; the rest is for splicing their results


class RoughWeights(Step):
    """Dichotomic search with quick solves, so that there is a whole front early.

    The bound holds because each line is the Lagrangian dual function at some multipliers.
    """

    name = "decomposition by unit"
    features = LONG_HORIZON_FEATURES
    reported_as = (name,)

    def __init__(self, weights: SolvedWeights) -> None:
        self._weights = weights
        self._search = DichotomicSearch(
            weights.findings.instance.scales, lambda: weights.hull, self._solve_weight, _MOST_ROUGH_WEIGHTS
        )
        self._work = 0.0

    def applies(self, attempt: Attempt) -> bool:
        return attempt.number == ROOT

    def run(self, attempt: Attempt) -> StepResult:
        subproblem, bounds = attempt.subproblem, self._weights.findings.bounds
        work_before = self._work

        def is_done(optimum: HullOptimum) -> bool:
            gap = max(bounds.upper_bound(subproblem) - optimum.score, attempt.gap)
            gain_from_new_weights = optimum.upper_estimate - optimum.score
            return gap < math.inf and gain_from_new_weights <= _ROUGH_CURVATURE_SHARE * gap

        # A rough solve has a fixed effort, so the accuracy of its line is a mere placeholder.
        self._search.run(
            subproblem, line_accuracy=1.0, hull_accuracy=math.inf, is_done=is_done, deadline=attempt.deadline
        )
        return StepResult(self._work - work_before)

    def _solve_weight(self, weight: float, accuracy: float, deadline: Deadline) -> bool:
        if weight in self._weights.solved:
            return False
        job = self._weights.job_at(Subproblem(weight), weight, ROUGH)
        job.run(deadline)
        self._weights.take_results(job)
        self._work += job.work_budget
        return True


class Splice(Step):
    """Meets a cap or floor by joining stretches of the schedules on either side of it. It proves nothing.

    The root attempt tries the most promising stretch, and each later attempt the next ones, while the incumbent lies
    well below the hull. With a `dispatcher`, the commitments of the parents and the splice are also dispatched afresh
    under the cap or floor.
    """

    name = "splicing"
    features = LONG_HORIZON_FEATURES

    def __init__(self, weights: SolvedWeights, dispatcher: CandidateDispatcher | None) -> None:
        self._weights = weights
        self._dispatcher = dispatcher
        self._tries: Counter[tuple[Subproblem, object]] = Counter()  # stretches tried, by subproblem and parents
        self._best_splices: dict[Subproblem, Solution] = {}
        # The last parents and their splicer, since neighbouring subproblems often share their parents.
        self._splicer_by_parents: dict[object, Splicer] = {}

    def applies(self, attempt: Attempt) -> bool:
        return bool(self._weights.hull.vertices)

    def run(self, attempt: Attempt) -> StepResult:
        subproblem, findings, hull = attempt.subproblem, self._weights.findings, self._weights.hull
        optimum = hull.optimum(subproblem)
        if optimum.left == optimum.right:  # the optimum is one weight's own schedule
            return StepResult()
        cleaner, dirtier = (self._weights.solved[weight] for weight in hull.origins_beside(optimum))
        parents = (cleaner.weight, cleaner.level, dirtier.weight, dirtier.level)
        gap_above_hull = max(findings.bounds.upper_bound(subproblem) - optimum.score, attempt.gap)
        work = 0.0
        for rank in range(self._tries[subproblem, parents], 1 + _SPLICES_AN_ATTEMPT * attempt.number):
            least_gain = (_LEAST_GAIN_OF_FURTHER_SPLICE if rank else _LEAST_SPLICING_GAIN) * gap_above_hull
            is_worth_it = optimum.score - findings.score(subproblem) > least_gain  # False if both are -inf
            if not is_worth_it or rank >= _MOST_SPLICES or attempt.deadline.passed:
                break
            self._tries[subproblem, parents] += 1
            if parents not in self._splicer_by_parents:
                self._splicer_by_parents.clear()  # first, since a splicer is large
                self._splicer_by_parents[parents] = Splicer(findings.instance, findings.counted, cleaner, dirtier)
            splice = self._splicer_by_parents[parents].splice(subproblem, optimum.emission, attempt.deadline, rank)
            work += _SPLICING_WORK * math.prod(findings.instance.shape)
            if splice is not None:
                self._keep_if_better(subproblem, splice)
            if self._dispatcher is not None and findings.gap(subproblem) > attempt.gap:
                candidates = (splice, cleaner.solution, dirtier.solution) if rank == 0 else (splice,)
                commitments = [pack(one.schedule.on) for one in candidates if one is not None]
                self._dispatcher.dispatch(subproblem, attempt.gap, commitments, optimum.next_weight, attempt.deadline)
        return StepResult(work)

    def _keep_if_better(self, subproblem: Subproblem, splice: Solution) -> None:
        """A year's schedule takes megabytes, so the pool keeps only the best splice of each subproblem."""
        findings = self._weights.findings
        if subproblem.score(splice.profit, splice.emission) > findings.score(subproblem):
            findings.pool.add(splice)
            earlier = self._best_splices.get(subproblem)
            self._best_splices[subproblem] = splice
            if earlier is not None:
                findings.pool.discard(earlier)

    def improve_incumbent(self, attempt: Attempt) -> None:
        if self.applies(attempt):
            self.run(attempt)


class RelaxAndCut(Step):
    """Leaves a job that solves a weight beside the subproblem more finely, or a new one between its neighbours.

    The bound holds because the cuts are valid for every schedule, and each line is the Lagrangian dual function with
    the cuts priced.

    If `annealing_follows`, that gets the first turn at a subproblem whose incumbent lies far below the hull.
    """

    name = "relax and cut"
    is_for_long_horizons = True
    features = LONG_HORIZON_FEATURES
    reported_as = (name,)

    def __init__(self, weights: SolvedWeights, effort: Effort, *, annealing_follows: bool) -> None:
        self._weights = weights
        self._first_budget = effort.first_work
        self._annealing_follows = annealing_follows
        self._pending: dict[float, WeightedSumJob] = {}  # by weight
        counted = weights.findings.counted
        self._first_level = sum(work_at(level, counted) < _LEAST_JOB_WORK for level in range(_MOST_FIRST_LEVEL))

    def applies(self, attempt: Attempt) -> bool:
        return attempt.number != ROOT and not attempt.is_polishing and bool(self._weights.solved)

    def run(self, attempt: Attempt) -> StepResult:
        weight, level = self._choose_weight(attempt.subproblem)
        level = max(level, self._first_level)
        is_left_to_annealing = self._annealing_follows and self._weights.lies_far_below_hull(attempt.subproblem)
        if is_left_to_annealing and (level > self._first_level or attempt.number == 1):
            return StepResult()
        if any(self._weights.are_neighbours(weight, pending) for pending in self._pending):
            return StepResult(is_waiting=not is_left_to_annealing)
        # Each attempt allows one more level, so that a gap that no effort closes cannot take the others' time.
        if 2 ** (level - self._first_level) > max(attempt.budget.work / self._first_budget, 1):
            return StepResult()
        work = work_at(level, self._weights.findings.counted)
        work_ahead = sum(job.work_budget for job in self._pending.values()) / _JOBS_AT_A_TIME
        if work_ahead + work > _TIME_FOR_JOBS * attempt.deadline.left():
            return StepResult(is_waiting=bool(self._pending))
        self._pending[weight] = self._weights.job_at(attempt.subproblem, weight, level)
        return StepResult(jobs=[self._pending[weight]])

    def take_results(self, job: Job) -> float:
        (weight,) = (weight for weight, pending in self._pending.items() if pending is job)
        return self._weights.take_results(self._pending.pop(weight))

    def _choose_weight(self, subproblem: Subproblem) -> tuple[float, int]:
        """Return the weight to solve, and its level.

        The gap above the hull has two parts: the duality gap at the weight whose line gives the bound, and the
        front's curvature between that weight and the subproblem. A finer solve cuts the first, and a new weight the
        second.
        """
        weights, hull = self._weights, self._weights.hull
        if not hull.vertices:  # no commitment has fitted the market yet
            coarsest = min(weights.solved.values(), key=lambda solved: solved.level)
            return coarsest.weight, coarsest.level + 1
        optimum = hull.optimum(subproblem)
        bounding = weights.bounding(subproblem, optimum)
        vertex = max(hull.vertices, key=lambda point: point.profit - bounding.weight * point.emission)
        duality_gap = bounding.dual_bound - vertex.profit + bounding.weight * vertex.emission
        gap = weights.findings.bounds.upper_bound(subproblem) - optimum.score
        if subproblem.least_emission:
            gap *= bounding.weight  # from emission to money, as the duality gap is
        if duality_gap < (1 - _CURVATURE_SHARE) * gap:
            own = hull.vertices[optimum.left]
            chord_slope = 0.0 if vertex is own else (vertex.profit - own.profit) / (vertex.emission - own.emission)
            for weight in (optimum.next_weight, chord_slope):  # at the clean end, the first is the heaviest weight
                if weight > 0 and not weights.has_solved(weight):
                    return weight, bounding.level
        if bounding.level != ROUGH:  # a rough parent's schedule would then hold back the splice
            for parent in hull.origins_beside(optimum):
                if weights.solved[parent].level == ROUGH:
                    return parent, ROUGH + 1
        return bounding.weight, bounding.level + 1


class Annealing(Step):
    """Leaves jobs that anneal toward the subproblem's own emission, which may lie below the hull. It proves nothing."""

    name = "annealing"

    def __init__(self, weights: SolvedWeights) -> None:
        self._weights = weights
        self._searches: Counter[Subproblem] = Counter()

    def applies(self, attempt: Attempt) -> bool:
        subproblem, weights = attempt.subproblem, self._weights
        if attempt.number == ROOT or attempt.is_polishing or subproblem.least_emission:
            return False
        has_a_start = bool(weights.hull.vertices) and weights.findings.pool.best(subproblem) is not None
        return has_a_start and (attempt.number > _ATTEMPTS_FOR_THE_BOUND or weights.lies_far_below_hull(subproblem))

    def run(self, attempt: Attempt) -> StepResult:
        count = min(attempt.number, _MOST_ANNEALING_JOBS)
        work = min(_ANNEALING_SHARE * attempt.budget.work / count, _MOST_ANNEALING_WORK)
        return StepResult(jobs=[self._next_job(attempt.subproblem, work) for _ in range(count)])

    def _next_job(self, subproblem: Subproblem, work: float) -> CappedSearchJob:
        """The first search takes the best of three starts. Later ones take turns, as each has its own local optimum."""
        findings, hull = self._weights.findings, self._weights.hull
        optimum = hull.optimum(subproblem)
        cleaner, dirtier = (self._weights.solved[weight] for weight in hull.origins_beside(optimum))
        candidates = (findings.pool.best(subproblem), cleaner.solution, dirtier.solution)
        starts = [one for one in candidates if one is not None]
        number = self._searches[subproblem]
        self._searches[subproblem] += 1
        return CappedSearchJob(
            findings.instance,
            findings.counted,
            subproblem,
            optimum,
            parents=(cleaner, dirtier),
            starts=[starts[number % len(starts)]] if number else starts,
            gap=findings.gap(subproblem),
            work_budget=work,
            seed=number,
        )

    def take_results(self, job: Job) -> float:
        job = cast(CappedSearchJob, job)
        if job.solution is not None:
            self._weights.findings.pool.add(job.solution)
        return job.work


class MilpAsLastResort(ReducedMilp):
    """The MILP is too large to narrow a gap here. It only finds a first schedule, or shows that none exists."""

    def applies(self, attempt: Attempt) -> bool:
        has_no_schedule = self._findings.pool.best(attempt.subproblem) is None
        return has_no_schedule and attempt.number > _ATTEMPTS_BEFORE_MILP and super().applies(attempt)
