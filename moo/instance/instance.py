"""`Instance`: the parts of a compiled case, and the facts about it that decide which engine fits."""

from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from moo.arrays import Flags, Floats, Ints
from moo.case import Case
from moo.instance.curves import Curves, convex_units
from moo.instance.limits import OutputLimits
from moo.instance.market import CALLED, HIGH_PRICE, LEAST, LEAST_RESERVE, LOW_PRICE, MOST, MOST_RESERVE
from moo.instance.offers import OfferTable, offer_table
from moo.instance.prices import Prices
from moo.instance.scales import Scales, scales_of
from moo.instance.switching import Switching
from moo.instance.totals import schedule_totals
from moo.schedule import Schedule
from moo.schedule.trades import CarbonMarket

Part = TypeVar("Part", Curves, OutputLimits, Switching)
# Every other array of a part has the unit as its first axis, so a new one reaches `take` and `unit_class` by itself.
_NOT_BY_UNIT = ("period_class", "carbon")


@dataclass(frozen=True, eq=False)
class Instance:
    """Get one from `instance_for`. Power is counted in `mw` megawatts, which is 1 for units of any ordinary size."""

    case: Case  # only to hand to `moo.schedule`, and for names in messages
    hours: float
    mw: float
    capacity: float  # of the whole fleet
    limits: OutputLimits
    switching: Switching
    curves: Curves
    market: Floats
    emission_limit: Floats  # by period
    allowances: CarbonMarket
    row_of: Ints  # for each of the case's units; identical units may share a row

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.limits.p_min), len(self.market)

    @property
    def called(self) -> float:
        return float(self.market[0, CALLED])

    @property
    def period_class(self) -> Ints:
        return self.limits.period_class

    @cached_property
    def copies(self) -> Ints:
        """How many of the case's units each row stands for."""
        return np.bincount(self.row_of)

    def count(self, values: Flags | Floats) -> Floats:
        """From (the case's units, periods) to sums over the copies in each row."""
        if len(self.row_of) == self.shape[0]:
            return values.astype(float)
        sums = np.zeros(self.shape)
        np.add.at(sums, self.row_of, values * 1.0)
        return sums

    @cached_property
    def size_ratio(self) -> float:
        """The largest unit that may run, over the smallest."""
        sizes = self.limits.p_max[self.switching.may.any(axis=1) & (self.limits.p_max > 0)]
        return float(sizes.max() / sizes.min()) if len(sizes) else 1.0

    @cached_property
    def headroom(self) -> float:
        return float((self.limits.p_max - self.limits.p_min).sum())

    @cached_property
    def has_ramps(self) -> bool:
        return bool(self.limits.ramped.any())

    @cached_property
    def has_reserve(self) -> bool:
        return bool(self.market[:, MOST_RESERVE].any())

    @cached_property
    def has_period_limits(self) -> bool:
        return bool(np.isfinite(self.emission_limit).any())

    @cached_property
    def has_use_limits(self) -> bool:
        return bool(np.isfinite([self.switching.max_starts, self.switching.max_periods]).any())

    @cached_property
    def convex(self) -> bool:
        return bool(convex_units(self.curves).all())

    @cached_property
    def coupled(self) -> bool:
        """Whether a limit on demand, purchases or reserve can tie the units to each other."""
        market = self.market
        power_tied = (
            (market[:, LEAST] > 0) | (market[:, MOST] < self.capacity) | (market[:, HIGH_PRICE] != market[:, LOW_PRICE])
        )
        reserve_limited = (market[:, MOST_RESERVE] > 0) & (market[:, MOST_RESERVE] < self.headroom)
        return bool((power_tied | reserve_limited | (market[:, LEAST_RESERVE] > 0)).any())

    @cached_property
    def scales(self) -> Scales:
        return scales_of(self.curves, self.switching, self.market, self.allowances, self.hours, self.capacity)

    @cached_property
    def unit_class(self) -> Ints:
        """A number for each unit, equal for identical units: those with the same data and the same history."""
        arrays = [array for part in (self.limits, self.switching, self.curves) for array in _by_unit(part)]
        keys = (b"".join(array[unit].tobytes() for array in arrays) for unit in range(self.shape[0]))
        seen: dict[bytes, int] = {}
        return np.array([seen.setdefault(key, len(seen)) for key in keys])

    def take(self, units: Ints) -> "Instance":
        """These units alone in the same market."""
        parts = {name: take(getattr(self, name), units) for name in ("limits", "switching", "curves")}
        return replace(self, **parts, row_of=np.arange(len(units)))

    def restricted(self, must: Flags, may: Flags) -> "Instance":
        """With fewer choices left free. The facts of the whole instance still hold, and are not worked out again."""
        narrower = copy(self)
        vars(narrower).update(scales=self.scales, coupled=self.coupled)
        vars(narrower).update(switching=self.switching._replace(must=must, may=may))
        vars(narrower).pop("unit_class", None)
        return narrower

    def with_carbon(self, extra: Floats) -> "Instance":
        """With a further price on each period's emission, and each period in a class of its own."""
        limits, old, each = self.limits, self.period_class, np.arange(self.shape[1])
        prices = Prices(each, self.curves.prices.fuel.take(old, axis=1), self.curves.prices.carbon[old] + extra)
        return replace(
            self,
            limits=limits._replace(
                period_class=each, low=limits.low.take(old, axis=1), high=limits.high.take(old, axis=1)
            ),
            curves=self.curves._replace(prices=prices),
            switching=self.switching._replace(prices=prices),
        )

    def offers(self, emission_weight: float, cost_weight: float = 1.0) -> OfferTable:
        classes = self.limits.low.shape[1]
        return offer_table(self.curves, self.limits, float(cost_weight), float(emission_weight), 0, classes)

    def output_limits(self) -> tuple[Floats, Floats]:
        """`limits_at` for every unit and period."""
        return self.limits.low[:, self.period_class], self.limits.high[:, self.period_class]

    def totals(self, on: Flags, power: Floats, reserve: Floats) -> tuple[float, float]:
        """Operating profit and emission, to guide a search."""
        profit, emission = schedule_totals(self.curves, self.switching, self.market, self.hours, on, power, reserve)
        return profit, float(emission.sum())

    def schedule(self, on: Flags, power: Floats, reserve: Floats) -> Schedule:
        outputs = (power, reserve) if self.mw == 1 else (self.mw * power, self.mw * reserve)
        return Schedule.from_arrays(self.case, on, *outputs)

    def outputs(self, schedule: Schedule) -> Floats:
        """A schedule's power, and its power plus reserve; of copies, the mean of those that are on."""
        running = self.mw * np.maximum(self.count(schedule.on), 1)
        return np.array([self.count(schedule.power), self.count(schedule.power + schedule.reserve)]) / running


def take(part: Part, units: Ints) -> Part:
    def cut(value: Any) -> Any:
        if not isinstance(value, tuple):
            return value[units]
        fields = zip(value._fields, value, strict=True)  # type: ignore[attr-defined]
        return type(value)(*(field if name in _NOT_BY_UNIT else cut(field) for name, field in fields))

    return cut(part)


def _by_unit(part: Any) -> list[Any]:
    if not isinstance(part, tuple):
        return [part]
    fields = zip(part._fields, part, strict=True)  # type: ignore[attr-defined]
    return [array for name, field in fields if name not in _NOT_BY_UNIT for array in _by_unit(field)]
