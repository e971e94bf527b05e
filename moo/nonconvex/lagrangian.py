"""The Lagrangian bound on one period's dispatch within a box of outputs.

Three constraints couple the units: the balance, the emission cap and the cost cap. With multipliers on them,

    L(p) = objective(p) + lambda shortfall(p) + mu (emission(p) - emission_cap) + nu (cost(p) - cost_cap)

is at most the objective at every feasible p, for any lambda and any mu, nu >= 0. So the minimum of L over the box is
a lower bound. Without losses, L is a sum of one priced curve for each unit, and `curves` minimises each exactly.

The losses p'Bp do not separate. So B is split into a diagonal D, which stays with the units, and a remainder R, which
is replaced by its tangent at a point a:

    p'Bp = p'Dp + p'Rp,   estimated as   p'Dp + 2 a'Rp - a'Ra.

For lambda >= 0, D is taken below B. Then R is convex, and the estimate is too low. For lambda < 0, D is taken above
B, and the estimate is too high. Either way L can only fall, so the bound holds for any B and any a.
"""

from typing import NamedTuple

import numpy as np

from moo.arrays import Floats, Ints
from moo.jit import inlined_kernel, inner_kernel
from moo.nonconvex import cutting_plane
from moo.nonconvex.balance import b_times
from moo.nonconvex.curves import (
    ARCH_START,
    LEFT,
    POINT_SIZE,
    POWER,
    RIGHT,
    Minimum,
    UnitPrices,
    evaluate_point,
    piece_minimum,
)
from moo.nonconvex.cutting_plane import CONVEXITY_ROW, FIRST_CUT, MOST_CUTS, MULTIPLIERS, ROWS, CuttingPlaneLp
from moo.nonconvex.fleet import ABOVE_B, BELOW_B, Fleet

# The relaxed constraints. Each is divided by its span, so that all three multipliers have the objective's unit.
BALANCE, EMISSION_CAP, COST_CAP = range(MULTIPLIERS)
# What the workspace keeps of a unit's solution.
UNIT_POWER, UNIT_COST, UNIT_EMISSION = range(3)

_SUM_ROUNDING = 4e-15  # of the terms that a bound adds up; it is taken off the bound
_LP_TOLERANCE = 1e-14  # of the objective's size

_FIRST_RADIUS = 0.03  # of the multiplier's size
_RADIUS_GROWTH = 3
ON_THE_EDGE = 0.999  # of the radius: a step this long was stopped by the trust region

# A node that no multipliers can prune will be split anyway. Its bound may stay below the best one by this share of
# its distance from the cutoff, where that distance counts for no more than `_FAR_FROM_CUTOFF`.
_ROUGH_ACCURACY = 0.1
_FAR_FROM_CUTOFF = 1e-3  # of the objective's span
_ACCURACY_ON_THE_EDGE = 1e-3  # of the usual accuracy, since more may be gained outside the trust region


class PeriodProblem(NamedTuple):
    """Minimise `cost_weight x cost + emission_weight x emission + output_prices . p` in one period.

    The constraints are the balance and the two caps. `Objective` explains the caps and their margins.
    """

    cost_weight: float
    emission_weight: float
    output_prices: Floats  # for each unit's MW; they come from the ramps' multipliers, and are 0 in a single period
    load: float
    emission_cap: float  # infinite if there is none
    cost_cap: float
    emission_margin: float
    cost_margin: float
    spans: Floats  # how far output, emission and cost can vary: one for each relaxed constraint
    objective_span: float


class Workspace(NamedTuple):
    """The arrays in which a node is bounded. They are allocated once, and each node overwrites them.

    The relaxed solution is the convex combination of the cuts' minimisers that the cutting-plane LP chooses. At the
    best multipliers it meets the relaxed constraints, but its cost may lie below the true curves.
    """

    lp: CuttingPlaneLp
    first_piece: Ints
    pieces: Floats  # the fleet's, cut to the node's box
    piece_minima: Floats  # of the priced curves
    b_times_tangent_point: Floats
    minimisers: Floats  # of L at each cut, shaped (cuts, units, UNIT_POWER to UNIT_EMISSION)
    trial_multipliers: Floats
    radius: Floats  # of the trust region, for each multiplier
    relaxed: Floats  # the relaxed solution, shaped (UNIT_POWER to UNIT_EMISSION, units)
    variance: Floats  # MW^2, of each unit's outputs in that combination; 0 where the minimisers agree


def workspace_for(fleet: Fleet) -> Workspace:
    units = len(fleet.coefficients)
    return Workspace(
        lp=cutting_plane.empty_lp(),
        first_piece=fleet.first_piece.copy(),
        pieces=fleet.pieces.copy(),
        piece_minima=np.zeros(len(fleet.pieces)),
        b_times_tangent_point=np.zeros(units),
        minimisers=np.zeros((MOST_CUTS, units, 3)),
        trial_multipliers=np.zeros(MULTIPLIERS),
        radius=np.zeros(MULTIPLIERS),
        relaxed=np.zeros((3, units)),
        variance=np.zeros(units),
    )


@inner_kernel
def cut_pieces_to_box(fleet: Fleet, workspace: Workspace, low: Floats, high: Floats) -> bool:
    """Fill in the workspace's pieces, and move the box's ends out of the zones. Return False if a unit has no piece."""
    pieces = workspace.pieces
    count = 0
    for unit in range(len(low)):
        workspace.first_piece[unit] = count
        for piece in range(fleet.first_piece[unit], fleet.first_piece[unit + 1]):
            left = max(fleet.pieces[piece, LEFT, POWER], low[unit])
            right = min(fleet.pieces[piece, RIGHT, POWER], high[unit])
            if left > right:
                continue
            for side in range(2):
                power = left if side == LEFT else right
                if power == fleet.pieces[piece, side, POWER]:
                    for field in range(POINT_SIZE):
                        pieces[count, side, field] = fleet.pieces[piece, side, field]
                else:
                    arch_start = fleet.pieces[piece, side, ARCH_START]
                    evaluate_point(fleet.coefficients, unit, arch_start, power, pieces[count, side])
            count += 1
        if count == workspace.first_piece[unit]:
            return False
        low[unit] = pieces[workspace.first_piece[unit], LEFT, POWER]
        high[unit] = pieces[count - 1, RIGHT, POWER]
    workspace.first_piece[len(low)] = count
    return True


@inlined_kernel
def loss_diagonal(fleet: Fleet, unit: int, balance_multiplier: float) -> float:
    """Return the unit's entry of D, on the side of B that keeps the bound valid at this multiplier."""
    return fleet.loss_diagonals[ABOVE_B if balance_multiplier < 0 else BELOW_B, unit]


@inlined_kernel
def _shortfall_terms(
    fleet: Fleet, workspace: Workspace, tangent_point: Floats, unit: int, balance_multiplier: float
) -> tuple[float, float, float]:
    """Return the unit's part of the estimated shortfall, as the coefficients of 1, p and p^2."""
    diagonal = loss_diagonal(fleet, unit, balance_multiplier)
    remainder = workspace.b_times_tangent_point[unit] - diagonal * tangent_point[unit]  # the unit's entry of R a
    return -remainder * tangent_point[unit], 2 * remainder + fleet.loss_linear[unit] - 1, diagonal


@inlined_kernel
def unit_prices(
    fleet: Fleet, problem: PeriodProblem, workspace: Workspace, tangent_point: Floats, multipliers: Floats, unit: int
) -> UnitPrices:
    """Return the weights of the unit's term in L."""
    system_lambda = multipliers[BALANCE] / problem.spans[BALANCE]
    _, linear, quadratic = _shortfall_terms(fleet, workspace, tangent_point, unit, system_lambda)
    return UnitPrices(
        cost=problem.cost_weight + multipliers[COST_CAP] / problem.spans[COST_CAP],
        emission=problem.emission_weight + multipliers[EMISSION_CAP] / problem.spans[EMISSION_CAP],
        linear=problem.output_prices[unit] + system_lambda * linear,
        quadratic=system_lambda * quadratic,
    )


@inner_kernel
def _evaluate_dual(
    fleet: Fleet, problem: PeriodProblem, workspace: Workspace, tangent_point: Floats, cut: int
) -> float:
    """Return the minimum of L at the trial multipliers, which is a lower bound, and record its minimiser as a cut."""
    multipliers = workspace.trial_multipliers
    shortfall = problem.load
    cost = emission = output_charges = size_of_terms = 0.0
    for unit in range(len(tangent_point)):
        prices = unit_prices(fleet, problem, workspace, tangent_point, multipliers, unit)
        best = Minimum(np.inf, 0.0, 0.0, 0.0)
        for piece in range(workspace.first_piece[unit], workspace.first_piece[unit + 1]):
            minimum = piece_minimum(fleet.coefficients, unit, workspace.pieces, piece, prices)
            if minimum.value < best.value:
                best = minimum
        workspace.minimisers[cut, unit, UNIT_POWER] = best.power
        workspace.minimisers[cut, unit, UNIT_COST] = best.cost
        workspace.minimisers[cut, unit, UNIT_EMISSION] = best.emission
        constant, linear, quadratic = _shortfall_terms(fleet, workspace, tangent_point, unit, multipliers[BALANCE])
        shortfall += constant + (linear + quadratic * best.power) * best.power
        cost += best.cost
        emission += best.emission
        output_charges += problem.output_prices[unit] * best.power
        size_of_terms += (
            abs(prices.cost * best.cost) + abs(prices.emission * best.emission) + abs(prices.linear * best.power)
        )

    objective = problem.cost_weight * cost + problem.emission_weight * emission + output_charges
    over_emission_cap = emission - problem.emission_cap if problem.emission_cap < np.inf else 0.0
    over_cost_cap = cost - problem.cost_cap if problem.cost_cap < np.inf else 0.0
    residuals = workspace.lp.columns[FIRST_CUT + cut]
    residuals[BALANCE] = shortfall / problem.spans[BALANCE]
    residuals[EMISSION_CAP] = over_emission_cap / problem.spans[EMISSION_CAP]
    residuals[COST_CAP] = over_cost_cap / problem.spans[COST_CAP]
    workspace.lp.costs[FIRST_CUT + cut] = objective

    bound = objective
    for constraint in range(MULTIPLIERS):
        bound += multipliers[constraint] * residuals[constraint]
    return bound - _SUM_ROUNDING * size_of_terms


@inner_kernel
def dual_bound(
    fleet: Fleet,
    problem: PeriodProblem,
    workspace: Workspace,
    tangent_point: Floats,
    multipliers: Floats,
    cutoff: float,
    accuracy: float,
) -> float:
    """Improve `multipliers` in place, and return their bound. Unless it reaches `cutoff`, leave a relaxed solution.

    This is the boxstep method of Marsten, Hogan and Blankenship (1975): cutting planes, within a trust region around
    the best multipliers so far. It stops when the cuts promise less than `accuracy` more.
    """
    lp = workspace.lp
    trial = workspace.trial_multipliers
    radius = workspace.radius
    for unit in range(len(tangent_point)):
        workspace.b_times_tangent_point[unit] = b_times(fleet, unit, tangent_point)
    for constraint in range(MULTIPLIERS):
        trial[constraint] = multipliers[constraint]
        radius[constraint] = _FIRST_RADIUS * (abs(multipliers[constraint]) + 0.1 * problem.objective_span)

    best_bound = -np.inf
    for cut in range(MOST_CUTS):
        bound = _evaluate_dual(fleet, problem, workspace, tangent_point, cut)
        if bound > best_bound:
            best_bound = bound
            for constraint in range(MULTIPLIERS):
                if abs(trial[constraint] - multipliers[constraint]) > ON_THE_EDGE * radius[constraint]:
                    radius[constraint] *= _RADIUS_GROWTH
                multipliers[constraint] = trial[constraint]
        if best_bound >= cutoff:
            return best_bound

        for constraint in range(MULTIPLIERS):
            lower = _admissible(constraint, multipliers[constraint] - radius[constraint])
            cutting_plane.set_trust_region(lp, constraint, lower, multipliers[constraint] + radius[constraint])
        if cut == 0:
            cutting_plane.set_first_basis(lp)
        promised = cutting_plane.solve(lp, cut + 1, _LP_TOLERANCE * (abs(best_bound) + problem.objective_span))

        has_moved = is_on_the_edge = False
        for constraint in range(MULTIPLIERS):
            proposed = _admissible(constraint, -lp.duals[constraint]) if _is_stated(problem, constraint) else 0.0
            has_moved |= proposed != trial[constraint]
            is_on_the_edge |= abs(proposed - multipliers[constraint]) > ON_THE_EDGE * radius[constraint]
            trial[constraint] = proposed
        distance_from_cutoff = min(cutoff - promised, _FAR_FROM_CUTOFF * problem.objective_span)
        negligible_gain = max(accuracy, _ROUGH_ACCURACY * distance_from_cutoff)
        if is_on_the_edge:
            negligible_gain *= _ACCURACY_ON_THE_EDGE
        if not has_moved or promised - best_bound <= negligible_gain:
            break
    _combine_minimisers(workspace)
    return best_bound


@inlined_kernel
def _admissible(constraint: int, multiplier: float) -> float:
    """The balance is an equality, so its multiplier has either sign. A cap's multiplier is not negative."""
    return multiplier if constraint == BALANCE else max(multiplier, 0.0)


@inlined_kernel
def _is_stated(problem: PeriodProblem, constraint: int) -> bool:
    if constraint == EMISSION_CAP:
        return problem.emission_cap != np.inf
    if constraint == COST_CAP:
        return problem.cost_cap != np.inf
    return True


@inner_kernel
def _combine_minimisers(workspace: Workspace) -> None:
    """Fill in the relaxed solution and its variance, from the weights that the LP gives to the cuts."""
    lp = workspace.lp
    minimisers = workspace.minimisers
    for unit in range(len(workspace.variance)):
        total_weight = power = cost = emission = 0.0
        for row in range(ROWS):
            cut = lp.basis[row] - FIRST_CUT
            if cut >= 0:
                weight = max(lp.inverse[row, CONVEXITY_ROW], 0.0)
                total_weight += weight
                power += weight * minimisers[cut, unit, UNIT_POWER]
                cost += weight * minimisers[cut, unit, UNIT_COST]
                emission += weight * minimisers[cut, unit, UNIT_EMISSION]
        if not total_weight > 0:  # rounding has spoilt the basis: take the first cut
            total_weight = 1.0
            power = minimisers[0, unit, UNIT_POWER]
            cost = minimisers[0, unit, UNIT_COST]
            emission = minimisers[0, unit, UNIT_EMISSION]
        power /= total_weight
        squares = 0.0
        for row in range(ROWS):
            cut = lp.basis[row] - FIRST_CUT
            if cut >= 0:
                weight = max(lp.inverse[row, CONVEXITY_ROW], 0.0)
                squares += weight * (minimisers[cut, unit, UNIT_POWER] - power) ** 2
        workspace.relaxed[UNIT_POWER, unit] = power
        workspace.relaxed[UNIT_COST, unit] = cost / total_weight
        workspace.relaxed[UNIT_EMISSION, unit] = emission / total_weight
        workspace.variance[unit] = squares / total_weight
