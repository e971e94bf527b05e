"""The linking rows of the master problem: the sums over units and periods that have a limit or a price.

The windows of the side constraints come first, then the total emission, and then each unit's `max_starts` and
`max_hours`. The dynamic programs see those last two by themselves, but a splice of two plans could break them.
"""

import math
from typing import NamedTuple

import numpy as np

from moo.arrays import Flags, Floats, Ints
from moo.exact.side_constraints.plans import PERIODS_ON, PROFIT, STARTS, Plan, amounts_in
from moo.exact.subproblem import Subproblem
from moo.instance.instance import Instance
from moo.instance.market import BASE
from moo.instance.prices import EMISSION

_NO_ROW = -1
_MISSED = 1e-11  # of a row's range: a sum that passes its limit by less is at it


class Totals(NamedTuple):
    """What a plan, or a mix of plans, comes to."""

    profit: float  # before penalties and allowances
    use: Floats  # by row


class Entries(NamedTuple):
    """A sparse matrix: what each of some groups of cells adds to each row."""

    rows: Ints
    groups: Ints
    values: Floats


class _Sum(NamedTuple):
    """The rows that sum one column of `amounts_in` over the same units."""

    column: int
    members: Flags  # by unit
    row_by_period: Ints


class LinkingRows:
    """Each row is `least <= use <= most`, or pays its `penalty`. The emission's row gets its cap from a subproblem.

    `range` is about how far a row's use can vary, and `share` the part of the fleet's capacity and time that it covers.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        constraints, switching = instance.side_constraints, instance.switching
        count, horizon = instance.shape
        self.emission = len(constraints.first)  # the number of its row
        self._sums = [
            _Sum(int(part), constraints.members[:, index], constraints.window_by_period(index, horizon))
            for index, part in enumerate(constraints.part)
        ]
        self._sums.append(_Sum(EMISSION, np.ones(count, bool), np.full(horizon, self.emission)))
        most = [*constraints.most, math.inf]
        ranges = [*(constraints.most_use - constraints.least_use), instance.scales.emission]
        for column, limits in ((STARTS, switching.max_starts), (PERIODS_ON, switching.max_periods)):
            for unit in np.flatnonzero(np.isfinite(limits)):
                self._sums.append(_Sum(column, np.arange(count) == unit, np.full(horizon, len(most))))
                most.append(limits[unit])
                ranges.append(horizon)

        self.most = np.array(most)
        other_rows = (0, len(most) - self.emission)
        self.least = np.pad(constraints.least, other_rows, constant_values=-np.inf)
        self.penalty = np.pad(constraints.penalty, other_rows, constant_values=np.inf)
        self.range = np.where(np.array(ranges) > 0, ranges, 1.0)
        self.share = np.zeros(len(most))
        self.begins_window = np.zeros(horizon, bool)  # by period: whether some row's window begins or has just ended
        self.begins_window[0] = True
        capacity = np.maximum(instance.limits.p_max, 1e-9)
        for _, members, rows in self._sums:
            np.add.at(self.share, rows[rows != _NO_ROW], capacity[members].sum() / capacity.sum() / horizon)
            self.begins_window[1:] |= rows[1:] != rows[:-1]

    def __len__(self) -> int:
        return len(self.most)

    def entries(self, cells: Ints, amounts: Floats, groups: Ints) -> Entries:
        """Sum the amounts of some cells by row and by group. A group's cells are consecutive."""
        units, periods = np.divmod(cells, self._instance.shape[1])
        found = []
        for column, members, row_by_period in self._sums:
            rows = row_by_period[periods]
            counted = np.flatnonzero(members[units] & (rows != _NO_ROW) & (amounts[:, column] != 0))
            rows, group = rows[counted], groups[counted]
            firsts = np.flatnonzero(np.diff(rows, prepend=-1) | np.diff(group, prepend=-1))
            found.append((rows[firsts], group[firsts], np.add.reduceat(amounts[counted, column], firsts)))
        return Entries._make(np.concatenate(field) for field in zip(*found, strict=True))

    def totals(self, plan: Plan) -> Totals:
        instance = self._instance
        was_on = np.column_stack([instance.switching.initially_on, plan.on[:, :-1]])
        cells = np.flatnonzero(plan.on | was_on)
        amounts = amounts_in(instance, plan, cells)
        entries = self.entries(cells, amounts, np.zeros(len(cells), np.int64))
        profit = amounts[:, PROFIT].sum() + instance.hours * instance.market[:, BASE].sum()
        return Totals(float(profit), np.bincount(entries.rows, entries.values, len(self)).astype(float))

    def most_under(self, subproblem: Subproblem) -> Floats:
        """Return `most`, with the subproblem's cap in it."""
        most = self.most.copy()
        most[self.emission] = subproblem.cap
        return most

    def multiplier_range(self, subproblem: Subproblem) -> tuple[Floats, Floats]:
        """Return each row's least and most multiplier. That of the emission is the weight of a supporting line."""
        instance = self._instance
        lowest = np.where(np.isfinite(self.least), -self.penalty, 0.0)
        highest = np.where(np.isfinite(self.most_under(subproblem)), self.penalty, 0.0)
        lowest[self.emission] = subproblem.weight + instance.scales.lightest_weight
        highest[self.emission] += lowest[self.emission] + instance.allowances.prices.max(initial=0)
        return lowest, highest

    def missed(self, use: Floats, subproblem: Subproblem) -> Floats:
        """Return by how much each hard row is above its most or, as a negative number, below its least."""
        missed = use - np.clip(use, self.least, self.most_under(subproblem))
        return np.where(np.isinf(self.penalty), missed, 0.0)

    def score(self, totals: Totals, subproblem: Subproblem) -> float:
        """Return the subproblem's score, with penalties and allowances; minus infinity if a hard row is missed."""
        if (np.abs(self.missed(totals.use, subproblem)) > _MISSED * self.range).any():
            return -math.inf
        soft = np.isfinite(self.penalty)
        penalties = self.penalty[soft] @ np.abs(totals.use - np.clip(totals.use, self.least, self.most))[soft]
        emission = totals.use[self.emission]
        return float(subproblem.score(totals.profit - penalties + self._instance.allowances.income(emission), emission))
