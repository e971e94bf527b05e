"""A case as the kernels read it, and the facts about it that decide which engine fits."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from moo.arrays import Flags, Floats, Ints
from moo.case import Case
from moo.dispatch.curves import curves_of
from moo.dispatch.terms import HIGH, LEAST, LEAST_RESERVE, LOW, MOST, MOST_RESERVE, PAY, terms_of
from moo.dispatch.totals import exponentials_of, running_totals, switch_totals
from moo.schedule.trades import CarbonMarket


class Ramps(NamedTuple):
    """Per unit, in MW a period, cut to the unit's range so that every entry is finite."""

    up: Floats
    down: Floats
    startup: Floats
    shutdown: Floats
    initial_power: Floats  # NaN: not given
    can_bind: Flags


def ramps_of(case: Case) -> Ramps:
    units, hours = case.units, case.settings.period_hours
    span = units.p_max - units.p_min
    up, down = np.minimum(hours * units.ramp_up, span), np.minimum(hours * units.ramp_down, span)
    startup, shutdown = np.minimum(units.startup_limit, units.p_max), np.minimum(units.shutdown_limit, units.p_max)
    can_bind = (np.minimum(up, down) < span) | (np.minimum(startup, shutdown) < units.p_max)
    return Ramps(up, down, startup, shutdown, np.where(units.initially_on, units.initial_power, np.nan), can_bind)


class Structure:
    def __init__(self, case: Case) -> None:
        self.case = case
        self.hours = case.settings.period_hours
        self.curves = curves_of(case.units)
        self.exponentials = exponentials_of(case.units)
        self.terms = terms = terms_of(case)
        self.ramps = ramps_of(case)
        self.carbon = CarbonMarket(case)
        units = case.units
        self.capacity = float(units.p_max.sum())
        self.headroom = float((units.p_max - units.p_min).sum())

        self.has_ramps = bool(self.ramps.can_bind.any())
        self.has_reserve = bool(terms[:, MOST_RESERVE].any())
        self.has_period_limits = bool(np.isfinite(case.market.emission_limit).any())
        self.convex = all(curve is None or curve.convex for curve in units.curves)
        power_tied = (terms[:, LEAST] > 0) | (terms[:, MOST] < self.capacity) | (terms[:, HIGH] != terms[:, LOW])
        reserve_limited = (terms[:, MOST_RESERVE] > 0) & (terms[:, MOST_RESERVE] < self.headroom)
        self.coupled = bool((power_tied | reserve_limited | (terms[:, LEAST_RESERVE] > 0)).any())
        self._measure()

    def _measure(self) -> None:
        """Crude but proven ranges of profit and emission, and from them the weights that break ties."""
        case, curves, timing = self.case, self.curves, self.case.timing
        horizon, count = len(case.market), len(case.units)
        ends = np.column_stack([case.units.p_min, case.units.p_max])
        owner = np.repeat(np.arange(count), np.diff(curves.first))
        change = curves.width * (curves.slope + 0.5 * curves.bend * curves.width)
        rise = [np.bincount(owner, np.maximum(row, 0), count) for row in change]
        fall = np.bincount(owner, np.minimum(curves.slope[1], 0) * curves.width, count)
        most_cost = np.maximum(curves.at_minimum[0] + rise[0], 0)
        most_emission = np.maximum(curves.at_minimum[1] + rise[1], case.units.emission(ends).max(axis=1)).clip(0)
        starts = np.ceil(horizon / (timing.min_up + timing.min_down)) + 1
        switch_cost = np.maximum(timing.start_hot, timing.start_cold) + timing.shutdown_cost
        prices = np.abs(self.terms[:, [HIGH, LOW, PAY]]).max(axis=1)
        turnover = self.hours * (np.abs(self.terms[:, 0]) + prices * self.capacity).sum()
        money = turnover + self.hours * horizon * most_cost.sum() + starts @ switch_cost

        self.least_emission = float(self.hours * horizon * np.minimum(curves.at_minimum[1] + fall, 0).sum())
        self.most_emission = float(self.hours * horizon * most_emission.sum() + starts @ timing.start_emission)
        self.least_profit = float(self.carbon.incomes[-1] - money)
        self.money_scale = float(money) or 1.0
        self.emission_scale = (self.most_emission - self.least_emission) or 1.0
        self.typical_weight = 0.1 * self.money_scale / self.emission_scale
        self.lightest_weight = 1e-10 * self.typical_weight
        self.heaviest_weight = 1e8 * self.typical_weight

    @cached_property
    def kinds(self) -> Ints:
        """A number for each unit, equal for units with the same curves, commitment rules and history."""
        curves, seen = self.curves, dict[bytes, int]()
        kinds = []
        for unit, pieces in enumerate(map(slice, curves.first[:-1], curves.first[1:])):
            parts = [curves.p_min[unit], curves.at_minimum[:, unit], *(rule[unit] for rule in self.case.timing)]
            parts += [curves.width[pieces], curves.slope[:, pieces], curves.bend[:, pieces]]
            kinds.append(seen.setdefault(b"".join(part.tobytes() for part in parts), len(seen)))
        return np.array(kinds)

    def totals(self, on: Flags, power: Floats, reserve: Floats) -> tuple[float, float]:
        """Operating profit (before carbon trades) and emission, to guide the search."""
        profit, emission = running_totals(self.curves, self.exponentials, self.terms, on, power, reserve)
        switch_cost, switch_emission = switch_totals(self.case.timing, on)
        return self.hours * profit - switch_cost, self.hours * emission + switch_emission
