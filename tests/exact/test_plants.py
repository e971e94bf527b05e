"""The rules of format 2 against the brute-force oracle, and against known optima."""

import csv
import itertools
import math

import numpy as np
import pytest

import moo
from moo.exact.deadline import Deadline
from moo.exact.relaxations.dual_decomposition import DualDecomposition
from moo.exact.relaxations.lagrangian import LagrangianRelaxation
from moo.exact.relaxations.unit_dp import UnitDp
from moo.instance.compile import instance_for
from moo.instance.switching import all_legal, switch_totals
from moo.instance.unit_plan import plan_unit
from tests.brute_force import brute_force, unit_paths
from tests.exact.test_against_brute_force import compare, energy
from tests.random_plants import random_plant
from tests.support import DATA, named_case

with open(DATA / "expected-format-2.csv") as file:
    EXPECTED = list(csv.DictReader(file))


@pytest.mark.parametrize("row", EXPECTED, ids=lambda row: " ".join(filter(None, list(row.values())[:3])))
def test_known_optima(row):
    cap, price = float(row["emission_cap"]) if row["emission_cap"] else None, float(row["emission_price"] or 0)
    found, optimum = moo.solve(named_case(row["case"]), emission_cap=cap, emission_price=price), float(row["optimum"])
    assert found.status == "optimal"
    assert abs(found.profit - price * found.emission - optimum) <= 1e-6 * abs(optimum) + 0.01
    assert found.bound >= optimum - 0.005
    assert not row["emission"] or found.emission == pytest.approx(float(row["emission"]), rel=1e-3)


def check_solve(seed):
    case = random_plant(seed, *[(1, 5), (2, 3), (2, 3), (1, 4)][seed % 4])
    if seed % 5 == 0:
        compare(case, brute_force(case, 0, 1), lambda found: -found.emission, energy(case), objective="emission")
        return
    price, cap = [0, 0, 6][seed % 3], energy(case) * 0.2 if seed % 7 < 3 else None
    expected = brute_force(case, 1, price, math.inf if cap is None else cap)
    options = {"emission_price": price, "emission_cap": cap}
    compare(case, expected, lambda found: found.profit - price * found.emission, 5 * energy(case), **options)


def check_unit_plan(seed):
    """The kernels against every legal path of one unit, on a horizon long enough for all three start tiers."""
    case, rng = random_plant(seed, 1, 9, rules=()), np.random.default_rng(seed)
    switching, gain, on = instance_for(case, "exact").switching, rng.normal(60, 250, 9), np.empty(9, bool)
    paths = {
        path: (cost, sum(start["emission"] for start in starts.values())) for path, cost, starts in unit_paths(case, 0)
    }
    for path in itertools.product([False, True], repeat=9):
        assert all_legal(switching, np.array([path])) == (path in paths)
    for path, totals in paths.items():
        cost, emission = switch_totals(switching, np.array([path]))
        assert (cost, emission.sum()) == pytest.approx(totals)
    values = {path: gain @ path - cost - 3 * emission for path, (cost, emission) in paths.items()}
    bound, *multipliers = plan_unit(switching, 0, gain, 1.0, 3.0, on)
    if values:
        assert bound >= max(values.values()) - 1e-7
        assert any(multipliers) or values[tuple(on)] == pytest.approx(bound)
        assert tuple(on) in values or np.isfinite([case.units.max_starts, case.units.max_hours]).all()


def check_relaxations(seed):
    alone = seed % 2
    rules = ("ramps", "piecewise") if alone else ("demand", "serve", "reserve", "ramps", "trade", "bumpy")
    case = random_plant(seed, *((1, 6) if alone else (2, 3)), rules)
    instance, optimum = instance_for(case, "exact"), brute_force(case, 1, 2)
    for kind in [UnitDp] if alone else [DualDecomposition, LagrangianRelaxation]:
        limit = kind(instance).solve(2.0, 1e-6, Deadline()).dual_bound
        assert optimum is None or limit >= optimum - 1e-5
        if alone and optimum is not None and instance.convex and not case.features & {"max_starts", "max_hours"}:
            assert limit <= optimum + 1e-2 * energy(case)


@pytest.mark.parametrize("seed", range(16))
@pytest.mark.parametrize("check", [check_solve, check_unit_plan, check_relaxations])
def test_random_plants(check, seed):
    check(seed)


def test_a_year_with_limits_on_starts_and_hours_needs_no_solver():
    rng = np.random.default_rng(0)
    price = 40 + 15 * np.sin(np.arange(8760) * np.pi / 12) + rng.normal(0, 6, 8760)
    units = {"unit": list("ABC"), "p_min": 40, "p_max": 100, "cost_linear": [38, 42, 45], "emission_linear": 0.5}
    units |= {"min_up": 3, "start_hot": 500, "max_starts": [100, None, 150], "max_hours": [None, 1500, 1200]}
    front = moo.trace_front(moo.Case.from_frames(units, {"price": price}), points=5)
    assert front.complete and front.engine == "dynamic program by unit"
    assert front.best_profit.schedule.on[1].sum() == 1500
