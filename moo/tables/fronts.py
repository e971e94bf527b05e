"""The tables of fronts: their points, their key points, the rules' choices and the indicators."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from moo.case import Case
from moo.case.wording import Wording, wording_of
from moo.front.front import Front
from moo.schedule import Solution
from moo.tables.columns import (
    COUNT,
    GAP,
    PERCENT,
    SHARE,
    Column,
    emission_column,
    profit_column,
    with_decimals,
)
from moo.tables.table import ResultTable

_POINT = Column("point", "point", kind=COUNT)


def named_points(front: Front) -> dict[str, Solution]:
    """Return the best-profit point (BPC), the compromise (BCC) and the best-emission point (BEC), by label."""
    return {"BPC": front.best_profit, "BCC": front.compromise(), "BEC": front.best_emission}


def key_points_table(fronts: Front | Mapping[str, Front]) -> ResultTable:
    """Return BPC, BCC and BEC of one front, or of several in the same units by name: three rows for each.

    The columns are `run`, `role` (`best_profit`, `compromise` or `best_emission`, as in run.json), `label`, `name`,
    `point`, `profit`, `emission`, `profit_lost_percent`, `emission_cut_percent` and `bound`. Each view selects its own.
    """
    runs = {"": fronts} if isinstance(fronts, Front) else fronts
    cases = [front.case for front in runs.values()]
    words = wording_of(cases)
    roles = {"BPC": "best_profit", "BCC": "compromise", "BEC": "best_emission"}
    names = {"BPC": words.best.capitalize(), "BCC": "Compromise", "BEC": "Best emission"}
    columns = [
        Column("run", "run"),
        Column("role", "role"),
        Column("label", "point"),
        Column("name", ""),
        *_point_columns(cases[0], words),
    ]
    rows = [
        {"run": run, "role": roles[label], "label": label, "name": f"{names[label]} ({label})"} | _figures(front, point)
        for run, front in runs.items()
        for label, point in named_points(front).items()
    ]
    return ResultTable.from_rows(columns, rows)


def front_table(front: Front) -> ResultTable:
    """Return the table of front.csv, with a row for each point. A missing value is NaN."""
    case, words, gradient = front.case, wording_of(front.case), front.gradient
    named = named_points(front)
    labels = [" ".join(label for label, chosen in named.items() if chosen is point) for point in front]
    filled = [
        (_POINT, np.arange(1, len(front) + 1)),
        (profit_column(case), front.profits),
        (emission_column(case), front.emissions),
        (_bound_column(case, words), np.array([point.bound for point in front], dtype=float)),
        (Column("gap", "proven gap", kind=GAP), np.array([point.gap for point in front], dtype=float)),
        (Column("profit_lost", words.lost, "% of its range", SHARE), gradient.profit_lost),
        (Column("emission_cut", "emission cut", "% of its range", SHARE), gradient.emission_cut),
        (Column("ratio_of_change", "ratio of change", kind=with_decimals(3)), gradient.ratio),
        (Column("gradient_angle", "gradient angle", "degrees", with_decimals(1)), gradient.angle),
        (Column("label", "label"), labels),
    ]
    return ResultTable([column for column, _ in filled], {column.key: values for column, values in filled})


def _point_columns(case: Case, words: Wording) -> list[Column]:
    """The columns that `_figures` fills."""
    return [
        _POINT,
        profit_column(case, words=words),
        emission_column(case),
        Column("profit_lost_percent", words.lost, "%", PERCENT),
        Column("emission_cut_percent", "emission cut", "%", PERCENT),
        _bound_column(case, words),
    ]


def _bound_column(case: Case, words: Wording) -> Column:
    return profit_column(case, "bound", f"proven {words.proven} {words.noun}", words)


def _figures(front: Front, point: Solution) -> dict[str, Any]:
    """A point's totals, and what it gives up and gains against the best-profit point."""
    best = front.best_profit
    return {
        "point": point.point,
        "profit": point.profit,
        "emission": point.emission,
        "profit_lost_percent": percent_of(best.profit - point.profit, best.profit),
        "emission_cut_percent": percent_of(best.emission - point.emission, best.emission),
        "bound": point.bound,
    }


def percent_of(part: float, whole: float) -> float | None:
    """In percent of the size of `whole`, so that a loss keeps its sign when the best profit is negative."""
    return 100 * part / abs(whole) if whole else None
