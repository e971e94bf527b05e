"""What people and programs see of limits and further pollutants. The schedules are given, so nothing is solved."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import moo
from moo import plot
from moo.files.choice import save_choice
from moo.front.front import front_of
from moo.plot.limit_series import limit_series, what_is_drawn
from moo.plot.report.texts import page_parts
from moo.plot.timeline import timeline_of
from moo.schedule import accept
from moo.tables.changes import switches_table
from moo.tables.limit_results import limit_results
from moo.tables.limits import brief_limits_table
from moo.tables.sentences import price_notes
from moo.tables.sheet import sheet_columns
from tests.support import run_moo

UNIT = {"unit": "A", "fuel": "coal", "p_min": 0, "p_max": 50, "efficiency": 0.5, "fuel_price": 5}
UNIT |= {"emission_factor": 0.3, "emission_linear_nox": 2}
LIMITS = [
    {"limit": "<b>stock</b>", "of": "fuel", "max": 300},
    {"limit": "take", "of": "energy", "every": 2, "min": 60, "penalty": 4},
]


def case_of(limits=LIMITS, periods=(1, 2, 3, 4), **settings):
    market = {"period": list(periods), "price": 30, "carbon_price": 1}
    settings |= {"currency": "EUR", "emission_unit": "t CO2", "pollutants": {"nox": "kg"}}
    return moo.Case.from_frames([UNIT], market, limits=limits, **settings)


def point_of(case, power, multipliers=None):
    power = np.array([power], dtype=float)
    point = accept(case, moo.Schedule.from_arrays(case, power > 0, power))
    return replace(point, multipliers=None if multipliers is None else np.array(multipliers, dtype=float))


def limited_front(**settings):
    case = case_of(**settings)
    return front_of(case, [point_of(case, [50, 50, 50, 0], [0.6, 0, -4]), point_of(case, [50, 0, 0, 0], [0, -4, -4])])


def test_a_point_shows_each_window_and_its_worth():
    point = limited_front().best_profit
    table = brief_limits_table(point.accounts, point.multipliers)
    assert [list(row.values()) for row in table.records()] == [
        ["<b>stock</b> (fuel)", "horizon", "", "300", "300", "yes", "", "0.6000"],
        ["take (MWh)", "1 to 2", "60", "", "100", "no", "", "0"],
        ["", "3 to 4", "60", "", "50", "yes", "40", "-4"],
    ]
    assert table.notes[:2] == [
        "<b>stock</b>: One more MWh of coal is worth 0.60 EUR.",
        "take: A min that is lower by one MWh is worth 4.00 EUR in the window 3 to 4.",
    ]
    assert "relaxation's multiplier" in table.notes[2]
    assert "&lt;b&gt;stock" in point._repr_html_() and "<b>" not in point._repr_html_()


def test_an_unknown_shadow_price_is_never_shown_as_zero():
    point = limited_front().best_profit
    for multipliers in (None, np.full(3, np.nan)):
        table = brief_limits_table(point.accounts, multipliers)
        assert "shadow" not in table.to_text()


def test_a_year_of_daily_windows_is_one_row_and_months_have_their_names():
    days = pd.date_range("2025-01-01", periods=365).strftime("%Y-%m-%d")
    limits = [{"limit": "daily", "of": "nox", "every": "day", "max": 2400}]
    # One contract with a row for each month, and not in order.
    limits += [{"limit": "gas", "of": "fuel", "from": "2025-02-01", "to": "2025-02-28", "min": 20}]
    limits += [{"limit": "gas", "of": "fuel", "from": "2025-01-01", "to": "2025-01-31", "min": 10}]
    prices = np.zeros(367)
    prices[[0, 40, 365]] = 1, 3, -7
    point = point_of(case_of(limits, days), [50] * 100 + [10] * 265, prices)
    table = brief_limits_table(point.accounts, point.multipliers)
    assert table.select("window", "min", "binds", "shadow_price").values == {
        "window": ["365 windows", "2025-01", "2025-02"],
        "min": ["", "10", "20"],
        "binds": ["in 100", "no", "no"],
        "shadow_price": ["0 to 3", "0", "-7"],
    }
    assert table.notes[0] == (
        "daily: One more kg NOx is worth 1.00 to 3.00 EUR in 2 of its 365 windows, most in the window 2025-02-10."
    )


def test_the_commands_the_run_and_the_workbook_agree(capsys, tmp_path):
    front = limited_front()
    front.save(run := tmp_path / "run")
    expected = {"use": [300, 100, 50], "penalty_cost": [0, 0, 40], "shadow_price": [0.6, 0, -4]}
    saved = pd.read_csv(run / "limit-use.csv")
    assert saved["point"].tolist() == [1, 1, 1, 2, 2, 2]
    assert saved[saved["point"] == 1][list(expected)].to_dict("list") == expected

    picked = json.loads(run_moo(capsys, "pick", run, "--point", 1, "--json")[1])
    assert pd.DataFrame(picked["limits"])[list(expected)].to_dict("list") == expected
    assert picked["emission_nox"] == 300
    assert "One more MWh of coal is worth 0.60 EUR" in run_moo(capsys, "pick", run, "--point", 1)[1]

    save_choice(front, front.best_profit, book := tmp_path / "choice.xlsx")
    sheet = pd.read_excel(book, "limit use", engine="openpyxl")
    assert (sheet["Use"].tolist(), sheet["Binds"].tolist()) == (expected["use"], ["yes", "no", "yes"])
    checked = json.loads(run_moo(capsys, "check", run, book, "--json")[1])
    assert [(row["use"], row["shadow_price"]) for row in checked["limits"]] == [(300, None), (100, None), (50, None)]

    shown = json.loads(run_moo(capsys, "show", run, "--json")[1])
    assert [(row["units"], row["windows"], row["penalty"]) for row in shown["limits"]] == [
        (["A"], 1, None),
        (["A"], 2, 4),
    ]
    assert shown["units"][0]["emission_nox_per_mwh"] == 2


def test_under_an_objective_no_text_speaks_of_a_carbon_price():
    front = limited_front(objective="nox")
    texts = " ".join([*price_notes(front, front), *page_parts(front, front.compromise()).values()])
    assert "price on NOx" in texts
    assert "carbon" not in texts and "CO2" not in texts
    assert "Plain emission (t CO2)" in front.best_profit._repr_html_()


def test_the_figures_draw_the_accounts_numbers():
    front = limited_front()
    stock, take = plot.plot_limits(front.best_profit, Figure(layout="constrained").subplots(2))
    assert stock.patches[0].get_data().values.tolist() == [100, 200, 300, 300]
    assert [area.get_data().values.tolist() for area in take.patches] == [[100, 100, 0, 0], [0, 0, 50, 50]]
    (nox,) = plot.plot_pollutants(front, Figure(layout="constrained").subplots())
    assert nox.lines[0].get_xydata().tolist() == [[90, 300], [30, 100]]


@pytest.mark.parametrize(("side", "bound", "drawn", "word"), [("max", 50, 50, "highest"), ("min", 10, 10, "lowest")])
def test_a_long_horizon_shows_the_tightest_window_and_no_mean(side, bound, drawn, word):
    case = case_of([{"of": "energy", "every": 1, side: bound}], range(1, 601))
    (limit,) = limit_results(point_of(case, [10, 20, 50] * 200).accounts)
    series = limit_series(limit, timeline_of(case))
    assert set(series.use) == {drawn} and series.binds.all()
    assert what_is_drawn(limit, timeline_of(case)) == f"{word} window of each 3 h"


def test_new_leaves_a_users_own_tables(capsys, tmp_path):
    own = {"limits.csv": "trader,credit line\nAnn,5\n", "zones.csv": "bidding zone,country\nDK1,Denmark\n"}
    for name, text in own.items():
        (tmp_path / name).write_text(text)
    assert run_moo(capsys, "new", tmp_path, "--force")[0] == 0
    assert {name: (tmp_path / name).read_text() for name in own} == own
    assert moo.load_case(tmp_path).side_constraints == ()


def test_fuel_is_in_mwh_only_where_every_unit_of_the_limit_has_an_efficiency():
    by_heat_rate = UNIT | {"unit": "B", "efficiency": None, "heat_linear": 9}
    limits = [{"limit": "both", "of": "fuel", "max": 900}, {"limit": "one", "of": "fuel", "units": "A", "max": 900}]
    case = moo.Case.from_frames([UNIT, by_heat_rate], {"price": [30]}, limits=limits)
    point = accept(case, moo.Schedule.from_arrays(case, [[1], [1]], [[50], [50]]))
    assert brief_limits_table(point.accounts, np.ones(2)).notes[:2] == [
        "both: One more unit of coal is worth 1.00 $.",
        "one: One more MWh of coal is worth 1.00 $.",
    ]


def test_a_daily_limit_keeps_its_date_in_a_plan_for_one_day():
    periods = [f"2025-06-0{day} {hour}:00" for day in (2, 3) for hour in ("00", "12")]
    daily = [{"of": "energy", "every": "day", "max": 5000}]
    window = case_of(daily, periods, period_hours=12).window("2025-06-02", "2025-06-02")
    for case in (window, case_of(daily, periods[:2], period_hours=12)):
        assert brief_limits_table(point_of(case, [50, 50]).accounts).values["window"][0] == "2025-06-02"


def test_a_limit_on_co2_is_pointed_to_emission():
    with pytest.raises(moo.InputError, match=r"'CO₂' is not one of .*, write emission"):
        case_of([{"of": "CO₂", "max": 1}])


def test_tables_refuse_fronts_with_different_objectives(tmp_path):
    with pytest.raises(moo.InputError, match="different objectives or units cannot be compared"):
        plot.save_tables([limited_front(), limited_front(objective="nox")], tmp_path)


def test_a_unit_that_was_off_for_long_has_no_infinite_hours():
    table = switches_table(point_of(case_of(), [50, 50, 50, 0]))
    assert [line.split()[3] for line in table.to_text().splitlines()[-2:]] == ["long", "3"]
    assert sheet_columns(table)[3].cells == ["long", 3]
    assert ">long<" in table.to_html()
