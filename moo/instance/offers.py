"""Offers: each unit's weighted cost and emission, as a convex curve of linear and quadratic pieces.

An offer never lies above the true curve, so what is optimised over offers is a valid bound. It equals the curve, except
for an exponential term (pieces just below it) and where the curve is not convex (its convex envelope).
"""

from typing import NamedTuple

import numpy as np

from moo.arrays import Floats, Ints
from moo.instance.curves import AT_MINIMUM, FIXED, LINEAR, QUADRATIC, Curves
from moo.instance.limits import OutputLimits
from moo.instance.prices import EMISSION, HEAT, OWN, priced
from moo.jit import inner_kernel, kernel, plain_int


class Offers(NamedTuple):
    """Per hour, in one class of periods. Unit i owns the pieces first[i]:first[i + 1]."""

    p_min: Floats
    p_max: Floats
    first: Ints
    at_minimum: Floats
    width: Floats
    slope: Floats  # at the piece's left end
    curvature: Floats


class OfferTable(NamedTuple):
    """The fields of `Offers`, with one row for each class."""

    period_class: Ints
    p_min: Floats
    p_max: Floats
    first: Ints
    at_minimum: Floats
    width: Floats
    slope: Floats
    curvature: Floats


@kernel
def offers_in(table: OfferTable, row: int) -> Offers:
    limits = table.p_min[row], table.p_max[row], table.first[row], table.at_minimum[row]
    return Offers(*limits, table.width[row], table.slope[row], table.curvature[row])


@kernel
def offer_table(
    curves: Curves, limits: OutputLimits, cost_weight: float, emission_weight: float, first_class: int, classes: int
) -> OfferTable:
    """`cost_weight x cost + emission_weight x emission`, within the limits in force, for a range of classes."""
    units, pieces = len(curves.pieces), 0
    for unit in range(units):
        pieces += curves.pieces[unit]
    by_unit, by_piece = np.empty((3, classes, units)), np.empty((3, classes, pieces))
    first = np.empty((classes, units + 1), np.int64)
    table = OfferTable(
        limits.period_class, by_unit[0], by_unit[1], first, by_unit[2], by_piece[0], by_piece[1], by_piece[2]
    )
    fill_offers(curves, limits, cost_weight, emission_weight, first_class, table)
    return table


@inner_kernel
def fill_offers(
    curves: Curves,
    limits: OutputLimits,
    cost_weight: float,
    emission_weight: float,
    first_class: int,
    table: OfferTable,
) -> None:
    width, slope, curvature = table.width, table.slope, table.curvature
    for row in range(len(table.first)):
        size = table.first[row, 0] = 0
        for unit in range(len(curves.pieces)):
            low, high = limits.low[unit, first_class + row], limits.high[unit, first_class + row]
            heat = cost_weight * priced(curves.prices, unit, first_class + row, 0.0, 1.0, 0.0)
            emitted = cost_weight * priced(curves.prices, unit, first_class + row, 0.0, 0.0, 1.0) + emission_weight
            weights, edge = (cost_weight, heat, emitted), curves.p_min[unit]
            fixed = _weighted(curves.polynomial, unit, plain_int(FIXED), weights)
            linear = _weighted(curves.polynomial, unit, plain_int(LINEAR), weights)
            square = _weighted(curves.polynomial, unit, plain_int(QUADRATIC), weights)
            if square < 0:  # a concave term gives way to its chord
                fixed, linear, square = fixed - square * low * high, linear + square * (low + high), 0.0
            value = fixed + low * (linear + low * square) + emitted * curves.exponential[unit, AT_MINIMUM]
            for piece in range(curves.pieces[unit]):
                full, rise = curves.width[unit, piece], _weighted(curves.slope, unit, piece, weights)
                bend = emitted * curves.curvature[unit, piece]
                below = min(max(low - edge, 0.0), full)
                above = max(edge + full - high, 0.0) if high < limits.p_max[unit] else 0.0
                value += below * (rise + 0.5 * bend * below)
                width[row, size], curvature[row, size] = full - below - above, bend + 2 * square
                slope[row, size] = linear + 2 * square * (edge + below) + rise + bend * below
                edge += full
                if width[row, size] <= 0:
                    continue
                while size > table.first[row, unit] and bend == 0 and slope[row, size] < slope[row, size - 1]:
                    area = slope[row, size - 1] * width[row, size - 1] + slope[row, size] * width[row, size]
                    width[row, size - 1] += width[row, size]
                    slope[row, size - 1] = area / width[row, size - 1]
                    size -= 1
                size += 1
            table.p_min[row, unit], table.p_max[row, unit] = low, high
            table.at_minimum[row, unit], table.first[row, unit + 1] = value, size


@inner_kernel
def _weighted(parts: Floats, unit: int, index: int, weights: tuple[float, float, float]) -> float:
    own, heat, emission = parts[unit, index, OWN], parts[unit, index, HEAT], parts[unit, index, EMISSION]
    return weights[OWN] * own + weights[HEAT] * heat + weights[EMISSION] * emission


@kernel
def best_output(offers: Offers, unit: int, price: float) -> tuple[float, float]:
    """The least output that maximises `price x output - offer`, and the offer there."""
    power, value = offers.p_min[unit], offers.at_minimum[unit]
    for piece in range(offers.first[unit], offers.first[unit + 1]):
        slope, curvature, used = offers.slope[piece], offers.curvature[piece], offers.width[piece]
        if price <= slope:
            break
        if price < slope + curvature * used:
            used = (price - slope) / curvature
        power += used
        value += used * (slope + 0.5 * curvature * used)
    return power, value


def full_load(table: OfferTable, row: int = 0) -> tuple[Floats, Floats, Floats]:
    """Each unit's most output in one class, and its offer and the offer's slope there."""
    offers = offers_in(table, row)
    used, last = slice(offers.first[-1]), np.where(np.diff(offers.first), offers.first[1:], 0) - 1
    slopes = np.append(offers.slope[used] + offers.curvature[used] * offers.width[used], 0.0)[last]
    return offers.p_max, np.array([best_output(offers, unit, np.inf)[1] for unit in range(len(slopes))]), slopes


def add_multiplier_terms(table: OfferTable, fixed: Floats, per_power: Floats) -> None:
    """Raise the offers, in place, by amounts shaped (classes, units)."""
    table.at_minimum[:] += fixed + per_power * table.p_min
    for first, slope, toll in zip(table.first, table.slope, per_power, strict=True):
        if toll.any():
            slope[: first[-1]] += np.repeat(toll, np.diff(first))
