"""One problem by HiGHS: outer approximation of curves (Duran and Grossmann, 1986), over the choices that are free."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from moo.arrays import Flags, Floats
from moo.exact.deadline import Deadline
from moo.exact.milp.formulation import Formulation
from moo.exact.milp.rounding_cuts import Cuts
from moo.exact.primal.economic_dispatch import admitted, best_dispatch, nearest_dispatch
from moo.exact.relaxations.cutting_planes import LinearPoint
from moo.exact.subproblem import Subproblem
from moo.exact.tolerances import LIMIT_LEEWAY
from moo.instance.instance import Instance
from moo.schedule import Solution

_MOST_ROUNDS = 12
_FINE_GAP = 1e-5  # relative: at a finer gap, ties matter
_CLOSE = 5e-5  # of p_max: about how far a fine dispatch's outputs can be off
CUTOFF_SHARE = 0.9  # of the gap: a schedule must beat the incumbent by this much to be worth finding


@dataclass
class OuterApproximation:
    """A job that shares nothing with others. `bound` and `solutions` are valid at any moment while it runs.

    `least` and `most` are counts of the `counted` instance's units. The bound holds within them. Unless the job is
    `local`, a relaxation has shown that nothing outside them scores above `cutoff`, so it holds for whole problem.
    """

    instance: Instance
    counted: Instance
    subproblem: Subproblem
    gap: float
    incumbent: Solution | None
    cutoff: float
    least: Flags | Floats
    most: Flags | Floats
    nodes: int | None = None
    work_budget: float = math.inf  # of work
    rounds: int = _MOST_ROUNDS
    local: bool = False
    cuts: Sequence[Cuts] = ()
    relaxed: Sequence[LinearPoint] = ()  # the linear relaxation's optima beside the subproblem
    bound: float = math.inf
    solutions: list[Solution] = field(default_factory=list)
    exhausted: bool = False  # more work would not help
    work: float = 0.0

    def run(self, deadline: Deadline) -> None:
        if (self.least > self.most).any():
            self.bound, self.exhausted = self.cutoff, True
            return
        model = Formulation(self.counted, self.subproblem.widened(), self.least, self.most)
        known = None if self.incumbent is None else self.counted.outputs(self.incumbent.schedule)
        if not self.relaxed:
            model.seed_tangents(8, known)
        else:
            model.seed_tangents(5)
            weight, near = self.relaxed[0].weight, self.relaxed[0].outputs / np.maximum(self.relaxed[0].on, 1e-6)
            accuracy = self.gap * (weight if self.subproblem.least_emission else 1)
            model.surround(near if known is None else known, weight, accuracy)
            model.add_tangents_at(near)
        for cuts in self.cuts:
            model.add_cuts(cuts)
        model.solver.work_budget = self.work_budget
        try:
            self._refine(model, deadline)
        finally:
            self.work = model.solver.work

    def _refine(self, model: Formulation, deadline: Deadline) -> None:
        instance, subproblem, cutoff, seen = self.instance, self.subproblem, self.cutoff, set()
        for done in range(self.rounds):
            # A schedule this near to the known bound closes the gap, unless the tangents have flattered it.
            enough = math.inf if done else self.bound - 0.6 * self.gap
            outcome = model.solve(deadline, 0.5 * self.gap, cutoff, self.nodes, enough)
            self.bound = min(self.bound, outcome.bound)
            if outcome.values is None or self.bound <= cutoff:
                self.exhausted = outcome.finished
                return
            schedule = model.schedule(outcome.values)
            found = [admitted(instance.case, subproblem, schedule)]
            as_seen = subproblem.score(*model.totals(outcome.values)) - 0.02 * self.gap
            exact = found[0] is not None and subproblem.score(found[0].profit, found[0].emission) >= as_seen
            exact = exact and self.gap > _FINE_GAP * abs(as_seen)
            if not exact and (schedule.on.tobytes() not in seen or not instance.convex):
                seen.add(schedule.on.tobytes())
                dispatched = best_dispatch(instance, schedule, subproblem, 0.02 * self.gap, deadline)
                if dispatched is not None:
                    found = [_if_truly_better(subproblem, found[0], dispatched), dispatched]
                    model.add_tangents_at(self.counted.outputs(dispatched.schedule))
                elif instance.convex and (nearest := nearest_dispatch(instance, schedule, subproblem, deadline)):
                    # Tangents here rule the commitment out at once, however narrowly it misses the subproblem.
                    aside = _CLOSE * self.counted.limits.p_max[:, None]
                    model.add_tangents_at(self.counted.outputs(nearest.schedule), aside)
            for solution in filter(None, found):
                self.solutions.append(solution)
                cutoff = max(cutoff, subproblem.score(solution.profit, solution.emission) + CUTOFF_SHARE * self.gap)
            cut_short = not outcome.finished and as_seen + 0.02 * self.gap < enough
            if (
                self.bound <= cutoff
                or cut_short
                or (self.local and self.solutions)
                or model.solver.work > self.work_budget
            ):
                return
            if not model.refine(outcome.values) and outcome.finished:
                break
        self.exhausted = True


def _if_truly_better(subproblem: Subproblem, searched: Solution | None, dispatched: Solution) -> Solution | None:
    """The outputs of a search can pass a rule by HiGHS's tolerance, and would then win ties that they should lose."""
    level = subproblem.score(dispatched.profit, dispatched.emission)
    better = searched is not None and subproblem.score(searched.profit, searched.emission) > level + LIMIT_LEEWAY * abs(
        level
    )
    return searched if better else None
