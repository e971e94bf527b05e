"""The state at a window's start, from the schedules that were run before it."""

import logging
from typing import Any, NamedTuple

import numpy as np

from moo.arrays import Floats
from moo.case import Case
from moo.errors import InputError
from moo.schedule import Schedule, Solution, accounts_of
from moo.window.outlook import Outlook, Window
from moo.window.span import indices_of
from moo.window.state import State, energy_after, initial_state, state_after, units_after
from moo.window.totals import totals_of

_MOST_NAMES = 5
_ADVICE = "give the earlier schedules too"

_log = logging.getLogger("moo")


class Past(NamedTuple):
    """A schedule, placed in the periods of a case."""

    first: int  # the index of its first period; negative if that lies before the case
    schedule: Schedule  # with its units and stores in the case's order
    planned_in: Case | None  # the case that it was solved for, which knows what came before

    @property
    def stop(self) -> int:
        return self.first + len(self.schedule.periods)


def placed(whole: Case, after: Any) -> list[Past]:
    """Return a schedule or a solution, or a list of them, in order of time."""
    given = after if isinstance(after, list | tuple) else [after]
    if not given or not all(isinstance(one, Schedule | Solution) for one in given):
        raise InputError(
            "after takes a Schedule or a Solution, or a list of them; read a file with "
            "moo.load_schedule(case.window(start, end), path), where start and end are those of the file"
        )
    return sorted((_placed(whole, one) for one in given), key=lambda past: past.first)


def _placed(whole: Case, one: Schedule | Solution) -> Past:
    schedule, planned_in = (one.schedule, one.case) if isinstance(one, Solution) else (one, None)
    names = whole.units.names
    store_names = whole.stores.names
    if strangers := sorted((set(names) ^ set(schedule.units)) | (set(store_names) ^ set(schedule.stores))):
        raise InputError(f"after: the schedule and the case do not have the same units, such as '{strangers[0]}'")
    if (schedule.units, schedule.stores) != (names, store_names):
        rows = [schedule.units.index(name) for name in names]
        layers = (schedule.on[rows], schedule.power[rows], schedule.reserve[rows])
        store_power = schedule.store_power[[schedule.stores.index(name) for name in store_names]]
        schedule = Schedule(names, schedule.periods, *layers, store_names, store_power)
        planned_in = None
    indices = consecutive_indices(whole, schedule.periods, "after")
    return Past(indices[0], schedule, planned_in)


def consecutive_indices(whole: Case, labels: tuple[str, ...], source: str) -> range:
    """Return the periods of the case that the labels name. They must follow each other."""
    found = indices_of(whole, labels)
    indices: list[int] = []
    for label in labels:
        index = found[label]
        if isinstance(index, ValueError):
            raise InputError(f"{source}: {index}")
        if indices and index != indices[-1] + 1:
            earlier = labels[len(indices) - 1]
            hours = whole.settings.period_hours
            raise InputError(
                f"{source}: period {label} does not follow {earlier}, in the case's periods of {hours:g} h"
            )
        indices.append(index)
    return range(indices[0], indices[-1] + 1)


def state_from(whole: Case, pasts: list[Past], first: int) -> State:
    """Return the state before period `first`. Each schedule counts until the next one begins."""
    label = whole.market.periods[first]
    pasts = [past for past in pasts if past.first < first]
    if not pasts and first == 0:
        return initial_state(whole)
    if not pasts:
        raise InputError(f"after: the schedule has no period before {label}, where the window starts")
    state, is_known = _state_before(whole, pasts[0], first)
    for past, until in zip(pasts, [*(later.first for later in pasts[1:]), first], strict=True):
        if past.stop < until:
            goal = f"the window starts in period {label}" if until == first else "the next one begins later"
            raise InputError(f"after: the schedule ends with period {past.schedule.periods[-1]}, but {goal}")
        state = _advanced(whole, state, past, until)
    if not is_known:
        _note_unknown_hours(whole, state, (first - pasts[0].first) * whole.settings.period_hours)
    return state


def _state_before(whole: Case, past: Past, first: int) -> tuple[State, bool]:
    """Return the state in which a schedule begins, for a window from `first`, and whether the hours in it are known."""
    state = initial_state(whole)._replace(period=past.first)
    if _is_window_of(whole, past.planned_in):
        assert isinstance(past.planned_in, Window)
        return past.planned_in.state, True
    if past.first == 0:
        return state, True
    for total, sums in totals_of(whole).items():
        still_open = np.extract(np.greater(sums.stop, first), sums.first)  # the first periods of those sums
        if (still_open < past.first).any():
            raise InputError(
                f"after: what is left of {total.name} depends on all periods from "
                f"{whole.market.periods[still_open.min()]}, but the schedule begins with "
                f"{past.schedule.periods[0]}; {_ADVICE}"
            )
    if past.planned_in is not None:
        planned_in = past.planned_in
        return state._replace(hours=planned_in.units.initial_hours, energy=planned_in.stores.energy_initial), True
    if whole.stores and past.first > 0:
        raise InputError(
            f"after: the energy in the store '{whole.stores.names[0]}' depends on all periods from "
            f"{whole.market.periods[0]}, but the schedule begins with {past.schedule.periods[0]}; {_ADVICE}"
        )
    return state._replace(hours=np.zeros(len(whole.units))), False


def _is_window_of(whole: Case, case: Case | None) -> bool:
    """Whether a case is a window of this one, or of a copy with other figures, such as newer prices."""
    if not isinstance(case, Window) or case.outlook.whole.market.periods != whole.market.periods:
        return False
    theirs, ours = ({name: len(sums) for name, sums in one.used.items()} for one in (case.state, initial_state(whole)))
    return theirs == ours


def _advanced(whole: Case, state: State, past: Past, until: int) -> State:
    """Follow a schedule from its first period up to `until`."""
    if past.first < 0 and until > past.first:  # what lies before the case counts toward none of its totals
        count = min(until, 0) - past.first
        hours, power = units_after(whole, state.hours, past.schedule, count)
        state = State(past.first + count, hours, power, state.used, _energy_before_the_case(whole, past, count))
    if state.period == until:
        return state
    if past.planned_in is not None and _is_window_of(whole, past.planned_in):
        accounts = accounts_of(past.planned_in, past.schedule)  # with the trades that it planned
    else:
        stop = min(past.stop, len(whole.market))
        case = Outlook(whole, state.period, whole.market.price[state.period : stop]).case(
            state, stop, keeps_energy=False
        )
        accounts = accounts_of(case, part_of(past.schedule, case, state.period - past.first))
    return state_after(whole, state, accounts, until - state.period)


def _energy_before_the_case(whole: Case, past: Past, count: int) -> Floats:
    """Return what the stores hold after `count` periods of a schedule that begins before the case does."""
    if past.planned_in is not None:
        return energy_after(whole, past.planned_in.stores.energy_initial, past.schedule, count)
    if whole.stores and past.first + count == 0:
        _log.warning(
            "The schedule begins before the case, and does not show what its stores held. So they hold their "
            f"energy_initial before period {whole.market.periods[0]}; set that to what they really held."
        )
    return whole.stores.energy_initial


def part_of(schedule: Schedule, case: Case, skipped: int = 0) -> Schedule:
    """Return as many periods of a schedule as the case has, after the first `skipped`."""
    periods = slice(skipped, skipped + len(case.market))
    layers = (schedule.on, schedule.power, schedule.reserve, schedule.store_power)
    return Schedule.from_arrays(case, *(layer[:, periods] for layer in layers))


def _note_unknown_hours(whole: Case, state: State, hours_known: float) -> None:
    """Name the units that never switch in the schedules, where it matters how long they were so before."""
    units = whole.units
    hours = np.abs(state.hours)
    is_unchanged = np.isclose(hours, hours_known)
    may_be_cold = (hours <= units.warm_hours) & whole.settings.cold_starts
    matters = np.where(state.hours > 0, hours < units.min_up, (hours < units.min_down) | may_be_cold)
    names = [f"'{units.names[unit]}'" for unit in np.flatnonzero(is_unchanged & matters)]
    if names:
        more = f" and {len(names) - _MOST_NAMES} more" if len(names) > _MOST_NAMES else ""
        _log.warning(
            f"The schedule does not show for how long {', '.join(names[:_MOST_NAMES])}{more} had been on or off, so "
            f"only its own {hours_known:g} h count toward minimum times and the cost of a start; {_ADVICE}."
        )
