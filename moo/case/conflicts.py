"""Rows of availability.csv that a unit cannot obey, given its history and its minimum times."""

import math
from collections.abc import Iterator

import numpy as np

from moo.arrays import Flags
from moo.case.availability import Availability, Limits
from moo.case.market import Market
from moo.case.table import Table
from moo.case.units import Units

_ROUNDING = 1e-6


def availability_conflicts(
    table: Table, rows: Availability, limits: Limits, units: Units, market: Market, period_hours: float
) -> Iterator[str]:
    """For each unit of the table, the first contradiction, with the rows that take part in it."""
    named = set(table.cells["unit"])
    for unit, name in enumerate(units.names):
        conflict = _Unit(units, unit, limits, market, period_hours).conflict() if name in named else None
        if conflict:
            cause, periods = conflict
            involved = [(rows.unit == unit) & (rows.first <= period) & (period <= rows.last) for period in periods]
            indices = rows.row[np.any(involved, axis=0)].tolist() or [table.cells["unit"].index(name)]
            yield f"{table.source}, {' and '.join(map(table.row_name, indices[:5]))}: unit '{name}': {cause}"


Conflict = tuple[str, list[int]]  # the cause, and the periods whose rows bring it about


class _Unit:
    def __init__(self, units: Units, unit: int, limits: Limits, market: Market, period_hours: float) -> None:
        self._units, self._unit, self._labels, self._hours = units, unit, market.periods, period_hours
        self._p_min, self._p_max, self._outage, self._must_run = (part[unit] for part in limits)
        self._min_up, self._min_down = units.min_up[unit], units.min_down[unit]
        self._history = abs(units.initial_hours[unit])

    def conflict(self) -> Conflict | None:
        """Go through the spells between outages. Where the unit must run, start and stop as early as it can."""
        horizon = len(self._labels)
        if self._units.initially_on[self._unit]:
            outage = _first(self._outage)
            if conflict := self._first_run_conflict(outage):
                return conflict
            stop = max(self._earliest_stop(), _last(self._must_run[:outage]) + 1)
            ready, since, done = stop + self._periods(self._min_down), [outage], outage
        else:
            ready, since, done = self._periods(self._min_down, self._history), [], 0
        edges = np.flatnonzero(np.diff(self._outage, prepend=True, append=True)).reshape(-1, 2)
        for begin, end in edges[edges[:, 0] >= done].tolist():
            needed = self._must_run[begin:end]
            if not needed.any():
                continue
            first, start = begin + _first(needed), max(ready, begin)
            if start > first:
                off = f"its min_down of {self._min_down:g} h still keeps it off"
                return f"it must run in period {self._labels[first]}, but {off}", [first, *since]
            stop = max(start + self._periods(self._min_up), begin + _last(needed) + 1)
            if stop > end and end < horizon:
                cause = f"its min_up of {self._min_up:g} h reaches into the outage in period {self._labels[end]}"
                return f"it must run in period {self._labels[first]}, but then {cause}", [begin - 1, first, end]
            ready, since = stop + self._periods(self._min_down), [end]
        return None

    def _periods(self, hours: float, past: float = 0) -> int:
        """How many periods it takes, after `past` hours, for `hours` to be over."""
        return math.ceil(min(max(hours * (1 - _ROUNDING) - past, 0) / self._hours, len(self._labels)))

    def _earliest_stop(self) -> int:
        units, unit = self._units, self._unit
        excess = units.initial_power[unit] - units.shutdown_limit[unit] * (1 + _ROUNDING) - _ROUNDING
        step = units.ramp_down[unit] * self._hours
        ramping = max(math.ceil(min(excess / max(step, 1e-12), len(self._labels))), 1) if excess > 0 else 0
        return max(self._periods(self._min_up, self._history), ramping)

    def _end_of_first_run(self) -> int:
        """The first period in which the unit can stop, and stay off for its min_down. It may start again later."""
        stop = self._earliest_stop()
        rest = max(self._periods(self._min_down), 1)
        while self._must_run[stop : stop + rest].any():
            stop += 1
        return stop

    def _first_run_conflict(self, outage: int) -> Conflict | None:
        """Check the periods that the run which began before the horizon cannot avoid."""
        units, unit, power = self._units, self._unit, self._units.initial_power[self._unit]
        if self._earliest_stop() > outage:
            if self._periods(self._min_up, self._history) > outage:
                cause = f"after {self._history:g} h on at the start, its min_up of {self._min_up:g} h keeps it running"
            else:
                cause = f"it cannot come down from initial_power {power:g} to its shutdown_limit by"
            return f"it is out of service in period {self._labels[outage]}, but {cause} then", [outage]
        stop = min(self._end_of_first_run(), outage)
        hours = self._hours * np.arange(1, stop + 1)
        too_high = power - hours * units.ramp_down[unit] > self._p_max[:stop] * (1 + _ROUNDING) + _ROUNDING
        too_low = power + hours * units.ramp_up[unit] < self._p_min[:stop] * (1 - _ROUNDING) - _ROUNDING
        period = _first(too_high | too_low)
        if period == stop:
            return None
        limit = f"p_max {self._p_max[period]:g}" if too_high[period] else f"p_min {self._p_min[period]:g}"
        cause = f"it cannot stop before period {self._labels[period]}, nor ramp from initial_power {power:g} to {limit}"
        return f"{cause} by then", [period]


def _first(flags: Flags) -> int:
    """The length where none is set."""
    return int(flags.argmax()) if flags.any() else len(flags)


def _last(flags: Flags) -> int:
    """-1 where none is set."""
    return len(flags) - 1 - _first(flags[::-1])
