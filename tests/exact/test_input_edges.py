"""Inputs at the edge of what a case may hold: a restart, a start below p_min, and limits that are huge but finite."""

import itertools

import numpy as np
import pytest

import moo
from moo.exact.deadline import Deadline
from moo.exact.milp.formulation import Formulation
from moo.exact.subproblem import Subproblem
from moo.instance.compile import instance_for
from moo.methods import PUBLISHED_METHODS
from moo.schedule.trades import CarbonMarket
from tests.baselines.test_solve import quickly
from tests.brute_force import brute_force
from tests.support import DATA

FAULTS = DATA / "faults" / "solver-2"
UNIT = {"unit": "A", "p_min": 40, "p_max": 100, "cost_linear": 20, "emission_linear": 0.53}
OTHER = {"unit": "B", "p_min": 10, "p_max": 70, "cost_linear": 31.7, "emission_linear": 0.21}

pytestmark = pytest.mark.filterwarnings("error::moo.exact.guard.ProofWarning")


@pytest.mark.parametrize(
    ("name", "profit", "emission"),
    [("restart-refused", 1500, 75), ("below-p-min", 5400, 90), ("huge-sell-limit", 10491.527, 53)],
)
def test_the_optimum_is_that_of_an_independent_model(name, profit, emission):
    solution = moo.solve(moo.load_case(FAULTS / name))
    assert solution.status == "optimal"
    assert (solution.profit, solution.emission) == pytest.approx((profit, emission), abs=1e-6)


def can_follow(unit, on, p_max):
    """Whether some outputs obey the minimum times and the ramp down of a unit that has long been on at 100 MW."""
    runs = [(state, len(list(run))) for state, run in itertools.groupby([True] * 9 + list(on))]
    if any(length < unit["min_up" if state else "min_down"] for state, length in runs[:-1]):
        return False
    lowest = 100
    for running, ceiling in zip(on, p_max, strict=True):
        lowest = max(lowest - unit["ramp_down"], 40) if running else 0
        if lowest > ceiling:
            return False
    return True


def test_a_derating_is_refused_exactly_when_no_stop_and_restart_can_meet_it():
    rng, accepted = np.random.default_rng(0), 0
    for _ in range(80):
        unit = UNIT | {"initial_hours": 9, "initial_power": 100, "ramp_down": rng.choice([5, 10, 20])}
        unit |= {"min_up": rng.integers(3), "min_down": rng.integers(4)}
        must_run, p_max = rng.random(5) < 0.4, rng.choice([100, 50], 5, p=[0.7, 0.3])
        rows = [
            {"unit": "A", "from": t + 1, "to": t + 1, "p_max": p_max[t], "on": 1 if must_run[t] else None}
            for t in range(5)
        ]
        commitments = itertools.product(*([True] if must else [False, True] for must in must_run))
        if any(can_follow(unit, on, p_max) for on in commitments):
            moo.Case.from_frames([unit], {"price": [30] * 5}, availability=rows)
            accepted += 1
        else:
            with pytest.raises(moo.InputError, match="nor ramp from initial_power 100 to p_max 50"):
                moo.Case.from_frames([unit], {"price": [30] * 5}, availability=rows)
    assert 20 < accepted < 70


def below_p_min(ramp_up, prices, demand=None, **more):
    unit = UNIT | {"initial_hours": 1, "initial_power": 10, "ramp_up": ramp_up, "start_hot": 90, "start_cold": 90}
    market = {"price": prices} | ({} if demand is None else {"demand": demand})
    return moo.Case.from_frames([unit | more, OTHER], market)


@pytest.mark.parametrize("ramp_up", [20, 30, 45, 70, None])  # short of p_min, just there, ..., more than the range
@pytest.mark.parametrize("prices", [[50, 50, 50], [-9, 50, 50]])
@pytest.mark.parametrize("demand", [None, 120])
def test_a_unit_below_p_min_climbs_or_stops(ramp_up, prices, demand):
    case = below_p_min(ramp_up, prices, demand, shutdown_limit=None if demand else 60)
    best = brute_force(case)
    assert moo.solve(case).profit == pytest.approx(best)
    instance = instance_for(case, "exact")
    milp = Formulation(instance, Subproblem(), instance.switching.must, instance.switching.may)
    assert milp.solve(Deadline()).bound == pytest.approx(best)


@pytest.mark.parametrize("method", ["nsga2", *PUBLISHED_METHODS])
@pytest.mark.parametrize(("ramp_up", "first_output"), [(20, 0), (70, 80)])
def test_every_method_follows_a_unit_from_below_p_min(method, ramp_up, first_output):
    case = below_p_min(ramp_up, [50, 50])
    if method == "nsga2":
        solution = moo.trace_front(case, method=method, generations=10).best_profit
    else:
        solution = quickly(case, method, effort=30)
    assert solution.schedule.power[0, 0] == pytest.approx(first_output, abs=2)


@pytest.mark.parametrize("held_on", [{"must_run": 1}, {"min_up": 3}])
def test_a_unit_that_can_neither_reach_p_min_nor_stop_is_named(held_on):
    message = "unit A, period 1: it can neither stop nor ramp from initial_power 10 to p_min 40"
    with pytest.raises(moo.InfeasibleError, match=message):
        moo.solve(below_p_min(20, [50, 50], **held_on))


SELLING = {"carbon_sell_price": [71.37, 12.9]}
BUYING = {"carbon_buy_price": [80.11, 75.3]}


@pytest.mark.parametrize(
    ("limits", "market", "settings"),
    [
        (["carbon_sell_limit"], SELLING, {"allowance": 100.1}),
        (["carbon_buy_limit"], BUYING, {"allowance": 30.1}),
        (["carbon_sell_limit", "carbon_buy_limit"], SELLING | BUYING, {"allowance": 60.1}),
        (["carbon_sell_limit", "carbon_buy_limit"], SELLING | BUYING | {"demand": 120.3}, {"allowance": 60.1}),
        (["buy_limit"], {"demand": 120.3, "buy_price": 27.77}, {}),
        (["buy_limit"], {"demand": 120.3, "buy_price": 97.77}, {"demand": "serve"}),
        (["buy_limit"], {"contract": 120.3, "contract_price": 40.1, "buy_price": 97.77}, {}),
        (["demand"], {"contract": 20.3, "contract_price": 40.1, "buy_limit": 9.1, "buy_price": 27.77}, {}),
        (["reserve"], {"reserve_price": 33.3, "demand": 120.3}, {}),
        (["emission_limit"], {"demand": 120.3}, {}),
        (["emission_cap"], {"demand": 120.3}, {}),
        (["ramp_up", "startup_limit", "shutdown_limit", "max_starts", "max_hours"], {"demand": 120.3}, {}),
    ],
)
@pytest.mark.parametrize("huge", [1e12, 9e14])
def test_a_huge_limit_gives_the_front_of_an_ample_one(limits, market, settings, huge):
    def front_with(size):
        unit, columns, keys = UNIT | {"ramp_down": 25}, market | {"price": [91.3, 55.7]}, dict(settings)
        for limit in limits:
            if limit == "emission_cap":
                keys[limit] = size
            elif limit.startswith(("ramp", "startup", "shutdown", "max")):
                unit[limit] = size
            else:
                columns[limit] = size
        return moo.trace_front(moo.Case.from_frames([unit, OTHER], columns, **keys), points=4, gap=1e-7)

    ample, front = front_with(1000), front_with(huge)
    assert front.complete
    assert front.profits == pytest.approx(ample.profits, rel=1e-7)
    assert front.emissions == pytest.approx(ample.emissions, rel=1e-7)


def test_allowance_trades_keep_their_digits_beside_huge_limits():
    market = {"price": [1, 1], "carbon_sell_limit": 1e14, "carbon_buy_limit": 1e14} | SELLING | BUYING
    whole = CarbonMarket(moo.Case.from_frames([UNIT], market, allowance=100.1))
    for allowances in (whole, whole.between(0, 500)):
        assert allowances.income(np.array([53, 153.1])) == pytest.approx([47.1 * 71.37, -53 * 75.3], rel=1e-14)
        assert np.array(allowances.trades(53)) == pytest.approx(np.array([[47.1, 0], [0, 0]]), rel=1e-14)
        assert np.array(allowances.trades(153.1)) == pytest.approx(np.array([[0, 0], [0, 53]]), rel=1e-14)
