"""One subproblem by HiGHS, with the curves replaced by tangents: outer approximation (Duran and Grossmann, 1986).

Tangents and secants lie below the true cost and emission curves, so the MILP is a relaxation and its bound holds.
Each round solves it, dispatches its commitment on the true curves, and adds tangents where the two disagree.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from moo.arrays import Flags, Floats
from moo.exact.deadline import Deadline
from moo.exact.milp.formulation import Formulation
from moo.exact.milp.rounding_cuts import Cuts
from moo.exact.primal.economic_dispatch import admitted, best_dispatch, nearest_dispatch
from moo.exact.relaxations.cutting_planes import LpOptimum
from moo.exact.subproblem import Subproblem
from moo.exact.tolerances import LIMIT_LEEWAY
from moo.instance.instance import Instance
from moo.schedule import Schedule, Solution

CUTOFF_SHARE = 0.9  # of the gap: a schedule must beat the incumbent by this much to be worth finding

_MOST_ROUNDS = 12
_DISPATCH_ACCURACY = 0.02  # of the gap
_FINE_GAP = 1e-5  # relative: at a finer gap ties matter, so HiGHS's own outputs are never good enough
_DISPATCH_ERROR = 5e-5  # of p_max: about how far the outputs of a fine dispatch can be off


@dataclass
class OuterApproximation:
    """A job that shares nothing with others, so that it can run on any thread.

    It looks for a schedule above `cutoff`, with between `least` and `most` units on in each row of `counted`, which is
    the instance with its identical units counted. `bound` and `solutions` are valid at any moment while it runs.

    The bound holds within those counts. Unless the job `is_neighbourhood`, reduced-cost fixing has shown that nothing
    outside them beats the cutoff, so the bound holds for the whole subproblem.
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
    work_budget: float = math.inf
    rounds: int = _MOST_ROUNDS
    is_neighbourhood: bool = False
    cuts: Sequence[Cuts] = ()
    lp_optima: Sequence[LpOptimum] = ()  # beside the subproblem, the nearer first

    bound: float = math.inf
    solutions: list[Solution] = field(default_factory=list)
    exhausted: bool = False  # more work would not help
    work: float = 0.0

    def run(self, deadline: Deadline) -> None:
        if (self.least > self.most).any():  # reduced-cost fixing has left nothing
            self.bound = self.cutoff
            self.exhausted = True
            return
        model = self._build()
        try:
            self._solve_in_rounds(model, deadline)
        finally:
            self.work = model.solver.work

    def _build(self) -> Formulation:
        """Return the MILP, with most of its tangents near the outputs that are likely."""
        model = Formulation(self.counted, self.subproblem.widened(), self.least, self.most)
        incumbent_outputs = None if self.incumbent is None else self.counted.outputs(self.incumbent.schedule)
        if self.lp_optima:
            lp = self.lp_optima[0]
            lp_outputs = lp.outputs / np.maximum(lp.on, 1e-6)  # of each unit that is on
            accuracy = self.gap * lp.weight if self.subproblem.least_emission else self.gap
            model.seed_tangents(5)
            model.add_tangents_around(
                lp_outputs if incumbent_outputs is None else incumbent_outputs, lp.weight, accuracy
            )
            model.add_tangents_at(lp_outputs)
        else:
            model.seed_tangents(8, incumbent_outputs)
        for cuts in self.cuts:
            model.add_cuts(cuts)
        model.solver.work_budget = self.work_budget
        return model

    def _solve_in_rounds(self, model: Formulation, deadline: Deadline) -> None:
        subproblem, cutoff = self.subproblem, self.cutoff
        dispatched: set[bytes] = set()  # commitments, each with its stores' directions
        for done in range(self.rounds):
            # A schedule this near to the known bound closes the gap, unless the tangents have overrated it.
            target = self.bound - 0.6 * self.gap if done == 0 else math.inf
            outcome = model.solve(deadline, 0.5 * self.gap, cutoff, self.nodes, target)
            self.bound = min(self.bound, outcome.bound)
            if outcome.values is None or self.bound <= cutoff:
                was_stopped = model.solver.work > self.work_budget or self.nodes is not None or deadline.passed
                self.exhausted = outcome.finished or not was_stopped  # HiGHS failed, and would fail again
                return

            milp_score = subproblem.score(*model.totals(outcome.values))
            schedule = model.schedule(outcome.values)
            for solution in self._true_solutions(model, schedule, milp_score, dispatched, deadline):
                self.solutions.append(solution)
                cutoff = max(cutoff, subproblem.score(solution.profit, solution.emission) + CUTOFF_SHARE * self.gap)

            hit_a_limit = (not outcome.finished and milp_score < target) or model.solver.work > self.work_budget
            if self.bound <= cutoff or hit_a_limit or (self.is_neighbourhood and self.solutions):
                return
            if not model.refine(outcome.values) and outcome.finished:
                break
        self.exhausted = True  # no tangent is missing, or the rounds are used up; a new job would repeat them

    def _true_solutions(
        self, model: Formulation, schedule: Schedule, milp_score: float, dispatched: set[bytes], deadline: Deadline
    ) -> list[Solution]:
        """Check the MILP's schedule. If the tangents overrated it, dispatch it afresh, and add tangents there."""
        instance, subproblem = self.instance, self.subproblem
        accuracy = _DISPATCH_ACCURACY * self.gap
        as_found = admitted(instance.case, subproblem, schedule)
        is_accurate = (
            as_found is not None
            and subproblem.score(as_found.profit, as_found.emission) >= milp_score - accuracy
            and self.gap > _FINE_GAP * abs(milp_score - accuracy)
        )
        choices = schedule.on.tobytes() + np.sign(schedule.store_power).tobytes()
        was_dispatched = choices in dispatched and instance.convex
        if not is_accurate and not was_dispatched:
            dispatched.add(choices)
            redispatched = best_dispatch(instance, schedule, subproblem, accuracy, deadline)
            if redispatched is not None:
                model.add_tangents_at(self.counted.outputs(redispatched.schedule))
                if as_found is not None and _is_truly_better(subproblem, as_found, redispatched):
                    return [as_found, redispatched]
                return [redispatched]
            if instance.convex and (nearest := nearest_dispatch(instance, schedule, subproblem, deadline)):
                # Tangents here rule the commitment out at once, however narrowly it misses the limits.
                spacing = _DISPATCH_ERROR * self.counted.limits.p_max[:, None]
                model.add_tangents_at(self.counted.outputs(nearest.schedule), spacing)
        return [] if as_found is None else [as_found]


def _is_truly_better(subproblem: Subproblem, as_found: Solution, redispatched: Solution) -> bool:
    """HiGHS's outputs can pass a rule by its tolerance. They would then win ties that they should lose."""
    level = subproblem.score(redispatched.profit, redispatched.emission)
    return bool(subproblem.score(as_found.profit, as_found.emission) > level + LIMIT_LEEWAY * abs(level))
