"""Windows of a case: their state, their share of each total, and the rules beyond their end."""

import json

import numpy as np
import pandas as pd
import pytest

import moo
from moo.files import save_case, save_schedule
from moo.window import outlook
from tests.support import run_moo

UNIT = {"unit": "A", "p_min": 10, "p_max": 50, "cost_linear": 20, "emission_linear": 1}
HOURS = [f"2025-03-03 {hour:02}:00" for hour in range(8)]


def plant(prices, unit=(), market=(), **rest):
    return moo.Case.from_frames([UNIT | dict(unit)], {"price": prices, **dict(market)}, **rest)


def ran(case, power):
    return moo.Schedule.from_arrays(case, [np.array(power) > 0], [power])


@pytest.mark.parametrize(
    ("initial", "power", "hours"),
    [(5, [10, 20, 30], 8), (-5, [10, 20, 30], 3), (5, [10, 0, 30], 1), (-5, [0, 0, 0], -8), (5, [10, 0, 0], -2)],
)
def test_hours_and_output_are_carried(initial, power, hours):
    case = plant([30] * 5, {"initial_hours": initial})
    units = case.window(4, after=ran(case, [*power, 50, 50])).units
    assert units.initial_hours[0] == hours
    assert np.nan_to_num(units.initial_power[0]) == power[-1]


@pytest.mark.parametrize(("monday", "tuesday"), [(6, 14), (16, 9), (10, 10)])
def test_a_cap_is_shared_out_by_time(monday, tuesday):
    case = plant([30] * 7, {"p_min": 0}, emission_cap=70)
    assert case.window(end=1).settings.emission_cap == pytest.approx(10)
    before = ran(case, [monday, 0, 0, 0, 0, 0, 0])
    assert case.window(2, 2, after=before).settings.emission_cap == pytest.approx(tuesday)
    assert case.window(2, after=before).settings.emission_cap == pytest.approx(70 - monday)


def test_starts_and_hours_are_shared_out_in_whole_ones():
    case = plant([30] * 8, {"max_starts": 2, "max_hours": 5.5})
    first = case.window(end=2).units
    assert (first.max_starts[0], first.max_hours[0]) == (1, 2)
    before = ran(case, [10, 0, 0, 0, 0, 0, 0, 0])
    second, rest = case.window(3, 4, after=before).units, case.window(3, after=before).units
    assert (second.max_starts[0], second.max_hours[0], rest.max_starts[0], rest.max_hours[0]) == (0, 2, 1, 4)


def test_each_stretch_of_a_limit_is_shared_out_by_itself():
    case = plant([30] * 8, {"p_min": 0}, limits=[{"of": "energy", "every": 4, "min": 40, "max": 80}])
    (limit,) = case.window(3, 5, after=ran(case, [25, 5, 0, 0, 0, 0, 0, 0])).side_constraints
    assert (limit.first.tolist(), limit.last.tolist()) == ([0, 2], [1, 2])
    assert (limit.least.tolist(), limit.most.tolist()) == ([10, 10], [50, 20])
    # Only the stretch that is still open needs its history.
    (limit,) = case.window(after=ran(case.window(5, 6), [30, 30])).side_constraints
    assert (limit.least.tolist(), limit.most.tolist()) == ([-20], [20])
    with pytest.raises(moo.InputError, match=r"limits\.csv depends on all periods from 5"):
        case.window(after=ran(case.window(6, 6), [30]))


@pytest.mark.parametrize("labels", [{}, {"period": HOURS}])
def test_an_outage_by_period_number_comes_once(labels, tmp_path):
    case = plant([30] * 8, market=labels, availability=[{"unit": "A", "from": 2, "to": 3, "on": 0}])
    for start, outage in ((3, [True, False]), (5, [False, False])):
        save_case(window := case.window(start, start + 1), tmp_path)
        assert window.limits.outage[0].tolist() == moo.load_case(tmp_path).limits.outage[0].tolist() == outage


def row(period, **limit):
    return {"availability": [{"unit": "A", "from": period, "to": period, **limit}]}


TRAPS = {
    "minimum run into an outage": plant([0, 90, 0, 0, 0, 0], {"min_up": 4}, **row(5, on=0)),
    "ramp before a derating": plant([90] * 6, {"min_up": 9, "ramp_down": 5, "initial_hours": 1}, **row(5, p_max=12)),
    "minimum rest before must-run": plant([0] * 6, {"min_down": 5, "initial_hours": 9}, **row(5, on=1)),
    "served demand": plant(
        [0] * 6,
        {"min_down": 5, "initial_hours": 9},
        {"demand": [10, 10, 10, 10, 40, 10], "buy_limit": 10},
        demand="serve",
    ),
    "served reserve": plant(
        [0] * 6, {"min_down": 5, "initial_hours": 9}, {"reserve": [0, 0, 0, 0, 5, 0]}, reserve="serve"
    ),
    "cap": plant([90] * 6, emission_cap=60, **row(6, on=1, p_min=50)),
    "allowance": plant(
        [0] * 6, market={"carbon_sell_limit": 50, "carbon_sell_price": 5}, allowance=60, **row(6, on=1, p_min=50)
    ),
    "starts": plant(
        [90, 90, 0, 0, 0, 0],
        {"max_starts": 1},
        availability=[*row(4, on=0)["availability"], *row(6, on=1)["availability"]],
    ),
    "take-or-pay": plant(
        [0] * 6, limits=[{"of": "energy", "min": 150}], availability=[{"unit": "A", "from": 4, "on": 0}]
    ),
    "hours": plant([90] * 6, {"max_hours": 1}, **row(6, on=1)),
}


@pytest.mark.parametrize("trap", TRAPS)
def test_rules_beyond_the_window_shape_its_plan(trap, caplog):
    case = TRAPS[trap]
    blind = moo.solve(outlook.plain_case(case.window(end=2)))
    with pytest.raises(moo.InfeasibleError):
        moo.solve(case.window(after=blind.schedule))
    first = moo.solve(case.window(end=2))
    assert (first.status, first.bound) == ("feasible", None)
    assert "dead end" in caplog.text
    rest = moo.solve(case.window(after=first))
    power = np.hstack([first.schedule.power, rest.schedule.power])
    reserve = np.hstack([first.schedule.reserve, rest.schedule.reserve])
    assert moo.check(case, moo.Schedule.from_arrays(case, power > 0, power, reserve)).feasible
    assert moo.check(case, moo.backtest(case, horizon=1).policies[0].schedule).feasible


def test_the_periods_beyond_a_window_repeat_its_last_day_in_every_price():
    rising = np.arange(1.0, 7)
    unit = UNIT | {"cost_linear": 0, "fuel": "gas", "efficiency": 0.5, "emission_linear_nox": 1}
    prices = dict.fromkeys(("price", "fuel_price_gas", "carbon_price", "buy_price", "pollutant_price_nox"), rising)
    window = moo.Case.from_frames([unit], prices | {"demand": rising}, period_hours=12).window(end=3)
    longer = window.outlook.case(window.state, 6)
    market = longer.to_frames()["market"]
    assert market["demand"].tolist() == rising.tolist()
    for seen in (*(market[name] for name in prices), longer.fuel_prices.values[1]):
        assert seen.tolist() == [1, 2, 3, 2, 3, 2]


def test_a_capped_plan_and_a_front_warn_of_a_dead_end(caplog):
    window = TRAPS["minimum run into an outage"].window(end=2)
    moo.solve(window, emission_cap=50)
    moo.trace_front(window, points=3)
    assert "cannot be run after this plan" in caplog.text
    assert "cannot be run after point 1" in caplog.text


def test_a_feature_that_windows_do_not_know_is_refused_by_name(monkeypatch):
    monkeypatch.setattr(outlook, "_CARRIED", outlook._CARRIED - {"max_hours"})
    for attempt in (TRAPS["hours"].window, lambda: moo.backtest(TRAPS["hours"])):
        with pytest.raises(moo.InputError, match="unit 'A': a window does not support max_hours"):
            attempt()


def test_what_a_schedule_cannot_tell_is_named(caplog):
    case = plant([30] * 6, {"min_up": 5})
    first = moo.solve(case.window(end=2))
    second = moo.solve(case.window(end=4, after=first))
    assert case.window(after=second).units.initial_hours[0] == 4
    assert case.window(after=[second.schedule, first.schedule]).units.initial_hours[0] == 4
    assert not caplog.text
    assert case.window(after=second.schedule).units.initial_hours[0] == 2
    assert "does not show for how long 'A'" in caplog.text
    with pytest.raises(moo.InputError, match="what is left of emission_cap depends on all periods from 1"):
        case.with_settings(emission_cap=900).window(after=second.schedule)
    with pytest.raises(moo.InputError, match="ends with period 2, but the window starts in period 4"):
        case.window(4, after=first)
    with pytest.raises(moo.InputError, match="no period before 2"):
        case.window(2, after=second)


@pytest.mark.parametrize(
    ("rule", "name"),
    [({"emission_cap": 100}, "emission_cap"), ({"limits": [{"of": "energy", "max": 100}]}, "limits.csv")],
)
def test_a_total_that_begins_anew_with_the_case_is_named(rule, name, caplog):
    yesterday = ran(plant([30] * 2, market={"period": HOURS[:2]}), [50, 50])
    plant([30] * 4, market={"period": HOURS[:4]}, **rule).window(after=yesterday)
    assert "not counted" not in caplog.text
    plant([30] * 2, market={"period": HOURS[2:4]}, **rule).window(after=yesterday)
    assert f"before period {HOURS[2]} is not counted toward {name}" in caplog.text


def test_a_notice_names_only_totals_that_the_window_splits(caplog):
    case = plant([30] * 4, limits=[{"of": "energy", "every": 2, "max": 60}])
    case.window(end=2)
    assert not caplog.text
    case.window(end=3)
    assert "limits.csv is shared out" in caplog.text
    capped = plant([30] * 4, emission_cap=70)
    capped.window(3, after=ran(capped, [50, 50, 0, 0]))
    assert "already exceeded emission_cap by 30.00" in caplog.text


@pytest.fixture
def files(tmp_path, monkeypatch):
    """A unit that has run for two hours of a minimum of four, at prices that would have it stop."""
    monkeypatch.chdir(tmp_path)
    case = plant([90, 90, 0, 0, 0, 0, 0, 0], {"min_up": 4}, {"period": HOURS})
    save_case(case, "case")
    save_schedule(moo.solve(case.window(end=2)).schedule, "before.csv")
    pd.DataFrame({"period": HOURS[2:6], "price": 1}).to_csv("tomorrow.csv", index=False)
    pd.DataFrame([UNIT | {"min_up": 4}]).to_csv("fleet.csv", index=False)


@pytest.mark.parametrize(
    "arguments",
    [
        "case --start 3 --end 6 --after before.csv",
        "case --end 2025-03-03T06:00 --after run",
        "case --prices tomorrow.csv --after before.csv",
        "fleet.csv --prices tomorrow.csv --after before.csv",
    ],
)
def test_the_command_line_carries_the_state(files, capsys, arguments):
    if "run" in arguments:
        assert (
            run_moo(capsys, "front", "case", "--end", 2, "--min-profit", 6999, "--out", "run", "--no-figures")[0] == 0
        )
    status, out, _ = run_moo(capsys, "solve", *arguments.split(), "--json")
    result = json.loads(out)
    assert (status, [row["A (MW)"] for row in result["plan"]]) == (0, [10, 10, 0, 0])
    assert [(one["period"], one["event"], one["hours_before"]) for one in result["starts_and_stops"]] == [
        (HOURS[4], "stop", 4)
    ]


@pytest.mark.parametrize(
    ("arguments", "warns"),
    [
        ("case --start 3", True),
        ("case --prices tomorrow.csv", True),
        ("case --end 3", False),
        ("fleet.csv --prices tomorrow.csv", False),
    ],
)
def test_a_later_window_without_a_state_gets_a_warning(files, capsys, arguments, warns):
    status, _, err = run_moo(capsys, "solve", *arguments.split())
    assert (status, "initial state of period" in err) == (0, warns)
