"""What a case asks of a method beyond the basic model. Each method lists those that it supports and refuses the rest.

A feature is named by its `Column`, by its table, or here where it follows from several values. The names are in
`moo.features`.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from moo.arrays import Flags
from moo.case.columns import MARKET_COLUMNS, UNIT_COLUMNS
from moo.case.tables import SETTINGS_FILE, TABLES
from moo.features import (
    CONCAVE,
    COUPLED_STORAGE,
    FUEL_PRICES,
    INITIAL_POWER,
    LIMITS,
    NOT_CONVEX,
    PLAIN_EMISSION_RULES,
    POLLUTANT_OBJECTIVE,
    POLLUTANT_PRICES,
    STORAGE,
    WARM_STARTS,
)

if TYPE_CHECKING:
    from moo.case.case import Case


def feature_sources(case: "Case") -> dict[str, str]:
    """Each feature in use, with the first place that uses it: `unit 'Coal'`, `market.csv, column carbon_price`."""
    sources: dict[str, str] = {}
    for feature, uses in _by_unit(case):
        for unit in np.flatnonzero(uses)[:1]:
            sources.setdefault(feature, f"unit '{case.units.names[unit]}'")
    for column in MARKET_COLUMNS:
        if column.feature and column.is_stated(getattr(case.market, column.name)).any():
            sources.setdefault(column.feature, f"{TABLES['market'].file}, column {column.name}")
    for kind in TABLES.values():
        if kind.feature and _has_rows(getattr(case, kind.name)):
            sources.setdefault(kind.feature, kind.file)
    for feature, source in _of_pollutants_and_limits(case):
        sources.setdefault(feature, source)
    if case.stores:
        sources[STORAGE] = TABLES["storage"].file
        couplings = _store_couplings(case)
        for period in np.flatnonzero(np.any(list(couplings.values()), axis=0))[:1]:
            causes = " and ".join(cause for cause, holds in couplings.items() if holds[period])
            sources[COUPLED_STORAGE] = f"{TABLES['market'].file}, period {case.market.periods[period]}, where {causes}"
    return sources


def _of_pollutants_and_limits(case: "Case") -> Iterator[tuple[str, str]]:
    """A feature, and a place that uses it. A pollutant that is only reported asks nothing of a method."""
    for pollutant in case.pollutants:
        if pollutant.name in case.emission_prices:
            yield POLLUTANT_PRICES, f"{TABLES['market'].file}, column pollutant_price_{pollutant.name}"
    if case.settings.objective:
        yield POLLUTANT_OBJECTIVE, f"{SETTINGS_FILE}, key objective"
        for rule in case.emission_rules:
            yield PLAIN_EMISSION_RULES, rule.name
    if any(len(constraint.first) for constraint in case.side_constraints):
        yield LIMITS, TABLES["limits"].file


def _store_couplings(case: "Case") -> dict[str, Flags]:
    """Return each cause that couples a store to the units, in words, with the periods in which it holds.

    In these, the worth of a store's power may depend on what the units or other stores do.
    In all others it is the spot price, or the price of purchases where the demand is served, and no rule of the market
    can bind on it. Reserve and limits on sums do not count here: a store has no part in them.
    """
    market = case.market
    most_output = case.limits.p_max.sum(axis=0) + case.store_limits.discharge.sum(axis=0)
    if case.settings.demand == "serve":
        purchases_can_run_out = case.least_generation + case.store_limits.charge.sum(axis=0) > 0
        return {
            "purchases can run out": purchases_can_run_out,
            "demand limits the output": most_output > case.most_generation,
        }
    resold = np.where(market.price > market.buy_price, market.buy_limit, 0.0)
    market_can_fill = most_output + resold > case.most_generation
    # A contract takes own power, unless purchases can cover it and cost no more than own power would fetch.
    contract_is_bought = (market.contract <= market.buy_limit) & (market.buy_price <= market.price)
    return {
        "demand limits the sales": market_can_fill,
        "a contract takes own power": (market.contract > 0) & ~contract_is_bought,
    }


def _has_rows(part: Any) -> bool:
    return part is not None and any(np.size(array) for array in part)


def _by_unit(case: "Case") -> Iterator[tuple[str, ArrayLike]]:
    """A feature, and whether each unit uses it."""
    units = case.units
    for column in UNIT_COLUMNS:
        if column.feature:
            yield column.feature, column.is_stated(getattr(units, column.name))
    by_period = case.fuel_prices.row > 0
    yield FUEL_PRICES, by_period

    heat_up, heat_down = units.heat_quadratic > 0, units.heat_quadratic < 0
    bumpy = np.zeros(len(units), dtype=bool)
    for unit, curve in enumerate(units.curves):
        if curve is not None:
            bumpy[unit] = not curve.convex or (by_period[unit] and not curve.bends_up(curve.heat))
            heat_up[unit] = not curve.bends_up(-curve.heat)
    yield NOT_CONVEX, bumpy
    for pollutant in case.pollutants:
        if pollutant.name in (case.settings.objective, *case.emission_prices):
            yield CONCAVE, pollutant.polynomial[:, 2] + pollutant.per_heat * units.heat_quadratic < 0
            curves = zip(units.curves, pollutant.per_heat, strict=True)
            yield (
                NOT_CONVEX,
                [curve is not None and not curve.bends_up(factor * curve.heat) for curve, factor in curves],
            )
    paid_to_burn = (case.fuel_prices.values.min(axis=1) < 0)[case.fuel_prices.row]
    yield CONCAVE, (units.cost_quadratic < 0) | (units.emission_quadratic < 0) | heat_down | (heat_up & paid_to_burn)

    tiers = (units.warm_hours > units.hot_hours) | (units.hot_hours != units.min_down + units.cold_hours)
    yield WARM_STARTS, (tiers | (units.start_heats[:, 2] != units.start_heats[:, 0])) & case.settings.cold_starts
    yield INITIAL_POWER, units.initially_on & (units.initial_power < units.p_min)
