import dataclasses

import numpy as np
import pandas as pd
import pytest

import moo
from moo.case import limits
from moo.instance.compile import instance_for
from tests.support import random_case

UNIT = {"unit": "A", "p_min": 10, "p_max": 50}
MARKET = {"price": [20, 30]}


def points(*rows, columns=("power", "cost")):
    return [{"unit": "A", **dict(zip(columns, row, strict=True))} for row in rows]


@pytest.mark.parametrize(
    ("unit", "message"),
    [
        ({"p_min": 60}, "row 1, column p_min: unit 'A': p_min 60 is above p_max 50"),
        ({"startup_limit": 5}, "unit 'A': startup_limit 5 is below p_min 10"),
        ({"shutdown_limit": 5}, "unit 'A': shutdown_limit 5 is below p_min 10"),
        ({"initial_hours": 2, "initial_power": 70}, "unit 'A': initial_power 70 is outside"),
        ({"initial_hours": -2, "initial_power": 20}, "unit 'A': initial_power is 20, but"),
        ({"initial_hours": 0}, "neither on"),
        ({"must_run": 1, "initial_hours": -1, "min_down": 3}, "unit 'A': it must run, but cannot start yet"),
        ({"must_run": 2}, "not 0 or 1"),
        ({"emission_exp_scale": -1}, "unit 'A': -1 makes the curve not convex"),
        ({"initial_hours": 2, "initial_power": 0}, "unit 'A': initial_power 0 is outside"),
        ({"efficiency": 58, "fuel_price": 1}, "write 58 % or 0.58"),
        ({"efficiency": 0, "fuel_price": 1}, "0 is not between"),
        ({"efficiency": 0.5, "heat_linear": 2, "fuel_price": 1}, "both an efficiency and a heat rate"),
        ({"efficiency": 0.5, "fuel": "gas"}, "needs a fuel_price"),
        ({"start_warm": 5}, "start_warm needs warm_within"),
        ({"warm_within": 3, "min_down": 2, "cold_hours": 2}, r"below min_down \+ cold_hours 4"),
        ({"valve_amplitude": 5}, "needs a valve_frequency"),
        ({"emission_exp_scale": 1, "emission_exp_rate": 8}, "overflows"),
        ({"min_up": -1}, "-1 is negative"),
        ({"p_max": np.inf}, "not a finite number"),
        ({"p_max": None}, "a value is required"),
        ({"cost_fixed": 1e20}, "too large"),
        ({"minup": 1}, "did you mean 'min_up'"),
        ({"heat_linear": 9}, "needs a fuel_price"),
        ({"heat_linear": 9000, "fuel_price": 3}, "Btu/kWh"),
        ({"heat_linear": 9, "fuel_price": 3, "cost_linear": 1}, "both a heat curve and a cost curve"),
        ({"emission_factor": 0.4}, "use emission_linear"),
        ({"heat_linear": 9, "fuel_price": 3, "emission_factor": 1, "emission_fixed": 1}, "given twice"),
    ],
)
def test_a_contradictory_unit_is_refused_by_name(unit, message):
    with pytest.raises(moo.InputError, match=message):
        moo.Case.from_frames([UNIT | unit], MARKET)


@pytest.mark.parametrize(
    ("curve", "message"),
    [
        (points((10, 1), (40, 2)), "has 40 MW where p_max is 50"),
        (points((10, 1), (10, 2), (50, 3)), "10 MW twice"),
        (points((10, 1), (30, None), (50, 3)), "row 2, column cost: unit 'A': empty, but"),
        (points((10, 9), (50, 8), columns=("power", "incremental_heat_rate")), "needs a heat or a heat_rate"),
        (points(*((power, 1) for power in np.linspace(10, 50, 1001))), "the limit is 1,000"),
        ([{"unit": "a ", "power": 10}], "unknown unit 'a'; did you mean 'A'"),
    ],
)
def test_a_faulty_curve_is_refused_by_name(curve, message):
    with pytest.raises(moo.InputError, match=message):
        moo.Case.from_frames([UNIT], MARKET, curve)


@pytest.mark.parametrize(
    ("market", "settings", "message"),
    [
        (MARKET, {"demand": "serve"}, "needs the column demand"),
        (MARKET, {"demand": "all"}, "not one of limit, serve"),
        (MARKET, {"reserve_call_probability": 2}, "between 0 and 1"),
        (MARKET, {"period_hours": 0}, "period_hours"),
        (MARKET, {"name": ["a"]}, "one value"),
        ({"price": [1, np.nan]}, {}, "row 2, column price: empty"),
        (MARKET | {"fuel_price_gas": [1, None]}, {}, "row 2, column fuel_price_gas: empty"),
        (MARKET | {"fuel_price_gas": 1, "fuel_price_Gas": 2}, {}, "price one fuel"),
        (MARKET | {"carbon_price": [1, -1]}, {}, "row 2, column carbon_price: -1 is negative"),
        (MARKET, {"allowance": -1}, "-1 is negative"),
        ({"price": []}, {}, "no periods"),
        ({"price": [1], "demand": [1, 2]}, {}, "not a table"),
        (MARKET | {"period": [1, 1]}, {}, "duplicate '1', also in row 1"),
        (MARKET | {"period": ["2025-01-14 00:00", "2025-01-14 00:15"]}, {"period_hours": 1}, "are 0.25 h apart"),
        ({"price": 1, "period": [f"2025-01-14 0{hour}:00" for hour in (1, 2, 4)]}, {}, "2025-01-14 03:00 is missing"),
    ],
)
def test_a_faulty_market_or_setting_is_refused(market, settings, message):
    with pytest.raises(moo.InputError, match=message):
        moo.Case.from_frames([UNIT], market, **settings)


def test_limits(monkeypatch):
    with pytest.raises(moo.InputError, match="10,001 units; the limit is 10,000"):
        moo.Case.from_frames([UNIT] * 10_001, MARKET)
    with pytest.raises(moo.InputError, match="250,001 periods; the limit is 250,000"):
        moo.Case.from_frames([UNIT], {"price": np.zeros(250_001)})
    monkeypatch.setattr(limits, "MOST_UNIT_PERIODS", 1)
    with pytest.raises(moo.InputError, match="1 units times 2 periods"):
        moo.Case.from_frames([UNIT], MARKET)


def test_time_stamps_give_the_order_and_the_length():
    index = pd.date_range("2024-10-27", periods=20, freq="15min", tz="Europe/Berlin")
    case = moo.Case.from_frames([UNIT], pd.Series(range(20), index)[::-1])
    assert (case.settings.period_hours, case.market.price.tolist()) == (0.25, list(range(20)))


@pytest.mark.parametrize(
    ("periods", "prices"),
    [
        ([2, 3, 1], [3, 1, 2]),
        ([23, 24, 1], [1, 2, 3]),
        (["23:00", "00:00", "01:00"], [1, 2, 3]),
        (["b", "a", "c"], [1, 2, 3]),
    ],
)
def test_order_of_other_labels(periods, prices):
    assert moo.Case.from_frames([UNIT], {"period": periods, "price": [1, 2, 3]}).market.price.tolist() == prices


def test_heat_coefficients_become_cost_and_emission():
    fuel = {"heat_fixed": 100, "heat_linear": 8, "heat_quadratic": 0.01, "fuel_price": 3, "emission_factor": 0.05}
    units = moo.Case.from_frames([UNIT | fuel | {"variable_cost": 2, "start_heat": 40, "start_hot": 5}], MARKET).units
    heat, power = 100 + 8 * 20 + 0.01 * 400, np.array([[20.0]])
    assert (units.cost(power).item(), units.emission(power).item()) == pytest.approx((3 * heat + 2 * 20, 0.05 * heat))
    assert (units.start_hot[0], units.start_cold[0], units.start_emission[0]) == (125, 125, 2)


@pytest.mark.parametrize(
    "curve",
    [
        points((10, 120), (30, 300), (50, 450), columns=("power", "heat")),
        points((50, 9), (30, 10), (10, 12), columns=("power", "heat_rate")),
        points((10, 12, None), (30, None, 9), (50, None, 7.5), columns=("power", "heat_rate", "incremental_heat_rate")),
    ],
)
def test_heat_curves_become_cost_and_emission(curve):
    built = moo.Case.from_frames([UNIT | {"fuel_price": 2, "emission_factor": 0.5}], MARKET, curve).units.curves[0]
    assert (built.cost.tolist(), built.emission.tolist(), built.convex) == ([240, 600, 900], [60, 150, 225], False)


def test_emission_in_proportion_to_cost_gives_the_carbon_trading_case():
    case = moo.load_case("five-unit-carbon")
    units = case.to_frames()["units"].drop(columns=["emission_fixed", "emission_linear", "emission_quadratic"])
    again = moo.Case.from_frames(units.assign(emission_per_cost=[0.021, 0.055, 0.055, 0.008, 0.057]), MARKET)
    power = case.units.p_max[:, None]
    assert again.units.emission(power) == pytest.approx(case.units.emission(power))


def test_frames_round_trip_and_nothing_can_be_changed():
    case = random_case(3)
    frames = case.to_frames()
    copies = {name: frame.copy() for name, frame in frames.items()}
    assert moo.Case.from_frames(**frames, **dataclasses.asdict(case.settings)).fingerprint == case.fingerprint
    assert all(frames[name].equals(copies[name]) for name in frames)
    assert case.with_settings(name="other").fingerprint == case.fingerprint
    assert case.with_settings(emission_cap=1).fingerprint != case.fingerprint
    with pytest.raises(ValueError, match="read-only"):
        case.market.price[0] = 1


def test_hours_become_whole_periods():
    unit = UNIT | {"min_up": 2.2, "min_down": 1, "initial_hours": 0.5}
    case = moo.Case.from_frames([unit], {"price": np.ones(40)}, period_hours=0.0833333)
    rules = instance_for(case, "exact").switching
    assert (rules.min_up[0], rules.min_down[0], (rules.must | ~rules.may).sum()) == (27, 12, 21)
