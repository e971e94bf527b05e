"""Multipliers for each period's power and reserve, and for rounding cuts that are separated on the way.

The dual function is minimised by subgradient steps, each multiplier with a step length of its own as in Adam (Kingma
and Ba, 2015). A running average of the units' plans estimates the relaxation's fractional optimum, and the cuts are
separated there (relax and cut). Nothing here is trusted: `line_at` evaluates the final multipliers afresh.
"""

from typing import NamedTuple

import numpy as np

from moo.arrays import Flags, Floats
from moo.dispatch.price_taking import market_prices, take_prices
from moo.exact.deadline import Deadline
from moo.exact.milp.formulation import Multipliers
from moo.exact.milp.rounding_cuts import Cuts, knapsacks_of, separate
from moo.exact.relaxations.dual_function import multiplier_ranges
from moo.instance.instance import Instance
from moo.instance.market import (
    CALLED,
    HIGH_PRICE,
    KINK,
    LEAST,
    LEAST_RESERVE,
    LOW_PRICE,
    MOST,
    MOST_RESERVE,
    RESERVE_PRICE,
    market_income,
)
from moo.instance.offers import OfferTable
from moo.instance.switching import Switching
from moo.instance.unit_dp import best_path
from moo.jit import inlined_kernel, inner_kernel, kernel

_CUTS_A_PERIOD = 6
_POWER, _RESERVE, _FIRST_CUT = range(3)  # the columns of one period's multipliers
_ITERATIONS_A_ROUND = 15  # between separations
_SEPARATING_SHARE = 0.7  # of the iterations; the rest let the multipliers settle
_LAST_STEP = 7e-4  # of a typical price
_MOMENTUM = 0.7  # of the running mean of a subgradient
_SQUARE_MOMENTUM = 0.95  # of the running mean of its square
_AVERAGING = 0.04  # the weight of the newest plans in their running average
_NEARLY_WHOLE = 0.02  # of a unit: a running average never quite gets there


class DualPoint(NamedTuple):
    """Multipliers, with the cuts that have one. `price_level` is the mean price of the merit order at their weight."""

    multipliers: Multipliers
    cuts: Cuts | None
    price_level: float
    shadow_prices: Floats  # by period: about what one more MW of need would cost, and at least the price level


class _CutSlots(NamedTuple):
    """Room for each period's cuts, scaled to MW so that their multipliers are prices. An empty slot has step 0."""

    per_unit: Floats  # (periods, slots, classes of units)
    per_power: Floats
    limit: Floats  # (periods, slots)
    step: Floats


class _Iterate(NamedTuple):
    """The first six arrays are (periods, multipliers), and the last two (periods, classes of units)."""

    prices: Floats
    best_prices: Floats
    lowest: Floats
    highest: Floats
    mean_subgradient: Floats
    mean_square: Floats
    average_on: Floats
    average_power: Floats


class MultiplierSearch:
    """The search at one weight, on an instance whose identical units are counted. It may `start` from another's end."""

    def __init__(self, counted: Instance, offers: OfferTable, weight: float, start: DualPoint | None) -> None:
        self._instance = counted
        self._offers = offers
        self._weight = weight
        classes, horizon = counted.shape
        lowest, highest = multiplier_ranges(counted)
        first_prices = np.clip(_merit_order_prices(counted, offers), lowest, highest)
        self._price_level = float(np.abs(first_prices[_POWER]).mean()) or 1.0
        self._typical_prices = np.maximum(np.abs(first_prices[_POWER]), self._price_level)

        self._slots = _CutSlots(
            *np.zeros((2, horizon, _CUTS_A_PERIOD, classes)), *np.zeros((2, horizon, _CUTS_A_PERIOD))
        )
        self._iterate = _Iterate(*np.zeros((6, horizon, _FIRST_CUT + _CUTS_A_PERIOD)), *np.zeros((2, horizon, classes)))
        self._iterate.lowest[:, :_FIRST_CUT] = lowest.T
        self._iterate.highest[:, :_FIRST_CUT] = highest.T
        self._iterate.highest[:, _FIRST_CUT:] = np.inf
        self._iterate.prices[:, :_FIRST_CUT] = first_prices.T
        if start is not None:
            self._start_from(start, lowest, highest)

    @property
    def average_on(self) -> Floats:
        """(periods, classes): how many units of each class the relaxation has on."""
        return self._iterate.average_on

    def run(self, iterations: int, first_step: float, with_cuts: bool, deadline: Deadline) -> DualPoint:
        """Iterate, with steps that fall geometrically from `first_step`, a share of the typical price."""
        instance = self._instance
        steps = np.geomspace(first_step, _LAST_STEP, iterations)
        averaging = np.maximum(1 / np.arange(1, iterations + 1), _AVERAGING)
        problem = (
            self._offers,
            instance.switching,
            instance.market,
            instance.copies * 1.0,
            instance.hours,
            self._weight,
        )
        best_value = np.inf
        for first in range(0, iterations, _ITERATIONS_A_ROUND):
            if with_cuts and 0 < first < _SEPARATING_SHARE * iterations:
                self._separate()
                best_value = np.inf  # the best multipliers so far may belong to cuts that were just replaced
            this_round = slice(first, first + _ITERATIONS_A_ROUND)
            schedule = (self._typical_prices, steps[this_round], averaging[this_round])
            best_value = _iterate(*problem, self._slots, self._iterate, *schedule, best_value)
            if deadline.passed:
                break
        return self._best_point()

    def _start_from(self, start: DualPoint, lowest: Floats, highest: Floats) -> None:
        """Take over another weight's cuts, and its multipliers scaled to this weight's prices."""
        ratio = self._price_level / start.price_level
        spot, theirs = market_prices(self._instance.market), start.multipliers.prices
        scaled = np.where(theirs == spot, theirs, ratio * theirs)  # where no limit binds, the market's price holds
        self._iterate.prices[:, :_FIRST_CUT] = np.clip(scaled, lowest, highest).T
        if start.cuts is not None:
            periods = start.cuts.period
            slots = np.arange(len(periods)) - np.searchsorted(periods, periods)  # they come in the order of periods
            self._place(start.cuts, slots)
            prices = start.multipliers.cuts / (start.cuts.step * self._instance.hours)
            self._iterate.prices[periods, _FIRST_CUT + slots] = ratio * prices

    def _separate(self) -> None:
        """Find cuts at the average plans, and put each in a slot of its period that is empty or has no multiplier."""
        instance, iterate = self._instance, self._iterate
        whole = np.round(iterate.average_on)
        on = np.where(np.abs(iterate.average_on - whole) < _NEARLY_WHOLE, whole, iterate.average_on)
        power = iterate.average_power * on / np.maximum(iterate.average_on, 1e-9)
        copies = instance.copies[:, None].astype(float)
        counts = instance.switching.must * copies, instance.switching.may * copies
        # A row can be worth a cut only where its multiplier shows that it binds.
        spot = market_prices(instance.market)
        has_cuts = iterate.prices[:, _FIRST_CUT:].any(axis=1)
        is_short = (spot < iterate.prices[:, :_FIRST_CUT].T).any(axis=0)
        is_oversupplied = iterate.prices[:, _POWER] < instance.market[:, LOW_PRICE]
        for knapsack in knapsacks_of(instance):
            binds = np.where(knapsack.limit < 0, is_short | (has_cuts & ~is_oversupplied), is_oversupplied)
            cuts = separate(knapsack._replace(limit=np.where(binds, knapsack.limit, np.inf)), *counts, on.T, power.T)
            if cuts is None:
                continue
            is_idle = iterate.prices[cuts.period, _FIRST_CUT:] == 0
            most_slack = iterate.mean_subgradient[cuts.period, _FIRST_CUT:]
            slots = np.where(self._slots.step[cuts.period] == 0, np.inf, np.where(is_idle, most_slack, -np.inf))
            has_room = is_idle.any(axis=1)
            self._place(Cuts._make(field[has_room] for field in cuts), slots.argmax(axis=1)[has_room])

    def _place(self, cuts: Cuts, slots: np.ndarray) -> None:
        places = cuts.period, slots
        self._slots.per_unit[places] = cuts.per_unit * cuts.step[:, None]
        self._slots.per_power[places] = cuts.per_power * cuts.step[:, None]
        self._slots.limit[places] = cuts.limit * cuts.step
        self._slots.step[places] = cuts.step
        self._iterate.mean_subgradient[cuts.period, _FIRST_CUT + slots] = 0
        self._iterate.mean_square[cuts.period, _FIRST_CUT + slots] = 0

    def _best_point(self) -> DualPoint:
        prices, slots = self._iterate.best_prices, self._slots
        priced = np.nonzero(prices[:, _FIRST_CUT:] > 0)
        step = slots.step[priced]
        cuts = Cuts(
            priced[0],
            slots.per_unit[priced] / step[:, None],
            slots.per_power[priced] / step[:, None],
            slots.limit[priced] / step,
            step,
        )
        on_cuts = prices[:, _FIRST_CUT:][priced] * step * self._instance.hours
        multipliers = Multipliers(prices[:, :_FIRST_CUT].T.copy(), np.zeros(len(prices)), on_cuts)
        shadow_prices = np.maximum(np.abs(prices[:, _POWER]) + prices[:, _FIRST_CUT:].sum(axis=1), self._price_level)
        return DualPoint(multipliers, cuts if len(step) else None, self._price_level, shadow_prices)


def _merit_order_prices(instance: Instance, offers: OfferTable) -> Floats:
    """Return a first guess: in each period, the average cost at full output of the last unit that is needed."""
    market, spot = instance.market, market_prices(instance.market)
    widest = instance.limits.p_max.max()
    full_load_price = 2 * (np.abs(offers.slope[0]).max(initial=0) + widest * offers.curvature[0].max(initial=0)) + 1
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
    return np.array([np.clip(spot[0], at_least, at_most), spot[1]])


@kernel
def _iterate(
    offers: OfferTable,
    switching: Switching,
    market: Floats,
    copies: Floats,
    hours: float,
    weight: float,
    slots: _CutSlots,
    iterate: _Iterate,
    typical_prices: Floats,
    steps: Floats,
    averaging: Floats,
    best_value: float,
) -> float:
    """Take one iteration for each of `steps`. Keep the multipliers that beat `best_value`, and return the new best."""
    horizon, classes = iterate.average_on.shape
    gain = np.empty((classes, horizon))
    on = np.empty((classes, horizon), np.bool_)
    outputs = np.empty((horizon, 2, classes))  # power and reserve, if on
    scratch = np.empty((2, classes))
    subgradient = np.zeros(iterate.prices.shape)
    for number in range(len(steps)):
        _take_prices(offers, market, hours, slots, iterate.prices, scratch, outputs, gain)
        value = 0.0
        for unit in range(classes):
            value += copies[unit] * best_path(switching, unit, gain[unit], gain[unit, :0], 1.0, weight, on[unit])
        value += hours * _measure(market, copies, slots, iterate, on, outputs, averaging[number], scratch, subgradient)
        _step(iterate, subgradient, typical_prices, steps[number], value < best_value)
        best_value = min(best_value, value)
    return best_value


@inner_kernel
def _take_prices(
    offers: OfferTable,
    market: Floats,
    hours: float,
    slots: _CutSlots,
    prices: Floats,
    scratch: Floats,
    outputs: Floats,
    gain: Floats,
) -> None:
    """Fill each unit's best outputs and its gain from being on, as `take_prices` does, with the cuts priced."""
    classes, horizon = gain.shape
    called = market[0, CALLED]
    paid_for_on, power_price = scratch[0], scratch[1]
    for period in range(horizon):
        for unit in range(classes):
            paid_for_on[unit] = 0.0
            power_price[unit] = prices[period, _POWER]
        for slot in range(_CUTS_A_PERIOD):
            multiplier = prices[period, _FIRST_CUT + slot]
            if multiplier > 0:
                for unit in range(classes):
                    paid_for_on[unit] += multiplier * slots.per_unit[period, slot, unit]
                    power_price[unit] -= multiplier * slots.per_power[period, slot, unit]
        row = offers.period_class[period]
        reserve_price = prices[period, _RESERVE]
        for unit in range(classes):
            if reserve_price > called * power_price[unit]:
                power, earned = best_offer(offers, row, unit, power_price[unit] - reserve_price, 1 - called)
                top, top_earned = best_offer(offers, row, unit, reserve_price, called)
                earned += top_earned
            else:
                power, earned = best_offer(offers, row, unit, power_price[unit], 1.0)
                top = power
            outputs[period, 0, unit] = power
            outputs[period, 1, unit] = top - power
            gain[unit, period] = hours * (earned - paid_for_on[unit])


@inlined_kernel
def best_offer(offers: OfferTable, row: int, unit: int, price: float, probability: float) -> tuple[float, float]:
    """Return the output that maximises `price x output - probability x offer`, and that maximum."""
    power = offers.p_min[row, unit]
    earned = price * power - probability * offers.at_minimum[row, unit]
    for piece in range(offers.first[row, unit], offers.first[row, unit + 1]):
        margin = price - probability * offers.slope[row, piece]
        if margin <= 0:
            break
        used = offers.width[row, piece]
        curvature = probability * offers.curvature[row, piece]
        if margin < curvature * used:
            used = margin / curvature
        power += used
        earned += used * (margin - 0.5 * curvature * used)
    return power, earned


@inner_kernel
def _measure(
    market: Floats,
    copies: Floats,
    slots: _CutSlots,
    iterate: _Iterate,
    on: Flags,
    outputs: Floats,
    averaging: float,
    scratch: Floats,
    subgradient: Floats,
) -> float:
    """Fill each row's slack at these plans, and average them in. Return the market's and the cuts' terms, per hour."""
    classes, horizon = on.shape
    count, power = scratch[0], scratch[1]
    value = 0.0
    for period in range(horizon):
        total_power = total_reserve = 0.0
        for unit in range(classes):
            count[unit] = copies[unit] * on[unit, period]
            power[unit] = count[unit] * outputs[period, 0, unit]
            total_power += power[unit]
            total_reserve += count[unit] * outputs[period, 1, unit]
            iterate.average_on[period, unit] += averaging * (count[unit] - iterate.average_on[period, unit])
            iterate.average_power[period, unit] += averaging * (power[unit] - iterate.average_power[period, unit])

        prices = iterate.prices[period]
        least, most = market[period, LEAST], market[period, MOST]
        kink = min(max(market[period, KINK], least), most)
        taken = _taken(prices[_POWER], market[period, HIGH_PRICE], least, kink, total_power)
        taken += _taken(prices[_POWER], market[period, LOW_PRICE], 0.0, most - kink, total_power - kink)
        subgradient[period, _POWER] = total_power - taken
        reserve = 0.0
        if market[period, MOST_RESERVE] > 0:
            least, most = market[period, LEAST_RESERVE], market[period, MOST_RESERVE]
            reserve = _taken(prices[_RESERVE], market[period, RESERVE_PRICE], least, most, total_reserve)
            subgradient[period, _RESERVE] = total_reserve - reserve
            value -= prices[_RESERVE] * reserve
        value += market_income(market, period, taken, reserve) - prices[_POWER] * taken

        for slot in range(_CUTS_A_PERIOD):
            if slots.step[period, slot] > 0:
                slack = slots.limit[period, slot]
                for unit in range(classes):
                    slack -= slots.per_unit[period, slot, unit] * count[unit]
                    slack -= slots.per_power[period, slot, unit] * power[unit]
                subgradient[period, _FIRST_CUT + slot] = slack
                value += prices[_FIRST_CUT + slot] * slots.limit[period, slot]
    return value


@inlined_kernel
def _taken(multiplier: float, price: float, least: float, most: float, supplied: float) -> float:
    """Return how much a market that pays `price` buys at `multiplier`. If it is indifferent, it takes what there is."""
    if multiplier < price:
        return most
    if multiplier > price:
        return least
    return min(max(supplied, least), most)


@inner_kernel
def _step(iterate: _Iterate, subgradient: Floats, typical_prices: Floats, step: float, is_best: bool) -> None:
    """Move each multiplier against the running mean of its subgradient, divided by that one's root mean square."""
    for period in range(subgradient.shape[0]):
        for column in range(subgradient.shape[1]):
            price, slack = iterate.prices[period, column], subgradient[period, column]
            if is_best:
                iterate.best_prices[period, column] = price
            mean = _MOMENTUM * iterate.mean_subgradient[period, column] + (1 - _MOMENTUM) * slack
            square = _SQUARE_MOMENTUM * iterate.mean_square[period, column] + (1 - _SQUARE_MOMENTUM) * slack**2
            iterate.mean_subgradient[period, column] = mean
            iterate.mean_square[period, column] = square
            if square > 1e-12:
                price -= step * typical_prices[period] * mean / np.sqrt(square)
                lowest, highest = iterate.lowest[period, column], iterate.highest[period, column]
                iterate.prices[period, column] = min(max(price, lowest), highest)
