"""Stores in schedules, in the checker and in the accounts."""

import numpy as np
import pytest

import moo
from moo.errors import InputError

UNIT = {"unit": "A", "p_min": 0, "p_max": 50, "cost_linear": 10, "emission_linear": 1}
STORE = {"unit": "S", "p_max": 20, "energy_max": 16, "charge_efficiency": 0.8, "discharge_efficiency": 0.5}


def checked(flows=(-10, -10, 8), power=(0, 0, 0), store=None, market=None, tolerance=0, **settings):
    case = moo.Case.from_frames(
        [UNIT], {"price": [-5, 20, 90]} | (market or {}), storage=[STORE | (store or {})], **settings
    )
    schedule = moo.Schedule.from_arrays(case, [[1, 1, 1]], [power], store_power=[flows])
    return moo.check(case, schedule, tolerance=tolerance)


BROKEN = [
    ("p_max", "S", "3", 2, {"store": {"p_max": 6, "charge_max": 10}}),
    ("p_max", "S", "3", 8, {"availability": [{"unit": "S", "from": 3, "on": 0}]}),
    ("charge_max", "S", "1", 3, {"flows": [-13, -7, 8], "store": {"charge_max": 10}}),
    ("charge_max", "S", "2", 4, {"availability": [{"unit": "S", "from": 2, "to": 2, "p_max": 6}]}),
    ("energy_max", "S", "2", 0.8, {"flows": [-10, -11, 8]}),
    ("energy_min", "S", "3", 2, {"flows": [-10, -10, 9]}),
    ("energy_min", "S", "3", 1, {"flows": [-10, -10, 9], "period_hours": 0.5}),
    ("energy_final", "S", "3", 5, {"store": {"energy_final": 5}}),
    ("demand", None, "3", 1, {"market": {"demand": 7}}),
    ("demand", None, "1", 10, {"power": [8, 18, 0], "market": {"demand": 8}, "demand": "serve"}),
    ("contract", None, "1", 4, {"market": {"contract": [4, 0, 8]}}),
]


@pytest.mark.parametrize(("rule", "unit", "period", "amount", "change"), BROKEN)
def test_a_broken_rule_is_named(rule, unit, period, amount, change):
    found = [(one.rule, one.unit, one.period, one.amount) for one in checked(**change).violations]
    assert found == [(rule, unit, period, pytest.approx(amount))]


def test_the_tolerance_covers_the_energy_of_rounded_powers():
    rounded = [-9.96, -9.96, 8.04]
    assert not checked(rounded).feasible
    assert checked(rounded, tolerance=0.05).feasible


def test_a_store_has_its_own_lines_and_nothing_falls_into_trades():
    result = checked(power=[0, 30, 50], store={"variable_cost": 2})
    accounts = result.accounts
    assert result.feasible
    assert {name: total for name, total in accounts.totals.items() if total} == {
        "spot_revenue": 30 * 20 + 50 * 90,
        "discharge_revenue": 8 * 90,
        "fuel_cost": 800,
        "charge_cost": -50 + 200,
        "store_cost": 16,
    }
    assert accounts.power_trades.sold.tolist() == [-10, 20, 58]
    assert accounts.by_period()["energy_held"].tolist() == [8, 16, 0]
    by_unit = accounts.by_unit()[["unit", "energy", "discharged", "charged", "profit", "emission"]]
    assert by_unit.to_numpy().tolist() == [["A", 80, 0, 0, 4300, 80], ["S", 0, 8, 20, 554, 0]]
    assert accounts.by_store()[["cycles", "profit", "most_held", "held_at_end"]].to_numpy().tolist() == [
        [1, 554, 16, 0]
    ]
    rows = accounts.by_unit_and_period().query("unit == 'S'")
    assert rows[["energy_held", "profit"]].to_numpy().tolist() == [[8, 50], [16, -200], [0, 704]]
    assert accounts.by_fuel()["fuel"].tolist() == ["(none)", "(storage)"]


def test_a_store_charges_from_the_spot_market_and_a_contract_does_not():
    market = {"contract": 6, "contract_price": 30, "buy_limit": 20, "buy_price": [100, 15, 100]}
    accounts = checked(market=market).accounts
    assert np.array(accounts.power_trades).tolist() == [[-10, 4, 2], [6, 20, 0]]
    assert accounts.profit == 18 * 30 + (50 + 80 + 180) - (600 + 300)
    assert accounts.by_unit()["profit"].sum() == accounts.profit


def test_a_store_has_rows_like_a_units():
    accounts = checked([-10, 0, 4]).accounts
    frame = accounts.schedule.to_frame()
    assert frame.query("unit == 'S'")[["on", "power"]].to_numpy().tolist() == [[1, -10], [0, 0], [1, 4]]
    assert accounts.schedule.power.shape == accounts.case.shape == (1, 3)
    assert moo.Schedule.from_frame(accounts.case, frame.drop(columns="on")).store_power.tolist() == [[-10, 0, 4]]
    with pytest.raises(InputError, match="no row for unit 'S' in period 1"):
        moo.check(accounts.case, frame.query("unit == 'A'"))
    with pytest.raises(InputError, match="store 'S', period 1: a store holds no reserve"):
        moo.check(accounts.case, frame.assign(reserve=1))
