"""Lambda iteration for power and reserve together: the dispatch of the genetic algorithm.

Lambda prices power and mu prices reserve. With call probability r and running cost F, a unit's output p and its output
when called, q, meet `(1 - r) F'(p) = lambda - mu` and `r F'(q) = mu`. Its reserve is q - p. An outer iteration on mu
meets the reserve, and for each mu an inner iteration on lambda meets the power.

Each multiplier is bracketed, then narrowed by secant and bisection steps in turn. The answer is the blend of the
bracket's two ends that balances exactly, which also settles ties between units with equal incremental costs.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from moo.arrays import Floats
from moo.baselines.period import (
    WINDOW,
    DispatchRequest,
    Windows,
    clip_to_window,
    copy_outputs,
    fill_windows,
    running_totals,
)
from moo.baselines.run import DispatchFunction, HeuristicRun
from moo.errors import InputError
from moo.features import CONCAVE, NOT_CONVEX
from moo.instance.curves import Curves
from moo.instance.limits import OutputLimits
from moo.instance.market import CALLED, HIGH_PRICE, KINK, LEAST_RESERVE, LOW_PRICE, MOST_RESERVE, RESERVE_PRICE
from moo.instance.offers import Offers, offer_table, offers_in
from moo.jit import inlined_kernel, inner_kernel, kernel, plain_int

_MOST_STEPS = 60  # of each iteration
_BALANCE_TOLERANCE = 1e-9  # MW
_LAMBDA_TOLERANCE = 1e-9  # of the bracket's width, relative to lambda
_MU_TOLERANCE = 1e-7  # of the bracket's width, relative to mu
_LARGEST_LAMBDA = 1e15  # per MWh; a balance that needs more cannot be met
_LARGEST_MU = 1e13
_STRIDE_GROWTH = 4  # from one step to the next, until there is a bracket
_LEAST_PROBABILITY = 1e-12  # keeps a call probability of 0 or 1 from dividing by zero
_NO_RESERVE = -np.inf  # the mu of a period without a reserve market

_EMISSION_LIMIT_STEPS = 24  # of the bisection for the emission price that meets a period's limit
_LARGEST_EMISSION_WEIGHT = 1 - 1e-7  # in that bisection

# The workspace is shaped (5, 2, units). It holds five dispatches: the trial, and both ends of each bracket.
_TRIAL, _LAMBDA_A, _LAMBDA_B, _MU_A, _MU_B = range(5)
_P, _Q = range(2)  # the rows of a dispatch: output, and output when called


class _Period(NamedTuple):
    running: Windows
    market: Floats  # the period's row
    least: float  # MW of total output
    most: float


def lambda_dispatcher(run: HeuristicRun) -> DispatchFunction:
    """Return the dispatch function for a run, or refuse curves that have no rising incremental cost."""
    for feature, place in run.case.feature_sources.items():
        if feature in (NOT_CONVEX, CONCAVE):
            raise InputError(f"{place}: dispatch=lambda does not support {feature}; dispatch=position does")
    return partial(_dispatch, *run.kernel_arguments, run.objective.typical_price)


@kernel
def _dispatch(
    limits: OutputLimits,
    curves: Curves,
    market: Floats,
    typical_price: float,
    request: DispatchRequest,
    power: Floats,
    reserve: Floats,
) -> None:
    """Fill `power` and `reserve` in the periods that the request marks."""
    members, units, periods = power.shape
    windows = np.empty(units, WINDOW)
    work = np.zeros((5, 2, units))
    trial = work[_TRIAL]
    called = market[0, CALLED]
    for member in range(members):
        emission_price = request.emission_price[member]
        period_class = limits.period_class[0]  # periods of one class share their offers
        offers = _offers(limits, curves, emission_price, period_class)
        for period in range(periods):
            if not request.to_dispatch[member, period]:
                continue
            if limits.period_class[period] != period_class:
                period_class = limits.period_class[period]
                offers = _offers(limits, curves, emission_price, period_class)
            count, least, most = fill_windows(limits, market, request.ceiling[member], power[member], period, windows)
            running = windows[:count]
            problem = _Period(running, market[period], least, most)
            _meet_reserve(offers, problem, work)

            limit = request.emission_limit[member, period]
            if limit < np.inf and _expected_emission(trial, running, curves, period, called) > limit:
                # Bisect the weight of emission. The last step dispatches at the end that meets the limit.
                too_low = 0.0
                high_enough = _LARGEST_EMISSION_WEIGHT
                for step in range(_EMISSION_LIMIT_STEPS + 1):
                    weight = 0.5 * (too_low + high_enough) if step < _EMISSION_LIMIT_STEPS else high_enough
                    raised_price = emission_price + typical_price * weight / (1 - weight)
                    _meet_reserve(_offers(limits, curves, raised_price, period_class), problem, work)
                    if _expected_emission(trial, running, curves, period, called) > limit:
                        too_low = weight
                    else:
                        high_enough = weight

            for index in range(count):
                unit = running[index]["unit"]
                power[member, unit, period] = trial[_P, index]
                reserve[member, unit, period] = trial[_Q, index] - trial[_P, index]


@kernel
def _offers(limits: OutputLimits, curves: Curves, emission_price: float, period_class: int) -> Offers:
    """Return the units' curves of cost plus priced emission in one class of periods."""
    return offers_in(offer_table(curves, limits, 1.0, emission_price, period_class, plain_int(1)), plain_int(0))


@inner_kernel
def _expected_emission(dispatch: Floats, running: Windows, curves: Curves, period: int, called: float) -> float:
    _, _, if_not_called = running_totals(dispatch[_P], running, curves, period)
    _, _, if_called = running_totals(dispatch[_Q], running, curves, period)
    return (1 - called) * if_not_called + called * if_called


@inner_kernel
def _meet_reserve(offers: Offers, problem: _Period, work: Floats) -> None:
    """The outer iteration, on mu. It leaves the period's dispatch in `work[_TRIAL]`."""
    market = problem.market
    called = market[CALLED]
    if market[MOST_RESERVE] == 0:
        _meet_power(offers, problem, 0.0, _NO_RESERVE, work)
        return

    # At the market's price the units hold what pays. The target is the nearest amount that the market allows.
    mu_a = mu_b = market[RESERVE_PRICE]
    held = _meet_power(offers, problem, called, mu_a, work)
    target = min(max(held, market[LEAST_RESERVE]), market[MOST_RESERVE])
    error_a = error_b = held - target
    _copy(work[_TRIAL], work[_MU_A])
    _copy(work[_TRIAL], work[_MU_B])

    stride = -1.0 if error_a > 0 else 1.0
    for step in range(_MOST_STEPS):
        if abs(error_a) < _BALANCE_TOLERANCE or abs(error_b) < _BALANCE_TOLERANCE:
            break
        bracketed = error_a * error_b < 0
        mu = _inside_bracket(mu_a, error_a, mu_b, error_b, step) if bracketed else mu_b + stride
        stride *= _STRIDE_GROWTH
        if abs(mu) > _LARGEST_MU or (bracketed and abs(mu_a - mu_b) < _MU_TOLERANCE * (1 + abs(mu))):
            break
        error = _meet_power(offers, problem, called, mu, work) - target
        if bracketed and error * error_a > 0:
            mu_a, error_a = mu, error
            _copy(work[_TRIAL], work[_MU_A])
        else:
            mu_b, error_b = mu, error
            _copy(work[_TRIAL], work[_MU_B])
    _blend(work[_MU_A], error_a, work[_MU_B], error_b, work[_TRIAL])


@inner_kernel
def _meet_power(offers: Offers, problem: _Period, called: float, mu: float, work: Floats) -> float:
    """The inner iteration, on lambda. It leaves the dispatch in `work[_TRIAL]`, and returns the reserve held."""
    running = problem.running
    market = problem.market
    trial = work[_TRIAL]

    # Output earns the high price up to the kink, and the low price beyond it. Find the total that pays best.
    start = market[LOW_PRICE]
    total = _outputs_at(offers, running, called, start, mu, trial)
    most_profitable = total
    if total < market[KINK]:
        start = market[HIGH_PRICE]
        total = _outputs_at(offers, running, called, start, mu, trial)
        most_profitable = min(total, market[KINK])
    target = min(max(most_profitable, problem.least), problem.most)
    lambda_a = lambda_b = start
    error_a = error_b = total - target
    _copy(trial, work[_LAMBDA_A])
    _copy(trial, work[_LAMBDA_B])

    first_stride = 1 + 0.1 * abs(start)
    stride = -first_stride if error_a > 0 else first_stride
    for step in range(_MOST_STEPS):
        if abs(error_a) < _BALANCE_TOLERANCE or abs(error_b) < _BALANCE_TOLERANCE:
            break
        bracketed = error_a * error_b < 0
        lam = _inside_bracket(lambda_a, error_a, lambda_b, error_b, step) if bracketed else lambda_b + stride
        stride *= _STRIDE_GROWTH
        if abs(lam) > _LARGEST_LAMBDA or (bracketed and abs(lambda_a - lambda_b) < _LAMBDA_TOLERANCE * (1 + abs(lam))):
            break
        error = _outputs_at(offers, running, called, lam, mu, trial) - target
        if bracketed and error * error_a > 0:
            lambda_a, error_a = lam, error
            _copy(trial, work[_LAMBDA_A])
        else:
            lambda_b, error_b = lam, error
            _copy(trial, work[_LAMBDA_B])
    _blend(work[_LAMBDA_A], error_a, work[_LAMBDA_B], error_b, trial)

    held = 0.0
    for index in range(len(running)):
        held += trial[_Q, index] - trial[_P, index]
    return held


@inner_kernel
def _outputs_at(offers: Offers, running: Windows, called: float, lam: float, mu: float, dispatch: Floats) -> float:
    """Fill `dispatch` with each unit's best p and q at these multipliers, and return the total of p."""
    width = offers.width
    slope = offers.slope
    curvature = offers.curvature
    price_of_p = (lam - mu) / max(1 - called, _LEAST_PROBABILITY)
    price_of_q = mu / max(called, _LEAST_PROBABILITY)
    total = 0.0
    for index in range(len(running)):
        unit = running[index]["unit"]
        p = q = without_reserve = offers.p_min[unit]
        for piece in range(offers.first[unit], offers.first[unit + 1]):
            without_reserve += _piece_output(lam, slope[piece], curvature[piece], width[piece])
            if mu > _NO_RESERVE:
                p += _piece_output(price_of_p, slope[piece], curvature[piece], width[piece])
                q += _piece_output(price_of_q, slope[piece], curvature[piece], width[piece])
        p = clip_to_window(p, running[index])
        if q <= p:  # the unit holds no reserve, so F'(p) = lambda
            p = q = clip_to_window(without_reserve, running[index])
        dispatch[_P, index] = p
        dispatch[_Q, index] = q
        total += p
    return total


@inlined_kernel
def _piece_output(price: float, slope: float, curvature: float, width: float) -> float:
    """Return the MW of one piece of a curve whose incremental cost, slope + curvature x MW, is below the price."""
    if price <= slope:
        return 0.0
    if price >= slope + curvature * width:
        return width
    return (price - slope) / curvature


@inlined_kernel
def _inside_bracket(a: float, error_a: float, b: float, error_b: float, step: int) -> float:
    """Return the secant point in even steps, and the midpoint in odd ones."""
    share = error_a / (error_a - error_b) if step % 2 == 0 else 0.5
    return a + (b - a) * share


@inner_kernel
def _copy(dispatch: Floats, target: Floats) -> None:
    for row in (_P, _Q):
        copy_outputs(dispatch[row], target[row], dispatch.shape[1])


@inner_kernel
def _blend(end_a: Floats, error_a: float, end_b: Floats, error_b: float, result: Floats) -> None:
    """Fill `result` with the blend of a bracket's ends that has no error. Without a bracket, take the nearer end."""
    if error_a * error_b < 0:
        share_b = error_a / (error_a - error_b)
    elif abs(error_b) < abs(error_a):
        share_b = 1.0
    else:
        share_b = 0.0
    for row in (_P, _Q):
        for index in range(result.shape[1]):
            result[row, index] = (1 - share_b) * end_a[row, index] + share_b * end_b[row, index]
