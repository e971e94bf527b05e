"""Every kind of running curve in one form: a quadratic, plus either linear pieces or an exponential term of emission.

Each coefficient has the parts of `prices`: own cost, heat, emission, and any further ones.
"""

from typing import NamedTuple

import numpy as np

from moo.arrays import Flags, Floats, Ints
from moo.case import Units
from moo.instance.parts import Parts
from moo.instance.prices import EMISSION, HEAT, OWN, Prices, cost_by_class, cost_of, further_cost
from moo.jit import inlined_kernel, inner_kernel, plain_int

FIXED, LINEAR, QUADRATIC, EXPONENTIAL = range(4)  # the terms; the last is 1 in each part that has the exponential
SCALE, RATE, AT_MINIMUM = range(3)  # the columns of `Curves.exponential`
_PARTS = 3  # as the case states them: cost, heat and plain emission
_EXPONENT_STEP = 0.02  # of rate x power in one piece; the pieces are then short by under 1e-4 of the largest value
_LINEAR_EXPONENT = 1e-6  # of rate x power over a unit's range: a term that changes less is replaced by its tangent
_MOST_EXPONENTIAL_PIECES = 256
_SLOPE_TOLERANCE = 1e-11  # relative: a slope that falls by less is level


class Curves(NamedTuple):
    """Each unit's cost and emission per hour, as functions of its power.

    A unit's pieces run from `p_min` up, and the rest of its row is empty. For a piecewise unit they are the curve
    itself. For any other they are quadratic pieces just below its exponential term, which only the offers use.
    """

    prices: Prices
    polynomial: Floats  # (units, terms, parts); a piecewise curve adds only its value at `p_min`
    exponential: Floats  # (units, 3): the term is SCALE exp(RATE power), and its pieces begin at the value AT_MINIMUM
    piecewise: Flags
    p_min: Floats
    pieces: Ints  # how many
    width: Floats  # (units, pieces)
    slope: Floats  # (units, pieces, parts), at the piece's left end
    curvature: Floats  # (units, pieces): the second derivative of the exponential term


class _Pieces(NamedTuple):
    """One unit's rows of the last three arrays of `Curves`."""

    width: Floats
    slope: Floats
    curvature: Floats


def curves_of(units: Units, parts: Parts, prices: Prices, p_max: Floats, mw: float) -> Curves:
    """Build the curves up to `p_max`, with power counted in `mw`."""
    polynomial = np.zeros((len(units), 4, _PARTS))
    polynomial[:, EXPONENTIAL, EMISSION] = 1
    for term, term_name in ((FIXED, "fixed"), (LINEAR, "linear"), (QUADRATIC, "quadratic")):
        for part, part_name in ((OWN, "cost"), (HEAT, "heat"), (EMISSION, "emission")):
            polynomial[:, term, part] = getattr(units, f"{part_name}_{term_name}")
    scales = units.emission_exp_scale * parts.mix[:, EMISSION].any(axis=1)
    exponential = np.column_stack([scales, units.emission_exp_rate * mw, np.zeros(len(units))])

    unit_pieces = []
    for unit, curve in enumerate(units.curves):
        if curve is None:
            scale = scales[unit]
            rate = units.emission_exp_rate[unit]
            pieces, exponential[unit, AT_MINIMUM] = _exponential_pieces(units.p_min[unit], p_max[unit], scale, rate)
        else:
            points = np.column_stack([curve.cost, curve.heat, curve.emission])
            polynomial[unit, FIXED] = points[0]
            pieces = _linear_pieces(curve.power, points, p_max[unit])
        unit_pieces.append(pieces)

    counts = np.array([len(pieces.width) for pieces in unit_pieces])
    width = np.zeros((len(units), counts.max()))
    slope = np.zeros((*width.shape, _PARTS))
    curvature = np.zeros(width.shape)
    for unit, pieces in enumerate(unit_pieces):
        width[unit, : counts[unit]] = pieces.width
        slope[unit, : counts[unit]] = pieces.slope
        curvature[unit, : counts[unit]] = pieces.curvature

    # Adding 0 turns -0.0 into 0.0, so that identical units have identical bytes.
    polynomial = polynomial @ parts.mix + 0.0
    polynomial[:, :EXPONENTIAL] += parts.polynomial
    slope = slope @ parts.mix + 0.0
    polynomial[:, LINEAR] *= mw
    polynomial[:, QUADRATIC] *= mw**2
    return Curves(
        prices=prices,
        polynomial=polynomial,
        exponential=exponential,
        piecewise=np.array([curve is not None for curve in units.curves]),
        p_min=units.p_min / mw,
        pieces=counts,
        width=width / mw,
        slope=slope * mw,
        curvature=curvature * mw**2,
    )


def _linear_pieces(power: Floats, points: Floats, p_max: float) -> _Pieces:
    """Return the pieces between the points (points, parts) of a piecewise-linear curve, up to `p_max`."""
    slope = np.diff(points, axis=0) / np.diff(power)[:, None]
    width = np.diff(np.append(power[power < p_max], p_max))
    return _Pieces(width, slope[: len(width)], np.zeros(len(width)))


def _exponential_pieces(low: float, high: float, scale: float, rate: float) -> tuple[_Pieces, float]:
    """Return quadratic pieces just below `scale exp(rate power)` from `low` to `high`, and their value at `low`.

    Their slope follows tangents to the term's derivative. For a positive rate those lie below the derivative, so the
    integral from `low` stays below the term. For a negative rate they lie above it, and the integral is anchored at
    `high` instead.
    """
    at_low = scale * np.exp(rate * low) if scale else 0.0
    if high == low:
        return _emission_pieces(np.zeros(0), np.zeros(0), np.zeros(0)), at_low
    exponent_range = abs(rate) * (high - low)
    if scale == 0 or exponent_range < _LINEAR_EXPONENT:
        tangent_slope = scale * rate * np.exp(rate * low) if scale else 0.0
        return _emission_pieces(np.array([high - low]), np.array([tangent_slope]), np.zeros(1)), at_low

    count = int(min(np.ceil(exponent_range / _EXPONENT_STEP), _MOST_EXPONENTIAL_PIECES))
    step = (high - low) / count
    tangent_points = low + step * (np.arange(count) + 0.5)
    to_crossing = step / -np.expm1(-rate * step) - 1 / rate  # from a tangent's point to where it meets the next
    edges = np.concatenate([[low], tangent_points[:-1] + to_crossing, [high]])
    width = np.diff(edges)
    curvature = scale * rate**2 * np.exp(rate * tangent_points)
    slope = curvature / rate + curvature * (edges[:-1] - tangent_points)
    true_rise = scale * (np.exp(rate * high) - np.exp(rate * low))
    overshoot = slope @ width + curvature @ width**2 / 2 - true_rise
    return _emission_pieces(width, slope, curvature), at_low - max(float(overshoot), 0.0)


def _emission_pieces(width: Floats, emission_slope: Floats, curvature: Floats) -> _Pieces:
    """Return pieces that have no own cost and no heat."""
    return _Pieces(width, np.outer(emission_slope, np.arange(_PARTS) == EMISSION), curvature)


@inlined_kernel
def rates_at(curves: Curves, unit: int, period: int, power: float) -> tuple[float, float]:
    """Return cost and emission per hour, on the true curves."""
    terms = curves.polynomial
    own = terms[unit, FIXED, OWN] + power * (terms[unit, LINEAR, OWN] + power * terms[unit, QUADRATIC, OWN])
    heat = terms[unit, FIXED, HEAT] + power * (terms[unit, LINEAR, HEAT] + power * terms[unit, QUADRATIC, HEAT])
    emission = terms[unit, FIXED, EMISSION] + power * (
        terms[unit, LINEAR, EMISSION] + power * terms[unit, QUADRATIC, EMISSION]
    )
    if curves.piecewise[unit]:
        remaining = power - curves.p_min[unit]
        for piece in range(curves.pieces[unit]):
            used = min(max(remaining, 0.0), curves.width[unit, piece])
            own += used * curves.slope[unit, piece, OWN]
            heat += used * curves.slope[unit, piece, HEAT]
            emission += used * curves.slope[unit, piece, EMISSION]
            remaining -= used
    elif curves.exponential[unit, SCALE] != 0:
        exponential = curves.exponential[unit, SCALE] * np.exp(curves.exponential[unit, RATE] * power)
        emission += terms[unit, EXPONENTIAL, EMISSION] * exponential
    period_class = curves.prices.period_class[period]
    if curves.prices.further.shape[1]:
        own += _further_cost_at(curves, unit, period_class, power)
    return cost_of(curves.prices, unit, period_class, own, heat, emission), emission


@inner_kernel
def _further_cost_at(curves: Curves, unit: int, period_class: int, power: float) -> float:
    """Return the cost per hour of the further parts."""
    cost = 0.0
    for term in range(QUADRATIC, FIXED - 1, -1):  # Horner's rule
        cost = cost * power + further_cost(curves.prices, unit, period_class, curves.polynomial, term)
    if curves.piecewise[unit]:
        remaining = power - curves.p_min[unit]
        for piece in range(curves.pieces[unit]):
            used = min(max(remaining, 0.0), curves.width[unit, piece])
            cost += used * further_cost(curves.prices, unit, period_class, curves.slope, piece)
            remaining -= used
    elif curves.exponential[unit, SCALE] != 0:
        price = further_cost(curves.prices, unit, period_class, curves.polynomial, plain_int(EXPONENTIAL))
        cost += price * curves.exponential[unit, SCALE] * np.exp(curves.exponential[unit, RATE] * power)
    return cost


def falling_corners(curves: Curves, unit: int) -> Flags:
    """Return (corners, classes): where the slope of a piecewise curve's cost or emission falls, so it is not convex."""
    linear_pieces = curves.pieces[unit] if curves.piecewise[unit] else 0
    slope = curves.slope[unit, :linear_pieces]
    cost_slope = cost_by_class(curves.prices, slope[None], slice(unit, unit + 1))[0]
    return slope_falls(cost_slope) | slope_falls(slope[:, EMISSION, None])


def slope_falls(slopes: Floats) -> Flags:
    """From slopes shaped (pieces, ...), return whether they fall at each corner."""
    return np.diff(slopes, axis=0) < -_SLOPE_TOLERANCE * np.abs(slopes[1:])


def convex_units(curves: Curves) -> Flags:
    """Return whether each unit's cost and emission are convex in every period."""
    quadratic = curves.polynomial[:, QUADRATIC]
    convex_cost = (cost_by_class(curves.prices, quadratic) >= 0).all(axis=1)
    convex = np.asarray(convex_cost & (quadratic[:, EMISSION] >= 0))
    for unit in np.flatnonzero(curves.piecewise):
        convex[unit] &= not falling_corners(curves, int(unit)).any()
    return convex


def ranges_of(curves: Curves) -> tuple[Floats, Floats]:
    """Return two arrays (units, parts): a lower and an upper bound on each part of each curve."""
    fixed, linear, quadratic, has_exponential = curves.polynomial.transpose(1, 0, 2)
    p_min = curves.p_min[:, None]
    p_max = p_min + curves.width.sum(axis=1)[:, None]
    vertex = np.divide(-linear, 2 * quadratic, out=np.zeros_like(linear), where=quadratic != 0)
    candidates = (p_min, p_max, np.clip(vertex, p_min, p_max))
    polynomial = np.array([fixed + power * (linear + power * quadratic) for power in candidates])

    linear_width = curves.width * curves.piecewise[:, None]
    at_corners = np.cumsum(curves.slope * linear_width[:, :, None], axis=1)
    least = polynomial.min(axis=0) + at_corners.min(axis=1, initial=0)
    most = polynomial.max(axis=0) + at_corners.max(axis=1, initial=0)

    scale = curves.exponential[:, SCALE]
    rate = np.where(scale != 0, curves.exponential[:, RATE], 0.0)  # an unused rate must not overflow
    most_exponential = scale * np.maximum(np.exp(rate * p_min[:, 0]), np.exp(rate * p_max[:, 0]))
    most += has_exponential * most_exponential[:, None]
    return least, most
