"""A series with holes, such as gas quotes on working days, and its values in a market's periods."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple
from zoneinfo import ZoneInfo

from moo.case.time.stamps import DAY, HOUR, is_dated
from moo.errors import InputError
from moo.files.prices.aligning import Timed, align
from moo.files.prices.beginnings import Beginnings, beginnings
from moo.files.prices.clocks import is_utc_only, on_clock
from moo.files.prices.quotes import Series
from moo.files.prices.reading import Request, periods_of, require_date_order, which_date_order
from moo.files.prices.time_columns import which_time
from moo.files.prices.times import When
from moo.files.table.grid import notice

LONGEST_GAP_DAYS = 7  # longer than Christmas or Easter with its weekend


class Wanted(NamedTuple):
    """The periods that want a value. Without dates they are only counted."""

    length: int
    timed: Timed | None
    source: str


@dataclass(frozen=True)
class Quoted:
    series: Series
    request: Request
    source: str

    def values_in(self, periods: Wanted, longest_gap: float) -> list[float]:
        """`longest_gap` is in days."""
        request, source = self.request, self.source
        if self.series.doubt:
            raise InputError(f"{source}: {which_time(self.series.doubt)}")
        whens = [quote.when for quote in self.series.quotes]
        begun = dated(whens, self.series.time_heading, source, request.date_order, request.stamps)
        if begun is None or periods.timed is None:
            return self._by_position(periods)
        wanted = periods.timed._replace(moments=on_clock(periods.timed.moments, request.clock))
        moments = begun.moments
        if not (is_utc_only(moments) and all(moment.wall % DAY == 0 for moment in moments)):  # or else they are days
            moments = on_clock(moments, request.clock)
        rows = [
            (moment, quote)
            for moment, quote in zip(moments, self.series.quotes, strict=True)
            if (quote.price is not None or quote.fault) and request.window.start <= moment.wall < request.window.end
        ]
        if not rows:
            raise InputError(f"{source}: there is no value from --start to --end")
        quotes, series = [quote for _, quote in rows], Timed.of([moment for moment, _ in rows], begun.step)
        self._require_one_clock(series, wanted, periods.source, request.clock)
        alignment = align(series, wanted, round(longest_gap * DAY), source)
        problems = [
            f"{quotes[other].place}: another value for the time of {quotes[one].place.rpartition(', ')[2]}"
            for one, other in alignment.twins
            if quotes[one].price != quotes[other].price
        ]
        used = sorted({at for some in alignment.quotes for at in some})
        if problems := problems + [f"{quotes[at].place}: {quotes[at].fault}" for at in used if quotes[at].fault]:
            raise InputError(*problems)
        notes = [*self.series.notes, *filter(None, [begun.note])]
        if alignment.carried > 0:
            hours = -(-alignment.carried // HOUR)
            longest = f"{hours} hours" if hours < 48 else f"{-(-hours // 24)} days"
            notes.append(f"a period without a quote takes the latest before it, which bridges up to {longest}")
        for note in notes:
            notice(f"{source}: {note}")
        return alignment.values([quote.price or 0.0 for quote in quotes])

    def _by_position(self, periods: Wanted) -> list[float]:
        values = periods_of(self.series, self.source, self.request).prices
        if len(values) not in (1, periods.length):
            undated = periods.source if periods.timed is None else self.source
            raise InputError(
                f"{undated}: there are no dates, so {len(values):,} values cannot be placed in {periods.length:,} "
                "periods; give the periods time stamps, or cut the series to one value or one a period with --start "
                "and --end"
            )
        for note in (
            *self.series.notes,
            "the series or the market has no dates, so the values are taken in their order",
        ):
            notice(f"{self.source}: {note}")
        return values * (periods.length // len(values))

    def _require_one_clock(self, series: Timed, wanted: Timed, market: str, clock: ZoneInfo | None) -> None:
        """A table in UTC beside one without offsets may be hours apart."""
        for utc, other, name in ((series, wanted, self.source), (wanted, series, market)):
            if clock or not is_utc_only(utc.moments) or other.moments[0].offset is not None:
                continue
            advice = "name the local clock with --timezone, such as Europe/Berlin or UTC"
            if utc is series and all(moment.wall % DAY == 0 for moment in series.moments):
                continue
            if series.step < DAY or utc is series:
                raise InputError(f"{name}: its times are in UTC and those of the other table are not; {advice}")
            notice(f"{name}: its times are in UTC, so each day's quote holds from midnight in UTC; or {advice}")


def dated(
    whens: Sequence[When], heading: str, source: str, date_order: str | None = None, stamps: str | None = None
) -> Beginnings | None:
    """When each row begins; None without dates."""
    dates = sorted({day for when in whens for day in when.dates})
    if not all(when.date for when in whens):
        return None
    orders = require_date_order(dates, date_order, source)
    if len(orders) == 2:
        raise InputError(f"{source}: {which_date_order(dates)} for the series, or write dates as 2025-01-31")
    begun = beginnings(whens, orders[0], heading, stamps, source)
    return begun if begun and all(is_dated(moment.wall) for moment in begun.moments) else None
