"""One period's dispatch by the merit order, fast enough for a local search that asks for millions of them.

It works on the counts of units on in each class, and on linear pieces: a quadratic piece is cut into chords. Reserve
is held from the capacity that the power leaves. So it is exact for linear offers without reserve. Elsewhere it only
steers the search. Ramps and emission limits by period are not seen.
"""

from typing import NamedTuple

import numpy as np

from moo.arrays import Flags, Floats, Ints
from moo.dispatch.merit_order import merit_order_of
from moo.dispatch.period import dispatch_periods
from moo.instance.curves import QUADRATIC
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
from moo.jit import inlined_kernel, kernel

_CHORDS = 4  # for each piece, if any is quadratic


class LinearMeritOrder(NamedTuple):
    """All classes' pieces by rising slope. The last three arrays have a row for each class of periods."""

    offers: OfferTable
    market: Floats
    owner: Ints  # the piece's class of units
    width: Floats
    slope: Floats


@kernel
def _sort_pieces(order: LinearMeritOrder, chords: int) -> None:
    """Sort each row by insertion, starting from the order of the row before, which is nearly right."""
    offers = order.offers
    size = order.slope.shape[1]
    owner = np.zeros(size, np.int64)
    width = np.zeros(size)
    slope = np.zeros(size)
    rank = np.arange(size)
    for row in range(len(order.slope)):
        for unit in range(offers.first.shape[1] - 1):
            for piece in range(offers.first[row, unit], offers.first[row, unit + 1]):
                for chord in range(chords):
                    place = piece * chords + chord
                    owner[place] = unit
                    width[place] = offers.width[row, piece] / chords
                    slope[place] = offers.slope[row, piece] + offers.curvature[row, piece] * width[place] * (
                        chord + 0.5
                    )
        for place in range(offers.first[row, -1] * chords, size):
            width[place] = 0.0
            slope[place] = np.inf
        for start in range(1, size):
            moved = rank[start]
            place = start
            while place > 0 and slope[rank[place - 1]] > slope[moved]:
                rank[place] = rank[place - 1]
                place -= 1
            rank[place] = moved
        for place in range(size):
            order.owner[row, place] = owner[rank[place]]
            order.width[row, place] = width[rank[place]]
            order.slope[row, place] = slope[rank[place]]


@inlined_kernel
def dispatch_period(
    order: LinearMeritOrder, period: int, counts: Floats, above_minimum: Floats
) -> tuple[float, float, float]:
    """Return the period's value per hour, its marginal price, and the MW by which it misses the market.

    That last is negative for a surplus. Each class's power above its minimum is added to `above_minimum`, unless that
    is empty.
    """
    offers, market = order.offers, order.market
    row = offers.period_class[period]
    power = capacity = cost = 0.0
    for unit in range(len(counts)):
        power += counts[unit] * offers.p_min[row, unit]
        capacity += counts[unit] * offers.p_max[row, unit]
        cost += counts[unit] * offers.at_minimum[row, unit]
    least, reserve = market[period, LEAST], market[period, LEAST_RESERVE]
    shortfall = max(least, power) + reserve - capacity
    missed = min(market[period, MOST] - power, 0.0) if shortfall <= 0 else shortfall
    most = max(min(market[period, MOST], capacity - reserve), least)
    kink = min(max(market[period, KINK], least), most)
    high_price, low_price = market[period, HIGH_PRICE], market[period, LOW_PRICE]

    # Load the pieces in turn, as far as the market pays for them or needs them.
    last_used, first_unused = -np.inf, np.inf
    for place in range(order.slope.shape[1]):
        room = counts[order.owner[row, place]] * order.width[row, place]
        if room == 0:
            continue
        slope = order.slope[row, place]
        wanted = (most if slope < low_price else kink if slope < high_price else least) - power
        if wanted > 0:
            used = min(room, wanted)
            power += used
            cost += used * slope
            last_used = slope
            if len(above_minimum):
                above_minimum[order.owner[row, place]] += used
        if wanted < room:
            first_unused = slope
            break
    marginal_price = min(max(high_price if power < kink else low_price, last_used), first_unused)

    expected_call = market[period, CALLED] * marginal_price  # the cost of a MW of reserve
    if market[period, RESERVE_PRICE] > expected_call:
        reserve = max(reserve, min(market[period, MOST_RESERVE], capacity - power))
    value = market_income(market, period, power, reserve) - cost - expected_call * reserve
    return value, marginal_price, missed


class HorizonDispatch:
    """The exact dispatch of whole commitments at one weight. `order` serves the search for them."""

    def __init__(self, instance: Instance, counted: Instance, weight: float) -> None:
        self._instance = instance
        self._counted = counted
        self.offers = counted.offers(weight)
        is_curved = counted.curves.curvature.any() or counted.curves.polynomial[:, QUADRATIC].any()
        chords = _CHORDS if is_curved else 1
        shape = (len(self.offers.first), chords * self.offers.width.shape[1])
        self.order = LinearMeritOrder(self.offers, counted.market, np.zeros(shape, np.int64), *np.zeros((2, *shape)))
        _sort_pieces(self.order, chords)
        # The general dispatch is many times slower, and is used only where the linear merit order is not exact.
        self._general = merit_order_of(instance.offers(weight)) if is_curved or instance.has_reserve else None

    def outputs(self, on: Flags) -> tuple[Floats, Floats]:
        """Return the power and the reserve of each of the case's units."""
        power, reserve = np.zeros((2, *on.shape))
        if self._general is not None:
            dispatch_periods(self._general, self._instance.market, on, power, reserve)
            return power, reserve
        counts = np.ascontiguousarray(self._counted.count(on).T)
        by_class = np.zeros(counts.shape)
        _fill_power(self.order, counts, by_class)
        return by_class.T[self._counted.row_of] * on, reserve


@kernel
def _fill_power(order: LinearMeritOrder, counts: Floats, power: Floats) -> None:
    """Fill the power of one unit of each class, in an array of zeros. Identical units share their output equally."""
    for period in range(len(counts)):
        row = order.offers.period_class[period]
        dispatch_period(order, period, counts[period], power[period])
        for unit in range(counts.shape[1]):
            above_minimum = power[period, unit] / max(counts[period, unit], 1.0)
            power[period, unit] = min(order.offers.p_min[row, unit] + above_minimum, order.offers.p_max[row, unit])
