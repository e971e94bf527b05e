"""The rows of long sheets, written as XML and put into the file that XlsxWriter made.

XlsxWriter spends several microseconds on a cell, and a year has millions. Here each distinct value of a column is
formatted once, and the rows are joined from those pieces.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import IO, Any, NamedTuple
from xml.sax.saxutils import escape
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
from xlsxwriter.utility import xl_col_to_name

from moo.tables.columns import Kind, is_missing
from moo.tables.sheet import SheetColumn, SheetWriter, cell_style, is_number

_CELLS_AT_ONCE = 100_000
_COMPRESSION = 2  # of zlib's 9 levels; higher ones take far longer and save little
_ZIP64_FROM = 10_000_000  # cells; a sheet of fewer stays under the 2 GB of a plain zip file, which more programs open
_END_OF_ROWS = b"</sheetData>"
_NOT_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")  # or would be read so


class LongRows(NamedTuple):
    """The cells below a sheet's header. Each column has the XML of its cells, from just after their reference."""

    columns: list[list[str]]

    @classmethod
    def of(cls, writer: SheetWriter, columns: list[SheetColumn]) -> "LongRows":
        """Format the cells. Call this before the workbook is closed, since it adds to the workbook's formats."""
        formatted = []
        for column in columns:
            xml_of = {cell: _cell_xml(writer, cell, column.kind) for cell in set(column.cells)}
            formatted.append(list(map(xml_of.__getitem__, column.cells)))
        return cls(formatted)

    @property
    def height(self) -> int:
        return len(self.columns[0])

    @property
    def cells(self) -> int:
        return self.height * len(self.columns)


def _cell_xml(writer: SheetWriter, cell: Any, kind: Kind) -> str:
    if is_missing(cell) or cell == "":
        return '"/>'
    properties = cell_style(cell, kind)
    style = f' s="{writer.format(properties)._get_xf_index()}"' if properties else ""  # the index has no public name
    if is_number(cell):
        number = repr(cell + 0.0).removesuffix(".0") if isinstance(cell, float) else int(cell)
        return f'"{style}><v>{number}</v></c>'
    text = escape(_NOT_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", str(cell)))
    spaces = "" if text == text.strip() else ' xml:space="preserve"'
    return f'"{style} t="inlineStr"><is><t{spaces}>{text}</t></is></c>'


def copy_with_rows(
    workbook: IO[bytes], target: Path, rows_of_sheet: Mapping[int, LongRows], report: Callable[[int, int], None]
) -> None:
    """Copy a workbook, and add rows to the sheets with these indices. `report` gets the rows done and their total."""
    parts = {f"xl/worksheets/sheet{index + 1}.xml": rows for index, rows in rows_of_sheet.items()}
    total = sum(rows.height for rows in parts.values())
    done = 0
    with ZipFile(workbook) as source, ZipFile(target, "w", ZIP_DEFLATED, compresslevel=_COMPRESSION) as copy:
        for name in source.namelist():
            if name not in parts:
                copy.writestr(name, source.read(name))
                continue
            rows = parts[name]
            head, tail = source.read(name).split(_END_OF_ROWS)
            dimension = f'<dimension ref="A1:{xl_col_to_name(len(rows.columns) - 1)}{rows.height + 1}"/>'
            with copy.open(name, "w", force_zip64=rows.cells >= _ZIP64_FROM) as part:
                part.write(re.sub(rb"<dimension [^>]*>", dimension.encode(), head, count=1))
                for count, xml in _rows_xml(rows):
                    part.write(xml.encode())
                    done += count
                    report(done, total)
                part.write(_END_OF_ROWS + tail)


def _rows_xml(rows: LongRows) -> Iterator[tuple[int, str]]:
    """Yield a number of rows and their XML at a time: `<row r="2"><c r="A2" s="1"><v>5</v></c></row>` and so on."""
    width = len(rows.columns)
    step = 1 + _CELLS_AT_ONCE // width
    for start in range(0, rows.height, step):
        stop = min(start + step, rows.height)
        numbers = np.array([str(index + 2) for index in range(start, stop)], dtype=object)
        pieces = np.empty((stop - start, 3 * width + 4), dtype=object)
        pieces[:, 0] = '<row r="'
        pieces[:, 1] = numbers
        pieces[:, 2] = '">'
        for position, column in enumerate(rows.columns):
            pieces[:, 3 * position + 3] = f'<c r="{xl_col_to_name(position)}'
            pieces[:, 3 * position + 4] = numbers
            pieces[:, 3 * position + 5] = column[start:stop]
        pieces[:, -1] = "</row>"
        yield stop - start, "".join(pieces.ravel().tolist())
