"""Evolution beside batteries and pumped hydro."""

import moocore
import numpy as np
import pytest

import moo
from moo.features import COUPLED_STORAGE
from tests.evolve.test_plants import random_genomes
from tests.random_plants import random_pollutants, with_random_limit, with_random_stores
from tests.support import named_case

UNIT = {"unit": "A", "p_min": 0, "p_max": 50, "cost_linear": 30, "emission_linear": 1}
STORE = {"unit": "S", "p_max": 20, "energy_max": 10, "charge_efficiency": 0.5}


def test_a_genome_has_the_checkers_verdict_and_profit_beside_uncoupled_stores():
    with_a_busy_store = 0
    for seed in range(30):
        case = with_random_stores(random_pollutants(seed, periods=4), seed)
        if COUPLED_STORAGE in case.features:
            continue
        case = with_random_limit(case, seed, "energy", "max", is_hard=seed % 2)
        problem = moo.CommitmentProblem(case, penalty=False)
        genomes = random_genomes(problem, seed, count=4)
        for objectives, constraints, schedule in zip(
            *problem.evaluate(genomes), problem.schedules(genomes), strict=True
        ):
            checked = moo.check(case, schedule)
            assert checked.feasible == (constraints.max() <= 0), (seed, checked.violations)
            if checked.feasible:
                assert objectives == pytest.approx([-checked.profit, checked.emission], abs=1e-6), seed
                with_a_busy_store += schedule.store_power.any()
    assert with_a_busy_store > 10


def test_nsga2_reaches_the_exact_front_with_a_store():
    case = named_case("storage-2")
    fronts = moo.trace_front(case, points=8), moo.trace_front(case, method="nsga2", points=8, generations=15)
    exact, evolved = (np.column_stack([-front.profits, front.emissions]) for front in fronts)
    volume = moocore.Hypervolume(ref=exact.max(axis=0))
    assert volume(evolved) > 0.99 * volume(exact)
    assert fronts[1].best_profit.profit == pytest.approx(189_371.187, rel=1e-4)  # from expected-format-3.csv


@pytest.mark.parametrize(
    ("coupling", "cause"),
    [
        ({"demand": [100, 55]}, "demand limits the sales"),
        ({"contract": [0, 5], "contract_price": [40, 40]}, "a contract takes own power"),
    ],
)
def test_a_coupled_store_is_refused_with_its_period_and_cause(coupling, cause):
    case = moo.Case.from_frames([UNIT], {"price": [10, 90]} | coupling, storage=[STORE])
    with pytest.raises(
        moo.InputError, match=f"period 2, where {cause}: nsga2 does not support {COUPLED_STORAGE}; .*: exact"
    ):
        moo.CommitmentProblem(case)


def test_purchases_couple_a_store_where_demand_is_served():
    case = moo.Case.from_frames([UNIT], {"price": [0, 0], "demand": [500, 500]}, storage=[STORE], demand="serve")
    with pytest.raises(moo.InputError, match="period 1, where purchases can run out: nsga2"):
        moo.CommitmentProblem(case)
