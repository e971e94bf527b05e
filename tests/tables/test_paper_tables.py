"""The commitment, the dispatch and the comparison of a paper, as CSV and as LaTeX."""

import json
import unicodedata

import numpy as np
import pandas as pd
import pytest

import moo
from moo.front.front import front_of
from moo.schedule import accept
from moo.tables.columns import Column
from moo.tables.latex_text import lacking_letters
from moo.tables.table import ResultTable
from tests.support import ROOT, run_moo
from tests.tables.latex_documents import CLASSES, compiled, overflows

ODD_LABEL = "ε-constraint, Δ ≤ 5 % of CO₂ & Łódź_1 中"
LONG_LABEL = "runs/ten-unit-nsga2-population=100-generations=2000-WWWWWWWWWWWWWWWW"


def prabakaran_table_7():
    case = moo.load_case("ten-unit", cold_starts=False)
    path = ROOT / "problems/ten-unit/published/prabakaran-table7-emission-limited.csv"
    return front_of(case, [accept(case, moo.load_schedule(case, path))])


def fleet_front(units, periods, name="G{}", price=30.0, idle=0, **settings):
    """Every unit but the idle ones runs throughout, at outputs that are no round numbers."""
    rows = [
        {"unit": name.format(number), "p_min": 10, "p_max": 900, "cost_linear": price / 2, "emission_linear": 0.7}
        for number in range(units)
    ]
    case = moo.Case.from_frames(rows, {"price": [price] * periods}, **settings)
    on = np.ones(case.shape, dtype=bool)
    on[:idle] = False
    points = [accept(case, moo.Schedule.from_arrays(case, on, on * power)) for power in (888.88, 444.44, 11.11)]
    return front_of(case, points)


def test_the_dispatch_has_the_figures_that_prabakaran_prints(tmp_path):
    moo.plot.save_tables(prabakaran_table_7(), tmp_path)
    table = pd.read_csv(tmp_path / "table-dispatch.csv", index_col="period")
    assert table.loc["10"].tolist()[:10] == [455, 455, 130, 130, 162, 0, 0, 0, 0, 0]
    rupees = 45 * table[["fuel_cost", "start_cost", "revenue", "profit"]]
    assert rupees.loc["10"].tolist() == pytest.approx([1208322, 40500, 1759239, 510417], abs=1)
    assert table.loc["10", "emission"] == pytest.approx(1276.9, abs=0.05)
    assert rupees.loc["Total", "profit"] == pytest.approx(4787409, abs=2)
    assert table.loc["Total"].tolist() == pytest.approx(table.drop("Total").sum().tolist())
    latex = (tmp_path / "table-dispatch.tex").read_text()
    assert r"10 & 455 & 455 & 130 & 130 & 162 & 0 & 0 & 0 & 0 & 0 & 26,852 & 900 & 39,094 & 11,343 & 1,276.89" in latex
    assert latex.count(r"\begin{table*}") == 1
    commitment = (tmp_path / "table-commitment.tex").read_text()
    assert "10 & 1 & 1 & 1 & 1 & 1 & 0 & 0 & 0 & 0 & 0" in commitment
    assert r"\begin{table}" in commitment


def test_the_total_of_an_output_is_energy(tmp_path):
    front = fleet_front(1, 4, period_hours=0.5)
    moo.plot.save_tables(front, tmp_path, point=front.best_profit)
    assert pd.read_csv(tmp_path / "table-dispatch.csv")["power:G0"].tolist() == [888.88] * 4 + [2 * 888.88]


def test_paid_reserve_has_its_columns_and_the_accounts_add_up(tmp_path):
    case = moo.load_case("three-unit")
    schedule = moo.load_schedule(case, ROOT / "problems/three-unit/published/singhal-table4-pbuc.csv")
    moo.plot.save_tables(front_of(case, [accept(case, schedule)]), tmp_path)
    table = pd.read_csv(tmp_path / "table-dispatch.csv", index_col="period")
    assert table.filter(like="reserve:").loc["12"].tolist() == [50, 0]
    assert (table["revenue"] - table.filter(like="_cost").sum(axis=1)).tolist() == pytest.approx(list(table["profit"]))
    assert table.loc["Total", "profit"] == pytest.approx(9213.23, abs=0.02)


def test_a_billion_has_no_cents(tmp_path):
    front = fleet_front(2, 24, price=100_000.01)
    files = moo.plot.save_tables(front, tmp_path, point=front.best_profit, published={"A": (1.5e9 + 0.25, None)})
    for name in ("key-points", "table-dispatch", "table-comparison"):
        assert " 2,133,312,213 &" in (tmp_path / f"{name}.tex").read_text()
    assert "2133312213.33" in files[0].read_text()


def test_a_week_is_split_by_days_and_loses_no_row(tmp_path):
    moo.plot.save_tables(fleet_front(5, 168), tmp_path)
    latex = (tmp_path / "table-dispatch.tex").read_text()
    firsts = [line.partition(" & ")[0] for line in latex.splitlines() if line[0].isdigit() or "Total" in line]
    assert firsts == [*map(str, range(1, 169)), "Total"]
    assert "(part 4 of 4)" in latex
    assert latex.count(r"\label") == 1


def test_a_large_fleet_is_split_and_its_idle_units_are_counted(tmp_path):
    moo.plot.save_tables(fleet_front(100, 24, idle=3), tmp_path)
    latex = (tmp_path / "table-dispatch.tex").read_text()
    heads = [cell.strip(" \\") for line in latex.splitlines() if line.startswith("Hour") for cell in line.split("&")]
    assert [name for name in heads if name[0] == "G"] == [f"G{number}" for number in range(3, 100)]
    assert "3 units of 100" in latex
    assert "power:G0" in pd.read_csv(tmp_path / "table-dispatch.csv")


def test_a_table_of_too_many_pages_is_left_to_the_csv_file(tmp_path, caplog):
    (tmp_path / "table-dispatch.tex").write_text("an earlier table")
    moo.plot.save_tables(fleet_front(100, 168), tmp_path)
    assert "table-dispatch.tex is too large to print" in caplog.text
    assert (tmp_path / "table-dispatch.tex").read_text().startswith("% This table is too large")
    assert pd.read_csv(tmp_path / "table-dispatch.csv").shape == (169, 105)


@pytest.mark.parametrize("journal", CLASSES)
def test_every_table_compiles_and_keeps_to_its_column(tmp_path, journal, caplog):
    ten_units = prabakaran_table_7()
    odd = fleet_front(4, 3, name=f"{{}} {ODD_LABEL}", price=1e7, currency="₹", emission_unit="t CO₂")
    runs = [
        ({ODD_LABEL: ten_units, LONG_LABEL: ten_units}, moo.files.load_published(ten_units.case, "three-unit")),
        ({ODD_LABEL: odd, "b": odd}, {LONG_LABEL: (-1e12, 5)}),
        (fleet_front(100, 24), None),
        (fleet_front(10, 168), None),
        (fleet_front(60, 1, name="Wärmekraftwerk_Nordwest_Block_{}"), None),
    ]
    body = []
    for number, (front, published) in enumerate(runs):
        for file in moo.plot.save_tables(front, tmp_path / str(number), published=published):
            if file.name == "key-points.tex":
                body.append(rf"\begin{{table}}\centering\input{{{number}/key-points}}\end{{table}}")
            elif file.suffix == ".tex":
                body.append(rf"\input{{{number}/{file.stem}}}\clearpage")
    assert overflows(compiled(tmp_path, "\n".join(body), journal)) == []
    assert "pdfLaTeX prints ? in place of 中" in caplog.text
    assert r"$\varepsilon$-constraint" in (tmp_path / "0/table-comparison.tex").read_text()


def test_a_table_that_overflows_would_be_noticed(tmp_path):
    wide = ResultTable([Column("name", "name")], {"name": [LONG_LABEL]})
    assert overflows(compiled(tmp_path, wide.to_latex()))


def test_any_letter_compiles(tmp_path):
    blocks = [*range(0x250), *range(0x370, 0x430), *range(0x1E00, 0x1F00), *range(0x2000, 0x2270), 0x1F600]
    letters = [chr(code) for code in blocks if unicodedata.category(chr(code)) != "Cn"]
    rows = ["".join(letters[start : start + 20]) for start in range(0, len(letters), 20)]
    table = ResultTable([Column("text", "text")], {"text": rows})
    assert overflows(compiled(tmp_path, table.to_latex_floats(ODD_LABEL, "letters"))) == []
    assert lacking_letters("εΩ≤₂²€éñřąß") == set()


def test_one_command_writes_the_tables(capsys, tmp_path):
    prabakaran_table_7().save(tmp_path / "run")
    status, output, _ = run_moo(capsys, "tables", tmp_path / "run", "--published", "ten-unit", "--json")
    names = ["key-points", "table-commitment", "table-dispatch", "table-comparison"]
    files = [str(tmp_path / "run" / "tables" / f"{name}.{suffix}") for name in names for suffix in ("csv", "tex")]
    assert (status, json.loads(output)["files"]) == (0, files)
    assert "107,758.33" in run_moo(capsys, "tables", tmp_path / "run", "--published", "ten-unit")[1]
    fleet_front(1, 2).save(tmp_path / "run", force=True)
    assert not list((tmp_path / "run").glob("tables/*")), "tables of the earlier run"


def test_an_input_is_not_overwritten(capsys, tmp_path):
    prabakaran_table_7().save(tmp_path / "run")
    mine = tmp_path / "table-comparison.csv"
    mine.write_text("label,profit\nA,1\n")
    status, _, errors = run_moo(capsys, "tables", tmp_path / "run", "--published", mine, "--out", tmp_path)
    assert (status, mine.read_text(), list(tmp_path.glob("*.tex"))) == (2, "label,profit\nA,1\n", [])
    assert "is an input" in errors
