"""Dates and times as people and market operators spell them."""

import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from datetime import date
from functools import lru_cache
from typing import NamedTuple

HOUR = 3600
DAY = 24 * HOUR
DATE_ORDERS = ("dmy", "mdy")
SECOND_PASS = 2  # of `Stamp.repeat`. A is the second pass beside an unmarked hour, but the first beside B

_MONTHS = (
    "jan|ene|gen|sty", "feb|f[eé]v|lut", "mar|m[äa]r|mrz|mrt", "apr|abr|avr|kwi", "may|mai|mei|maj|mag",
    "jun|juin|giu|cze", "jul|juil|lug|lip", "aug|ago|ao[uû]|sie", "sep|set|wrz", "oct|okt|ott|out|pa[zź]", "nov|lis",
    "dec|de[zs]|dic|déc|gru",
)  # fmt: skip
_NAME = r"[^\W\d_]{3,10}"
_DATE = (
    r"(?:\d{4}[-/.年]\s?\d{1,2}[-/.月]\s?\d{1,2}日?|\d{1,2}[-/.]\s?\d{1,2}[-/.]\s?(?:\d{4}|\d\d(?!\d))"
    rf"|\d{{1,2}}(?:st|nd|rd|th|\.)?[-/ ]?{_NAME}\.?[-/ ,]*(?:\d{{4}}|\d\d(?!\d))"
    rf"|{_NAME}\.? \d{{1,2}}(?:st|nd|rd|th)?,? \d{{4}}|(?:19|20)\d\d[01]\d[0-3]\d)"
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_CLOCK = r"(\d\d?)(?:([ab])?[:.h](\d\d)(?:[:.](\d\d)(?:\.\d+)?)?|(\d\d)(\d\d)?)?\s?([ap]\.?m\b\.?)?"
_ZONE = r"\s?(z|(?:utc|gmt)?\s?[+-]\d\d(?::?\d\d)?|\(?(?:utc|gmt|[a-z]{1,3}[sd]?t|me[s]?z)\)?|[abx*])?"
_POINT = re.compile(rf"{_WEEKDAY}(?:({_DATE})(?:t|,? +|_|:|$|(?<=\d{{8}})))?(?:{_CLOCK}{_ZONE})?")
_RANGE_MARK = re.compile(r"\s+(?:-|to|bis)\s+|(?<=[\dz])/(?=\d{4}-)|^(?:[\d:.]{1,8})()-(?=[\d:.]{1,8}$)")
_MONTH_THEN_YEAR = re.compile(r"(?P<month>[^\W\d_]{3,10}|\d\d?(?=[-/]))\.?[-/ ]+(?P<year>(19|20)\d\d)")
_YEAR_THEN_MONTH = re.compile(r"(?P<year>(19|20)\d\d)[-/ M](?P<month>[^\W\d_]{3,10}|\d\d?)")
_SUMMER_TIME = re.compile(r"[a-z]*dt|[cwe]est|bst|mesz")
_DASHES = str.maketrans(dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-") | dict.fromkeys("\xa0\u202f", " "))
DATE_IN_TEXT = re.compile(rf"(?<![\d:]){_DATE}(?![\d:])", re.IGNORECASE)


class BareDate(str):
    """A spreadsheet's date that shows no time of day, although its text ends in 00:00."""


class Stamp(NamedTuple):
    """A date, a time of day, or both."""

    date: str | None  # as written: what it means may depend on the other dates of its file
    seconds: int | None = None  # since midnight; 24:00 is DAY
    offset: int | None = None  # seconds ahead of UTC
    repeat: int = 0  # ranks the passes of a repeated hour: -1 summer time, 0 unmarked, 1 the letter A, 2 other marks
    length: int | None = None  # seconds, where the text is a range
    bare_hour: bool = False  # `5` rather than `05:00`


def read_stamp(text: str) -> Stamp | None:
    """None for text that is no date or time. A plain number is none, except for 20250131 and longer."""
    text = text.strip().lower()
    if not 3 <= len(text) <= 90:
        return None
    text = text if text.isascii() else text.translate(_DASHES)
    mark = _RANGE_MARK.search(text)
    if mark is None:
        stamp = _point(text)
        return stamp if stamp and (stamp.date or ":" in text or text[-1] == "m" or "h" in text) else None
    first, last = _point(text[: max(mark.start(), mark.start(1))]), _point(text[mark.end() :])
    if first is None or last is None or first.seconds is None or last.seconds is None:
        return None
    length = (last.seconds - (last.offset or 0) - first.seconds + (first.offset or 0)) % DAY
    length += {59: 1}.get(length % 60, 0) + {59 * 60: 60, 29 * 60: 60, 14 * 60: 60}.get(length, 0)  # 00:00 - 00:59
    return first._replace(length=length or DAY, bare_hour=False)


def read_stamps(texts: Iterable[str]) -> dict[str, Stamp | None]:
    """Each distinct text of a column. `2025-01-31 05:00-06:00` is an offset, unless it changes from row to row."""
    stamps = {text: read_stamp(text) for text in set(texts)}
    if len({stamp.offset for stamp in stamps.values() if stamp and stamp.offset}) > 2:
        return {text: read_stamp(re.sub(r"-(?=\d\d?:\d\d$)", " - ", text)) for text in stamps}
    return stamps


def first_of_month(cell: str) -> str | None:
    """The date on which `Sep 2024`, `2024 September`, `09/2024` or `2024M09` begins; None for any other text."""
    cell = cell.translate(_DASHES)
    found = _MONTH_THEN_YEAR.fullmatch(cell) or _YEAR_THEN_MONTH.fullmatch(cell)
    if not found:
        return None
    month, year = found["month"], found["year"]
    text = f"{year}-{month}-01" if month.isdecimal() else f"1 {month} {year}"
    return text if read_stamp(text) else None


def _point(text: str) -> Stamp | None:
    found = _POINT.fullmatch(text)
    if not found:
        return None
    day, hour, letter, minute, second, packed_minute, packed_second, half, zone = found.groups()
    if day and all(day_number(day, order) is None for order in DATE_ORDERS):
        return None
    if hour is None:
        return Stamp(day) if day else None
    hours, minutes, seconds = int(hour), int(minute or packed_minute or 0), int(second or packed_second or 0)
    if half:
        hours = hours % 12 + 12 * (half[0] == "p") if hours <= 12 else hours
    seconds += HOUR * hours + 60 * minutes
    if minutes > 59 or seconds > DAY:
        return None
    return Stamp(day, seconds, *read_zone(zone or letter or ""), bare_hour=not (minute or packed_minute or half))


@lru_cache(maxsize=256)
def read_zone(text: str) -> tuple[int | None, int]:
    """The offset that a zone mark states, and which pass of a repeated hour it stands for."""
    text = text.lower().strip("() ")
    if text in ("z", "utc"):
        return 0, 0
    if found := re.search(r"([+-])(\d\d?):?(\d\d)?$", text):
        return int(found[1] + "1") * (HOUR * int(found[2]) + 60 * int(found[3] or 0)), 0
    return None, -1 if _SUMMER_TIME.fullmatch(text) else {"": 0, "a": 1}.get(text, SECOND_PASS)


@lru_cache(maxsize=16_384)
def day_number(text: str, order: str) -> int | None:
    """The date's ordinal, or None where it is no date in that order. The order matters only to 03/04/2025."""
    numbers = re.findall(r"\d+", text)
    name = re.search(_NAME, re.sub(r"(?<=\d)(st|nd|rd|th)", "", text.lower()))
    with suppress(ValueError, StopIteration):
        if name:
            month = next(number for number, start in enumerate(_MONTHS, 1) if re.match(start, name[0]))
            day, year = map(int, numbers)
        elif len(numbers) == 1:
            year, month, day = int(text[:4]), int(text[4:6]), int(text[6:])
        elif len(numbers[0]) == 4:
            year, month, day = map(int, numbers)
        else:
            day, month, year = map(int, numbers)
            day, month = (month, day) if order == "mdy" else (day, month)
        year += 0 if year >= 100 else 2000 if year < 70 else 1900
        return date(year, month, day).toordinal() if 1900 < year < 2300 else None
    return None


def date_orders(dates: Collection[str], *, stated: str | None = None, series: bool = True) -> list[str]:
    """Decide whether the day or the month comes first in dates such as 03/04/2025.

    Return the orders that remain possible: one where it is settled, none where the dates contradict each other or the
    `stated` order, and both where nothing decides. Dates with points have the day first. The dates of a `series`
    are taken to have no gap, if one order leaves none.
    """
    days: dict[str, list[int]] = {}
    for order in [stated] if stated else DATE_ORDERS:
        numbers = [day_number(text, order) for text in dates]
        if None not in numbers:
            days[order] = list(filter(None, numbers))
    if len(days) < 2:
        return list(days)
    if days["dmy"] == days["mdy"] or all("." in text for text in dates):
        return ["dmy"]
    unbroken = [order for order, numbers in days.items() if max(numbers) - min(numbers) < len(set(numbers))]
    return unbroken if series and unbroken else list(days)


def is_dated(seconds: int) -> bool:
    """Times without a date are counted from day 0."""
    return seconds >= date(1900, 1, 1).toordinal() * DAY


def stamp_text(seconds: int, offset: int | None = None) -> str:
    """`2025-01-31 06:00`, for seconds counted as `day_number * DAY`."""
    day, within = divmod(int(seconds), DAY)
    text = f"{date.fromordinal(day).isoformat()} " if is_dated(seconds) else ""
    text += f"{within // HOUR:02}:{within // 60 % 60:02}" + (f":{within % 60:02}" if within % 60 else "")
    if offset is not None:
        text += f"{'-' if offset < 0 else '+'}{abs(offset) // HOUR:02}:{abs(offset) // 60 % 60:02}"
    return text
