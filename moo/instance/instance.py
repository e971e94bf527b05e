"""`Instance`: the parts of a compiled case, and the facts about it that decide which engine fits."""

from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from moo.arrays import Flags, Floats, Ints
from moo.case import Case
from moo.instance.curves import QUADRATIC, Curves, convex_units, falling_corners, slope_falls
from moo.instance.limits import OutputLimits
from moo.instance.market import CALLED, HIGH_PRICE, LEAST, LEAST_RESERVE, LOW_PRICE, MOST, MOST_RESERVE
from moo.instance.offers import OfferTable, offer_table
from moo.instance.prices import EMISSION, FURTHER, Prices
from moo.instance.scales import Scales, scales_of
from moo.instance.side_constraints import SideConstraints
from moo.instance.store_plan import StorePlan
from moo.instance.stores import StoreTable
from moo.instance.switching import Switching
from moo.instance.totals import schedule_totals
from moo.schedule import Schedule
from moo.schedule.trades import CarbonMarket

Part = TypeVar("Part", Curves, OutputLimits, Switching)
# Every other array of a part has the unit as its first axis, so a new one reaches `take` and `unit_class` by itself.
_NOT_BY_UNIT = ("period_class", "carbon")


@dataclass(frozen=True, eq=False)
class Instance:
    """A case as the engines read it. Get one from `instance_for`.

    Its arrays have a row for each unit. In an aggregated instance, one row stands for several identical units.
    """

    case: Case  # only to hand to `moo.schedule`, and for names in messages
    hours: float  # in one period
    mw: float  # power is counted in this many MW: 1, unless the units are very large or very small
    capacity: float  # of all units, without the stores
    limits: OutputLimits
    switching: Switching
    curves: Curves
    stores: StoreTable  # those that the engine must plan: all of the case's if any is coupled, and else none
    store_plan: StorePlan | None  # of the others. `market` holds its profit, and `schedule` adds its power
    market: Floats  # (periods, the columns of `instance.market`)
    side_constraints: SideConstraints
    emission_limit: Floats  # by period: the one side constraint that the fast steps know, on the front's emission
    allowances: CarbonMarket  # their income as a function of the front's emission
    plain_allowances: CarbonMarket | None  # in their place, where they cover another emission than the front's
    row_of: Ints  # for each of the case's units

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of periods."""
        return len(self.limits.p_min), len(self.market)

    @property
    def called(self) -> float:
        """The probability that reserve is called."""
        return float(self.market[0, CALLED])

    @property
    def period_class(self) -> Ints:
        """A number for each period, equal for periods with the same fuel and carbon prices and output limits."""
        return self.limits.period_class

    @cached_property
    def unit_class(self) -> Ints:
        """A number for each unit, equal for identical units: those with the same data and the same history."""
        arrays = [array for part in (self.limits, self.switching, self.curves) for array in _arrays_by_unit(part)]
        arrays.append(self.side_constraints.members)
        keys = (b"".join(array[unit].tobytes() for array in arrays) for unit in range(self.shape[0]))
        seen: dict[bytes, int] = {}
        return np.array([seen.setdefault(key, len(seen)) for key in keys])

    @cached_property
    def copies(self) -> Ints:
        """How many of the case's units each row stands for."""
        return np.bincount(self.row_of)

    def count(self, values: Flags | Floats) -> Floats:
        """Sum values shaped (the case's units, periods) over the copies in each row."""
        if len(self.row_of) == self.shape[0]:
            return values.astype(float)
        sums = np.zeros(self.shape)
        np.add.at(sums, self.row_of, values.astype(float))
        return sums

    @cached_property
    def size_ratio(self) -> float:
        """The capacity of the largest store or unit that may run, over that of the smallest."""
        sizes = np.append(self.limits.p_max[self.switching.may.any(axis=1)], self.stores.sizes)
        sizes = sizes[sizes > 0]
        return float(sizes.max() / sizes.min()) if len(sizes) else 1.0

    @cached_property
    def headroom(self) -> float:
        """The most reserve that the fleet can hold."""
        return float((self.limits.p_max - self.limits.p_min).sum())

    @cached_property
    def has_ramps(self) -> bool:
        """Whether a ramp, or a start-up or shut-down limit, can bind."""
        return bool(self.limits.ramped.any())

    @cached_property
    def has_reserve(self) -> bool:
        """Whether the market takes reserve in any period."""
        return bool(self.market[:, MOST_RESERVE].any())

    @cached_property
    def has_period_limits(self) -> bool:
        """Whether any period has an emission limit."""
        return bool(np.isfinite(self.emission_limit).any())

    @cached_property
    def has_use_limits(self) -> bool:
        """Whether any unit has a limit on its starts or its hours on."""
        return bool(np.isfinite([self.switching.max_starts, self.switching.max_periods]).any())

    @cached_property
    def convex(self) -> bool:
        """Whether the dispatch of a fixed commitment is a convex problem."""
        return bool(self.convex_units.all())

    @cached_property
    def convex_units(self) -> Flags:
        """Whether each unit's cost and emission are convex, what a max sums is convex, and what a min sums concave."""
        convex = convex_units(self.curves)
        if len(self.side_constraints):
            square_helps, _ = self.side_constraints.helps_or_hurts(self.curves.polynomial[:, QUADRATIC])
            convex &= ~square_helps
            for unit in np.flatnonzero(self.curves.piecewise & convex):
                convex[unit] = not self.nonconvex_corners(int(unit)).any()
        return convex

    def nonconvex_corners(self, unit: int) -> Flags:
        """Return (corners, classes): where a piecewise curve's next piece is in some way better than the last."""
        slope = self.curves.slope[unit, : self.curves.pieces[unit]]
        capped, floored = self.side_constraints.capped[unit], self.side_constraints.floored[unit]
        helps_a_limit = (slope_falls(slope) & capped) | (slope_falls(-slope) & floored)
        return np.asarray(falling_corners(self.curves, unit) | helps_a_limit.any(axis=1, keepdims=True))

    @cached_property
    def coupled(self) -> bool:
        """Whether a limit on demand, purchases or reserve can couple the units. If not, each is a price taker alone."""
        market = self.market
        power_needed = market[:, LEAST] > 0
        power_limited = market[:, MOST] < self.capacity
        price_falls = market[:, HIGH_PRICE] != market[:, LOW_PRICE]
        reserve_needed = market[:, LEAST_RESERVE] > 0
        reserve_limited = (market[:, MOST_RESERVE] > 0) & (market[:, MOST_RESERVE] < self.headroom)
        return bool((power_needed | power_limited | price_falls | reserve_needed | reserve_limited).any())

    @cached_property
    def scales(self) -> Scales:
        least_other_income = (self.plain_allowances or self.allowances).incomes[-1] - self.side_constraints.most_penalty
        return scales_of(
            self.curves, self.switching, self.stores, self.market, least_other_income, self.hours, self.capacity
        )

    def take(self, units: Ints) -> "Instance":
        """Return the instance of these units alone, in the same market."""
        return replace(
            self,
            limits=take(self.limits, units),
            switching=take(self.switching, units),
            curves=take(self.curves, units),
            side_constraints=self.side_constraints.take(units),
            row_of=np.arange(len(units)),
        )

    def restricted(self, must: Flags, may: Flags) -> "Instance":
        """Return the instance with more of its commitment fixed.

        The cached facts of the whole instance still hold, and are kept. Only units that were identical may now differ.
        """
        restricted = copy(self)
        attributes = vars(restricted)  # the class is frozen
        attributes["switching"] = self.switching._replace(must=must, may=may)
        attributes["scales"] = self.scales
        attributes["coupled"] = self.coupled
        attributes.pop("unit_class", None)
        return restricted

    def with_carbon(self, extra: Floats) -> "Instance":
        """Return the instance with a further price on each period's emission, and a class for each period."""
        old_class = self.period_class
        new_class = np.arange(self.shape[1])
        old_prices = self.curves.prices
        # Unlike indexing, `take` keeps the arrays in C order, so that the kernels are not compiled a second time.
        fuel = old_prices.fuel.take(old_class, axis=1)
        further = old_prices.further.take(old_class, axis=2)
        prices = Prices(new_class, fuel, old_prices.carbon[old_class] + extra, further)
        low = self.limits.low.take(old_class, axis=1)
        high = self.limits.high.take(old_class, axis=1)
        return replace(
            self,
            limits=self.limits._replace(period_class=new_class, low=low, high=high),
            curves=self.curves._replace(prices=prices),
            switching=self.switching._replace(prices=prices),
        )

    def with_multipliers(self, multipliers: Floats) -> "Instance":
        """Return the instance with each window of the side constraints priced, and a class for each period.

        Its units pay the multiplier on every unit of the sum. So all kernels see the limits as a part of cost.
        """
        constraints, horizon = self.side_constraints, self.shape[1]
        priced = self.with_carbon(np.zeros(horizon))
        prices = priced.curves.prices  # fresh arrays, which its curves and its starts share
        for constraint, part in enumerate(constraints.part):
            by_period = constraints.by_period(constraint, multipliers, horizon)
            if part == EMISSION:
                prices.carbon[:] += by_period
            else:
                prices.further[constraints.members[:, constraint], part - FURTHER] += by_period
        return priced

    def offers(self, emission_weight: float, cost_weight: float = 1.0) -> OfferTable:
        """Return the convex lower estimates of `cost_weight x cost + emission_weight x emission`."""
        classes = self.limits.low.shape[1]
        return offer_table(self.curves, self.limits, float(cost_weight), float(emission_weight), 0, classes)

    def output_limits(self) -> tuple[Floats, Floats]:
        """Return the least power while on, and the most power plus reserve, each shaped (units, periods)."""
        return self.limits.low[:, self.period_class], self.limits.high[:, self.period_class]

    def totals(self, on: Flags, power: Floats, reserve: Floats) -> tuple[float, float]:
        """Return profit before allowances and penalties, and emission, to guide a search."""
        profit, emission = schedule_totals(self.curves, self.switching, self.market, self.hours, on, power, reserve)
        return profit, float(emission.sum())

    def schedule(self, on: Flags, power: Floats, reserve: Floats, store_power: Floats | None = None) -> Schedule:
        """Return the case's schedule, in MW, for an engine's arrays."""
        if self.store_plan is not None:
            store_power = self.store_plan.power
        elif store_power is not None:
            store_power = self.mw * store_power
        if self.mw == 1:
            return Schedule.from_arrays(self.case, on, power, reserve, store_power)
        return Schedule.from_arrays(self.case, on, self.mw * power, self.mw * reserve, store_power)

    def outputs(self, schedule: Schedule) -> Floats:
        """Return (2, rows, periods): a schedule's power, and its power plus reserve, as means of the copies on."""
        totals = np.array([self.count(schedule.power), self.count(schedule.power + schedule.reserve)])
        copies_on = np.maximum(self.count(schedule.on), 1)
        return totals / (self.mw * copies_on)


def take(part: Part, units: Ints) -> Part:
    """Return a part of an instance for these units alone."""

    def select(value: Any) -> Any:
        if not hasattr(value, "_asdict"):
            return value[units]
        by_unit = {name: select(field) for name, field in value._asdict().items() if name not in _NOT_BY_UNIT}
        return value._replace(**by_unit)

    return select(part)


def _arrays_by_unit(part: Any) -> list[Any]:
    """Return those arrays of a part, and of the parts inside it, whose first axis is the unit."""
    if not hasattr(part, "_asdict"):
        return [part]
    fields = [field for name, field in part._asdict().items() if name not in _NOT_BY_UNIT]
    return [array for field in fields for array in _arrays_by_unit(field)]
