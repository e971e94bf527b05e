"""One period's dispatch problem, as every paper's dispatcher sees it.

Periods are dispatched in order, each inside the ramp window that the one before leaves (Prabakaran et al., equations
14 and 15). Units and periods are numpy records, which compiled loops read by field name at no cost.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from moo.arrays import Flags, Floats
from moo.case import Case
from moo.errors import InputError
from moo.jit import kernel

Records = NDArray[Any]

OFF = -1.0  # the ceiling of a unit that is not committed
_OVER_LIMIT = 1e9  # weight of emission above a period's limit: more than any profit that it could buy

_COPIED = (
    *("p_min", "p_max", "startup_limit", "shutdown_limit", "cost_fixed", "cost_linear", "cost_quadratic"),
    *("emission_fixed", "emission_linear", "emission_quadratic", "emission_exp_scale", "emission_exp_rate"),
)
_UNIT = np.dtype(
    [(name, float) for name in (*_COPIED, "rise", "fall", "initial_power", "low", "high")]
    + [(name, np.int64) for name in ("index", "initially_on", "first_point", "last_point")]
)
_PERIOD = np.dtype(
    [
        (name, float)
        for name in ("least", "most", "knee", "early_price", "late_price", "least_reserve", "reserve", "pay")
    ]
)


class Plant(NamedTuple):
    """A case for compiled loops. Output earns a period's `early_price` up to its `knee`, and `late_price` beyond."""

    units: Records
    points: Floats  # rows power, cost and emission of all piecewise curves, end to end
    periods: Records


class Orders(NamedTuple):
    """What to dispatch, for a whole population."""

    ceiling: Floats  # (members, units, periods): most output that start-up and shut-down limits allow, or OFF
    room: Floats  # (members, periods): emission per hour that the period's limit leaves after the starts
    price: Floats  # (members,): the price on emission
    due: Flags  # (members, periods): False where the outputs are known already


def require_convex(case: Case, technique: str) -> None:
    curves = zip(case.units.names, case.units.curves, strict=True)
    bumpy = [f"'{name}'" for name, curve in curves if curve is not None and not curve.convex]
    if bumpy:
        raise InputError(
            f"unit {', '.join(bumpy)}: the curve is not convex, which {technique} does not support; "
            "hpso, mpso, pso and ep take any curve with their default parameters"
        )


def plant_of(case: Case) -> Plant:
    fleet, market, hours = case.units, case.market, case.settings.period_hours
    units = np.zeros(len(fleet), _UNIT)
    for name in _COPIED:
        units[name] = getattr(fleet, name)
    units["rise"], units["fall"] = hours * fleet.ramp_up, hours * fleet.ramp_down
    units["initial_power"] = np.where(fleet.initially_on, fleet.initial_power, np.nan)
    units["index"], units["initially_on"] = np.arange(len(fleet)), fleet.initially_on
    sizes = np.array([0 if curve is None else len(curve.power) for curve in fleet.curves])
    units["first_point"], units["last_point"] = sizes.cumsum() - sizes, sizes.cumsum() - 1
    curves = [[curve.power, curve.cost, curve.emission] for curve in fleet.curves if curve is not None]

    periods = np.zeros(len(market), _PERIOD)
    periods["least"], periods["most"] = case.least_generation, case.most_generation
    resells = (market.price > market.buy_price) | (case.settings.demand == "serve")
    periods["knee"] = np.where(resells, case.most_generation - market.buy_limit, market.contract)
    periods["early_price"] = np.maximum(market.price, market.buy_price)
    periods["late_price"] = np.where(resells, market.buy_price, market.price)
    periods["least_reserve"], periods["reserve"], periods["pay"] = case.least_reserve, market.reserve, case.reserve_pay
    return Plant(units, np.ascontiguousarray(np.hstack([np.zeros((3, 0)), *curves])), periods)


@kernel
def ceilings(units: Records, on: Flags) -> Floats:
    """Each unit's most output, low enough before a stop that it can ramp down to its shut-down limit."""
    ceiling = np.full(on.shape, OFF)
    last = on.shape[2] - 1
    for member in range(on.shape[0]):
        for index in range(on.shape[1]):
            unit, reach = units[index], np.inf
            for period in range(last, -1, -1):
                if not on[member, index, period]:
                    reach = unit["shutdown_limit"]
                    continue
                was_on = on[member, index, period - 1] if period else unit["initially_on"] > 0
                ceiling[member, index, period] = min(reach, unit["p_max"], np.inf if was_on else unit["startup_limit"])
                reach += unit["fall"]
    return ceiling


@kernel
def open_hour(units: Records, ceiling: Floats, power: Floats, period: int, running: Records) -> Records:
    """The units that are on, copied into the head of `running` with their window `low` to `high`."""
    count = 0
    for index in range(len(units)):
        if ceiling[index, period] == OFF:
            continue
        running[count] = units[index]
        unit = running[count]
        count += 1
        before = unit["initial_power"]
        if period:
            before = np.nan if ceiling[index, period - 1] == OFF else power[index, period - 1]
        unit["low"], unit["high"] = unit["p_min"], ceiling[index, period]
        if not np.isnan(before):
            unit["high"] = min(unit["high"], before + unit["rise"])
            unit["low"] = min(max(unit["low"], before - unit["fall"]), unit["high"])
    return running[:count]


@kernel
def most_output(running: Records, market: Any) -> float:
    """What the market takes, less what must be kept back as reserve."""
    capacity = 0.0
    for index in range(len(running)):
        capacity += running[index]["p_max"]
    return min(market["most"], capacity - market["least_reserve"])


@kernel
def balance(output: Floats, running: Records, least: float, most: float) -> None:
    """Clip outputs to their windows, then move all in proportion until their sum lies between `least` and `most`."""
    total = lowest = highest = 0.0
    for index in range(len(running)):
        unit = running[index]
        output[index] = min(max(output[index], unit["low"]), unit["high"])
        total += output[index]
        lowest += unit["low"]
        highest += unit["high"]
    if total > most and total > lowest:
        share = min((total - most) / (total - lowest), 1.0)
        for index in range(len(running)):
            output[index] -= share * (output[index] - running[index]["low"])
    elif total < least and total < highest:
        share = min((least - total) / (highest - total), 1.0)
        for index in range(len(running)):
            output[index] += share * (running[index]["high"] - output[index])


@kernel
def running_rates(output: Floats, running: Records, points: Floats) -> tuple[float, float, float]:
    """Total output, and cost and emission per hour on the true curves."""
    total = cost = emission = 0.0
    for index in range(len(running)):
        unit, power = running[index], output[index]
        total += power
        cost += (unit["cost_quadratic"] * power + unit["cost_linear"]) * power + unit["cost_fixed"]
        emission += (unit["emission_quadratic"] * power + unit["emission_linear"]) * power + unit["emission_fixed"]
        if unit["emission_exp_scale"]:
            emission += unit["emission_exp_scale"] * np.exp(unit["emission_exp_rate"] * power)
        if unit["first_point"] <= unit["last_point"]:
            left = unit["first_point"]
            while left + 1 < unit["last_point"] and points[0, left + 1] < power:
                left += 1
            right = min(left + 1, unit["last_point"])
            share = (power - points[0, left]) / (points[0, right] - points[0, left]) if right > left else 0.0
            cost += points[1, left] + share * (points[1, right] - points[1, left])
            emission += points[2, left] + share * (points[2, right] - points[2, left])
    return total, cost, emission


@kernel
def hour_value(output: Floats, running: Records, points: Floats, market: Any, price: float, room: float) -> float:
    """Profit per hour less priced emission, up to a constant; far lower where the period's emission limit is broken."""
    total, cost, emission = running_rates(output, running, points)
    early = min(total, market["knee"])
    revenue = market["early_price"] * early + market["late_price"] * (total - early)
    return revenue - cost - price * emission - (_OVER_LIMIT + 1e3 * price) * max(emission - room, 0.0)
