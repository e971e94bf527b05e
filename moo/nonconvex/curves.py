"""The units' curves, cut at valve points and zones into smooth pieces, and the exact minimum of a priced curve."""

import math

import numpy as np

from moo.arrays import Floats, Ints
from moo.jit import inner_kernel, kernel

# Columns of `coefficients`, which has a row for each unit. Constant coefficients are left out.
LINEAR, QUADRATIC, AMPLITUDE, FREQUENCY, ORIGIN, EMISSION_LINEAR, EMISSION_QUADRATIC, EXP_SCALE, EXP_RATE = range(9)
# `pieces[piece, LEFT or RIGHT]` describes one end. ARCH is the valve point at which the piece's arch begins.
LEFT, RIGHT = 0, 1
POWER, COST, COST_SLOPE, COST_CURVATURE, EMISSION, EMISSION_SLOPE, EMISSION_CURVATURE, ARCH = range(8)
END_SIZE = 8
# `prices` weigh a curve: PER_COST x cost + PER_EMISSION x emission + PER_MW x p + PER_SQUARE x p^2.
Prices = tuple[float, float, float, float]

_NEWTON_STEPS = 400  # on a steep exponential each step lowers the exponent, at most 300, by one


@inner_kernel
def cost_at(coefficients: Floats, unit: int, power: float) -> float:
    cost = (coefficients[unit, QUADRATIC] * power + coefficients[unit, LINEAR]) * power
    if coefficients[unit, AMPLITUDE] > 0:
        cost += coefficients[unit, AMPLITUDE] * abs(
            math.sin(coefficients[unit, FREQUENCY] * (power - coefficients[unit, ORIGIN]))
        )
    return cost


@inner_kernel
def emission_at(coefficients: Floats, unit: int, power: float) -> float:
    emission = (coefficients[unit, EMISSION_QUADRATIC] * power + coefficients[unit, EMISSION_LINEAR]) * power
    if coefficients[unit, EXP_SCALE] > 0:
        emission += coefficients[unit, EXP_SCALE] * math.exp(coefficients[unit, EXP_RATE] * power)
    return emission


@inner_kernel
def cost_derivatives(coefficients: Floats, unit: int, arch: float, power: float) -> tuple[float, float, float]:
    """Value, slope and curvature, on the arch that begins at `arch`."""
    linear, quadratic, amplitude = (
        coefficients[unit, LINEAR],
        coefficients[unit, QUADRATIC],
        coefficients[unit, AMPLITUDE],
    )
    value, slope, curvature = (quadratic * power + linear) * power, 2 * quadratic * power + linear, 2 * quadratic
    if amplitude == 0:
        return value, slope, curvature
    frequency = coefficients[unit, FREQUENCY]
    angle = frequency * (power - arch)
    ripple = amplitude * math.sin(angle)
    return value + ripple, slope + amplitude * frequency * math.cos(angle), curvature - frequency**2 * ripple


@inner_kernel
def emission_derivatives(coefficients: Floats, unit: int, power: float) -> tuple[float, float, float]:
    linear, quadratic, rate = (
        coefficients[unit, EMISSION_LINEAR],
        coefficients[unit, EMISSION_QUADRATIC],
        coefficients[unit, EXP_RATE],
    )
    growth = coefficients[unit, EXP_SCALE] * math.exp(rate * power) if coefficients[unit, EXP_SCALE] > 0 else 0.0
    value = (quadratic * power + linear) * power + growth
    return value, 2 * quadratic * power + linear + rate * growth, 2 * quadratic + rate**2 * growth


@inner_kernel
def describe_end(coefficients: Floats, unit: int, arch: float, power: float, end: Floats) -> None:
    end[POWER], end[ARCH] = power, arch
    end[COST], end[COST_SLOPE], end[COST_CURVATURE] = cost_derivatives(coefficients, unit, arch, power)
    end[EMISSION], end[EMISSION_SLOPE], end[EMISSION_CURVATURE] = emission_derivatives(coefficients, unit, power)


@kernel
def described(coefficients: Floats, units: Ints, arches: Floats, powers: Floats) -> Floats:
    """A row of POWER to ARCH for each output."""
    ends = np.empty((len(units), END_SIZE))
    for row in range(len(units)):
        describe_end(coefficients, units[row], arches[row], powers[row], ends[row])
    return ends


@inner_kernel
def nearest_piece(first: Ints, pieces: Floats, unit: int, low: float, high: float, power: float) -> int:
    """The piece with the allowed output in [low, high] that is nearest to `power`; -1 if zones cover that range."""
    nearest, least = -1, np.inf
    for piece in range(first[unit], first[unit + 1]):
        left, right = max(pieces[piece, LEFT, POWER], low), min(pieces[piece, RIGHT, POWER], high)
        if left <= right and max(left - power, power - right) < least:
            nearest, least = piece, max(left - power, power - right)
    return nearest


@inner_kernel
def allowed_range(first: Ints, pieces: Floats, unit: int, piece: int) -> tuple[float, float]:
    """The stretch between two zones that holds the piece."""
    left = right = piece
    while left > first[unit] and pieces[left - 1, RIGHT, POWER] == pieces[left, LEFT, POWER]:
        left -= 1
    while right + 1 < first[unit + 1] and pieces[right + 1, LEFT, POWER] == pieces[right, RIGHT, POWER]:
        right += 1
    return pieces[left, LEFT, POWER], pieces[right, RIGHT, POWER]


@inner_kernel
def priced(prices: Prices, power: float, cost: float, emission: float) -> float:
    return prices[0] * cost + prices[1] * emission + (prices[2] + prices[3] * power) * power


@inner_kernel
def piece_minimum(coefficients: Floats, unit: int, pieces: Floats, piece: int, prices: Prices) -> Prices:
    """The global minimum of the priced curve on a piece: its value, and the output, cost and emission there.

    On one arch the fourth derivative is never negative, so the slope is concave and then convex. Each part rises
    through zero at most once, and Newton's method from its own end reaches that root without passing it.
    """
    cost_weight, emission_weight, per_mw, per_square = prices
    left, right = pieces[piece, LEFT, POWER], pieces[piece, RIGHT, POWER]
    best = (np.inf, left, 0.0, 0.0)
    for side in range(2):
        inward, end = 1.0 - 2.0 * side, pieces[piece, side]
        power, cost, cost_slope, cost_curvature = end[POWER], end[COST], end[COST_SLOPE], end[COST_CURVATURE]
        emission, emission_slope, emission_curvature = end[EMISSION], end[EMISSION_SLOPE], end[EMISSION_CURVATURE]
        for _ in range(_NEWTON_STEPS):
            value = priced(prices, power, cost, emission)
            if value < best[0]:
                best = (value, power, cost, emission)
            slope = cost_weight * cost_slope + emission_weight * emission_slope + per_mw + 2 * per_square * power
            curvature = cost_weight * cost_curvature + emission_weight * emission_curvature + 2 * per_square
            if slope * inward >= 0 or curvature <= 0:
                break
            step = -slope / curvature
            power += step
            if not left < power < right or abs(slope * step) <= 1e-15 * (abs(value) + abs(per_mw * power)):
                break
            cost, cost_slope, cost_curvature = cost_derivatives(coefficients, unit, end[ARCH], power)
            emission, emission_slope, emission_curvature = emission_derivatives(coefficients, unit, power)
    return best
