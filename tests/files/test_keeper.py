"""When a run is saved, on a clock that the tests move."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

import moo
from moo.files.runs import checkpoints, keeper
from moo.front import Progress


@pytest.fixture(scope="module")
def front():
    return moo.trace_front(moo.load_case("three-unit"), points=4)


@pytest.fixture
def clock(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    clock = SimpleNamespace(now=0.0)
    for module in (checkpoints, keeper):
        monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=lambda: clock.now))
    return clock


def keeping(front):
    return keeper.keeping_run(front.case, {"method": "auto", "points": 4}, None, name="run", resume=False, force=False)


def checkpoint_times(front, clock, run_seconds, save_seconds):
    times = []

    def slow_snapshot():
        times.append(clock.now)
        clock.now += save_seconds
        return replace(front, complete=False)

    with keeping(front) as run:
        while clock.now < run_seconds:
            run.watch(Progress("", 1, 4, slow_snapshot))
            clock.now += 0.1
    return times


@pytest.mark.parametrize(("seconds", "least", "most"), [(2.5, 0, 0), (1000, 0.02, 0.04)])
def test_checkpoints_cost_a_short_run_nothing_and_a_long_one_a_few_percent(front, clock, seconds, least, most):
    assert least <= 2 * len(checkpoint_times(front, clock, seconds, save_seconds=2)) / seconds <= most


def test_a_huge_run_is_saved_early_and_then_every_two_minutes(front, clock, monkeypatch):
    monkeypatch.setattr(keeper, "_SAVE_SECONDS_PER_CELL", 1.0)
    assert checkpoint_times(front, clock, 300, save_seconds=12) == pytest.approx([20, 152, 284], abs=0.5)


@pytest.mark.parametrize(
    ("complete", "seconds", "replaced"), [(True, 500, False), (False, 50, False), (False, 500, True)]
)
def test_starting_again_does_not_trade_more_work_for_less(front, clock, complete, seconds, replaced):
    with keeping(front) as run:
        run.keep(replace(front, complete=complete, engine="earlier", timings={"total": 100}))
    partial = replace(front, complete=False, engine="later")
    with keeping(front) as run:
        clock.now += seconds
        run.watch(Progress("", 1, 4, lambda: partial))
        assert run.keep(partial) == replaced
    assert moo.load_front(run.folder).engine == ("later" if replaced else "earlier")
