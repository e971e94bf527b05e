"""Axes of periods and of units, whose labels thin out to what fits."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import Formatter, Locator

from moo.plot.axes import AS_TYPED, font_inches, labels_fit
from moo.plot.series import shortened
from moo.plot.time_labels import Ticks, steps, time_labels
from moo.plot.timeline import Timeline


class _Choice(Locator):
    """Ticks that are decided at each drawing, when the axis has its final size."""

    def __init__(self, decide: Callable[[], Ticks]) -> None:
        self.decide = decide
        self.shown: Ticks = {}

    def __call__(self) -> list[int]:
        self.shown = self.decide()
        return list(self.shown)


class _ChosenLabels(Formatter):
    def __init__(self, choice: _Choice) -> None:
        self.choice = choice

    def __call__(self, value: float, position: int | None = None) -> str:
        return self.choice.shown.get(round(value), "")

    def format_ticks(self, values: list[float]) -> list[str]:
        axis: Any = self.axis
        for tick in axis.get_major_ticks(len(values)):  # ticks are made on demand, with matplotlib's defaults
            tick.label1.set(**AS_TYPED)
            tick.label2.set(**AS_TYPED)
        return [self(value) for value in values]


def _show(axis: Axis, decide: Callable[[], Ticks]) -> None:
    axis.set_major_locator(choice := _Choice(decide))
    axis.set_major_formatter(_ChosenLabels(choice))


def _densest(axis: Axis, choices: Sequence[Ticks]) -> Ticks:
    return next((ticks for ticks in choices if labels_fit(axis, [*ticks], [*ticks.values()], 1.05)), choices[-1])


def unit_axis(ax: Axes, names: Sequence[str], *, may_use_right: bool = True) -> None:
    """One row a unit, the first on top. Where only every second name fits, the others go down the right side."""
    letters = min(max(int(0.45 * ax.figure.bbox.width / ax.figure.dpi / font_inches(ax)), 14), 32)
    labels = list(enumerate((shortened(name, letters) for name in names), start=1))
    choices = [dict(labels[::step]) for step in steps(len(names), (1, 2, 3, 4, 5))]
    ax.set_ylim(len(names) + 0.5, 0.5)
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
    _show(ax.yaxis, partial(_densest, ax.yaxis, choices))
    if may_use_right and len(names) > 1:
        right = ax.secondary_yaxis("right")
        right.tick_params(length=0)
        right.spines["right"].set_visible(False)
        _show(right.yaxis, lambda: dict(labels[1::2]) if _densest(ax.yaxis, choices) is choices[1] else {})


def category_axis(ax: Axes, labels: Sequence[str]) -> None:
    """One place for each label along the x axis, from 1."""
    places = list(enumerate(labels, start=1))
    ax.set_xlim(0.4, len(labels) + 0.6)
    _show(ax.xaxis, partial(_densest, ax.xaxis, [dict(places[::step]) for step in steps(len(labels), (1, 2, 5))]))


def time_axis(ax: Axes, timeline: Timeline) -> None:
    title, choices = time_labels(timeline)
    ax.set_xlim(timeline.edges[0], timeline.edges[-1])
    ax.set_xlabel(title)
    _show(ax.xaxis, partial(_densest, ax.xaxis, choices))
