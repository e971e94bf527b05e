"""The rows of the side constraints: those of limits.csv, and each period's emission limit.

A sum is linear in the columns, except that a square is known only within its tangents and secants. So the row of a max
takes each term from below, and the row of a min takes it from above. Both then hold for every schedule on the true
curves, and outer approximation tightens them.
"""

import numpy as np

from moo.arrays import Floats, Ints
from moo.exact.milp.market_rows import Slacks
from moo.exact.milp.program import ABSENT, Program
from moo.exact.tolerances import PROGRAM_SIZE
from moo.instance.instance import Instance
from moo.instance.prices import EMISSION

MAX, MIN = 1, -1  # the sides of a limit, as the sign of its multiplier


class SideRows:
    """One row for each side of each window. Build it after every column of the units, and before the rows on totals."""

    def __init__(self, program: Program, instance: Instance, slacks: Slacks) -> None:
        self._program = program
        self._instance = instance
        self._slacks = slacks
        constraints = instance.side_constraints
        self._rows = {side: np.full(len(constraints.first), ABSENT) for side in (MAX, MIN)}
        self._scale = np.ones(len(constraints.first))
        for constraint in range(len(constraints)):
            own = constraints.windows(constraint)
            for side, limits in ((MAX, constraints.most), (MIN, constraints.least)):
                if np.isfinite(limits[own]).any():  # a side holds in all of a constraint's windows, or in none
                    self._scale[own] = self.scale_of(constraint)
                    self._rows[side][own] = self._add_rows(constraint, side, limits[own])

    def scale_of(self, constraint: int) -> float:
        """Return the factor that suits a constraint's rows to HiGHS's tolerances."""
        instance, constraints = self._instance, self._instance.side_constraints
        if constraints.part[constraint] == EMISSION:
            return PROGRAM_SIZE / instance.scales.emission
        own = constraints.windows(constraint)
        return PROGRAM_SIZE / (float((constraints.most_use[own] - constraints.least_use[own]).sum()) or 1.0)

    def terms_of(self, constraint: int, side: int) -> tuple[Ints, Ints, Floats]:
        """Return the terms of a constraint's sums: for each its window (counted from 0), column and coefficient."""
        constraints = self._instance.side_constraints
        part = constraints.part[constraint]
        window_by_period = constraints.window_by_period(constraint, self._instance.shape[1])
        periods = np.flatnonzero(window_by_period >= 0)
        windows, columns, coefficients = [], [], []
        for tally in self._program.tallies:
            amounts = (tally.from_below if side == MAX else tally.from_above)[:, part]
            counted = constraints.members[tally.units, constraint] & (amounts != 0)
            columns.append(tally.columns[counted][:, periods].ravel())
            windows.append(np.tile(window_by_period[periods] - constraints.begins[constraint], counted.sum()))
            coefficients.append(np.repeat(amounts[counted], len(periods)))
        return np.concatenate(windows), np.concatenate(columns), np.concatenate(coefficients)

    def _add_rows(self, constraint: int, side: int, limits: Floats) -> Ints:
        constraints, count = self._instance.side_constraints, len(limits)
        own = constraints.windows(constraint)
        penalty = constraints.penalty[own]
        if np.isfinite(penalty).all():
            most_missed = (constraints.most_excess if side == MAX else constraints.most_shortfall)[own]
            missed = self._program.columns((count,), most_missed, profit=-penalty)
        else:
            missed = self._slacks.new_columns(count)
        # max:   sum - missed <= most
        # min:  -sum - missed <= -least
        windows, columns, coefficients = self.terms_of(constraint, side)
        scale = self.scale_of(constraint)
        return self._program.sparse_rows(
            np.append(windows, np.arange(count)),
            np.append(columns, missed),
            scale * np.append(side * coefficients, -np.ones(count)),
            upper=scale * side * limits,
        )

    def multipliers(self, duals: Floats) -> Floats:
        """From the duals of all rows, return each window's multiplier: positive for its max, negative for its min."""
        multipliers = np.zeros(len(self._scale))
        for side, rows in self._rows.items():
            multipliers += side * np.where(rows == ABSENT, 0, duals[rows]).clip(0)
        return multipliers * self._scale
