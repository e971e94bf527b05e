import io
import json
import os
import subprocess
import sys
from dataclasses import replace

import moocore
import numpy as np
import pytest

import moo
from moo.front import evolved
from tests.support import DATA, MIXED, RULES, named_case, random_case, run_moo

SMALL = {"method": "nsga2", "population": 16, "generations": 8, "points": 10}


def evolve(case, **changes):
    return moo.trace_front(named_case(case) if isinstance(case, str) else case, **SMALL | changes)


def assert_same(one, other):
    assert np.array_equal(one.profits, other.profits)
    assert np.array_equal(one.emissions, other.emissions)
    assert one.history == other.history


def test_ten_unit_reaches_the_reference_front():
    front = moo.trace_front(named_case("ten-unit"), method="nsga2", points=100)
    _, profit, emission = np.loadtxt(DATA / "ten-unit-reference-front.csv", delimiter=",", skiprows=1).T
    volume = moocore.Hypervolume(ref=[0, 26_774.88], maximise=[True, False])
    assert volume(np.column_stack([front.profits, front.emissions])) > 0.995 * volume(
        np.column_stack([profit, emission])
    )
    assert 0.999 * 107_725.403 < front.best_profit.profit < 107_725.41
    assert (len(front), front.complete, front.gap) == (100, True, None)
    assert front.history[-1]["evaluations"] == 20_000
    assert front.history[-1]["best_profit"] == front.best_profit.profit
    assert front.history[-1]["hypervolume"] > front.history[0]["hypervolume"]


@pytest.mark.parametrize("name", MIXED)
def test_every_point_on_the_mixed_cases_passes_the_checker(name):
    front = evolve(name)
    assert len(front) > 5
    for point in front:
        result = moo.check(front.case, point.schedule.to_frame())
        assert (result.feasible, result.profit, result.emission) == (True, point.profit, point.emission)


@pytest.mark.parametrize("seed", range(24))
def test_tiny_random_cases_agree_with_the_exact_engine(seed):
    case = random_case(seed, rules=set(RULES) - {"bumpy"})
    try:
        best = moo.solve(case)
    except moo.InfeasibleError:
        with pytest.raises(moo.InfeasibleError, match="The nearest breaks"):
            evolve(case)
        return
    front = evolve(case, population=40, generations=12)
    assert front.best_profit.profit <= best.bound + 1e-4
    assert front.best_profit.profit >= best.profit - 0.002 * best.accounts.cost - 1e-4


@pytest.mark.parametrize("algorithm", ["nsga2", "sms-emoa", "nsga3"])
@pytest.mark.parametrize("name", ["ten-unit", "six-unit"])
def test_a_resumed_run_ends_exactly_as_an_unbroken_one(name, algorithm):
    snapshots = []
    options = {"algorithm": algorithm, "emission_cap": 6200}
    whole = evolve(name, progress=lambda progress: snapshots.append(progress.snapshot()), **options)
    assert (whole.engine, whole.resume_state) == (algorithm, {})
    for snapshot in (snapshots[2], snapshots[-1]):
        assert not snapshot.complete
        stored = io.BytesIO()
        np.savez(stored, **snapshot.resume_state)
        stored.seek(0)
        resume = replace(snapshot, resume_state=dict(np.load(stored, allow_pickle=False)))
        reports = []
        assert_same(evolve(name, resume=resume, progress=reports.append, **options), whole)
        assert len(reports) == 8 - snapshot.history[-1]["generation"]


def test_a_time_limit_gives_the_front_so_far_and_a_run_folder_resumes_it(monkeypatch, tmp_path):
    whole = evolve("ten-unit")
    ticks = iter(range(100))
    monkeypatch.setattr(evolved, "working_time", lambda: next(ticks))
    partial = evolve("ten-unit", time_limit=3.5)
    assert (partial.complete, len(partial.history)) == (False, 3)
    partial.save(tmp_path / "run")
    assert_same(evolve("ten-unit", resume=moo.load_front(tmp_path / "run")), whole)
    with pytest.raises(moo.InputError, match="different population and seed"):
        evolve("ten-unit", resume=partial, seed=1, population=20)
    with pytest.raises(moo.InputError, match="already past generation 2"):
        evolve("ten-unit", resume=partial, generations=2)
    with pytest.raises(moo.NoScheduleError, match="time limit"):
        evolve("ten-unit", time_limit=0)


def test_the_same_seed_gives_the_same_front_in_two_fresh_processes(tmp_path):
    def front_csv(number):
        command = [sys.executable, "-m", "moo", "front", "six-unit", "--method", "nsga2", "--seed", "7", "--no-figures"]
        command += ["--population", "16", "--generations", "8", "--out", tmp_path / str(number)]
        subprocess.run(command, check=True, capture_output=True, env=os.environ | {"PYTHONHASHSEED": str(number)})
        return (tmp_path / str(number) / "front.csv").read_text()

    assert front_csv(1) == front_csv(2)
    assert not np.array_equal(evolve("six-unit", seed=7).profits, evolve("six-unit", seed=8).profits)


def test_a_cap_and_a_floor_narrow_the_front():
    front = evolve("ten-unit", emission_cap=20_000, min_profit=60_000, generations=30)
    assert 19_990 < front.best_profit.emission <= 20_000
    assert front.best_profit.profit > 0.995 * 92_865.07
    assert 60_000 <= front.best_emission.profit < 63_000


def test_thinning_keeps_both_ends_and_the_compromise():
    many, few = evolve("ten-unit", points=1000), evolve("ten-unit", points=3)
    assert few.profits.tolist() == [many.best_profit.profit, many.compromise().profit, many.best_emission.profit]


@pytest.mark.parametrize("algorithm", ["nsga2", "sms-emoa", "nsga3"])
def test_a_case_without_emission_gives_one_point(algorithm):
    front = evolve("three-unit", algorithm=algorithm, generations=15)
    assert front.profits == pytest.approx([9322.586], abs=0.01)


def one_unit(market, **unit):
    row = {"unit": "A", "p_min": 10, "p_max": 100, "cost_linear": 10, "emission_linear": 1} | unit
    return moo.Case.from_frames([row], {"price": [20, 20]} | market, demand="serve")


@pytest.mark.parametrize(
    ("case", "limits", "message"),
    [
        (one_unit({"demand": [50, 130]}), {}, "demand, period 2: output is 30 MW short"),
        (one_unit({"demand": [20, 90]}, ramp_up=30), {}, "demand, period 2"),
        (one_unit({"demand": [50, 50], "emission_limit": [60, 40]}), {}, "emission_limit, period 2"),
        (one_unit({"demand": [50, 50]}).with_settings(allowance=70), {}, "allowance: total emission is 30"),
        (one_unit({"demand": [50, 50]}), {"emission_cap": 70}, "emission_cap: it emits 100"),
        (one_unit({"demand": [50, 50]}), {"min_profit": 2000}, "min_profit: it earns 1,000"),
    ],
)
def test_when_nothing_is_feasible_the_message_names_the_rule(case, limits, message):
    with pytest.raises(moo.InfeasibleError, match=message):
        evolve(case, **limits)


def test_an_earlier_run_seeds_the_first_generation():
    earlier = evolve("ten-unit", generations=30, points=8)
    seeded = evolve("ten-unit", generations=1, seed_from=earlier, points=100)
    assert seeded.options["seeded"]
    for point in earlier:
        assert np.abs(seeded.profits - point.profit).min() < 0.1


def test_the_search_never_calls_the_milp(monkeypatch):
    monkeypatch.setattr("highspy.Highs.run", lambda self: pytest.fail("HiGHS was called"))
    assert len(evolve("mixed-6")) > 1


def test_the_command_certifies_and_writes_a_history(capsys, tmp_path):
    flags = ["--population", 16, "--generations", 8, "--points", 4, "--algorithm", "sms-emoa", "--certify", "--json"]
    status, out, _ = run_moo(
        capsys, "front", DATA / "mixed-1", "--method", "nsga2", *flags, "--no-figures", "--out", tmp_path / "run"
    )
    front = moo.load_front(tmp_path / "run")
    assert (status, json.loads(out)["gap"]) == (0, front.gap)
    assert front.profits.tolist() == evolve("mixed-1", points=4, algorithm="sms-emoa").profits.tolist()
    for point in front:
        assert point.bound >= moo.solve(front.case, emission_cap=point.emission).profit - 1e-3
    assert len((tmp_path / "run" / "history.csv").read_text().splitlines()) == 9


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"populaton": 10}, "did you mean 'population'"),
        ({"population": 1}, "population: '1' is not a whole number from 4"),
        ({"generations": 2.5}, "whole number"),
        ({"algorithm": "nsga4"}, "algorithm: .nsga4. is not one of nsga2"),
        ({"certify": "maybe"}, "true or false"),
        ({"seed_from": "run"}, "load_front"),
    ],
)
def test_bad_parameters_are_refused(parameters, message):
    with pytest.raises(moo.InputError, match=message):
        evolve("three-unit", **parameters)


def test_a_seed_run_of_another_fleet_is_refused():
    with pytest.raises(moo.InputError, match="same units and periods"):
        evolve("ten-unit", seed_from=evolve("three-unit"))
