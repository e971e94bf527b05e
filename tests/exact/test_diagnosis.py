import pytest

import moo
from tests.support import named_case

UNIT = {"unit": "A", "p_min": 20, "p_max": 100, "cost_linear": 10, "emission_linear": 1}
SERVE = {"demand": "serve"}


@pytest.mark.parametrize(
    ("unit", "market", "settings", "reason"),
    [
        ({}, {"demand": [50, 120, 50]}, SERVE, "demand, period 2: 120 MW of power are needed"),
        ({"min_down": 3, "initial_hours": -2}, {"demand": 50}, SERVE, "demand, period 1: .* reach 0 MW"),
        ({"must_run": 1}, {"demand": [50, 50, 5]}, {}, r"demand, period 3: .*\(A\) make at least 20 MW"),
        ({}, {"contract": [0, 130, 0], "buy_limit": 10}, {}, "contract, period 2: 120 MW"),
        ({}, {"demand": 90, "reserve": [5, 5, 15]}, SERVE | {"reserve": "serve"}, "reserve, period 3"),
        ({}, {"demand": [50, 8, 50]}, SERVE, "demand, period 2: output is 8 MW short"),
        ({"ramp_up": 10}, {"demand": [20, 20, 90]}, SERVE, "demand, period [23].*"),
        ({"min_up": 3}, {"demand": [50, 0, 0]}, SERVE, "demand, period"),
        ({"must_run": 1}, {"emission_limit": [50, 15, 50]}, {}, "emission_limit, period 2: emission is 5 above"),
        ({"must_run": 1}, {}, {"emission_cap": 50}, "cap of 50 t: the least emission that can be reached is 60 t"),
        ({"must_run": 1}, {"carbon_buy_limit": 1}, {"allowance": 50}, "allowances .* 53 t: .* reached is 60 t"),
        ({}, {"demand": [50, 8, 50]}, SERVE | {"emission_cap": 500}, "demand, period 2"),
    ],
)
@pytest.mark.parametrize("task", [moo.solve, moo.trace_front])
def test_an_infeasible_case_names_its_rule_and_period(task, unit, market, settings, reason):
    case = moo.Case.from_frames([UNIT | unit], {"price": [20, 20, 20]} | market, **settings)
    with pytest.raises(moo.InfeasibleError, match=reason):
        task(case)


def test_a_cap_out_of_reach_gives_the_least_emission():
    with pytest.raises(moo.InfeasibleError, match=r"least emission that can be reached is 12,860\.58"):
        moo.solve(named_case("ten-unit-traditional"), emission_cap=12000)


def test_a_floor_out_of_reach_gives_the_most_profit():
    with pytest.raises(moo.InfeasibleError, match=r"107,725\.40"):
        moo.trace_front(named_case("ten-unit"), min_profit=110_000)
