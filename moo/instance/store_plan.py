"""Stores that nothing couples to the units: each is a problem of its own, solved once for all points of a front.

Such a store emits nothing and trades at fixed prices, so its best plan is the same beside every schedule of the units.
`instance_for` therefore puts its profit into the market's fixed income, and `Instance.schedule` adds its plan.
"""

import math
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from moo.arrays import Floats, frozen
from moo.case import Case
from moo.features import COUPLED_STORAGE
from moo.instance.store_dp import CHARGE, DISCHARGE, LEVEL, PLAN_ROWS, relaxed_store_plan
from moo.instance.store_exact import best_store_levels
from moo.instance.stores import stores_of

_IDLE = 1e-13  # of a store's largest power: less is the rounding of its levels


class StorePlan(NamedTuple):
    """The best plan of a case's stores."""

    power: Floats  # (stores, periods), in MW: negative while charging
    profit: Floats  # by period: what the stores add to that of any schedule
    bound: float  # proven: no plan adds more over the horizon. It differs from the plan's profit by rounding


_PLANS: WeakKeyDictionary[Case, StorePlan] = WeakKeyDictionary()


def plan_stores(case: Case) -> StorePlan | None:
    """Return the stores' best plan. Return None if the case has no store, or couples one to its units."""
    if not case.stores or COUPLED_STORAGE in case.features:
        return None
    if case not in _PLANS:
        _PLANS[case] = _best_plan(case)
    return _PLANS[case]


def store_price(case: Case) -> Floats:
    """Return the price at which an uncoupled store trades. Where demand is served, it changes only what is bought."""
    return np.array(case.market.buy_price if case.settings.demand == "serve" else case.market.price)


def _best_plan(case: Case) -> StorePlan:
    stores = stores_of(case, 1.0)
    price = store_price(case)
    levels = np.empty(stores.most_charge.shape)
    plan = np.empty((PLAN_ROWS, len(price)))
    bound = 0.0
    for store in range(stores.number):
        store_bound = relaxed_store_plan(stores, store, price, price, plan)
        levels[store] = plan[LEVEL]
        if np.minimum(plan[CHARGE], plan[DISCHARGE]).any():
            levels[store], store_bound = best_store_levels(stores, store, price)
        bound += store_bound
    power = stores.power_between(levels)
    power[np.abs(power) <= _IDLE * stores.sizes[:, None]] = 0.0
    profit = stores.hours * (price * power.sum(axis=0) - stores.variable_cost @ np.maximum(power, 0))
    return StorePlan(frozen(power), frozen(profit), max(bound, math.fsum(profit)))
