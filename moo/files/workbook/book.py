"""A workbook under construction: XlsxWriter for the layout and the charts, and `long_rows` for the bulk."""

import io
from collections.abc import Callable
from os import PathLike
from typing import Any

from xlsxwriter import Workbook

from moo.errors import InputError
from moo.files.atomic import atomic_path
from moo.files.workbook.long_rows import LongRows, copy_with_rows
from moo.tables.sheet import SheetWriter, sheet_columns
from moo.tables.table import ResultTable

MOST_ROWS = 1_048_575  # of a sheet in Excel, below the header
_A4 = 9

Progress = Callable[[str, int, int], None]  # a stage, how much of it is done, and its total or 0


class Book:
    """Add sheets in the order of their tabs, then `save`."""

    def __init__(self, path: str | PathLike[str], progress: Progress | None = None) -> None:
        self._path = path
        self._progress = progress or (lambda stage, done, total: None)
        self._buffer = io.BytesIO()
        self._long_rows: dict[int, LongRows] = {}
        self.workbook = Workbook(self._buffer, {"in_memory": True})

    def add_sheet(self, name: str) -> SheetWriter:
        """Add an empty sheet, to be filled cell by cell."""
        self._progress(f"Preparing the sheet {name}", 0, 0)
        writer = SheetWriter(self.workbook, name)
        writer.sheet.set_paper(_A4)
        return writer

    def add_table(self, name: str, table: ResultTable, *, for_programs: bool = False) -> Any:
        """Add a sheet that holds one table of any length, with its header and first column frozen, and return it."""
        if len(table) > MOST_ROWS:
            raise InputError(f"cannot write {self._path}: '{name}' has more rows than a sheet holds; write a .csv file")
        writer = self.add_sheet(name)
        if table.transposed:
            writer.write_table(table, for_programs=for_programs)
        else:
            columns = sheet_columns(table, for_programs=for_programs)
            writer.write_header(columns)
            self._long_rows[writer.sheet.index] = LongRows.of(writer, columns)
        writer.sheet.freeze_panes(1, 1)
        writer.sheet.repeat_rows(0)
        writer.sheet.repeat_columns(0)
        writer.sheet.set_landscape()
        return writer.sheet

    def save(self) -> None:
        """Write the file, whole or not at all."""
        self.workbook.close()
        with atomic_path(self._path) as scratch:
            copy_with_rows(
                self._buffer, scratch, self._long_rows, lambda done, total: self._progress("Writing rows", done, total)
            )
