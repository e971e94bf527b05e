"""pymoo algorithm objects as methods of `trace_front`, and the budget of evaluations."""

import sys

import cloudpickle
import numpy as np
import pytest
from pymoo.algorithms.moo.age import AGEMOEA
from pymoo.algorithms.moo.ctaea import CTAEA
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.rvea import RVEA
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.algorithms.moo.spea2 import SPEA2
from pymoo.core.mutation import Mutation
from pymoo.optimize import minimize
from pymoo.util.ref_dirs import get_reference_directions

import moo
from moo.baselines.run import HeuristicRun
from moo.evolve import Archive, CommitmentMutation, dispatch_operators, operators
from moo.evolve.fingerprint import fingerprint_of
from moo.methods import PUBLISHED_METHODS
from tests.support import named_case

DIRECTIONS = get_reference_directions("uniform", 2, n_partitions=11)
ALGORITHMS = {
    "NSGA2": lambda: NSGA2(12, **operators()),
    "NSGA3": lambda: NSGA3(DIRECTIONS, **operators()),
    "SPEA2": lambda: SPEA2(12, **operators()),
    "SMSEMOA": lambda: SMSEMOA(12, **operators()),
    "MOEAD": lambda: MOEAD(DIRECTIONS, n_neighbors=4, **operators(eliminate_duplicates=False)),
    "RVEA": lambda: RVEA(DIRECTIONS, **operators()),
    "CTAEA": lambda: CTAEA(DIRECTIONS, **operators()),
    "AGEMOEA": lambda: AGEMOEA(12, **operators()),
}


@pytest.fixture(scope="module")
def case():
    return named_case("ten-unit")


@pytest.mark.parametrize(("case_name", "cap"), [("ten-unit", None), ("ten-unit", 15_000), ("ieee30-losses", None)])
@pytest.mark.parametrize("name", ALGORITHMS)
def test_any_algorithm_spends_its_budget_and_is_left_unchanged(name, case_name, cap):
    algorithm = ALGORITHMS[name]()
    before = cloudpickle.dumps(algorithm)
    first, again = (
        moo.trace_front(named_case(case_name), method=algorithm, evaluations=53, emission_cap=cap, points=6, seed=1)
        for _ in range(2)
    )
    assert cloudpickle.dumps(algorithm) == before
    assert first.complete and len(first) > 2 and first.options["method"] == first.engine == name
    assert [row["evaluations"] for row in first.history][-2:] == [48, 53]
    assert first.history[-1]["best_profit"] == first.best_profit.profit
    assert first.history == again.history and first.emissions.max() <= (cap or np.inf)


def test_the_run_is_that_of_pymoos_minimize(case):
    front = moo.trace_front(case, method=SPEA2(12, **operators()), generations=5, points=1000, seed=3)
    algorithm = SPEA2(12, archive=Archive(), **operators())
    result = minimize(moo.CommitmentProblem(case), algorithm, ("n_gen", 5), seed=3)
    assert np.column_stack([-front.profits, front.emissions]) == pytest.approx(result.archive.F)
    assert [row["generation"] for row in front.history] == [1, 2, 3, 4, 5]


def test_the_front_is_certified_saved_loaded_and_plotted(case, tmp_path):
    front = moo.trace_front(case, method=ALGORITHMS["MOEAD"](), generations=3, points=4, certify=True)
    front.save(tmp_path / "run")
    loaded = moo.load_front(tmp_path / "run")
    assert all(point.bound >= point.profit for point in loaded)
    assert loaded.history == front.history and loaded.options["method"] == "MOEAD"
    assert loaded.plot().has_data()
    other = MOEAD(DIRECTIONS, n_neighbors=5, **operators(eliminate_duplicates=False))
    with pytest.raises(moo.InputError, match="other work"):
        moo.trace_front(case, method=other, generations=3, points=4, certify=True).save(tmp_path / "run")


def test_an_algorithms_own_termination_holds_unless_another_is_given(case):
    algorithm = SMSEMOA(8, termination=("n_gen", 3), **operators())
    assert len(moo.trace_front(case, method=algorithm).history) == 3
    assert len(moo.trace_front(case, method=algorithm, generations=2).history) == 2


def test_operators_for_dispatch_choose_that_problem_and_ours_for_commitment_stand_for_them():
    valve = named_case("ten-unit-valve")
    ours, fitted = (
        moo.trace_front(valve, method=NSGA2(8, **one()), generations=2) for one in (operators, dispatch_operators)
    )
    assert ours.history == fitted.history
    assert (
        len(moo.trace_front(named_case("ieee30-dispatch"), method=NSGA2(8, **dispatch_operators()), generations=2)) > 2
    )
    with pytest.raises(moo.InputError, match="CommitmentMutation varies commitments"):
        moo.trace_front(valve, method=NSGA2(8, mutation=CommitmentMutation(replan=1)))


class Broken(Mutation):
    def _do(self, problem, X, **kwargs):
        raise KeyError("oops")


def test_what_cannot_run_is_refused_by_name(case):
    used = NSGA2(8).setup(moo.CommitmentProblem(case))
    stopped = moo.trace_front(case, method=NSGA2(8), generations=1)
    for arguments, message in [
        ({"method": NSGA2}, "give an object"),
        ({"method": 3}, "not int"),
        ({"method": used}, "set up for a problem already"),
        ({"method": NSGA2(8), "population": 4}, "NSGA2 has no parameter 'population'"),
        ({"method": NSGA2(8), "resume": stopped}, "cannot resume NSGA2"),
        ({"method": NSGA2(8, mutation=Broken())}, r"NSGA2 failed with KeyError.*test_user_method.py, line"),
        ({"method": "this:s"}, "imports no module"),
        ({"method": NSGA2(8), "cuts": [10]}, "cannot put a proven point"),
        ({"method": "nsga2", "generations": 2, "evaluations": 50}, "not both"),
        ({"method": "auto", "evaluations": 50}, "no budget"),
        ({"method": "ga", "points": 5, "evaluations": 99}, "at least 100 evaluations"),
    ]:
        with pytest.raises(moo.InputError, match=message):
            moo.trace_front(case, **arguments)
    assert "this" not in sys.modules
    with pytest.raises(moo.InfeasibleError, match="min_profit"):
        moo.trace_front(case, method=NSGA2(8), generations=2, min_profit=1e6)
    with pytest.raises(moo.NoScheduleError):
        moo.trace_front(case, method=NSGA2(8), time_limit=0)


def test_the_fingerprint_follows_settings_and_the_users_code():
    def with_mutation(body):
        names = {"Mutation": Mutation, "__name__": "mine"}
        exec(f"class Own(Mutation):\n    def _do(self, problem, X, **kwargs):\n        return {body}", names)
        return fingerprint_of(NSGA2(8, mutation=names["Own"]()))

    assert with_mutation("X") == with_mutation("X  # a comment") != with_mutation("1 - X")
    assert fingerprint_of(NSGA2(8, **operators())) == fingerprint_of(NSGA2(8, **operators()))
    assert len({fingerprint_of(NSGA2(8, mutation=CommitmentMutation(runs=chance))) for chance in (0.1, 0.2)}) == 2


@pytest.mark.parametrize("method", PUBLISHED_METHODS)
def test_an_evaluation_is_one_priced_schedule_and_the_budget_is_for_the_whole_front(method, monkeypatch):
    priced = []
    evaluate = HeuristicRun.evaluate
    monkeypatch.setattr(
        HeuristicRun, "evaluate", lambda run, on, *more: priced.append(len(on)) or evaluate(run, on, *more)
    )
    front = moo.trace_front(named_case("three-unit"), method=method, points=3, evaluations=130)
    assert sum(priced) == front.history[-1]["evaluations"] == (130 if method == "mppd-abc" else 120)


@pytest.mark.parametrize(("method", "spent"), [("nsga2", 125), ("ga", 120)])
def test_a_run_with_a_budget_resumes_to_the_unbroken_front(case, method, spent):
    snapshots = []
    asked = {"method": method, "population": 10, "points": 4, "evaluations": 125}
    whole = moo.trace_front(case, progress=lambda state: snapshots.append(state.snapshot()), **asked)
    resumed = moo.trace_front(case, resume=snapshots[2], **asked)
    assert resumed.history == whole.history and whole.history[-1]["evaluations"] == spent
    assert resumed.profits.tolist() == whole.profits.tolist()
    with pytest.raises(moo.InputError, match="different number of evaluations"):
        moo.trace_front(case, resume=snapshots[2], **asked | {"evaluations": 200})
