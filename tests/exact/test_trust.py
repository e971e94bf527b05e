"""No false proof and no dominated answer: on ties, at the very edge of a limit, and at sizes far from the usual."""

import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import moo
from moo.exact.bounds import Bounds
from moo.exact.guard import ProofWarning
from moo.exact.milp.formulation import Formulation
from moo.front.certify import certify
from moo.front.front import front_of
from moo.options import Options
from tests.brute_force import brute_force
from tests.random_plants import rescaled, tied_case, with_slack_unit
from tests.support import DATA, named_case, random_case, run_moo

FAULTS = DATA / "faults" / "solver"


def check_ties(seed):
    case = tied_case(seed, *[(3, 2), (2, 3)][seed % 2])
    most = brute_force(case)
    if most is None:
        with pytest.raises(moo.InfeasibleError):
            moo.solve(case)
        return
    least = -brute_force(case, 0, 1)
    best_profit = (most, -brute_force(case, 0, 1, floor=most - 1e-7))
    best_emission = (brute_force(case, cap=least + 1e-9), least)
    front = moo.trace_front(case, points=3)
    for expected, found in (
        (best_profit, moo.solve(case)),
        (best_profit, front.best_profit),
        (best_profit, moo.solve(case, min_profit=most, objective="emission")),
        (best_emission, moo.solve(case, objective="emission")),
        (best_emission, front.best_emission),
        (best_emission, moo.solve(case, emission_cap=least)),
    ):
        assert found.profit == pytest.approx(expected[0], rel=2e-6, abs=2e-3)
        assert found.emission == pytest.approx(expected[1], rel=2e-4, abs=1e-4)


def check_limits_at_an_optimum(seed):
    case = random_case(seed, 3, 4) if seed % 2 else tied_case(seed, 4, 5)
    try:
        best_profit, best_emission = moo.solve(case), moo.solve(case, objective="emission")
    except moo.InfeasibleError:
        assert seed % 2 == 0 or brute_force(case) is None
        return
    for objective in ("profit", "emission"):
        assert moo.solve(case, objective=objective, min_profit=best_profit.profit).profit >= best_profit.profit - 1e-4
        assert (
            moo.solve(case, objective=objective, emission_cap=best_emission.emission).emission
            <= best_emission.emission + 1e-5
        )
    assert (
        moo.trace_front(case, points=3, min_profit=best_profit.profit).best_profit.profit >= best_profit.profit - 1e-4
    )


def check_sizes(seed):
    rng, case = np.random.default_rng(seed), tied_case(seed, 2, 3)
    power, money, emission = 10.0 ** rng.integers([-3, -3, -5], [10, 9, 7])
    cap = rng.choice([np.inf, 40, 90])
    most = brute_force(case, cap=cap)
    if most is None:
        return False
    scaled = rescaled(case, power, money, emission)
    found = moo.solve(scaled, emission_cap=None if cap == np.inf else cap * emission)
    assert found.profit == pytest.approx(most * money, rel=2e-6, abs=max(2e-6, 1e-7 * money))
    assert found.bound >= money * (most - 1e-6)
    assert found.status == "optimal"
    return True


def check_slack_unit(seed):
    rng = np.random.default_rng(seed)
    case = random_case(seed, 3, 5, ("demand", "ramps", "reserve", "piecewise", "trade", "cap"))
    try:
        plain = moo.solve(case)
    except moo.InfeasibleError:
        return False
    found = moo.solve(with_slack_unit(case, 10.0 ** rng.integers(3, 13), 10.0 ** rng.integers(3, 7)))
    assert found.profit >= plain.profit - 2e-6 * abs(plain.profit) - 1e-5
    assert found.bound >= plain.profit - 1e-6
    return True


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("check", [check_ties, check_limits_at_an_optimum])
def test_random_cases(check, seed):
    check(seed)


@pytest.mark.parametrize("check", [check_sizes, check_slack_unit])
def test_random_cases_of_extreme_sizes(check):
    """An infeasible case tests nothing, so the feasible ones are counted."""
    assert sum(map(check, range(12))) >= 8


def test_outputs_that_use_the_solvers_tolerance_do_not_win_a_tie():
    check_ties(286)


def test_best_profit_is_the_cleanest_of_its_equals():
    case = moo.load_case(FAULTS / "dominated-bpc")
    for best in (moo.solve(case), moo.trace_front(case, points=4).best_profit):
        assert (best.profit, best.emission) == pytest.approx((1800, 296))


def test_a_huge_slack_unit_changes_nothing():
    best = moo.solve(moo.load_case(FAULTS / "huge-unit"))
    assert (best.status, best.profit, best.emission) == ("optimal", pytest.approx(3347), pytest.approx(173, abs=0.01))
    assert best.bound >= 3347 - 1e-9


@pytest.mark.parametrize("command", [["solve"], ["solve", "--objective", "emission"], ["front", "--no-figures"]])
def test_a_floor_at_the_best_profit_is_feasible(capsys, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    status, printed, _ = run_moo(capsys, *command, FAULTS / "floor-at-best", "--min-profit", -800, "--json")
    best = json.loads(printed).get("best_profit", json.loads(printed))
    assert (status, best["profit"], best["emission"]) == (0, pytest.approx(-800), pytest.approx(252))


def test_a_limit_that_is_a_rounded_optimum_is_feasible(caplog):
    unit = {"unit": "A", "p_min": 10, "p_max": 50, "must_run": 1, "cost_fixed": 0.004, "emission_fixed": 12.344}
    case = moo.Case.from_frames([unit], {"price": [2]})
    assert moo.solve(case, min_profit=100.00).profit == pytest.approx(99.996)
    assert moo.trace_front(case, emission_cap=12.34).best_profit.emission == pytest.approx(12.344)
    assert sum("rounded" in record.message for record in caplog.records) == 2
    for beyond in ({"min_profit": 100.01}, {"min_profit": 99.997}, {"emission_cap": 12.33}):
        with pytest.raises(moo.InfeasibleError):
            moo.solve(case, **beyond)


def test_a_floor_that_owes_its_last_digits_to_the_checkers_tolerance_is_feasible():
    case = random_case(137, 3, 4)
    best = moo.solve(case).profit
    assert moo.solve(case, min_profit=best).profit == pytest.approx(best, rel=5e-7)


def test_a_cap_may_be_negative_in_the_case():
    best = moo.solve(moo.load_case(FAULTS / "negative-cap"))
    assert (best.profit, best.emission) == pytest.approx((3500, -20))


def test_no_proof_is_claimed_where_highs_cannot_see_the_smallest_unit(caplog):
    units = {"unit": ["vast", "A", "B"], "p_min": [0, 30, 30], "p_max": [1e10, 50, 50], "cost_linear": [19, 5, 6]}
    case = moo.Case.from_frames(units | {"emission_linear": 1}, {"price": [20, 20], "emission_limit": 55})
    best = moo.solve(case)
    assert best.bound >= 2 * (50 * 15 + 5) and best.status == "feasible"
    assert "proves nothing" in caplog.text


@pytest.fixture
def lines_too_low(monkeypatch):
    add_line = Bounds.add_line
    monkeypatch.setattr(Bounds, "add_line", lambda self, weight, limit: add_line(self, weight, limit - 500))


def test_a_planted_line_is_caught_in_a_solve(lines_too_low):
    with pytest.warns(ProofWarning, match="proof is withdrawn"):
        best = moo.solve(named_case("ten-unit"))
    assert (best.bound, best.gap, best.status) == (None, None, "feasible") and best.profit > 107_000


def test_a_planted_line_is_caught_on_a_front_and_is_not_saved(lines_too_low):
    with pytest.warns(ProofWarning):
        front = moo.trace_front(named_case("ten-unit"), points=5)
    assert front.gap is None and not front.complete and "lines" not in front.resume_state
    assert {(point.bound, point.status) for point in front} == {(None, "feasible")}
    with pytest.warns(ProofWarning):
        assert certify(front, Options()).gap is None


def test_a_planted_bound_from_highs_is_caught(monkeypatch):
    solve = Formulation.solve

    def too_low(self, *arguments, **options):
        outcome = solve(self, *arguments, **options)
        return outcome._replace(bound=outcome.bound - 50)

    monkeypatch.setattr(Formulation, "solve", too_low)
    with pytest.warns(ProofWarning):
        assert moo.solve(named_case("mixed-6"), emission_cap=583.1).bound is None


def test_a_front_makes_up_only_what_tolerances_explain():
    best = moo.solve(named_case("ten-unit"))
    assert front_of(best.case, [replace(best, bound=best.profit - 1e-3)]).gap == 0
    with pytest.warns(ProofWarning):
        point = front_of(best.case, [replace(best, bound=best.profit - 1)])[0]
    assert (point.profit, point.bound, point.status) == (best.profit, None, "feasible")


SHARED_PROCESS = """
import highspy, moo

def own(threads):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", threads)
    x = highs.addIntegral(lb=0, ub=10)
    highs.addConstr(x <= 3.5)
    highs.maximize(x)
    return highs.getObjectiveValue() == 3

def ours():
    units = [{"unit": "A", "p_min": 10, "p_max": 50, "cost_linear": 10, "emission_linear": 1}]
    return abs(moo.solve(moo.Case.from_frames(units, {"price": [20], "emission_limit": 30})).profit - 300) < 1e-3

assert ours() and own(2) and ours() and own(2)
"""


def test_the_caller_may_use_highs_with_another_thread_count():
    done = subprocess.run([sys.executable, "-c", SHARED_PROCESS], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
