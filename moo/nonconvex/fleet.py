"""The units as arrays that compiled loops can read: curves in pieces, loss coefficients and ramps."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from moo.arrays import Floats, Ints
from moo.case import Case
from moo.errors import InputError
from moo.nonconvex.curves import POINT_SIZE, evaluate_points

_MOST_VALVE_POINTS = 1000  # of one unit
_EIGENVALUE_ROUNDING = 1e-12  # of the largest eigenvalue
BELOW_B, ABOVE_B = 0, 1  # the rows of `Fleet.loss_diagonals`


class Fleet(NamedTuple):
    """The units' data for one period. `curves` gives the layout of `coefficients` and `pieces`."""

    coefficients: Floats
    first_piece: Ints  # a unit's pieces are range(first_piece[unit], first_piece[unit + 1]), in order of output
    pieces: Floats
    loss_quadratic: Floats  # B, made symmetric
    loss_linear: Floats  # B0
    loss_diagonals: Floats  # p' diag(row BELOW_B) p <= p'Bp <= p' diag(row ABOVE_B) p, for every p
    has_quadratic_losses: bool
    ramp_up: Floats  # MW a period; at most the unit's range, and so finite
    ramp_down: Floats


class _Piece(NamedTuple):
    """A range of output, in MW, on which a unit's curves are smooth."""

    arch_start: float  # the last valve point at or below `left`
    left: float
    right: float


def fleet_of(case: Case) -> Fleet:
    units = case.units
    hours = case.settings.period_hours
    # A unit has a ripple only if both its amplitude and its frequency are other than zero.
    frequency = np.abs(units.valve_frequency) * (units.valve_amplitude != 0)
    coefficients = np.column_stack(
        [
            hours * units.cost_linear,
            hours * units.cost_quadratic,
            hours * np.abs(units.valve_amplitude) * (frequency > 0),
            frequency,
            units.p_min,
            hours * units.emission_linear,
            hours * units.emission_quadratic,
            hours * units.emission_exp_scale,
            units.emission_exp_rate,
        ]
    )
    pieces_by_unit = [
        _cut_into_pieces(name, units.p_min[unit], units.p_max[unit], frequency[unit], case.zones[unit])
        for unit, name in enumerate(units.names)
    ]
    if case.losses is None:
        loss_quadratic = np.zeros((len(units), len(units)))
        loss_linear = np.zeros(len(units))
    else:
        loss_quadratic = (case.losses.quadratic + case.losses.quadratic.T) / 2
        loss_linear = np.array(case.losses.linear, dtype=float)
    output_range = units.p_max - units.p_min
    return Fleet(
        coefficients=coefficients,
        first_piece=np.cumsum([0, *map(len, pieces_by_unit)]),
        pieces=_end_points(coefficients, pieces_by_unit),
        loss_quadratic=loss_quadratic,
        loss_linear=loss_linear,
        loss_diagonals=_enclosing_diagonals(loss_quadratic),
        has_quadratic_losses=bool(loss_quadratic.any()),
        ramp_up=np.minimum(hours * units.ramp_up, output_range),
        ramp_down=np.minimum(hours * units.ramp_down, output_range),
    )


def _cut_into_pieces(name: str, p_min: float, p_max: float, frequency: float, zones: Floats) -> list[_Piece]:
    """Cut each of a unit's operating regions at its valve points."""
    count = math.ceil((p_max - p_min) * frequency / math.pi)
    if count > _MOST_VALVE_POINTS:
        raise InputError(
            f"unit {name}: a valve_frequency of {frequency:g} rad/MW gives {count:,} valve points; "
            f"the limit is {_MOST_VALVE_POINTS:,}"
        )
    valve_points = p_min + np.arange(count) * math.pi / frequency if count else np.array([p_min])
    pieces = []
    for low, high in _operating_regions(p_min, p_max, zones):
        inside = valve_points[(valve_points > low) & (valve_points < high)]
        for left, right in pairwise([low, *inside, high]):
            arch_start = valve_points[valve_points <= left][-1]
            pieces.append(_Piece(arch_start, left, right))
    if not pieces:
        raise InputError(f"unit {name}: its prohibited zones cover every output from p_min to p_max")
    return pieces


def _operating_regions(p_min: float, p_max: float, zones: Floats) -> list[tuple[float, float]]:
    """Return the ranges between the zones. A zone's edges are allowed, so two zones that touch leave one output."""
    regions = []
    start = p_min
    for zone_low, zone_high in sorted(map(tuple, zones)):
        if zone_low < zone_high:
            regions.append((start, min(zone_low, p_max)))
            start = max(start, zone_high)
    regions.append((start, p_max))
    return [(low, high) for low, high in regions if low <= high]


def _end_points(coefficients: Floats, pieces_by_unit: list[list[_Piece]]) -> Floats:
    """Return `Fleet.pieces`: the curves' values and derivatives at both ends of every piece."""
    units = np.array([unit for unit, pieces in enumerate(pieces_by_unit) for _ in pieces])
    arch_starts = np.array([piece.arch_start for pieces in pieces_by_unit for piece in pieces])
    ends = np.array([(piece.left, piece.right) for pieces in pieces_by_unit for piece in pieces])
    points = evaluate_points(coefficients, units.repeat(2), arch_starts.repeat(2), ends.ravel())
    return points.reshape(-1, 2, POINT_SIZE)


def _enclosing_diagonals(loss_quadratic: Floats) -> Floats:
    """Return the diagonals of two matrices between which B lies, as a quadratic form.

    For a positive diagonal S, the least and greatest eigenvalues of S^(-1/2) B S^(-1/2) give
    least x p'Sp <= p'Bp <= greatest x p'Sp. An S near B's own diagonal keeps the two sides close.
    """
    if not loss_quadratic.any():
        return np.zeros((2, len(loss_quadratic)))
    diagonal = np.maximum(np.abs(np.diag(loss_quadratic)), 0.1 * np.abs(loss_quadratic).max(axis=1))
    root = np.sqrt(np.where(diagonal > 0, diagonal, 1))
    eigenvalues = np.linalg.eigvalsh(loss_quadratic / np.outer(root, root))
    rounding = _EIGENVALUE_ROUNDING * np.abs(eigenvalues).max()
    return np.outer([eigenvalues[0] - rounding, eigenvalues[-1] + rounding], diagonal)
