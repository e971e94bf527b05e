"""Storage units as stores, wherever a store means the same."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from moo.files.importers.pypsa.attributes import STORE_COLUMNS, STORE_DEFAULTS, STORE_FILES, STORE_SERIES
from moo.files.importers.pypsa.costs import co2_factor
from moo.files.importers.pypsa.market import Snapshots
from moo.files.importers.pypsa.network import Generator, Network, varies
from moo.files.importers.pypsa.operation import availability_rows
from moo.files.importers.pypsa.selection import settle_size, unknown_attributes
from moo.files.table.grid import listed

_LEFT_OUT = "the storage unit is left out"
_NEVER_BOTH = (
    "a store never charges and discharges at once, as PyPSA's may to burn a surplus; "
    "where that pays, PyPSA's least cost is lower"
)
_ONLY_AT_DEFAULT = ("inflow", "standing_loss", "marginal_cost_quadratic", "marginal_cost_storage")
_SET_POINTS = ("p_set", "p_dispatch_set", "p_store_set", "state_of_charge_set")
_TOLERANCE = 1e-6  # MW


class StorageUnit(Generator):
    """One row of storage_units.csv, with its series."""

    component = "storage_units"
    defaults = STORE_DEFAULTS
    series_names = STORE_SERIES


class Store(NamedTuple):
    source: StorageUnit
    columns: dict[str, Any]
    availability: list[dict[str, Any]]


def stores_of(network: Network, snapshots: Snapshots, other_buses: set[str]) -> list[Store]:
    """Return the storage units that a case can state. The report names each other one, with the attribute at fault."""
    table = network.records(StorageUnit.component)
    if table is None:
        return []
    every_unit = [StorageUnit(network, table, row) for row in table]
    units = [unit for unit in every_unit if unit.flag("active", True) and unit.bus not in other_buses]
    for unit in units:
        if unit.extendable:
            settle_size(unit)
    units = [unit for unit in units if unit.size > 0]
    unknown = unknown_attributes(network, table, units, STORE_COLUMNS, STORE_FILES)
    stores = []
    for unit in units:
        causes = [f"the attribute {name} is unknown" for name, names in unknown.items() if unit.name in names]
        causes += _differences(unit, snapshots)
        for cause in causes:
            unit.inexact(cause, _LEFT_OUT)
        if not causes:
            stores.append(_store(unit, snapshots))
    kept = {store.source for store in stores}
    if others := [unit.name for unit in every_unit if unit not in kept]:
        network.report.left_out.append(f"storage units ({len(others):,}): {listed(others, 4)}")
    return stores


def _differences(unit: StorageUnit, snapshots: Snapshots) -> Iterator[str]:
    """Yield each thing that a store cannot state."""
    for name in _ONLY_AT_DEFAULT:
        if unit.values(name).any():
            yield f"{name} is set, and a store has none"
    for name in _SET_POINTS:
        if not np.isnan(unit.values(name)).all():
            yield f"{name} is set, and a store has no set points"
    for name in ("efficiency_store", "efficiency_dispatch"):
        efficiency = unit.values(name)
        if varies(efficiency) or not 0 < efficiency[0] <= 1:
            yield f"{name} varies in time, or is not above 0 and at most 1"
    cost = unit.values("marginal_cost")
    curves = unit.network.records(f"{unit.component}-marginal_cost-pw")
    if varies(cost) or cost[0] < 0 or (curves is not None and unit.name in curves.names):
        yield "a storage unit's marginal_cost varies, is piecewise or is negative"
    if unit.value("sign") != 1:
        yield "a storage unit's sign is not 1"
    if co2_factor(unit):
        yield "a storage unit's carrier has co2_emissions, and a store emits nothing"
    capacity = unit.size * unit.value("max_hours")
    if not math.isfinite(capacity):
        yield "a storage unit's p_nom or max_hours is unlimited"
    elif not unit.flag("cyclic_state_of_charge") and not 0 <= unit.value("state_of_charge_initial") <= capacity:
        yield "state_of_charge_initial is not between 0 and p_nom times max_hours"
    if math.isnan(snapshots.store_scale):
        yield "the snapshot weightings of stores are uneven or not positive"
    discharge, charge = unit.values("p_max_pu"), -unit.values("p_min_pu")
    available = np.maximum(discharge, charge)  # a row of availability.csv limits both directions alike
    if any(np.any(way < 0) or np.any(np.minimum(available, way.max()) != way) for way in (discharge, charge)):
        yield "a storage unit's p_min_pu and p_max_pu do not limit both directions alike"


def _store(unit: StorageUnit, snapshots: Snapshots) -> Store:
    discharge, charge = unit.size * unit.values("p_max_pu"), -unit.size * unit.values("p_min_pu") + 0.0
    # A case has one length of period. Where PyPSA's stores fill faster than that, they are smaller here.
    energy_max = unit.size * unit.value("max_hours") / snapshots.store_scale
    initial, final = unit.value("state_of_charge_initial") / snapshots.store_scale, 0.0
    if unit.flag("cyclic_state_of_charge"):
        initial = final = energy_max / 2
        unit.inexact(
            "cyclic_state_of_charge is set, and a case cannot choose the energy held at first",
            "it begins half full, and ends at least so",
        )
    if snapshots.store_scale != 1:
        unit.assume(f"energy held is divided by {snapshots.store_scale:g}, the stores' weighting over the objective's")
    generators = unit.network.records("generators")
    is_taken = generators is not None and unit.name in map(generators.label, generators)
    name = f"{unit.name} (store)" if is_taken else unit.name
    columns: dict[str, Any] = {
        "unit": name,
        "p_max": float(discharge.max()),
        "charge_max": float(charge.max()),
        "energy_max": energy_max,
        "energy_initial": initial,
        "energy_final": final,
        "charge_efficiency": unit.steady("efficiency_store"),
        "discharge_efficiency": unit.steady("efficiency_dispatch"),
        "variable_cost": unit.steady("marginal_cost"),
    }
    if columns["charge_efficiency"] * columns["discharge_efficiency"] < 1:
        _note_burning(unit)
    available = np.maximum(discharge, charge)
    never = np.zeros(len(available), bool)
    return Store(unit, columns, availability_rows(name, 0 * available, available, never, 0.0, float(available.max())))


def _note_burning(unit: StorageUnit) -> None:
    """Only a solved network tells whether its optimum charges and discharges a lossy store at once."""
    charge, discharge = (
        unit.network.series(f"{unit.component}-{way}", unit.name, 0.0) for way in ("p_store", "p_dispatch")
    )
    if charge is not None and discharge is not None and np.any(np.minimum(charge, discharge) > _TOLERANCE):
        unit.inexact("the network's solution has p_store and p_dispatch in one snapshot", "a store never does both")
    else:
        unit.assume(_NEVER_BOTH)
