"""Further pollutants and limits.csv: reading, checking, accounts, saving, and other horizons."""

import pickle

import pandas as pd
import pytest

import moo
from moo.analysis.input_prices import with_input_prices
from moo.case.tabulate import format_of
from moo.files import save_case
from moo.files.prices import read_prices, with_prices
from moo.study.scenarios import GivenPrices
from tests.support import named_case

GAS = {"unit": "A", "fuel": "gas", "p_min": 20, "p_max": 100, "heat_linear": 2, "fuel_price": 10, "start_heat": 30}
UNITS = [
    GAS | {"emission_factor": 0.2, "emission_factor_nox": 0.5, "emission_fixed_nox": 3, "start_emission_nox": 7},
    {"unit": "B+", "p_min": 0, "p_max": 50, "cost_linear": 5, "emission_quadratic_nox": 0.01},
]


def limited(*limits, market=None, **settings):
    return moo.Case.from_frames(UNITS, market or {"price": [30] * 5}, limits=list(limits), **settings)


def days(first, count, hours=24):
    stamps = pd.date_range(first, periods=count, freq=f"{hours}h").strftime("%Y-%m-%d %H:%M")
    return {"period": list(stamps), "price": [30.0] * count}


def windows(case, row=0):
    limit = case.side_constraints[row]
    return list(zip(limit.first.tolist(), limit.last.tolist(), limit.cut_short.tolist(), strict=True))


@pytest.mark.parametrize(
    ("row", "market", "expected"),
    [
        ({}, None, [(0, 4, False)]),
        ({"from": 2, "to": 9}, None, [(1, 4, True)]),
        ({"every": 2}, None, [(0, 1, False), (2, 3, False), (4, 4, True)]),
        ({"from": 2, "to": 4, "every": 2}, None, [(1, 2, False), (3, 3, False)]),
        ({"from": 7}, None, []),
        ({"every": "month"}, days("2025-01-30", 30), [(0, 1, True), (2, 29, False)]),
        ({"every": "Weekly"}, days("2025-01-06", 9), [(0, 6, False), (7, 8, True)]),
        ({"every": "day"}, days("2025-01-01 12:00", 3, 12), [(0, 0, True), (1, 2, False)]),
        ({"every": "year", "to": "2025-01-01"}, days("2024-12-31", 4), [(0, 0, True), (1, 1, False)]),
        ({"every": 3, "from": "2024-12-31"}, days("2025-01-01", 5), [(0, 1, True), (2, 4, False)]),
    ],
)
def test_windows(row, market, expected, caplog):
    assert windows(limited({"of": "energy", "max": 9} | row, market=market)) == expected
    assert ("cuts a window of '1' short" in caplog.text) == any(cut for *_, cut in expected)
    assert ("do not reach the limit" in caplog.text) == (not expected)


@pytest.mark.parametrize(
    ("text", "members"),
    [("", [1, 1]), ("all", [1, 1]), ("Gas", [1, 0]), ("B+", [0, 1]), ("B+ + gas", [1, 1]), ("A+B+", [1, 1])],
)
def test_units_and_fuels_by_name(text, members):
    assert limited({"of": "hours", "units": text, "max": 9}).side_constraints[0].units.tolist() == members


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"of": "power"}, "column of: 'power' is not one of energy, fuel, emission, starts, hours, nox"),
        ({"of": "SO2"}, "column of: no unit emits so2"),
        ({"of": None}, "column of: empty"),
        ({"of": "fuel"}, r"column units: unit 'B\+' has no heat curve"),
        ({"units": "A, B"}, r"column units: 'A, B' is neither a unit nor a fuel; join names with \+"),
        ({"max": None}, "column min: a limit needs a min, a max, or both"),
        ({"min": 10}, "column min: min 10 is above max 9"),
        ({"penalty": -1}, "column penalty: -1 is negative"),
        ({"every": 1.5}, "column every: '1.5' is not day, week"),
        ({"every": "day"}, "column every: 'day' needs periods with dates"),
        ({"from": 4, "to": 2}, "column to: 2 is not after from"),
    ],
)
def test_a_faulty_row_is_named(row, message):
    with pytest.raises(moo.InputError, match=f"limits, row 1, {message}"):
        limited({"of": "energy", "max": 9} | row)


def test_too_many_windows_are_refused(monkeypatch):
    monkeypatch.setattr("moo.case.limits_table.MOST_WINDOWS", 9)
    with pytest.raises(moo.InputError, match="row 2, column every: the rows up to here have more than 9 windows"):
        limited(*[{"of": "energy", "max": 9, "every": 1}] * 3)


def test_faults_in_pollutants_are_named():
    with pytest.raises(moo.InputError, match="key objective: no unit emits pm"):
        limited(objective="PM")
    with pytest.raises(moo.InputError, match="'fuel' cannot name a pollutant"):
        limited(pollutants={"fuel": "kg"})
    with pytest.raises(moo.InputError, match=r"'emission_linear_hg'; .* under \[pollutants\]"):
        moo.Case.from_frames([GAS | {"emission_linear_hg": 1}], {"price": [1]})
    with pytest.raises(moo.InputError, match=r"column emission_factor_pm: .* needs a heat curve"):
        moo.Case.from_frames([UNITS[1] | {"emission_factor_pm": 1}], {"price": [1]})


def test_the_checker_and_the_accounts():
    case = limited(
        {"limit": "permit {0}", "of": "nox", "max": 200},
        {"limit": "take", "of": "fuel", "units": "gas", "every": 1, "min": 150, "penalty": 2},
        {"limit": "run", "of": "hours", "units": "B+", "from": 2, "min": 1},
        market={"price": [30, 30], "reserve": 10, "pollutant_price_nox": [1, 0], "carbon_price": 10},
        reserve_call_probability=0.5,
        objective="nox",
        pollutants={"NOx": "kg"},
    )
    result = moo.check(case, moo.Schedule.from_arrays(case, [[1, 1], [1, 0]], [[80, 50], [20, 0]], [[0, 10], [0, 0]]))
    accounts = result.accounts
    # A burns 160 + 30 and 110. NOx is half of that, 3 an hour, 7 for the start, and 4 from B.
    assert accounts.pollutant_totals == pytest.approx({"emission": 60, "nox": 167})
    assert (result.emission, case.settings.objective_unit) == (pytest.approx(167), "kg NOx")
    lines = {"penalty_cost": 80, "pollutant_cost_nox": 109, "carbon_price_cost": 600}
    assert {name: accounts.totals[name] for name in lines} == pytest.approx(lines)
    assert accounts.by_unit()["profit"].sum() == pytest.approx(result.profit)
    assert accounts.limit_uses[0].by_period == pytest.approx([109, 58])
    table = accounts.by_limit()
    assert table["use"].tolist() == pytest.approx([167, 190, 110, 0])
    assert table["binds"].tolist() == [False, False, True, True]
    assert list(map(str, result.violations)) == [
        "limit, period 2: 'run', the sum of hours on in that period, is 1 h below its min of 1"
    ]
    capped = moo.check(case.with_settings(emission_cap=59), accounts.schedule).violations[0]
    assert (capped.rule, capped.amount) == ("emission_cap", pytest.approx(1))


@pytest.mark.parametrize("name", ["case", "case.xlsx"])
def test_a_case_reads_back(tmp_path, name):
    frames = named_case("limits-5").to_frames()
    frames["units"]["emission_linear_hg"] = 0.5
    frames["limits"].loc[2, "limit"] = "Total"
    settings = vars(named_case("limits-5").settings) | {"pollutants": {"Hg": "g"}}
    case = moo.Case.from_frames(**frames, **settings)
    save_case(case, tmp_path / name)
    for again in (moo.load_case(tmp_path / name), pickle.loads(pickle.dumps(case)), case.with_settings()):
        assert (again.fingerprint, again.settings, format_of(again)) == (case.fingerprint, case.settings, 3)
        assert [limit.name for limit in again.side_constraints] == ["sulphur", "crew", "Total"]
    frames["limits"].loc[0, "penalty"] += 1
    others = (moo.Case.from_frames(**frames, **settings), case.with_settings(objective="so2"))
    assert case.fingerprint not in [other.fingerprint for other in others]
    assert windows(with_input_prices(case, {"carbon_price": 5}), 2) == windows(case, 2)


def test_a_run_has_each_pollutant_in_its_front(tmp_path):
    front = moo.trace_front(limited({"of": "energy", "min": 30}, market={"price": [30]}, objective="nox"), points=2)
    front.save(tmp_path)
    saved = pd.read_csv(tmp_path / "front.csv")
    assert saved["emission_nox"].tolist() == saved["emission"].tolist() == pytest.approx([150, 9])
    assert saved["emission_plain"].tolist() == pytest.approx([46, 0])
    assert moo.load_front(tmp_path).case.fingerprint == front.case.fingerprint


def folder_with(tmp_path, units_heading="emission_factor", value=1, **files):
    files = {"units": f"unit,p_min,p_max,heat_linear,fuel_price,{units_heading}\nA,10,50,8,3,{value}\n"} | files
    for name, text in ({"market": "price\n30\n40\n"} | files).items():
        (tmp_path / ("case.toml" if name == "case" else f"{name}.csv")).write_text(text, encoding="utf-8")
    return moo.load_case(tmp_path)


@pytest.mark.parametrize(
    ("heading", "column", "value"),
    [
        ("emission_factor_nox", "emission_factor_nox", 2),
        ("NOx emission factor (g/GJ)", "emission_factor_nox", 0.002),
        ("NOx rate (t/MWh_el)", "emission_linear_nox", 2000),
        ("SO2 (kg/MWh_el)", "emission_linear_so2", 0.002),
        ("start_emission_pm (kg PM)", "start_emission_pm", 0.002),
        ("Emission factor (NOx)", "emission_factor", 2),
        ("emission_factor_co2", "emission_factor", 2),
    ],
)
def test_headings_of_pollutants(tmp_path, heading, column, value):
    case = folder_with(tmp_path, heading, 2, case='format = 3\n[pollutants]\nnox = "kg NOx"\n')
    assert case.to_frames()["units"][column].tolist() == pytest.approx([value])


def test_untidy_limits_and_a_users_own(tmp_path, caplog):
    untidy = "Our limits\n\nName;Of;Units;Every;Maximum;Penalty;Notes\n"
    untidy += "Stock;Fuel;a;;1.200,5;;ask Jo\nTotal;hours;;1;1;2,5;\n"
    stock, total = folder_with(tmp_path, limits=untidy).side_constraints
    assert (stock.name, stock.most.tolist(), total.penalty, len(total.first)) == ("Stock", [1200.5], 2.5, 2)
    own = folder_with(tmp_path, limits="unit,min,max\nA,10,50\n")
    assert (own.side_constraints, format_of(own)) == ((), 1)
    assert "limits.csv: left out, since its headings are not those" in caplog.text


def prices_from(tmp_path, market):
    pd.DataFrame(market).to_csv(tmp_path / "prices.csv", index=False)
    return read_prices(tmp_path / "prices.csv")


def test_limits_under_other_prices(tmp_path, caplog):
    rows = [{"of": "energy", "max": 9} | row for row in ({"from": 2, "to": 3}, {"every": 2}, {"limit": "stock"})]
    numbered = limited(*rows, market={"price": [30] * 4}, period_hours=6)
    finer = with_prices(numbered, prices_from(tmp_path, days("2025-01-01", 12, 3)))
    assert [windows(finer, row) for row in range(2)] == [
        [(2, 5, False)],
        [(0, 3, False), (4, 7, False), (8, 11, False)],
    ]
    assert "limit 'stock' are unchanged, but now cover 36 hours" in caplog.text
    with pytest.raises(moo.InputError, match="windows of 12 h cannot be made of periods of 8 h"):
        with_prices(numbered, prices_from(tmp_path, days("2025-01-01", 3, 8)))

    dated = limited(*rows, market=days("2025-01-01", 4, 6))
    assert windows(with_prices(dated, prices_from(tmp_path, days("2025-01-01 12:00", 2, 6)))) == [(0, 0, True)]

    scenario = GivenPrices({"two days": prices_from(tmp_path, days("2025-01-01", 8, 6))}).case(numbered, 0)
    assert [windows(scenario, row) for row in (0, 1, 3)] == [[(1, 2, False)], [(5, 6, False)], [(0, 7, False)]]
