import itertools

import numpy as np
import pytest

import moo
from moo.evolve.feasibility import fails_capacity_check, repair, rules_of
from moo.instance.compile import instance_for
from tests.support import COMMITMENT, MIXED, named_case, random_case

UNIT_RULES = {"min_up", "min_down", "must_run"}


def broken_rules(case, on):
    schedule = moo.Schedule.from_arrays(case, on, on * case.units.p_min[:, None])
    return {violation.rule for violation in moo.check(case, schedule).violations}


def fleet_can_serve(case, on):
    low, high = case.units.p_min @ on, case.units.p_max @ on
    needed = np.maximum(case.least_generation, low) + case.least_reserve
    return np.all(low <= case.most_generation + 1e-7) and np.all(needed <= high + 1e-7)


def noise(case, count, seed=0):
    rng = np.random.default_rng(seed)
    return rng.random((count, *case.shape)) < rng.random((count, 1, 1))


@pytest.mark.parametrize("name", [*COMMITMENT, *MIXED, "hundred-unit"])
def test_repair_turns_noise_into_commitments_that_can_be_dispatched(name):
    case = named_case(name)
    for on in repair(rules_of(instance_for(case, "nsga2")), noise(case, 30)):
        assert not broken_rules(case, on) & UNIT_RULES
        assert fleet_can_serve(case, on)


def test_repairing_twice_equals_repairing_once_even_where_it_fails():
    for seed in range(150):
        case = random_case(seed, units=4, periods=7)
        rules, prices = rules_of(instance_for(case, "nsga2")), np.linspace(0, 50, 20)
        once = repair(rules, noise(case, 20, seed), prices)
        assert np.array_equal(repair(rules, once, prices), once)
        assert not broken_rules(case, once[0]) & UNIT_RULES


def test_every_feasible_commitment_is_left_alone():
    every = np.array(list(itertools.product([False, True], repeat=6))).reshape(-1, 2, 3)
    seen = 0
    for seed in range(40):
        case = random_case(seed, periods=3, rules=("demand", "serve", "reserve", "trade"))
        feasible = [fleet_can_serve(case, on) and not broken_rules(case, on) & UNIT_RULES for on in every]
        assert np.array_equal(repair(rules_of(instance_for(case, "nsga2")), every)[feasible], every[feasible])
        assert not (fails_capacity_check(rules_of(instance_for(case, "nsga2"))) and any(feasible))
        seen += sum(feasible)
    assert seen > 200


def test_repair_copies_its_input_and_takes_a_single_commitment():
    case = named_case("ten-unit-traditional")
    off = np.zeros(case.shape, bool)
    assert fleet_can_serve(case, repair(rules_of(instance_for(case, "nsga2")), off))
    assert not off.any()


def test_a_unit_runs_until_it_has_ramped_down_to_its_shutdown_limit():
    unit = {"unit": "A", "p_min": 10, "p_max": 100, "initial_hours": 5, "initial_power": 100}
    case = moo.Case.from_frames([unit | {"ramp_down": 30, "shutdown_limit": 40}], {"price": [1] * 4})
    assert repair(rules_of(instance_for(case, "nsga2")), np.zeros((1, 4))).tolist() == [[True, True, False, False]]


def test_a_unit_starts_early_when_its_startup_limit_would_leave_the_demand_short():
    unit = {"unit": "A", "p_min": 0, "p_max": 100, "startup_limit": 20, "ramp_up": 80}
    case = moo.Case.from_frames([unit], {"price": [1] * 4, "demand": [0, 0, 20, 90]}, demand="serve")
    assert repair(rules_of(instance_for(case, "nsga2")), [[0, 0, 0, 1]]).tolist() == [[False, False, True, True]]


def test_a_large_unit_is_exchanged_for_a_small_one_when_neither_move_helps_alone():
    units = {"unit": ["large", "small"], "p_min": [55, 45], "p_max": [100, 50]}
    case = moo.Case.from_frames(units, {"price": [1], "demand": [48]}, demand="serve")
    assert repair(rules_of(instance_for(case, "nsga2")), [[1], [0]]).tolist() == [[False], [True]]


def test_the_emission_price_decides_which_unit_is_committed():
    units = {"unit": ["coal", "gas"], "p_min": [0, 0], "p_max": [50, 50], "cost_linear": [10, 20]}
    case = moo.Case.from_frames(units | {"emission_linear": [1, 0.4]}, {"price": [1], "demand": [40]}, demand="serve")
    assert repair(rules_of(instance_for(case, "nsga2")), np.zeros((2, 2, 1)), [0, 100])[..., 0].tolist() == [
        [True, False],
        [False, True],
    ]
