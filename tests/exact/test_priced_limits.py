"""A price taker under limits.csv: its bounds, its splices, its shadow prices, and a company's year."""

import math
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import moo
from moo.exact.deadline import Deadline
from moo.exact.engine import Engine
from moo.exact.side_constraints.linking_rows import LinkingRows
from moo.exact.side_constraints.plans import plan_of_schedule
from moo.exact.side_constraints.splices import Splices
from moo.exact.steps.side_constraints import PricedLimits
from moo.exact.subproblem import Subproblem
from moo.instance.compile import instance_for
from tests.brute_force import brute_force
from tests.random_plants import QUANTITIES, random_pollutants, with_random_limit
from tests.support import OUTSIDE, named_case

UNCOUPLED = ("ramps", "exponential", "piecewise", "bumpy", "hourly", "carbon")
LONG = "moo.exact.steps.side_constraints._LONG"


def with_reserve(case, seed):
    """The market takes all the reserve that there is, so the units stay independent."""
    frames = case.to_frames()
    prices = np.random.default_rng(seed).uniform(0, 15, len(case.market))
    frames["market"] = frames["market"].assign(reserve=1e4, reserve_price=prices)
    return moo.Case.from_frames(**frames, **vars(case.settings) | {"reserve_call_probability": 0.1})


def test_bounds_against_the_oracle():
    """Without the MILP, no bound is below the optimum, and most optima are found and proven."""
    feasible = closed = 0
    for seed in range(36):
        case = random_pollutants(seed, 1, 3, UNCOUPLED)
        case = with_reserve(case, seed) if seed % 5 == 0 else case
        case = with_random_limit(case, seed, QUANTITIES[seed % 6], ("min", "max", "both")[seed // 6 % 3], seed % 4 == 0)
        try:
            engine = case and Engine(case, Deadline())
        except moo.InfeasibleError:
            continue
        if not engine or not isinstance(engine.steps[0], PricedLimits):
            continue
        weight, cap = [(0, math.inf), (6, math.inf), (0, 0.5 * engine.scales.most_emission)][seed // 2 % 3]
        subproblem, gap = Subproblem(weight, min(cap, case.most_emission)), 1e-3 * engine.scales.money
        engine.solve_roots({subproblem: gap}, engine.deadline)
        optimum = brute_force(case, 1, weight, subproblem.cap)
        if optimum is None:
            assert engine.pool.best(subproblem) is None
            continue
        assert engine.bounds.upper_bound(subproblem) >= optimum - 1e-7 * abs(optimum) - 1e-6, seed
        feasible += 1
        closed += engine.gap(subproblem) <= gap
    assert feasible >= 15
    assert closed >= feasible / 3


def fleet(periods, limits, seed=0, market=None, **columns):
    """Three units that start and stop with the price, with minimum times and start tiers."""
    hours = np.arange(periods)
    price = 32 + 14 * np.sin(hours * np.pi / 12) + np.random.default_rng(seed).normal(0, 6, periods)
    units = {
        "unit": ["coal", "gas 1", "gas 2"],
        "fuel": ["coal", "gas", "gas"],
        "p_min": [40, 30, 10],
        "p_max": [100, 80, 50],
        "heat_linear": [2.5, 1.8, 2.2],
        "fuel_price": [10, 20, 20],
        "emission_factor": [0.34, 0.2, 0.2],
        "min_up": [4, 3, 1],
        "min_down": [3, 2, 1],
        "initial_hours": [5, -1, -9],
        "start_hot": [200, 100, 20],
        "start_cold": [500, 250, 60],
        "hot_within": [5, 4, 2],
        "shutdown_cost": 15,
    }
    return moo.Case.from_frames(units | columns, {"price": price} | (market or {}), limits=limits)


def contracts(periods):
    return [
        {"limit": "take", "of": "fuel", "units": "gas", "every": periods // 2, "min": 55 * periods},
        {"limit": "stock", "of": "fuel", "units": "coal", "max": 120 * periods},
        {"limit": "starts", "of": "starts", "units": "gas", "max": periods // 10, "penalty": 90},
    ]


@settings(max_examples=8)
@given(st.integers(0, 10**6), st.sampled_from([{}, {"ramp_up": 15, "ramp_down": 20, "startup_limit": 45}]))
def test_any_splices_that_do_not_overlap_keep_each_units_rules_and_add_up(seed, ramps):
    soft = [row | {"penalty": 3} for row in contracts(48)]
    case = fleet(48, soft, **ramps)
    instance = instance_for(case, "exact")
    rows, random = LinkingRows(instance), np.random.default_rng(seed)
    schedules = [moo.solve(fleet(48, None, seed + other, **ramps), gap=0.1).schedule for other in range(3)]
    base, *others = (plan_of_schedule(instance, schedule) for schedule in schedules)
    splices = Splices(instance, rows, base, others)
    sets, members = splices.overlaps()
    shares = np.zeros(len(splices))
    for splice in random.permutation(len(splices)):
        if not shares[members[np.isin(sets, sets[members == splice])]].any():
            shares[splice] = 1 if splices.switches[splice] else random.random()

    plan = splices.plan(shares)
    checked = moo.check(case, instance.schedule(plan.on, plan.power, plan.reserve))
    totals = splices.totals(shares)
    assert shares.any()
    assert checked.violations == ()
    assert rows.score(totals, Subproblem()) == pytest.approx(checked.profit)
    assert totals.use == pytest.approx([*checked.accounts.by_limit()["use"], checked.emission])


VARIANTS = {
    "ramps": {"ramp_up": 25, "ramp_down": 25},
    "curves": {"heat_quadratic": 0.003},
    "max_starts": {"max_starts": 6},
    "reserve": {"market": {"reserve": 1e4, "reserve_price": 3}},
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_long_front_is_proven_without_the_milp(variant):
    with mock.patch(LONG, 0):
        front = moo.trace_front(fleet(240, contracts(240), **VARIANTS[variant]), points=3, gap=2e-2)
    assert front.complete
    assert front.engine == "dynamic program by unit + priced limits"
    assert all(np.isfinite(point.multipliers).all() for point in front)


def test_a_profit_floor_is_reached_without_the_milp():
    case = fleet(480, contracts(480))
    with mock.patch(LONG, 0):
        capped = moo.solve(case, emission_cap=22_000, gap=1e-3)
        floored = moo.solve(case, objective="emission", min_profit=capped.profit, gap=3e-3)
    assert (capped.status, floored.status) == ("optimal", "optimal")
    assert floored.bound <= capped.emission == pytest.approx(floored.emission, rel=4e-3)


@pytest.mark.parametrize(
    ("least", "cause"), [(9e3, "together: 'take', 'export'$"), (9e5, "the limit 'take' cannot hold")]
)
def test_multipliers_name_the_limits_that_conflict(least, cause):
    limits = [
        {"limit": "export", "of": "energy", "units": "gas", "max": 3e3},
        {"limit": "stock", "of": "fuel", "units": "coal", "max": 2e3},
        {"limit": "take", "of": "fuel", "units": "gas", "min": least},
    ]
    with mock.patch(LONG, 0), pytest.raises(moo.InfeasibleError, match=cause):
        moo.solve(fleet(96, limits[::-1]))


def test_a_long_milp_says_what_it_costs(caplog):
    with mock.patch(LONG, 0):
        moo.solve(fleet(6, contracts(6)[1:], market={"demand": 150}))
    assert caplog.text.count("one MILP of 3 units and 6 periods") == 1


def test_so_does_one_for_a_cap_on_plain_emission_under_another_objective(caplog):
    frames = named_case("limits-2").to_frames()
    del frames["limits"]
    case = moo.Case.from_frames(**frames, objective="nox", emission_cap=1e9)
    with mock.patch(LONG, 0):
        moo.solve(case, gap=0.1)
    assert caplog.text.count("need one MILP") == 1


def test_a_front_does_not_depend_on_the_jobs_and_can_be_resumed(tmp_path):
    case = fleet(8, contracts(8)[1:])
    options = {"points": 3, "gap": 1e-2}
    fronts = [moo.trace_front(case, jobs=jobs, **options) for jobs in (1, 2)]
    assert fronts[0].profits.tolist() == fronts[1].profits.tolist()
    np.testing.assert_array_equal(*([point.multipliers for point in front] for front in fronts))

    snapshots = []
    moo.trace_front(case, progress=lambda step: step.stage == "points" and snapshots.append(step.snapshot()), **options)
    snapshots[0].save(tmp_path / "run")
    saved = moo.load_front(tmp_path / "run")
    resumed = moo.trace_front(case, resume=saved, **options)
    assert len(saved.resume_state["dual_points"]) > 0
    assert resumed.complete
    assert resumed.best_profit.multipliers == pytest.approx(fronts[0].best_profit.multipliers, abs=0.05)


def convex_case(coal=216_000, gas=150_000, demand=None):
    """No unit has a cost of starting or a least output, so the relaxation is exact. A demand couples the two."""
    units = {
        "unit": ["coal", "gas"],
        "p_min": 0,
        "p_max": 1e5,
        "cost_linear": [20, 36],
        "cost_quadratic": [5e-5, 8e-5],
        "emission_linear": [0.85, 0.36],
    }
    market = {"price": [25, 34, 45, 40]} | ({"demand": demand} if demand else {})
    limits = [{"of": "energy", "units": "coal", "max": coal}, {"of": "energy", "units": "gas", "min": gas}]
    return moo.Case.from_frames(units, market, limits=limits)


@pytest.mark.parametrize("demand", [None, 1.2e5])
@pytest.mark.parametrize("asked", [{}, {"emission_price": 2}, {"emission_cap": 2e5}])
def test_multipliers_are_the_slopes_of_the_optimum(asked, demand):
    def score(**amounts):
        best = moo.solve(convex_case(demand=demand, **amounts), gap=1e-8, **asked)
        return best.profit - asked.get("emission_price", 0) * best.emission

    slopes = [(score(coal=217e3) - score(coal=215e3)) / 2e3, (score(gas=151e3) - score(gas=149e3)) / 2e3]
    assert slopes[1] < -1
    assert (slopes[0] > 1) == ("emission_cap" not in asked)
    assert moo.solve(convex_case(demand=demand), **asked).multipliers == pytest.approx(slopes, rel=0.01, abs=0.01)


@pytest.mark.parametrize("demand", [None, 1.2e5])
def test_each_point_of_a_front_has_its_own_multipliers(demand):
    case = convex_case(demand=demand)
    best, middle, cleanest = moo.trace_front(case, points=3)
    assert best.multipliers == pytest.approx(moo.solve(case).multipliers, rel=0.01)
    assert middle.multipliers == pytest.approx(moo.solve(case, emission_cap=middle.emission).multipliers, abs=0.05)
    # The first MWh of coal earns 45 - 20 and emits 0.85 t. At that price of emission, 0.36 t make the min dearer.
    alone = moo.solve(case, emission_price=25 / 0.85).multipliers[1]
    assert cleanest.multipliers == pytest.approx([0, alone], rel=0.01)


def test_a_case_without_limits_has_no_multipliers():
    assert moo.solve(fleet(4, None)).multipliers is None


# By price of emission: the best score, and the bound, of an independent program for the same case.
COMPANY = {0: (1_041_805_274, 1_041_805_721), 10: (914_637_989, 914_639_113), 40: (823_815_768, 823_816_460)}


@pytest.mark.skipif(not (OUTSIDE / "company-limits").exists(), reason="the company's data are not here")
def test_a_companys_year():
    engine = Engine(moo.load_case(OUTSIDE / "company-limits"), Deadline())
    engine.solve_roots({Subproblem(price): 3e5 for price in COMPANY}, engine.deadline)
    for price, (known_score, known_bound) in COMPANY.items():
        score, bound = engine.findings.score(Subproblem(price)), engine.bounds.upper_bound(Subproblem(price))
        assert score <= known_bound
        assert known_score <= bound <= score + 3e5


def test_a_store_that_nothing_couples_adds_its_profit_to_bound_and_schedule():
    def solved(limits, **tables):
        case = moo.Case.from_frames(**fleet(96, limits).to_frames() | tables)
        with mock.patch(LONG, 0):
            best = moo.solve(case, gap=1e-2)
        return np.array([best.profit, best.bound])

    battery = [{"unit": "battery", "p_max": 40, "energy_max": 80}]
    added = solved(None, storage=battery) - solved(None)
    assert added[0] > 1000
    assert solved(contracts(96), storage=battery) - solved(contracts(96)) == pytest.approx(added, rel=0.1)
