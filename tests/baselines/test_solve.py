import json

import numpy as np
import pytest

import moo
from moo.baselines import parameters_of
from moo.methods import PUBLISHED_METHODS
from tests.support import COMMITMENT, MIXED, RULES, named_case, random_case, run_moo

CONVEX = tuple(rule for rule in RULES if rule != "bumpy")

each_method = pytest.mark.parametrize("method", PUBLISHED_METHODS)


def quickly(case, method, effort=12, **options):
    short = {"iterations": 20 * effort} if method == "mppd-abc" else {"generations": effort}
    return moo.solve(case, method=method, **short, **options)


def thoroughly(case, method, **options):
    """Methods that search the outputs themselves need all their generations to find them closely."""
    return quickly(case, method, effort=300 if method in ("mpso", "pso", "ep") else 30, **options)


def assert_checked(case, solution):
    result = moo.check(case, solution.schedule)
    assert result.feasible
    assert (solution.profit, solution.emission, solution.bound) == (result.profit, result.emission, None)


@pytest.mark.parametrize("seed", range(3))
def test_ga_reaches_the_published_three_unit_profit(seed):
    assert moo.solve(named_case("three-unit"), method="ga", seed=seed).profit >= 9213.23


def test_ga_reaches_the_published_profit_with_demand_and_reserve_served():
    case = moo.load_case("three-unit", demand="serve", reserve="serve")
    assert moo.solve(case, method="ga").profit == pytest.approx(4761.61, abs=0.01)


@each_method
@pytest.mark.parametrize("name", COMMITMENT + MIXED)
def test_every_method_runs_on_every_case_or_refuses_its_outages(method, name):
    case = named_case(name)
    if "availability" in case.features:
        with pytest.raises(moo.InputError, match=f"{method} does not support availability"):
            quickly(case, method)
        return
    assert_checked(case, quickly(case, method, **({"repair": "all"} if method == "ga" else {})))


@each_method
@pytest.mark.parametrize(("variant", "count"), [("default", 40), ("paper", 10)])
def test_random_cases_give_a_checked_schedule_or_an_honest_refusal(method, variant, count):
    solved = 0
    for seed in range(count):
        case = random_case(seed, units=3, periods=5, rules=CONVEX if method in ("ga", "mppd-abc") else RULES)
        try:
            assert_checked(case, quickly(case, method, effort=3, seed=seed, variant=variant))
            solved += 1
        except moo.InfeasibleError as error:
            assert f"{method} found no schedule" in str(error)
    assert solved >= count / 2


@each_method
def test_a_seed_repeats_its_run_and_another_does_not(method):
    first, again, other = (quickly(named_case("ten-unit"), method, effort=3, seed=seed) for seed in (1, 1, 2))
    assert np.array_equal(first.schedule.power, again.schedule.power)
    assert first.history == again.history != other.history


@each_method
def test_the_history_climbs_to_the_result(method):
    solution = quickly(named_case("ten-unit"), method)
    profits = [row["profit"] for row in solution.history]
    assert profits == sorted(profits)
    assert profits[0] < profits[-1] == solution.profit
    assert set(solution.history[0]) == {"iteration", "evaluations", "profit", "emission"}


@each_method
def test_a_cap_holds_and_a_price_lowers_emission(method):
    case = named_case("ten-unit")
    assert 10_000 < quickly(case, method, emission_cap=15_000).emission <= 15_000.01
    priced = quickly(case, method, emission_price=8)
    assert priced.emission < 0.6 * quickly(case, method).emission
    assert_checked(case, priced)


@each_method
def test_a_cap_that_only_the_dispatch_can_meet(method):
    solution = thoroughly(named_case("ieee30-dispatch"), method, emission_cap=0.2)
    assert 0.198 < solution.emission <= 0.2 + 1e-6


@each_method
def test_least_emission_with_and_without_a_profit_floor(method):
    case = named_case("ieee30-dispatch")
    assert thoroughly(case, method, objective="emission").emission == pytest.approx(0.194203, rel=1e-3)
    floored = thoroughly(case, method, objective="emission", min_profit=-610)
    assert floored.profit >= -610.001
    assert floored.emission < 0.205


@each_method
def test_an_unreachable_cap_is_named_without_claiming_a_proof(method):
    with pytest.raises(moo.InfeasibleError, match=r"found no schedule.*emission cap of 0\.1\..*proves nothing"):
        quickly(named_case("ieee30-dispatch"), method, effort=2, emission_cap=0.1)


@each_method
def test_a_time_limit_returns_the_best_so_far_or_says_that_there_is_none(method):
    solution = moo.solve(named_case("ten-unit"), method=method, time_limit=0)
    assert (solution.status, len(solution.history)) == ("time_limit", 1)
    with pytest.raises(moo.NoScheduleError):
        moo.solve(named_case("ieee30-dispatch"), method=method, time_limit=0, emission_cap=0.1)


def bumpy_case():
    curve = {"unit": ["A"] * 3, "power": [10, 20, 30], "cost": [100, 400, 450], "emission": [1, 2, 3]}
    return moo.Case.from_frames({"unit": ["A"], "p_min": [10], "p_max": [30]}, {"price": [25, 5]}, curve)


@pytest.mark.parametrize("method", ["ga", "mppd-abc"])
def test_incremental_costs_refuse_a_curve_that_is_not_convex(method):
    with pytest.raises(moo.InputError, match=f"unit 'A': {method} does not support piecewise curves that are not"):
        moo.solve(bumpy_case(), method=method)


@pytest.mark.parametrize("method", ["hpso", "mpso", "pso", "ep"])
def test_direct_search_takes_any_curve(method):
    assert quickly(bumpy_case(), method, effort=40).profit == pytest.approx(300, abs=0.5)


def test_a_swarm_may_leave_the_outputs_to_lambda_iteration():
    solution = quickly(named_case("ieee30-dispatch"), "pso", effort=0, dispatch="lambda")
    assert solution.profit == pytest.approx(-600.1114, abs=1e-3)


def test_parameters_may_be_text_and_every_fault_is_listed():
    assert parameters_of("hpso", **{"tabu-size": "4", "local_best": "Yes"}).items() >= {
        ("tabu_size", 4),
        ("local_best", True),
    }
    with pytest.raises(moo.InputError) as raised:
        parameters_of("ga", populaton=5, generations="1.5", penalty="nan", rates="x", mutation_min=0.5)
    assert len(raised.value.problems) == 5
    assert "did you mean 'population'?" in raised.value.problems[0]


def test_the_command_line_passes_parameters(capsys):
    status, out, _ = run_moo(capsys, "solve", "ten-unit", "--method", "ga", "--param", "generations=2", "--json")
    expected = moo.solve(named_case("ten-unit"), method="ga", generations=2)
    assert expected.profit < moo.solve(named_case("ten-unit"), method="ga").profit
    assert (status, json.loads(out)["profit"], json.loads(out)["bound"]) == (0, expected.profit, None)
