"""Each release is a promise: its programs and commands keep working, and the folders that it saved open whole."""

import json
import shutil
from importlib import import_module

import numpy as np
import pandas as pd
import pytest

import moo
from tests import interface
from tests.support import DATA, run_moo

SAVED = DATA / "format-1"
RELEASES = {"0.1.0": SAVED, "0.2.0": DATA / "format-2"}
PROMISES = {version: json.loads((folder / "interface.json").read_text("utf-8")) for version, folder in RELEASES.items()}
each_release = pytest.mark.parametrize("promised", PROMISES.values(), ids=list(PROMISES))

# The command of each stopped run, and the best profit and least emission with which the release finished it.
STOPPED = {
    "stopped-exact": ("ten-unit --points 8", 107725.40264, 0),
    "stopped-highs": ("case --points 6", 3765.87154, 79.091825),
    "stopped-nsga2": ("ten-unit --method nsga2 --population 8 --generations 6 --points 5", 107725.40264, 0),
    "stopped-ga": ("ten-unit --method ga --population 8 --generations 3 --points 4", 52098.32207, 2170.632421),
    "0.2.0/stopped-exact": ("gas-coal-week --points 12", 4302629.3985, 0),
    "0.2.0/stopped-valve": ("ten-unit-valve --points 8 --gap 1e-4", -111497.63081, 3932.243269),
}


@pytest.fixture
def saved(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(SAVED, tmp_path / "saved"))
    shutil.copytree(RELEASES["0.2.0"], "0.2.0")
    return tmp_path / "saved"


def breaks(old, new):
    """How calls that fit the parameters `old` could fail with `new`, or mean something else."""
    by_name = {name: (place, kind, default) for place, (name, kind, default) in enumerate(new)}
    kinds = [kind for _, kind, _ in new]
    for place, (name, kind, default) in enumerate(old):
        if kind.startswith("VAR_"):
            if kind not in kinds:
                yield f"*{name} is gone"
        elif name not in by_name:
            yield f"{name} is gone"
        elif kind != "KEYWORD_ONLY" and by_name[name][:2] != (place, kind):
            yield f"{name} has moved"
        elif default is not None and by_name[name][2] != default:
            yield f"{name} has another default"
    for name, kind, default in new:
        if default is None and not kind.startswith("VAR_") and name not in [one[0] for one in old]:
            yield f"{name} is new and required"


@pytest.mark.parametrize(
    ("changed", "found"),
    [
        (lambda a, b=1, c=2, *, d=3, **more: 0, []),
        (lambda a, **more: 0, ["b is gone"]),
        (lambda a, *, b=1, **more: 0, ["b has moved"]),
        (lambda a, b=2, **more: 0, ["b has another default"]),
        (lambda a, b=1, *, c: 0, ["*more is gone", "c is new and required"]),
    ],
)
def test_a_broken_signature_is_caught(changed, found):
    assert list(breaks(interface.parameters(lambda a, b=1, **more: 0), interface.parameters(changed))) == found


@each_release
def test_the_released_names_are_there(promised):
    assert set(promised["names"]["all"]) <= set(interface.named_objects())
    for package in interface.PACKAGES:
        assert set(import_module(package).__all__) <= set(dir(import_module(package)))


@each_release
def test_the_released_signatures_still_fit(promised):
    now = interface.signatures()
    found = {name: list(breaks(old, now[name])) for name, old in promised["signatures"].items()}
    assert {name: faults for name, faults in found.items() if faults} == {}


@each_release
def test_results_keep_their_attributes(promised):
    now = interface.results()
    attributes = [(kind, name) for kind, names in promised["attributes"].items() for name in names]
    assert [(kind, name) for kind, name in attributes if not hasattr(now[kind], name)] == []


@pytest.mark.parametrize(
    ("version", "command"), [(version, command) for version in PROMISES for command in PROMISES[version]["flags"]]
)
def test_the_released_flags_keep_their_form_and_defaults(version, command):
    old, new = PROMISES[version]["flags"][command], interface.flags()[command]
    for name, (takes_value, required, default) in old.items():
        assert new[name][0] == takes_value and new[name][1] <= required, name
        assert required or new[name][2] == default, name
    assert [name for name in new if name not in old and new[name][1]] == []


@pytest.mark.parametrize(
    ("words", "status"),
    [
        ("--version", 0),
        ("check case run/compromise.csv", 0),
        ("solve case --min-profit 1e9", 1),
        ("check case run/compromise.csv --set emission_cap=1", 1),
        ("front no-such-case", 2),
        ("front case --no-such-flag", 2),
        ("front case --out study", 2),
        ("front case --method nsga2 --time-limit 0", 3),
    ],
)
def test_exit_statuses(saved, capsys, words, status):
    assert run_moo(capsys, *words.split())[0] == status


def test_an_interrupt_exits_with_130(saved, capsys, monkeypatch):
    def interrupted(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr("moo.front.trace_front", interrupted)
    assert run_moo(capsys, "front", "case")[0] == 130


@pytest.mark.parametrize(
    "folder", sorted(path.parent.relative_to(DATA).as_posix() for path in DATA.glob("format-*/**/run.json"))
)
def test_a_saved_run_opens_whole(folder):
    front, table = moo.load_front(DATA / folder), pd.read_csv(DATA / folder / "front.csv")
    manifest = json.loads((DATA / folder / "run.json").read_text("utf-8"))
    assert (front.complete, front.engine) == (manifest["complete"], manifest["engine"])
    assert front.compromise().point == manifest["compromise"]["point"]
    assert bool(front.history) or not (DATA / folder / "history.csv").exists()
    for column in ("profit", "emission", "bound", "gap"):
        np.testing.assert_allclose(front.to_frame()[column].astype(float), table[column], rtol=1e-8, atol=1e-8)


@pytest.mark.parametrize(
    ("words", "written"),
    [
        ("plot run --only front,dispatch --format png", "run/figures/front.png"),
        ("plot stopped-exact stopped-nsga2 --only front --format png", "stopped-exact/figures/front.png"),
        ("report run", "run/report.html"),
        ("pick run --out choice.xlsx", "choice.xlsx"),
    ],
)
def test_a_saved_run_can_be_drawn_and_chosen_from(saved, capsys, words, written):
    status, _, said = run_moo(capsys, *words.split())
    assert status == 0, said
    assert (saved / written).stat().st_size > 5000


@pytest.mark.parametrize("folder", STOPPED)
def test_a_stopped_run_goes_on(saved, capsys, monkeypatch, folder):
    words, profit, emission = STOPPED[folder]
    before, resumed, trace = moo.load_front(folder), [], import_module("moo.front").trace_front

    def watched(case, *, resume=None, **options):
        resumed.append(resume)
        return trace(case, resume=resume, **options)

    monkeypatch.setattr("moo.front.trace_front", watched)
    status, output, said = run_moo(
        capsys, "front", *words.split(), "--out", folder, "--resume", "--no-figures", "--json"
    )
    assert status == 0, said
    after = moo.load_front(folder)
    assert resumed[0].resume_state and after.complete and not before.complete
    assert after.best_profit.profit == pytest.approx(profit, rel=1e-6)
    assert after.best_emission.emission == pytest.approx(emission, rel=1e-6)
    assert after.history[: len(before.history)] == before.history
    assert after.gap is None if before.gap is None else after.gap <= after.options["gap"] < before.gap
    assert {"case", "engine", "complete", "points", "gap", "out", "best_profit", "compromise"} <= set(
        json.loads(output)
    )


@pytest.mark.parametrize(("folder", "style"), [("study", "ieee"), ("stopped-study", None)])
@pytest.mark.usefixtures("draft_figures", "studies_in_process")
def test_a_saved_study_is_finished_without_solving_again_what_it_holds(saved, folder, style):
    records = {path: path.read_bytes() for path in (saved / folder / "records").iterdir()}
    study = moo.study.run_study("study.toml", out=folder, resume=True, jobs=1, style=style)
    assert study.complete and study.statuses == {"done": 2}
    assert records == {path: path.read_bytes() for path in records}
    assert (saved / folder / "figures" / "median-front.png").exists() == bool(style)
    for table, column in (("results", "bpc_profit"), ("risk", "expected_profit")):
        released = pd.read_csv(SAVED / "study" / f"{table}.csv")
        assert set(released) <= set(study.to_frame(table))
        np.testing.assert_allclose(study.to_frame(table)[column], released[column], rtol=1e-3)
