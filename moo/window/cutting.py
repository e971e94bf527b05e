"""The work of `Case.window`: find the periods and the state, cut the case, and say what was assumed."""

import logging
from typing import Any

import numpy as np

from moo.amounts import amount
from moo.case import Case
from moo.errors import InputError
from moo.window.history import Past, placed, state_from
from moo.window.outlook import Outlook, Window, plain_case, require_windows, window_of
from moo.window.span import When, periods_between
from moo.window.state import State, initial_state
from moo.window.totals import share_of, totals_of

_MOST_NAMES = 5

_log = logging.getLogger("moo")


def cut_window(whole: Case, start: When, end: When, after: Any) -> Window:
    """Return the periods from `start` to `end`, in the state that the schedules of `after` leave."""
    require_windows(whole)
    first, stop = periods_between(whole, start, end)
    if after is None:
        state = initial_state(whole)._replace(period=first)
        # Without a schedule, the periods before count as having used their share.
        used = {
            total.name: share_of(sums, state.used[total.name], 0, first) for total, sums in totals_of(whole).items()
        }
        state = state._replace(used={name: _stated_side(*share) for name, share in used.items()})
        if first > 0:
            warn_of_no_state(whole, whole.market.periods[first])
    else:
        pasts = placed(whole, after)
        if start is None:
            pasts, first = _with_next_period(whole, pasts)
        if first >= stop:
            raise InputError(f"end: {end} is not after the schedule's last period, {pasts[-1].schedule.periods[-1]}")
        state = state_from(whole, pasts, first)
    _note_shares(whole, state, stop)
    outlook = Outlook(whole, first, whole.market.price[first:stop])
    window = window_of(outlook, state, outlook.case(state, stop))
    if whole.stores and stop < len(whole.market):
        _note_kept_energy(window)
    return window


def warn_of_no_state(whole: Case, first_label: str) -> None:
    plants = "units and stores" if whole.stores else "units"
    _log.warning(
        f"Warning: the window starts in period {first_label}, but its {plants} are in the initial state of period "
        f"{whole.market.periods[0]}. Give the schedule so far with --after (in Python, after=)."
    )


def _stated_side(least: Any, most: Any) -> Any:
    """Return the upper limit, or else the lower, or else 0."""
    return np.where(np.isfinite(most), most, np.where(np.isfinite(least), least, 0.0))


def _with_next_period(whole: Case, pasts: list[Past]) -> tuple[list[Past], int]:
    """Return the schedules and the period after them, for a window that names no start."""
    last = pasts[-1]
    if 0 <= last.stop < len(whole.market):
        return pasts, last.stop
    if last.stop < 0:
        return pasts, 0  # `state_from` names the gap
    if whole.calendar.months is not None:
        raise InputError(
            f"after: the schedule reaches the case's last period, {whole.market.periods[-1]}; give a start"
        )
    # One day's case is solved again and again, and so its periods have yesterday's labels.
    _log.warning("The schedule reaches the case's last period, so it is taken to end just before the first.")
    return [Past(first - last.stop, schedule, case and plain_case(case)) for first, schedule, case in pasts], 0


def _note_kept_energy(window: Case) -> None:
    stores = window.stores
    kept = [f"{amount(energy)} MWh in '{name}'" for name, energy in zip(stores.names, stores.energy_final, strict=True)]
    more = f", and energy in {len(kept) - _MOST_NAMES} more" if len(kept) > _MOST_NAMES else ""
    _log.warning(f"For the periods after it, this window leaves at least {', '.join(kept[:_MOST_NAMES])}{more}.")


def _note_shares(whole: Case, state: State, stop: int) -> None:
    if stop == len(whole.market) and state.period == 0:
        return
    for total, sums in totals_of(whole).items():
        used = state.used[total.name]
        share = share_of(sums, used, state.period, stop)
        if len(used) == 1 and np.isfinite(sums.most[0]):
            figures = f"{amount(share.most[0])} of the {amount(sums.most[0] - used[0])} that is left"
        else:
            figures = "its share of what is left"
        _log.warning(f"{total.name} is shared out by time: this window gets {figures}.")
