"""Fuel and carbon prices, and the classes of periods.

A running curve and a start each have three parts: the unit's own cost, the heat that it burns, and its emission. Then

    cost = own + fuel price x heat + carbon price x emission.

A case may have further parts, such as a pollutant or the fuel that a limit sums. Each adds its price x its amount.

Periods with equal prices and output limits form a class, and share one column. A constant case has one class.
"""

from typing import NamedTuple

import numpy as np

from moo.arrays import Floats, Ints
from moo.jit import inlined_kernel

OWN, HEAT, EMISSION, FURTHER = range(4)  # the parts; FURTHER is the first of any further ones


class Prices(NamedTuple):
    """The prices of the parts in each class of periods."""

    period_class: Ints  # by period
    fuel: Floats  # (units, classes); 0 where a constant price is part of the unit's own cost
    carbon: Floats  # by class: of the part EMISSION, whichever pollutant that is
    further: Floats  # (units, further parts, classes)


def period_classes(series: list[Floats], horizon: int) -> tuple[Ints, Ints]:
    """Group the periods in which all `series` agree. Return each period's class, and each class's first period."""
    varying = [row for row in series if (row != row[0]).any()]
    if not varying:
        return np.zeros(horizon, np.int64), np.zeros(1, np.int64)
    seen: dict[bytes, int] = {}
    by_period = np.column_stack(varying)
    first_alike = np.array([seen.setdefault(values.tobytes(), period) for period, values in enumerate(by_period)])
    first_periods = np.unique(first_alike)
    return np.searchsorted(first_periods, first_alike), first_periods


@inlined_kernel
def cost_of(prices: Prices, unit: int, period_class: int, own: float, heat: float, emission: float) -> float:
    """Return the cost of the first three parts together."""
    return own + prices.fuel[unit, period_class] * heat + prices.carbon[period_class] * emission


@inlined_kernel
def further_cost(prices: Prices, unit: int, period_class: int, parts: Floats, index: int) -> float:
    """Return the cost of the further parts of `parts[unit, index]`."""
    cost = 0.0
    for further in range(prices.further.shape[1]):
        cost += prices.further[unit, further, period_class] * parts[unit, index, FURTHER + further]
    return cost


def cost_by_class(prices: Prices, parts: Floats, units: Ints | slice = slice(None)) -> Floats:
    """Return the cost of all parts: from `parts` shaped (units, ..., parts) to costs shaped (units, ..., classes)."""
    middle_axes = tuple(range(1, parts.ndim - 1))
    fuel = np.expand_dims(prices.fuel[units], middle_axes)
    cost = parts[..., OWN, None] + fuel * parts[..., HEAT, None] + prices.carbon * parts[..., EMISSION, None]
    for further in range(prices.further.shape[1]):
        cost += np.expand_dims(prices.further[units, further], middle_axes) * parts[..., FURTHER + further, None]
    return cost
