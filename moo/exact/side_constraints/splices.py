"""Splicing plans in time. Where a unit is in the same state in two plans, it can change from one to the other.

A splice is a stretch of one unit's periods in which another plan differs from the base plan, between two moments at
which they agree. Any splices that do not overlap can be made together, and their effects on the totals add up.
A splice that changes only the dispatch can also be made in part.
"""

from collections.abc import Sequence
from copy import copy
from typing import NamedTuple

import numpy as np

from moo.arrays import Flags, Floats, Ints
from moo.exact.side_constraints.linking_rows import Entries, LinkingRows, Totals
from moo.exact.side_constraints.plans import PROFIT, Plan, amounts_in, plan_of
from moo.instance.instance import Instance


class _Differences(NamedTuple):
    """The splices from one plan. All but `entries` are by splice."""

    first: Ints  # cells, both included
    last: Ints
    switches: Flags  # whether it changes the commitment
    profit: Floats  # that it adds
    entries: Entries  # what it adds to the linking rows


class Splices:
    """All splices from `others` into `base`, with the fields of `_Differences`. `source` is the index of their plan."""

    def __init__(self, instance: Instance, rows: LinkingRows, base: Plan, others: Sequence[Plan]) -> None:
        self._instance = instance
        self._rows = rows
        self.base = base
        self.others = list(others)
        self.base_totals = rows.totals(base)
        self._differences = [self._differences_of(other) for other in others]
        self._gather()

    def __len__(self) -> int:
        return len(self.first)

    @property
    def units(self) -> Ints:
        """The unit of each splice."""
        return self.first // self._instance.shape[1]

    def with_plan(self, plan: Plan) -> "Splices":
        """Return these splices and those of one more plan, which becomes the first of `others`."""
        more = copy(self)
        more.others = [plan, *self.others]
        more._differences = [self._differences_of(plan), *self._differences]
        more._gather()
        return more

    def _differences_of(self, other: Plan) -> _Differences:
        instance, base = self._instance, self.base
        state_differs = other.state != base.state
        output_differs = other.power != base.power
        if instance.has_reserve:
            output_differs |= other.reserve != base.reserve
        # A splice cannot end while the states differ. Under ramps, the power is a part of the state.
        continues = np.zeros(instance.shape, bool)
        continues[:, 1:] = (state_differs | (output_differs & instance.limits.ramped[:, None]))[:, :-1]
        cells = np.flatnonzero(state_differs | output_differs | continues)
        state_differs_at, continues_at = state_differs.ravel()[cells], continues.ravel()[cells]

        # Other cells could each be a splice. To keep the master problem small, neighbours in one window are joined.
        is_free = ~state_differs_at & ~continues_at
        follows_free_cell = (np.diff(cells, prepend=-2) == 1) & np.roll(is_free, 1)
        is_joined = is_free & follows_free_cell & ~self._rows.begins_window[cells % instance.shape[1]]
        begins = ~continues_at & ~is_joined
        firsts = np.flatnonzero(begins)

        change = amounts_in(instance, other, cells) - amounts_in(instance, base, cells)
        return _Differences(
            first=cells[firsts],
            last=np.maximum.reduceat(cells, firsts),
            switches=np.logical_or.reduceat(state_differs_at, firsts),
            profit=np.add.reduceat(change[:, PROFIT], firsts),
            entries=self._rows.entries(cells, change, np.cumsum(begins) - 1),
        )

    def _gather(self) -> None:
        """Put the splices of all plans in one list. One that several plans share is kept once."""
        found = self._differences or [self._differences_of(self.base)]
        counts = [len(one.first) for one in found]
        offsets = np.cumsum(counts) - counts
        first = np.concatenate([one.first for one in found])
        last = np.concatenate([one.last for one in found])
        switches = np.concatenate([one.switches for one in found])
        profit = np.concatenate([one.profit for one in found])
        rows = np.concatenate([one.entries.rows for one in found])
        splices = np.concatenate([one.entries.groups + offset for one, offset in zip(found, offsets, strict=True)])
        values = np.concatenate([one.entries.values for one in found])

        # Splices count as the same if they agree in their cells, their profit and a weighted sum of their entries.
        checksum = np.bincount(splices, values * np.sqrt(rows + 2) / self._rows.range[rows], len(first))
        _, kept = np.unique(np.column_stack([first, last, switches, profit, checksum]), axis=0, return_index=True)
        number = np.full(len(first), -1)
        number[kept] = np.arange(len(kept))
        is_kept = number[splices] >= 0
        self.first, self.last, self.switches, self.profit = first[kept], last[kept], switches[kept], profit[kept]
        self.source = np.repeat(np.arange(len(found)), counts)[kept]
        self.entries = Entries(rows[is_kept], number[splices[is_kept]], values[is_kept])

    def overlaps(self) -> tuple[Ints, Ints]:
        """Return the largest sets of splices that share a cell, as pairs: the number of a set, and a splice in it."""
        ends = np.unique(self.last)
        begun = np.searchsorted(self.first, ends, side="right")  # `first` is sorted
        ended = np.searchsorted(np.sort(self.last), ends)
        shared_cells = ends[(np.diff(begun, prepend=0) > 0) & (begun - ended > 1)]
        lowest = np.searchsorted(shared_cells, self.first)
        counts = np.searchsorted(shared_cells, self.last, side="right") - lowest
        return _ranges(lowest, counts), np.repeat(np.arange(len(self)), counts)

    def totals(self, shares: Floats) -> Totals:
        """Return the totals with these shares of each splice, as if all curves were straight between the plans."""
        rows, splices, values = self.entries
        added = np.bincount(rows, values * shares[splices], len(self._rows))
        return Totals(self.base_totals.profit + float(self.profit @ shares), self.base_totals.use + added)

    def plan(self, shares: Floats) -> Plan:
        """Return the plan with these shares of each splice. The shares of those that switch must be 0 or 1."""
        base = self.base
        on, power, reserve = base.on.copy(), base.power.copy(), base.reserve.copy()
        for source, other in enumerate(self.others):
            made = np.flatnonzero((self.source == source) & (shares > 0))
            lengths = self.last[made] + 1 - self.first[made]
            cells = np.unravel_index(_ranges(self.first[made], lengths), on.shape)
            share = np.repeat(shares[made], lengths)
            on[cells] ^= other.on[cells] != base.on[cells]
            power[cells] += share * (other.power[cells] - base.power[cells])
            reserve[cells] += share * (other.reserve[cells] - base.reserve[cells])
        return plan_of(self._instance, on, power * on, reserve * on)


def _ranges(firsts: Ints, lengths: Ints) -> Ints:
    """Return the ranges of these lengths from these numbers on, one after another."""
    return np.asarray(np.arange(lengths.sum()) + np.repeat(firsts - (np.cumsum(lengths) - lengths), lengths))
