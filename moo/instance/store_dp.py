"""One store at given prices, by a dynamic program over concave value functions. It takes about a millisecond a year.

The value function says what the remaining periods earn from each level. It is kept as linear pieces in order of falling
slope. Going back one period adds two pieces: one for charging, whose slope is the cost of a MWh stored, and one for
discharging, whose slope is the income from a MWh drawn.

That is exact while storing costs at least what drawing earns. Otherwise, as at a negative price, the store is allowed
to charge for a part of the period and to discharge for the rest. That can only add value, so the result is a bound.
"""

import numpy as np

from moo.arrays import Floats
from moo.instance.stores import StoreTable
from moo.jit import inner_kernel, kernel

# The rows of a plan
LEVEL = 0  # at the end of each period. The store can follow these levels with one direction in each period
CHARGE = 1  # the mean flows that earn the bound, and so its subgradient. Both may be above 0
DISCHARGE = 2
PLAN_ROWS = 3

_SLOPE, _LENGTH = range(2)


@kernel
def relaxed_store_plan(
    stores: StoreTable, store: int, charge_price: Floats, discharge_price: Floats, plan: Floats
) -> float:
    """Fill in `plan`, shaped (PLAN_ROWS, periods), and return an upper bound on the store's profit at these prices.

    The prices may be any finite ones, for the table's unit of power over an hour. The bound is the optimum wherever the
    plan has no period with both flows.
    """
    horizon = len(charge_price)
    stored_per_mw = stores.hours * stores.charge_efficiency[store]
    drawn_per_mw = stores.hours / stores.discharge_efficiency[store]
    thresholds = np.empty((2, horizon))  # charge up to the first level, and discharge down to the second
    shares_period = np.empty(horizon, np.bool_)

    # The function begins at the level `lowest`, with `value`. Its pieces are those from `first` up to `stop`.
    pieces = np.empty((2, 2 * horizon + 1))
    lowest = stores.final_level[store]
    value = 0.0
    pieces[_SLOPE, 0] = 0.0
    pieces[_LENGTH, 0] = stores.most_level[store] - lowest
    first, stop = 0, 1
    for period in range(horizon - 1, -1, -1):
        rise = stored_per_mw * stores.most_charge[store, period]
        fall = drawn_per_mw * stores.most_discharge[store, period]
        cost = charge_price[period] / stores.charge_efficiency[store]
        income = (discharge_price[period] - stores.variable_cost[store]) * stores.discharge_efficiency[store]
        value -= cost * rise
        shares_period[period] = cost < income and rise + fall > 0
        if shares_period[period]:
            cost = income = (cost * rise + income * fall) / (
                rise + fall
            )  # the chord from full discharge to full charge

        # On a tie the store stays idle.
        place, level = first, lowest
        while place < stop and pieces[_SLOPE, place] > cost:
            level += pieces[_LENGTH, place]
            place += 1
        thresholds[0, period] = level
        charging_place = place
        while place < stop and pieces[_SLOPE, place] >= income:
            level += pieces[_LENGTH, place]
            place += 1
        thresholds[1, period] = level
        stop = _insert(pieces, place, stop, income, fall)
        stop = _insert(pieces, charging_place, stop, cost, rise)

        # Cut off what lies below the least level, and above the most.
        excess = stores.least_level[store] - (lowest - rise)
        lowest = max(lowest - rise, stores.least_level[store])
        first, gain = _cut_from_below(pieces, first, stop, excess)
        value += gain
        stop = _cut_from_above(pieces, first, stop, fall)
    _, gain = _cut_from_below(pieces, first, stop, -lowest)  # up to level 0, where the store begins

    level = 0.0
    for period in range(horizon):
        rise = stored_per_mw * stores.most_charge[store, period]
        fall = drawn_per_mw * stores.most_discharge[store, period]
        wanted = min(max(level, thresholds[0, period]), thresholds[1, period])
        change = min(max(wanted - level, -fall), rise)
        stored = rise * (change + fall) / (rise + fall) if shares_period[period] else max(change, 0.0)
        if shares_period[period] and change == rise:
            stored = rise  # exactly
        level += change
        plan[LEVEL, period] = level
        plan[CHARGE, period] = stored / stored_per_mw
        plan[DISCHARGE, period] = max(stored - change, 0.0) / drawn_per_mw
    return value + gain


@inner_kernel
def _insert(pieces: Floats, place: int, stop: int, slope: float, length: float) -> int:
    """Put a piece at `place`, and return the new `stop`."""
    if length == 0:
        return stop
    for piece in range(stop, place, -1):
        pieces[_SLOPE, piece] = pieces[_SLOPE, piece - 1]
        pieces[_LENGTH, piece] = pieces[_LENGTH, piece - 1]
    pieces[_SLOPE, place] = slope
    pieces[_LENGTH, place] = length
    return stop + 1


@inner_kernel
def _cut_from_below(pieces: Floats, first: int, stop: int, length: float) -> tuple[int, float]:
    """Remove this length of the lowest levels. Return the new `first`, and by how much the value rose over them."""
    gain = 0.0
    while length > 0 and first < stop:
        cut = min(length, pieces[_LENGTH, first])
        gain += cut * pieces[_SLOPE, first]
        length -= cut
        pieces[_LENGTH, first] -= cut
        if pieces[_LENGTH, first] == 0:
            first += 1
    return first, gain


@inner_kernel
def _cut_from_above(pieces: Floats, first: int, stop: int, length: float) -> int:
    """Remove this length of the highest levels, and return the new `stop`."""
    while length > 0 and first < stop:
        cut = min(length, pieces[_LENGTH, stop - 1])
        length -= cut
        pieces[_LENGTH, stop - 1] -= cut
        if pieces[_LENGTH, stop - 1] == 0:
            stop -= 1
    return stop
