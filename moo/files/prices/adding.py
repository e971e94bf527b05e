"""Adding a series, such as daily gas or carbon quotes, to a market table as one more column."""

import os
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from moo.case.fuel_prices import fuel_of
from moo.case.tables import TABLES
from moo.case.time.stamps import HOUR
from moo.errors import InputError, nearest_hint
from moo.files.case_parts import part_of
from moo.files.prices.aligning import Timed
from moo.files.prices.quoted import LONGEST_GAP_DAYS, Quoted, Wanted, dated
from moo.files.prices.quotes import Series
from moo.files.prices.reading import Request
from moo.files.prices.shapes import sheet_of
from moo.files.prices.sheet import Sheet
from moo.files.prices.time_columns import time_columns
from moo.files.prices.times import TimeReader
from moo.files.table.editing import NewColumn, write_with_column
from moo.files.table.grid import Grid, filled, notice
from moo.files.table.measures import Measures, currency_of, split_measure
from moo.files.table.names import vocabulary_of
from moo.files.table.numbers import decimal_marks, is_number
from moo.files.table.sources import BOOK_SUFFIXES, files_in, read_grids, tables_among

_MARKET = vocabulary_of("market", TABLES["market"].labels, TABLES["market"].columns)


@dataclass(frozen=True)
class Added:
    path: Path
    heading: str
    series: str
    values: list[float]


def add_series(
    path: str | PathLike[str],
    into: str | PathLike[str],
    heading: str,
    *,
    out: str | PathLike[str] | None = None,
    longest_gap: float | None = None,
    replace: bool = False,
    **options: Any,
) -> Added:
    """Write a series, such as daily gas quotes, into a market table as one more column.

    A period takes the latest quote at or before it in local time, or the mean of those within it.

    Parameters
    ----------
    path
        The series, in any form that `read_prices` reads.
    into
        A market table (CSV or .xlsx), a case folder or a case workbook. All else in the file stays as it is.
    heading
        The market column, such as `carbon_price`; it may state the series' unit, as in `fuel_price_gas ($/MMBtu)`.
    out
        Write a copy here, and leave `into` as it is.
    longest_gap
        The longest hole to bridge, in days. By default 7 for fuel and carbon prices.
    replace
        Replace a column of that name, or a file at `out`.
    **options
        Those of `read_prices`, without `period_minutes`.

    Returns
    -------
    Added
        The `path` and `heading` that were written, the name of the `series` that was read, and its `values` by period.

    Examples
    --------
    >>> from pathlib import Path
    >>> from moo.files.prices import add_series
    >>> _ = Path("market.csv").write_text("period,price\\n2025-01-12 23:00,80\\n2025-01-13 00:00,75\\n")
    >>> _ = Path("carbon.csv").write_text("date,price\\n2025-01-09,73\\n2025-01-10,74\\n2025-01-13,76\\n")
    >>> add_series("carbon.csv", "market.csv", "carbon_price").values
    [74.0, 76.0]
    """
    request, market, out = Request(**options), Path(into), None if out is None else Path(out)
    if request.period_minutes is not None:
        raise InputError("--period-minutes has no meaning with --into: the series takes the market's periods")
    name, wanted_unit = _column_named(heading)
    if longest_gap is not None and not 0 <= longest_gap < 1e5:
        raise InputError(f"--longest-gap takes a number of days, not {longest_gap:g}")
    table = _market_file(market)
    if out is not None and (os.path.isdir(out) or (out.suffix.lower() == ".xlsx") != (table.suffix.lower() == ".xlsx")):
        raise InputError(f"{out}: --out is a copy of {table}, so it needs a file name of that kind")
    if out is not None and os.path.exists(out) and not replace and not os.path.samefile(out, table):
        raise InputError(f"{out} exists; choose another --out, or replace it with --force")
    grid = _market_grid(table)
    sheet = sheet_of(grid)
    if not sheet.header_number or len(set(sheet.numbers)) < len(sheet.numbers):
        raise InputError(
            f"{grid.source}: a column can be added only to a table with a header and a row for each period"
        )
    position = _position(sheet, name, replace)
    rows, periods = _periods(sheet, position)
    series = request.series_in(path)
    heading, factor = _with_measure(heading, wanted_unit, series, str(path))
    is_quote = fuel_of(name) is not None or name.startswith("carbon_") or name.endswith("_price")
    days = LONGEST_GAP_DAYS * is_quote if longest_gap is None else longest_gap
    values = Quoted(series, request, str(path)).values_in(periods, days)
    values = values if factor == 1 else [float(f"{value * factor:.14g}") for value in values]
    marks = decimal_marks(cell for at in range(len(sheet.headings)) for cell in sheet.sample(at))
    column = NewColumn(position, sheet.header_number, heading, dict(zip(rows, values, strict=True)), marks == {","})
    write_with_column(table, grid, column, out or table)
    return Added(out or table, heading, series.name, values)


def _column_named(heading: str) -> tuple[str, str]:
    """The market's column, and its unit."""
    meaning = _MARKET.meaning(heading) if heading.isprintable() else None
    if meaning is None or not (unit := _MARKET.wanted(meaning[0])):
        known = ["fuel_price_gas", *_MARKET.measure_of]
        raise InputError(
            f"--as '{heading}' is not a column of a market; {nearest_hint(split_measure(heading)[0], known)}"
        )
    return meaning[0], unit


def _market_file(market: Path) -> Path:
    if not os.path.isdir(market):
        return market
    tables = tables_among(files_in(market))
    found = [file for file in tables if part_of(file.stem) == "market"]
    if not any(part_of(file.stem) == "units" for file in tables):
        found = found or [file for file in tables if file.suffix.lower() in BOOK_SUFFIXES]
    if len(found) != 1:
        raise InputError(
            f"{market}: there is not one market table; name the file, or write it with: "
            f"moo import prices EXPORT --out {market}"
        )
    return found[0]


def _market_grid(table: Path) -> Grid:
    grids = read_grids(table)
    named = [grid for grid in grids if part_of(grid.name.removesuffix(".csv")) == "market"]
    if not named and (len(grids) > 1 or part_of(grids[0].name)):
        raise InputError(f"{table}: there is no table of periods here; in a workbook, name its sheet 'market'")
    return (named or grids)[0]


def _position(sheet: Sheet, name: str, replace: bool) -> int:
    """Where that column stands, or else the first that is free."""
    for at, heading in enumerate(sheet.headings):
        found = None if heading.startswith("#") else _MARKET.meaning(heading)
        if found and (found[0] == name or (fuel_of(name) is not None and fuel_of(found[0]) == fuel_of(name))):
            if any(sheet.columns[at]) and not replace:
                raise InputError(f"{sheet.source}: there is a column '{heading}' already; replace it with --force")
            return at
    return max(at + 1 for at, heading in enumerate(sheet.headings) if heading or any(sheet.columns[at]))


def _periods(sheet: Sheet, position: int) -> tuple[list[int], Wanted]:
    """The numbers of the rows that are periods, and their times. Notes and totals have none."""
    timing = time_columns(sheet)
    reader = TimeReader(sheet, timing)
    whens, rows, kept = reader.read(), [], []
    for index, (when, row) in enumerate(zip(whens, sheet.rows, strict=True)):
        is_comment = row[0].startswith("#") and not any(map(is_number, row))
        times = [row[at] for at in timing.used if row[at] and at != position]
        if when and not is_comment and (reader.main is not None or filled(row) > 1 or any(map(is_number, row))):
            rows.append(sheet.numbers[index])
            kept.append(when)
        elif times and all(text[0].isdigit() for text in times):
            raise InputError(f"{sheet.place(index)}: cannot read the time '{' '.join(times)}'")
    if not rows:
        raise InputError(f"{sheet.source}: there are no periods")
    begun = dated(kept, reader.heading, sheet.source)
    if begun is None:
        if all(when.number is not None for when in kept) and len({when.number for when in kept}) == len(kept):
            rows = [row for _, row in sorted(zip((when.number for when in kept), rows, strict=True))]
        return rows, Wanted(len(rows), None, sheet.source)
    if begun.note:
        notice(f"{sheet.source}: {begun.note.removesuffix(' (see --stamps)')}")
    return rows, Wanted(len(rows), Timed.of(begun.moments, begun.step, HOUR), sheet.source)


def _with_measure(heading: str, unit: str, series: Series, source: str) -> tuple[str, float]:
    """The heading with the series' unit, for the case to convert; or the factor into a unit that it states."""
    meaning, own = _MARKET.meaning(heading), series.measure
    stated = meaning[1] if meaning else ""
    if not own:
        if not stated and "fuel" in unit:
            notice(
                f"{source}: no unit is stated, so a case takes these prices to be per unit of its heat rates, and per "
                f"MWh of fuel beside an efficiency; to have them converted, give one: --as '{heading} ($/MMBtu)'"
            )
        return heading, 1.0
    if unit.startswith("currency") and "/" not in own:  # `Price (MMBtu)`
        own = f"currency/{own.removeprefix('per ')}"
    measures = Measures(own.partition("/")[0])
    factors = [measures.factor(measure, unit) for measure in (own, stated or own)]
    if factors[0] is None or factors[1] is None:
        raise InputError(f"{source}: the series is in {own}, which does not suit '{heading}' ({stated or unit})")
    if stated and None not in (currencies := {currency_of(own), currency_of(stated)}) and len(currencies) > 1:
        raise InputError(f"{source}: the series is in {own}, not {stated}; no exchange rate is applied")
    if factors[0] != factors[1]:
        notice(f"{source}: converted from {own} to {stated}")
    return heading if stated else f"{heading} ({own})", factors[0] / factors[1]
