"""Studies of the user's own algorithms, as objects and as `module:function`."""

import json
import sys
import threading
from pathlib import Path

import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.mutation import Mutation

import moo
from moo.evolve import operators
from moo.study import run_study
from tests.support import named_case, run_moo

MODULE = """
from pathlib import Path
from pymoo.algorithms.moo.spea2 import SPEA2
from moo.evolve import CommitmentMutation, operators

Path("imported").touch()

class Own(CommitmentMutation):
    pass

def spea2(size=8):
    return SPEA2(size, **operators() | {"mutation": Own()})

def nothing():
    return None

def broken():
    return 1 / 0
"""
STUDY = 'cases = ["ten-unit"]\npoints = 4\nevaluations = 30\n'
QUICK = {"jobs": 1, "style": None}


@pytest.fixture(autouse=True)
def folder_with_a_module(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    Path("mine.py").write_text(MODULE)
    yield
    sys.modules.pop("mine", None)


def forget_the_module():
    del sys.modules["mine"]
    Path("imported").unlink()


def test_objects_run_at_one_budget_and_a_deterministic_method_is_a_reference():
    class Local(Mutation):
        def _do(self, problem, X, random_state=None, **kwargs):
            return abs(X - (random_state.random(X.shape) < 0.02))

    own = NSGA2(8, **operators() | {"mutation": Local()})
    methods = {"Proven": "auto", "Own": own, "Built in": {"method": "nsga2", "population": 12}}
    study = {"cases": named_case("ten-unit"), "methods": methods, "seeds": range(2), "evaluations": 30, "points": 4}
    result = run_study(study, **QUICK)
    table = result.to_frame()
    assert table["method"].tolist() == ["Proven", "Own", "Own", "Built in", "Built in"]
    assert table["reference"].tolist() == [True, False, False, False, False]
    assert table["evaluations"][1:].tolist() == [30] * 4
    assert "Proven" not in result.tables["rank_tests"]["method"]
    alone = moo.trace_front(named_case("ten-unit"), method=own, evaluations=30, points=4, seed=1)
    assert result.fronts("Own")[1].history == alone.history

    records = {path: path.read_bytes() for path in (result.folder / "records").iterdir()}
    assert run_study(study, out=result.folder, resume=True, **QUICK).complete
    assert records == {path: path.read_bytes() for path in records}
    with pytest.raises(moo.InputError, match="'methods' differs"):
        run_study(study | {"methods": methods | {"Own": NSGA2(8)}}, out=result.folder, resume=True, **QUICK)


def test_a_named_function_runs_and_a_change_of_its_code_is_not_resumed(capsys):
    Path("study.toml").write_text(STUDY + 'methods = [{ method = "mine:spea2", size = 10 }]')
    result = run_study("study.toml", out="out", **QUICK)
    (front,) = result.fronts("mine:spea2 size=10")
    assert [row["evaluations"] for row in front.history] == [10, 20, 30]
    forget_the_module()
    assert run_study("study.toml", out="out", resume=True, **QUICK).complete
    forget_the_module()
    Path("mine.py").write_text(MODULE.replace("pass", "def _do(self, problem, X, **kwargs): return X"))
    with pytest.raises(moo.InputError, match="'methods' differs"):
        run_study("study.toml", out="out", resume=True, **QUICK)


def test_nothing_saved_makes_moo_import_a_module(capsys):
    Path("study.toml").write_text(STUDY)
    quick = ("--jobs", "1", "--no-figures", "--out", "out")
    assert run_moo(capsys, "study", "study.toml", "--method", "mine:spea2", *quick)[0] == 0
    words = "front ten-unit --method mine:spea2 --generations 2 --param size=6 --points 3 --no-figures --out run"
    assert run_moo(capsys, *words.split())[0] == 0
    assert moo.load_front("run").history[-1]["evaluations"] == 12
    forget_the_module()

    # As in a released study, the labels are read from the folder's copy of its file.
    Path("out/study-as-run.toml").write_text(STUDY + 'methods = ["mine:spea2"]')
    manifest = json.loads(Path("out/study.json").read_text())
    Path("out/study.json").write_text(json.dumps(manifest | {"first_labels": None}))
    assert run_moo(capsys, "study", "study.toml", "--resume", *quick)[0] == 2
    assert run_moo(capsys, "front", "ten-unit", "--resume", "--out", "run")[0] == 2
    assert run_moo(capsys, "compare", "run", "out/runs/run-00001")[0] == 0
    assert run_moo(capsys, "pick", "run")[0] == 0
    saved = moo.load_front("run")
    with pytest.raises(moo.InputError, match="imports no module"):
        moo.trace_front(saved.case, **saved.options)
    with Path("run/case/case.toml").open("a") as settings:
        settings.write('\nmethod = "mine:spea2"\n')
    assert run_moo(capsys, "front", "run/case")[0] == 2
    assert "mine" not in sys.modules and not Path("imported").exists()


@pytest.mark.parametrize(
    ("method", "message"),
    [
        ("absent:spea2", "no module absent"),
        ("mine:spea", "did you mean 'spea2'"),
        ("mine.py:spea2", "is not module:function"),
        ("mine:nothing", "must return a new pymoo algorithm"),
        ("mine:broken", r"ZeroDivisionError.*mine.py, line"),
        ({"method": "pymoo.algorithms.moo.spea2:SPEA2", "population": 8}, "no parameter 'population'"),
        ({"method": "nsga2", "generations": 3}, "cannot have generations"),
        (NSGA2, "give an object"),
        (NSGA2(8, callback=threading.Lock()), "cannot be copied"),
    ],
)
def test_a_faulty_method_is_named_before_any_run(method, message):
    with pytest.raises(moo.InputError, match=message):
        run_study({"cases": "ten-unit", "methods": [method], "evaluations": 30}, out="out", **QUICK)
    assert not Path("out").exists()


def test_a_module_is_not_taken_for_another_of_its_name():
    Path("json.py").write_text(MODULE)
    with pytest.raises(moo.InputError, match="another module called json"):
        run_study({"cases": "ten-unit", "methods": "json:spea2"}, **QUICK)


@pytest.mark.parametrize("command", ["front", "study"])
def test_the_help_says_that_a_module_runs(capsys, command):
    words = run_moo(capsys, command, "--help")[1].replace("│", " ").split()
    assert "runs its code" in " ".join(words)
