"""From an export to an unbroken run of prices."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from zoneinfo import ZoneInfo

from moo.case.limits import MOST_PERIODS
from moo.case.tables import TABLES
from moo.case.time.stamps import DATE_ORDERS, date_orders, day_number
from moo.errors import InputError
from moo.files.prices.beginnings import beginnings
from moo.files.prices.clocks import clock_named, on_clock
from moo.files.prices.periods import Periods, Window, counted_periods, timed_periods
from moo.files.prices.quotes import Series, series_of
from moo.files.prices.series import Prices
from moo.files.prices.time_columns import which_time
from moo.files.table.grid import Grid, listed, notice
from moo.files.table.sources import read_folder, read_grids

_MARKS = {"point": ".", "comma": ","}


def read_prices(
    path: str | PathLike[str],
    *,
    column: str | None = None,
    zone: str | Sequence[str] | None = None,
    start: object = None,
    end: object = None,
    period_minutes: int | None = None,
    date_order: str | None = None,
    stamps: str | None = None,
    decimal: str | None = None,
    time_column: str | None = None,
    timezone: str | None = None,
) -> Prices:
    """Read one series of prices per MWh from a market operator's export.

    Parameters
    ----------
    path
        CSV, a workbook, JSON or ENTSO-E XML; or a zip archive or a folder of them.
    column, zone
        Choose among several series: a column, a sheet, or a value in the rows.
    start, end
        Days, both kept; or times, with `end` left out.
    period_minutes
        Average to periods of this length.
    date_order, stamps, decimal, time_column
        Settle what the file leaves open: `dmy` or `mdy`; whether a time marks its period's `beginning` or `ending`;
        `point` or `comma`; and which of several columns of times marks delivery.
    timezone
        A name such as `Europe/Berlin`. Times in UTC or with an offset are moved onto that clock.

    Raises
    ------
    InputError
        For a gap, a duplicate, or a choice that the file leaves open.

    Notes
    -----
    - **Which price.** Volumes, fuel and carbon prices, and the congestion, loss and energy components of a price are
      passed over. If more than one column remains, `column` or `zone` must choose.
    - **Which zone.** An exact name is preferred to one that contains it. `HEADING=VALUE` looks in one column only. A
      name that occurs only in that of an average is refused.
    - **Which time.** Of several columns of times, the one for delivery is used, and never one that says when a row was
      recorded or traded. The date may also stand in a title or a sheet's name. Local time is preferred to UTC.
    - **Clock changes.** Those of Europe, North America, Australia, New Zealand, Chile, Brazil, Israel and Egypt are
      accepted, if the file follows one clock throughout. The two passes of a repeated hour are ordered by an offset, a
      zone name, a flag or their labels (`2A` before `2B`, `02` before `02X`), and otherwise as in the file. A `DST`
      flag on that hour alone marks the second pass, and a flag on all summer hours marks the first.
    - **JSON** may hold records, parallel arrays, rows under a list of names, or values by time, at any depth. A nested
      field is named by its path, as in `entryPerArea NO1`, and several tables count as sheets. A `unit` or `currency`
      beside the data applies to it.
    - **ENTSO-E** documents are in UTC. An omitted position repeats the previous price in a curve of type A03, and is a
      gap in one of type A01. `zone` chooses a series by EIC code, `PT60M`, `day-ahead` or `sequence=1`. A document may
      give up to 1,000,000 prices, and may not have a DOCTYPE.

    Examples
    --------
    >>> from moo.files.prices import read_prices
    >>> read_prices("nordpool.csv", zone="DK1", start="2020-03-01", end="2020-03-07")  # doctest: +SKIP
    """
    request = Request(column, zone, start, end, period_minutes, date_order, stamps, decimal, time_column, timezone)
    return request.prices_of(request.series_in(path), str(path))


@dataclass(frozen=True)
class Request:
    """The options of `read_prices`."""

    column: str | None = None
    zone: str | Sequence[str] | None = None
    start: object = None
    end: object = None
    period_minutes: int | None = None
    date_order: str | None = None
    stamps: str | None = None
    decimal: str | None = None
    time_column: str | None = None
    timezone: str | None = None
    window: Window = field(init=False)
    clock: ZoneInfo | None = field(init=False)

    def __post_init__(self) -> None:
        choices = {
            "date-order": (self.date_order, DATE_ORDERS),
            "stamps": (self.stamps, ("beginning", "ending")),
            "decimal": (self.decimal, _MARKS),
        }
        for option, (value, allowed) in choices.items():
            if value is not None and value not in allowed:
                raise InputError(f"--{option} is {' or '.join(allowed)}, not '{value}'")
        if self.period_minutes is not None and not self.period_minutes > 0:
            raise InputError(f"--period-minutes must be positive, not {self.period_minutes}")
        object.__setattr__(self, "window", Window.between(self.start, self.end))
        object.__setattr__(self, "clock", clock_named(self.timezone))

    def series_in(self, path: str | PathLike[str]) -> Series:
        grids = _without_case_tables(read_folder(Path(path)) if os.path.isdir(path) else read_grids(path))
        zones = [self.zone] if isinstance(self.zone, str) else list(self.zone or ())
        column = None if self.column is None else str(self.column)
        return series_of(grids, column, zones, _MARKS.get(self.decimal or ""), self.time_column)

    def prices_of(self, series: Series, source: str) -> Prices:
        periods = periods_of(series, source, self)
        if self.period_minutes is not None:
            periods = periods.averaged(60 * self.period_minutes, source)
        if len(periods.prices) > MOST_PERIODS:
            raise InputError(
                f"{source}: {len(periods.prices):,} periods; the limit is {MOST_PERIODS:,}; "
                "cut with --start and --end, or average with --period-minutes"
            )
        for note in (*series.notes, *periods.notes):
            notice(f"{source}: {note}")
        return periods.as_prices(series, source)


def _without_case_tables(grids: list[Grid]) -> list[Grid]:
    """Of the tables in a case's folder or workbook, only the market, or a sheet `prices`, holds prices."""
    names = {grid.name.casefold() for grid in grids}
    others = {name for kind in TABLES.values() for name in (kind.name, *kind.other_names)} - {"market"}
    if "market" in names:
        return [grid for grid in grids if grid.name.casefold() not in others]
    if "prices" in names and names & others:
        return [grid for grid in grids if grid.name.casefold() == "prices"]
    return grids


def periods_of(series: Series, source: str, request: Request) -> Periods:
    """The periods under the one order of day and month that fits."""
    window, date_order = request.window, request.date_order
    if series.doubt and window.is_set:
        raise InputError(f"{source}: {which_time(series.doubt)}")
    if series.doubt:
        series.notes.append(f"the periods are labelled by the first column of times, but {which_time(series.doubt)}")
    dates = sorted({day for quote in series.quotes for day in quote.when.dates})
    orders = require_date_order(dates, date_order, source)
    if len(orders) == 2 and len(dates) == 1:  # a day of 23 or 25 hours shows which day it is
        orders = [order for order in orders if _fits(series, order, request.stamps)] or orders[:1]
    if len(orders) == 2 and (window.is_set or len(dates) > 1):
        raise InputError(f"{source}: {which_date_order(dates)}")
    periods = _read(series, source, orders[0], request)
    if len(orders) == 2:  # one day: the prices are the same either way, so its date stays as written
        periods.undated = dates[0]
        periods.notes.append(f"the date is kept as written, since {which_date_order(dates)} for ISO dates")
    elif len(date_orders(dates, stated=date_order, series=False)) == 2:
        name = "day/month" if orders[0] == "dmy" else "month/day"
        periods.notes.append(f"'{_unclear(dates)}' is read as {name}, the order that leaves no gap (see --date-order)")
    return periods


def require_date_order(dates: Sequence[str], stated: str | None, source: str) -> list[str]:
    """Return `date_orders`, or refuse dates that no order fits."""
    if orders := date_orders(dates, stated=stated):
        return orders
    misfits = [
        f"'{next(text for text in dates if day_number(text, order) is None)}' is not a date in the order {order}"
        for order in ([stated] if stated else DATE_ORDERS)
    ]
    raise InputError(f"{source}: {' and '.join(misfits)}")


def which_date_order(dates: Sequence[str]) -> str:
    return f"'{_unclear(dates)}' may be day/month or month/day; give --date-order dmy or --date-order mdy"


def _unclear(dates: Sequence[str]) -> str:
    return next(text for text in dates if day_number(text, "dmy") != day_number(text, "mdy"))


def _fits(series: Series, order: str, stamps: str | None) -> bool:
    try:
        _read(series, "", order, Request(stamps=stamps))
    except InputError:
        return False
    return True


def _read(series: Series, source: str, order: str, request: Request) -> Periods:
    quotes, window = series.quotes, request.window
    if len(series.sheets) > 1 and 2 * len({quote.when for quote in quotes}) <= len(quotes):
        raise InputError(f"{source}: {listed(series.sheets)} cover the same periods; choose one with --zone")
    begun = beginnings([quote.when for quote in quotes], order, series.time_heading, request.stamps, source)
    if begun is None:
        return counted_periods(quotes, series.time_heading, window, source)
    begun.moments = on_clock(begun.moments, request.clock)
    return timed_periods(quotes, begun, window, order, source)
