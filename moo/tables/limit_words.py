"""Limits in words: what they count, their windows' names, and what more room in them is worth."""

import calendar
import re
from collections.abc import Iterable

import numpy as np

from moo.case import Case
from moo.case.fuel_prices import fuel_key
from moo.case.pollutants import pollutant_key
from moo.case.quantities import PLAIN_EMISSION
from moo.case.time.stamps import DAY, HOUR
from moo.case.wording import wording_of
from moo.tables.limit_results import LimitResult
from moo.window.outlook import Window

SHADOW_PRICE_NOTE = (
    "A shadow price is the relaxation's multiplier: an estimate of what a limit higher by one adds to {}. "
    "Units start and stop whole, so the true worth of a change can differ."
)
_MOST_SENTENCES = 8


def measure_of(case: Case, of: str) -> str:
    """Say what a limit's amounts count, such as `MWh`, `fuel`, `starts` or `kg NOx`."""
    quantity = case.quantities[of]
    if of == "hours" or not quantity.unit:
        return quantity.title
    if of in ("energy", PLAIN_EMISSION) or of in pollutant_key(quantity.unit):
        return quantity.unit
    return f"{quantity.unit} {quantity.title}"


def window_name(case: Case, first: int, last: int) -> str:
    """Name a window as briefly as is exact: a month, some days, its first and its last period, or the horizon.

    A part that is cut from a longer case is never called the horizon, since its limit may be a day's or a week's.
    """
    name = _span_name(case, first, last)
    is_whole = first == 0 and last == len(case.market) - 1 and not isinstance(case, Window)
    return "horizon" if is_whole and " to " in name else name


def _span_name(case: Case, first: int, last: int) -> str:
    periods = case.market.periods
    ends = [periods[first], periods[last]]
    following = periods[last + 1] if last + 1 < len(periods) else None
    if _is_midnight(ends[0]) and (_is_midnight(following) if following else _ends_at_midnight(case)):
        ends = [label[:10] for label in ends]
        year, month, day = map(int, ends[1].split("-"))
        if ends[0] == f"{ends[1][:8]}01" and day == calendar.monthrange(year, month)[1]:
            return ends[0][:7]
    return " to ".join(dict.fromkeys(ends))


def _is_midnight(label: str) -> bool:
    return re.fullmatch(r"\d{4}-\d\d-\d\d([ T]00:00(:00)?([Z+-].*)?)?", label) is not None


def _ends_at_midnight(case: Case) -> bool:
    beginnings = case.calendar.beginnings
    return beginnings is not None and (beginnings[-1].wall + round(case.settings.period_hours * HOUR)) % DAY == 0


def worth_sentences(case: Case, limits: Iterable[LimitResult]) -> list[str]:
    """Return a sentence for each limit that has a shadow price, and one that says what such a price is."""
    limits = list(limits)
    if all(np.isnan(limit.shadow_price).all() for limit in limits):
        return []
    sentences = [sentence for limit in limits for sign in (1, -1) if (sentence := _worth(case, limit, sign))]
    if not sentences:
        sentences = ["No limit has a shadow price other than 0."]
    words = wording_of(case)
    gain = "the saving in cost" if words.is_cost else "the profit"
    return [*sentences[:_MOST_SENTENCES], SHADOW_PRICE_NOTE.format(gain)]


def _worth(case: Case, limit: LimitResult, sign: int) -> str:
    """Say what more room is worth at a limit's max (sign 1) or at its min (sign -1); nothing if it has no price."""
    worth = sign * limit.shadow_price
    priced = worth > 0
    if not priced.any():
        return ""
    thing = _one_of(case, limit)
    change = f"One more {thing}" if sign > 0 else f"A min that is lower by one {thing}"
    prices = " to ".join(dict.fromkeys(_price(end) for end in (worth[priced].min(), worth[priced].max())))
    sentence = f"{limit.name}: {change} is worth {prices} {case.settings.currency}"
    if len(worth) == 1:
        return f"{sentence}."
    dearest = int(np.nanargmax(worth))
    when = window_name(case, limit.first[dearest], limit.last[dearest])
    if priced.sum() == 1:
        return f"{sentence} in the window {when}."
    sentence += f" in {priced.sum():,} of its {len(worth):,} windows"
    return f"{sentence}, most in the window {when}." if " to " in prices else f"{sentence}."


def _price(value: float) -> str:
    """An estimate needs no more than cents, or two digits where it is smaller."""
    return f"{value:,.2f}" if value >= 0.1 else np.format_float_positional(value, 2, fractional=False, trim="-")


def _one_of(case: Case, limit: LimitResult) -> str:
    """Name one of what a limit counts, such as `MWh`, `start`, `MWh of coal` or `unit of coal`."""
    if limit.of == "fuel":
        fuels = {fuel_key(fuel): fuel for fuel, is_in in zip(case.units.fuel, limit.units, strict=True) if is_in}
        only_fuel = next(iter(fuels.values())) if len(fuels) == 1 else ""
        # An efficiency counts fuel in MWh. A heat rate may be in any unit.
        in_mwh = all("efficiency" in case.units.before_fuel[unit] for unit in np.flatnonzero(limit.units))
        return f"{'MWh' if in_mwh else 'unit'} of {only_fuel or 'fuel'}"
    return {"starts": "start", "hours": "hour on"}.get(limit.of) or measure_of(case, limit.of)
