"""How each figure of a study is drawn. Each function fills a figure and returns the numbers that it shows."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from moo.analysis.input_prices import level_text, price_title
from moo.arrays import Floats, Ints
from moo.case import Case
from moo.case.wording import Wording
from moo.front.indicators import HIGHER_IS_BETTER, INDICATORS
from moo.plot.axes import light_grid, line_width, marker_size, plain_ticks, quantity_axis
from moo.plot.convergence import OF_LAST, OF_PROVEN, PROVEN_FRONT, bound_name, draw_convergence
from moo.plot.labels import legend_above, legend_below_figure
from moo.plot.palette import BAND, BLACK, BLUE, GREY, RED, line_look
from moo.plot.rows import name_rows
from moo.plot.series import in_units, shortened
from moo.plot.ticks import time_axis
from moo.plot.timeline import timeline_of

Columns = dict[str, Any]

MOST_UNIT_NAMES = 45
MOST_FRONTS = 8  # in one figure
PANELS = 3  # in a row

_SMALL_FLEET = 20
_TITLES = {"hypervolume": "Hypervolume", "igd_plus": "IGD+", "epsilon": "Additive epsilon", "spacing": "Spacing"}


def rows_where(table: Columns, labels: Mapping[str, Any]) -> Columns:
    """Of a table whose columns are arrays; empty where no row matches."""
    chosen = np.logical_and.reduce([table[key] == value for key, value in labels.items()])
    return {key: cells[chosen] for key, cells in table.items()} if chosen.any() else {}


def _numbers(table: Columns, *names: str) -> Floats:
    return np.array([table[name] for name in names], dtype=float)


def _wrapped(label: str, width: int) -> str:
    return textwrap.fill(shortened(label, 3 * width), width)


def _money_and_emission_axes(ax: Axes, case: Case, words: Wording) -> None:
    quantity_axis(ax.xaxis, "Emission", case.settings.objective_unit)
    quantity_axis(ax.yaxis, words.title, case.settings.currency)
    light_grid(ax)


def median_front(case: Case, words: Wording, table: Columns, band: tuple[float, float], figure: Figure) -> Columns:
    ax = figure.subplots()
    (emission,) = _numbers(table, "emission")
    low, median, high = words.shown(_numbers(table, "profit_low", "profit_median", "profit_high"))
    band = (100 - band[1], 100 - band[0]) if words.is_cost else band
    area = ax.fill_between(emission, low, high, color=BAND, linewidth=0)
    (line,) = ax.plot(emission, median, color=BLUE, marker="o" if np.isfinite(median).sum() == 1 else "")
    _money_and_emission_axes(ax, case, words)
    legend_above(ax, [(line, "Median front"), (area, f"Percentiles {band[0]:g} to {band[1]:g}")])
    return table


def fronts_by_price(case: Case, words: Wording, table: Columns, keys: Sequence[str], figure: Figure) -> Columns:
    """The median front at each choice of fuel and carbon prices."""
    ax, entries = figure.subplots(), []
    choices = list(dict.fromkeys(zip(*(table[key] for key in keys), strict=True)))
    for index, levels in enumerate(choices[:: -(-len(choices) // MOST_FRONTS)]):
        emission, profit = _numbers(
            rows_where(table, dict(zip(keys, levels, strict=True))), "emission", "profit_median"
        )
        # Only where it rises: staircases of few points would cross where the fronts do not.
        rises = np.isfinite(profit) & (np.diff(profit, prepend=np.nan) != 0)
        look: dict[str, Any] = {**line_look(index), "markevery": [-1]}
        (line,) = ax.plot(emission[rises], words.shown(profit[rises]), **look)
        entries.append((line, ", ".join(map(level_text, levels))))
    _money_and_emission_axes(ax, case, words)
    legend_above(ax, entries, title=in_units(", ".join(price_title(case, key, table[key]) for key in keys), case))
    return table


def compromises(case: Case, words: Wording, results: Columns, figure: Figure) -> Columns:
    ax = figure.subplots()
    profit, emission, price = _numbers(results, "bcc_profit", "bcc_emission", "mean_price")
    profit = words.shown(profit)
    priced = np.nanmax(price) > np.nanmin(price)
    colour: dict[str, Any] = {"c": price} if priced else {"color": BLUE}
    dots = ax.scatter(emission, profit, s=marker_size() ** 2, edgecolors=BLACK, linewidths=line_width(0.2), **colour)
    (centre,) = ax.plot(np.nanmedian(emission), np.nanmedian(profit), "P", color=RED, markersize=marker_size(1.8))
    centre.set_markeredgecolor(BLACK)
    _money_and_emission_axes(ax, case, words)
    if priced:
        bar = figure.colorbar(dots, ax=ax)
        quantity_axis(bar.ax.yaxis, "Mean price", f"{case.settings.currency}/MWh")
    legend_above(ax, [(dots, "Compromise of a run"), (centre, "Median")])
    return {name: results[name] for name in ("run", "scenario", "seed", "mean_price", "bcc_profit", "bcc_emission")}


def units_to_show(units: Columns) -> Ints:
    """All of a small fleet; of a large one, those that are ever on."""
    used = _numbers(units, "share_of_runs")[0] > 0
    return np.flatnonzero(used | (len(used) <= _SMALL_FLEET or not used.any()))


def units_on(case: Case, table: Columns, shown: Ints, figure: Figure) -> Columns:
    """How often each unit is on in the compromise: a shade for each period, or a bar where there is only one."""
    ax = figure.subplots()
    share = 100 * _numbers(table, "share_of_runs").reshape(len(case.units), -1)[shown]
    rows = np.arange(1, len(shown) + 1)
    if share.shape[1] == 1:
        ax.barh(rows, share[:, 0], height=0.6, color=BLUE, linewidth=0)
        ax.set_xlim(0, 104)
        quantity_axis(ax.xaxis, "On in the compromise", "% of runs")
        light_grid(ax, "x")
    else:
        timeline = timeline_of(case)
        shades: dict[str, Any] = {"cmap": "Blues", "vmin": 0, "vmax": 100, "rasterized": True}
        mesh = ax.pcolormesh(timeline.edges, np.arange(len(shown) + 1) + 0.5, timeline.mean(share), **shades)
        if len(shown) <= MOST_UNIT_NAMES:  # or units that are always on would merge into one block
            ax.hlines(rows[1:] - 0.5, *timeline.edges[[0, -1]], color="white", linewidth=line_width(1.5))
        time_axis(ax, timeline)
        figure.colorbar(mesh, ax=ax, label="On in the compromise (% of runs)")
    name_rows(ax, [case.units.names[unit] for unit in shown], case.units.names, rightmost=False)
    return table


def held_profit(case: Case, words: Wording, held: Columns, risk: Columns, figure: Figure) -> Columns:
    ax = figure.subplots()

    def distribution(profit: Floats, **look: Any) -> Any:
        ordered = np.sort(profit[np.isfinite(profit)])
        shares = 100 * np.arange(len(ordered) + 1) / len(ordered)
        return ax.plot(np.r_[ordered[0], ordered], shares, drawstyle="steps-post", **look)[0]

    entries = []
    for index, name in enumerate(risk["commitment"]):
        profit, hindsight = words.shown(_numbers(rows_where(held, {"commitment": name}), "profit", "hindsight_profit"))
        look = line_look(index) | {"marker": ""}
        entries.append((distribution(profit, **look), shortened(name.replace("best_", "best "), 22) + ", held"))
        for value, marker in zip(words.shown(_numbers(risk, "expected_profit", "cvar"))[:, index], "ov", strict=True):
            height = 100 * np.mean(profit[np.isfinite(profit)] <= value)
            ax.plot(value, height, marker, color=look["color"], markeredgecolor=BLACK, markersize=marker_size(1.2))
    entries.append((distribution(hindsight, color=GREY, linestyle=":"), "best with hindsight"))
    for marker, meaning in (("o", "expected"), ("v", f"CVaR at {100 * risk['cvar_level'][0]:g} %")):
        entries.append((ax.plot([], [], marker, color="white", markeredgecolor=BLACK)[0], meaning))
    quantity_axis(ax.xaxis, words.title, case.settings.currency)
    quantity_axis(ax.yaxis, "Scenarios at or below", "%")
    light_grid(ax)
    legend_above(ax, entries)
    return held


def indicators(results: Columns, figure: Figure) -> Columns:
    methods = list(dict.fromkeys(results["method"]))
    panels = figure.subplots(1, len(INDICATORS), sharey=True)
    for ax, name in zip(panels, INDICATORS, strict=True):
        samples = [_numbers(rows_where(results, {"method": method}), name)[0] for method in methods]
        ax.boxplot(
            [sample[np.isfinite(sample)] for sample in samples],
            orientation="horizontal",
            widths=0.55,
            manage_ticks=False,
            patch_artist=True,
            boxprops={"facecolor": BAND},
            medianprops={"color": BLUE, "linewidth": line_width(1.3)},
            flierprops={"markersize": marker_size(0.7)},
            **{part: {"linewidth": line_width(0.55), "linestyle": "-"} for part in ("whiskerprops", "capprops")},
        )
        plain_ticks(ax.xaxis)
        ax.set_xlabel(f"{_TITLES[name]}\n({'higher' if name in HIGHER_IS_BETTER else 'lower'} is better)")
        light_grid(ax, "x")
    panels[0].set_yticks(range(1, len(methods) + 1), [_wrapped(method, 22) for method in methods])
    panels[0].set_ylim(len(methods) + 0.6, 0.4)
    return {name: results[name] for name in ("run", "scenario", "method", "seed", *INDICATORS)}


def convergence(case: Case, words: Wording, table: Columns, measure: str, figure: Figure) -> Columns:
    """Each method's median and quartiles over the seeds, of `hypervolume` or of `best_profit`."""
    series = {}
    for method in dict.fromkeys(table["method"]):
        rows = rows_where(table, {"method": method})
        spread = _numbers(rows, f"{measure}_q1", f"{measure}_median", f"{measure}_q3")
        if measure == "best_profit":
            spread = np.sort(words.shown(spread), axis=0)
        series[method] = (_numbers(rows, "evaluations")[0], spread)
    ax = figure.subplots()
    if measure == "best_profit":
        bound, most_emission = _numbers(table, "bound", "bound_up_to_emission")[:, 0]
        name = bound_name(most_emission, case.settings.objective_unit)
        level = None if np.isnan(bound) else (words.shown(bound), name)
        draw_convergence(ax, series, words.best.capitalize(), case.settings.currency, level)
    elif table["percent_of"][0] == "proven front":
        draw_convergence(ax, series, "Hypervolume", OF_PROVEN, PROVEN_FRONT)
    else:
        draw_convergence(ax, series, "Hypervolume", OF_LAST, None)
    return table


def attainment(case: Case, words: Wording, table: Columns, figure: Figure) -> Columns:
    methods = list(dict.fromkeys(table["method"]))
    shape = -(-len(methods) // PANELS), min(len(methods), PANELS)
    panels = list(figure.subplots(*shape, sharex=True, sharey=True, squeeze=False).flat)
    edge = _numbers(table, "emission").max()
    looks = {"best": (BLACK, "--", 0.7), "median": (BLUE, "-", 1.0), "worst": (RED, ":", 1.0)}
    for index, (ax, method) in enumerate(zip(panels, methods, strict=False)):
        entries = []
        for surface, (colour, dashes, width) in looks.items():
            emission, profit = _numbers(rows_where(table, {"method": method, "surface": surface}), "emission", "profit")
            steps = np.r_[emission, edge], words.shown(np.r_[profit, profit[-1]])
            look: dict[str, Any] = {"color": colour, "linestyle": dashes, "linewidth": line_width(width)}
            (line,) = ax.plot(*steps, drawstyle="steps-post", marker="o" if len(profit) == 1 else "", **look)
            entries.append((line, f"{surface.capitalize()} over the seeds"))
        ax.set_title(_wrapped(method, 34))
        ax.tick_params(labelbottom=True)
        _money_and_emission_axes(ax, case, words)
        ax.yaxis.label.set_visible(index % PANELS == 0)
    for ax in panels[len(methods) :]:
        ax.set_visible(False)
    legend_below_figure(panels[0], entries)
    return table
