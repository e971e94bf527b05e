import itertools

import moocore
import numpy as np
import pytest
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population

import moo
from moo.evolve import (
    Archive,
    BlockCrossover,
    CommitmentMutation,
    CommitmentRepair,
    GenomeDuplicates,
    PriorityListSampling,
)
from moo.evolve.feasibility import count_illegal
from moo.evolve.genome import join, pack, split, unpack
from moo.evolve.mutation import replan
from moo.evolve.subset import best_subset
from tests.support import named_case, random_case


@pytest.fixture(scope="module")
def problem():
    return moo.CommitmentProblem(named_case("ten-unit"))


def applied(operator, problem, genomes, **arguments):
    population = Population.new(X=genomes)
    return operator.do(problem, population, random_state=np.random.default_rng(0), **arguments).get("X")


def test_repair_keeps_feasible_genomes_to_the_last_digit_and_is_idle_the_second_time(problem):
    noise = np.random.default_rng(0).random((20, problem.n_var))
    once = applied(CommitmentRepair(), problem, noise)
    assert not np.array_equal(once, noise)
    assert np.array_equal(once[:, -1], noise[:, -1])
    assert np.array_equal(applied(CommitmentRepair(), problem, once), once)
    blurred = 0.2 + 0.6 * once
    blurred[:, -1] = once[:, -1]
    assert np.array_equal(applied(CommitmentRepair(), problem, blurred), blurred)


def test_sampling_spans_the_front(problem):
    genomes = PriorityListSampling().do(problem, 40, random_state=np.random.default_rng(0)).get("X")
    objectives = problem.evaluate(genomes)[0]
    assert -objectives[:, 0].min() > 100_000
    assert objectives[:, 1].min() == 0


def test_crossover_exchanges_one_block_of_units_and_periods(problem):
    parents = np.array([np.zeros(problem.n_var), np.ones(problem.n_var)])
    children = applied(BlockCrossover(prob=1.0), problem, parents, parents=np.tile([0, 1], (60, 1)))
    first, second = np.split(split(children, problem.case.shape)[0], 2)
    assert np.array_equal(first, ~second)
    for block in first:
        units, window = block.any(axis=1), block.any(axis=0)
        assert np.array_equal(block, np.outer(units, window))
        assert np.all(np.diff(np.flatnonzero(window)) == 1)
    assert any(block.all(axis=1).any() and not block.all() for block in first)
    assert any(block.all(axis=0).any() and not block.all() for block in first)


def test_mutation_moves_grows_shrinks_removes_and_hands_over_a_run(problem):
    on = np.zeros((3000, *problem.case.shape), bool)
    on[:, 2, 8:16] = True
    mutated = applied(CommitmentMutation(trade_off=0, runs=1, replan=0), problem, join(on, np.full(3000, 0.3)))
    on, trade_off = split(mutated, problem.case.shape)
    runs = {tuple(np.flatnonzero(row)) for row in on[:, 2]}
    assert {(), tuple(range(9, 17)), tuple(range(8, 17)), tuple(range(7, 16)), tuple(range(9, 16))} <= runs
    assert any(not one[2].any() and one[:, 8:16].all(axis=1).any() for one in on)
    assert np.all(trade_off == 0.3)
    with pytest.raises(moo.InputError, match="runs is a chance"):
        CommitmentMutation(runs=2)


def test_replanning_finds_the_units_best_commitment_beside_the_others():
    rows = np.array(list(itertools.product([False, True], repeat=5)))
    compared = 0
    for seed in range(30):
        problem = moo.CommitmentProblem(random_case(seed, 3, 5, rules=("demand", "serve", "reserve", "trade")))
        switching, dispatcher = problem.instance.switching, problem.dispatcher
        start = problem.schedules(np.random.default_rng(seed).random(problem.n_var))[0].on.copy()
        every = np.repeat(start[None], len(rows) + 1, axis=0)
        every[1:, 1] = rows
        replan(problem, every[:1], np.array([[1]]), np.array([1]), np.array([7.0]))
        totals = dispatcher.totals(every, *dispatcher.dispatch(every, 7.0))
        allowed = (count_illegal(switching, every) == 0) & (totals.power_missed == 0)
        if allowed.any():
            value = totals.profit - 7 * totals.emission
            assert allowed[0]
            assert value[0] == pytest.approx(value[allowed].max(), abs=1e-6)
            compared += 1
    assert compared > 20


def test_duplicates_are_equal_in_commitment_and_trade_off():
    genomes = np.array([[0, 1, 0.5], [0.1, 0.9, 0.5], [0, 1, 0.6], [1, 1, 0.5]])
    kept = GenomeDuplicates().do(Population.new(X=genomes), Population.new(X=genomes[3:]))
    assert kept.get("X").tolist() == [[0, 1, 0.5], [0, 1, 0.6]]
    assert np.array_equal(unpack(pack(genomes[2:]), 3), genomes[2:])


def test_the_archive_holds_exactly_the_feasible_non_dominated_points():
    problem = moo.CommitmentProblem(named_case("ten-unit"), min_profit=50_000)
    population = PriorityListSampling().do(problem, 80, random_state=np.random.default_rng(0))
    Evaluator().eval(problem, population)
    archive = Archive().add(population[::2]).add(population[1::2]).add(population)
    objectives = population.get("F")
    assert objectives[:, 0].max() > -50_000
    expected = moocore.filter_dominated(objectives[objectives[:, 0] <= -50_000])
    assert np.array_equal(archive.F, expected[expected[:, 0].argsort()])


@pytest.mark.parametrize("seed", range(25))
def test_the_best_subset_matches_enumeration(seed):
    rng = np.random.default_rng(seed)
    points = np.column_stack([np.sort(rng.random(11)), -np.sort(rng.random(11))])
    size, keep = int(rng.integers(3, 9)), [int(rng.integers(11))][: seed % 2]
    subsets = [[0, *inner, 10] for inner in itertools.combinations(range(1, 10), size - 2)]
    best = max(
        (subset for subset in subsets if set(keep) <= set(subset)),
        key=lambda subset: moocore.hypervolume(points[subset], ref=[2, 2]),
    )
    assert best_subset(points, size, keep).tolist() == best
    assert best_subset(points, 2, [5]).tolist() == [0, 10]
