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


def convergence(scale=1.0):
    return tuple(
        {"generation": step, "evaluations": 100 * step, "hypervolume": scale * (0.6 - 0.3 / step), "points": step}
        for step in range(1, 21)
    )
