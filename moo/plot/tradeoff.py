"""What cutting emission costs: in shares of the front's range, and per unit of emission."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter

from moo.arrays import Floats
from moo.case.wording import wording_of
from moo.front import Front
from moo.front.rules import carbon_price_ranges
from moo.plot.axes import PlainNumbers, axes_or_new, light_grid, line_width, marker_size, quantity_axis, strip_above
from moo.plot.front import front_look, mark_key_points, tangent_look
from moo.plot.labels import label_key_point, label_point, legend_clear_of_data, note_in_place_of_data
from moo.plot.palette import BLACK, BLUE
from moo.plot.saving import remember
from moo.plot.series import key_points
from moo.plot.styles import grow

_STEEP = 25  # a last step this many times the median would flatten the others on a linear scale


def plot_tradeoff(front: Front, ax: Axes | None = None) -> Axes:
    """The normalised front, from 0 at best profit to 100 % at best emission, under a panel with the gradient angle.

    Parameters
    ----------
    front : Front
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure. The axes are returned.

    Examples
    --------
    >>> import moo
    >>> front = moo.trace_front(moo.load_case("ten-unit"), points=5)
    >>> moo.plot.plot_tradeoff(front).get_ylabel()
    'Emission range avoided (%)'
    """
    ax = axes_or_new(ax)
    words = wording_of(front.case)
    grow(ax.figure, 0.6 * ax.bbox.height / ax.figure.dpi)
    strip = strip_above(ax, 0.45)
    lost, cut, angle = 100 * front.gradient.profit_lost, 100 * front.gradient.emission_cut, front.gradient.angle
    (curve,) = ax.plot(lost, cut, **front_look(front))
    entries = [(curve, "Normalised front")]
    best = front.points.index(front.compromise())
    if len(front) > 1:
        reach = np.array([-min(25, lost[best] + 2), min(25, 102 - cut[best])])
        (tangent,) = ax.plot(lost[best] + reach, cut[best] + reach, **tangent_look())
        entries.append((tangent, "Tangent of slope 1 (45°)"))
    marked = {name: front.points.index(point) for name, point in key_points(front).items()}
    mark_key_points(ax, lost[list(marked.values())], cut[list(marked.values())])

    ax.set(xlim=(-5, 105), ylim=(-8, 110))
    quantity_axis(ax.xaxis, "Cost range added" if words.is_cost else "Profit range given up", "%")
    quantity_axis(ax.yaxis, "Emission range avoided", "%")
    light_grid(ax)
    _draw_angle(strip, lost, angle[1:], best)
    legend_clear_of_data(ax, entries)
    for name, index in marked.items():
        label_key_point(ax, name, words, lost[index], cut[index])
    numbers = {"profit_lost_percent": lost, "emission_cut_percent": cut, "gradient_angle": angle}
    remember(ax, {"point": [point.point for point in front], **numbers})
    return ax


def _draw_angle(ax: Axes, lost: Floats, angles: Floats, compromise: int) -> None:
    """Draw each segment's angle, and mark the points at which it passes 45 degrees. One of them is the compromise."""
    ax.axhline(45, **tangent_look())
    if len(angles):
        ax.plot(lost, [angles[0], *angles], color=BLUE, linestyle="-", linewidth=line_width(0.9), drawstyle="steps-pre")
        mark_key_points(ax, lost[compromise], 45)
    crossings = [point for point in np.flatnonzero(np.diff(angles > 45)) + 1 if point != compromise]
    hollow: dict[str, Any] = {"linestyle": "none", "marker": "o", "color": BLACK, "markerfacecolor": "white"}
    (marks,) = ax.plot(lost[crossings], [45] * len(crossings), markersize=marker_size(0.9), zorder=3.8, **hollow)
    # Only the angles that occur, so that those near 45 degrees are told apart.
    lowest = 15 * np.floor(angles.min(initial=30) / 15)
    highest = 15 * np.ceil(angles.max(initial=60) / 15)
    ax.set(ylim=(lowest - 2, highest + 2), yticks=np.arange(lowest, highest + 1, 15))
    ax.set_ylabel("Gradient angle (°)")
    light_grid(ax)
    if crossings:
        legend_clear_of_data(ax, [(marks, "Other crossings of 45°")])
    if len(angles):
        label_point(ax, "BCC", lost[compromise], 45)


def plot_abatement(front: Front, ax: Axes | None = None) -> Axes:
    """Marginal abatement cost, in currency per emission unit.

    Each marker is a point of the front, at the carbon price from which it is the best. Points below the front's convex
    hull are the best at no price, and are left out. Their prices are empty in the CSV.

    Parameters
    ----------
    front : Front
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure. The axes are returned.

    Examples
    --------
    >>> import moo
    >>> front = moo.trace_front(moo.load_case("ten-unit"), points=5)
    >>> moo.plot.plot_abatement(front).get_ylabel()
    'Marginal abatement cost ($/t)'
    """
    ax = axes_or_new(ax)
    settings, words = front.case.settings, wording_of(front.case)
    lowest, highest = carbon_price_ranges(front)
    cut = front.emissions[0] - front.emissions
    hull = np.flatnonzero(np.isfinite(lowest))
    prices = lowest[hull[1:]]
    steep = len(prices) > 2 and prices[-1] > _STEEP * np.median(prices)
    if len(prices):
        pen: dict[str, Any] = {"color": BLUE, "linestyle": "-", "linewidth": line_width(0.9), "drawstyle": "steps-pre"}
        ax.plot(cut[hull], [prices[0], *prices], **pen)
        ax.plot(cut[hull[1:]], prices, color=BLUE, linestyle="none", marker="o", markersize=marker_size(0.55))
        for name, point in key_points(front).items():
            if index := front.points.index(point):
                mark_key_points(ax, cut[index], lowest[index])
                label_key_point(ax, name, words, cut[index], lowest[index])
    ax.margins(0.05, 0.1)
    quantity_axis(ax.xaxis, "Emission avoided", settings.objective_unit)
    quantity_axis(
        ax.yaxis, "Marginal abatement cost", f"{settings.currency}/{settings.objective_unit}", words=not steep
    )
    if steep:
        ax.set_yscale("log")
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 3) if prices[-1] < 300 * prices[0] else (1,), numticks=8))
        ax.yaxis.set_major_formatter(lambda price, _: PlainNumbers()(price))
        ax.yaxis.set_minor_formatter(NullFormatter())
    else:
        ax.set_ylim(bottom=0)
    light_grid(ax)
    if not len(prices):
        note_in_place_of_data(ax, "One point: no emission to cut")
    numbers = {"emission_cut": cut, "best_from_carbon_price": lowest, "best_up_to_carbon_price": highest}
    remember(ax, {"point": [point.point for point in front], **numbers})
    return ax
