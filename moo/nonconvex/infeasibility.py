"""Why no schedule obeys the rules."""

import math

import numpy as np

from moo.exact.deadline import Deadline
from moo.nonconvex.spatial_branch_and_bound import SpatialBranchAndBound
from moo.nonconvex.system import Objective, System

_EFFORT = 200_000  # for each period


def explain_unreachable_unit(system: System) -> str | None:
    """A unit that cannot reach any allowed output from where it starts."""
    units, (low, high) = system.case.units, system.box[:, 0]
    ends = system.fleet.pieces[:, :, 0]
    reached = np.maximum(ends[:, 0], low[system.owner]) <= np.minimum(ends[:, 1], high[system.owner])
    for unit in np.flatnonzero(np.bincount(system.owner, reached) == 0)[:1]:
        limit = "ramps from its initial_power" if units.initially_on[unit] else "startup_limit"
        return f"unit {units.names[unit]} reaches no allowed output in the first period within its {limit}"
    return None


def explain_infeasibility(system: System, deadline: Deadline) -> str:
    """The first period that cannot be balanced on its own; otherwise the ramps are to blame."""
    case, objective = system.case, Objective(1.0, 0.0)
    for period, (low, high) in enumerate(np.moveaxis(system.box, 1, 0)):
        task, ceiling = system.task(objective, period, np.zeros(len(low))), system.ceiling(objective)
        search = SpatialBranchAndBound(system, task, system.box[:, period], ceiling)
        search.run(ceiling - objective.value(*system.least), _EFFORT)
        if search.bound == math.inf:
            needed = case.market.demand[period] + case.market.contract[period]
            return (
                f"demand, period {case.market.periods[period]}: no outputs"
                + (" outside the prohibited zones" if any(map(len, case.zones)) else "")
                + f" deliver {needed:g} MW"
                + ("" if case.losses is None else " after losses")
                + f"; the units can make from {low.sum():g} to {high.sum():g} MW"
            )
        if deadline.passed:
            return "no schedule meets the demand of every period"
    return "ramps: each period's demand can be met, but the units cannot move from one period to the next in time"
