"""The relaxation for a small fleet tied by demand or reserve: message passing, then a search of joint states."""

from collections.abc import Mapping

import numpy as np

from moo.arrays import Floats
from moo.dispatch.curves import offers_at
from moo.dispatch.ladder import ladder_of
from moo.exact.agreement import set_values
from moo.exact.answer import Answer, Commitment
from moo.exact.goal import Deadline
from moo.exact.split import Split
from moo.exact.structure import Structure

MOST_UNITS = 12
_MOST_SET_VALUES = 10_000_000  # at one weight
_KEPT_NUMBERS = 60_000_000  # over all weights


def fits_small_fleet(structure: Structure) -> bool:
    count, horizon = structure.case.shape
    return count <= MOST_UNITS and horizon << count <= _MOST_SET_VALUES


class SmallFleet:
    name = "decomposition by unit and period"

    def __init__(self, structure: Structure) -> None:
        self._structure = structure
        self._splits: dict[float, Split] = {}
        self._transfers: dict[float, Floats] = {}

    def known_weights(self) -> set[float]:
        return set(self._splits)

    def _split(self, weight: float, deadline: Deadline) -> Split:
        """The latest ones are kept whole; of the others only the transfers, from which the rest follows."""
        split = self._splits.pop(weight, None) or self._new_split(weight)
        if weight not in self._transfers:
            split.tune(1, deadline)
        while self._splits and len(self._splits) * split.size > _KEPT_NUMBERS:
            del self._splits[next(iter(self._splits))]
        self._splits[weight], self._transfers[weight] = split, split.transfer
        return split

    def _new_split(self, weight: float) -> Split:
        structure, case = self._structure, self._structure.case
        ladder, everyone = ladder_of(offers_at(structure.curves, 1.0, weight)), np.arange(len(case.units))
        values = set_values(ladder, structure.terms, structure.hours, everyone, np.zeros(case.shape, bool))
        return Split(values, case.timing, structure.kinds, weight, self._transfers.get(weight))

    def answer(self, weight: float, accuracy: float, deadline: Deadline) -> Answer:
        limit, found = self._split(weight, deadline).solve(accuracy, deadline)
        return Answer(limit, found, lambda: np.maximum(limit - self._split(weight, deadline).forced_limits(), 0))

    def above_all(
        self, levels: Mapping[float, float], width: int, deadline: Deadline
    ) -> tuple[Commitment | None, bool]:
        """The commitment whose values lie furthest above the levels at all of their weights.

        Where there is none to be found, the second result says whether it is proven that none exists.
        """
        splits = [self._split(weight, deadline) for weight in levels]
        regrets = [split.regrets() for split in splits]
        start = [level - one.bound for level, one in zip(levels.values(), regrets, strict=True)]
        regret, proven, commitment = splits[0].search(regrets, start, 0.0, width)
        return commitment if regret < 0 else None, proven >= 0
