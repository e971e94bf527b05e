"""What changes against the best profit: generation, hours, starts, margin and emission, by unit, fuel or month."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from moo.case import Case
from moo.case.fuel_prices import fuel_key
from moo.errors import InputError
from moo.plot.axes import font_inches, light_grid, line_width, quantity_axis
from moo.plot.checked import Checked, checked_solution
from moo.plot.figure import new_figure
from moo.plot.fuels import Layer, fuels_of
from moo.plot.labels import legend_below_figure
from moo.plot.palette import BLACK, BLUE, DISCHARGE, GREY
from moo.plot.saving import remember
from moo.plot.styles import grow, lay_out
from moo.plot.ticks import unit_axis
from moo.schedule.breakdown import STORES
from moo.tables.changes import changes_table, without_unchanged
from moo.tables.columns import capitalised

PANELS = ("emission", "energy", "hours", "starts", "profit")  # the columns of `changes_table`, from left to right
_UNITS = {"hours": "h", "starts": "count"}  # a table's headings need none, but a journal wants one on each axis


def plot_changes(best: Checked, point: Checked, axes: Any = None, *, by: str = "unit") -> Any:
    """Five panels of bars: the change in emission, generation, hours on, starts and margin from `best` to `point`.

    Parameters
    ----------
    best : Solution or CheckResult
        Usually `front.best_profit`.
    point : Solution or CheckResult
        Of the same case.
    axes : five matplotlib Axes in a row, optional
        By default, those of a new pyplot figure. They are returned.
    by : "unit", "fuel" or "month"
        The rows. Units in which nothing changes are left out.

    Examples
    --------
    >>> import moo
    >>> front = moo.trace_front(moo.load_case("ten-unit"), points=3)
    >>> len(moo.plot.plot_changes(front.best_profit, front.compromise()))
    5
    """
    best, point = checked_solution(best), checked_solution(point)
    table = changes_table(best, point, by)
    changed = without_unchanged(table)
    shown = changed if by == "unit" and len(changed) else table
    panels = _panels(axes, len(shown))
    rows = np.arange(1, len(shown) + 1)
    fuels = _fuels_of_rows(point.case, shown.records())
    columns = {column.key: column for column in shown.columns}
    for ax, key in zip(panels, PANELS, strict=True):
        column = columns[key]
        bars = ax.barh(rows, [column.shown(value) for value in shown.values[key]], height=0.68, linewidth=0)
        for bar, fuel in zip(bars, fuels, strict=True):
            bar.set(facecolor=fuel.colour, hatch=fuel.hatch, edgecolor="white", visible=bar.get_width() != 0)
            bar.sticky_edges.x.clear()  # so that the line at zero stands clear of the next panel
        ax.axvline(0, color=BLACK, linestyle="-", linewidth=line_width(0.6))
        if not any(shown.values[key]):
            ax.set_xlim(-1, 1)
        ax.set(ylim=(len(rows) + 0.5, 0.5), yticks=[])
        ax.spines["left"].set_visible(False)
        light_grid(ax, "x")
    unit_axis(panels[0], [str(name) for name in shown.values[by]], may_use_right=False)
    unchanged = len(table) - len(shown)
    panels[0].set_ylabel(capitalised(by) + (f" ({unchanged} unchanged not shown)" if unchanged else ""))
    if by == "unit" and any(point.case.units.fuel):
        named = {fuel.name: fuel for fuel in fuels if fuel.name}
        patches = [Patch(facecolor=fuel.colour, hatch=fuel.hatch, edgecolor="white") for fuel in named.values()]
        legend_below_figure(panels[0], list(zip(patches, named, strict=True)))
    lay_out(panels[0].figure)  # the ticks depend on the width that the rows' names leave
    for ax, key in zip(panels, PANELS, strict=True):
        unit = columns[key].unit or _UNITS.get(key, "")
        quantity_axis(ax.xaxis, capitalised(columns[key].heading), unit, whole=key == "starts")
        # The panels are narrow, so the name, any million and the unit each get a line.
        label = ax.get_xlabel().replace("Change in ", "Change in\n").replace(" (", "\n(", 1)
        ax.xaxis.label.set(text=label.replace("illion ", "illion\n"), linespacing=1.1)
    remember(panels[0], {key: list(table.values[key]) for key in table.keys})
    return panels


def _panels(axes: Any, rows: int) -> list[Axes]:
    """Return the five axes, in a figure that is tall enough for the rows."""
    if axes is None:
        height = float(np.clip(0.2 * rows + 1.5, 3, 16))
        axes = new_figure((11, height)).subplots(1, len(PANELS))
    panels: list[Axes] = list(np.ravel(axes))
    if len(panels) != len(PANELS):
        raise InputError(f"the changes need {len(PANELS)} axes in a row, not {len(panels)}")
    first = panels[0]
    grow(first.figure, 1.3 * rows * font_inches(first) - first.bbox.height / first.figure.dpi)
    return panels


def _fuels_of_rows(case: Case, rows: list[dict[str, Any]]) -> list[Layer]:
    """Return each row's look: its fuel's, grey for the company's trades, and blue where no fuel is named."""
    if "fuel" not in rows[0] or not any(case.units.fuel):
        return [Layer("", [], BLUE, "")] * len(rows)
    known = {fuel_key(fuel.name): fuel for fuel in fuels_of([case])}
    if case.stores:
        known.setdefault(fuel_key(STORES), Layer("storage", [], DISCHARGE, ""))
    return [known.get(fuel_key(row["fuel"]), Layer("", [], GREY, "")) for row in rows]
