"""The economic-emission dispatch problem, with outputs as genes."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from moo.arrays import Floats
from moo.case import Case
from moo.errors import InputError
from moo.evolve.base import ScheduleProblem
from moo.evolve.genome import REAL_GENES
from moo.nonconvex.repair import repair
from moo.nonconvex.system import System
from moo.schedule import Schedule, Solution


class DispatchProblem(ScheduleProblem):
    """Minimise `(-profit, emission)` when every unit runs: a vectorised pymoo Problem for any pymoo algorithm.

    It states valve points, losses and prohibited zones. A genome has each unit's output in MW for each period, unit by
    unit. It stands for its repaired schedule, which meets the balance, the ramps and the zones exactly, so there are
    no constraints unless a cap or a floor is given. Where every price is 0, the first objective is the cost.

    Parameters
    ----------
    case : Case
        Every unit must run, and the demand must be served. Other cases are refused by name.
    emission_cap : float, optional
        Limit on total emission, in the case's emission unit. The case's own cap holds too.
    min_profit : float, optional
        Floor on profit, in the case's currency.
    penalty : bool, optional
        As for `CommitmentProblem`.

    Examples
    --------
    >>> import moo
    >>> problem = moo.DispatchProblem(moo.load_case("thirteen-unit-valve"))
    >>> round(float(problem.solutions(problem.xu)[0].schedule.power.sum()), 6)
    1800.0
    """

    def __init__(
        self,
        case: Case,
        *,
        emission_cap: float | None = None,
        min_profit: float | None = None,
        penalty: bool | None = None,
    ) -> None:
        self._set_case(case, emission_cap, min_profit, penalty)
        self.system = System(case)
        limits = {"emission_cap": self.emission_cap, "min_profit": self.min_profit}
        self.constraint_names = tuple(name for name, limit in limits.items() if np.isfinite(limit))
        low, high = self.genomes_of(self.system.box)
        super().__init__(n_var=len(low), n_obj=2, n_ieq_constr=len(self.constraint_names), xl=low, xu=high, vtype=float)

    def outputs_of(self, genomes: ArrayLike) -> Floats:
        """A new array shaped (count, periods, units), not repaired."""
        return self._as_rows(genomes).reshape(-1, *self.case.shape).transpose(0, 2, 1).copy()

    def genomes_of(self, outputs: Floats) -> Floats:
        """The inverse of `outputs_of`."""
        return outputs.transpose(0, 2, 1).reshape(len(outputs), -1)

    def repaired(self, genomes: ArrayLike) -> Floats:
        """The genomes of the repaired schedules. A feasible genome stays as it is.

        Raises InfeasibleError when the case has no schedule at all.
        """
        return self.genomes_of(self._repaired_outputs(genomes))

    def schedules(self, genomes: ArrayLike) -> list[Schedule]:
        """The repaired schedule of each genome."""
        return [self.system.schedule(power) for power in self._repaired_outputs(genomes)]

    def encode(self, solutions: Sequence[Solution]) -> Floats:
        """The genomes of the solutions' outputs."""
        power = np.array([solution.schedule.power for solution in solutions])
        if power.shape[1:] != self.case.shape:
            raise InputError(f"the schedules have the shape {power.shape[1:]}; the case has {self.case.shape}")
        return power.reshape(len(power), -1)

    def _repaired_outputs(self, genomes: ArrayLike) -> Floats:
        """Repair each genome on its own. Where that fails, repair it with the help of a known feasible schedule."""
        system = self.system
        wanted = self.outputs_of(genomes)
        no_schedule = np.empty((0, 0))
        power, succeeded = repair(system.fleet, system.load, system.box, no_schedule, wanted)
        failed = ~succeeded
        if failed.any():
            power[failed], _ = repair(system.fleet, system.load, system.box, self._feasible_outputs, wanted[failed])
        return power

    @cached_property
    def _feasible_outputs(self) -> Floats:
        from moo.nonconvex.engine import any_schedule

        return any_schedule(self.case)

    def _evaluate(self, x: Floats, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        if np.asarray(x).dtype == bool:
            raise InputError(f"the genes of '{self.case.name}' are outputs in MW, which binary operators cannot vary")
        system = self.system
        power = self._repaired_outputs(x)
        variable_cost, variable_emission = variable_totals(system, power)
        negative_profit = variable_cost - system.fixed_profit
        emission = variable_emission + system.fixed_emission
        # Violations become MW by the ratio of the fleet's ranges.
        power_range, emission_range, cost_range = system.spans
        violations = {
            "emission_cap": (emission - self.emission_cap) * power_range / emission_range,
            "min_profit": (self.min_profit + negative_profit) * power_range / cost_range,
        }
        out.update(self._pymoo_outputs(np.column_stack([negative_profit, emission]), violations, system.scales))
        out[REAL_GENES] = np.ones(len(power))


def variable_totals(system: System, power: Floats) -> Floats:
    """Return the cost and emission, less their constant terms, of outputs shaped (count, periods, units)."""
    count, periods, units = power.shape
    return system.totals(power.reshape(-1, units)).reshape(2, count, periods).sum(axis=2)
