"""Real signals to real processes. A process waits at a known step, so that no test depends on timing."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pytest

import moo
from moo.cli import signals
from moo.cli.progress import progress_bar
from tests.support import run_moo

PAUSING = """
import signal, sys, time
from moo.cli import main, progress
from moo.cli.commands import front, study, sweep
from moo.files.runs import checkpoints
from contextlib import contextmanager

signal.signal(signal.SIGHUP, signal.SIG_DFL)  # the tests may run under nohup
step = int(sys.argv.pop(1))
checkpoints.CheckpointSchedule.is_due = sys.argv.pop(1) == "checkpoints"

@contextmanager
def pausing(first_stage, verbose=False):
    def show(stage, done, total, gap=None):
        if step <= done < total:
            print("paused", file=sys.stderr, flush=True)
            time.sleep(300)

    with progress.progress_bar(first_stage):
        yield show

front.progress_bar = study.progress_bar = sweep.progress_bar = pausing
main()
"""
# The signal comes as the command imports its libraries.
SIGNAL_IN_AN_IMPORT = """
import signal, sys, time
from moo.cli import main

library = sys.argv.pop(1)

class Signalling:
    def find_spec(self, name, *_):
        if name == library:
            signal.raise_signal(signal.SIGINT)
            time.sleep(0.6)
            print("the import went on")

sys.meta_path.insert(0, Signalling())
main()
"""
EXACT = ("front", "ten-unit", "--points", 12, "--no-figures")
EVOLVED = ("front", "ten-unit", "--method", "nsga2", "--population", 16, "--generations", 8, "--no-figures")


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def stopped(how, step, *arguments):
    """Exit status, standard output and standard error of a command that gets the signal `how` at `step`."""
    checkpoints = "checkpoints" if how == signal.SIGKILL else "none"
    command = [sys.executable, "-c", PAUSING, str(step), checkpoints, *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            said = []
            while (line := process.stderr.readline()) != "paused\n":
                said.append(line)
                assert line, "".join(said)
            process.send_signal(how)
            # Workers share the pipe of standard error, so this also waits until the last of them is gone.
            out, err = process.communicate(timeout=60)
        finally:
            process.kill()
    assert "Traceback" not in err
    return process.returncode, out, err


@pytest.mark.parametrize(
    ("how", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 130), (signal.SIGHUP, 130), (signal.SIGKILL, -9)]
)
def test_an_exact_front_keeps_its_points_and_resumes(capsys, how, status):
    found, out, _ = stopped(how, 4, *EXACT, "--json")
    kept = moo.load_front("runs/ten-unit")
    assert found == status and not kept.complete and len(kept) > 1
    if how != signal.SIGKILL:
        assert (json.loads(out)["complete"], json.loads(out)["points"]) == (False, len(kept))
    assert run_moo(capsys, *EXACT, "--resume")[0] == 0
    front = moo.load_front("runs/ten-unit")
    assert front.complete and len(front) == 12 and front.gap <= 1e-3
    assert (front[0].profit, front.compromise().profit) == pytest.approx((107_725.40, 55_421.02), abs=0.12)


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_nsga2_resumes_to_the_result_of_an_unbroken_run(capsys, tmp_path, how):
    stopped(how, 4, *EVOLVED, "--out", "broken")
    assert len(pd.read_csv("broken/history.csv")) < 8 and not moo.load_front("broken").complete
    assert run_moo(capsys, *EVOLVED, "--out", "broken", "--resume")[0] == 0
    assert run_moo(capsys, *EVOLVED, "--out", "whole")[0] == 0
    for name in ("front.csv", "compromise.csv", "history.csv"):
        assert (tmp_path / "broken" / name).read_text() == (tmp_path / "whole" / name).read_text()


@pytest.mark.parametrize(("how", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
@pytest.mark.usefixtures("studies_in_process")
def test_a_study_keeps_its_runs_and_resumes(capsys, tmp_path, how, status):
    (tmp_path / "study.toml").write_text('cases = ["ten-unit"]\npoints = 4\nscenarios.count = 5\n[hold]')
    command = ("study", "study.toml", "--jobs", 1, "--no-figures")
    assert stopped(how, 4, *command, "--out", "broken")[0] == status
    assert json.loads((tmp_path / "broken/study.json").read_text())["complete"] is False
    assert pd.read_csv("broken/results.csv")["status"].tolist() == ["done"] * 3  # the plan was the fourth task
    assert moo.load_front("broken/runs/run-00003").complete
    kept = {path: path.read_bytes() for path in tmp_path.glob("broken/records/*.json")}

    assert run_moo(capsys, *command, "--out", "broken", "--resume")[0] == 0
    assert {path: path.read_bytes() for path in kept} == kept  # a run done again would have another duration
    assert run_moo(capsys, *command, "--out", "whole")[0] == 0
    for name in ("results.csv", "points.csv", "held.csv"):
        assert (tmp_path / "broken" / name).read_text() == (tmp_path / "whole" / name).read_text()


@pytest.mark.parametrize(("how", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_a_sweep_keeps_its_rows(capsys, how, status):
    command = ("sweep", "ten-unit", "--carbon-price", "0,1,2", "--out", "out", "--no-figures")
    assert stopped(how, 2, *command)[0] == status
    kept = pd.read_csv("out/sweep.csv")
    assert json.loads(Path("out/sweep.json").read_text())["complete"] is False
    assert run_moo(capsys, *command)[0] == 0
    assert kept["profit"].tolist() == pd.read_csv("out/sweep.csv")["profit"].tolist()[:2]


def test_an_interrupted_sweep_leaves_a_finished_one_as_it_is(capsys):
    command = ("sweep", "ten-unit", "--carbon-price", "0,1,2", "--out", "out", "--no-figures", "--json")
    run_moo(capsys, *command)
    status, out, _ = stopped(signal.SIGINT, 1, *command)
    assert (status, json.loads(out)["status"], len(json.loads(out)["rows"])) == (130, "interrupted", 1)
    assert len(pd.read_csv("out/sweep.csv")) == 3


@pytest.mark.parametrize("library", ["typer", "numpy"])
def test_a_signal_lets_an_import_finish_and_then_ends_the_command(library):
    command = [sys.executable, "-c", SIGNAL_IN_AN_IMPORT, library, *map(str, EXACT)]
    result = subprocess.run(command, capture_output=True, text=True)
    assert (result.returncode, result.stdout) == (130, "the import went on\n")
    assert "Traceback" not in result.stderr and os.listdir() == []


def hidden_files():
    return [path.name for path in Path().rglob(".*")]


def signalling(function, how, wait):
    """The function, but with a signal before each call, and time for that to strike."""

    def signalled(*arguments, **named):
        signal.raise_signal(how)
        time.sleep(wait)
        return function(*arguments, **named)

    return signalled


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("step", ["write_archive", "save_schedule"])
def test_signals_during_the_save_do_not_cost_the_front(capsys, monkeypatch, how, step):
    """The first one breaks off the save, and the second one comes as it is done again."""
    from moo.files.runs import run

    monkeypatch.setattr(signals, "PATIENCE", 0)
    monkeypatch.setattr(run, step, signalling(getattr(run, step), how, wait=0.3))
    status, _, said = run_moo(capsys, "front", "three-unit", "--points", 4, "--out", "run")
    assert status == 130 and "holds the complete front" in said
    assert moo.load_front("run").complete and hidden_files() == []


def test_a_signal_while_the_files_move_into_place_leaves_none_behind(capsys, monkeypatch):
    from moo.files.runs import folder

    def move(source, target):
        if target.name == "front.csv":
            signalling(os.replace, signal.SIGTERM, wait=0.3)(source, target)
        else:
            os.replace(source, target)

    monkeypatch.setattr(signals, "PATIENCE", 0)
    monkeypatch.setattr(folder, "replace_file", move)
    assert run_moo(capsys, "front", "three-unit", "--points", 4, "--out", "run")[0] == 130
    assert Path("run/front.csv").exists() and hidden_files() == []


@pytest.mark.parametrize("command", ["front three-unit --points 4 --out run", "plot run --only front"])
def test_a_signal_during_the_figures_leaves_the_run_and_no_partial_file(capsys, monkeypatch, command):
    from matplotlib.figure import Figure

    run_moo(capsys, "front", "three-unit", "--points", 4, "--out", "run", "--no-figures")
    monkeypatch.setattr(Figure, "savefig", signalling(Figure.savefig, signal.SIGTERM, wait=60))
    assert run_moo(capsys, *command.split())[0] == 130
    assert moo.load_front("run").complete and hidden_files() == []


def test_a_signal_waits_for_the_next_progress_report(monkeypatch):
    monkeypatch.setattr(signals, "PATIENCE", 60)
    steps = []
    with pytest.raises(KeyboardInterrupt), signals.handling_signals(), progress_bar("") as show:
        signal.raise_signal(signal.SIGINT)
        steps.append("went on")
        show("", 1, 2)
    assert steps == ["went on"]


def test_an_interrupt_that_a_library_swallows_or_disguises_still_ends_the_run():
    with pytest.raises(KeyboardInterrupt), signals.handling_signals():
        with suppress(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
            time.sleep(60)
        time.sleep(60)
    with pytest.raises(KeyboardInterrupt), signals.handling_signals(), progress_bar(""):
        signal.raise_signal(signal.SIGINT)
        raise SystemError


def test_a_run_under_nohup_outlives_its_terminal():
    before = signal.signal(signal.SIGHUP, signal.SIG_IGN)
    try:
        with signals.handling_signals():
            signal.raise_signal(signal.SIGHUP)
            assert not signals.was_signalled()
    finally:
        signal.signal(signal.SIGHUP, before)
