"""The cases of the speed benchmarks: those from a seed, and those rebuilt from RTS-GMLC."""

import numpy as np
import pytest

import moo
from experiments import invented_cases, rts_cases, speed
from tests.support import outside


@pytest.mark.parametrize("generate", [invented_cases.company_week, invented_cases.utility_month])
def test_a_seed_fixes_the_case(generate):
    assert generate(1).fingerprint == generate(1).fingerprint
    assert generate(1).units.p_max.tolist() != generate(2).units.p_max.tolist()


def test_the_company_week_is_a_window_of_its_year():
    year = invented_cases.company_year()
    week = invented_cases.company_week()
    first = year.market.periods.index(week.market.periods[0])
    hours = slice(first, first + 168)
    assert year.shape == (29, 8760)
    assert np.array_equal(week.market.price, year.market.price[hours])
    assert np.array_equal(week.limits.p_max, year.limits.p_max[:, hours])


def test_the_utility_has_40_kinds_of_unit():
    month = invented_cases.utility_month()
    assert month.shape == (74, 744)
    assert len(month.to_frames()["units"].drop(columns="unit").drop_duplicates()) == 40


@pytest.mark.parametrize("generate", [invented_cases.company_week, invented_cases.utility_month])
def test_a_short_window_solves_and_passes_the_checker(generate):
    window = generate().window(end=3)
    schedule = moo.solve(window, gap=0.01).schedule
    assert schedule.power.any()
    assert moo.check(window, schedule).feasible


def test_without_fleets_a_real_case_is_left_out_and_an_invented_one_is_made(tmp_path, capsys):
    assert speed.case_folder("company-week", None, tmp_path) is None
    assert "needs --fleets" in capsys.readouterr().out
    assert moo.load_case(speed.case_folder("invented-company-week", None, tmp_path)).shape == (29, 168)


def test_a_release_is_printed_but_not_saved(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(speed, "RESULTS", tmp_path)
    speed.report("speed", [{"case": "a", "seconds": 1.5, "released_seconds": 2.5}], keep=True)
    assert "released_seconds" in capsys.readouterr().out
    assert (tmp_path / "speed.csv").read_text("utf-8-sig").split() == ["case,seconds", "a,1.5"]


def test_a_utility_serves_the_sum_of_the_regions_with_the_sum_of_the_renewables(tmp_path):
    files = {
        "SourceData/gen.csv": "GEN UID,Unit Type,Fuel,PMax MW,PMin MW,Fuel Price $/MMBTU,Output_pct_0,Output_pct_1,"
        "HR_avg_0,HR_incr_1,Emissions CO2 Lbs/MMBTU\n"
        "T,CT,NG,50,10,2,0.2,1,10000,8000,120\nW,WIND,Wind,30,0,0,0,0,0,0,0\nP,PV,Solar,20,0,0,0,0,0,0,0\n",
        "timeseries_data_files/WIND/DAY_AHEAD_wind.csv": "Year,Month,Day,Period,W\n2020,6,30,24,9\n2020,7,1,1,4\n",
        "timeseries_data_files/PV/DAY_AHEAD_pv.csv": "Year,Month,Day,Period,P\n2020,6,30,24,1\n2020,7,1,1,2\n",
        "timeseries_data_files/Load/DAY_AHEAD_regional_Load.csv": "Year,Month,Day,Period,1,2,3\n"
        "2020,6,30,24,10,11,12\n2020,7,1,1,13,14,15\n",
    }
    for name, text in files.items():
        (tmp_path / "RTS_Data" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "RTS_Data" / name).write_text(text)
    cases = dict(rts_cases.utility_cases(tmp_path))
    assert cases["utility-year"].market.demand.tolist() == [33, 42]
    assert cases["utility-year"].limits.p_max.tolist() == [[50, 50], [10, 6]]
    assert cases["utility-month"].market.demand.tolist() == [42]
    assert cases["utility-month"].limits.p_max.tolist() == [[50], [6]]


def test_the_rebuilt_week_has_the_optimum_of_the_measured_one():
    cases = rts_cases.price_taking_cases(outside("rts-gmlc"), outside("prices/dispatches-2020.csv"))
    name, rebuilt = next(cases)
    measured = moo.load_case(outside(name))
    assert moo.solve(rebuilt).profit == pytest.approx(moo.solve(measured).profit, rel=1e-6)
