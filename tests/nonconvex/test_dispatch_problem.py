import moocore
import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize

import moo
from moo.evolve import Archive
from tests.nonconvex.grid_search import random_system

CASES = ["six-unit-zones", "fifteen-unit-zones", "forty-unit-valve", "five-unit-dynamic", "ten-unit-dynamic"]


@pytest.mark.parametrize("name", [*CASES, *range(1, 9)])
def test_every_genome_is_repaired_exactly_and_only_once(name):
    case = moo.load_case(name) if name in CASES else random_system(name, count=3, periods=4)
    problem = moo.DispatchProblem(case)
    shares = np.random.default_rng(0).uniform(-0.3, 1.3, (40, problem.n_var))
    genomes = np.vstack([problem.xl + shares * (problem.xu - problem.xl), problem.xl, problem.xu])
    repaired, solutions = problem.repaired(genomes), problem.solutions(genomes)
    assert np.array_equal(problem.repaired(repaired), repaired)
    assert np.array_equal(problem.encode(solutions), repaired)
    assert problem.evaluate(genomes) == pytest.approx(np.array([(-one.profit, one.emission) for one in solutions]))
    for power in (one.schedule.power for one in solutions):
        losses = 0 if case.losses is None else case.losses.at(power)
        assert power.sum(axis=0) - losses == pytest.approx(case.market.demand, rel=1e-10)


def test_a_dead_end_of_the_ramps_is_mended_in_the_period_before():
    units = {"unit": ["A", "B"], "p_min": [0, 0], "p_max": [100, 100], "ramp_up": [10, 100], "must_run": [1, 1]}
    market = {"price": [0, 0], "demand": [100, 190]}
    case = moo.Case.from_frames(units | {"initial_hours": [1, 1]}, market, demand="serve")
    power = moo.DispatchProblem(case).solutions([0, 0, 100, 100])[0].schedule.power
    assert power[0, 0] >= 80 - 1e-6 and power.sum(axis=0) == pytest.approx([100, 190])


def test_stock_operators_and_the_archive_keep_outputs_whole():
    problem = moo.DispatchProblem(moo.load_case("ten-unit-valve"), emission_cap=4300)
    archive = minimize(problem, NSGA2(pop_size=20, archive=Archive()), ("n_gen", 10), seed=1).archive
    priced = np.array([(-one.profit, one.emission) for one in problem.solutions(archive.X)])
    assert priced == pytest.approx(archive.F) and priced[:, 1].max() <= 4300


@pytest.mark.parametrize("algorithm", ["nsga2", "sms-emoa", "nsga3"])
def test_evolution_comes_near_the_proven_front_and_is_certified(algorithm):
    case = moo.load_case("ten-unit-valve")
    options = {"algorithm": algorithm, "population": 40, "generations": 15, "certify": True}
    evolved, exact = moo.trace_front(case, method="nsga2", points=20, **options), moo.trace_front(case, points=20)
    points = [np.column_stack([-front.profits, front.emissions]) for front in (evolved, exact)]
    volume = moocore.Hypervolume(ref=points[1].max(axis=0))
    assert volume(points[0]) > 0.98 * volume(points[1])
    assert evolved.complete and 0 < evolved.gap < 0.1


def test_a_resumed_run_ends_as_an_unbroken_one():
    case, kept = moo.load_case("five-unit-dynamic"), []
    options = {"method": "nsga2", "population": 12, "generations": 6}
    whole = moo.trace_front(case, progress=lambda state: kept.append(state.snapshot()), **options)
    resumed = moo.trace_front(case, resume=kept[2], **options)
    assert np.array_equal(resumed.profits, whole.profits)


def test_a_seeded_run_keeps_its_seeds():
    case = moo.load_case("forty-unit-valve")
    exact = moo.trace_front(case, points=4)
    seeded = moo.trace_front(case, method="nsga2", population=10, generations=1, seed_from=exact)
    assert seeded.profits[0] == pytest.approx(exact.profits[0])


def test_bad_genomes_are_named():
    problem = moo.DispatchProblem(moo.load_case("six-unit-zones"))
    with pytest.raises(moo.InputError, match="6 finite numbers"):
        problem.solutions([1, 2, 3])
