"""moo replaces and removes only what it wrote, never writes over an input, and lets one run at a time into a folder."""

import json
import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import moo
from moo.files.runs.lock import locked
from moo.plot import save_run_figures
from tests.files.importers.test_rts_gmlc import GEN
from tests.support import DATA, ROOT, run_moo

FRONT = "front ten-unit --points 4 --no-figures"
STUDY = "study study.toml --jobs 1 --no-figures"
SWEEP = "sweep three-unit --carbon-price 0,1 --no-figures"
HOLDING = """
import sys, pathlib
from moo.files.runs.lock import locked
with locked(pathlib.Path("out")):
    print("locked", flush=True)
    sys.stdin.read()
"""


@pytest.fixture
def command(tmp_path, monkeypatch, capsys, studies_in_process, draft_figures):
    """Runs moo in an empty folder, checks the exit status, and returns standard error."""
    monkeypatch.chdir(tmp_path)
    Path("study.toml").write_text('cases = ["three-unit"]\npoints = 3')

    def run(words, status=0):
        found, _, said = run_moo(capsys, *words.split())
        assert found == status, said
        return said

    return run


def put(folder, *names):
    """Write files as a user would, and return their contents."""
    for name in names:
        Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
        Path(folder, name).write_text("mine")
    return {Path(folder, name): b"mine" for name in names}


def contents(folder="."):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def names_in(folder):
    return {path.relative_to(folder).as_posix() for path in contents(folder)}


@pytest.mark.parametrize(
    ("words", "other_work", "names"),
    [
        (FRONT, "--seed 1", "history.csv front.png report.html case/availability.csv figures/front.pdf .partial-mine"),
        (STUDY, "", "risk.csv attainment.csv figures/held.png runs/run-00001/notes.txt records/run-00007.json"),
        (SWEEP, "--gap 0.01", "sweep.png sweep.pdf"),
    ],
)
def test_force_and_a_rerun_leave_the_users_files(command, words, other_work, names):
    mine = put("out", *names.split())
    for more in ("--force", "", f"--force {other_work}"):
        command(f"{words} --out out {more}")
        assert mine.items() <= contents("out").items()


def test_a_run_opens_without_the_table_that_a_user_keeps_beside_its_case(command, caplog):
    put("out", "case/availability.csv")
    command(f"{FRONT} --out out --force")
    assert moo.load_front("out").case.fingerprint == moo.load_case("ten-unit").fingerprint
    assert "no part of this run: availability.csv" in caplog.text


def test_a_users_figure_or_history_is_kept_in_place_of_moos(command):
    mine = put("out", "front.png", "history.csv")
    said = command("front three-unit --method nsga2 --population 4 --generations 1 --out out --force")
    assert mine.items() <= contents("out").items() and Path("out/front.pdf").exists()
    assert said.count("was not written by moo") == 2


@pytest.mark.parametrize(
    ("words", "name"),
    [(FRONT, "front.csv"), (FRONT, "case/units.csv"), (FRONT, "run.json"), (STUDY, "units.csv"), (SWEEP, "sweep.csv")],
)
def test_a_users_table_in_the_way_is_refused_even_with_force(command, words, name):
    mine = put("out", name)
    assert f"{Path('out', name)} was not written by moo" in command(f"{words} --out out --force", status=2)
    assert contents("out") == mine


def test_save_with_force_removes_the_old_runs_files_and_no_others(command):
    front = moo.trace_front(moo.load_case("ten-unit"), points=4)
    replace(front, history=({"generation": 1},)).save("out")
    save_run_figures(front, "out")
    mine = put("out", "figures/dispatch.pdf", "report.html")
    moo.trace_front(front.case, points=3).save("out", force=True)
    assert mine.items() <= contents("out").items()
    assert not {"history.csv", "front.png", "front.pdf"} & names_in("out")


def test_save_with_force_spares_the_case_that_it_was_made_from(command):
    shutil.copytree(ROOT / "problems" / "ten-unit", "case")
    before = contents()
    with pytest.raises(moo.InputError, match=r"units\.csv was not written by moo"):
        moo.trace_front(moo.load_case("case", emission_cap=1e6), points=3).save(".", force=True)
    assert contents() == before


def test_drawings_stay_with_the_same_points_and_go_with_others(command):
    command(f"{FRONT} --out out")
    command("report out")
    command("plot out --only front,dispatch --format svg")
    edited = put("out", "figures/dispatch.svg")
    drawn = {"report.html", "figures/front.svg", "figures/front.csv", "figures/dispatch.csv"}
    command(f"{FRONT} --out out")
    assert drawn <= names_in("out")
    assert "report.html showed the earlier results" in command(f"{FRONT} --out out --force --points 2")
    assert not drawn & names_in("out") and edited.items() <= contents("out").items()


@pytest.mark.parametrize("released", [False, True])
def test_resume_removes_the_report_of_the_earlier_points(command, released):
    shutil.copytree(DATA / "format-1" / "stopped-exact", "out")
    if released:
        put("out", "report.html")  # it stands for the one that the release wrote, and kept no list of
    else:
        manifest = json.loads(Path("out/run.json").read_text())
        Path("out/run.json").write_text(json.dumps(manifest | {"files": sorted(names_in("out"))}))
        command("report out")
    command("front ten-unit --points 8 --no-figures --out out --resume")
    assert not Path("out/report.html").exists()


def test_a_released_run_owns_what_its_release_wrote(command):
    shutil.copytree(DATA / "format-1" / "run", "out")
    put("out", "front.png", "figures/dispatch.pdf")
    mine = put("out", "history.csv", "figures/my-own.pdf")  # an exact run has no history
    command(f"{FRONT} --out out --force")
    assert mine.items() <= contents("out").items()
    assert not {"front.png", "figures/dispatch.pdf", "case/curves.csv"} & names_in("out")


def test_a_released_study_owns_what_its_release_wrote(command):
    shutil.copytree(DATA / "format-1" / "study", "out")
    put("out", "figures/held.png")
    mine = put("out", "rank_tests.csv", "figures/my-own.png", "runs/run-00002/notes.txt")
    command(f"{STUDY} --out out --force")
    assert mine.items() <= contents("out").items() and not Path("out/runs/plan-00001").exists()
    assert not {"risk.csv", "figures/held.png", "records/hold-00001.json", "runs/run-00002/run.json"} & names_in("out")


def test_a_manifest_cannot_name_files_outside_its_folder(command):
    command(f"{FRONT} --out out")
    mine = put(".", "outside.csv")
    manifest = json.loads(Path("out/run.json").read_text())
    manifest["files"] += ["../outside.csv", str(Path("outside.csv").resolve())]
    Path("out/run.json").write_text(json.dumps(manifest))
    command(f"{FRONT} --out out")
    assert mine.items() <= contents().items()


def test_a_damaged_run_can_be_replaced_by_force(command):
    command(f"{FRONT} --out out")
    Path("out/run.json").write_text("{")
    command(f"{FRONT} --out out --force")
    assert moo.load_front("out").complete


@pytest.mark.parametrize(
    "words",
    [
        "front case --out . --force --set emission_cap=1e6",
        "front run/case --out run --force --set emission_cap=1e6",
        "front ten-unit --method nsga2 --seed-from run --out run --force",
        "front ten-unit --prices front.csv --out . --force",
        "sweep ten-unit --carbon-price 1 --prices sweep.csv --out . --force",
        "study own.toml --out case --force",
        "solve case --out case/market.csv",
        "solve case/units.csv --out case/market.csv",
        "solve ten-unit --prices front.csv --out case/../front.csv",
        "plot run --against money.csv --out .",
        "report run --out link.html",
        "import prices front.csv --out front.csv --force",
        "import prices front.csv --into case --as carbon_price --out front.csv --force",
        "import rts-gmlc gen.csv --prices case/market.csv --column price --out case --force",
    ],
)
def test_no_command_writes_over_its_input(command, words):
    shutil.copytree(ROOT / "problems" / "ten-unit", "case")
    command(f"{FRONT} --out run")
    shutil.copy("run/compromise.csv", "money.csv")
    os.symlink("run/run.json", "link.html")
    Path("own.toml").write_text('cases = ["case"]')
    Path("gen.csv").write_text(GEN)
    for name in ("front.csv", "sweep.csv"):
        Path(name).write_text("price\n" + "30\n" * 24)
    before = contents()
    assert "is an input" in command(words, status=2)
    assert contents() == before


def test_a_run_can_be_resumed_from_its_own_copy_of_the_case(command):
    shutil.copytree(DATA / "format-1" / "stopped-exact", "out")
    command("front out/case --points 8 --no-figures --out out --resume")
    assert moo.load_front("out").complete


@pytest.mark.parametrize("words", [FRONT, STUDY, SWEEP])
def test_a_second_run_into_a_folder_is_refused(command, words):
    command(f"{words} --out out")
    before = contents()
    with locked(Path("out")):
        for more in ("", "--force"):
            assert "out is in use by another run" in command(f"{words} --out out {more}", status=2)
        assert len(contents()) == len(before) + 1  # the refused runs have left the lock file alone
    assert contents() == before


def test_a_run_holds_its_folder_until_it_has_saved(command, monkeypatch):
    trace = moo.trace_front

    def trace_and_save_another(*arguments, **named):
        front = trace(*arguments, **named)
        with pytest.raises(moo.InputError, match="in use by another run"):
            front.save("out", force=True)
        return front

    monkeypatch.setattr("moo.front.trace_front", trace_and_save_another)
    command(f"{FRONT} --out out")


def test_a_killed_run_leaves_no_lock_that_blocks(command):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", HOLDING], **pipes) as holder:
        assert holder.stdout.readline() == "locked\n"
        command(f"{FRONT} --out out", status=2)
        holder.kill()
    command(f"{FRONT} --out out")
