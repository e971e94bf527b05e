"""Cutting a range, checking that it is unbroken, and averaging it to longer periods."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from math import fsum, inf

from moo.arrays import frozen
from moo.case.time.stamps import DAY, HOUR, date_orders, day_number, is_dated, read_stamp, stamp_text
from moo.case.time.timeline import Moment, timeline_of, usual_step
from moo.errors import InputError
from moo.files.prices import words
from moo.files.prices.beginnings import Beginnings
from moo.files.prices.quotes import Quote, Series
from moo.files.prices.series import Prices
from moo.files.prices.times import SECOND_PASS
from moo.files.table.grid import listed


@dataclass(frozen=True)
class Window:
    """From `start` up to but not including `end`, on the file's own clock."""

    start: float = -inf
    end: float = inf
    whole_days: bool = True

    @classmethod
    def between(cls, start: object, end: object) -> "Window":
        limits, whole_days = {}, True
        for name, given in (("start", start), ("end", end)):
            if given is None:
                continue
            stamp = read_stamp(str(given))
            orders = date_orders([stamp.date]) if stamp and stamp.date else []
            if stamp is None or stamp.date is None or len(orders) != 1 or stamp.offset is not None:
                raise InputError(
                    f"--{name} takes a day or time on the file's clock, "
                    f"like 2025-01-31 or 2025-01-31T06:00, not '{given}'"
                )
            within = stamp.seconds if stamp.seconds is not None else DAY * (name == "end")
            limits[name] = (day_number(stamp.date, orders[0]) or 0) * DAY + within
            whole_days &= stamp.seconds is None
        window = cls(**limits, whole_days=whole_days)
        if window.start >= window.end:
            raise InputError(f"--start {start} is not before --end {end}")
        return window

    @property
    def is_set(self) -> bool:
        return (self.start, self.end) != (-inf, inf)


@dataclass
class Periods:
    """Unbroken and in order. Without `moments` the periods are only counted."""

    prices: list[float]
    moments: list[Moment] | None
    step: int | None
    notes: list[str] = field(default_factory=list)
    undated: str = ""  # a single day's date as written, where day and month cannot be told apart

    def averaged(self, step: int, source: str) -> "Periods":
        if self.step is None or step == self.step:
            self.notes += [f"the file does not show how long a period is; taken as {step / 60:g} minutes"] * (
                self.step is None
            )
            return Periods(self.prices, self.moments, step, self.notes, self.undated)
        if step % self.step:
            raise InputError(
                f"{source}: periods of {self.step / 60:g} minutes cannot be averaged to {step / 60:g}; give a multiple"
            )
        count = step // self.step
        aligned = (at for at, moment in enumerate((self.moments or [])[:count]) if moment.wall % DAY % step == 0)
        first = next(aligned, 0)
        starts = range(first, len(self.prices) - count + 1, count)
        if not starts:
            raise InputError(f"{source}: the prices do not fill one period of {step / 60:g} minutes")
        if spare := len(self.prices) - count * len(starts):
            self.notes.append(f"left out {spare} periods at the ends that do not fill {step / 60:g} minutes")
        moments = self.moments and [self.moments[at] for at in starts]
        if moments and step > HOUR:  # a clock change would make long periods look uneven
            moments = [moments[0]._replace(wall=moments[0].wall + step * at, repeat=0) for at in range(len(moments))]
        return Periods(
            [fsum(self.prices[at : at + count]) / count for at in starts], moments, step, self.notes, self.undated
        )

    def as_prices(self, series: Series, source: str) -> Prices:
        labels = [stamp_text(moment.wall, moment.offset) for moment in self.moments or ()]
        if self.undated:
            labels = [f"{self.undated} {label[11:]}" for label in labels]
        seen: Counter[str] = Counter()
        for at, label in enumerate(labels):
            labels[at] += " B" * seen[label]  # the second pass of a repeated hour
            seen[label] += 1
        if not self.moments or (not is_dated(self.moments[0].wall) and len(labels) * (self.step or 0) > DAY):
            labels = [str(number + 1) for number in range(len(self.prices))]
        hours = None if self.step is None else self.step / HOUR
        return Prices(tuple(labels), frozen(self.prices), hours, series.name, series.currency, source)


def timed_periods(quotes: Sequence[Quote], begun: Beginnings, window: Window, order: str, source: str) -> Periods:
    step = begun.step or usual_step([moment.wall - (moment.offset or 0) for moment in begun.moments])
    finest = _at_finest(list(zip(begun.moments, quotes, strict=True)), step)
    rows = _in_window(finest, window, order, step, source)
    problems = [f"{quote.place}: {quote.fault}" for _, quote in rows if quote.fault]
    priced = [(moment, quote) for moment, quote in rows if quote.price is not None or quote.fault]
    if not priced:
        raise InputError(f"{source}: there are no prices in that range")
    timeline = timeline_of([moment for moment, _ in priced], lambda index: priced[index][1].place, step)
    if timeline.faults and _are_months([moment for moment, _ in rows]):
        if problems:
            raise InputError(*problems)
        return _monthly_periods(rows)
    if timeline.faults:
        advice = f"{source}: nothing is filled in or dropped; correct the file, or cut with --start and --end"
        problems += [*timeline.faults, advice]
    if problems:
        raise InputError(*problems)
    moments = [priced[index][0] for index in timeline.order]
    notes = [*filter(None, [begun.note]), *(f"clock change: {day}" for day in timeline.clock_changes)]
    if len(finest) > len(quotes):
        notes.append(
            f"longer periods are split into the file's shortest, {(step or 0) / 60:g} minutes, at the same price"
        )
    outside = [moment for moment, _ in rows if not moments[0].wall <= moment.wall <= moments[-1].wall]
    # Prices not yet published are the usual reason for empty rows at the end.
    lacking = [moment for moment in outside if moment.wall < moments[0].wall or window.end < inf]
    if lacking:
        raise InputError(
            f"{source}: gap: no price for {listed((stamp_text(*moment[:2]) for moment in lacking), 3)}; "
            "correct the file, or cut with --start and --end"
        )
    if outside:
        empty = listed((stamp_text(*moment[:2]) for moment in outside), 3)
        notes.append(f"left out the last periods, which have no price: {empty}")
    return Periods([priced[index][1].price or 0.0 for index in timeline.order], moments, timeline.step, notes)


def _are_months(moments: list[Moment]) -> bool:
    """Whether each moment is the beginning of another month."""
    starts = {moment.wall for moment in moments}
    return len(starts) == len(moments) and all(stamp_text(start).endswith("-01 00:00") for start in starts)


def _monthly_periods(rows: list[tuple[Moment, Quote]]) -> Periods:
    """Months have no one length, so they are only put in order."""
    price_at = {moment.wall: quote.price for moment, quote in rows if quote.price is not None}
    starts = sorted(price_at)
    notes = ["each period is a month, so the periods differ in length"]
    if empty := [stamp_text(moment.wall)[:7] for moment, quote in rows if quote.price is None]:
        notes.append(f"left out the months without a price: {listed(empty, 3)}")
    if gaps := [stamp_text(earlier)[:7] for earlier, later in pairwise(starts) if later - earlier > 31 * DAY]:
        notes.append(f"gap: there is no price for the month after {listed(gaps, 3)}")
    return Periods([price_at[start] for start in starts], list(map(Moment, starts)), None, notes)


def _at_finest(rows: list[tuple[Moment, Quote]], step: int | None) -> list[tuple[Moment, Quote]]:
    """Where an export goes from hours to quarter-hours, an hour's price holds for each of its quarters."""
    split = []
    for moment, quote in rows:
        length = quote.when.length or 0
        parts = length // step if step and step < length <= HOUR and not length % step else 1
        split += [(moment._replace(wall=moment.wall + part * (step or 0)), quote) for part in range(parts)]
    return split


def _in_window(
    rows: list[tuple[Moment, Quote]], window: Window, order: str, step: int | None, source: str
) -> list[tuple[Moment, Quote]]:
    """Whole days go by the trading day, where the file has one beside times in UTC."""
    if not window.is_set:
        return rows
    if not is_dated(rows[0][0].wall):
        raise InputError(f"{source}: --start and --end need a file with dates")
    trading = [quote.when.trading_day for _, quote in rows]
    if window.whole_days and all(trading):
        times, length = [(day_number(day or "", order) or 0) * DAY for day in trading], DAY
    else:
        times, length = [moment.wall for moment, _ in rows], step or HOUR
    kept = [row for row, time in zip(rows, times, strict=True) if window.start <= time < window.end]
    inside = [time for time in times if window.start <= time < window.end]
    late = inside and window.start > -inf and min(inside) >= window.start + length
    early = inside and window.end < inf and max(inside) + length < window.end
    if not inside or late or early:
        span = inside or times
        raise InputError(
            f"{source}: gap: the range from --start to --end is not covered; "
            f"{'within it ' * bool(inside)}the file runs from {stamp_text(min(span))} "
            f"to {stamp_text(max(span) + length)}"
        )
    return kept


def counted_periods(quotes: Sequence[Quote], heading: str, window: Window, source: str) -> Periods:
    """Periods that have a number and no time."""
    if window.is_set:
        raise InputError(f"{source}: --start and --end need a file with dates and times")
    problems = [f"{quote.place}: {quote.fault}" for quote in quotes if quote.fault]
    kept = [quote for quote in quotes if quote.price is not None or quote.fault]
    kept.sort(key=lambda quote: (quote.when.number, quote.when.repeat))
    empty = [quote for quote in quotes if quote.price is None and not quote.fault and quote.when.repeat < SECOND_PASS]
    first = kept[0].when.number or 0
    problems += [f"{quote.place}: gap: there is no price" for quote in empty if (quote.when.number or 0) < first]
    for earlier, later in pairwise(kept):
        before, after = earlier.when.number or 0, later.when.number or 0
        if earlier.when == later.when:
            problems.append(f"{later.place}: duplicate period {after}, also in {earlier.place.rpartition(', ')[2]}")
        elif after > before + 1:
            problems.append(f"{later.place}: gap: period {before + 1} is missing before period {after}")
    if problems:
        raise InputError(*problems)
    rows = listed((quote.place.rpartition(", ")[2] for quote in empty), 3)
    notes = [f"left out the last periods, which have no price: {rows}"] if empty else []
    step = HOUR // 2 if words.HALF_HOUR.search(heading) else HOUR if words.HOUR.search(heading) else None
    return Periods([quote.price or 0.0 for quote in kept], None, step, notes)
