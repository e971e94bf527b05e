"""The rules in hours, turned into whole periods."""

from typing import NamedTuple

import numpy as np

from moo.arrays import Flags, Floats, Ints
from moo.case.settings import Settings
from moo.case.units import Units

_ROUNDING = 1e-6  # a 5-minute period typed as 0.0833333 must still make 12 periods an hour


class Timing(NamedTuple):
    """Per unit. Counts are cut at the horizon, beyond which they change nothing. Numba kernels take it as it is."""

    min_up: Ints  # periods, at least 1
    min_down: Ints
    initially_on: Flags
    locked: Ints  # first periods in which the unit must keep its initial state
    must_run: Flags
    hot_within: Ints  # a start after a stop inside the horizon is hot after at most this many periods off
    hot_until: Ints  # a unit off since before the horizon starts hot in period indices up to this; -1: never
    start_hot: Floats
    start_cold: Floats  # equals start_hot where cold starts are switched off
    start_emission: Floats
    shutdown_cost: Floats


def timing_of(units: Units, settings: Settings, horizon: int) -> Timing:
    def periods_covering(hours: Floats, least: int) -> Ints:
        exact = np.clip(hours / settings.period_hours, -1, horizon + 1)
        return np.clip(np.ceil(exact - _ROUNDING * np.maximum(exact, 1)), least, horizon).astype(np.int64)

    def periods_within(hours: Floats) -> Ints:
        exact = np.clip(hours / settings.period_hours, -1, horizon)
        return np.floor(exact + _ROUNDING * np.maximum(exact, 1)).astype(np.int64)

    on = units.initially_on.copy()
    history = np.abs(units.initial_hours)
    hot_hours = units.min_down + units.cold_hours
    locked = periods_covering(np.where(on, units.min_up, units.min_down) - history, 0)
    return Timing(
        min_up=periods_covering(units.min_up, 1),
        min_down=periods_covering(units.min_down, 1),
        initially_on=on,
        locked=locked,
        must_run=units.must_run.copy(),
        hot_within=periods_within(hot_hours),
        hot_until=np.where(on, -1, periods_within(hot_hours - history)),
        start_hot=units.start_hot.copy(),
        start_cold=(units.start_cold if settings.cold_starts else units.start_hot).copy(),
        start_emission=units.start_emission.copy(),
        shutdown_cost=units.shutdown_cost.copy(),
    )
