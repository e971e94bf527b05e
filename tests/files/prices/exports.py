"""Small invented exports, each laid out as some kind of operator lays out its own."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo


def price(index):
    """Every period has its own price, some negative, so any slip in order shows."""
    return round(-5 + 1.25 * index, 2)


def expected(count):
    return [price(index) for index in range(count)]


def instants(start, count, minutes=60, zone="UTC"):
    """(index, beginning, end) on the zone's clock."""
    first = datetime.fromisoformat(start).replace(tzinfo=ZoneInfo(zone)).astimezone(ZoneInfo("UTC"))
    times = [(first + timedelta(minutes=minutes * at)).astimezone(ZoneInfo(zone)) for at in range(count + 1)]
    return [(at, times[at], times[at + 1]) for at in range(count)]


def lines(*parts):
    return "".join(f"{line}\n" for part in parts for line in ([part] if isinstance(part, str) else part))


def comma(value):
    return f"{value:.2f}".replace(".", ",")


def hourly(start="2025-01-14", count=48, zone="UTC"):
    return lines("time,price", (f"{t:%Y-%m-%d %H:%M},{price(i)}" for i, t, _ in instants(start, count, zone=zone)))
