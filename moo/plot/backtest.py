"""The figure of a backtest."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from moo.arrays import Floats, Ints
from moo.case.wording import wording_of
from moo.front import Front
from moo.plot.axes import light_grid, line_width, marker_size, quantity_axis
from moo.plot.figure import new_figure
from moo.plot.labels import legend_below_figure, note_in_place_of_data
from moo.plot.palette import GREY, line_look
from moo.plot.series import in_units
from moo.plot.ticks import time_axis
from moo.plot.timeline import Timeline
from moo.schedule import Solution
from moo.tables.columns import capitalised
from moo.tables.pollutants import price_name


class DrawnPolicy(NamedTuple):
    title: str
    solution: Solution
    shortfall: float  # against perfect foresight, at equal emission
    emission_prices: Floats  # by window


def plot_backtest(front: Front, policies: Sequence[DrawnPolicy], firsts: Ints, figure: Any = None) -> Any:
    """Draw three panels: the policies under the front, their distance from it, and their carbon prices over time.

    `firsts` holds the index of each window's first period. Return the axes.
    """
    if figure is None:
        figure = new_figure((11, 3.8))
    case = front.case
    settings = case.settings
    words = wording_of(case)
    beside_front, distance, steering = axes = figure.subplots(1, 3)
    (curve,) = beside_front.plot(front.emissions, words.shown(front.profits), color=GREY, marker=".")
    entries = [(curve, "Perfect foresight")]
    edges = np.append(firsts, len(case.market)) + 0.5
    for index, policy in enumerate(policies):
        look = line_look(index)
        colour = look["color"]
        mark = {"color": colour, "marker": look["marker"], "markersize": marker_size(1.2), "linestyle": "none"}
        emission = policy.solution.emission
        (point,) = beside_front.plot(emission, words.shown(policy.solution.profit), **mark)
        entries.append((point, in_units(capitalised(policy.title), case)))
        distance.vlines(emission, 0, policy.shortfall, color=colour)
        distance.plot(emission, policy.shortfall, clip_on=False, **mark)
        # The steadier a price, the nearer to the top its line is drawn.
        varies = len(set(policy.emission_prices.tolist())) > 1
        line = {"color": colour, "linewidth": line_width(0.7 if varies else 1.2), "zorder": 2 if varies else 3}
        steering.stairs(policy.emission_prices, edges, baseline=None, **line)

    steering.update_datalim([(edges[0], 0)])
    steering.autoscale_view()
    distance.set_xlim(beside_front.get_xlim())
    distance.set_ylim(0, 1.1 * max(policy.shortfall for policy in policies) or 1)
    for ax in (beside_front, distance):
        quantity_axis(ax.xaxis, "Emission", settings.objective_unit)
    quantity_axis(beside_front.yaxis, words.title, settings.currency)
    quantity_axis(distance.yaxis, f"{'Above' if words.is_cost else 'Below'} perfect foresight", settings.currency)
    quantity_axis(steering.yaxis, f"Internal {price_name(case)}", f"{settings.currency}/{settings.objective_unit}")
    time_axis(steering, Timeline(case, np.arange(len(case.market)), summary=""))
    if all(np.isnan(policy.emission_prices).all() for policy in policies):
        note_in_place_of_data(steering, "No plan was chosen by a price")
    for ax in axes:
        light_grid(ax, "y")
    legend_below_figure(steering, entries)
    return axes
