"""Axes that state their unit, write numbers in full and draw users' text as typed."""

import math
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.textpath import text_to_path
from matplotlib.ticker import Formatter, Locator, MaxNLocator

from moo.plot.figure import new_figure
from moo.plot.palette import GRID
from moo.plot.series import with_subscripts

AS_TYPED: dict[str, Any] = {"parse_math": False, "usetex": False}
_MULTIPLES = ((1e9, "billion "), (1e6, "million "), (1.0, ""))


def axes_or_new(ax: Axes | None, size: tuple[float, float] | None = None) -> Axes:
    return new_figure(size).subplots() if ax is None else ax


def line_width(share: float = 1.0) -> float:
    return float(share * mpl.rcParams["lines.linewidth"])


def marker_size(share: float = 1.0) -> float:
    return float(share * mpl.rcParams["lines.markersize"])


def font_inches(ax: Axes) -> float:
    """The size of the tick labels."""
    return ax.yaxis.get_major_ticks(1)[0].label1.get_fontproperties().get_size_in_points() / 72


def length_in_points(axis: Axis) -> float:
    box = axis.axes.bbox
    return float((box.width if axis.axis_name == "x" else box.height) * 72 / axis.axes.figure.dpi)  # type: ignore[attr-defined]


def labels_fit(axis: Axis, positions: Any, labels: Sequence[str], spacing: float = 1.6) -> bool:
    """Whether tick labels keep clear of each other. On a y axis they stand `spacing` font sizes apart."""
    if len(labels) < 2:
        return True
    font = axis.get_major_ticks(1)[0].label1.get_fontproperties()
    low, high = axis.get_view_interval()
    room = np.abs(np.diff(positions)).min() * length_in_points(axis) / abs(high - low)
    if axis.axis_name == "y":  # type: ignore[attr-defined]
        return bool(room >= spacing * font.get_size_in_points())
    widest = max((line for label in labels for line in label.split("\n")), key=len)
    return bool(room >= text_to_path.get_text_width_height_descent(widest, font, False)[0] + font.get_size_in_points())


class PlainNumbers(Formatter):
    """Thousands separated, with the decimals that the ticks need and never an offset."""

    def __init__(self, multiple: float = 1.0) -> None:
        self.multiple = multiple

    def __call__(self, value: float, position: int | None = None) -> str:
        return f"{value / self.multiple:,.10g}".replace("-", "\N{MINUS SIGN}")

    def format_ticks(self, values: list[float]) -> list[str]:
        scaled = np.asarray(values) / self.multiple
        step = np.abs(np.diff(scaled)).min() if len(scaled) > 1 else np.abs(scaled).sum()
        decimals = next((d for d in range(15) if np.all(np.abs(scaled.round(d) - scaled) <= 1e-3 * step)), 15)
        return [f"{value:z,.{decimals}f}".replace("-", "\N{MINUS SIGN}") for value in scaled]


class _RoomyTicks(Locator):
    """As many round numbers as their labels leave room for, decided when the axis has its final size."""

    def __init__(self, whole: bool) -> None:
        self.whole = whole

    def __call__(self) -> Any:
        axis: Any = self.axis
        low, high = sorted(axis.get_view_interval())
        slack = 1e-9 * (high - low)
        for bins in (7, 5, 4, 3, 2):
            rounded = MaxNLocator(bins, steps=[1, 2, 5, 10], integer=self.whole).tick_values(low, high)
            ticks = np.array([tick for tick in rounded if low - slack <= tick <= high + slack])
            if self._fit(axis, ticks):
                return ticks
        return ticks[[0, -1]] if self._fit(axis, ticks[[0, -1]]) else ticks[:1]

    @staticmethod
    def _fit(axis: Axis, ticks: Any) -> bool:
        return labels_fit(axis, ticks, axis.get_major_formatter().format_ticks(ticks))


def plain_ticks(axis: Axis, multiple: float = 1.0, *, whole: bool = False) -> None:
    axis.set_major_locator(_RoomyTicks(whole))
    axis.set_major_formatter(PlainNumbers(multiple))


def quantity_axis(axis: Axis, name: str, unit: str, *, whole: bool = False, words: bool = True) -> None:
    """Label an axis once its data is drawn. Millions go into the label as `words`, never into a multiplier."""
    largest = max((abs(end) for end in axis.get_data_interval() if math.isfinite(end)), default=0)
    multiple, word = next(pair for pair in _MULTIPLES if (words and largest >= pair[0]) or pair[0] == 1)
    plain_ticks(axis, multiple, whole=whole)
    stated = with_subscripts(f"{word}{unit}".strip())
    label = f"{name} ({stated})" if stated else name
    axis.set_label_text(label, **AS_TYPED)
    if with_subscripts(unit) != unit:  # the user's face may have no subscripts; matplotlib's own has
        axis.label.set_fontfamily([*axis.label.get_fontfamily(), "DejaVu Sans"])
    needed = text_to_path.get_text_width_height_descent(label, axis.label.get_fontproperties(), False)[0]
    if stated and needed > length_in_points(axis):
        axis.label.set(text=f"{name}\n({stated})", linespacing=1.1)


def light_grid(ax: Axes, axis: Any = "both") -> None:
    ax.grid(True, axis=axis, color=GRID, linewidth=line_width(0.5))
    ax.set_axisbelow(True)


def strip_above(ax: Axes, share: float = 0.27) -> Axes:
    """Give the top of `ax` to a second panel with the same x axis, as a colour bar takes its room."""
    figure, cell = ax.figure, ax.get_subplotspec()
    if cell is not None:
        rows = cell.subgridspec(2, 1, height_ratios=[share, 1 - share], hspace=0.06)
        ax.set_subplotspec(rows[1])
        strip = figure.add_subplot(rows[0], sharex=ax)
    else:
        left, bottom, width, height = ax.get_position().bounds
        ax.set_position((left, bottom, width, height * (0.96 - share)))
        strip = figure.add_axes((left, bottom + height * (1 - share), width, height * share), sharex=ax)
    strip.tick_params(labelbottom=False)
    figure.align_ylabels([ax, strip])
    return strip
