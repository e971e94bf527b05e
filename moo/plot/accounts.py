"""One schedule's money, emission and trades, period by period. Amounts are drawn per hour."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from moo.arrays import Floats
from moo.case.wording import wording_of
from moo.plot.axes import axes_or_new, light_grid, line_width, quantity_axis, strip_above
from moo.plot.checked import Checked, checked_accounts
from moo.plot.costs import cost_layers, stack_floors
from moo.plot.dispatch import draw_steps, fill_steps
from moo.plot.labels import legend_above, note_in_place_of_data
from moo.plot.palette import BLACK, BLUE, CHARGE, LIGHT_BLUE, YELLOW
from moo.plot.saving import remember
from moo.plot.styles import grow
from moo.plot.ticks import time_axis
from moo.plot.timeline import Timeline, When, timeline_of
from moo.schedule.accounts import COST, lines_of

_MOST_BARS = 60  # more than these are drawn without gaps


def plot_money(solution: Checked, ax: Axes | None = None, *, start: When = None, end: When = None) -> Axes:
    """Fuel, carbon, starts and other costs per hour, stacked against revenue, under a panel with the profit.

    Parameters
    ----------
    solution : Solution or CheckResult
        A point of a front, or the result of `moo.solve` or `moo.check`.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure. The axes are returned.
    start, end : int, str or date, optional
        Show only this window, in period numbers, dates or times. A period or a date as `end` is included.

    Examples
    --------
    >>> import moo
    >>> moo.plot.plot_money(moo.solve(moo.load_case("three-unit"))).get_ylabel()
    'Amount ($/h)'
    """
    accounts = checked_accounts(solution)
    case = accounts.case
    timeline = timeline_of(case, start, end)
    ax = axes_or_new(ax)
    costs = {line: timeline.hourly(amounts) for line, amounts in accounts.costs.items()}
    revenue, cost = timeline.hourly(sum(accounts.revenues.values())), np.sum(list(costs.values()), axis=0)
    layers = cost_layers(lines_of(case, COST), costs)
    entries = [
        (_bars(ax, timeline, values, colour, floor), name)
        for (name, colour, values), floor in zip(layers, stack_floors([one.values for one in layers]), strict=True)
    ]
    numbers = {"revenue_per_hour": revenue, "cost_per_hour": cost, "profit_per_hour": revenue - cost}
    numbers |= {f"{line}_per_hour": values for line, values in costs.items() if values.any()}
    unit = f"{case.settings.currency}/h"
    if wording_of(case).is_cost:
        return _finished(ax, timeline, ("Cost", unit), entries, numbers)
    grow(ax.figure, 0.2 * ax.bbox.height / ax.figure.dpi)
    strip = strip_above(ax, 0.32)
    _bars(strip, timeline, revenue - cost, BLUE)
    if not (revenue - cost).any():
        strip.set_ylim(0, 1)
    light_grid(strip, "y")
    quantity_axis(strip.yaxis, "Profit", unit, words=False)
    entries.append((draw_steps(ax, timeline.edges, revenue, color=BLACK), "Revenue"))
    _finished(ax, timeline, ("Amount", unit), [], numbers)
    legend_above(strip, entries)
    return ax


def plot_emission(solution: Checked, ax: Axes | None = None, *, start: When = None, end: When = None) -> Axes:
    """Emission per hour in each period, with the limit where the case has one.

    Parameters
    ----------
    solution : Solution or CheckResult
        A point of a front, or the result of `moo.solve` or `moo.check`.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure. The axes are returned.
    start, end : int, str or date, optional
        Show only this window, in period numbers, dates or times. A period or a date as `end` is included.

    Examples
    --------
    >>> import moo
    >>> moo.plot.plot_emission(moo.solve(moo.load_case("ten-unit"))).get_ylabel()
    'Emission (t/h)'
    """
    accounts = checked_accounts(solution)
    case = accounts.case
    timeline = timeline_of(case, start, end)
    ax = axes_or_new(ax)
    emission = timeline.hourly(accounts.unit_emission.sum(axis=0))
    bars = _bars(ax, timeline, emission, LIGHT_BLUE)
    entries, numbers = [], {"emission_per_hour": emission}
    limit = timeline.hourly(case.market.emission_limit)
    if np.isfinite(limit).any() and not case.settings.objective:  # the limit is on the plain emission
        numbers["limit_per_hour"] = limit = np.where(np.isfinite(limit), limit, np.nan)
        entries = [(bars, "Emission"), (draw_steps(ax, timeline.edges, limit, color=BLACK), "Limit")]
    return _finished(ax, timeline, ("Emission", f"{case.settings.objective_unit}/h"), entries, numbers)


def plot_power_trades(solution: Checked, ax: Axes | None = None, *, start: When = None, end: When = None) -> Axes:
    """Contract deliveries and spot sales above the axis, and purchases below it, in MW.

    Parameters
    ----------
    solution : Solution or CheckResult
        A point of a front, or the result of `moo.solve` or `moo.check`.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure. The axes are returned.
    start, end : int, str or date, optional
        Show only this window, in period numbers, dates or times. A period or a date as `end` is included.

    Examples
    --------
    >>> import moo
    >>> moo.plot.plot_power_trades(moo.solve(moo.load_case("five-unit-carbon"))).get_ylabel()
    'Power sold (MW)'
    """
    accounts = checked_accounts(solution)
    case = accounts.case
    timeline = timeline_of(case, start, end)
    ax = axes_or_new(ax)
    contract, sold, bought = timeline.mean([case.market.contract, *accounts.power_trades])
    entries = [
        (_bars(ax, timeline, contract, LIGHT_BLUE), "Contract"),
        (_bars(ax, timeline, np.maximum(sold, 0), BLUE, floor=contract), "Sold at spot"),
        (_bars(ax, timeline, -bought, YELLOW), "Bought"),
        (_bars(ax, timeline, np.minimum(sold, 0), CHARGE, floor=-bought), "Bought at spot, to charge"),
    ]
    offered = (contract.any(), True, case.market.buy_limit.any(), (sold < 0).any())
    entries = [entry for entry, wanted in zip(entries, offered, strict=True) if wanted]
    numbers = {"contract": contract, "sold": sold, "bought": bought}
    return _finished(ax, timeline, ("Power sold", "MW"), entries, numbers)


def plot_carbon_trades(solution: Checked, ax: Axes | None = None, *, start: When = None, end: When = None) -> Axes:
    """Allowances sold above the axis, and bought below it, in the case's emission unit.

    Parameters
    ----------
    solution : Solution or CheckResult
        A point of a front, or the result of `moo.solve` or `moo.check`.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure. The axes are returned.
    start, end : int, str or date, optional
        Show only this window, in period numbers, dates or times. A period or a date as `end` is included.

    Examples
    --------
    >>> import moo
    >>> moo.plot.plot_carbon_trades(moo.solve(moo.load_case("five-unit-carbon"))).get_ylabel()
    'Allowances sold (t/h)'
    """
    accounts = checked_accounts(solution)
    case = accounts.case
    timeline = timeline_of(case, start, end)
    ax = axes_or_new(ax)
    sold, bought = timeline.hourly(np.array(accounts.carbon_trades))
    entries = [(_bars(ax, timeline, sold, BLUE), "Sold"), (_bars(ax, timeline, -bought, YELLOW), "Bought")]
    numbers = {"sold_per_hour": sold, "bought_per_hour": bought}
    return _finished(ax, timeline, ("Allowances sold", f"{case.settings.emission_unit}/h"), entries, numbers)


def _bars(ax: Axes, timeline: Timeline, values: Floats, colour: str, floor: Floats | float = 0.0) -> Patch:
    if len(values) <= _MOST_BARS:
        bars = ax.bar(timeline.starts + 1, values, width=0.8, bottom=floor, color=colour, linewidth=0)
        for bar in bars:
            bar.sticky_edges.y[:] = [0]
            bar.set_visible(bar.get_height() != 0)  # PDF viewers draw an empty bar as a hairline
    else:
        area = fill_steps(ax, timeline.edges, floor, floor + values, color=colour, linewidth=0)
        area.sticky_edges.y[:] = [0]
    return Patch(facecolor=colour)


def _finished(
    ax: Axes, timeline: Timeline, quantity: tuple[str, str], entries: list[tuple[Any, str]], numbers: dict[str, Floats]
) -> Axes:
    time_axis(ax, timeline)
    if not any(np.nan_to_num(values).any() for values in numbers.values()):
        ax.set_ylim(0, 1)
        note_in_place_of_data(ax, "Zero in every period", keep_ticks=True)
    elif ax.get_ylim()[0] < 0:
        ax.axhline(0, color=BLACK, linestyle="-", linewidth=line_width(0.5))
    light_grid(ax, "y")
    quantity_axis(ax.yaxis, *quantity)
    if entries:
        legend_above(ax, entries)
    remember(ax, timeline.columns() | numbers)
    return ax
