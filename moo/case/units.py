"""The fleet: one array entry a unit, and the true cost and emission curves."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from moo.arrays import Flags, Floats, frozen


@dataclass(frozen=True, eq=False)
class Curve:
    """Piecewise-linear cost, emission and fuel burnt per hour, from p_min to p_max."""

    power: Floats
    cost: Floats
    emission: Floats
    heat: Floats
    before_fuel: Mapping[str, Floats]  # `cost` and `emission` as stated, without what the fuel columns add

    @cached_property
    def convex(self) -> bool:
        """True when the slopes of cost and emission never fall."""
        return self.bends_up(self.cost) and self.bends_up(self.emission)

    def bends_up(self, values: Floats) -> bool:
        """True when the slope of `values` never falls, beyond floating-point noise."""
        slopes = np.diff(values) / np.diff(self.power)
        return bool(np.all(np.diff(slopes) >= -1e-11 * np.abs(slopes[1:])))


@dataclass(frozen=True, eq=False)
class Units:
    """The fleet: read-only arrays with an entry for each unit, named as the columns of units.csv.

    Power is in MW, durations are in hours, and curves are per hour. An absent limit is infinite, any other absent value
    NaN. A unit with a piecewise curve has zero coefficients.

    Costs hold all that does not depend on the period, so also fuel at a constant price; `Case.fuel_prices` has the
    price that is still to be paid on heat. Emissions hold all physical emission. Start tiers are hot, warm and cold.

    Examples
    --------
    >>> import moo
    >>> units = moo.load_case("three-unit").units
    >>> units.p_max.tolist(), units.cost(units.p_max[:, None]).ravel().tolist()
    ([600.0, 400.0, 200.0], [7220.0, 3900.0, 1500.0])
    """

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
    max_starts: Floats
    max_hours: Floats
    hot_within: Floats
    warm_within: Floats
    start_warm: Floats
    valve_amplitude: Floats
    valve_frequency: Floats
    fuel: tuple[str, ...]  # its name, or ""
    heat_fixed: Floats
    heat_linear: Floats
    heat_quadratic: Floats
    start_heats: Floats  # (units, tiers)
    start_emissions: Floats  # (units, tiers)
    before_fuel: tuple[Mapping[str, float], ...]  # as stated: the fuel columns, and the columns that they changed
    # For each further pollutant, those of `POLLUTANT_COLUMNS` that are stated. `Case.quantities` has their sums.
    pollutant_columns: Mapping[str, Mapping[str, Floats]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def initially_on(self) -> Flags:
        return frozen(self.initial_hours > 0, bool)

    @cached_property
    def hot_hours(self) -> Floats:
        """A start is hot after at most this many hours off."""
        return frozen(np.where(np.isnan(self.hot_within), self.min_down + self.cold_hours, self.hot_within))

    @cached_property
    def warm_hours(self) -> Floats:
        """Any other start is warm after at most this many hours off; `hot_hours` where there is no warm tier."""
        return frozen(np.fmax(self.warm_within, self.hot_hours))

    @cached_property
    def start_costs(self) -> Floats:
        """Shaped (units, tiers)."""
        warm = np.where(np.isnan(self.start_warm), self.start_cold, self.start_warm)
        return frozen(np.column_stack([self.start_hot, warm, self.start_cold]))

    @cached_property
    def has_heat(self) -> Flags:
        """Whether each unit has a heat curve."""
        in_points = np.array([curve is not None and curve.heat.any() for curve in self.curves])
        return frozen(in_points | np.any([self.heat_fixed, self.heat_linear, self.heat_quadratic], axis=0), bool)

    def cost(self, power: Floats) -> Floats:
        """Running cost per hour while on, for `power` shaped (..., units, periods)."""
        rate = (self.cost_quadratic[:, None] * power + self.cost_linear[:, None]) * power + self.cost_fixed[:, None]
        rate = self._with_curves(rate, power, "cost")
        if self.valve_amplitude.any():
            angle = self.valve_frequency[:, None] * (self.p_min[:, None] - power)
            rate += np.abs(self.valve_amplitude[:, None] * np.sin(angle))
        return rate

    def heat(self, power: Floats) -> Floats:
        """Fuel burnt per hour while on, for `power` shaped (..., units, periods); 0 without a heat curve."""
        rate = (self.heat_quadratic[:, None] * power + self.heat_linear[:, None]) * power + self.heat_fixed[:, None]
        return self._with_curves(rate, power, "heat")

    def emission(self, power: Floats) -> Floats:
        """Emission per hour while on, for `power` shaped (..., units, periods)."""
        rate = (self.emission_quadratic[:, None] * power + self.emission_linear[:, None]) * power
        rate += self.emission_fixed[:, None]
        for unit in np.flatnonzero(self.emission_exp_scale):
            exponent = np.minimum(self.emission_exp_rate[unit] * power[..., unit, :], 300)
            rate[..., unit, :] += self.emission_exp_scale[unit] * np.exp(exponent)
        return self._with_curves(rate, power, "emission")

    def _with_curves(self, rate: Floats, power: Floats, quantity: str) -> Floats:
        all_but_units = (*range(power.ndim - 2), -1)
        has_output = np.asarray(power.any(axis=all_but_units))
        for unit, curve in enumerate(self.curves):
            if curve is None:
                continue
            rates = getattr(curve, quantity)
            if has_output[unit]:
                rate[..., unit, :] = np.interp(power[..., unit, :], curve.power, rates)
            else:  # many units of a large fleet never run, and the checker asks this of every schedule
                rate[..., unit, :] = rates[0]
        return rate
