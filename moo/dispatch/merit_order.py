"""The merit order: each unit's output as a function of the incremental cost, lambda.

The breakpoints are the values of lambda at which some piece of some unit's offer begins or ends. Between two
breakpoints every output is linear in lambda. So a supply curve is an array (2, breakpoints), with the rows POWER and
COST, and the supply curve of any set of units is the sum of their own. "Cost" here is the offer: see `instance.offers`.
"""

from typing import NamedTuple

import numpy as np

from moo.arrays import Flags, Floats, Ints
from moo.instance.offers import OfferTable
from moo.jit import inner_kernel, kernel, plain_int

POWER, COST = range(2)  # the rows of a supply curve


class MeritOrder(NamedTuple):
    """The breakpoints of a fleet's offers, with one row for each class of periods."""

    offers: OfferTable
    prices: Floats  # lambda at each breakpoint, rising; a linear piece has two breakpoints at one price
    breakpoint_of: Ints  # entries 2k and 2k + 1: the breakpoints at which piece k begins and ends


@kernel
def merit_order_of(offers: OfferTable) -> MeritOrder:
    """Sort the incremental costs at both ends of all pieces."""
    classes = len(offers.first)
    breakpoints = 2
    for row in range(classes):
        breakpoints = max(breakpoints, 2 * offers.first[row, -1])
    prices = np.zeros((classes, breakpoints))
    breakpoint_of = np.empty((classes, breakpoints), np.int64)
    end_prices = np.empty(breakpoints)
    order = np.empty(breakpoints, np.int64)
    for row in range(classes):
        ends = 2 * offers.first[row, -1]
        if ends == 0:
            continue
        for piece in range(ends // 2):
            end_prices[2 * piece] = offers.slope[row, piece]
            end_prices[2 * piece + 1] = end_prices[2 * piece] + offers.curvature[row, piece] * offers.width[row, piece]
        _argsort(end_prices, order[:ends])
        for point in range(breakpoints):  # a class with fewer pieces repeats its last breakpoint
            prices[row, point] = end_prices[order[min(point, ends - 1)]]
        for point in range(ends):
            breakpoint_of[row, order[point]] = point
    return MeritOrder(offers, prices, breakpoint_of)


@kernel
def new_unit_supplies(order: MeritOrder) -> Floats:
    """Return an empty array (units, 2, breakpoints) for each unit's supply curve, in one class at a time."""
    return np.empty((order.offers.p_min.shape[1], 2, order.prices.shape[1]))


@inner_kernel
def fill_unit_supplies(order: MeritOrder, row: int, first_unit: int, end_unit: int, unit_supplies: Floats) -> None:
    """Fill the supply curves of the units `first_unit:end_unit`, in the class of periods `row`."""
    offers = order.offers
    prices = order.prices[row]
    breakpoint_of = order.breakpoint_of[row]
    width = offers.width[row]
    slope = offers.slope[row]
    curvature = offers.curvature[row]
    for unit in range(first_unit, end_unit):
        piece = offers.first[row, unit]
        end_piece = offers.first[row, unit + 1]
        power = offers.p_min[row, unit]
        cost = offers.at_minimum[row, unit]
        for point in range(len(prices)):
            while piece < end_piece and breakpoint_of[2 * piece + 1] <= point:  # the piece is fully loaded
                power += width[piece]
                cost += width[piece] * (slope[piece] + 0.5 * curvature[piece] * width[piece])
                piece += 1
            unit_supplies[unit, POWER, point] = power
            unit_supplies[unit, COST, point] = cost
            if piece < end_piece and prices[point] > slope[piece]:  # the piece is partly loaded
                used = min((prices[point] - slope[piece]) / curvature[piece], width[piece])
                unit_supplies[unit, POWER, point] += used
                unit_supplies[unit, COST, point] += used * (slope[piece] + 0.5 * curvature[piece] * used)


@inner_kernel
def add_supply(total: Floats, base: Floats, unit_supplies: Floats, unit: int, sign: float) -> None:
    """Set `total = base + sign x unit_supplies[unit]`. `total` may be `base`."""
    for row in range(2):
        for point in range(total.shape[1]):
            total[row, point] = base[row, point] + sign * unit_supplies[unit, row, point]


@inner_kernel
def committed_supply(order: MeritOrder, on: Flags, period: int, unit_supplies: Floats, supply: Floats) -> None:
    """Fill `supply` with the supply curve of the units that are on.

    Call it for each period in turn, with the same `unit_supplies`: they are filled again only when the class changes.
    """
    classes = order.offers.period_class
    if period == 0 or classes[period] != classes[period - 1]:
        fill_unit_supplies(order, classes[period], plain_int(0), len(on), unit_supplies)
    supply.fill(0.0)
    for unit in range(len(on)):
        if on[unit, period]:
            add_supply(supply, supply, unit_supplies, unit, 1.0)


@inner_kernel
def _argsort(values: Floats, order: Ints) -> None:
    """Fill `order` with a stable argsort, by Shell's method. Numba takes two seconds to compile NumPy's."""
    for place in range(len(order)):
        order[place] = place
    stride = len(order)
    while stride > 1:
        stride = max(stride * 5 // 11, 1)
        for start in range(stride, len(order)):
            moved = order[start]
            place = start
            while place >= stride:
                other = order[place - stride]
                if values[other] < values[moved] or (values[other] == values[moved] and other < moved):
                    break
                order[place] = other
                place -= stride
            order[place] = moved


@inner_kernel
def locate(supply: Floats, total: float) -> tuple[int, float]:
    """Return the breakpoint below a total output, and the fraction of the way from there to the next."""
    low, high = 0, supply.shape[1] - 1
    while high - low > 1:
        middle = (low + high) >> 1
        if supply[POWER, middle] <= total:
            low = middle
        else:
            high = middle
    width = supply[POWER, high] - supply[POWER, low]
    if width > 0:
        return low, min(max((total - supply[POWER, low]) / width, 0.0), 1.0)
    return low, 0.0


@inner_kernel
def supply_cost(prices: Floats, supply: Floats, total: float) -> float:
    """Return the least cost per hour of a total output."""
    point, fraction = locate(supply, total)
    extra_power = fraction * (supply[POWER, point + 1] - supply[POWER, point])
    mean_price = prices[point] + 0.5 * fraction * (prices[point + 1] - prices[point])
    return supply[COST, point] + extra_power * mean_price


@inner_kernel
def supply_at_price(prices: Floats, supply: Floats, price: float) -> float:
    """Return the least total output whose incremental cost reaches `price`."""
    low, high = 0, len(prices) - 1
    if price <= prices[low]:
        return supply[POWER, low]
    if price > prices[high]:
        return supply[POWER, high]
    while high - low > 1:
        middle = (low + high) >> 1
        if prices[middle] < price:
            low = middle
        else:
            high = middle
    fraction = (price - prices[low]) / (prices[high] - prices[low])
    return supply[POWER, low] + fraction * (supply[POWER, high] - supply[POWER, low])
