"""The front: profit, or cost, against emission."""

from collections.abc import Sequence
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
from moo.plot.labels import label_point, legend_clear_of_data
from moo.plot.palette import BAND, BLACK, RED, line_look
from moo.plot.saving import missing_glyphs_noticed, remember, save_figure, stacked
from moo.plot.series import Fronts, bound_name, key_points, named_fronts, require_same_units
from moo.plot.styles import styled_figure
from moo.tables.fronts import front_table
from moo.tables.published import Published, verdicts_on, warn_of

_PUBLISHED_MARKERS = ("^", "s", "v", "D", "<", "p", ">", "h")
_MOST_MARKERS = 120  # more than these merge into a thick line


def plot_front(
    front: Fronts,
    ax: Axes | None = None,
    *,
    published: Published | None = None,
    zoom: bool | Sequence[float] = True,
    bound: bool = True,
    tangent: bool = True,
) -> Axes:
    """Draw a front with BPC, BCC and BEC, the 45 degree tangent and the proven bound, in the case's units.

    Where a case serves its demand and earns nothing, the axis shows cost, and `published` and `zoom` may give costs in
    place of profits.

    Parameters
    ----------
    front : Front, or several in a list or by name
        Several are overlaid; the marks are then the first one's.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure. The axes are returned.
    published : mapping, optional
        Labels, each with its `(profit, emission)` or its solution.
    zoom : bool or four numbers
        An inset enlarges where the published results crowd. False leaves it out, and
        `(emission_from, emission_to, profit_from, profit_to)` chooses its window.
    bound : bool
        Draw the band beyond which no schedule lies, at any emission.
    tangent : bool
        Draw the tangent at the compromise.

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
    marks = _marks(published or {}, fronts, words)
    ax = axes_or_new(ax)
    entries = _draw(ax, fronts, marks, words, bound, tangent, zoomed=False)
    ax.margins(0.06, 0.1)
    light_grid(ax)
    quantity_axis(ax.xaxis, "Emission", first.case.settings.emission_unit)
    quantity_axis(ax.yaxis, words.title, first.case.settings.currency)
    ax.autoscale_view()
    if ax.dataLim.x0 == ax.dataLim.x1 == 0:  # no emission at all: matplotlib would tick negative ones
        ax.set_xlim(-0.06, 1.06)

    window = _window(ax, zoom, fronts, marks, words)
    inset = None if window is None else add_inset(ax, window)
    if inset is not None:
        _draw(inset, fronts, marks, words, bound, tangent, zoomed=True)
    legend_clear_of_data(ax, entries)
    for name, point in key_points(first).items():
        label_point(ax, name, point.emission, words.shown(point.profit))
    for index, spot in enumerate(marks.values()):
        enlarged = inset is not None and inset.viewLim.contains(*spot)
        label_point(inset if inset is not None and enlarged else ax, _tag(index), *spot)
    remember(ax, _numbers(fronts, marks, words))
    return ax


def save_run_figures(front: Front, folder: str | PathLike[str]) -> list[Path]:
    """Write front.png and front.pdf into a run folder, whose front.csv already holds their numbers. Returns the files.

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
        return save_figure(figure, Path(folder) / "front", {}, formats=("png", "pdf"))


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


def _draw(
    ax: Axes,
    fronts: dict[str, Front],
    marks: dict[str, Floats],
    words: Wording,
    bound: bool,
    tangent: bool,
    zoomed: bool,
) -> list[tuple[Any, str]]:
    entries: list[tuple[Any, str]] = []
    for index, (name, front) in enumerate(fronts.items()):
        look = front_look(front, index)
        if zoomed:
            look.update(markevery=1, markersize=1.4 * look["markersize"])
        (line,) = ax.plot(front.emissions, words.shown(front.profits), **look)
        entries.append((line, name if front.complete else f"{name} (incomplete)"))
    first = next(iter(fronts.values()))
    if bound:
        entries += _draw_bound(ax, first, words)
    if tangent and len(first) > 1:
        best = first.compromise()
        cut = first.gradient.emission_cut[first.points.index(best)]
        reach = np.array([-min(0.25, 1.03 - cut), min(0.25, cut + 0.03)])
        x, y = best.emission + reach * np.ptp(first.emissions), best.profit + reach * np.ptp(first.profits)
        (line,) = ax.plot(x, words.shown(y), color=RED, linestyle=(0, (5, 2)), linewidth=line_width(0.9), zorder=3.5)
        entries.append((line, "45° tangent"))
    named = key_points(first).values()
    mark_key_points(ax, [point.emission for point in named], [words.shown(point.profit) for point in named])
    for index, (name, spot) in enumerate(marks.items()):
        shape = _PUBLISHED_MARKERS[index % len(_PUBLISHED_MARKERS)]
        (line,) = ax.plot(*spot, linestyle="none", marker=shape, color=BLACK, markerfacecolor="white", zorder=4.2)
        entries.append((line, f"{_tag(index)}: {name}"))
    return entries


def _draw_bound(ax: Axes, front: Front, words: Wording) -> list[tuple[Any, str]]:
    """A band from the line through the points to the most that any schedule could reach."""
    emissions, bounds = proven_envelope(front)
    if len(emissions) < 2:
        return []
    within = front.emissions <= emissions[-1]
    x, y = np.append(emissions, front.emissions[within]), np.append(bounds, front.profits[within])
    ax.fill(x, words.shown(y), color=BAND, linewidth=0, zorder=1.8)
    pen: dict[str, Any] = {"linestyle": "-", "linewidth": line_width(0.4)}
    ax.plot(emissions, words.shown(bounds), color=BLACK, zorder=2, **pen)
    return [(Patch(facecolor=BAND, edgecolor=BLACK, **pen), bound_name(front))]


def _as_shown(money: Any, front: Front, words: Wording) -> Any:
    """Users' profits as the axis shows them. Where every point costs money, a positive amount can only be a cost."""
    return np.abs(money) if words.is_cost and front.profits[0] < 0 else words.shown(money)


def _tag(index: int) -> str:
    return chr(ord("a") + index % 26) * (index // 26 + 1)


def _marks(published: Published, fronts: dict[str, Front], words: Wording) -> dict[str, Floats]:
    """Each published result's place on the axes. A result without an emission has none."""
    verdicts = verdicts_on(published, fronts)
    warn_of(verdicts)
    return {
        verdict.marked_label: np.array([verdict.emission, words.shown(verdict.profit)])
        for verdict in verdicts
        if verdict.emission is not None
    }


def _finite(values: Any, count: int, rule: str) -> Floats:
    try:
        numbers = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        numbers = np.empty(0)
    if numbers.shape != (count,) or not np.isfinite(numbers).all():
        raise InputError(f"{rule}, not {values!r}")
    return numbers


def _window(
    ax: Axes, zoom: bool | Sequence[float], fronts: dict[str, Front], marks: dict[str, Floats], words: Wording
) -> Bbox | None:
    if zoom is False:
        return None
    first = next(iter(fronts.values()))
    if zoom is True:
        centre = np.array([first.compromise().emission, words.shown(first.compromise().profit)])
        curves = [np.column_stack([front.emissions, words.shown(front.profits)]) for front in fronts.values()]
        return crowded_window(ax, np.array(list(marks.values())), curves, centre)
    rule = f"zoom must be emission from, emission to, {words.noun} from, {words.noun} to, each pair rising"
    window = Bbox(_finite(zoom, 4, rule).reshape(2, 2).T)
    if min(window.size) <= 0:
        raise InputError(f"{rule}, not {zoom!r}")
    window.intervaly = np.sort(_as_shown(window.intervaly, first, words))
    return window


def _numbers(fronts: dict[str, Front], marks: dict[str, Floats], words: Wording) -> dict[str, list[Any]]:
    tables = []
    for name, front in fronts.items():
        columns = front_table(front).values
        kept = {key: columns[key] for key in ("point", "label", "profit", "emission")}
        tables.append({"series": [name] * len(front), **kept, "bound": point_bounds(front)})
    for index, (name, (emission, shown)) in enumerate(marks.items()):
        tables.append(
            {"series": [name], "label": [_tag(index)], "profit": [words.sign * shown], "emission": [emission]}
        )
    if len((first := next(iter(fronts.values()))).lines):  # without lines, the points' rows say it all
        emissions, bounds = proven_envelope(first)
        tables.append({"series": ["Proven bound"] * len(bounds), "emission": emissions, "bound": bounds})
    return stacked(tables)
