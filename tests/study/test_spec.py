import shutil

import pytest

import moo
from moo.study.spec import read_study
from tests.support import ROOT

CASE = 'cases = ["three-unit"]\n'


def study_of(tmp_path, text, encoding="utf-8"):
    (tmp_path / "study.toml").write_text(text, encoding)
    return read_study(tmp_path / "study.toml")


def test_the_grid_is_the_product_of_its_axes(tmp_path):
    shutil.copytree(ROOT / "problems" / "three-unit", tmp_path / "mine")
    study = study_of(
        tmp_path,
        """
        cases = ["six-unit", "mine"]
        methods = ["auto", { method = "nsga2", population = 8, points = 7 }]
        seeds = [3, 9]
        settings = { cold_starts = [true, false], currency = "€" }
        scenarios = { count = 3 }
        """,
    )
    assert len({run[1:] for run in study.runs}) == len(study.runs) == 2 * 2 * 3 * (1 + 2)  # auto runs once
    assert study.variants[3].labels == {"case": "mine", "cold_starts": False, "currency": "€"}
    assert [variant.case.settings.cold_starts for variant in study.variants] == [True, False, True, False]
    assert {label: method["points"] for label, method in study.methods.items()} == {
        "auto": 20,
        "nsga2 population=8 points=7": 7,
    }


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_notepad_and_single_values_for_lists(tmp_path, encoding):
    study = study_of(tmp_path, 'cases = "three-unit"\r\nmethods = "ga"\r\nseeds = 2', encoding)
    assert [(run.method, run.seed) for run in study.runs] == [("ga", 0), ("ga", 1)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the key cases is missing"),
        ("cases = [", "not valid TOML"),
        ("cases = []", "cases is an empty list"),
        ("cases = [3]", "names in quotes"),
        ('cases = ["tree-unit"]', "three-unit"),
        ('cases = ["three-unit", "three-unit"]', "twice"),
        ("format = 2\nnovelty = 1", "format 2 is newer"),
        (CASE + "seed = 3", "unknown key 'seed'; did you mean 'seeds'"),
        (CASE + "seeds = 0", "seeds must be between 1"),
        (CASE + "seeds = [1, -1]", "a seed must be at least 0"),
        (CASE + "points = true", "points must be a whole number"),
        (CASE + "gap = nan", "gap must be a finite number"),
        (CASE + "band = [60, 90]", "two percentiles around 50"),
        (CASE + 'keep_runs = "no"', "true or false"),
        (CASE + 'methods = ["nsga"]', "did you mean 'nsga2'"),
        (CASE + "methods = [{ population = 5 }]", "lacks the key method"),
        (CASE + 'methods = [{ method = "ga", seed = 5 }]', "seed cannot be set"),
        (CASE + 'methods = ["ga", { method = "ep", label = "ga" }]', "two methods are called 'ga'"),
        (CASE + "settings = 3", "must be a table"),
        (CASE + '[settings]\ndemnd = "serve"', "did you mean 'demand'"),
        (CASE + "[scenarios]", "exactly one of count, table and history"),
        (CASE + '[scenarios]\ncount = 2\ntable = "x.csv"', "exactly one of"),
        (CASE + "[scenarios]\ncount = 2\nautocorrelation = 2", "autocorrelation must be between 0 and 1"),
        (CASE + '[scenarios]\ncount = 2\nsplit = "day"', "unknown key 'split'"),
        (CASE + '[scenarios]\ntable = "absent.csv"', "absent.csv"),
        (CASE + "seeds = 1000\n[scenarios]\ncount = 1000", "1,000,000 runs; the limit is 99,999"),
        (CASE + '[hold]\ncommitments = "compromis"', "did you mean 'compromise'"),
        (CASE + '[hold]\ncommitments = "absent.csv"', "absent.csv"),
        (CASE + "[hold]\ncvar_level = 95", "cvar_level must be between"),
    ],
)
def test_a_fault_is_named(tmp_path, text, message):
    with pytest.raises(moo.InputError, match=message):
        study_of(tmp_path, text)


def test_all_faults_come_at_once(tmp_path):
    with pytest.raises(moo.InputError) as raised:
        study_of(tmp_path, CASE + "points = 1\nmetods = 2\n[hold]\ngap = -1")
    assert len(raised.value.problems) == 3


def test_inputs_follow_what_changes_a_run_and_nothing_else(tmp_path):
    def inputs(top="", scenarios="", hold=""):
        return study_of(tmp_path, f"{CASE}{top}\n[scenarios]\ncount = 2\n{scenarios}\n[hold]\n{hold}").inputs

    assert inputs("# a comment\nband = [25, 75]\npoints = 20", hold="cvar_level = 0.9") == inputs()
    changed = [inputs(top) for top in ("seeds = 2", "points = 9", "methods = 'hybrid'", "settings.demand = 'serve'")]
    changed += [inputs(scenarios="seed = 1"), inputs(scenarios="error = 0.2"), inputs(hold="emission_price = 1")]
    assert inputs() not in changed
