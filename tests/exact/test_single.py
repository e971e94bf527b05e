import csv

import pytest

import moo
from tests.support import DATA, named_case

with open(DATA / "expected.csv") as file:
    EXPECTED = list(csv.DictReader(file))


@pytest.mark.parametrize("row", EXPECTED, ids=lambda row: " ".join(filter(None, list(row.values())[:3])))
def test_known_optima(row):
    case = named_case(row["case"]).with_settings(**dict(pair.split("=") for pair in row["settings"].split()))
    cap, optimum = float(row["emission_cap"]) if row["emission_cap"] else None, float(row["best_profit"])
    found = moo.solve(case, emission_cap=cap)
    assert found.status == "optimal"
    assert abs(found.profit - optimum) <= 1e-6 * abs(optimum) + 0.01
    assert found.bound >= optimum - 0.0005  # the table has three decimals
    assert not row["emission"] or found.emission == pytest.approx(float(row["emission"]), rel=1e-3)
    assert cap is None or found.emission <= cap * (1 + 1e-9)


def test_a_carbon_price_on_a_year_of_a_real_fleet():
    found = moo.solve(named_case("rts-year"), emission_price=10)
    assert found.profit - 10 * found.emission == pytest.approx(61_463_784.36, abs=0.01)


def twins(market, **shared):
    """Two units that differ in one objective only, the worse one first."""
    unit = {"p_min": 10, "p_max": 50, "cost_linear": 10, "emission_linear": 1} | shared
    return lambda difference, **settings: moo.Case.from_frames(
        [unit | {"unit": "worse"} | difference, unit | {"unit": "better"}], market, **settings
    )


@pytest.mark.parametrize("rules", [{}, {"ramp_up": 5, "startup_limit": 40}, {"p_min": 0}])
def test_equal_profit_goes_to_the_cleaner_unit(rules):
    case = twins({"price": [20, 20], "demand": [40, 45]}, **rules)({"emission_linear": 2})
    found = moo.solve(case)
    assert (found.profit, found.emission) == pytest.approx((850, 85))


def test_equal_profit_goes_to_the_cleaner_unit_under_a_limit_that_only_highs_sees():
    units = [{"unit": name, "p_min": 30, "p_max": 50, "cost_linear": 10, "emission_linear": 1} for name in "ABC"]
    units[0] |= {"cost_linear": 5, "emission_linear": 9}
    units[1] |= {"emission_linear": 1.5}
    found = moo.solve(moo.Case.from_frames(units, {"price": [20], "demand": 40, "emission_limit": 100}))
    assert (found.profit, found.emission) == pytest.approx((400, 40))


@pytest.mark.parametrize("rules", [{}, {"ramp_up": 5, "startup_limit": 40}])
def test_equal_emission_goes_to_the_cheaper_unit(rules):
    case = twins({"price": [20, 20], "demand": [40, 45]}, **rules)({"cost_linear": 15}, demand="serve")
    found = moo.solve(case, objective="emission")
    assert (found.profit, found.emission) == pytest.approx((850, 85))
    assert found.bound == pytest.approx(85)


def test_least_emission_for_a_profit_floor_mirrors_the_capped_optimum():
    found = moo.solve(named_case("ten-unit"), objective="emission", min_profit=61555.637)
    assert found.profit >= 61555.637 - 1e-4
    assert found.bound <= found.emission == pytest.approx(10000, rel=2e-6)


def test_no_time_at_all_is_not_infeasibility():
    with pytest.raises(moo.NoScheduleError):
        moo.solve(named_case("ten-unit"), time_limit=0)


def test_a_time_out_before_any_good_schedule_still_gives_a_plain_one(monkeypatch):
    def too_slow(instance, schedule, subproblem, accuracy, to_beat, deadline):
        deadline.cancel()

    monkeypatch.setattr("moo.exact.search.candidates.repair_dispatch", too_slow)
    units = [{"unit": "A", "p_min": 10, "p_max": 50, "cost_linear": 10, "emission_linear": 1}]
    found = moo.solve(moo.Case.from_frames(units, {"price": [20, 20], "emission_limit": 30}), time_limit=100)
    assert (found.status, found.profit) == ("time_limit", 0)
    assert found.bound >= 600
