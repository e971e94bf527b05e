"""Giving each period a value from a series that has other times: the latest quote, or the mean of those within it."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from itertools import pairwise
from math import fsum
from typing import NamedTuple

from moo.case.time.stamps import DAY, HOUR, stamp_text
from moo.case.time.timeline import CLOCKS, Moment, clock_changes, usual_step
from moo.errors import InputError

# An hour's start, which pass of it where the clock repeats it, and the seconds into it.
Key = tuple[int, int, int]


class Timed(NamedTuple):
    """Moments in the order of their file, and how far apart they usually are."""

    moments: list[Moment]
    step: int

    @classmethod
    def of(cls, moments: list[Moment], step: int | None = None, otherwise: int = DAY) -> "Timed":
        return cls(moments, step or usual_step([moment.wall for moment in moments]) or otherwise)


class Alignment(NamedTuple):
    quotes: list[list[int]]  # for each period, the quotes whose mean it takes
    carried: int  # the longest time for which a quote is used beyond its own step
    twins: list[tuple[int, int]]  # a quote that is used, and another for the same time

    def values(self, quoted: Sequence[float]) -> list[float]:
        means = ((fsum(quoted[at] for at in some) / len(some), len(some)) for some in self.quotes)
        return [mean if count == 1 else float(f"{mean:.14g}") for mean, count in means]


def align(series: Timed, periods: Timed, longest_gap: int, source: str) -> Alignment:
    """By local time, or by UTC where both state their offset. No quote is carried over more than `longest_gap`."""
    exact = series.step < DAY and all(moment.offset is not None for moment in (*series.moments, *periods.moments))
    by_key: dict[Key, list[int]] = defaultdict(list)
    for at, key in enumerate(_keys(series.moments, exact)):
        by_key[key].append(at)
    keys = sorted(by_key)
    times = [hour + seconds for hour, _, seconds in keys]
    step = series.step if series.step < 28 * DAY else series.step + 3 * DAY  # months differ in length

    def when(at: int) -> str:
        return _text(series.moments[by_key[keys[at]][0]], series.step)

    chosen, carried = [], 0
    for moment, key in zip(periods.moments, _keys(periods.moments, exact), strict=True):
        start = key[0] + key[2]
        latest, first = bisect_right(keys, key) - 1, bisect_left(keys, key)
        stop = bisect_left(keys, _after(key, periods.step)) if series.step < periods.step else first
        used = range(first, stop) or range(latest, latest + 1)
        if latest < 0 and (stop == first or times[0] - start > min(longest_gap, periods.step / 2)):
            raise InputError(
                f"{source}: the series starts too late, on {when(0)}; "
                f"a value is needed from {_text(moment, periods.step)}"
            )
        # Each quote must last until the next, and the last until the period ends.
        lasting = range(max(latest, 0), used[-1] + 1)
        ends = [*(times[at] for at in lasting[1:]), start + (periods.step if stop > first else 1)]
        for at, end in zip(lasting, ends, strict=True):
            beyond = end - times[at] - step
            if beyond > longest_gap and not (beyond <= HOUR and not exact and _changes_near(times[at] + step, 1)):
                until = f"and the next is on {when(at + 1)}" if at + 1 < len(keys) else "and it is the last"
                raise InputError(
                    f"{source}: gap: there is a value on {when(at)} {until}, "
                    f"which leaves the period {_text(moment, periods.step)} without a recent one"
                )
            carried = max(carried, beyond)
        chosen.append([by_key[keys[at]] for at in used])
    twins = {(same[0], other) for some in chosen for same in some for other in same[1:]}
    return Alignment([[same[0] for same in some] for some in chosen], carried, sorted(twins))


def _keys(moments: list[Moment], exact: bool) -> list[Key]:
    times = [moment.wall - (moment.offset or 0) * exact for moment in moments]
    rows: dict[int, list[int]] = defaultdict(list)
    for at, time in enumerate(times):
        rows[time].append(at)
    backwards = 2 * sum(later < earlier for earlier, later in pairwise(times)) > len(times)
    second = {
        max(pair, key=lambda at: (-(moments[at].offset or 0), moments[at].repeat, -at if backwards else at))
        for time, pair in rows.items()
        if len(pair) == 2 and not exact and _changes_near(time, -1)
    }
    return [(time - time % HOUR, int(at in second), time % HOUR) for at, time in enumerate(times)]


def _after(key: Key, length: int) -> Key:
    hour, turn, seconds = key
    end = hour + seconds + length
    return (hour, turn, seconds + length) if seconds + length <= HOUR else (end - end % HOUR, 0, end % HOUR)


def _changes_near(time: int, change: int) -> bool:
    """Whether some market's clock skips (1) or repeats (-1) this hour, or the one beside it."""
    hour, year = time - time % HOUR, date.fromordinal(time // DAY).year
    return any(clock_changes(clock, year).get(hour + by) == change for clock in CLOCKS for by in (0, -HOUR, HOUR))


def _text(moment: Moment, step: int) -> str:
    return stamp_text(moment.wall)[:10] if step >= DAY else stamp_text(moment.wall, moment.offset)
