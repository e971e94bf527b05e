"""Fronts of checked schedules in any size, made without a solver."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

import moo
from moo.front.front import front_of
from moo.schedule import Schedule, accept


def fleet_case(units=4, periods=24, *, names=None, stamps=False, market=None, **settings):
    """Units with linear curves and nothing that ties periods together."""
    rng = np.random.default_rng(units)
    names = names or [f"{101 + number}_STEAM_{number % 4}" for number in range(units)]
    fleet = {"unit": names, "p_min": 20.0, "p_max": rng.uniform(50, 400, len(names))}
    fleet |= {"cost_linear": rng.uniform(12, 24, len(names)), "emission_linear": rng.uniform(0.3, 1.2, len(names))}
    hour = np.arange(periods)
    columns = {"price": 28 - 12 * np.cos(2 * np.pi * hour / 24) + 5 * np.sin(hour / 700) + rng.normal(0, 2, periods)}
    if stamps:
        step = timedelta(hours=settings.get("period_hours", 1))
        columns["period"] = [f"{datetime(2024, 1, 1) + int(at) * step:%Y-%m-%d %H:%M}+01:00" for at in hour]
    return moo.Case.from_frames(fleet, columns | (market or {}), **settings)


def priced_front(case, points=12, *, bounds=True, **details):
    """Each unit runs flat out whenever that pays at a carbon price: the exact weighted-sum front of `fleet_case`."""
    units = case.units
    worth = (case.market.price - units.cost_linear[:, None]) / units.emission_linear[:, None]
    solutions = []
    for price in np.linspace(0, 1, points) ** 2 * max(worth.max(), 0):
        on = worth > price
        solution = accept(case, Schedule.from_arrays(case, on, on * units.p_max[:, None]))
        solutions.append(replace(solution, bound=solution.profit if bounds else None))
    return front_of(case, solutions, **details)


def front_through(*pairs, bounds=None):
    """A front with the given (profit, emission) pairs, for tests that need no schedules."""
    case = fleet_case(1, 1)
    blank = accept(case, Schedule.from_arrays(case, [[False]], [[0]]))
    bounds = bounds or [None] * len(pairs)
    return front_of(
        case, [replace(blank, profit=p, emission=e, bound=b) for (p, e), b in zip(pairs, bounds, strict=True)]
    )


def plant_point():
    """Gas burns 300 at 30 and emits 60; coal burns 600 at 5 and emits 176. Carbon costs 10, and a start 500."""
    units = {"unit": ["Gas", "Coal", "Spare"], "fuel": ["gas", "Hard coal", "GAS"], "p_min": 10, "p_max": [50, 100, 20]}
    units |= {"efficiency": 0.5, "fuel_price": [30, 5, 30], "emission_factor": [0.2, 176 / 600, 0.2]}
    units |= {"start_hot": 500, "initial_hours": [-1, 1, -1]}
    rows = {"unit": ["Gas", "Coal"], "from": [1, 3], "to": [1, 4], "p_max": [0, 50]}
    case = moo.Case.from_frames(units, {"price": [60, 80, 90, 90], "carbon_price": 10}, availability=rows)
    power = np.array([[0, 50, 50, 50], [100, 100, 50, 50], [0, 0, 0, 0]])
    return accept(case, Schedule.from_arrays(case, power > 0, power))


def windy_point(fuel="wind", name="Farm", thermal=10):
    """Thermal units without a fuel, and one wind farm: in a calm, a breeze, a storm, and then out of service."""
    units = {"unit": [*(f"G{number}" for number in range(thermal)), name], "fuel": [None] * thermal + [fuel]}
    units |= {"p_min": 0, "p_max": 100, "emission_linear": [*np.linspace(0.4, 1, thermal), 0]}
    rows = {"unit": name, "from": [1, 2, 3, 4], "to": [1, 2, 3, 4], "p_max": [0, 40, 100, 90], "on": [None] * 3 + [0]}
    case = moo.Case.from_frames(units, {"price": [30] * 4}, availability=rows, emission_unit="t CO2")
    power = np.vstack([np.full((thermal, 4), 50), [0, 40, 100, 0]])
    return accept(case, Schedule.from_arrays(case, power > 0, power))


def cost_front():
    """Two hours of 100 MW served at no price: costs of 2,000, 2,200 and 4,000 for 200, 140 and 40 t."""
    units = {"unit": ["A", "B", "C"], "p_min": 0, "p_max": 100, "must_run": 1}
    units |= {"cost_linear": [10, 11, 20], "emission_linear": [1, 0.7, 0.2]}
    case = moo.Case.from_frames(units, {"price": [0, 0], "demand": 100}, demand="serve")
    points = [accept(case, Schedule.from_arrays(case, np.ones((3, 2)), np.outer(row, [100, 100]))) for row in np.eye(3)]
    return front_of(case, [replace(point, bound=point.profit + 1) for point in points])


def convergence(scale=1.0):
    return tuple(
        {"generation": step, "evaluations": 100 * step, "hypervolume": scale * (0.6 - 0.3 / step), "points": step}
        for step in range(1, 21)
    )
