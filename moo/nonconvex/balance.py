"""The power balance of one period, with losses by Kron's formula p'Bp + B0'p + B00.

    shortfall(p) = load + p'Bp + B0'p - sum(p) = 0

Throughout this package the load includes the constant loss B00.
"""

import math

from moo.arrays import Floats
from moo.jit import inner_kernel
from moo.nonconvex.fleet import Fleet

_BALANCE_TOLERANCE = 1e-11  # of the load plus 1 MW


@inner_kernel
def balance_tolerance(load: float) -> float:
    """Return the shortfall or surplus, in MW, that counts as rounding."""
    return _BALANCE_TOLERANCE * (abs(load) + 1)


@inner_kernel
def b_times(fleet: Fleet, unit: int, power: Floats) -> float:
    """Return the unit's entry of the product B p."""
    total = 0.0
    if fleet.has_quadratic_losses:
        for other in range(len(power)):
            total += fleet.loss_quadratic[unit, other] * power[other]
    return total


@inner_kernel
def shortfall(fleet: Fleet, load: float, power: Floats) -> float:
    """Return the MW by which the outputs fall short of load and losses; negative for a surplus."""
    total = load
    for unit in range(len(power)):
        total += (b_times(fleet, unit, power) + fleet.loss_linear[unit] - 1) * power[unit]
    return total


@inner_kernel
def delivery_factor(fleet: Fleet, unit: int, power: Floats) -> float:
    """Return the share of the unit's next MW that reaches the load. It is the inverse of the penalty factor."""
    return 1 - fleet.loss_linear[unit] - 2 * b_times(fleet, unit, power)


@inner_kernel
def balancing_step(short: float, delivered: float, quadratic_loss: float) -> float:
    """Return the shortest step along a direction d that meets the balance; NaN if none does.

    After the step, the shortfall is `short - delivered x step + quadratic_loss x step^2`. Here `delivered` is the
    delivery factors times d, and `quadratic_loss` is d'Bd. This form of the root holds without losses too.
    """
    discriminant = delivered * delivered - 4 * quadratic_loss * short
    if discriminant < 0:
        return math.nan
    return 2 * short / (delivered + math.copysign(math.sqrt(discriminant), delivered))
