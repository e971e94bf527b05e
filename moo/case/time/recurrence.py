"""The column `every` of limits.csv: a stretch of time cut into days, weeks, months, years, or so many periods."""

import math
import re
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from moo.arrays import Flags, Ints
from moo.case.table import as_label
from moo.case.time.calendar import Calendar, covered
from moo.case.time.periods import plain_period
from moo.case.time.stamps import DAY, HOUR, is_dated

_LONGEST_HOURS = {"day": 25, "week": 169, "month": 745, "year": 8784}  # with a clock change, or a leap day
_OTHER_WORDS = {"daily": "day", "weekly": "week", "monthly": "month", "yearly": "year", "annual": "year", "period": "1"}


class Windows(NamedTuple):
    first: Ints  # period indices, both included
    last: Ints
    cut_short: Flags  # by the horizon


def read_every(cell: Any) -> str:
    """Return the cell as `day`, `week`, `month`, `year`, a number of periods, or "". Raises ValueError."""
    text = as_label(plain_period(cell))
    word = re.sub(r"^(each|every|per) | periods?$", "", text.casefold())
    word = _OTHER_WORDS.get(word, word)
    if re.fullmatch(r"[0-9]{1,9}", word) and int(word) > 0:
        return str(int(word))
    if word and word not in _LONGEST_HOURS:
        raise ValueError(f"'{text}' is not day, week, month, year or a whole number of periods")
    return word


def windows_of(calendar: Calendar, start: float, end: float, every: str) -> Windows:
    """Cut the stretch between two places of the calendar into windows, and return their parts inside the horizon.

    Raises ValueError where the periods do not suit `every`.
    """
    horizon = len(calendar.periods)
    stated_first, stated_stop = covered(start, end)
    first, stop = int(min(max(stated_first, 0), horizon)), int(max(min(stated_stop, horizon), 0))
    if first >= stop:
        return Windows(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0, bool))

    # Number the window of each period, and of one more period on either side.
    periods = np.arange(first - 1, stop + 1)
    if every in _LONGEST_HOURS:
        numbers = _calendar_numbers(calendar, periods, every)
    elif every:
        numbers = (periods - int(stated_first if math.isfinite(stated_first) else 0)) // int(every)
    else:
        numbers = np.zeros(len(periods), np.int64)
    firsts = np.append(first, first + 1 + np.flatnonzero(np.diff(numbers[1:-1])))

    # Without `every`, an empty `from` or `to` is the horizon's own end, which cuts nothing.
    reaches_before = stated_first < 0 and (bool(every) or math.isfinite(stated_first))
    reaches_after = stated_stop > horizon and (bool(every) or math.isfinite(stated_stop))
    cut_short = np.zeros(len(firsts), bool)
    cut_short[0] |= reaches_before and numbers[0] == numbers[1]
    cut_short[-1] |= reaches_after and numbers[-1] == numbers[-2]
    return Windows(firsts, np.append(firsts[1:], stop) - 1, cut_short)


def _calendar_numbers(calendar: Calendar, periods: Ints, every: str) -> Ints:
    """Number the day, week, month or year in which each period begins. Weeks begin on Monday."""
    moments = calendar.beginnings
    if not moments or not is_dated(moments[0].wall):
        raise ValueError(f"'{every}' needs periods with dates, and the market's have none; give a number of periods")
    if calendar.period_hours > _LONGEST_HOURS[every]:
        raise ValueError(f"a {every} is shorter than a period of {calendar.period_hours:g} h")
    inside = periods.clip(0, len(moments) - 1)
    seconds = np.array([moments[period].wall for period in inside.tolist()])
    days = (seconds + (periods - inside) * round(calendar.period_hours * HOUR)) // DAY  # day 1 is a Monday
    if every == "day":
        return np.asarray(days)
    if every == "week":
        return np.asarray((days - 1) // 7)
    dates = (days - date(1970, 1, 1).toordinal()).astype("datetime64[D]")
    return np.asarray(dates.astype("datetime64[M]" if every == "month" else "datetime64[Y]").astype(np.int64))
