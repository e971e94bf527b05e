"""A case under other prices, and a case whose only market is an export."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import Any

from moo.case import Case, Table
from moo.case.case import require_case, tables_of, with_tables
from moo.case.limits_table import limit_notices, moved_limits, open_ended_limits, with_dates
from moo.case.time.calendar import Calendar
from moo.case.time.stamps import DAY, HOUR, is_dated, read_stamp
from moo.errors import InputError
from moo.files.cases import read_case
from moo.files.prices.aligning import Alignment, Timed, align
from moo.files.prices.clocks import is_utc_only
from moo.files.prices.quoted import LONGEST_GAP_DAYS, Quoted, Wanted
from moo.files.prices.reading import Request
from moo.files.prices.series import Prices
from moo.files.table.grid import listed, notice
from moo.files.table.measures import currency_of, key_of, split_measure

_PER_PERIOD = ("emission_limit", "carbon_sell_limit", "carbon_buy_limit")
_DATED_PRICES = ("fuel_price", "carbon_price", "pollutant_price")  # how their columns' names begin


def with_prices(case: Case, prices: Prices, *, by_date: bool = True) -> Case:
    """The case over the periods of `prices`.

    Its other market columns carry over where they are constant, where their dates cover those of the prices, or
    where both cover the same number of hours. Fuel and carbon prices with dates never move to other dates, unless
    `by_date` is false. Rows of availability and of limits keep their dates, or else their hours from the start.

    Parameters
    ----------
    case : Case
    prices : Prices
        Per MWh, in the case's currency.
    by_date : bool
        False lets fuel and carbon prices with dates move to other dates, in their order.

    Examples
    --------
    >>> import moo
    >>> from moo.files.prices import with_prices
    >>> from pathlib import Path
    >>> from moo.files.prices import read_prices
    >>> _ = Path("night.csv").write_text("time,price\\n2025-01-14 00:00,61\\n2025-01-14 01:00,38")
    >>> case = moo.Case.from_frames([{"unit": "A", "p_min": 10, "p_max": 50}], {"price": [0]})
    >>> with_prices(case, read_prices("night.csv")).market.price.tolist()
    [61.0, 38.0]
    """
    require_case(case, "with_prices")
    old_hours = case.settings.period_hours
    hours = prices.period_hours or old_hours
    cells = tables_of(case)["market"].cells
    market = {name: column for name, column in cells.items() if name not in ("period", "price")}
    varying = [name for name, column in market.items() if len(set(column)) > 1]
    same_span = math.isclose(len(prices) * hours, len(case.market) * old_hours, rel_tol=1e-3)
    tables: dict[str, Table | None] = {}
    has_dates_to_keep = varying or case.availability_table or case.limits_table
    alignment = _by_date(case, prices, hours, varying) if by_date and has_dates_to_keep else None
    if case.limits_table is not None:
        calendar = Calendar(prices.periods, hours)
        rows = case.limits_table if alignment is None else with_dates(case.limits_table, case.calendar, calendar)
        tables["limits"] = moved_limits(rows, case.calendar, calendar)
    if alignment is not None and case.availability_table is not None:
        tables["availability"] = _renumbered(case, case.availability_table, alignment)
    if alignment is None:
        if varying and not (same_span and len(prices) % len(case.market) == 0):
            raise InputError(
                f"{prices.source}: {len(prices)} prices of {60 * hours:g} minutes do not fit the case's "
                f"{listed(varying)}, given for {len(case.market)} periods of {60 * old_hours:g} minutes; cut the "
                "prices with --start and --end, average them with --period-minutes, or edit market.csv"
            )
        alignment = Alignment([[period * len(case.market) // len(prices)] for period in range(len(prices))], 0, [])
    moved: dict[str, Sequence[Any]] = {"period": prices.periods, "price": prices.price.tolist()}
    for name, column in market.items():
        scale = hours / old_hours if name in _PER_PERIOD else 1
        values = alignment.values([math.nan if value is None else value for value in column])
        moved[name] = [None if math.isnan(value) else value * scale for value in values]
    if prices.period_hours is not None and not math.isclose(hours, old_hours, rel_tol=1e-3):
        notice(f"{prices.source}: periods last {60 * hours:g} minutes, so the case takes that period length")
    limits = ["emission_cap and allowance"] * ((case.settings.emission_cap, case.settings.allowance) != (None, None))
    limits += [name for name in ("max_starts", "max_hours") if name in tables_of(case)["units"].cells]
    limits += open_ended_limits(case.limits_table)
    if not same_span and limits:
        notice(f"the case's {listed(limits)} are unchanged, but now cover {len(prices) * hours:g} hours")
    note_assumptions(case, prices)
    changed = with_tables(case, tables | {"market": Table.of(prices.source, moved)}, period_hours=hours)
    had_rows, has_rows = (len(one.availability.unit) + len(one.store_availability.unit) for one in (case, changed))
    if had_rows and not has_rows:
        notice(f"{prices.source}: no row of the case's availability falls within these periods")
    if changed.market.periods != case.market.periods:
        for text in limit_notices(changed.side_constraints, changed.market.periods):
            notice(f"{prices.source}: {text}")
    return changed


def note_assumptions(case: Case, prices: Prices) -> None:
    if prices.period_hours is None:
        minutes = 60 * case.settings.period_hours
        notice(f"{prices.source}: the period length is not stated; taken as {minutes:g} minutes (see --period-minutes)")
    if prices.currency and currency_of(case.settings.currency) != prices.currency:
        notice(
            f"{prices.source}: prices are in {prices.currency} and the case's costs in {case.settings.currency}; "
            "no exchange rate is applied"
        )


def _timed(calendar: Calendar) -> Timed | None:
    moments = calendar.beginnings
    return Timed(moments, round(calendar.period_hours * HOUR)) if moments and is_dated(moments[0].wall) else None


def _by_date(case: Case, prices: Prices, hours: float, varying: list[str]) -> Alignment | None:
    """None where the columns are to go by their order instead."""
    old, new = _timed(case.calendar), _timed(Calendar(prices.periods, hours))
    if old is None or new is None:
        return None
    try:
        alignment = align(old, new, 0, "the case's market")
    except InputError as error:
        if dated := [name for name in varying if name.startswith(_DATED_PRICES)]:
            raise InputError(
                f"{prices.source}: the case's {listed(dated)} do not cover these prices; cut them with --start and "
                "--end, or make a market for their dates with `moo import prices` and its --into",
                *error.problems,
            ) from None
        return None
    if is_utc_only(new.moments) and old.moments[0].offset is None and new.step < DAY:
        notice(f"{prices.source}: its times are in UTC, and the case's are taken to be too; see --timezone")
    return alignment


def _renumbered(case: Case, table: Table, alignment: Alignment) -> Table | None:
    """Rows that count periods move with the dates of those periods. Rows with time stamps stay as they are."""
    bounds = list(zip(table.cells["from"], table.cells["to"], strict=True))
    kept = {row: texts for row, texts in enumerate(bounds) if all(not text or read_stamp(text) for text in texts)}
    firsts, lasts = ([some[end] for some in alignment.quotes] for end in (0, -1))
    for placed in (case.availability, case.store_availability):
        for row, first, last in zip(placed.row.tolist(), placed.first.tolist(), placed.last.tolist(), strict=True):
            start, stop = bisect_left(lasts, first), bisect_right(firsts, last)
            if row not in kept and start < stop:
                kept[row] = (str(start + 1), str(stop))
    rows = sorted(kept)
    cells = {name: [column[row] for row in rows] for name, column in table.cells.items()}
    cells |= {side: [kept[row][at] for row in rows] for at, side in enumerate(("from", "to"))}
    return replace(table, cells=cells, rows=[table.rows[row] for row in rows]) if rows else None


def load_with_prices(case: str | PathLike[str], export: str | PathLike[str], **options: Any) -> Case:
    """Load a case under an export's prices, as `--prices` does. The case needs no market of its own.

    Parameters
    ----------
    case
        A bundled case's name, a case folder or workbook, or a table of units.
    export
        The prices, in any form that `read_prices` reads.
    **options
        Those of `read_prices`.

    Examples
    --------
    >>> from moo.files.prices import load_with_prices
    >>> from pathlib import Path
    >>> _ = Path("fleet.csv").write_text("unit,p_min,p_max,cost_linear\\nA,10,50,45\\n")
    >>> _ = Path("export.csv").write_text("time,price (EUR/MWh)\\n2025-01-14 00:00,61\\n2025-01-14 01:00,38\\n")
    >>> load_with_prices("fleet.csv", "export.csv")
    <Case 'fleet': 1 units, 2 periods>
    """
    return case_with_export(case, {}, export, Request(**options))


def case_with_export(
    name_or_path: str | PathLike[str],
    settings: Mapping[str, Any],
    path: str | PathLike[str],
    request: Request,
    read: Callable[..., Case] = read_case,
) -> Case:
    """A case under an export's prices. One without a market also takes the export's fuel and carbon prices."""
    series = request.series_in(path)
    prices = request.prices_of(series, str(path))
    cells: dict[str, Sequence[Any]] = {"period": prices.periods, "price": prices.price.tolist()}
    wanted = Wanted(len(prices), _timed(Calendar(prices.periods, prices.period_hours or 1)), str(path))
    problems: list[str] = []  # they count only if these columns are used
    for heading in series.other_prices:
        name, measure = split_measure(heading)
        try:
            if measure:
                raise InputError(
                    f"{path}: '{heading}' has a unit to convert, so the case needs a market.csv: write it with "
                    f"`moo import prices`, and add this column with its --into"
                )
            own = replace(request, column=heading, period_minutes=None)
            name = "carbon_price" if key_of(name) == "carbonprice" else "_".join(name.lower().split())
            cells[name] = Quoted(own.series_in(path), own, str(path)).values_in(wanted, LONGEST_GAP_DAYS)
        except InputError as error:
            problems += error.problems
    try:
        case = read(name_or_path, settings, market=Table.of(str(path), cells), currency=prices.currency or "")
    except InputError as error:
        raise InputError(*problems, *error.problems) from None
    own_columns = tables_of(case)["market"].cells
    if any(list(own_columns[name]) != list(cells[name]) for name in ("period", "price")):
        if series.other_prices:
            notice(f"{path}: left out, since the case has its own market: {listed(series.other_prices)}")
        return with_prices(case, prices)
    if problems and own_columns.keys() <= cells.keys():
        raise InputError(*problems)
    note_assumptions(case, prices)
    hours = prices.period_hours or case.settings.period_hours
    return case if hours == case.settings.period_hours else case.with_settings(period_hours=hours)
