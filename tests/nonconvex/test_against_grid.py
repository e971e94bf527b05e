"""No bound may lie below a schedule of the grid, and every answer must be as good as the grid's."""

import numpy as np
import pytest

import moo
from moo.nonconvex.curves import POWER, UnitPrices, piece_minimum
from moo.nonconvex.system import System
from tests.nonconvex.grid_search import grid_points, random_system


def subproblems(profit, emission, seed):
    """Options of `solve`, and the grid's best score for each."""
    rng = np.random.default_rng(seed)
    cap = emission.min() + rng.uniform(0.02, 1) ** 2 * (emission[profit.argmax()] - emission.min()) + 1e-6
    floor = profit.max() - rng.random() * (profit.max() - profit[emission.argmin()]) - 1e-6
    price = rng.uniform(0, 5)
    return [
        ({}, profit.max()),
        ({"objective": "emission"}, -emission.min()),
        ({"emission_cap": cap}, profit[emission <= cap].max()),
        ({"emission_price": price}, (profit - price * emission).max()),
        ({"objective": "emission", "min_profit": floor}, -emission[profit >= floor].min()),
    ]


def check_against_grid(case, steps, seed, gap):
    """Solve five subproblems. Each must be proven, obey its limits, and be no worse than the grid's best."""
    for options, best in subproblems(*grid_points(case, steps), seed):
        found = moo.solve(case, gap=gap, **options)
        if "objective" in options:
            score, bound = -found.emission, -found.bound
        else:
            score, bound = found.profit - options.get("emission_price", 0) * found.emission, found.bound
        assert found.status == "optimal", options
        assert bound >= best - 1e-11 * abs(best), options
        assert score >= best - gap * max(abs(best), 1), options
        assert found.emission <= options.get("emission_cap", np.inf) * (1 + 1e-9)
        assert found.profit >= options.get("min_profit", -np.inf) - 1e-5


@pytest.mark.parametrize("seed", range(24))
def test_one_period(seed):
    check_against_grid(random_system(seed), 120, seed, 1e-6)


@pytest.mark.parametrize("seed", [0, 1, 3, 6, 7, 10])
def test_two_periods_coupled_by_ramps(seed):
    check_against_grid(random_system(seed, count=2, periods=2), 250, seed, 1e-4)


@pytest.mark.parametrize(("seed", "method"), list(enumerate(["auto", "weighted", "epsilon", "hybrid"] * 2, start=30)))
def test_no_schedule_of_the_grid_beats_a_bound_of_a_front(seed, method):
    case = random_system(seed)
    profit, emission = grid_points(case, 150)
    front = moo.trace_front(case, method=method, points=10, gap=1e-4)
    assert front.complete and front.gap <= 1e-4
    assert front.best_emission.emission <= emission.min() * (1 + 1e-6)
    for point in front:
        assert point.bound >= profit[emission <= point.emission].max(initial=-np.inf) - 1e-8


def test_the_random_systems_hold_what_makes_bounds_hard():
    cases = [random_system(seed) for seed in range(24)]
    matrices = [case.losses.quadratic for case in cases if case.losses is not None]
    assert sum(np.linalg.eigvalsh(matrix + matrix.T)[0] < 0 for matrix in matrices) >= 4
    assert sum("prohibited zones" in case.features for case in cases) >= 8
    assert any("concave curves" in case.features for case in cases)


def test_the_minimum_on_a_piece_is_global():
    from numba import njit

    minimum = njit(lambda *given: piece_minimum(*given))  # an inner kernel cannot be called from Python
    rng = np.random.default_rng(0)
    for seed in range(12):
        case = random_system(seed)
        system = System(case)
        for piece, unit in enumerate(system.unit_of_piece):
            power = np.tile(np.linspace(*system.fleet.pieces[piece, :, POWER], 2000), (3, 1))
            units, hours = case.units, case.settings.period_hours
            cost = hours * (units.cost(power)[unit] - units.cost_fixed[unit])
            emission = hours * (units.emission(power)[unit] - units.emission_fixed[unit])
            for _ in range(10):
                weight, square, at = 10 ** rng.uniform(-1, 2), rng.uniform(-0.02, 0.02), rng.integers(2000)
                smooth = cost + weight * emission + square * power[0] ** 2
                tilt = -np.gradient(smooth, power[0])[at]  # puts a stationary point on the piece
                prices = UnitPrices(1.0, weight, tilt, square)
                found = minimum(system.fleet.coefficients, unit, system.fleet.pieces, piece, prices)[0]
                assert -1e-2 <= found - (smooth + tilt * power[0]).min() <= 1e-9
