"""The report's tables, in the form that tables.js reads: each point's totals, and its accounts by unit and by fuel."""

from typing import Any

import numpy as np

from moo.amounts import decimals_shown
from moo.case.wording import wording_of
from moo.front import Front
from moo.plot.report.packing import pack
from moo.schedule import Solution
from moo.schedule.accounts import COST, TRADE_COST, lines_of
from moo.schedule.breakdown import TRADES
from moo.tables.columns import AMOUNT, PERCENT, SHARE, Column, capitalised
from moo.tables.fronts import percent_of
from moo.tables.schedules import accounts_table, without_empty_revenue
from moo.tables.table import ResultTable

_LARGE = 1e5  # beside a profit of this size, cents only widen the accounts


def totals_lines(front: Front, totals: ResultTable) -> list[dict[str, Any]]:
    """Return a line for each column of `totals`, with three texts for each point.

    They are its value, and its change from the best-profit point as an amount and in percent.
    """
    has_subtotals = not wording_of(front.case).is_cost
    parts = [line.name for line in lines_of(front.case)] if has_subtotals else []
    return [
        {
            "key": column.key,
            "title": capitalised(column.heading if column.key in parts else column.title),
            "isPart": column.key in parts,
            "texts": _against_the_first(column, totals.values[column.key]),
        }
        for column in totals.columns
    ]


def _against_the_first(column: Column, values: list[float]) -> list[list[str]]:
    first = column.shown(values[0])
    texts = []
    for value in values:
        change = column.shown(value) - first
        percent = percent_of(change, first)
        percent_text = "" if percent is None else _with_plus(PERCENT.text(percent))
        texts.append([column.text(value), _with_plus(column.kind.text(change)), percent_text])
    return texts


def _with_plus(number: str) -> str:
    is_positive = not number.startswith("-") and any(digit in number for digit in "123456789")
    return f"+{number}" if is_positive else number


def account_tables(front: Front, totals: ResultTable) -> list[dict[str, Any]]:
    """Return the rows and columns of the accounts by fuel and by unit. `packed_accounts` gives each point's cells."""
    case = front.case
    costs = [
        line.name if line.by_unit is not None else TRADE_COST.name
        for line in lines_of(case, COST)
        if line.name in totals.keys
    ]
    wanted = ["energy", "capacity_factor", "hours", "starts", "fuel_burnt", "emission", "revenue"]
    wanted += [*dict.fromkeys(costs), "profit", "margin_per_mwh"]
    layouts = []
    for by in ("fuel", "unit") if any(case.units.fuel) else ("unit",):
        table = without_empty_revenue(accounts_table(front.best_profit.accounts, by), case)
        shown = table.select(*(key for key in wanted if key in table.keys))
        columns = [
            {"key": column.key, "title": capitalised(column.title), "decimals": _decimals(front, column)}
            for column in shown.columns
        ]
        layouts.append({"by": by, "rows": list(dict.fromkeys([*table.values[by], TRADES])), "columns": columns})
    return layouts


def _decimals(front: Front, column: Column) -> int | None:
    """None leaves them to the size of each amount, as in every other table."""
    if column.kind is SHARE:
        return 1
    if column.kind is not AMOUNT:
        has_fractions = column.key == "hours" and front.case.settings.period_hours % 1 != 0
        return 2 if has_fractions else 0
    if np.abs(front.profits).max() >= _LARGE and column.key not in ("emission", "margin_per_mwh"):
        return 0
    return None


def packed_accounts(point: Solution, layouts: list[dict[str, Any]]) -> str:
    """The cells of every table, row by row. A row that this point lacks is all NaN."""
    accounts, blocks = point.accounts, []
    for layout in layouts:
        table = accounts_table(accounts, layout["by"])
        place_of = {label: place for place, label in enumerate(layout["rows"])}
        places = [place_of[label] for label in table.values[layout["by"]]]
        columns = table.select(*(column["key"] for column in layout["columns"])).columns
        cells = np.full((len(place_of), len(columns)), np.nan)
        for at, column in enumerate(columns):
            decimals = layout["columns"][at]["decimals"]
            cells[places, at] = [_as_printed(column, value, decimals) for value in table.values[column.key].tolist()]
        blocks.append(cells)
    return pack(*blocks)


def _as_printed(column: Column, value: float, decimals: int | None) -> float:
    """Numbers are rounded here, since a browser would round a half the other way."""
    shown = column.shown(value)
    if shown is None:
        return np.nan
    if column.kind is SHARE:
        shown *= 100
    return round(shown, decimals_shown(shown) if decimals is None else decimals)
