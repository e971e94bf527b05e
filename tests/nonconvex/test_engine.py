import csv
import logging
from pathlib import Path

import numpy as np
import pytest

import moo
from moo.exact.deadline import Deadline
from moo.exact.effort import Effort
from moo.exact.single import solve_exact
from moo.nonconvex.engine import NonconvexEngine
from moo.options import Options

with (Path(__file__).parent / "data" / "expected.csv").open(encoding="utf-8") as file:
    EXPECTED = list(csv.DictReader(file))


def changed(name, units=(), market=(), periods=None, **others):
    frames = moo.load_case(name).to_frames()
    frames["units"] = frames["units"].assign(**dict(units))
    frames["market"] = frames["market"].head(periods or 24).assign(**dict(market))
    return moo.Case.from_frames(**{**frames, "demand": "serve", **others})


def pair(demand, **columns):
    """Two units of 10 to 100 MW; A is the cheaper, and may not run between 40 and 60 MW."""
    units = {"unit": ["A", "B"], "p_min": [10, 10], "p_max": [100, 100], "cost_linear": [1, 2], "must_run": [1, 1]}
    zones = columns.pop("zones", {"unit": ["A"], "low": [40], "high": [60]})
    market = {"price": [0] * len(demand), "demand": demand}
    return moo.Case.from_frames(units | {"initial_hours": [1, 1]} | columns, market, zones=zones, demand="serve")


@pytest.mark.parametrize("row", EXPECTED, ids=lambda row: f"{row['case']}-{row['objective']}{row['demand']}")
def test_the_bundled_systems_have_their_known_optima(row):
    case = (
        changed(row["case"], market={"demand": float(row["demand"])}) if row["demand"] else moo.load_case(row["case"])
    )
    proven, sign = row["status"] == "proven", -1 if row["objective"] == "cost" else 1
    found = moo.solve(case, objective="profit" if sign < 0 else "emission", gap=1e-6 if proven else 0.025)
    value, expected = -found.profit if sign < 0 else found.emission, float(row["value"])
    assert found.status == "optimal"
    assert value == pytest.approx(expected, rel=1e-7 if proven else 3e-3)
    assert sign * found.bound <= expected * (1 + 1e-8)
    assert proven or sign * found.bound > float(row["bound"])


def test_a_front_is_proven_and_saved(tmp_path):
    front = moo.trace_front(moo.load_case("forty-unit-valve"))
    assert len(front) == 50 and front.complete and front.gap <= 1e-3
    assert front.profits[0] == pytest.approx(-121412.5355) and front.emissions[-1] == pytest.approx(176682.2647)
    front.save(tmp_path / "run")
    assert moo.load_front(tmp_path / "run").gap == pytest.approx(front.gap)


def test_a_run_that_cannot_prove_its_gap_ends_and_says_so():
    engine = NonconvexEngine(moo.load_case("five-unit-dynamic"), Deadline(), Effort(nonconvex_shared=1))
    found = solve_exact(engine, Options(gap=1e-6))
    assert found.status != "optimal" and 1e-3 < found.gap < 0.025
    assert found.gap == pytest.approx((found.bound - found.profit) / -found.profit)


def test_an_interrupted_front_resumes():
    case, kept = moo.load_case("ten-unit-valve"), []

    def stop(progress):
        if progress.stage == "points" and progress.done:
            kept.append(progress)
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        moo.trace_front(case, points=12, gap=1e-4, progress=stop)
    partial = kept[0].snapshot()
    assert not partial.complete
    resumed = moo.trace_front(case, points=12, gap=1e-4, resume=partial)
    assert resumed.complete and len(resumed) == 12 and resumed.gap <= 1e-4


def test_no_time_still_gives_a_schedule():
    assert moo.solve(changed("five-unit-dynamic", periods=3), time_limit=0).status == "time_limit"


def test_the_log_shows_each_stage(caplog):
    with caplog.at_level(logging.INFO, "moo.engine"):
        moo.solve(moo.load_case("thirteen-unit-valve"))
    assert "interval branch and bound" in caplog.text and "-17,963.83" in caplog.text


def test_the_balance_is_an_equality_where_more_power_would_cost_less():
    found = moo.solve(pair([90], cost_linear=[-5, -1]))
    assert found.schedule.power.ravel() == pytest.approx([80, 10])
    assert found.bound == pytest.approx(410, rel=1e-6)


@pytest.mark.parametrize(
    ("case", "power"),
    [
        (pair([65]), [40, 25]),
        (pair([200]), [100, 100]),
        (pair([20]), [10, 10]),
        (pair([65], zones={"unit": ["A", "A"], "low": [20, 50], "high": [50, 80]}), [50, 15]),
        (pair([95], initial_hours=[-5, 1], startup_limit=[55, None], start_hot=[7, 0]), [40, 55]),
        (pair([110, 60], ramp_down=[30, None]), [70, 40, 40, 20]),
        (pair([90], p_max=[100, 10]), [80, 10]),
    ],
)
def test_small_cases_by_hand(case, power):
    found = moo.solve(case)
    assert found.status == "optimal" and found.schedule.power.ravel() == pytest.approx(power, abs=1e-5)
    assert found.bound == pytest.approx(found.profit, rel=2e-6)


def test_ties_in_cost_go_to_the_lower_emission():
    found = moo.solve(pair([120], cost_linear=[1, 1], emission_linear=[3, 1]))
    assert found.emission == pytest.approx(160)


def test_prices_and_contracts_only_shift_the_profit():
    case = changed("six-unit-zones", market={"price": 20, "demand": 1000, "contract": 263, "contract_price": 10})
    found = moo.solve(case)
    assert (found.profit, found.bound) == pytest.approx([20_000 + 2630 - 15449.8995] * 2, rel=2e-6)


def test_the_cases_own_cap_holds_along_the_front():
    front = moo.trace_front(changed("ten-unit-valve", emission_cap=4100), points=5, min_profit=-115_000)
    assert front.complete and front.emissions[0] == pytest.approx(4100) and front.profits[-1] == pytest.approx(-115_000)


@pytest.mark.parametrize(
    ("case", "options", "words"),
    [
        (pair([250]), {}, "demand, period 1: .* deliver 250 MW; the units can make from 20 to 200 MW"),
        (pair([30, 60], p_max=[100, 12]), {}, "period 2: no outputs outside the prohibited zones deliver 60 MW"),
        (pair([40, 150, 40], ramp_up=[30, 30]), {}, "ramps"),
        (pair([90], initial_power=[50, 50], ramp_up=[5, 5], ramp_down=[5, 5]), {}, "unit A reaches no allowed output"),
        (changed("ten-unit-valve"), {"emission_cap": 3900}, "least emission that can be reached is 3,932.243"),
        (changed("ten-unit-valve", emission_cap=3900), {}, "least emission that can be reached is 3,932.243"),
        (changed("ten-unit-valve"), {"min_profit": -1e5}, "the most that was found is -111,497.63"),
        (changed("five-unit-dynamic", periods=3), {"emission_cap": 900}, "least emission that can be reached"),
    ],
)
def test_an_infeasible_case_is_told_why(case, options, words):
    with pytest.raises(moo.InfeasibleError, match=words):
        moo.solve(case, **options)


@pytest.mark.parametrize("method", ["auto", "nsga2"])
@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"units": {"must_run": np.arange(10) != 2}}, "unit 'G3' may be off"),
        ({"demand": "limit"}, "needs its demand served"),
        ({"market": {"reserve": 5}}, "reserve"),
        ({"market": {"buy_limit": 5}}, "purchases"),
        ({"market": {"emission_limit": 5000}}, "emission limits by period"),
        ({"market": {"carbon_price": 5}}, "carbon prices"),
        ({"allowance": 5000}, "allowances"),
        ({"units": {"max_hours": 5}}, "max_hours"),
        ({"availability": {"unit": ["G1"], "p_max": [50]}}, "availability"),
    ],
)
def test_other_rules_are_refused_by_name(changes, words, method):
    with pytest.raises(moo.InputError, match=f"valve points and losses .*{words}"):
        moo.trace_front(changed("ten-unit-valve", **changes), method=method)


def test_other_methods_refuse_these_rules():
    case = moo.load_case("thirteen-unit-valve")
    with pytest.raises(moo.InputError, match="does not support valve points"):
        moo.solve(case, method="ga")
    with pytest.raises(moo.InputError, match="DispatchProblem"):
        moo.CommitmentProblem(case)
