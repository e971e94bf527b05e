"""Stores in the exact engine, against known optima and the brute-force oracle."""

import csv
import math
from collections import Counter

import pytest

import moo
from moo.analysis.held_commitments import hold_commitments
from moo.analysis.input_prices import with_input_prices
from moo.errors import InfeasibleError, InputError
from moo.exact.deadline import Deadline
from moo.exact.engine import Engine
from moo.exact.primal.economic_dispatch import redispatch
from moo.exact.subproblem import Subproblem
from moo.features import COUPLED_STORAGE
from moo.methods import PUBLISHED_METHODS
from tests.brute_force import brute_force
from tests.exact.test_against_brute_force import compare, energy
from tests.exact.test_side_constraints import check_known_optimum
from tests.random_plants import with_random_stores
from tests.support import DATA, named_case, random_case

with open(DATA / "expected-format-3.csv") as file:
    EXPECTED = [row for row in csv.DictReader(file) if row["case"].startswith(("storage-", "wind-and-store"))]

UNIT = {"unit": "A", "p_min": 0, "p_max": 50, "cost_linear": 30, "emission_linear": 1}
STORE = {"unit": "S", "p_max": 20, "energy_max": 10, "charge_efficiency": 0.5}


def tiny(market, unit=None, store=None, **settings):
    return moo.Case.from_frames([UNIT | (unit or {})], market, storage=[STORE | (store or {})], **settings)


@pytest.mark.parametrize("row", EXPECTED, ids=lambda row: f"{row['case']} {row['emission_cap']}")
def test_known_optima(row):
    check_known_optimum(row)


def test_the_least_emission_of_wind_and_store():
    engine, subproblem = Engine(named_case("wind-and-store"), Deadline()), Subproblem(least_emission=True)
    engine.close_gaps({subproblem: 0.01}, engine.deadline)
    assert -engine.findings.score(subproblem) == pytest.approx(795_597.6, abs=0.06)


def test_the_known_optimum_of_a_companys_year():
    case = named_case("company-storage")
    best = moo.solve(case, gap=1e-9)
    assert (best.profit, best.bound) == pytest.approx((1_078_499_372.82,) * 2, abs=1)


def against_the_oracle(seed):
    """Return what the case has shown: nothing but `infeasible`, unless its stores are used."""
    rules = [("trade",), ("demand", "trade"), ("demand", "trade", "reserve", "ramps"), ("reserve", "hourly", "carbon")]
    case = with_random_stores(random_case(seed, *((2, 2) if seed % 5 == 0 else (1, 3)), rules[seed % 4]), seed)
    price, cap = [0, 0, 6][seed % 3], energy(case) * 0.3 if seed % 7 < 2 else None
    expected = brute_force(case, 1, price, math.inf if cap is None else cap)
    used = []

    def score(found):
        used.append(found.schedule.store_power.any())
        return found.profit - price * found.emission

    compare(case, expected, score, 5 * energy(case), emission_price=price, emission_cap=cap)
    if not any(used):
        return ["infeasible" if expected is None else "idle"]
    kinds = {
        "coupled" if COUPLED_STORAGE in case.features else "uncoupled": True,
        "negative price": (case.market.price < 0).any(),
        "contract": case.market.contract.any(),
        "served demand": case.settings.demand == "serve",
    }
    return [kind for kind, is_shown in kinds.items() if is_shown]


def test_random_stores_match_the_oracle():
    seeds = [*range(1, 12), 24, 32]  # the last ones serve their demand
    shown = Counter(kind for seed in seeds for kind in against_the_oracle(seed))
    assert min(shown[kind] for kind in ("coupled", "uncoupled", "negative price", "contract", "served demand")) >= 3


def test_uncoupled_stores_leave_the_units_their_fast_steps():
    front = moo.trace_front(tiny({"price": [-10, -20, 90, 50]}, store={"p_max": 15}), points=4)
    assert (front.engine, front.complete) == ("dynamic program by unit", True)
    assert front.best_emission.profit == pytest.approx(5 * 10 + 15 * 20 + 10 * 90)


@pytest.mark.parametrize("demand", [None, 40])
def test_a_full_store_burns_no_power_at_a_negative_price(demand):
    case = tiny({"price": [-10], "demand": demand}, store={"energy_initial": 10})
    best = moo.solve(case)
    assert (best.profit, best.bound) == pytest.approx((0, 0), abs=1e-5)
    assert redispatch(case, [[0]]).profit == pytest.approx(0, abs=1e-5)


@pytest.mark.parametrize("scale", [1e-4, 1, 1e4])
def test_a_store_takes_more_of_a_unit_than_the_market_does(scale):
    unit = {"p_min": 25 * scale, "p_max": 1e6 * scale, "start_hot": 1}
    store = {"p_max": 1e9, "energy_max": 10 * scale}
    case = tiny({"price": 0, "demand": [10 * scale, 10 * scale]}, unit, store, demand="serve")
    assert moo.solve(case).schedule.power[0] == pytest.approx([30 * scale, 0])


@pytest.mark.parametrize(
    ("market", "change", "message"),
    [
        ({}, {"store": {"p_max": 4, "energy_final": 10}}, "store S must end with .* 10 MWh, .* only to 4 MWh"),
        ({"demand": [0, 61]}, {}, "period 2: 61 MW of power are needed, but the stores and the units .* reach 60"),
        ({"demand": [50, 55]}, {}, "the nearest schedule breaks demand, period 2: output is 5 MW short"),
        ({"demand": 5}, {"unit": {"p_min": 20, "must_run": 1}}, "the nearest schedule breaks demand"),
    ],
)
def test_infeasibility_is_explained(market, change, message):
    with pytest.raises(InfeasibleError, match=message):
        moo.solve(tiny({"price": [0, 0], "demand": 0} | market, **change, demand="serve"))


def test_a_limit_sums_the_units_alone():
    case = tiny({"price": [10, 90]}, limits=[{"of": "energy", "max": 30}])
    assert moo.solve(case).profit == pytest.approx(30 * 60 + 10 * 90 - 20 * 10)
    assert not moo.trace_front(case, points=3).engine.startswith("HiGHS")
    coupled = tiny({"price": [10, 90], "demand": 35}, limits=[{"of": "energy", "max": 30}])
    assert moo.solve(coupled).profit == pytest.approx(25 * 60 + 10 * 90 - 20 * 10)


@pytest.mark.parametrize("demand", [None, 40])
def test_a_held_commitment_plans_its_store_afresh_at_other_prices(demand):
    case = with_input_prices(tiny({"price": [10, 90], "demand": demand}), {"power_price": "+100%"})
    (row,) = hold_commitments(case, {"off": [[False, False]]}, 0.0, 1e-6, None)
    assert row["profit"] == pytest.approx(10 * 180 - 20 * 20)
    # Under the demand limit the unit, which earns 150 a MWh, takes the place of the store, which earns 140.
    assert row["hindsight_profit"] == pytest.approx(40 * 150 if demand else 50 * 150 + row["profit"])


def test_other_methods_refuse_a_store_by_name():
    for method in PUBLISHED_METHODS:
        with pytest.raises(InputError, match=rf"storage\.csv: {method} does not support storage"):
            moo.solve(tiny({"price": [10, 90]}), method=method)
    refusal = r"market\.csv, period 2, where demand limits the sales: nsga2 does not support a store that demand"
    with pytest.raises(InputError, match=refusal):
        moo.trace_front(tiny({"price": [10, 90], "demand": [100, 55]}), method="nsga2")
    valves = {"must_run": 1, "valve_amplitude": 5, "valve_frequency": 1}
    with pytest.raises(InputError, match="valve points cannot be solved with storage"):
        moo.solve(tiny({"price": [0], "demand": 20}, valves, demand="serve"))
