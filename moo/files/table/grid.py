"""Rows of cells as a file holds them, and the limits on what is read."""

import logging
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import NamedTuple

from moo.errors import InputError

MOST_BYTES = 200_000_000  # a file, and also all that a workbook or an archive unpacks to
MOST_CELLS = 30_000_000
MOST_PARTS = 2_000  # sheets, or files in an archive or folder
HEADER_WITHIN = 200  # rows
_BYTES_PER_CELL = 100  # about twice what Excel takes for a number, unpacked

# From the names of a workbook's sheets and its custom properties, the names of the sheets to read.
SheetChoice = Callable[[list[str], Mapping[str, str]], list[str]]

_expected_cells = ContextVar("expected_cells", default=0)

notice = logging.getLogger("moo").warning


class StoredNumber(str):
    """A workbook's number. Its point is a decimal point whatever the text cells around it use."""


class StoredShare(StoredNumber):
    """A workbook's number that is shown as a percentage: 0.4 for 40 %."""


class StoredNumber1904(StoredNumber):
    """A number in a workbook that counts its dates from 1904, as Excel for the Mac did."""


class Merge(NamedTuple):
    """A block of merged cells."""

    rows: range  # their numbers, from 1
    columns: range  # their indices, from 0


@dataclass(frozen=True)
class Grid:
    """Trimmed text cells, without the empty rows. Rows may differ in length."""

    source: str
    name: str  # of the sheet, or of the file
    rows: list[list[str]]
    numbers: list[int]  # each row's number as its author sees it
    separator: str = ""  # none for a workbook
    merges: tuple[Merge, ...] = ()  # only the top left cell of each has its value in `rows`
    properties: Mapping[str, str] = field(default_factory=dict)  # the custom ones of an .xlsx workbook


@contextmanager
def room_for(cells: int) -> Iterator[None]:
    """Raise the limits within the block, for a file that may rightly hold this many cells."""
    token = _expected_cells.set(cells)
    try:
        yield
    finally:
        _expected_cells.reset(token)


def most_bytes() -> int:
    return max(MOST_BYTES, _BYTES_PER_CELL * _expected_cells.get())


def require_size(source: str, size: int, what: str = "") -> None:
    if size > most_bytes():
        raise InputError(f"{source}: {what}{size / 1e6:,.0f} MB; the limit is {most_bytes() / 1e6:,.0f} MB")


def require_cells(source: str, cells: int) -> None:
    most_cells = max(MOST_CELLS, _expected_cells.get())
    if cells > most_cells:
        raise InputError(f"{source}: more than the limit of {most_cells:,} cells")


def filled(row: list[str]) -> int:
    return len(row) - row.count("")


def listed(names: Iterable[object], most: int = 12) -> str:
    """`a, b, c and 5 more`."""
    texts = [str(name) for name in names]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most:,} more" if len(texts) > most else "")
