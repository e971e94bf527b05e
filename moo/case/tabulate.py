"""From a case back to tables. Columns that hold only their default are left out."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np

from moo import features
from moo.arrays import Floats
from moo.case.columns import CURVE_COLUMNS, FUEL_COLUMNS, MARKET_COLUMNS, POLLUTANT_PRICE, UNIT_COLUMNS, Column
from moo.case.losses import loss_cells
from moo.case.pollutants import pollutant_cells
from moo.case.stores import store_cells
from moo.case.table import Table
from moo.case.tables import TABLES
from moo.case.units import Units
from moo.case.zones import zone_cells

if TYPE_CHECKING:
    from moo.case.case import Case

Cells = dict[str, list[Any]]

_LABELS = ("name", "source", "currency", "emission_unit", "pollutants")


def tables_of(case: "Case") -> dict[str, Table]:
    """The inverse of `case_from_tables`: nothing that was stated is lost."""
    units, market = case.units, case.market
    cells = _basic_cells(case, _unit_cells(units), _curve_cells(units, before_fuel=True))
    cells["market"] |= {name: price.tolist() for name, price in market.fuel_columns.items()}
    cells["market"] |= {
        f"{POLLUTANT_PRICE.name}_{name}": price.tolist() for name, price in market.pollutant_prices.items()
    }
    cells["units"] |= pollutant_cells(units.pollutant_columns)
    tables = {name: Table.of(name, columns) for name, columns in cells.items()}
    if case.limits_table is not None:
        tables["limits"] = case.limits_table
    if case.availability_table is not None:
        tables["availability"] = case.availability_table
    return {name: tables[name] for name in TABLES if name in tables}


def shown_tables(case: "Case") -> dict[str, Table]:
    """The tables for users to edit. In format 1, heat rates are turned into cost and emission."""
    if format_of(case) > 1:
        return tables_of(case)
    return {name: Table.of(name, columns) for name, columns in _folded_cells(case).items()}


def format_of(case: "Case") -> int:
    """The oldest format that can state the case."""
    has_pollutants = case.pollutants or case.market.pollutant_prices or case.settings.pollutants
    if has_pollutants or case.limits_table is not None or case.stores:
        return 3
    if case.features - {features.NOT_CONVEX} or case.market.fuel_columns or any(case.units.fuel):
        return 2
    stated = _unit_cells(case.units)
    newer = any(column.since > 1 and column.name in stated for column in TABLES["units"].columns)
    return 2 if newer or case.availability_table is not None or (case.settings.emission_cap or 0) < 0 else 1


def fingerprint_of(case: "Case") -> str:
    """Taken from what the engines see, so that two ways to state one problem agree."""
    units = case.units
    rules = {key: value for key, value in asdict(case.settings).items() if key not in _LABELS}
    if not case.settings.objective:
        del rules["objective"]  # so that a case of an older format keeps its digest
    sums_fuel = bool(case.pollutants or case.side_constraints)
    columns = [
        (name, column, values)
        for name, cells in _folded_cells(case).items()
        for column, values in cells.items()
        if column != "period"
    ]
    arrays: list[Any] = []
    if features.FUEL_PRICES in case.features or sums_fuel:
        arrays += [units.heat_fixed, units.heat_linear, units.heat_quadratic, units.start_heats, *case.fuel_prices]
        arrays += [curve.heat for curve in units.curves if curve is not None]
    if features.WARM_STARTS in case.features:
        arrays.append(units.start_emissions)
    if features.AVAILABILITY in case.features:
        arrays += case.availability[:-1]
    if case.stores:
        arrays += case.store_availability[:-1]
    columns += [("arrays", str(index), array.tolist()) for index, array in enumerate(arrays)]
    columns += [("units", column, values) for column, values in pollutant_cells(units.pollutant_columns).items()]
    columns += [("market", name, price.tolist()) for name, price in case.market.pollutant_prices.items()]
    for limit in case.side_constraints:
        windows = [array.tolist() for array in (limit.units, limit.first, limit.last, limit.least, limit.most)]
        columns.append(("limits", limit.of, [limit.penalty, *windows]))
    return hashlib.sha256(repr((rules, columns)).encode()).hexdigest()


def _folded_cells(case: "Case") -> dict[str, Cells]:
    units = case.units
    cells = {"unit": list(units.names), **_stated(UNIT_COLUMNS, _arrays(units, UNIT_COLUMNS))}
    if np.array_equal(units.start_cold, units.start_hot):
        del cells["start_cold"]
    return _basic_cells(case, cells, _curve_cells(units, before_fuel=False))


def _basic_cells(case: "Case", units: Cells, curves: Cells) -> dict[str, Cells]:
    market, names = case.market, case.units.names
    cells = {
        "units": units,
        "market": {"period": list(market.periods), **_stated(MARKET_COLUMNS, _arrays(market, MARKET_COLUMNS))},
        "curves": curves,
        "storage": store_cells(case.stores),
        "losses": {} if case.losses is None else loss_cells(case.losses, names),
        "zones": zone_cells(case.zones, names),
    }
    return {name: columns for name, columns in cells.items() if any(columns.values())}


def _unit_cells(units: Units) -> Cells:
    """The columns as they were before the fuel's share was added."""
    arrays = _arrays(units, UNIT_COLUMNS) | {column.name: np.full(len(units), np.nan) for column in FUEL_COLUMNS}
    for unit, stated in enumerate(units.before_fuel):
        for name, value in stated.items():
            arrays[name][unit] = value
    if np.all(np.isnan(arrays["start_cold"]) | (arrays["start_cold"] == arrays["start_hot"])):
        arrays["start_cold"][:] = np.nan
    fuels = {"fuel": [fuel or None for fuel in units.fuel]} if any(units.fuel) else {}
    return {"unit": list(units.names), **fuels, **_stated(TABLES["units"].columns, arrays)}


def _curve_cells(units: Units, *, before_fuel: bool) -> Cells:
    owned = [(name, curve) for name, curve in zip(units.names, units.curves, strict=True) if curve is not None]
    cells: Cells = {"unit": [name for name, curve in owned for _ in curve.power]}
    points = [vars(curve) | (dict(curve.before_fuel) if before_fuel else {}) for _, curve in owned]
    for column in CURVE_COLUMNS:
        cells[column.name] = [float(value) for curve in points for value in curve[column.name]]
    if before_fuel and any(curve.heat.any() for _, curve in owned):
        cells["heat"] = [float(value) if curve.heat.any() else None for _, curve in owned for value in curve.heat]
        cells = {name: values for name, values in cells.items() if name in ("unit", "power") or any(values)}
    return cells


def _arrays(holder: object, columns: Iterable[Column]) -> dict[str, Floats]:
    return {column.name: getattr(holder, column.name) + 0.0 for column in columns}


def _stated(columns: Iterable[Column], arrays: Mapping[str, Floats]) -> Cells:
    return {
        column.name: np.where(np.isfinite(arrays[column.name]), arrays[column.name], np.array(None)).tolist()
        for column in columns
        if column.is_stated(arrays[column.name]).any()
    }
