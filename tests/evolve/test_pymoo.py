"""pymoo's own algorithms and indicators, called as its manual calls them."""

import warnings

import numpy as np
import pytest
from pymoo.algorithms.moo.age import AGEMOEA
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.indicators.igd import IGD
from pymoo.optimize import minimize
from pymoo.termination.collection import TerminationCollection
from pymoo.termination.cv import ConstraintViolationTermination, UntilFeasibleTermination
from pymoo.termination.max_gen import MaximumGenerationTermination
from pymoo.util.ref_dirs import get_reference_directions

import moo
from moo.evolve import dispatch_operators, operators
from moo.evolve.genome import join
from tests.support import DATA, named_case

DIRECTIONS = get_reference_directions("uniform", 2, n_partitions=15)
ALGORITHMS = {
    "nsga3": lambda **chosen: NSGA3(DIRECTIONS, **chosen),
    "sms-emoa": lambda **chosen: SMSEMOA(16, **chosen),
    "moead": lambda **chosen: MOEAD(DIRECTIONS, n_neighbors=5, **chosen),
    "age-moea": lambda **chosen: AGEMOEA(16, **chosen),
}


def run(problem, algorithm, generations, **options):
    """The result, whose objectives the checker has confirmed."""
    with warnings.catch_warnings():  # NSGA-III switches all warnings off for the process
        result = minimize(problem, algorithm, ("n_gen", generations), seed=1, **options)
    checked = [(-one.profit, one.emission) for one in problem.solutions(result.X)]
    assert np.array(checked) == pytest.approx(result.F, abs=1e-6)
    return result


@pytest.fixture(scope="module")
def ten_unit():
    return moo.CommitmentProblem(named_case("ten-unit"))


@pytest.mark.parametrize("name", ALGORITHMS)
def test_an_algorithm_runs_as_it_comes_and_does_better_with_the_operators(name, ten_unit):
    distance, chosen = IGD(ten_unit.pareto_front(), zero_to_one=True), operators(eliminate_duplicates=name != "moead")
    stock, fitted = (distance(run(ten_unit, ALGORITHMS[name](**own), 6).F) for own in ({}, chosen))
    assert fitted < min(stock, 0.1)


@pytest.mark.parametrize("name", ["ten-unit-traditional", "five-unit-carbon", "mixed-6", "plant-1"])
def test_moead_runs_where_constraints_can_be_broken(name):
    problem = moo.CommitmentProblem(named_case(name))
    assert len(run(problem, ALGORITHMS["moead"](**operators(eliminate_duplicates=False)), 3).F) > 1


def test_moead_keeps_to_a_cap_by_the_penalty():
    commitment = moo.CommitmentProblem(named_case("ten-unit"), emission_cap=15_000, penalty=True)
    dispatch = moo.DispatchProblem(named_case("ten-unit-valve"), emission_cap=4300, penalty=True)
    for problem, fitted in ((commitment, operators), (dispatch, dispatch_operators)):
        result = run(problem, ALGORITHMS["moead"](**fitted(eliminate_duplicates=False)), 5)
        assert result.pop.get("F")[:, 1].max() <= problem.emission_cap


def test_the_penalty_keeps_g_and_ranks_by_feasibility_and_then_by_violation():
    plain, penalised = (
        moo.CommitmentProblem(named_case("ten-unit"), emission_cap=5_000, penalty=penalty) for penalty in (None, True)
    )
    assert (plain.has_constraints(), penalised.has_constraints()) == (True, False)
    assert plain.constraint_names == penalised.constraint_names == ("power", "emission_cap")
    genomes = join(np.broadcast_to(np.tri(10, dtype=bool)[:, :, None], (10, 10, 24)), np.zeros(10))
    (true, constraints), (ranked, same) = plain.evaluate(genomes), penalised.evaluate(genomes)
    broken = np.maximum(constraints, 0).sum(axis=1)
    assert np.array_equal(constraints, same) and 2 < np.count_nonzero(broken) < 10
    assert np.array_equal(ranked[broken == 0], true[broken == 0])
    worse = ranked[np.argsort(broken)][np.sort(broken) > 0]
    assert (np.diff(worse, axis=0) >= 0).all() and (worse[0] > true.max(axis=0)).all()


@pytest.mark.parametrize(
    ("penalty", "until_feasible"), [(False, ConstraintViolationTermination), (None, UntilFeasibleTermination)]
)
def test_a_run_can_end_at_its_first_feasible_schedule(penalty, until_feasible):
    problem = moo.CommitmentProblem(named_case("ten-unit"), penalty=penalty)
    termination = TerminationCollection(until_feasible(), MaximumGenerationTermination(5))
    result = minimize(problem, NSGA2(10), termination, seed=1)
    assert result.algorithm.evaluator.n_eval == 10
    assert problem.solutions(result.X)


def test_the_flags_of_a_problem_and_its_operators_are_read_and_not_guessed():
    case = named_case("three-unit")
    assert moo.CommitmentProblem(case, repair="no").constraint_names == ("unit_rules", "power")
    assert moo.CommitmentProblem(case, penalty="no").has_constraints()
    for fitted in (operators, dispatch_operators):
        assert "eliminate_duplicates" not in fitted(eliminate_duplicates="false")
    for flag in ("repair", "penalty"):
        with pytest.raises(moo.InputError, match=f"{flag} must be true or false"):
            moo.CommitmentProblem(case, **{flag: "maybe"})


def test_the_pareto_front_is_the_proven_one(ten_unit):
    _, profit, emission = np.loadtxt(DATA / "ten-unit-reference-front.csv", delimiter=",", skiprows=1).T
    front = ten_unit.pareto_front()
    assert front.shape == (100, 2)
    assert IGD(np.column_stack([-profit, emission]), zero_to_one=True)(front) < 0.01
    assert ten_unit.ideal_point() == pytest.approx([-107_725.40, 0], abs=0.2)


def test_the_pareto_front_follows_its_arguments_and_the_problems_limits():
    problem = moo.CommitmentProblem(named_case("ten-unit"), emission_cap=20_000, min_profit=30_000)
    assert (len(problem.pareto_front(3)), len(problem.pareto_front(n_pareto_points=5))) == (3, 5)
    front = problem.pareto_front()
    assert len(front) == 5 and front[0, 1] <= 20_000.01 and -front[-1, 0] >= 29_999.99
    assert moo.DispatchProblem(named_case("ieee30-losses")).pareto_front(3)[0, 0] == pytest.approx(606, abs=0.1)


def test_verbose_output_shows_igd_unaided(ten_unit, capsys):
    run(ten_unit, NSGA2(10), 2, verbose=True)
    assert "igd" in capsys.readouterr().out


def test_a_front_that_is_not_proven_in_time_is_not_given_and_holds_up_no_run(capsys, caplog):
    problem = moo.CommitmentProblem(named_case("ten-unit"))
    with pytest.raises(moo.NoScheduleError, match="longer time_limit"):
        problem.pareto_front(gap=1e-9, time_limit=0.01)
    run(problem, NSGA2(10), 2, verbose=True)
    assert "igd" not in capsys.readouterr().out
    assert caplog.text.count("was not proven") == 1


def test_a_front_from_solutions_claims_no_bound_and_refuses_a_mix_of_cases(ten_unit):
    priced = [moo.solve(ten_unit.case, emission_price=price) for price in (4, 0, 4)]
    front = moo.Front.from_solutions(priced)
    assert front.profits.tolist() == [priced[1].profit, priced[0].profit]
    assert {(point.bound, point.gap, point.status) for point in front} == {(None, None, "feasible")}
    with pytest.raises(moo.InputError, match="different cases"):
        moo.Front.from_solutions([*priced, moo.solve(named_case("three-unit"))])
    with pytest.raises(moo.InputError, match="one or more Solutions"):
        moo.Front.from_solutions(np.zeros((2, 2)))
