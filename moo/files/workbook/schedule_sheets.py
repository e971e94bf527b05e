"""The sheets that hold the schedule itself: the long one for programs, and the wide ones for people."""

import math
from os import PathLike
from typing import Any

from moo.files.table.grid import notice
from moo.files.workbook.book import MOST_ROWS, Book
from moo.files.workbook.plan import CHECKSUM, PLAN, RESERVE, SCHEDULE_SHEET, checksum_of
from moo.schedule import Schedule
from moo.tables.plans import plan_table, reserve_table, schedule_table
from moo.tables.sheet import TINT

_UNITS_ON_A_PAGE = 16
_CHARGING = "#FCE4D6"


def write_schedule(schedule: Schedule, path: str | PathLike[str]) -> None:
    """Write a workbook of the long sheet alone, or of the wide ones where that is too long."""
    book = Book(path)
    if add_long_sheet(book, schedule) is None:
        add_wide_sheets(book, schedule)
    book.save()


def add_long_sheet(book: Book, schedule: Schedule) -> Any:
    """Add the sheet `schedule` and return it, or return None with a notice if no sheet is long enough."""
    rows = schedule.power.size + schedule.store_power.size
    if rows > MOST_ROWS:
        notice(
            f"the sheet '{SCHEDULE_SHEET}' is left out, since its {rows:,} rows are more than a sheet "
            f"holds; the sheet '{PLAN}' has the whole schedule, and a .csv file has it as rows"
        )
        return None
    return book.add_table(SCHEDULE_SHEET, schedule_table(schedule), for_programs=True)


def add_wide_sheets(book: Book, schedule: Schedule) -> None:
    """Add the sheet `plan`, and `reserve` where any is held. Output is tinted, and charging in another colour."""
    tables = {PLAN: plan_table(schedule)}
    if schedule.reserve.any():
        tables[RESERVE] = reserve_table(schedule)
    tinted = {"type": "cell", "criteria": ">", "value": 0, "format": book.workbook.add_format({"bg_color": TINT})}
    columns = len(schedule.units) + len(schedule.stores)
    for name, table in tables.items():
        sheet = book.add_table(name, table)
        sheet.conditional_format(1, 1, len(schedule.periods), columns, tinted)
        if schedule.stores:
            charging = tinted | {"criteria": "<", "format": book.workbook.add_format({"bg_color": _CHARGING})}
            sheet.conditional_format(1, 1, len(schedule.periods), columns, charging)
        sheet.fit_to_pages(math.ceil(columns / _UNITS_ON_A_PAGE), 0)
    book.workbook.set_custom_property(CHECKSUM, repr(checksum_of(schedule)), "text")
