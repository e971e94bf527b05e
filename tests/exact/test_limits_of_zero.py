"""Limits and optima of 0, where a tolerance relative to the figure itself would be nothing; and unproven ends."""

from functools import partial

import numpy as np
import pytest

import moo
from moo.exact.engine import Engine
from moo.exact.steps.selection import steps_for
from tests.support import DATA, named_case, random_case, run_moo

FAULTS = DATA / "faults" / "solver-2"


def test_a_profit_floor_of_zero():
    best = moo.solve(moo.load_case(FAULTS / "zero-limit"), objective="emission", min_profit=0)
    assert (best.status, best.profit) == ("optimal", pytest.approx(0, abs=1e-6))
    assert best.emission == pytest.approx(302.04, abs=0.005)


def test_the_clean_end_of_a_front_above_a_floor_of_zero():
    front = moo.trace_front(moo.load_case(FAULTS / "front-end-a"), min_profit=0, points=5)
    assert front.complete and front.best_emission.emission == pytest.approx(543.38, abs=0.005)


def test_the_best_profit_of_a_front_under_a_cap_of_zero():
    front = moo.trace_front(moo.load_case(FAULTS / "front-end-b"), points=5)
    assert front.complete and front.best_profit.profit == pytest.approx(4472.64, abs=0.005)
    assert front.best_profit.emission == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("rule", ["emission_cap", "emission_limit", "min_profit"])
@pytest.mark.parametrize("seed", range(8))
def test_a_limit_of_zero_on_sums_that_cancel(rule, seed):
    """Two linear units serve one demand, so the limit alone fixes their outputs."""
    rng = np.random.default_rng(seed)
    demand, price = rng.uniform(300, 500), rng.uniform(40, 60)
    cost = np.array([rng.uniform(10, 30), rng.uniform(70, 90)])
    rate = np.array([rng.uniform(500, 1000), -rng.uniform(300, 600)])
    units = {"unit": ["A", "B"], "p_min": 0, "p_max": 600, "cost_linear": cost, "emission_linear": rate}
    market = {"price": [price], "demand": demand} | ({"emission_limit": 0} if rule == "emission_limit" else {})
    options = {"emission_cap": {"emission_cap": 0}, "min_profit": {"min_profit": 0, "objective": "emission"}}
    best = moo.solve(moo.Case.from_frames(units, market, demand="serve"), **options.get(rule, {}))
    per_mw = price - cost if rule == "min_profit" else rate
    share_of_a = per_mw[1] / (per_mw[1] - per_mw[0])
    assert best.status == "optimal"
    assert best.schedule.power[0, 0] == pytest.approx(share_of_a * demand, rel=1e-5)


def test_doing_nothing_is_proven_optimal():
    best = moo.solve(moo.load_case(FAULTS / "idle-unproven"))
    assert (best.status, best.profit) == ("optimal", 0) and best.gap <= 1e-6


@pytest.mark.parametrize("name", ["ten-unit", "hundred-unit", "gas-coal-week"])
def test_a_cap_of_zero_leaves_the_fleet_off(name):
    case = named_case(name)
    best = moo.solve(case, emission_cap=0)
    assert (best.status, best.emission) == ("optimal", 0) and not best.schedule.power.any()


@pytest.mark.parametrize("seed", range(6))
def test_a_fleet_that_loses_on_every_sale_is_proven_idle(seed):
    frames = random_case(seed, 3 + 6 * (seed % 3), 24, ("demand", "ramps")).to_frames()
    frames["units"] = frames["units"].assign(must_run=0, initial_hours=-100, initial_power=None)
    frames["market"]["price"] = 5.0
    best = moo.solve(moo.Case.from_frames(**frames))
    assert (best.status, best.profit) == ("optimal", 0)


def without_the_clean_end(findings, effort):
    """The usual steps, none of which takes up the least emission."""
    steps = steps_for(findings, effort)
    for step in steps:
        step.applies = lambda attempt, usual=step.applies: not attempt.subproblem.least_emission and usual(attempt)
    return steps


def test_a_front_with_an_unproven_end_is_not_complete(monkeypatch, capsys, tmp_path):
    monkeypatch.setattr("moo.front.engines.Engine", partial(Engine, choose_steps=without_the_clean_end))
    front = moo.trace_front(named_case("ten-unit"), points=5)
    assert front.gap <= 1e-3 and front.best_emission.emission > 0 and not front.complete
    status, printed, _ = run_moo(capsys, "front", "ten-unit", "--no-figures", "--out", tmp_path / "run")
    assert status == 0 and "There is no trade-off" not in printed
