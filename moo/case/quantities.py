"""What can be summed over units and periods: energy, fuel, emission, each further pollutant, starts and hours."""

from typing import NamedTuple

import numpy as np

from moo.arrays import Floats
from moo.case.fuel import TERMS
from moo.case.pollutants import pollutant_title
from moo.case.settings import Settings
from moo.case.units import Units

PLAIN_EMISSION = "emission"  # the one of the columns without a pollutant's name


class Quantity(NamedTuple):
    """An amount that a unit runs up while it is on, and when it starts. Arrays have the unit as their first axis.

    An hour on at power p adds   fixed + linear p + quadratic p^2 + per_heat H(p) + per_emission E(p).
    A start adds                 per_start + per_heat x its fuel + per_emission x its emission.
    """

    name: str  # as the column `of` of limits.csv gives it
    title: str  # as it would stand inside a sentence
    unit: str  # empty for fuel and for starts
    polynomial: Floats  # (units, 3): fixed, linear and quadratic
    per_heat: Floats
    per_emission: Floats
    per_start: Floats

    def rate(self, units: Units, power: Floats) -> Floats:
        """Return the amount per hour while on, for `power` shaped (units, periods)."""
        fixed, linear, quadratic = self.polynomial.T[:, :, None]
        rate: Floats = (quadratic * power + linear) * power + fixed
        if self.per_heat.any():
            rate += self.per_heat[:, None] * units.heat(power)
        if self.per_emission.any():
            rate += self.per_emission[:, None] * units.emission(power)
        return rate

    def by_start_tier(self, units: Units) -> Floats:
        """Return the amount of one start, shaped (units, tiers)."""
        from_fuel = self.per_heat[:, None] * units.start_heats
        return np.asarray(self.per_start[:, None] + from_fuel + self.per_emission[:, None] * units.start_emissions)


def quantities_of(units: Units, settings: Settings) -> dict[str, Quantity]:
    """Return every quantity of the fleet by its name, the further pollutants last."""
    zero, one = np.zeros(len(units)), np.ones(len(units))
    nothing = Quantity("", "", "", np.zeros((len(units), 3)), zero, zero, zero)
    quantities = [
        nothing._replace(name="energy", title="energy", unit="MWh", polynomial=np.column_stack([zero, one, zero])),
        nothing._replace(name="fuel", title="fuel", per_heat=one),
        nothing._replace(name=PLAIN_EMISSION, title="emission", unit=settings.emission_unit, per_emission=one),
        nothing._replace(name="starts", title="starts", per_start=one),
        nothing._replace(name="hours", title="hours on", unit="h", polynomial=np.column_stack([one, zero, zero])),
    ]
    for name, columns in units.pollutant_columns.items():
        pollutant = nothing._replace(
            name=name,
            title=pollutant_title(name),
            unit=settings.unit_of(name),
            polynomial=np.column_stack([columns.get(f"emission_{term}", zero) for term in TERMS]),
            per_heat=columns.get("emission_factor", zero),
            per_start=columns.get("start_emission", zero),
        )
        quantities.append(pollutant)
    return {quantity.name: quantity for quantity in quantities}
