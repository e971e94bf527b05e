import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import moo
from moo.files import save_case, save_schedule
from moo.schedule import accept
from tests.support import run_moo

UNITS = [
    {"unit": "A", "fuel": "Gas", "p_max": 50, "efficiency": 0.5, "emission_factor": 0.2, "start_heat": 100},
    {"unit": "B", "fuel": "gas", "p_max": 30, "efficiency": 0.25, "emission_factor": 0.2, "initial_hours": 5},
    {"unit": "C", "p_max": 20, "cost_linear": 5},
]
MARKET = {
    "period": ["2025-01-30", "2025-01-31", "2025-02-01"],
    "price": 100,
    "fuel_price_gas": [10, 10, 20],
    "carbon_price": 50,
    "contract": 10,
    "contract_price": 101,
}
POWER = np.array([[50, 0, 25], [10, 10, 0], [0, 0, 0]])


@pytest.fixture(scope="module")
def solution():
    case = moo.Case.from_frames([unit | {"p_min": 10} for unit in UNITS], MARKET)
    return accept(case, moo.Schedule.from_arrays(case, POWER > 0, POWER))


def test_how_each_unit_ran(solution):
    table = solution.accounts.by_unit().set_index("unit")
    burnt = 75 * 24 * 2 + 2 * 100
    margin = 75 * 24 * 100 - (2400 + 100) * 10 - (1200 + 100) * 20 - burnt * 0.2 * 50
    columns = ["fuel_burnt", "starts", "hours", "capacity_factor", "profit", "margin_per_mwh"]
    assert table.loc["A", columns].tolist() == pytest.approx([burnt, 2, 48, 0.5, margin, margin / 1800])
    assert table.loc["B", ["starts", "hours"]].tolist() == [0, 48]
    assert table.loc["C", ["fuel_burnt", "margin_per_mwh"]].isna().all()
    assert table.loc["(trades)", "profit"] == pytest.approx(720)


def test_by_fuel_and_by_month(solution):
    accounts = solution.accounts
    fuels, months = accounts.by_fuel(), accounts.by_month()
    assert fuels["fuel"].tolist() == ["Gas", "(none)", "(trades)"]
    assert fuels["capacity_factor"][0] == pytest.approx(95 / 240)
    assert months[["month", "starts", "hours"]].to_numpy().tolist() == [["2025-01", 1, 72], ["2025-02", 1, 24]]
    assert months["capacity_factor"].tolist() == pytest.approx([70 / 200, 25 / 100])
    for table in (fuels, months, accounts.by_month("unit"), accounts.by_month("fuel"), accounts.by_unit_and_period()):
        assert (table["profit"].sum(), table["emission"].sum()) == pytest.approx((solution.profit, solution.emission))
    assert accounts.by_month("unit")["month"].is_monotonic_increasing


def test_months_need_dates():
    case = moo.Case.from_frames([UNITS[2] | {"p_min": 0}], {"price": [1]})
    with pytest.raises(moo.InputError, match="need periods with dates"):
        moo.check(case, {"period": [1], "unit": "C", "power": 0}).accounts.by_month()


def test_the_commands_show_them(solution, capsys, tmp_path):
    moo.Front(solution.case, (replace(solution, point=1),)).save(tmp_path / "run")
    assert run_moo(capsys, "pick", tmp_path / "run", "--out", tmp_path / "choice.xlsx")[0] == 0
    sheets = pd.read_excel(tmp_path / "choice.xlsx", sheet_name=None, engine="openpyxl")
    for by in ("unit", "fuel", "month", "month and unit"):
        assert sheets[f"accounts by {by}"]["fuel_burnt"].sum() == pytest.approx(3800 + 1920)
    assert sheets["summary"].set_index("item")["value"]["carbon_price_cost"] == pytest.approx(50 * solution.emission)

    save_case(solution.case, tmp_path / "case")
    save_schedule(solution.schedule, tmp_path / "schedule.csv")
    command = ("check", tmp_path / "case", tmp_path / "schedule.csv", "--by")
    assert all(
        text in run_moo(capsys, *command, "unit")[1]
        for text in ("Carbon", "fuel burnt", "capacity factor (%)", " 50.0 ")
    )
    assert json.loads(run_moo(capsys, *command, "fuel", "--json")[1])["by_fuel"][1]["fuel_burnt"] is None


def test_a_run_of_format_1_keeps_its_heat_rates(tmp_path):
    case = moo.Case.from_frames(
        [{"unit": "A", "p_min": 1, "p_max": 5, "heat_linear": 9, "fuel_price": 2}], {"price": [30]}
    )
    point = accept(case, moo.Schedule.from_arrays(case, [[True]], [[5]]))
    moo.Front(case, (replace(point, point=1),)).save(tmp_path)
    assert (tmp_path / "case" / "case.toml").read_text().startswith("format = 1")
    assert moo.load_front(tmp_path)[0].accounts.by_unit()["fuel_burnt"].tolist() == [45]
