import numpy as np
import pytest

import moo
from moo.schedule import accept
from moo.schedule.checker import RULES
from tests.schedule.test_format_2_rules import BROKEN as FORMAT_2
from tests.schedule.test_stores import BROKEN as OF_STORES

GOOD = [0, 30, 40, 30, 0]


def verdict(power=GOOD, unit=None, market=None, settings=None, on=None, reserve=None):
    units = [{"unit": "A", "p_min": 10, "p_max": 50, "cost_linear": 10, "emission_linear": 1} | (unit or {})]
    case = moo.Case.from_frames(units, {"price": [20] * 5} | (market or {}), **settings or {})
    on = np.array(power) > 0 if on is None else on
    return moo.check(case, moo.Schedule.from_arrays(case, [on], [power], reserve and [reserve]))


BROKEN = [
    ("p_min", "A", "2", 4, {"power": [0, 6, 40, 30, 0]}),
    ("p_max", "A", "3", 5, {"power": [0, 30, 55, 30, 0]}),
    ("p_max", "A", "3", 2, {"reserve": [0, 0, 12, 0, 0], "market": {"reserve": 20}}),
    ("off", "A", "4", 30, {"on": [0, 1, 1, 0, 0]}),
    ("off", "A", "1", 3, {"reserve": [3, 0, 0, 0, 0], "market": {"reserve": 20}}),
    ("negative_reserve", "A", "2", 1, {"reserve": [0, -1, 0, 0, 0]}),
    ("must_run", "A", "5", 1, {"power": [20, 30, 40, 30, 0], "unit": {"must_run": 1}}),
    ("min_up", "A", "5", 0.5, {"unit": {"min_up": 3.5}}),
    ("min_up", "A", "1", 1, {"unit": {"min_up": 3, "initial_hours": 2}}),
    ("min_down", "A", "2", 1, {"unit": {"min_down": 4, "initial_hours": -2}}),
    ("min_down", "A", "5", 1, {"power": [0, 30, 40, 0, 30], "unit": {"min_down": 2}}),
    ("ramp_up", "A", "3", 2, {"unit": {"ramp_up": 8}}),
    ("ramp_up", "A", "3", 2, {"unit": {"ramp_up": 16}, "settings": {"period_hours": 0.5}}),
    ("ramp_down", "A", "4", 3, {"unit": {"ramp_down": 7}}),
    ("ramp_down", "A", "1", 5, {"power": [30] * 5, "unit": {"ramp_down": 15, "initial_hours": 1, "initial_power": 50}}),
    ("startup_limit", "A", "2", 5, {"unit": {"startup_limit": 25}}),
    ("shutdown_limit", "A", "4", 6, {"unit": {"shutdown_limit": 24}}),
    ("shutdown_limit", "A", "1", 15, {"unit": {"shutdown_limit": 30, "initial_hours": 1, "initial_power": 45}}),
    ("demand", None, "3", 5, {"market": {"demand": 35}}),
    ("demand", None, "3", 4, {"market": {"demand": [0, 30, 44, 30, 0]}, "settings": {"demand": "serve"}}),
    ("contract", None, "5", 3, {"market": {"contract": [0, 0, 0, 0, 8], "buy_limit": 5}}),
    ("reserve", None, "2", 1, {"reserve": [0, 6, 0, 0, 0], "market": {"reserve": 5}}),
    ("reserve", None, "2", 5, {"market": {"reserve": [0, 5, 0, 0, 0]}, "settings": {"reserve": "serve"}}),
    ("emission_limit", None, "3", 1, {"market": {"emission_limit": 39}}),
    ("emission_limit", None, "2", 2, {"market": {"emission_limit": 40}, "unit": {"start_emission": 12}}),
    ("emission_cap", None, None, 10, {"settings": {"emission_cap": 90}}),
    ("allowance", None, None, 10, {"settings": {"allowance": 80}, "market": {"carbon_buy_limit": 2}}),
]


@pytest.mark.parametrize(("rule", "unit", "period", "amount", "change"), BROKEN)
def test_a_broken_rule_is_named_with_unit_period_and_amount(rule, unit, period, amount, change):
    result = verdict(**change)
    assert not result.feasible
    assert [(one.rule, one.unit, one.period, one.amount) for one in result.violations] == [
        (rule, unit, period, pytest.approx(amount))
    ]


def test_every_rule_has_a_case_that_breaks_it():
    broken = {row[0] for row in (*BROKEN, *OF_STORES)} | {rule[0] for _, _, rule in FORMAT_2 if rule}
    assert broken == set(RULES) - {"limit"}


@pytest.mark.parametrize(
    "change",
    [
        {},
        {"power": [0, 0, 0, 0, 30], "unit": {"min_up": 99}},
        {"power": [0, 0, 0, 30, 50], "unit": {"shutdown_limit": 10}},
        {"power": [50, 50, 50, 50, 50], "unit": {"ramp_up": 1, "startup_limit": 10, "initial_hours": 3}},
        {"unit": {"min_up": 0.25}, "settings": {"period_hours": 0.0833333}},
        {"unit": {"ramp_up": 10, "ramp_down": 10}},
    ],
)
def test_what_the_rules_allow_passes(change):
    assert verdict(**change).violations == ()


def test_a_schedule_with_a_violation_never_becomes_a_solution():
    result = verdict(unit={"ramp_up": 8})
    with pytest.raises(moo.InfeasibleError, match="ramp_up, unit A, period 3"):
        accept(result.accounts.case, result.accounts.schedule)


def test_a_frame_is_checked_like_a_schedule_and_left_unchanged():
    accounts = verdict().accounts
    frame = accounts.schedule.to_frame().iloc[::-1]
    before = frame.copy()
    assert moo.check(accounts.case, frame).profit == accounts.profit == 1000
    assert frame.equals(before)
    with pytest.raises(moo.InputError, match="no row for unit 'A' in period 5"):
        moo.check(accounts.case, frame.iloc[1:])
