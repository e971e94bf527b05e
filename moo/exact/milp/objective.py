"""Between a subproblem's score, which is maximised, and the scaled objective that HiGHS minimises."""

from typing import NamedTuple

import numpy as np

from moo.arrays import Floats
from moo.exact.tolerances import HIGHS_OPTIMALITY, PROGRAM_SIZE

_OVERLOOKED = 10 * HIGHS_OPTIMALITY  # of the scaled objective: a cost, or an error, that HiGHS may take for zero
_LEAST_MEDIAN_SWING = 0.1  # of the scaled objective: what an ordinary column should be able to change it by
_LARGEST_SIZE = 1e10  # of the scaled objective


class Objective(NamedTuple):
    """HiGHS minimises `scale x (offset - score)`, which is `costs @ values`."""

    costs: Floats  # by column
    scale: float
    offset: float  # the part of the score that no column carries
    margin: float  # of the score: what HiGHS's tolerances may hide. Every bound is raised by it

    def of_score(self, score: float) -> float:
        return self.scale * (self.offset - score)

    def cutoff_for(self, score: float) -> float:
        """Return an objective beyond which no solution can score above `score`."""
        return self.scale * (self.offset - score + self.margin)

    def score_bound(self, dual_bound: float) -> float:
        """Return the upper bound on the score that HiGHS's lower bound proves."""
        return self.offset - dual_bound / self.scale + self.margin


def scaled_objective(scores: Floats, offset: float, column_ranges: Floats, scale: float) -> Objective:
    """Return the objective that maximises `scores @ values + offset`."""
    # HiGHS may leave a column of a tiny cost at the wrong end of its range.
    overlooked = (scores != 0) & (scale * np.abs(scores) < _OVERLOOKED)
    margin = _OVERLOOKED / scale + np.abs(scores[overlooked]) @ column_ranges[overlooked]
    return Objective(-scale * scores, scale, offset, margin)


def suitable_scale(scores: Floats, column_ranges: Floats, size: float) -> float:
    """Return the factor that brings a score of about this `size` to `PROGRAM_SIZE`.

    It is larger where a few very dear columns would push the ordinary ones into HiGHS's tolerance.
    """
    usual = PROGRAM_SIZE / size
    swings = np.abs(scores * column_ranges)
    swings = swings[swings != 0]
    if not len(swings):
        return usual
    for_ordinary_columns = _LEAST_MEDIAN_SWING / float(np.median(swings))
    return max(usual, min(for_ordinary_columns, _LARGEST_SIZE / size))
