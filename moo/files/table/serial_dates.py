"""Dates that a spreadsheet exported as its count of days: 45670.5 is noon on 13 January 2025."""

from collections.abc import Iterable, Sequence
from datetime import date

from moo.case.time.stamps import DAY, stamp_text
from moo.files.table.grid import StoredNumber1904
from moo.files.table.numbers import written_number

_DAY_ZERO = date(1899, 12, 30).toordinal()
_DAY_ZERO_1904 = date(1904, 1, 1).toordinal()
_FIRST, _LAST = 20_000, 80_000  # 1954 to 2119
_FIRST_IN_A_CASE = "1982-02-18"  # day 30,000; there a smaller number rather counts periods


def serial_stamps(cells: Iterable[str]) -> dict[str, str]:
    """Return the time stamp of each cell that can be a serial date.

    Pass a whole column: its longest number shows how finely the times are stated.
    """
    days: dict[str, float] = {}
    for cell in set(cells):
        written = written_number(cell)
        for value in written.readings.values() if written and not written.unit else ():
            if _FIRST <= value <= _LAST:
                days[cell] = value + (_DAY_ZERO_1904 if isinstance(cell, StoredNumber1904) else _DAY_ZERO)
    is_coarse = all(len(cell) <= len("45670.958") for cell in days)  # three decimals are right to 43 seconds
    step = 300 if is_coarse else 60
    return {cell: stamp_text(round(day * DAY / step) * step) for cell, day in days.items()}


def from_serial_dates(columns: Sequence[Sequence[str]], whole_days: bool) -> list[list[str]] | None:
    """Return a case's columns as time stamps, if they hold nothing else. Whole numbers count only as `whole_days`."""
    cells = {cell for column in columns for cell in column if cell}
    if not cells or not serial_stamps([min(cells)]):  # spares a long column of other labels the full look
        return None
    stamps = serial_stamps(cells)
    if len(stamps) < len(cells) or min(stamps.values()) < _FIRST_IN_A_CASE:
        return None
    if all(stamp.endswith(" 00:00") for stamp in stamps.values()):
        if not whole_days:
            return None
        stamps = {cell: stamp.removesuffix(" 00:00") for cell, stamp in stamps.items()}
    return [[stamps.get(cell, "") for cell in column] for column in columns]
