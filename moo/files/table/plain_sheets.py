"""Long sheets of plain text and numbers, read through calamine, which is many times as fast as openpyxl.

Calamine does not tell of errors, formulas, percentages or how a date is shown. A sheet with any of those is not plain.
"""

import io
import re
from typing import Any

from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.styles.numbers import is_date_format
from openpyxl.utils import column_index_from_string

from moo.files.table.grid import Grid, require_cells
from moo.files.table.sheet_cells import cell_text

LONG_SHEET = 200_000  # bytes of XML; openpyxl reads less in a moment
_BYTES_AT_ONCE = 4_000_000
_LARGEST_EXACT = 1e15  # a larger whole number may lose digits as a float
_NOT_PLAIN = re.compile(rb"<(?:f[ >/]|mergeCell)")
_ESCAPE = re.compile(rb"_x[0-9A-Fa-f]{4}_")  # the two libraries undo these differently
_PLAIN_ATTRIBUTES = re.compile(rb'(?: s="(\d+)"| t="(?:n|s|inlineStr)")* ?/?')


def plain_grid(data: bytes, source: str, sheet: Any, xml: bytes, earlier_cells: int) -> Grid | None:
    """Return the grid of one of openpyxl's read-only sheets, or None unless the sheet is both long and plain."""
    if len(xml) < LONG_SHEET or sheet.parent.epoch.year == 1904 or _NOT_PLAIN.search(xml):
        return None
    if _ESCAPE.search(xml) or _ESCAPE.search(" ".join(sheet._shared_strings).encode()):
        return None
    cells = _plain_cells(sheet, xml)
    if cells is None:
        return None
    require_cells(source, earlier_cells + cells)
    values = _values(data, sheet.title)
    if values is None:
        return None
    text_of = {}
    for value in {value for row in values for value in row}:
        if not isinstance(value, str) and abs(value) >= _LARGEST_EXACT:
            return None
        text_of[value] = cell_text(value)
    for row in values:
        row[:] = map(text_of.__getitem__, row)
    numbers = [number for number, row in enumerate(values, 1) if any(row)]
    return Grid(f"{source}, sheet {sheet.title}", sheet.title, [values[number - 1] for number in numbers], numbers)


def _plain_cells(sheet: Any, xml: bytes) -> int | None:
    """Return the size of the rectangle that holds the cells, which calamine will fill. None if a cell is not plain."""
    last_row = re.compile(rb'<row r="(\d{1,7})"').match(xml, max(xml.rfind(b"<row "), 0))
    if last_row is None:
        return None
    cell_tag = re.compile(rb'<c r="([A-Z]{1,3})\d{1,%d}"([^<>]*)>' % len(last_row[1]))
    kinds: set[tuple[bytes, bytes]] = set()  # each column with each set of attributes that occurs in it
    count = start = 0
    while start < len(xml):
        end = xml.find(b"</row>", start + _BYTES_AT_ONCE) + 1 or len(xml)
        tags = cell_tag.findall(xml, start, end)
        kinds.update(tags)
        count += len(tags)
        start = end
    if not count or count != xml.count(b"<c ") or b"<c>" in xml:
        return None
    if not all(_is_plain(sheet, attributes) for attributes in {attributes for _, attributes in kinds}):
        return None
    width: int = max(column_index_from_string(column.decode()) for column, _ in kinds)
    return width * int(last_row[1])


def _is_plain(sheet: Any, attributes: bytes) -> bool:
    """Whether a cell with these XML attributes is text, or a number that is shown as neither a date nor a share."""
    found = _PLAIN_ATTRIBUTES.fullmatch(attributes)
    if found is None:
        return False
    number_format = ReadOnlyCell(sheet, 1, 1, None, style_id=int(found[1] or 0)).number_format or ""
    return "%" not in number_format and not is_date_format(number_format)


def _values(data: bytes, name: str) -> list[list[Any]] | None:
    """None where calamine fails, or finds a date after all. openpyxl then reads the sheet, or says what is wrong."""
    from python_calamine import CalamineWorkbook

    try:
        rows = CalamineWorkbook.from_filelike(io.BytesIO(data)).get_sheet_by_name(name).to_python(skip_empty_area=False)
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # a panic in calamine is no Exception
        return None
    return rows if {type(value) for row in rows for value in row} <= {str, float, int} else None
