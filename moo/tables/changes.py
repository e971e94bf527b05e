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

_CHANGED = ("energy", "discharged", "hours", "starts", "profit", "emission")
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
    emission first, and months in order. Stores have rows too, and add the column `discharged`.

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
    return changes_between(accounts_table(best.accounts, by), accounts_table(point.accounts, by), by)


def changes_between(before: ResultTable, after: ResultTable, by: str) -> ResultTable:
    """Return the `changes_table` of two `accounts_table`s, for a caller that compares many schedules with one."""
    labels = ["unit", "fuel"] if by == "unit" and "fuel" in after.keys else [by]
    old_names = list(zip(*(before.values[key] for key in labels), strict=True))
    new_names = list(zip(*(after.values[key] for key in labels), strict=True))
    # Only one of the two may have the row of the company's trades.
    row_of = {name: row for row, name in enumerate(dict.fromkeys([*new_names, *old_names]))}
    old_rows = [row_of[name] for name in old_names]
    new_rows = [row_of[name] for name in new_names]

    values = {key: np.array([name[at] for name in row_of], dtype=object) for at, key in enumerate(labels)}
    changed = _changed_keys(after)
    for key in changed:
        old = np.bincount(old_rows, np.nan_to_num(before.values[key]), len(row_of))
        new = np.bincount(new_rows, np.nan_to_num(after.values[key]), len(row_of))
        noise = _CHANGE_ROUNDING * np.abs([old, new]).max()
        values[key] = np.where(np.abs(new - old) > noise, new - old, 0.0)
    values["starts"] = values["starts"].astype(int)
    order = np.arange(len(row_of)) if by == "month" else np.argsort(values["emission"], kind="stable")

    known = {column.key: column for column in after.columns}
    headings = {key: known[key].heading for key in changed} | {"starts": "starts"}
    columns = [known[key] for key in labels]
    columns += [replace(known[key], heading=f"change in {headings[key]}") for key in changed]
    return ResultTable(columns, {key: cells[order] for key, cells in values.items()})


def _changed_keys(table: ResultTable) -> list[str]:
    """Only a case with stores has `discharged`."""
    return [key for key in _CHANGED if key in table.keys]


def without_unchanged(changes: ResultTable) -> ResultTable:
    """Return a `changes_table` without the rows in which nothing changes."""
    rows = [row for row in changes.records() if any(row[key] for key in _changed_keys(changes))]
    return ResultTable.from_rows(changes.columns, rows)


def brief_changes_table(best: Solution, point: Solution, by: str) -> ResultTable:
    """Return the rows of `changes_table` that change, in a form narrow enough for a terminal.

    Its title must say that these are changes, since the headings do not. Large amounts lose their decimals.
    """
    changes = without_unchanged(changes_table(best, point, by))
    table = changes.select(by, *_changed_keys(changes))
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
    The hours are infinite for a unit that has been off for long.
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
        Column("hours_before", "hours off or on before", kind=NUMBER, infinite="long"),
        Column("start_type", "type of start"),
        money_column(case, "cost", "cost"),
    ]
    in_time_order = np.lexsort((switches.unit, switches.period))
    return ResultTable(columns, {key: cells[in_time_order] for key, cells in values.items()})
