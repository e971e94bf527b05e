"""The units' cost and emission curves, and the exact minimum of a weighted sum of the two.

    cost(p)     = linear p + quadratic p^2 + amplitude |sin(frequency (p - p_min))|
    emission(p) = emission_linear p + emission_quadratic p^2 + exp_scale exp(exp_rate p)

Both are for one period, and lack their constant terms. The sine term is the ripple. It is zero at the valve points,
where the cost has a kink, and forms one concave arch between each two of them.

Cutting a unit's range at its valve points and leaving out its prohibited zones gives its pieces. Both curves are
smooth on a piece.
"""

import math
from typing import NamedTuple

import numpy as np

from moo.arrays import Floats, Ints
from moo.jit import inner_kernel, kernel

# The columns of `coefficients`, which has a row for each unit.
LINEAR, QUADRATIC, AMPLITUDE, FREQUENCY, P_MIN, EMISSION_LINEAR, EMISSION_QUADRATIC, EXP_SCALE, EXP_RATE = range(9)

# The fields of a point on a unit's curves. ARCH_START is the valve point at which the point's arch begins.
POINT_SIZE = 8
POWER, COST, COST_SLOPE, COST_CURVATURE, EMISSION, EMISSION_SLOPE, EMISSION_CURVATURE, ARCH_START = range(POINT_SIZE)

# A piece is kept as its two end points: `pieces[piece, LEFT or RIGHT, field]`.
LEFT, RIGHT = 0, 1

_MOST_NEWTON_STEPS = 400  # on a steep exponential each step lowers the exponent, at most 300, by one
_NEWTON_TOLERANCE = 1e-15  # of the curve's value: a step that gains less is not taken


class UnitPrices(NamedTuple):
    """The weights of a unit's priced curve, which is its term in the Lagrangian:

    cost x cost(p) + emission x emission(p) + linear x p + quadratic x p^2.
    """

    cost: float  # not negative
    emission: float  # not negative
    linear: float
    quadratic: float


class Minimum(NamedTuple):
    """The least value of a priced curve, and the output, cost and emission at which it is reached."""

    value: float
    power: float
    cost: float
    emission: float


@inner_kernel
def cost_at(coefficients: Floats, unit: int, power: float) -> float:
    cost = (coefficients[unit, QUADRATIC] * power + coefficients[unit, LINEAR]) * power
    if coefficients[unit, AMPLITUDE] > 0:
        angle = coefficients[unit, FREQUENCY] * (power - coefficients[unit, P_MIN])
        cost += coefficients[unit, AMPLITUDE] * abs(math.sin(angle))
    return cost


@inner_kernel
def emission_at(coefficients: Floats, unit: int, power: float) -> float:
    emission = (coefficients[unit, EMISSION_QUADRATIC] * power + coefficients[unit, EMISSION_LINEAR]) * power
    if coefficients[unit, EXP_SCALE] > 0:
        emission += coefficients[unit, EXP_SCALE] * math.exp(coefficients[unit, EXP_RATE] * power)
    return emission


@inner_kernel
def cost_derivatives(coefficients: Floats, unit: int, arch_start: float, power: float) -> tuple[float, float, float]:
    """Return the cost, its slope and its curvature. At a valve point, `arch_start` says which side is meant."""
    linear = coefficients[unit, LINEAR]
    quadratic = coefficients[unit, QUADRATIC]
    amplitude = coefficients[unit, AMPLITUDE]
    value = (quadratic * power + linear) * power
    slope = 2 * quadratic * power + linear
    curvature = 2 * quadratic
    if amplitude == 0:
        return value, slope, curvature
    frequency = coefficients[unit, FREQUENCY]
    angle = frequency * (power - arch_start)
    ripple = amplitude * math.sin(angle)
    return value + ripple, slope + amplitude * frequency * math.cos(angle), curvature - frequency**2 * ripple


@inner_kernel
def emission_derivatives(coefficients: Floats, unit: int, power: float) -> tuple[float, float, float]:
    """Return the emission, its slope and its curvature."""
    linear = coefficients[unit, EMISSION_LINEAR]
    quadratic = coefficients[unit, EMISSION_QUADRATIC]
    scale = coefficients[unit, EXP_SCALE]
    rate = coefficients[unit, EXP_RATE]
    exponential = scale * math.exp(rate * power) if scale > 0 else 0.0
    value = (quadratic * power + linear) * power + exponential
    slope = 2 * quadratic * power + linear + rate * exponential
    curvature = 2 * quadratic + rate**2 * exponential
    return value, slope, curvature


@inner_kernel
def evaluate_point(coefficients: Floats, unit: int, arch_start: float, power: float, point: Floats) -> None:
    """Fill in the fields of `point`."""
    point[POWER] = power
    point[ARCH_START] = arch_start
    point[COST], point[COST_SLOPE], point[COST_CURVATURE] = cost_derivatives(coefficients, unit, arch_start, power)
    point[EMISSION], point[EMISSION_SLOPE], point[EMISSION_CURVATURE] = emission_derivatives(coefficients, unit, power)


@kernel
def evaluate_points(coefficients: Floats, units: Ints, arch_starts: Floats, powers: Floats) -> Floats:
    """Return a point, as a row, for each entry of the three lists."""
    points = np.empty((len(units), POINT_SIZE))
    for row in range(len(units)):
        evaluate_point(coefficients, units[row], arch_starts[row], powers[row], points[row])
    return points


@inner_kernel
def nearest_piece(first_piece: Ints, pieces: Floats, unit: int, low: float, high: float, power: float) -> int:
    """Return the piece with the allowed output in [low, high] that is nearest to `power`; -1 if there is none."""
    nearest = -1
    least_distance = np.inf
    for piece in range(first_piece[unit], first_piece[unit + 1]):
        left = max(pieces[piece, LEFT, POWER], low)
        right = min(pieces[piece, RIGHT, POWER], high)
        distance = max(left - power, power - right)  # negative inside the piece
        if left <= right and distance < least_distance:
            nearest = piece
            least_distance = distance
    return nearest


@inner_kernel
def operating_region(first_piece: Ints, pieces: Floats, unit: int, piece: int) -> tuple[float, float]:
    """Return the ends of the range that holds the piece and reaches to a prohibited zone or a limit on each side."""
    left = right = piece
    while left > first_piece[unit] and pieces[left - 1, RIGHT, POWER] == pieces[left, LEFT, POWER]:
        left -= 1
    while right + 1 < first_piece[unit + 1] and pieces[right + 1, LEFT, POWER] == pieces[right, RIGHT, POWER]:
        right += 1
    return pieces[left, LEFT, POWER], pieces[right, RIGHT, POWER]


@inner_kernel
def priced_value(prices: UnitPrices, power: float, cost: float, emission: float) -> float:
    """Return the priced curve's value at an output whose cost and emission are known."""
    return prices.cost * cost + prices.emission * emission + (prices.linear + prices.quadratic * power) * power


@inner_kernel
def piece_minimum(coefficients: Floats, unit: int, pieces: Floats, piece: int, prices: UnitPrices) -> Minimum:
    """Return the global minimum of the priced curve on a piece, by Newton's method from each of its two ends.

    Why it is global: on one arch the fourth derivative is never negative, so the slope is concave and then convex.
    Each of those two parts rises through zero at most once. Newton's method from that part's own end reaches the
    root without passing it. Every minimum is one of these two roots, or an end.
    """
    left = pieces[piece, LEFT, POWER]
    right = pieces[piece, RIGHT, POWER]
    best = Minimum(np.inf, left, 0.0, 0.0)
    for side in range(2):
        inward = 1.0 if side == LEFT else -1.0
        end = pieces[piece, side]
        power = end[POWER]
        cost, cost_slope, cost_curvature = end[COST], end[COST_SLOPE], end[COST_CURVATURE]
        emission, emission_slope, emission_curvature = end[EMISSION], end[EMISSION_SLOPE], end[EMISSION_CURVATURE]
        for _ in range(_MOST_NEWTON_STEPS):
            value = priced_value(prices, power, cost, emission)
            if value < best.value:
                best = Minimum(value, power, cost, emission)
            slope = prices.cost * cost_slope + prices.emission * emission_slope + prices.linear
            slope += 2 * prices.quadratic * power
            curvature = prices.cost * cost_curvature + prices.emission * emission_curvature + 2 * prices.quadratic
            if slope * inward >= 0 or curvature <= 0:  # this part has no minimum further in
                break
            step = -slope / curvature
            power += step
            if not left < power < right:
                break
            if abs(slope * step) <= _NEWTON_TOLERANCE * (abs(value) + abs(prices.linear * power)):
                break
            cost, cost_slope, cost_curvature = cost_derivatives(coefficients, unit, end[ARCH_START], power)
            emission, emission_slope, emission_curvature = emission_derivatives(coefficients, unit, power)
    return best
