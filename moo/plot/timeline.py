"""The horizon, or a window of it, as figures show it: period by period, or in means over blocks when it is long."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from moo.arrays import Floats, Ints
from moo.case import Case
from moo.window.span import When as When
from moo.window.span import periods_between

MOST_STEPS = 400  # about what a column of print resolves
_BLOCKS = {1: "hourly", 3: "3-hour", 6: "6-hour", 24: "daily", 168: "weekly"}


@dataclass(frozen=True)
class Timeline:
    """Period number k, counted from 1, covers k - 0.5 to k + 0.5 on the axis."""

    case: Case
    starts: Ints  # index of each block's first period
    summary: str  # such as "daily means"; empty where each period is its own block
    stop: int | None = None  # index of the period after the last block; None is the horizon's end

    @property
    def window(self) -> range:
        """The indices of the periods that are shown."""
        return range(self.starts[0], self.stop or len(self.case.market))

    @property
    def is_whole(self) -> bool:
        return len(self.window) == len(self.case.market)

    @property
    def sizes(self) -> Ints:
        return np.diff(self.starts, append=self.window.stop)

    @property
    def edges(self) -> Floats:
        return np.append(self.starts, self.window.stop) + 0.5

    def mean(self, values: Any) -> Floats:
        """Over the last axis, which covers the whole horizon, block by block."""
        shown = np.asarray(values)[..., : self.window.stop]
        return np.asarray(np.add.reduceat(shown, self.starts, axis=-1, dtype=float) / self.sizes)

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


def timeline_of(case: Case, start: When = None, end: When = None) -> Timeline:
    """Return the periods from `start` to `end`, in the shortest blocks that a figure can resolve."""
    first, stop = periods_between(case, start, end)
    count, hours = stop - first, case.settings.period_hours
    if count <= MOST_STEPS:
        return Timeline(case, np.arange(first, stop), "", stop)
    for block, name in _BLOCKS.items():
        size = round(block / hours)
        if math.isclose(size * hours, block, rel_tol=1e-4) and count <= size * MOST_STEPS:
            return Timeline(case, np.arange(first, stop, size), f"{name} means", stop)
    size = math.ceil(count / MOST_STEPS)
    return Timeline(case, np.arange(first, stop, size), f"means of {size} periods", stop)
