"""What RTS-GMLC has beside its thermal units: a store, and wind, sun and hydro with their day-ahead profiles."""

import math
from datetime import datetime, timedelta
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from moo.arrays import Floats
from moo.errors import InputError
from moo.files.importers.imported import Records

Rows = list[tuple[int, dict[str, Any]]]  # each with the index of the record in gen.csv that it came from


class _Kind(NamedTuple):
    unit: str
    fuel: str
    types: tuple[str, ...]  # in the column `Unit Type`
    file: str


_KINDS = (
    _Kind("Hydro", "hydro", ("HYDRO", "ROR"), "DAY_AHEAD_hydro.csv"),
    _Kind("Wind", "wind", ("WIND",), "DAY_AHEAD_wind.csv"),
    _Kind("PV", "solar", ("PV",), "DAY_AHEAD_pv.csv"),
    _Kind("Rooftop PV", "solar", ("RTPV",), "DAY_AHEAD_rtpv.csv"),
)
_TIME_COLUMNS = ("Year", "Month", "Day", "Period")


class Renewables(NamedTuple):
    units: Rows
    availability: Rows
    periods: list[str]
    taken: list[int]  # the records of gen.csv


def stores_of(gens: Records, folder: Path, problems: list[str]) -> Rows:
    """Return the rows of our storage.csv. The energy is that of each store's head reservoir in theirs."""
    rows = [row for row in gens if gens.text(row, "Fuel").lower() == "storage"]
    if not rows:
        raise InputError(f"{gens.source}: no unit has the fuel Storage, so there is no store to add")
    if not (folder / "storage.csv").is_file():
        raise InputError(f"{folder}: storage.csv is missing; it has the store's energy, and lies beside gen.csv")
    volumes = Records(folder / "storage.csv", problems, ("GEN UID", "Storage", "Max Volume GWh"))
    heads = {volumes.text(at, "GEN UID"): at for at in volumes if "head" in volumes.text(at, "Storage").lower()}
    stores = []
    for row in rows:
        name = gens.text(row, "GEN UID")
        if name not in heads:
            raise InputError(f"{volumes.source}: there is no head storage for '{name}'")
        one_way = math.sqrt(max(gens.number(row, "Storage Roundtrip Efficiency"), 0) / 100)
        store = {
            "unit": name,
            "p_max": gens.number(row, "PMax MW"),
            "charge_max": gens.number(row, "Pump Load MW"),
            "energy_max": 1000 * volumes.number(heads[name], "Max Volume GWh"),
            "energy_initial": 1000 * volumes.number(heads[name], "Initial Volume GWh", 0.0),
            "charge_efficiency": one_way,
            "discharge_efficiency": one_way,
            "variable_cost": gens.number(row, "VOM", 0.0),
        }
        stores.append((row, store))
    return stores


def renewables_of(gens: Records, folder: Path, problems: list[str]) -> Renewables:
    """Return one unit for each kind. Its plants cost nothing and there is no network, so their sum loses nothing."""
    found = Renewables([], [], [], [])
    for kind in _KINDS:
        rows = [row for row in gens if gens.text(row, "Unit Type").upper() in kind.types]
        if not rows:
            continue
        names = [gens.text(row, "GEN UID") for row in rows]
        profile = Records(_profile_file(folder, kind.file), problems, (*_TIME_COLUMNS, *names))
        periods = _periods(profile)
        if found.periods and periods != found.periods:
            raise InputError(f"{profile.source}: its hours are not those of the other profiles")
        available = np.array([math.fsum(profile.number(at, name) for name in names) for at in profile]).round(6)
        p_max = max(round(sum(gens.number(row, "PMax MW") for row in rows), 6), float(available.max()))
        found.units.append((rows[0], {"unit": kind.unit, "fuel": kind.fuel, "p_min": 0.0, "p_max": p_max}))
        found.availability.extend((rows[0], stretch) for stretch in _stretches(kind.unit, available))
        found.periods[:] = periods
        found.taken.extend(rows)
    if not found.units:
        raise InputError(f"{gens.source}: no 'Unit Type' is that of wind, sun or hydro, so there is none to add")
    return found


def _profile_file(folder: Path, name: str) -> Path:
    """The folders' names differ in letter case between versions of the data."""
    home = folder.resolve().parent / "timeseries_data_files"
    files = sorted(home.glob(f"*/{name}"))
    if not files:
        raise InputError(f"{home}: no folder in it has {name}; wind, sun and hydro need the whole of RTS_Data")
    return files[0]


def _periods(profile: Records) -> list[str]:
    """Return each row's beginning. `Period` counts the hours of a day from 1."""
    try:
        numbers = [[int(profile.text(row, column)) for column in _TIME_COLUMNS] for row in profile]
        times = [datetime(year, month, day) + timedelta(hours=hour - 1) for year, month, day, hour in numbers]
    except (ValueError, OverflowError):
        raise InputError(f"{profile.source}: a Year, Month, Day or Period does not give a valid date") from None
    if not times or any(later - earlier != timedelta(hours=1) for earlier, later in pairwise(times)):
        raise InputError(f"{profile.source}: it needs a row for each hour, in order")
    return [f"{time:%Y-%m-%d %H:%M}" for time in times]


def _stretches(unit: str, available: Floats) -> list[dict[str, Any]]:
    """Return a row of availability.csv for each run of hours with the same MW."""
    rows = []
    first = 1
    for most, hours in groupby(available.tolist()):
        count = len(list(hours))
        rows.append({"unit": unit, "from": str(first), "to": str(first + count - 1), "p_max": most})
        first += count
    return rows
