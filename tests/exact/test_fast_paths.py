"""Each relaxation, and each way of closing a gap without a solver, against the plain MILP."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import moo
from moo.exact.bounds import Bounds
from moo.exact.deadline import Deadline
from moo.exact.engine import Engine
from moo.exact.milp.formulation import Formulation
from moo.exact.primal.economic_dispatch import redispatch
from moo.exact.relaxation import unpack
from moo.exact.relaxations.column_generation import DantzigWolfe
from moo.exact.relaxations.dual_decomposition import DualDecomposition
from moo.exact.relaxations.lagrangian import LagrangianRelaxation
from moo.exact.relaxations.unit_dp import UnitDp
from moo.exact.search.outer_approximation import OuterApproximation
from moo.exact.subproblem import Subproblem
from moo.instance.compile import instance_for
from tests.support import named_case, random_case

seeds = st.integers(0, 10**6)
ALONE = ("ramps", "piecewise", "exponential")
COUPLED = ("demand", "serve", "reserve", "piecewise", "trade")
UNIT_RULES = {"must_run", "min_up", "min_down"}


def exact_instance(case):
    return instance_for(case, "exact")


def forced_choices(case):
    switching = exact_instance(case).switching
    return switching.must.copy(), switching.may.copy()


def milp_optimum(instance, subproblem, must=None, may=None):
    """The best checked score that HiGHS finds with no help from any relaxation."""
    choices = forced_choices(instance.case) if must is None else (must, may)
    proof = OuterApproximation(instance, instance, subproblem, 1e-3, None, -math.inf, *choices, None)
    proof.run(Deadline())
    return max((subproblem.score(one.profit, one.emission) for one in proof.solutions), default=-math.inf)


def check_relaxation(kind, case, weight, exact):
    instance = exact_instance(case)
    answer = kind(instance).solve(weight, 1e-6, Deadline())
    optimum = milp_optimum(instance, Subproblem(weight))
    assert answer.dual_bound >= optimum - 1e-5
    if optimum == -math.inf:
        return False
    if exact:
        best = redispatch(case, unpack(answer.commitments[0], case.shape), weight)
        assert best.profit - weight * best.emission == pytest.approx(optimum, abs=2e-3)
        assert answer.dual_bound <= optimum + 0.05
    for commitment in answer.commitments:
        on = unpack(commitment, case.shape)
        broken = moo.check(case, moo.Schedule.from_arrays(case, on, on * case.units.p_min[:, None])).violations
        assert not UNIT_RULES & {violation.rule for violation in broken}

    must, may = forced_choices(case)
    unit, period, on = np.random.default_rng(0).permutation(np.argwhere(answer.reduced_costs(Deadline()) >= 0))[0]
    must[unit, period] |= on
    may[unit, period] &= on
    forced = milp_optimum(instance, Subproblem(weight), must, may)
    assert answer.dual_bound - answer.reduced_costs(Deadline())[unit, period, on] >= forced - 1e-5
    return True


def check_price_taker(seed):
    return check_relaxation(UnitDp, random_case(seed, 2, 14, ALONE), 0.1 + seed % 9, exact=True)


def check_small_fleet(seed):
    return check_relaxation(DualDecomposition, random_case(seed, 4, 7, COUPLED), 0.1 + seed % 9, exact=True)


def check_priced_fleet(seed):
    case = random_case(seed, 4, 6, (*COUPLED, "ramps", "bumpy", "exponential", "hourly"))
    return check_relaxation(LagrangianRelaxation, case, 0.1 + seed % 9, exact=False)


def check_twins(seed):
    frames, settings = (
        (case := random_case(seed, 2, 7, ("demand", "serve", "reserve"))).to_frames(),
        vars(case.settings),
    )
    frames["units"] = frames["units"].iloc[[0, 1, 0, 0, 1]].assign(unit=list("ABCDE"))
    frames["market"]["demand"] = np.random.default_rng(seed).uniform(0.3, 0.8, 7) * frames["units"]["p_max"].sum()
    return check_relaxation(DualDecomposition, moo.Case.from_frames(**frames, **settings), 0.1 + seed % 9, exact=True)


def check_capped(seed):
    case = random_case(seed, [4, 4, 14][seed % 3], 7, (*(COUPLED if seed % 3 else ALONE), "carbon"))
    subproblem = Subproblem(
        cap=min(case.most_emission, case.units.p_max.sum() * case.settings.period_hours * (1 + seed % 3))
    )
    optimum = milp_optimum(exact_instance(case), subproblem)
    if optimum == -math.inf:
        with pytest.raises(moo.InfeasibleError):
            Engine(case, Deadline()).find_feasible(subproblem)
        return
    engine = Engine(case, Deadline())
    engine.close_gaps({subproblem: 0.5}, Deadline())
    assert optimum - 1e-5 <= engine.bounds.upper_bound(subproblem.widened())
    assert engine.bounds.upper_bound(subproblem) <= engine.pool.best(subproblem).profit + 0.5
    assert all(moo.check(case, one.schedule).feasible for one in engine.pool.solutions)


def check_generated_plans(seed):
    case = random_case(seed, 4, 7, (*COUPLED, "ramps", "bumpy", "exponential", "carbon"))
    instance, capacity = exact_instance(case), case.units.p_max.sum() * case.settings.period_hours
    subproblem = Subproblem(seed % 2 * 3.0, min(case.most_emission, capacity * (1 + seed % 5)))
    plans, bounds = DantzigWolfe(instance, []), Bounds(instance)
    line = plans.prove_line(subproblem, 0.01, Deadline())
    bounds.add_line(line.weight, line.dual_bound)
    optimum = milp_optimum(instance, subproblem)
    assert bounds.upper_bound(subproblem.widened()) >= optimum - 1e-5
    found = plans.dive(subproblem, 0.01, -math.inf, Deadline())
    if found is not None:
        assert moo.check(case, found.schedule).feasible and subproblem.admits(found.profit, found.emission)
        assert subproblem.score(found.profit, found.emission) <= optimum + 2e-3

    penalties, (must, may) = line.reduced_costs(Deadline()), forced_choices(case)
    unit, period, on = np.random.default_rng(0).permutation(
        np.argwhere(penalties >= penalties.max(axis=2, keepdims=True))
    )[0]
    must[unit, period] |= on
    may[unit, period] &= on
    bounds.add_line(line.weight, line.dual_bound - penalties[unit, period, on])
    assert bounds.upper_bound(subproblem.widened()) >= milp_optimum(instance, subproblem, must, may) - 1e-5


@pytest.mark.parametrize("check", [check_price_taker, check_small_fleet, check_twins, check_priced_fleet])
def test_relaxations_bound_the_optimum(check):
    """An infeasible case tests nothing, so the feasible ones are counted."""
    assert sum(check(seed) for seed in range(25)) >= 12


@pytest.mark.parametrize("check", [check_capped, check_generated_plans])
@settings(max_examples=25)
@given(seed=seeds)
def test_bounds_hold_and_schedules_pass(check, seed):
    check(seed)


@pytest.mark.parametrize(
    ("rules", "units", "name"),
    [
        ((), 30, "dynamic program by unit"),
        (("demand",), 4, "decomposition by unit and period"),
        (("demand",), 14, "decomposition by unit"),
    ],
)
def test_the_engine_follows_the_structure(rules, units, name):
    frames = random_case(1, units, 6, rules=()).to_frames()
    if rules:
        frames["market"]["demand"] = 0.7 * frames["units"]["p_max"].sum()
    assert moo.trace_front(moo.Case.from_frames(**frames), points=4).engine.split(" + ")[0] == name


def test_a_demand_that_cannot_bind_leaves_a_price_taker():
    frames = named_case("ten-unit").to_frames()
    frames["market"]["demand"] = 5000
    assert not exact_instance(moo.Case.from_frames(**frames)).coupled


def test_ramps_that_bind_on_a_real_fleet_are_kept():
    frames = named_case("rts-week").to_frames()
    frames["units"][["ramp_up", "ramp_down"]] /= 3
    case = moo.Case.from_frames(**frames)
    free, ramped = moo.solve(named_case("rts-week")), moo.solve(case)
    assert {"ramp_up", "ramp_down"} <= {violation.rule for violation in moo.check(case, free.schedule).violations}
    assert ramped.profit < free.profit - 1000
    assert ramped.gap <= 1e-9


def with_slow_ramps(name):
    frames, settings = (case := named_case(name)).to_frames(), vars(case.settings)
    units = frames["units"]
    units["ramp_up"] = units["ramp_down"] = 0.25 * units["p_max"]
    units["startup_limit"] = units["shutdown_limit"] = np.maximum(units["p_min"], 0.4 * units["p_max"])
    return moo.Case.from_frames(**frames, **settings)


def test_generated_plans_prove_a_large_fleet_with_ramps_and_a_demand_limit():
    engine = Engine(with_slow_ramps("hundred-unit"), Deadline())
    best_profit = engine.find_feasible(Subproblem())
    subproblems = [Subproblem(cap=share * best_profit.emission) for share in (0.9, 0.6, 0.3)]
    engine.solve_roots(dict.fromkeys(subproblems, 1e-3 * best_profit.profit), Deadline())
    assert max(map(engine.gap, subproblems)) <= 1e-3 * best_profit.profit
    assert engine.name == "decomposition by unit + generated plans"


def test_cutting_planes_prove_a_fleet_with_ramps_that_must_serve():
    engine = Engine(with_slow_ramps("ten-unit-traditional"), Deadline())
    engine.close_gaps({Subproblem(): 1e-3 * engine.find_feasible(Subproblem()).profit}, engine.deadline)
    assert (
        engine.gap(Subproblem()) <= 1e-3 * engine.find_feasible(Subproblem()).profit and "cutting planes" in engine.name
    )


def test_the_rows_for_ramps_leave_a_tight_linear_relaxation():
    """Without the rows on each start's and stop's trajectory it is about 2,000 $ loose."""
    case, cap = with_slow_ramps("ten-unit"), 10_000
    model = Formulation(exact_instance(case), Subproblem(cap=cap), *forced_choices(case))
    model.seed_tangents(8)
    model.solver._highs.setOptionValue("solve_relaxation", True)
    relaxed = model.totals(model.solve(Deadline()).values)[0]
    assert 0 <= relaxed - moo.solve(case, emission_cap=cap).profit <= 300


def two_units_that_must_run():
    units = [
        {"unit": name, "p_min": 10, "p_max": 100, "must_run": True, "cost_quadratic": cost, "emission_quadratic": dirt}
        for name, cost, dirt in (("A", 0.01, 0.03), ("B", 0.02, 0.01))
    ]
    return moo.Case.from_frames(units, [{"price": 20, "demand": 100}], demand="serve")


@pytest.mark.parametrize(
    "subproblem",
    [
        Subproblem(cap=75 - 1e-4),
        Subproblem(floor=2000 - 200 / 3 + 1e-4, least_emission=True),
        Subproblem(cap=79, floor=2000 - 96.75 + 1e-4),
    ],
)
def test_a_commitment_that_narrowly_misses_the_subproblem_is_ruled_out_in_the_next_round(subproblem):
    """The least emission is 75, with A at 25 MW; the least cost 200 / 3; and at 35 MW they are 79 and 96.75."""
    case = two_units_that_must_run()
    proof = OuterApproximation(
        exact_instance(case),
        exact_instance(case),
        subproblem,
        1e-3,
        None,
        -math.inf,
        *forced_choices(case),
        None,
        rounds=2,
    )
    proof.run(Deadline())
    assert proof.bound == -math.inf
