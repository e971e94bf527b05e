"""The figure of a price sweep."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from moo.analysis.input_prices import Level, level_text, price_title
from moo.case.wording import wording_of
from moo.plot.axes import AS_TYPED, light_grid, quantity_axis
from moo.plot.figure import new_figure
from moo.plot.labels import legend_below_figure
from moo.plot.layers import layers_of, output_of, units_used
from moo.plot.palette import BLUE, LIGHT_BLUE
from moo.plot.rows import axes_for_rows
from moo.plot.series import in_units
from moo.plot.ticks import category_axis, unit_axis
from moo.schedule import Solution


def plot_sweep(prices: Sequence[Mapping[str, Level]], solutions: Sequence[Solution], figure: Any = None) -> Any:
    """Draw a bar for each choice of prices in three panels: profit, emission and generation. Return the axes."""
    if figure is None:
        figure = new_figure((10, 3.6))
    case = solutions[0].case
    words = wording_of(case)
    schedules = [solution.schedule for solution in solutions]
    places = np.arange(1, len(solutions) + 1)
    levels = {key: [choice[key] for choice in prices] for key in prices[0]}
    varied = [key for key in levels if len(set(levels[key])) > 1] or list(levels)
    labels = [", ".join(level_text(choice[key]) for key in varied) for choice in prices]
    title = in_units(",\n".join(price_title(case, key, levels[key]) for key in varied), case)
    in_rows = len(varied) > 1  # combinations of prices have no room below upright bars
    money, emission, generation = axes = figure.subplots(1, 3, sharey=in_rows)

    def bars(ax: Any, values: Any, floor: Any = 0, **look: Any) -> Any:
        return (ax.barh if in_rows else ax.bar)(places, values, 0.7, floor, linewidth=0, **look)

    bars(money, words.shown(np.array([solution.profit for solution in solutions])), color=BLUE)
    bars(emission, [solution.emission for solution in solutions], color=LIGHT_BLUE)
    entries, floor = [], np.zeros(len(places))
    for name, units, colour, hatch in layers_of([case], units_used(schedules)):
        energy = np.array([output_of(one, units).sum() for one in schedules]) * case.settings.period_hours
        entries.append(
            (bars(generation, energy, floor, color=colour, hatch=hatch, edgecolor="white"), in_units(name, case))
        )
        floor = floor + energy
    generation.set(**{"xlim" if in_rows else "ylim": (0, 1.05 * floor.max() or 1)})

    quantities = (
        (words.title, case.settings.currency),
        ("Emission", case.settings.objective_unit),
        ("Generation", "MWh"),
    )
    for ax, quantity in zip(axes, quantities, strict=True):
        quantity_axis(ax.xaxis if in_rows else ax.yaxis, *quantity)
        light_grid(ax, "x" if in_rows else "y")
        if not in_rows:
            category_axis(ax, labels)
            ax.set_xlabel(title, **AS_TYPED)
    if in_rows:
        unit_axis(axes_for_rows(money, len(labels)), labels, may_use_right=False)
        money.set_ylabel(title, **AS_TYPED)
    if entries:
        legend_below_figure(generation, entries)
    return axes
