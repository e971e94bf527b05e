"""The pricing subproblem: each unit's best schedule at given prices for power and reserve, as if it were alone.

It is first solved without ramps, which is fast. Only a unit whose answer breaks a ramp is solved again, by `ramp_dp`.
"""

from typing import NamedTuple

import numpy as np

from moo.arrays import Flags, Floats
from moo.dispatch.price_taking import take_prices
from moo.exact.pricing.ramp_dp import commit_ramped, dispatch_ramped
from moo.instance.instance import Instance
from moo.instance.limits import with_finite_ramps
from moo.instance.offers import OfferTable
from moo.instance.switching import Switching
from moo.instance.unit_plan import PERIODS_ON, STARTS, plan_unit
from moo.jit import kernel


class Pricing(NamedTuple):
    """The units' answers to one set of prices. The first four arrays are shaped (units, periods)."""

    on: Flags
    power: Floats
    reserve: Floats
    gain: Floats  # from being on in each period, ramps aside
    values: Floats  # by unit: its optimum, or a bound where starts or hours are limited; minus infinity if infeasible

    @property
    def supplied(self) -> Floats:
        """Rows: the fleet's power in each period, and its reserve."""
        return np.array([self.power.sum(axis=0), self.reserve.sum(axis=0)])


def price_units(
    instance: Instance, offers: OfferTable, weight: float, prices: Floats, on: Flags | None = None
) -> Pricing:
    """Return every unit's best schedule under all of its own rules. `prices` has a row for power and one for reserve.

    Given `on`, return the best dispatch of that commitment. A value is then 0, or minus infinity where the unit's
    ramps cannot follow it.
    """
    called = instance.called
    hours = instance.hours
    power, reserve, gain = take_prices(offers, prices, called, hours)
    values = np.zeros(len(power))
    multipliers = np.zeros((len(power), 2))  # of each unit's limits on starts and on periods on
    commitment_is_given = on is not None
    if on is None:
        on = np.empty(instance.shape, bool)
        _commit_units(instance.switching, gain, weight, on, values, multipliers)
    if instance.has_ramps:
        limits = with_finite_ramps(instance.limits)
        if not commitment_is_given:
            commit_ramped(
                offers, limits, prices, called, hours, instance.switching, weight, multipliers, on, power, values
            )
        feasible = dispatch_ramped(offers, limits, prices, called, hours, on, power, reserve)
        if commitment_is_given:
            values[~feasible] = -np.inf
    power *= on
    if instance.has_reserve:
        reserve *= on
    return Pricing(on, power, reserve, gain, values)


@kernel
def _commit_units(
    switching: Switching, gain: Floats, weight: float, on: Flags, values: Floats, multipliers: Floats
) -> None:
    """Fill `on`, `values` and `multipliers` from each unit's dynamic program without ramps."""
    for unit in range(len(values)):
        value, per_start, per_period_on = plan_unit(switching, unit, gain[unit], 1.0, weight, on[unit])
        values[unit] = value
        multipliers[unit, STARTS] = per_start
        multipliers[unit, PERIODS_ON] = per_period_on
