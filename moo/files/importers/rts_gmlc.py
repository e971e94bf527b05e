"""The thermal fleet of RTS-GMLC (Barrows et al., IEEE Transactions on Power Systems, 2020), from its gen.csv."""

import math
from collections import Counter
from os import PathLike
from pathlib import Path
from typing import Any

from moo.case.case import case_from_tables
from moo.errors import InputError
from moo.files.importers.imported import NO_PRICES, Imported, Records, market_table
from moo.files.table.grid import listed
from moo.files.table.measures import TONNES_PER_POUND
from moo.files.table.numbers import is_number

POLLUTANTS = ("CO2", "SO2", "NOx", "CH4", "N2O", "CO", "VOCs", "Part")
STARTS = {
    "cold": "every start is a cold one",
    "hot-cold": "a start is hot before 'Start Time Warm Hr' and cold from then on, and emits as a cold one",
}
INITIAL = {
    "baseload": "coal and nuclear units have been on for a week, and the others off",
    "on": "every unit has been on for a week",
    "off": "every unit has been off for a week",
}
_THERMAL = ("coal", "oil", "ng", "gas", "nuclear")
_NEEDED = ("GEN UID", "Fuel", "PMin MW", "PMax MW", "Fuel Price $/MMBTU", "Output_pct_0", "HR_avg_0")
_WEEK = 168


def import_rts_gmlc(
    path: str | PathLike[str],
    *,
    pollutant: str = "CO2",
    starts: str = "cold",
    initial: str = "baseload",
    skip_unknown: bool = False,
) -> Imported:
    """`path` is gen.csv or a folder that holds it. `skip_unknown` leaves out units without a rate for the pollutant."""
    named = next((name for name in POLLUTANTS if name.lower() == pollutant.lower()), pollutant)
    for option, value, allowed in (
        ("pollutant", named, POLLUTANTS),
        ("starts", starts, STARTS),
        ("initial", initial, INITIAL),
    ):
        if value not in allowed:
            raise InputError(f"--{option} is one of {', '.join(allowed)}, not '{value}'")
    problems: list[str] = []
    rate = f"Emissions {named.upper() if named == 'NOx' else named} Lbs/MMBTU"
    gens = Records(_gen_file(Path(path)), problems, (*_NEEDED, rate))
    thermal = [row for row in gens if gens.text(row, "Fuel").lower() in _THERMAL]
    others = Counter(gens.text(row, "Fuel") for row in gens if row not in thermal)
    left_out = [
        f"{others.total()} units that burn no fuel: {listed(f'{count} {fuel}' for fuel, count in others.items())}"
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
    units = {row: _unit(gens, row, rate, starts, initial) for row in thermal if row not in unknown}
    points = [(row, point) for row, unit in units.items() for point in _points(gens, row, unit)]
    if problems:
        raise InputError(*problems)
    assumed = (
        STARTS[starts],
        INITIAL[initial],
        "cost is fuel plus VOM along the heat-rate curve; start heat counts toward cost and emission",
        "minimum times are rounded up to whole periods, and ramps do not limit starts and stops",
        NO_PRICES,
    )
    left_out.append("the network, loads, reserves, outage rates, warm starts and the other pollutants")
    settings = {"name": "RTS-GMLC thermal fleet", "emission_unit": f"t {named}"}
    settings["source"] = f"RTS-GMLC gen.csv (DOE/NREL/Alliance). Assumed: {STARTS[starts]}; {INITIAL[initial]}."
    market = market_table(gens.source, {"price": [0.0] * 24})
    return Imported(case_from_tables(gens.table(units), market, gens.table(points), settings), tuple(left_out), assumed)


def _gen_file(path: Path) -> Path:
    if not path.is_dir():
        return path
    places = [path / folder / "gen.csv" for folder in (".", "SourceData", "RTS_Data/SourceData")]
    return next((place for place in places if place.is_file()), places[0])


def _unit(gens: Records, row: int, rate: str, starts: str, initial: str) -> dict[str, Any]:
    def number(column: str) -> float:
        return gens.number(row, column, 0.0)

    def start_heat(state: str) -> float:
        return number(f"Start Heat {state} MBTU") or number(f"Start Heat {state} MMBTU")

    price, ramp = gens.number(row, "Fuel Price $/MMBTU"), round(60 * number("Ramp Rate MW/Min"), 9) or None
    is_on = initial == "on" or (initial == "baseload" and gens.text(row, "Fuel").lower() in ("coal", "nuclear"))
    unit: dict[str, Any] = {
        "unit": gens.text(row, "GEN UID"),
        "p_min": gens.number(row, "PMin MW"),
        "p_max": gens.number(row, "PMax MW"),
        "min_up": number("Min Up Time Hr"),
        "min_down": number("Min Down Time Hr"),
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
    hot_hours = math.ceil(number("Start Time Warm Hr") if starts == "hot-cold" else 0) - 1 - unit["min_down"]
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
