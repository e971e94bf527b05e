"""The front: profit, or cost, against emission."""

from collections.abc import Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.transforms import Bbox

from moo.arrays import Floats
from moo.case.wording import Wording, wording_of
from moo.errors import InputError
from moo.front.envelope import point_bounds, proven_envelope
from moo.front.front import Front
from moo.plot.axes import axes_or_new, light_grid, line_width, marker_size, quantity_axis
from moo.plot.inset import add_inset, crowded_window
from moo.plot.labels import Entries, key_above, label_key_point, legend_clear_of_data, legend_in_corner
from moo.plot.palette import BAND, BLACK, RED, line_look
from moo.plot.published_marks import Mark, Marked, draw_marks, letter_marks, marks_of, spots_of
from moo.plot.saving import missing_glyphs_noticed, remember, save_figure, stacked
from moo.plot.series import Fronts, gap_in_words, key_points, named_fronts, require_same_units
from moo.plot.styles import grow, lay_out, styled_figure
from moo.tables.fronts import front_table

TANGENT = "Tangent, 45° when normalised"

_THINNEST_BAND = 0.025  # of the size of the axes; a thinner one hides behind the line and its markers
_MOST_MARKERS = 120  # more than these merge into a thick line


def plot_front(
    front: Fronts,
    ax: Axes | None = None,
    *,
    published: Marked | None = None,
    zoom: bool | Sequence[float] = True,
    bound: bool = True,
    tangent: bool = True,
) -> Axes:
    """Draw a front in the case's units, with its best profit (BPC), compromise (BCC) and best emission (BEC).

    Where a case serves its demand and earns nothing, the axis shows cost, and `published` and `zoom` may give costs in
    place of profits.

    Parameters
    ----------
    front : Front, or several in a list or by name
        Several are overlaid; each has its compromise marked, and the other marks are the first one's.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure. The axes are returned.
    published : mapping, optional
        Labels, each with its `(profit, emission)` or its checked schedule. An emission of None gives a level line.
    zoom : bool or four numbers
        An inset enlarges where the published results crowd. False leaves it out, and
        `(emission_from, emission_to, profit_from, profit_to)` chooses its window.
    bound : bool
        Draw the band beyond which no schedule lies, at any emission. One too thin to see is left out; the legend
        states the proven gap either way.
    tangent : bool
        Draw the tangent at the compromise. It is at 45 degrees when both axes are scaled to the front's range.

    Examples
    --------
    >>> import moo
    >>> front = moo.trace_front(moo.load_case("ten-unit"), points=5)
    >>> moo.plot.plot_front(front, published={"My method": (90_000, 22_000)}).get_ylabel()
    'Profit ($)'
    """
    fronts = named_fronts(front)
    require_same_units([one.case for one in fronts.values()])
    first = next(iter(fronts.values()))
    words = wording_of(one.case for one in fronts.values())
    marks = marks_of(published or {}, fronts, words)
    ax = axes_or_new(ax)
    entries = _draw_fronts(ax, fronts, words, bound, zoomed=False)
    band = _draw_bound(ax, first, words) if bound else []
    guides = _draw_key_points(ax, fronts, words, tangent)
    key = draw_marks(ax, marks)
    ax.margins(0.06, 0.1)
    light_grid(ax)
    quantity_axis(ax.xaxis, "Emission", first.case.settings.objective_unit)
    quantity_axis(ax.yaxis, words.title, first.case.settings.currency)
    ax.autoscale_view()
    if ax.dataLim.x0 == ax.dataLim.x1 == 0:  # no emission at all: matplotlib would tick negative ones
        ax.set_xlim(-0.06, 1.06)

    if key:
        grow(ax.figure, 0.15 * ax.bbox.height / ax.figure.dpi)  # for the inset
    lay_out(ax.figure)  # the inset and the legends are fitted to the axes
    window = _window(ax, zoom, fronts, marks, words)
    inset = None if window is None else add_inset(ax, window)
    if inset is not None:
        _draw_fronts(inset, fronts, words, bound, zoomed=True)
        if bound:
            band = _draw_bound(inset, first, words, window) or band
        _draw_key_points(inset, fronts, words, tangent)
        draw_marks(inset, marks, zoomed=True)
    _add_legends(ax, entries, guides + band, key)
    for name, point in key_points(first).items():
        label_key_point(ax, name, words, point.emission, words.shown(point.profit))
    letter_marks(ax, inset, marks)
    remember(ax, _numbers(fronts, marks, words))
    return ax


def save_run_figures(front: Front, folder: str | PathLike[str]) -> list[Path]:
    """Write front.png and front.pdf into a run folder, whose front.csv already holds their numbers. Returns the files.

    Where the case has them, `limit-use` shows the compromise's limits, and `pollutants` the other pollutants.

    Parameters
    ----------
    front : Front
    folder : str or path

    Examples
    --------
    >>> import moo
    >>> front = moo.trace_front(moo.load_case("ten-unit"), points=5)
    >>> front.save("drawn-run")
    >>> sorted(file.name for file in moo.plot.save_run_figures(front, "drawn-run"))
    ['front.pdf', 'front.png']
    """
    with styled_figure("elsevier", width="middle", height=3.7) as figure, missing_glyphs_noticed():
        plot_front(front, figure.subplots())
        written = save_figure(figure, Path(folder) / "front", {}, formats=("png", "pdf"))
    if not (front.case.side_constraints or front.case.pollutants):
        return written
    from moo.plot.limits import limit_panel_count, plot_limits, plot_pollutants, pollutant_panel_count

    compromise = front.compromise()
    for name, draw, panels in (
        ("limit-use", partial(plot_limits, compromise), limit_panel_count(compromise)),
        ("pollutants", partial(plot_pollutants, front), pollutant_panel_count(front)),
    ):
        if panels:
            with styled_figure("elsevier", width="middle") as figure, missing_glyphs_noticed():
                draw(figure.subplots(panels, 1))
                written += save_figure(figure, Path(folder) / name, {}, formats=("png", "pdf"))
    return written


def front_look(front: Front, index: int = 0) -> dict[str, Any]:
    """The first front lies on top, with filled markers."""
    size = {
        "linewidth": line_width(0.7),
        "markersize": marker_size(0.85 if index else 0.5 if len(front) > 30 else 0.7),
        "markevery": -(-len(front) // _MOST_MARKERS),
    }
    return {**line_look(index), **size, **({"markerfacecolor": "none", "zorder": 2.5} if index else {"zorder": 3})}


def mark_key_points(ax: Axes, x: Any, y: Any) -> None:
    size = marker_size(1.5)
    ax.plot(x, y, linestyle="none", marker="o", markersize=size, color=RED, markeredgecolor=BLACK, zorder=4)


def tangent_look() -> dict[str, Any]:
    return {"color": RED, "linestyle": (0, (5, 2)), "linewidth": line_width(0.9), "zorder": 3.5}


def _draw_fronts(
    ax: Axes, fronts: dict[str, Front], words: Wording, bound: bool, *, zoomed: bool
) -> list[tuple[Any, str]]:
    entries = []
    for index, (name, front) in enumerate(fronts.items()):
        look = front_look(front, index)
        if zoomed:
            look.update(markevery=1, markersize=1.4 * look["markersize"])
        (line,) = ax.plot(front.emissions, words.shown(front.profits), **look)
        label = name if front.complete else f"{name} (incomplete)"
        if bound and index == 0 and front.gap is not None:
            label += f", proven to {gap_in_words(front.gap)}"
        entries.append((line, label))
    return entries


def _draw_key_points(ax: Axes, fronts: dict[str, Front], words: Wording, tangent: bool) -> list[tuple[Any, str]]:
    """Mark the first front's key points and its tangent, and the compromise of each other front."""
    entries: list[tuple[Any, str]] = []
    (_, first), *others = fronts.items()
    if tangent and len(first) > 1:
        best = first.compromise()
        cut = first.gradient.emission_cut[first.points.index(best)]
        reach = np.array([-min(0.25, 1.03 - cut), min(0.25, cut + 0.03)])
        x, y = best.emission + reach * np.ptp(first.emissions), best.profit + reach * np.ptp(first.profits)
        entries.append((ax.plot(x, words.shown(y), **tangent_look())[0], TANGENT))
    named = key_points(first).values()
    mark_key_points(ax, [point.emission for point in named], [words.shown(point.profit) for point in named])
    for index, (name, front) in enumerate(others, start=1):
        best = front.compromise()
        # Larger than the first front's mark and beneath it, so that both show where they coincide.
        look: dict[str, Any] = {**line_look(index), "linestyle": "none", "markersize": marker_size(1.9), "zorder": 3.9}
        (mark,) = ax.plot(best.emission, words.shown(best.profit), markeredgecolor=BLACK, **look)
        if index == 1:
            entries.append((mark, f"BCC of {name}" if len(others) == 1 else "BCC of each other front"))
    return entries


def _draw_bound(ax: Axes, front: Front, words: Wording, window: Bbox | None = None) -> list[tuple[Any, str]]:
    """Draw a band from the line through the points to the most that any schedule could reach, if it can be seen."""
    emissions, bounds = proven_envelope(front)
    if len(emissions) < 2 or _thickness(front, emissions, bounds, window or ax.dataLim) <= _THINNEST_BAND:
        return []
    within = front.emissions <= emissions[-1]
    x, y = np.append(emissions, front.emissions[within]), np.append(bounds, front.profits[within])
    ax.fill(x, words.shown(y), color=BAND, linewidth=0, zorder=1.8)
    pen: dict[str, Any] = {"linestyle": "-", "linewidth": line_width(0.4)}
    ax.plot(emissions, words.shown(bounds), color=BLACK, zorder=2, **pen)
    return [(Patch(facecolor=BAND, edgecolor=BLACK, **pen), "Proven bound")]


def _thickness(front: Front, emissions: Floats, bounds: Floats, view: Bbox) -> float:
    """Return the band's greatest thickness within `view`, at right angles to the front, as a share of the view."""
    left, right = max(view.x0, emissions[0]), min(view.x1, emissions[-1])
    if right <= left:
        return 0.0
    across = np.linspace(left, right, 1000)
    line = np.interp(across, front.emissions[::-1], front.profits[::-1]) / view.height
    heights = np.interp(across, emissions, bounds) / view.height - line
    slopes = np.gradient(line, (across[1] - left) / view.width)
    return float((heights / np.hypot(1, slopes)).max())


def _add_legends(ax: Axes, fronts: Entries, guides: Entries, published: Entries) -> None:
    """Published results are listed above the axes. Of the rest, a free corner takes as much as it can hold."""
    entries = [*fronts, *guides]
    if not published:
        legend_clear_of_data(ax, entries)
        return
    counts = range(len(entries), len(fronts) - 1, -1)
    in_corner = next((count for count in counts if legend_in_corner(ax, entries[:count])), 0)
    key_above(ax, [*entries[in_corner:], *published])


def _as_shown(money: Any, front: Front, words: Wording) -> Any:
    """Users' profits as the axis shows them. Where every point costs money, a positive amount can only be a cost."""
    return np.abs(money) if words.is_cost and front.profits[0] < 0 else words.shown(money)


def _finite(values: Any, count: int, rule: str) -> Floats:
    try:
        numbers = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        numbers = np.empty(0)
    if numbers.shape != (count,) or not np.isfinite(numbers).all():
        raise InputError(f"{rule}, not {values!r}")
    return numbers


def _window(
    ax: Axes, zoom: bool | Sequence[float], fronts: dict[str, Front], marks: list[Mark], words: Wording
) -> Bbox | None:
    if zoom is False:
        return None
    first = next(iter(fronts.values()))
    if zoom is True:
        centre = np.array([first.compromise().emission, words.shown(first.compromise().profit)])
        curves = [np.column_stack([front.emissions, words.shown(front.profits)]) for front in fronts.values()]
        return crowded_window(ax, spots_of(marks), curves, centre)
    rule = f"zoom must be emission from, emission to, {words.noun} from, {words.noun} to, each pair rising"
    window = Bbox(_finite(zoom, 4, rule).reshape(2, 2).T)
    if min(window.size) <= 0:
        raise InputError(f"{rule}, not {zoom!r}")
    window.intervaly = np.sort(_as_shown(window.intervaly, first, words))
    return window


def _numbers(fronts: dict[str, Front], marks: list[Mark], words: Wording) -> dict[str, list[Any]]:
    tables = []
    for name, front in fronts.items():
        columns = front_table(front).values
        kept = {key: columns[key] for key in ("point", "label", "profit", "emission")}
        tables.append({"series": [name] * len(front), **kept, "bound": point_bounds(front)})
    for name, letter, emission, money, _ in marks:
        stated = {} if emission is None else {"emission": [emission]}
        tables.append({"series": [name], "label": [letter], "profit": [words.sign * money], **stated})
    if len((first := next(iter(fronts.values()))).lines):  # without lines, the points' rows say it all
        emissions, bounds = proven_envelope(first)
        tables.append({"series": ["Proven bound"] * len(bounds), "emission": emissions, "bound": bounds})
    return stacked(tables)
