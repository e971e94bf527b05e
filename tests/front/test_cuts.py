"""Cuts on a front and in a single solve, their proven ranges, and the marginal cost."""

from dataclasses import replace

import numpy as np
import pytest

import moo
from moo.errors import InfeasibleError, InputError
from moo.front.costs import costs_of_cuts, marginal_costs
from moo.tables.cuts import brief_cuts_table, cuts_table
from moo.tables.sentences import cut_notes, price_notes

WEEK = moo.load_case("gas-coal-week")


def blocks(*units, **settings):
    """One period at a price of 100, and units of 1 MW that are either off or at full load: (margin, emission) each."""
    rows = [
        {"unit": f"U{at}", "p_min": 1, "p_max": 1, "cost_linear": 100 - margin, "emission_linear": emission}
        for at, (margin, emission) in enumerate(units)
    ]
    return moo.Case.from_frames(rows, {"price": [100]}, **settings)


# The front is (profit, emission) = (70, 100), (60, 60), (10, 40), (0, 0). The third point lies below the hull.
TWO_BLOCKS = blocks((10, 40), (60, 60))


@pytest.fixture(scope="module")
def true_cost():
    best = moo.solve(WEEK, gap=1e-8)
    caps = {cut: best.emission * (1 - cut / 100) for cut in (1, 10, 20, 30)}
    return {cut: best.profit - moo.solve(WEEK, emission_cap=cap, gap=1e-7).profit for cut, cap in caps.items()}


@pytest.fixture(scope="module")
def default_front():
    return moo.trace_front(WEEK, points=20)


@pytest.mark.parametrize("method", ["auto", "weighted", "epsilon", "hybrid"])
def test_cuts_asked_for_are_right_to_one_per_cent_whatever_the_gap(method, true_cost):
    front = moo.trace_front(WEEK, method=method, points=8, gap=0.05, cuts=[20, 1, 10])
    assert front.complete and len(front) <= 8
    costs = costs_of_cuts(front)
    assert [one.cut for one in costs] == [1, 10, 20]
    for one in costs:
        assert one.is_accurate
        assert one.cost == pytest.approx(true_cost[one.cut], rel=0.01)
        assert one.least_cost - 1 <= true_cost[one.cut] <= one.most_cost + 1


def test_the_default_sweep_has_the_three_cuts_among_its_points(default_front, true_cost):
    assert len(default_front) == 20
    table = cuts_table(default_front).to_frame()
    np.testing.assert_allclose(table["cost"], [true_cost[cut] for cut in (10, 20, 30)], rtol=0.01)


def test_a_front_without_the_cuts_shows_the_next_point_and_a_true_range(true_cost):
    front = moo.trace_front(WEEK, points=5)
    for one in costs_of_cuts(front):
        assert one.least_cost <= true_cost[one.cut] <= one.most_cost
    assert {"emission_cut_percent", "least_cost", "most_cost"} <= set(brief_cuts_table(front).keys)
    assert "the next cleaner one is shown" in " ".join(cut_notes(front))
    assert "proven to 1 %" not in " ".join(cut_notes(front))


def test_a_cut_in_a_jump_of_the_front_stays_proven_in_a_saved_run(tmp_path):
    front = moo.trace_front(TWO_BLOCKS, cuts=[10])
    front.save(tmp_path / "run")
    loaded = moo.load_front(tmp_path / "run")
    (cut,) = costs_of_cuts(loaded)
    assert (cut.cut, cut.point.emission, cut.cost, cut.is_accurate) == (10, 60, 10, True)
    assert not costs_of_cuts(replace(loaded, cap_bounds=np.zeros((0, 2))))[0].is_accurate


def test_cuts_follow_the_best_profit_end_when_a_resumed_run_moves_it(true_cost):
    snapshots = []
    options = {"points": 6, "cuts": [10, 30]}
    moo.trace_front(
        WEEK, **options, progress=lambda state: snapshots.append(state.stage == "shape" and state.snapshot())
    )
    early = next(filter(None, snapshots))
    without_its_end = replace(early, points=early.points[1:])
    resumed = moo.trace_front(WEEK, **options, resume=without_its_end)
    assert resumed.complete
    assert [one.cost for one in costs_of_cuts(resumed)] == pytest.approx([true_cost[10], true_cost[30]], rel=0.01)
    with pytest.raises(InputError, match="different list of cuts"):
        moo.trace_front(WEEK, points=6, cuts=[10], resume=early)


def test_a_cut_out_of_reach_is_said_to_be_so():
    front = moo.trace_front(TWO_BLOCKS, cuts=[40, 50], min_profit=50)
    assert front.complete
    assert [row["cost"] for row in cuts_table(front).records()] == [10, None]
    assert "A cut of 50 % is out of reach: the deepest cut within the least profit asked for is 40.0 %." in cut_notes(
        front
    )
    with pytest.raises(InfeasibleError, match="a cut of 50 % is out of reach"):
        moo.solve(TWO_BLOCKS, cut=50, min_profit=50)


def test_a_fleet_that_emits_nothing_has_no_cut():
    case = blocks((10, 0))
    assert "emits nothing" in cut_notes(moo.trace_front(case, cuts=[10]))[0]
    with pytest.raises(InfeasibleError, match="emits nothing"):
        moo.solve(case, cut=10)


def test_under_a_cap_the_cuts_say_what_they_are_measured_from():
    front = moo.trace_front(TWO_BLOCKS, cuts=[30], emission_cap=70)
    assert costs_of_cuts(front)[0].cost == 50
    assert cut_notes(front)[0] == "Cuts are measured from the best profit within the emission cap of 70.00 t."


def test_a_front_without_bounds_claims_no_proof(default_front):
    front = moo.Front.from_solutions(default_front)
    assert cuts_table(front).values["least_cost"] == [None] * 3
    assert any("not proven" in note for note in cut_notes(front))
    assert any("an estimate from the neighbouring points" in note for note in cut_notes(front))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cuts": [0]}, "above 0 and at most 100"),
        ({"cuts": [10, 120]}, "above 0 and at most 100"),
        ({"cuts": "10,20"}, "must be a finite number"),
        ({"cuts": [10, 20], "points": 4}, "at least 5"),
        ({"cuts": [10], "method": "nsga2"}, "nsga2 cannot put a proven point at a cut"),
    ],
)
def test_a_front_refuses_cuts_that_it_cannot_give(options, message):
    with pytest.raises(InputError, match=message):
        moo.trace_front(TWO_BLOCKS, **options)


@pytest.mark.parametrize(
    "options", [{"emission_cap": 5}, {"emission_price": 1}, {"objective": "emission"}, {"method": "ga"}]
)
def test_a_solve_refuses_what_would_make_a_cut_unclear(options):
    with pytest.raises(InputError, match="cut"):
        moo.solve(TWO_BLOCKS, cut=10, **options)


def test_a_solve_proves_a_cheap_cut_beyond_its_gap(true_cost):
    plan = moo.solve(WEEK, cut=1, gap=0.01)
    assert plan.cut_cost.is_accurate
    assert plan.best_profit.profit - plan.profit == pytest.approx(true_cost[1], rel=0.01)
    assert plan.emission <= 0.99 * plan.best_profit.emission * (1 + 1e-9)


def test_a_solve_gives_a_marginal_cost_only_where_a_price_brings_its_plan_about():
    plan = moo.solve(WEEK, cut=20)
    assert moo.solve(WEEK, emission_price=plan.marginal_cost).emission == pytest.approx(plan.emission, rel=0.02)
    assert moo.solve(TWO_BLOCKS, cut=50).marginal_cost is None
    assert (moo.solve(WEEK, cut=100).marginal_cost or 0) < 1e5  # not the slope of the vertical line at the clean end


def test_an_unfinished_front_does_not_call_its_first_point_the_best():
    front = replace(moo.trace_front(TWO_BLOCKS, min_profit=50), complete=False)
    baseline, unreached, *_ = cut_notes(front, [50])
    assert baseline == "Cuts are measured from the best profit found."
    assert "out of reach of the points found" in unreached
    doubtful = replace(front, cap_bounds=np.array([[np.inf, 75.0]]))
    assert costs_of_cuts(doubtful, [40])[0].most_cost == 15


def test_a_point_below_the_hull_has_no_marginal_cost():
    front = moo.trace_front(TWO_BLOCKS)
    assert front.emissions.tolist() == [100, 60, 40, 0]
    prices = marginal_costs(front).prices
    assert np.isnan(prices).tolist() == [False, False, True, False]
    assert moo.solve(TWO_BLOCKS, emission_price=prices[1]).emission == 60
    assert any(note.startswith("No carbon price brings point 3 about") for note in price_notes(front, [front[2]]))


def test_solving_at_the_marginal_cost_finds_no_better_plan(default_front):
    best = default_front.best_profit
    prices, is_proven = marginal_costs(default_front)
    assert is_proven.sum() > 15
    for index in np.flatnonzero(is_proven):
        point, price = default_front[index], prices[index]
        solved = moo.solve(WEEK, emission_price=price)
        regret = (solved.profit - price * solved.emission) - (point.profit - price * point.emission)
        assert regret <= 0.01 * (best.profit - point.profit) + 1e-6 * best.profit, point.point
