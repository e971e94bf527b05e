"""The thermal fleet of RTS-GMLC (Barrows et al., IEEE Transactions on Power Systems, 2020), from its gen.csv."""

import math
from collections import Counter
from os import PathLike
from pathlib import Path
from typing import Any

from moo.amounts import counted
from moo.case import Table
from moo.case.case import case_from_tables
from moo.errors import InputError
from moo.files.importers.imported import NO_PRICES, Imported, Records
from moo.files.importers.rts_gmlc_others import Renewables, renewables_of, stores_of
from moo.files.table.grid import listed
from moo.files.table.measures import TONNES_PER_POUND
from moo.files.table.numbers import is_number

POLLUTANTS = ("CO2", "SO2", "NOx", "CH4", "N2O", "CO", "VOCs", "Part")
STARTS = {
    "cold": "every start is a cold one",
    "hot-cold": "a start is hot before 'Start Time Warm Hr' and cold from then on",
    "hot-warm-cold": "a start is hot before 'Start Time Warm Hr', warm before 'Start Time Cold Hr', and then cold",
}
INITIAL = {
    "baseload": "coal and nuclear units have been on for a week, and the others off",
    "on": "every unit has been on for a week",
    "off": "every unit has been off for a week",
}
_FURTHER = ("NOx", "SO2")
_THERMAL = ("coal", "oil", "ng", "gas", "nuclear")
_NEEDED = ("GEN UID", "Fuel", "PMin MW", "PMax MW", "Fuel Price $/MMBTU", "Output_pct_0", "HR_avg_0")
_STORE_ASSUMED = "the store loses the same share in each direction, and ends at least as full as it begins"
_RENEWABLES_ASSUMED = (
    "hydro, wind, PV and rooftop PV are one unit each, and each may give less than its day-ahead profile"
)
_WEEK = 168
_PLACEHOLDER = 9999  # stands for a time or a start heat that is not known
_TIMES = ("Start Time Warm Hr", "Start Time Cold Hr", "Min Up Time Hr", "Min Down Time Hr")
_JUST_UNDER = 0.01  # hours: a tier ends when the next state is reached, and a case's "within" includes that moment


def import_rts_gmlc(
    path: str | PathLike[str],
    *,
    pollutant: str = "CO2",
    starts: str = "cold",
    initial: str = "baseload",
    skip_unknown: bool = False,
    fuel: bool = False,
    nox_so2: bool = False,
    storage: bool = False,
    renewables: bool = False,
) -> Imported:
    """Make a case of the thermal units of RTS-GMLC, and if asked of its store, wind, sun and hydro.

    Parameters
    ----------
    path
        gen.csv, or a folder that holds it.
    pollutant
        `CO2`, `SO2`, `NOx`, `CH4`, `N2O`, `CO`, `VOCs` or `Part`; emission is in tonnes.
    starts
        Which start tiers apply: `cold`, `hot-cold` or `hot-warm-cold`.
    initial
        Which units have been on for a week: `baseload` (coal and nuclear), `on` or `off`.
    skip_unknown
        Leave out units without a rate for the pollutant, where otherwise they are an error.
    fuel
        Name each unit's fuel and keep its heat in MMBtu, so that a market may price it. `hot-warm-cold` implies this.
    nox_so2
        Add NOx and SO2 as further pollutants, in kg, for the units whose rate is a number. It implies `fuel`.
    storage
        Add the store, from the storage.csv beside gen.csv.
    renewables
        Add wind, sun and hydro with their day-ahead profiles, whose hours the case then has. It implies `fuel`.

    Examples
    --------
    >>> from moo.files.importers import import_rts_gmlc
    >>> import pandas as pd
    >>> row = {"GEN UID": "CT1", "Fuel": "NG", "PMin MW": 20, "PMax MW": 50, "Fuel Price $/MMBTU": 4}
    >>> row |= {"Output_pct_0": 0.4, "Output_pct_1": 1, "HR_avg_0": 11_000, "HR_incr_1": 7000}
    >>> pd.DataFrame([row | {"Emissions CO2 Lbs/MMBTU": 118}]).to_csv("gen.csv", index=False)
    >>> import_rts_gmlc("gen.csv").case.units.curves[0].cost.tolist()
    [880.0, 1720.0]
    """
    fuel = fuel or nox_so2 or renewables or starts == "hot-warm-cold"
    named = next((name for name in POLLUTANTS if name.lower() == pollutant.lower()), pollutant)
    for option, value, allowed in (
        ("pollutant", named, POLLUTANTS),
        ("starts", starts, STARTS),
        ("initial", initial, INITIAL),
    ):
        if value not in allowed:
            raise InputError(f"--{option} is one of {', '.join(allowed)}, not '{value}'")
    problems: list[str] = []
    rate = _rate_column(named)
    file = _gen_file(Path(path))
    gens = Records(file, problems, (*_NEEDED, rate))
    thermal = [row for row in gens if gens.text(row, "Fuel").lower() in _THERMAL]
    stores = stores_of(gens, file.parent, problems) if storage else []
    weather = renewables_of(gens, file.parent, problems) if renewables else Renewables([], [], [], [])
    taken = {*thermal, *weather.taken, *(row for row, _ in stores)}
    others = Counter(gens.text(row, "Fuel") for row in gens if row not in taken)
    left_out = [
        f"{others.total()} units that burn no fuel: {listed(f'{count} {kind}' for kind, count in others.items())}"
    ] * bool(others)
    unknown = [row for row in thermal if not is_number(gens.text(row, rate))]
    if unknown:
        names = listed((gens.text(row, "GEN UID") for row in unknown), 6)
        which = f"{len(unknown)} units whose {named} rate is '{gens.text(unknown[0], rate)}': {names}"
        if not skip_unknown:
            raise InputError(
                f"{gens.source}, column {rate}: {which}; fill in their rates, or leave them out with --skip-unknown"
            )
        left_out.append(which)
    if len(unknown) == len(thermal):
        raise InputError(f"{gens.source}: there is no thermal unit to import")
    units = {row: _unit(gens, row, rate, starts, initial, fuel) for row in thermal if row not in unknown}
    points = [(row, point) for row, unit in units.items() for point in _points(gens, row, unit)]
    further = [name for name in _FURTHER if name != named] if nox_so2 else []
    gaps = [gap for name in further if (gap := _add_pollutant(gens, units, name))]
    if problems:
        raise InputError(*problems)
    used = _TIMES[2:] if starts == "cold" else _TIMES
    unset = [unit["unit"] for row, unit in units.items() if any(gens.number(row, at, 0) == _PLACEHOLDER for at in used)]
    placeholders = f"a time of {_PLACEHOLDER} is a placeholder, so it gives no hot or warm start and no minimum time"
    emits = ", and emits as a cold one" * (starts == "hot-cold" and not fuel)
    assumed = (
        STARTS[starts] + emits,
        *[f"{placeholders}: {listed(unset, 6)}"] * bool(unset),
        *["fuel is counted in MMBtu, so a market's fuel prices must be per MMBtu"] * fuel,
        *gaps,
        *([_STORE_ASSUMED] if storage else []),
        *([_RENEWABLES_ASSUMED] if renewables else []),
        INITIAL[initial],
        "cost is fuel plus VOM along the heat-rate curve; start heat counts toward cost and emission",
        "minimum times are rounded up to whole periods, and ramps do not limit starts and stops",
        NO_PRICES,
    )
    warm = "" if starts == "hot-warm-cold" else ", warm starts"
    left_out.append(f"the network, loads, reserves, outage rates{warm} and the other pollutants")
    settings: dict[str, Any] = {
        "name": "RTS-GMLC fleet" if storage or renewables else "RTS-GMLC thermal fleet",
        "emission_unit": f"t {named}",
    }
    settings["source"] = f"RTS-GMLC gen.csv (DOE/NREL/Alliance). Assumed: {STARTS[starts]}{emits}; {INITIAL[initial]}."
    if further:
        settings["pollutants"] = {name.lower(): f"kg {name}" for name in further}
        settings["source"] += "".join(f" {gap}." for gap in gaps)
    tables = {"units": gens.table([*units.items(), *weather.units]), "curves": gens.table(points)}
    tables["market"] = Table.of(gens.source, {"price": [0.0] * 24})
    if storage:
        tables["storage"] = gens.table(stores)
    if renewables:
        tables["availability"] = gens.table(weather.availability)
        tables["market"] = Table.of(gens.source, {"period": weather.periods, "price": [0.0] * len(weather.periods)})
    return Imported(case_from_tables(tables, settings), tuple(left_out), assumed)


def _rate_column(pollutant: str) -> str:
    return f"Emissions {pollutant.upper() if pollutant == 'NOx' else pollutant} Lbs/MMBTU"


def _add_pollutant(gens: Records, units: dict[int, dict[str, Any]], pollutant: str) -> str:
    """Give each unit its kg per MMBtu. Return a sentence on the units that have no rate, if there are any."""
    column = _rate_column(pollutant)
    without = []
    for row, unit in units.items():
        if is_number(gens.text(row, column)):
            unit[f"emission_factor_{pollutant.lower()}"] = 1000 * TONNES_PER_POUND * gens.number(row, column)
        else:
            without.append(unit["unit"])
    if not without:
        return ""
    return (
        f"{pollutant} totals leave out {counted(len(without), 'unit')} whose rate is not a number, until you fill in "
        f"emission_factor_{pollutant.lower()}: {listed(without, 6)}"
    )


def _gen_file(path: Path) -> Path:
    if not path.is_dir():
        return path
    places = [path / folder / "gen.csv" for folder in (".", "SourceData", "RTS_Data/SourceData")]
    return next((place for place in places if place.is_file()), places[0])


def _unit(gens: Records, row: int, rate: str, starts: str, initial: str, fuel: bool) -> dict[str, Any]:
    def number(column: str) -> float:
        return gens.number(row, column, 0.0)

    def known(column: str) -> float:
        return 0.0 if number(column) == _PLACEHOLDER else number(column)

    def start_heat(state: str) -> float:
        return known(f"Start Heat {state} MBTU") or known(f"Start Heat {state} MMBTU")

    price, ramp = gens.number(row, "Fuel Price $/MMBTU"), round(60 * number("Ramp Rate MW/Min"), 9) or None
    is_on = initial == "on" or (initial == "baseload" and gens.text(row, "Fuel").lower() in ("coal", "nuclear"))
    unit: dict[str, Any] = {
        "unit": gens.text(row, "GEN UID"),
        "p_min": gens.number(row, "PMin MW"),
        "p_max": gens.number(row, "PMax MW"),
        "min_up": known("Min Up Time Hr"),
        "min_down": known("Min Down Time Hr"),
        "initial_hours": _WEEK if is_on else -_WEEK,
        "ramp_up": ramp,
        "ramp_down": ramp,
        "fuel_price": price,
        "variable_cost": number("VOM"),
        "emission_factor": gens.number(row, rate) * TONNES_PER_POUND,
        "start_heat": start_heat("Cold"),
        "start_hot": number("Non Fuel Start Cost $"),
        "shutdown_cost": number("Non Fuel Shutdown Cost $"),
    }
    if fuel:
        unit["fuel"] = gens.text(row, "Fuel").lower().replace("ng", "gas")
    if fuel and starts != "cold":
        warm_from = known("Start Time Warm Hr")
        cold_from = max(known("Start Time Cold Hr"), warm_from) if starts == "hot-warm-cold" else warm_from
        cold = start_heat("Cold")
        warm = start_heat("Warm") or cold
        unit |= {"start_heat": start_heat("Hot") or warm, "start_heat_cold": cold}
        unit["hot_within"] = round(max(warm_from - _JUST_UNDER, 0), 9)
        if cold_from > warm_from:
            unit |= {"warm_within": round(cold_from - _JUST_UNDER, 9), "start_heat_warm": warm}
        return unit if cold_from else unit | {"start_heat": cold}
    hot_hours = math.ceil(known("Start Time Warm Hr") if starts == "hot-cold" else 0) - 1 - unit["min_down"]
    if hot_hours >= 0:  # otherwise the unit has cooled before it may start again
        emission = unit.pop("start_heat") * unit["emission_factor"]
        costs = {f"start_{state.lower()}": unit["start_hot"] + price * start_heat(state) for state in ("Hot", "Cold")}
        unit |= costs | {"cold_hours": hot_hours, "start_emission": emission}
    return unit


def _points(gens: Records, row: int, unit: dict[str, Any]) -> list[dict[str, Any]]:
    """Heat rates are in Btu/kWh, a thousandth of MMBtu/MWh. The first share is p_min, but for rounding."""
    points = [{"unit": unit["unit"], "power": unit["p_min"], "heat_rate": gens.number(row, "HR_avg_0") / 1000}]
    while share := gens.number(row, f"Output_pct_{len(points)}", 0.0):
        slope = gens.number(row, f"HR_incr_{len(points)}") / 1000
        points.append({"unit": unit["unit"], "power": round(share * unit["p_max"], 6), "incremental_heat_rate": slope})
    return points if unit["p_min"] < unit["p_max"] else points[:1]
