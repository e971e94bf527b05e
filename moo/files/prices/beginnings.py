"""From times as written to the moment at which each period begins."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import groupby, pairwise

from moo.case.time.stamps import DAY, HOUR, day_number
from moo.case.time.timeline import CLOCKS, Moment, clock_changes, usual_step
from moo.errors import InputError
from moo.files.prices import words
from moo.files.prices.times import When

_PERIODS_AN_HOUR = (1, 2, 4, 6, 12)


@dataclass
class Beginnings:
    """`step` is in seconds, where the file states it or the count of periods in a day shows it."""

    moments: list[Moment]
    step: int | None
    note: str = ""


def beginnings(whens: Sequence[When], order: str, heading: str, stamps: str | None, source: str) -> Beginnings | None:
    """None where periods are only counted. `stamps` overrides what the heading and the times suggest."""
    days = [(day_number(when.date, order) or 0) if when.date else 0 for when in whens]
    if stamps is None:
        stamps = "beginning" if words.BEGINNING.search(heading) else "ending" if words.ENDING.search(heading) else None
    if all(when.number is not None for when in whens):
        return _from_numbers(whens, days, heading, stamps, source)
    if any(when.seconds is None for when in whens):
        raise InputError(f"{source}: some rows have a time of day and others a period number")
    return _from_clock(whens, days, order, stamps)


def _from_clock(whens: Sequence[When], days: list[int], order: str, stamps: str | None) -> Beginnings:
    walls, note = _past_midnight([when.seconds or 0 for when in whens], days)
    lengths = Counter(when.length for when in whens if when.length)
    # The shortest length that is not a clock change's one-off.
    step = min((length for length, count in lengths.items() if count >= min(3, lengths.total() / 2)), default=None)
    spacing = usual_step([wall - (when.offset or 0) for wall, when in zip(walls, whens, strict=True)])
    if lengths or (spacing or 0) >= DAY:
        stamps = "beginning"
    elif stamps is None and spacing:
        times = {when.seconds for when in whens}
        whole_days = min(walls) % DAY == spacing and max(walls) % DAY == 0
        stamps = "ending" if (DAY in times and 0 not in times) or whole_days else None
    back = (spacing or HOUR) * (stamps == "ending")
    moments = []
    for wall, when in zip(walls, whens, strict=True):
        ahead = 0 if when.offset is None else _ahead(when, wall, order)
        moments.append(Moment(wall + ahead - back, None if when.offset is None else when.offset + ahead, when.repeat))
    return Beginnings(moments, step, "each time is read as the end of its period (see --stamps)" if back else note)


def _ahead(when: When, wall: int, order: str) -> int:
    """How far the local clock is ahead of the exact one."""
    if when.local is None:
        return 0
    if day := when.local.date or when.trading_day:
        ahead = (day_number(day, order) or 0) * DAY + (when.local.seconds or 0) - wall
        if when.local.date or -12 * HOUR <= ahead <= 14 * HOUR:
            return ahead * (abs(ahead) <= 14 * HOUR)
    return ((when.local.seconds or 0) - wall + 10 * HOUR) % DAY - 10 * HOUR  # from Hawaii to New Zealand


def _past_midnight(seconds: list[int], days: list[int]) -> tuple[list[int], str]:
    """A trading day may run from 23:00, or to 00:00 or 06:00, under one date."""
    walls, note = [], ""
    for day, group in groupby(zip(days, seconds, strict=True), key=lambda pair: pair[0]):
        times = [time for _, time in group]
        drops = [at for at in range(1, len(times)) if times[at] < times[at - 1] - HOUR]
        through_midnight = [at for at in drops if times[at - 1] - times[at] >= DAY - HOUR]
        rises = sum(later > earlier for earlier, later in pairwise(times))
        if not day and drops == through_midnight and rises >= len(drops):
            walls += [time + DAY * sum(drop <= at for drop in drops) for at, time in enumerate(times)]
        elif len(drops) == 1 and through_midnight and times[-1] < times[0] and rises > 2:
            early = times[0] >= 18 * HOUR
            walls += [(day + (at >= drops[0]) - early) * DAY + time for at, time in enumerate(times)]
            note = "a date's rows run past midnight, in the order of the file"
        else:
            walls += [day * DAY + time for time in times]
    return walls, note


def _from_numbers(
    whens: Sequence[When], days: list[int], heading: str, stamps: str | None, source: str
) -> Beginnings | None:
    numbers, parts = [when.number or 0 for when in whens], [when.part or 0 for when in whens]
    first = 0 if min(numbers) == 0 or (stamps == "beginning" and max(numbers) < 24) else 1
    is_hour = bool(words.HOUR.search(heading)) and not words.HALF_HOUR.search(heading)
    an_hour = _periods_an_hour(max(numbers) + 1 - first, heading, is_hour)
    if an_hour is None and len(set(days)) > 1:
        raise InputError(
            f"{source}: {max(numbers)} periods in a day do not show how long a period is; give times of day"
        )
    if an_hour is None or not (any(days) or any(parts)):
        return None
    if an_hour == 1 and max(parts) > 12:  # the interval is counted through the day, so the hour adds nothing
        return _from_numbers([when._replace(number=when.part, part=None) for when in whens], days, "", None, source)
    step, split = HOUR // an_hour, max(parts) + (0 in parts) if an_hour == 1 else 1
    if split not in _PERIODS_AN_HOUR:
        raise InputError(f"{source}: {split} intervals in an hour do not show how long a period is; give times of day")
    seconds = [(number - first) * step for number in numbers]
    if split > 1:
        first_part = int(0 not in parts)
        seconds = [time + (part - first_part) * HOUR // split for time, part in zip(seconds, parts, strict=True)]
    step //= split
    rows_of = defaultdict(list)
    for index, day in enumerate(days):
        rows_of[day].append(index)
    moments = [
        Moment(day * DAY + time, None, when.repeat) for day, time, when in zip(days, seconds, whens, strict=True)
    ]
    for day, rows in rows_of.items():
        last = max(rows, key=seconds.__getitem__)
        if day and seconds[last] >= DAY and _change_on(day, -1, step) is None:
            period = f"period {numbers[last]} on {whens[last].date}"
            raise InputError(f"{source}: {period} lies beyond 24 hours, and no clock goes back that day")
        for index, (time, repeat) in zip(rows, _on_the_clock(day, [seconds[row] for row in rows], step), strict=True):
            moments[index] = Moment(day * DAY + time, None, repeat or whens[index].repeat)
    return Beginnings(
        moments, step, f"{'hour' if is_hour else 'period'} {first} is read as the one that begins at 00:00"
    )


def _periods_an_hour(count: int, heading: str, is_hour: bool) -> int | None:
    if words.HALF_HOUR.search(heading) and count <= 50:
        return 2
    whole = next((an_hour for an_hour in _PERIODS_AN_HOUR if count in (23 * an_hour, 24 * an_hour, 25 * an_hour)), None)
    return whole or (1 if is_hour and count <= 25 else None)


def _on_the_clock(day: int, elapsed: list[int], step: int) -> list[tuple[int, int]]:
    """Periods counted through a day of 23 or 25 hours, as times on the clock with their pass."""
    change = (DAY - max(elapsed) - step) / HOUR
    counted_through = len(set(elapsed)) * step == max(elapsed) + step
    start = _change_on(day, int(change), step) if change in (-1, 1) and counted_through and day else None
    if start is None:
        return [(time, 0) for time in elapsed]
    if change == 1:
        return [(time + HOUR * (time >= start), 0) for time in elapsed]
    extra = elapsed.index(DAY)
    if extra > 0 and elapsed[extra - 1] < 3 * HOUR and sorted(rest := [time for time in elapsed if time < DAY]) == rest:
        repeated = elapsed[extra - 1] // HOUR * HOUR  # hour 25 stands where it happened
        return [(time - DAY + repeated, 1) if time >= DAY else (time, 0) for time in elapsed]
    return [(time - HOUR, 1) if time >= start + HOUR else (time, -1) for time in elapsed]


def _change_on(day: int, change: int, step: int) -> int | None:
    """When on that day some market's clock changes. Numbered half-hours are the British and Irish custom."""
    for clock in ("Europe/London",) * (step == HOUR // 2) + CLOCKS:
        for start, kind in clock_changes(clock, date.fromordinal(day).year).items():
            if start // DAY == day and kind == change:
                return start % DAY
    return None
