"""Rows of cells as a file holds them, and the limits on what is read."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from moo.errors import InputError

MOST_BYTES = 200_000_000  # a file, and also all that a workbook or an archive unpacks to
MOST_CELLS = 30_000_000
MOST_PARTS = 2_000  # sheets, or files in an archive or folder
HEADER_WITHIN = 200  # rows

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


def require_size(source: str, size: int, what: str = "") -> None:
    if size > MOST_BYTES:
        raise InputError(f"{source}: {what}{size / 1e6:,.0f} MB; the limit is {MOST_BYTES / 1e6:,.0f} MB")


def require_cells(source: str, cells: int) -> None:
    if cells > MOST_CELLS:
        raise InputError(f"{source}: more than the limit of {MOST_CELLS:,} cells")


def filled(row: list[str]) -> int:
    return len(row) - row.count("")


def listed(names: Iterable[object], most: int = 12) -> str:
    """`a, b, c and 5 more`."""
    texts = [str(name) for name in names]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most:,} more" if len(texts) > most else "")
