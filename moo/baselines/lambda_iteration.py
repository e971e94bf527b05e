"""Lambda iteration for power and reserve together: the dispatch of the genetic algorithm.

Lambda prices power and mu prices reserve. With call probability r, a unit's output p and its output when called, q,
meet `(1 - r) F'(p) = lambda - mu` and `r F'(q) = mu`. Each multiplier is bracketed, then narrowed by secant and
bisection steps in turn. The answer is the blend of the bracket's two ends that balances exactly, which also settles
ties between units with equal incremental costs.
"""

from functools import partial
from typing import Any

import numpy as np

from moo.arrays import Floats
from moo.baselines.hour import Orders, Plant, Records, most_output, open_hour, require_convex, running_rates
from moo.baselines.search import Dispatcher, Search
from moo.dispatch.curves import Curves, Offers, curves_of, offers_at
from moo.jit import kernel

_MOST_STEPS = 60
_BALANCED = 1e-9  # MW
_LIMIT_STEPS = 24  # of the search for the emission price that meets a period's limit


def lambda_dispatcher(search: Search) -> Dispatcher:
    case = search.case
    require_convex(case, "lambda iteration")
    called = case.settings.reserve_call_probability
    return partial(_dispatch, search.plant, curves_of(case.units), float(called), search.goal.typical_price)


@kernel
def _dispatch(
    plant: Plant, curves: Curves, called: float, typical_price: float, orders: Orders, power: Floats, reserve: Floats
) -> None:
    """Fill `power` and `reserve` wherever a period is due."""
    spare = np.empty_like(plant.units)
    work = np.zeros((10, len(spare)))  # output and output when called: now, and at the ends of two brackets
    for member in range(len(power)):
        price = orders.price[member]
        offers = offers_at(curves, 1.0, price)
        for period in range(power.shape[2]):
            if not orders.due[member, period]:
                continue
            running = open_hour(plant.units, orders.ceiling[member], power[member], period, spare)
            market, room = plant.periods[period], orders.room[member, period]
            _dispatch_hour(offers, running, market, called, work)
            if room < np.inf and _emission(work, running, plant.points, called) > room:
                dirty, clean = 0.0, 1 - 1e-7
                for step in range(_LIMIT_STEPS + 1):
                    share = 0.5 * (dirty + clean) if step < _LIMIT_STEPS else clean
                    dearer = offers_at(curves, 1.0, price + typical_price * share / (1 - share))
                    _dispatch_hour(dearer, running, market, called, work)
                    if _emission(work, running, plant.points, called) > room:
                        dirty = share
                    else:
                        clean = share
            for index in range(len(running)):
                unit = running[index]["index"]
                power[member, unit, period] = work[0, index]
                reserve[member, unit, period] = work[1, index] - work[0, index]


@kernel
def _emission(work: Floats, running: Records, points: Floats, called: float) -> float:
    return (1 - called) * running_rates(work[0], running, points)[2] + called * running_rates(work[1], running, points)[
        2
    ]


@kernel
def _dispatch_hour(offers: Offers, running: Records, market: Any, called: float, work: Floats) -> None:
    """The outer iteration, on mu."""
    first = last = market["pay"]
    if market["reserve"] == 0:
        _meet_power(offers, running, market, 0.0, -np.inf, work)
        return
    held = _meet_power(offers, running, market, called, first, work)
    target = min(max(held, market["least_reserve"]), market["reserve"])
    first_miss = last_miss = held - target
    stride = -1.0 if first_miss > 0 else 1.0
    _keep(work, work[6:8])
    _keep(work, work[8:])
    for step in range(_MOST_STEPS):
        if abs(last_miss) < _BALANCED or abs(first_miss) < _BALANCED:
            break
        bracketed = first_miss * last_miss < 0
        mu = _between(first, first_miss, last, last_miss, step) if bracketed else last + stride
        stride *= 4
        if abs(mu) > 1e13 or (bracketed and abs(first - last) < 1e-7 * (1 + abs(mu))):
            break
        miss = _meet_power(offers, running, market, called, mu, work) - target
        if bracketed and miss * first_miss > 0:
            first, first_miss = mu, miss
            _keep(work, work[6:8])
        else:
            last, last_miss = mu, miss
            _keep(work, work[8:])
    _blend(work, work[6:], first_miss, last_miss)


@kernel
def _meet_power(offers: Offers, running: Records, market: Any, called: float, mu: float, work: Floats) -> float:
    """The inner iteration, on lambda. Returns the reserve held."""
    last = market["late_price"]
    total = _respond(offers, running, called, last, mu, work)
    wanted = total
    if total < market["knee"]:
        last = market["early_price"]
        total = _respond(offers, running, called, last, mu, work)
        wanted = min(total, market["knee"])
    target = min(max(wanted, market["least"]), most_output(running, market))
    first, first_miss, last_miss = last, total - target, total - target
    stride = (-1.0 if first_miss > 0 else 1.0) * (1 + 0.1 * abs(last))
    _keep(work, work[2:4])
    _keep(work, work[4:6])
    for step in range(_MOST_STEPS):
        if abs(last_miss) < _BALANCED or abs(first_miss) < _BALANCED:
            break
        bracketed = first_miss * last_miss < 0
        lam = _between(first, first_miss, last, last_miss, step) if bracketed else last + stride
        stride *= 4
        if abs(lam) > 1e15 or (bracketed and abs(first - last) < 1e-9 * (1 + abs(lam))):
            break
        miss = _respond(offers, running, called, lam, mu, work) - target
        if bracketed and miss * first_miss > 0:
            first, first_miss = lam, miss
            _keep(work, work[2:4])
        else:
            last, last_miss = lam, miss
            _keep(work, work[4:6])
    _blend(work, work[2:6], first_miss, last_miss)
    held = 0.0
    for index in range(len(running)):
        held += work[1, index] - work[0, index]
    return held


@kernel
def _respond(offers: Offers, running: Records, called: float, lam: float, mu: float, work: Floats) -> float:
    """Each unit's best answer to the two prices. Returns total output."""
    width, slope, bend, first = offers.width, offers.slope, offers.bend, offers.first
    uncalled_price, called_price = (lam - mu) / max(1 - called, 1e-12), mu / max(called, 1e-12)
    total = 0.0
    for index in range(len(running)):
        unit = running[index]
        alone = uncalled = when_called = unit["p_min"]
        for piece in range(first[unit["index"]], first[unit["index"] + 1]):
            alone += _used(lam, slope[piece], bend[piece], width[piece])
            if mu > -np.inf:
                uncalled += _used(uncalled_price, slope[piece], bend[piece], width[piece])
                when_called += _used(called_price, slope[piece], bend[piece], width[piece])
        output = min(max(uncalled, unit["low"]), unit["high"])
        if when_called <= output:
            output = when_called = min(max(alone, unit["low"]), unit["high"])
        work[0, index], work[1, index] = output, when_called
        total += output
    return total


@kernel
def _used(price: float, slope: float, bend: float, width: float) -> float:
    if price <= slope:
        return 0.0
    return width if price >= slope + bend * width else (price - slope) / bend


@kernel
def _between(first: float, first_miss: float, last: float, last_miss: float, step: int) -> float:
    return first + (last - first) * (0.5 if step % 2 else first_miss / (first_miss - last_miss))


@kernel
def _keep(work: Floats, end: Floats) -> None:
    for index in range(work.shape[1]):
        end[0, index], end[1, index] = work[0, index], work[1, index]


@kernel
def _blend(work: Floats, ends: Floats, first_miss: float, last_miss: float) -> None:
    """Balance between the kept ends; with no bracket, the end that comes nearest."""
    share = 1.0 if abs(last_miss) < abs(first_miss) else 0.0
    if first_miss * last_miss < 0:
        share = first_miss / (first_miss - last_miss)
    for side in range(2):
        for index in range(work.shape[1]):
            work[side, index] = (1 - share) * ends[side, index] + share * ends[2 + side, index]
