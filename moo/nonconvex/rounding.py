"""From a node's relaxed outputs to a dispatch that obeys every rule."""

import numpy as np

from moo.arrays import Floats
from moo.jit import inner_kernel, kernel
from moo.nonconvex.balance import BALANCED, delivery, shortfall
from moo.nonconvex.curves import ARCH, LEFT, POWER, RIGHT, cost_derivatives, emission_derivatives, nearest_piece
from moo.nonconvex.fleet import Fleet
from moo.nonconvex.lagrangian import BUDGET, CAP, Task, Workspace

_STEPS = 8
SCRATCH_ROWS = 4


@kernel
def kept_margin(margin: float, multiplier: float, gap: float) -> float:
    """How far inside a widened limit a schedule stays: the whole margin, unless that would hold the gap open."""
    return margin if multiplier * margin <= 0.3 * gap else 0.3 * gap / multiplier


@inner_kernel
def rounded(
    fleet: Fleet, task: Task, work: Workspace, multipliers: Floats, gap: float, power: Floats, scratch: Floats
) -> float:
    """Put the dispatch into `power` and return its objective, or infinity.

    Newton steps of least norm meet the balance and a broken cap or budget. Units move in proportion to the spread of
    their answers, so that those on a valve point stay there.
    """
    freedom, delivered, cost_slope, emission_slope = scratch[0], scratch[1], scratch[2], scratch[3]
    count, widest = len(power), 1e-12
    for unit in range(count):
        widest = max(widest, work.spread[unit])
    for unit in range(count):
        power[unit], freedom[unit] = work.mixed[0, unit], work.spread[unit] / widest + 1e-9
    cap = task.cap - kept_margin(task.cap_margin, multipliers[CAP] / task.scales[CAP], gap)
    budget = task.budget - kept_margin(task.budget_margin, multipliers[BUDGET] / task.scales[BUDGET], gap)
    holds_cap = holds_budget = False
    for _step in range(_STEPS):
        cost = emission = value = 0.0
        for unit in range(count):
            piece = nearest_piece(work.first, work.pieces, unit, -np.inf, np.inf, power[unit])
            allowed = min(max(power[unit], work.pieces[piece, LEFT, POWER]), work.pieces[piece, RIGHT, POWER])
            if abs(allowed - power[unit]) > 1e-13 * abs(allowed):
                freedom[unit] = 1e-18
            power[unit] = allowed
            own_cost, cost_slope[unit], _ = cost_derivatives(
                fleet.coefficients, unit, work.pieces[piece, LEFT, ARCH], allowed
            )
            own_emission, emission_slope[unit], _ = emission_derivatives(fleet.coefficients, unit, allowed)
            cost, emission, value = cost + own_cost, emission + own_emission, value + task.per_mw[unit] * allowed
        value += task.cost_weight * cost + task.emission_weight * emission
        short = shortfall(fleet, task.load, power)
        if abs(short) <= BALANCED * (abs(task.load) + 1) and emission <= cap and cost <= budget:
            return value
        if emission > cap or cost > budget:
            holds_cap, holds_budget = emission > cap, emission <= cap
        slope = emission_slope if holds_cap else cost_slope
        excess = emission - cap + 1e-13 * abs(cap) if holds_cap else cost - budget + 1e-13 * abs(budget)
        own = shared = other = 0.0
        for unit in range(count):
            delivered[unit] = delivery(fleet, unit, power)
            own += freedom[unit] * delivered[unit] ** 2
            shared += freedom[unit] * delivered[unit] * slope[unit]
            other += freedom[unit] * slope[unit] ** 2
        along_balance, along_limit = short / own, 0.0
        if holds_cap or holds_budget:
            determinant = own * other - shared * shared
            along_balance = (short * other + excess * shared) / determinant
            along_limit = -(excess * own + short * shared) / determinant
        if not abs(along_balance) + abs(along_limit) < np.inf:
            break
        for unit in range(count):
            power[unit] += freedom[unit] * (along_balance * delivered[unit] + along_limit * slope[unit])
    return np.inf
