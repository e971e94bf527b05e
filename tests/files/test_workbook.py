"""The workbook of a chosen schedule: what people see, what programs read, and reading it back."""

import json
import zipfile
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pytest

import moo
from moo.files import save_schedule
from moo.files.choice import save_choice
from moo.files.prices import read_prices
from moo.files.table import grid, plain_sheets
from moo.files.table.sources import read_grids
from moo.files.workbook import book, schedule_sheets
from moo.tables.columns import COUNT, Column
from moo.tables.table import ResultTable
from tests.support import run_moo

UNITS = {
    "unit": ["=A", "b", "C"],
    "fuel": ["coal", "gas", "gas"],
    "p_min": [10, 10, 0],
    "p_max": [50, 50, 100 / 3],
    "cost_linear": [10, 15, 19],
    "emission_linear": [1, 0.3, 0.2],
}
MARKET = {"period": ["2025-01-31 22:00", "2025-01-31 23:00", "2025-02-01 00:00"], "price": [20, 30, 25]}


@pytest.fixture(scope="module")
def front():
    return moo.trace_front(moo.Case.from_frames(UNITS, MARKET), points=6)


@pytest.fixture
def path(front, tmp_path):
    save_choice(front, front.compromise(), tmp_path / "choice.xlsx")
    return tmp_path / "choice.xlsx"


def edit(path, **sheets):
    """Saving through openpyxl also rounds the numbers, as a spreadsheet does."""
    workbook = openpyxl.load_workbook(path)
    for name, cells in sheets.items():
        for place, value in cells.items():
            workbook[name][place] = value
    workbook.save(path)


def assert_same(read, written):
    for name in ("on", "power", "reserve"):
        assert getattr(read, name).tolist() == getattr(written, name).tolist()


def table_under(sheet, heading):
    """The rows of the table below a heading, by their titles."""
    rows = iter(sheet.values)
    next(row for row in rows if row[0] == heading)
    titles = [title and title.replace("\n", " ") for title in next(rows)]
    found = []
    for row in rows:
        if row[1] is None:
            break
        found.append(dict(zip(titles, row, strict=True)))
    return found


def test_it_opens_on_the_decision(front, path):
    workbook = openpyxl.load_workbook(path)
    shown = [sheet.title for sheet in workbook if sheet.sheet_state == "visible"]
    assert shown[:5] == ["decision", "changes", "plan", "starts and stops", "points"]
    assert workbook.active.title == "decision"
    assert workbook.active["A2"].value.startswith("The compromise cuts emission by")
    key_points = {row["Plan"]: row["Profit ($)"] for row in table_under(workbook.active, "Key points")}
    assert key_points["Compromise"] == front.compromise().profit
    assert workbook["plan"].freeze_panes == "B2"
    assert [cell.value for cell in workbook["plan"][1]] == ["Period", "=A (MW)", "b (MW)", "C (MW)"]
    for by in ("fuel", "unit", "month"):
        change = sum(row["Change in emission (t)"] for row in table_under(workbook["changes"], f"By {by}"))
        assert change == pytest.approx(front.compromise().emission - front.best_profit.emission)


def test_the_chart_shows_the_front(front, path):
    with zipfile.ZipFile(path) as archive:
        series = ElementTree.fromstring(archive.read("xl/charts/chart1.xml")).find(".//{*}ser")
    for axis, expected in (("xVal", front.emissions), ("yVal", front.profits)):
        assert [float(value.text) for value in series.findall(f"{{*}}{axis}//{{*}}v")] == pytest.approx(expected)


def test_its_cuts_are_those_of_the_terminal(capsys, tmp_path):
    run = tmp_path / "run"
    printed = run_moo(
        capsys, "front", "ten-unit", "--cuts", "5,15", "--points", "5", "--out", run, "--no-figures", "--json"
    )
    cuts = json.loads(printed[1])["cuts"]
    assert run_moo(capsys, "pick", run, "--out", tmp_path / "choice.xlsx")[0] == 0
    rows = table_under(openpyxl.load_workbook(tmp_path / "choice.xlsx").active, "What a cut in emission costs")
    titles = {"cut": "Cut (%)", "point": "Point", "cost": "Profit lost ($)", "cost_per_tonne": "Mean cost ($/t)"}
    assert [cut["cut"] for cut in cuts] == [5, 15]
    assert [[row[title] for title in titles.values()] for row in rows] == [[cut[key] for key in titles] for cut in cuts]


def test_a_single_cut_is_that_of_the_terminal(capsys, tmp_path):
    printed = json.loads(run_moo(capsys, "solve", "ten-unit", "--cut", "10", "--out", tmp_path / "a.xlsx", "--json")[1])
    workbook = openpyxl.load_workbook(tmp_path / "a.xlsx")
    lines = {row["Item"]: row["Value"] for row in table_under(workbook.active, "What the cut costs")}
    assert lines["Profit lost ($)"] == printed["cost"]
    change = sum(row["Change in margin ($)"] for row in table_under(workbook["changes"], "By unit"))
    assert change == pytest.approx(-printed["cost"])


@pytest.mark.parametrize("engine", ["openpyxl", "calamine"])
def test_programs_read_the_released_sheets(front, path, engine):
    chosen = front.compromise()
    first = pd.read_excel(path, engine=engine)
    assert first.to_dict("list") == chosen.schedule.to_frame().drop(columns="reserve").to_dict("list")
    sheets = pd.read_excel(path, sheet_name=None, engine=engine)
    accounts = chosen.accounts
    released = {
        "accounts": accounts.by_period(),
        "accounts by unit": accounts.by_unit(),
        "accounts by fuel": accounts.by_fuel(),
        "accounts by month": accounts.by_month(),
        "accounts by month and unit": accounts.by_month("unit"),
    }
    for name, frame in released.items():
        pd.testing.assert_frame_equal(sheets[name], frame, check_dtype=False, check_exact=True)
    assert sheets["front"]["profit"].tolist() == front.profits.tolist()
    assert sheets["summary"].set_index("item")["value"]["profit"] == chosen.profit


def test_a_single_solve_opens_on_its_totals(front, tmp_path):
    best = moo.solve(front.case)
    stages = []
    save_choice(None, best, tmp_path / "best.xlsx", lambda *report: stages.append(report))
    workbook = openpyxl.load_workbook(tmp_path / "best.xlsx")
    assert {"changes", "points", "front"}.isdisjoint(workbook.sheetnames)
    assert {row["Item"]: row["Value"] for row in table_under(workbook.active, "Totals")}["Profit ($)"] == best.profit
    assert stages[-1][1] == stages[-1][2] > 0
    assert_same(moo.load_schedule(front.case, tmp_path / "best.xlsx"), best.schedule)


@pytest.mark.parametrize(
    ("market", "settings", "lead"),
    [
        ({"price": [1]}, {}, "There is no trade-off"),
        ({"price": 0, "demand": [60, 70]}, {"demand": "serve"}, "of cost"),
    ],
)
def test_a_front_of_one_point_and_a_case_that_earns_nothing(tmp_path, market, settings, lead):
    front = moo.trace_front(moo.Case.from_frames(UNITS, market, **settings), points=4)
    save_choice(front, front.compromise(), tmp_path / "choice.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "choice.xlsx").active
    assert lead in sheet["A2"].value
    best = table_under(sheet, "Key points")[0]
    assert best.get("Profit ($)", best.get("Cost ($)")) == abs(front.best_profit.profit)


@pytest.mark.parametrize(
    ("edits", "power", "says"),
    [
        ({"plan": {"A1": "Period"}}, None, ""),
        ({"plan": {"C2": 12.5}}, 12.5, "read with its edits"),
        ({"schedule": {"C3": 1, "D3": 11}}, 11, "'schedule' was edited"),
        ({"schedule": {"C3": 1, "D3": 11}, "plan": {"C2": 11}}, 11, ""),
    ],
)
def test_the_edited_copy_is_read(front, path, caplog, edits, power, says):
    edit(path, **edits)
    expected = front.compromise().schedule.power.copy()
    if power is not None:
        expected[1, 0] = power
    read = moo.load_schedule(front.case, path)
    assert read.power == pytest.approx(expected)
    assert read.on[1, 0] == (expected[1, 0] > 0)
    assert says in caplog.text
    assert bool(says) == bool(caplog.text)


def test_an_empty_cell_is_off(front, tmp_path):
    save_choice(front, front.best_profit, tmp_path / "best.xlsx")
    edit(tmp_path / "best.xlsx", plan={"C3": None})
    assert moo.load_schedule(front.case, tmp_path / "best.xlsx").on[1].tolist() == [True, False, True]


@pytest.mark.parametrize(
    ("edits", "message"),
    [
        ({"schedule": {"D3": 11}, "plan": {"C2": 12}}, "both edited"),
        ({"plan": {"C3": "1,5"}}, r"sheet plan, row 3, column b \(MW\): '1,5' is not a number"),
        ({"plan": {"C3": "=B3"}}, "a formula with no saved value"),
        ({"plan": {"C1": "x"}}, r"no column is headed b \(MW\)"),
        ({"plan": {"E1": "b (MW)"}}, "duplicate column"),
        ({"plan": {"A3": None}}, "no row for period 2025-01-31 23:00"),
        ({"plan": {"A3": "2025-01-31 22:00"}}, "row 3: duplicate row"),
        ({"plan": {"A5": "2025-02-01 01:00"}}, "row 5: the case has no period"),
    ],
)
def test_a_faulty_edit_is_named(front, path, edits, message):
    edit(path, **edits)
    with pytest.raises(moo.InputError, match=message):
        moo.load_schedule(front.case, path)


def test_a_schedule_too_long_for_a_sheet_reads_back_from_the_wide_ones(front, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(schedule_sheets, "MOST_ROWS", 8)
    power = [[10, 0, 0.1 + 0.2], [0, 1, 1], [0, 0, 0]]
    schedule = moo.Schedule.from_arrays(front.case, [[1, 0, 1], [0, 1, 1], [1, 0, 1]], power, np.eye(3))
    save_schedule(schedule, tmp_path / "long.xlsx")
    assert "'schedule' is left out" in caplog.text
    assert openpyxl.load_workbook(tmp_path / "long.xlsx").sheetnames == ["plan", "reserve"]
    assert_same(moo.load_schedule(front.case, tmp_path / "long.xlsx"), schedule)
    save_choice(front, front.best_profit, tmp_path / "choice.xlsx")
    assert_same(moo.load_schedule(front.case, tmp_path / "choice.xlsx"), front.best_profit.schedule)


def test_a_table_too_long_for_a_sheet_is_refused(tmp_path):
    long = ResultTable([Column("n", "n", kind=COUNT)], {"n": np.zeros(2**20, dtype=int)})
    with pytest.raises(moo.InputError, match="more rows than a sheet holds"):
        book.Book(tmp_path / "long.xlsx").add_table("long", long)


@pytest.mark.parametrize("name", ["big.xlsx", "big.csv"])
def test_the_limits_on_files_grow_with_the_case(tmp_path, monkeypatch, name):
    case = moo.Case.from_frames(UNITS, {"price": np.linspace(10, 40, 1500)})
    on = np.random.default_rng(0).random(case.shape) < 0.5
    schedule = moo.Schedule.from_arrays(case, on, on * np.linspace(10, 30, 1500))
    save_choice(None, moo.schedule.accept(case, schedule), tmp_path / name)
    monkeypatch.setattr(grid, "MOST_BYTES", 1000)
    monkeypatch.setattr(grid, "MOST_CELLS", 100)
    assert_same(moo.load_schedule(case, tmp_path / name), schedule)
    with pytest.raises(moo.InputError, match="the limit is"):
        read_grids(tmp_path / name)


@pytest.mark.parametrize(
    ("value", "number_format", "is_plain"),
    [
        (0.1 + 0.7, "#,##0.00", True),
        (" a <b> ", "General", True),
        (None, "0.0", True),
        (0.5, "0%", False),
        (45000, "yyyy-mm-dd", False),
        (True, "General", False),
        ("#N/A", "General", False),
        ("=1+1", "General", False),
        ("_x0041_", "General", False),
        (10**15 + 1, "General", False),
    ],
)
def test_the_fast_reader_gives_the_same_cells(tmp_path, monkeypatch, value, number_format, is_plain):
    workbook = openpyxl.Workbook()
    workbook.active["B2"], workbook.active["C2"], workbook.active["B4"] = "name", 1, value
    workbook.active["C4"] = "1"
    workbook.active["B4"].number_format = number_format
    workbook.save(tmp_path / "cells.xlsx")
    (slow,) = read_grids(tmp_path / "cells.xlsx")
    monkeypatch.setattr(plain_sheets, "LONG_SHEET", 0)
    if is_plain:
        monkeypatch.setattr("moo.files.table.workbook._rows", None)
    (fast,) = read_grids(tmp_path / "cells.xlsx")
    assert fast == slow
    assert [list(map(type, row)) for row in fast.rows] == [list(map(type, row)) for row in slow.rows]


def test_sheets_with_an_engineers_names_get_advice_and_can_give_the_prices(tmp_path, caplog):
    book = tmp_path / "fleet.xlsx"
    with pd.ExcelWriter(book) as writer:
        pd.DataFrame({"unit": ["A"], "p_min": 10, "p_max": 50, "cost_linear": 20}).to_excel(
            writer, sheet_name="Units", index=False
        )
        pd.DataFrame({"hour": [1, 2], "price": [30, 40]}).to_excel(writer, sheet_name="Prices", index=False)
        pd.DataFrame({"unit": ["A"], "from": 1, "to": 1, "on": 0}).to_excel(
            writer, sheet_name="Maintenance", index=False
        )
    with pytest.raises(moo.InputError, match="'market' is missing"):
        moo.load_case(book)
    assert "To use 'Prices', name it 'market'" in caplog.text
    assert "To use 'Maintenance', name it 'availability'" in caplog.text
    assert read_prices(book).price.tolist() == [30, 40]
