"""The tables and sentences of the decision: what a cut costs, and what changes.

Everything is measured from the best-profit schedule. A **cut** is the emission avoided, in per cent of that schedule's
emission. **Profit lost** is the profit given up, as an amount or in per cent of that schedule's profit. Where a case
earns nothing, the headings and sentences here already speak of cost.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from moo.amounts import amount
from moo.case import Case
from moo.case.wording import wording_of
from moo.errors import InputError
from moo.front.costs import CutCost, costs_of_cuts, marginal_costs
from moo.front.front import Front
from moo.front.single import CutSolution
from moo.methods import SWEEPS
from moo.schedule import Solution
from moo.schedule.switches import start_tiers, switches_of
from moo.tables.columns import (
    AMOUNT,
    COUNT,
    NUMBER,
    PERCENT,
    Column,
    emission_column,
    money_column,
    profit_column,
)
from moo.tables.fronts import percent_of
from moo.tables.schedules import accounts_table
from moo.tables.table import ResultTable
from moo.validation import require_choice

CHANGES_NOTE = "Plans of nearly equal worth can share a cut out differently among units and months."

_CUT = Column("cut", "cut", "%", NUMBER)
_SAME_CUT = 0.05  # per cent: a point that is nearer than this to a cut prints as that cut
_CHANGED = ("energy", "hours", "starts", "profit", "emission")
_CHANGE_ROUNDING = 1e-9  # of a column's largest total: a smaller difference is rounding noise


# What a cut costs


def cuts_table(front: Front, cuts: Iterable[float] | None = None) -> ResultTable:
    """Return what each cut costs, with a row for each.

    The columns are `cut`, those of `point_costs_table`, and `least_cost` and `most_cost`, between which the true cost
    of the cut is proven to lie. A row is that of the point of most profit that cuts at least so much. A cut that is
    out of reach has only its `cut`.

    Parameters
    ----------
    front : Front
    cuts : iterable of float, optional
        In per cent of the best-profit emission. By default those that the front was traced for, or 10, 20 and 30.

    Examples
    --------
    >>> import moo
    >>> from moo.tables.decision import cuts_table
    >>> table = cuts_table(moo.trace_front(moo.load_case("ten-unit"), points=3), [50]).to_frame()
    >>> table[["cut", "point", "cost"]].round()
        cut  point     cost
    0  50.0      2  52304.0
    """
    return _cuts_table(front, costs_of_cuts(front, cuts))


def brief_cuts_table(front: Front, cuts: Iterable[float] | None = None) -> ResultTable:
    """Return the columns of `cuts_table` that people read first. Show `cut_notes` under it.

    The cut reached is there only if some point overshoots its cut, and the proven range only if one is wider than 1 %.
    """
    costs = costs_of_cuts(front, cuts)
    keys = ["cut", "point"]
    if any(_overshoots(front, one) for one in costs):
        keys.append("emission_cut_percent")
    keys += ["emission_avoided", "cost", "profit_lost_percent"]
    if any(_has_wide_range(one) for one in costs):
        keys += ["least_cost", "most_cost"]
    return _cuts_table(front, costs).select(*keys, "cost_per_tonne", "marginal_cost")


def cut_notes(front: Front, cuts: Iterable[float] | None = None) -> list[str]:
    """Return the sentences that belong under the table of cuts: what is out of reach, and how far to trust the rest."""
    costs = costs_of_cuts(front, cuts)
    reached = [one for one in costs if one.point is not None]
    notes = [*baseline_notes(front)]
    if missed := [one for one in costs if one.point is None]:
        notes.append(_out_of_reach(front, missed))
    if not reached:
        return notes
    if overshot := [one for one in reached if _overshoots(front, one)]:
        notes.append(f"No point lies at a cut of {_listed(overshot)}, so the next cleaner one is shown.")
    if wide := [one for one in reached if _has_wide_range(one)]:
        notes.append(f"For {_listed(wide)}, the true cost is only proven to lie between the two figures shown.")
    if any(one.least_cost is None for one in reached):
        notes.append("These costs are not proven: the true ones may be lower or higher.")
    elif not wide:
        notes.append("Each cost is proven to 1 %.")
    return notes + price_notes(front, [one.point for one in reached if one.point is not None])


def point_costs_table(front: Front) -> ResultTable:
    """Return what each point of a front costs against best profit, with a row for each.

    The columns are `point`, `profit`, `emission`, `emission_avoided`, `emission_cut_percent`, `cost` (the profit lost),
    `profit_lost_percent`, `cost_per_tonne` (the mean) and `marginal_cost`. The last is the internal carbon price that
    would bring the plan about. It is missing for a point below the convex hull, which no price brings about.
    """
    best = front.best_profit
    rows = [
        against_best(best, point) | {"marginal_cost": marginal}
        for point, marginal in zip(front, marginal_costs(front).prices.tolist(), strict=True)
    ]
    return ResultTable.from_rows(_cost_columns(front.case), rows)


def choice_table(front: Front, point: Solution) -> ResultTable:
    """Return one point's row of `point_costs_table`, a line for each figure. Show `price_notes` under it."""
    table = point_costs_table(front)
    row = table.records()[front.points.index(point)]
    return ResultTable.from_lines((column, row[column.key]) for column in table.columns)


def single_cut_table(solution: CutSolution) -> ResultTable:
    """Return the cost of a solve's cut, a line for each figure, under the keys of `cuts_table`."""
    cost = solution.cut_cost
    row = against_best(solution.best_profit, solution) | _cut_figures(cost) | {"marginal_cost": solution.marginal_cost}
    columns = [column for column in _cut_columns(solution.case) if column.key != "point"]
    return ResultTable.from_lines((column, row[column.key]) for column in columns)


def against_best(best: Solution, point: Solution) -> dict[str, Any]:
    """Return a schedule's totals, and what it gives up and gains, under the keys of `point_costs_table`."""
    cost = best.profit - point.profit
    avoided = best.emission - point.emission
    return {
        "point": point.point,
        "profit": point.profit,
        "emission": point.emission,
        "emission_avoided": avoided,
        "emission_cut_percent": percent_of(avoided, best.emission),
        "cost": cost,
        "profit_lost_percent": percent_of(cost, best.profit),
        "cost_per_tonne": cost / avoided if avoided > 0 else None,
    }


def _cost_columns(case: Case) -> list[Column]:
    lost = wording_of(case).lost
    per_tonne = f"{case.settings.currency}/{case.settings.emission_unit}"
    return [
        Column("point", "point", kind=COUNT, missing="out of reach"),
        profit_column(case),
        emission_column(case),
        emission_column(case, "emission_avoided", "emission avoided"),
        Column("emission_cut_percent", "emission cut", "%", PERCENT),
        money_column(case, "cost", lost),
        Column("profit_lost_percent", lost, "%", PERCENT),
        Column("cost_per_tonne", "mean cost", per_tonne, AMOUNT),
        Column("marginal_cost", "marginal cost", per_tonne, AMOUNT, missing="-"),
    ]


def _cuts_table(front: Front, costs: Sequence[CutCost]) -> ResultTable:
    points = point_costs_table(front)
    records = points.records()
    rows = []
    for one in costs:
        figures = dict.fromkeys(points.keys) if one.point is None else records[front.points.index(one.point)]
        rows.append(figures | _cut_figures(one))
    return ResultTable.from_rows(_cut_columns(front.case), rows)


def _cut_figures(cost: CutCost) -> dict[str, float | None]:
    return {"cut": cost.cut, "least_cost": cost.least_cost, "most_cost": cost.most_cost}


def _cut_columns(case: Case) -> list[Column]:
    columns = _cost_columns(case)
    return [
        _CUT,
        *(replace(one, heading="cut reached") if one.key == "emission_cut_percent" else one for one in columns),
        money_column(case, "least_cost", "proven at least"),
        money_column(case, "most_cost", "proven at most"),
    ]


def _overshoots(front: Front, cost: CutCost) -> bool:
    if cost.point is None:
        return False
    return bool(against_best(front.best_profit, cost.point)["emission_cut_percent"] > cost.cut + _SAME_CUT)


def _has_wide_range(cost: CutCost) -> bool:
    return cost.least_cost is not None and not cost.is_accurate


# In words


def recommendation(front: Front, point: Solution | None = None) -> str:
    """Return one plain sentence on what a point gains and gives up; by default the compromise."""
    best = front.best_profit
    words = wording_of(front.case)
    compromise = front.compromise()
    point = point or compromise
    if len(front) == 1 and not front.complete:
        return "Only one schedule has been found so far."
    if len(front) == 1:
        return f"There is no trade-off: one schedule has both the {words.best} and the least emission."
    subject = "The compromise" if point is compromise else "This plan"
    if point is not best:
        return f"{subject} {trade_off(best, point)}."
    is_best = f"{subject} is the {words.best.replace(' ', '-')} schedule"
    if point is compromise:
        return (
            f"{is_best}: no point cuts a larger share of emission than it {words.sacrifice.format(f'of {words.noun}')}."
        )
    return f"{is_best}, from which every cut is measured."


def trade_off(best: Solution, point: Solution) -> str:
    """Return the rest of a sentence whose subject is a schedule cleaner than `best`: `cuts emission by ...`."""
    words = wording_of(best.case)
    money = best.case.settings.currency
    mass = best.case.settings.emission_unit
    figures = against_best(best, point)
    avoided = _with_share(f"{in_millions(figures['emission_avoided'])} {mass}", figures["emission_cut_percent"])
    lost = _with_share(f"{in_millions(figures['cost'])} {money} of {words.noun}", figures["profit_lost_percent"])
    exchange = f"cuts emission by {avoided} and {words.sacrifice.format(lost)}"
    if figures["cost_per_tonne"] is None:  # a cut so small that it is lost in rounding
        return exchange
    return f"{exchange}, which is {amount(figures['cost_per_tonne'])} {money} for each {mass} avoided"


def single_cut_notes(solution: CutSolution) -> list[str]:
    """Return the sentences on a solve's cut: what it costs, and how far that is proven."""
    best = solution.best_profit
    cost = solution.cut_cost
    if cost.is_accurate:
        proof = "That cost is proven to 1 %."
    elif cost.least_cost is None or cost.most_cost is None:
        proof = "That cost is not proven: the true one may be lower or higher."
    else:
        between = f"{amount(cost.least_cost)} and {amount(cost.most_cost)} {best.case.settings.currency}"
        proof = f"The true cost of the cut is only proven to lie between {between}."
    if solution.marginal_cost is None:
        marginal = "No carbon price is proven to bring this plan about."
    else:
        price = f"{amount(solution.marginal_cost)} {best.case.settings.currency}/{best.case.settings.emission_unit}"
        marginal = f"Its marginal cost, the internal carbon price that would bring it about, is {price}."
    return [f"This plan {trade_off(best, solution)}.", proof, marginal, carbon_note(best)]


def price_notes(front: Front, points: Iterable[Solution]) -> list[str]:
    """Return the sentences that explain these points' costs per tonne, and whether a carbon price is paid already."""
    notes = ["The marginal cost is the internal carbon price that would bring the plan about."]
    prices, is_proven = marginal_costs(front)
    indices = sorted({front.points.index(point) for point in points})
    below_hull = [index for index in indices if np.isnan(prices[index])]
    if estimated := [index for index in indices if not is_proven[index] and index not in below_hull]:
        notes.append(f"For {_numbered(estimated)} that price is an estimate from the neighbouring points.")
    if below_hull:
        cause = "at any price another plan does better, so it takes a cap"
        notes.append(f"No carbon price brings {_numbered(below_hull)} about: {cause}.")
    return [*notes, carbon_note(front.best_profit)]


def carbon_note(best: Solution) -> str:
    """Return the sentence that says whether costs per tonne are on top of a carbon price that the case pays."""
    settings = best.case.settings
    mass = settings.emission_unit
    paid = []
    if best.case.market.carbon_price.any():
        prices = best.case.market.carbon_price
        if np.ptp(prices) == 0:
            level = f"{amount(prices[0])} {settings.currency}/{mass}"
        else:
            level = f"{amount(prices.min())} to {amount(prices.max())} {settings.currency}/{mass}"
        paid.append(f"the carbon price already paid ({level})")
    if settings.allowance is not None:
        paid.append("the price of the allowances traded")
    if not paid:
        return "The case pays no carbon price of its own."
    return f"Costs per {mass} are on top of {' and '.join(paid)}."


def baseline_notes(front: Front) -> list[str]:
    """Return a sentence if the first point, from which cuts are measured, may not be the case's best profit."""
    baseline = wording_of(front.case).best
    cap = front.options.get("emission_cap")
    if cap is None and _has_proven_ends(front):
        return []
    found = "" if _has_proven_ends(front) else " found"
    within = "" if cap is None else f" within the emission cap of {amount(cap)} {front.case.settings.emission_unit}"
    return [f"Cuts are measured from the {baseline}{found}{within}."]


def _has_proven_ends(front: Front) -> bool:
    """Certifying bounds each point's profit, but does not show that the front ends where the true one does."""
    return front.complete and front.gap is not None and front.options.get("method") in SWEEPS


def in_millions(value: float) -> str:
    """Return an amount for a sentence: `1.44 million` from a million on, and as in the tables below that."""
    return f"{value / 1e6:,.2f} million" if abs(value) >= 1e6 else amount(value)


def _with_share(text: str, percent: float | None) -> str:
    if percent is None:
        return text
    return f"{text} ({percent:.1f} %)" if abs(percent) >= 0.1 else f"{text} (under 0.1 %)"


def _out_of_reach(front: Front, missed: Sequence[CutCost]) -> str:
    deepest = against_best(front.best_profit, front.best_emission)["emission_cut_percent"]
    head = f"A cut of {_listed(missed, 'or')} is out of reach"
    if not _has_proven_ends(front):
        head += " of the points found"
    if deepest is None:
        return f"{head}: the {wording_of(front.case).best.replace(' ', '-')} schedule emits nothing."
    within = "" if front.options.get("min_profit") is None else " within the least profit asked for"
    rounded_down = np.floor(10 * deepest + 1e-9) / 10  # so that the figure shown can be reached
    return f"{head}: the deepest cut{within} is {rounded_down:.1f} %."


def _listed(costs: Sequence[CutCost], word: str = "and") -> str:
    return f"{_joined([_CUT.text(one.cut) for one in costs], word)} %"


def _numbered(indices: Sequence[int]) -> str:
    """Such as `points 3 and 5`."""
    return f"{'point' if len(indices) == 1 else 'points'} {_joined([str(index + 1) for index in indices])}"


def _joined(texts: Sequence[str], word: str = "and") -> str:
    """Such as `10, 20 and 30`."""
    return texts[0] if len(texts) == 1 else f"{', '.join(texts[:-1])} {word} {texts[-1]}"


# What changes


def breakdowns_of(case: Case) -> list[str]:
    """Return the values of `by` that suit a case: `unit`, `fuel` if units name theirs, `month` if it has several."""
    breakdowns = ["unit"]
    if any(case.units.fuel):
        breakdowns.append("fuel")
    if len(set(case.calendar.months or ())) > 1:
        breakdowns.append("month")
    return breakdowns


def changes_table(best: Solution, point: Solution, by: str = "unit") -> ResultTable:
    """Return what changes from one schedule to another: `point` less `best`, for each unit, fuel or month.

    The columns are `by` itself (and `fuel` beside a unit that names it), `energy`, `hours` on, `starts`, `profit` (the
    margin) and `emission`. Each sums to the change of the whole. Units and fuels come with the largest fall in
    emission first, and months in order.

    Parameters
    ----------
    best : Solution
        Usually `front.best_profit`.
    point : Solution
        Of the same case.
    by : "unit", "fuel" or "month"

    Examples
    --------
    >>> import moo
    >>> from moo.tables.decision import changes_table
    >>> front = moo.trace_front(moo.load_case("ten-unit"), points=3)
    >>> round(changes_table(front.best_profit, front.compromise()).to_frame()["profit"].sum())
    -52304
    """
    require_choice("by", by, ("unit", "fuel", "month"))
    if best.case is not point.case and best.case.fingerprint != point.case.fingerprint:
        raise InputError("the two schedules belong to different cases")
    table = accounts_table(point.accounts, by)
    before = accounts_table(best.accounts, by).to_frame()
    after = table.to_frame()
    labels = [key for key in (by, "fuel") if key in table.keys] if by == "unit" else [by]
    # Only one of the two may have the row of the company's trades.
    both = after.merge(before, on=labels, how="outer", suffixes=("", "_before"))
    order = {name: place for place, name in enumerate(dict.fromkeys([*after[by], *before[by]]))}
    both = both.sort_values(by, key=lambda names: names.map(order))
    for key in _CHANGED:
        new, old = both[key].fillna(0), both[f"{key}_before"].fillna(0)
        noise = _CHANGE_ROUNDING * max(new.abs().max(), old.abs().max())
        both[key] = (new - old).where((new - old).abs() > noise, 0)
    both["starts"] = both["starts"].astype(int)
    if by != "month":
        both = both.sort_values("emission", kind="stable")
    known = {column.key: column for column in table.columns}
    headings = {key: known[key].heading for key in _CHANGED} | {"starts": "starts"}
    columns = [known[key] for key in labels]
    columns += [replace(known[key], heading=f"change in {headings[key]}") for key in _CHANGED]
    return ResultTable(columns, {column.key: both[column.key].to_numpy() for column in columns})


def without_unchanged(changes: ResultTable) -> ResultTable:
    """Return a `changes_table` without the rows in which nothing changes."""
    rows = [row for row in changes.records() if any(row[key] for key in _CHANGED)]
    return ResultTable.from_rows(changes.columns, rows)


def brief_changes_table(best: Solution, point: Solution, by: str) -> ResultTable:
    """Return the rows of `changes_table` that change, in a form narrow enough for a terminal.

    Its title must say that these are changes, since the headings do not. Large amounts lose their decimals.
    """
    table = without_unchanged(changes_table(best, point, by)).select(by, *_CHANGED)
    columns = []
    for column in table.columns:
        is_large = column.kind is AMOUNT and max(map(abs, table.values[column.key]), default=0) >= 1000
        heading = column.heading.removeprefix("change in ")
        columns.append(replace(column, heading=heading, kind=COUNT if is_large else column.kind))
    return replace(table, columns=columns)


def switches_table(solution: Solution) -> ResultTable:
    """Return a schedule's starts and stops in order of time, with a row for each.

    The columns are `period` (the first in the new state), `unit`, `event` (`start` or `stop`), `hours_before` (in the
    old state, history included), `start_type` (`hot`, `warm` or `cold`; empty for a stop) and `cost`.
    """
    case = solution.case
    accounts = solution.accounts
    switches = switches_of(case, solution.schedule.on)
    start_types = np.array(["hot", "warm", "cold"])[start_tiers(case, switches)]
    values = {
        "period": np.array(case.market.periods, dtype=object)[switches.period],
        "unit": np.array(case.units.names, dtype=object)[switches.unit],
        "event": np.where(switches.is_start, "start", "stop"),
        "hours_before": switches.hours_before,
        "start_type": np.where(switches.is_start, start_types, ""),
        "cost": (accounts.starts + accounts.stops)[switches.unit, switches.period],
    }
    columns = [
        Column("period", "period"),
        Column("unit", "unit"),
        Column("event", "event"),
        Column("hours_before", "hours off or on before", kind=NUMBER),
        Column("start_type", "type of start"),
        money_column(case, "cost", "cost"),
    ]
    in_time_order = np.lexsort((switches.unit, switches.period))
    return ResultTable(columns, {key: cells[in_time_order] for key, cells in values.items()})
