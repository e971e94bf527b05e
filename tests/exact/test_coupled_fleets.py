"""Counted units, rounding cuts and their multipliers, against the brute-force oracle; and how a run ends."""

import itertools
import json
from functools import partial

import numpy as np
import pytest

import moo
from moo.exact.deadline import Deadline
from moo.exact.effort import Effort
from moo.exact.engine import Engine
from moo.exact.milp.counting import counted
from moo.exact.milp.rounding_cuts import concatenate_cuts, knapsacks_of, separate, violations
from moo.exact.relaxations.cutting_planes import CuttingPlanes
from moo.exact.search.outer_approximation import OuterApproximation
from moo.exact.subproblem import Subproblem
from moo.instance.compile import instance_for
from tests.brute_force import brute_force
from tests.exact.test_against_brute_force import CHORD_ERROR, energy
from tests.exact.test_fast_paths import milp_optimum
from tests.random_plants import PLANT_RULES, random_plant, with_copies
from tests.support import DATA, RULES, named_case, random_case, run_moo

COUPLED = ("demand", "serve", "reserve", "trade", "hourly", "piecewise", "exponential")
COUNTABLE = ("fuel", "carbon_price", "availability")


def counted_optimum(instance, subproblem):
    classes = counted(instance)
    counts = (classes.count(flags) for flags in (instance.switching.must, instance.switching.may))
    job = OuterApproximation(instance, classes, subproblem, 1e-3, None, -np.inf, *counts)
    job.run(Deadline())
    return job.bound, max((subproblem.score(one.profit, one.emission) for one in job.solutions), default=None)


def check_counts(seed):
    case = with_copies(random_plant(seed, 1, 3, COUPLED, PLANT_RULES if seed % 3 == 0 else COUNTABLE), [2 + seed % 2])
    expected, (bound, found) = brute_force(case, 1, 2), counted_optimum(instance_for(case, "exact"), Subproblem(2.0))
    assert (expected is None) == (found is None)
    if expected is not None:
        assert expected - 2e-3 <= found <= expected + CHORD_ERROR * 5 * energy(case)
        assert expected - 1e-6 <= bound <= found + 2e-3


def check_counts_over_many_starts(seed):
    """Too long for the oracle, so against named units: demand that swings makes copies start hot and cold in turn."""
    rng, case = np.random.default_rng(seed), random_case(seed, 1, 9, ())
    frames = with_copies(case, [3]).to_frames()
    frames["units"] = frames["units"].assign(
        start_hot=20.0, start_cold=300.0, must_run=0, min_up=case.settings.period_hours
    )
    frames["market"]["demand"] = rng.integers(4, size=9) * case.units.p_max[0]
    instance = instance_for(moo.Case.from_frames(**frames, **vars(case.settings)), "exact")
    assert counted(instance).copies.tolist() == [3]
    named, (bound, found) = milp_optimum(instance, Subproblem()), counted_optimum(instance, Subproblem())
    assert (found, bound) == ((None, -np.inf) if named == -np.inf else pytest.approx((named, named), abs=3e-3))


def check_lines(seed):
    case = (
        random_plant(seed, 2, 2, RULES)
        if seed % 2
        else with_copies(random_plant(seed, 2, 2, COUPLED, COUNTABLE), [2, 1])
    )
    case = case.with_settings(emission_cap=None, allowance=None)
    line = CuttingPlanes(counted(instance_for(case, "exact"))).solve(seed % 4 * 3.0, 1e-3, Deadline())
    optimum = brute_force(case, 1, seed % 4 * 3.0)
    if optimum is not None:
        weight, limit, reduced_costs = line.weight, line.dual_bound, line.reduced_costs(Deadline())
        assert limit >= optimum - 1e-5
        for on in itertools.islice(itertools.product([False, True], repeat=case.shape[0] * 2), seed % 5, None, 5):
            on = np.reshape(on, case.shape)
            value = brute_force(case, 1, weight, on=on)
            assert (
                value is None or value <= limit - np.take_along_axis(reduced_costs, on[..., None] * 1, 2).max() + 1e-5
            )
    return optimum is not None


def check_cuts(seed):
    """Cuts from arbitrary fractional points, against schedules of every commitment. Returns how many there were."""
    rng, case = np.random.default_rng(seed), with_copies(random_plant(seed, 2, 1, COUPLED, COUNTABLE), [3, 2])
    classes = counted(instance_for(case, "exact"))
    (low, high), copies = classes.output_limits(), classes.copies[:, None] * 1.0
    allowed, parts = (classes.switching.must * copies, classes.switching.may * copies), []
    for _ in range(20):
        on = rng.uniform(*allowed)
        power = on * np.choose(rng.integers(3, size=on.shape), [low, high, (low + high) / 2])
        parts += [separate(knapsack, *allowed, on, power) for knapsack in knapsacks_of(classes)]
    cuts, (low, high) = concatenate_cuts(parts), (limit[classes.row_of] for limit in (low, high))
    for on in itertools.product([False, True], repeat=5) if cuts else ():
        on = np.array(on)[:, None]
        for target in (*case.least_generation, *case.most_generation, 0, np.inf) * 3:
            power = low * on
            for unit in rng.permutation(5):
                power[unit] += np.clip(target - power.sum(), 0, (high - low)[unit]) * on[unit]
            room = high * on - power
            reserve = room * min(case.least_reserve[0] / max(room.sum(), 1e-9), 1)
            if moo.check(case, moo.Schedule.from_arrays(case, on, power, reserve)).feasible:
                assert violations(cuts, classes.count(on), classes.count(power)).max() <= 1e-6
    return len(cuts.limit) if cuts else 0


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("check", [check_counts, check_counts_over_many_starts])
def test_random_fleets(check, seed):
    check(seed)


def test_the_lines_of_the_lp_hold():
    """An infeasible case tests nothing, so the feasible ones are counted."""
    assert sum(map(check_lines, range(14))) >= 8


def test_no_cut_removes_a_schedule():
    assert sum(map(check_cuts, range(20))) > 50


@pytest.mark.parametrize("difference", [{"initial_hours": 1}, {"cost_linear": 11}, {"ramp_up": 5}, {"max_starts": 1}])
def test_units_are_identical_only_if_all_their_data_and_history_are(difference):
    unit = {"p_min": 10, "p_max": 50, "cost_linear": 10, "min_up": 3, "initial_hours": 9}
    units = [unit | {"unit": "A"}, unit | {"unit": "B"} | difference, unit | {"unit": "C"}]
    instance = instance_for(moo.Case.from_frames(units, {"price": [20] * 4, "demand": 90}), "exact")
    assert counted(instance).row_of.tolist() == [0, 1, 0]


def test_the_classic_twenty_units_reach_their_least_cost():
    case = with_copies(named_case("ten-unit-traditional"), [2] * 10)
    best = moo.solve(case, gap=5e-6)
    assert best.status == "optimal" and best.accounts.cost == pytest.approx(1_123_297.43, abs=1)


@pytest.fixture
def no_patience(monkeypatch):
    impatient = Effort(patience=1e-9, brief_patience=1e-9, polishing_size=0)
    monkeypatch.setattr("moo.front.engines.Engine", partial(Engine, effort=impatient))


def test_a_solve_that_stalls_ends_as_at_a_time_limit(no_patience, capsys):
    asked = ("solve", DATA / "plant-1", "--emission-cap", 2441.3, "--json")
    status, printed, said = run_moo(capsys, *asked)
    stalled = json.loads(printed)
    assert (status, stalled["status"]) == (0, "time_limit") and "--keep-going" in said
    assert stalled["profit"] - 0.01 <= 93592.083 <= stalled["bound"]
    assert json.loads(run_moo(capsys, *asked, "--keep-going")[1])["status"] == "optimal"


def test_a_front_that_stalls_is_saved_and_goes_on(no_patience, capsys, tmp_path):
    asked = ("front", DATA / "plant-1", "--points", 4, "--no-figures", "--json", "--out", tmp_path / "run")
    status, printed, said = run_moo(capsys, *asked)
    assert (status, json.loads(printed)["complete"]) == (0, False) and "--resume --keep-going" in said
    assert moo.load_front(tmp_path / "run").gap > 1e-3
    assert json.loads(run_moo(capsys, *asked, "--resume", "--keep-going")[1])["complete"]


def test_verbose_prints_a_line_for_each_stage(capsys):
    *_, said = run_moo(capsys, "solve", "ten-unit", "--verbose")
    heading, *stages = said.splitlines()
    assert heading.split() == ["stage", "open", "bound", "best", "gap", "time"]
    assert stages[-1].startswith("decomposition by unit and period") and "107,725.40" in stages[-1]
    assert run_moo(capsys, "solve", "ten-unit")[2] == ""


def test_progress_carries_the_gap():
    reports, gaps = [], []
    moo.trace_front(named_case("ten-unit"), points=5, progress=reports.append)
    moo.solve(named_case("ten-unit"), progress=gaps.append)
    assert any(report.gap is not None for report in reports) and 0 <= gaps[-1] < 1e-2
