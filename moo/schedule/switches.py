"""The starts and stops of a commitment."""

from typing import NamedTuple

import numpy as np

from moo.arrays import Flags, Floats, Ints
from moo.case import Case

ROUNDING = 1e-6  # of durations: a 5-minute period may be typed as 0.0833333


class Switches(NamedTuple):
    """One entry for each change of state."""

    unit: Ints
    period: Ints  # the first period in the new state
    is_start: Flags
    hours_before: Floats  # time spent in the old state, history included

    def short_of(self, hours: Floats) -> Flags:
        """Whether the old state lasted less than each unit's `hours`."""
        return self.hours_before < hours[self.unit] * (1 - ROUNDING)

    def within(self, hours: Floats) -> Flags:
        """Whether the old state lasted at most each unit's `hours`."""
        return self.hours_before <= hours[self.unit] * (1 + ROUNDING)


def switches_of(case: Case, on: Flags) -> Switches:
    before = np.column_stack([case.units.initially_on, on[:, :-1]])
    unit, period = np.divmod(np.flatnonzero(on != before), on.shape[1])  # many times faster than `np.nonzero`
    is_first = np.diff(unit, prepend=-1) != 0
    hours = np.where(is_first, period, np.diff(period, prepend=0)) * case.settings.period_hours
    hours = hours + np.where(is_first, np.abs(case.units.initial_hours[unit]), 0)
    return Switches(unit, period, on[unit, period], hours)


def start_tiers(case: Case, switches: Switches) -> Ints:
    """For each switch that is a start: 0 if it is hot, 1 if warm, 2 if cold."""
    tiers = 2 - switches.within(case.units.hot_hours).astype(np.int64) - switches.within(case.units.warm_hours)
    return tiers * case.settings.cold_starts
