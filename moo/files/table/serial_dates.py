"""Dates that a spreadsheet exported as its count of days: 45670.5 is noon on 13 January 2025."""

from collections.abc import Sequence
from datetime import date

from moo.case.time.stamps import DAY, stamp_text
from moo.files.table.numbers import written_number

_DAY_ZERO = date(1899, 12, 30).toordinal()
_FIRST, _LAST = 30_000, 80_000  # 1982 to 2119


def from_serial_dates(columns: Sequence[Sequence[str]], whole_days: bool) -> list[list[str]] | None:
    """The columns as time stamps, if they hold nothing else. Whole numbers count only as `whole_days`."""
    days: dict[str, float] = {}
    for cell in (cell for column in columns for cell in column if cell):
        written = written_number(cell)
        readings = written.readings.values() if written and not written.unit else ()
        day = next((value for value in readings if _FIRST <= value <= _LAST), None)
        if day is None:
            return None
        days[cell] = day
    timed = not all(day.is_integer() for day in days.values())
    if not days or not (timed or whole_days):
        return None
    step = 60 if max(map(len, days)) > len("45670.958") else 300  # three decimals are right to 43 seconds
    stamps = {cell: stamp_text(_DAY_ZERO * DAY + round(day * DAY / step) * step) for cell, day in days.items()}
    return [[stamps.get(cell, "")[: None if timed else len("2025-01-13")] for cell in column] for column in columns]
