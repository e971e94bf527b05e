"""Multipliers for each period's power and reserve, and for rounding cuts that are separated on the way.

Subgradient steps minimise the dual function. A running average of the units' plans estimates the relaxation's
fractional optimum, and the cuts are separated there (relax and cut). Nothing here is trusted: `line_at` evaluates the
final multipliers afresh.
"""

from typing import NamedTuple

import numpy as np

from moo.arrays import Floats
from moo.dispatch.price_taking import market_prices, take_prices
from moo.exact.deadline import Deadline
from moo.exact.long_horizon.dual_iteration import CUTS_A_PERIOD, FIRST_CUT, POWER, CutSlots, Iterate, take_steps
from moo.exact.milp.formulation import Multipliers
from moo.exact.milp.rounding_cuts import Cuts, knapsacks_of, separate
from moo.exact.relaxations.dual_function import multiplier_ranges
from moo.instance.instance import Instance
from moo.instance.market import (
    LEAST,
    LOW_PRICE,
    MOST,
)
from moo.instance.offers import OfferTable

_ITERATIONS_A_ROUND = 15  # between separations
_SEPARATING_SHARE = 0.7  # of the iterations; the rest let the multipliers settle
_LAST_STEP = 7e-4  # of a typical price
_AVERAGING = 0.04  # the weight of the newest plans in their running average
_NEARLY_WHOLE = 0.02  # of a unit: a running average never quite gets there


class DualPoint(NamedTuple):
    """Multipliers, with the cuts that have one. `price_level` is the mean price of the merit order at their weight."""

    multipliers: Multipliers
    cuts: Cuts | None
    price_level: float
    shadow_prices: Floats  # by period: about what one more MW of need would cost, and at least the price level


class MultiplierSearch:
    """The search at one weight, on an instance whose identical units are counted. It may `start` from another's end."""

    def __init__(self, counted: Instance, offers: OfferTable, weight: float, start: DualPoint | None) -> None:
        self._instance = counted
        self._offers = offers
        self._weight = weight
        classes, horizon = counted.shape
        lowest, highest = multiplier_ranges(counted)
        first_prices = np.clip(_merit_order_prices(counted, offers), lowest, highest)
        self._price_level = float(np.abs(first_prices[POWER]).mean()) or 1.0
        self._typical_prices = np.maximum(np.abs(first_prices[POWER]), self._price_level)

        self._slots = CutSlots(*np.zeros((2, horizon, CUTS_A_PERIOD, classes)), *np.zeros((2, horizon, CUTS_A_PERIOD)))
        self._iterate = Iterate(*np.zeros((6, horizon, FIRST_CUT + CUTS_A_PERIOD)), *np.zeros((2, horizon, classes)))
        self._iterate.lowest[:, :FIRST_CUT] = lowest.T
        self._iterate.highest[:, :FIRST_CUT] = highest.T
        self._iterate.highest[:, FIRST_CUT:] = np.inf
        self._iterate.prices[:, :FIRST_CUT] = first_prices.T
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
        copies: Floats = instance.copies.astype(float)
        problem = (
            self._offers,
            instance.switching,
            instance.market,
            copies,
            instance.hours,
            self._weight,
        )
        best_value = np.inf
        for first in range(0, iterations, _ITERATIONS_A_ROUND):
            if with_cuts and 0 < first < _SEPARATING_SHARE * iterations:
                self._separate()
                best_value = np.inf  # the best multipliers so far may belong to cuts that were just replaced
            this_round = slice(first, first + _ITERATIONS_A_ROUND)
            best_value = take_steps(
                *problem,
                self._slots,
                self._iterate,
                self._typical_prices,
                steps[this_round],
                averaging[this_round],
                best_value,
            )
            if deadline.passed:
                break
        return self._best_point()

    def _start_from(self, start: DualPoint, lowest: Floats, highest: Floats) -> None:
        """Take over another weight's cuts, and its multipliers scaled to this weight's prices."""
        ratio = self._price_level / start.price_level
        spot, theirs = market_prices(self._instance.market), start.multipliers.prices
        scaled = np.where(theirs == spot, theirs, ratio * theirs)  # where no limit binds, the market's price holds
        self._iterate.prices[:, :FIRST_CUT] = np.clip(scaled, lowest, highest).T
        if start.cuts is not None:
            periods = start.cuts.period
            slots = np.arange(len(periods)) - np.searchsorted(periods, periods)  # they come in the order of periods
            self._place(start.cuts, slots)
            prices = start.multipliers.cuts / (start.cuts.step * self._instance.hours)
            self._iterate.prices[periods, FIRST_CUT + slots] = ratio * prices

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
        has_cuts = iterate.prices[:, FIRST_CUT:].any(axis=1)
        is_short = (spot < iterate.prices[:, :FIRST_CUT].T).any(axis=0)
        is_oversupplied = iterate.prices[:, POWER] < instance.market[:, LOW_PRICE]
        for knapsack in knapsacks_of(instance):
            binds = np.where(knapsack.limit < 0, is_short | (has_cuts & ~is_oversupplied), is_oversupplied)
            cuts = separate(knapsack._replace(limit=np.where(binds, knapsack.limit, np.inf)), *counts, on.T, power.T)
            if cuts is None:
                continue
            is_idle = iterate.prices[cuts.period, FIRST_CUT:] == 0
            most_slack = iterate.mean_subgradient[cuts.period, FIRST_CUT:]
            slots = np.where(self._slots.step[cuts.period] == 0, np.inf, np.where(is_idle, most_slack, -np.inf))
            has_room = is_idle.any(axis=1)
            self._place(Cuts._make(field[has_room] for field in cuts), slots.argmax(axis=1)[has_room])

    def _place(self, cuts: Cuts, slots: np.ndarray) -> None:
        places = cuts.period, slots
        self._slots.per_unit[places] = cuts.per_unit * cuts.step[:, None]
        self._slots.per_power[places] = cuts.per_power * cuts.step[:, None]
        self._slots.limit[places] = cuts.limit * cuts.step
        self._slots.step[places] = cuts.step
        self._iterate.mean_subgradient[cuts.period, FIRST_CUT + slots] = 0
        self._iterate.mean_square[cuts.period, FIRST_CUT + slots] = 0

    def _best_point(self) -> DualPoint:
        prices, slots = self._iterate.best_prices, self._slots
        priced = np.nonzero(prices[:, FIRST_CUT:] > 0)
        step = slots.step[priced]
        cuts = Cuts(
            priced[0],
            slots.per_unit[priced] / step[:, None],
            slots.per_power[priced] / step[:, None],
            slots.limit[priced] / step,
            step,
        )
        on_cuts = prices[:, FIRST_CUT:][priced] * step * self._instance.hours
        multipliers = Multipliers(prices[:, :FIRST_CUT].T.copy(), np.zeros(len(prices)), on_cuts)
        shadow_prices = np.maximum(np.abs(prices[:, POWER]) + prices[:, FIRST_CUT:].sum(axis=1), self._price_level)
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
