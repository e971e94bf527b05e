"""Every method takes the shared options in the same way."""

import subprocess
import sys
import time

import numba
import numpy as np
import pytest

import moo
from moo.baselines import run
from moo.front import certify
from moo.methods import FRONT_METHODS, METHODS, SOLVE_METHODS, SWEEPS, load

HEURISTICS = [name for name in FRONT_METHODS if name not in SWEEPS]


def short(method):
    if method in SWEEPS:
        return {}
    return {"iterations": 40} if method == "mppd-abc" else {"population": 6, "generations": 2}


def trace(method, **options):
    return moo.trace_front(moo.load_case("three-unit"), method=method, **{"points": 3, **short(method), **options})


def test_the_registry_loads_no_numerical_library():
    script = "import sys; sys.modules['numpy'] = None; import moo.methods, moo.options"
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
def test_the_registry_names_code_that_exists(method):
    references = [name for name in (method.tracer, method.solver, method.parameters, method.heuristic) if name]
    assert references
    assert all(callable(load(name)) for name in references)


@pytest.mark.parametrize(("function", "names"), [(moo.trace_front, FRONT_METHODS), (moo.solve, SOLVE_METHODS)])
def test_the_docstrings_name_every_method(function, names):
    assert [name for name in names if f"`{name}`" not in function.__doc__] == []


@pytest.mark.parametrize("method", HEURISTICS)
def test_certifying_honours_jobs_and_keep_going(method, monkeypatch):
    seen, engine_for = [], certify.engine_for

    def spy(case, options):
        engine = engine_for(case, options)
        seen.append((options.jobs, engine.deadline.ends_at_a_stall))
        return engine

    monkeypatch.setattr(certify, "engine_for", spy)
    trace(method, certify=True, jobs=1, keep_going=True)
    trace(method, certify=True, keep_going="no")
    assert seen == [(1, False), (None, True)]


@pytest.mark.parametrize("method", FRONT_METHODS)
def test_certify_is_read_alike_by_every_method(method):
    assert all(point.bound is not None for point in trace(method, certify="yes"))
    assert (trace(method, certify="no").gap is None) == (method in HEURISTICS)
    with pytest.raises(moo.InputError, match="certify must be true or false, not 'maybe'"):
        trace(method, certify="maybe")


@pytest.mark.parametrize(
    ("value", "meaning"), [(np.True_, True), (1, True), (" Yes", True), (0.0, False), (None, False)]
)
def test_the_spellings_of_a_flag(value, meaning):
    assert trace("nsga2", certify=value).options["certify"] is meaning


@pytest.mark.parametrize("function", [moo.trace_front, moo.solve])
@pytest.mark.parametrize("value", ["maybe", 2, [True], ""])
def test_a_flag_that_is_neither_on_nor_off_is_refused(function, value):
    with pytest.raises(moo.InputError, match="keep_going must be true or false"):
        function(moo.load_case("three-unit"), keep_going=value)


@pytest.fixture
def compile_for_an_hour(monkeypatch):
    """A function that has Numba compile a new kernel, during which the clock jumps by an hour."""
    real_clock, hours = time.monotonic, []
    monkeypatch.setattr(time, "monotonic", lambda: real_clock() + 3600 * len(hours))

    def slow():
        pass

    @numba.extending.overload(slow)
    def while_compiling():
        hours.append(1)
        return lambda: None

    yield numba.njit(lambda: slow())
    assert hours


@pytest.mark.parametrize("method", ["auto", "nsga2", "ga"])
def test_the_time_limit_of_a_front_does_not_count_compiling(method, compile_for_an_hour):
    assert trace(method, certify=True, time_limit=600, progress=lambda _: compile_for_an_hour()).complete


def test_the_time_limit_of_a_published_method_does_not_count_compiling(compile_for_an_hour, monkeypatch):
    instance_for = run.instance_for

    def compiling(*arguments):
        compile_for_an_hour()
        return instance_for(*arguments)

    monkeypatch.setattr(run, "instance_for", compiling)
    solution = moo.solve(moo.load_case("three-unit"), method="ga", generations=3, time_limit=600)
    assert (solution.status, solution.history[-1]["iteration"]) == ("feasible", 3)


def test_a_resumed_sweep_must_be_the_same_work():
    with pytest.raises(moo.InputError, match="different points and emission_cap"):
        trace("ga", resume=trace("ga"), points=4, emission_cap=1e6)
