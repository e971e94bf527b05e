"""A generator's costs and emission, as a unit's coefficients, its curve, or a fuel with a price by period."""

from itertools import count
from typing import Any

import numpy as np

from moo.arrays import Floats
from moo.files.importers.pypsa.network import Generator, varies
from moo.files.table.measures import key_of

_NO_CO2 = "there is no CO2 factor (co2_emissions in carriers.csv), so emission is 0, for the carriers"


def co2_factor(generator: Generator) -> float | None:
    """Tonnes for each MWh of fuel; None where the carrier has none."""
    carriers = generator.network.records("carriers")
    for row in carriers or ():
        if carriers and carriers.label(row) == generator.carrier and carriers.text(row, "co2_emissions"):
            return carriers.number(row, "co2_emissions", 0.0)
    return None


class Costs:
    """Converts one generator after another, and gathers the market's columns of fuel prices."""

    def __init__(self, emission_scale: float) -> None:
        self._emission_scale = emission_scale
        self._fuels: dict[tuple[str, bytes], str] = {}
        self.fuel_prices: dict[str, list[float]] = {}

    def of(self, generator: Generator, p_min: float, p_max: float) -> tuple[dict[str, Any], list[dict[str, Any]]]:
        """The unit's columns, and its rows of curves.csv."""
        co2 = co2_factor(generator)
        if co2 is None:
            generator.network.report.assumed[_NO_CO2].append(generator.carrier or "(none)")
        co2 = (co2 or 0.0) * self._emission_scale
        columns: dict[str, Any] = {}
        if generator.committable:
            for ours, theirs in (("start_hot", "start_up_cost"), ("shutdown_cost", "shut_down_cost")):
                columns[ours] = max(cost := generator.steady(theirs), 0.0)
                if cost < 0:
                    generator.inexact(f"{theirs} is negative", "taken as 0")
        cost_curve = _curve(generator, "marginal_cost", p_min, p_max)
        fuel_curve = _curve(generator, "efficiency", p_min, p_max) if co2 else None
        if cost_curve is None and fuel_curve is None:
            columns["emission_linear"] = co2 / _efficiency(generator) if co2 else 0.0
            return columns | self._coefficients(generator), []
        corners = np.concatenate([curve[0] for curve in (cost_curve, fuel_curve) if curve])
        inner = corners[(corners > p_min + 1e-6) & (corners < p_max - 1e-6)].round(9)
        power = np.unique([p_min, *inner, p_max])
        points = {"power": power}
        if co2:
            points["emission"] = co2 * (np.interp(power, *fuel_curve) if fuel_curve else power / _efficiency(generator))
        if generator.values("marginal_cost_quadratic").any():
            generator.inexact(
                "marginal_cost_quadratic is set together with a piecewise curve", "taken at the breakpoints"
            )
        fixed = generator.steady("stand_by_cost") if generator.committable else 0.0
        square = generator.steady("marginal_cost_quadratic") * power**2
        if cost_curve is None and varies(generator.values("marginal_cost")) and not (fixed or square.any()):
            columns["fuel"], points["heat"] = self._fuel(generator, generator.values("marginal_cost")), power
        else:
            running = np.interp(power, *cost_curve) if cost_curve else generator.steady("marginal_cost") * power
            points["cost"] = fixed + running + square
        rows = zip(*(values.tolist() for values in points.values()), strict=True)
        return columns, [{"unit": generator.name, **dict(zip(points, row, strict=True))} for row in rows]

    def _coefficients(self, generator: Generator) -> dict[str, Any]:
        """A fuel's price scales the whole curve, so the other terms must be absent or move with the marginal cost."""
        terms = {"linear": "marginal_cost", "quadratic": "marginal_cost_quadratic"}
        terms |= {"fixed": "stand_by_cost"} if generator.committable else {}
        marginal = generator.values("marginal_cost")
        if varies(marginal):
            peak = np.abs(marginal).argmax()
            shares = {term: generator.values(name)[peak] / marginal[peak] for term, name in terms.items()}
            apart = [
                name
                for term, name in terms.items()
                if not np.allclose(generator.values(name), shares[term] * marginal, rtol=1e-12, atol=0)
            ]
            if not apart:
                stated = generator.values("efficiency")
                efficiency = float(stated[0]) if not varies(stated) and 0.01 <= stated[0] <= 1 else 1.0
                heats = {f"heat_{term}": float(share) / efficiency for term, share in shares.items()}
                return heats | {"fuel": self._fuel(generator, marginal * efficiency)}
            generator.inexact(f"marginal_cost varies in time but {apart[0]} does not follow it", "taken at their means")
            return {f"cost_{term}": float(generator.values(name).mean()) for term, name in terms.items()}
        return {f"cost_{term}": generator.steady(name) for term, name in terms.items()}

    def _fuel(self, generator: Generator, price: Floats) -> str:
        """Generators of one carrier share a fuel where their prices agree."""
        generator.assume("a marginal_cost that varies in time is stated as the price of a fuel")
        rounded = np.array([float(f"{value:.14g}") for value in price.tolist()])
        carrier = "_".join("".join(letter if letter.isalnum() else " " for letter in generator.carrier).lower().split())
        key = (carrier or "fuel", rounded.tobytes())
        if key not in self._fuels:
            taken = set(map(key_of, self._fuels.values()))
            names = (key[0] if number == 1 else f"{key[0]}_{number}" for number in count(1))
            self._fuels[key] = next(name for name in names if key_of(name) not in taken)
            self.fuel_prices[f"fuel_price_{self._fuels[key]}"] = rounded.tolist()
        return self._fuels[key]


def _efficiency(generator: Generator) -> float:
    efficiency = generator.steady("efficiency")
    if efficiency == 0:
        generator.inexact("efficiency is 0", "taken as 1")
    return efficiency or 1.0


def _curve(generator: Generator, attribute: str, p_min: float, p_max: float) -> tuple[Floats, Floats] | None:
    """Cost or fuel for each hour at the breakpoints. A marginal cost holds for the segment that ends at its point."""
    curve = generator.network.curve(attribute, generator.name)
    if curve is None:
        return None
    power, values = curve[0] * generator.size, curve[1]
    if not (power[0] <= p_min + 1e-9 and p_max <= power[-1] + 1e-9):
        generator.inexact(f"the piecewise {attribute} does not cover its range of output", "left out")
        return None
    if attribute == "marginal_cost":
        return power, np.concatenate([[0.0], np.cumsum(np.diff(power) * values[1:])])
    if np.any((values <= 0) & (power > 0)):
        generator.inexact("the piecewise efficiency is not positive", "left out")
        return None
    return power, power / np.where(power > 0, values, 1.0)
