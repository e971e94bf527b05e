"""The primal heuristic of one period: from a node's relaxed solution to a dispatch that obeys every constraint."""

import numpy as np

from moo.arrays import Floats
from moo.jit import inner_kernel, kernel
from moo.nonconvex.balance import balance_tolerance, delivery_factor, shortfall
from moo.nonconvex.curves import ARCH_START, LEFT, POWER, RIGHT, cost_derivatives, emission_derivatives, nearest_piece
from moo.nonconvex.fleet import Fleet
from moo.nonconvex.lagrangian import COST_CAP, EMISSION_CAP, UNIT_POWER, PeriodProblem, Workspace

SCRATCH_ROWS = 4

_MOST_NEWTON_STEPS = 8
_MARGIN_SHARE_OF_GAP = 0.3  # the most that keeping out of a margin may cost
_CLIP_TOLERANCE = 1e-13  # of the output: a shorter move onto a piece is rounding
_AIM_BELOW_CAP = 1e-13  # of the cap, so that rounding does not leave the dispatch above it

_LEAST_VARIANCE = 1e-12  # MW^2
# A unit's weight is its share in each step. The unit of the largest variance has about 1.
_LEAST_WEIGHT = 1e-9
_CLIPPED_WEIGHT = 1e-18  # of a unit that has run into a zone or a limit


@kernel
def margin_to_keep(margin: float, multiplier: float, gap: float) -> float:
    """Return how far below a widened cap a schedule must stay.

    That is the whole margin, if the gap can still close. Keeping it costs about `multiplier x margin` of objective,
    which the bound does not pay.
    """
    affordable = _MARGIN_SHARE_OF_GAP * gap
    return margin if multiplier * margin <= affordable else affordable / multiplier


@inner_kernel
def round_to_feasible(
    fleet: Fleet,
    problem: PeriodProblem,
    workspace: Workspace,
    multipliers: Floats,
    gap: float,
    power: Floats,
    scratch: Floats,
) -> float:
    """Put a feasible dispatch into `power` and return its objective; infinity if none is found.

    Each Newton step is the move dp of least weighted norm, sum(dp^2 / weight), that meets the linearised balance and
    the cap that was last broken, if any:

        delivery . dp = short,    slope . dp = -excess.

    That move is dp = weight x (a delivery + b slope), where a and b solve two linear equations. A unit's weight
    follows the variance of its relaxed solution, so a unit that the relaxation put on a valve point stays there.
    """
    weight, delivery, cost_slope, emission_slope = scratch[0], scratch[1], scratch[2], scratch[3]
    pieces = workspace.pieces
    units = len(power)
    largest_variance = _LEAST_VARIANCE
    for unit in range(units):
        largest_variance = max(largest_variance, workspace.variance[unit])
    for unit in range(units):
        power[unit] = workspace.relaxed[UNIT_POWER, unit]
        weight[unit] = workspace.variance[unit] / largest_variance + _LEAST_WEIGHT
    emission_multiplier = multipliers[EMISSION_CAP] / problem.spans[EMISSION_CAP]
    cost_multiplier = multipliers[COST_CAP] / problem.spans[COST_CAP]
    emission_cap = problem.emission_cap - margin_to_keep(problem.emission_margin, emission_multiplier, gap)
    cost_cap = problem.cost_cap - margin_to_keep(problem.cost_margin, cost_multiplier, gap)

    emission_cap_is_active = cost_cap_is_active = False
    for _step in range(_MOST_NEWTON_STEPS):
        # Clip each output to its nearest piece, and evaluate the curves there.
        cost = emission = objective = 0.0
        for unit in range(units):
            piece = nearest_piece(workspace.first_piece, pieces, unit, -np.inf, np.inf, power[unit])
            output = min(max(power[unit], pieces[piece, LEFT, POWER]), pieces[piece, RIGHT, POWER])
            if abs(output - power[unit]) > _CLIP_TOLERANCE * abs(output):
                weight[unit] = _CLIPPED_WEIGHT
            power[unit] = output
            arch_start = pieces[piece, LEFT, ARCH_START]
            unit_cost, cost_slope[unit], _ = cost_derivatives(fleet.coefficients, unit, arch_start, output)
            unit_emission, emission_slope[unit], _ = emission_derivatives(fleet.coefficients, unit, output)
            cost += unit_cost
            emission += unit_emission
            objective += problem.output_prices[unit] * output
        objective += problem.cost_weight * cost + problem.emission_weight * emission
        short = shortfall(fleet, problem.load, power)
        if abs(short) <= balance_tolerance(problem.load) and emission <= emission_cap and cost <= cost_cap:
            return objective

        # One cap at most is active. It stays so until the other is broken.
        if emission > emission_cap or cost > cost_cap:
            emission_cap_is_active = emission > emission_cap
            cost_cap_is_active = not emission_cap_is_active
        if emission_cap_is_active:
            slope = emission_slope
            excess = emission - emission_cap + _AIM_BELOW_CAP * abs(emission_cap)
        else:
            slope = cost_slope
            excess = cost - cost_cap + _AIM_BELOW_CAP * abs(cost_cap)

        # The weighted inner products of the two gradients make the matrix of the equations for a and b.
        delivery_delivery = delivery_slope = slope_slope = 0.0
        for unit in range(units):
            delivery[unit] = delivery_factor(fleet, unit, power)
            delivery_delivery += weight[unit] * delivery[unit] ** 2
            delivery_slope += weight[unit] * delivery[unit] * slope[unit]
            slope_slope += weight[unit] * slope[unit] ** 2
        if emission_cap_is_active or cost_cap_is_active:
            determinant = delivery_delivery * slope_slope - delivery_slope * delivery_slope
            a = (short * slope_slope + excess * delivery_slope) / determinant
            b = -(excess * delivery_delivery + short * delivery_slope) / determinant
        else:
            a = short / delivery_delivery
            b = 0.0
        if not abs(a) + abs(b) < np.inf:  # the equations are singular
            break
        for unit in range(units):
            power[unit] += weight[unit] * (a * delivery[unit] + b * slope[unit])
    return np.inf
