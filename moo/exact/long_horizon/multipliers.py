"""Multipliers for each period's power, reserve and emission limit, and for rounding cuts that are separated on the way.

Subgradient steps minimise the dual function. A running average of the units' plans estimates the relaxation's
fractional optimum, and the cuts are separated there (relax and cut). Nothing here is trusted: `line_at` evaluates the
final multipliers afresh.
"""

import zlib
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np

from moo.arrays import Flags, Floats, Ints
from moo.dispatch.price_taking import market_prices, take_prices
from moo.exact.deadline import Deadline
from moo.exact.long_horizon.dual_iteration import (
    FIRST_SLOT,
    POWER,
    Iterate,
    Singles,
    Slots,
    offers_by_period,
    take_steps,
)
from moo.exact.long_horizon.residual_market import shifted, widest_market
from moo.exact.milp.formulation import Multipliers
from moo.exact.milp.rounding_cuts import Cuts, Knapsack, knapsacks_of, separate
from moo.exact.pricing.store_pricing import price_stores
from moo.exact.relaxations.dual_function import multiplier_ranges
from moo.instance.instance import Instance
from moo.instance.market import LEAST, LOW_PRICE, MOST
from moo.instance.offers import OfferTable
from moo.instance.prices import EMISSION
from moo.instance.totals import rates_by_period
from moo.instance.unit_plan import PERIODS_ON, plan_unit

_CUTS_A_PERIOD = 12
_ITERATIONS_A_ROUND = 10  # between separations
_SEPARATING_SHARE = 0.7  # of the iterations; the rest let the multipliers settle
_LATE = 0.65  # of the iterations
_LATE_STEP = 2e-2  # of a typical price, once that share is done
_LAST_STEP = 5e-4
_AVERAGING = 0.06  # the weight of the newest plans in their running average
_NEARLY_WHOLE = 0.02  # of a unit: a running average never quite gets there


class PackedCuts:
    """Cuts, compressed. A year has tens of thousands at each weight, and their coefficients repeat."""

    def __init__(self, cuts: Cuts) -> None:
        self._fields = [(zlib.compress(field.tobytes(), 1), field.dtype, field.shape) for field in cuts]

    def unpacked(self) -> Cuts:
        fields = self._fields
        return Cuts._make(np.frombuffer(zlib.decompress(data), dtype).reshape(shape) for data, dtype, shape in fields)


class DualPoint(NamedTuple):
    """Multipliers, with the cuts that have one. `price_level` is the mean price of the merit order at their weight."""

    multipliers: Multipliers
    cuts: PackedCuts
    price_level: float
    shadow_prices: Floats  # by period: about what one more MW of need would cost, and at least the price level


class MultiplierSearch:
    """The search at one weight, on an instance whose identical units are counted. It may `start` from another's end.

    Beside power and reserve, each period has a fixed number of slots, each with room for one row and its multiplier.
    If the case has emission limits by period, the first slot holds them, with each unit's emission along its chord.
    The other slots hold cuts.
    """

    def __init__(self, counted: Instance, offers: OfferTable, weight: float, start: DualPoint | None) -> None:
        self._instance = counted
        self._offers = offers_by_period(counted, offers)
        self._weight = weight
        classes, horizon = counted.shape
        lowest, highest = multiplier_ranges(counted)
        first_prices = _merit_order_prices(counted, offers)
        self._price_level = float(np.abs(first_prices[POWER]).mean()) or 1.0
        self._typical_prices = np.maximum(np.abs(first_prices[POWER]), self._price_level)

        self._first_cut = int(counted.has_period_limits)
        slots = self._first_cut + _CUTS_A_PERIOD
        self._slots = Slots(
            per_unit=np.zeros((slots, classes, horizon), np.float32),
            per_power=np.zeros((slots, classes, horizon), np.float32),
            limit=np.zeros((slots, horizon)),
            per_start=np.zeros(classes),
        )
        self._slots_in_use = self._first_cut
        by_multiplier = (FIRST_SLOT + slots, horizon)
        self._iterate = Iterate(
            prices=np.zeros(by_multiplier),
            best_prices=np.zeros(by_multiplier),
            lowest=np.zeros(by_multiplier),
            highest=np.zeros(by_multiplier),
            mean_subgradient=np.zeros(by_multiplier),
            mean_square=np.zeros(by_multiplier),
            average_on=np.zeros((classes, horizon), np.float32),
            average_power=np.zeros((classes, horizon), np.float32),
            gain=np.zeros((classes, horizon)),
            use_prices=np.zeros((classes, 2)),
        )
        self._iterate.lowest[:FIRST_SLOT] = lowest
        self._iterate.highest[:FIRST_SLOT] = highest
        self._iterate.highest[FIRST_SLOT:] = np.inf
        self._iterate.prices[:FIRST_SLOT] = first_prices
        self.average_levels = np.zeros(counted.stores.most_charge.shape)  # of the coupled stores
        self._emission_a_mw = self._place_emission_limits() if counted.has_period_limits else 1.0
        if start is not None:
            self._start_from(start, lowest, highest)

    @property
    def average_on(self) -> Floats:
        """(classes, periods): how many units of each class the relaxation has on."""
        return self._iterate.average_on.astype(float)

    def run(self, iterations: int, first_step: float, with_cuts: bool, deadline: Deadline) -> DualPoint:
        """Iterate, with steps that fall geometrically from `first_step`, a share of the typical price."""
        instance = self._instance
        progress = np.linspace(0, 1, iterations)
        steps = np.exp(np.interp(progress, (0, _LATE, 1), np.log([first_step, _LATE_STEP, _LAST_STEP])))
        averaging = np.maximum(1 / np.arange(1, iterations + 1), _AVERAGING).astype(np.float32)
        best_value = np.inf
        for first in range(0, iterations, _ITERATIONS_A_ROUND):
            if with_cuts and 0 < first < _SEPARATING_SHARE * iterations:
                self._separate()
                best_value = np.inf  # the best multipliers so far may belong to cuts that were just replaced
            if instance.has_use_limits and first:
                self._price_use_limits()
                best_value = np.inf
            this_round = slice(first, first + _ITERATIONS_A_ROUND)
            if instance.stores.number:
                best_value = self._take_steps_with_stores(steps[this_round], averaging[this_round], best_value)
            else:
                best_value = self._take_steps(instance.market, steps[this_round], averaging[this_round], best_value)
            if deadline.passed:
                break
        return self._best_point()

    def _take_steps(self, market: Floats, steps: Floats, averaging: Singles, best_value: float) -> float:
        instance, in_use = self._instance, self._slots_in_use
        per_unit, per_power, limit, per_start = self._slots
        return take_steps(
            self._offers,
            instance.switching,
            market,
            instance.copies.astype(np.float32),
            instance.hours,
            self._weight,
            Slots(per_unit[:in_use], per_power[:in_use], limit[:in_use], per_start),
            self._iterate,
            self._typical_prices,
            steps,
            averaging,
            best_value,
        )

    def _take_steps_with_stores(self, steps: Floats, averaging: Singles, best_value: float) -> float:
        """Before each step the stores answer the same multipliers, and the units meet the market that they leave."""
        instance = self._instance
        for number in range(len(steps)):
            prices = self._iterate.prices[POWER]
            stores = price_stores(instance.stores, prices)
            self.average_levels += averaging[number] * (stores.levels - self.average_levels)
            # With this cost in the market, the value of a step includes the stores' term of the dual function.
            mean_cost = (prices @ stores.supplied - stores.value / instance.hours) / len(prices)
            market = shifted(instance.market, stores.supplied, mean_cost)
            this_step = slice(number, number + 1)
            best_value = self._take_steps(market, steps[this_step], averaging[this_step], best_value)
        return best_value

    def _place_emission_limits(self) -> float:
        """Fill the first slot, and return the emission in one period that a MW of its row stands for."""
        instance = self._instance
        low, high = (np.ascontiguousarray(limit) for limit in instance.output_limits())
        at_low, at_high = (instance.hours * rates_by_period(instance.curves, power)[1] for power in (low, high))
        slope = (at_high - at_low) / np.where(high > low, high - low, 1.0)
        scale = float(np.abs(at_high).sum() / (high.sum() or 1.0)) or 1.0
        is_limited = np.isfinite(instance.emission_limit)
        self._slots.per_unit[0] = is_limited * (at_low - slope * low) / scale
        self._slots.per_power[0] = is_limited * slope / scale
        self._slots.limit[0] = np.where(is_limited, instance.emission_limit, 0.0) / scale
        self._slots.per_start[:] = instance.switching.starts[:, :, EMISSION].mean(axis=1) / scale
        self._iterate.highest[FIRST_SLOT, ~is_limited] = 0
        return scale

    def _start_from(self, start: DualPoint, lowest: Floats, highest: Floats) -> None:
        """Take over another weight's cuts, and its multipliers scaled to this weight's prices."""
        instance, prices = self._instance, self._iterate.prices
        ratio = self._price_level / start.price_level
        spot, theirs = market_prices(instance.market), start.multipliers.prices
        scaled = np.where(theirs == spot, theirs, ratio * theirs)  # where no limit binds, the market's price holds
        prices[:FIRST_SLOT] = np.clip(scaled, lowest, highest)
        if instance.has_period_limits:
            prices[FIRST_SLOT] = start.multipliers.emission * self._emission_a_mw / instance.hours
        cuts = start.cuts.unpacked()  # in the order of their periods
        slots = self._first_cut + np.arange(len(cuts.period)) - np.searchsorted(cuts.period, cuts.period)
        self._place(cuts, slots)
        prices[FIRST_SLOT + slots, cuts.period] = ratio * start.multipliers.cuts / instance.hours

    def _price_use_limits(self) -> None:
        """Give each unit's limits on starts and hours the multipliers that suit its last gains."""
        switching, iterate = self._instance.switching, self._iterate
        on = np.empty(self._instance.shape[1], bool)
        for unit in np.flatnonzero(np.isfinite(np.minimum(switching.max_starts, switching.max_periods))).tolist():
            uncharged_gain = iterate.gain[unit] + iterate.use_prices[unit, PERIODS_ON]
            iterate.use_prices[unit] = plan_unit(switching, unit, uncharged_gain, 1.0, self._weight, on)[1:]

    @cached_property
    def _knapsacks(self) -> list[Knapsack]:
        """The rows of each period from which cuts are derived. They hold whatever the stores do."""
        return knapsacks_of(replace(self._instance, market=widest_market(self._instance)))

    def _separate(self) -> None:
        """Find cuts at the average plans, and put each in its period's first slot that has no multiplier."""
        instance, iterate, average_on = self._instance, self._iterate, self.average_on
        whole = np.round(average_on)
        on = np.where(np.abs(average_on - whole) < _NEARLY_WHOLE, whole, average_on)
        power = iterate.average_power * on / np.maximum(average_on, 1e-9)
        copies = instance.copies[:, None].astype(float)
        counts = instance.switching.must * copies, instance.switching.may * copies
        cut_rows = slice(FIRST_SLOT + self._first_cut, None)
        just_placed = np.zeros(iterate.prices[cut_rows].shape, bool)
        for knapsack in self._knapsacks:
            limit = np.where(self._may_bind(knapsack), knapsack.limit, np.inf)
            cuts = separate(knapsack._replace(limit=limit), *counts, on, power)
            if cuts is None:
                continue
            is_idle = iterate.prices[cut_rows, cuts.period] == 0
            is_idle &= ~just_placed[:, cuts.period]
            slots = is_idle.argmax(axis=0)
            has_room = is_idle.any(axis=0)
            cuts = self._in_single_precision(Cuts._make(field[has_room] for field in cuts))
            self._place(cuts, self._first_cut + slots[has_room])
            just_placed[slots[has_room], cuts.period] = True

    def _may_bind(self, knapsack: Knapsack) -> Flags:
        """Return the periods whose multipliers show that this row binds. Only there can it be worth a cut."""
        market, prices = self._instance.market, self._iterate.prices
        has_priced_slot = prices[FIRST_SLOT:].any(axis=0)
        if knapsack.limit is self._instance.emission_limit:
            return np.asarray(has_priced_slot)
        is_short = (market_prices(market) < prices[:FIRST_SLOT]).any(axis=0)
        is_oversupplied = prices[POWER] < market[:, LOW_PRICE]
        is_need = knapsack.limit < 0  # a row of the form >= is negated
        points_to_this_row = np.where(is_need, is_short, is_oversupplied)
        points_to_another = np.where(is_need, is_oversupplied, is_short)
        return np.asarray(points_to_this_row | (has_priced_slot & ~points_to_another))

    def _in_single_precision(self, cuts: Cuts) -> Cuts:
        """Scale cuts to MW and round them. Each limit rises by all that rounding could add, so they still hold."""
        instance = self._instance
        limit = cuts.limit * cuts.step
        rounded = []
        for exact, most in (
            (cuts.per_unit, instance.copies),
            (cuts.per_power, instance.copies * instance.limits.p_max),
        ):
            scaled = exact * cuts.step[:, None]
            rounded.append(scaled.astype(np.float32))
            limit += np.abs(rounded[-1] - scaled) @ most
        return Cuts._make((cuts.period, *rounded, limit, np.ones(len(limit))))

    def _place(self, cuts: Cuts, slots: Ints) -> None:
        periods = cuts.period
        self._slots.per_unit[slots, :, periods] = cuts.per_unit
        self._slots.per_power[slots, :, periods] = cuts.per_power
        self._slots.limit[slots, periods] = cuts.limit
        self._slots_in_use = max(self._slots_in_use, int(slots.max(initial=-1)) + 1)
        self._iterate.mean_subgradient[FIRST_SLOT + slots, periods] = 0
        self._iterate.mean_square[FIRST_SLOT + slots, periods] = 0

    def _best_point(self) -> DualPoint:
        """Return the best multipliers so far, in the units that `line_at` takes."""
        prices, hours = self._iterate.best_prices, self._instance.hours
        periods, slots = np.nonzero(prices[FIRST_SLOT + self._first_cut :].T > 0)
        slots += self._first_cut
        per_unit, per_power, limit, _ = self._slots
        cuts = Cuts(
            periods,
            cast(Floats, per_unit[slots, :, periods]),  # left in single precision, to save memory
            cast(Floats, per_power[slots, :, periods]),
            limit[slots, periods],
            np.ones(len(slots)),
        )
        on_emission = prices[FIRST_SLOT : FIRST_SLOT + self._first_cut].sum(axis=0) * hours / self._emission_a_mw
        multipliers = Multipliers(prices[:FIRST_SLOT].copy(), on_emission, prices[FIRST_SLOT + slots, periods] * hours)
        shadow_prices = np.maximum(np.abs(prices[POWER]) + prices[FIRST_SLOT:].sum(axis=0), self._price_level)
        return DualPoint(multipliers, PackedCuts(cuts), self._price_level, shadow_prices)


def _merit_order_prices(instance: Instance, offers: OfferTable) -> Floats:
    """Return a first guess: in each period, the average cost at full output of the last unit that is needed."""
    market, spot = instance.market, market_prices(instance.market)
    widest = instance.limits.p_max.max()
    used = slice(offers.first[0, -1])
    steepest = np.abs(offers.slope[0, used]).max(initial=0) + widest * offers.curvature[0, used].max(initial=0)
    full_load_price = 2 * steepest + 1  # so high that every unit answers with its full output
    full_load_prices = np.array([np.full(len(market), full_load_price), np.full(len(market), -np.inf)])
    power, _, gain = take_prices(offers, full_load_prices, 0.0, 1.0)
    average_cost = full_load_price - gain / np.maximum(power, 1e-9)
    capacity = power * instance.switching.may * instance.copies[:, None]
    order = np.argsort(np.where(capacity > 0, average_cost, -np.inf), axis=0)
    capacity_so_far = np.cumsum(np.take_along_axis(capacity, order, axis=0), axis=0)
    costs = np.take_along_axis(np.where(capacity > 0, average_cost, 0), order, axis=0)
    at_least, at_most = (
        costs[np.minimum((capacity_so_far < market[:, limit]).sum(axis=0), len(costs) - 1), np.arange(len(market))]
        for limit in (LEAST, MOST)
    )
    return np.clip([np.clip(spot[0], at_least, at_most), spot[1]], *multiplier_ranges(instance))
