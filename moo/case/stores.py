"""Batteries and pumped hydro: the rows of storage.csv."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from moo.arrays import Floats, frozen
from moo.case.availability import Availability
from moo.case.columns import STORE_COLUMNS
from moo.case.table import Table
from moo.case.tables import TABLES

# Each column whose default is the value of another, after any that it depends on.
_FOLLOWS = {"charge_max": "p_max", "energy_initial": "energy_min", "energy_final": "energy_initial"}


@dataclass(frozen=True, eq=False)
class Stores:
    """Batteries and pumped-hydro plants: read-only arrays with an entry for each, named as the columns of storage.csv.

    Power is in MW at the grid, and energy in MWh inside the store.

    Examples
    --------
    >>> import moo
    >>> stores = moo.load_case("wind-and-store").stores
    >>> stores.names, stores.energy_max.tolist()
    (('store',), [300.0])
    """

    names: tuple[str, ...]
    p_max: Floats
    energy_max: Floats
    charge_max: Floats
    energy_min: Floats
    energy_initial: Floats
    energy_final: Floats
    charge_efficiency: Floats
    discharge_efficiency: Floats
    variable_cost: Floats

    def __len__(self) -> int:
        return len(self.names)


class StoreLimits(NamedTuple):
    """The most MW in each direction, shaped (stores, periods), with availability applied."""

    charge: Floats
    discharge: Floats


NO_STORES = Stores((), *(frozen([]) for _ in STORE_COLUMNS))


def build_stores(table: Table | None, unit_names: tuple[str, ...], problems: list[str]) -> Stores:
    """Return the stores with their defaults resolved. Faults go to `problems`."""
    if table is None or not table.rows:
        return NO_STORES
    names = table.labels("unit", problems)
    known_faults = len(problems)
    values = table.numbers(STORE_COLUMNS, TABLES["storage"].labels, problems)
    if len(problems) == known_faults:  # or else NaN may be a faulty cell, and not an empty one
        for column, followed in _FOLLOWS.items():
            values[column] = np.where(np.isnan(values[column]), values[followed], values[column])
    taken = set(unit_names)
    for index, name in enumerate(names):
        if name in taken:
            problems.append(f"{table.place(index, 'unit')}: '{name}' is the name of a unit too; rename one of them")
        faults = _contradictions({column: float(numbers[index]) for column, numbers in values.items()})
        problems.extend(f"{table.place(index, column)}: store '{name}': {cause}" for column, cause in faults)
    return Stores(names, **{column: frozen(numbers) for column, numbers in values.items()})


def _contradictions(store: Mapping[str, float]) -> Iterator[tuple[str, str]]:
    """Yield a column and its fault. NaN, a cell already reported, raises no second complaint."""
    for column in ("charge_efficiency", "discharge_efficiency"):
        if store[column] == 0 or store[column] > 1:
            advice = f"; for {store[column]:g} %, write {store[column] / 100:g}" if 1 < store[column] <= 100 else ""
            yield column, f"{column} must be above 0 and at most 1, not {store[column]:g}{advice}"
    least, most, initial = store["energy_min"], store["energy_max"], store["energy_initial"]
    if least > most:
        yield "energy_min", f"energy_min {least:g} is above energy_max {most:g}"
    elif initial < least or initial > most:
        yield "energy_initial", f"energy_initial {initial:g} is outside energy_min {least:g} to energy_max {most:g}"
    elif store["energy_final"] > most:
        yield "energy_final", f"energy_final {store['energy_final']:g} is above energy_max {most:g}"


def store_cells(stores: Stores) -> dict[str, list[Any]]:
    """Return the table's columns, without those that say no more than their default."""
    cells: dict[str, list[Any]] = {"unit": list(stores.names)}
    for column in STORE_COLUMNS:
        values = getattr(stores, column.name)
        default = getattr(stores, _FOLLOWS[column.name]) if column.name in _FOLLOWS else column.default
        if np.any(values != default):
            cells[column.name] = values.tolist()
    return cells


def store_limits_of(stores: Stores, rows: Availability, horizon: int) -> StoreLimits:
    """An outage stops both directions, and a row's p_max limits both."""
    available = np.full((len(stores), horizon), np.inf)
    for store, first, last, p_max, on in zip(rows.unit, rows.first, rows.last, rows.p_max, rows.on, strict=True):
        stretch = available[store, first : last + 1]
        stretch[:] = 0 if on == 0 else np.minimum(stretch, p_max)
    return StoreLimits(
        charge=frozen(np.minimum(available, stores.charge_max[:, None])),
        discharge=frozen(np.minimum(available, stores.p_max[:, None])),
    )
