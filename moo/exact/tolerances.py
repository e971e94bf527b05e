"""The tolerances that a proof rests on, with their units. Numbers that only steer the search are in `effort`."""

import math

TIE = 1e-9  # relative: two profits, or two emissions, this close count as equal
FINEST_GAP = 1e-9  # relative: below this, rounding decides
SUM_ROUNDING = 1e-12  # of the terms of a total: by how much a cap or floor near 0 may be missed
PROOF_RESOLUTION = 1e-13  # of the money scale: the finest gap in profit that rounding lets a line prove
LIMIT_LEEWAY = 5e-7  # relative: by how much a cap or floor that nothing meets may be missed, with a notice
LINE_ROUNDING = 2e-14  # of the money scale: what rounding may have cost a supporting line, which is raised by it
FIXING_ROUNDING = 1e-12  # of a line's dual bound: by how much a reduced cost must exceed the slack to fix a choice
MISSED = 1e-7  # MW by which a period may miss its demand or reserve through rounding
HAIR = 1e-9  # MW: outputs this close are one

PROGRAM_SIZE = 1e5  # a program's profit and emission are scaled to this, so HiGHS's tolerances suit any unit of measure
HIGHS_FEASIBILITY = (1e-9, 1e-7)  # of a row or bound, in the scaled program: at first, and after a failure
HIGHS_INTEGRALITY = (1e-8, 1e-6)  # likewise
HIGHS_SMALLEST_ENTRY = 1e-12  # HiGHS drops smaller coefficients
HIGHS_OPTIMALITY = 1e-7  # of a reduced cost, in the scaled program. HiGHS's bounds are raised by what it may hide
CURVE_ERROR = 2e-9  # MW: a square or exponential term that the program has this near needs no further row
CUT_SLACK = 1e-9  # of a unit: what rounding may have cost a cut, which is loosened by it
WIDEST_SPREAD = 1e6  # largest unit over smallest: beyond it the smallest is lost in HiGHS's tolerances


def tie_width(value: float) -> float:
    """Return how near to `value` a profit or an emission must be to count as equal."""
    return TIE * max(abs(value), 1e-3) if math.isfinite(value) else 0.0
