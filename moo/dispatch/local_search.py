"""Local search on a commitment: re-commit one unit at a time, by dynamic programming, while the others stay fixed.

The unit's gain from being on in a period is the value of the period's exact dispatch with it, less the value without.
"""

import numpy as np

from moo.arrays import Flags, Floats, Ints
from moo.dispatch.merit_order import MeritOrder, add_supply, fill_unit_supplies, new_unit_supplies
from moo.dispatch.period import best_totals
from moo.instance.switching import Switching
from moo.instance.unit_plan import plan_unit
from moo.jit import inner_kernel, kernel, plain_int


@kernel
def replan_units(
    order: MeritOrder,
    market: Floats,
    switching: Switching,
    hours: float,
    weight: float,
    penalty: float,
    inertia: float,
    units: Ints,
    on: Flags,
) -> bool:
    """Go through `units` once, change `on` in place, and return whether it changed.

    Ramps and emission limits are not seen. Each MW by which a period misses its demand or reserve costs `penalty` per
    hour. Staying as it is earns a unit the share `inertia` of the period's value, so that rounding noise cannot swap
    equally good commitments for ever.
    """
    horizon = on.shape[1]
    classes = order.offers.period_class
    unit_supplies = new_unit_supplies(order)
    supply = np.zeros((horizon, 2, unit_supplies.shape[2]))  # of the committed units, by period
    flipped_supply = np.empty((2, unit_supplies.shape[2]))
    current_value = np.empty(horizon)
    flipped_value = np.empty(horizon)  # with the unit in hand on where it is off, and off where it is on
    gain = np.empty(horizon)
    new_on = np.empty(horizon, np.bool_)

    _fill_supply(order, on, unit_supplies, supply)
    for period in range(horizon):
        value, _, _, violation = best_totals(order.prices[classes[period]], supply[period], market, period)
        current_value[period] = value - penalty * violation

    changed = False
    for unit in units:
        for period in range(horizon):
            if period == 0 or classes[period] != classes[period - 1]:
                fill_unit_supplies(order, classes[period], unit, unit + 1, unit_supplies)
            sign = -1.0 if on[unit, period] else 1.0
            add_supply(flipped_supply, supply[period], unit_supplies, unit, sign)
            value, _, _, violation = best_totals(order.prices[classes[period]], flipped_supply, market, period)
            flipped_value[period] = value - penalty * violation
            improvement = flipped_value[period] - current_value[period] - inertia * abs(current_value[period])
            gain[period] = hours * sign * improvement
        plan_unit(switching, unit, gain, 1.0, weight, new_on)
        for period in range(horizon):
            if new_on[period] != on[unit, period]:
                if len(order.prices) > 1:
                    fill_unit_supplies(order, classes[period], unit, unit + 1, unit_supplies)
                add_supply(supply[period], supply[period], unit_supplies, unit, 1.0 if new_on[period] else -1.0)
                on[unit, period] = new_on[period]
                current_value[period] = flipped_value[period]
                changed = True
    return changed


@inner_kernel
def _fill_supply(order: MeritOrder, on: Flags, unit_supplies: Floats, supply: Floats) -> None:
    """Fill each period's supply curve, in an array of zeros.

    Few units switch from one period to the next, so a period starts from a copy of the one before where it can.
    """
    classes = order.offers.period_class
    units = len(on)
    for period in range(on.shape[1]):
        same_class = period > 0 and classes[period] == classes[period - 1]
        if same_class:  # adding nothing makes the copy, and compiles much sooner than an array assignment
            add_supply(supply[period], supply[period - 1], unit_supplies, units - 1, 0.0)
        else:
            fill_unit_supplies(order, classes[period], plain_int(0), units, unit_supplies)
        for unit in range(units):
            included = same_class and on[unit, period - 1]
            if on[unit, period] != included:
                add_supply(supply[period], supply[period], unit_supplies, unit, 1.0 if on[unit, period] else -1.0)
