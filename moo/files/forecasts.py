"""Forecasts of the spot price: one series for all periods, or many, each with its time of issue."""

import math
import os
import re
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from moo.arrays import Floats, Ints
from moo.case import Case, Table
from moo.case.columns import Column
from moo.case.time.calendar import bound_text
from moo.case.time.stamps import read_stamp
from moo.errors import InputError
from moo.files.cases import bundled_cases
from moo.files.prices import Prices, read_prices
from moo.files.prices.quotes import price_of
from moo.files.table.grid import HEADER_WITHIN, Grid, listed, notice
from moo.files.table.measures import Measures, currency_of, key_of, split_measure
from moo.files.table.numbers import NumberStyle
from moo.files.table.sources import read_grids
from moo.window.outlook import Window
from moo.window.span import indices_of

_FORECAST_FILE = Path("forecast", "prices.csv")  # within a case's folder
_HEADINGS = {  # by column, as `key_of` spells them
    "issued": r"(forecast|timeof)?(issued?|origin|created|published|asof|vintage)(at|on|time|date)?|forecasttime|made",
    "period": r"period|time|timestamp|datetime|hour|(delivery|valid|target)(time|start|period)?",
    "price": r"(spot)?price|forecast|forecastprice|priceforecast",
}
_PRICE = Column("price", "currency/MWh", None, "expected spot price", signed=True)
_ROUNDING = 1e-6  # of a period


class Forecast(NamedTuple):
    """One entry for each expected price, in order of period and then of issue."""

    source: str
    period: Ints  # its index in the case
    issued: Floats  # in periods from the case's start; minus infinity where no time is stated
    price: Floats

    @property
    def has_issue_times(self) -> bool:
        return bool(np.isfinite(self.issued).any())

    def known_at(self, first: int, stop: int) -> Floats:
        """Return the latest prices issued by the start of period `first`, up to `stop` or the first that is missing."""
        rows = slice(*np.searchsorted(self.period, [first, stop]))
        is_known = self.issued[rows] <= first + _ROUNDING
        newest_first = self.period[rows][is_known][::-1]
        periods, latest = np.unique(newest_first, return_index=True)
        is_unbroken = periods == first + np.arange(len(periods))
        return self.price[rows][is_known][::-1][latest[is_unbroken]]


def forecast_of(case: Case, given: Any, choices: Mapping[str, Any] | None = None) -> Forecast:
    """Place a forecast in a case's periods: a file, a bundled case's name, `Prices`, or a table.

    `choices` are the options of `read_prices`, for a file without times of issue.
    """
    if isinstance(given, Forecast):
        return given
    if isinstance(given, str | PathLike):
        given = _read(case, _located(given), choices or {})
    if isinstance(given, Prices):
        given = _as_table(case, given)
    if not isinstance(given, Table):
        given = Table.from_frame("forecast", given, "period")
        if list(given.cells) == ["0"]:  # a plain list of prices
            given = given.with_cells({"price": given.cells["0"]})
    return _placed(case, given)


def _located(name_or_path: str | PathLike[str]) -> Path:
    bundled = bundled_cases()
    if Path(name_or_path).is_file() or str(name_or_path) not in bundled:
        in_case_folder = Path(name_or_path, _FORECAST_FILE)
        return in_case_folder if os.path.isfile(in_case_folder) else Path(name_or_path)
    with_one = [name for name, folder in bundled.items() if (folder / _FORECAST_FILE).exists()]
    if str(name_or_path) not in with_one:
        raise InputError(f"no forecast comes with {name_or_path}; one does with {', '.join(with_one)}")
    return bundled[str(name_or_path)] / _FORECAST_FILE


def _read(case: Case, path: Path, choices: Mapping[str, Any]) -> Table | Prices:
    for grid in () if path.is_dir() else read_grids(path):
        for top, row in enumerate(grid.rows[:HEADER_WITHIN]):
            columns = _columns_in(row)
            if "issued" in columns and len(columns) > 1:
                if choices:
                    option = next(iter(choices)).replace("_", "-")
                    raise InputError(f"{grid.source}: --{option} does not apply to a forecast with times of issue")
                return _issues_in(case, grid, top, columns)
    return read_prices(path, **choices)


def _columns_in(headings: list[str]) -> dict[str, list[int]]:
    keys = [key_of(split_measure(heading)[0]) for heading in headings]
    found = {name: [at for at, key in enumerate(keys) if re.fullmatch(words, key)] for name, words in _HEADINGS.items()}
    return {name: places for name, places in found.items() if places}


def _issues_in(case: Case, grid: Grid, top: int, columns: Mapping[str, list[int]]) -> Table:
    """Read the rows under the headings in row `top`."""
    headings = grid.rows[top]
    if any(len(columns.get(name, ())) != 1 for name in _HEADINGS):
        raise InputError(
            f"{grid.source}: a forecast with times of issue has one column each of issued, period and price, "
            f"but the headings are {listed(headings)}"
        )
    place = {name: places[0] for name, places in columns.items()}
    if others := [heading for at, heading in enumerate(headings) if heading and at not in place.values()]:
        notice(f"{grid.source}: left out of the forecast: {listed(others)}")
    rows = [row + [""] * (len(headings) - len(row)) for row in grid.rows[top + 1 :]]
    texts = {name: [row[at] for row in rows] for name, at in place.items()}
    table = Table(grid.source, texts, grid.numbers[top + 1 :], {name: headings[at] for name, at in place.items()})

    measure = split_measure(headings[place["price"]])[1]
    factor = Measures(case.settings.currency).factor(measure, _PRICE.unit)
    if factor is None:
        raise InputError(f"{grid.source}: cannot turn prices in {measure} into {case.settings.currency}/MWh")
    style = NumberStyle([texts["price"]], grid.separator)
    read = {text: price_of(text, style, 0, factor) for text in set(texts["price"])}
    if faults := [
        f"{table.place(at, 'price')}: {read[text][1]}" for at, text in enumerate(texts["price"]) if read[text][1]
    ]:
        raise InputError(*faults)
    return table.with_cells(texts | {"price": [read[text][0] for text in texts["price"]]})


def _as_table(case: Case, prices: Prices) -> Table:
    hours = case.settings.period_hours
    if not math.isclose(prices.period_hours or hours, hours, rel_tol=1e-3):
        raise InputError(
            f"{prices.source}: its periods last {prices.period_hours:g} h, and the case's {hours:g} h; "
            "shorter ones can be averaged with --period-minutes"
        )
    if prices.currency and currency_of(case.settings.currency) != prices.currency:
        notice(
            f"{prices.source}: prices are in {prices.currency} and the case's costs in {case.settings.currency}; "
            "no exchange rate is applied"
        )
    return Table.of(prices.source, {"period": prices.periods, "price": prices.price.tolist()})


def _placed(case: Case, table: Table) -> Forecast:
    """A window's forecast goes by the periods of the case that it was cut from."""
    whole, skipped = (case.outlook.whole, case.outlook.first) if isinstance(case, Window) else (case, 0)
    problems: list[str] = []
    price = table.numbers([_PRICE], ("period", "issued"), problems)["price"]
    if "period" in table.cells:
        period = _periods(whole, table, problems) - skipped
    else:
        period = np.arange(len(price))
        if len(price) != len(case.market):
            problems.append(f"{table.source}: {len(price):,} prices without periods, for {len(case.market):,} periods")
    issued = _issue_times(whole, table, problems) - skipped if "issued" in table.cells else np.full(len(price), -np.inf)
    if problems:
        raise InputError(*problems)
    order = np.lexsort((issued, period))
    order = order[(period[order] >= 0) & (period[order] < len(case.market))]
    earlier, later = order[:-1], order[1:]
    twins = np.flatnonzero((period[earlier] == period[later]) & (issued[earlier] == issued[later]))
    if len(twins):
        one, other = earlier[twins[0]], later[twins[0]]
        raise InputError(
            f"{table.source}, {table.row_name(other)}: period {case.market.periods[period[one]]} has a price in "
            f"{table.row_name(one)} already; several forecasts need different times in a column issued"
        )
    return Forecast(table.source, period[order], issued[order], price[order])


def _periods(case: Case, table: Table, problems: list[str]) -> Ints:
    labels = list(map(bound_text, table.cells["period"]))
    found = indices_of(case, labels)
    problems.extend(
        f"{table.place(at, 'period')}: {found[label]}"
        for at, label in enumerate(labels)
        if isinstance(found[label], ValueError)
    )
    return np.array([index if isinstance(index := found[label], int) else -1 for label in labels], dtype=np.int64)


def _issue_times(case: Case, table: Table, problems: list[str]) -> Floats:
    """A period's number stands for its start. A bare date stands for the day's end, which flatters nothing."""
    texts = list(map(bound_text, table.cells["issued"]))
    places: dict[str, float] = {}
    for text, plain in case.calendar.plain_texts(texts).items():
        try:
            if isinstance(plain, ValueError):
                raise plain
            if not plain:
                raise ValueError("empty, but a value is required")
            stamp = read_stamp(plain)
            places[text] = case.calendar.place(plain, is_end=stamp is not None and stamp.seconds is None)
        except ValueError as fault:
            places[text] = math.nan
            problems.append(f"{table.place(texts.index(text), 'issued')}: {fault}")
    return np.array([places[text] for text in texts])
