"""The tables of limits.csv: what it states, and for a schedule each window's use, penalty and shadow price.

A **shadow price** is the relaxation's multiplier: the money that a limit higher by one would add. So it is positive at
a max, and negative at a min.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from moo.amounts import amount, counted
from moo.arrays import Floats, Ints
from moo.case import Case
from moo.schedule import Accounts, Solution
from moo.schedule.limit_use import window_columns
from moo.tables.columns import AMOUNT, COUNT, NUMBER, Column, Kind, money_column
from moo.tables.limit_results import LimitResult, limit_results, shadow_prices
from moo.tables.limit_words import measure_of, window_name, worth_sentences
from moo.tables.table import ResultTable

_FUEL_NOTE = "Fuel is counted in the unit in which it is priced."
_PENALTY_NOTE = "In tables by unit or by fuel, penalties are in the row (trades)."
_MOST_WINDOWS_LISTED = 12  # of one limit: the months of a year
_MOST_ROWS = 30  # of a table for people
_PRINTED = Kind(str)  # a number that is text already, and is aligned right


def limits_table(accounts: Accounts, multipliers: Floats | None = None) -> ResultTable:
    """Return a row for each window of each limit: the columns of `Accounts.by_limit`, and `shadow_price`.

    Parameters
    ----------
    accounts : Accounts
    multipliers : ndarray, optional
        Those of the solution. Without them, `shadow_price` is missing.

    Examples
    --------
    >>> import moo
    >>> from moo.tables.limits import limits_table
    >>> quota = [{"limit": "quota", "of": "energy", "max": 30}]
    >>> best = moo.solve(moo.Case.from_frames([{"unit": "A", "p_min": 0, "p_max": 50}], {"price": [9]}, limits=quota))
    >>> limits_table(best.accounts, best.multipliers).to_frame()[["limit", "max", "use", "binds"]].round()
       limit   max   use  binds
    0  quota  30.0  30.0   True
    """
    case = accounts.case
    columns = [
        Column("limit", "limit"),
        Column("of", "sum of"),
        Column("unit", "in"),
        Column("from", "first period"),
        Column("to", "last period"),
        *(Column(key, key, kind=AMOUNT) for key in ("min", "max", "use")),
        Column("binds", "binds", kind=Kind(lambda binds: "yes" if binds else "no")),
        money_column(case, "penalty_cost", "penalty"),
        money_column(case, "shadow_price", "shadow price"),
    ]
    values = window_columns(case, accounts.limit_uses) | {"shadow_price": shadow_prices(case, multipliers).tolist()}
    return ResultTable(columns, values)


def limits_of_points_table(points: Sequence[Solution]) -> ResultTable:
    """Return the `limits_table` of each point, one below the other, after the column `point`."""
    tables = [limits_table(point.accounts, point.multipliers) for point in points]
    values = {"point": [point.point for point, table in zip(points, tables, strict=True) for _ in range(len(table))]}
    values |= {key: [cell for table in tables for cell in table.values[key]] for key in tables[0].keys}
    return ResultTable([Column("point", "point", kind=COUNT), *tables[0].columns], values)


def brief_limits_table(accounts: Accounts, multipliers: Floats | None = None, *, by_window: bool = True) -> ResultTable:
    """Return the limits as people read them, with the sentences on their worth as notes.

    A limit of up to 12 windows has a row for each, if `by_window` is set and the table stays short. Any other has one
    row: the range of its figures, how many windows bind, and its whole penalty. Empty columns are left out.
    """
    case = accounts.case
    limits = limit_results(accounts, multipliers)
    counts = [len(limit.first) if len(limit.first) <= _MOST_WINDOWS_LISTED else 1 for limit in limits]
    if not by_window or sum(counts) > _MOST_ROWS:
        counts = [1] * len(limits)
    rows = []
    for limit, count in zip(limits, counts, strict=True):
        parts = [slice(None)] if count == 1 else [slice(at, at + 1) for at in range(count)]
        rows += [_brief_row(case, limit, part) for part in parts]

    notes = []
    if len(rows) > _MOST_ROWS:
        notes.append(f"Not shown: {counted(len(rows) - _MOST_ROWS, 'more limit')}. Those that bind come first.")
        rows = sorted(rows, key=lambda row: row["binds"] == "no")[:_MOST_ROWS]
    notes += worth_sentences(case, limits)
    if any(row["penalty_cost"] for row in rows):
        notes.append(_PENALTY_NOTE)
    if any(limit.of == "fuel" for limit in limits):
        notes.append(_FUEL_NOTE)
    currency = case.settings.currency
    columns = [
        Column("limit", "limit"),
        Column("window", "window"),
        *(Column(key, key, kind=_PRINTED) for key in ("min", "max", "use", "binds")),
        Column("penalty_cost", "penalty", currency, _PRINTED),
        Column("shadow_price", "shadow price", currency, _PRINTED),
    ]
    filled = [column for column in columns if any(row[column.key] for row in rows)]
    return ResultTable(filled, {column.key: [row[column.key] for row in rows] for column in filled}, notes=notes)


def _brief_row(case: Case, limit: LimitResult, windows: slice) -> dict[str, str]:
    """Return the texts for some windows of a limit. Only its first row has its name."""
    binds = limit.binds[windows]
    penalty = float(limit.penalty[windows].sum())
    if_it_binds = "yes" if len(binds) == 1 else f"in {binds.sum():,}"
    return {
        "limit": "" if windows.start else f"{limit.name} ({measure_of(case, limit.of)})",
        "window": _windows_text(case, limit.first[windows], limit.last[windows]),
        "min": _span(limit.least[windows]),
        "max": _span(limit.most[windows]),
        "use": _span(limit.use[windows]),
        "binds": if_it_binds if binds.any() else "no",
        "penalty_cost": _span(np.array([penalty])) if round(penalty, 2) else "",
        "shadow_price": _span(limit.shadow_price[windows]),
    }


def _span(values: Floats) -> str:
    """Return `least to most`, or one number where both print alike, or nothing where no value is finite."""
    finite = values[np.isfinite(values)]
    if not len(finite):
        return ""
    return " to ".join(dict.fromkeys(_number(end) for end in (finite.min(), finite.max())))


def _number(value: float) -> str:
    """Limits differ in size, so each number has the decimals that suit it: none if it is whole or large."""
    is_whole = abs(value - round(value)) < 1e-6
    return COUNT.text(value) if is_whole or abs(value) >= 1000 else amount(value)


def _windows_text(case: Case, first: Ints, last: Ints) -> str:
    return window_name(case, first[0], last[0]) if len(first) == 1 else counted(len(first), "window")


def stated_limits(case: Case) -> list[dict[str, Any]]:
    """Return what was understood of each row of limits.csv, ready for JSON. `from` and `to` span all its windows."""
    periods = case.market.periods
    return [
        {
            "limit": limit.name,
            "of": limit.of,
            "units": [name for name, is_in in zip(case.units.names, limit.units, strict=True) if is_in],
            "from": periods[limit.first[0]] if len(limit.first) else None,
            "to": periods[limit.last[-1]] if len(limit.first) else None,
            "windows": len(limit.first),
            "min": float(limit.least.max()) if np.isfinite(limit.least).any() else None,
            "max": float(limit.most.max()) if np.isfinite(limit.most).any() else None,
            "penalty": None if limit.is_hard else limit.penalty,
        }
        for limit in case.side_constraints
    ]


def stated_limits_table(case: Case) -> ResultTable:
    """Return `stated_limits` for people."""
    columns = [
        Column("limit", "limit"),
        Column("units", "units"),
        Column("span", "covers"),
        Column("windows", "windows", kind=COUNT),
        Column("min", "min", kind=NUMBER),
        Column("max", "max", kind=NUMBER),
        Column("penalty", "penalty", case.settings.currency, NUMBER, missing="hard"),
    ]
    rows = stated_limits(case)[:_MOST_ROWS]
    for row, limit in zip(rows, case.side_constraints, strict=False):
        row["limit"] = f"{limit.name} ({measure_of(case, limit.of)})"
        row["units"] = _some_units(case, row["units"])
        row["span"] = window_name(case, limit.first[0], limit.last[-1]) if len(limit.first) else "no period"
    hidden = len(case.side_constraints) - len(rows)
    notes = [f"Not shown: {counted(hidden, 'more row')}."] if hidden else []
    return replace(ResultTable.from_rows(columns, rows), notes=notes)


def _some_units(case: Case, names: Sequence[str]) -> str:
    if len(names) == len(case.units):
        return "all"
    return " + ".join(names) if len(names) <= 2 else f"{names[0]} and {len(names) - 1:,} more"
