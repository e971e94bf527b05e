"""Writing one column into a user's own table, and leaving all else in the file as it is."""

import codecs
import csv
import logging
import os
import re
import shutil
from pathlib import Path
from typing import NamedTuple

from moo.errors import InputError
from moo.files.atomic import atomic_path
from moo.files.table.grid import Grid
from moo.files.table.sources import read_bytes, read_grids
from moo.files.table.xlsx_editing import workbook_with_cells

_WIDE_ENCODINGS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_ADVICE = "save it as .xlsx, or as CSV with commas or semicolons"


class NewColumn(NamedTuple):
    position: int  # from 0
    header_number: int
    heading: str
    values: dict[int, float]  # by the number of the row
    decimal_comma: bool


def write_with_column(path: Path, grid: Grid, column: NewColumn, out: Path) -> None:
    """`grid` is the table as read from `path`. The result is read back, and kept only if nothing else has changed."""
    header = grid.rows[grid.numbers.index(column.header_number)]
    headers = [number for number, row in zip(grid.numbers, grid.rows, strict=True) if row == header]
    cells: dict[int, str | float] = {**dict.fromkeys(headers, column.heading), **column.values}
    data, target = read_bytes(path), Path(os.path.realpath(out))
    if os.path.exists(target) and not os.access(target, os.W_OK):
        raise InputError(f"{out} is read-only; write a copy with --out")
    if data.startswith(b"PK") and not grid.separator:
        texts = {number: _plain(cell) for number, cell in cells.items()}
        data = workbook_with_cells(data, grid, column.position, cells)
    elif grid.separator.strip(" ") and not data.startswith((b"PK", b"\x1f\x8b")):
        texts = {number: _written(cell, grid.separator, column.decimal_comma) for number, cell in cells.items()}
        data = _text_with_cells(data, grid, column.position, texts)
    else:
        raise InputError(f"{path}: a column cannot be added to this kind of file; {_ADVICE}")
    with atomic_path(target) as scratch:
        scratch.write_bytes(data)
        if not _reads_back(scratch, grid, column.position, texts):
            raise InputError(f"{path}: no column was added, because that would change the rest of the file; {_ADVICE}")
        if os.path.exists(target):
            shutil.copymode(target, scratch)


def _plain(cell: str | float) -> str:
    return cell if isinstance(cell, str) else repr(cell + 0.0).removesuffix(".0")


def _written(cell: str | float, separator: str, decimal_comma: bool) -> str:
    """With the file's decimal mark. A fourth decimal keeps 1.234 from being taken for 1234."""
    text = _plain(cell)
    if isinstance(cell, str):
        return text
    if (separator != "," or decimal_comma) and re.fullmatch(r"-?\d{1,3}\.\d{3}", text):
        text += "0"
    return text.replace(".", ",") if decimal_comma else text


def _text_with_cells(data: bytes, grid: Grid, position: int, texts: dict[int, str]) -> bytes:
    """Bytes that are not UTF-8 pass through as they are, so a code page is kept without being known."""
    encoding = next((name for mark, name in _WIDE_ENCODINGS if data.startswith(mark)), "utf-8")
    errors = "surrogateescape" if encoding == "utf-8" else "surrogatepass"
    text = data.decode(encoding, errors)
    mark, separator = text[:1] * text.startswith("\ufeff"), grid.separator
    lines = re.findall(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+", text[len(mark) :])
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    other = f"[^{re.escape(separator)}]"
    field = re.compile(rf'(?:^|(?<={re.escape(separator)}))(?: *"(?:[^"]|"")*+")?{other}*')
    records, first = [mark], 0
    for number, _ in enumerate(reader, 1):
        record, first = "".join(lines[first : reader.line_num]), reader.line_num
        if number in texts:
            body, new = record.rstrip("\r\n\x1a"), texts[number]
            fields = field.findall(body)
            fields += [""] * (position + 1 - len(fields))
            fields[position] = (
                '"' + new.replace('"', '""') + '"' if re.search(f'"|{re.escape(separator)}', new) else new
            )
            record = separator.join(fields) + record[len(body) :]
        records.append(record)
    return "".join(records).encode(encoding, errors)


def _reads_back(path: Path, grid: Grid, position: int, texts: dict[int, str]) -> bool:
    def cells(table: Grid) -> dict[tuple[int, int], str]:
        rows = zip(table.numbers, table.rows, strict=True)
        return {(number, at): cell for number, row in rows for at, cell in enumerate(row) if cell}

    log = logging.getLogger("moo")
    log.addFilter(silence := lambda _: False)  # its notices have been given for the original
    try:
        grids = [one for one in read_grids(path) if grid.separator or one.name == grid.name]
    except InputError:
        return False
    finally:
        log.removeFilter(silence)
    return [cells(one) for one in grids] == [cells(grid) | {(number, position): text for number, text in texts.items()}]
