"""Putting time stamps in order, and telling a clock change from a real gap or duplicate."""

from collections import Counter
from collections.abc import Callable, Sequence
from datetime import date, datetime
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from moo.case.time.stamps import DAY, HOUR, is_dated, stamp_text

MOST_FAULTS = 20

# One place for each rule of summer time that a power market follows.
CLOCKS = (
    "Europe/Berlin", "America/New_York", "Europe/London", "Europe/Athens", "Australia/Sydney", "Pacific/Auckland",
    "America/Mexico_City", "America/Santiago", "America/Sao_Paulo", "Asia/Jerusalem", "Africa/Cairo",
)  # fmt: skip


class Moment(NamedTuple):
    wall: int  # seconds on the local clock, counted as day_number * DAY
    offset: int | None = None
    repeat: int = 0  # as in Stamp


class Timeline(NamedTuple):
    order: list[int]  # indices of the moments, earliest first
    step: int | None  # seconds; None for a single moment
    second_pass: set[int]  # indices in the second pass of a repeated hour
    clock_changes: list[str]
    faults: list[str]


@lru_cache(maxsize=1024)
def clock_changes(clock: str, year: int) -> dict[int, int]:
    """The start of each hour that the clock skips (1) or repeats (-1) in a year."""
    try:
        zone = ZoneInfo(clock)
    except ZoneInfoNotFoundError:
        return {}
    changes = {}
    for day in range(date(year, 1, 1).toordinal(), date(year + 1, 1, 1).toordinal()):
        midnight = datetime.fromordinal(day)
        if zone.utcoffset(midnight) == zone.utcoffset(datetime.fromordinal(day + 1).replace(fold=1)):
            continue
        for hour in range(24):
            before, after = (zone.utcoffset(midnight.replace(hour=hour, fold=fold)) for fold in (0, 1))
            if before is not None and after is not None and before != after:
                changes[day * DAY + hour * HOUR] = 1 if after > before else -1
    return changes


def usual_step(times: Sequence[int]) -> int | None:
    """The commonest distance between neighbours; the shorter one on a tie."""
    distances = Counter(later - earlier for earlier, later in pairwise(sorted(set(times))))
    return min(distances, key=lambda distance: (-distances[distance], distance), default=None)


def timeline_of(moments: Sequence[Moment], place: Callable[[int], str], step: int | None = None) -> Timeline:
    """Sort moments given in file order. `place` says where one stands, for the faults."""
    exact = all(moment.offset is not None for moment in moments)
    times = [moment.wall - (moment.offset or 0) * exact for moment in moments]
    step = step or usual_step(times)
    backwards = sum(later < earlier for earlier, later in pairwise(times)) > 0.75 * len(times)
    rank = [(moment.repeat, -index if backwards else index) for index, moment in enumerate(moments)]
    order = sorted(range(len(moments)), key=lambda index: (times[index], rank[index]))
    changes, not_repeated = ({}, []) if exact else _changes_seen(Counter(times), step or HOUR)
    second_pass = {
        later
        for earlier, later in pairwise(order)
        if times[earlier] == times[later] and changes.get(times[later] // HOUR * HOUR) == -1
    }
    elapsed = list(times)
    for start, change in changes.items():
        for index, time in enumerate(times):
            if time >= start + HOUR or (time >= start and index in second_pass):
                elapsed[index] -= change * HOUR
    order.sort(key=elapsed.__getitem__)

    faults = [
        f"{place(next(index for index in order if times[index] >= start))}: gap: the autumn night of "
        f"{stamp_text(start)[:10]} lacks its repeated hour, although the clock skips an hour on "
        f"{stamp_text(max(changes, key=changes.__getitem__))[:10]}; add a row for the second pass of that hour"
        for start in not_repeated
    ]
    for earlier, later in pairwise(order):
        distance = elapsed[later] - elapsed[earlier]
        if distance == step:
            continue
        if len(faults) == MOST_FAULTS:
            faults.append(f"{place(later)}: and more gaps or duplicates from here on")
            break
        before, after = (stamp_text(*moments[index][:2]) for index in (earlier, later))
        if distance == 0 or step is None:
            faults.append(f"{place(later)}: duplicate period {after}, also in {place(earlier).rpartition(', ')[2]}")
        elif distance % step:
            faults.append(f"{place(later)}: {after} follows {before}, but periods last {step / 60:g} minutes")
        else:
            first, count = stamp_text(moments[earlier].wall + step, moments[earlier].offset), distance // step - 1
            missing = f"{first} is" if count == 1 else f"{count} periods of {step / 60:g} minutes from {first} are"
            faults.append(f"{place(later)}: gap: {missing} missing before {after}")
    days = [f"{stamp_text(start)[:10]} has {24 - change} hours" for start, change in sorted(changes.items())]
    return Timeline(order, step, second_pass, days, faults)


def _changes_seen(count: Counter[int], step: int) -> tuple[dict[int, int], list[int]]:
    """Find a clock that explains the skipped and repeated hours. `count` says how often each time occurs.

    Return the changes that the times show, and the hours that the clock repeats but the times have only once:
    some operators publish no second pass. A clock that fits throughout goes first.
    """
    first, last = min(count), max(count)
    if HOUR % step or not is_dated(first) or (len(count) == count.total() == (last - first) // step + 1):
        return {}, []

    def shown_at(start: int, change: int) -> int | None:
        # Operators who stamp the end of a period disagree by an hour on which label changes.
        for hour in (start, start - HOUR, start + HOUR):
            inside = [time for time in range(hour + first % step, hour + HOUR, step) if first <= time <= last]
            if inside and all(count[time] == 1 - change for time in inside):
                return hour
        return None

    years = range(date.fromordinal(first // DAY).year, date.fromordinal(last // DAY).year + 1)
    best: tuple[dict[int, int], list[int]] = ({}, [])
    for clock in CLOCKS:
        seen, unseen = {}, {}
        for year in years:
            for start, change in clock_changes(clock, year).items():
                if (hour := shown_at(start, change)) is not None:
                    seen[hour] = change
                elif first < start and start + HOUR <= last:
                    unseen[start] = change
        if seen and not unseen:
            return seen, []
        if seen and 1 not in unseen.values() and not best[0]:
            best = seen, list(unseen)
    return best
