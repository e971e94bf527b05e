"""Offers: each unit's weighted sum of cost and emission per hour, as a convex curve of linear and quadratic pieces.

An offer never lies above the true curve, so what is optimised over offers is a valid bound. It equals the curve, except
for an exponential term (pieces just below it) and where the curve is not convex (its convex envelope). With x the MW
that are used of each piece, from 0 to its width,

    offer = at_minimum + sum over the pieces of (slope x + curvature x^2 / 2).
"""

from typing import NamedTuple

import numpy as np

from moo.arrays import Floats, Ints
from moo.instance.curves import AT_MINIMUM, EXPONENTIAL, FIXED, LINEAR, QUADRATIC, Curves
from moo.instance.limits import OutputLimits
from moo.instance.prices import EMISSION, HEAT, OWN, cost_of, further_cost
from moo.jit import inlined_kernel, inner_kernel, kernel, plain_int


class Offers(NamedTuple):
    """All units' offers in one class of periods. The first four arrays are by unit, and the rest by piece."""

    p_min: Floats  # the limits in force
    p_max: Floats
    first: Ints  # unit i owns the pieces first[i]:first[i + 1]
    at_minimum: Floats  # the offer at `p_min`
    width: Floats
    slope: Floats  # at the piece's left end
    curvature: Floats


class OfferTable(NamedTuple):
    """The fields of `Offers`, with one row for each class of periods."""

    period_class: Ints  # by period
    p_min: Floats
    p_max: Floats
    first: Ints
    at_minimum: Floats
    width: Floats
    slope: Floats
    curvature: Floats


@kernel
def offers_in(table: OfferTable, row: int) -> Offers:
    """Return a view of one row of the table."""
    return Offers(
        table.p_min[row],
        table.p_max[row],
        table.first[row],
        table.at_minimum[row],
        table.width[row],
        table.slope[row],
        table.curvature[row],
    )


@kernel
def offer_table(
    curves: Curves, limits: OutputLimits, cost_weight: float, emission_weight: float, first_class: int, classes: int
) -> OfferTable:
    """Return the offers for `cost_weight x cost + emission_weight x emission`, in so many classes from the first."""
    units = len(curves.pieces)
    pieces = 0
    for unit in range(units):
        pieces += curves.pieces[unit]
    # Three arrays to an allocation: each allocation takes Numba long to compile.
    by_unit = np.empty((3, classes, units))
    by_piece = np.empty((3, classes, pieces))
    table = OfferTable(
        period_class=limits.period_class,
        p_min=by_unit[0],
        p_max=by_unit[1],
        first=np.empty((classes, units + 1), np.int64),
        at_minimum=by_unit[2],
        width=by_piece[0],
        slope=by_piece[1],
        curvature=by_piece[2],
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
    """Write what `offer_table` returns into an existing table."""
    width = table.width
    slope = table.slope
    curvature = table.curvature
    for row in range(len(table.first)):
        period_class = first_class + row
        size = table.first[row, 0] = 0  # pieces in this row so far
        for unit in range(len(curves.pieces)):
            low = limits.low[unit, period_class]
            high = limits.high[unit, period_class]
            per_heat = cost_weight * cost_of(curves.prices, unit, period_class, 0.0, 1.0, 0.0)
            per_emission = cost_weight * cost_of(curves.prices, unit, period_class, 0.0, 0.0, 1.0) + emission_weight
            weights = (cost_weight, per_heat, per_emission)
            fixed = _weighted(curves, curves.polynomial, unit, plain_int(FIXED), period_class, weights)
            linear = _weighted(curves, curves.polynomial, unit, plain_int(LINEAR), period_class, weights)
            quadratic = _weighted(curves, curves.polynomial, unit, plain_int(QUADRATIC), period_class, weights)
            exponential = _weighted(curves, curves.polynomial, unit, plain_int(EXPONENTIAL), period_class, weights)
            if quadratic < 0:  # a concave term gives way to its chord
                fixed -= quadratic * low * high
                linear += quadratic * (low + high)
                quadratic = 0.0
            at_minimum = fixed + low * (linear + low * quadratic) + exponential * curves.exponential[unit, AT_MINIMUM]

            # Cut each of the curve's pieces to the limits in force.
            left_end = curves.p_min[unit]
            for piece in range(curves.pieces[unit]):
                piece_width = curves.width[unit, piece]
                piece_slope = _weighted(curves, curves.slope, unit, piece, period_class, weights)
                piece_curvature = exponential * curves.curvature[unit, piece]
                cut_below = min(max(low - left_end, 0.0), piece_width)
                cut_above = max(left_end + piece_width - high, 0.0) if high < limits.p_max[unit] else 0.0
                at_minimum += cut_below * (piece_slope + 0.5 * piece_curvature * cut_below)
                width[row, size] = piece_width - cut_below - cut_above
                slope[row, size] = piece_slope + piece_curvature * cut_below
                curvature[row, size] = piece_curvature
                left_end += piece_width
                if width[row, size] <= 0:
                    continue
                # The convex envelope: while a linear piece is less steep than the one before, merge the two.
                while (
                    size > table.first[row, unit] and piece_curvature == 0 and slope[row, size] < slope[row, size - 1]
                ):
                    rise = slope[row, size - 1] * width[row, size - 1] + slope[row, size] * width[row, size]
                    width[row, size - 1] += width[row, size]
                    slope[row, size - 1] = rise / width[row, size - 1]
                    size -= 1
                size += 1

            # Add the polynomial to the pieces that are left.
            left_end = low
            for piece in range(table.first[row, unit], size):
                slope[row, piece] += linear + 2 * quadratic * left_end
                curvature[row, piece] += 2 * quadratic
                left_end += width[row, piece]
            table.p_min[row, unit] = low
            table.p_max[row, unit] = high
            table.at_minimum[row, unit] = at_minimum
            table.first[row, unit + 1] = size


@inlined_kernel
def _weighted(
    curves: Curves, parts: Floats, unit: int, index: int, period_class: int, weights: tuple[float, float, float]
) -> float:
    """Return the weighted sum of the own cost, heat and emission in `parts[unit, index]`. Further parts are cost."""
    own = parts[unit, index, OWN]
    if curves.prices.further.shape[1]:
        own += further_cost(curves.prices, unit, period_class, parts, index)
    heat = parts[unit, index, HEAT]
    emission = parts[unit, index, EMISSION]
    return weights[OWN] * own + weights[HEAT] * heat + weights[EMISSION] * emission


@kernel
def best_output(offers: Offers, unit: int, price: float) -> tuple[float, float]:
    """Return the least output that maximises `price x output - offer`, and the offer there."""
    power = offers.p_min[unit]
    offer = offers.at_minimum[unit]
    for piece in range(offers.first[unit], offers.first[unit + 1]):
        slope = offers.slope[piece]
        curvature = offers.curvature[piece]
        if price <= slope:
            break
        used = offers.width[piece]
        if price < slope + curvature * used:
            used = (price - slope) / curvature
        power += used
        offer += used * (slope + 0.5 * curvature * used)
    return power, offer


def full_load(table: OfferTable, row: int = 0) -> tuple[Floats, Floats, Floats]:
    """Return each unit's most output in one class, its offer there, and its incremental cost there."""
    offers = offers_in(table, row)
    units = len(offers.p_max)
    offer = np.array([best_output(offers, unit, np.inf)[1] for unit in range(units)])
    has_pieces = np.diff(offers.first) > 0
    last = offers.first[1:][has_pieces] - 1
    incremental_cost = np.zeros(units)
    incremental_cost[has_pieces] = offers.slope[last] + offers.curvature[last] * offers.width[last]
    return offers.p_max, offer, incremental_cost


def add_multiplier_terms(table: OfferTable, fixed: Floats, per_power: Floats) -> None:
    """Add `fixed + per_power x power` to the offers, in place. Both are shaped (classes, units)."""
    table.at_minimum[:] += fixed + per_power * table.p_min
    is_used = np.arange(table.slope.shape[1]) < table.first[:, -1:]
    table.slope[is_used] += np.repeat(per_power.ravel(), np.diff(table.first).ravel())
