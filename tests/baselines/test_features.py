"""Each method follows the features that it lists, and refuses the others by name."""

import numpy as np
import pytest

import moo
from moo import features
from moo.baselines import mppd_table
from moo.baselines.lambda_iteration import lambda_dispatcher
from moo.methods import METHODS, PUBLISHED_METHODS
from tests.baselines.test_dispatch import run_on, swarm_dispatcher
from tests.baselines.test_solve import quickly

UNIT = {"unit": "A", "p_min": 10, "p_max": 50, "cost_linear": 10, "cost_quadratic": 0.2, "emission_linear": 1}
BURNER = {"unit": "A", "p_min": 10, "p_max": 50, "heat_linear": 1, "heat_quadratic": 0.01, "emission_factor": 1}
WARM = {"initial_hours": -2, "hot_within": 1, "warm_within": 2, "start_hot": 10, "start_warm": 90, "start_cold": 20}
PRICES = {"price": [30, 30, 30]}

# A feature: its tables, and the best profit worked out by hand.
CASES = {
    # Waiting for the cold start would lose a period's 500.
    features.WARM_STARTS: (([UNIT | WARM], PRICES), {}, 3 * 500 - 90),
    # Outputs of 50, 25 and 0.
    features.CARBON_PRICES: (([UNIT], PRICES | {"carbon_price": [0, 10, 40]}), {}, 500 + 125),
    features.FUEL_PRICES: (([BURNER], PRICES | {"fuel_price": [10, 20, 40]}), {}, 750 + 125),
    features.CONCAVE: (([UNIT | {"cost_linear": 35, "cost_quadratic": -0.2}], PRICES), {}, 3 * 250),
    features.AVAILABILITY: (([UNIT], PRICES), {"availability": [{"unit": "A", "from": 2, "to": 2, "on": 0}]}, 1000),
    # From 5 MW the ramp reaches 30, which earns 420.
    features.INITIAL_POWER: (([UNIT | {"initial_hours": 1, "initial_power": 5, "ramp_up": 25}], PRICES), {}, 1420),
    features.MAX_HOURS: (([UNIT | {"max_hours": 1}], PRICES), {}, 500),
}


def case_with(feature):
    tables, more, _ = CASES[feature]
    case = moo.Case.from_frames(*tables, **more)
    assert case.features == {feature}
    return case


@pytest.mark.parametrize("method", PUBLISHED_METHODS)
@pytest.mark.parametrize("feature", CASES)
def test_a_feature_is_followed_to_the_optimum_or_refused_by_name(method, feature):
    if feature in METHODS[method].features:
        assert quickly(case_with(feature), method, effort=30).profit == pytest.approx(CASES[feature][2], abs=0.5)
    else:
        with pytest.raises(moo.InputError, match=f"{method} does not support {feature}"):
            moo.solve(case_with(feature), method=method)


def test_every_listed_feature_has_a_case():
    assert set().union(*(METHODS[name].features for name in PUBLISHED_METHODS)) <= {*CASES, features.NOT_CONVEX}


@pytest.mark.parametrize("dispatcher", [lambda_dispatcher, swarm_dispatcher])
def test_scores_agree_with_the_checker_under_all_prices_and_tiers_at_once(dispatcher):
    rng = np.random.default_rng(0)
    units = [BURNER | WARM | {"start_heat": 2, "start_heat_warm": 5}, UNIT | {"unit": "B", "ramp_up": 15}]
    market = {name: rng.uniform(5, 40, 8) for name in ("price", "fuel_price", "carbon_price", "reserve_price")}
    case = moo.Case.from_frames(units, market | {"reserve": [20] * 8}, reserve_call_probability=0.1)
    run = run_on(case)
    scored = run.evaluate(rng.random((20, 2, 8)) < 0.5, np.zeros(20), dispatcher(run))
    results = [
        moo.check(case, run.instance.schedule(one.on, one.power, one.reserve)) for one in map(scored.take, range(20))
    ]
    assert scored.reserve.any() and all(result.feasible for result in results)
    assert scored.profit == pytest.approx([result.profit for result in results])
    assert scored.emission == pytest.approx([result.emission for result in results])


def test_lambda_dispatch_and_the_tables_refuse_what_they_cannot_follow():
    with pytest.raises(moo.InputError, match="unit 'A': dispatch=lambda does not support concave curves"):
        moo.solve(case_with(features.CONCAVE), method="pso", dispatch="lambda")
    with pytest.raises(moo.InputError, match="mppd-abc does not support carbon prices"):
        mppd_table(case_with(features.CARBON_PRICES))
