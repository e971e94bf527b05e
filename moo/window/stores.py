"""The energy with which a window must leave its stores.

Energy that is left at a window's end earns it nothing, so on its own it would empty them. Its `energy_final` is
therefore set by a look at the rest of the case.
"""

from dataclasses import replace

import numpy as np

from moo.arrays import Floats
from moo.case import Case
from moo.case.stores import StoreLimits
from moo.errors import InfeasibleError
from moo.features import COUPLED_STORAGE


def needed_energy(whole: Case, stop: int) -> Floats:
    """Return the least energy before period `stop` from which each store can still charge up to its energy_final."""
    stores = whole.stores
    return np.maximum(stores.energy_final - _most_stored(whole, stop, len(whole.market)), stores.energy_min)


def kept_energy(whole: Case, first: int, energy: Floats, stop: int, price: Floats) -> Floats:
    """Return the energy that is worth having before period `stop`, for stores that hold `energy` before `first`.

    It is what each store would then hold on its own best plan to the case's end, at the `price` that is expected from
    `first` on. A fleet that must serve its demand has no such price, and keeps the case's energy_initial.
    """
    if whole.settings.demand == "serve" and COUPLED_STORAGE in whole.features:
        return np.minimum(whole.stores.energy_initial, energy + _most_stored(whole, first, stop))
    from moo.instance.store_dp import LEVEL, PLAN_ROWS, relaxed_store_plan
    from moo.instance.stores import store_table

    limits = StoreLimits(*(limit[:, first:] for limit in whole.store_limits))
    try:
        table = store_table(whole, replace(whole.stores, energy_initial=energy), limits, 1.0)
    except InfeasibleError:  # the solve will name the store that cannot reach its energy_final
        return whole.stores.energy_min
    plan = np.empty((PLAN_ROWS, len(price)))
    kept = energy.copy()
    for store in range(table.number):
        relaxed_store_plan(table, store, price, price, plan)
        kept[store] += plan[LEVEL, stop - first - 1]
    return np.minimum(kept, whole.stores.energy_max)


def _most_stored(whole: Case, first: int, stop: int) -> Floats:
    charge = whole.store_limits.charge[:, first:stop].sum(axis=1)
    return np.asarray(whole.settings.period_hours * whole.stores.charge_efficiency * charge)
