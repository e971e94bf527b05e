"""A spreadsheet's typed cells as the text of a grid."""

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime, time, timedelta
from typing import Any

from moo.case.time.stamps import DAY, BareDate, stamp_text
from moo.files.table.grid import Grid, Merge, StoredNumber, StoredNumber1904, StoredShare

UNSAVED_FORMULA = "a formula with no saved value (open and save the workbook in a spreadsheet)"


def as_shown(value: Any, number_format: str) -> Any:
    """A number that is shown as a percentage, and a date that is shown without a time, mean more than their value."""
    if isinstance(value, datetime):
        is_bare = value.time() == time.min and value.year > 1900 and "h" not in _codes(number_format)
        return value.date() if is_bare else value
    if type(value) in (int, float) and "%" in number_format and "%" in _codes(number_format):
        return StoredShare(cell_text(value))
    return value


def _codes(number_format: str) -> str:
    """Without literal text, and without colours and locales."""
    return re.sub(r'"[^"]*"|[\\_*].|\[(?!h+\])[^\]]*\]', "", number_format.lower())


def sheet_grid(
    source: str, name: str, cells: Mapping[int, Sequence[Any]], merges: Iterable[Merge], *, from_1904: bool
) -> Grid:
    """`cells` has each row under its number. `from_1904` says that the workbook counts its dates from that year."""
    rows = {number: row for number, values in cells.items() if any(row := [cell_text(value) for value in values])}
    if from_1904:
        for row in rows.values():
            row[:] = [StoredNumber1904(cell) if type(cell) is StoredNumber else cell for cell in row]
    return Grid(f"{source}, sheet {name}", name, list(rows.values()), list(rows), merges=tuple(merges))


def cell_text(cell: Any) -> str:
    if cell is None:
        return ""
    if isinstance(cell, StoredShare):
        return cell
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, int | float):
        return StoredNumber(repr(cell).removesuffix(".0"))
    if isinstance(cell, time):
        cell = datetime.combine(date.min, cell, None) - datetime.min
    if isinstance(cell, date) and not isinstance(cell, datetime):
        return BareDate(f"{cell.isoformat()} 00:00")
    if isinstance(cell, datetime) and cell <= datetime(1900, 1, 1):  # 24:00 in a column of times
        cell = cell - datetime(1899, 12, 31)
    if isinstance(cell, timedelta):
        seconds = round(cell.total_seconds())
        return "24:00" if seconds == DAY else stamp_text(seconds) if 0 <= seconds < DAY else str(cell)
    if isinstance(cell, datetime):
        return stamp_text(round((cell - datetime.min).total_seconds()) + DAY)
    return re.sub(r"_x(00[01][0-9A-F]|005F|FFF[EF])_", lambda code: chr(int(code[1], 16)), str(cell)).strip()
