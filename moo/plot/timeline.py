"""The horizon as figures show it: period by period, or in means over blocks when it is too long for that."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from moo.arrays import Floats, Ints
from moo.case import Case

MOST_STEPS = 400  # about what a column of print resolves
_BLOCKS = {1: "hourly", 3: "3-hour", 6: "6-hour", 24: "daily", 168: "weekly"}


@dataclass(frozen=True)
class Timeline:
    """Period number k, counted from 1, covers k - 0.5 to k + 0.5 on the axis."""

    case: Case
    starts: Ints  # index of each block's first period
    summary: str  # such as "daily means"; empty where each period is its own block

    @property
    def sizes(self) -> Ints:
        return np.diff(self.starts, append=len(self.case.market))

    @property
    def edges(self) -> Floats:
        return np.append(self.starts, len(self.case.market)) + 0.5

    def mean(self, values: Any) -> Floats:
        """Over the last axis, block by block."""
        return np.asarray(np.add.reduceat(values, self.starts, axis=-1, dtype=float) / self.sizes)

    def hourly(self, amounts: Any) -> Floats:
        """Amounts per period as rates, which stay comparable whatever the length of a period or a block."""
        return self.mean(amounts) / self.case.settings.period_hours

    def columns(self) -> dict[str, Any]:
        """The first columns of a table by block. A rate times `hours` sums to the total."""
        periods = self.case.market.periods
        return {
            "period": [periods[start] for start in self.starts],
            "hours": self.sizes * self.case.settings.period_hours,
        }


def timeline_of(case: Case) -> Timeline:
    count, hours = len(case.market), case.settings.period_hours
    if count <= MOST_STEPS:
        return Timeline(case, np.arange(count), "")
    for block, name in _BLOCKS.items():
        size = round(block / hours)
        if math.isclose(size * hours, block, rel_tol=1e-4) and count <= size * MOST_STEPS:
            return Timeline(case, np.arange(0, count, size), f"{name} means")
    size = math.ceil(count / MOST_STEPS)
    return Timeline(case, np.arange(0, count, size), f"means of {size} periods")
