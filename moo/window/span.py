"""Which periods of a case a start, an end or another table's labels stand for."""

import math
from collections.abc import Sequence
from datetime import date

from moo.case import Case
from moo.case.time.calendar import bound_text, covered
from moo.errors import InputError

When = int | str | date | None  # a period's number or label, a date or a time; None is the horizon's own end

_ROUNDING = 1e-6  # of a period


def periods_between(case: Case, start: When, end: When) -> tuple[int, int]:
    """Return the index of the first period and of the one after the last.

    `start` and `end` are read like `from` and `to` in availability.csv. What lies outside the horizon is left out.
    """
    periods = case.market.periods
    if start is None and end is None:
        return 0, len(periods)
    start_text, end_text = bound_text(start), bound_text(end)
    spelling = case.calendar.plain_texts([start_text, end_text])

    def place(name: str, text: str) -> float:
        try:
            if isinstance(plain := spelling[text], ValueError):
                raise plain
            return case.calendar.place(plain, is_end=name == "end")
        except ValueError as fault:
            raise InputError(f"{name}: {fault}") from None

    begins, ends = place("start", start_text), place("end", end_text)
    first, stop = covered(begins, ends)
    horizon = f"the periods run from {periods[0]} to {periods[-1]}"
    if first >= len(periods):
        raise InputError(f"start: {start_text} is after the horizon; {horizon}")
    if stop <= 0:
        raise InputError(f"end: {end_text} is before the horizon; {horizon}")
    if ends <= begins:
        raise InputError(f"end: {end_text} is not after the start, {start_text}")
    return int(max(first, 0)), int(min(stop, len(periods)))


def indices_of(case: Case, labels: Sequence[str]) -> dict[str, int | ValueError]:
    """Return the period that each label names, or why it names none. An index may lie outside the horizon."""
    own = {label: index for index, label in enumerate(case.market.periods)}
    found: dict[str, int | ValueError] = {label: own[label] for label in labels if label in own}
    others = [label for label in labels if label not in own]
    for label, plain in case.calendar.plain_texts(others).items() if others else ():
        try:
            found[label] = plain if isinstance(plain, ValueError) else _index_of(case, plain)
        except ValueError as fault:
            found[label] = fault
    return found


def _index_of(case: Case, text: str) -> int:
    place = case.calendar.place(text, is_end=False)
    if not math.isfinite(place):
        raise ValueError("the period is empty")
    if abs(place - round(place)) > _ROUNDING:
        raise ValueError(f"no period of the case begins at {text}; they last {case.settings.period_hours:g} h")
    return round(place)
