import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from moo.analysis.statistics import attained_profit, holm, rank_test, value_at_risk


def test_attained_profit_takes_the_best_point_within_each_level():
    fronts = [np.array([[10.0, 5], [4, 2], [0, 0]]), np.array([[20.0, 6], [9, 3]]), np.array([[7.0, 1]])]
    low, median, high = attained_profit(fronts, np.array([0, 2, 3, 5.5, 6]), [0, 50, 100])
    np.testing.assert_equal(low, [np.nan, np.nan, 4, 7, 7])
    np.testing.assert_equal(median, [np.nan, 4, 7, 9, 10])
    np.testing.assert_equal(high, [0, 7, 9, 10, 20])


@given(st.lists(st.floats(-1e6, 1e6), min_size=1, max_size=40), st.floats(0, 0.9999))
def test_cvar_is_the_optimum_of_its_defining_problem(profits, level):
    profits = np.array(profits)
    best = max(cut - np.maximum(cut - profits, 0).mean() / (1 - level) for cut in profits)
    var, cvar = value_at_risk(profits, level)
    assert cvar == pytest.approx(best, rel=1e-6, abs=1e-2)
    assert var in profits and cvar <= var + 1e-6


def test_the_worst_five_percent_of_a_hundred_are_five():
    assert value_at_risk(np.arange(100.0), 0.95) == (4, 2)


def test_rank_tests_give_the_exact_chance_of_a_clean_split():
    low, high = np.arange(5.0), 10 + 2 * np.arange(5.0)
    assert rank_test(high, low, paired=False) == ("Mann-Whitney U", pytest.approx(2 / 252), 1)
    assert rank_test(low, high, paired=True) == ("Wilcoxon signed-rank", pytest.approx(2 / 32), 0)


@pytest.mark.parametrize("paired", [True, False])
def test_equal_samples_are_no_evidence(paired):
    assert rank_test(np.ones(4), np.ones(4), paired=paired)[1:] == (1, 0.5)


def test_holm_keeps_the_order_and_stops_at_one():
    assert holm([0.6, 0.001, 0.7, 0.02]) == pytest.approx([1, 0.004, 1, 0.06])
