"""Units described by their fuel use: cost is heat times the fuel price, emission heat times the emission factor.

Lin, Lu, Tu and Hong (2012), equations 1, 2, 5 and 6.
"""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from moo.arrays import Floats

TERMS = ("fixed", "linear", "quadratic")
LARGEST_HEAT_RATE = 500  # a real rate is 2 to 20 in MWh, GJ or MMBtu per MWh, and thousands in Btu or kJ per kWh
HEAT_RATE_ADVICE = "is too high for fuel per MWh; if it is in Btu/kWh or kJ/kWh, say so in the header"

_START_HEATS = ("start_heat", "start_heat_warm", "start_heat_cold")

Unit = Mapping[str, float]  # a row of units.csv
Points = Mapping[str, Floats]  # its rows of curves.csv


def _states(unit: Unit, curve: Points | None, quantity: str) -> bool:
    in_curve = curve is not None and bool(np.any(np.abs(curve[quantity]) > 0))
    by_efficiency = quantity == "heat" and not math.isnan(unit["efficiency"])
    return in_curve or by_efficiency or any(abs(unit[f"{quantity}_{term}"]) > 0 for term in TERMS)


def burns_fuel(unit: Unit, curve: Points | None) -> bool:
    """Whether there is any heat, running or starting, for a fuel price to apply to."""
    return _states(unit, curve, "heat") or any(unit[column] > 0 for column in _START_HEATS)


def fuel_contradictions(unit: Unit, curve: Points | None, quoted: Floats | None) -> Iterator[tuple[str, str]]:
    """`quoted` is the market's price of the unit's fuel, where that applies."""
    heat, cost, emission = (_states(unit, curve, quantity) for quantity in ("heat", "cost", "emission"))
    priced, factor, per_cost = (
        not math.isnan(unit[key]) for key in ("fuel_price", "emission_factor", "emission_per_cost")
    )
    if heat and _states({**unit, "cost_fixed": 0.0}, curve, "cost"):
        advice = "keep one, and put other costs in variable_cost (per MWh) and cost_fixed (per hour)"
        yield "fuel_price", f"it has both a heat curve and a cost curve; {advice}"
    if burns_fuel(unit, curve) and not priced and quoted is None:
        yield "fuel_price", "its heat needs a fuel_price, here or in the market as fuel_price or fuel_price_<fuel>"
    if priced and not heat and not cost:
        yield "fuel_price", "a fuel_price needs a heat curve: heat_linear, efficiency, or heat in curves.csv"
    if factor and not heat and not unit["fuel_price"] > 0:
        yield (
            "emission_factor",
            "this is per unit of fuel and needs a heat curve; per MWh of output, use emission_linear",
        )
    if factor + per_cost + emission > 1:
        column = "emission_factor" if factor else "emission_per_cost"
        yield column, "its emission is given twice; keep one of emission_factor, emission_per_cost and the curve"
    if per_cost and quoted is not None and not is_constant(quoted):
        yield "emission_per_cost", "its emission would follow the fuel's price by period; use emission_factor"
    if unit["heat_linear"] > LARGEST_HEAT_RATE:
        yield "heat_linear", f"{unit['heat_linear']:g} {HEAT_RATE_ADVICE}"
    efficiency = unit["efficiency"]
    if efficiency < 1 / LARGEST_HEAT_RATE or efficiency > 1:
        advice = f"; for a percentage, write {efficiency:g} % or {efficiency / 100:g}" if 1 < efficiency <= 100 else ""
        yield "efficiency", f"{efficiency:g} is not between {1 / LARGEST_HEAT_RATE:g} and 1{advice}"
    if efficiency > 0 and abs(unit["heat_linear"]) > 0:
        yield "efficiency", "it has both an efficiency and a heat rate (heat_linear); keep one of the two"


def is_constant(price: Floats) -> bool:
    """Whether a market's fuel price can go into the units' costs. A negative one could make a start earn money."""
    return bool(price.size and price.min() == price.max() >= 0)


def heat_terms(unit: Unit) -> Floats:
    """The fixed, linear and quadratic term of the heat curve."""
    linear = 1 / unit["efficiency"] if unit["efficiency"] > 0 else unit["heat_linear"]
    return np.array([unit["heat_fixed"], linear, unit["heat_quadratic"]])


def start_heats(unit: Unit) -> Floats:
    """For a hot, a warm and a cold start. An empty tier burns what the one before does."""
    heats = [unit[column] for column in _START_HEATS]
    for tier in (1, 2):
        heats[tier] = heats[tier - 1] if math.isnan(heats[tier]) else heats[tier]
    return np.array(heats)


def burn(unit: Unit, quoted: Floats | None, heat: Floats, cost: Floats, emission: Floats) -> tuple[Floats, Floats]:
    """Cost and emission with the fuel's share added, for coefficients, curve points and starts alike.

    Fuel whose `quoted` price varies adds no cost here: it is paid for by period.
    """
    own, factor, per_cost = (
        0.0 if math.isnan(unit[key]) else unit[key] for key in ("fuel_price", "emission_factor", "emission_per_cost")
    )
    price = own if quoted is None else quoted[0] if is_constant(quoted) else 0.0
    fuel_cost = price * heat if heat.any() else cost  # a cost beside a heat curve is not for fuel
    burnt = heat if heat.any() or not own else cost / own
    return cost + price * heat, emission + factor * burnt + per_cost * fuel_cost


def heat_at_points(power: Floats, heat: Floats, average: Floats, incremental: Floats) -> Floats:
    """Fuel per hour at each point, from whichever of the three a row states; NaN where it states none."""
    filled = np.where(np.isnan(heat), average * power, heat)
    for point in range(1, len(power)):
        if np.isnan(filled[point]):
            filled[point] = filled[point - 1] + incremental[point] * (power[point] - power[point - 1])
    return filled
