"""What the units deliver."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch, StepPatch

from moo.arrays import Floats
from moo.case.wording import wording_of
from moo.plot.axes import axes_or_new, light_grid, line_width, quantity_axis, strip_above
from moo.plot.checked import Checked, checked_accounts
from moo.plot.fuels import Layer
from moo.plot.labels import Entries, legend_above, note_in_place_of_data
from moo.plot.layers import layers_of, output_of, rows_of, units_used
from moo.plot.palette import BLACK, BLUE, CHARGE, DISCHARGE, GREY, GRID, SAND
from moo.plot.rows import axes_for_rows, legend_above_rows, name_rows
from moo.plot.saving import remember
from moo.plot.series import in_units, shortened
from moo.plot.styles import grow
from moo.plot.ticks import time_axis
from moo.plot.timeline import Timeline, When, timeline_of
from moo.schedule import Accounts


def plot_dispatch(
    solution: Checked, ax: Axes | None = None, *, stack: str | None = None, start: When = None, end: When = None
) -> Axes:
    """Stacked output against demand, under a panel with the price. A single period has a row for each unit instead.

    What stores charge lies below zero, and a further panel has the energy that they hold.

    Parameters
    ----------
    solution : Solution or CheckResult
        A point of a front, or the result of `moo.solve` or `moo.check`.
    ax : matplotlib Axes, optional
        By default, those of a new pyplot figure.
    stack : "fuel" or "unit", optional
        By default fuel, where units name theirs. More than ten running units are grouped by their emission per MWh
        at full output.
    start, end : int, str or date, optional
        Show only this window, in period numbers, dates or times. A period or a date as `end` is included.

    Examples
    --------
    >>> import moo
    >>> from moo.plot import plot_dispatch
    >>> plot_dispatch(moo.solve(moo.load_case("gas-coal-week")), stack="unit").get_ylabel()
    'Power (MW)'
    """
    accounts = checked_accounts(solution)
    timeline = timeline_of(accounts.case, start, end)
    layers = layers_of([accounts.case], units_used([accounts.schedule]), stack)
    if len(accounts.case.market) == 1 and stack is None and not accounts.case.stores:
        return _plot_outputs(accounts, ax)
    ax = top = axes_or_new(ax)
    height = ax.bbox.height / ax.figure.dpi
    has_price = not wording_of(accounts.case).is_cost
    if has_price:
        grow(ax.figure, 0.15 * height)
        draw_price(top := strip_above(ax, 0.2 if accounts.case.stores else 0.26), timeline)
    if accounts.case.stores:
        grow(ax.figure, 0.35 * height)
        strip = strip_above(ax, 0.26)
        top = top if has_price else strip
        _draw_energy_held(strip, accounts, timeline)
    if entries := draw_dispatch(ax, accounts, timeline, layers):
        legend_above(top, entries)
    return ax


def _draw_energy_held(ax: Axes, accounts: Accounts, timeline: Timeline) -> None:
    """The energy in all stores together, up to their capacity."""
    stores = accounts.case.stores
    held = accounts.store_use.energy_held.sum(axis=0)
    if timeline.summary:
        fill_steps(ax, timeline.edges, 0.0, timeline.mean(held), color=CHARGE, linewidth=0)
        draw_steps(ax, timeline.edges, timeline.mean(held), color=DISCHARGE)
    else:  # it changes evenly within a period
        at_edges = np.append(stores.energy_initial.sum(), held)[timeline.window.start : timeline.window.stop + 1]
        ax.fill_between(timeline.edges, at_edges, color=CHARGE, linewidth=0)
        ax.plot(timeline.edges, at_edges, color=DISCHARGE, linestyle="-", linewidth=line_width(0.9))
    ax.set_ylim(0, 1.08 * stores.energy_max.sum() or 1)
    light_grid(ax, "y")
    quantity_axis(ax.yaxis, "Held", "MWh")


def _plot_outputs(accounts: Accounts, ax: Axes | None) -> Axes:
    """Each unit's output in the only period, on its range and its prohibited zones."""
    case, names = accounts.case, rows_of([accounts.schedule])
    units = [case.units.names.index(name) for name in names]
    rows, power = np.arange(1, len(units) + 1), accounts.schedule.power[units, 0]
    low, high = case.limits.p_min[units, 0], case.limits.p_max[units, 0]
    ax = axes_for_rows(ax, len(rows))
    entries: list[tuple[Any, str]] = [(ax.barh(rows, high - low, 0.72, low, color=GRID, linewidth=0), "Range")]
    if zones := [(row, *zone) for row, unit in zip(rows, units, strict=True) for zone in case.zones[unit]]:
        row, start, end = np.array(zones).T
        entries.append((ax.barh(row, end - start, 0.72, start, color=SAND, linewidth=0), "Prohibited zone"))
    entries.insert(0, (ax.barh(rows, power, 0.3, color=BLUE, linewidth=0), "Output"))
    name_rows(ax, names, case.units.names)
    ax.set_xlim(0, 1.04 * high.max() or 1)
    quantity_axis(ax.xaxis, "Power", "MW")
    remember(ax, {"unit": names, "power": power, "p_min": low, "p_max": high})
    legend_above_rows(ax, entries)
    return ax


def draw_price(ax: Axes, timeline: Timeline) -> None:
    case = timeline.case
    draw_steps(ax, timeline.edges, timeline.mean(case.market.price), color=BLACK)
    ax.margins(y=0.12)
    light_grid(ax, "y")
    quantity_axis(ax.yaxis, "Price", f"{case.settings.currency}/MWh")


def draw_dispatch(ax: Axes, accounts: Accounts, timeline: Timeline, layers: list[Layer]) -> Entries:
    case = accounts.case
    parts = [(name, output_of(accounts.schedule, units), colour, hatch) for name, units, colour, hatch in layers]
    if case.stores:
        parts.append(("Discharge", accounts.store_use.discharge.sum(axis=0), DISCHARGE, ""))
    if case.market.buy_limit.any():
        parts.append(("Bought", accounts.power_trades.bought, GRID, "xxxxx"))
    entries: list[tuple[Any, str]] = []
    numbers = timeline.columns() | {"price": timeline.mean(case.market.price)}
    floor = np.zeros(len(timeline.starts))
    for name, power, colour, hatch in parts:
        numbers[f"{name} (MW)"] = power = timeline.mean(power)
        ink = GREY if colour == GRID else "white"
        look: dict[str, Any] = {"facecolor": colour, "hatch": hatch, "edgecolor": ink, "linewidth": 0}
        fill_steps(ax, timeline.edges, floor, floor + power, **look)
        entries.append((Patch(**look), shortened(in_units(name, case), 40)))
        floor = floor + power
    charge = timeline.mean(accounts.store_use.charge.sum(axis=0))
    if case.stores:
        numbers["Charge (MW)"] = -charge
        numbers["energy_held"] = timeline.mean(accounts.store_use.energy_held.sum(axis=0))
        fill_steps(ax, timeline.edges, 0.0, -charge, color=CHARGE, linewidth=0)
        ax.axhline(0, color=BLACK, linestyle="-", linewidth=line_width(0.5))
        entries.append((Patch(facecolor=CHARGE), "Charge"))
    demand = timeline.mean(case.most_generation)
    if np.isfinite(demand).any():
        numbers["demand_and_contract"] = demand = np.where(np.isfinite(demand), demand, np.nan)
        line = draw_steps(ax, timeline.edges, demand, color=BLACK)
        entries.append((line, "Demand + contract" if case.market.contract.any() else "Demand"))
    time_axis(ax, timeline)
    highest = 1.06 * np.nanmax([*floor, *demand[np.isfinite(demand)]]) or 1
    ax.set_ylim(-charge.max() - 0.03 * highest if charge.any() else 0, highest)
    light_grid(ax, "y")
    quantity_axis(ax.yaxis, "Power", "MW")
    if not floor.any() and not charge.any():
        note_in_place_of_data(ax, "No unit generates", keep_ticks=True)
    remember(ax, numbers)
    return entries


def fill_steps(ax: Axes, edges: Floats, floor: Floats | float, top: Floats, **look: Any) -> StepPatch:
    """An area between two step curves.

    `Axes.stairs` measures its segments one by one, which is slow for a year. So it is given only the first step.
    """
    area = ax.stairs(top[:1], edges[:2], baseline=np.ravel(floor)[0], fill=True, **look)
    area.set_data(top, edges, floor)  # type: ignore[arg-type]  # it takes an array too
    area.sticky_edges.y[:] = [np.min(floor)]
    ax.update_datalim(area.get_path().vertices)
    return area


def draw_steps(ax: Axes, edges: Floats, values: Floats, **look: Any) -> Any:
    """A line that holds each value for its period."""
    pen: dict[str, Any] = {"linestyle": "-", "linewidth": line_width(0.9 if len(values) < 100 else 0.6), "zorder": 3}
    return ax.plot(np.repeat(edges, 2)[1:-1], np.repeat(values, 2), **pen | look)[0]
