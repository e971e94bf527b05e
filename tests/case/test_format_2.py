import dataclasses
import pickle

import numpy as np
import pytest

import moo
from moo import features
from moo.case.tabulate import format_of
from moo.files import save_case
from tests.support import ROOT

DATA = ROOT / "tests" / "data" / "format-2"
UNIT = {"unit": "A", "p_min": 10, "p_max": 50}
GAS = {"fuel": "Natural gas", "efficiency": 0.5}
OUTAGE = [{"unit": "A", "from": 2, "on": 0}]


def case_of(unit=None, market=None, **more):
    return moo.Case.from_frames([UNIT | (unit or {})], {"price": [20, 30]} | (market or {}), **more)


def heat_points(*heats):
    return [{"unit": "A", "power": power, "heat": heat} for power, heat in zip((10, 30, 50), heats, strict=True)]


WITH_FEATURES = [
    (case_of({"heat_linear": 2, "fuel_price": 3, "start_heat": 4}), []),
    (case_of(GAS, {"fuel_price": 3}), []),
    (case_of({"hot_within": 2, "min_down": 2}), []),
    (case_of({"warm_within": 2}, cold_starts=False), []),
    (case_of(availability=[{"unit": "A", "from": 5, "on": 0}]), []),
    (case_of(emission_cap=-5), []),
    (case_of({"fuel_price": 1}, curves=heat_points(20, 70, 100)), [features.NOT_CONVEX]),
    (case_of({}, {"fuel_price": [1, 2]}, curves=heat_points(20, 70, 100)), [features.NOT_CONVEX, features.FUEL_PRICES]),
    (case_of({}, {"fuel_price": [1, -2]}, curves=heat_points(20, 50, 100)), [features.CONCAVE, features.FUEL_PRICES]),
    (case_of(GAS, {"fuel_price": [1, -2]}), [features.FUEL_PRICES]),
    (case_of(GAS | {"heat_quadratic": 0.01}, {"fuel_price": -2}), [features.CONCAVE, features.FUEL_PRICES]),
    (case_of({"cost_quadratic": -0.01}), [features.CONCAVE]),
    (case_of({"warm_within": 2, "start_warm": 0, "start_hot": 1}), [features.WARM_STARTS]),
    (case_of({"hot_within": 2}), [features.WARM_STARTS]),
    (case_of(GAS | {"fuel_price": 1, "start_heat_cold": 2}), [features.WARM_STARTS]),
    (case_of({}, {"carbon_price": [0, 5]}), [features.CARBON_PRICES]),
    (case_of(availability=OUTAGE), [features.AVAILABILITY]),
    (case_of({"max_hours": 0}), [features.MAX_HOURS]),
    (case_of({"valve_amplitude": 5, "valve_frequency": 0.1}), [features.VALVE_POINTS]),
    (case_of(losses=[{"unit": None, "other": None, "coefficient": 1}]), [features.LOSSES]),
    (case_of(zones=[{"unit": "A", "low": 20, "high": 30}]), [features.ZONES]),
    (case_of({"initial_hours": 1, "initial_power": 5}), [features.INITIAL_POWER]),
]
CASES = [case for case, _ in WITH_FEATURES]


@pytest.mark.parametrize(("case", "expected"), WITH_FEATURES)
def test_features_in_use(case, expected):
    assert case.features == set(expected)


def test_a_feature_says_where_it_comes_from_and_changes_the_fingerprint():
    case = moo.load_case(DATA / "plant")
    assert case.feature_sources[features.CONCAVE] == "unit 'gas-1'"
    assert case.feature_sources[features.CARBON_PRICES] == "market.csv, column carbon_price"
    assert case.feature_sources[features.AVAILABILITY] == "availability.csv"
    distinct = [case_of(), *(case for case, used in WITH_FEATURES if used)]
    assert len({case.fingerprint for case in distinct}) == len(distinct)


@pytest.mark.parametrize("name", ["case", "case.xlsx"])
def test_every_way_round_keeps_the_case(tmp_path, name):
    for case in [moo.load_case(DATA / "plant"), moo.load_case(DATA / "zones"), *CASES]:
        save_case(case, tmp_path / name)
        frames = moo.Case.from_frames(**case.to_frames(), **dataclasses.asdict(case.settings))
        for again in (moo.load_case(tmp_path / name), frames, case.with_settings(), pickle.loads(pickle.dumps(case))):
            assert (again.fingerprint, again.features) == (case.fingerprint, case.features)
            assert (again.units.fuel, again.settings) == (case.units.fuel, case.settings)


def test_only_a_case_that_needs_format_2_is_saved_as_such(tmp_path):
    assert [index for index, case in enumerate(CASES) if format_of(case) == 1] == [0, 6]
    save_case(CASES[0], tmp_path)
    assert (tmp_path / "case.toml").read_text().startswith("format = 1\n")
    assert (tmp_path / "units.csv").read_text() == "unit,p_min,p_max,cost_linear,start_hot\nA,10,50,6,12\n"
    assert CASES[0].with_settings(name="other").units.heat_linear.tolist() == [2]
    # As moo 0.1.0 computes it.
    assert CASES[0].fingerprint == "bce4d28b5a96c9e23f8d034a6d985b00d656e3e7eb7d5c2386e46d8f2d675e81"


def test_a_fuel_is_priced_by_its_column_then_the_unit_then_the_market():
    units = [
        UNIT | GAS | {"unit": "by column", "fuel_price": 9},
        UNIT | GAS | {"unit": "own", "fuel": "oil", "fuel_price": 9},
        UNIT | GAS | {"unit": "market", "fuel": None},
        UNIT | GAS | {"unit": "constant", "fuel": "coal"},
    ]
    market = {"price": [1, 1], "fuel_price": [3, 4], "fuel_price_natural_gas": [5, -6], "fuel_price_Coal": 7}
    case = moo.Case.from_frames(units, market)
    assert case.fuel_prices.values[case.fuel_prices.row].tolist() == [[5, -6], [0, 0], [3, 4], [0, 0]]
    assert (case.units.cost_linear.tolist(), case.units.heat_linear.tolist()) == ([0, 18, 0, 14], [2] * 4)


def test_start_tiers_take_their_defaults():
    tiers = {"start_hot": 1, "start_cold": 3, "warm_within": 8, "min_down": 2, "start_heat": 10, "start_heat_warm": 20}
    units = case_of(GAS | tiers | {"fuel_price": 2, "emission_factor": 0.5, "start_emission": 1}).units
    assert (units.start_costs.tolist(), units.start_heats.tolist()) == ([[21, 43, 43]], [[10, 20, 20]])
    assert (units.start_emissions.tolist(), units.hot_hours[0], units.warm_hours[0]) == ([[6, 11, 11]], 2, 8)


def test_zones_that_overlap_are_joined():
    zones = [{"unit": "A", "low": low, "high": high} for low, high in ((35, 40), (20, 30), (25, 35))]
    assert case_of(zones=zones).zones[0].tolist() == [[20, 35], [35, 40]]


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"zones": [{"unit": "A", "low": 30, "high": 20}]}, "row 1, column low: unit 'A': low 30 is not below"),
        ({"zones": [{"unit": "A", "low": 5, "high": 60}]}, "zones prohibit all output"),
        ({"losses": [{"unit": "A", "other": "B", "coefficient": 1}]}, "column other: unknown unit 'B'"),
        ({"losses": [{"unit": None, "other": "A", "coefficient": 1}]}, "column unit: empty"),
        ({"losses": [{"unit": "A", "other": "A", "coefficient": 1}] * 2}, "duplicate term, also in row 1"),
        ({"losses": [{"unit": "A", "coefficient": 1}]}, "the column 'other' is missing"),
        ({"unit": GAS | {"emission_per_cost": 1}, "market": {"fuel_price": [1, 2]}}, "use emission_factor"),
    ],
)
def test_a_faulty_table_is_refused(more, message):
    with pytest.raises(moo.InputError, match=message):
        case_of(**more)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"unit": GAS, "market": {"fuel_price": 1, "fuel_price_gas": 2}}, "fuel_price_gas matches no unit's fuel"),
        ({"unit": GAS | {"fuel_price": 1}, "market": {"fuel_price": 2}}, "no unit pays fuel_price"),
        ({"unit": {"fuel": "gas", "cost_linear": 5}, "market": {"fuel_price_gas": 2}}, "which has no heat curve"),
        ({"availability": [{"unit": "A", "from": 5, "on": 0}]}, "no row limits a unit"),
        ({"availability": [*OUTAGE, {"unit": "A", "from": 1}]}, "no limit is set in row 2"),
    ],
)
def test_what_changes_nothing_gets_a_notice(caplog, more, message):
    case_of(**more)
    assert message in caplog.text


def test_a_table_that_is_not_read_gets_a_notice(tmp_path, caplog):
    save_case(case_of({"cost_linear": 1}), tmp_path)
    (tmp_path / "README.txt").write_text("Our plant")
    moo.load_case(tmp_path)
    assert not caplog.text
    for name in ("outages.csv", "zones.parquet"):
        (tmp_path / name).write_text("unit,on\nA,0\n")
    assert not moo.load_case(tmp_path).features
    assert "'outages.csv', 'zones.parquet' are left out" in caplog.text
    (tmp_path / "outages.csv").rename(tmp_path / "availabilty.csv")
    with pytest.raises(moo.InputError, match="is 'availabilty' meant"):
        moo.load_case(tmp_path)

    save_case(case_of({"cost_linear": 1}), tmp_path / "book" / "case.xlsx")
    (tmp_path / "book" / "availability.csv").write_text("unit,on\nA,0\n")
    assert not moo.load_case(tmp_path / "book").features
    assert "'availability.csv' is left out; the case is case.xlsx" in caplog.text


def test_a_run_folder_keeps_every_table(tmp_path):
    case = moo.load_case(DATA / "zones")
    point = moo.schedule.accept(case, moo.load_schedule(case, DATA / "zones-best-cost.csv"))
    moo.Front(case, (dataclasses.replace(point, point=1),)).save(tmp_path)
    again = moo.load_front(tmp_path)
    assert (again.case.fingerprint, again[0].profit) == (case.fingerprint, pytest.approx(-32704.4501))
    assert np.array_equal(again.case.losses.quadratic, case.losses.quadratic)
    (tmp_path / "case" / "zones.csv").unlink()
    with pytest.raises(moo.InputError, match="not the case that this run solved"):
        moo.load_front(tmp_path)
