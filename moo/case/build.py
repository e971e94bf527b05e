"""From raw tables to validated units and market. Every fault is collected before any is raised."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from moo.arrays import Floats, frozen
from moo.case.columns import FUEL_COLUMNS, MARKET_COLUMNS, UNIT_COLUMNS
from moo.case.curve_points import curve_points
from moo.case.fuel import TERMS, burn, fuel_contradictions
from moo.case.market import Market
from moo.case.periods import period_labels, period_order
from moo.case.settings import Settings
from moo.case.table import LARGEST_VALUE, Table
from moo.case.units import Curve, Units

_COEFFICIENTS = (*(f"{kind}_{term}" for kind in ("cost", "emission", "heat") for term in TERMS), "emission_exp_scale")


def build_units(table: Table, curves: Table | None, problems: list[str]) -> Units:
    if not table.rows:
        problems.append(f"{table.source}: there are no units")
    names = table.labels("unit", problems)
    values = table.numbers(UNIT_COLUMNS + FUEL_COLUMNS, "unit", problems)
    values["start_cold"] = np.where(np.isnan(values["start_cold"]), values["start_hot"], values["start_cold"])
    points = {} if curves is None else curve_points(curves, names, values, problems)
    built = []
    for index, name in enumerate(names):
        unit, curve = {key: float(column[index]) for key, column in values.items()}, points.get(name)
        problems.extend(
            f"{table.place(index, column)}: unit '{name}': {cause}"
            for column, cause in (*_contradictions(unit, curve is not None), *fuel_contradictions(unit, curve))
        )
        for key, value in _with_fuel(unit, curve is not None).items():
            values[key][index] = value
        built.append(None if curve is None else _curve(unit, curve))
    arrays: dict[str, Any] = {column.name: frozen(values[column.name]) for column in UNIT_COLUMNS}
    arrays["must_run"] = frozen(values["must_run"] == 1, bool)
    return Units(names, tuple(built), **arrays)


def _with_fuel(unit: Mapping[str, float], has_curve: bool) -> dict[str, float]:
    """The start costs and coefficients, with what the fuel columns add."""
    (cost,), (emission,) = burn(unit, np.array([unit["start_heat"]]), np.zeros(1), np.zeros(1))
    changed = {key: unit[key] + cost for key in ("start_hot", "start_cold")}
    changed["start_emission"] = unit["start_emission"] + emission
    if not has_curve:
        terms = (np.array([unit[f"{kind}_{term}"] for term in TERMS]) for kind in ("heat", "cost", "emission"))
        for kind, coefficients in zip(("cost", "emission"), burn(unit, *terms), strict=True):
            changed |= {f"{kind}_{term}": value for term, value in zip(TERMS, coefficients, strict=True)}
        changed["cost_linear"] += unit["variable_cost"]
    return changed


def _curve(unit: Mapping[str, float], points: Mapping[str, Floats]) -> Curve:
    cost, emission = burn(unit, points["heat"], points["cost"], points["emission"])
    return Curve(frozen(points["power"]), frozen(cost + unit["variable_cost"] * points["power"]), frozen(emission))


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


def build_market(table: Table, settings: Settings, problems: list[str]) -> tuple[Market, float | None]:
    """The market in time order, and the length of a period in hours where time stamps state it."""
    if not table.rows:
        problems.append(f"{table.source}: there are no periods")
    labels = period_labels(table, problems)
    order, hours = period_order(table, labels, problems)
    values = table.numbers(MARKET_COLUMNS, "period", problems)
    if settings.demand == "serve" and "demand" not in table.cells:
        problems.append(f'{table.source}: demand = "serve" needs the column demand')
    elif settings.demand == "serve":
        problems.extend(
            f'{table.place(int(index), "demand")}: empty, but demand = "serve" needs a value'
            for index in np.flatnonzero(np.isinf(values["demand"]))
        )
    periods = tuple(labels[index] for index in order)
    return Market(periods, **{key: frozen(column[order]) for key, column in values.items()}), hours
