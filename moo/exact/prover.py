"""What solves, sweeps and certifying ask of an exact engine, and the part of the answer that all engines share."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import replace

from moo.case import Case
from moo.errors import InfeasibleError, MooError, NoScheduleError
from moo.exact.bounds import ObjectiveRanges
from moo.exact.deadline import Deadline
from moo.exact.effort import Effort
from moo.exact.findings import Findings
from moo.exact.log import StageLog
from moo.exact.subproblem import Subproblem, SumRounding
from moo.exact.tolerances import FINEST_GAP, SUM_ROUNDING
from moo.options import Options
from moo.schedule import Solution

Gaps = Mapping[Subproblem, float]  # the target gap of each subproblem: absolute, in the unit of its score

_LAST_TRY = 1.0  # seconds beyond the time limit, if nothing at all has been found by then
_TIE_WORTHY_GAP = 1e-5  # relative: while the best profit is less certain than this, a tie with it means nothing


def ignore_progress(done: int, total: int) -> None:
    pass


class Prover(ABC):
    """An exact engine at work on one case. Its results gather in `pool` and `bounds`.

    `on_progress(done, total)` is called between steps. `deadline` is that of the whole run.
    """

    has_long_horizon = False  # whether it uses the steps for long horizons

    def __init__(
        self, case: Case, instance: ObjectiveRanges, findings: Findings, deadline: Deadline, effort: Effort
    ) -> None:
        self.case = case
        self.scales = instance.scales
        self.findings = findings
        self.pool = findings.pool
        self.bounds = findings.bounds
        self.deadline = deadline
        self.effort = effort
        self.on_progress: Callable[[int, int], None] = ignore_progress
        self.log = StageLog(findings)
        self.given_up: set[Subproblem] = set()  # their gaps stopped shrinking, in a run without a time limit

    @property
    @abstractmethod
    def name(self) -> str:
        """The methods that were used, as run.json gives them."""

    @abstractmethod
    def solve_roots(self, gaps: Gaps, deadline: Deadline) -> None:
        """Give each subproblem its first, cheap attempt: a relaxation, and the schedules that it suggests."""

    @abstractmethod
    def close_gaps(self, gaps: Gaps, deadline: Deadline, brief: bool = False) -> None:
        """Bring every subproblem within its gap, unless time runs out or the gaps stall.

        A `brief` call is an early stage of a run. It soon leaves what is hard to a later call, and gives nothing up.
        """

    @abstractmethod
    def polish(self, subproblem: Subproblem, gap: float, deadline: Deadline) -> None:
        """Make a small, bounded effort toward a finer gap than the user asked for."""

    @abstractmethod
    def improve_incumbent(self, subproblem: Subproblem, accuracy: float, deadline: Deadline) -> None:
        """Look briefly for a better schedule, even though the gap is closed."""

    @abstractmethod
    def redispatch_incumbent(self, subproblem: Subproblem, deadline: Deadline) -> None:
        """Dispatch the incumbent's commitment to the last digits."""

    @abstractmethod
    def _rough_gap(self, subproblem: Subproblem) -> float:
        """Return a gap that is good enough for a first schedule."""

    @abstractmethod
    def _try_for_any_schedule(self, subproblem: Subproblem, deadline: Deadline) -> None:
        """Make a last try for a schedule of any quality, after the time limit."""

    @abstractmethod
    def _lower_emission_at_equal_profit(self, incumbent: Solution, subproblem: Subproblem, deadline: Deadline) -> None:
        """Look for a schedule that the subproblem admits, with the incumbent's profit and less emission."""

    @abstractmethod
    def _explain_rules(self) -> str:
        """Return why no schedule obeys the case's rules."""

    @abstractmethod
    def _engine_for(self, case: Case) -> "Prover":
        """Return a fresh engine of this kind for another case, under the same deadline."""

    @property
    def stalled(self) -> bool:
        """Whether the run gave up on a gap."""
        return bool(self.given_up)

    def gap(self, subproblem: Subproblem) -> float:
        return self.findings.gap(subproblem)

    def best_profit_subproblem(self, options: Options) -> Subproblem:
        """Return the subproblem of the most profit within the case's emission limit and the user's cap and floor."""
        cap = math.inf if options.emission_cap is None else options.emission_cap
        floor = -math.inf if options.min_profit is None else options.min_profit
        # Emissions cancel only where some unit takes emission out of the air.
        rounding = SumRounding(SUM_ROUNDING * self.scales.money, SUM_ROUNDING * abs(self.scales.least_emission))
        return Subproblem(cap=min(cap, self.case.most_emission), floor=floor, rounding=rounding)

    def find_feasible(self, subproblem: Subproblem) -> Solution:
        """Return the subproblem's incumbent, after finding a first one if need be. Or raise why there is none."""
        rough_gap = self._rough_gap(subproblem)
        self.solve_roots({subproblem: rough_gap}, self.deadline)
        if self.pool.best(subproblem) is None:
            self.close_gaps({subproblem: 10 * rough_gap}, self.deadline)
        if self.pool.best(subproblem) is None and self.deadline.passed:
            self._try_for_any_schedule(subproblem, Deadline(_LAST_TRY))
        if self.pool.best(subproblem) is None and not self.stalled:
            self._optimise_limited_objective(subproblem)

        incumbent = self.pool.best(subproblem)
        if incumbent is not None:
            return incumbent
        if self.findings.is_infeasible(subproblem):
            raise InfeasibleError(self._explain_infeasibility(subproblem))
        if self.deadline.passed:
            raise NoScheduleError("the time limit passed before any schedule was found; allow more time")
        if self.stalled:
            raise NoScheduleError("no schedule was found, and none was ruled out; to search on, add --keep-going")
        raise MooError(
            "no schedule was found, and none was ruled out: a limit lies within rounding of what is possible"
        )

    def break_ties(self, subproblem: Subproblem, deadline: Deadline) -> None:
        """Among schedules of the best profit, look for a lower emission. The effort is bounded, as for polishing."""
        incumbent = self.pool.best(subproblem)
        if incumbent is None or subproblem.weight or deadline.passed:
            return
        if self.gap(subproblem) <= _TIE_WORTHY_GAP * max(abs(incumbent.profit), 0.01 * self.scales.money):
            self._lower_emission_at_equal_profit(incumbent, subproblem, deadline)

    def _optimise_limited_objective(self, subproblem: Subproblem) -> None:
        """Optimise the objective that a floor or cap limits, ever more finely.

        A limit at the very optimum leaves a search no room. The optimum itself, to the last digits, may still meet it.
        """
        if subproblem.floor > -math.inf:
            end, needed = subproblem.without_floor(), subproblem.floor
            size = max(abs(needed), 1.0)
        elif subproblem.cap < math.inf:
            end, needed = Subproblem(least_emission=True), -subproblem.cap
            size = max(abs(needed), 1e-3)
        else:
            return
        for relative_gap in (1e-3, 1e-6, FINEST_GAP):
            out_of_reach = self.bounds.upper_bound(end) < needed - relative_gap * size
            if self.pool.best(subproblem) is None and not out_of_reach:
                self.close_gaps({end: relative_gap * size}, self.deadline)
                self.redispatch_incumbent(end, self.deadline)

    def _explain_infeasibility(self, subproblem: Subproblem) -> str:
        """Blame the floor, else the cap, else the case's own rules, and say what can be reached."""
        settings = self.case.settings
        if subproblem.floor > -math.inf:
            end = subproblem.without_floor()
            self.close_gaps({end: 1e-6 * max(abs(self.find_feasible(end).profit), 1)}, self.deadline, brief=True)
            return (
                f"no schedule reaches a profit of {subproblem.floor:,.2f} {settings.currency}: "
                f"the most that was found is {self.find_feasible(end).profit:,.2f} {settings.currency}"
            )
        if subproblem.cap == math.inf:
            return f"the case is infeasible: {self.findings.conflict or self._explain_rules()}"
        by_allowances = subproblem.cap == self.case.most_emission and subproblem.cap != settings.emission_cap
        rule = "the allowances held and for sale," if by_allowances else "the emission cap of"
        # Under an objective, the case's own cap and allowances are on another emission, and stay.
        lifted = settings if settings.objective else replace(settings, emission_cap=None, allowance=None)
        uncapped = self._engine_for(replace(self.case, settings=lifted))  # a window's state need not be valid input
        end = Subproblem(least_emission=True)
        uncapped.find_feasible(end)
        uncapped.polish(end, 1e-7 * self.scales.emission, self.deadline)
        cleanest = uncapped.find_feasible(end)
        binding = [
            f"'{use.limit.name}'" for use in cleanest.accounts.limit_uses if use.limit.is_hard and use.binds.any()
        ]
        at_limits = f", where these limits bind: {', '.join(list(dict.fromkeys(binding))[:6])}" if binding else ""
        return (
            f"no schedule stays within {rule} {subproblem.cap:,.8g} {settings.objective_unit}: "
            f"the least emission that can be reached is {cleanest.emission:,.8g} {settings.objective_unit}{at_limits}"
        )


def tied_with(incumbent: Solution, subproblem: Subproblem) -> Subproblem:
    """Return the second stage of a lexicographic solve: the least emission at the incumbent's profit."""
    return replace(subproblem, floor=incumbent.profit, least_emission=True)
