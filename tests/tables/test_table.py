"""One table in each of its views."""

import json
import math
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest
import xlsxwriter

from moo.tables.columns import AMOUNT, GAP, SHARE, Column
from moo.tables.sheet import SheetWriter
from moo.tables.table import ResultTable

COLUMNS = [
    Column("unit", "unit"),
    Column("profit", "cost", "$", AMOUNT, sign=-1),
    Column("used", "time on", "%", SHARE),
]
TABLE = ResultTable(
    COLUMNS, {"unit": ["A", "B"], "profit": np.array([-1234.5, 0.1 + 0.2]), "used": [np.float64(0.25), math.nan]}
)
TOTALS = ResultTable.from_lines([(COLUMNS[1], -1234.5), (Column("gap", "gap", kind=GAP), 0.00123)])
ODD_TEXTS = ["=1+1", "[red]x[/red]", "<b>&amp;</b>", r"50% of $a_b$ \x #1", "<r>x</r>", "http://a", "{=A1}", "-x"]
ODD = ResultTable([Column("name", "=name", "<$>")], {"name": ODD_TEXTS})


def sheet_of(table, tmp_path, **options):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        SheetWriter(book, "results").write_table(table, **options)
    return openpyxl.load_workbook(tmp_path / "book.xlsx")["results"]


def html_cells(table):
    return [["".join(cell.itertext()) for cell in row] for row in ElementTree.fromstring(table.to_html()).iter("tr")]


def test_people_see_titles_and_the_same_rounded_numbers():
    header, _, *rows = TABLE.to_text().splitlines()
    assert header == "unit   cost ($)   time on (%)"
    assert rows == ["A      1,234.50          25.0", "B       -0.3000"]
    assert html_cells(TABLE) == [["Unit", "Cost ($)", "Time on (%)"], ["A", "1,234.50", "25.0"], ["B", "-0.3000", ""]]
    assert TABLE.to_latex().splitlines()[1:-2] == [
        r"\begin{tabular}{lrr}",
        r"\toprule",
        r"Unit & Cost & Time on \\",
        r" & (\$) & (\%) \\",
        r"\midrule",
        r"A & 1,234.50 & 25.0 \\",
        r"B & $-$0.3000 & -- \\",
    ]


def test_programs_get_keys_and_the_stored_values():
    assert TABLE.to_csv() == "unit,profit,used\nA,-1234.5,0.25\nB,0.30000000000000004,\n"
    assert json.loads(json.dumps(TABLE.records(), allow_nan=False))[1] == {
        "unit": "B",
        "profit": 0.1 + 0.2,
        "used": None,
    }
    assert TABLE.select("profit", "unit").to_frame().to_dict("list") == {
        "profit": [-1234.5, 0.1 + 0.2],
        "unit": ["A", "B"],
    }


def test_a_sheet_shows_rounded_numbers_and_keeps_every_digit(tmp_path):
    sheet = sheet_of(TABLE, tmp_path)
    assert list(sheet.values) == [("Unit", "Cost\n($)", "Time on\n(%)"), ("A", 1234.5, 0.25), ("B", -(0.1 + 0.2), None)]
    assert [sheet[cell].number_format for cell in ("B2", "B3", "C2")] == ["#,##0.00", "#,##0.00", "0.0%"]
    assert list(sheet_of(TABLE, tmp_path, for_programs=True).values)[:2] == [
        ("unit", "profit", "used"),
        ("A", -1234.5, 0.25),
    ]


def test_a_transposed_table_has_a_line_for_each_column(tmp_path):
    assert TOTALS.to_text().splitlines() == ["Cost ($)   1,234.50", "Gap         1.2e-03"]
    assert html_cells(TOTALS) == [["Cost ($)", "1,234.50"], ["Gap", "1.2e-03"]]
    assert list(sheet_of(TOTALS, tmp_path).values) == [("Item", "Value"), ("Cost ($)", 1234.5), ("Gap", 0.00123)]
    assert TOTALS.records() == [{"profit": -1234.5, "gap": 0.00123}]


def test_users_text_stays_text(tmp_path):
    assert ODD.to_text().splitlines()[2:] == ODD_TEXTS
    assert html_cells(ODD) == [["=name (<$>)"], *([text] for text in ODD_TEXTS)]
    assert ODD.to_csv().splitlines()[1] == "'=1+1"
    cells = sheet_of(ODD, tmp_path)["A"]
    assert [cell.value for cell in cells] == ["=name\n(<$>)", *ODD_TEXTS]
    assert {(cell.data_type, cell.hyperlink) for cell in cells} == {("s", None)}


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_compiles(tmp_path):
    tables = "\n".join(table.to_latex() for table in (TABLE, TOTALS, ODD))
    document = rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{tables}\end{{document}}"
    (tmp_path / "paper.tex").write_text(document)
    result = subprocess.run(["pdflatex", "-interaction=nonstopmode", "paper.tex"], cwd=tmp_path, capture_output=True)
    assert result.returncode == 0, result.stdout.decode(errors="replace")
