"""What Windows does differently, played on any system."""

import errno
import os
import subprocess
from contextlib import closing
from functools import partial
from types import SimpleNamespace

import pytest

import moo
from moo.cli import entry
from moo.files import atomic
from moo.study import local
from moo.study.tasks import Task

WINDOWS = SimpleNamespace(platform="win32")


@pytest.fixture
def held(monkeypatch):
    """File names, each with the number of times that Windows will refuse to replace it."""
    refusals, replace = {}, os.replace

    def replace_unless_held(source, target):
        if refusals.get(name := os.path.basename(target), 0) > 0 and os.path.exists(target):
            refusals[name] -= 1
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", replace_unless_held)
    monkeypatch.setattr(atomic, "sys", WINDOWS)
    monkeypatch.setattr(atomic, "time", SimpleNamespace(sleep=lambda seconds: None))
    return refusals


def write(path, text):
    with atomic.atomic_path(path) as scratch:
        scratch.write_text(text)


def test_a_file_that_is_held_for_a_moment_is_replaced(tmp_path, held):
    write(tmp_path / "front.csv", "old")
    held["front.csv"] = 3
    write(tmp_path / "front.csv", "new")
    assert (tmp_path / "front.csv").read_text() == "new"


def test_a_file_that_excel_holds_is_named_and_left_whole(tmp_path, held):
    write(tmp_path / "front.csv", "old")
    held["front.csv"] = 1000
    with pytest.raises(moo.InputError, match=r"front\.csv is .* open in another program"):
        write(tmp_path / "front.csv", "new")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"front.csv": "old"}


def test_workers_get_a_process_group_where_there_are_no_sessions(monkeypatch):
    monkeypatch.setattr(local, "sys", WINDOWS)
    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0x200, raising=False)
    assert local._apart_from_ctrl_c() == {"creationflags": 0x200}


def test_a_task_that_reads_standard_input_does_not_meet_the_studys_pipe():
    with closing(local.LocalWorkers(1)) as workers:
        look = partial(eval, "(os := __import__('os')).path.samestat(os.fstat(0), os.stat(os.devnull))", {})
        outcomes = dict(workers.outcomes([Task("look", look, {})]))
    assert outcomes["look"].value is True


def test_wildcards_are_expanded_and_other_words_kept(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("run-b", "run-a", "1"):
        (tmp_path / name).mkdir()
    words = ["compare", "run-*", "none-*", "[1]"]
    assert entry._expand_wildcards(words) == ["compare", "run-a", "run-b", "none-*", "[1]"]
