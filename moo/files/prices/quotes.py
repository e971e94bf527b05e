"""The chosen series of an export, row by row: when, what price, and where it stands."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from moo.case.table import LARGEST_VALUE
from moo.errors import InputError
from moo.files.prices import words
from moo.files.prices.choosing import Choice
from moo.files.prices.shapes import sheet_of
from moo.files.prices.sheet import NotHereError, Sheet
from moo.files.prices.time_columns import time_columns
from moo.files.prices.times import TimeReader, When
from moo.files.table.grid import Grid, listed
from moo.files.table.measures import Measures, currency_of, is_measure, key_of, split_measure
from moo.files.table.numbers import AmbiguousNumberError, NumberStyle, written_number

_PER_ENERGY = re.compile(r"([^\s\d(\[/_,;:]{1,8})(?:\s?/\s?|[ _]per[ _]|[_ ])([kMG]Wh)", re.IGNORECASE)
_PER_AMOUNT = re.compile(r"([^\s\d(\[/_,;:]{1,8})(?:\s?/\s?|[ _]per[ _]|_)([a-z]{1,6}[23]?)(?![a-z])", re.IGNORECASE)


class Quote(NamedTuple):
    when: When
    price: float | None  # per MWh; None for an empty or faulty cell
    place: str
    fault: str = ""  # counts only if the row is in the range asked for


@dataclass(eq=False)
class Series:
    quotes: list[Quote] = field(default_factory=list)
    name: str = ""
    currency: str | None = None
    measure: str = ""  # of the quotes' values, where the file states one
    other_prices: list[str] = field(default_factory=list)  # the headings of fuel and carbon prices beside it
    time_heading: str = ""
    doubt: str = ""  # as in TimeColumns
    sheets: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def series_of(
    grids: Sequence[Grid], column: str | None, zones: Sequence[str], decimal: str | None, time_column: str | None
) -> Series:
    """The sheets that hold the series, one after the other."""
    parts, absent = [], {}
    for grid in grids:
        try:
            parts.append(_sheet_series(sheet_of(grid), column, zones, decimal, time_column))
        except NotHereError as error:
            absent[grid.name] = error
    if not parts:
        raise InputError(*(str(error) for error in absent.values()))
    timed = [part for part in parts if part.time_heading or any(quote.when.date for quote in part.quotes)] or parts
    left_out = [*absent, *(part.sheets[0] for part in parts if part not in timed)]
    if len({key_of(part.name) for part in timed}) > 1:
        found = listed(f"'{part.name}' in {part.sheets[0]}" for part in timed)
        raise InputError(
            f"{grids[0].source}: the sheets hold different series: {found}; choose with --column or --zone"
        )
    if len(currencies := sorted({part.currency for part in timed if part.currency})) > 1:
        raise InputError(f"{grids[0].source}: the prices are partly in {' and partly in '.join(currencies)}")
    notes = list(dict.fromkeys(note for part in timed for note in part.notes))
    if left_out:
        notes.append(f"left out, since the series is not in them: {listed(left_out)}")
    quotes, sheets = [quote for part in timed for quote in part.quotes], [part.sheets[0] for part in timed]
    return replace(timed[0], quotes=quotes, sheets=sheets, notes=notes)


def _sheet_series(
    sheet: Sheet, column: str | None, zones: Sequence[str], decimal: str | None, time_column: str | None
) -> Series:
    timing = time_columns(sheet, time_column)
    series = Series(sheets=[sheet.name], doubt=timing.doubt)
    choice = Choice(sheet, timing.used, series.notes)
    for zone in zones:
        choice.by_zone(zone)
    if column is not None:
        choice.by_column(column)
    while True:
        times = TimeReader(choice.sheet, timing)
        whens = times.read()
        if not choice.open_split(whens):
            break
    sheet, at = choice.sheet, choice.price_column()
    if times.main is None:
        _require_untimed(sheet, at)
    series.name = ", ".join([sheet.headings[at] or f"column {at + 1}", *choice.picked])
    series.time_heading = "" if times.main is None else times.heading or "time"
    factor = scale_of(sheet, at, choice.picked, series)
    series.measure = series.measure or _other_measure(sheet, at)
    others = (other for other, heading in enumerate(sheet.words) if words.OTHER_PRICE.match(heading))
    series.other_prices = [sheet.headings[other] for other in others if other != at and sheet.sample(other)]
    style = NumberStyle(
        [cells if index in choice.columns else () for index, cells in enumerate(sheet.columns)],
        sheet.separator,
        decimal,
    )
    values = {cell: price_of(cell, style, at, factor) for cell in set(sheet.columns[at])}
    unread, skipped = [], []
    for index, (when, cell) in enumerate(zip(whens, sheet.columns[at], strict=True)):
        price, fault = values[cell]
        written = [sheet.rows[index][timed] for timed in sorted(timing.used) if sheet.rows[index][timed]]
        if when:
            series.quotes.append(Quote(when, price, sheet.place(index), fault))
        elif price is not None and written and all(text[0].isdigit() for text in written):
            unread.append(f"{sheet.place(index)}: cannot read the time '{' '.join(written)}'")
        elif price is not None:
            skipped.append(sheet.numbers[index])
    if unread:
        raise InputError(*unread)
    if skipped:
        series.notes.append(f"left out, since they name no time: rows {listed(dict.fromkeys(skipped))}")
    if not any(quote.price is not None or quote.fault for quote in series.quotes):
        raise NotHereError(f"{sheet.source}: no row has both a time and a price")
    return series


def _require_untimed(sheet: Sheet, price: int) -> None:
    """Rows may be taken in order only if nothing in them looks like a time that could not be read."""
    for at, heading in enumerate(sheet.words):
        named = words.names_a_time(heading)
        cells = sheet.sample(at)
        if at != price and cells and ((named and not words.PRICE.search(heading)) or re.search(r"\d[:/-]\d", cells[0])):
            raise InputError(
                f"{sheet.source}, column {sheet.headings[at] or at + 1}: cannot read '{cells[0]}' as a time; "
                "write it like 2025-01-31 06:00"
            )


def scale_of(sheet: Sheet, at: int, picked: list[str], series: Series) -> float:
    """What turns the column into a price per MWh. Its unit may stand in the heading, in the rows or in a title."""
    for text in (sheet.headings[at], *picked, *sheet.rows[0], *sheet.titles):
        for found in _PER_ENERGY.finditer(text):
            measure = f"{found[1]}/{found[2]}"
            factor = Measures().factor(measure, "currency/MWh")
            if factor is None and ("/" in found[0] or "per" in found[0] or text == sheet.headings[at]):
                factor = Measures(currency=found[1]).factor(measure, "currency/MWh")
            if factor is not None and is_measure(measure):
                series.currency = currency_of(measure)
                series.measure = f"{found[1] if series.currency else 'currency'}/MWh"
                series.notes += [f"converted from {measure} to a price per MWh (times {factor:g})"] * (factor != 1)
                return factor
    stated = dict(zip(sheet.words, sheet.rows[0], strict=False))
    stated |= {words.words_of(key): value for key, _, value in (title.partition(": ") for title in sheet.titles)}
    money = [*sheet.words[at].split(), *(value for key, value in stated.items() if words.CURRENCY.search(key))]
    series.currency = next(filter(None, map(currency_of, money)), None)
    per = [value.lower() for key, value in stated.items() if words.PRICE_UNIT.fullmatch(key)]
    if "kwh" in sheet.words[at].replace(" ", "") or "kwh" in per:
        series.notes.append("converted from a price per kWh to one per MWh (times 1000)")
        series.measure = f"{series.currency or 'currency'}/MWh"
        return 1000.0
    return 1.0


def _other_measure(sheet: Sheet, at: int) -> str:
    """A unit that is not per MWh, such as that of gas or carbon, from the heading, the rows or a title."""
    if is_measure(stated := split_measure(sheet.headings[at])[1]) and not currency_of(stated):
        return stated
    for text in (sheet.headings[at], *sheet.rows[0], *sheet.titles):
        for found in _PER_AMOUNT.finditer(re.sub(r"(?i)million btu", "MMBtu", text)):
            measure = f"{found[1]}/{found[2]}"
            if any(Measures().factor(measure, per) for per in ("currency/fuel", "currency/emission")):
                return measure
    return ""


def price_of(cell: str, style: NumberStyle, at: int, factor: float) -> tuple[float | None, str]:
    if cell.lower() in words.NO_PRICE:
        return None, ""
    written = written_number(cell)
    own = Measures().factor(written.unit, "currency/MWh") if written and written.unit else 1.0
    if written is None or own is None:
        return None, f"the price '{cell[:80]}' is not a finite number"
    try:
        price = style.value(written, cell, at) * (own if "/" in written.unit else factor)
    except AmbiguousNumberError as fault:
        return None, f"{fault}; give --decimal point or --decimal comma"
    if not (math.isfinite(price) and abs(price) <= LARGEST_VALUE):
        return None, f"the price '{cell}' is too large"
    return price if factor == own == 1 else float(f"{price:.14g}"), ""
