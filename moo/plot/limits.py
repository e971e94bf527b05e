"""Each limit's use over time, and the other pollutants along the front."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from moo.case.wording import wording_of
from moo.errors import InputError
from moo.front import Front
from moo.plot.axes import AS_TYPED, font_inches, light_grid, line_width, marker_size, quantity_axis
from moo.plot.checked import Checked, checked_accounts
from moo.plot.dispatch import draw_steps, fill_steps
from moo.plot.figure import new_figure
from moo.plot.labels import legend_below_figure, note_in_place_of_data
from moo.plot.limit_series import MOST_PANELS, limit_series, limits_to_draw, what_is_drawn
from moo.plot.palette import BAND, BLACK, BLUE, RED, WHITE
from moo.plot.saving import remember
from moo.plot.series import key_points, shortened, spelt_out
from moo.plot.styles import grow, lay_out
from moo.plot.ticks import time_axis
from moo.plot.timeline import Timeline, When, timeline_of
from moo.tables.columns import capitalised
from moo.tables.limit_results import LimitResult, limit_results
from moo.tables.limit_words import measure_of
from moo.tables.pollutants import other_pollutant_columns

_PANEL_HEIGHT = 10  # in font sizes
_MOST_SPACED_WINDOWS = 60  # more than these are drawn without gaps
_LEGEND = ("Use", "Use, where the limit binds", "Max", "Min")
_KEY_MARKERS = ("s", "o", "^")


def plot_limits(solution: Checked, axes: Any = None, *, start: When = None, end: When = None) -> list[Axes]:
    """A panel for each limit, with its use against its min and max. A limit of one window shows its running total.

    Parameters
    ----------
    solution : Solution or CheckResult
        A point of a front, or the result of `moo.solve` or `moo.check`.
    axes : matplotlib Axes in a column, optional
        One for each limit, and at most six: of more limits, those that bind come first. By default, those of a new
        pyplot figure. They are returned.
    start, end : int, str or date, optional
        Show only this stretch, in period numbers, dates or times. A period or a date as `end` is included.

    Examples
    --------
    >>> import moo
    >>> quota = [{"limit": "quota", "of": "energy", "max": 70}]
    >>> case = moo.Case.from_frames([{"unit": "A", "p_min": 0, "p_max": 50}], {"price": [9, 12]}, limits=quota)
    >>> moo.plot.plot_limits(moo.solve(case))[0].get_title("left")
    'quota: running total'
    """
    accounts = checked_accounts(solution)
    limits = limit_results(accounts)
    if not limits:
        raise InputError("this figure needs a case with limits; they are stated in limits.csv")
    timeline = timeline_of(accounts.case, start, end)
    shown = [limits[place] for place in limits_to_draw([bool(limit.binds.any()) for limit in limits])]
    panels = _panels(axes, len(shown))
    entries: dict[str, Any] = {}
    for ax, limit in zip(panels, shown, strict=True):
        entries |= _draw_limit(ax, limit, timeline)
    title = panels[-1].get_xlabel()
    _label_only_the_last(panels, title + _not_shown(len(limits) - len(shown), "limits"))
    if entries:
        legend_below_figure(panels[0], [(entries[name], name) for name in sorted(entries, key=_LEGEND.index)])
    lay_out(panels[0].figure)  # a label wraps at its panel's final height
    for ax, limit in zip(panels, shown, strict=True):
        quantity = accounts.case.quantities[limit.of]
        name = capitalised(quantity.title)
        quantity_axis(ax.yaxis, name, "" if limit.of == "hours" else quantity.unit, whole=limit.of == "starts")
    return panels


def _draw_limit(ax: Axes, limit: LimitResult, timeline: Timeline) -> dict[str, Any]:
    """Draw one panel, and return the legend's handles by their words."""
    series = limit_series(limit, timeline)
    entries: dict[str, Any] = {}
    is_inside = ~np.isnan(series.use)
    for name, colour, where in zip(_LEGEND, (BAND, BLUE), (is_inside & ~series.binds, series.binds), strict=False):
        if where.any():
            fill_steps(ax, timeline.edges, 0.0, np.where(where, series.use, 0.0), color=colour, linewidth=0)
            entries[name] = Patch(facecolor=colour)
    if len(limit.first) <= _MOST_SPACED_WINDOWS:
        for first in limit.first[1:]:
            ax.axvline(first + 0.5, color=WHITE, linestyle="-", linewidth=line_width(0.8), zorder=2)
    for name, values, dashes in (("Max", series.most, "-"), ("Min", series.least, "--")):
        if not np.isnan(values).all():
            entries[name] = draw_steps(ax, timeline.edges, values, color=RED, linestyle=dashes, linewidth=line_width())
    drawn = np.nan_to_num([series.use, series.least, series.most])
    ax.set_ylim(1.08 * min(drawn.min(), 0), 1.08 * max(drawn.max(), 0) or 1)
    light_grid(ax, "y")
    if not is_inside.any():
        note_in_place_of_data(ax, "No window in this stretch")
    time_axis(ax, replace(timeline, summary=""))  # these are no means
    title = f"{shortened(limit.name, 24)}: {what_is_drawn(limit, timeline)}"
    ax.set_title(title, loc="left", fontsize=72 * font_inches(ax), pad=3, **AS_TYPED)
    labels = {"limit": limit.name, "of": measure_of(timeline.case, limit.of)}
    numbers = {"use": series.use, "min": series.least, "max": series.most, "binds": series.binds}
    remember(ax, {key: [text] * len(series.use) for key, text in labels.items()} | timeline.columns() | numbers)
    return entries


def plot_pollutants(front: Front, axes: Any = None) -> list[Axes]:
    """A panel for each pollutant that is not the front's own, with its total at each point against the emission.

    Parameters
    ----------
    front : Front
    axes : matplotlib Axes in a column, optional
        One for each pollutant, and at most six. By default, those of a new pyplot figure. They are returned.

    Examples
    --------
    >>> import moo
    >>> unit = {"unit": "A", "p_min": 0, "p_max": 50, "emission_linear": 1, "emission_linear_nox": 0.002}
    >>> front = moo.trace_front(moo.Case.from_frames([unit], {"price": [9]}), points=3)
    >>> moo.plot.plot_pollutants(front)[0].get_ylabel()
    'NOx (t)'
    """
    columns = other_pollutant_columns(front.case)
    if not columns:
        raise InputError("this figure needs a further pollutant, such as a column emission_factor_nox in units.csv")
    of_points = [point.accounts.pollutant_totals for point in front]
    totals = {name: np.array([own[name] for own in of_points]) for name in columns}
    shown = list(columns)[:MOST_PANELS]
    panels = _panels(axes, len(shown))
    entries = {}
    for ax, name in zip(panels, shown, strict=True):
        look: dict[str, Any] = {"linestyle": "-", "linewidth": line_width(0.7), "markersize": marker_size(0.55)}
        ax.plot(front.emissions, totals[name], color=BLUE, marker="o", **look)
        for (label, point), marker in zip(key_points(front).items(), _KEY_MARKERS, strict=False):
            look = {"linestyle": "none", "markersize": marker_size(1.4), "markeredgecolor": BLACK, "color": RED}
            (entries[label],) = ax.plot(point.emission, totals[name][front.points.index(point)], marker=marker, **look)
        ax.margins(0.04, 0.1)
        light_grid(ax)
        quantity_axis(ax.xaxis, "Emission", front.case.settings.objective_unit)
    _label_only_the_last(panels, panels[-1].get_xlabel() + _not_shown(len(columns) - len(shown), "pollutants"))
    words = wording_of(front.case)
    legend_below_figure(panels[0], [(handle, spelt_out(label, words)) for label, handle in entries.items()])
    lay_out(panels[0].figure)
    for ax, name in zip(panels, shown, strict=True):
        quantity_axis(ax.yaxis, columns[name].opening(columns[name].heading), columns[name].unit)
    numbers = {column.key: totals[name] for name, column in columns.items()}
    remember(panels[0], {"point": [point.point for point in front], "emission": front.emissions, **numbers})
    return panels


def limit_panel_count(solution: Checked) -> int:
    return min(len(limit_results(checked_accounts(solution))), MOST_PANELS)


def pollutant_panel_count(front: Front) -> int:
    return min(len(other_pollutant_columns(front.case)), MOST_PANELS)


def _panels(axes: Any, count: int) -> list[Axes]:
    """Return the axes as a list, in a figure that is tall enough for them."""
    if axes is None:
        axes = new_figure((6.4, 1.2 + 1.8 * count)).subplots(count, 1)
    panels: list[Axes] = list(np.ravel(axes))
    if len(panels) != count:
        raise InputError(f"this figure needs {count} axes in a column, not {len(panels)}")
    figure: Any = panels[0].figure
    grow(figure, (3 + _PANEL_HEIGHT * count) * font_inches(panels[0]) - figure.bbox.height / figure.dpi)
    figure.align_ylabels(panels)
    return panels


def _label_only_the_last(panels: list[Axes], title: str) -> None:
    for ax in panels[:-1]:
        ax.set_xlabel("")
        ax.tick_params(labelbottom=False)
    panels[-1].xaxis.label.set_text(title)


def _not_shown(count: int, things: str) -> str:
    return f"\nFurther {things} not shown: {count:,}" if count else ""
