"""Moving times that state their offset from UTC onto a named local clock."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from moo.case.time.stamps import DAY, is_dated
from moo.case.time.timeline import Moment
from moo.errors import InputError


def clock_named(name: str | None) -> ZoneInfo | None:
    try:
        return None if name is None else ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(f"--timezone takes a name such as Europe/Berlin or America/Chicago, not '{name}'") from None


def on_clock(moments: list[Moment], clock: ZoneInfo | None) -> list[Moment]:
    """A time without an offset is taken to be local already."""
    if clock is None:
        return moments
    moved = []
    for moment in moments:
        if moment.offset is not None and is_dated(moment.wall):
            utc = moment.wall - moment.offset
            instant = datetime.min.replace(tzinfo=UTC) + timedelta(seconds=utc - DAY)
            offset = round((instant.astimezone(clock).utcoffset() or timedelta()).total_seconds())
            moment = Moment(utc + offset, offset)
        moved.append(moment)
    return moved


def is_utc_only(moments: list[Moment]) -> bool:
    return all(moment.offset == 0 for moment in moments)
