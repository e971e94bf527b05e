"""The front and its gradient, as an editor sees them at one column's width."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.legend import Legend
from matplotlib.text import Text

from moo import plot
from moo.files import PublishedResult
from moo.plot.saving import recall
from tests.plot.fleets import cost_front, fleet_case, front_through, priced_front
from tests.plot.test_legibility import faults_of

DENSE = front_through(*((100 * e**0.5, 10 * e) for e in np.linspace(0.2, 1, 150)))
POINTS = ((100, 10), (90, 7), (70, 6), (62, 3.5), (0, 0))


@pytest.fixture
def ax():
    with plot.styled_figure() as figure:
        yield figure.subplots()


def legends_of(ax):
    return [child for child in ax.get_children() if isinstance(child, Legend)]


def legend_words(ax):
    return [text.get_text().replace("\n", " ") for legend in legends_of(ax) for text in legend.get_texts()]


def labels_of(ax):
    return {text.get_text().replace("\n", " "): text.xy for text in ax.texts}


def proven(front):
    return replace(front, points=tuple(replace(point, bound=point.profit + 0.05, gap=7e-4) for point in front))


def test_a_band_too_thin_to_see_is_put_in_words(ax):
    plot.plot_front(proven(DENSE), ax, tangent=False)
    assert legend_words(ax) == ["Pareto front, proven to 0.07 % of range"]
    assert not ax.patches


def test_a_band_along_a_steep_stretch_is_too_thin_although_it_is_tall(ax):
    front = front_through((100, 10), (95, 0.1), (0, 0), bounds=[100, 95, 3])
    plot.plot_front(replace(front, lines=np.array([[950, 3], [5 / 9.9, 95]])), ax)
    assert "Proven bound" not in legend_words(ax)


def test_a_thin_band_is_drawn_in_an_inset_that_shows_it(ax):
    plot.plot_front(proven(DENSE), ax, zoom=(9, 10, 94, 101))
    assert "Proven bound" in legend_words(ax)
    assert (len(ax.patches), len(ax.child_axes[0].patches)) == (0, 1)


def test_the_tangent_says_where_its_angle_holds(ax):
    assert "Tangent, 45° when normalised" in legend_words(plot.plot_front(DENSE, ax))


@pytest.mark.parametrize("draw", [plot.plot_front, plot.plot_tradeoff, plot.plot_abatement])
def test_each_figure_explains_its_abbreviations(ax, draw):
    assert {"Best compromise (BCC)", "Best emission (BEC)"} <= labels_of(draw(DENSE, ax)).keys()


def test_where_nothing_is_earned_bpc_is_the_least_cost(ax):
    assert "Least cost (BPC)" in labels_of(plot.plot_front(cost_front(), ax))


def test_a_comparison_explains_its_headings():
    front = priced_front(fleet_case())
    with plot.styled_figure(width="double") as figure:
        axes = plot.plot_comparison(front[0], front.compromise(), figure.subplots(2, 2), names=("BPC", "BCC"))
    assert axes[0, 1].get_title().startswith("(b) Best compromise (BCC)\n")


def test_the_gradient_angle_has_room_and_its_crossings_are_marked(ax):
    plot.plot_tradeoff(front_through(*POINTS), ax)
    assert faults_of(ax.figure) == []
    strip = ax.figure.axes[1]
    assert strip.bbox.height / ax.figure.dpi > 1.2
    marks = [line.get_xydata().tolist() for line in strip.lines if line.get_marker() == "o"]
    assert marks == [[[38, 45]], [[10, 45], [30, 45]]]
    assert legend_words(strip) == ["Other crossings of 45°"]


def test_an_overlay_marks_each_compromise(ax):
    plot.plot_front({"Exact": DENSE, "Mine": front_through(*POINTS)}, ax, zoom=False)
    assert [[3.5, 62]] in [line.get_xydata().tolist() for line in ax.lines]
    assert "BCC of Mine" in legend_words(ax)


def test_five_published_results_leave_the_figure_to_the_front(ax):
    spots = [(97.9, 9.93), (97.9, 9.94), (98.8, 9.87), (99.7, 9.9), (100.03, 10.1)]
    plot.plot_front(proven(DENSE), ax, published={f"Author et al., 201{n}": spot for n, spot in enumerate(spots)})
    assert faults_of(ax.figure) == []
    assert ax.figure.bbox.y1 - ax.bbox.y1 < 0.17 * ax.figure.bbox.height
    letters = ax.child_axes[0].texts
    assert [text.get_text() for text in letters] == ["a, b", "c", "d", "e"]
    boxes = [Text.get_window_extent(text) for text in letters]
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


def test_an_overlay_with_nine_results_keeps_its_key_under_a_fifth(ax):
    results = {f"M{n}": (97 + n / 4, 9.5 + n % 3 / 5) for n in range(9)}
    plot.plot_front({"Exact": proven(DENSE), "NSGA-II": DENSE}, ax, published=results)
    assert faults_of(ax.figure) == []
    assert ax.figure.bbox.y1 - ax.bbox.y1 < 0.2 * ax.figure.bbox.height


def test_a_result_without_an_emission_is_a_level_line(ax):
    plot.plot_front(DENSE, ax, published={"Muller": (80, None)}, zoom=False)
    assert list(ax.lines[-1].get_ydata()) == [80, 80]
    assert "a: Muller" in legend_words(ax)
    assert np.isnan(recall(ax)["emission"][-1])


def test_the_key_says_why_a_result_cannot_be_compared(ax):
    result = PublishedResult(110, 9, {"cold_starts": False})
    plot.plot_front(proven(DENSE), ax, published={"HPSO": result})
    assert {"a: HPSO*†", "* Other settings", "† Beyond the bound"} <= set(legend_words(ax))
