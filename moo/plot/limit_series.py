"""A limit's use over time, alike in the figure and in the report."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from moo.arrays import Flags, Floats
from moo.plot.timeline import Timeline
from moo.tables.limit_results import LimitResult

MOST_PANELS = 6


class LimitSeries(NamedTuple):
    """Each has an entry for each block of a timeline. Amounts are NaN outside the limit's windows."""

    use: Floats
    least: Floats  # NaN where there is no min
    most: Floats
    binds: Flags


def limits_to_draw(binds: Sequence[bool]) -> list[int]:
    """Return the places of the limits that get a panel, in order. Of too many, those that bind are kept."""
    by_interest = sorted(range(len(binds)), key=lambda place: not binds[place])
    return sorted(by_interest[:MOST_PANELS])


def limit_series(limit: LimitResult, timeline: Timeline) -> LimitSeries:
    """Return the running total of a limit with one window, and otherwise each window's whole use.

    A block that spans several windows shows the highest of them, or the lowest if the limit has only a min.
    """
    periods = np.arange(len(limit.by_period))
    window = np.maximum(np.searchsorted(limit.first, periods, side="right") - 1, 0)
    is_inside = (limit.first[window] <= periods) & (periods <= limit.last[window])

    def by_block(values: Floats | Flags, extreme: np.ufunc) -> Floats:
        stated = np.where(is_inside & np.isfinite(values), values, np.nan)
        return np.asarray(extreme.reduceat(stated[: timeline.window.stop], timeline.starts))

    if len(limit.first) == 1:
        running_total = np.cumsum(limit.by_period * is_inside)
        block_ends = timeline.starts + timeline.sizes - 1
        use = np.where(np.isnan(by_block(running_total, np.fmax)), np.nan, running_total[block_ends])
    else:
        use = by_block(limit.use[window], np.fmax if _has_max(limit) else np.fmin)
    least = by_block(limit.least[window], np.fmin)
    most = by_block(limit.most[window], np.fmax)
    return LimitSeries(use, least, most, by_block(limit.binds[window], np.fmax) == 1)


def what_is_drawn(limit: LimitResult, timeline: Timeline) -> str:
    """Describe the series of `limit_series`, to follow the limit's name."""
    if len(limit.first) == 1:
        return "running total"
    if np.median(limit.last - limit.first + 1) >= timeline.sizes[0]:
        return "use in each window"
    hours = timeline.sizes[0] * timeline.case.settings.period_hours
    return f"{'highest' if _has_max(limit) else 'lowest'} window of each {hours:.4g} h"


def _has_max(limit: LimitResult) -> bool:
    return bool(np.isfinite(limit.most).any())
