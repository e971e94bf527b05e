"""The tables of what a cut in emission costs.

Everything is measured from the best-profit schedule. A **cut** is the emission avoided, in per cent of that schedule's
emission. **Profit lost** is the profit given up, as an amount or in per cent of that schedule's profit. Where a case
earns nothing, the headings here already speak of cost.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from moo.case import Case
from moo.case.wording import wording_of
from moo.front.costs import CutCost, costs_of_cuts, marginal_costs
from moo.front.front import Front
from moo.front.single import CutSolution
from moo.schedule import Solution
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
from moo.tables.table import ResultTable

CUT = Column("cut", "cut", "%", NUMBER)
_SAME_CUT = 0.05  # per cent: a point that is nearer than this to a cut prints as that cut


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
    >>> from moo.tables.cuts import cuts_table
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
    if any(overshoots(front, one) for one in costs):
        keys.append("emission_cut_percent")
    keys += ["emission_avoided", "cost", "profit_lost_percent"]
    if any(has_wide_range(one) for one in costs):
        keys += ["least_cost", "most_cost"]
    return _cuts_table(front, costs).select(*keys, "cost_per_tonne", "marginal_cost")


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
    per_tonne = f"{case.settings.currency}/{case.settings.objective_unit}"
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
        CUT,
        *(replace(one, heading="cut reached") if one.key == "emission_cut_percent" else one for one in columns),
        money_column(case, "least_cost", "proven at least"),
        money_column(case, "most_cost", "proven at most"),
    ]


def overshoots(front: Front, cost: CutCost) -> bool:
    """Whether the point that meets a cut goes visibly beyond it."""
    if cost.point is None:
        return False
    return bool(against_best(front.best_profit, cost.point)["emission_cut_percent"] > cost.cut + _SAME_CUT)


def has_wide_range(cost: CutCost) -> bool:
    """Whether a cut's cost has a proven range, but one wider than 1 %."""
    return cost.least_cost is not None and not cost.is_accurate
