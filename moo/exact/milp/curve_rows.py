"""Cost and emission curves as linear rows that never lie above them, so the program's bound holds for the true curves.

    term                        rows
    fixed and linear            none: they are the profit and emission of the columns u and p
    convex square, exponential  perspective tangents (Frangioni and Gentile, 2006b)
    concave square              secants, see `secants`
    piecewise linear            exact, with one column for each piece

`refine` adds tangents and secants where a solution shows them to be too coarse. That is outer approximation (Duran and
Grossmann, 1986).
"""

import numpy as np

from moo.arrays import Flags, Floats, Ints
from moo.exact.milp.program import ABSENT, Program
from moo.exact.milp.secants import Secants, Segment
from moo.instance.curves import EXPONENTIAL, LINEAR, QUADRATIC, RATE, SCALE
from moo.instance.instance import Instance
from moo.instance.prices import EMISSION, cost_by_class

NEARLY_OFF = 1e-4  # of a unit: a u no larger than this counts as off, and one this near to 1 as on
AT_LIMIT = 1e-6  # MW: an output this near to a limit needs no tangent, as the limits have theirs
_LEAST_SPAN = 1e-6  # MW, for a unit whose p_max is 0

# Where new rows go. These only steer the effort.
_TANGENT_OFFSET = 0.5  # of the distance to the nearest tangent: a new tangent gets a neighbour this far to either side
_SECANT_OFFSET = 0.3  # likewise, for a new corner of the secants
_NEAREST_OFFSET = 1e-3  # of the widest, in `surround`
_OFFSET_GROWTH = 2.5  # from one pair of tangents to the next, in `surround`


def profit_and_emission(instance: Instance, parts: Floats, units: Ints | slice = slice(None)) -> tuple[Floats, Floats]:
    """Price the parts of a curve, shaped (units, ..., parts). Both results are shaped (units, ..., periods)."""
    cost = cost_by_class(instance.curves.prices, parts, units)[..., instance.period_class]
    return -cost, np.broadcast_to(parts[..., EMISSION, None], cost.shape)


class CurveRows:
    """The columns and rows of all units' curves at one level of output: power p, or power plus reserve q.

    The comments write p for either. Each nonlinear term has a column of its own, which is scaled to the size of power,
    so that HiGHS's tolerances suit it. With `span` for the unit's p_max:

        square, concave    stand for p^2 / span, where its coefficient is positive and where it is negative
        exponential        stands for span exp(rate p) / (the largest value of exp(rate p) in the unit's range)

    A unit has both squares if, say, its cost is convex and its emission concave. For a side constraint, `square`
    serves where more of the term hurts, and `concave` where it helps, as a convex heat curve does under a min.
    """

    def __init__(
        self, program: Program, instance: Instance, on: Ints, most_on: Floats, hours: float, near: Floats | None
    ) -> None:
        """Add the curves. `most_on` is the upper bound of u, and `hours` the time that a period spends at this level.

        Given outputs `near`, a curve that is not convex is replaced by a convex one that is exact there and never below
        it. The program then needs no binary variables, but it gives only a dispatch, and no bound.
        """
        self.hours = hours
        self._program = program
        self._instance = instance
        self._on = on
        self._most_on = most_on
        self._may_run = most_on > 0
        self._near = near
        self._p_min, self._p_max = instance.output_limits()
        self._span = np.maximum(instance.limits.p_max, _LEAST_SPAN)[:, None]
        self._secants: dict[tuple[int, int], Secants] = {}  # by unit and period, where the first secant was split
        curves = instance.curves

        profit, emission = profit_and_emission(instance, hours * curves.polynomial[:, LINEAR])
        self.output = program.columns(instance.shape, self._p_max * most_on, profit=profit, emission=emission)
        program.tally(self.output, hours * curves.polynomial[:, LINEAR])
        self._add_squares(hours * curves.polynomial[:, QUADRATIC] * self._span)

        scale = curves.exponential[:, [SCALE]]
        self._rate = np.where(scale != 0, curves.exponential[:, [RATE]], 0.0)
        self._largest_exponent = np.maximum(self._rate * instance.limits.p_min[:, None], self._rate * self._span)
        emitted = hours * scale * np.exp(self._largest_exponent) / self._span
        exponential = emitted * curves.polynomial[:, EXPONENTIAL]  # no min sums it, so its tangents are enough
        self._exponential = self._term_columns(*profit_and_emission(instance, exponential), exponential.any(axis=1))
        program.tally(self._exponential, exponential)

        self.has_pieces = curves.piecewise & (curves.pieces > 0) & self._may_run.any(axis=1) & (hours > 0)
        for unit in np.flatnonzero(self.has_pieces):
            self._add_pieces(int(unit))

    def _add_squares(self, parts: Floats) -> None:
        """Add the columns `square` and `concave`. `parts` is what one of either would add to each part."""
        program, instance = self._program, self._instance
        profit, emission = profit_and_emission(instance, parts)
        helps, hurts = instance.side_constraints.helps_or_hurts(parts)
        self._square = self._term_columns(np.minimum(profit, 0), np.maximum(emission, 0), hurts)
        self._concave = self._term_columns(np.maximum(profit, 0), np.minimum(emission, 0), helps, lower=-self._span)
        program.tally(self._square, np.maximum(parts, 0), from_above=np.minimum(parts, 0))
        program.tally(self._concave, np.minimum(parts, 0), from_above=np.maximum(parts, 0))
        if self._near is not None:
            self._add_secant(self._near, self._near)  # the tangent
            return
        self._add_secant(self._p_min, self._p_max)
        # square = concave.  Fuel that is burnt only on paper, to meet a min, is then paid for too, and seldom worth it.
        has_both = (self._square != ABSENT) & (self._concave != ABSENT) & (helps | hurts)[:, None]
        program.rows((1, self._square), (-1, self._concave), lower=0, upper=0, where=has_both)

    def _term_columns(self, profit: Floats, emission: Floats, is_summed: Flags, lower: Floats | float = 0.0) -> Ints:
        """Add the columns of one nonlinear term. They are ABSENT for a unit that lacks the term or cannot run."""
        has_term = ((profit != 0) | (emission != 0)).any(axis=1) | is_summed
        lower = (lower * self._most_on)[has_term]
        upper = (self._span * self._most_on)[has_term]
        columns = np.full(profit.shape, ABSENT)
        columns[has_term] = self._program.columns(
            upper.shape, upper, lower=lower, profit=profit[has_term], emission=emission[has_term]
        )
        return np.where(self._may_run, columns, ABSENT)

    def _exponential_at(self, output: Floats) -> Floats:
        """Return the true value of the column `exponential` for one unit at this output."""
        return self._span * np.exp(np.minimum(self._rate * output - self._largest_exponent, 0))

    def _add_secant(self, low: Floats, high: Floats) -> None:
        # concave <= ((low + high) p - low high u) / span
        terms = ((1, self._concave), (-(low + high) / self._span, self.output), (low * high / self._span, self._on))
        self._program.rows(*terms, upper=0, where=self._concave != ABSENT)

    def _add_pieces(self, unit: int) -> None:
        """Add one unit's piecewise curve. The column used[k] is the power on piece k, shaped (pieces, periods)."""
        program, instance, curves = self._program, self._instance, self._instance.curves
        on, may_run = self._on[unit], self._may_run[unit]
        pieces = curves.pieces[unit]
        width = curves.width[unit, :pieces, None]
        piece_end = curves.p_min[unit] + np.cumsum(curves.width[unit, :pieces])
        piece_start = piece_end[:, None] - width
        room = np.clip(self._p_max[unit] - piece_start, 0, width) * may_run  # the width that a derating leaves
        slopes = self.hours * curves.slope[None, unit, :pieces]
        profit, emission = profit_and_emission(instance, slopes, slice(unit, unit + 1))
        used = program.columns(room.shape, room * self._most_on[unit], profit=profit[0], emission=emission[0])
        program.tally(used, slopes[0], np.full(pieces, unit))

        # p = P_min u + sum_k used[k]
        all_pieces = [(-1, piece) for piece in used]
        program.rows((1, self.output[unit]), (-curves.p_min[unit], on), *all_pieces, lower=0, upper=0, where=may_run)
        # used[k] <= room[k] u
        program.rows((1, used), (-room, on), upper=0, where=room > 0)

        # Pieces fill in order by themselves, except across a corner where a slope falls, or rises under a min.
        falling = instance.nonconvex_corners(unit)[:, instance.period_class] & may_run
        for corner in np.flatnonzero(falling.any(axis=1)):
            falls = falling[corner]
            # The column `beyond` is 1 if the output lies beyond the corner.
            if self._near is None:
                beyond = program.columns(on.shape, falls, integer=falls)
            else:
                is_beyond = falls & (self._near[unit] > piece_end[corner])
                beyond = program.columns(on.shape, is_beyond, lower=is_beyond)
            before, after = slice(corner + 1), slice(corner + 1, None)
            # used[k] >= width[k] beyond,  for the pieces before the corner
            program.rows((1, used[before]), (-width[before], beyond), lower=0, where=falls)
            # used[k] <= width[k] beyond,  for those after it
            program.rows((1, used[after]), (-width[after], beyond), upper=0, where=falls)

    def add_tangents(self, at: Floats, where: Flags | bool = True) -> None:
        """Add a tangent at each output in `at`, which broadcasts to (..., units, periods).

        The perspective tangent of f at a is `f(a) u + f'(a) (p - a u)`. It is 0 for a unit that is off.
        """
        span = self._span
        at = np.clip(at, self._p_min, self._p_max)
        # square >= (2 a p - a^2 u) / span
        terms = ((1, self._square), (-2 * at / span, self.output), (at**2 / span, self._on))
        self._program.rows(*terms, lower=0, where=where & (self._square != ABSENT))
        if (self._exponential != ABSENT).any():
            # exponential >= f(a) (rate p + (1 - rate a) u)
            rate, value = self._rate, self._exponential_at(at)
            terms = ((1, self._exponential), (-rate * value, self.output), ((rate * at - 1) * value, self._on))
            self._program.rows(*terms, lower=0, where=where & (self._exponential != ABSENT))

    def add_tangents_around(self, output: Floats, allowed_error: Floats, widest: Floats) -> None:
        """Add tangents at these outputs, and at growing offsets to either side, up to `widest` MW.

        The nearest ones keep the error of the square within `allowed_error`, which is given by column.
        """
        running = output > 0
        inside = (output > self._p_min + AT_LIMIT) & (output < self._p_max - AT_LIMIT)
        self.add_tangents(output, running & inside)
        # Midway between two tangents that lie d apart, the square is short by (d / 2)^2 / span.
        offset = np.maximum(2 * np.sqrt(allowed_error[self._square] * self._span), _NEAREST_OFFSET * widest)
        while (wanted := running & (offset < widest)).any():
            self.add_tangents(output - offset, wanted & (output - offset > self._p_min))
            self.add_tangents(output + offset, wanted & (output + offset < self._p_max))
            offset = _OFFSET_GROWTH * offset

    def refine(self, values: Floats, allowed_error: Floats, split_secants: bool) -> int:
        """Where a solution lies below a curve, make the rows exact. Return at how many units and periods.

        `values` and `allowed_error` are given by column. Splitting a secant adds binary variables.
        """
        refined = self._refine_tangents(values, allowed_error)
        if split_secants and self._near is None:
            refined += self._refine_secants(values, allowed_error)
        return refined

    def _refine_tangents(self, values: Floats, allowed_error: Floats) -> int:
        running = values[self._on] > NEARLY_OFF
        count = np.maximum(values[self._on], NEARLY_OFF)
        output = values[self.output] / count  # of each copy that is on
        largest_error = np.zeros(count.shape)
        too_low = np.zeros(count.shape, bool)
        convex_terms = ((self._square, output**2 / self._span), (self._exponential, self._exponential_at(output)))
        for columns, true_value in convex_terms:
            error = np.where(running & (columns != ABSENT), true_value - values[columns] / count, 0)
            largest_error = np.maximum(largest_error, error)
            too_low |= error * count > allowed_error[columns]
        if too_low.any():
            # At a distance d from its nearest tangent, the square is short by d^2 / span.
            offset = _TANGENT_OFFSET * np.sqrt(largest_error * self._span)
            self.add_tangents(np.array([output, output - offset, output + offset]), too_low)
        return int(too_low.sum())

    def _refine_secants(self, values: Floats, allowed_error: Floats) -> int:
        on = values[self._on]
        output = values[self.output] / np.maximum(on, NEARLY_OFF)
        error = np.where(self._concave != ABSENT, values[self._concave] - output**2 / self._span, 0)
        too_high = np.argwhere((on > 1 - NEARLY_OFF) & (error > allowed_error[self._concave]))
        for unit, period in too_high.tolist():
            place = (unit, period)
            span = self._span[unit, 0]
            if place not in self._secants:
                whole_range = Segment(self._p_min[place], self._p_max[place], self._on[place], self.output[place])
                self._secants[place] = Secants(self._program, self._concave[place], span, whole_range)
            offset = _SECANT_OFFSET * np.sqrt(error[place] * span)
            self._secants[place].split(output[place] + offset * np.array([-1, 0, 1]))
        return len(too_high)
