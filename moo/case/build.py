"""From raw tables to validated units and market. Every fault is collected before any is raised."""

import math
from collections.abc import Container, Iterator
from typing import Any

import numpy as np

from moo.arrays import Floats, frozen
from moo.case.columns import FUEL_COLUMNS, MARKET_COLUMNS, POLLUTANT_COLUMNS, POLLUTANT_PRICE, UNIT_COLUMNS
from moo.case.curve_points import curve_points
from moo.case.fuel import TERMS, Points, Unit, burn, burns_fuel, fuel_contradictions, heat_terms, start_heats
from moo.case.fuel_prices import FuelPrices, by_period, fuel_of, price_column, read_price_columns
from moo.case.market import Market
from moo.case.pollutants import take_pollutant_columns
from moo.case.settings import Settings
from moo.case.table import LARGEST_VALUE, Table
from moo.case.tables import TABLES
from moo.case.time.periods import period_labels, period_order
from moo.case.units import Curve, Units

_COEFFICIENTS = (
    *(f"{kind}_{term}" for kind in ("cost", "emission", "heat") for term in TERMS),
    "emission_exp_scale",
    "efficiency",
)
_TIERS = ("start_hot", "start_warm", "start_cold")


def build_units(
    table: Table,
    curves: Table | None,
    market: Market,
    settings: Settings,
    with_availability: Container[str],
    problems: list[str],
) -> tuple[Units, FuelPrices]:
    """The fleet, and the fuel prices that could not go into its costs."""
    if not table.rows:
        problems.append(f"{table.source}: there are no units")
    names, fuels = table.labels("unit", problems), table.texts("fuel")
    pollutants, table = take_pollutant_columns(table, POLLUTANT_COLUMNS, settings.pollutant_names, problems)
    values = table.numbers(TABLES["units"].columns, TABLES["units"].labels, problems)
    points = {} if curves is None else curve_points(curves, names, values, problems)
    rows, columns = [], []
    for index, name in enumerate(names):
        unit, curve = {key: float(column[index]) for key, column in values.items()}, points.get(name)
        if unit["initial_power"] > 0 and unit["initial_hours"] == -math.inf:  # on, and for long enough to stop
            unit["initial_hours"] = max(1.0, unit["min_up"])
        column = price_column(market, fuels[index], unit["fuel_price"]) if burns_fuel(unit, curve) else None
        quoted = None if column is None else market.fuel_columns[column]
        faults = (
            *_contradictions(unit, curve, name in with_availability),
            *_start_contradictions(unit),
            *fuel_contradictions(unit, curve, quoted),
        )
        problems.extend(f"{table.place(index, where)}: unit '{name}': {cause}" for where, cause in faults)
        rows.append(_with_fuel(unit, curve, quoted))
        columns.append(column)
    numeric = [column.name for column in UNIT_COLUMNS] + [f"heat_{term}" for term in TERMS]
    arrays: dict[str, Any] = {
        key: frozen([row[key] for row in rows]) for key in (*numeric, "start_heats", "start_emissions")
    }
    arrays |= {key: tuple(row[key] for row in rows) for key in ("curves", "before_fuel")}
    arrays["must_run"] = frozen(values["must_run"] == 1, bool)
    units = Units(names=names, fuel=fuels, pollutant_columns=pollutants, **arrays)
    for pollutant, stated in pollutants.items():
        problems.extend(
            f"{table.place(index, f'emission_factor_{pollutant}')}: unit '{names[index]}': this is per unit of fuel "
            f"and needs a heat curve; per MWh of output, use emission_linear_{pollutant}"
            for index in np.flatnonzero((stated.get("emission_factor", 0) > 0) & ~units.has_heat).tolist()
        )
    return units, by_period(market, columns)


def _with_fuel(unit: Unit, curve: Points | None, quoted: Floats | None) -> dict[str, Any]:
    """The unit's entry in each field of `Units`: its columns, with defaults resolved and the fuel's share added."""
    cold = unit["start_hot"] if math.isnan(unit["start_cold"]) else unit["start_cold"]
    warm = cold if math.isnan(unit["start_warm"]) and unit["warm_within"] >= 0 else unit["start_warm"]
    heats, heat = start_heats(unit), heat_terms(unit)
    costs, emissions = burn(unit, quoted, heats, np.zeros(3), np.zeros(3))
    emissions += unit["start_emission"]
    changed = dict(zip(_TIERS, np.array([unit["start_hot"], warm, cold]) + costs, strict=True))
    changed["start_emission"] = emissions[0]
    built = None
    if curve is None:
        terms = (np.array([unit[f"{kind}_{term}"] for term in TERMS]) for kind in ("cost", "emission"))
        for kind, coefficients in zip(("cost", "emission"), burn(unit, quoted, heat, *terms), strict=True):
            changed |= {f"{kind}_{term}": value for term, value in zip(TERMS, coefficients, strict=True)}
        changed["cost_linear"] += unit["variable_cost"]
    else:
        cost, emission = burn(unit, quoted, curve["heat"], curve["cost"], curve["emission"])
        cost = cost + unit["cost_fixed"] + unit["variable_cost"] * curve["power"]
        changed["cost_fixed"] = 0.0  # it is in the curve now
        arrays = (curve["power"], cost, emission, curve["heat"])
        power, cost, emission, burnt = map(frozen, arrays)
        built = Curve(power, cost, emission, burnt, {key: frozen(curve[key]) for key in ("cost", "emission")})
    fuel = {
        column.name: value
        for column in FUEL_COLUMNS
        if not math.isnan(value := unit[column.name]) and value != column.default
    }
    is_changed = bool(fuel) or (curve is not None and unit["cost_fixed"] != 0)
    return {
        **unit,
        **changed,
        **{f"heat_{term}": value for term, value in zip(TERMS, heat, strict=True)},
        "curves": built,
        "start_heats": heats,
        "start_emissions": emissions,
        "before_fuel": fuel | {key: unit[key] for key in changed} if is_changed else {},
    }


def _start_contradictions(unit: Unit) -> Iterator[tuple[str, str]]:
    for column in ("start_warm", "start_heat_warm"):
        if unit[column] >= 0 and math.isnan(unit["warm_within"]):
            yield column, f"{column} needs warm_within, the longest time off for a warm start"
    own = not math.isnan(unit["hot_within"])
    hot = unit["hot_within"] if own else unit["min_down"] + unit["cold_hours"]
    if unit["warm_within"] < hot * (1 - 1e-12):
        limit = "hot_within" if own else "min_down + cold_hours"
        yield "warm_within", f"warm_within {unit['warm_within']:g} is below {limit} {hot:g}, up to which starts are hot"


def _contradictions(unit: Unit, curve: Points | None, has_availability: bool) -> Iterator[tuple[str, str]]:
    """Comparisons are written so that NaN, a cell already reported, raises no second complaint."""
    p_min, p_max, hours, power = unit["p_min"], unit["p_max"], unit["initial_hours"], unit["initial_power"]
    if p_min > p_max:
        yield "p_min", f"p_min {p_min:g} is above p_max {p_max:g}"
    for limit in ("startup_limit", "shutdown_limit"):
        if unit[limit] < p_min:
            yield limit, f"{limit} {unit[limit]:g} is below p_min {p_min:g}"
    if hours == 0:
        yield "initial_hours", "0 is neither on (positive) nor off (negative); leave it empty for 'off for long'"
    if hours > 0 and (power == 0 < p_min or power > p_max):  # a unit may still be on its way up to p_min
        yield "initial_power", f"initial_power {power:g} is outside p_min {p_min:g} to p_max {p_max:g}"
    if hours < 0 < power:
        yield "initial_power", f"initial_power is {power:g}, but initial_hours says that the unit is off"
    if unit["must_run"] > 0 and unit["must_run"] != 1:
        yield "must_run", f"{unit['must_run']:g} is not 0 or 1"
    if unit["must_run"] == 1 and 0 < -hours < unit["min_down"] and not has_availability:
        yield "must_run", f"it must run, but cannot start yet: {-hours:g} h off, and min_down is {unit['min_down']:g} h"
    if unit["valve_amplitude"] > 0 and unit["valve_frequency"] == 0:
        yield "valve_amplitude", "valve_amplitude needs a valve_frequency"
    scale = unit["emission_exp_scale"]
    if scale < 0:
        yield "emission_exp_scale", f"{scale:g} makes the curve not convex; give the curve as points in curves.csv"
    if scale > 0 and unit["emission_exp_rate"] * p_max > min(np.log(LARGEST_VALUE) - np.log(scale), 300):
        yield "emission_exp_rate", f"the exponential term overflows at p_max {p_max:g}; is the rate per MW?"
    for column in _COEFFICIENTS if curve is not None else ():
        adds_to_fuel = column == "cost_fixed" and curve is not None and curve["heat"].any()
        if abs(unit[column]) > 0 and not adds_to_fuel:
            yield column, "it has both coefficients and a piecewise curve; keep one of the two"


def build_market(table: Table, settings: Settings, problems: list[str]) -> tuple[Market, float | None]:
    """The market in time order, and the length of a period in hours where time stamps state it."""
    if not table.rows:
        problems.append(f"{table.source}: there are no periods")
    labels = period_labels(table, problems)
    order, hours = period_order(table, labels, problems)
    fuels, rest = read_price_columns(table, problems)
    fuels = dict(sorted(fuels.items(), key=lambda entry: fuel_of(entry[0]) or ""))  # so that order changes no digest
    priced, rest = take_pollutant_columns(rest, [POLLUTANT_PRICE], settings.pollutant_names, problems)
    values = rest.numbers(MARKET_COLUMNS, ["period", "fuel_price"], problems)
    if settings.demand == "serve" and "demand" not in table.cells:
        problems.append(f'{table.source}: demand = "serve" needs the column demand')
    elif settings.demand == "serve":
        problems.extend(
            f'{table.place(int(index), "demand")}: empty, but demand = "serve" needs a value'
            for index in np.flatnonzero(np.isinf(values["demand"]))
        )
    periods = tuple(labels[index] for index in order)
    fuels, values = ({key: frozen(column[order]) for key, column in part.items()} for part in (fuels, values))
    pollutant_prices = {name: frozen(columns[POLLUTANT_PRICE.name][order]) for name, columns in priced.items()}
    return Market(periods, fuel_columns=fuels, pollutant_prices=pollutant_prices, **values), hours
