import errno
import json
import os
import shutil
import sys
import zipfile
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import moo
from moo.files import atomic, runs
from moo.files.runs import claim, keeper
from moo.front.front import front_of
from moo.schedule import Schedule, accept
from tests.support import DATA


def small_front(price=30.0, **details):
    units = {"unit": ["=A1", "Süd, <b>"], "p_min": [10, 10], "p_max": [50, 80], "cost_linear": [10, 20]}
    market = {"price": [price, 25.5, 41.25], "reserve": [5, 5, 5], "reserve_price": [2, 2, 2]}
    case = moo.Case.from_frames(units | {"emission_linear": [1 / 3, 0.9]}, market, currency="€")
    solutions = []
    for count in range(3):
        on = np.repeat((np.arange(2) < count)[:, None], 3, axis=1)
        solution = accept(case, Schedule.from_arrays(case, on, on * (40 + 1 / 7), on * 2.0))
        solutions.append(replace(solution, bound=solution.profit + 1, status="optimal"))
    return front_of(case, solutions, **{"engine": "test", "options": {"method": "auto", "seed": 7}} | details)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def rewrite_archive(folder, **arrays):
    with np.load(folder / "schedules.npz") as archive:
        np.savez(folder / "changed.npz", **(dict(archive) | arrays))
    os.replace(folder / "changed.npz", folder / "schedules.npz")


@pytest.fixture
def run(tmp_path):
    small_front().save(tmp_path / "run")
    return tmp_path / "run"


def test_a_front_reads_back_exactly(tmp_path):
    history = ({"generation": 1, "hypervolume": 0.25}, {"generation": 2, "hypervolume": np.nan})
    state = {"genomes": np.arange(6).reshape(2, 3) > 2, "random": np.array("PCG64")}
    front = small_front(complete=False, history=history, resume_state=state, timings={"total": 1.5})
    front.save(tmp_path)
    loaded = moo.load_front(tmp_path)
    pd.testing.assert_frame_equal(loaded.to_frame(), front.to_frame(), check_exact=True)
    assert (loaded.complete, loaded.engine, loaded.options, loaded.timings) == (
        False,
        "test",
        front.options,
        {"total": 1.5},
    )
    assert (loaded.case.fingerprint, loaded.case.settings) == (front.case.fingerprint, front.case.settings)
    assert [point.status for point in loaded] == ["optimal"] * 3
    np.testing.assert_equal(loaded.history, history)
    np.testing.assert_equal(loaded.resume_state, state)
    for before, after in zip(front, loaded, strict=True):
        pd.testing.assert_frame_equal(after.schedule.to_frame(), before.schedule.to_frame(), check_exact=True)
    assert (tmp_path / "history.csv").read_text() == "generation,hypervolume\n1,0.25\n2,\n"


def test_the_files_can_be_read_without_moo(run):
    front = small_front()
    assert {path.name for path in run.iterdir()} == {"run.json", "case", "front.csv", "schedules.npz", "compromise.csv"}
    assert list(pd.read_csv(run / "front.csv"))[:4] == ["point", "profit", "emission", "bound"]
    with np.load(run / "schedules.npz", allow_pickle=False) as archive:
        assert np.array_equal(dict(archive)["power"], [point.schedule.power for point in front])
    manifest = json.loads((run / "run.json").read_text())
    assert (manifest["format"], manifest["seed"], manifest["versions"]["numpy"]) == (1, 7, np.__version__)
    compromise = moo.load_schedule(front.case, run / "compromise.csv")
    assert moo.check(front.case, compromise).profit == front.compromise().profit


def test_a_state_that_needs_pickle_is_neither_written_nor_read(run, tmp_path):
    pickled = np.array([{"a": 1}], dtype=object)
    with pytest.raises(ValueError, match="allow_pickle"):
        small_front(resume_state={"state": pickled}).save(tmp_path / "other")
    rewrite_archive(run, resume_state=pickled)
    with pytest.raises(moo.InputError, match="is damaged"):
        moo.load_front(run)


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("power", lambda power: power * 3, "point 1 fails the checker: p_max, unit =A1, period 1"),
        ("power", lambda power: power * 0.99, "point 1 was saved with profit"),
        ("power", lambda power: power * np.nan, "NaN"),
        ("power", lambda power: power[:, :1], "the case needs"),
        ("profit", lambda profit: profit + 0.01, "was saved with profit"),
        ("profit", lambda profit: profit[::-1], "do not form a front"),
        ("bound", lambda bound: bound[:1], "is damaged"),
    ],
)
def test_every_loaded_point_is_checked_again(run, name, change, message):
    with np.load(run / "schedules.npz") as archive:
        rewrite_archive(run, **{name: change(archive[name])})
    with pytest.raises(moo.InputError, match=message):
        moo.load_front(run)


@pytest.mark.parametrize("name", ["run.json", "schedules.npz", "case/case.toml", "case/units.csv", "case/market.csv"])
@pytest.mark.parametrize("damage", ["missing", "empty", "cut"])
def test_a_damaged_folder_names_the_place(run, name, damage):
    content = (run / name).read_bytes()
    (run / name).unlink()
    if damage != "missing":
        (run / name).write_bytes(content[: len(content) // 2 * (damage == "cut")])
    with pytest.raises(moo.InputError, match=name.split("/")[0]):
        moo.load_front(run)


def test_a_flipped_byte_never_changes_a_result(run):
    content, expected = (run / "schedules.npz").read_bytes(), small_front().to_frame()
    refused = 0
    for place in np.random.default_rng(0).choice(len(content), 150, replace=False):
        (run / "schedules.npz").write_bytes(content[:place] + bytes([content[place] ^ 0xFF]) + content[place + 1 :])
        try:
            assert moo.load_front(run).to_frame().equals(expected)
        except moo.InputError:
            refused += 1
    assert refused > 50


def test_an_edited_case_is_refused_but_changed_line_ends_are_not(run):
    market = run / "case" / "market.csv"
    market.write_bytes(market.read_bytes().replace(b"\n", b"\r\n"))
    assert len(moo.load_front(run)) == 3
    market.write_bytes(market.read_bytes().replace(b",5,", b",500,"))  # the schedules still pass; the bounds are void
    with pytest.raises(moo.InputError, match="not the case that this run solved"):
        moo.load_front(run)


def test_what_is_no_run_folder(tmp_path):
    (tmp_path / "file").touch()
    for path, message in ((tmp_path, "has no run.json"), (tmp_path / "x", "not found"), (tmp_path / "file", "a file")):
        with pytest.raises(moo.InputError, match=message):
            moo.load_front(path)


def test_folders_of_format_1_stay_readable():
    front, case = moo.load_front(DATA / "format-1" / "run"), moo.load_case(DATA / "format-1" / "case")
    table = pd.read_csv(DATA / "format-1" / "run" / "front.csv")
    assert front.case.fingerprint == case.fingerprint
    assert len(front) > 2 and front.complete and any(curve is not None for curve in case.units.curves)
    for column in ("profit", "emission", "bound"):
        np.testing.assert_allclose(front.to_frame()[column], table[column], rtol=1e-9, atol=1e-9)
    compromise = moo.check(case, moo.load_schedule(case, DATA / "format-1" / "run" / "compromise.csv"))
    assert compromise.feasible and compromise.profit == pytest.approx(front.compromise().profit)


@pytest.mark.parametrize(
    ("folder", "file", "stated", "load"),
    [("run", "run.json", '"format": ', moo.load_front), ("case", "case.toml", "format = ", moo.load_case)],
)
def test_a_newer_format_asks_for_an_upgrade(tmp_path, folder, file, stated, load):
    copy = shutil.copytree(DATA / "format-1" / folder, tmp_path / folder)
    (copy / file).write_text((copy / file).read_text("utf-8").replace(f"{stated}1", f"{stated}9"), "utf-8")
    with pytest.raises(moo.InputError, match=r"format 9 is newer than this moo reads \(format [13]\); upgrade moo"):
        load(copy)


@pytest.mark.parametrize(
    ("other", "message"),
    [
        ({"price": 31.0}, "the data of 'case' differs"),
        ({"options": {"method": "auto", "seed": 8}}, "seed was 7 and is now 8"),
        ({"complete": False}, "that run is complete and this one is not"),
    ],
)
def test_other_work_is_overwritten_only_by_force(run, other, message):
    small_front().save(run)
    before = contents(run)
    with pytest.raises(moo.InputError, match=message):
        small_front(**other).save(run)
    assert contents(run) == before
    small_front(**other).save(run, force=True)
    loaded, wanted = moo.load_front(run), small_front(**other)
    assert (loaded[0].profit, loaded.options, loaded.complete) == (wanted[0].profit, wanted.options, wanted.complete)


def test_a_folder_of_the_users_own_files_is_refused(tmp_path):
    (tmp_path / "front.csv").write_text("mine")
    with pytest.raises(moo.InputError, match="holds other work"):
        small_front().save(tmp_path)
    assert contents(tmp_path) == {tmp_path / "front.csv": b"mine"}


def test_a_disk_that_fills_up_leaves_the_old_run_whole(run, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    before = contents(run)
    monkeypatch.setattr(zipfile.ZipFile, "open", lambda *arguments, **options: full())
    with pytest.raises(moo.InputError, match=r"cannot write .*run: No space left on device"):
        small_front(price=31.0).save(run, force=True)
    assert contents(run) == before


@pytest.mark.parametrize("moves", range(7))
def test_a_save_that_dies_while_moving_its_files_is_finished_by_the_next_reader(run, monkeypatch, moves):
    left, move = iter(range(moves)), os.replace

    def dying(source, target):
        if ".pending" in str(source) and next(left, None) is None:
            raise SystemExit
        move(source, target)

    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(os, "replace", dying)
        small_front(price=31.0).save(run, force=True)
    assert moo.load_front(run)[0].profit == small_front(price=31.0)[0].profit
    assert pd.read_csv(run / "front.csv")["profit"][0] == pytest.approx(small_front(price=31.0)[0].profit)


def test_time_limit_and_jobs_do_not_make_other_work():
    case = small_front().case
    assert runs.inputs_of(case, {"seed": 1, "jobs": 2, "time_limit": 5}) == runs.inputs_of(case, {"seed": 1})


def test_a_table_that_excel_holds_leaves_the_run_whole_and_readable(run, monkeypatch):
    def replace_unless_held(source, target, move=os.replace):
        if target == run / "front.csv":
            raise PermissionError(13, "Access is denied")
        move(source, target)

    before = contents(run)
    monkeypatch.setattr(os, "replace", replace_unless_held)
    for module in ("moo.files.atomic", "moo.files.runs.folder"):
        monkeypatch.setattr(f"{module}.sys", SimpleNamespace(platform="win32", version=sys.version))
    monkeypatch.setattr(atomic, "_WAITS_FOR_A_HELD_FILE", ())
    other = small_front(price=31.0)
    with pytest.raises(moo.InputError, match=r"front\.csv is .* open in another program"):
        other.save(run, force=True)
    with pytest.raises(moo.InputError, match=r"front\.csv is .* open in another program"):
        keeper.keeping_run(other.case, {"points": 5}, run, name="run", resume=False, force=True).__enter__()
    assert moo.load_front(run)[0].profit == small_front()[0].profit
    assert contents(run) == before


def test_a_run_is_not_named_after_a_device_of_windows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with claim.claim_folder(claim.Work("Aux", "run.json", lambda _: {}, [], size=0), None) as taken:
        assert taken.folder.name == "run-Aux"
