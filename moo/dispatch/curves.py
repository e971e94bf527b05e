"""Every kind of curve as one kind: convex pieces that are linear or quadratic.

The pieces never lie above the true curve, so what is optimised over them is a valid bound. They equal it except for
exponential terms (see `_exponential_pieces`) and piecewise curves that are not convex (their convex envelope).
"""

from typing import NamedTuple

import numpy as np

from moo.arrays import Floats, Ints
from moo.case import Units
from moo.jit import kernel

_EXPONENT_STEP = 0.02  # per piece; the exponential term is then short by under 1e-4 of its largest value
_MOST_EXPONENTIAL_PIECES = 256


class Curves(NamedTuple):
    """Unit i owns the pieces first[i]:first[i + 1]. Two-row arrays hold cost, then emission."""

    p_min: Floats
    p_max: Floats
    first: Ints
    at_minimum: Floats
    width: Floats
    slope: Floats  # at the piece's left end
    bend: Floats  # second derivative


class Offers(NamedTuple):
    """Per hour, one convex blend of cost and emission for each unit, in the layout of `Curves`."""

    p_min: Floats
    p_max: Floats
    first: Ints
    at_minimum: Floats
    width: Floats
    slope: Floats
    bend: Floats


def curves_of(units: Units) -> Curves:
    at_minimum = np.array([units.cost(units.p_min[:, None])[:, 0], units.emission(units.p_min[:, None])[:, 0]])
    widths, slopes, bends = [], [], []
    for unit, curve in enumerate(units.curves):
        low, high = units.p_min[unit], units.p_max[unit]
        if curve is not None:
            edges = curve.power
            slope = np.diff([curve.cost, curve.emission]) / np.diff(edges)
            bend = np.zeros_like(slope)
        else:
            scale, rate = units.emission_exp_scale[unit], units.emission_exp_rate[unit]
            edges, exp_slope, exp_bend, shortfall = _exponential_pieces(low, high, scale, rate)
            linear = np.array([[units.cost_linear[unit]], [units.emission_linear[unit]]])
            quadratic = np.array([[units.cost_quadratic[unit]], [units.emission_quadratic[unit]]])
            slope = linear + 2 * quadratic * edges[:-1] + [0 * exp_slope, exp_slope]
            bend = 2 * quadratic + [0 * exp_bend, exp_bend]
            at_minimum[1, unit] -= shortfall
        widths.append(np.diff(edges))
        slopes.append(slope)
        bends.append(bend)
    first = np.cumsum([0, *map(len, widths)])
    slope, bend = np.ascontiguousarray(np.hstack(slopes)), np.ascontiguousarray(np.hstack(bends))
    return Curves(units.p_min.copy(), units.p_max.copy(), first, at_minimum, np.concatenate(widths), slope, bend)


def _exponential_pieces(low: float, high: float, scale: float, rate: float) -> tuple[Floats, Floats, Floats, float]:
    """Edges, slopes and bends that follow the tangents of the term's derivative, and the shortfall at `low`.

    For a positive rate those tangents lie below the derivative, so the integral from `low` stays below the term.
    For a negative rate they lie above it, and the integral is anchored at `high` instead.
    """
    if high == low:
        return np.array([low]), np.zeros(0), np.zeros(0), 0.0
    if scale == 0 or abs(rate) * (high - low) < 1e-6:
        return np.array([low, high]), np.array([scale and scale * rate * np.exp(rate * low)]), np.zeros(1), 0.0
    count = int(min(np.ceil(abs(rate) * (high - low) / _EXPONENT_STEP), _MOST_EXPONENTIAL_PIECES))
    step = (high - low) / count
    touch = low + step * (np.arange(count) + 0.5)
    crossing = step / -np.expm1(-rate * step) - 1 / rate
    edges = np.concatenate([[low], touch[:-1] + crossing, [high]])
    bend = scale * rate**2 * np.exp(rate * touch)
    slope = bend / rate + bend * (edges[:-1] - touch)
    width = np.diff(edges)
    overshoot = slope @ width + bend @ width**2 / 2 - scale * (np.exp(rate * high) - np.exp(rate * low))
    return edges, slope, bend, max(float(overshoot), 0.0)


@kernel
def offers_at(curves: Curves, cost_weight: float, emission_weight: float) -> Offers:
    """`cost_weight x cost + emission_weight x emission`, with falling slopes pooled into the convex envelope."""
    count = len(curves.p_min)
    first = np.zeros(count + 1, np.int64)
    at_minimum = np.empty(count)
    width, slope, bend = np.empty(len(curves.width)), np.empty(len(curves.width)), np.empty(len(curves.width))
    size = 0
    for unit in range(count):
        at_minimum[unit] = cost_weight * curves.at_minimum[0, unit] + emission_weight * curves.at_minimum[1, unit]
        for piece in range(curves.first[unit], curves.first[unit + 1]):
            width[size] = curves.width[piece]
            slope[size] = cost_weight * curves.slope[0, piece] + emission_weight * curves.slope[1, piece]
            bend[size] = cost_weight * curves.bend[0, piece] + emission_weight * curves.bend[1, piece]
            while size > first[unit] and bend[size] == 0 and slope[size] < slope[size - 1]:
                pooled = width[size - 1] + width[size]
                slope[size - 1] = (slope[size - 1] * width[size - 1] + slope[size] * width[size]) / pooled
                width[size - 1] = pooled
                size -= 1
            size += 1
        first[unit + 1] = size
    return Offers(curves.p_min, curves.p_max, first, at_minimum, width[:size], slope[:size], bend[:size])


@kernel
def best_output(offers: Offers, unit: int, price: float) -> tuple[float, float]:
    """The least output that maximises `price x output - offer`, and the offer there."""
    power, value = offers.p_min[unit], offers.at_minimum[unit]
    for piece in range(offers.first[unit], offers.first[unit + 1]):
        slope, bend, used = offers.slope[piece], offers.bend[piece], offers.width[piece]
        if price <= slope:
            break
        if price < slope + bend * used:
            used = (price - slope) / bend
        power += used
        value += used * (slope + 0.5 * bend * used)
    return power, value
