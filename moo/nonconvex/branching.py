"""One node of the spatial branch and bound: its bound, where to split it, and how to narrow it first.

A node's Lagrangian bound falls short of its optimum for two reasons. The relaxed solution of a unit may combine
outputs on both sides of an arch or a zone: that is the unit's convexification gap. And the tangent misses a part of
the losses: that is the tangent error. Moving the tangent point lessens the second, and a split lessens both.
"""

import math
from typing import NamedTuple

import numpy as np

from moo.arrays import Floats, Ints
from moo.jit import inlined_kernel, inner_kernel
from moo.nonconvex.balance import b_times
from moo.nonconvex.curves import LEFT, POWER, RIGHT, cost_at, emission_at, nearest_piece, piece_minimum, priced_value
from moo.nonconvex.fleet import Fleet
from moo.nonconvex.lagrangian import (
    BALANCE,
    UNIT_COST,
    UNIT_EMISSION,
    UNIT_POWER,
    PeriodProblem,
    Workspace,
    dual_bound,
    loss_diagonal,
    unit_prices,
)

NO_UNIT = -1

_BOUND_ACCURACY = 0.05  # of the gap that is asked for
_MOST_TANGENT_POINTS = 6  # tried at one node
_SMALL_TANGENT_ERROR = 0.3  # of the largest convexification gap
_LEAST_DAMPING = 0.02  # of the way from the tangent point to the relaxed solution

# A convexification gap chooses the split only if it is above both of these.
_LEAST_SHARE_OF_GAP = 0.01  # of the gap that is asked for
_LEAST_SHARE_OF_TANGENT_ERROR = 0.1
_SPLIT_MARGIN = 0.1  # of the interval: the least that each child gets
_NARROWEST_INTERVAL = 1e-10  # of the fleet's range of output; it is not split again


class Node(NamedTuple):
    """A box of one period's outputs. Its children start from its multipliers and its tangent point."""

    multipliers: Floats
    low: Floats
    high: Floats
    tangent_point: Floats


@inner_kernel
def bound_and_choose_split(
    fleet: Fleet, problem: PeriodProblem, workspace: Workspace, node: Node, scratch: Floats, cutoff: float, gap: float
) -> tuple[float, int, float]:
    """Return the node's lower bound, the unit to branch on (or `NO_UNIT`), and the output at which to split.

    The node is left with the multipliers and the tangent point of that bound.
    """
    multipliers, low, high, tangent_point = node
    offset = scratch[0]  # from the tangent point to the relaxed solution
    last_offset = scratch[1]
    for unit in range(len(low)):
        tangent_point[unit] = min(max(tangent_point[unit], low[unit]), high[unit])
        last_offset[unit] = 0.0

    bound = -np.inf
    worst_unit = NO_UNIT
    worst_gap = tangent_error = last_missed_loss = 0.0
    damping = 1.0
    for attempt in range(_MOST_TANGENT_POINTS):
        bound = dual_bound(fleet, problem, workspace, tangent_point, multipliers, cutoff, _BOUND_ACCURACY * gap)
        if bound >= cutoff:
            return bound, NO_UNIT, 0.0
        worst_unit, worst_gap = _largest_convexification_gap(fleet, problem, workspace, node)

        for unit in range(len(low)):
            offset[unit] = workspace.relaxed[UNIT_POWER, unit] - tangent_point[unit]
        missed_loss, overlap = _remainder_products(fleet, multipliers[BALANCE], offset, last_offset)
        tangent_error = missed_loss * multipliers[BALANCE] / problem.spans[BALANCE]
        if tangent_error <= max(_SMALL_TANGENT_ERROR * worst_gap, _BOUND_ACCURACY * gap):
            break
        if attempt == _MOST_TANGENT_POINTS - 1:
            break

        # A full step to the relaxed solution can overshoot. The secant rule takes the damping that would have
        # removed the whole of the last offset.
        if attempt > 0:
            share_left = overlap / last_missed_loss
            if share_left < 1:
                damping = min(max(damping / (1 - share_left), _LEAST_DAMPING), 1.0)
        last_missed_loss = missed_loss
        for unit in range(len(low)):
            tangent_point[unit] += damping * offset[unit]
            last_offset[unit] = offset[unit]

    if worst_gap > max(_LEAST_SHARE_OF_GAP * gap, _LEAST_SHARE_OF_TANGENT_ERROR * tangent_error):
        margin = _SPLIT_MARGIN * (high[worst_unit] - low[worst_unit])
        relaxed_power = workspace.relaxed[UNIT_POWER, worst_unit]
        return bound, worst_unit, min(max(relaxed_power, low[worst_unit] + margin), high[worst_unit] - margin)
    unit = _unit_to_bisect(fleet, problem, workspace, node, offset)
    if unit == NO_UNIT:
        return bound, NO_UNIT, 0.0
    return bound, unit, (low[unit] + high[unit]) / 2


@inlined_kernel
def _remainder_products(
    fleet: Fleet, balance_multiplier: float, offset: Floats, last_offset: Floats
) -> tuple[float, float]:
    """Return offset' R offset, which is the MW of losses that the tangent misses, and offset' R last_offset."""
    missed_loss = overlap = 0.0
    for unit in range(len(offset)):
        r_times_offset = b_times(fleet, unit, offset) - loss_diagonal(fleet, unit, balance_multiplier) * offset[unit]
        missed_loss += r_times_offset * offset[unit]
        overlap += r_times_offset * last_offset[unit]
    return missed_loss, overlap


@inner_kernel
def _largest_convexification_gap(
    fleet: Fleet, problem: PeriodProblem, workspace: Workspace, node: Node
) -> tuple[int, float]:
    """Return the unit whose true priced curve lies furthest above its relaxed solution, and by how much.

    An output inside a prohibited zone is charged for its depth there, at the objective's typical price of a MW.
    """
    pieces = workspace.pieces
    relaxed = workspace.relaxed
    worst_unit = NO_UNIT
    worst_gap = 0.0
    for unit in range(len(node.low)):
        if workspace.variance[unit] > (_NARROWEST_INTERVAL * problem.spans[BALANCE]) ** 2:
            power = relaxed[UNIT_POWER, unit]
            prices = unit_prices(fleet, problem, workspace, node.tangent_point, node.multipliers, unit)
            true_cost = cost_at(fleet.coefficients, unit, power)
            true_emission = emission_at(fleet.coefficients, unit, power)
            true_value = priced_value(prices, power, true_cost, true_emission)
            relaxed_value = priced_value(prices, power, relaxed[UNIT_COST, unit], relaxed[UNIT_EMISSION, unit])
            relaxed_value += prices.quadratic * workspace.variance[unit]  # the mean of p^2 is mean^2 + variance
            piece = nearest_piece(workspace.first_piece, pieces, unit, -np.inf, np.inf, power)
            depth_in_zone = max(pieces[piece, LEFT, POWER] - power, power - pieces[piece, RIGHT, POWER], 0.0)
            unit_gap = true_value - relaxed_value + problem.objective_span * depth_in_zone / problem.spans[BALANCE]
            if unit_gap > worst_gap:
                worst_unit = unit
                worst_gap = unit_gap
    return worst_unit, worst_gap


@inlined_kernel
def _unit_to_bisect(fleet: Fleet, problem: PeriodProblem, workspace: Workspace, node: Node, offset: Floats) -> int:
    """Return the unit with the largest product of its interval's width and the uncertainty of its output."""
    chosen = NO_UNIT
    highest_score = 0.0
    for unit in range(len(offset)):
        width = node.high[unit] - node.low[unit]
        uncertainty = math.sqrt(workspace.variance[unit])
        if fleet.has_quadratic_losses:
            uncertainty += abs(offset[unit])
        score = width * (uncertainty + 1e-3 * width)  # where no output is uncertain, the widest interval wins
        if width > _NARROWEST_INTERVAL * problem.spans[BALANCE] and score > highest_score:
            chosen = unit
            highest_score = score
    return chosen


@inner_kernel
def tighten_by_reduced_costs(
    fleet: Fleet, problem: PeriodProblem, workspace: Workspace, node: Node, distance_from_cutoff: float
) -> bool:
    """Drop the outer pieces that cannot hold a dispatch below the cutoff. Return whether any was dropped.

    Holding a unit on one piece raises the node's bound by that piece's reduced cost: its minimum of the priced curve,
    less the unit's minimum over all pieces.
    """
    minima = workspace.piece_minima
    any_dropped = False
    for unit in range(len(node.low)):
        leftmost = workspace.first_piece[unit]
        rightmost = workspace.first_piece[unit + 1] - 1
        if leftmost == rightmost:
            continue
        prices = unit_prices(fleet, problem, workspace, node.tangent_point, node.multipliers, unit)
        unit_minimum = np.inf
        for piece in range(leftmost, rightmost + 1):
            minima[piece] = piece_minimum(fleet.coefficients, unit, workspace.pieces, piece, prices).value
            unit_minimum = min(unit_minimum, minima[piece])
        while minima[leftmost] - unit_minimum > distance_from_cutoff:
            leftmost += 1
            any_dropped = True
        while minima[rightmost] - unit_minimum > distance_from_cutoff:
            rightmost -= 1
            any_dropped = True
        node.low[unit] = workspace.pieces[leftmost, LEFT, POWER]
        node.high[unit] = workspace.pieces[rightmost, RIGHT, POWER]
    return any_dropped


@inner_kernel
def break_symmetry(previous_identical: Ints, low: Floats, high: Floats) -> None:
    """Narrow the box by the rule that, of two identical units, the earlier makes no less.

    No optimum is lost, since the two can swap their outputs.
    """
    for unit in range(len(low)):
        earlier = previous_identical[unit]
        if earlier != NO_UNIT:
            high[unit] = min(high[unit], high[earlier])
    for unit in range(len(low) - 1, -1, -1):
        earlier = previous_identical[unit]
        if earlier != NO_UNIT:
            low[earlier] = max(low[earlier], low[unit])
