"""Reserve for the methods whose papers dispatch power only."""

import numpy as np

from moo.arrays import Floats
from moo.baselines.hour import OFF, Orders
from moo.case import Case


def share_reserve(case: Case, orders: Orders, power: Floats, reserve: Floats) -> None:
    """Fill `reserve` in proportion to the headroom that the dispatch left, where that pays or must be served."""
    units, market, called = case.units, case.market, case.settings.reserve_call_probability
    if not market.reserve.any():
        return
    full = np.broadcast_to(units.p_max[:, None], power.shape)
    headroom = np.maximum(full - power, 0) * (orders.ceiling != OFF)
    if case.settings.reserve == "limit":
        fumes = units.emission(full) - units.emission(power)
        if_called = units.cost(full) - units.cost(power) + orders.price[:, None, None] * fumes
        may_emit_more = np.isinf(market.emission_limit) | (called == 0)
        headroom *= (case.reserve_pay * headroom > called * if_called) & may_emit_more
    reserve[:] = headroom * np.minimum(market.reserve / np.maximum(headroom.sum(axis=1), 1e-12), 1)[:, None]
