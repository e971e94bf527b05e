"""The fleet: one array entry a unit, and the true cost and emission curves."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from moo.arrays import Flags, Floats, frozen


@dataclass(frozen=True, eq=False)
class Curve:
    """Piecewise-linear cost and emission per hour, from p_min to p_max."""

    power: Floats
    cost: Floats
    emission: Floats

    @cached_property
    def convex(self) -> bool:
        """True when neither slope ever falls, beyond floating-point noise."""
        slopes = np.diff([self.cost, self.emission]) / np.diff(self.power)
        return bool(np.all(np.diff(slopes) >= -1e-11 * np.abs(slopes[:, 1:])))


@dataclass(frozen=True, eq=False)
class Units:
    """An absent limit is infinite, an absent `initial_power` NaN. A unit with a curve has zero coefficients."""

    names: tuple[str, ...]
    curves: tuple[Curve | None, ...]
    p_min: Floats
    p_max: Floats
    cost_fixed: Floats
    cost_linear: Floats
    cost_quadratic: Floats
    emission_fixed: Floats
    emission_linear: Floats
    emission_quadratic: Floats
    emission_exp_scale: Floats
    emission_exp_rate: Floats
    min_up: Floats
    min_down: Floats
    initial_hours: Floats
    initial_power: Floats
    start_hot: Floats
    start_cold: Floats
    cold_hours: Floats
    start_emission: Floats
    shutdown_cost: Floats
    ramp_up: Floats
    ramp_down: Floats
    startup_limit: Floats
    shutdown_limit: Floats
    must_run: Flags

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def initially_on(self) -> Flags:
        return frozen(self.initial_hours > 0, bool)

    def cost(self, power: Floats) -> Floats:
        """Running cost per hour while on, for `power` shaped (..., units, periods)."""
        rate = (self.cost_quadratic[:, None] * power + self.cost_linear[:, None]) * power + self.cost_fixed[:, None]
        return self._with_curves(rate, power, "cost")

    def emission(self, power: Floats) -> Floats:
        """Emission per hour while on, for `power` shaped (..., units, periods)."""
        rate = (self.emission_quadratic[:, None] * power + self.emission_linear[:, None]) * power
        rate += self.emission_fixed[:, None]
        for unit in np.flatnonzero(self.emission_exp_scale):
            exponent = np.minimum(self.emission_exp_rate[unit] * power[..., unit, :], 300)
            rate[..., unit, :] += self.emission_exp_scale[unit] * np.exp(exponent)
        return self._with_curves(rate, power, "emission")

    def _with_curves(self, rate: Floats, power: Floats, quantity: str) -> Floats:
        for unit, curve in enumerate(self.curves):
            if curve is not None:
                rate[..., unit, :] = np.interp(power[..., unit, :], curve.power, getattr(curve, quantity))
        return rate
