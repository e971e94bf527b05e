"""Lambda iteration for power and reserve together: the dispatch of the genetic algorithm.

Lambda prices power and mu prices reserve. With call probability r, a unit's output p and its output when called, q,
meet `(1 - r) F'(p) = lambda - mu` and `r F'(q) = mu`. Each multiplier is bracketed, then narrowed by secant and
bisection steps in turn. The answer is the blend of the bracket's two ends that balances exactly, which also settles
ties between units with equal incremental costs.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from moo.arrays import Floats
from moo.baselines.hour import WINDOW, Orders, Records, open_hour, running_rates
from moo.baselines.search import Dispatcher, Search
from moo.errors import InputError
from moo.features import CONCAVE, NOT_CONVEX
from moo.instance.curves import Curves
from moo.instance.limits import OutputLimits
from moo.instance.market import CALLED, HIGH_PRICE, KINK, LEAST_RESERVE, LOW_PRICE, MOST_RESERVE, RESERVE_PRICE
from moo.instance.offers import Offers, offer_table, offers_in
from moo.jit import inlined_kernel, inner_kernel, kernel, plain_int

_MOST_STEPS = 60
_BALANCED = 1e-9  # MW
_LIMIT_STEPS = 24  # of the search for the emission price that meets a period's limit


class _Hour(NamedTuple):
    running: Records
    market: Floats  # the period's row
    least: float
    most: float


def lambda_dispatcher(search: Search) -> Dispatcher:
    for feature, place in search.case.feature_sources.items():
        if feature in (NOT_CONVEX, CONCAVE):
            raise InputError(f"{place}: dispatch=lambda does not support {feature}; dispatch=position does")
    return partial(_dispatch, *search.parts, search.goal.typical_price)


@kernel
def _dispatch(
    limits: OutputLimits,
    curves: Curves,
    market: Floats,
    typical_price: float,
    orders: Orders,
    power: Floats,
    reserve: Floats,
) -> None:
    """Fill `power` and `reserve` wherever a period is due."""
    windows, called = np.empty(power.shape[1], WINDOW), market[0, CALLED]
    work = np.zeros((10, len(windows)))  # output and output when called: now, and at the ends of two brackets
    for member in range(len(power)):
        price, offered = orders.price[member], limits.period_class[0]
        offers = _offers(limits, curves, price, offered)
        for period in range(power.shape[2]):
            if not orders.due[member, period]:
                continue
            if limits.period_class[period] != offered:
                offered = limits.period_class[period]
                offers = _offers(limits, curves, price, offered)
            count, least, most = open_hour(limits, market, orders.ceiling[member], power[member], period, windows)
            running, room = windows[:count], orders.room[member, period]
            hour = _Hour(running, market[period], least, most)
            _dispatch_hour(offers, hour, work)
            if room < np.inf and _emission(work, running, curves, period, called) > room:
                dirty, clean = 0.0, 1 - 1e-7
                for step in range(_LIMIT_STEPS + 1):
                    share = 0.5 * (dirty + clean) if step < _LIMIT_STEPS else clean
                    dearer = _offers(limits, curves, price + typical_price * share / (1 - share), offered)
                    _dispatch_hour(dearer, hour, work)
                    if _emission(work, running, curves, period, called) > room:
                        dirty = share
                    else:
                        clean = share
            for index in range(len(running)):
                unit = running[index]["index"]
                power[member, unit, period] = work[0, index]
                reserve[member, unit, period] = work[1, index] - work[0, index]


@kernel
def _offers(limits: OutputLimits, curves: Curves, price: float, period_class: int) -> Offers:
    return offers_in(offer_table(curves, limits, 1.0, price, period_class, plain_int(1)), plain_int(0))


@inner_kernel
def _emission(work: Floats, running: Records, curves: Curves, period: int, called: float) -> float:
    when_called = running_rates(work[1], running, curves, period)[2]
    return (1 - called) * running_rates(work[0], running, curves, period)[2] + called * when_called


@inner_kernel
def _dispatch_hour(offers: Offers, hour: _Hour, work: Floats) -> None:
    """The outer iteration, on mu."""
    market, called = hour.market, hour.market[CALLED]
    first = last = market[RESERVE_PRICE]
    if market[MOST_RESERVE] == 0:
        _meet_power(offers, hour, 0.0, -np.inf, work)
        return
    held = _meet_power(offers, hour, called, first, work)
    target = min(max(held, market[LEAST_RESERVE]), market[MOST_RESERVE])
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
        miss = _meet_power(offers, hour, called, mu, work) - target
        if bracketed and miss * first_miss > 0:
            first, first_miss = mu, miss
            _keep(work, work[6:8])
        else:
            last, last_miss = mu, miss
            _keep(work, work[8:])
    _blend(work, work[6:], first_miss, last_miss)


@inner_kernel
def _meet_power(offers: Offers, hour: _Hour, called: float, mu: float, work: Floats) -> float:
    """The inner iteration, on lambda. Returns the reserve held."""
    running, market = hour.running, hour.market
    last = market[LOW_PRICE]
    total = _respond(offers, running, called, last, mu, work)
    wanted = total
    if total < market[KINK]:
        last = market[HIGH_PRICE]
        total = _respond(offers, running, called, last, mu, work)
        wanted = min(total, market[KINK])
    target = min(max(wanted, hour.least), hour.most)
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


@inner_kernel
def _respond(offers: Offers, running: Records, called: float, lam: float, mu: float, work: Floats) -> float:
    """Each unit's best answer to the two prices. Returns total output."""
    width, slope, curvature, first = offers.width, offers.slope, offers.curvature, offers.first
    uncalled_price, called_price = (lam - mu) / max(1 - called, 1e-12), mu / max(called, 1e-12)
    total = 0.0
    for index in range(len(running)):
        unit = running[index]
        alone = uncalled = when_called = offers.p_min[unit["index"]]
        for piece in range(first[unit["index"]], first[unit["index"] + 1]):
            alone += _used(lam, slope[piece], curvature[piece], width[piece])
            if mu > -np.inf:
                uncalled += _used(uncalled_price, slope[piece], curvature[piece], width[piece])
                when_called += _used(called_price, slope[piece], curvature[piece], width[piece])
        output = min(max(uncalled, unit["low"]), unit["high"])
        if when_called <= output:
            output = when_called = min(max(alone, unit["low"]), unit["high"])
        work[0, index], work[1, index] = output, when_called
        total += output
    return total


@inlined_kernel
def _used(price: float, slope: float, curvature: float, width: float) -> float:
    if price <= slope:
        return 0.0
    return width if price >= slope + curvature * width else (price - slope) / curvature


@inlined_kernel
def _between(first: float, first_miss: float, last: float, last_miss: float, step: int) -> float:
    return first + (last - first) * (0.5 if step % 2 else first_miss / (first_miss - last_miss))


@inner_kernel
def _keep(work: Floats, end: Floats) -> None:
    for index in range(work.shape[1]):
        end[0, index], end[1, index] = work[0, index], work[1, index]


@inner_kernel
def _blend(work: Floats, ends: Floats, first_miss: float, last_miss: float) -> None:
    """Balance between the kept ends; with no bracket, the end that comes nearest."""
    share = 1.0 if abs(last_miss) < abs(first_miss) else 0.0
    if first_miss * last_miss < 0:
        share = first_miss / (first_miss - last_miss)
    for side in range(2):
        for index in range(work.shape[1]):
            work[side, index] = (1 - share) * ends[side, index] + share * ends[2 + side, index]
