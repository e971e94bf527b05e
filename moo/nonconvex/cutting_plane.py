"""Kelley's cutting-plane model of a dual function with three multipliers, held inside a box.

    maximise z  subject to  z <= value[k] + multipliers . residuals[k] for each cut k,  lower <= multipliers <= upper

It is solved as its dual, a program of four rows, by the simplex method. It is solved some million times for a front,
so a call to HiGHS would cost a hundred times the work. It only proposes multipliers: no bound rests on it.
"""

from typing import NamedTuple

import numpy as np

from moo.arrays import Floats, Ints
from moo.jit import inner_kernel

MULTIPLIERS = 3
ROWS = MULTIPLIERS + 1  # the last makes the cuts' shares add up to 1
FIRST_CUT = 2 * MULTIPLIERS  # the columns before it are the box's upper and lower sides
MOST_CUTS = 150
_MOST_PIVOTS = 40


class Model(NamedTuple):
    columns: Floats
    values: Floats
    basis: Ints
    inverse: Floats  # of the basis; its last column holds the basic columns' shares
    duals: Floats  # minus the multipliers, then z
    direction: Floats


def empty_model() -> Model:
    columns = np.zeros((FIRST_CUT + MOST_CUTS, ROWS))
    columns[:FIRST_CUT, :MULTIPLIERS] = np.vstack([-np.eye(MULTIPLIERS), np.eye(MULTIPLIERS)])
    columns[FIRST_CUT:, MULTIPLIERS] = 1
    square = np.zeros((ROWS, ROWS))
    return Model(columns, np.zeros(len(columns)), np.zeros(ROWS, np.int64), square, np.zeros(ROWS), np.zeros(ROWS))


@inner_kernel
def set_box(model: Model, multiplier: int, lower: float, upper: float) -> None:
    model.values[multiplier], model.values[MULTIPLIERS + multiplier] = upper, -lower


@inner_kernel
def start(model: Model) -> None:
    """The basis of the first cut alone, with the side of the box that it points to."""
    for row in range(ROWS):
        for column in range(ROWS):
            model.inverse[row, column] = 0.0
    for row in range(MULTIPLIERS):
        residual = model.columns[FIRST_CUT, row]
        model.basis[row] = row if residual > 0 else MULTIPLIERS + row
        model.inverse[row, row] = -1.0 if residual > 0 else 1.0
        model.inverse[row, MULTIPLIERS] = abs(residual)
    model.basis[MULTIPLIERS], model.inverse[MULTIPLIERS, MULTIPLIERS] = FIRST_CUT, 1.0


@inner_kernel
def maximise(model: Model, cuts: int, noise: float) -> float:
    """Go on from the last basis, and return z."""
    columns, values, basis, inverse, duals, direction = model
    for pivots in range(_MOST_PIVOTS + 1):
        for column in range(ROWS):
            duals[column] = 0.0
            for row in range(ROWS):
                duals[column] += values[basis[row]] * inverse[row, column]
        entering, least = -1, -noise
        for column in range(FIRST_CUT + cuts):
            reduced = values[column]
            for row in range(ROWS):
                reduced -= duals[row] * columns[column, row]
            if reduced < least:
                entering, least = column, reduced
        if entering < 0 or pivots == _MOST_PIVOTS:
            break
        leaving, ratio = -1, np.inf
        for row in range(ROWS):
            direction[row] = 0.0
            for column in range(ROWS):
                direction[row] += inverse[row, column] * columns[entering, column]
            if direction[row] > 1e-11 and max(inverse[row, MULTIPLIERS], 0.0) < ratio * direction[row]:
                leaving, ratio = row, max(inverse[row, MULTIPLIERS], 0.0) / direction[row]
        if leaving < 0:
            break
        basis[leaving] = entering
        for column in range(ROWS):
            inverse[leaving, column] /= direction[leaving]
            for row in range(ROWS):
                if row != leaving:
                    inverse[row, column] -= direction[row] * inverse[leaving, column]
    return duals[MULTIPLIERS]
