"""One subproblem handed to the global method that suits the horizon, and its results added to the run's findings."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from moo.arrays import Floats
from moo.exact.deadline import Deadline
from moo.exact.findings import Findings
from moo.exact.subproblem import PRUNING_SHARE, Subproblem
from moo.nonconvex.branch_and_price import solve_horizon
from moo.nonconvex.interior_point import local_optimum
from moo.nonconvex.request import BoundReport, SolveRequest
from moo.nonconvex.spatial_branch_and_bound import solve_period
from moo.nonconvex.system import Objective, System
from moo.schedule import Solution, accept

_ONE_PERIOD_FACTOR = 20  # times the work budget, since in one period more work nearly always ends in a proof
_USUAL_SIZE = 240  # units x periods; a larger case gets work in proportion, up to the same factor


class _EarlierSearch(NamedTuple):
    gap: float
    work_budget: float  # infinite if no budget could help


class SubproblemSolver:
    """Spatial branch and bound for one period, and branch and price for more. Both minimise an `Objective`."""

    def __init__(self, system: System, findings: Findings) -> None:
        self._system = system
        self._findings = findings
        self._method: Callable[[SolveRequest], Iterator[BoundReport]]
        if system.shape[0] == 1:
            self.name = "interval branch and bound"
            self._method = solve_period
            self._work_factor: float = _ONE_PERIOD_FACTOR
        else:
            self.name = "branch and price"
            self._method = solve_horizon
            self._work_factor = min(max(1, math.prod(system.shape) / _USUAL_SIZE), _ONE_PERIOD_FACTOR)
        self._searches: dict[Subproblem, list[_EarlierSearch]] = {}

    def could_narrow(self, subproblem: Subproblem, gap: float, work_budget: float) -> bool:
        """Return whether the gap is open, and no earlier search had this aim and this budget."""
        earlier = self._searches.get(subproblem, ())
        is_a_repeat = any(gap >= 0.9 * search.gap and work_budget <= search.work_budget for search in earlier)
        return not is_a_repeat and self._findings.gap(subproblem) > gap

    def run(
        self,
        subproblem: Subproblem,
        gap: float,
        work_budget: float,
        deadline: Deadline,
        *,
        widened: bool = True,
        on_progress: Callable[[], None] = lambda: None,
    ) -> None:
        """Search once. Only a search within the `widened` limits bounds all that the subproblem admits."""
        if deadline.passed:
            return
        system, pool = self._system, self._findings.pool
        covers_subproblem = widened or subproblem.widened() == subproblem
        objective = self.objective(subproblem, covers_subproblem)
        incumbent = pool.best(subproblem)
        request = SolveRequest(
            system,
            objective,
            PRUNING_SHARE * gap,
            int(work_budget * self._work_factor),
            deadline,
            incumbent=_outputs(incumbent),
            neighbour=_outputs(incumbent or pool.best(Subproblem(least_emission=True))),
            offer=self._add_schedule,
        )
        report = None
        try:
            for report in self._method(request):  # noqa: B007 (the last report is used below)
                on_progress()
        finally:  # what has been proven survives an interrupt
            if report is not None:
                self._add_line(objective, report)
            if report is not None and covers_subproblem and report.bound > -math.inf:
                constant = subproblem.score(system.fixed_profit, system.fixed_emission)
                self._findings.bounds.add_subproblem_bound(subproblem.widened(), constant - report.bound)
        if report is not None and covers_subproblem and not deadline.passed:
            search = _EarlierSearch(gap, math.inf if report.finished else work_budget)
            self._searches.setdefault(subproblem, []).append(search)

    def descend_from_incumbent(self, subproblem: Subproblem, deadline: Deadline) -> None:
        """Bring the subproblem's incumbent to its local optimum, to the last digits."""
        incumbent, system = self._findings.pool.best(subproblem), self._system
        if incumbent is not None and not deadline.passed:
            local = local_optimum(system, self.objective(subproblem), incumbent.schedule.power.T, system.box, deadline)
            power = system.repaired(local.power)
            if power is not None:
                self._add_schedule(power)

    def objective(self, subproblem: Subproblem, widened: bool = False) -> Objective:
        """State the subproblem as a minimisation of variable cost and emission. A profit floor becomes a cost cap."""
        system = self._system
        limits = subproblem.widened() if widened else subproblem
        margins = (subproblem.cap_tolerance, subproblem.floor_tolerance) if widened else (0.0, 0.0)
        emission_cap = limits.cap - system.fixed_emission
        cost_cap = system.fixed_profit - limits.floor
        return Objective(*subproblem.weights, emission_cap, cost_cap, *margins)

    def _add_line(self, objective: Objective, report: BoundReport) -> None:
        """Turn the root's Lagrangian bound into a supporting line, which serves every subproblem.

        With multipliers a on the cost cap and b on the emission cap, every schedule has
        (cost_weight + a) cost + (emission_weight + b) emission >= root_bound + a cost_cap + b emission_cap.
        """
        system, multipliers = self._system, report.multipliers
        cost_weight = objective.cost_weight + multipliers.cost_cap
        emission_weight = objective.emission_weight + multipliers.emission_cap
        if not (math.isfinite(report.root_bound) and cost_weight > 0 and emission_weight > 0):
            return
        least_sum = report.root_bound
        if multipliers.emission_cap:  # a cap without a multiplier may be infinite
            least_sum += multipliers.emission_cap * objective.emission_cap
        if multipliers.cost_cap:
            least_sum += multipliers.cost_cap * objective.cost_cap
        weight = emission_weight / cost_weight
        dual_bound = system.fixed_profit - weight * system.fixed_emission - least_sum / cost_weight
        self._findings.bounds.add_line(weight, dual_bound)

    def _add_schedule(self, power: Floats) -> None:
        system = self._system
        emission = system.totals(power)[1].sum() + system.fixed_emission
        if Subproblem(cap=system.case.most_emission).admits(0.0, emission):  # the checker would refuse any other
            self._findings.pool.add(accept(system.case, system.schedule(power)))


def _outputs(solution: Solution | None) -> Floats | None:
    """Return a solution's power by period and unit."""
    return None if solution is None else solution.schedule.power.T.copy()
