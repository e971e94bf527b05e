"""Standard output and standard error that fail."""

import os
import subprocess
import sys

import pytest

import moo
from moo.files import save_schedule


def run(words, folder, **streams):
    command = [sys.executable, "-m", "moo", *words.split()]
    return subprocess.run(command, cwd=folder, text=True, **{"stderr": subprocess.PIPE} | streams)


@pytest.fixture
def closed_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    yield writing
    os.close(writing)


def test_a_run_whose_reader_has_gone_is_finished_and_saved(tmp_path, closed_pipe):
    words = "front three-unit --points 4 --verbose --no-figures --out run"
    assert run(words, tmp_path, stdout=closed_pipe, stderr=closed_pipe).returncode == 0
    assert moo.load_front(tmp_path / "run").complete


@pytest.mark.parametrize(("more", "status"), [("", 0), ("--set emission_cap=1", 1)])
def test_a_closed_pipe_does_not_change_the_verdict_of_a_check(tmp_path, closed_pipe, more, status):
    save_schedule(moo.solve(moo.load_case("ten-unit")).schedule, tmp_path / "best.csv")
    result = run(f"check ten-unit best.csv {more}", tmp_path, stdout=closed_pipe)
    assert (result.returncode, result.stderr) == (status, "")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="no device that is always full")
def test_output_to_a_full_disk_is_an_error_without_a_traceback(tmp_path):
    with open("/dev/full", "w") as full:
        result = run("cases --json", tmp_path, stdout=full)
    assert result.returncode == 2
    assert result.stderr == "Error: cannot write to standard output: No space left on device\n"
