"""One schedule: which units run, and what they deliver."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.patches import Patch

from moo.arrays import Flags, Floats
from moo.plot.axes import axes_or_new, font_inches, light_grid, line_width, quantity_axis, shortened, strip_above
from moo.plot.labels import Entries, legend_above, note_in_place_of_data
from moo.plot.layers import Layer, layers_of, output_of, rows_of, units_used
from moo.plot.palette import BLACK, BLUE, GREY, GRID
from moo.plot.saving import remember, stacked
from moo.plot.styles import grow
from moo.plot.ticks import time_axis, unit_axis
from moo.plot.timeline import timeline_of
from moo.schedule import Solution

_BAR = 0.36  # half the height of a unit's bar, in rows


def plot_commitment(solution: Solution, ax: Axes | None = None) -> Axes:
    """A row for each unit, dark while it is on. A long horizon shows the share of each day, or other block, on.

    A fleet of more than 15 units gives no row to those that never run, and says how many they are.
    """
    rows = rows_of([solution.schedule])
    ax = axes_or_new(ax, (6.4, float(np.clip(0.16 * len(rows) + 1, 4.8, 16))))
    grow(ax.figure, 1.15 * len(rows) * font_inches(ax) - ax.bbox.height / ax.figure.dpi)
    explain_commitment([ax], draw_commitment(ax, solution, rows))
    return ax


def draw_commitment(ax: Axes, solution: Solution, rows: Sequence[str], *, rightmost: bool = True) -> Any:
    """Returns what a key must explain: the shading of a long horizon, or None."""
    schedule, timeline = solution.schedule, timeline_of(solution.case)
    by_name = dict(zip(schedule.units, schedule.on, strict=True))
    on = np.array([by_name.get(name, np.zeros(len(schedule.periods), bool)) for name in rows])
    shares, shading = timeline.mean(on), None
    if timeline.summary:
        colours = LinearSegmentedColormap.from_list("on", [GRID, BLUE])
        heights = np.arange(len(rows) + 1) + 0.5
        shading = ax.pcolormesh(timeline.edges, heights, 100 * shares, cmap=colours, vmin=0, vmax=100, rasterized=True)
    else:
        for flags, colour in ((np.ones_like(on), GRID), (on, BLUE)):
            ax.add_collection(PolyCollection(_bars(flags), facecolors=colour, linewidths=0))
    time_axis(ax, timeline)
    unit_axis(ax, rows, may_use_right=rightmost)
    idle = len(set(schedule.units) - set(rows))
    ax.set_ylabel(f"Unit ({idle} idle not shown)" if idle else "Unit")
    blocks = timeline.columns()
    tables = (
        blocks | {"unit": [name] * len(shares[0]), "share_on": row} for name, row in zip(rows, shares, strict=True)
    )
    remember(ax, stacked(tables))
    return shading


def explain_commitment(axes: list[Axes], shading: Any) -> None:
    if shading is None:
        legend_above(axes[0], [(Patch(facecolor=BLUE), "On"), (Patch(facecolor=GRID), "Off")])
    else:
        scale = axes[0].figure.colorbar(shading, ax=axes, location="top", aspect=45, shrink=0.8, pad=0.01)
        scale.set_label("Time on (%)")
        grow(axes[0].figure, 4 * font_inches(axes[0]))


def _bars(on: Flags) -> Any:
    """The corners of a rectangle for each run of periods."""
    row, edge = np.nonzero(np.diff(on.astype(int), axis=1, prepend=0, append=0))
    left, right, middle = edge[::2] + 0.5, edge[1::2] + 0.5, row[::2] + 1
    corners = [(left, middle - _BAR), (right, middle - _BAR), (right, middle + _BAR), (left, middle + _BAR)]
    return np.array(corners).transpose(2, 0, 1)


def plot_dispatch(solution: Solution, ax: Axes | None = None) -> Axes:
    """Stacked output against demand, under a panel with the price.

    More than ten running units are grouped by their emission per MWh at full output.
    """
    ax = axes_or_new(ax)
    grow(ax.figure, 0.15 * ax.bbox.height / ax.figure.dpi)
    strip = strip_above(ax, 0.26)
    entries = draw_dispatch(ax, solution, layers_of([solution.case], units_used([solution.schedule])))
    draw_price(strip, solution)
    if entries:
        legend_above(strip, entries)
    return ax


def draw_price(ax: Axes, solution: Solution) -> None:
    timeline, case = timeline_of(solution.case), solution.case
    draw_steps(ax, timeline.edges, timeline.mean(case.market.price), color=BLACK)
    ax.margins(y=0.12)
    light_grid(ax, "y")
    quantity_axis(ax.yaxis, "Price", f"{case.settings.currency}/MWh")


def draw_dispatch(ax: Axes, solution: Solution, layers: list[Layer]) -> Entries:
    case, timeline = solution.case, timeline_of(solution.case)
    parts = [(name, output_of(solution.schedule, units), colour, hatch) for name, units, colour, hatch in layers]
    if case.market.buy_limit.any():
        parts.append(("Bought", solution.accounts.power_trades.bought, GRID, "xxxxx"))
    entries: list[tuple[Any, str]] = []
    numbers = timeline.columns() | {"price": timeline.mean(case.market.price)}
    floor = np.zeros(len(timeline.starts))
    for name, power, colour, hatch in parts:
        numbers[f"{name} (MW)"] = power = timeline.mean(power)
        ink = GREY if colour == GRID else "white"
        look: dict[str, Any] = {"facecolor": colour, "hatch": hatch, "edgecolor": ink, "linewidth": 0}
        ax.stairs(floor + power, timeline.edges, baseline=floor, fill=True, **look)
        entries.append((Patch(**look), shortened(name, 40)))
        floor = floor + power
    demand = timeline.mean(case.most_generation)
    if np.isfinite(demand).any():
        numbers["demand_and_contract"] = demand = np.where(np.isfinite(demand), demand, np.nan)
        line = draw_steps(ax, timeline.edges, demand, color=BLACK)
        entries.append((line, "Demand + contract" if case.market.contract.any() else "Demand"))
    time_axis(ax, timeline)
    ax.set_ylim(0, 1.06 * np.nanmax([*floor, *demand[np.isfinite(demand)]]) or 1)
    light_grid(ax, "y")
    quantity_axis(ax.yaxis, "Power", "MW")
    if not floor.any():
        note_in_place_of_data(ax, "No unit generates", keep_ticks=True)
    remember(ax, numbers)
    return entries


def draw_steps(ax: Axes, edges: Floats, values: Floats, **look: Any) -> Any:
    """A line that holds each value for its period."""
    pen: dict[str, Any] = {"linestyle": "-", "linewidth": line_width(0.9 if len(values) < 100 else 0.6), "zorder": 3}
    return ax.plot(np.repeat(edges, 2)[1:-1], np.repeat(values, 2), **pen | look)[0]
