"""A search by HiGHS ends at its cutoff and at its work budget, with a true bound, in every supported version."""

import functools
import math

import numpy as np
import pytest

from moo.exact.deadline import Deadline
from moo.exact.milp.highs import Solver
from moo.exact.milp.program import Program
from moo.exact.milp.work import MipWork


def knapsack(seed=0, items=20, limits=4, relaxed=False):
    """A multi-dimensional knapsack: its root node takes rounds of cuts, and its tree many nodes."""
    rng, program = np.random.default_rng(seed), Program()
    weights = rng.integers(10, 100, (limits, items)).astype(float)
    packed = program.columns((items,), 1, integer=True)
    for row in weights:
        program.row(row, packed, upper=row.sum() / 2)
    solver = Solver(choices=items, relaxed=relaxed)
    solver.take(program)
    solver.set_costs(-weights.mean(axis=0) - rng.uniform(0, 10, items))
    return solver


def search(solver, cutoff=math.inf, work_budget=math.inf):
    solver.work_budget = work_budget
    return solver.run(Deadline(), 0.0, cutoff, None)


@functools.cache
def whole_search(seed=0):
    """The optimum, the work of its proof, and the bound of the linear relaxation."""
    solver = knapsack(seed)
    return search(solver).bound, solver.work, search(knapsack(seed, relaxed=True)).bound


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("share", [0.01, 0.5, 0.9])
def test_a_cutoff_that_nothing_beats_is_the_bound_of_a_finished_search(seed, share):
    optimum, _, relaxed = whole_search(seed)
    cutoff = optimum - share * (optimum - relaxed)
    assert search(knapsack(seed), cutoff) == (None, cutoff, True)


def test_a_cutoff_saves_the_work_beyond_it():
    optimum, whole_work, relaxed = whole_search()
    solver = knapsack()
    search(solver, optimum - 0.9 * (optimum - relaxed))
    assert solver.work < 0.25 * whole_work


def test_a_solution_that_beats_the_cutoff_is_found_after_a_search_that_met_one():
    optimum, _, relaxed = whole_search()
    solver = knapsack()
    search(solver, relaxed)
    outcome = search(solver, optimum + 0.01)
    assert outcome.finished
    assert outcome.values is not None
    assert outcome.bound == pytest.approx(optimum)


@pytest.mark.parametrize("share", [0.2, 0.6])
def test_a_search_stops_at_its_budget_with_a_true_bound_and_repeats(share):
    optimum, _, relaxed = whole_search()
    unlimited, solver, again = knapsack(), knapsack(), knapsack()
    search(unlimited, optimum + 0.01)
    whole_work = unlimited.work
    outcome = search(solver, optimum + 0.01, share * whole_work)
    assert not outcome.finished
    assert relaxed - 1e-6 <= outcome.bound <= optimum
    assert share * whole_work < solver.work < 1.5 * share * whole_work
    assert search(again, optimum + 0.01, share * whole_work).bound == outcome.bound
    assert again.work == solver.work


def test_the_budget_stops_the_cuts_at_the_root_but_not_its_first_linear_program():
    optimum, _, relaxed = whole_search()
    first, later = knapsack(), knapsack()
    after_one = search(first, optimum + 0.01, work_budget=0)
    after_several = search(later, optimum + 0.01, work_budget=4 * first.work)
    assert relaxed - 1e-6 <= after_one.bound < after_several.bound < optimum
    assert later._highs.getInfo().mip_node_count == 0


def test_later_and_larger_rounds_of_cuts_cost_more():
    def cost_of_rounds(choices):
        work, totals = MipWork(5000, 25_000, choices, presolve=True), []
        for dual_bound in range(20):
            work.count_callback(0, dual_bound)
            totals.append(work.total())
        return np.diff(totals)

    assert (np.diff(cost_of_rounds(100)) > 0).all()
    assert (cost_of_rounds(5000) > 10 * cost_of_rounds(100)).all()


@pytest.mark.parametrize(("rounds", "measured_cpu_seconds"), [(3, 17), (9, 106), (17, 300)])
def test_the_root_of_a_large_week_is_charged_the_minutes_that_it_takes(rounds, measured_cpu_seconds):
    work = MipWork(38_314, 227_976, 4381, presolve=True)
    for dual_bound in range(rounds):
        work.count_callback(0, dual_bound)
    assert 0.5 < work.total() / measured_cpu_seconds < 2
