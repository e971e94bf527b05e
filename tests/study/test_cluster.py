"""A real Dask scheduler and two workers, on loopback only."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

import psutil
import pytest

import moo
from moo.study import cluster, run_study
from tests.support import DATA

pytest.importorskip("distributed")

# Dask serves health pages even without a dashboard, so that address is set too.
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
# A worker would sample its own stack every 10 ms, and walk all of its libraries in the collection after each task.
ENVIRONMENT = {"DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False"}
PRELOAD = ("--preload", "import gc, moo.study.tasks; gc.freeze()")
STUDY = "cases = ['ten-unit']\npoints = 4\nscenarios.count = 12\n[hold]"
EVERY_RULE = f"cases = ['{DATA / 'format-1' / 'case'}']\npoints = 4\nscenarios.count = 8\n[hold]"
OWN_MODULE = """
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.mutation import Mutation

class Flip(Mutation):
    def _do(self, problem, X, random_state=None, **kwargs):
        return abs(X - (random_state.random(X.shape) < 0.02))

def own():
    return NSGA2(8, mutation=Flip())
"""


@contextmanager
def dask(folder, *arguments):
    """Each process has a folder of its own, and sees none of the study's files."""
    folder.mkdir()
    command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
    with (
        (folder / "log").open("w") as log,
        subprocess.Popen(command, cwd=folder, stderr=log, env=os.environ | ENVIRONMENT) as process,
    ):
        try:
            yield process
        finally:
            process.kill()


def wait_for(condition, log):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, log.read_text()
        time.sleep(0.05)


@contextmanager
def started_cluster(folder):
    """The scheduler's address, its process, and the two workers' processes."""
    card, log = folder / "scheduler.json", folder / "scheduler" / "log"
    with ExitStack() as stack:
        scheduler = stack.enter_context(dask(log.parent, "scheduler", "--port", "0", "--scheduler-file", card))
        wait_for(lambda: card.exists() and card.read_text().rstrip().endswith("\n}"), log)
        address = json.loads(card.read_text())["address"]
        options = ("--nthreads", "1", "--no-nanny", "--local-directory", ".", *PRELOAD)
        workers = [stack.enter_context(dask(folder / name, "worker", address, *options)) for name in ("one", "two")]
        wait_for(lambda: log.read_text().count("Register worker") == 2, log)
        sockets = [one for process in (scheduler, *workers) for one in psutil.Process(process.pid).net_connections()]
        assert {one.laddr.ip for one in sockets} == {"127.0.0.1"}
        yield address, scheduler, workers


@pytest.fixture
def started(tmp_path):
    """A cluster for a test that kills a part of it."""
    with started_cluster(tmp_path) as parts:
        yield parts


@pytest.fixture(scope="module")
def shared_address(tmp_path_factory):
    with started_cluster(tmp_path_factory.mktemp("cluster")) as (address, _, _):
        yield address


def test_a_study_survives_a_killed_worker_and_equals_a_local_run(tmp_path, started, studies_in_process):
    address, _, workers = started
    (tmp_path / "study.toml").write_text(EVERY_RULE)

    def kill_one(done, total):
        if done == 3:
            workers[0].kill()

    result = run_study(tmp_path / "study.toml", out=tmp_path / "dask", scheduler=address, style=None, progress=kill_one)
    assert (workers[0].wait(10), workers[1].poll()) == (-9, None)
    assert result.complete and result.statuses == {"done": 8}
    run_study(tmp_path / "study.toml", out=tmp_path / "local", jobs=1, style=None)
    tables = sorted(path.name for path in (tmp_path / "local").glob("*.csv") if path.name != "timings.csv")
    assert {"results.csv", "points.csv", "held.csv", "risk.csv"} <= set(tables)
    for name in tables:
        assert (tmp_path / "dask" / name).read_text() == (tmp_path / "local" / name).read_text()


def test_a_users_module_runs_on_workers_that_cannot_import_it(tmp_path, shared_address, studies_in_process):
    (tmp_path / "on_dask.py").write_text(OWN_MODULE)
    (tmp_path / "own.toml").write_text('cases = "ten-unit"\nmethods = "on_dask:own"\nevaluations = 24\nseeds = 2')
    try:
        there = run_study(tmp_path / "own.toml", out=tmp_path / "dask", scheduler=shared_address, style=None)
        here = run_study(tmp_path / "own.toml", out=tmp_path / "local", jobs=1, style=None)
    finally:
        sys.modules.pop("on_dask", None)
    assert there.statuses == {"done": 2} and there.to_frame("points").equals(here.to_frame("points"))


def test_workers_of_another_version_are_refused_before_any_run(tmp_path, shared_address, monkeypatch):
    (tmp_path / "study.toml").write_text(STUDY)
    monkeypatch.setattr(cluster, "__version__", "9.9.9")
    with pytest.raises(moo.InputError, match=f"has moo {moo.__version__}; install moo 9.9.9") as refusal:
        run_study(tmp_path / "study.toml", out=tmp_path / "out", scheduler=shared_address)
    assert len(refusal.value.problems) == 2 and not (tmp_path / "out").exists()


def test_a_lost_scheduler_is_a_clear_error_and_the_study_resumes_locally(tmp_path, started, studies_in_process):
    address, scheduler, _ = started
    (tmp_path / "study.toml").write_text(STUDY)

    def kill_scheduler(done, total):
        if done == 4:
            scheduler.kill()

    shared = {"out": tmp_path / "out", "style": None}
    with pytest.raises(moo.InputError, match="lost the Dask scheduler"):
        run_study(tmp_path / "study.toml", scheduler=address, progress=kill_scheduler, **shared)
    assert json.loads((tmp_path / "out" / "study.json").read_text())["complete"] is False
    counts = []
    result = run_study(
        tmp_path / "study.toml", jobs=1, resume=True, progress=lambda done, _: counts.append(done), **shared
    )
    assert counts[0] >= 4 and result.statuses == {"done": 12}


def test_a_wrong_address_is_a_clear_error_and_leaves_no_folder(tmp_path, monkeypatch):
    (tmp_path / "study.toml").write_text(STUDY)
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))  # ours, and not listening
        with pytest.raises(moo.InputError, match="cannot reach a Dask scheduler"):
            run_study(tmp_path / "study.toml", out=tmp_path / "out", scheduler=f"127.0.0.1:{silent.getsockname()[1]}")
    monkeypatch.setattr("distributed.Client", lambda *_, **__: pytest.fail("a connection was tried"))
    for address in ("", "8786", "my cluster"):
        with pytest.raises(moo.InputError, match="not a scheduler's address"):
            run_study(tmp_path / "study.toml", out=tmp_path / "out", scheduler=address)
    assert not (tmp_path / "out").exists()


def test_without_dask_the_message_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(moo.InputError, match=r"\[dask\]"):
        cluster.DaskWorkers("tcp://127.0.0.1:8786")
