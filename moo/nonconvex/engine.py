"""The exact method for cases with valve points, losses or prohibited zones. Fronts drive it as they drive `Engine`."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from moo.arrays import Floats
from moo.case import Case
from moo.errors import InfeasibleError, NoScheduleError
from moo.exact.deadline import Deadline
from moo.exact.log import StageLog
from moo.exact.subproblem import Subproblem
from moo.exact.tolerances import tie_width
from moo.nonconvex.infeasibility import explain_infeasibility, explain_unreachable_unit
from moo.nonconvex.search import FIRST_TRY, SubproblemSolver
from moo.nonconvex.system import System
from moo.schedule import Solution

# Effort, in the units of `SolveRequest`.
_EXTRA = 1_500_000  # toward a finer gap than was asked for
_SHARED = 6_000_000  # among the subproblems of a run without a time limit
_LEAST = 250_000  # for one of those
_LAST_TRY = 1.0  # seconds
_TIE_WORTHY_GAP = 1e-5  # while the best profit is less certain than this, a tie with it means nothing


class NonconvexEngine:
    """Gaps are absolute here, in the subproblem's own terms. `tick(done, total)` is called between steps."""

    def __init__(self, case: Case, deadline: Deadline) -> None:
        self.case, self.deadline, self.instance = case, deadline, System(case)
        conflict = explain_unreachable_unit(self.instance)
        if conflict:
            raise InfeasibleError(f"the case is infeasible: {conflict}")
        self.search = search = SubproblemSolver(self.instance)
        self.name, self.pool, self.bounds, self.gap = search.name, search.pool, search.bounds, search.gap
        self.tick: Callable[[int, int], None] = lambda done, total: None
        self.gap_scale: float | None = None  # what the log measures a gap in profit against, if not the profit itself
        self._log, self.stalled = StageLog(), False

    def approach(self, gaps: Mapping[Subproblem, float], deadline: Deadline) -> None:
        """A short try at each subproblem."""
        self._round(gaps, FIRST_TRY, deadline)

    def close(self, gaps: Mapping[Subproblem, float], deadline: Deadline) -> None:
        """Bring every subproblem within its gap, unless the time limit, or without one the effort, runs out."""
        self.approach(gaps, deadline)
        if deadline is not self.deadline:  # a passing step of the run
            self._round(gaps, _LEAST, deadline)
        elif deadline.ends_at_a_stall:
            self._round(gaps, max(_SHARED / max(len(gaps), 1), _LEAST), deadline)
            self.stalled |= any(self.search.is_open(*wanted, math.inf) for wanted in gaps.items())
        else:
            effort = _LEAST
            while not deadline.passed and any(self.search.is_open(*wanted, math.inf) for wanted in gaps.items()):
                self._round(gaps, effort, deadline)
                effort *= 4

    def polish(self, subproblem: Subproblem, gap: float, deadline: Deadline) -> None:
        """A bounded effort toward a finer gap than was asked for.

        At the clean end a tie's width of emission is worth more than such a gap, so the limits are not widened.
        """
        at_clean_end = (
            subproblem.cap <= self.pool.emissions.min(initial=math.inf) + 3 * tie_width(subproblem.cap) < math.inf
        )
        self._round({subproblem: gap}, FIRST_TRY if at_clean_end else _EXTRA, deadline, widened=False)

    def _round(self, gaps: Mapping[Subproblem, float], effort: float, deadline: Deadline, widened: bool = True) -> None:
        worked = False
        for done, (subproblem, gap) in enumerate(gaps.items()):
            if not deadline.passed and self.search.is_open(subproblem, gap, effort):
                self.search.run(
                    subproblem, gap, effort, deadline, widened=widened, tick=partial(self.tick, done, len(gaps))
                )
                self.tick(done + 1, len(gaps))
                worked = True
        if worked:
            self._log.worst_of(self.name, gaps, self.search, self.gap_scale)

    def sharpen(self, subproblem: Subproblem, deadline: Deadline) -> None:
        self.search.sharpen(subproblem, deadline)

    def break_ties(self, subproblem: Subproblem, deadline: Deadline) -> None:
        """Among schedules of equal profit, look for a lower emission."""
        best = self.pool.best(subproblem)
        if (
            best is not None
            and not subproblem.weight
            and self.gap(subproblem) <= _TIE_WORTHY_GAP * max(abs(best.profit), 1)
        ):
            tied = Subproblem(
                cap=subproblem.cap, floor=best.profit - 1e-3 * tie_width(best.profit), least_emission=True
            )
            self.search.run(tied, 1e-3 * self.instance.scales.emission, FIRST_TRY, deadline, widened=False)

    def _range(self, subproblem: Subproblem) -> float:
        return self.instance.shape[0] * self.instance.objective_span(self.search.objective(subproblem))

    def first(self, subproblem: Subproblem) -> Solution:
        """Any good schedule that the subproblem admits, or the reason why there is none."""
        rough = {subproblem: 1e-4 * self._range(subproblem)}
        self.approach(rough, self.deadline)
        if not self.pool.solutions and self.deadline.passed:  # something is better than nothing
            self.approach(rough, Deadline(_LAST_TRY))
        for end in (
            Subproblem(least_emission=True),
            Subproblem(),
        ):  # a limit may leave room for little more than an end
            if self.pool.best(subproblem) is None and self.gap(subproblem) and subproblem.widened() != subproblem:
                self.polish(end, 1e-7 * self._range(end), self.deadline)
                self.sharpen(end, self.deadline)
        if self.pool.best(subproblem) is None:
            self.close(rough, self.deadline)
        best = self.pool.best(subproblem)
        if best is not None:
            return best
        if self.bounds.on(subproblem) == -math.inf:
            raise InfeasibleError(self._explain(subproblem))
        if self.deadline.passed:
            raise NoScheduleError("the time limit passed before any schedule was found; allow more time")
        raise NoScheduleError("no schedule was found, and none was ruled out; a time limit lets the search go on")

    def _explain(self, subproblem: Subproblem) -> str:
        settings = self.case.settings
        if subproblem.cap == math.inf and subproblem.floor == -math.inf:
            return f"the case is infeasible: {explain_infeasibility(self.instance, self.deadline)}"
        if subproblem.floor > -math.inf:
            engine, end = self, Subproblem(cap=subproblem.cap)
        else:
            engine, end = (
                NonconvexEngine(self.case.with_settings(emission_cap=None), self.deadline),
                Subproblem(least_emission=True),
            )
        best = engine.first(end)
        engine.polish(end, 1e-7 * abs(end.score(best.profit, best.emission)), self.deadline)
        best = engine.first(end)
        if subproblem.floor > -math.inf:
            return (
                f"no schedule reaches a profit of {subproblem.floor:,.2f} {settings.currency}: "
                f"the most that was found is {best.profit:,.2f} {settings.currency}"
            )
        return (
            f"no schedule stays within the emission cap of {subproblem.cap:,.8g} {settings.emission_unit}: "
            f"the least emission that can be reached is {best.emission:,.8g} {settings.emission_unit}"
        )


def any_schedule(case: Case) -> Floats:
    """Outputs that obey the rules and owe nothing to cost or emission: as near the middle of each range as may be."""
    units, zeros = case.units, np.zeros(len(case.units))
    bend = 1 / np.maximum(units.p_max - units.p_min, 1e-3)
    centred = replace(
        units, cost_quadratic=bend, cost_linear=-bend * (units.p_min + units.p_max), valve_amplitude=zeros
    )
    neutral = replace(case, units=centred, settings=replace(case.settings, emission_cap=None))
    return NonconvexEngine(neutral, Deadline()).first(Subproblem()).schedule.power.T.copy()
