"""Every figure of a run, written in one style."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from moo.errors import InputError
from moo.front import Front
from moo.plot.accounts import plot_carbon_trades, plot_emission, plot_money, plot_power_trades
from moo.plot.by_unit import plot_accounts
from moo.plot.changes import PANELS, plot_changes
from moo.plot.checked import Checked, Marked, as_published, checked_accounts
from moo.plot.commitment import plot_commitment
from moo.plot.comparison import plot_comparison
from moo.plot.convergence import plot_convergence, proven_reference
from moo.plot.dispatch import plot_dispatch
from moo.plot.front import plot_front
from moo.plot.layers import layers_of
from moo.plot.limits import limit_panel_count, plot_limits, plot_pollutants, pollutant_panel_count
from moo.plot.saving import checked_formats, missing_glyphs_noticed, save_figure
from moo.plot.series import Fronts, distinct, named_fronts, point_name
from moo.plot.styles import style_named, styled_figure
from moo.plot.table import save_comparison, save_key_table
from moo.plot.timeline import When, timeline_of
from moo.plot.tradeoff import plot_abatement, plot_tradeoff
from moo.schedule import Solution
from moo.tables.changes import breakdowns_of
from moo.tables.limit_results import has_limits
from moo.tables.pollutants import other_pollutant_columns
from moo.tables.published import verdicts_on, warn_of
from moo.validation import require_choice

_BY_PERIOD = ("commitment", "dispatch", "money", "emission", "power-trades", "carbon-trades", "limit-use")
_CHANGES = {"unit": "changes", "fuel": "changes-by-fuel", "month": "changes-by-month"}
_GRIDS = {"comparison": (2, 2), **dict.fromkeys(_CHANGES.values(), (1, len(PANELS)))}  # rows and columns of panels
FIGURES = (
    "front",
    "tradeoff",
    "abatement",
    "pollutants",
    *_BY_PERIOD,
    "by-unit",
    "by-fuel",
    *_CHANGES.values(),
    "comparison",
    "convergence",
    "convergence-profit",
    "key-points",
)

_LACKING = {
    "power-trades": "the case has no contract and no power to buy",
    "carbon-trades": "the case has no allowance",
    "limit-use": "the case has no limits",
    "pollutants": "the case has no further pollutant",
    "by-fuel": "no unit names its fuel",
    "changes": "it needs another point of the front than the first",
    "changes-by-fuel": "it needs units that name their fuel, and another point of the front than the first",
    "changes-by-month": "it needs several months, and another point of the front than the first",
    "comparison": "the front has one point, and no other schedule is given",
    "convergence": "no run is evolutionary",
    "convergence-profit": "no run is evolutionary",
}
_MOST_PERIODS_IN_A_COLUMN = 60
_MOST_LETTERS_IN_A_COLUMN = 14  # of a unit's name


def save_figures(
    front: Fronts,
    folder: str | PathLike[str],
    *,
    style: str = "ieee",
    width: str | float | None = None,
    formats: Iterable[str] = ("pdf", "png"),
    only: Iterable[str] | None = None,
    point: Checked | None = None,
    against: Mapping[str, Checked] | None = None,
    published: Marked | None = None,
    zoom: bool | Sequence[float] = True,
    stack: str | None = None,
    start: When = None,
    end: When = None,
) -> list[Path]:
    """Write the figures of `moo plot`, with their numbers and the key table. Returns the files.

    Parameters
    ----------
    front : Front, or several in a list or by name
        Several are overlaid in `front` and in convergence, which is drawn against a proven one among them. The other
        figures show the first.
    folder : str or path
    style : str
        `ieee`, `elsevier` or `slides`.
    width : str or float, optional
        As in `styled_figure`. By default one column of a journal, and two for the comparison and for long horizons.
    formats : iterable of str
        As in `save_figure`.
    only : iterable of str, optional
        The figures' names; by default all that apply.
    point : Solution or CheckResult, optional
        What the schedule figures show; by default the compromise.
    against : mapping, optional
        One name with the solution that `comparison` sets beside `point`; by default the best-profit point.
    published, zoom
        As in `plot_front`.
    stack, start, end : optional
        As in `plot_dispatch`. The window holds for the figures by period and for `comparison`.

    Examples
    --------
    >>> import moo
    >>> front = moo.trace_front(moo.load_case("ten-unit"), points=5)
    >>> sorted(file.name for file in moo.plot.save_figures(front, "figures", only=["emission"], formats=["pdf"]))
    ['emission.csv', 'emission.pdf']
    """
    fronts = named_fronts(front)
    first = next(iter(fronts.values()))
    kinds = checked_formats(formats)
    style_named(style).inches(width or "single")
    layers_of([first.case], [], stack)  # refuse before any file is written
    shown_periods = len(timeline_of(first.case, start, end).window)
    point = point or first.compromise()
    drawings = _drawings(fronts, point, against, stack)
    grids = _GRIDS | {"limit-use": (limit_panel_count(point), 1), "pollutants": (pollutant_panel_count(first), 1)}
    for name in drawings.keys() & {*_BY_PERIOD, "comparison"}:
        drawings[name] = partial(drawings[name], start=start, end=end)
    drawings["front"] = partial(plot_front, fronts, published=published, zoom=zoom)
    possible = [name for name in FIGURES if name in drawings or name == "key-points"]
    wanted = list(dict.fromkeys(only or possible))
    for name in wanted:
        require_choice("figure", name, FIGURES)
        if name not in possible:
            raise InputError(f"there is no {name} figure: {_LACKING[name]}")

    roomy = [*_GRIDS, *(_BY_PERIOD if shown_periods > _MOST_PERIODS_IN_A_COLUMN else ())]
    roomy += ["by-unit"] * (max(map(len, first.case.unit_and_store_names)) > _MOST_LETTERS_IN_A_COLUMN)
    if published and "front" not in wanted:  # that figure gives the warnings itself
        warn_of(verdicts_on(as_published(published), fronts))
    written = []
    with missing_glyphs_noticed():
        for name in wanted:
            if name == "key-points":
                written += save_key_table(fronts, Path(folder) / name)
                if published:
                    written += save_comparison(front, Path(folder), as_published(published))
                continue
            wide = style != "slides" and name in roomy
            with styled_figure(style, width=width or ("double" if wide else "single")) as figure:
                drawings[name](figure.subplots(*grids.get(name, (1, 1))))
                written += save_figure(figure, Path(folder) / name, formats=kinds)
    return written


def _drawings(
    fronts: dict[str, Front], point: Checked, against: Mapping[str, Checked] | None, stack: str | None
) -> dict[str, Callable[..., Any]]:
    first, case = next(iter(fronts.values())), checked_accounts(point).case
    drawings: dict[str, Callable[..., Any]] = {
        "tradeoff": partial(plot_tradeoff, first),
        "abatement": partial(plot_abatement, first),
        "commitment": partial(plot_commitment, point),
        "dispatch": partial(plot_dispatch, point, stack=stack),
        "money": partial(plot_money, point),
        "emission": partial(plot_emission, point),
        "by-unit": partial(plot_accounts, point),
    }
    if any(case.units.fuel):
        drawings["by-fuel"] = partial(plot_accounts, point, by="fuel")
    if case.market.contract.any() or case.market.buy_limit.any():
        drawings["power-trades"] = partial(plot_power_trades, point)
    if case.settings.allowance is not None:
        drawings["carbon-trades"] = partial(plot_carbon_trades, point)
    if has_limits(case):
        drawings["limit-use"] = partial(plot_limits, point)
    if other_pollutant_columns(first.case):
        drawings["pollutants"] = partial(plot_pollutants, first)
    if isinstance(point, Solution) and point in first.points[1:]:
        for by in breakdowns_of(case):
            drawings[_CHANGES[by]] = partial(plot_changes, first.best_profit, point, by=by)
    if pair := _pair(first, point, against):
        (left_name, left), (right_name, right) = pair
        drawings["comparison"] = partial(
            plot_comparison, left, right, names=distinct([left_name, right_name]), stack=stack
        )
    if evolved := {name: front for name, front in fronts.items() if front.history}:
        reference = proven_reference(list(evolved.values()), list(fronts.values()))
        drawings["convergence"] = partial(plot_convergence, evolved if len(fronts) > 1 else first, reference=reference)
        if all("best_profit" in front.history[0] for front in evolved.values()):
            drawings["convergence-profit"] = partial(drawings["convergence"], measure="best_profit")
    return drawings


def _pair(front: Front, point: Checked, against: Mapping[str, Checked] | None) -> list[tuple[str, Checked]]:
    if against:
        if len(against) > 1:
            raise InputError(f"against takes one named schedule, not {len(against)}")
        return [(point_name(front, point), point), *against.items()]
    others = [one for one in (point, front.compromise(), front.best_emission) if one is not front.best_profit]
    return [(point_name(front, one), one) for one in (front.best_profit, others[0])] if others else []
