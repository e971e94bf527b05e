"""Reserve for the methods whose papers dispatch power only."""

import numpy as np

from moo.arrays import Floats
from moo.baselines.period import OFF, DispatchRequest
from moo.baselines.scoring import unit_rates
from moo.instance.instance import Instance
from moo.instance.market import LEAST_RESERVE, MOST_RESERVE, RESERVE_PRICE

_LEAST_HEADROOM = 1e-12  # MW; keeps a fleet at full load from dividing by zero


def share_reserve(instance: Instance, request: DispatchRequest, power: Floats, reserve: Floats) -> None:
    """Fill `reserve` in proportion to the headroom that the dispatch left, where that pays or must be served."""
    if not instance.has_reserve:
        return
    market = instance.market
    on = request.ceiling != OFF
    _, p_max = instance.output_limits()
    full_load = p_max * on
    headroom = np.maximum(full_load - power, 0)
    must_be_served = market[:, LEAST_RESERVE].any()
    if not must_be_served:
        extra_cost, extra_emission = unit_rates(instance.curves, on, full_load) - unit_rates(instance.curves, on, power)
        cost_if_called = extra_cost + request.emission_price[:, None, None] * extra_emission
        pays = market[:, RESERVE_PRICE] * headroom > instance.called * cost_if_called
        # Called reserve emits, and the dispatch may have used up a period's emission limit.
        cannot_break_limit = np.isinf(instance.emission_limit) | (instance.called == 0)
        headroom *= pays & cannot_break_limit
    total_headroom = np.maximum(headroom.sum(axis=1), _LEAST_HEADROOM)
    share = np.minimum(market[:, MOST_RESERVE] / total_headroom, 1)
    reserve[:] = headroom * share[:, None]
