"""Kelley's cutting-plane method (1960) for a dual function of three multipliers, within a trust region.

Each evaluation k of the dual function gives a cut: a plane that lies above the function. The next multipliers m are
those at which the cuts allow the most:

    maximise z   subject to   z <= objective[k] + m . residuals[k]  for each cut k,   lower <= m <= upper

This file solves the dual of that LP, which has only four rows, by the revised simplex method:

    minimise     sum_k weight[k] objective[k] + upper . over - lower . under
    subject to   sum_k weight[k] residuals[k] - over + under = 0     (a row for each multiplier)
                 sum_k weight[k] = 1                                 (the convexity row)
                 weight, over, under >= 0

A front needs some million of these solves, and a call to HiGHS would cost a hundred times the work. The LP only
proposes multipliers, so no bound rests on its accuracy.
"""

from typing import NamedTuple

import numpy as np

from moo.arrays import Floats, Ints
from moo.jit import inner_kernel

MULTIPLIERS = 3
CONVEXITY_ROW = MULTIPLIERS
ROWS = MULTIPLIERS + 1

# Where each kind of column begins: `over`, `under`, and the cuts' weights.
_FIRST_OVER = 0
_FIRST_UNDER = MULTIPLIERS
FIRST_CUT = 2 * MULTIPLIERS

MOST_CUTS = 150
_MOST_PIVOTS = 40  # in one solve
_PIVOT_TOLERANCE = 1e-11  # the rows are scaled, so it has no unit


class CuttingPlaneLp(NamedTuple):
    """The LP of four rows, and the state of the simplex method on it.

    The right-hand side is (0, 0, 0, 1). So the basic variables' values are `inverse[:, CONVEXITY_ROW]`.
    """

    columns: Floats  # shaped (columns, ROWS)
    costs: Floats
    basis: Ints  # the column that is basic in each row
    inverse: Floats  # of the basis matrix
    duals: Floats  # -m, then z
    direction: Floats  # the inverse times the entering column


def empty_lp() -> CuttingPlaneLp:
    """Return the LP with room for `MOST_CUTS` cuts. The caller writes each cut's residuals and cost into it."""
    columns = np.zeros((FIRST_CUT + MOST_CUTS, ROWS))
    columns[_FIRST_OVER:_FIRST_UNDER, :MULTIPLIERS] = -np.eye(MULTIPLIERS)
    columns[_FIRST_UNDER:FIRST_CUT, :MULTIPLIERS] = np.eye(MULTIPLIERS)
    columns[FIRST_CUT:, CONVEXITY_ROW] = 1
    return CuttingPlaneLp(
        columns=columns,
        costs=np.zeros(len(columns)),
        basis=np.zeros(ROWS, np.int64),
        inverse=np.zeros((ROWS, ROWS)),
        duals=np.zeros(ROWS),
        direction=np.zeros(ROWS),
    )


@inner_kernel
def set_trust_region(lp: CuttingPlaneLp, multiplier: int, lower: float, upper: float) -> None:
    lp.costs[_FIRST_OVER + multiplier] = upper
    lp.costs[_FIRST_UNDER + multiplier] = -lower


@inner_kernel
def set_first_basis(lp: CuttingPlaneLp) -> None:
    """Give the first cut all the weight, and let `over` or `under` take up each of its residuals."""
    for row in range(ROWS):
        for column in range(ROWS):
            lp.inverse[row, column] = 0.0
    for row in range(MULTIPLIERS):
        residual = lp.columns[FIRST_CUT, row]
        if residual > 0:
            lp.basis[row] = _FIRST_OVER + row
            lp.inverse[row, row] = -1.0
        else:
            lp.basis[row] = _FIRST_UNDER + row
            lp.inverse[row, row] = 1.0
        lp.inverse[row, CONVEXITY_ROW] = abs(residual)
    lp.basis[CONVEXITY_ROW] = FIRST_CUT
    lp.inverse[CONVEXITY_ROW, CONVEXITY_ROW] = 1.0


@inner_kernel
def solve(lp: CuttingPlaneLp, cuts: int, tolerance: float) -> float:
    """Pivot on from the last basis until no reduced cost is below `-tolerance`, and return z."""
    columns, costs, basis, inverse, duals, direction = lp
    for pivots in range(_MOST_PIVOTS + 1):
        for column in range(ROWS):
            duals[column] = 0.0
            for row in range(ROWS):
                duals[column] += costs[basis[row]] * inverse[row, column]

        # Pricing: the column of the most negative reduced cost enters.
        entering = -1
        least_reduced_cost = -tolerance
        for column in range(FIRST_CUT + cuts):
            reduced_cost = costs[column]
            for row in range(ROWS):
                reduced_cost -= duals[row] * columns[column, row]
            if reduced_cost < least_reduced_cost:
                entering = column
                least_reduced_cost = reduced_cost
        if entering < 0 or pivots == _MOST_PIVOTS:
            break

        # Ratio test: the basic variable that falls to zero first leaves.
        leaving = -1
        least_ratio = np.inf
        for row in range(ROWS):
            direction[row] = 0.0
            for column in range(ROWS):
                direction[row] += inverse[row, column] * columns[entering, column]
            basic_value = max(inverse[row, CONVEXITY_ROW], 0.0)
            if direction[row] > _PIVOT_TOLERANCE and basic_value < least_ratio * direction[row]:
                leaving = row
                least_ratio = basic_value / direction[row]
        if leaving < 0:
            break

        # Pivot.
        basis[leaving] = entering
        for column in range(ROWS):
            inverse[leaving, column] /= direction[leaving]
            for row in range(ROWS):
                if row != leaving:
                    inverse[row, column] -= direction[row] * inverse[leaving, column]
    return duals[CONVEXITY_ROW]
