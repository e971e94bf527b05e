"""Each relaxation, and each way of closing a gap without a solver, against the plain MILP."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import moo
from moo.exact.answer import unpack
from moo.exact.dispatch import redispatch
from moo.exact.engine import Engine
from moo.exact.goal import Deadline, Goal
from moo.exact.price_taker import PriceTaker
from moo.exact.priced_fleet import PricedFleet
from moo.exact.proof import Proof
from moo.exact.small_fleet import SmallFleet
from moo.exact.structure import Structure
from moo.exact.unit_rows import forced_choices
from tests.support import named_case, random_case

seeds = st.integers(0, 10**6)
ALONE = ("ramps", "piecewise", "exponential")
TIED = ("demand", "serve", "reserve", "piecewise", "trade")
UNIT_RULES = {"must_run", "min_up", "min_down"}


def milp_optimum(structure, goal, must=None, may=None):
    """The best checked score that HiGHS finds with no help from any relaxation."""
    choices = forced_choices(structure.case) if must is None else (must, may)
    proof = Proof(structure, goal, 1e-3, None, -math.inf, *choices, None)
    proof.run(Deadline())
    return max((goal.score(one.profit, one.emission) for one in proof.solutions), default=-math.inf)


def check_relaxation(kind, case, weight, exact):
    structure = Structure(case)
    answer = kind(structure).answer(weight, 1e-6, Deadline())
    optimum = milp_optimum(structure, Goal(weight))
    assert answer.limit >= optimum - 1e-5
    if optimum == -math.inf:
        return
    if exact:
        best = redispatch(case, unpack(answer.commitments[0], case.shape), weight)
        assert best.profit - weight * best.emission == pytest.approx(optimum, abs=2e-3)
        assert answer.limit <= optimum + 0.05
    for commitment in answer.commitments:
        on = unpack(commitment, case.shape)
        broken = moo.check(case, moo.Schedule.from_arrays(case, on, on * case.units.p_min[:, None])).violations
        assert not UNIT_RULES & {violation.rule for violation in broken}

    must, may = forced_choices(case)
    unit, period, on = np.random.default_rng(0).permutation(np.argwhere(answer.losses() >= 0))[0]
    must[unit, period] |= on
    may[unit, period] &= on
    forced = milp_optimum(structure, Goal(weight), must, may)
    assert answer.limit - answer.losses()[unit, period, on] >= forced - 1e-5


def check_price_taker(seed):
    check_relaxation(PriceTaker, random_case(seed, 2, 14, ALONE), 0.1 + seed % 9, exact=True)


def check_small_fleet(seed):
    check_relaxation(SmallFleet, random_case(seed, 4, 7, TIED), 0.1 + seed % 9, exact=True)


def check_priced_fleet(seed):
    case = random_case(seed, 4, 6, (*TIED, "ramps", "bumpy", "exponential", "hourly"))
    check_relaxation(PricedFleet, case, 0.1 + seed % 9, exact=False)


def check_twins(seed):
    frames, settings = (
        (case := random_case(seed, 2, 7, ("demand", "serve", "reserve"))).to_frames(),
        vars(case.settings),
    )
    frames["units"] = frames["units"].iloc[[0, 1, 0, 0, 1]].assign(unit=list("ABCDE"))
    frames["market"]["demand"] = np.random.default_rng(seed).uniform(0.3, 0.8, 7) * frames["units"]["p_max"].sum()
    check_relaxation(SmallFleet, moo.Case.from_frames(**frames, **settings), 0.1 + seed % 9, exact=True)


def check_capped(seed):
    case = random_case(seed, [4, 4, 14][seed % 3], 7, (*(TIED if seed % 3 else ALONE), "carbon"))
    goal = Goal(cap=min(case.most_emission, case.units.p_max.sum() * case.settings.period_hours * (1 + seed % 3)))
    optimum = milp_optimum(Structure(case), goal)
    if optimum == -math.inf:
        with pytest.raises(moo.InfeasibleError):
            Engine(case, Deadline()).first(goal)
        return
    engine = Engine(case, Deadline())
    engine.close({goal: 0.5}, Deadline())
    assert optimum - 1e-5 <= engine.bounds.on(goal.widened())
    assert engine.bounds.on(goal) <= engine.pool.best(goal).profit + 0.5
    assert all(moo.check(case, one.schedule).feasible for one in engine.pool.solutions)


@pytest.mark.parametrize("check", [check_price_taker, check_small_fleet, check_twins, check_priced_fleet, check_capped])
@settings(max_examples=25)
@given(seed=seeds)
def test_bounds_hold_and_schedules_pass(check, seed):
    check(seed)


@pytest.mark.parametrize(
    ("rules", "units", "name"),
    [
        ((), 30, "dynamic program by unit"),
        (("demand",), 4, "decomposition by unit and period"),
        (("demand",), 14, "decomposition by unit"),
    ],
)
def test_the_engine_follows_the_structure(rules, units, name):
    frames = random_case(1, units, 6, rules=()).to_frames()
    if rules:
        frames["market"]["demand"] = 0.7 * frames["units"]["p_max"].sum()
    assert moo.trace_front(moo.Case.from_frames(**frames), points=4).engine.split(" + ")[0] == name


def test_a_demand_that_cannot_bind_leaves_a_price_taker():
    frames = named_case("ten-unit").to_frames()
    frames["market"]["demand"] = 5000
    assert not Structure(moo.Case.from_frames(**frames)).coupled


def test_ramps_that_bind_on_a_real_fleet_are_kept():
    frames = named_case("rts-week").to_frames()
    frames["units"][["ramp_up", "ramp_down"]] /= 3
    case = moo.Case.from_frames(**frames)
    free, ramped = moo.solve(named_case("rts-week")), moo.solve(case)
    assert {"ramp_up", "ramp_down"} <= {violation.rule for violation in moo.check(case, free.schedule).violations}
    assert ramped.profit < free.profit - 1000
    assert ramped.gap <= 1e-9
