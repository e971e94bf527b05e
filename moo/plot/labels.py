"""Labels and legends that keep clear of the data and of each other."""

import itertools
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.text import Annotation, Text
from matplotlib.transforms import Bbox

from moo.arrays import Floats
from moo.case.wording import Wording
from moo.plot.axes import AS_TYPED, line_width
from moo.plot.palette import GREY
from moo.plot.series import shortened, spelt_out
from moo.plot.styles import grow

Entries = Sequence[tuple[Any, str]]  # a legend's handles with their words

_LINE = 46  # letters, in a legend
_CORNERS = ("lower right", "upper left", "upper right")
_DISTANCES = (0.65, 1.3, 2.2, 3.4, 5.0, 7.0)  # from the point to the label's edge, in font sizes
_BEARINGS = np.radians([135, -45, 90, -90, 180, 0, 45, -135, 112, -68, 158, -22, 68, -112, 22, -158])
_COMPACT: dict[str, Any] = {
    "frameon": False,
    "handlelength": 1.7,
    "handletextpad": 0.5,
    "columnspacing": 1.1,
    "labelspacing": 0.3,
    "borderpad": 0.1,
}


def inked(ax: Axes) -> Floats:
    """Pixel positions along every line and marker of `ax`."""
    spots = [np.empty((0, 2))]
    for line in ax.lines:
        corners = line.get_transform().transform(line.get_path().vertices)
        spots.append(corners)
        if line.get_linestyle() != "None" and len(corners) > 1:
            walked = np.concatenate([[0], np.hypot(*np.diff(corners, axis=0).T).cumsum()])
            stops = np.linspace(0, walked[-1], 400)
            spots.append(np.column_stack([np.interp(stops, walked, values) for values in corners.T]))
    return np.concatenate(spots)


class _PointLabel(Annotation):
    """Finds its place each time it is drawn, since only then is the size of the axes known."""

    def draw(self, renderer: Any) -> None:
        ax: Any = self.axes
        pixels = renderer.points_to_pixels(1.0)
        em = float(self.get_fontsize()) * pixels
        anchor = ax.transData.transform(self.xy)
        self.update_positions(renderer)
        half = np.divide(Text.get_window_extent(self, renderer).size, 2)
        spots, taken = inked(ax), self._taken(ax, renderer)
        others = ax.transData.transform([label.xy for label in ax.texts if isinstance(label, _PointLabel)])
        others = others[np.any(others != anchor, axis=1)]

        def is_ambiguous(centre: Floats) -> bool:
            """Whether the label would be about as near to another labelled point as to its own."""
            own, *rest = np.linalg.norm(np.maximum(np.abs([anchor, *others] - centre) - half, 0), axis=1)
            return bool(min(rest, default=np.inf) < own + 0.5 * em)

        def trouble(centre: Floats, distance: float) -> float:
            box = Bbox([centre - half, centre + half])
            outside = not (ax.bbox.contains(*box.min) and ax.bbox.contains(*box.max))
            covered = np.all(np.abs(spots - centre) < half + 0.35 * em, axis=1).sum()
            overlaps = box.padded(0.25 * em).count_overlaps(taken)
            misleads = distance < _DISTANCES[2] and is_ambiguous(centre)  # further off, its leader line is plain
            return float(1e4 * overlaps + 1e3 * outside + min(covered, 500) + 50 * misleads)

        best = (np.inf, anchor, 0.0)
        for distance in _DISTANCES:
            for way in np.column_stack([np.cos(_BEARINGS), np.sin(_BEARINGS)]):
                centre = anchor + way * distance * em + half * way / np.abs(way).max()
                if best[0] > 0 and (cost := trouble(centre, distance)) < best[0]:
                    best = (cost, centre, distance)
        self.xyann = tuple((best[1] - anchor) / pixels)
        if self.arrow_patch is not None:
            self.arrow_patch.set_visible(best[2] > _DISTANCES[0] or is_ambiguous(best[1]))
        super().draw(renderer)

    def _taken(self, ax: Any, renderer: Any) -> list[Bbox]:
        earlier = list(ax.texts)[: list(ax.texts).index(self)]
        boxes = [Text.get_window_extent(text, renderer) for text in earlier]
        boxes += [inset.get_tightbbox(renderer) for inset in ax.child_axes]
        return boxes + [child.get_window_extent(renderer) for child in ax.get_children() if isinstance(child, Legend)]


def label_point(ax: Axes, text: str, x: float, y: float) -> None:
    """Write `text` at the nearest free place, with a leader line if that is some way off."""
    leader = {"arrowstyle": "-", "color": GREY, "linewidth": line_width(0.45), "shrinkA": 0, "shrinkB": 3}
    centred: dict[str, Any] = {"ha": "center", "va": "center", "zorder": 6, "linespacing": 1.1, **AS_TYPED}
    label = _PointLabel(text, (x, y), (0, 0), textcoords="offset points", arrowprops=leader, **centred)
    label.set_in_layout(False)
    ax.add_artist(label)
    label.set_clip_on(False)


def label_key_point(ax: Axes, name: str, words: Wording, x: float, y: float) -> None:
    """Write BPC, BCC or BEC with its meaning, in short lines that fit beside a curve."""
    text = spelt_out(name, words)
    label_point(ax, text.replace(" = ", " =\n") if " = " in text else text.replace(" (", "\n("), x, y)


def note_in_place_of_data(ax: Axes, text: str, *, keep_ticks: bool = False) -> None:
    """Say why a panel is empty."""
    ax.text(0.5, 0.4, text, transform=ax.transAxes, ha="center", va="center")
    ax.grid(False)
    if not keep_ticks:
        ax.set(xticks=[], yticks=[])


def _legend(owner: Any, entries: Entries, letters: int = _LINE, **placement: Any) -> Legend:
    # Words go in afterwards: matplotlib would drop one that starts with an underscore.
    legend: Legend = owner.legend([handle for handle, _ in entries], ["-"] * len(entries), **_COMPACT | placement)
    for text, (_, words) in zip(legend.get_texts(), entries, strict=True):
        unbroken = shortened(words, 120).replace(" %", "\xa0%")  # a percent sign stays with its number
        text.set(text=textwrap.fill(unbroken, letters).replace("\xa0", " "), linespacing=1.1, **AS_TYPED)
    return legend


def _legend_outside(owner: Any, entries: Entries, **placement: Any) -> None:
    """In as few rows as fit the width of `owner`, with the figure made taller for them."""
    for columns in dict.fromkeys(-(-len(entries) // rows) for rows in range(1, len(entries) + 1)):
        legend = _legend(owner, entries, ncols=columns, borderaxespad=0.1, **placement)
        if columns == 1 or legend.get_window_extent().width <= 0.98 * owner.bbox.width:
            grow(owner.figure, legend.get_window_extent().height / owner.figure.dpi)
            return
        legend.remove()


def legend_above(ax: Axes, entries: Entries, title: str = "") -> None:
    heading = {"title": textwrap.fill(title, _LINE), "alignment": "left"} if title else {}
    _legend_outside(ax, entries, loc="lower left", bbox_to_anchor=(0, 1, 1, 0), borderpad=0.3, **heading)


def legend_below_figure(ax: Axes, entries: Entries) -> None:
    """One legend for all panels."""
    _legend_outside(ax.figure, entries, loc="outside lower center")


def key_above(ax: Axes, entries: Entries) -> None:
    """A second legend, in as few rows as fit over the axes and their y labels together."""
    labels: Any = ax.yaxis.get_tightbbox()
    width = ax.bbox.x1 - labels.x0
    earlier = ax.get_legend()
    place: dict[str, Any] = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0.1, "borderpad": 0.2}
    for columns in dict.fromkeys(-(-len(entries) // rows) for rows in range(1, len(entries) + 1)):
        key = _legend(ax, entries, 62, ncols=columns, handlelength=1.1, columnspacing=0.8, labelspacing=0.2, **place)
        if key.get_window_extent().width <= width:
            break
    grow(ax.figure, key.get_window_extent().height / ax.figure.dpi)
    if earlier is not None:
        ax.add_artist(key).set_clip_on(False)
        ax.legend_ = earlier


def legend_in_corner(ax: Axes, entries: Entries) -> bool:
    """Put the legend in an empty corner. Return False, and draw none, if there is no such corner."""
    spots = inked(ax)
    insets: list[Any] = [inset.get_tightbbox() for inset in ax.child_axes]
    # A narrow legend is tried first, since it leaves room for the labels of points.
    for widest, letters, corner in itertools.product((0.6, 0.8), (_LINE, 28, 22), _CORNERS):
        legend = _legend(ax, entries, letters, loc=corner, frameon=True, edgecolor="none", framealpha=1, fancybox=False)
        box = legend.get_window_extent().padded(0.03 * ax.bbox.width)
        if not (box.count_contains(spots) or box.count_overlaps(insets) or box.width > widest * ax.bbox.width):
            return True
        legend.remove()
    return False


def legend_clear_of_data(ax: Axes, entries: Entries) -> None:
    """In an empty corner, or else above the axes."""
    if not legend_in_corner(ax, entries):
        legend_above(ax, entries)
