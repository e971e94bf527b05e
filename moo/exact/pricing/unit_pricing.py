"""The pricing subproblem: each unit's best plan at given prices for power and reserve, as if it were alone."""

from typing import NamedTuple

import numpy as np

from moo.arrays import Flags, Floats
from moo.dispatch.price_taking import take_prices
from moo.exact.pricing.ramp_dp import dispatch_ramped, plan_ramped
from moo.instance.instance import Instance
from moo.instance.limits import with_finite_ramps
from moo.instance.offers import OfferTable
from moo.instance.switching import Switching
from moo.instance.unit_plan import plan_unit
from moo.jit import kernel


class Pricing(NamedTuple):
    on: Flags
    power: Floats
    reserve: Floats
    gain: Floats  # of being on in each period, ramps aside
    values: Floats  # of each unit's plan, or a bound on it where starts or hours are limited; minus infinity: none

    @property
    def supplied(self) -> Floats:
        """Rows: the fleet's power in each period, and its reserve."""
        return np.array([self.power.sum(axis=0), self.reserve.sum(axis=0)])


def price_units(
    instance: Instance, offers: OfferTable, weight: float, prices: Floats, on: Flags | None = None
) -> Pricing:
    """The best plan of every unit under all of its own rules; given `on`, its best dispatch for that commitment."""
    power, reserve, gain = take_prices(offers, prices, instance.called, instance.hours)
    fixed, values, tolls = on is not None, np.zeros(len(power)), np.zeros((len(power), 2))
    if on is None:
        on = np.empty(instance.shape, bool)
        _plan_units(instance.switching, gain, weight, on, values, tolls)
    if instance.has_ramps:
        shared = (offers, with_finite_ramps(instance.limits), prices, instance.called, instance.hours)
        if not fixed:
            plan_ramped(*shared, instance.switching, weight, tolls, on, power, values)
        dispatch_ramped(*shared, on, power, reserve, values if fixed else np.zeros(len(values)))
    power *= on
    if instance.has_reserve:
        reserve *= on
    return Pricing(on, power, reserve, gain, values)


@kernel
def _plan_units(switching: Switching, gain: Floats, weight: float, on: Flags, values: Floats, tolls: Floats) -> None:
    for unit in range(len(values)):
        values[unit], tolls[unit, 0], tolls[unit, 1] = plan_unit(switching, unit, gain[unit], 1.0, weight, on[unit])
