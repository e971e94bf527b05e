"""One period's dispatch by the merit order, fast enough for a local search that asks for millions of them.

It works on the counts of units on in each class, and on linear pieces: a quadratic piece is cut into chords. Reserve
is held from the capacity that the power leaves. So it is exact for linear offers without reserve. Elsewhere it only
steers the search. Ramps are not seen.

For an emission limit there is a ladder of merit orders, at rising further prices of emission. The two dispatches on
either side of the limit are blended.
"""

from copy import copy
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from moo.arrays import Flags, Floats
from moo.dispatch.merit_order import merit_order_of
from moo.dispatch.period import dispatch_periods
from moo.instance.curves import QUADRATIC, Curves, rates_at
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
from moo.jit import inlined_kernel, kernel, plain_int

_CHORDS = 4  # for each piece, if any is quadratic
_LADDER = (0.0, 0.05, 0.12, 0.3, 0.7, 1.5, 4.0, 1e3)  # further prices of emission, times the weight plus a typical one
_LEAST_MISS = 0.005  # of the largest unit
P_MIN, P_MAX, AT_MINIMUM, EMISSION_AT_MINIMUM = range(4)  # the columns of `LinearMeritOrder.units`
OWNER, WIDTH, SLOPE, EMISSION_SLOPE = range(4)  # and of `LinearMeritOrder.pieces`


class LinearMeritOrder(NamedTuple):
    """All classes' offers as linear pieces, in each class of periods, and their order at each rung of the ladder."""

    period_class: NDArray[np.int64]
    units: Floats  # (classes of periods, classes of units, 4)
    pieces: Floats  # (classes of periods, pieces, 4)
    rank: NDArray[np.int32]  # (rungs, classes of periods, pieces): the pieces by rising slope
    ladder: Floats
    market: Floats
    emission_a_mw: float  # typical, to count an excess of emission in MW
    least_miss: float  # MW: a smaller miss counts as this, or its penalty would not pay for the start that mends it


@kernel
def _fill_pieces(order: LinearMeritOrder, offers: OfferTable, curves: Curves, chords: int) -> None:
    """Cut the offers into chords. The pieces that a class of periods does not use keep the width 0."""
    for row in range(len(order.units)):
        for unit in range(order.units.shape[1]):
            power = offers.p_min[row, unit]
            emission = rates_at(curves, unit, plain_int(0), power)[1]
            order.units[row, unit, P_MIN] = power
            order.units[row, unit, P_MAX] = offers.p_max[row, unit]
            order.units[row, unit, AT_MINIMUM] = offers.at_minimum[row, unit]
            order.units[row, unit, EMISSION_AT_MINIMUM] = emission
            for place in range(offers.first[row, unit] * chords, offers.first[row, unit + 1] * chords):
                piece, chord = divmod(place, chords)
                width = offers.width[row, piece] / chords
                power += width
                rise = rates_at(curves, unit, plain_int(0), power)[1] - emission
                emission += rise
                slope = offers.slope[row, piece] + offers.curvature[row, piece] * width * (chord + 0.5)
                order.pieces[row, place, OWNER] = unit
                order.pieces[row, place, WIDTH] = width
                order.pieces[row, place, SLOPE] = slope
                order.pieces[row, place, EMISSION_SLOPE] = rise / width


@kernel
def _sort_pieces(order: LinearMeritOrder) -> None:
    """Sort each row by insertion, starting from the order of the row before, which is nearly right."""
    rungs, rows, size = order.rank.shape
    slope = np.empty(size)
    for rung in range(rungs):
        for row in range(rows):
            rank = order.rank[rung, row]
            for piece in range(size):
                emission_slope = order.pieces[row, piece, EMISSION_SLOPE]
                slope[piece] = order.pieces[row, piece, SLOPE] + order.ladder[rung] * emission_slope
            for start in range(size):
                moved = order.rank[rung, row - 1, start] if row else start
                place = start
                while place > 0 and slope[rank[place - 1]] > slope[moved]:
                    rank[place] = rank[place - 1]
                    place -= 1
                rank[place] = moved


@inlined_kernel
def dispatch_period(
    order: LinearMeritOrder, period: int, counts: Floats, emission_limit: float
) -> tuple[float, float, float, float]:
    """Return the period's value and emission per hour, its marginal price, and the MW by which it misses its rules.

    That last is negative for a surplus of power or emission. The price is NaN where the emission limit binds.
    """
    over_value = over_emission = value = emission = missed = 0.0
    rung, over, under = plain_int(0), plain_int(-1), len(order.ladder)  # the nearest rungs over and under the limit
    while under - over > 1:
        rung_value, rung_emission, price, missed = _load_pieces(order, period, rung, counts, counts[:0])
        if rung_emission > emission_limit:
            over, over_value, over_emission = rung, rung_value, rung_emission
        elif rung == 0:
            return rung_value, rung_emission, price, missed
        else:
            under, value, emission = rung, rung_value, rung_emission
        rung = (over + under) // 2
    if under == len(order.ladder):
        return over_value, over_emission, np.nan, -abs(missed) - (over_emission - emission_limit) / order.emission_a_mw
    share = (emission_limit - emission) / (over_emission - emission)
    return value + share * (over_value - value), emission_limit, np.nan, missed


@inlined_kernel
def _load_pieces(
    order: LinearMeritOrder, period: int, rung: int, counts: Floats, above_minimum: Floats
) -> tuple[float, float, float, float]:
    """Dispatch by one rung's merit order. Add each class's power above its minimum to `above_minimum`, if given."""
    market, row = order.market, order.period_class[period]
    power = capacity = cost = emission = 0.0
    for unit in range(len(counts)):
        power += counts[unit] * order.units[row, unit, P_MIN]
        capacity += counts[unit] * order.units[row, unit, P_MAX]
        cost += counts[unit] * order.units[row, unit, AT_MINIMUM]
        emission += counts[unit] * order.units[row, unit, EMISSION_AT_MINIMUM]
    least, reserve = market[period, LEAST], market[period, LEAST_RESERVE]
    shortfall = max(least, power) + reserve - capacity
    missed = min(market[period, MOST] - power, 0.0) if shortfall <= 0 else shortfall
    most = max(min(market[period, MOST], capacity - reserve), least)
    kink = min(max(market[period, KINK], least), most)
    high_price, low_price = market[period, HIGH_PRICE], market[period, LOW_PRICE]

    # Load the pieces in turn, as far as the market pays for them or needs them.
    last_used, first_unused = -np.inf, np.inf
    for place in range(order.rank.shape[2]):
        piece = np.uint32(order.rank[rung, row, place])
        owner = np.uint32(order.pieces[row, piece, OWNER])
        room = counts[owner] * order.pieces[row, piece, WIDTH]
        if room == 0:
            continue
        emission_slope = order.pieces[row, piece, EMISSION_SLOPE]
        slope = order.pieces[row, piece, SLOPE] + order.ladder[rung] * emission_slope
        wanted = (most if slope < low_price else kink if slope < high_price else least) - power
        if wanted > 0:
            used = min(room, wanted)
            power += used
            cost += used * order.pieces[row, piece, SLOPE]
            emission += used * emission_slope
            last_used = slope
            if len(above_minimum):
                above_minimum[owner] += used
        if wanted < room:
            first_unused = slope
            break
    marginal_price = min(max(high_price if power < kink else low_price, last_used), first_unused)

    expected_call = market[period, CALLED] * marginal_price  # the cost of a MW of reserve
    if market[period, RESERVE_PRICE] > expected_call:
        reserve = max(reserve, min(market[period, MOST_RESERVE], capacity - power))
    value = market_income(market, period, power, reserve) - cost - expected_call * reserve
    return value, emission, marginal_price, missed


class HorizonDispatch:
    """The dispatch of whole commitments at one weight, exact but for ramps and emission limits by period.

    `order` serves the search for commitments.
    """

    def __init__(self, instance: Instance, counted: Instance, weight: float) -> None:
        self._counted = counted
        self.offers = counted.offers(weight)
        is_curved = counted.curves.curvature.any() or counted.curves.polynomial[:, QUADRATIC].any()
        chords = _CHORDS if is_curved else 1
        rows, pieces = self.offers.width.shape
        rungs = _LADDER if counted.has_period_limits else _LADDER[:1]
        scales = counted.scales
        self.order = LinearMeritOrder(
            period_class=counted.period_class,
            units=np.zeros((rows, counted.shape[0], 4)),
            pieces=np.zeros((rows, chords * pieces, 4)),
            rank=np.zeros((len(rungs), rows, chords * pieces), np.int32),
            ladder=np.array(rungs) * (weight + scales.typical_weight),
            market=counted.market,
            emission_a_mw=scales.emission / (counted.capacity * counted.shape[1] * counted.hours or 1.0),
            least_miss=_LEAST_MISS * float(counted.limits.p_max.max()),
        )
        _fill_pieces(self.order, self.offers, counted.curves, chords)
        _sort_pieces(self.order)
        # The general dispatch is many times slower, and is used only where the linear merit order is not exact.
        self._general = merit_order_of(instance.offers(weight)) if is_curved or instance.has_reserve else None

    def in_market(self, market: Floats) -> "HorizonDispatch":
        """Return the same dispatch for another market, such as the one that the stores leave."""
        other = copy(self)
        other.order = self.order._replace(market=market)
        return other

    def outputs(self, on: Flags) -> tuple[Floats, Floats]:
        """Return the power and the reserve of each of the case's units."""
        power, reserve = np.zeros((2, *on.shape))
        if self._general is not None:
            dispatch_periods(self._general, self.order.market, on, power, reserve)
            return power, reserve
        counts = np.ascontiguousarray(self._counted.count(on).T)
        by_class = np.zeros(counts.shape)
        _fill_power(self.order, counts, by_class)
        return by_class.T[self._counted.row_of] * on, reserve


@kernel
def _fill_power(order: LinearMeritOrder, counts: Floats, power: Floats) -> None:
    """Fill the power of one unit of each class, in an array of zeros. Identical units share their output equally."""
    for period in range(len(counts)):
        units = order.units[order.period_class[period]]
        _load_pieces(order, period, plain_int(0), counts[period], power[period])
        for unit in range(counts.shape[1]):
            above_minimum = power[period, unit] / max(counts[period, unit], 1.0)
            power[period, unit] = min(units[unit, P_MIN] + above_minimum, units[unit, P_MAX])
