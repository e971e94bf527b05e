"""Piecewise secants of p^2, for a concave term of a cost or emission curve.

A concave term has a negative coefficient, so it needs an estimate of p^2 from above. The secant from a to b is one:
p^2 <= (a + b) p - a b. It is made finer by splitting the range into segments, with a binary variable for each.
"""

from typing import NamedTuple

import numpy as np

from moo.arrays import Floats
from moo.exact.milp.program import Program

_NARROWEST = 1e-7  # of the span: a point this near to a segment's end does not split it


class Segment(NamedTuple):
    """A part of a unit's range in one period. For the whole range, the two columns are u and p."""

    low: float
    high: float
    chosen: int  # column: 1 if the output lies in this segment
    output: int  # column: the output if it does, and else 0


class Secants:
    """The segments of one unit in one period. `square` is the column that stands for p^2 / `span`."""

    def __init__(self, program: Program, square: int, span: float, whole_range: Segment) -> None:
        self._program = program
        self._square = square
        self._span = span
        self._segments = [whole_range]

    def split(self, points: Floats) -> None:
        """Make the secants exact at these outputs too. The coarser rows stay, since they still hold."""
        self._segments = [part for segment in self._segments for part in self._split_segment(segment, points)]
        low, high, chosen, output = map(np.array, zip(*self._segments, strict=True))
        # square <= sum over the segments k of ((low[k] + high[k]) output[k] - low[k] high[k] chosen[k]) / span
        coefficients = np.concatenate([[1], -(low + high) / self._span, low * high / self._span])
        self._program.row(coefficients, np.concatenate([[self._square], output, chosen]), upper=0)

    def _split_segment(self, segment: Segment, points: Floats) -> list[Segment]:
        program, margin = self._program, _NARROWEST * self._span
        inside = points[(points > segment.low + margin) & (points < segment.high - margin)]
        if not len(inside):
            return [segment]
        edges = np.unique([segment.low, *inside, segment.high])
        low, high = edges[:-1], edges[1:]
        chosen = program.columns(low.shape, 1, integer=True)
        output = program.columns(low.shape, segment.high)
        parts_less_whole = np.append(np.ones(len(low)), -1)
        # sum_k chosen[k] = the segment's own
        program.row(parts_less_whole, np.append(chosen, segment.chosen), lower=0, upper=0)
        # sum_k output[k] = the segment's own
        program.row(parts_less_whole, np.append(output, segment.output), lower=0, upper=0)
        # low[k] chosen[k] <= output[k] <= high[k] chosen[k]
        program.rows((1, output), (-low, chosen), lower=0)
        program.rows((1, output), (-high, chosen), upper=0)
        return list(map(Segment, low, high, chosen, output))
