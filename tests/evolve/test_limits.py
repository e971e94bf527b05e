"""Evolution under limits over time, and with further pollutants."""

import copy
import itertools

import moocore
import numpy as np
import pytest

import moo
from moo.evolve.genome import join
from tests.evolve.test_plants import random_genomes
from tests.random_plants import QUANTITIES, random_pollutants, with_random_limit
from tests.support import named_case

GAS = {"unit": "A", "p_min": 10, "p_max": 100, "must_run": 1, "heat_linear": 2, "fuel_price": 10, "emission_linear": 1}


def best_profit_dispatch(case):
    return moo.CommitmentProblem(case).solutions([1] * len(case.market) + [0])[0]


def random_cases():
    kinds = itertools.product(QUANTITIES, ("min", "max", "both"), (True, False))
    for seed, kind in enumerate(kinds):
        case = with_random_limit(random_pollutants(seed, units=3, periods=4), seed, *kind)
        if case is not None:
            yield seed, case


def test_a_genome_has_the_checkers_verdict_profit_and_emission_under_every_kind_of_limit():
    broken, features, feasible, penalised = set(), set(), 0, 0
    for seed, case in random_cases():
        problem = moo.CommitmentProblem(case, penalty=False)
        genomes = random_genomes(problem, seed, count=6)
        for objectives, constraints, schedule in zip(
            *problem.evaluate(genomes), problem.schedules(genomes), strict=True
        ):
            checked = moo.check(case, schedule)
            assert checked.feasible == (constraints.max() <= 0), (seed, checked.violations)
            if checked.feasible:
                assert objectives == pytest.approx([-checked.profit, checked.emission], abs=1e-6), seed
                feasible += 1
                penalised += any(use.penalty.any() for use in checked.accounts.limit_uses)
                features |= case.features
            broken |= {violation.rule for violation in checked.violations}
    assert feasible > 60
    assert penalised > 10
    assert "limit" in broken
    assert {"pollutant prices", "limits on plain emission beside another objective"} <= features


@pytest.mark.parametrize(
    ("limit", "power"),
    [
        ({"of": "fuel", "max": 300}, [40, 100, 10]),
        ({"of": "fuel", "max": 300, "penalty": 4}, [100, 100, 10]),
        ({"of": "fuel", "max": 300, "penalty": 6}, [40, 100, 10]),
        ({"of": "fuel", "max": 300, "penalty": 1e15}, [40, 100, 10]),
        ({"of": "energy", "min": 250}, [100, 100, 50]),
        ({"of": "energy", "min": 250, "penalty": 4}, [100, 100, 10]),
        ({"of": "energy", "min": 250, "penalty": 6}, [100, 100, 50]),
        ({"of": "emission", "every": 1, "min": 20, "max": 70}, [70, 70, 20]),
    ],
)
def test_a_limit_is_spent_where_it_earns_most_unless_its_penalty_is_cheaper(limit, power):
    case = moo.Case.from_frames([GAS], {"price": [30, 40, 15]}, limits=[limit])
    assert best_profit_dispatch(case).schedule.power[0] == pytest.approx(power)


@pytest.mark.parametrize("bend", [0.004, -0.004])
@pytest.mark.parametrize("sides", [["min"], ["max"], ["min", "max"]])
def test_a_hard_limit_holds_on_the_true_curve_whichever_way_it_bends(bend, sides):
    price = 5 if sides == ["min"] else 50
    limit = {"of": "fuel"} | dict.fromkeys(sides, 130)
    case = moo.Case.from_frames([GAS | {"heat_quadratic": bend}], {"price": [price]}, limits=[limit])
    (use,) = best_profit_dispatch(case).accounts.limit_uses[0].use
    if bend < 0 and sides == ["min"]:  # a concave cost is dispatched along its chord, which lies up to 8.1 below it
        assert 130 <= use <= 138.1
    else:
        assert use == pytest.approx(130, rel=5e-3)


def test_a_hard_limit_holds_where_the_true_curve_is_far_flatter_than_its_chord():
    limit = {"of": "fuel", "max": 102}  # the chord's slope is 1, and the curve's is 0.6 near this limit
    unit = GAS | {"heat_quadratic": -0.009}
    (use,) = (
        best_profit_dispatch(moo.Case.from_frames([unit], {"price": [50]}, limits=[limit])).accounts.limit_uses[0].use
    )
    assert 100 < use <= 102


@pytest.mark.parametrize(
    ("settings", "market", "power"),
    [
        ({"emission_cap": 150}, {}, [50, 100]),
        ({}, {"emission_limit": [60, 80]}, [60, 80]),
        ({"allowance": 150}, {"carbon_buy_price": [5, 12], "carbon_buy_limit": [20, 100]}, [70, 100]),
        ({"allowance": 250}, {"carbon_sell_price": [15, 15], "carbon_sell_limit": [50, 50]}, [50, 100]),
    ],
)
def test_the_rules_on_plain_emission_hold_under_another_objective(settings, market, power):
    unit = GAS | {"emission_linear_nox": 0.1}
    case = moo.Case.from_frames([unit], {"price": [30, 40]} | market, objective="nox", **settings)
    found = best_profit_dispatch(case)
    assert found.schedule.power[0] == pytest.approx(power)
    assert moo.CommitmentProblem(case).evaluate(np.array([1.0, 1, 0]))[0] == pytest.approx(
        [-found.profit, 0.1 * sum(power)]
    )


def test_the_dispatch_comes_near_the_exact_one_of_its_commitment():
    case = named_case("limits-1")  # with reserve and demand, ramps, and curves that are not convex
    best = moo.solve(case)
    (found,) = moo.CommitmentProblem(case).solutions(join(best.schedule.on[None], np.zeros(1)))
    assert found.profit == pytest.approx(best.profit, rel=5e-3)


def test_a_genome_is_dispatched_alike_whatever_came_before_it():
    problem = moo.CommitmentProblem(named_case("limits-1"), penalty=False)
    genomes = random_genomes(problem, seed=0)
    together = problem.evaluate(genomes)[0]
    fresh = copy.deepcopy(problem)
    assert np.array_equal(together[::-1], [fresh.evaluate(genome)[0] for genome in genomes[::-1]])


def test_a_limit_that_no_schedule_meets_is_named():
    case = moo.Case.from_frames([GAS], {"price": [15]}, limits=[{"limit": "take", "of": "energy", "min": 130}])
    with pytest.raises(moo.InfeasibleError, match=r"The nearest breaks .*'take'.* is 30 MWh below its min"):
        moo.trace_front(case, method="nsga2", population=4, generations=2)


def test_nsga2_reaches_the_exact_hypervolume_under_limits():
    case = named_case("limits-2")
    fronts = moo.trace_front(case, points=5), moo.trace_front(case, method="nsga2", points=5, generations=5)
    exact, evolved = (np.column_stack([-front.profits, front.emissions]) for front in fronts)
    volume = moocore.Hypervolume(ref=exact.max(axis=0))
    assert volume(evolved) > 0.98 * volume(exact)
