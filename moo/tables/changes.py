"""The tables of what changes: from one schedule to another, and within a schedule as units start and stop."""

from dataclasses import replace

import numpy as np

from moo.case import Case
from moo.errors import InputError
from moo.schedule import Solution
from moo.schedule.switches import start_tiers, switches_of
from moo.tables.columns import (
    AMOUNT,
    COUNT,
    NUMBER,
    Column,
    money_column,
)
from moo.tables.schedules import accounts_table
from moo.tables.table import ResultTable
from moo.validation import require_choice

CHANGES_NOTE = "Plans of nearly equal worth can share a cut out differently among units and months."

_CHANGED = ("energy", "hours", "starts", "profit", "emission")
_CHANGE_ROUNDING = 1e-9  # of a column's largest total: a smaller difference is rounding noise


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
    >>> from moo.tables.changes import changes_table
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
