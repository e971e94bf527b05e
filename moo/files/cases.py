"""Cases on disk: a folder of tables, or a workbook with a sheet for each."""

import math
import os
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import asdict, replace
from os import PathLike
from pathlib import Path
from typing import Any

from moo.arrays import Flags
from moo.case import Case, Table
from moo.case.case import case_from_tables, require_case
from moo.case.oddities import oddities
from moo.case.pollutants import KNOWN_POLLUTANTS
from moo.case.settings import listed_pollutants
from moo.case.table import as_label
from moo.case.tables import SETTINGS_FILE, TABLES
from moo.case.tabulate import format_of, shown_tables
from moo.errors import InputError, nearest_hint
from moo.files.atomic import atomic_path
from moo.files.case_parts import Parts, only_grid, open_parts, part_of
from moo.files.case_settings import toml_lines
from moo.files.table.grid import HEADER_WITHIN, Grid, listed, notice
from moo.files.table.header_map import split_off_header_maps
from moo.files.table.layout import SUMMARY
from moo.files.table.measures import Measures
from moo.files.table.names import Vocabulary, vocabulary_of
from moo.files.table.options import take_reading_options
from moo.files.table.reader import TableReader
from moo.files.table.sources import files_in, read_grids
from moo.files.table.unrelated import is_unrelated
from moo.files.understood import implausible
from moo.files.write import is_workbook, write_csv

_RUNNING_COSTS = ("cost", "cost_fixed", "cost_linear", "cost_quadratic", "variable_cost")
_MOST_WARNINGS = 5
_ALWAYS_SAVED = {"format", "demand", "reserve", "reserve_call_probability", "reserve_payment", "cold_starts"}


def bundled_cases() -> dict[str, Path]:
    """The cases that come with moo: for each name that `load_case` knows, its folder.

    Examples
    --------
    >>> from moo.files import bundled_cases
    >>> (bundled_cases()["ten-unit"] / "units.csv").exists()
    True
    """
    package = Path(__file__).parent.parent
    home = package / "problems" if (package / "problems").is_dir() else package.parent / "problems"
    return {folder.name: folder for folder in sorted(path.parent for path in home.glob("*/case.toml"))}


def load_case(name_or_path: str | PathLike[str], /, **settings: Any) -> Case:
    """Read a case.

    Parameters
    ----------
    name_or_path : str or path
        The name of a bundled case, a case folder or a workbook. Power is in MW and durations are in hours, unless a
        heading names another unit.
    **settings
        Keys of case.toml, in place of the case's own.

    Raises
    ------
    InputError
        With every fault in the files, by row and column.

    Examples
    --------
    >>> import moo
    >>> moo.load_case("ten-unit", demand="serve")
    <Case 'Ten units, 24 hours': 10 units, 24 periods>
    """
    return read_case(name_or_path, settings)


def read_case(
    name_or_path: str | PathLike[str], settings: Mapping[str, Any], *, market: Table | None = None, currency: str = ""
) -> Case:
    """Read a case, and warn of the figures that no real unit has.

    `market` stands in where the case has none, and `currency` where its settings and headers name none.
    """
    case, reader = explain_case(name_or_path, settings, market=market, currency=currency)
    if _locate(name_or_path) not in bundled_cases().values():  # those are as published, and not the user's to mend
        warnings = implausible(case, reader.measures)
        for unit, warning in warnings[:_MOST_WARNINGS]:
            notice(f"{name_or_path}, unit '{unit}': {warning}")
        if len(warnings) > _MOST_WARNINGS:
            notice(f"{name_or_path}: `moo show` lists all {len(warnings):,} figures that are outside the usual ranges")
    return case


def explain_case(
    name_or_path: str | PathLike[str], settings: Mapping[str, Any], *, market: Table | None = None, currency: str = ""
) -> tuple[Case, TableReader]:
    """Read a case without those warnings. The reader that is returned knows where each column came from."""
    path = _locate(name_or_path)
    problems: list[str] = []
    parts = open_parts(path, problems, given=() if market is None else ("market",))
    name = path.resolve().name if path.is_dir() else path.stem
    settings_source = parts.settings_source + " or --set" * bool(settings)
    in_file = {key: value for key, value in parts.settings.items() if value != ""}
    stated, header_maps = split_off_header_maps([{"name": name}, in_file, settings], settings_source, problems)
    reader = TableReader(Measures(str(stated.get("currency", "")), str(stated.get("emission_unit", "t"))))
    reader.measures.pollutant_units = dict(listed_pollutants(stated, settings_source, []))  # the case reports faults
    reader.problems, reader.saved_by_moo = problems, parts.settings.keys() >= _ALWAYS_SAVED
    reader.states_format_1 = str(in_file.get("format")).removesuffix(".0") == "1"
    reader.options = take_reading_options(stated, settings_source, problems)
    tables = {} if market is None or "market" in parts.tables else {"market": market}
    tables |= _read_tables(parts, reader, header_maps)
    if "units" not in tables or "market" not in tables:
        raise InputError(*problems)
    if currency := reader.measures.currency or currency:
        stated.setdefault("currency", currency)
    if market is not None and "price" not in (own := tables["market"]).cells:
        tables["market"] = own.with_cells({**own.cells, "price": [0.0] * len(own.rows)})  # the caller has the prices
    try:
        tables["market"] = _with_carbon_price(_without_bare_total(tables["market"]), reader)
        case = case_from_tables(tables, stated, settings_source)
    except InputError as error:
        raise InputError(*problems, *error.problems, *reader.advice) from None
    if case.settings.period_hours != 1:
        problems += reader.hourly_only
    if not problems and "units" in reader.left_out and _states_no_cost(case, tables):
        problems.append(
            f"{tables['units'].source}: no cost was read, so every unit would run for free, and moo left out "
            f"{listed(map(repr, reader.left_out['units']))}; name the column of costs cost_linear, or add one"
        )
    if problems:
        raise InputError(*problems)
    _note_oddities(case, tables)
    return case, reader


def _read_tables(parts: Parts, reader: TableReader, header_maps: Mapping[str, Mapping[str, str]]) -> dict[str, Table]:
    """Read each table that is there, units first. Faults go to the reader's `problems`."""
    tables: dict[str, Table] = {}
    units: dict[str, None] = {}
    stores: dict[str, None] = {}
    for part, kind in TABLES.items():
        if part not in parts.tables:
            continue
        pollutants = tuple({**KNOWN_POLLUTANTS, **reader.measures.pollutant_units})
        vocabulary = replace(_vocabulary(part, header_maps), pollutants=pollutants)
        names = units | stores if part == "availability" else units
        try:
            source, grids = parts.tables[part].source, parts.tables[part].read()
            if all(is_unrelated(grid, vocabulary, names) for grid in grids):
                columns = ", ".join([*kind.labels, *vocabulary.measure_of])
                notice(
                    f"{source}: left out, since its headings are not those of a case's {part} ({columns}); "
                    f"if it is meant as that table, rename them or map them under [columns.{part}] in case.toml"
                )
                continue
            grid = _within_limits(only_grid(grids, part, source), part)
            tables[part] = reader.read(grid, vocabulary, names if "unit" in kind.labels else ())
        except InputError as error:
            reader.problems.extend(error.problems)
        if part == "units" and part in tables:
            units = dict.fromkeys(map(as_label, tables[part].cells["unit"]))
        if part == "storage" and part in tables:
            stores = dict.fromkeys(tables[part].texts("unit"))
    for near_miss in parts.near_misses:
        with suppress(InputError):  # what is no table at all has had its notice
            if not is_unrelated(near_miss.grid(), _vocabulary(near_miss.part, header_maps), units):
                reader.problems.append(near_miss.problem)
    return tables


def _vocabulary(part: str, header_maps: Mapping[str, Mapping[str, str]]) -> Vocabulary:
    kind = TABLES[part]
    return replace(vocabulary_of(part, kind.labels, kind.columns), header_map=header_maps.get(part, {}))


def _within_limits(grid: Grid, part: str) -> Grid:
    """Far too many rows are refused before their cells are looked at; the case checks the exact count."""
    most = TABLES[part].most_rows
    if len(grid.rows) > most + 2 * HEADER_WITHIN:
        raise InputError(f"{grid.source}: {len(grid.rows):,} rows; the limit is {most:,}")
    return grid


def _locate(name_or_path: str | PathLike[str]) -> Path:
    path, bundled = Path(name_or_path), bundled_cases()
    if os.path.isfile(path):
        is_part = part_of(path.stem) and path.suffix.lower() in (".toml", ".csv")
        return path.parent if is_part else path
    if os.path.isdir(path) and any(part_of(file.stem) for file in files_in(path)):
        return path
    if str(name_or_path) in bundled:
        return bundled[str(name_or_path)]
    if os.path.isdir(path):
        return path / "case" if (path / "case").is_dir() else path
    raise InputError(f"no case '{name_or_path}': neither a path nor a bundled name; {nearest_hint(path.name, bundled)}")


def _without_bare_total(market: Table) -> Table:
    """A last row without a period, holding the sum or the mean of the prices above, is no period."""
    labels, prices = market.cells.get("period", ()), market.cells.get("price", ())
    if len(labels) < 3 or labels[-1] or not all(labels[:-1]) or set(map(type, prices)) != {float}:
        return market
    total = sum(prices[:-1])
    if not any(math.isclose(prices[-1], value, abs_tol=0.0051) for value in (total, total / (len(prices) - 1))):
        return market
    notice(f"{market.source}, {market.row_name(-1)}: left out as a summary")
    return replace(market, cells={name: cells[:-1] for name, cells in market.cells.items()}, rows=market.rows[:-1])


def _with_carbon_price(market: Table, reader: TableReader) -> Table:
    """The one that the table of units gave."""
    if reader.carbon_price is None:
        return market
    if "carbon_price" in market.cells:
        reader.problems.append(f"{market.source}: it has a carbon price, and so has the table of units; keep one")
    return market.with_cells({"carbon_price": [reader.carbon_price] * len(market.rows), **market.cells})


def _runs_free(case: Case) -> Flags:
    return ~case.units.cost(case.units.p_max[:, None]).any(axis=1) & (case.fuel_prices.row == 0)


def _states_no_cost(case: Case, tables: Mapping[str, Table]) -> bool:
    """A cost of 0 is stated, and so is free fuel."""
    columns = (cells for table in tables.values() for name, cells in table.cells.items() if name in _RUNNING_COSTS)
    stated = any(cell is not None for cells in columns for cell in cells) or case.units.has_heat.any()
    return not stated and bool(_runs_free(case).all())


def _note_oddities(case: Case, tables: Mapping[str, Table]) -> None:
    for name, text in oddities(case, tables):
        notice(f"{tables[name].source}: {text}")
    units, source = case.units, tables["units"].source
    free = _runs_free(case)
    if not free.all() and not any(units.curves):  # wind and sun are free, but have no minimum and do not emit
        free &= (units.p_min > 0) | units.emission(units.p_max[:, None]).any(axis=1)
    free &= units.p_max > 0
    if names := [name for name, is_free in zip(units.names, free, strict=True) if is_free]:
        notice(f"{source}: no running cost for {listed(names)}; are costs or rows of curves.csv missing?")
    marked = [name for name in units.names if name.startswith("#")]
    if 0 < len(marked) < len(units):
        notice(f"{source}: {listed(marked)} is read as a unit, not as a comment; delete a row to leave it out")


def require_no_case(path: Path) -> None:
    """Refuse a place where writing a case would replace, or mix with, what is there."""
    taken = [file for file in files_in(path) if part_of(file.stem)] if os.path.isdir(path) else []
    if taken or os.path.isfile(path):
        raise InputError(f"{(taken or [path])[0]} exists; choose another place, or replace it with --force")


def save_case(case: Case, path: str | PathLike[str]) -> None:
    """Write a case so that every number reads back exactly.

    Parameters
    ----------
    case : Case
    path : str or path
        A folder, or a workbook where the name ends in .xlsx.

    Examples
    --------
    >>> import moo
    >>> from moo.files import save_case
    >>> case = moo.load_case("three-unit")
    >>> save_case(case, "my-case")
    >>> moo.load_case("my-case").fingerprint == case.fingerprint
    True
    """
    require_case(case, "save_case")
    write_case(case, shown_tables(case), path)


def write_case(case: Case, tables: Mapping[str, Table], path: str | PathLike[str]) -> None:
    """The case's settings, with these tables of it."""
    stated = {key: value for key, value in asdict(case.settings).items() if value is not None}
    pollutant_units = {f"pollutants.{name}": unit for name, unit in stated.pop("pollutants")}
    settings = {"format": format_of(case)} | stated | pollutant_units
    if settings["period_hours"] == 1:
        del settings["period_hours"]  # so that a later market.csv with time stamps may bring its own
    written = {name: _as_written(name, table) for name, table in tables.items()}
    if is_workbook(path):
        from moo.files.table.workbook import write_workbook

        values = [str(value).lower() if isinstance(value, bool) else value for value in settings.values()]
        write_workbook(path, {"case": {"key": list(settings), "value": values}, **written})
        return
    folder = Path(path)
    for name, columns in written.items():
        write_csv(folder / TABLES[name].file, columns)
    for name in TABLES.keys() - tables.keys():
        if would_be_read(folder / TABLES[name].file, name, case.unit_and_store_names):
            (folder / TABLES[name].file).unlink(missing_ok=True)  # it is another case's
    with atomic_path(folder / SETTINGS_FILE) as scratch:
        scratch.write_text("\n".join(toml_lines(settings)) + "\n", encoding="utf-8", errors="replace")


def would_be_read(path: Path, part: str, units: Collection[str]) -> bool:
    """False for the user's own, unrelated table of that name."""
    try:
        return not is_unrelated(read_grids(path)[0], _vocabulary(part, {}), units)
    except InputError:
        return True


def _as_written(name: str, table: Table) -> dict[str, Any]:
    """An apostrophe keeps a label such as `Total` from being read as a summary."""

    def guarded(label: str | None) -> str | None:
        return f"'{label}" if label and SUMMARY.fullmatch(label.lstrip("'")) else label

    labels = TABLES[name].labels
    return {column: list(map(guarded, cells)) if column in labels else cells for column, cells in table.cells.items()}
