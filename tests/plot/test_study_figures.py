"""A study's figures of units and of convergence."""

import numpy as np
import pandas as pd
import pytest

import moo
from moo import plot
from moo.plot.study import drawing, gallery
from moo.study import run_study
from tests.plot.fleets import fleet_case
from tests.plot.test_legibility import faults_of, texts_drawn

SEARCH = '{ method = "nsga2", population = 6, generations = 3 }'


@pytest.fixture
def figures_of(tmp_path, monkeypatch, studies_in_process):
    def run(text):
        seen = {}
        monkeypatch.setattr(gallery, "save_figure", lambda figure, path, *_, **__: seen.update({path.name: figure}))
        (tmp_path / "study.toml").write_text(text)
        return run_study(tmp_path / "study.toml", out=tmp_path / "out", jobs=1), seen

    return run


def test_the_units_of_one_period_are_bars():
    with plot.styled_figure() as figure:
        drawing.units_on(fleet_case(3, 1), {"share_of_runs": [1, 0.25, 0]}, np.arange(3), figure)
        assert [bar.get_width() for bar in figure.axes[0].patches] == [100, 25, 0]
        assert faults_of(figure) == []


def test_the_units_of_a_dated_case_are_drawn_by_date():
    with plot.styled_figure() as figure:
        drawing.units_on(fleet_case(2, 168, stamps=True), {"share_of_runs": [1] * 336}, np.arange(2), figure)
        assert {"Time from 1 Jan 2024", "3 Jan"} <= {text for text, _ in texts_drawn(figure)}


def test_scenarios_with_their_own_dates_are_drawn_by_number_and_whole(tmp_path, figures_of):
    hours = np.datetime64("2024-01-01T00:00") + np.arange(336) * np.timedelta64(1, "h")
    (tmp_path / "prices.csv").write_text("time,price\n" + "".join(f"{hour},25\n" for hour in hours))
    _, figures = figures_of('cases = ["ten-unit"]\npoints = 2\n[scenarios]\nhistory = "prices.csv"\nsplit = "week"')
    ax = figures["units"].axes[0]
    assert (ax.get_xlabel(), ax.get_xlim()) == ("Time (h)", (0.5, 168.5))


def test_convergence_is_drawn_against_the_method_that_proves_its_front(figures_of):
    study, figures = figures_of(f'cases = ["ten-unit"]\npoints = 5\nseeds = [1, 2]\nmethods = ["auto", {SEARCH}]')
    case = moo.load_case("ten-unit")
    exact = moo.trace_front(case, points=5, jobs=1)
    seeds = [moo.trace_front(case, method="nsga2", points=5, population=6, generations=3, seed=seed) for seed in (1, 2)]
    for name, measure in (("convergence", "hypervolume"), ("convergence-profit", "best_profit")):
        with plot.styled_figure() as figure:
            expected = plot.plot_convergence({"nsga2": seeds}, figure.subplots(), measure=measure, reference=exact)
        ax = figures[name].axes[0]
        assert ax.get_ylabel() == expected.get_ylabel()
        for line, expected_line in zip(ax.lines, expected.lines, strict=True):
            np.testing.assert_allclose(line.get_xydata(), expected_line.get_xydata(), rtol=1e-4)
    medians = pd.read_csv(study.folder / "table-indicators.csv").set_index("method")["hypervolume_median"]
    share = 100 * medians.drop("auto").item() / medians["auto"]
    assert figures["convergence"].axes[0].lines[0].get_ydata()[-1] == pytest.approx(share, rel=1e-6)


def test_without_a_proven_method_the_axis_says_what_100_is(figures_of):
    _, figures = figures_of(f'cases = ["ten-unit"]\npoints = 5\nmethods = [{SEARCH}]')
    assert "own last" in figures["convergence"].axes[0].get_ylabel()
    assert len(figures["convergence-profit"].axes[0].lines) == 1
