"""The power balance of one period, and how outputs are moved onto it."""

import math

from moo.arrays import Floats
from moo.jit import inner_kernel
from moo.nonconvex.fleet import Fleet

BALANCED = 1e-11  # of the load plus 1 MW: what rounding leaves of the balance


@inner_kernel
def loss_row(fleet: Fleet, unit: int, power: Floats) -> float:
    """One entry of B p."""
    total = 0.0
    if fleet.lossy:
        for other in range(len(power)):
            total += fleet.loss_quadratic[unit, other] * power[other]
    return total


@inner_kernel
def shortfall(fleet: Fleet, load: float, power: Floats) -> float:
    """MW by which output falls short of load and losses."""
    for unit in range(len(power)):
        load += (loss_row(fleet, unit, power) + fleet.loss_linear[unit] - 1) * power[unit]
    return load


@inner_kernel
def delivery(fleet: Fleet, unit: int, power: Floats) -> float:
    """The share of the unit's next MW that is not lost."""
    return 1 - fleet.loss_linear[unit] - 2 * loss_row(fleet, unit, power)


@inner_kernel
def balancing_step(short: float, delivered: float, bend: float) -> float:
    """The smaller root of `short - delivered x step + bend x step^2`; NaN if there is none."""
    discriminant = delivered * delivered - 4 * bend * short
    if discriminant < 0:
        return math.nan
    return 2 * short / (delivered + math.copysign(math.sqrt(discriminant), delivered))
