"""What the labels of a market's periods say about their order and length."""

import logging
import re
from collections.abc import Sequence
from itertools import pairwise

from moo.case.table import Table
from moo.case.time.stamps import DAY, HOUR, Stamp, date_orders, day_number, read_stamp, read_stamps
from moo.case.time.timeline import Moment, timeline_of, usual_step


def period_labels(table: Table, problems: list[str]) -> tuple[str, ...]:
    """An empty cell takes its row's number."""
    given = table.cells.get("period", [None] * len(table.rows))
    filled = [number if cell is None or cell == "" else plain_period(cell) for number, cell in enumerate(given, 1)]
    return table.with_cells({"period": filled}).labels("period", problems)


def plain_period(cell: object) -> object:
    """A spreadsheet's `3.0` and `3E+00` are period 3."""
    if isinstance(cell, str) and re.fullmatch(r"\d{1,7}(\.0|(\.\d+)?[eE]\+0?\d)", cell) and float(cell).is_integer():
        return str(int(float(cell)))
    return cell


def is_period_number(text: str) -> bool:
    """20250131 is a date."""
    return text.isdecimal() and len(text) < 8


def stamps_of(labels: Sequence[str]) -> list[Stamp]:
    """Empty unless every label is a time."""
    stamps = list(filter(None, map(read_stamps(labels).get, labels))) if labels and read_stamp(labels[0]) else []
    return stamps if len(stamps) == len(labels) else []


def period_order(table: Table, labels: Sequence[str], problems: list[str]) -> tuple[list[int], float | None]:
    """The rows from first to last, and the hours between them where the labels are times."""
    as_given = list(range(len(labels)))
    if len(labels) < 2 or len(set(labels)) < len(labels):
        return as_given, None
    if all(map(is_period_number, labels)):
        return _by_number(table, [int(label) for label in labels]), None
    stamps = stamps_of(labels)
    if not stamps:
        return as_given, None

    def place(index: int) -> str:
        return f"{table.source}, {table.row_name(index)}"

    timelines = [timeline_of(moments, place) for moments in readings_of(stamps)]
    if not timelines:
        return as_given, None
    best = min(timelines, key=lambda timeline: len(timeline.faults))
    if best.faults and all(not stamp.seconds for stamp in stamps):  # months, or chosen days
        return as_given, None
    if best.faults:
        problems.extend([*best.faults, f"{table.source}: if these periods do follow each other, number them instead"])
    return best.order, None if best.faults or best.step is None else best.step / HOUR


def readings_of(stamps: Sequence[Stamp]) -> list[list[Moment]]:
    """The stamps under each order of day and month that remains possible."""
    dates = {stamp.date for stamp in stamps if stamp.date}
    if not dates:
        return [_running_clock(stamps)]
    if not all(stamp.date for stamp in stamps):
        return []
    return [[moment_of(stamp, order) for stamp in stamps] for order in date_orders(dates)]


def moment_of(stamp: Stamp, order: str) -> Moment:
    day = day_number(stamp.date, order) if stamp.date else None
    return Moment((day or 0) * DAY + (stamp.seconds or 0), stamp.offset, stamp.repeat)


def _running_clock(stamps: Sequence[Stamp]) -> list[Moment]:
    """Times without a date pass midnight at most once."""
    seconds = [stamp.seconds or 0 for stamp in stamps]
    drops = [index for index in range(1, len(seconds)) if seconds[index] < seconds[index - 1]]
    midnight = drops[0] if len(drops) == 1 and seconds[-1] < seconds[0] else len(seconds)
    return [Moment(time + DAY * (index >= midnight)) for index, time in enumerate(seconds)]


def _by_number(table: Table, numbers: list[int]) -> list[int]:
    drops = sum(later < earlier for earlier, later in pairwise(numbers))
    if drops == 1 and numbers[-1] < numbers[0] and max(numbers) >= 23:  # hours that run past midnight
        return list(range(len(numbers)))
    order = sorted(range(len(numbers)), key=numbers.__getitem__)
    if usual_step(numbers) == 1:
        missing = [earlier + 1 for earlier, later in pairwise(sorted(numbers)) if later - earlier > 1]
        if missing:
            logging.getLogger("moo").warning(
                f"{table.source}: there is no period {', '.join(map(str, missing[:5]))}; "
                "the periods on either side are taken to follow each other"
            )
    return order
