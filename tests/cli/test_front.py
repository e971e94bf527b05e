import json
import os
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

import moo
from moo.files.runs import keeper as runs_keeper
from tests.support import run_moo

QUICK = ("front", "ten-unit", "--points", 5, "--no-figures")


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def no_solving(monkeypatch):
    monkeypatch.setattr("moo.cli.commands.front._trace", lambda *_: pytest.fail("the solve was started"))


def as_json(capsys, *arguments):
    status, out, err = run_moo(capsys, *arguments, "--json")
    assert status == 0, err
    return json.loads(out)


def test_the_main_job(capsys):
    status, out, _ = run_moo(capsys, "front", "ten-unit")
    assert status == 0
    assert "50 checked points" in out and "107,725.40" in out and "55,421.02" in out
    assert "cuts emission by 18,325.66 t (68.4 %) and gives up 52,304.38 $ of profit (48.6 %)" in out
    assert {"front.png", "front.pdf", "front.csv", "compromise.csv"} <= set(os.listdir("runs/ten-unit"))
    assert moo.load_front("runs/ten-unit").gap <= 1e-3


def test_json_is_one_object_that_agrees_with_the_folder(capsys):
    result = as_json(capsys, *QUICK, "--out", "run", "--emission-cap", 1e6, "--set", "currency=[bold]")
    front = moo.load_front("run")
    assert (result["points"], result["gap"], result["complete"], result["out"]) == (len(front), front.gap, True, "run")
    for name, one in (("best_profit", front[0]), ("compromise", front.compromise()), ("best_emission", front[-1])):
        assert result[name] == {"point": one.point, "profit": one.profit, "emission": one.emission}
    assert (front.options["emission_cap"], front.case.settings.currency) == (1e6, "[bold]")
    assert not Path("run/front.png").exists()


def test_the_same_command_reuses_its_folder_and_other_work_gets_the_next(capsys):
    folders = [
        as_json(capsys, *QUICK, *extra)["out"]
        for extra in ([], ["--seed", 1], [], ["--set", "cold_starts=false"], ["--seed", 1], ["--method", "epsilon"])
    ]
    names = ["ten-unit", "ten-unit-2", "ten-unit", "ten-unit-3", "ten-unit-2", "ten-unit-epsilon"]
    assert folders == [str(Path("runs", name)) for name in names]
    assert moo.load_front("runs/ten-unit").options["seed"] == 0


def test_a_run_in_progress_holds_its_name(capsys):
    asked = {"method": "auto", "points": 99}
    case = moo.load_case("ten-unit")
    with runs_keeper.keeping_run(case, asked, None, name="ten-unit", resume=False, force=False) as running:
        assert as_json(capsys, *QUICK)["out"] != str(running.folder)
        with pytest.raises(moo.InputError, match="no points yet"):
            moo.load_front(running.folder)


def test_a_named_folder_with_other_work_needs_force(capsys):
    as_json(capsys, *QUICK, "--out", "run")
    as_json(capsys, *QUICK, "--out", "run", "--jobs", 1)
    status, _, err = run_moo(capsys, *QUICK, "--out", "run", "--gap", 0.01)
    assert status == 2 and "gap was 0.001 and is now 0.01" in err and "--force" in err
    assert moo.load_front("run").options["gap"] == 1e-3
    as_json(capsys, *QUICK, "--out", "run", "--gap", 0.01, "--force")
    assert moo.load_front("run").options["gap"] == 0.01


def test_a_forced_run_that_fails_destroys_nothing(capsys):
    as_json(capsys, *QUICK, "--out", "run")
    assert run_moo(capsys, *QUICK, "--out", "run", "--force", "--min-profit", 1e12)[0] == 1
    assert moo.load_front("run").options["min_profit"] is None


@pytest.mark.parametrize("out", [["--out", "runs/ten-unit"], []])
@pytest.mark.parametrize(
    ("change", "message"),
    [(["--points", 6], "points was 5 and is now 6"), (["--set", "cold_starts=false"], "'case' differs")],
)
def test_resume_refuses_changed_inputs(capsys, out, change, message):
    as_json(capsys, *QUICK)
    status, _, err = run_moo(capsys, *QUICK, *out, *change, "--resume")
    assert status == 2 and "cannot resume" in err and message in err


def test_resume_starts_a_new_run_and_does_not_repeat_a_complete_one(capsys, monkeypatch):
    first = as_json(capsys, *QUICK, "--resume")
    monkeypatch.setattr("moo.front.trace_front", lambda *_, **__: pytest.fail("solved again"))
    assert as_json(capsys, *QUICK, "--resume") == first


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["--min-profit", 1e12], 1, "profit"),
        (["--method", "epsylon"], 2, "did you mean 'epsilon'?"),
        (["--points", 1], 2, "points must be between 2"),
        (["--gap", "nan"], 2, "gap must be a finite number"),
        (["--population", 10], 2, "population"),
        (["--param", "points=3"], 2, "not a parameter of the method"),
        (["--param", "population"], 2, "KEY=VALUE"),
        (["--population", 8, "--param", "population=9"], 2, "given twice"),
        (["--seed-from", "nowhere"], 2, "not a run folder"),
        (["--zone", "DK1"], 2, "--zone needs --prices"),
    ],
)
def test_a_run_that_fails_says_why_and_leaves_no_folder(capsys, arguments, status, message):
    found, out, err = run_moo(capsys, *QUICK, *arguments, "--json")
    assert found == status and message in err and message in json.loads(out)["error"]
    assert os.listdir() == []


def test_an_unwritable_folder_is_found_before_the_solve(capsys, no_solving):
    Path("file").touch()
    status, _, err = run_moo(capsys, *QUICK, "--out", "file/run")
    assert status == 2 and "cannot write file/run: Not a directory" in err


def test_a_full_disk_is_found_before_the_solve(capsys, monkeypatch, no_solving):
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=1000))
    status, _, err = run_moo(capsys, *QUICK, "--out", "run")
    assert status == 2 and "cannot write run: the disk has 0.0 MB free" in err
    assert os.listdir() == []


def test_a_result_that_cannot_be_saved_goes_to_a_spare_folder(capsys, monkeypatch, tmp_path):
    write = runs_keeper.write_run

    def full_at_home(front, folder, *arguments, **options):
        if folder.name == "run":
            raise moo.InputError("cannot write run: No space left on device")
        write(front, folder, *arguments, **options)

    monkeypatch.setattr(runs_keeper, "write_run", full_at_home)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    status, _, err = run_moo(capsys, *QUICK, "--out", "run")
    (spare,) = tmp_path.glob("moo-run-*")
    assert status == 2 and "No space left" in err and str(spare) in err
    assert moo.load_front(spare).complete


def test_the_evolutionary_options_arrive(capsys):
    as_json(capsys, *QUICK, "--out", "exact")
    options = ("--population", 12, "--param", "generations=3", "--algorithm", "sms-emoa", "--seed-from", "exact")
    for _ in range(2):
        result = as_json(capsys, *QUICK, "--method", "nsga2", *options, "--certify", "--out", "run")
    stored = moo.load_front("run").options
    assert (stored["population"], stored["generations"], stored["algorithm"]) == (12, 3, "sms-emoa")
    assert result["gap"] is not None
    assert pd.read_csv("run/history.csv")["generation"].max() == 3


def test_prices_from_a_file_replace_the_cases(capsys):
    pd.DataFrame({"price": [-5.0] * 24}).to_csv("prices.csv", index=False)
    status, out, _ = run_moo(capsys, "front", "ten-unit", "--prices", "prices.csv", "--no-figures", "--out", "run")
    assert status == 0 and "1 checked point," in out and "There is no trade-off" in out
    assert set(moo.load_front("run").case.market.price) == {-5}


@pytest.mark.parametrize("terminal", [True, False])
def test_the_progress_bar_shows_on_a_terminal_only(capsys, monkeypatch, terminal):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    monkeypatch.setenv("TERM", "xterm")
    _, out, err = run_moo(capsys, *QUICK, "--json")
    assert ("━" in err) == terminal
    assert json.loads(out)["complete"]
