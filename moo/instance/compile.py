"""From a case to an instance."""

from dataclasses import replace

import numpy as np

from moo.arrays import Flags, Floats
from moo.case import Case
from moo.instance.curves import LINEAR, QUADRATIC, RATE, SCALE, curves_of
from moo.instance.instance import Instance
from moo.instance.limits import limits_of, stretches_of
from moo.instance.market import HIGH_PRICE, market_of
from moo.instance.prices import EMISSION, Prices, cost_by_class, period_classes
from moo.instance.support import require_support
from moo.instance.switching import switching_of
from moo.schedule.checker import tolerance
from moo.schedule.trades import CarbonMarket

_ORDINARY_SIZES = (1.0, 2.0**14)  # MW, of the largest unit: the sizes that absolute tolerances are chosen for
_RESCALED_SIZE = 2.0**10
_OUTSIZED = 1000  # times the smallest unit


def instance_for(case: Case, method: str) -> Instance:
    """The only way to an instance. It refuses, by name, whatever the method does not support.

    For the exact method, each unit's range is cut to what the market can use, and power is rescaled where the units
    are very large or very small. A proof is only as good as its arithmetic.
    """
    require_support(case, method)
    instance = _compiled(case, case.units.p_max, 1.0)
    if method != "exact":
        return instance
    p_max, switching = _useful_output(instance), instance.switching
    too_large = case.units.p_min > case.most_generation.max() + tolerance(case.most_generation.max())
    usable = ~(too_large & _outsized(p_max)) | switching.must.any(axis=1)
    largest = (p_max * usable).max() or 1.0
    mw = (
        1.0
        if _ORDINARY_SIZES[0] <= largest <= _ORDINARY_SIZES[1]
        else 2.0 ** np.ceil(np.log2(largest / _RESCALED_SIZE))
    )
    if mw != 1 or (p_max < case.units.p_max).any():
        instance = _compiled(case, p_max, float(mw))
    switching, capacity = instance.switching._replace(may=switching.may & usable[:, None]), float(p_max @ usable)
    return replace(instance, switching=switching, capacity=capacity / mw, market=market_of(case, capacity, mw))


def _compiled(case: Case, p_max: Floats, mw: float) -> Instance:
    stretches, fuel, carbon = stretches_of(case), case.fuel_prices, case.market.carbon_price
    period_class, firsts = period_classes([carbon, *fuel.values, *stretches.low, *stretches.high], case.shape[1])
    prices = Prices(period_class, np.ascontiguousarray(fuel.values[:, firsts][fuel.row]), carbon[firsts])
    limits = limits_of(case, stretches, period_class, firsts, p_max, mw)
    instance = Instance(
        case,
        case.settings.period_hours,
        mw,
        p_max.sum() / mw,
        limits,
        switching_of(case, prices, limits, stretches),
        curves_of(case.units, prices, p_max, mw),
        market_of(case, p_max.sum(), mw),
        case.market.emission_limit.copy(),
        CarbonMarket(case),
        np.arange(case.shape[0]),
    )
    if not len(instance.allowances.prices):
        return instance
    # Far beyond any emission of the fleet, a huge trading limit would only cost digits.
    scales = instance.scales
    allowances = instance.allowances.between(
        scales.least_emission - scales.emission, scales.most_emission + scales.emission
    )
    return replace(instance, allowances=allowances)


def _outsized(p_max: Floats) -> Flags:
    return p_max > _OUTSIZED * p_max.min(where=p_max > 0, initial=np.inf)


def _useful_output(instance: Instance) -> Floats:
    """The most output plus reserve that each unit has a use for.

    No unit can make more than the market takes. An outsized unit whose every further MW loses money and emits, such as
    a slack unit, has no use for more than the market needs: cut back to that, any schedule is legal and no worse.
    """
    case, limits, curves = instance.case, instance.limits, instance.curves
    useful = np.full(len(limits.p_max), (case.most_generation + case.market.reserve).max())
    held = np.fmax(limits.low.max(axis=1), limits.initial_power)
    for unit in np.flatnonzero(_outsized(limits.p_max)):
        terms, ends = curves.polynomial[unit], np.array([limits.p_min[unit], limits.p_max[unit]])
        slopes = terms[LINEAR] + 2 * terms[QUADRATIC] * ends[:, None, None] + curves.slope[unit, : curves.pieces[unit]]
        dear = (
            cost_by_class(curves.prices, slopes[None], slice(unit, unit + 1)) > instance.market[:, HIGH_PRICE].max()
        ).all()
        if dear and (slopes[..., EMISSION] >= 0).all() and curves.exponential[unit, [SCALE, RATE]].prod() >= 0:
            useful[unit] = min(useful[unit], max(case.least_generation.max(), held[unit]) + case.market.reserve.max())
    return np.minimum(np.maximum(useful, held), limits.p_max)
