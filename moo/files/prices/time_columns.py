"""Which columns of an export say when."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import date

from moo.case.time.stamps import DAY, Stamp, first_of_month, read_stamp, read_stamps, stamp_text
from moo.case.time.timeline import usual_step
from moo.errors import InputError
from moo.files.prices import words
from moo.files.prices.delivery import Delivery
from moo.files.prices.sheet import HOUR_LABEL, QUARTER_LABEL, NotHereError, Sheet, names_match
from moo.files.table.grid import listed
from moo.files.table.serial_dates import serial_stamps

YES = ("y", "yes", "true", "1")
_UNIX_EPOCH = date(1970, 1, 1).toordinal() * DAY
_MOST_IN_A_DAY = {"hour": 25, "interval": 300}


@dataclass
class TimeColumns:
    """Positions by role: stamp, date, clock, hour, interval, year, month, day, minute, repeat and zone."""

    roles: dict[str, list[int]] = field(default_factory=dict)
    stamps: dict[int, dict[str, Stamp | None]] = field(default_factory=dict)  # each cell of those that hold times
    doubt: str = ""  # the columns that may equally mark delivery; the first is used

    @property
    def used(self) -> set[int]:
        return {at for columns in self.roles.values() for at in columns}

    def first(self, role: str) -> int | None:
        return next(iter(self.roles.get(role, ())), None)


def time_columns(sheet: Sheet, wanted: str | None = None) -> TimeColumns:
    """`wanted` names the column that marks delivery."""
    found = TimeColumns()
    roles = {at: role for at in range(len(sheet.headings)) if (role := _role(sheet, at))}
    roles = roles or {at: "date" for at in range(len(sheet.headings)) if _holds_months(sheet, at)}
    chosen = None if wanted is None else _named_column(sheet, wanted, list(roles))
    for at, role in roles.items():
        heading = sheet.words[at]
        if words.NOT_DELIVERY.search(heading) and at != chosen:
            role = "other"
        found.roles.setdefault(role, []).append(at)
        if role in ("stamp", "date", "clock"):
            texts = respelt(sheet.columns[at], heading)
            if role == "date":
                texts = {cell: first_of_month(text) or text for cell, text in texts.items()}
            stamps = read_stamps(texts.values())
            found.stamps[at] = {cell: stamps[text] for cell, text in texts.items()}
    if "date" in found.roles and not found.roles.keys() & {"stamp", "clock", "hour", "interval"}:
        counting = [at for at in range(len(sheet.headings)) if at not in found.used and _counts_a_day(sheet, at)]
        if len(counting) == 1 and len(set(sheet.columns[found.roles["date"][0]])) < len(sheet.rows) / 2:
            found.roles["interval"] = counting
    for columns in found.roles.values():  # the column that changes most; a beginning before an end
        columns.sort(key=lambda at: (len(set(sheet.columns[at])) == 1, bool(words.ENDING.search(sheet.words[at]))))
    delivery = Delivery(sheet, found.roles, found.stamps, chosen)
    delivery.settle()
    if delivery.doubt and not delivery.alike:
        raise InputError(f"{sheet.source}: {which_time(delivery.doubt)}")
    found.doubt = delivery.doubt
    return found


def which_time(doubt: str) -> str:
    return f"any of {doubt} may mark delivery; name the one that does with --time-column"


def _named_column(sheet: Sheet, wanted: str, timed: list[int]) -> int:
    names = {at: sheet.headings[at] or f"column {at + 1}" for at in timed}
    matches = [at for at in timed if wanted == str(at + 1)] or names_match(wanted, names)
    if len(matches) != 1:
        raise NotHereError(
            f"{sheet.source}: --time-column '{wanted}' does not name one of the columns of times: "
            f"{listed(names.values()) or 'there are none'}"
        )
    return matches[0]


def _counts_a_day(sheet: Sheet, at: int) -> bool:
    """Hours or periods under a heading in a language that is not known here."""
    cells = set(sheet.columns[at])
    counts = ({str(first + number) for number in range(len(cells))} for first in (0, 1))
    return 23 <= len(cells) <= 300 and cells in counts and not words.PRICE.search(sheet.words[at])


def _role(sheet: Sheet, at: int) -> str | None:
    heading, cells = sheet.words[at], sheet.sample(at)

    def mostly(test: Callable[[str], object]) -> bool:
        return sum(bool(test(cell)) for cell in cells) > len(cells) / 2

    if words.REPEATED_HOUR.search(heading):
        return "repeat"
    if words.SUMMER_TIME.fullmatch(heading) and {cell.lower() for cell in cells} <= {*YES, "n", "no", "false", "0"}:
        return "repeat"
    if words.CLOCK_NAME.fullmatch(heading):
        return "zone"
    if not cells:
        return None
    if mostly(str.isdecimal):
        for role, pattern in (("year", words.YEAR), ("month", words.MONTH), ("minute", words.MINUTE)):
            if pattern.fullmatch(heading):
                return role
        if words.DAY_OF_MONTH.fullmatch(heading) and len(cells[0]) < 4:
            return "day"
    texts = respelt(cells, heading)
    if mostly(lambda cell: read_stamp(texts[cell])) and (
        _names_time(heading) or not mostly(str.isdecimal) or not heading or _is_unix_time(cells[0], heading)
    ):
        stamps = [stamp for cell in cells if (stamp := read_stamp(texts[cell]))]
        if not any(stamp.date for stamp in stamps):
            return "clock"
        return "stamp" if any(stamp.seconds or stamp.length for stamp in stamps) else "date"
    counts = mostly(lambda cell: HOUR_LABEL.fullmatch(cell) or QUARTER_LABEL.fullmatch(cell) or cell.isdecimal())
    if (
        counts
        and not words.PRICE.search(heading)
        and not re.search(r"\d|length|duration|watt|wh\b|hourly|real time|[$€£]", heading)
    ):
        if words.HOUR.search(heading) and not words.HALF_HOUR.search(heading):
            return "hour" if _can_count(sheet.columns[at], "hour") else None
        if words.INTERVAL.search(heading) or words.TIME.search(heading) or heading == "t":
            return "interval" if _can_count(sheet.columns[at], "interval") else None
    return None


def _can_count(cells: Iterable[str], role: str) -> bool:
    """Periods are counted within a day, or else one by one. The volumes under `Croatia (HR)` are neither."""
    numbers = [int(cell) for cell in set(cells) if cell.isdecimal() and len(cell) < 20]
    within_a_day = sum(number <= _MOST_IN_A_DAY[role] for number in numbers)
    return 2 * within_a_day >= len(numbers) or usual_step(numbers) == 1


def _holds_months(sheet: Sheet, at: int) -> bool:
    """Asked only where no column holds times: beside those, a month names a contract."""
    cells = sheet.sample(at)
    return 2 * len(set(filter(None, map(first_of_month, cells)))) > len(cells)


def _names_time(heading: str) -> bool:
    named = words.DATE.search(heading) or words.TIME.search(heading) or heading in ("period", "start", "end")
    return bool(named) and not words.PRICE.search(heading) and not re.search("ahead|real ?time|[$€£]", heading)


def _is_unix_time(cell: str, heading: str) -> bool:
    """A whole five minutes between 2001 and 2033 is a time, whatever its heading, unless that says otherwise."""
    found = re.fullmatch(r"(1\d{7}00)(000)?", cell)
    said = (words.PRICE, words.AMOUNT, words.NOT_THE_PRICE)
    return bool(found and int(found[1]) % 300 == 0) and not any(pattern.search(heading) for pattern in said)


def respelt(cells: Iterable[str], heading: str) -> dict[str, str]:
    """Each cell as a time is usually written.

    Under a heading that names a time, a number may be a spreadsheet's serial date, Unix time, or HHMM.
    """
    distinct = set(cells)
    serial = serial_stamps(distinct) if _names_time(heading) else {}
    return {cell: serial.get(cell) or _respelt(cell, heading) for cell in distinct}


def _respelt(cell: str, heading: str) -> str:
    if re.fullmatch(r"(19|20)\d\d-[01]\d", cell):  # a month, as in a series of fuel prices
        return f"{cell}-01"
    is_packed_date = re.fullmatch(r"(199|20[0-9])\d{5}(\d\d){0,3}", cell) and read_stamp(cell)
    if is_packed_date or not re.fullmatch(r"\d+([.,]\d+)?", cell):
        return cell
    if not _names_time(heading) and not _is_unix_time(cell, heading):
        return cell
    number = float(cell.replace(",", "."))
    for scale in (1, 1000):
        if 6e8 < number / scale < 4e9:
            return stamp_text(_UNIX_EPOCH + int(number / scale), 0)
    if len(cell) == 4 and cell.isdecimal() and int(cell) % 5 == 0 and words.TIME.search(heading):
        return f"{cell[:2]}:{cell[2:]}"
    return cell
