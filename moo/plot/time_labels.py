"""Where an axis of periods may have its ticks in a figure."""

import math
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime, timedelta
from typing import Any

from moo.plot.series import shortened
from moo.plot.timeline import Timeline

Ticks = dict[int, str]  # labels by position, from 1

_MOST_TIME_TICKS = 13
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def time_labels(timeline: Timeline) -> tuple[str, list[Ticks]]:
    """The axis's title, and sets of ticks from the densest to the sparsest."""
    window, hours = timeline.window, timeline.case.settings.period_hours
    periods = timeline.case.market.periods[window.start : window.stop]
    stamps = _time_stamps(periods)
    if stamps:
        name, choices = f"Time from {_day(stamps[0])} {stamps[0].year}", list(_calendar_ticks(stamps))
    elif all(label.isdecimal() for label in periods):
        name = "Time (h)" if hours == 1 else f"Period ({_duration(hours)} each)"
        choices = list(_numbered(periods, window.start))
    else:
        labels = list(enumerate((shortened(label, 19) for label in periods), start=1))
        name = f"Period ({_duration(hours)} each)"
        choices = [dict(labels[::step]) for step in steps(len(periods), (1, 2, 3, 4, 6, 12, 24))]
    title = f"{name}, {timeline.summary}" if timeline.summary else name
    usable = [ticks for ticks in choices if 0 < len(ticks) <= _MOST_TIME_TICKS]
    return title, [{window.start + place: label for place, label in ticks.items()} for ticks in usable]


def steps(count: int, first: Sequence[int]) -> Iterator[int]:
    """Ever longer steps, ending with one that leaves a single tick."""
    yield from first
    for doublings in range(1, math.ceil(math.log2(count)) + 1):
        yield first[-1] << doublings


def _numbered(periods: Sequence[str], skipped: int) -> Iterator[Ticks]:
    """Ticks at round counts from the horizon's start, which lies `skipped` periods before the first of these."""
    for step in (1, 2, 4, 6, 12, 24, 48, 96, 168, 336, *(base * 10**n for n in range(2, 7) for base in (5, 10, 20))):
        yield {place: periods[place - 1] for place in range(step - skipped % step, len(periods) + 1, step)}
    yield {1: periods[0]}


def _duration(hours: float) -> str:
    return f"{hours:g} h" if hours >= 1 else f"{hours * 60:.4g} min"


def _time_stamps(periods: tuple[str, ...]) -> list[datetime]:
    """Wall-clock times, as the labels state them; empty unless every label is an ISO time stamp."""
    try:
        return [] if periods[0].isdecimal() else [datetime.fromisoformat(p).replace(tzinfo=None) for p in periods]
    except ValueError:
        return []


def _day(stamp: datetime) -> str:
    return f"{stamp.day} {_MONTHS[stamp.month - 1]}"


def _calendar_ticks(stamps: list[datetime]) -> Iterator[Ticks]:
    """Ticks at the first period of each span of hours, days, months and years, from the finest to the coarsest."""

    def where_changes(span_of: Callable[[datetime], Any], label: Callable[[datetime], str]) -> Ticks:
        spans = [span_of(stamp) for stamp in (stamps[0] - timedelta(seconds=1), *stamps)]
        return {place: label(stamps[place - 1]) for place in range(1, len(spans)) if spans[place] != spans[place - 1]}

    def clock(stamp: datetime) -> str:
        return f"{stamp:%H:%M}" if stamp.hour or stamp.minute else _day(stamp)

    def month(stamp: datetime) -> str:
        return _MONTHS[stamp.month - 1] if stamp.month > 1 or stamp.year == stamps[0].year else str(stamp.year)

    days, first_day = (stamps[-1] - stamps[0]).days, stamps[0].toordinal()
    for minutes in (15, 30, 60, 120, 180, 240, 360, 720) if days < 7 else ():
        yield where_changes(lambda t, n=minutes: (t.toordinal(), (60 * t.hour + t.minute) // n), clock)  # type: ignore[misc]
    for count in (1, 2, 3, 7, 14, 28) if days < 100 else ():
        yield where_changes(lambda t, n=count: (t.toordinal() - first_day) // n, _day)  # type: ignore[misc]
    for count in (1, 2, 3, 4, 6, 12, 24, 60, 120):
        yield where_changes(lambda t, n=count: (12 * t.year + t.month - 1) // n, month)  # type: ignore[misc]
    yield {1: clock(stamps[0])}
