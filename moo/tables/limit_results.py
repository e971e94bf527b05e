"""The limits of one schedule as every table, sentence and figure reads them."""

from typing import Any, NamedTuple

import numpy as np

from moo.arrays import Flags, Floats, Ints
from moo.case import Case
from moo.schedule import Accounts

_NO_PRICE = 1e-7  # money; a smaller multiplier is the solver's noise


class LimitResult(NamedTuple):
    """One limit under one schedule. The arrays from `first` on have an entry for each window, in order of time."""

    name: str
    of: str
    units: Flags
    by_period: Floats
    first: Ints
    last: Ints
    least: Floats
    most: Floats
    use: Floats
    binds: Flags
    penalty: Floats
    shadow_price: Floats  # NaN where it is not known


_BY_WINDOW = LimitResult._fields[LimitResult._fields.index("first") :]


def has_limits(case: Case) -> bool:
    """Whether any row of limits.csv lies within the horizon."""
    return any(len(limit.first) for limit in case.side_constraints)


def limit_results(accounts: Accounts, multipliers: Floats | None = None) -> list[LimitResult]:
    """Return the limits as people think of them: rows of one name that follow each other in time are one limit."""
    prices = shadow_prices(accounts.case, multipliers)
    groups: dict[tuple[str, str, bytes], list[LimitResult]] = {}
    done = 0
    for use in accounts.limit_uses:
        limit = use.limit
        own_prices = prices[done : done + len(limit.first)]
        done += len(limit.first)
        if len(limit.first):
            stated = (limit.first, limit.last, limit.least, limit.most)
            found = (use.use, use.binds, use.penalty, own_prices)
            row = LimitResult(limit.name, limit.of, limit.units, use.by_period, *stated, *found)
            groups.setdefault((limit.name, limit.of, limit.units.tobytes()), []).append(row)
    return [result for rows in groups.values() for result in _joined_in_time(rows)]


def _joined_in_time(rows: list[LimitResult]) -> list[LimitResult]:
    """Return one limit with the windows of all rows, or the rows as they are if their windows overlap."""
    order = np.argsort(np.concatenate([row.first for row in rows]), kind="stable")
    windows: dict[str, Any] = {name: np.concatenate([getattr(row, name) for row in rows])[order] for name in _BY_WINDOW}
    overlaps = np.any(windows["first"][1:] <= windows["last"][:-1])
    return rows if overlaps else [rows[0]._replace(**windows)]


def shadow_prices(case: Case, multipliers: Floats | None) -> Floats:
    """Return one for each window of the case, or NaN where the solution has no multipliers."""
    if multipliers is None:
        return np.full(window_count(case), np.nan)
    return np.where(np.abs(multipliers) < _NO_PRICE, 0.0, multipliers)


def window_count(case: Case) -> int:
    return sum(len(limit.first) for limit in case.side_constraints)
