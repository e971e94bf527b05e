"""Price sensitivity: the most profitable schedule at each of several prices of fuel, carbon and power."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from moo.analysis.input_prices import Level, combinations, require_levels, with_input_prices
from moo.case import Case
from moo.case.fuel_prices import fuel_key
from moo.errors import InputError, MooError
from moo.front import solve
from moo.schedule import Solution

MOST_SOLVES = 1_000


def price_grid(prices: Mapping[str, Level | Iterable[Level]]) -> list[dict[str, Level]]:
    """Return every combination of the levels that are given for each price."""
    axes = {}
    for key, levels in prices.items():
        axes[key] = list(levels) if isinstance(levels, Iterable) and not isinstance(levels, str) else [levels]
        require_levels(key, axes[key])
    count = math.prod(map(len, axes.values())) if axes else 0
    if not 0 < count <= MOST_SOLVES:
        raise InputError(f"a sweep takes from 1 to {MOST_SOLVES:,} combinations of prices, not {count:,}")
    return combinations(axes)


def solve_at_prices(case: Case, levels: Mapping[str, Level], gap: float, time_limit: float | None) -> Solution:
    """Maximise profit at these prices. If no schedule is found, the error names them."""
    priced = with_input_prices(case, levels)
    try:
        return solve(priced, gap=gap, time_limit=time_limit)
    except MooError as error:
        if error.exit_status == InputError.exit_status:
            raise
        place = ", ".join(f"{key} {level}" for key, level in levels.items())
        raise type(error)(f"at {place}: {error}") from error


def totals_of(solution: Solution) -> dict[str, Any]:
    """Return a schedule's objectives, proof, main accounts, and generation in MWh in all and by fuel."""
    case = solution.case
    accounts = solution.accounts
    totals = {name: getattr(solution, name) for name in ("profit", "emission", "status", "bound", "gap")}
    totals["revenue"] = accounts.revenue
    totals["cost"] = accounts.cost
    for line in ("fuel_cost", "carbon_price_cost", "start_cost"):
        totals[line] = accounts.totals.get(line, 0.0)

    unit_energy = case.settings.period_hours * solution.schedule.power.sum(axis=1)
    totals["energy"] = float(unit_energy.sum())
    fuel_keys = [fuel_key(fuel) for fuel in case.units.fuel]
    for key in filter(None, dict.fromkeys(fuel_keys)):
        first_spelling = case.units.fuel[fuel_keys.index(key)]
        totals[f"energy_{first_spelling}"] = float(unit_energy[np.array(fuel_keys) == key].sum())
    return totals
