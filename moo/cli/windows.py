"""A case under `--prices`, which may be a window of the case's own market, or may follow earlier schedules."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from moo.arrays import frozen
from moo.case import Case
from moo.errors import InputError
from moo.files.cases import read_case
from moo.files.earlier import load_earlier
from moo.files.prices.cases import case_with_export, note_assumptions
from moo.files.prices.reading import Request
from moo.window.cutting import warn_of_no_state
from moo.window.history import consecutive_indices


def window_at_prices(
    name: str,
    settings: Mapping[str, Any],
    export: Path,
    choices: Mapping[str, Any],
    after: Sequence[Path],
    read: Callable[..., Case] = read_case,
) -> Case:
    """Return the case over the periods of an export, in the state that the schedules of `after` leave."""
    request = Request(**choices)
    if not after:
        return _without_state(name, settings, export, request, read)
    own = None
    with suppress(InputError):  # it may have no market but the export
        own = read(name, settings)
    if own is not None and own.calendar.months is not None:
        prices = request.prices_of(request.series_in(export), str(export))
        periods = _place_in(own, prices.periods)
        is_same_length = prices.period_hours in (None, own.settings.period_hours)
        if periods is not None and is_same_length and periods.stop <= len(own.market):
            note_assumptions(own, prices)
            price = own.market.price.copy()
            price[periods] = prices.price
            whole = replace(own, market=replace(own.market, price=frozen(price)))
            return whole.window(periods.start + 1, periods.stop, after=[load_earlier(whole, path) for path in after])
    case = case_with_export(name, settings, export, request, read)
    start = None if case.calendar.months is None else 1
    return case.window(start, after=[load_earlier(case, path) for path in after])


def _without_state(
    name: str, settings: Mapping[str, Any], export: Path, request: Request, read: Callable[..., Case]
) -> Case:
    """Return the case under the export's prices, with a warning if those begin inside its own market."""
    as_stated: list[Case] = []

    def read_and_keep(*arguments: Any, **named: Any) -> Case:
        as_stated.append(read(*arguments, **named))
        return as_stated[0]

    case = case_with_export(name, settings, export, request, read_and_keep)
    if case.calendar.months is not None and _place_in(as_stated[0], case.market.periods[:1]) not in (None, range(1)):
        warn_of_no_state(as_stated[0], case.market.periods[0])
    return case


def _place_in(case: Case, labels: tuple[str, ...]) -> range | None:
    """Return the periods that dated labels name, if they begin inside the case's own market."""
    if case.calendar.is_time(labels[0]):
        with suppress(InputError):
            periods = consecutive_indices(case, labels, "prices")
            if 0 <= periods.start < len(case.market):
                return periods
    return None
