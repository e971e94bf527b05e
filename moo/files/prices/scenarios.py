"""A table with one column of prices for each scenario."""

from collections import Counter
from dataclasses import replace
from os import PathLike

from moo.arrays import frozen
from moo.errors import InputError
from moo.files.prices.quotes import Quote, Series, price_of, scale_of
from moo.files.prices.reading import Request, periods_of
from moo.files.prices.series import Prices
from moo.files.prices.shapes import table_under
from moo.files.prices.sheet import Sheet
from moo.files.prices.time_columns import time_columns
from moo.files.prices.times import TimeReader
from moo.files.table.grid import filled, listed, notice
from moo.files.table.layout import is_measure_row
from moo.files.table.numbers import NumberStyle, is_number
from moo.files.table.sources import read_grids


def read_price_columns(path: str | PathLike[str]) -> dict[str, Prices]:
    """Read a table with a column of prices for each scenario.

    Parameters
    ----------
    path : str or path
        Every column of numbers that is not a time is a scenario, in currency per MWh. The headings may be numbers; no
        cell may be empty.

    Returns
    -------
    dict of Prices
        By heading.

    Examples
    --------
    >>> from moo.files.prices import read_price_columns
    >>> from pathlib import Path
    >>> _ = Path("scenarios.csv").write_text("hour,mild,cold\\n1,40,55\\n2,45,90")
    >>> read_price_columns("scenarios.csv")["cold"].price.tolist()
    [55.0, 90.0]
    """
    grid, *others = read_grids(path)
    if others:
        notice(f"{path}: only the first sheet, '{grid.name}', is read")
    widest = max(map(filled, grid.rows[:50]))
    top = next(at for at, row in enumerate(grid.rows) if filled(row) >= max(widest - 1, min(widest, 2)))
    sheet = table_under(grid, top, top + 1 + any(map(is_measure_row, grid.rows[top + 1 : top + 2])))
    timing = time_columns(replace(sheet, headings=sheet.headings[:6]))
    rest = [at for at in range(len(sheet.headings)) if at not in timing.used and any(sheet.columns[at])]
    columns = [at for at in rest if sheet.headings[at] and any(map(is_number, sheet.sample(at)))]
    if left_out := [sheet.headings[at] or f"column {at + 1}" for at in rest if at not in columns]:
        notice(f"{sheet.source}: left out columns without a name or without numbers: {listed(left_out)}")
    if not columns:
        raise InputError(f"{sheet.source}: no column holds prices")

    times = TimeReader(sheet, timing)
    whens = times.read()
    names = Counter(sheet.headings[at] for at in columns)
    problems = [f"{sheet.source}: duplicate column '{name}'" for name, count in names.items() if count > 1]
    problems += [f"{sheet.place(row)}: cannot read the time" for row, when in enumerate(whens) if when is None]
    style = NumberStyle([cells if at in columns else () for at, cells in enumerate(sheet.columns)], sheet.separator)
    series = Series(time_heading=times.heading)
    values = {sheet.headings[at]: _prices(sheet, at, style, series, problems) for at in columns}
    if problems:
        raise InputError(*problems)
    # The times are shared, so they are put in order once, with each row's index in place of its price.
    series.quotes = [Quote(when, row, sheet.place(row)) for row, when in enumerate(whens) if when]
    periods = periods_of(series, sheet.source, Request())
    for note in dict.fromkeys((*series.notes, *periods.notes)):
        notice(f"{sheet.source}: {note}")
    shared, order = periods.as_prices(series, sheet.source), [int(row) for row in periods.prices]
    return {name: replace(shared, name=name, price=frozen(frozen(prices)[order])) for name, prices in values.items()}


def _prices(sheet: Sheet, at: int, style: NumberStyle, series: Series, problems: list[str]) -> list[float]:
    factor = scale_of(replace(sheet, rows=[[]]), at, [], series)
    read = [price_of(cell, style, at, factor) for cell in sheet.columns[at]]
    problems.extend(
        f"{sheet.place(row)}, column {sheet.headings[at]}: {fault or 'there is no price'}"
        for row, (price, fault) in enumerate(read)
        if price is None
    )
    return [price or 0.0 for price, _ in read]
