"""The relaxation for a small fleet tied by demand or reserve: message passing, then a search of joint states."""

from collections.abc import Mapping

import numpy as np

from moo.arrays import Floats
from moo.dispatch.merit_order import merit_order_of
from moo.exact.deadline import Deadline
from moo.exact.pricing.message_passing import set_values
from moo.exact.pricing.unit_period_split import UnitPeriodSplit
from moo.exact.relaxation import Commitment, RelaxedOptimum
from moo.instance.instance import Instance

MOST_UNITS = 12
_MOST_SET_VALUES = 10_000_000  # at one weight
_KEPT_NUMBERS = 60_000_000  # over all weights


def fits_small_fleet(instance: Instance) -> bool:
    count, horizon = instance.shape
    # The state graph counts neither starts nor hours.
    return not instance.has_use_limits and count <= MOST_UNITS and horizon << count <= _MOST_SET_VALUES


class DualDecomposition:
    name = "decomposition by unit and period"

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._splits: dict[float, UnitPeriodSplit] = {}
        self._multipliers: dict[float, Floats] = {}

    def known_weights(self) -> set[float]:
        return set(self._splits)

    def _split(self, weight: float, deadline: Deadline) -> UnitPeriodSplit:
        """The latest ones are kept whole; of the others only the transfers, from which the rest follows."""
        split = self._splits.pop(weight, None) or self._new_split(weight)
        if weight not in self._multipliers:
            split.tune(1, deadline)
        while self._splits and len(self._splits) * split.size > _KEPT_NUMBERS:
            del self._splits[next(iter(self._splits))]
        self._splits[weight], self._multipliers[weight] = split, split.multipliers
        return split

    def _new_split(self, weight: float) -> UnitPeriodSplit:
        instance = self._instance
        merit_order, everyone = merit_order_of(instance.offers(weight)), np.arange(instance.shape[0])
        values = set_values(merit_order, instance.market, instance.hours, everyone, np.zeros(instance.shape, bool))
        return UnitPeriodSplit(values, instance.switching, instance.unit_class, weight, self._multipliers.get(weight))

    def solve(self, weight: float, accuracy: float, deadline: Deadline) -> RelaxedOptimum:
        limit, found = self._split(weight, deadline).solve(accuracy, deadline)
        return RelaxedOptimum(
            limit, found, lambda: np.maximum(limit - self._split(weight, deadline).forced_limits(), 0)
        )

    def above_all(
        self, levels: Mapping[float, float], width: int, deadline: Deadline
    ) -> tuple[Commitment | None, bool]:
        """The commitment whose values lie furthest above the levels at all of their weights.

        Where there is none to be found, the second result says whether it is proven that none exists.
        """
        splits = [self._split(weight, deadline) for weight in levels]
        reduced_costs = [split.reduced_costs() for split in splits]
        start = [level - one.bound for level, one in zip(levels.values(), reduced_costs, strict=True)]
        reduced_cost, proven, commitment = splits[0].search(reduced_costs, start, 0.0, width)
        return commitment if reduced_cost < 0 else None, proven >= 0
