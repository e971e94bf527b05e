"""Reserve for the methods whose papers dispatch power only."""

import numpy as np

from moo.arrays import Floats
from moo.baselines.hour import OFF, Orders
from moo.baselines.scoring import rates_of
from moo.instance.instance import Instance
from moo.instance.market import LEAST_RESERVE, MOST_RESERVE, RESERVE_PRICE


def share_reserve(instance: Instance, orders: Orders, power: Floats, reserve: Floats) -> None:
    """Fill `reserve` in proportion to the headroom that the dispatch left, where that pays or must be served."""
    if not instance.has_reserve:
        return
    market, called, on = instance.market, instance.called, orders.ceiling != OFF
    full = instance.output_limits()[1] * on
    headroom = np.maximum(full - power, 0)
    if not market[:, LEAST_RESERVE].any():
        cost, emission = rates_of(instance.curves, on, full) - rates_of(instance.curves, on, power)
        if_called = cost + orders.price[:, None, None] * emission
        may_emit_more = np.isinf(instance.emission_limit) | (called == 0)
        headroom *= (market[:, RESERVE_PRICE] * headroom > called * if_called) & may_emit_more
    reserve[:] = headroom * np.minimum(market[:, MOST_RESERVE] / np.maximum(headroom.sum(axis=1), 1e-12), 1)[:, None]
