"""The tables of `moo.tables` as the report shows them: fewer columns, in millions where that fits, as HTML."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from moo.case import Case
from moo.case.wording import wording_of
from moo.front import Front
from moo.schedule import Solution
from moo.schedule.accounts import TRADE_COST, lines_of
from moo.tables.changes import breakdowns_of, changes_between, without_unchanged
from moo.tables.columns import AMOUNT, COUNT, PERCENT, TEXT, Column, Kind, is_missing
from moo.tables.cuts import brief_cuts_table, choice_table
from moo.tables.fronts import percent_of, point_totals_table
from moo.tables.limit_results import has_limits
from moo.tables.limits import brief_limits_table
from moo.tables.schedules import accounts_table, without_empty_revenue
from moo.tables.stores import CYCLES_NOTE, stores_table
from moo.tables.table import ResultTable

Breakdowns = dict[str, ResultTable]  # a schedule's `accounts_table` by fuel, unit and month

MILLION = 1e6
_IN_MILLIONS = Kind(lambda value: f"{value / MILLION:z,.2f}")
_PRINTED = Kind(str)  # a number that is text already, and is aligned right
_WITHOUT_CENTS = 1e3  # from this size on, decimals only widen a table


def suits_millions(amounts: Iterable[float]) -> bool:
    """Whether amounts read best in millions, with two decimals."""
    return _reach(amounts, MILLION)


def _reach(amounts: Iterable[float], size: float) -> bool:
    """Whether the largest amount reaches `size`, and the median a tenth of it. Zeros do not count."""
    sizes = _sizes(amounts)
    return bool(sizes) and bool(max(sizes) >= size and np.median(sizes) >= size / 10)


def _sizes(amounts: Iterable[float]) -> list[float]:
    return [abs(amount) for amount in amounts if amount and not is_missing(amount)]


def _rounded(table: ResultTable) -> ResultTable:
    """Return the table with large amounts in millions or in whole numbers. Columns of one unit are treated alike."""
    amounts_in: dict[str, list[float]] = {}
    for column in table.columns:
        if column.kind is AMOUNT:
            amounts_in.setdefault(column.unit, []).extend(table.values[column.key])

    def rounded(column: Column) -> Column:
        if column.kind is not AMOUNT:
            return column
        amounts = amounts_in[column.unit]
        if suits_millions(amounts):
            return replace(column, unit=f"million {column.unit}".strip(), kind=_IN_MILLIONS)
        return replace(column, kind=COUNT) if _reach(amounts, _WITHOUT_CENTS) else column

    return replace(table, columns=[rounded(column) for column in table.columns])


def _signed(kind: Kind) -> Kind:
    """Return the kind of number that shows a rise with a plus, and a fall with a minus."""

    def text(value: float) -> str:
        size = kind.text(abs(value))
        if not size.strip("0.,"):
            return size if value else "0"
        return f"+{size}" if value > 0 else f"\N{MINUS SIGN}{size}"

    return Kind(text)


def cuts_view(front: Front) -> ResultTable:
    table = _rounded(brief_cuts_table(front))
    return replace(
        table, columns=[replace(one, heading="plan") if one.key == "point" else one for one in table.columns]
    )


def per_tonne_html(front: Front, point: Solution) -> str:
    return choice_table(front, point).select("cost_per_tonne", "marginal_cost").to_html()


def totals_views(front: Front) -> tuple[list[str], list[int]]:
    """Return each point's totals beside those of the best-profit point, and which rows are parts of a subtotal."""
    words = wording_of(front.case)
    totals = _rounded(point_totals_table(front))
    parts = [] if words.is_cost else [line.name for line in lines_of(front.case)]
    columns = [
        Column("title", ""),
        Column("own", "this plan", kind=_PRINTED),
        Column("best", words.best, kind=_PRINTED),
        Column("change", "change", kind=_PRINTED),
        Column("percent", "%", kind=_signed(PERCENT)),
    ]

    def row(column: Column, index: int) -> dict[str, Any]:
        own = totals.values[column.key][index]
        best = totals.values[column.key][0]
        change = column.shown(own) - column.shown(best)
        return {
            "title": column.opening(column.heading if column.key in parts else column.title),
            "own": column.text(own),
            "best": column.text(best),
            "change": _signed(column.kind).text(change),
            "percent": percent_of(change, best),
        }

    tables = [ResultTable.from_rows(columns, (row(one, at) for one in totals.columns)) for at in range(len(front))]
    tables[0] = tables[0].select("title", "own")  # it is not compared with itself
    return [table.to_html() for table in tables], [at for at, key in enumerate(totals.keys) if key in parts]


def limits_view(point: Solution) -> dict[str, Any] | None:
    """Return the table of a plan's limits and the sentences under it, or None where the case has no limits."""
    if not has_limits(point.case):
        return None
    table = brief_limits_table(point.accounts, point.multipliers)
    return {"html": replace(table, notes=()).to_html(), "notes": table.notes}


def breakdown_tables(point: Solution) -> Breakdowns:
    """Return a schedule's accounts in each breakdown that suits its case. They are slow, so the views share them."""
    accounts = point.accounts
    suitable = breakdowns_of(point.case)
    return {by: accounts_table(accounts, by) for by in ("fuel", "unit", "month") if by in suitable}


def changes_views(best: Breakdowns, point: Breakdowns) -> list[dict[str, Any]]:
    """Return what changes by fuel, unit and month. `bars` holds each row's change in emission, for the page to draw."""
    views = []
    for by in best:
        table = _rounded(without_unchanged(changes_between(best[by], point[by], by)))
        keys = (by, "emission", "profit", "energy", "discharged", "hours", "starts")
        table = table.select(*(key for key in keys if key in table.keys))
        columns = [one if one.kind is TEXT else replace(one, kind=_signed(one.kind)) for one in table.columns]
        if len(table):
            views.append(
                {"by": by, "html": replace(table, columns=columns).to_html(), "bars": table.values["emission"]}
            )
    return views


def accounts_views(case: Case, point: Breakdowns) -> list[dict[str, Any]]:
    """Return the accounts by fuel and by unit, without idle rows and without the columns that hold nothing."""
    views = []
    for by in ("fuel", "unit") if any(case.units.fuel) else ("unit",):
        table = without_empty_revenue(point[by], case)
        amounts = [key for key in _account_keys(case) if key in table.keys and _sizes(table.values[key])]
        rows = [row for row in table.records() if any(row[key] for key in amounts)]
        if rows:
            shown = ResultTable.from_rows(table.select(by, *amounts).columns, rows)
            views.append({"by": by, "html": _rounded(shown).to_html()})
    return views


def stores_views(point: Solution) -> list[dict[str, Any]]:
    """Return the accounts by store, without the columns of money that hold nothing; no view where there is no store."""
    if not point.case.stores:
        return []
    table = stores_table(point.accounts)
    currency = point.case.settings.currency
    keys = [one.key for one in table.columns if one.unit != currency or any(table.values[one.key])]
    return [{"by": "store", "html": replace(_rounded(table.select(*keys)), notes=[CYCLES_NOTE]).to_html()}]


def _account_keys(case: Case) -> list[str]:
    operation = ["energy", "discharged", "capacity_factor", "hours", "starts", "fuel_burnt", "emission"]
    costs = [line.name for line in (*lines_of(case), TRADE_COST)]
    return [*operation, "revenue", *costs, "profit", "margin_per_mwh"]
