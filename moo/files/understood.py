"""Each unit in the few figures by which an engineer knows it, and those that no real unit has."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from moo.case import Case
from moo.files.table.measures import MWH_OF_FUEL, Measures
from moo.files.table.names import usual_fuel

_LARGEST_UNIT = 2_000  # MW
_EFFICIENCIES = (0.15, 0.66)
_HEAT_RATES = (1.5, 25)  # MWh, GJ or MMBtu for a MWh
_MOST_CO2 = 2.5  # t/MWh; a unit on blast-furnace gas comes near it
_LEAST_CO2 = 0.1  # t/MWh; less is taken for another pollutant
_CO2_BY_FUEL = {"gas": (0.3, 1.0), "oil": (0.45, 1.4), "coal": (0.6, 1.6), "lignite": (0.75, 1.9)}
_SLOWEST_RAMP = 0.06  # of p_max an hour, which is 0.1 % a minute
_LONGEST_MINIMUM = 168  # h


class UnitFigures(NamedTuple):
    """Per MWh at full load, with fuel and pollutants at their mean prices; None for a unit of 0 MW.

    The emission is the plain one, whatever the objective is.
    """

    unit: str
    fuel: str
    p_min: float
    p_max: float
    cost_per_mwh: float | None
    emission_per_mwh: float | None


def unit_figures(case: Case) -> list[UnitFigures]:
    units = case.units
    full = units.p_max[:, None]
    fuel_price = case.fuel_prices.values.mean(axis=1)[case.fuel_prices.row]
    emission = units.emission(full)[:, 0]
    cost = units.cost(full)[:, 0] + fuel_price * units.heat(full)[:, 0]
    for name, prices in case.emission_prices.items():
        cost += prices.mean() * case.quantities[name].rate(units, full)[:, 0]
    columns = (column.tolist() for column in (units.p_min, units.p_max, cost, emission))
    return [
        UnitFigures(name, fuel, least, most, _per(paid, most), _per(emitted, most))
        for name, fuel, least, most, paid, emitted in zip(units.names, units.fuel, *columns, strict=True)
    ]


def _per(amount: float, power: float) -> float | None:
    return amount / power if power and math.isfinite(amount / power) else None


def implausible(case: Case, measures: Measures) -> list[tuple[str, str]]:
    """A unit's name and a warning, for each figure that is more likely in a wrong unit or column than true."""
    units = case.units
    heat = units.heat(units.p_max[:, None])[:, 0]
    level = float(np.abs(case.market.price).mean())
    tonnes = Measures().factor(case.settings.emission_unit, "emission")
    return [
        (figures.unit, warning)
        for at, figures in enumerate(unit_figures(case))
        for warning in (
            *_of_limits(case, at),
            *_of_costs(figures, float(units.start_costs[at].max()), level),
            *_of_heat(_per(float(heat[at]), figures.p_max), measures.fuel),
            *_of_emission(figures, tonnes),
        )
    ]


def _of_limits(case: Case, at: int) -> Iterator[str]:
    units = case.units
    least, most = units.p_min[at], units.p_max[at]
    if most > _LARGEST_UNIT:
        yield f"p_max is {most:,g} MW; is it in kW, or a whole station?"
    if 0 < least <= min(1, most / 50):
        yield f"p_min is {least:g} MW of {most:,g}; is it a share?"
    ramp = min(units.ramp_up[at], units.ramp_down[at])
    if ramp < _SLOWEST_RAMP * most and least < most:
        yield f"it ramps by {ramp:g} MW an hour of {most:,g}; is that a share, or MW a minute?"
    longest = max(units.min_up[at], units.min_down[at])
    if longest > _LONGEST_MINIMUM:
        yield f"a minimum time is {longest:,g} h; is it in minutes?"


def _of_costs(figures: UnitFigures, start: float, price: float) -> Iterator[str]:
    """Judged against the market's prices and each other, since the currency may be any."""
    cost = figures.cost_per_mwh
    if cost is None:
        return
    if cost <= 0:
        if figures.emission_per_mwh or figures.p_min:
            yield f"it costs {cost:.4g} a MWh at full load; is a cost missing?"
        return
    if price and not price / 100 < cost < price * 30:
        yield f"it costs {cost:,.4g} a MWh at full load, beside prices of about {price:,.4g}; are the units the same?"
    hours = start / (cost * figures.p_max)
    if figures.p_max >= 100 and 0 < hours < 0.01:
        yield f"a start costs {start:g}, under a minute at full load; is it per MW? Then add (per MW) to its heading"
    if hours > 1000:
        yield f"a start costs as much as {hours:,.0f} hours at full load"


def _of_heat(rate: float | None, fuel_unit: float | None) -> Iterator[str]:
    if rate and fuel_unit:
        efficiency = MWH_OF_FUEL / (rate * fuel_unit)
        if not _EFFICIENCIES[0] <= efficiency <= _EFFICIENCIES[1]:
            yield f"its efficiency at full load is {100 * efficiency:.3g} %; are heat and fuel price in the same unit?"
    elif rate and not _HEAT_RATES[0] <= rate <= _HEAT_RATES[1]:
        yield f"it burns {rate:.4g} of fuel for a MWh, which is no real figure in MWh, GJ or MMBtu"


def _of_emission(figures: UnitFigures, tonnes: float | None) -> Iterator[str]:
    rate = figures.emission_per_mwh or 0
    if rate < 0:
        yield f"its emission at full load is negative: {rate:.4g} a MWh"
    rate *= tonnes or 0
    low, high = _CO2_BY_FUEL.get(usual_fuel(figures.fuel), (0, _MOST_CO2))
    if rate > _MOST_CO2:
        yield f"it emits {rate:,.4g} t a MWh at full load, more than any fuel gives" + "; is it in kg?" * (rate > 50)
    elif rate > _LEAST_CO2 and not low <= rate <= high:
        yield (
            f"it emits {rate:.3g} t a MWh at full load, where {figures.fuel} gives {low:g} to {high:g} t of CO2; "
            "is a figure per MWh of fuel taken as one per MWh of output, or the reverse?"
        )
