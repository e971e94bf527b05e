"""Dual decomposition by unit and by period (Guignard and Kim, 1987), for a small coupled fleet.

The commitment is copied. In one copy each period picks a set of units, exactly dispatched; in the other each unit picks
a path through time. Multipliers price their disagreement, and at any multipliers the two optima add up to a bound.
A beam search over the fleet's joint states then finds commitments and tightens that bound; see `UnitPeriodSplit`.
Ramps and emission limits by period are ignored.
"""

from collections.abc import Mapping

import numpy as np

from moo.arrays import Floats
from moo.dispatch.merit_order import merit_order_of
from moo.exact.deadline import Deadline
from moo.exact.pricing.message_passing import set_values
from moo.exact.pricing.unit_period_split import UnitPeriodSplit
from moo.exact.relaxation import Commitment, RelaxedOptimum
from moo.instance.instance import Instance

_MOST_UNITS = 12
_MOST_SETS = 10_000_000  # periods x sets of units
_KEPT_NUMBERS = 60_000_000  # in memory, over all weights
_WORK_PER_SET = 5e-7  # of one weight


def fits_dual_decomposition(instance: Instance) -> bool:
    """Return whether every set of units can be dispatched in every period, and no start or hour must be counted."""
    count, horizon = instance.shape
    return count <= _MOST_UNITS and horizon * 2**count <= _MOST_SETS and not instance.has_use_limits


class DualDecomposition:
    """A `Relaxation` that can also search at several weights at once."""

    name = "decomposition by unit and period"
    has_duality_gap = False

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._splits: dict[float, UnitPeriodSplit] = {}  # the one used last comes last
        self._multipliers: dict[float, Floats] = {}
        self.work = 0.0

    def solved_weights(self) -> set[float]:
        """Return the weights whose tables are still in memory."""
        return set(self._splits)

    def solve(self, weight: float, accuracy: float, deadline: Deadline, quick: bool = False) -> RelaxedOptimum:
        split = self._split_at(weight, deadline)
        self.work += _WORK_PER_SET * split.values.size
        dual_bound, commitments = split.solve(accuracy, deadline)

        def reduced_costs(deadline: Deadline) -> Floats:
            return np.maximum(dual_bound - self._split_at(weight, deadline).forced_limits(), 0)

        return RelaxedOptimum(dual_bound, commitments, reduced_costs)

    def search_above(
        self, levels: Mapping[float, float], labels: int, deadline: Deadline
    ) -> tuple[Commitment | None, bool]:
        """Look for a commitment whose weighted sum lies above `levels[weight]` at every one of these weights.

        Return the one that lies furthest above, or None; and whether it is proven that there is none.
        """
        splits = [self._split_at(weight, deadline) for weight in levels]
        reduced_costs = [split.reduced_costs() for split in splits]
        # A commitment's value is the bound less its reduced costs. So it is above a level while this sum is negative.
        offsets = [level - one.bound for level, one in zip(levels.values(), reduced_costs, strict=True)]
        least_found, least_possible, commitment = splits[0].search(reduced_costs, offsets, 0.0, labels)
        return commitment if least_found < 0 else None, least_possible >= 0

    def _split_at(self, weight: float, deadline: Deadline) -> UnitPeriodSplit:
        """The latest splits are kept whole. The others are rebuilt from their multipliers."""
        split = self._splits.pop(weight, None) or self._new_split(weight)
        if weight not in self._multipliers:
            split.tune(1, deadline)
        while self._splits and len(self._splits) * split.size > _KEPT_NUMBERS:
            del self._splits[next(iter(self._splits))]
        self._splits[weight] = split
        self._multipliers[weight] = split.multipliers
        return split

    def _new_split(self, weight: float) -> UnitPeriodSplit:
        instance = self._instance
        merit_order = merit_order_of(instance.offers(weight))
        all_units, no_others = np.arange(instance.shape[0]), np.zeros(instance.shape, bool)
        values = set_values(merit_order, instance.market, instance.hours, all_units, no_others)
        return UnitPeriodSplit(values, instance.switching, instance.unit_class, weight, self._multipliers.get(weight))
