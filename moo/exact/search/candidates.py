"""The primal heuristic: choose promising commitments for a subproblem, and dispatch them into checked schedules."""

import math
from collections.abc import Iterable, Iterator

from moo.exact.deadline import Deadline
from moo.exact.effort import Effort
from moo.exact.hull import HullOptimum
from moo.exact.primal.economic_dispatch import admitted, repair_dispatch
from moo.exact.primal.recombination import splices, unit_exchanges
from moo.exact.relaxation import Commitment, unpack
from moo.exact.search.findings import CommitmentFindings
from moo.exact.subproblem import Subproblem
from moo.schedule import Schedule, Solution

_DISPATCH_ACCURACY = 0.02  # of the gap
_REPAIR_ACCURACY = 0.05
_WORK_PER_DISPATCH = 3e-4
_WORK_PER_CHOICE = 1e-7  # of a parametric dispatch, for each unit and period
_REPAIR_WORK_PER_CHOICE = 2e-5


class CandidateDispatcher:
    """Adds schedules to the pool, and records where an ignored rule binds.

    With `use_splices`, two commitments are also joined in time. With `stop_repairing`, a dispatch that the checker
    refuses is no longer repaired once an ignored rule has proved costly, since later steps will do better.
    """

    def __init__(
        self, findings: CommitmentFindings, effort: Effort, *, use_splices: bool, stop_repairing: bool
    ) -> None:
        self._findings = findings
        self._effort = effort
        self._use_splices = use_splices
        self._stop_repairing = stop_repairing
        self._repaired: set[tuple[Commitment, Subproblem]] = set()
        self.work = 0.0

    @property
    def repairs(self) -> bool:
        """Whether a dispatch that the checker refuses is handed to HiGHS."""
        return not (self._stop_repairing and self._findings.ignored_rule_is_costly)

    def dispatch_near_hull(self, subproblem: Subproblem, gap: float, count: int, deadline: Deadline) -> None:
        """Dispatch the commitments beside the subproblem's optimum on the hull, and `count` more of each kind."""
        hull = self._findings.commitments.hull
        if hull.vertices:
            optimum = hull.optimum(subproblem)
            self.dispatch(subproblem, gap, self._candidates(optimum, count), optimum.next_weight, deadline)

    def dispatch(
        self,
        subproblem: Subproblem,
        gap: float,
        commitments: Iterable[Commitment],
        weight: float,
        deadline: Deadline,
        most_repairs: int = 2,
    ) -> None:
        """Dispatch each commitment until the gap is closed. `weight` is a guess at the emission's shadow price."""
        findings, instance = self._findings, self._findings.instance
        good_enough = findings.bounds.upper_bound(subproblem) - gap
        accuracy = _DISPATCH_ACCURACY * gap
        seen: set[Commitment] = set()
        for commitment in commitments:
            if deadline.passed:
                return
            if commitment in seen:
                continue
            seen.add(commitment)
            self.work += _WORK_PER_DISPATCH + _WORK_PER_CHOICE * math.prod(instance.shape)
            dispatch = findings.commitments.dispatch_of(commitment, weight)
            to_beat = findings.score(subproblem)
            optimum = dispatch.optimise(subproblem, accuracy, to_beat + accuracy) if dispatch.feasible else None
            if optimum is None or optimum.score <= to_beat:
                continue

            schedule = dispatch.schedule(subproblem, optimum)
            solution = admitted(instance.case, subproblem, schedule)
            if solution is None and not self.repairs:
                findings.record_ignored_rule(subproblem)
                return
            if solution is None and most_repairs and (commitment, subproblem) not in self._repaired:
                most_repairs -= 1
                self._repaired.add((commitment, subproblem))
                solution = self._repair(schedule, subproblem, gap, optimum.score, deadline)
            if solution is not None:
                findings.pool.add(solution)
                if findings.score(subproblem) >= good_enough:
                    return

    def _candidates(self, optimum: HullOptimum, count: int) -> Iterator[Commitment]:
        """Yield the commitments beside the optimum, recombinations of the two, and others that suit its weight."""
        findings, instance = self._findings, self._findings.instance
        left, right = findings.commitments.hull.origins_beside(optimum)
        yield from findings.commitments.hull.origins_nearest_first(optimum)
        if count and left != right:
            parents = unpack(left, instance.shape), unpack(right, instance.shape)
            yield from unit_exchanges(*parents, optimum.share, count)
            if self._use_splices:
                yield from splices(instance, *parents, optimum.share, count)
        # A fleet that needs the LP is tightly coupled. Dispatch alone can move its emission only a little.
        distance_penalty = 0.5 if findings.lp_optima else 0.0
        yield from findings.commitments.best_near(optimum, count, distance_penalty)

    def _repair(
        self, schedule: Schedule, subproblem: Subproblem, gap: float, unrepaired_score: float, deadline: Deadline
    ) -> Solution | None:
        """Dispatch a refused schedule under all rules. If it loses much by that, an ignored rule binds."""
        findings = self._findings
        self.work += _REPAIR_WORK_PER_CHOICE * schedule.on.size
        to_beat = findings.score(subproblem)
        solution = repair_dispatch(findings.instance, schedule, subproblem, _REPAIR_ACCURACY * gap, to_beat, deadline)
        score = to_beat if solution is None else subproblem.score(solution.profit, solution.emission)
        if unrepaired_score - score > self._effort.binding_loss * gap:
            findings.record_ignored_rule(subproblem, unrepaired_score - score)
        return solution
