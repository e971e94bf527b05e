"""A schedule's accounts over the whole horizon, for each unit or fuel."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from moo.case.wording import wording_of
from moo.errors import InputError
from moo.plot.axes import light_grid, line_width, marker_size, quantity_axis
from moo.plot.checked import Checked, checked_accounts
from moo.plot.costs import cost_layers, stack_floors
from moo.plot.palette import BLACK
from moo.plot.rows import axes_for_rows, legend_above_rows, name_rows
from moo.plot.saving import remember
from moo.schedule.accounts import unit_cost_lines
from moo.validation import require_choice


def plot_accounts(solution: Checked, ax: Axes | None = None, *, by: str = "unit") -> Axes:
    """A bar of fuel, carbon and start costs for each unit or fuel, with its revenue; between them lies its margin.

    Parameters
    ----------
    solution : Solution or CheckResult
        A point of a front, or the result of `moo.solve` or `moo.check`.
    ax : matplotlib Axes, optional
        By default, those of a new pyplot figure.
    by : "unit" or "fuel"
        The rows, which are those of `Accounts.by_unit` or `Accounts.by_fuel`. Amounts are in the case's currency.

    Examples
    --------
    >>> import moo
    >>> from moo.plot import plot_accounts
    >>> plot_accounts(moo.solve(moo.load_case("gas-coal-week")), by="fuel").get_xlabel()
    'Amount (million EUR)'
    """
    require_choice("by", by, ("unit", "fuel"))
    accounts = checked_accounts(solution)
    case = accounts.case
    if by == "fuel" and not any(case.units.fuel):
        raise InputError("accounts by fuel need the column fuel in units.csv")
    table = accounts.by_unit() if by == "unit" else accounts.by_fuel()
    busy = (table["hours"] > 0) | (table["revenue"] != 0) | (table["profit"] != 0)
    shown = table[busy] if by == "unit" and busy.any() else table
    rows = np.arange(1, len(shown) + 1)
    ax = axes_for_rows(ax, len(rows))

    lines = unit_cost_lines(case)
    layers = cost_layers(lines, {line.name: shown[line.name].to_numpy() for line in lines})
    entries: list[tuple[Any, str]] = []
    drawn: list[Any] = []
    for (name, colour, values), floor in zip(layers, stack_floors([layer.values for layer in layers]), strict=True):
        drawn += ax.barh(rows, values, height=0.68, left=floor, color=colour, linewidth=0)
        entries.append((Patch(facecolor=colour), name))
    words = wording_of(case)
    if not words.is_cost:
        revenue = shown["revenue"].to_numpy()
        cost = revenue - shown["profit"].to_numpy()
        margins = ax.hlines(rows, cost, revenue, color=BLACK, linestyle="-", linewidth=line_width(0.8))
        (dots,) = ax.plot(revenue, rows, linestyle="none", marker="D", markersize=marker_size(0.8), color=BLACK)
        dots.set(clip_on=False, in_layout=False)  # or half of one at zero would be cut off
        entries += [(margins, "Margin"), (dots, "Revenue")]
    for bar in drawn:
        bar.sticky_edges.x[:] = [0]
        bar.set_visible(bar.get_width() != 0)  # PDF viewers draw an empty bar as a hairline
    if not layers:
        ax.set_xlim(min(ax.get_xlim()[0], 0), max(ax.get_xlim()[1], 1))
    name_rows(ax, shown[by].tolist(), table[by].tolist())
    if by == "fuel":
        ax.set_ylabel("Fuel")
    light_grid(ax, "x")
    quantity_axis(ax.xaxis, "Cost" if words.is_cost else "Amount", case.settings.currency)
    if entries:
        legend_above_rows(ax, entries)
    remember(ax, {name: table[name].tolist() for name in table.columns})
    return ax
