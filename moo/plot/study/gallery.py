"""Which figures a study gets, and their names, titles and sizes."""

import logging
import math
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from moo.case import Case
from moo.case.wording import Wording
from moo.plot.axes import AS_TYPED
from moo.plot.saving import missing_glyphs_noticed, save_figure
from moo.plot.series import shortened
from moo.plot.study import drawing
from moo.plot.study.drawing import Columns
from moo.plot.styles import style_named, styled_figure

MOST_GROUPS = 12  # a figure of each kind for this many; the tables hold the rest

_LETTER_WIDTH = 0.55  # of the font size, on average
_MOST_TITLE_LINES = 3


class Group(NamedTuple):
    """The rows of a study's tables that have these labels, and the case that they solve."""

    labels: Mapping[str, Any]
    case: Case


class StudyOutline(NamedTuple):
    """What the figures need to know of a study besides its tables."""

    variants: Sequence[Group]  # one for each case, setting and choice of fuel and carbon prices
    price_keys: Sequence[str]  # the labels that are such prices
    methods: Sequence[str]
    scenarios: Sequence[str]
    band: tuple[float, float]  # percentiles
    wording: Wording


class _Chart(NamedTuple):
    name: str
    title: str
    draw: Callable[[Figure], Columns]
    height: float = 1.0  # times the style's own
    width: str = "single"


def save_study_figures(study: StudyOutline, tables: Mapping[str, Mapping[str, Any]], folder: Path, style: str) -> None:
    """Write each figure as PDF and PNG, with its numbers as CSV."""
    page = style_named(style)
    with missing_glyphs_noticed():
        for chart in _Charts(study, tables):
            height = min(page.height * chart.height, page.most_height)
            with styled_figure(style, width=chart.width, height=height) as figure:
                if chart.title:
                    _set_title(figure, chart.title, page.font_size)
                save_figure(figure, folder / chart.name, chart.draw(figure), formats=("pdf", "png"))


def _set_title(figure: Figure, title: str, font_size: float) -> None:
    """matplotlib's own wrapping reads text between dollar signs as mathematics, whatever it is told."""
    letters = int(72 * figure.get_figwidth() / (_LETTER_WIDTH * font_size))
    figure.suptitle(textwrap.fill(shortened(title, _MOST_TITLE_LINES * letters), letters), **AS_TYPED)


class _Charts:
    """The figures for which the study's tables have rows."""

    def __init__(self, study: StudyOutline, tables: Mapping[str, Mapping[str, Any]]) -> None:
        self._study = study
        self._words = study.wording
        self._tables = {
            name: {key: np.array(cells, dtype=object) for key, cells in table.items()}
            for name, table in tables.items()
            if name != "points"  # the largest, and no figure shows it
        }

    def __iter__(self) -> Iterator[_Chart]:
        by_method = [
            Group({**variant.labels, "method": method}, variant.case)
            for variant in self._study.variants
            for method in self._study.methods
        ]
        yield from self._across_prices(by_method)
        for suffix, title, group in _numbered(by_method):
            yield from self._of_one_method(suffix, title, group)
        for suffix, title, group in _numbered(self._study.variants):
            yield from self._of_held_commitments(suffix, title, group)
            yield from self._across_methods(suffix, title, group)
            yield from self._of_convergence(suffix, title, group)

    def _rows(self, table: str, group: Group) -> Columns:
        return drawing.rows_where(self._tables[table], group.labels) if table in self._tables else {}

    def _across_prices(self, groups: Sequence[Group]) -> Iterator[_Chart]:
        varied = [key for key in self._study.price_keys if len({group.labels[key] for group in groups}) > 1]
        if not varied:
            return
        merged = {}
        for group in groups:
            other_labels = {key: label for key, label in group.labels.items() if key not in varied}
            merged[repr(other_labels)] = Group(other_labels, group.case)
        for suffix, title, group in _numbered(list(merged.values())):
            if fronts := self._rows("median_front", group):
                draw = partial(drawing.fronts_by_price, group.case, self._words, fronts, varied)
                yield _Chart(f"fronts-by-price{suffix}", title, draw, height=1.2)

    def _of_one_method(self, suffix: str, title: str, group: Group) -> Iterator[_Chart]:
        if not self._rows("compromises", group):
            return
        front = self._rows("median_front", group)
        draw = partial(drawing.median_front, group.case, self._words, front, self._study.band)
        yield _Chart(f"median-front{suffix}", title, draw)

        draw = partial(drawing.compromises, group.case, self._words, self._rows("results", group))
        yield _Chart(f"compromises{suffix}", title, draw)

        shown = drawing.units_to_show(self._rows("units", group))
        draw = partial(drawing.units_on, group.case, self._rows("units_by_period", group), shown)
        named_units = min(len(shown), drawing.MOST_UNIT_NAMES)
        yield _Chart(f"units{suffix}", title, draw, height=max(1, named_units / 16))

    def _of_held_commitments(self, suffix: str, title: str, group: Group) -> Iterator[_Chart]:
        if risk := self._rows("risk", group):
            draw = partial(drawing.held_profit, group.case, self._words, self._rows("held", group), risk)
            yield _Chart(f"held{suffix}", title, draw, height=1.15)

    def _of_convergence(self, suffix: str, title: str, group: Group) -> Iterator[_Chart]:
        rows = self._rows("convergence", group)
        if not rows:
            return
        if len(self._study.scenarios) > 1:
            title = ", ".join(filter(None, [title, f"scenario {rows['scenario'][0]}"]))
        for name, measure in (("convergence", "hypervolume"), ("convergence-profit", "best_profit")):
            yield _Chart(f"{name}{suffix}", title, partial(drawing.convergence, group.case, self._words, rows, measure))

    def _across_methods(self, suffix: str, title: str, group: Group) -> Iterator[_Chart]:
        surfaces = self._rows("attainment", group)
        if not surfaces:
            return
        draw = partial(drawing.indicators, self._rows("results", group))
        yield _Chart(f"indicators{suffix}", title, draw, height=0.7 + 0.08 * len(self._study.methods), width="double")

        scenario = surfaces["scenario"][0]
        surfaces = drawing.rows_where(surfaces, {"scenario": scenario})
        if len(self._study.scenarios) > 1:
            title = ", ".join(filter(None, [title, f"scenario {scenario}"]))
        panels = len(set(surfaces["method"]))
        height = 0.2 + 0.8 * math.ceil(panels / drawing.PANELS)
        draw = partial(drawing.attainment, group.case, self._words, surfaces)
        yield _Chart(f"attainment{suffix}", title, draw, height=height, width="double" if panels > 1 else "single")


def _numbered(groups: Sequence[Group]) -> Iterator[tuple[str, str, Group]]:
    """With each group, the end of its files' names and a title that says what sets it apart."""
    varied = [key for key in groups[0].labels if len({str(group.labels[key]) for group in groups}) > 1]
    if len(groups) > MOST_GROUPS:
        logging.getLogger("moo").warning("Figures show the first %d of %d groups.", MOST_GROUPS, len(groups))
    for number, group in enumerate(groups[:MOST_GROUPS], start=1):
        labels = group.labels
        title = ", ".join(labels[key] if key in ("case", "method") else f"{key} = {labels[key]}" for key in varied)
        suffix = f"-{number}" if len(groups) > 1 else ""
        yield suffix, title, group
