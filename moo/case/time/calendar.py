"""Where a period number or a time stamp falls in a market's horizon."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

from moo.case.table import as_label
from moo.case.time.periods import is_period_number, moment_of, plain_period, readings_of, stamps_of
from moo.case.time.stamps import (
    DAY,
    HOUR,
    SECOND_PASS,
    BareDate,
    Stamp,
    date_orders,
    day_number,
    is_dated,
    read_stamp,
    stamp_text,
)
from moo.case.time.timeline import Moment

_ROUNDING = 1e-6


class Calendar:
    """Places are counted in periods from the horizon's start: period `t` runs from `t` to `t + 1`."""

    def __init__(self, periods: Sequence[str], period_hours: float) -> None:
        self.periods, self.period_hours = periods, period_hours
        self._step = max(round(period_hours * HOUR), 1)

    @cached_property
    def _index(self) -> dict[str, int]:
        return {label: index for index, label in enumerate(self.periods)}

    @cached_property
    def _numbers(self) -> Sequence[int] | None:
        """Each period's number: its label where all are numbers, else its count from 1. None where they do not rise."""
        if not all(map(is_period_number, self.periods)):
            return range(1, len(self.periods) + 1)
        numbers = list(map(int, self.periods))
        return numbers if all(earlier < later for earlier, later in pairwise(numbers)) else None

    @cached_property
    def _stamps(self) -> list[Stamp]:
        return stamps_of(self.periods)

    @cached_property
    def beginnings(self) -> list[Moment] | None:
        """When each period begins; None unless every label is a time."""
        stamps = self._stamps
        readings = readings_of(stamps) if stamps else []
        if not readings:
            return None
        moments = min(readings, key=lambda read: sum(b.wall - a.wall != self._step for a, b in pairwise(read)))
        times = {stamp.seconds for stamp in stamps}
        if DAY in times and 0 not in times:  # hours 1 to 24 mark where periods end
            return [moment._replace(wall=moment.wall - self._step) for moment in moments]
        return moments

    @cached_property
    def months(self) -> list[str] | None:
        """The month in which each period begins, as `2025-01`; None unless the periods have dates."""
        if not self.beginnings or not is_dated(self.beginnings[0].wall):
            return None
        of_day = {day: stamp_text(day * DAY)[:7] for day in {moment.wall // DAY for moment in self.beginnings}}
        return [of_day[moment.wall // DAY] for moment in self.beginnings]

    def place(self, text: str, *, is_end: bool) -> float:
        """Where the stretch begins or ends that `from` or `to` states. Raises ValueError with the cause."""
        if not text:
            return math.inf if is_end else -math.inf
        if is_period_number(text) and self._numbers is not None:
            number, numbers = int(text) + is_end, self._numbers
            return bisect_left(numbers, number) + min(number - numbers[0], 0) + max(number - numbers[-1] - 1, 0)
        if stamp := read_stamp(text):
            return self._place_in_time(text, stamp, is_end)
        if text in self._index:
            return self._index[text] + is_end
        if is_period_number(text):
            raise ValueError(f"the market has no period {text}")
        raise ValueError(f"'{text}' is not a period of the market, a period number, or a time such as 2025-01-31 06:00")

    def name(self, index: int) -> str:
        """A text that `place` takes for a period, which may lie beyond the horizon's end."""
        if self._numbers is None:
            return self.periods[min(index, len(self.periods) - 1)]
        inside = min(index, len(self.periods) - 1)
        return str(self._numbers[inside] + index - inside)

    def is_time(self, text: str) -> bool:
        """Whether the text is a time of the kind that the periods have: with a date, or without."""
        stamp = read_stamp(text)
        return bool(stamp and self.beginnings and bool(stamp.date) == is_dated(self.beginnings[0].wall))

    def _place_in_time(self, text: str, stamp: Stamp, is_end: bool) -> float:
        moments = self.beginnings
        if moments is None:
            raise ValueError(f"'{text}' is a time, but the market's periods have no time stamps; give period numbers")
        if bool(stamp.date) != is_dated(moments[0].wall):
            raise ValueError(f"'{text}' has {'a' if stamp.date else 'no'} date, unlike the market's periods")
        if stamp.offset is not None and moments[0].offset is None:
            raise ValueError(f"'{text}' has an offset, unlike the market's periods; give it on the market's clock")
        time = moment_of(stamp, "dmy").wall - (stamp.offset or 0)
        if is_end:
            time += DAY if stamp.seconds is None else stamp.length or 0
        if not stamp.date and time < moments[0].wall + is_end and time + DAY <= moments[-1].wall + self._step:
            time += DAY  # the horizon runs past midnight
        starts, ends, latest = self._on_clock if stamp.offset is None else self._in_utc
        index = bisect_right(ends, time)
        if stamp.repeat == SECOND_PASS and starts[second := max(bisect_right(latest, time) - 1, 0)] + self._step > time:
            index = second
        if index == len(starts):
            return index + (time - ends[-1]) / self._step
        within = (time - starts[index]) / self._step
        return index + (max(within, 0) if index else within)

    @cached_property
    def _on_clock(self) -> tuple[list[int], list[int], list[int]]:
        return self._axis([moment.wall for moment in self.beginnings or ()])

    @cached_property
    def _in_utc(self) -> tuple[list[int], list[int], list[int]]:
        return self._axis([moment.wall - (moment.offset or 0) for moment in self.beginnings or ()])

    def _axis(self, starts: list[int]) -> tuple[list[int], list[int], list[int]]:
        """Starts; then ends and starts made to rise, which finds the first and the last pass of a repeated hour."""
        if any(later < earlier - HOUR for earlier, later in pairwise(starts)):
            raise ValueError("the market's periods are not in the order of time; give period numbers")
        ends = [min(a + self._step, b) if b > a else a + self._step for a, b in pairwise(starts)]
        ends.append(starts[-1] + self._step)
        return starts, list(accumulate(ends, max)), list(accumulate(starts[::-1], min))[::-1]

    def plain_texts(self, cells: Iterable[Any]) -> dict[str, str | ValueError]:
        """Each distinct text of `from` and `to`, with dates respelt as 2025-01-31 to mean the same on any market."""
        stamps = {text: None if is_period_number(text) else read_stamp(text) for text in set(cells)}
        dates = {stamp.date for stamp in stamps.values() if stamp and stamp.date}
        orders = date_orders(dates, series=False)
        if len(orders) == 2 and self.beginnings:  # the market's own dates may show how its author writes them
            fits = [
                order
                for order in orders
                if all(
                    0 <= moment_of(stamp, order).wall - moment.wall <= self._step
                    for stamp, moment in zip(self._stamps, self.beginnings, strict=True)
                )
            ]
            orders = fits or orders
        return {text: _plain_text(text, stamp, orders) for text, stamp in stamps.items()}


def _plain_text(text: str, stamp: Stamp | None, orders: Sequence[str]) -> str | ValueError:
    if stamp is None or not stamp.date:
        return text
    walls = {moment_of(stamp, order).wall for order in orders or ("dmy", "mdy") if day_number(stamp.date, order)}
    if len(walls) != 1:
        return ValueError(f"'{text}' may have the day or the month first; write dates as 2025-01-31")
    plain = stamp_text(wall := walls.pop(), stamp.offset)
    if stamp.seconds is None:
        return plain[:10]
    if stamp.length:
        return f"{plain} - {stamp_text((wall + stamp.length) % DAY, stamp.offset)}"
    return plain + " B" * (stamp.repeat == SECOND_PASS)


def bound_text(cell: Any) -> str:
    """A cell of `from` or `to` as text."""
    return cell[:10] if isinstance(cell, BareDate) else as_label(plain_period(cell))


def covered(start: float, end: float) -> tuple[float, float]:
    """The first period that a stretch touches, and the one after its last."""
    return (
        math.floor(start + _ROUNDING) if math.isfinite(start) else start,
        math.ceil(end - _ROUNDING) if math.isfinite(end) else end,
    )
