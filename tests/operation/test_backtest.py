"""Forecasts, policies, settlements and the folder of a backtest."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import moo
from moo.files.forecasts import forecast_of
from moo.operation.result import days_table
from tests.support import run_moo

HOURS = [f"2025-03-03 {hour:02}:00" for hour in range(4)]
UNIT = {"unit": "A", "p_min": 10, "p_max": 50, "cost_linear": 20, "emission_linear": 1}
CASE = moo.Case.from_frames([UNIT], {"period": HOURS, "price": [30, 15, 30, 15]})


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("settlement", "power", "profit"), [("output", [50, 50, 0, 0], 250), ("commitment", [50, 10, 0, 0], 450)]
)
def test_a_plan_is_paid_at_the_true_prices(settlement, power, profit):
    result = moo.backtest(CASE, [40, 40, 0, 0], horizon=2, settlement=settlement)
    (policy,) = result.policies
    assert policy.schedule.power[0] == pytest.approx(power)
    assert policy.profit == pytest.approx(profit)
    assert policy.foresight.profit == pytest.approx(10 * policy.emission)  # all of it in the two good hours
    assert result.by_day()["profit"].tolist() == pytest.approx([profit, 0])


@pytest.mark.parametrize("objective", [None, "nox"])
def test_a_plan_that_no_price_chose_keeps_its_emission_when_it_is_dispatched_anew(objective):
    unit = UNIT | {"emission_linear_nox": 2, "must_run": 1}
    case = moo.Case.from_frames([unit], {"price": [90, 90]}, objective=objective)
    result = moo.backtest(case, [30, 0], rule="profit-loss=0", settlement="commitment")
    assert result.policies[0].schedule.power.sum() == pytest.approx(60)


def test_a_window_takes_the_latest_forecast_that_was_issued_by_its_start():
    Path("issues.csv").write_text(
        "Issue time;Delivery;Price (ct/kWh)\n"
        + "".join(f"2025-03-02;{hour};1,5\n" for hour in HOURS[:3])
        + "".join(f"2025-03-03 00:01;{hour};2,5\n" for hour in HOURS)
        + f"2025-03-03 02:00;{HOURS[3]};3,5\n"
    )
    forecast = forecast_of(CASE, "issues.csv")
    assert [forecast.known_at(first, 4).tolist() for first in range(3)] == [[15, 15, 15], [25, 25, 25], [25, 35]]
    result = moo.backtest(CASE, "issues.csv", horizon=4, step=1)
    assert result.policies[0].schedule.on[0].tolist() == [False, True, True, True]
    assert any("shorter than the horizon in 1 window" in note for note in result.notes)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"issued,period,price\n{HOURS[1]},{HOURS[0]},5", f"no price for period {HOURS[0]} that was issued by"),
        (f"issued,period,price\nsoon,{HOURS[0]},5", "row 2, column issued: 'soon'"),
        (f"issued,period,price\n1,{HOURS[0]},high", "row 2, column price: the price 'high'"),
        ("issued,period,price\n1,2025-03-03 00:30,5", "row 2, column period: no period of the case begins"),
        ("issued,period,price\n1,1,5\n1,1,6", "row 3: period 2025-03-03 00:00 has a price in row 2 already"),
        ("issued,price\n1,5", "one column each of issued, period and price"),
        (f"period,price\n{HOURS[0]},5\n{HOURS[1]},5", f"no price for period {HOURS[2]}"),
        (f"period,price\n{HOURS[0]},5\n{HOURS[2]},5", "its periods last 2 h"),
    ],
)
def test_a_bad_forecast_is_refused_with_its_cause(text, cause):
    Path("bad.csv").write_text(text)
    with pytest.raises(moo.InputError, match=cause):
        moo.backtest(CASE, "bad.csv", horizon=2)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"horizon": 1.5}, "horizon is in hours"),
        ({"horizon": 2, "step": 3}, "longer than the horizon"),
        ({"emission_price": -1}, "at least 0"),
        ({"cut": 120}, "at most 100"),
        ({"rule": "cut"}, "give it as a cut"),
        ({"rule": "profit-loss"}, "needs a value"),
        ({"rule": "gradent"}, "did you mean 'gradient'"),
        ({"settlement": "mw"}, "unknown settlement"),
        ({"population": 3}, "no parameter 'population'"),
    ],
)
def test_a_bad_option_is_refused(options, cause):
    with pytest.raises(moo.InputError, match=cause):
        moo.backtest(CASE, **options)


def merit_order(prices):
    units = [UNIT | {"unit": f"G{n}", "p_min": 0, "cost_linear": 10 + 4 * n} for n in range(6)]
    return moo.Case.from_frames(units, {"price": prices})


def test_a_steered_price_lands_on_its_cut_and_uses_no_later_day():
    prices = np.random.default_rng(0).uniform(15, 45, 24)
    result = moo.backtest(merit_order(prices), horizon=4, cut=30)
    assert result.to_frame()["emission_cut_percent"].tolist() == pytest.approx([0, 30], abs=0.5)
    other = moo.backtest(merit_order([*prices[:12], *(prices[12:] + 30)]), horizon=4, cut=30)
    ours, theirs = (one.policies[1].emission_prices for one in (result, other))
    assert ours[:3].tolist() == theirs[:3].tolist()
    assert ours[3] != theirs[3]


def test_the_daily_rule_is_each_windows_own_compromise():
    case = merit_order([40, 22, 31, 18])
    policy = moo.backtest(case, horizon=2, rule="gradient").policies[0]
    days = [moo.trace_front(case.window(first, first + 1), points=3).compromise() for first in (1, 3)]
    assert policy.emission == pytest.approx(sum(day.emission for day in days))
    assert policy.emission_prices[0] > policy.emission_prices[1]


@pytest.mark.parametrize("method", ["nsga2", "weighted"])
def test_a_method_that_traces_fronts_can_plan_the_windows(method):
    budget = {"population": 8, "generations": 2} if method == "nsga2" else {}
    assert moo.backtest(CASE, horizon=2, method=method, **budget).policies[0].profit == pytest.approx(1000)


def test_an_interrupted_backtest_goes_on_from_its_windows():
    case = merit_order([40, 22, 31, 18, 35, 28]).with_settings(emission_cap=900)
    asked = {"horizon": 2, "step": 1, "emission_price": [0, 5], "style": None}
    reports = []

    def interrupt(stage, done, total):
        if (stage, done) == ("Rolling price-5", 2):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        moo.backtest(case, out="out", progress=interrupt, **asked)
    assert len(moo.load_front("out/price-0")) == 1
    resumed = moo.backtest(case, out="out", progress=lambda *report: reports.append(report), **asked)
    assert reports[0] == ("Rolling price-5", 2, 6)
    pd.testing.assert_frame_equal(resumed.by_day(), moo.backtest(case, **asked).by_day())

    Path("out/price-5/mine.txt").write_text("mine")
    with pytest.raises(moo.InputError, match="holds other work"):
        moo.backtest(case, out="out", horizon=3, style=None)
    moo.backtest(case, out="out", horizon=3, style=None, force=True)
    assert [path.name for path in Path("out/price-5").iterdir()] == ["mine.txt"]
    assert pd.read_csv("out/policies.csv")["policy"].tolist() == ["price-0"]


def test_the_command_writes_schedules_that_every_command_reads(capsys):
    case = ["gas-coal-week", "--end", "2025-01-15", "--set", "emission_cap=60000"]
    options = ["--forecast", "gas-coal-week", "--emission-price", "0,10", "--out", "out", "--no-figures", "--json"]
    status, out, _ = run_moo(capsys, "backtest", *case, *options)
    policies = json.loads(out)["policies"]
    assert (status, len(policies), len(pd.read_csv("out/days.csv"))) == (0, 2, 6)
    status, out, _ = run_moo(capsys, "check", *case, policies[0]["schedule"], "--json")
    checked = json.loads(out)
    assert status == 0
    assert (checked["profit"], checked["emission"]) == pytest.approx((policies[0]["profit"], policies[0]["emission"]))
    assert run_moo(capsys, "report", policies[1]["run"])[0] == 0
    assert "in a backtest, with the carbon price of 10 EUR" in Path("out/price-10/report.html").read_text("utf-8")


def test_the_report_gives_the_price_that_brings_the_compromise_about():
    case = moo.load_case("gas-coal-week")
    front = moo.trace_front(case, points=3)
    page = moo.plot.save_report(front, "report.html").read_text("utf-8")
    price = float(page.partition("plan each day at an internal carbon price of ")[2].split()[0])
    assert moo.solve(case, emission_price=price).emission == pytest.approx(front.compromise().emission, rel=1e-3)


def test_an_unknown_rule_is_offered_only_those_that_a_backtest_takes():
    with pytest.raises(moo.InputError, match=r"known: gradient, fuzzy, topsis, ideal, profit-loss$"):
        moo.backtest(CASE, rule="45")


def test_the_proof_is_stated_in_whole_cents():
    assert moo.backtest(CASE).notes[-1].endswith(("within 0.00 $.", "within 0.01 $."))


def test_a_case_folder_gives_its_forecast_or_else_its_market():
    store = {"unit": "S", "p_max": 10, "energy_max": 20}
    limit = {"of": "energy", "max": 90, "penalty": 5}
    other = moo.Case.from_frames([UNIT], {"period": HOURS, "price": [1, 2, 3, 4]}, limits=[limit], storage=[store])
    moo.files.save_case(other, "other")
    assert forecast_of(CASE, "other").price.tolist() == [1, 2, 3, 4]
    Path("other/forecast").mkdir()
    pd.DataFrame({"period": HOURS, "price": [5, 6, 7, 8]}).to_csv("other/forecast/prices.csv", index=False)
    assert forecast_of(CASE, "other").price.tolist() == [5, 6, 7, 8]


def test_the_price_is_named_after_the_objective():
    case = moo.Case.from_frames([UNIT | {"emission_linear_nox": 2}], {"price": [90, 90]}, objective="nox")
    result = moo.backtest(case, emission_price=5)
    assert result.policies[0].title.startswith("price on NOx of 5 ")
    assert "carbon" not in days_table(result).to_text()


@pytest.mark.parametrize(
    ("function", "more"),
    [
        (moo.backtest, []),
        (moo.solve, []),
        (moo.trace_front, []),
        (moo.check, [None]),
        (moo.load_schedule, ["plan.csv"]),
        (moo.files.save_case, ["copy"]),
    ],
)
def test_a_name_in_place_of_a_case_is_pointed_to_load_case(function, more):
    with pytest.raises(moo.InputError, match=f"{function.__name__} takes a Case, not str; get one with moo.load_case"):
        function("ten-unit", *more)
