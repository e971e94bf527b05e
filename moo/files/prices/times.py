"""Each row's time, put together from the columns that state it."""

import re
from typing import NamedTuple

from moo.case.time.stamps import DAY, HOUR, Stamp, read_stamp, read_zone
from moo.files.prices import words
from moo.files.prices.delivery import is_clock_shift, is_exact
from moo.files.prices.sheet import HOUR_LABEL, QUARTER_LABEL, Sheet
from moo.files.prices.time_columns import YES, TimeColumns

SECOND_PASS = read_zone("b")[1]


class When(NamedTuple):
    """A row's time as written. It has `seconds` into the day, or a period's `number`, or neither for a whole day."""

    date: str | None
    seconds: int | None = None
    number: int | None = None
    part: int | None = None  # the interval within a numbered hour, from 1
    offset: int | None = None
    repeat: int = 0
    length: int | None = None
    local: Stamp | None = None  # the local time beside one in UTC
    trading_day: str | None = None  # the date beside a time in UTC

    @property
    def dates(self) -> list[str]:
        return [day for day in (self.date, self.local and self.local.date, self.trading_day) if day]


class TimeReader:
    """Reads each row's When. `heading` is that of the column which gives the time of day."""

    def __init__(self, sheet: Sheet, columns: TimeColumns) -> None:
        self._sheet, self._columns = sheet, columns
        self._stamps = {at: [stamps[cell] for cell in sheet.columns[at]] for at, stamps in columns.stamps.items()}
        stamped, clocks = columns.roles.get("stamp", []), columns.roles.get("clock", [])
        bounds = [at for at in stamped if self._ends(at) == self._ends(stamped[0])]
        self._stamp = min(bounds, key=lambda at: not self._is_exact(at), default=None)
        self._date = columns.first("date")
        self._clock = columns.first("clock") if self._stamp is None else self._stamp
        self._local = self._trading_day = None
        if self._clock is not None and self._is_exact(self._clock):
            self._local = next((at for at in bounds if not self._is_exact(at)), None)
            if self._local is None:
                self._local = next((at for at in clocks if self._is_local_clock(at)), None)
            if self._stamp is not None and self._local not in bounds:
                self._trading_day = self._date
        self._end = next((at for at in (*stamped, *clocks) if self._closes(at)), None)
        self._flagged_pass = self._pass_of_flag()
        counters = [columns.first("hour"), columns.first("interval")]
        self._counters = [
            at
            for at in counters
            if at is not None and (len(set(sheet.columns[at])) > 1 or None in counters or at == counters[0])
        ]
        self.main = self._clock if self._clock is not None else next(iter(self._counters), self._date)
        self.heading = "" if self.main is None else sheet.words[self.main]
        counts_on = self._clock is None and words.HOUR.search(self.heading) and self._is_long_count()
        self._title_date = None if counts_on else sheet.title_date()

    def _is_long_count(self) -> bool:
        """Hours 1 to 48 under a title's date are two days, not one of half-hours."""
        cells = self._sheet.columns[self._counters[0]] if self._counters else ()
        return any(cell.isdecimal() and float(cell) > 25 for cell in cells)

    def _is_exact(self, at: int) -> bool:
        return is_exact(self._sheet.words[at], self._columns.stamps[at])

    def _is_local_clock(self, at: int) -> bool:
        """A time of day that keeps step with the time in UTC."""
        assert self._clock is not None
        pairs = [pair for pair in zip(self._stamps[self._clock], self._stamps[at], strict=True) if all(pair)]
        times = [(exact.seconds or 0, local.seconds or 0) for exact, local in pairs if exact and local]
        return (
            not self._is_exact(at)
            and not words.RECORDED.search(self._sheet.words[at])
            and self._ends(at) == self._ends(self._clock)
            and not any(exact and exact.offset for exact, _ in pairs)
            and all(local < DAY for _, local in times)
            and is_clock_shift([local - exact for exact, local in times])
        )

    def _pass_of_flag(self) -> int:
        """A flag on the repeated hour alone marks its second pass; one on other hours too marks summer time."""
        flag, roles = self._columns.first("repeat"), self._columns.roles
        if flag is None or "repeat" in self._sheet.words[flag]:
            return SECOND_PASS
        timing = [
            at for role in ("stamp", "date", "day", "clock", "hour", "interval") for at in roles.get(role, ())[:1]
        ]
        times: dict[bool, set[tuple[str, ...]]] = {True: set(), False: set()}
        for row in self._sheet.rows:
            times[row[flag].lower() in YES].add(tuple(row[at] for at in timing))
        return -1 if times[True] - times[False] else SECOND_PASS

    def _ends(self, at: int | None) -> bool:
        return at is not None and bool(words.ENDING.search(self._sheet.words[at]))

    def _closes(self, at: int) -> bool:
        return (
            self._clock is not None
            and self._ends(at)
            and not self._ends(self._clock)
            and self._is_exact(at) == self._is_exact(self._clock)
        )

    def read(self) -> list[When | None]:
        """None for a row whose time cannot be read."""
        if self.main is None:
            return [When(None, number=index + 1) for index in range(len(self._sheet.rows))]
        whens, day = [], self._title_date
        for index, row in enumerate(self._sheet.rows):
            if self._stamp is None:
                day = self._day(index, row, day)
            when = self._numbered(row, day) if self._clock is None else self._timed(index, day)
            whens.append((when and day != "?" and self._marked(when, row)) or None)
        return whens

    def _day(self, index: int, row: list[str], above: str | None) -> str | None:
        """An empty date is the one above, as under a merged cell. `?` is one that cannot be read."""
        if self._date is not None:
            stamp = self._stamps[self._date][index]
            return stamp.date if stamp else "?" if row[self._date] else above
        parts = [row[at] for role in ("year", "month", "day") if (at := self._columns.first(role)) is not None]
        if len(parts) == 3:
            return "-".join(parts) if read_stamp("-".join(parts)) else "?"
        return above

    def _timed(self, index: int, day: str | None) -> When | None:
        assert self._clock is not None
        stamp = self._stamps[self._clock][index]
        if stamp is None or (self._stamp is not None and not stamp.date):
            return None
        seconds, length = stamp.seconds or 0, stamp.length
        if self._end is not None and (end := self._stamps[self._end][index]):
            length = ((end.seconds or 0) - (end.offset or 0) - seconds + (stamp.offset or 0)) % DAY or DAY
        offset = 0 if stamp.offset is None and words.UTC.search(self.heading) else stamp.offset
        local = None if self._local is None else self._stamps[self._local][index]
        trading = None if self._trading_day is None else self._stamps[self._trading_day][index]
        return When(
            stamp.date or day, seconds, None, None, offset, stamp.repeat, length, local, trading and trading.date
        )

    def _numbered(self, row: list[str], day: str | None) -> When | None:
        if not self._counters:
            return When(day, 0) if self.main is not None and row[self.main] else None
        cell = row[self._counters[0]]
        if quarter := QUARTER_LABEL.fullmatch(cell):
            return When(day, number=int(quarter[1]), part=int(quarter[3]), repeat=read_zone(quarter[2])[1])
        found = HOUR_LABEL.fullmatch(cell) or re.fullmatch(r"(\d{1,7})(?:\.0)?()", cell)
        minute = self._columns.first("minute")
        finer = [row[at].removesuffix(".0") for at in (self._counters[1:] if minute is None else [minute])]
        if not found or not all(text.isdecimal() and len(text) < 5 for text in finer):
            return None
        repeat = read_zone(found[2])[1]
        if minute is not None:
            return When(day, int(found[1]) * HOUR + 60 * int(finer[0]), repeat=repeat)
        return When(day, number=int(found[1]), part=int(finer[0]) if finer else None, repeat=repeat)

    def _marked(self, when: When, row: list[str]) -> When:
        flag, zone = self._columns.first("repeat"), self._columns.first("zone")
        if flag is not None and row[flag].lower() in YES:
            return when._replace(repeat=self._flagged_pass)
        if zone is not None and when.offset is None:
            offset, repeat = read_zone(row[zone])
            return when._replace(offset=offset, repeat=repeat)
        return when
