import math
from itertools import islice

import numpy as np
import pytest

import moo
from moo.baselines import ga, hpso, mpso
from moo.baselines.minimum_times import repair_minimum_times
from moo.baselines.population import ScoredPopulation
from moo.instance.compile import instance_for
from tests.support import named_case, random_case


def bits(text):
    return np.array([[[digit == "1" for digit in text]]])


@pytest.mark.parametrize(("lengthen", "mended"), [(True, "01110001110"), (False, "00000111110")])
def test_a_short_up_or_down_time_is_lengthened_or_erased(lengthen, mended):
    unit = {"unit": ["A"], "p_min": [0], "p_max": [1], "min_up": [3], "min_down": [3]}
    case, on = moo.Case.from_frames(unit, {"price": [1] * 11}), bits("01000111010")
    assert np.array_equal(
        repair_minimum_times(instance_for(case, "ga").switching, on, np.full(on.shape, lengthen)), bits(mended)
    )


def test_mended_commitments_keep_their_minimum_times_and_are_then_left_alone():
    rng = np.random.default_rng(0)
    for seed in range(150):
        case = random_case(seed, 3, 8, rules=())
        on, marks, other_marks = rng.random((3, 1, *case.shape)) < 0.5
        mended = repair_minimum_times(instance_for(case, "ga").switching, on, marks)
        power = mended[0] * case.units.p_min[:, None]
        assert moo.check(case, moo.Schedule.from_arrays(case, mended[0], power)).feasible
        assert np.array_equal(repair_minimum_times(instance_for(case, "ga").switching, mended, other_marks), mended)


def test_roulette_follows_the_lead_over_the_worst():
    drawn = ga.roulette(np.array([-10.0, 0.0, 20.0]), 4000, np.random.default_rng(0))
    assert np.bincount(drawn) / 4000 == pytest.approx([0, 0.25, 0.75], abs=0.03)


def test_crossover_exchanges_one_stretch():
    parents = np.array([np.zeros((3, 8), bool), np.ones((3, 8), bool)])
    children = ga.two_point_crossover(parents, 1.0, np.random.default_rng(0))
    assert np.array_equal(children[0], ~children[1])
    assert np.diff(children[0].ravel(), prepend=False, append=False).sum() == 2
    assert np.array_equal(ga.two_point_crossover(parents, 0.0, np.random.default_rng(0)), parents)


def test_rates_answer_diversity_within_their_ranges():
    adaptive, linear = ga.Parameters(), ga.Parameters(rates="linear")
    assert ga.next_rates(adaptive, 5, 0.0, 0.7, 0.01) == pytest.approx((0.6, 0.015))
    assert ga.next_rates(adaptive, 5, 0.01, 0.7, 0.01) == pytest.approx((0.7, 0.01))
    assert ga.next_rates(adaptive, 5, 0.5, 0.7, 0.01) == pytest.approx((0.8, 0.005))
    assert ga.next_rates(adaptive, 5, 0.0, 0.4, 0.025) == pytest.approx((0.4, 0.025))
    assert ga.next_rates(linear, 1, 0.0, 0, 0) == pytest.approx((0.9, 0.025))
    assert ga.next_rates(linear, 100, 0.0, 0, 0) == pytest.approx((0.4, 0.005))


def test_the_penalty_alone_finds_minimum_times_on_three_units():
    case = named_case("three-unit")
    with pytest.raises(moo.InfeasibleError, match=r"nearest breaks min"):
        moo.solve(case, method="ga", repair="none", generations=0)
    assert moo.solve(case, method="ga", repair="none").profit > 0


def test_the_swap_only_ever_favours_the_cheaper_unit():
    on = np.repeat(np.array([[[False], [True]], [[True], [False]]]), 200, axis=2)
    swapped = hpso.swap_by_full_load_cost(on, np.array([[10.0, 20.0]] * 2), 1.0, np.random.default_rng(0))
    assert 50 < swapped[0, 0].sum() == (~swapped[0, 1]).sum()
    assert np.array_equal(swapped[1], on[1])


def test_mutation_changes_one_unit_at_least():
    on = np.zeros((50, 10, 24), bool)
    assert (hpso.mutate(on, 0.0, 0.25, np.random.default_rng(0)).any(axis=2).sum(axis=1) == 1).all()


def test_a_tabu_solution_returns_only_by_aspiration_or_once_forgotten():
    def admits(text, score):
        zero = np.zeros(1)
        return tabu.admit(ScoredPopulation(bits(text), zero, zero, zero, zero, zero, np.array([score]), zero))[0]

    tabu = hpso.TabuList(2)
    assert [admits("00", 5), admits("00", 5), admits("00", 6), admits("00", 5.5)] == [True, False, True, False]
    assert [admits("01", 1), admits("10", 1), admits("00", 0)] == [True, True, True]


def test_chaotic_inertia_follows_equations_21_and_22():
    first, second = islice(mpso.chaotic_inertias(mpso.Parameters()), 2)
    assert first == pytest.approx(3.5 * 0.91)
    assert second == pytest.approx(3.5 * 4 * 0.91 * 0.09 / (1 + math.log10(2) ** 2))
