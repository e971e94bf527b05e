"""A table as a formatted sheet of an XlsxWriter workbook. Text is never a formula, and numbers keep every digit."""

import math
from collections.abc import Sequence
from typing import Any

from moo.errors import InputError
from moo.tables.columns import Kind, is_missing

_MOST_ROWS = 1_048_576  # of a sheet in Excel
_NARROWEST = 12  # characters in a column
_WIDEST = 70
_ROWS_MEASURED = 200  # for a column's width


class _AllDigits(float):
    """XlsxWriter formats a number to 16 digits, but a float needs up to 17 to read back unchanged."""

    def __format__(self, _: str) -> str:
        return repr(float(self))


class SheetWriter:
    """Writes row by row, so that the workbook may be in XlsxWriter's `constant_memory` mode."""

    def __init__(self, book: Any, name: str) -> None:
        self.sheet = book.add_worksheet(name)
        self._book = book
        self._bold = book.add_format({"bold": True})
        self._quoted = book.add_format({"quote_prefix": True})  # stays text when someone edits the cell
        self._number_formats: dict[str, Any] = {}

    def write_columns(self, titles: Sequence[str], columns: Sequence[list[Any]], kinds: Sequence[Kind]) -> None:
        """Write each column under its title."""
        if len(columns[0]) >= _MOST_ROWS:
            raise InputError(f"'{self.sheet.name}' has more rows than a sheet holds; write a .csv file")
        for position, (title, cells, kind) in enumerate(zip(titles, columns, kinds, strict=True)):
            self._fit_width(position, [title, *_texts(cells[:_ROWS_MEASURED], kind)])
        self._write_header(titles)
        for row, cells_of_row in enumerate(zip(*columns, strict=True), start=1):
            for position, cell in enumerate(cells_of_row):
                self._write(row, position, cell, kinds[position])

    def write_lines(
        self, header: Sequence[str], titles: Sequence[str], columns: Sequence[list[Any]], kinds: Sequence[Kind]
    ) -> None:
        """Write each column as a line that begins with its title."""
        self._fit_width(0, titles)
        texts = [text for cells, kind in zip(columns, kinds, strict=True) for text in _texts(cells, kind)]
        for position in range(len(columns[0])):
            self._fit_width(1 + position, texts)
        self._write_header(header)
        for row, (title, cells, kind) in enumerate(zip(titles, columns, kinds, strict=True), start=1):
            for position, cell in enumerate([title, *cells]):
                self._write(row, position, cell, kind)

    def _fit_width(self, column: int, texts: Sequence[str]) -> None:
        longest = max(map(len, texts), default=0)
        self.sheet.set_column(column, column, min(max(longest + 3, _NARROWEST), _WIDEST))

    def _write_header(self, titles: Sequence[str]) -> None:
        self.sheet.freeze_panes(1, 0)
        for position, title in enumerate(titles):
            self._write_text(0, position, title, self._bold)

    def _write(self, row: int, column: int, cell: Any, kind: Kind) -> None:
        """Write a finite number as a number, a missing value not at all, and anything else as text."""
        if is_missing(cell) or cell == "":
            return
        if isinstance(cell, int | float) and math.isfinite(cell):
            number = _AllDigits(cell + 0.0) if isinstance(cell, float) else int(cell)
            self.sheet.write_number(row, column, number, self._number_format(kind.sheet_format(cell)))
        else:
            text = str(cell)
            self._write_text(row, column, text, self._quoted if text[0] in "=+-@'" else None)

    def _write_text(self, row: int, column: int, text: str, cell_format: Any) -> None:
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would take this for its own markup of rich text. In pieces, it is escaped.
            self.sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:])
        else:
            self.sheet.write_string(row, column, text, cell_format)

    def _number_format(self, code: str) -> Any:
        """Return the workbook's format for an Excel format code. Each is added once."""
        if code not in self._number_formats:
            self._number_formats[code] = None if code == "General" else self._book.add_format({"num_format": code})
        return self._number_formats[code]


def _texts(cells: Sequence[Any], kind: Kind) -> list[str]:
    return [kind.text(cell) for cell in cells if not is_missing(cell)]
