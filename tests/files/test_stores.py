"""storage.csv, and stores in the files of cases, schedules and runs."""

import openpyxl
import pytest

import moo
from moo.errors import InputError
from moo.files import save_case, save_schedule
from moo.files.prices import load_with_prices
from tests.support import named_case, run_moo

UNITS = "unit,p_min,p_max,cost_linear,emission_linear\nA,10,50,30,1\n"
MARKET = "period,price\n2025-01-14 00:00,10\n2025-01-14 01:00,20\n2025-01-14 02:00,90\n"
STORE = "unit,p_max,energy_max\nS,10,15\n"


def written(folder, **tables):
    for name, text in ({"units": UNITS, "market": MARKET, "storage": STORE} | tables).items():
        (folder / f"{name}.csv").write_text(text)
    return folder


def test_other_headings_and_measures_are_read(tmp_path):
    table = "Battery;Power (kW);Capacity (kWh);Charging efficiency (%);Initial energy (MWh)\nS;2500;5000;95;1,5\n"
    stores = moo.load_case(written(tmp_path, storage=table)).stores
    columns = ("p_max", "charge_max", "energy_max", "charge_efficiency", "energy_initial", "energy_final")
    assert [getattr(stores, name)[0] for name in columns] == pytest.approx([2.5, 2.5, 5, 0.95, 1.5, 1.5])


@pytest.mark.parametrize(
    "table", ["name,capacity (MWh),site\ntank,500,north\n", "unit,p_max\nA,50\n", "fuel,t\ncoal,4\n"]
)
def test_a_users_own_table_is_passed_over_and_kept(tmp_path, caplog, table):
    case = moo.load_case(written(tmp_path, storage=table))
    assert not case.stores
    assert "storage.csv: left out" in caplog.text
    save_case(case, tmp_path)
    assert (tmp_path / "storage.csv").read_text() == table
    assert "format = 1" in (tmp_path / "case.toml").read_text()


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"storage": "unit,energy_max\nS,15\n"}, "the column 'p_max' is missing"),
        ({"storage": "unit,p_max,energy_max\nA,10,15\n"}, "row 2, column unit: 'A' is the name of a unit too"),
        ({"storage": "unit,p_max,energy_max,charge_efficiency\nS,10,15,95\n"}, "for 95 %, write 0.95"),
        ({"storage": "unit,p_max,energy_max,discharge_efficiency\nS,10,15,0\n"}, "must be above 0"),
        ({"storage": "unit,p_max,energy_max,efficiency\nS,10,15,0.9\n"}, "unknown column 'efficiency'"),
        ({"storage": "unit,p_max,energy_max (MW)\nS,10,15\n"}, "MW"),
        ({"storage": "unit,p_max,energy_max,energy_min\nS,10,15,16\n"}, "energy_min 16 is above energy_max 15"),
        ({"storage": "unit,p_max,energy_max,energy_initial\nS,10,15,16\n"}, "energy_initial 16 is outside"),
        ({"storage": "unit,p_max,energy_max,energy_final\nS,10,15,16\n"}, "energy_final 16 is above"),
        ({"storage": STORE + "".join(f"S{n},1,1\n" for n in range(1000))}, "1,001 rows; the limit is 1,000"),
        ({"availability": "unit,on\nS,1\n"}, "row 2, column on: 'S' is a store"),
        ({"availability": "unit,p_min\nS,5\n"}, "row 2, column p_min: 'S' is a store"),
        ({"units": "unit,p_min,p_max\nA,-10,50\n"}, "column p_min: -10 is negative; .* storage.csv"),
    ],
)
def test_a_fault_is_named(tmp_path, tables, message):
    with pytest.raises(InputError, match=message):
        moo.load_case(written(tmp_path, **tables))


def test_availability_names_a_store_in_either_layout_and_keeps_its_date_under_other_prices(tmp_path):
    folder = tmp_path / "case"
    folder.mkdir()
    series = moo.load_case(written(folder, availability="hour,S\n1,1\n2,0.4\n3,1\n"), availability_figures="share left")
    rows = moo.load_case(written(folder, availability="unit,from,to,p_max\nS,2,2,4\n"))
    assert series.store_limits.charge.tolist() == rows.store_limits.discharge.tolist() == [[10, 4, 10]]
    assert rows.fingerprint != moo.Case.from_frames(**rows.to_frames() | {"availability": None}).fingerprint
    (tmp_path / "prices.csv").write_text("time,price\n2025-01-14 01:00,5\n2025-01-14 02:00,50\n")
    assert load_with_prices(folder, tmp_path / "prices.csv").store_limits.charge.tolist() == [[4, 10]]


@pytest.mark.parametrize("name", ["case", "case.xlsx"])
def test_a_case_reads_back(tmp_path, name):
    case = named_case("storage-1")
    save_case(case, tmp_path / name)
    assert moo.load_case(tmp_path / name).fingerprint == case.fingerprint
    frames = case.to_frames()
    assert moo.Case.from_frames(**frames, **vars(case.settings)).fingerprint == case.fingerprint
    frames["storage"].loc[0, "energy_max"] += 1
    assert moo.Case.from_frames(**frames, **vars(case.settings)).fingerprint != case.fingerprint


def test_schedules_and_runs_read_back(tmp_path):
    case = moo.load_case(written(tmp_path))
    front = moo.trace_front(case, points=3)
    front.save(tmp_path / "run")
    assert "format = 3" in (tmp_path / "run/case/case.toml").read_text()
    save_schedule(front.best_profit.schedule, tmp_path / "best.xlsx")
    (tmp_path / "printed.txt").write_text("hour,A,S\n1,0,-10\n2,0,0\n3,50,10\n")
    schedules = [
        moo.load_schedule(case, tmp_path / name) for name in ("run/compromise.csv", "best.xlsx", "printed.txt")
    ]
    for schedule in (*schedules, *(point.schedule for point in moo.load_front(tmp_path / "run"))):
        assert schedule.store_power[0] == pytest.approx([-10, 0, 10])


def test_a_store_is_edited_in_the_plan_of_a_workbook(tmp_path, capsys):
    case, path = moo.load_case(written(tmp_path)), tmp_path / "plan.xlsx"
    assert run_moo(capsys, "solve", tmp_path, "--out", path)[0] == 0
    book = openpyxl.load_workbook(path)
    book["plan"]["C3"] = -5
    book.save(path)
    assert moo.load_schedule(case, path).store_power[0] == pytest.approx([-10, -5, 10])
