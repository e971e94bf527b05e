from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import moo
from moo.exact.deadline import Deadline
from moo.exact.subproblem import Subproblem
from moo.front.certify import certify
from moo.front.front import front_of
from moo.front.sweeps import PayoffTable, filling_subproblems
from moo.methods import SWEEPS
from moo.options import Options
from tests.brute_force import brute_force
from tests.support import COMMITMENT, DATA, MIXED, named_case, random_case

REFERENCE = np.loadtxt(DATA / "ten-unit-reference-front.csv", delimiter=",", skiprows=1)[:, 1:]


@cache
def ten_unit(method="auto"):
    return moo.trace_front(named_case("ten-unit"), method=method)


def assert_sound(front, gap=1e-3):
    assert front.complete and front.gap <= gap
    assert (np.diff(front.profits) < 0).all() and (np.diff(front.emissions) < 0).all()
    for point in front:
        result = moo.check(front.case, point.schedule)
        assert result.feasible and (result.profit, result.emission) == (point.profit, point.emission)


def assert_agrees_with_reference(front):
    for point in front:
        cleaner = REFERENCE[REFERENCE[:, 1] <= point.emission - 0.001, 0]
        assert point.bound >= cleaner.max(initial=0) - 0.001
        dirtier = REFERENCE[REFERENCE[:, 1] >= point.emission + 0.001, 0]
        assert point.profit <= dirtier.min(initial=REFERENCE[0, 0]) + 0.001


@pytest.mark.parametrize("method", SWEEPS)
def test_ten_unit_by_every_sweep(method):
    front = ten_unit(method)
    assert_sound(front)
    assert_agrees_with_reference(front)
    assert 30 <= len(front) <= 50
    assert front.best_profit.profit == pytest.approx(107_725.40, abs=0.005)
    assert (front.best_emission.profit, front.best_emission.emission) == (0, 0)
    best = front.compromise()
    assert (best.profit, best.emission) == pytest.approx((55_421.02, 8_449.22), abs=0.005)
    assert max(point.gap for point in (front.best_profit, best, front.best_emission)) <= 1e-6


def test_auto_spreads_fifty_points_evenly():
    gradient = moo.trace_front(named_case("ten-unit"), cuts=[]).gradient  # a cut has its own place
    steps = np.hypot(np.diff(gradient.profit_lost), np.diff(gradient.emission_cut))
    assert len(steps) == 49
    assert 0.7 * steps.mean() < steps.min() and steps.max() < 1.3 * steps.mean()


def test_only_the_weighted_sweep_stays_on_the_convex_hull():
    assert (np.diff(ten_unit("weighted").gradient.angle[1:]) < 0.5).all()
    assert (np.diff(ten_unit().gradient.angle[1:]) > 0.5).any()


def test_the_table_holds_the_gradient_of_each_step():
    table = ten_unit().to_frame()
    ratio = table["emission_cut"].diff() / table["profit_lost"].diff()
    assert np.allclose(table["ratio_of_change"][1:], ratio[1:])
    assert np.allclose(np.tan(np.radians(table["gradient_angle"][1:])), ratio[1:])
    assert (table["emission_cut"] - table["profit_lost"]).max() == pytest.approx(0.19890, abs=5e-6)


@pytest.mark.parametrize("method", SWEEPS)
@pytest.mark.parametrize("name", [*COMMITMENT, *MIXED])
def test_every_case_by_every_sweep(name, method):
    front = moo.trace_front(named_case(name), method=method, points=5)
    assert_sound(front)
    assert len(front) == 1 if name == "three-unit" else 3 <= len(front) <= 5


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.sampled_from(SWEEPS))
def test_bounds_hold_against_enumeration(seed, method):
    case = random_case(seed, 2, 3)
    most = brute_force(case)
    if most is None:
        with pytest.raises(moo.InfeasibleError):
            moo.trace_front(case, method=method, points=5)
        return
    front = moo.trace_front(case, method=method, points=5)
    assert_sound(front)
    # The oracle's chords emit a little more than the curves, so only the best_emission points can be out of its reach.
    least = -brute_force(case, 0, 1)
    assert front.best_emission.emission <= least + 1e-3 * front.emissions[0]
    assert front.best_profit.bound >= most - 1e-3
    for point in front:
        if point.emission > least + 1e-6:
            assert point.bound >= brute_force(case, cap=point.emission) - 1e-3


@pytest.mark.parametrize("points", [2, 3, 4])
def test_few_points_keep_the_ends_and_then_the_compromise(points):
    front = moo.trace_front(named_case("ten-unit"), points=points)
    assert len(front) == points
    assert front.compromise().profit == pytest.approx(107_725.40 if points == 2 else 55_421.02, abs=0.005)


def test_a_cap_and_a_floor_move_the_ends():
    front = moo.trace_front(named_case("ten-unit"), points=8, emission_cap=20_000, min_profit=61_555.637)
    assert_sound(front)
    assert front.best_profit.profit == pytest.approx(92_865.07, abs=0.05)
    assert front.best_emission.emission == pytest.approx(10_000, abs=0.05)


def test_negative_prices_give_one_point():
    frames = named_case("ten-unit").to_frames()
    frames["market"]["price"] = -5
    front = moo.trace_front(moo.Case.from_frames(**frames))
    assert_sound(front)
    assert [(point.profit, point.emission) for point in front] == [(0, 0)]


def test_a_real_fleet():
    front = moo.trace_front(named_case("rts-week"))
    assert_sound(front)
    assert len(front) == 50
    assert front.profits[[0, -1]] == pytest.approx([8_147_046.70, 1_572_042.83], abs=0.005)
    assert front.best_emission.emission == 0


def test_the_number_of_jobs_does_not_change_the_result():
    one, two = (moo.trace_front(named_case("mixed-4"), points=7, jobs=jobs) for jobs in (1, 2))
    assert "HiGHS" in one.engine
    assert one.to_frame().equals(two.to_frame())


@pytest.mark.parametrize("stage", ["shape", "points"])
def test_a_time_out_keeps_honest_bounds_and_resumes(monkeypatch, stage):
    def run_out(progress):
        if progress.stage == stage and progress.done >= 2:
            monkeypatch.setattr(Deadline, "left", lambda self: 0.0)

    partial = moo.trace_front(named_case("ten-unit"), time_limit=1000, progress=run_out)
    monkeypatch.undo()
    assert not partial.complete and 3 <= len(partial) < 50
    assert partial.gap == max((point.bound - point.profit) / partial.profits[0] for point in partial)
    assert_agrees_with_reference(partial)
    resumed = moo.trace_front(partial.case, resume=partial)
    assert_sound(resumed)
    assert len(resumed) == 50


def test_certify_proves_how_far_poor_points_fall_short():
    case = named_case("ten-unit")
    served = moo.solve(case.with_settings(demand="serve"))
    points = [replace(point, case=case, bound=None) for point in (served, ten_unit().best_emission)]
    unproven = front_of(case, points)
    proven = certify(unproven, Options())
    assert unproven.gap is None and proven.profits.tolist() == unproven.profits.tolist()
    assert 107_725.40 <= proven.best_profit.bound <= 107_725.41 + 1e-3 * served.profit


@pytest.mark.parametrize(
    ("name", "options", "difference"), [("ten-unit-reserve", {}, "case"), ("ten-unit", {"points": 9}, "points")]
)
def test_a_front_resumes_only_the_same_work(name, options, difference):
    with pytest.raises(moo.InputError, match=f"a different {difference}"):
        moo.trace_front(named_case(name), resume=ten_unit(), **options)


def test_spare_points_do_not_go_into_a_step_of_the_front():
    front = ten_unit()
    payoff, low = PayoffTable(Subproblem(), front.best_profit, front.best_emission), front.compromise()

    def caps(width):
        high = SimpleNamespace(profit=low.profit + 1000, emission=low.emission + width)
        return [subproblem.cap for subproblem in filling_subproblems(payoff, [low, high], [], 1)]

    assert caps(10) == [pytest.approx(low.emission + 5)]
    assert caps(1e-3) == []
