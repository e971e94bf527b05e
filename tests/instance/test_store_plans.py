"""The dynamic programs of one store, against the oracle's mixed-integer program."""

import numpy as np
import pytest

import moo
from moo.instance.store_dp import CHARGE, DISCHARGE, LEVEL, PLAN_ROWS, relaxed_store_plan
from moo.instance.store_plan import plan_stores
from moo.instance.stores import stores_of
from tests.brute_force import brute_force
from tests.random_plants import with_random_stores


def lone_stores(seed, periods=12):
    """Stores beside a unit that must run at 0 MW, at prices with ties and with long negative stretches."""
    rng = np.random.default_rng(seed)
    unit = {"unit": "A", "p_min": 0, "p_max": 30, "cost_linear": 1e3, "must_run": 1}
    base = moo.Case.from_frames([unit], {"price": [0] * periods}, period_hours=rng.choice([0.25, 1]))
    price = np.round(np.cumsum(rng.normal(0, 15, periods)) - 10, rng.choice([-1, 2]))
    frames = with_random_stores(base, seed).to_frames() | {"market": {"price": price}}
    return moo.Case.from_frames(**frames, **vars(base.settings))


def checked_profit(case, store_power):
    result = moo.check(
        case, moo.Schedule.from_arrays(case, np.ones(case.shape), np.zeros(case.shape), None, store_power)
    )
    assert result.violations == ()
    return result.profit


def check_plans(seed, periods=12):
    """Return whether the relaxed bound lies above the optimum, so that the exact program was needed."""
    case = lone_stores(seed, periods)
    optimum, plan = brute_force(case), plan_stores(case)
    assert (checked_profit(case, plan.power), plan.profit.sum(), plan.bound) == pytest.approx([optimum] * 3, abs=1e-3)

    stores, price = stores_of(case, 1.0), np.array(case.market.price)
    plans = np.empty((stores.number, PLAN_ROWS, periods))
    bound = sum(relaxed_store_plan(stores, store, price, price, plans[store]) for store in range(stores.number))
    assert checked_profit(case, stores.power_between(plans[:, LEVEL])) - 1e-3 <= optimum <= bound + 1e-3
    return bound > optimum + 0.01


def test_the_plan_is_optimal_and_the_relaxed_bound_holds():
    assert sum(check_plans(seed) for seed in range(12)) >= 4


def test_the_relaxed_flows_are_a_subgradient_at_any_two_series_of_prices():
    rng = np.random.default_rng(0)
    for seed in range(10):
        stores = stores_of(lone_stores(seed), 1.0)
        prices, plans = rng.normal(10, 30, (2, 2, 12)), np.empty((2, PLAN_ROWS, 12))
        bounds = [relaxed_store_plan(stores, 0, *prices[at], plans[at]) for at in range(2)]
        paid, earned = prices[0, 0], prices[0, 1] - stores.variable_cost[0]
        own, other = stores.hours * (plans[:, DISCHARGE] @ earned - plans[:, CHARGE] @ paid)
        assert own == pytest.approx(bounds[0])
        assert other <= bounds[0] + 1e-9
