"""The tables of a case, each declared once. Loading, saving, frames, run folders and the docs all follow this list."""

from typing import NamedTuple

from moo.case import columns, limits
from moo.case.columns import Column


class TableKind(NamedTuple):
    name: str  # of the file without its suffix, of the sheet, and of the frame
    labels: tuple[str, ...]  # the columns of text; the first says what a row is about
    columns: tuple[Column, ...]  # the columns of numbers
    most_rows: int
    required: bool = False
    other_names: tuple[str, ...] = ()
    feature: str = ""  # what a method must support where `Case.<name>` has rows
    since: int = 1  # the case format that brought the table

    @property
    def file(self) -> str:
        return f"{self.name}.csv"


_KINDS = (
    TableKind(
        "units",
        ("unit", "fuel"),
        columns.UNIT_COLUMNS + columns.FUEL_COLUMNS,
        limits.MOST_UNITS,
        required=True,
        other_names=("generators",),
    ),
    TableKind("market", ("period",), (*columns.MARKET_COLUMNS, columns.FUEL_PRICE), limits.MOST_PERIODS, required=True),
    TableKind(
        "curves",
        ("unit",),
        columns.CURVE_COLUMNS + columns.HEAT_CURVE_COLUMNS,
        limits.MOST_UNITS * limits.MOST_CURVE_POINTS,
    ),
    TableKind("storage", ("unit",), columns.STORE_COLUMNS, limits.MOST_STORES, since=3),
    TableKind(
        "availability",
        ("unit", "from", "to"),
        columns.AVAILABILITY_COLUMNS,
        limits.MOST_ROWS,
        feature="availability",
        since=2,
    ),
    TableKind("losses", ("unit", "other"), columns.LOSS_COLUMNS, limits.MOST_ROWS, feature="losses", since=2),
    TableKind(
        "zones",
        ("unit",),
        columns.ZONE_COLUMNS,
        limits.MOST_ROWS,
        other_names=("prohibitedzones",),
        feature="prohibited zones",
        since=2,
    ),
    TableKind(
        "limits", ("limit", "of", "units", "from", "to", "every"), columns.LIMIT_COLUMNS, limits.MOST_LIMITS, since=3
    ),
)
TABLES = {kind.name: kind for kind in _KINDS}

SETTINGS_FILE = "case.toml"
CASE_FILES = (SETTINGS_FILE, *(kind.file for kind in _KINDS))
