"""The market that coupled stores leave to the units, once their plan is fixed. It only steers the search."""

import numpy as np

from moo.arrays import Floats
from moo.instance.instance import Instance
from moo.instance.market import BASE, HIGH_PRICE, KINK, LEAST, MOST
from moo.instance.stores import StoreTable


def shifted(market: Floats, supplied: Floats, cost: Floats | float = 0.0) -> Floats:
    """Return the market for the rest of the power, after this much was supplied at this cost per hour."""
    residual = market.copy()
    residual[:, [LEAST, KINK, MOST]] -= supplied[:, None]
    residual[:, BASE] += market[:, HIGH_PRICE] * supplied - cost
    return residual


def residual_market(instance: Instance, store_power: Floats) -> Floats:
    """Return the units' market beside this power of the stores, which is negative while they charge."""
    stores = instance.stores
    if not stores.number:
        return instance.market
    residual = shifted(instance.market, store_power.sum(axis=0), stores.variable_cost @ np.maximum(store_power, 0))
    may_come_from_spot = np.maximum(-store_power, 0).sum(axis=0) * np.isfinite(stores.spot_price)
    residual[:, LEAST] = np.maximum(residual[:, LEAST] - may_come_from_spot, 0)
    return residual


def widest_market(instance: Instance) -> Floats:
    """Return the market with limits on the units' power that hold whatever the stores do, so that cuts are valid."""
    widest = instance.market.copy()
    widest[:, LEAST] -= instance.stores.most_discharge.sum(axis=0)
    widest[:, MOST] += instance.stores.most_charge.sum(axis=0)
    return widest


def joined_store_power(stores: StoreTable, early: Floats, late: Floats, join: int) -> Floats:
    """Follow one plan up to the period `join`. Then go to the other's levels as fast as possible, and follow that."""
    power = np.hstack([early[:, :join], late[:, join:]])
    ahead = (_rises(stores, early[:, :join]) - _rises(stores, late[:, :join])).sum(axis=1)  # of the late plan's level
    for period in range(join, power.shape[1]):
        if not ahead.any():
            break
        column = slice(period, period + 1)
        wanted = _rises(stores, late[:, column])[:, 0] - ahead
        lowest, highest = (
            _rises(stores, flow[:, column])[:, 0] for flow in (stores.most_discharge, -stores.most_charge)
        )
        rise = np.clip(wanted, lowest, highest)
        per_mw = np.where(rise > 0, stores.charge_efficiency, 1 / stores.discharge_efficiency)
        power[:, period] = -rise / (stores.hours * per_mw)
        ahead = rise - wanted
    return power


def _rises(stores: StoreTable, power: Floats) -> Floats:
    """Return by how much each store's level rises in each period."""
    per_mw = np.where(power < 0, stores.charge_efficiency[:, None], 1 / stores.discharge_efficiency[:, None])
    return np.asarray(-stores.hours * per_mw * power)
