"""Searches for single subproblems, and the schedules and bounds that all subproblems share."""

import math
from collections.abc import Callable

from moo.arrays import Floats
from moo.exact.deadline import Deadline
from moo.exact.findings import Findings
from moo.exact.subproblem import CLOSED, Subproblem
from moo.exact.tolerances import tie_width
from moo.nonconvex.branch_and_price import solve_horizon
from moo.nonconvex.interior_point import local_optimum
from moo.nonconvex.request import BoundReport, SolveRequest
from moo.nonconvex.spatial_branch_and_bound import solve_period
from moo.nonconvex.system import Objective, System
from moo.schedule import accept

FIRST_TRY = 100_000  # effort, in the units of `SolveRequest`
_ONE_PERIOD = 20  # times the effort, since there it nearly always ends in a proof
_USUAL_SIZE = 240  # outputs; larger horizons get effort in proportion, up to the same multiple


class SubproblemSolver(Findings):
    """Gaps are absolute here, in the subproblem's own terms."""

    def __init__(self, system: System) -> None:
        super().__init__(system)
        self.system = system
        one_period = system.shape[0] == 1
        self.name = "interval branch and bound" if one_period else "branch and price"
        self._prove = solve_period if one_period else solve_horizon
        self._size = _ONE_PERIOD if one_period else min(max(1, math.prod(system.shape) / _USUAL_SIZE), _ONE_PERIOD)
        self._tried: dict[Subproblem, list[tuple[float, float]]] = {}  # gaps and efforts; infinite where none can help

    def is_open(self, subproblem: Subproblem, gap: float, effort: float) -> bool:
        """Whether a search with this effort could narrow the gap."""
        done = any(gap >= 0.9 * old and effort <= spent for old, spent in self._tried.get(subproblem, ()))
        return not done and self.gap(subproblem) > gap

    def approach(self, subproblem: Subproblem, gap: float, deadline: Deadline) -> None:
        """A short try."""
        if self.is_open(subproblem, gap, FIRST_TRY):
            self.run(subproblem, gap, FIRST_TRY, deadline)

    place = approach

    def run(
        self,
        subproblem: Subproblem,
        gap: float,
        effort: float,
        deadline: Deadline,
        *,
        widened: bool = True,
        tick: Callable[[], None] = lambda: None,
    ) -> None:
        """Only a search of the `widened` limits bounds all that the subproblem admits."""
        if deadline.passed:
            return
        widened |= subproblem.widened() == subproblem
        best, near = self.pool.best(subproblem), self.pool.best(Subproblem(least_emission=True))
        incumbent, neighbour = (None if one is None else one.schedule.power.T.copy() for one in (best, best or near))
        objective, proof = self.objective(subproblem, widened), None
        request = SolveRequest(
            self.system, objective, CLOSED * gap, int(effort * self._size), deadline, incumbent, neighbour, self._offer
        )
        try:
            for proof in self._prove(request):  # noqa: B007
                tick()
        finally:
            if proof is not None:
                self._add_line(objective, proof)
            if proof is not None and widened and proof.bound > -math.inf:
                fixed = subproblem.score(self.system.fixed_profit, self.system.fixed_emission)
                self.bounds.add_solved(subproblem.widened(), fixed - proof.bound)
        if proof is not None and widened and not deadline.passed:
            self._tried.setdefault(subproblem, []).append((gap, math.inf if proof.finished else effort))

    def sharpen(self, subproblem: Subproblem, deadline: Deadline) -> None:
        """Bring the subproblem's best schedule to its local optimum, to the last digits."""
        best, system = self.pool.best(subproblem), self.system
        if best is not None and not deadline.passed:
            local = local_optimum(system, self.objective(subproblem), best.schedule.power.T, system.box, deadline)
            power = system.repaired(local.power)
            if power is not None:
                self._offer(power)

    def objective(self, subproblem: Subproblem, widened: bool = False) -> Objective:
        system, wide = self.system, subproblem.widened() if widened else subproblem
        margins = (tie_width(subproblem.cap) * widened, tie_width(subproblem.floor) * widened)
        return Objective(
            *subproblem.weights, wide.cap - system.fixed_emission, system.fixed_profit - wide.floor, *margins
        )

    def _add_line(self, objective: Objective, proof: BoundReport) -> None:
        """The root's multipliers prove a supporting line, which serves every subproblem."""
        system, (_, on_cap, on_budget) = self.system, proof.multipliers
        cost_weight, emission_weight = objective.cost_weight + on_budget, objective.emission_weight + on_cap
        if math.isfinite(proof.root_bound) and cost_weight > 0 and emission_weight > 0:
            least = (
                proof.root_bound
                + (on_cap and on_cap * objective.emission_cap)
                + (on_budget and on_budget * objective.cost_cap)
            )
            weight = emission_weight / cost_weight
            self.bounds.add_line(weight, system.fixed_profit - weight * system.fixed_emission - least / cost_weight)

    def _offer(self, power: Floats) -> None:
        system = self.system
        emission = system.totals(power)[1].sum() + system.fixed_emission
        if Subproblem(cap=system.case.most_emission).admits(0.0, emission):  # the checker would refuse any other
            self.pool.add(accept(system.case, system.schedule(power)))
