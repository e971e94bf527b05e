"""From a case to an instance."""

from dataclasses import replace

import numpy as np

from moo.arrays import Flags, Floats, Ints
from moo.case import Case
from moo.case.quantities import PLAIN_EMISSION
from moo.instance.curves import LINEAR, QUADRATIC, RATE, SCALE, curves_of
from moo.instance.instance import Instance
from moo.instance.limits import availability_of, output_limits_of
from moo.instance.market import HIGH_PRICE, market_of
from moo.instance.parts import Parts, parts_of
from moo.instance.prices import EMISSION, Prices, cost_by_class, period_classes
from moo.instance.side_constraints import SideConstraints, side_constraints_of
from moo.instance.store_plan import plan_stores
from moo.instance.stores import no_stores, stores_of
from moo.instance.support import require_support
from moo.instance.switching import switching_of
from moo.schedule.checker import tolerance
from moo.schedule.trades import CarbonMarket

_ORDINARY_SIZES = (1.0, 2.0**14)  # MW, of the largest unit: the sizes that absolute tolerances are chosen for
_RESCALED_SIZE = 2.0**10  # what a largest unit of any other size is scaled to, or to just under
_OUTSIZED = 1000  # times the smallest unit


def instance_for(case: Case, method: str) -> Instance:
    """Compile a case for a method, and refuse by name whatever that method does not support."""
    require_support(case, method)
    instance = _compile(case, case.units.p_max, 1.0)
    return _tighten_and_scale(instance) if method == "exact" else instance


def _compile(case: Case, p_max: Floats, mw: float) -> Instance:
    """Build the instance with these capacities, and with power counted in `mw`."""
    availability = availability_of(case)
    parts = parts_of(case)
    series = [*case.emission_prices.values(), *case.fuel_prices.values, *availability.low, *availability.high]
    period_class, first_periods = period_classes(series, case.shape[1])
    prices = _prices_of(case, parts, period_class, first_periods)
    limits = output_limits_of(case, availability, period_class, first_periods, p_max, mw)
    switching = switching_of(case, parts, prices, limits, availability)
    curves = curves_of(case.units, parts, prices, p_max, mw)
    side_constraints = side_constraints_of(case, parts, curves, switching)
    store_plan = plan_stores(case)
    stores = stores_of(case, mw) if store_plan is None else no_stores(case)
    instance = Instance(
        case=case,
        hours=case.settings.period_hours,
        mw=mw,
        capacity=p_max.sum() / mw,
        limits=limits,
        switching=switching,
        curves=curves,
        stores=stores,
        store_plan=store_plan,
        market=market_of(case, p_max.sum(), mw, stores, store_plan),
        side_constraints=side_constraints,
        emission_limit=np.full(case.shape[1], np.inf) if case.settings.objective else case.market.emission_limit.copy(),
        allowances=CarbonMarket(case),
        plain_allowances=_plain_allowances(case, side_constraints),
        row_of=np.arange(case.shape[0]),
    )
    if not len(instance.allowances.prices):
        return instance
    # Far beyond any emission of the fleet, a huge trading limit would only cost digits.
    scales = instance.scales
    allowances = instance.allowances.between(
        scales.least_emission - scales.emission, scales.most_emission + scales.emission
    )
    return replace(instance, allowances=allowances)


def _prices_of(case: Case, parts: Parts, period_class: Ints, first_periods: Ints) -> Prices:
    fuel = np.ascontiguousarray(case.fuel_prices.values[:, first_periods][case.fuel_prices.row])
    by_class = {name: price[first_periods] for name, price in case.emission_prices.items()}
    carbon = by_class.pop(case.settings.objective or PLAIN_EMISSION, np.zeros(len(first_periods)))
    further = np.zeros((len(case.units), len(parts.further), len(first_periods)))
    for name, price in by_class.items():
        further[:, parts.further.index(name)] = price
    return Prices(period_class, fuel, carbon, further)


def _plain_allowances(case: Case, side_constraints: SideConstraints) -> CarbonMarket | None:
    """Where the front is of another pollutant, return the income from allowances around the fleet's plain emission."""
    constraint = side_constraints.index_of("allowance")
    if constraint is None:
        return None
    window = side_constraints.begins[constraint]
    least, most = side_constraints.least_use[window], side_constraints.most_use[window]
    margin = (most - least) or 1.0
    return CarbonMarket(case, plain=True).between(least - margin, most + margin)


def _tighten_and_scale(instance: Instance) -> Instance:
    """Presolve for the exact engine, whose proofs are only as good as their arithmetic.

    Each unit's range is cut to what the market and the stores can use. An outsized unit whose p_min no period can take
    is held off. Power is rescaled where the units are very large or very small.
    """
    case = instance.case
    p_max = _useful_output(instance)
    most_taken = (case.most_generation + instance.stores.most_charge.sum(axis=0)).max()
    never_fits = case.units.p_min > most_taken + tolerance(most_taken)
    usable = ~(never_fits & _outsized(p_max)) | instance.switching.must.any(axis=1)
    mw = _power_unit(np.append(p_max * usable, instance.stores.sizes).max() or 1.0)
    if mw != 1 or (p_max < case.units.p_max).any():
        instance = _compile(case, p_max, mw)
    switching = instance.switching._replace(may=instance.switching.may & usable[:, None])
    capacity = float(p_max @ usable)
    market = market_of(case, capacity, mw, instance.stores, instance.store_plan)
    return replace(instance, switching=switching, capacity=capacity / mw, market=market)


def _power_unit(largest_unit: float) -> float:
    """Return the MW to count power in. It is a power of two, so that scaling rounds nothing."""
    if _ORDINARY_SIZES[0] <= largest_unit <= _ORDINARY_SIZES[1]:
        return 1.0
    return float(2.0 ** np.ceil(np.log2(largest_unit / _RESCALED_SIZE)))


def _outsized(p_max: Floats) -> Flags:
    return p_max > _OUTSIZED * p_max.min(where=p_max > 0, initial=np.inf)


def _useful_output(instance: Instance) -> Floats:
    """Return the most power plus reserve that each unit has a use for.

    No unit can make more than the market and the stores take. An outsized unit whose every further MW loses money and
    emits, such as a slack unit, has no use for more than they need: cut back to that, any schedule is feasible and no
    worse.
    """
    case = instance.case
    limits = instance.limits
    most_charge = instance.stores.most_charge.sum(axis=0)
    useful = np.full(len(limits.p_max), (case.most_generation + most_charge + case.market.reserve).max())
    unavoidable = np.fmax(limits.low.max(axis=1), limits.initial_power)
    for unit in np.flatnonzero(_outsized(limits.p_max)):
        if _more_power_is_never_better(instance, int(unit)):
            needed = max((case.least_generation + most_charge).max(), unavoidable[unit]) + case.market.reserve.max()
            useful[unit] = min(useful[unit], needed)
    return np.minimum(np.maximum(useful, unavoidable), limits.p_max)


def _more_power_is_never_better(instance: Instance, unit: int) -> bool:
    """Return whether the unit's incremental cost is always above the highest price, and no other sum gains by it."""
    curves = instance.curves
    terms = curves.polynomial[unit]
    ends = np.array([instance.limits.p_min[unit], instance.limits.p_max[unit]])
    # (ends, pieces, parts): the polynomial's slope at either end plus any piece's. The true slopes lie among these.
    slopes = terms[LINEAR] + 2 * terms[QUADRATIC] * ends[:, None, None] + curves.slope[unit, : curves.pieces[unit]]
    incremental_costs = cost_by_class(curves.prices, slopes[None], slice(unit, unit + 1))
    loses_money = (incremental_costs > instance.market[:, HIGH_PRICE].max()).all()
    exponential_rises = curves.exponential[unit, SCALE] * curves.exponential[unit, RATE] >= 0
    helps_a_limit, _ = instance.side_constraints.helps_or_hurts(slopes, slice(unit, unit + 1))
    return bool(loses_money and (slopes[..., EMISSION] >= 0).all() and exponential_rises and not helps_a_limit.any())
