"""The message that says why a case has no feasible schedule."""

import math

import numpy as np

from moo.exact.deadline import Deadline
from moo.nonconvex.curves import LEFT, POWER, RIGHT
from moo.nonconvex.spatial_branch_and_bound import SpatialBranchAndBound
from moo.nonconvex.system import Objective, System

_WORK_PER_PERIOD = 200_000  # units of work


def explain_unreachable_unit(system: System) -> str | None:
    """Name the first unit that cannot reach any allowed output from its initial state; None if all can."""
    units = system.case.units
    pieces = system.fleet.pieces
    low, high = system.box[:, 0, system.unit_of_piece]
    reachable = np.maximum(pieces[:, LEFT, POWER], low) <= np.minimum(pieces[:, RIGHT, POWER], high)
    for unit, name in enumerate(units.names):
        if not reachable[system.unit_of_piece == unit].any():
            limit = "ramps from its initial_power" if units.initially_on[unit] else "startup_limit"
            return f"unit {name} reaches no allowed output in the first period within its {limit}"
    return None


def explain_infeasibility(system: System, deadline: Deadline) -> str:
    """For a case that is proven infeasible, name the first period that cannot be balanced alone, or else the ramps."""
    for period in range(system.shape[0]):
        if _cannot_be_balanced(system, period):
            return _unbalanced_period_message(system, period)
        if deadline.passed:
            return "no schedule meets the demand of every period"
    return "ramps: each period's demand can be met, but the units cannot move from one period to the next in time"


def _cannot_be_balanced(system: System, period: int) -> bool:
    objective = Objective(cost_weight=1.0, emission_weight=0.0)
    ceiling = system.objective_ceiling(objective)
    problem = system.period_problem(objective, period, np.zeros(system.shape[1]))
    tree = SpatialBranchAndBound(system, problem, system.box[:, period], ceiling)
    widest_gap = ceiling - objective.value(*system.least_totals)  # so that the first feasible dispatch ends the search
    tree.run(widest_gap, _WORK_PER_PERIOD)
    return tree.bound == math.inf


def _unbalanced_period_message(system: System, period: int) -> str:
    case = system.case
    low, high = system.box[:, period]
    needed = case.market.demand[period] + case.market.contract[period]
    outputs = "outputs outside the prohibited zones" if any(map(len, case.zones)) else "outputs"
    after_losses = "" if case.losses is None else " after losses"
    return (
        f"demand, period {case.market.periods[period]}: no {outputs} deliver {needed:g} MW{after_losses}; "
        f"the units can make from {low.sum():g} to {high.sum():g} MW"
    )
