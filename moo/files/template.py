"""The small commented case that `moo new` writes."""

from pathlib import Path
from typing import Any

from moo.case.columns import FUEL_PRICE
from moo.case.settings import CASE_FORMAT
from moo.case.tables import SETTINGS_FILE, TABLES
from moo.files.atomic import atomic_path
from moo.files.case_settings import toml_lines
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
_TABLES = {"units": _UNITS, "market": _MARKET, "availability": _AVAILABILITY}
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
    for table, columns in _TABLES.items():
        write_csv(path / TABLES[table].file, columns, comments=comments[table])
    lines = [
        f"{'' if is_set else '# '}{toml_lines({key: value})[0]}  # {meaning}\n"
        for key, value, is_set, meaning in settings
    ]
    with atomic_path(path / SETTINGS_FILE) as scratch:
        scratch.write_text("".join(lines), encoding="utf-8", errors="replace")
    for table in TABLES.keys() - _TABLES.keys():
        (path / TABLES[table].file).unlink(missing_ok=True)
    return [path / SETTINGS_FILE, *(path / TABLES[table].file for table in _TABLES)]


def _explained(table: str) -> list[str]:
    columns, used = TABLES[table].columns, _TABLES[table]
    lines = [f"{column.name} ({column.unit}): {column.meaning}" for column in columns if column.name in used]
    return [*lines, "Optional: " + " ".join(column.name for column in columns if column.name not in used)]
