"""The small commented case that `moo new` writes."""

from pathlib import Path
from typing import Any

from moo.case.columns import FUEL_PRICE
from moo.case.settings import CASE_FORMAT
from moo.case.tables import SETTINGS_FILE, TABLES
from moo.files.atomic import atomic_path
from moo.files.case_settings import toml_lines
from moo.files.cases import would_be_read
from moo.files.inputs import allow_replacing
from moo.files.table.grid import notice
from moo.files.write import is_workbook, write_csv

_UNITS: dict[str, list[Any]] = {
    "unit": ["Coal", "Combined cycle", "Peaker"],
    "fuel": ["coal", "gas", "gas"],
    "p_min": [150, 120, 20],
    "p_max": [400, 350, 100],
    "efficiency": [0.4, 0.56, 0.36],
    "fuel_price": [9, None, None],
    "emission_factor": [0.34, 0.2, 0.2],
    "variable_cost": [3, 2, 4],
    "min_up": [8, 4, 1],
    "min_down": [6, 3, 1],
    "initial_hours": [24, -8, -24],
    "start_hot": [9000, 4000, 400],
    "start_warm": [12000, 5500, None],
    "start_cold": [16000, 7000, 400],
    "hot_within": [8, 8, None],
    "warm_within": [48, 48, None],
}
_MARKET: dict[str, list[Any]] = {
    "period": list(range(1, 25)),
    "price": [41, 38, 36, 35, 36, 42, 55, 72, 78, 69, 58, 51, 47, 46, 49, 57, 71, 94, 112, 98, 79, 63, 52, 45],
    "fuel_price_gas": [22] * 24,
    "carbon_price": [20] * 24,
}
_AVAILABILITY: dict[str, list[Any]] = {
    "unit": ["Combined cycle", "Coal"],
    "from": [1, 11],
    "to": [7, 16],
    "p_max": [None, 250],
    "on": [0, None],
}
_LIMITS: dict[str, list[Any]] = {
    "limit": ["coal delivery"],
    "of": ["fuel"],
    "units": ["Coal"],
    "from": [None],
    "to": [None],
    "every": [24],
    "min": [None],
    "max": [16000],
    "penalty": [None],
}
_TABLES = {"units": _UNITS, "market": _MARKET, "availability": _AVAILABILITY, "limits": _LIMITS}
_INTRODUCTIONS = {
    "units": [
        "One row for each unit. These three are invented: replace them.",
        "Fuel is counted in MWh. A unit without a fuel_price pays its fuel's price in the market table.",
    ],
    "market": [
        "One row for each period. These prices are invented. `moo import prices` writes this table from an export.",
        f"fuel_price_gas ({FUEL_PRICE.unit}): price of the fuel called gas. Add such a column for any other fuel.",
    ],
    "availability": [
        "One row for each outage or derating. These two are invented: replace them or delete this table.",
        "from and to: period numbers (both included) or dates or time stamps (to is then the moment of the end)",
    ],
    "limits": [
        "One row for each fuel contract or stock or permit. This one is invented: replace it or delete this table.",
        "of: what is summed. One of energy (MWh) or fuel or emission or starts or hours or a pollutant such as nox",
        "units: names of units or fuels joined by + (empty: all). from and to: as for outages (empty: no end)",
        "every: the limit holds for each day or week or month or year or each so many periods (empty: once)",
    ],
}
# A key, its value, whether it is set or only shown, and its meaning.
_SETTINGS = (
    ("currency", "$", True, "a label: costs and prices must be in the same currency"),
    ("emission_unit", "t CO2", True, "a label for the emission columns"),
    ("demand", "limit", True, "limit: sell at most the market's demand; serve: exactly the demand"),
    ("period_hours", 1, False, "length of a period; follows from time stamps, and is otherwise 1"),
    ("emission_cap", 8000, False, "limit on total emission"),
)


def write_template(path: Path, name: str) -> list[Path]:
    """Three invented units and a day of invented prices: a folder, or a workbook where the path ends in .xlsx."""
    settings = (
        ("format", CASE_FORMAT, True, "version of the case format"),
        ("name", name, True, "the title of summaries, reports and workbooks"),
        *_SETTINGS,
    )
    comments = {table: [*_INTRODUCTIONS[table], *_explained(table)] for table in _TABLES}
    if is_workbook(path):
        from moo.files.table.workbook import write_workbook

        rows = [(key, value if is_set else None, meaning) for key, value, is_set, meaning in settings]
        sheet = dict(zip(("key", "value", "meaning"), zip(*rows, strict=True), strict=True))
        write_workbook(path, _TABLES | {"case": sheet}, comments)
        return [path]
    written = []
    for table, kind in TABLES.items():
        file = path / kind.file
        allow_replacing(file)  # it is read next, only to see whose it is
        if file.exists() and not would_be_read(file, table, _UNITS["unit"]):
            notice(f"{file} is not a case's table of {table}, so it stays as it is")
        elif table in _TABLES:
            write_csv(file, _TABLES[table], comments=comments[table])
            written.append(file)
        else:
            file.unlink(missing_ok=True)  # it is a part of the case that is replaced
    lines = [
        f"{'' if is_set else '# '}{toml_lines({key: value})[0]}  # {meaning}\n"
        for key, value, is_set, meaning in settings
    ]
    with atomic_path(path / SETTINGS_FILE) as scratch:
        scratch.write_text("".join(lines), encoding="utf-8", errors="replace")
    return [path / SETTINGS_FILE, *written]


def _explained(table: str) -> list[str]:
    columns, used = TABLES[table].columns, _TABLES[table]
    lines = [f"{column.name} ({column.unit}): {column.meaning}" for column in columns if column.name in used]
    others = " ".join(column.name for column in columns if column.name not in used)
    return [*lines, f"Optional: {others}"] if others else lines
