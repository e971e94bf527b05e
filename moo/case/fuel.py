"""Units described by their fuel use: cost is heat times the fuel price, emission heat times the emission factor.

Lin, Lu, Tu and Hong (2012), equations 1, 2, 5 and 6.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from moo.arrays import Floats

TERMS = ("fixed", "linear", "quadratic")
LARGEST_HEAT_RATE = 500  # a real rate is 2 to 20 in MWh, GJ or MMBtu per MWh, and thousands in Btu or kJ per kWh
HEAT_RATE_ADVICE = "is too high for fuel per MWh; if it is in Btu/kWh or kJ/kWh, say so in the header"


def fuel_contradictions(unit: Mapping[str, float], curve: Mapping[str, Floats] | None) -> Iterator[tuple[str, str]]:
    def stated(quantity: str) -> bool:
        in_curve = curve is not None and bool(np.any(np.abs(curve[quantity]) > 0))
        return in_curve or any(abs(unit[f"{quantity}_{term}"]) > 0 for term in TERMS)

    priced, factor, per_cost = (
        not np.isnan(unit[key]) for key in ("fuel_price", "emission_factor", "emission_per_cost")
    )
    if stated("heat") and stated("cost"):
        yield "fuel_price", "it has both a heat curve and a cost curve; keep one, and put other costs in variable_cost"
    if (stated("heat") or unit["start_heat"] > 0) and not priced:
        yield "fuel_price", "its heat needs a fuel_price"
    if priced and not stated("heat") and not stated("cost"):
        yield "fuel_price", "a fuel_price needs a heat curve: heat_linear, or heat in curves.csv"
    if factor and not stated("heat") and not unit["fuel_price"] > 0:
        yield (
            "emission_factor",
            "this is per unit of fuel and needs a heat curve; per MWh of output, use emission_linear",
        )
    if factor + per_cost + stated("emission") > 1:
        column = "emission_factor" if factor else "emission_per_cost"
        yield column, "its emission is given twice; keep one of emission_factor, emission_per_cost and the curve"
    if unit["heat_linear"] > LARGEST_HEAT_RATE:
        yield "heat_linear", f"{unit['heat_linear']:g} {HEAT_RATE_ADVICE}"
    if unit["heat_quadratic"] < 0:
        yield (
            "heat_quadratic",
            f"{unit['heat_quadratic']:g} makes the curve not convex; give it as points in curves.csv",
        )


def burn(unit: Mapping[str, float], heat: Floats, cost: Floats, emission: Floats) -> tuple[Floats, Floats]:
    """Cost and emission with the fuel's share added, for coefficients and for curve points alike."""
    price, factor, per_cost = (
        np.nan_to_num(unit[key]) for key in ("fuel_price", "emission_factor", "emission_per_cost")
    )
    fuel_cost = cost + price * heat
    burnt = heat if heat.any() or not price else cost / price
    return fuel_cost, emission + factor * burnt + per_cost * fuel_cost


def heat_at_points(power: Floats, heat: Floats, average: Floats, incremental: Floats) -> Floats:
    """Fuel per hour at each point, from whichever of the three a row states; NaN where it states none."""
    filled = np.where(np.isnan(heat), average * power, heat)
    for point in range(1, len(power)):
        if np.isnan(filled[point]):
            filled[point] = filled[point - 1] + incremental[point] * (power[point] - power[point - 1])
    return filled
