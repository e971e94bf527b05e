"""Further pollutants and limits over time, against known optima and the brute-force oracle."""

import csv
import itertools
import math
from unittest import mock

import numpy as np
import pytest

import moo
from moo.exact.deadline import Deadline
from moo.exact.engine import Engine
from moo.exact.primal.economic_dispatch import redispatch
from moo.exact.relaxations.unit_dp import UnitDp
from moo.exact.subproblem import Subproblem
from moo.instance.compile import instance_for
from moo.methods import METHODS, SWEEPS
from tests.brute_force import CONCAVE_CHORDS, brute_force
from tests.exact.test_against_brute_force import compare, energy
from tests.random_plants import QUANTITIES, random_pollutants, with_random_limit
from tests.support import DATA, RULES, named_case

with open(DATA / "expected-format-3.csv") as file:
    EXPECTED = [row for row in csv.DictReader(file) if row["case"].startswith("limits-")]

GAS = {"unit": "A", "p_min": 20, "p_max": 100, "heat_linear": 2, "fuel_price": 10, "emission_factor": 0.2}


def check_known_optimum(row):
    cap, optimum = float(row["emission_cap"] or "inf"), float(row["optimum"])
    engine, subproblem = Engine(named_case(row["case"]), Deadline()), Subproblem(cap=cap)
    engine.close_gaps({subproblem: 1e-4 * abs(optimum)}, engine.deadline)  # `solve` would go on to break ties
    assert -0.01 <= optimum - engine.findings.score(subproblem) <= 1e-4 * abs(optimum)
    assert -0.005 <= engine.bounds.upper_bound(subproblem) - optimum <= 1e-4 * abs(optimum) + 0.005


@pytest.mark.parametrize("row", EXPECTED, ids=lambda row: f"{row['case']} {row['emission_cap']}")
def test_known_optima(row):
    check_known_optimum(row)


def against_the_oracle(case, seed):
    """Return the oracle's optimum, or None where both agree that the case is infeasible."""
    if seed % 5 == 0:
        expected = brute_force(case, 0, 1)
        compare(case, expected, lambda found: -found.emission, energy(case), objective="emission")
        return expected
    price, cap = [0, 0, 6][seed % 3], energy(case) * 0.3 if seed % 7 < 2 else None
    expected = brute_force(case, 1, price, math.inf if cap is None else cap)
    options = {"emission_price": price, "emission_cap": cap}
    compare(case, expected, lambda found: found.profit - price * found.emission, 10 * energy(case), **options)
    return expected


def check_a_limit(seed, of, side, is_hard):
    """The case must be feasible, and the limit must cost something, or the comparison would show nothing."""
    rules = [rule for rule in RULES if rule not in ("serve", "cap")]
    free = random_pollutants(seed, *((2, 2) if seed % 4 == 0 else (1, 3)), rules)
    case = with_random_limit(free, seed, of, side, is_hard)
    # A hard min can have a very high shadow price, which magnifies the error of the oracle's chords.
    with mock.patch("tests.brute_force.CONCAVE_CHORDS", 30 if is_hard and side == "min" else CONCAVE_CHORDS):
        expected = brute_force(case)
    assert expected < brute_force(free) - 1
    compare(case, expected, lambda found: found.profit, 10 * energy(case))
    return case


# For each quantity, the seeds of a hard min, a soft min, a hard max and a soft max.
SEEDS = {
    "fuel": [16, 8, 6, 6],
    "energy": [9, 5, 6, 16],
    "emission": [9, 9, 22, 22],
    "nox": [14, 13, 22, 16],
    "starts": [33, 17, 22, 22],
    "hours": [38, 24, 22, 26],
}
KINDS = list(itertools.product(("min", "max"), ("hard", "soft")))
# For each shape of the heat curve, the seeds of a hard and a soft min.
CURVED_SEEDS = {"convex": [267, 34], "concave": [45, 45], "points": [38, 19]}


@pytest.mark.parametrize(("side", "strength"), KINDS)
@pytest.mark.parametrize("of", QUANTITIES)
def test_each_kind_of_limit_against_the_oracle(of, side, strength):
    check_a_limit(SEEDS[of][KINDS.index((side, strength))], of, side, strength == "hard")


@pytest.mark.parametrize("strength", ["hard", "soft"])
@pytest.mark.parametrize("shape", CURVED_SEEDS)
def test_a_min_on_curved_fuel_use_against_the_oracle(shape, strength):
    units = check_a_limit(CURVED_SEEDS[shape][strength == "soft"], "fuel", "min", strength == "hard").units
    bend = units.heat_quadratic[0]
    assert {"convex": bend > 0, "concave": bend < 0, "points": units.curves[0] is not None}[shape]


def test_pollutants_without_limits_against_the_oracle():
    cases = [(seed, random_pollutants(seed, 1, 3)) for seed in range(10)]
    assert sum(against_the_oracle(case, seed) is not None for seed, case in cases) >= 7
    assert any(case.settings.objective and case.settings.allowance for _, case in cases)


def test_no_fuel_is_burnt_on_paper():
    """H = 0.02 p^2, and running loses money. The secant from 0 to 100 MW would burn 100 at 50 MW."""
    unit = GAS | {"p_min": 0, "heat_linear": 0, "heat_quadratic": 0.02, "variable_cost": 50}
    case = moo.Case.from_frames([unit], {"price": [0]}, limits=[{"of": "fuel", "min": 100}])
    for best in (moo.solve(case), redispatch(case, [[1]])):
        assert best.schedule.power[0, 0] == pytest.approx(math.sqrt(5000), rel=1e-5)


def test_identical_units_under_different_limits_stay_apart():
    units = [GAS, GAS | {"unit": "B"}, GAS | {"unit": "C"}]
    limits = [{"of": "energy", "units": "B + C", "max": 130}]
    best = moo.solve(moo.Case.from_frames(units, {"price": [30]}, limits=limits))
    assert (best.schedule.power[0, 0], best.profit) == pytest.approx((100, 2300))


def test_a_min_on_fuel_may_ask_for_a_cold_start_but_cannot_claim_one():
    unit = GAS | {"p_min": 100, "start_heat": 0, "start_heat_cold": 50, "hot_within": 1, "initial_hours": -1}
    case = moo.Case.from_frames([unit], {"price": [19, 10]}, limits=[{"of": "fuel", "min": 240}])
    best = moo.solve(case)
    assert (best.schedule.on.tolist(), best.profit) == ([[True, True]], pytest.approx(-1100))
    assert best.gap < 1e-6


@pytest.mark.parametrize("seed", range(6))
def test_multipliers_price_the_limits(seed):
    """The units' dynamic programs see the multipliers, and their optimum gives a bound."""
    free = random_pollutants(seed, 1, 3, ("piecewise", "bumpy"), ("fuel", "carbon_price", "tiers", "concave"))
    case = with_random_limit(free, seed, QUANTITIES[1 + seed % 5], "both", is_hard=False)
    instance = instance_for(case, "exact")
    constraints, best = instance.side_constraints, moo.solve(case)
    multipliers = np.random.default_rng(seed).uniform(*constraints.multiplier_range)
    priced = instance.with_multipliers(multipliers)

    schedule, accounts = best.schedule, best.accounts
    profit, _ = priced.totals(schedule.on.copy(), schedule.power.copy(), np.zeros(case.shape))
    paid = multipliers @ accounts.limit_uses[0].use
    assert profit == pytest.approx(best.profit + accounts.totals["penalty_cost"] - paid)
    bound = UnitDp(priced).solve(0.0, 1e-6, Deadline()).dual_bound + constraints.priced_limits(multipliers)
    assert bound >= best.profit - 1e-6


def test_prices_and_an_objective_keep_the_fast_steps():
    frames = named_case("limits-2").to_frames()
    del frames["limits"]
    frames["units"] = frames["units"].drop(columns=["max_starts", "max_hours"]).assign(heat_quadratic=0)
    frames["market"]["pollutant_price_so2"] = np.arange(20) / 4
    case = moo.Case.from_frames(**frames, objective="nox", period_hours=2)
    best = moo.solve(case, emission_price=3)
    line = UnitDp(instance_for(case, "exact")).solve(3.0, 1e-6, Deadline())
    assert line.dual_bound == pytest.approx(best.profit - 3 * best.emission)
    assert best.emission == best.accounts.pollutant_totals["nox"] > 0
    assert moo.trace_front(case, points=3, gap=1e-2).engine.startswith("dynamic program by unit")


@pytest.mark.parametrize("method", SWEEPS)
def test_a_front_under_a_take_or_pay_contract(method):
    units = [GAS, GAS | {"unit": "B", "fuel_price": 5, "emission_factor": 0.5}]
    limits = [{"of": "fuel", "units": "A", "min": 100}, {"of": "fuel", "units": "B", "max": 300, "penalty": 4}]
    front = moo.trace_front(moo.Case.from_frames(units, {"price": [15, 30]}, limits=limits), points=5, method=method)
    assert front.complete
    assert (front.best_profit.profit, front.best_profit.emission) == pytest.approx((3250, 190))
    assert (front.best_emission.profit, front.best_emission.emission) == pytest.approx((500, 20))


def test_an_infeasible_case_names_the_limits_that_conflict():
    limits = [
        {"limit": "harmless", "of": "starts", "max": 5},
        {"limit": "take", "of": "fuel", "min": 300},
        {"limit": "soft", "of": "hours", "max": 0, "penalty": 1},
        {"limit": "permit", "of": "emission", "max": 40},
    ]
    case = moo.Case.from_frames([GAS], {"price": [30, 30]}, limits=limits)
    with pytest.raises(moo.InfeasibleError, match=r"cannot hold together: 'take', 'permit'; .* is 20 t above its max"):
        moo.solve(case)
    with pytest.raises(moo.InfeasibleError, match="no feasible dispatch: the limit 'take' cannot hold under the rules"):
        redispatch(case, [[1, 0]])
    with pytest.raises(moo.InfeasibleError, match="can be reached is 60 t, where these limits bind: 'take'"):
        moo.solve(moo.Case.from_frames([GAS], {"price": [30, 30]}, limits=limits[:2]), emission_cap=10)


@pytest.mark.parametrize("method", [name for name in METHODS if "limits over time" not in METHODS[name].features])
def test_other_methods_refuse_by_name(method):
    with pytest.raises(moo.InputError, match=f"limits.csv: {method} does not support limits over time"):
        instance_for(named_case("limits-6"), method)
    only_reported = moo.Case.from_frames([GAS | {"emission_factor_nox": 1}], {"price": [30]})
    assert instance_for(only_reported, method).curves.polynomial.shape[-1] == 3
