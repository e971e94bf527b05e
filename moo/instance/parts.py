"""Which parts the curves and starts of a case have, and what each is made of.

Every case has OWN, HEAT and EMISSION. EMISSION is the front's second objective, which may be a further pollutant. From
FURTHER on there is one part for each other quantity that has a price, and for each that a side constraint sums.
"""

from typing import NamedTuple

import numpy as np

from moo.arrays import Floats
from moo.case import Case
from moo.case.quantities import PLAIN_EMISSION
from moo.case.side_constraints import SideConstraint
from moo.instance.prices import EMISSION, FURTHER, HEAT, OWN


class Parts(NamedTuple):
    """Each part as a mix of a unit's own cost, heat and plain emission, plus terms of its own."""

    further: tuple[str, ...]  # the names of the quantities from FURTHER on
    mix: Floats  # (units, 3, parts)
    polynomial: Floats  # (units, 3, parts): fixed, linear and quadratic
    per_start: Floats  # (units, parts)

    def index_of(self, quantity: str) -> int:
        return FURTHER + self.further.index(quantity)


def constraints_on_further_parts(case: Case) -> tuple[SideConstraint, ...]:
    """Return the rows of limits.csv, and the rules on plain emission where that is not the objective."""
    return case.side_constraints + (case.emission_rules if case.settings.objective else ())


def parts_of(case: Case) -> Parts:
    """Return the case's parts.

    A further part is 0 for a unit on which it has no effect, so that it does not tell identical units apart.
    """
    count = len(case.units)
    objective = case.settings.objective or PLAIN_EMISSION
    # For each further quantity, the units in which it has a price or is summed.
    matters = {name: np.ones(count, bool) for name in case.emission_prices if name != objective}
    for constraint in constraints_on_further_parts(case):
        matters[constraint.of] = matters.get(constraint.of, np.zeros(count, bool)) | constraint.units

    size = FURTHER + len(matters)
    parts = Parts(tuple(matters), np.zeros((count, 3, size)), np.zeros((count, 3, size)), np.zeros((count, size)))
    parts.mix[:, OWN, OWN] = 1
    has_fuel_price = np.asarray(case.fuel_prices.values.any(axis=1))[case.fuel_prices.row]
    parts.mix[:, HEAT, HEAT] = has_fuel_price  # else the fuel is in the own cost
    for part, (name, units) in enumerate([(objective, np.ones(count, bool)), *matters.items()], EMISSION):
        quantity = case.quantities[name]
        parts.mix[units, HEAT, part] = quantity.per_heat[units]
        parts.mix[units, EMISSION, part] = quantity.per_emission[units]
        parts.polynomial[units, :, part] = quantity.polynomial[units]
        parts.per_start[units, part] = quantity.per_start[units]
    return parts
