"""From raw tables to validated units and market. Every fault is collected before any is raised."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from moo.arrays import Floats, frozen
from moo.case.columns import CURVE_COLUMNS, MARKET_COLUMNS, UNIT_COLUMNS
from moo.case.market import Market
from moo.case.settings import Settings
from moo.case.table import LARGEST_VALUE, Table
from moo.case.units import Curve, Units
from moo.errors import nearest_hint

_COEFFICIENTS = tuple(column.name for column in UNIT_COLUMNS if column.name.startswith(("cost_", "emission_")))


def build_units(table: Table, curves: Table | None, problems: list[str]) -> Units:
    if not table.rows:
        problems.append(f"{table.source}: there are no units")
    names = table.labels("unit", problems)
    values = table.numbers(UNIT_COLUMNS, "unit", problems)
    values["start_cold"] = np.where(np.isnan(values["start_cold"]), values["start_hot"], values["start_cold"])
    by_name = {} if curves is None else _build_curves(curves, names, values, problems)
    for index, name in enumerate(names):
        unit = {key: float(column[index]) for key, column in values.items()}
        problems.extend(
            f"{table.place(index, column)}: unit '{name}': {cause}"
            for column, cause in _contradictions(unit, name in by_name)
        )
    arrays: dict[str, Any] = {key: frozen(column) for key, column in values.items()}
    arrays["must_run"] = frozen(values["must_run"] == 1, bool)
    return Units(names, tuple(by_name.get(name) for name in names), **arrays)


def _contradictions(unit: Mapping[str, float], has_curve: bool) -> Iterator[tuple[str, str]]:
    """Comparisons are written so that NaN, a cell already reported, raises no second complaint."""
    p_min, p_max, hours, power = unit["p_min"], unit["p_max"], unit["initial_hours"], unit["initial_power"]
    if p_min > p_max:
        yield "p_min", f"p_min {p_min:g} is above p_max {p_max:g}"
    for limit in ("startup_limit", "shutdown_limit"):
        if unit[limit] < p_min:
            yield limit, f"{limit} {unit[limit]:g} is below p_min {p_min:g}"
    if hours == 0:
        yield "initial_hours", "0 is neither on (positive) nor off (negative); leave it empty for 'off for long'"
    if hours > 0 and (power < p_min or power > p_max):
        yield "initial_power", f"initial_power {power:g} is outside p_min {p_min:g} to p_max {p_max:g}"
    if hours < 0 < power:
        yield "initial_power", f"initial_power is {power:g}, but initial_hours says that the unit is off"
    if unit["must_run"] > 0 and unit["must_run"] != 1:
        yield "must_run", f"{unit['must_run']:g} is not 0 or 1"
    if unit["must_run"] == 1 and 0 < -hours < unit["min_down"]:
        yield "must_run", f"it must run, but is locked off: {-hours:g} h off of a min_down of {unit['min_down']:g} h"
    for column in ("cost_quadratic", "emission_quadratic", "emission_exp_scale"):
        if unit[column] < 0:
            yield column, f"{unit[column]:g} makes the curve not convex; give the curve as points in curves.csv"
    scale = unit["emission_exp_scale"]
    if scale > 0 and unit["emission_exp_rate"] * p_max > min(np.log(LARGEST_VALUE) - np.log(scale), 300):
        yield "emission_exp_rate", f"the exponential term overflows at p_max {p_max:g}; is the rate per MW?"
    for column in _COEFFICIENTS if has_curve else ():
        if abs(unit[column]) > 0:
            yield column, "it has both coefficients and a piecewise curve; keep one of the two"


def _build_curves(
    table: Table, names: tuple[str, ...], units: Mapping[str, Floats], problems: list[str]
) -> dict[str, Curve]:
    owners = table.labels("unit", problems, unique=False)
    values = table.numbers(CURVE_COLUMNS, "unit", problems)
    position = {name: index for index, name in enumerate(names)}
    rows_of: dict[str, list[int]] = {}
    for index, owner in enumerate(owners if "unit" in table.cells else ()):
        rows_of.setdefault(owner, []).append(index)
    curves = {}
    for owner, rows in rows_of.items():
        if owner not in position:
            if owner:
                problems.append(f"{table.place(rows[0], 'unit')}: unknown unit '{owner}'; {nearest_hint(owner, names)}")
            continue
        rows.sort(key=lambda row: values["power"][row])
        power = values["power"][rows]
        for repeat in np.flatnonzero(np.diff(power) == 0):
            problems.append(f"{table.place(rows[repeat + 1], 'power')}: unit '{owner}' has {power[repeat]:g} MW twice")
        for end, limit in ((0, "p_min"), (-1, "p_max")):
            wanted = units[limit][position[owner]]
            if abs(power[end] - wanted) > 1e-6:
                problems.append(
                    f"{table.place(rows[end], 'power')}: unit '{owner}': the curve must run from p_min to p_max, "
                    f"but has {power[end]:g} MW where {limit} is {wanted:g}"
                )
            power[end] = wanted
        curves[owner] = Curve(frozen(power), frozen(values["cost"][rows]), frozen(values["emission"][rows]))
    return curves


def build_market(table: Table, settings: Settings, problems: list[str]) -> Market:
    if not table.rows:
        problems.append(f"{table.source}: there are no periods")
    periods = tuple(str(number + 1) for number in range(len(table.rows)))
    if "period" in table.cells:
        given = zip(table.cells["period"], periods, strict=True)
        filled = [number if cell is None or cell == "" else cell for cell, number in given]
        periods = Table(table.source, {"period": filled}, table.rows).labels("period", problems)
    values = table.numbers(MARKET_COLUMNS, "period", problems)
    if settings.demand == "serve" and "demand" not in table.cells:
        problems.append(f'{table.source}: demand = "serve" needs the column demand')
    elif settings.demand == "serve":
        problems.extend(
            f'{table.place(int(index), "demand")}: empty, but demand = "serve" needs a value'
            for index in np.flatnonzero(np.isinf(values["demand"]))
        )
    return Market(periods, **{key: frozen(column) for key, column in values.items()})
