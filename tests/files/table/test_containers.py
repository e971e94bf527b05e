"""Workbooks of each kind, and JSON, give the same cells."""

import json
import zipfile
from datetime import datetime

import openpyxl
import pytest

import moo
from moo.case.time.stamps import BareDate
from moo.files.table.grid import StoredNumber, StoredShare
from moo.files.table.sources import read_grids, tables_among
from tests.support import ROOT

HEADER = ["unit", "p_max", "Min load", "cost_linear", "since"]


def cell(kind, value, more=""):
    name = {"date": "date-value", "time": "time-value", "string": "string-value"}.get(kind, "value")
    return f'<table:table-cell office:value-type="{kind}" office:{name}="{value}" {more}/>'


def write_ods(path, sheets, prolog=""):
    """Each row is the XML of its cells. A spreadsheet ends a sheet with a million empty rows."""
    end = (
        '<table:table-row table:number-rows-repeated="1048000"><table:table-cell table:number-columns-repeated="1024"/>'
    )
    tables = "".join(
        f'<table:table table:name="{name}">{"".join(f"<table:table-row>{row}</table:table-row>" for row in rows)}'
        f"{end}</table:table-row></table:table>"
        for name, rows in sheets.items()
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f"{prolog}<office:document-content>{tables}</office:document-content>")
    return path


def texts(*values):
    return "".join(cell("string", value) for value in values)


def floats(*values):
    return "".join(cell("float", value) for value in values)


def ods(folder):
    error = cell("string", "", 'calcext:value-type="error"')
    rows = [
        texts(*HEADER),
        texts("A") + floats(200) + cell("percentage", 0.4) + floats(31.25) + cell("date", "2025-01-14"),
        texts("B") + floats(50, 0.5) + error + cell("date", "2025-01-14T06:30:00"),
    ]
    return write_ods(folder / "units.ods", {"units": rows})


def xlsx(folder):
    book = openpyxl.Workbook()
    book.active.append(HEADER)
    book.active.append(["A", 200, 0.4, 31.25, datetime(2025, 1, 14)])
    book.active.append(["B", 50, 0.5, "#DIV/0!", datetime(2025, 1, 14, 6, 30)])
    for place, shown in {"C2": "0%", "C3": '0.0" %"', "E2": "DD.MM.YYYY"}.items():
        book.active[place].number_format = shown
    book.save(folder / "units.xlsx")
    return folder / "units.xlsx"


def xls(folder):
    return ROOT / "tests/data/typed-cells.xls"


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_cells_keep_what_their_type_says(tmp_path, write):
    (grid,) = read_grids(write(tmp_path))
    header, first, second = grid.rows
    assert (header, first) == (HEADER, ["A", "200", "0.4", "31.25", "2025-01-14 00:00"])
    assert list(map(type, first)) == [str, StoredNumber, StoredShare, StoredNumber, BareDate]
    assert (type(second[2]), second[3][0], second[4], grid.numbers) == (
        StoredNumber,
        "#",
        "2025-01-14 06:30",
        [1, 2, 3],
    )


def test_a_case_in_an_ods_workbook(tmp_path):
    sheets = {
        "units": [texts("unit", "p_min", "p_max", "cost_linear"), texts("A") + floats(1.125, 9, 20)],
        "market": [texts("period", "price"), *(cell("time", f"PT0{hour}H00M00S") + floats(hour) for hour in (0, 2))],
    }
    case = moo.load_case(write_ods(tmp_path / "plant.ods", sheets))
    assert (case.units.p_min.tolist(), case.market.price.tolist(), case.settings.period_hours) == ([1.125], [0, 2], 2)


@pytest.mark.parametrize(
    ("row", "prolog", "message"),
    [
        (cell("float", 1, 'table:number-columns-repeated="999999999"'), "", "limit of 30,000,000 cells"),
        (cell("string", "x" * 999, 'table:number-columns-repeated="9999999"'), "", "the limit is 200 MB"),
        (texts("&a;"), '<!DOCTYPE d [<!ENTITY a "b">]>', "entities"),
        ("<table:table-cell", "", "damaged"),
    ],
)
def test_an_ods_workbook_is_refused_before_it_expands(tmp_path, row, prolog, message):
    with pytest.raises(moo.InputError, match=message):
        read_grids(write_ods(tmp_path / "big.ods", {"units": [row]}, prolog))


def test_json_records_are_a_table(tmp_path):
    (tmp_path / "units.json").write_text(json.dumps([{"unit": "A", "p_max": 1.125}, {"unit": "B", "must_run": True}]))
    assert read_grids(tmp_path / "units.json")[0].rows == [
        ["unit", "p_max", "must_run"],
        ["A", "1.125", ""],
        ["B", "", "true"],
    ]


def test_a_file_beside_its_copy_as_csv_does_not_count(tmp_path):
    files = [tmp_path / name for name in ("units.xls", "Units.csv", "market.ods", "report.pdf")]
    assert [file.name for file in tables_among(files)] == ["Units.csv", "market.ods"]
