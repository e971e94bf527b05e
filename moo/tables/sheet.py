"""Tables on a sheet of an XlsxWriter workbook. Text is never a formula, and numbers keep every digit."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from moo.amounts import decimals_shown
from moo.tables.columns import AMOUNT, NUMBER, TEXT, Column, Kind, capitalised, is_missing, with_decimals
from moo.tables.table import ResultTable

ACCENT = "#1F4E79"
TINT = "#DDEBF7"

_NARROWEST = 11  # characters in a column
_WIDEST = 70
_ROWS_MEASURED = 200  # for a column's width
_LINE_HEIGHT = 15  # points, for text of 11 points
_WHOLE_FROM = 10_000  # people see a column of amounts without decimals once one of them is this large
_LEFT: dict[str, Any] = {"align": "left", "indent": 1}  # clear of a number in the column before
_RIGHT: dict[str, Any] = {"align": "right"}
_HEADER = {"bold": True, "font_color": "#FFFFFF", "bg_color": ACCENT, "text_wrap": True, "valign": "vcenter"}


class SheetColumn(NamedTuple):
    """A column as a sheet holds it."""

    title: str
    cells: list[Any]  # plain Python values
    kind: Kind


def sheet_columns(table: ResultTable, *, for_programs: bool = False) -> list[SheetColumn]:
    """Return a table's titles and shown values, or for programs its keys and stored values."""
    columns = []
    for column in table.columns:
        values = table.values[column.key]
        if isinstance(values, np.ndarray):
            cells = values.tolist()
        else:
            cells = [cell.item() if isinstance(cell, np.generic) else cell for cell in values]
        if for_programs:
            columns.append(SheetColumn(column.key, cells, column.kind))
            continue
        if column.sign != 1:
            cells = [column.shown(cell) for cell in cells]
        if column.missing:
            cells = [column.missing if is_missing(cell) else cell for cell in cells]
        if column.infinite:
            cells = [column.infinite if cell == math.inf else cell for cell in cells]
        kind = column.kind if table.transposed else _aligned(column, cells)
        columns.append(SheetColumn(_title(column), cells, kind))
    return columns


def _title(column: Column) -> str:
    """Return the heading, with its unit on a line of its own."""
    if not column.unit:
        return capitalised(column.heading)
    if column.key == column.title:  # the column of a generating unit, which is read back by this title
        return column.title
    return f"{capitalised(column.heading)}\n({column.unit})"


def _aligned(column: Column, cells: list[Any]) -> Kind:
    """Give all numbers of a column the same decimals, so that their digits line up."""
    if column.kind not in (AMOUNT, NUMBER):
        return column.kind
    numbers = set(filter(is_number, cells))
    if column.kind is NUMBER:
        return with_decimals(0) if all(number == round(number) for number in numbers) else with_decimals(2)
    largest = max(map(abs, numbers), default=0)
    return with_decimals(0 if largest >= _WHOLE_FROM else decimals_shown(largest))


def is_number(cell: Any) -> bool:
    return isinstance(cell, int | float) and math.isfinite(cell)


def cell_style(cell: Any, kind: Kind) -> dict[str, Any]:
    """Return the properties of a cell's XlsxWriter format."""
    if is_number(cell):
        style = _LEFT if kind is TEXT else {}
        code = kind.sheet_format(cell)
        return style if code == "General" else style | {"num_format": code}
    style = _LEFT if kind is TEXT else _RIGHT
    if str(cell)[0] in "=+-@'":
        return style | {"quote_prefix": True}  # stays text when someone edits the cell
    return style


class _AllDigits(float):
    """XlsxWriter formats a number to 16 digits, but a float needs up to 17 to read back unchanged."""

    def __format__(self, _: str) -> str:
        return repr(float(self))


class SheetWriter:
    """Adds a sheet to a workbook, and fills it from the top down."""

    def __init__(self, book: Any, name: str) -> None:
        self.sheet = book.add_worksheet(name)
        self.row = 0  # the next one to write
        self._book = book
        self._formats: dict[tuple[Any, ...], Any] = {}
        self._widths: dict[int, int] = {}

    def format(self, style: dict[str, Any]) -> Any:
        """Return the workbook's format with these properties. Each is added once."""
        key = tuple(style.items())
        if key not in self._formats:
            self._formats[key] = self._book.add_format(style)
        return self._formats[key]

    def write_table(self, table: ResultTable, *, for_programs: bool = False) -> None:
        columns = sheet_columns(table, for_programs=for_programs)
        if table.transposed:
            self._write_lines(columns, ["item", "value"] if for_programs else ["Item", "Value"])
            return
        self.write_header(columns)
        for cells in zip(*(column.cells for column in columns), strict=True):
            for position, cell in enumerate(cells):
                self._write(position, cell, columns[position].kind)
            self.row += 1

    def write_header(self, columns: Sequence[SheetColumn]) -> None:
        """Write the titles, and widen the columns for the cells that will follow. Long titles wrap."""
        lines = 1
        for position, column in enumerate(columns):
            sample = column.cells[:: 1 + len(column.cells) // _ROWS_MEASURED]
            self._widen(position, [*column.title.split(), *_texts(sample, column.kind)])
            lines = max(lines, _lines_of(column.title, self._widths[position] - 1))
            self._write_text(position, column.title, _HEADER | (_LEFT if column.kind is TEXT else _RIGHT))
        self.sheet.set_row(self.row, _LINE_HEIGHT * lines + 4)
        self.row += 1

    def write_paragraph(self, text: str, columns: int, style: dict[str, Any], first_column: int = 0) -> None:
        """Write text across several columns, in a row that is high enough for it."""
        scale = style.get("font_size", 11) / 11
        last_column = first_column + columns - 1
        width = sum(self._widths.get(position, _NARROWEST) for position in range(first_column, last_column + 1))
        style = style | {"text_wrap": True, "valign": "top"} | cell_style(text, TEXT) | {"indent": 0}
        self.sheet.merge_range(self.row, first_column, self.row, last_column, "", self.format(style))
        self._write_text(first_column, text, style)
        self.sheet.set_row(self.row, _LINE_HEIGHT * scale * _lines_of(text, int(width / scale)) + 3)
        self.row += 1

    @property
    def columns(self) -> int:
        """How many are in use."""
        return len(self._widths)

    def fit_to_page(self) -> None:
        """Print the sheet one page wide."""
        self.sheet.set_landscape()
        self.sheet.fit_to_pages(1, 0)

    def set_widths(self, widths: Sequence[int]) -> None:
        """Make the first columns at least this many characters wide."""
        for position, width in enumerate(widths):
            self._widths[position] = max(width, self._widths.get(position, 0))
            self.sheet.set_column(position, position, self._widths[position])

    def _write_lines(self, columns: Sequence[SheetColumn], header: Sequence[str]) -> None:
        """Write each column as a line that begins with its title."""
        titles = [column.title.replace("\n", " ") for column in columns]
        texts = [text for column in columns for text in _texts(column.cells, column.kind)]
        self.write_header([SheetColumn(header[0], titles, TEXT), SheetColumn(header[1], texts, NUMBER)])
        for title, column in zip(titles, columns, strict=True):
            self._write(0, title, TEXT)
            for position, cell in enumerate(column.cells, 1):
                self._write(position, cell, column.kind)
            self.row += 1

    def _widen(self, position: int, texts: Sequence[str]) -> None:
        needed = min(max(map(len, texts), default=0) + 3, _WIDEST)
        self._widths[position] = max(needed, self._widths.get(position, _NARROWEST))
        self.sheet.set_column(position, position, self._widths[position])

    def _write(self, position: int, cell: Any, kind: Kind) -> None:
        """Write a finite number as a number, a missing value not at all, and anything else as text."""
        if is_missing(cell) or cell == "":
            return
        style = cell_style(cell, kind)
        if is_number(cell):
            number = _AllDigits(cell + 0.0) if isinstance(cell, float) else int(cell)
            self.sheet.write_number(self.row, position, number, self.format(style))
        else:
            self._write_text(position, str(cell), style)

    def _write_text(self, position: int, text: str, style: dict[str, Any]) -> None:
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would take this for its own markup of rich text. In pieces, it is escaped.
            self.sheet.write_rich_string(self.row, position, text[:1], text[1:2], text[2:], self.format(style))
        else:
            self.sheet.write_string(self.row, position, text, self.format(style))


def _texts(cells: Sequence[Any], kind: Kind) -> list[str]:
    return [cell if isinstance(cell, str) else kind.text(cell) for cell in cells if not is_missing(cell)]


def _lines_of(text: str, width: int) -> int:
    return sum(len(textwrap.wrap(line, max(width, 1))) or 1 for line in text.split("\n"))
