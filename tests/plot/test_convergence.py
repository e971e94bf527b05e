"""Convergence is measured against a proven front where there is one."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

import moo
from moo import plot
from moo.plot.saving import recall
from tests.plot.fleets import fleet_case, front_through, priced_front

# The bound is the line profit = 10 x emission, up to 100. The reference point is (profit -10, emission 11).
# From there, the hypervolume of the two points is 210, and that under the bound is 710.
EXACT = replace(front_through((100, 10), (0, 0), bounds=[100, 0]), lines=np.array([[10.0, 0]]))


def search(*percents):
    """A run whose front is one point, at no emission, with these shares of the hypervolume of EXACT."""
    fronts = np.array([(10 * step, 2.1 * percent / 11 - 10, 0) for step, percent in enumerate(percents, start=1)])
    rows = [{"evaluations": spent, "hypervolume": spent, "best_profit": profit} for spent, profit, _ in fronts]
    return replace(front_through((90, 10), (0, 0)), history=tuple(rows), history_fronts=fronts)


RELEASED = replace(search(50, 90), history_fronts=np.zeros((0, 3)))


@pytest.fixture
def ax():
    return Figure(layout="constrained").subplots()


def legend_of(ax):
    return [text.get_text().replace("\n", " ") for text in ax.get_legend().get_texts()]


def test_a_proven_front_among_the_runs_is_100_per_cent(ax):
    plot.plot_convergence({"Exact": EXACT, "Mine": search(50, 90)}, ax)
    assert ax.lines[0].get_ydata() == pytest.approx([50, 90])
    assert ax.get_ylabel() == "Hypervolume (% of the proven front's)"
    assert legend_of(ax) == ["Proven front", "Mine, ends at 90.00 %"]
    assert ax.get_ylim()[1] > 100
    assert recall(ax)["percent_of_proven"] == pytest.approx([50, 90])
    assert recall(ax)["hypervolume"] == pytest.approx([10, 20])  # the history's own, as the releases wrote it


@pytest.mark.parametrize("options", [{"runs": search(50, 90)}, {"runs": [EXACT, RELEASED]}])
def test_without_a_proof_or_earlier_fronts_the_axis_says_what_100_is(ax, options):
    plot.plot_convergence(ax=ax, **options)
    assert (ax.get_ylabel(), ax.lines[0].get_ydata()[-1]) == ("Hypervolume (% of the run's own last)", 100)


def test_a_certified_front_is_measured_against_its_own_bounds(ax):
    certified = replace(search(50, 90), points=EXACT.points, lines=EXACT.lines)
    assert plot.plot_convergence(certified, ax).lines[0].get_ydata() == pytest.approx(np.array([50, 90]) * 210 / 710)
    other = plot.plot_convergence(certified, Figure().subplots(), measure="best_profit")
    assert legend_of(other)[0] == "Proven bound up to 10 t"


def test_best_profit_is_drawn_under_its_bound(ax):
    solve = replace(EXACT[0], history=({"evaluations": 5, "profit": 7.0},))
    plot.plot_convergence({"ga": solve}, ax, reference=EXACT)
    assert (list(ax.lines[1].get_ydata()), legend_of(ax)) == ([100, 100], ["Proven bound", "ga"])


def test_seeds_are_drawn_as_their_median_and_quartiles(ax):
    plot.plot_convergence({"Mine": [search(10, 20), search(30, 40, 50), search(60, 100)]}, ax, reference=EXACT)
    assert ax.lines[0].get_ydata() == pytest.approx([30, 40, 50])
    assert ax.collections[0].get_paths()[0].get_extents().intervaly == pytest.approx([20, 75])
    assert ax.lines[1].get_ydata() == pytest.approx([20, 30, 35])  # an edge, which no other band can hide
    assert recall(ax)["run"] == [1, 1, 2, 2, 2, 3, 3]


@pytest.mark.parametrize(
    ("reference", "cause"),
    [
        (front_through((100, 10), (0, 0)), "with proven bounds"),
        (priced_front(fleet_case()), "another case"),
        (replace(EXACT, options={"emission_cap": 5}), "another emission_cap"),
    ],
)
def test_an_unfit_reference_is_refused(ax, reference, cause):
    with pytest.raises(moo.InputError, match=cause):
        plot.plot_convergence(search(1), ax, reference=reference)


def test_a_saved_run_keeps_its_earlier_fronts_and_ends_below_the_proven_one(tmp_path):
    case = moo.load_case("ten-unit")
    moo.trace_front(case, method="nsga2", population=10, generations=3).save(tmp_path / "run")
    evolved = moo.load_front(tmp_path / "run")
    shorter = moo.trace_front(case, method="nsga2", population=10, generations=2)
    after_two = evolved.history_fronts[evolved.history_fronts[:, 0] == 20, 1:]
    assert after_two == pytest.approx(np.column_stack([shorter.profits, shorter.emissions]))

    fronts = {"Exact": moo.trace_front(case, points=8), "NSGA-II": evolved}
    plot.save_figures(fronts, tmp_path, formats="svg", only=["convergence", "convergence-profit"])
    shares, profits = (
        np.genfromtxt(tmp_path / f"{name}.csv", delimiter=",", names=True, encoding="utf-8-sig")
        for name in ("convergence", "convergence-profit")
    )
    assert 50 < shares["percent_of_proven"][-1] < 99.9
    assert profits["bound"] == pytest.approx(fronts["Exact"].best_profit.profit, rel=2e-3)
