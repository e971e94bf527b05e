"""The exact engine for cases with valve points, losses or prohibited zones, in which every unit runs."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from moo.arrays import Floats
from moo.case import Case
from moo.errors import InfeasibleError
from moo.exact.deadline import Deadline
from moo.exact.effort import Effort
from moo.exact.findings import Findings
from moo.exact.prover import Gaps, Prover, tied_with
from moo.exact.subproblem import Subproblem
from moo.exact.tolerances import tie_width
from moo.nonconvex.infeasibility import explain_infeasibility, explain_unreachable_unit
from moo.nonconvex.search import SubproblemSolver
from moo.nonconvex.system import System
from moo.schedule import Solution

_WORK_GROWTH = 4  # from one round to the next, in a run that goes on until its gaps are closed


class NonconvexEngine(Prover):
    """Solves the subproblems in rounds. In a round, each open one gets one global search with the same work budget."""

    def __init__(self, case: Case, deadline: Deadline, effort: Effort | None = None) -> None:
        self.system = System(case)
        conflict = explain_unreachable_unit(self.system)
        if conflict:
            raise InfeasibleError(f"the case is infeasible: {conflict}")
        super().__init__(case, self.system, Findings(self.system), deadline, effort or Effort())
        self._solver = SubproblemSolver(self.system, self.findings)

    @property
    def name(self) -> str:
        return self._solver.name

    def solve_roots(self, gaps: Gaps, deadline: Deadline) -> None:
        self._run_round(gaps, self.effort.nonconvex_first, deadline)

    def close_gaps(self, gaps: Gaps, deadline: Deadline, brief: bool = False) -> None:
        effort = self.effort
        self.solve_roots(gaps, deadline)
        if brief:
            self._run_round(gaps, effort.nonconvex_least, deadline)
        elif self.deadline.ends_at_a_stall:
            self._run_round(gaps, max(effort.nonconvex_shared / max(len(gaps), 1), effort.nonconvex_least), deadline)
            self.given_up |= self._worth_more_work(gaps)
        else:
            work_budget = effort.nonconvex_least
            while not deadline.passed and self._worth_more_work(gaps):
                self._run_round(gaps, work_budget, deadline)
                work_budget *= _WORK_GROWTH

    def polish(self, subproblem: Subproblem, gap: float, deadline: Deadline) -> None:
        """At the clean end, the cap's tolerance is worth more profit than a fine gap. So the limits are not widened."""
        least_emission = self.pool.emissions.min(initial=math.inf)
        at_clean_end = subproblem.cap <= least_emission + 3 * tie_width(subproblem.cap) < math.inf
        work_budget = self.effort.nonconvex_first if at_clean_end else self.effort.nonconvex_polishing
        self._run_round({subproblem: gap}, work_budget, deadline, widened=False)

    def improve_incumbent(self, subproblem: Subproblem, accuracy: float, deadline: Deadline) -> None:
        self.solve_roots({subproblem: accuracy}, deadline)

    def redispatch_incumbent(self, subproblem: Subproblem, deadline: Deadline) -> None:
        self._solver.descend_from_incumbent(subproblem, deadline)

    def _run_round(self, gaps: Gaps, work_budget: float, deadline: Deadline, widened: bool = True) -> None:
        searches = 0
        for done, (subproblem, gap) in enumerate(gaps.items()):
            if not deadline.passed and self._solver.could_narrow(subproblem, gap, work_budget):
                on_progress = partial(self.on_progress, done, len(gaps))
                self._solver.run(subproblem, gap, work_budget, deadline, widened=widened, on_progress=on_progress)
                self.on_progress(done + 1, len(gaps))
                searches += 1
        if searches:
            self.log.write(self.name, gaps)

    def _worth_more_work(self, gaps: Gaps) -> set[Subproblem]:
        return {subproblem for subproblem, gap in gaps.items() if self._solver.could_narrow(subproblem, gap, math.inf)}

    def _rough_gap(self, subproblem: Subproblem) -> float:
        periods = self.system.shape[0]
        return 1e-4 * (periods * self.system.objective_span(self._solver.objective(subproblem)))

    def _try_for_any_schedule(self, subproblem: Subproblem, deadline: Deadline) -> None:
        if not self.pool.solutions:
            self.solve_roots({subproblem: self._rough_gap(subproblem)}, deadline)

    def _lower_emission_at_equal_profit(self, incumbent: Solution, subproblem: Subproblem, deadline: Deadline) -> None:
        # The floor lies a hair below the incumbent's profit, so that rounding cannot shut the incumbent out.
        tied = replace(tied_with(incumbent, subproblem), floor=incumbent.profit - 1e-3 * tie_width(incumbent.profit))
        self._solver.run(tied, 1e-3 * self.scales.emission, self.effort.nonconvex_first, deadline, widened=False)

    def _explain_rules(self) -> str:
        return explain_infeasibility(self.system, self.deadline)

    def _engine_for(self, case: Case) -> Prover:
        return NonconvexEngine(case, self.deadline, self.effort)


def any_schedule(case: Case) -> Floats:
    """Return outputs that obey the rules and owe nothing to cost or emission: each as near mid-range as can be."""
    units = case.units
    curvature = 1 / np.maximum(units.p_max - units.p_min, 1e-3)
    centred = replace(
        units,
        cost_quadratic=curvature,
        cost_linear=-curvature * (units.p_min + units.p_max),
        valve_amplitude=np.zeros(len(units)),
    )
    neutral = replace(case, units=centred, settings=replace(case.settings, emission_cap=None))
    return NonconvexEngine(neutral, Deadline()).find_feasible(Subproblem()).schedule.power.T.copy()
