"""The tables of fronts: their points, their key points, the rules' choices and the indicators."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from moo.amounts import counted
from moo.case import Case
from moo.case.wording import Wording, wording_of
from moo.front.front import Front
from moo.front.rules import options_of
from moo.schedule import Solution
from moo.schedule.accounts import COST, REVENUE, lines_of
from moo.schedule.switches import switches_of
from moo.tables.columns import (
    AMOUNT,
    COUNT,
    GAP,
    NUMBER,
    PERCENT,
    SHARE,
    Column,
    emission_column,
    money_column,
    profit_column,
    with_decimals,
)
from moo.tables.pollutants import other_pollutant_columns, pollutant_columns, pollutant_figures, with_pollutants
from moo.tables.schedules import GENERATION, STARTS, generation_of, line_column
from moo.tables.table import ResultTable

_POINT = Column("point", "point", kind=COUNT)


def named_points(front: Front) -> dict[str, Solution]:
    """Return the best-profit point (BPC), the compromise (BCC) and the best-emission point (BEC), by label."""
    return {"BPC": front.best_profit, "BCC": front.compromise(), "BEC": front.best_emission}


def size_and_proof(front: Front) -> str:
    """Describe a front in a few words, such as `50 checked points, worst proven gap 9.9e-04`."""
    proof = "no proven bound" if front.gap is None else f"worst proven gap {GAP.text(front.gap)}"
    if front.gap is not None and not front.complete:
        proof += f" ({GAP.text(front.epsilon)} in both objectives)"
    return f"{counted(len(front), 'checked point')}, {proof}"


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


def brief_key_points_table(front: Front) -> ResultTable:
    """Return the profit of BPC, BCC and BEC, and their total of each pollutant."""
    table = key_points_table(front).select("name", "point", "profit", "emission")
    return with_pollutants(table, named_points(front).values(), other_pollutant_columns(front.case))


def front_table(front: Front) -> ResultTable:
    """Return the table of front.csv, with a row for each point. A missing value is NaN."""
    case = front.case
    words = wording_of(front.case)
    gradient = front.gradient
    named = named_points(front)
    labels = [" ".join(label for label, chosen in named.items() if chosen is point) for point in front]
    filled = [
        (_POINT, np.arange(1, len(front) + 1)),
        (profit_column(case), front.profits),
        (emission_column(case), front.emissions),
        (_bound_column(case, words), np.array([point.bound for point in front], dtype=float)),
        (Column("gap", "proven gap", kind=GAP), np.array([point.gap for point in front], dtype=float)),
        (Column("profit_lost", f"share of {words.noun} range", "%", SHARE), gradient.profit_lost),
        (Column("emission_cut", "share of emission range", "%", SHARE), gradient.emission_cut),
        (Column("ratio_of_change", "ratio of change", kind=with_decimals(3)), gradient.ratio),
        (Column("gradient_angle", "gradient angle", "degrees", with_decimals(1)), gradient.angle),
        (Column("label", "label"), labels),
    ]
    table = ResultTable([column for column, _ in filled], {column.key: values for column, values in filled})
    return with_pollutants(table, front, pollutant_columns(case))


def point_totals_table(front: Front) -> ResultTable:
    """Return each point's totals, with the account lines that some point has. Revenue is split only if it has parts."""
    case = front.case
    rows = [_totals(point) for point in front]
    revenues = [line for line in lines_of(case, REVENUE) if any(row[line.name] for row in rows)]
    costs = [line for line in lines_of(case, COST) if any(row[line.name] for row in rows)]
    columns = [profit_column(case), emission_column(case), *other_pollutant_columns(case).values()]
    if not wording_of(case).is_cost:
        columns.append(money_column(case, "revenue", "revenue"))
        if len(revenues) > 1:
            columns += [line_column(case, line) for line in revenues]
        columns.append(money_column(case, "cost", "cost"))
    columns += [line_column(case, line) for line in costs]
    columns.append(GENERATION)
    if case.stores:
        columns.append(Column("discharged", "discharged from stores", "MWh", AMOUNT))
    columns += [Column("units_used", "units used", kind=COUNT), STARTS]
    return ResultTable.from_rows(columns, rows)


def _totals(point: Solution) -> dict[str, float]:
    """Return a point's row of `point_totals_table`."""
    accounts = point.accounts
    on = point.schedule.on
    return (
        accounts.totals
        | pollutant_figures(accounts)
        | {
            "profit": point.profit,
            "emission": point.emission,
            "revenue": accounts.revenue,
            "cost": accounts.cost,
            "energy": generation_of(point),
            "discharged": float(accounts.store_use.discharge.sum()) * point.case.settings.period_hours,
            "units_used": int(on.any(axis=1).sum()),
            "starts": int(switches_of(point.case, on).is_start.sum()),
        }
    )


def rules_table(
    front: Front, choices: Mapping[str, Solution | None], options: Mapping[str, Any], deciding: str | None
) -> ResultTable:
    """Return the `choices` that `compare_rules` made with `options`. A star marks the `deciding` rule."""
    point_column, *figure_columns = _point_columns(front.case, wording_of(front.case))
    columns = [
        Column("decides", ""),
        Column("rule", "rule"),
        Column("options", "options"),
        replace(point_column, missing="none"),
        *(column for column in figure_columns if column.key != "bound"),
    ]
    rows = []
    for rule, point in choices.items():
        own = {name: options.get(name, default) for name, default in options_of(rule).items()}
        row: dict[str, Any] = dict.fromkeys(column.key for column in columns)
        row["decides"] = "*" if rule == deciding else ""
        row["rule"] = rule
        row["options"] = ", ".join(f"{name.replace('_', ' ')} {_option_text(value)}" for name, value in own.items())
        rows.append(row if point is None else row | _figures(front, point))
    return ResultTable.from_rows(columns, rows)


def _option_text(value: Any) -> str:
    """Return a rule's option as it is printed, such as `1:1` for a pair of weights."""
    if isinstance(value, tuple):
        return ":".join(map(_option_text, value))
    return value if isinstance(value, str) else NUMBER.text(value)


def comparison_table(case: Case, compared: Mapping[str, list[Any]]) -> ResultTable:
    """Return the columns of `moo.front.indicators.comparison`, and `name`, which also says if a run is incomplete."""
    indicator = with_decimals(5)
    columns = [
        Column("run", "run"),
        Column("name", "run"),
        Column("method", "method"),
        Column("points", "points", kind=COUNT),
        Column("complete", "complete"),
        profit_column(case, "best_profit", wording_of(case).best),
        emission_column(case, "least_emission", "least emission"),
        Column("hypervolume", "hypervolume", kind=indicator),
        Column("igd_plus", "IGD+", kind=indicator),
        Column("epsilon", "epsilon", kind=indicator),
        Column("spacing", "spacing", kind=indicator),
    ]
    runs = zip(compared["run"], compared["complete"], strict=True)
    names = [run if is_complete else f"{run} (incomplete)" for run, is_complete in runs]
    return ResultTable(columns, {**compared, "name": names})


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
    """Return `part` in percent of |whole|, so that a loss keeps its sign when the best profit is negative."""
    return 100 * part / abs(whole) if whole else None
