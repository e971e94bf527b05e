"""Further pollutants: their names, their units, and their columns in units.csv and market.csv."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from moo.arrays import Floats, frozen
from moo.case.columns import Column
from moo.case.table import Table, as_label

KNOWN_POLLUTANTS = {"nox": "NOx", "so2": "SO2", "pm": "PM"}  # each with its name as it is printed
# What a limit can sum besides pollutants, and words that would make a column of front.csv mean two things.
_TAKEN_NAMES = ("energy", "fuel", "emission", "starts", "hours", "plain", "cut", "none")

ByPollutant = Mapping[str, Mapping[str, Floats]]  # by a pollutant's name, then by a column's name without that ending


def pollutant_key(name: Any) -> str:
    """`NOx` is nox, and `PM2.5` is pm2_5."""
    subscripts = str.maketrans("₂ₓ", "2x")
    return re.sub(r"[\W_]+", "_", as_label(name).translate(subscripts).casefold()).strip("_")


def pollutant_title(name: str) -> str:
    return KNOWN_POLLUTANTS.get(name, name)


def read_pollutant_units(stated: Any) -> dict[str, str]:
    """Return `[pollutants]` of case.toml, checked. Raises ValueError with the cause."""
    try:
        given = dict(stated)
    except (TypeError, ValueError):
        raise ValueError('is a table with lines such as nox = "kg NOx"') from None
    units: dict[str, str] = {}
    for written, unit in given.items():
        name = pollutant_key(written)
        if not re.fullmatch(r"[a-z][a-z0-9_]{0,39}", name) or name in _TAKEN_NAMES:
            raise ValueError(f"'{written}' cannot name a pollutant; use a short word such as hg or n2o")
        if not isinstance(unit, str):
            raise ValueError(f"'{written}' takes the name of its unit, such as \"kg\", not {unit!r}")
        units[name] = as_label(unit)
    return units


def pollutant_unit(name: str, listed: Iterable[tuple[str, str]], emission_unit: str) -> str:
    """Return the unit under `[pollutants]`, or else the case's emission unit: `t` where that is `t CO2`."""
    return dict(listed).get(name) or re.sub(r"(?i)[ _]*(of )?CO[2₂].*", "", emission_unit) or emission_unit


def take_pollutant_columns(
    table: Table, patterns: Iterable[Column], names: Iterable[str], problems: list[str]
) -> tuple[ByPollutant, Table]:
    """Return the columns `<pattern>_<name>` that have a value, and the table without any column of that form."""
    patterns, names = list(patterns), sorted(names)
    found: dict[str, dict[str, Floats]] = {}
    rest = dict(table.cells)
    for name in names:
        for pattern in patterns:
            column = pattern._replace(name=f"{pattern.name}_{name}")
            cells = rest.pop(column.name, ())
            if any(as_label(cell) for cell in cells):
                values = table.with_cells({column.name: cells}).numbers([column], (), problems)
                found.setdefault(name, {})[pattern.name] = frozen(values[column.name])
    for heading in list(rest):
        for pattern in patterns:
            if heading.startswith(f"{pattern.name}_"):
                del rest[heading]
                problems.append(f"{table.source}: unknown column '{heading}'; {unlisted_pollutant_advice(names)}")
    return found, table.with_cells(rest)


def unlisted_pollutant_advice(names: Iterable[str]) -> str:
    return f"the pollutants are {', '.join(names)}; list any other under [pollutants] in case.toml"


def pollutant_cells(columns: ByPollutant) -> dict[str, list[float]]:
    """The inverse of `take_pollutant_columns`."""
    return {f"{pattern}_{name}": values.tolist() for name, own in columns.items() for pattern, values in own.items()}
