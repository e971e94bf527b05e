"""The folder that PyPSA's `export_to_csv_folder` writes: its tables, series and curves."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from moo.arrays import Floats
from moo.errors import InputError
from moo.files.importers.imported import Records
from moo.files.importers.pypsa.attributes import DEFAULTS, SERIES
from moo.files.table.grid import listed
from moo.files.table.sources import files_in


@dataclass
class Report:
    """What the import has to say. Each sentence is kept once, with the generators that it concerns."""

    problems: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    assumed: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    # What a case cannot state as PyPSA means it, with the approximation that stands in for it.
    inexact: dict[tuple[str, str], list[str]] = field(default_factory=lambda: defaultdict(list))


def sentence(text: str, names: list[str]) -> str:
    return f"{text}: {listed(dict.fromkeys(names), 4)}" if names else text


class Network:
    def __init__(self, folder: Path) -> None:
        if not folder.is_dir():
            raise InputError(f"{folder}: not a folder; write the network with export_to_csv_folder")
        self.folder, self.report = folder, Report()
        self.files = {file.stem: file for file in files_in(folder) if file.suffix.lower() == ".csv"}
        self._read: dict[str, Records] = {}

    def records(self, name: str) -> Records | None:
        """None for a table that is absent or has no rows."""
        if name in self.files and name not in self._read:
            self._read[name] = Records(self.files[name], self.report.problems)
        return self._read.get(name) or None

    @cached_property
    def labels(self) -> list[str]:
        """The snapshots' own names."""
        snapshots = self.records("snapshots")
        if snapshots is None:
            return ["1"]
        column = next((name for name in ("snapshot", "timestep", "name") if name in snapshots), None)
        return [snapshots.text(row, column) if column else snapshots.label(row) for row in snapshots]

    def series(self, table: str, name: str, empty: float | None = None) -> Floats | None:
        """One component's column, in the order of the snapshots. `empty` stands for an empty cell, where one may be."""
        records = self.records(table)
        if records is None or name not in records.names:
            return None
        if len(records) != len(self.labels):
            raise InputError(f"{records.source}: there is not one row for each of {len(self.labels)} snapshots")
        values = np.array([records.number(row, name, empty) for row in records])
        return values[self._order(table)]

    def _order(self, table: str) -> list[int]:
        """Newer exports count the rows, and older ones name the snapshots."""
        records = self._read[table]
        row_of = {records.label(row): row for row in records}
        for keys in ([str(at) for at in records], self.labels):
            if len(row_of) == len(keys) and row_of.keys() == set(keys):
                return [row_of[key] for key in keys]
        return list(records)

    def curve(self, attribute: str, name: str) -> tuple[Floats, Floats] | None:
        """The shares of `p_nom` and the values at a generator's breakpoints."""
        records = self.records(f"generators-{attribute}-pw")
        if records is None or name not in records.names:
            return None
        columns = {records.text(0, at): at for at, heading in enumerate(records.headings) if at and heading == name}
        if columns.keys() != {"p_pu", attribute}:
            raise InputError(f"{records.source}: '{name}' needs one column for p_pu and one for {attribute}")
        rows = [row for row in records if row and all(records.text(row, at) for at in columns.values())]
        shares, values = (np.array([records.number(row, columns[key]) for row in rows]) for key in ("p_pu", attribute))
        if np.any(np.diff(shares) <= 0):
            raise InputError(f"{records.source}: the p_pu of '{name}' do not rise")
        return (shares, values) if rows else None


class Generator:
    """One row of generators.csv, with its series."""

    component = "generators"
    defaults: Mapping[str, float] = DEFAULTS
    series_names: Sequence[str] = SERIES

    def __init__(self, network: Network, table: Records, row: int) -> None:
        self.network, self._table, self.row = network, table, row
        self.name, self.carrier, self.bus = table.label(row), table.text(row, "carrier"), table.text(row, "bus")
        self.committable, self.extendable = self.flag("committable"), self.flag("p_nom_extendable")
        self.size = self.value("p_nom")
        self._series: dict[str, Floats] = {}

    def flag(self, attribute: str, default: bool = False) -> bool:
        return self._table.flag(self.row, attribute, default)

    def text(self, attribute: str) -> str:
        return self._table.text(self.row, attribute)

    def value(self, attribute: str) -> float:
        """The static value. A size or a limit may be infinite."""
        text = self.text(attribute).lower()
        if text in ("inf", "-inf") and attribute.startswith(("p_nom", "e_sum", "ramp_limit", "max_hours")):
            return float(text)
        return self._table.number(self.row, attribute, self.defaults[attribute])

    def values(self, attribute: str) -> Floats:
        """One for each snapshot: the series where there is one, and else the static value."""
        assert attribute in self.series_names
        if attribute not in self._series:
            empty = math.nan if math.isnan(self.defaults[attribute]) else None
            series = self.network.series(f"{self.component}-{attribute}", self.name, empty)
            if series is None:
                series = np.full(len(self.network.labels), self.value(attribute))
            self._series[attribute] = series
        return self._series[attribute]

    def steady(self, attribute: str) -> float:
        """The one value that a unit has where PyPSA may have one for each snapshot."""
        values = self.values(attribute)
        if not varies(values):
            return float(values[0])
        self.inexact(f"{attribute} varies in time", "taken at its mean")
        return float(np.nanmean(values))

    def inexact(self, cause: str, approximation: str) -> None:
        self.network.report.inexact[cause, approximation].append(self.name)

    def assume(self, text: str) -> None:
        self.network.report.assumed[text].append(self.name)


def varies(values: Floats) -> bool:
    return len(np.unique(values)) > 1
