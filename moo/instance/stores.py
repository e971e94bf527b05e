"""The stores as the engines read them.

A store's level is the energy that it holds, less what it held before the first period. Each limit is cut to what the
others let the store reach, so that a huge figure for "no limit" costs no digits.
"""

from typing import NamedTuple

import numpy as np

from moo.arrays import Floats
from moo.case import Case
from moo.case.stores import NO_STORES, StoreLimits, Stores
from moo.errors import InfeasibleError
from moo.schedule.checker import tolerance


class StoreTable(NamedTuple):
    """Arrays have an entry for each store. Power is counted in the instance's `mw`, and energy in that times hours."""

    hours: float  # in one period
    most_charge: Floats  # (stores, periods)
    most_discharge: Floats  # (stores, periods)
    least_level: Floats  # 0 or less
    most_level: Floats  # 0 or more
    final_level: Floats  # the least after the last period
    charge_efficiency: Floats
    discharge_efficiency: Floats
    variable_cost: Floats  # of energy discharged
    spot_price: Floats  # by period: at which a store may charge from the spot market; infinite where demand is served

    @property
    def number(self) -> int:
        """How many stores there are."""
        return len(self.least_level)

    @property
    def sizes(self) -> Floats:
        """Each store's largest power, in either direction."""
        return np.maximum(self.most_charge, self.most_discharge).max(axis=1)

    @property
    def most_money(self) -> float:
        """The most that charging from the spot market and the variable costs can come to, in either direction."""
        spot_price = np.where(np.isfinite(self.spot_price), np.abs(self.spot_price), 0.0)
        per_hour = self.most_charge @ spot_price + self.variable_cost * self.most_discharge.sum(axis=1)
        return float(self.hours * per_hour.sum())

    def power_between(self, levels: Floats) -> Floats:
        """Return the power, negative while charging, that leads to these levels at the end of each period."""
        rise = np.diff(levels, prepend=0.0) / self.hours
        power = np.where(rise > 0, -rise / self.charge_efficiency[:, None], -rise * self.discharge_efficiency[:, None])
        return np.clip(power, -self.most_charge, self.most_discharge) + 0.0


def stores_of(case: Case, mw: float) -> StoreTable:
    """Build the table of a case's stores, with power counted in `mw`."""
    return store_table(case, case.stores, case.store_limits, mw)


def no_stores(case: Case) -> StoreTable:
    """Return the table that is left to the engines when the stores are planned apart."""
    no_limits = np.zeros((0, len(case.market)))
    return store_table(case, NO_STORES, StoreLimits(no_limits, no_limits), 1.0)


def store_table(case: Case, stores: Stores, limits: StoreLimits, mw: float) -> StoreTable:
    """Build a table for the case's last periods, as many as `limits` has.

    Raise InfeasibleError if a store cannot reach its energy_final.
    """
    hours = case.settings.period_hours
    price = case.market.price[-limits.charge.shape[1] :]
    usable = stores.energy_max - stores.energy_min
    most_charge = np.minimum(limits.charge, (usable / stores.charge_efficiency / hours)[:, None])
    most_discharge = np.minimum(limits.discharge, (usable * stores.discharge_efficiency / hours)[:, None])
    most_stored = hours * stores.charge_efficiency * most_charge.sum(axis=1)
    most_drawn = hours / stores.discharge_efficiency * most_discharge.sum(axis=1)
    least_level = np.maximum(stores.energy_min - stores.energy_initial, -most_drawn)
    most_level = np.minimum(stores.energy_max - stores.energy_initial, most_stored)
    final_level = stores.energy_final - stores.energy_initial
    for store in np.flatnonzero(final_level > most_level + tolerance(stores.energy_final) / 2):
        raise InfeasibleError(
            f"the case is infeasible: store {stores.names[store]} must end with an energy_final of "
            f"{stores.energy_final[store]:g} MWh, but charging in every period brings it only to "
            f"{stores.energy_initial[store] + most_level[store]:g} MWh"
        )
    is_served = case.settings.demand == "serve"
    return StoreTable(
        hours=float(hours),
        most_charge=most_charge / mw,
        most_discharge=most_discharge / mw,
        least_level=least_level / mw,
        most_level=most_level / mw,
        final_level=np.clip(final_level, least_level, most_level) / mw,
        charge_efficiency=stores.charge_efficiency.copy(),
        discharge_efficiency=stores.discharge_efficiency.copy(),
        variable_cost=stores.variable_cost * mw,
        spot_price=np.full(len(price), np.inf) if is_served else price * mw,
    )
