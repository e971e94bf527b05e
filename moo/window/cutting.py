"""The work of `Case.window`: find the periods and the state, cut the case, and say what was assumed."""

import logging
from typing import Any

import numpy as np

from moo.amounts import amount
from moo.case import Case
from moo.errors import InputError
from moo.schedule.checker import tolerance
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
        if pasts[0].first < 0:
            _warn_of_new_totals(whole)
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
    """Return what unknown periods count as having used: their share of the max, or else of the min, or else 0."""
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


def _warn_of_new_totals(whole: Case) -> None:
    """Say that a schedule from before the case, as under tomorrow's prices alone, uses up none of its totals."""
    if names := [total.name for total in totals_of(whole)]:
        _log.warning(
            f"Warning: what was used before period {whole.market.periods[0]} is not counted toward "
            f"{' or '.join(names)}, because the case begins there. Set each to what is left of it, or give the case "
            "a market that covers the earlier periods and these."
        )


def _note_shares(whole: Case, state: State, stop: int) -> None:
    """Name each total of which the window covers only a part."""
    for total, sums in totals_of(whole).items():
        overlaps = np.less(sums.first, stop) & np.greater(sums.stop, state.period)
        goes_beyond = np.less(sums.first, state.period) | np.greater(sums.stop, stop)
        if not (overlaps & goes_beyond).any():
            continue
        used = state.used[total.name]
        left = sums.most[0] - used[0]
        if len(used) > 1 or not np.isfinite(left):
            _log.warning(f"{total.name} is shared out by time, so this window's limits are not those of the case.")
        elif left < -tolerance(sums.most[0]):
            _log.warning(
                f"Warning: the periods before this window have already exceeded {total.name} by {amount(-left)}."
            )
        else:
            share = amount(share_of(sums, used, state.period, stop).most[0])
            _log.warning(
                f"{total.name} is shared out by time: this window gets {share} of the {amount(left)} that is left."
            )
