"""What a reviewer would mark, looked for in every figure of awkward runs."""

import itertools
import re
from functools import cache

import numpy as np
import pytest
from matplotlib.text import Text

import moo
from moo import plot
from moo.plot import gallery
from tests.plot.fleets import convergence, fleet_case, front_through, priced_front

RUNS = {
    "one point": lambda: priced_front(fleet_case(market={"price": [-5.0] * 24})),
    "negative profit": lambda: priced_front(fleet_case(market={"contract": 9e3, "buy_limit": 9e3, "buy_price": 90})),
    "one period": lambda: priced_front(fleet_case(6, 1, market={"price": [30.0]}), bounds=False, history=convergence()),
    "large": lambda: priced_front(fleet_case(73, 8784, stamps=True), points=4),
    "plant": lambda: moo.trace_front(moo.load_case("gas-coal-week"), points=4),
    "long names": lambda: priced_front(
        fleet_case(periods=96, period_hours=0.25, stamps=True, names=[f"{'Long name ' * 5}{n}" for n in range(10)])
    ),
}


@cache
def run(name):
    return RUNS[name]()


def texts_drawn(figure):
    """Each piece of text that reaches the page, with its box."""
    drawn, original = {}, Text.draw

    def noting(text, renderer):
        original(text, renderer)
        if text.get_visible() and text.get_text().strip():
            drawn[text] = Text.get_window_extent(text, renderer).frozen()

    figure.get_layout_engine().execute(figure)
    figure.set_layout_engine("none")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Text, "draw", noting)
        figure.draw_without_rendering()
    return [(text.get_text(), box) for text, box in drawn.items()]


def faults_of(figure):
    texts = texts_drawn(figure)
    slack = figure.dpi / 72  # a box includes the blank above and below its letters
    faults = [
        f"{one!r} overlaps {other!r}"
        for (one, box), (other, other_box) in itertools.combinations(texts, 2)
        if box.padded(-slack).overlaps(other_box)
    ]
    faults += [f"{text!r} is cut off" for text, box in texts if figure.bbox.padded(1).count_contains(box.corners()) < 4]
    faults += [f"{text!r} is a multiplier" for text, _ in texts if re.search(r"\de[+\N{MINUS SIGN}-]?\d", text)]
    labels = [label for ax in figure.axes for label in (ax.get_xlabel(), ax.get_ylabel()) if label]
    return faults + [
        f"{label!r} has no unit"
        for label in labels
        if not re.search(r"\([^)]+\)|^Unit|^Fuel$|^Month$|^Time from", label)
    ]


@pytest.mark.parametrize(
    ("name", "style"),
    [*((name, "ieee") for name in RUNS), ("negative profit", "elsevier"), ("large", "slides")],
)
def test_no_text_overlaps_is_cut_off_or_lacks_its_unit(name, style, tmp_path, monkeypatch):
    faults = {}

    def inspect(figure, path, formats):
        faults[path.name] = faults_of(figure)
        return []

    monkeypatch.setattr(gallery, "save_figure", inspect)
    plot.save_figures(run(name), tmp_path, style=style)
    assert len(faults) >= 7
    assert {figure: found for figure, found in faults.items() if found} == {}


@pytest.mark.parametrize("name", ["large", "long names"])
def test_a_comparison_squeezed_into_one_column(name):
    with plot.styled_figure() as figure:
        plot.plot_comparison(*run(name)[:2], figure.subplots(2, 2), names=("Profit-based commitment", "Traditional"))
        assert faults_of(figure) == []


def test_the_inspection_finds_faults():
    with plot.styled_figure() as figure:
        ax = figure.subplots()
        ax.set_xlabel("Profit")
        ax.text(0.5, 0.5, "one"), ax.text(0.51, 0.5, "1e6")
        assert faults_of(figure) == ["'one' overlaps '1e6'", "'1e6' is a multiplier", "'Profit' has no unit"]


def test_crowded_published_results_are_told_apart_in_an_inset():
    front = priced_front(fleet_case(), 30)
    best = front.best_profit
    published = {
        f"Paper {n}": (best.profit * (0.99 - 0.004 * n), best.emission * (1 - 0.01 * (n % 3))) for n in range(5)
    }
    with plot.styled_figure() as figure:
        ax = plot.plot_front([front, priced_front(front.case, 9)], figure.subplots(), published=published)
        assert faults_of(figure) == []
    (inset,) = ax.child_axes
    assert [text.get_text() for text in inset.texts] == list("abcde")
    assert not inset.bbox.count_contains(ax.transData.transform(np.column_stack([front.emissions, front.profits])))


def test_a_narrow_range_far_from_zero_keeps_distinct_ticks():
    with plot.styled_figure() as figure:
        ax = plot.plot_front(front_through((8_147_046.7, 0.19422), (8_147_046.1, 0.19421)), figure.subplots())
        assert faults_of(figure) == []
        for labels in (ax.get_xticklabels(), ax.get_yticklabels()):
            assert len({label.get_text() for label in labels}) == len(labels) >= 2


def test_all_of_73_units_are_named_and_a_year_goes_by_months():
    with plot.styled_figure(width="double") as figure:
        plot.plot_commitment(run("large").best_profit, figure.subplots())
        drawn = {text for text, _ in texts_drawn(figure)}
    assert drawn >= {*run("large").case.units.names, "Jan", "Jul", "Time from 1 Jan 2024, daily means"}
