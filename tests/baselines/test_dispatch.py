"""The papers' dispatchers and the scoring, against the checker and the exact dispatch."""

import numpy as np
import pytest

import moo
from moo.baselines import mppd_abc
from moo.baselines.bee_colony import colonies_for, forage
from moo.baselines.lambda_iteration import lambda_dispatcher
from moo.baselines.reserve import share_reserve
from moo.baselines.run import HeuristicRun
from moo.baselines.swarm_dispatch import SwarmSettings, dispatch_by_swarm
from moo.exact.primal.economic_dispatch import redispatch
from moo.options import Options
from tests.support import RULES, named_case, random_case


def run_on(case, seed=0, **options):
    return HeuristicRun(case, Options(method="pso", seed=seed, **options))


def random_commitments(run, count):
    trade_off = np.zeros(count)
    return run.repair(run.rng.random((count, *run.case.shape)) < 0.7, trade_off, 0.5), trade_off


def swarm_dispatcher(run, local_best=False):
    def dispatch(request, power, reserve):
        dispatch_by_swarm(
            *run.kernel_arguments, SwarmSettings(20, 60, 0.9, 0.4, 25.0, 2.0, 2.0, local_best), run.rng, request, power
        )
        share_reserve(run.instance, request, power, reserve)

    return dispatch


@pytest.mark.parametrize("by_lambda", [True, False])
def test_scores_and_violations_agree_with_the_checker(by_lambda):
    verdicts = []
    for seed in range(120):
        case = random_case(seed, 3, 5, [rule for rule in RULES if not (by_lambda and rule == "bumpy")])
        run = run_on(case, seed)
        dispatch = lambda_dispatcher(run) if by_lambda else swarm_dispatcher(run)
        scored = run.evaluate(run.repair_minimum_times(run.rng.random((4, 3, 5)) < 0.6, 0.5), np.zeros(4), dispatch)
        for on, _, power, reserve, profit, emission, _, violation in zip(*scored, strict=True):
            result = moo.check(case, moo.Schedule.from_arrays(case, on, power, reserve))
            assert result.feasible == (violation == 0), (seed, result.violations)
            if result.feasible:
                assert (profit, emission) == pytest.approx((result.profit, result.emission), abs=1e-6)
            verdicts.append(result.feasible)
    assert 100 < sum(verdicts) < len(verdicts) - 100


def test_lambda_iteration_is_optimal_where_periods_are_independent():
    compared = 0
    for seed in range(60):
        case, price = random_case(seed, 3, 4, ("demand", "serve", "reserve", "piecewise", "trade")), seed % 3 * 4.0
        run = run_on(case, seed, emission_price=price)
        found = run.evaluate(*random_commitments(run, 1), lambda_dispatcher(run))
        if found.violation[0] == 0:
            exact = redispatch(case, found.on[0], price)
            assert found.score[0] == pytest.approx(exact.profit - price * exact.emission, rel=1e-5, abs=1e-2), seed
            compared += 1
    assert compared > 35


@pytest.mark.parametrize("kind", ["global best", "local best", "bees"])
def test_swarm_and_colony_come_close_to_lambda_iteration(kind):
    run = run_on(moo.load_case("ten-unit", demand="serve"), emission_price=2.0)
    on, trade_off = random_commitments(run, 1)

    def bees(request, power, reserve):
        forage(
            *run.kernel_arguments, colonies_for(run.case.shape, mppd_abc.Parameters()), 1000, run.rng, request, power
        )

    found = run.evaluate(on, trade_off, bees if kind == "bees" else swarm_dispatcher(run, kind == "local best"))
    best = run.evaluate(on, trade_off, lambda_dispatcher(run))
    assert found.violation[0] == 0
    assert -1e-3 < best.score[0] - found.score[0] < (1 if kind == "bees" else 150)  # of some 600,000 in fuel


@pytest.mark.parametrize("name", ["ten-unit-reserve", "six-unit", "mixed-6"])
def test_inherited_outputs_equal_a_fresh_dispatch(name):
    run = run_on(named_case(name))
    dispatch = lambda_dispatcher(run)
    parents = run.evaluate(*random_commitments(run, 10), dispatch)
    on = run.repair_minimum_times(parents.on ^ (run.rng.random(parents.on.shape) < 0.03), 0.5)
    asked = []
    inherited = run.evaluate(
        on, parents.trade_off, lambda *job: (asked.append(job[0].to_dispatch), dispatch(*job)), parents
    )
    fresh = run.evaluate(on, parents.trade_off, dispatch)
    assert 0 < asked[0].mean() < 1
    assert np.array_equal(inherited.power, fresh.power)
    assert np.array_equal(inherited.reserve, fresh.reserve)
