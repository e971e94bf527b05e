"""Excel 97-2003 workbooks, read through xlrd, which unlike calamine tells a cell with an error from an empty one."""

import io
from datetime import timedelta
from typing import Any

import xlrd
import xlrd.compdoc

from moo.errors import InputError
from moo.files.table.grid import Grid, Merge, require_cells
from moo.files.table.sheet_cells import as_shown, sheet_grid


def read_xls(data: bytes, source: str) -> list[Grid]:
    """One grid a sheet, with the values that formulas had when the workbook was saved."""
    grids, cells = [], 0
    try:
        _require_no_loop(data)
        book = xlrd.open_workbook(
            file_contents=data, logfile=io.StringIO(), on_demand=True, ragged_rows=True, formatting_info=True
        )
        for at in range(book.nsheets):
            sheet = book.sheet_by_index(at)
            require_cells(source, cells := cells + sum(sheet.row_len(row) or 1 for row in range(sheet.nrows)))
            rows = {row + 1: [_value(cell, book) for cell in sheet.row(row)] for row in range(sheet.nrows)}
            merges = [
                Merge(range(top + 1, bottom + 1), range(left, right)) for top, bottom, left, right in sheet.merged_cells
            ]
            grids.append(sheet_grid(source, sheet.name, rows, merges, from_1904=book.datemode == 1))
            book.unload_sheet(at)
    except InputError:
        raise
    except Exception as error:  # xlrd passes on whatever unpacking a damaged record raises
        raise InputError(
            f"{source}: a damaged old (.xls) or a password-protected workbook ({str(error)[:100]}); "
            "save it as a plain .xlsx or as CSV"
        ) from error
    return grids


def _require_no_loop(data: bytes) -> None:
    """xlrd would follow a damaged chain of short sectors, in which small workbooks are stored, for ever."""
    document = xlrd.compdoc.CompDoc(data, logfile=io.StringIO())
    for stream in document.dirlist:
        if stream.name.lower() in ("workbook", "book") and stream.tot_size < document.min_size_std_stream:
            sector, seen = stream.first_SID, set()
            while sector >= 0:
                if sector in seen:
                    raise ValueError("its sectors form a loop")
                seen.add(sector)
                sector = document.SSAT[sector]


def _value(cell: Any, book: Any) -> Any:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code.get(cell.value, "#ERROR!")
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if cell.ctype not in (xlrd.XL_CELL_DATE, xlrd.XL_CELL_NUMBER):
        return cell.value
    value, shown = cell.value, book.format_map.get(book.xf_list[cell.xf_index].format_key)
    if cell.ctype == xlrd.XL_CELL_DATE:
        value = timedelta(days=value) if value <= 1 else xlrd.xldate_as_datetime(value, book.datemode)
    return as_shown(value, (shown and shown.format_str) or "")
