"""OpenDocument spreadsheets, read through calamine."""

import io
import zipfile
from xml.parsers import expat

from python_calamine import CalamineWorkbook

from moo.errors import InputError
from moo.files.table.grid import Grid, Merge, require_cells, require_size
from moo.files.table.sheet_cells import UNSAVED_FORMULA, as_shown, sheet_grid

_PARTS = ("mimetype", "META-INF/manifest.xml", "content.xml")


def read_ods(archive: zipfile.ZipFile, source: str) -> list[Grid]:
    """One grid a sheet, with the values that formulas had when the workbook was saved."""
    grids = []
    try:
        survey, packed = _Survey(source), io.BytesIO()
        with zipfile.ZipFile(packed, "w") as plain:  # calamine sees only what has been looked at here
            for name in _PARTS:
                plain.writestr(name, part := archive.read(name))
                if name.endswith(".xml"):
                    survey.parse(part)
        packed.seek(0)
        book = CalamineWorkbook.from_filelike(packed)
        for name, marks, merges in zip(book.sheet_names, survey.marks, survey.merges, strict=True):
            rows = dict(enumerate(book.get_sheet_by_name(name).to_python(skip_empty_area=False), 1))
            for numbers, columns, mark in marks:
                for cells in (rows.setdefault(number + 1, []) for number in numbers):
                    cells += [""] * (columns.stop - len(cells))
                    for at in columns:
                        cells[at] = as_shown(cells[at], mark) if mark == "%" else mark
            grids.append(sheet_grid(source, name, dict(sorted(rows.items())), merges, from_1904=survey.from_1904))
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine is no Exception
        raise InputError(
            f"{source}: a damaged or password-protected spreadsheet ({str(error)[:100]}); save it as .xlsx or as CSV"
        ) from error
    return grids


class _Survey:
    """What calamine does not say: how many cells the repeats expand to, and which are merged, errors or percentages."""

    def __init__(self, source: str) -> None:
        self._source = source
        self.marks: list[list[tuple[range, range, str]]] = []  # for each sheet: rows, columns, and a fault or `%`
        self.merges: list[list[Merge]] = []  # for each sheet
        self.from_1904 = False
        self._earlier_cells = self._height = self._width = self._row = self._rows = self._column = 0
        self._copies, self._characters = 1, 0  # of the open cell; and of all text, with its copies

    def parse(self, part: bytes) -> None:
        parser = expat.ParserCreate()
        parser.StartDoctypeDeclHandler, parser.StartElementHandler = self._refuse_entities, self._start
        parser.CharacterDataHandler = self._count_text
        parser.Parse(part, True)

    def _refuse_entities(self, name: str, system: str | None, public: str | None, has_entities: int) -> None:
        if has_entities:
            raise InputError(f"{self._source}: XML that defines entities is not read")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table" and "table:name" in attributes:
            self.marks.append([])
            self.merges.append([])
            self._earlier_cells += self._height * self._width
            self._height = self._width = self._row = self._rows = 0
        elif tag == "table:table-row":
            self._row, self._column = self._row + self._rows, 0
            self._rows = _count(attributes, "table:number-rows-repeated")
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            first, self._column = self._column, self._column + _count(attributes, "table:number-columns-repeated")
            self._copies = self._rows * (self._column - first)
            self._count_text(attributes.get("office:string-value", ""))
            has_value = any("value" in name for name in attributes)
            if has_value or "table:formula" in attributes:
                self._height, self._width = self._row + self._rows, max(self._width, self._column)
                require_cells(self._source, self._earlier_cells + self._height * self._width)
            place = range(self._row, self._row + self._rows), range(first, self._column)
            if has_value:
                self._note_merge(first, attributes)
            if attributes.get("calcext:value-type") == "error":
                self.marks[-1].append((*place, "#ERROR!"))
            elif attributes.get("office:value-type") == "percentage":
                self.marks[-1].append((*place, "%"))
            elif "table:formula" in attributes and not has_value:
                self.marks[-1].append((*place, UNSAVED_FORMULA))
        elif tag == "table:null-date":
            self.from_1904 = attributes.get("table:date-value", "").startswith("1904")
        elif tag == "text:s":  # a run of spaces
            self._count_text("-", _count(attributes, "text:c"))

    def _note_merge(self, column: int, attributes: dict[str, str]) -> None:
        height = _count(attributes, "table:number-rows-spanned")
        width = _count(attributes, "table:number-columns-spanned")
        if height > 1 or width > 1:
            for number in range(self._row + 1, self._row + 1 + self._rows):
                self.merges[-1].append(Merge(range(number, number + height), range(column, column + width)))

    def _count_text(self, text: str, times: int = 1) -> None:
        self._characters += len(text.strip()) * times * self._copies
        require_size(self._source, self._characters, "unpacks to ")


def _count(attributes: dict[str, str], name: str) -> int:
    count = int(attributes.get(name, 1))
    if count < 1:
        raise ValueError(f"{name} is {count}")
    return count
