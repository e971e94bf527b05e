"""What a schedule does with its stores: their flows, and the energy that they hold."""

from typing import NamedTuple

import numpy as np

from moo.arrays import Floats
from moo.case import Case


class StoreUse(NamedTuple):
    """Arrays are shaped (stores, periods)."""

    charge: Floats  # MW taken from the grid, as a positive number
    discharge: Floats  # MW given to it
    energy_held: Floats  # MWh at the end of the period
    cycles: Floats  # by store: the energy drawn from it, over what lies between its energy_min and energy_max

    @classmethod
    def of(cls, case: Case, store_power: Floats) -> "StoreUse":
        stores, hours = case.stores, case.settings.period_hours
        charge = np.maximum(-store_power, 0.0) + 0.0
        discharge = np.maximum(store_power, 0.0)
        stored = hours * charge * stores.charge_efficiency[:, None]
        drawn = hours * discharge / stores.discharge_efficiency[:, None]
        energy_held = stores.energy_initial[:, None] + np.cumsum(stored - drawn, axis=1)
        usable = stores.energy_max - stores.energy_min
        return cls(charge, discharge, energy_held, drawn.sum(axis=1) / np.where(usable > 0, usable, np.inf))
