"""Further pollutants and limits over time, against known optima and the brute-force oracle."""

import csv
import itertools
import math

import numpy as np
import pytest

import moo
from moo.exact.deadline import Deadline
from moo.exact.primal.economic_dispatch import redispatch
from moo.exact.relaxations.unit_dp import UnitDp
from moo.instance.compile import instance_for
from moo.methods import METHODS, SWEEPS
from tests.brute_force import brute_force
from tests.exact.test_against_brute_force import compare, energy
from tests.random_plants import QUANTITIES, random_pollutants, with_random_limit
from tests.support import DATA, RULES, named_case

with open(DATA / "expected-format-3.csv") as file:
    EXPECTED = [row for row in csv.DictReader(file) if row["case"].startswith("limits-")]

GAS = {"unit": "A", "p_min": 20, "p_max": 100, "heat_linear": 2, "fuel_price": 10, "emission_factor": 0.2}


@pytest.mark.parametrize("row", EXPECTED, ids=lambda row: f"{row['case']} {row['emission_cap']}")
def test_known_optima(row):
    cap, optimum = float(row["emission_cap"]) if row["emission_cap"] else None, float(row["optimum"])
    found = moo.solve(named_case(row["case"]), emission_cap=cap, gap=1e-4)
    assert found.status == "optimal"
    assert -0.01 <= optimum - found.profit <= 1e-4 * abs(optimum)
    assert found.bound >= optimum - 0.005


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


def binding_cases(of, side, is_hard, first_seed, suits=lambda _: True):
    """Yield random cases, with their seeds, whose best schedule without the limit breaks it."""
    for seed in range(first_seed, first_seed + 200):
        rules = [rule for rule in RULES if rule not in ("serve", "cap")]
        free = random_pollutants(seed, *[(1, 3), (2, 2)][seed % 4 == 0], rules)
        case = with_random_limit(free, seed, of, side, is_hard) if suits(free) else None
        if case is None:
            continue
        try:
            best = moo.solve(free, gap=1e-2)
        except moo.InfeasibleError:
            continue
        use = moo.check(case, best.schedule).accounts.limit_uses[0]
        if use.shortfall.any() or use.excess.any():
            yield seed, case


def count_checked(cases, wanted):
    """Check cases until so many were feasible, and return how many were."""
    feasible = (seed for seed, case in cases if against_the_oracle(case, seed) is not None)
    return len(list(itertools.islice(feasible, wanted)))


KINDS = list(itertools.product(QUANTITIES, ("min", "max"), ("hard", "soft")))


@pytest.mark.parametrize(("of", "side", "strength"), KINDS)
def test_each_kind_of_limit_against_the_oracle(of, side, strength):
    cases = binding_cases(of, side, strength == "hard", 200 * KINDS.index((of, side, strength)))
    assert count_checked(cases, 1) == 1


@pytest.mark.parametrize("strength", ["hard", "soft"])
@pytest.mark.parametrize("shape", ["convex", "concave", "points"])
def test_a_min_on_curved_fuel_use_against_the_oracle(shape, strength):
    def suits(case):
        bend, curve = case.units.heat_quadratic[0], case.units.curves[0]
        return {"convex": bend > 0, "concave": bend < 0, "points": curve is not None and curve.heat.any()}[shape]

    assert count_checked(binding_cases("fuel", "min", strength == "hard", 5000, suits), 1) == 1


def test_pollutants_without_limits_against_the_oracle():
    cases = [(seed, random_pollutants(seed, 1, 3)) for seed in range(10)]
    assert count_checked(cases, 10) >= 7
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
