"""What the periods so far leave to the next: the state of units and stores, and what is used of the rules on sums."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from moo.arrays import Floats, frozen
from moo.case import Case
from moo.schedule import Accounts, Schedule
from moo.schedule.store_use import StoreUse
from moo.window.totals import totals_of


class State(NamedTuple):
    """The state of a case just before one of its periods."""

    period: int  # that period's index
    hours: Floats  # by unit, as `initial_hours`: on for so long if positive, and off if negative
    power: Floats  # by unit, as `initial_power`
    used: Mapping[str, Floats]  # for each of the case's totals, by its name: the sums so far
    energy: Floats  # by store, as `energy_initial`


def initial_state(whole: Case) -> State:
    used = {total.name: np.zeros(len(sums.most)) for total, sums in totals_of(whole).items()}
    return State(0, whole.units.initial_hours, whole.units.initial_power, used, whole.stores.energy_initial)


def state_after(whole: Case, state: State, accounts: Accounts, count: int) -> State:
    """Return the state after the first `count` periods of a schedule that begins in `state`."""
    hours, power = units_after(whole, state.hours, accounts.schedule, count)
    used = {
        total.name: state.used[total.name] + total.used(whole, state.period, accounts, count)
        for total in totals_of(whole)
    }
    return State(state.period + count, hours, power, used, energy_after(whole, state.energy, accounts.schedule, count))


def energy_after(whole: Case, energy_before: Floats, schedule: Schedule, count: int) -> Floats:
    """Return what each store holds after the first `count` periods of a schedule, within its limits."""
    stores = whole.stores
    gained = StoreUse.of(whole, schedule.store_power[:, :count]).energy_held[:, -1] - stores.energy_initial
    return frozen(np.clip(energy_before + gained, stores.energy_min, stores.energy_max))


def units_after(whole: Case, hours_before: Floats, schedule: Schedule, count: int) -> tuple[Floats, Floats]:
    """Return each unit's signed hours on or off, and its output, after the first `count` periods of a schedule."""
    on = schedule.on[:, :count]
    is_on = on[:, -1]
    differs = on != is_on[:, None]
    has_switched = differs.any(axis=1)
    periods_since = np.where(has_switched, differs[:, ::-1].argmax(axis=1), count)
    goes_on = ~has_switched & (is_on == (hours_before > 0))
    hours = periods_since * whole.settings.period_hours + np.where(goes_on, np.abs(hours_before), 0.0)
    # A checked schedule may pass its limits by a rounding error, and an initial power may not.
    power = np.clip(schedule.power[:, count - 1], whole.units.p_min, whole.units.p_max)
    return frozen(np.where(is_on, hours, -hours)), frozen(np.where(is_on, power, np.nan))
