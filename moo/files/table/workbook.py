"""Excel workbooks, read and written through openpyxl."""

import io
import math
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import time
from os import PathLike
from typing import Any

import numpy as np
import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter, range_boundaries

from moo.errors import InputError
from moo.files.atomic import atomic_path
from moo.files.table.grid import Grid, Merge, SheetChoice, listed, notice, require_cells
from moo.files.table.plain_sheets import plain_grid
from moo.files.table.sheet_cells import UNSAVED_FORMULA, as_shown, sheet_grid

Rows = dict[int, list[Any]]  # a sheet's cells, by the number of their row

MOST_ROWS = 1_048_576
_FORMULA_WITHOUT_VALUE = re.compile(rb"(</f>|<f [^<>]*/>)\s*(<v\s*/>|<v></v>)?\s*</c>")
_FORMULA_WITH_ZERO = re.compile(rb"(</f>|<f [^<>]*/>)\s*<v>0</v>")
_CALCULATE_ON_LOAD = re.compile(rb'fullCalcOnLoad="(1|true)"')
_MERGE = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]")


def read_workbook(data: bytes, source: str, sheets: SheetChoice | None = None) -> list[Grid]:
    """One grid a sheet, with the values that formulas had when the workbook was saved."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about drawings and styles, which are not read
            return _grids(data, source, sheets)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError(f"{source}: a damaged workbook ({error}); save it again as .xlsx") from error


def _grids(data: bytes, source: str, choose: SheetChoice | None) -> list[Grid]:
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    properties = {entry.name: str(entry.value) for entry in book.custom_doc_props}
    names = [sheet.title for sheet in book.worksheets]
    # XlsxWriter, and so pandas, saves 0 for every formula and asks the spreadsheet to calculate on opening.
    zeros_are_stand_ins = _asks_for_calculation(data)
    with_formulas = None
    cells = 0
    grids = []
    for name in choose(names, properties) if choose else names:
        sheet = book[name]
        with sheet._get_source() as part:  # a read-only sheet tells of its merged cells in no other way
            xml = part.read()
        grid = plain_grid(data, source, sheet, xml, cells)
        if grid is None:
            rows = _rows(sheet, source, cells)
            if _FORMULA_WITHOUT_VALUE.search(xml) or (zeros_are_stand_ins and _FORMULA_WITH_ZERO.search(xml)):
                with_formulas = with_formulas or openpyxl.load_workbook(io.BytesIO(data), read_only=True)
                formulas = _rows(with_formulas[name], source, cells)
                _mark_unsaved(rows, formulas)
                if zeros_are_stand_ins:
                    _warn_of_zeros(f"{source}, sheet {name}", rows, formulas)
            grid = sheet_grid(source, name, rows, _merges(xml), from_1904=book.epoch.year == 1904)
            cells += sum(map(len, rows.values()))
        else:
            cells += sum(map(len, grid.rows))
        grids.append(replace(grid, properties=properties))
    return grids


def _rows(sheet: Any, source: str, cells: int) -> Rows:
    """`cells` counts those of the sheets before it, toward the limit."""
    sheet.reset_dimensions()  # exports often state a wrong size
    rows: Rows = {}
    for number, row in enumerate(sheet.iter_rows(), 1):
        cells += len(row) or 1
        require_cells(source, cells)
        if row:
            rows[number] = list(map(_value, row))
    return rows


def _value(cell: Any) -> Any:
    if cell.value is None:
        return "" if cell.data_type == "str" else None
    return cell.value if isinstance(cell.value, str) else as_shown(cell.value, cell.number_format or "")


def _merges(xml: bytes) -> Iterator[Merge]:
    for reference in _MERGE.findall(xml):
        left, top, right, bottom = range_boundaries(reference.decode())
        yield Merge(range(top, bottom + 1), range(left - 1, right))


def _asks_for_calculation(data: bytes) -> bool:
    """openpyxl takes this flag to be set where the file leaves it out, so the file itself is searched."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = (name for name in archive.namelist() if name.endswith("workbook.xml"))
        return any(_CALCULATE_ON_LOAD.search(archive.read(name)) for name in parts)


def _mark_unsaved(rows: Rows, formulas: Rows) -> None:
    """Such a cell would otherwise read as empty, and take its column's default."""
    for number, row in rows.items():
        for at, formula in enumerate(formulas[number]):
            if row[at] is None and formula:
                row[at] = UNSAVED_FORMULA


def _warn_of_zeros(source: str, rows: Rows, formulas: Rows) -> None:
    """The formula's true result may be 0 too, so the workbook is not refused."""
    places = [
        f"{get_column_letter(at + 1)}{number}"
        for number, row in rows.items()
        for at, formula in enumerate(formulas[number])
        if row[at] != formula and row[at] in (0, "0", time.min)
    ]
    if places:
        notice(
            f"{source}: the uncalculated formula in {listed(places)} is read as the 0 that was saved in its place; "
            "recalculate the workbook in a spreadsheet and save it, or write values in place of formulas"
        )


def write_workbook(
    path: str | PathLike[str],
    sheets: Mapping[str, Mapping[str, Any]],
    comments: Mapping[str, Sequence[str]] | None = None,
) -> None:
    """One sheet for each table of columns, with its `comments` above the header. Text is always stored as text."""
    for name, columns in sheets.items():
        if max(map(len, columns.values())) >= MOST_ROWS - 100:
            raise InputError(f"cannot write {path}: '{name}' has more rows than a sheet holds; write a .csv file")
    with atomic_path(path) as scratch, scratch.open("wb") as file:
        book = openpyxl.Workbook(write_only=True)
        for name, columns in sheets.items():
            _write_sheet(book.create_sheet(name), columns, (comments or {}).get(name, ()))
        book.save(file)


def _write_sheet(sheet: Any, columns: Mapping[str, Any], comments: Sequence[str]) -> None:
    values = [column.tolist() if hasattr(column, "tolist") else list(column) for column in columns.values()]
    for at, (title, column) in enumerate(zip(columns, values, strict=True), 1):
        longest = max([len(title), *(len(cell) for cell in column[:200] if isinstance(cell, str))])
        sheet.column_dimensions[get_column_letter(at)].width = min(max(longest + 3, 12), 70)
    if not comments:
        sheet.freeze_panes = "A2"
    for line in comments:
        sheet.append([_cell(sheet, f"# {line}", Font(italic=True, color="666666"))])
    sheet.append([_cell(sheet, title, Font(bold=True)) for title in columns])
    for row in zip(*values, strict=True):
        sheet.append([_cell(sheet, value) for value in row])


def _cell(sheet: Any, value: Any, font: Any = None) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    if value is None or value == "" or (isinstance(value, float) and math.isnan(value)):
        return None
    if isinstance(value, int):
        return int(value)
    if isinstance(value, float) and math.isfinite(value):
        if float(f"{value:.16g}") == value:
            return value
        cell = WriteOnlyCell(sheet, repr(value))  # openpyxl would drop the 17th digit
        cell.data_type = "n"
        return cell
    cell = WriteOnlyCell(sheet, _CONTROL.sub(lambda code: f"_x{ord(code[0]):04X}_", str(value)))
    cell.data_type = "s"
    if str(value)[0] in "=+-@'":
        cell.quotePrefix = True  # stays text when someone edits the cell
    if font:
        cell.font = font
    return cell
