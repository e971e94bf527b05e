"""The fleet as the kernels read it: curves in pieces, losses, and ramps."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from moo.arrays import Floats, Ints
from moo.case import Case
from moo.errors import InputError
from moo.nonconvex.curves import END_SIZE, described

MOST_ARCHES = 1000  # of one unit


class Fleet(NamedTuple):
    """Cost and emission are those of one period, without their constant coefficients."""

    coefficients: Floats  # columns as in `curves`
    first: Ints  # a unit's pieces are first[unit] to first[unit + 1]
    pieces: Floats
    loss_quadratic: Floats  # symmetric
    loss_linear: Floats
    loss_diagonals: Floats  # two rows, such that diag(row 0) <= loss_quadratic <= diag(row 1) as quadratic forms
    lossy: bool  # whether any quadratic term is in use
    ramp_up: Floats  # MW a period, finite
    ramp_down: Floats


def fleet_of(case: Case) -> Fleet:
    units, hours, count = case.units, case.settings.period_hours, len(case.units)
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
    own = [
        _pieces(units.names[unit], units.p_min[unit], units.p_max[unit], frequency[unit], case.zones[unit])
        for unit in range(count)
    ]
    counts, table = [len(rows) for rows in own], np.array([row for rows in own for row in rows])
    ends = described(
        coefficients, np.repeat(np.arange(count), counts).repeat(2), table[:, 0].repeat(2), table[:, 1:].ravel()
    )
    quadratic, linear = (np.zeros((count, count)), np.zeros(count)) if case.losses is None else case.losses[:2]
    quadratic = (quadratic + quadratic.T) / 2
    span = units.p_max - units.p_min
    return Fleet(
        coefficients,
        np.cumsum([0, *counts]),
        ends.reshape(-1, 2, END_SIZE),
        quadratic,
        np.array(linear, dtype=float),
        _enclosing_diagonals(quadratic),
        bool(quadratic.any()),
        np.minimum(hours * units.ramp_up, span),
        np.minimum(hours * units.ramp_down, span),
    )


def _pieces(name: str, p_min: float, p_max: float, frequency: float, zones: Floats) -> list[tuple[float, float, float]]:
    """Where each piece's arch begins, and its two ends. An output between two zones that touch is a piece too."""
    arches = math.ceil((p_max - p_min) * frequency / math.pi)
    if arches > MOST_ARCHES:
        raise InputError(
            f"unit {name}: a valve_frequency of {frequency:g} rad/MW gives {arches:,} valve points; "
            f"the limit is {MOST_ARCHES:,}"
        )
    valves = p_min + np.arange(arches) * math.pi / frequency if arches else np.array([p_min])
    allowed, start = [], p_min
    for low, high in sorted(map(tuple, zones)):
        if low < high:
            allowed.append((start, min(low, p_max)))
            start = max(start, high)
    rows = []
    for low, high in [*allowed, (start, p_max)]:
        cuts = [low, *valves[(valves > low) & (valves < high)], high] if low <= high else []
        rows += [(valves[valves <= left][-1], left, right) for left, right in pairwise(cuts)]
    if not rows:
        raise InputError(f"unit {name}: its prohibited zones cover every output from p_min to p_max")
    return rows


def _enclosing_diagonals(quadratic: Floats) -> Floats:
    """Multiples of a positive diagonal, from the extreme eigenvalues of the matrix once it is scaled by that."""
    if not quadratic.any():
        return np.zeros((2, len(quadratic)))
    size = np.maximum(np.abs(np.diag(quadratic)), 0.1 * np.abs(quadratic).max(axis=1))
    root = np.sqrt(np.where(size > 0, size, 1))
    eigenvalues = np.linalg.eigvalsh(quadratic / np.outer(root, root))
    rounding = 1e-12 * np.abs(eigenvalues).max()
    return np.outer([eigenvalues[0] - rounding, eigenvalues[-1] + rounding], size)
