import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pypdf import PdfReader

import moo
from moo.amounts import amount
from moo.exact.primal.economic_dispatch import redispatch
from moo.files import save_schedule
from moo.study import run_study
from tests.support import DATA, run_moo

PRICES = """
cases = ["ten-unit"]
points = 5
band = [0, 100]
[scenarios]
table = "prices.csv"
[hold]
commitments = ["compromise", "best_profit", "all-on.csv"]
planned_on = "case"
cvar_level = 0.5
gap = 1e-6
"""
METHODS = """
cases = ["ten-unit"]
points = 8
seeds = 4
methods = [
    "auto",
    { method = "nsga2", population = 20, generations = 5, label = "longer" },
    { method = "nsga2", population = 4, generations = 1, label = "brief" },
]
"""
SMALL = 'cases = ["three-unit"]\npoints = 3\nscenarios.count = 2\n'


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch, draft_figures):
    monkeypatch.chdir(tmp_path)


def study_of(text, **options):
    Path("study.toml").write_text(text)
    return run_study("study.toml", **{"jobs": 1, "style": None} | options)


@pytest.fixture(scope="module")
def prices(tmp_path_factory):
    folder, case = tmp_path_factory.mktemp("prices"), moo.load_case("ten-unit")
    scenarios = {"low": 0.9 * case.market.price, "as forecast": case.market.price, "=high": 1.2 * case.market.price}
    pd.DataFrame({"hour": range(1, 25), **scenarios}).to_csv(folder / "prices.csv", index=False)
    save_schedule(moo.Schedule.from_arrays(case, np.ones(case.shape), np.zeros(case.shape)), folder / "all-on.csv")
    plan = pd.read_csv(folder / "all-on.csv")
    plan.assign(on=(plan["period"] != 2).astype(int)).to_csv(folder / "all-on.csv", index=False)  # breaks min_up
    (folder / "study.toml").write_text(PRICES)
    return run_study(folder / "study.toml", out=folder / "out", jobs=2)


def fronts_of(study):
    return [moo.load_front(path) for path in sorted((study.folder / "runs").glob("run-*"))]


def test_the_table_has_a_checked_row_for_each_scenario(prices):
    table = prices.to_frame()
    assert prices.complete and table["scenario"].tolist() == ["low", "as forecast", "=high"]
    assert table.loc[1, ["bpc_profit", "bcc_profit"]].tolist() == pytest.approx([107_725.40, 55_421.02], abs=0.12)
    assert table["bcc_emission"].tolist() == [front.compromise().emission for front in fronts_of(prices)]
    assert prices.to_frame("points")["profit"].tolist() == [one.profit for front in fronts_of(prices) for one in front]
    assert pd.read_csv(prices.folder / "results.csv")["scenario"][2] == "'=high"


def test_the_median_front_and_its_band_are_profits_that_runs_reach(prices):
    fronts = fronts_of(prices)
    for row in prices.to_frame("median_front").itertuples():
        reached = sorted(front.profits[front.emissions <= row.emission].max() for front in fronts)
        assert [row.profit_low, row.profit_median, row.profit_high] == reached


def test_unit_shares_count_the_compromises(prices):
    on = np.array([front.compromise().schedule.on for front in fronts_of(prices)])
    assert prices.to_frame("units_by_period")["share_of_runs"].tolist() == pytest.approx(on.mean(axis=0).ravel())
    units = prices.to_frame("units")
    assert units["share_of_runs"].tolist() == pytest.approx(on.any(axis=2).mean(axis=0))
    assert units["share_of_periods"].tolist() == pytest.approx(on.mean(axis=(0, 2)))


def test_a_held_commitment_is_redispatched_and_set_against_hindsight(prices):
    held, fronts = prices.to_frame("held").set_index(["commitment", "scenario"]), fronts_of(prices)
    plan = moo.load_front(prices.folder / "runs" / "plan-00001").compromise()
    profits = [redispatch(front.case, plan.schedule.on).profit for front in fronts]
    regrets = [front[0].profit - profit for front, profit in zip(fronts, profits, strict=True)]
    assert plan.profit == pytest.approx(55_421.02, abs=0.12)
    assert held.loc["compromise"]["profit"].tolist() == pytest.approx(profits)
    assert held.loc["compromise"]["regret"].tolist() == pytest.approx(regrets, abs=0.5)
    row = held.loc["compromise"].loc["=high"]
    as_clean = moo.solve(fronts[2].case, emission_cap=row["emission"])
    assert row["regret_at_emission"] == pytest.approx(as_clean.profit - row["profit"], abs=0.5)
    assert held.loc["best_profit"]["regret"].tolist()[1] < 0.2 < held.loc["best_profit"]["regret"].tolist()[2]

    risk = prices.to_frame("risk").set_index("commitment").loc["compromise"]
    expected = [np.mean(profits), (profits[0] + profits[1] / 2) / 1.5, np.mean(regrets)]
    assert risk[["expected_profit", "cvar", "expected_regret"]].tolist() == pytest.approx(expected, abs=0.5)


def test_a_commitment_that_breaks_a_rule_is_recorded_with_the_rule(prices):
    rows = prices.to_frame("held").query("commitment == 'all-on.csv'")
    assert set(rows["status"]) == {"infeasible"} and rows["reason"].str.contains("min_").all()
    assert "all-on.csv" not in prices.tables["risk"]["commitment"]


def test_figures_have_the_styles_width_and_their_numbers(prices):
    for name in ("median-front", "compromises", "units", "held"):
        assert PdfReader(prices.folder / "figures" / f"{name}.pdf").pages[0].mediabox.width == pytest.approx(3.5 * 72)
        assert len(pd.read_csv(prices.folder / "figures" / f"{name}.csv")) >= 3


def test_one_worker_gives_the_tables_of_two(prices):
    alone = run_study(prices.folder.parent / "study.toml", jobs=1, style=None)
    assert alone.folder == Path("runs/study")
    for name in alone.tables.keys() - {"timings"}:
        assert (alone.folder / f"{name}.csv").read_text() == (prices.folder / f"{name}.csv").read_text()


@pytest.mark.usefixtures("studies_in_process")
def test_resume_refuses_an_edited_price_file_and_redoes_a_damaged_record(prices):
    home = shutil.copytree(prices.folder.parent, Path("copy"))
    record = home / "out" / "records" / "run-00002.json"
    record.write_text(record.read_text().replace("107725", "207725"))
    steps = []
    again = run_study(
        home / "study.toml", out=home / "out", resume=True, style=None, progress=lambda *at: steps.append(at)
    )
    assert steps == [(6, 7), (7, 7)] and again.to_frame().equals(prices.to_frame())
    pd.read_csv(home / "prices.csv").assign(low=20).to_csv(home / "prices.csv", index=False)
    with pytest.raises(moo.InputError, match=r"cannot resume .*'scenarios' differs"):
        run_study(home / "study.toml", out=home / "out", resume=True)


@pytest.mark.usefixtures("studies_in_process")
def test_methods_get_indicators_attainment_surfaces_and_rank_tests():
    from moo.front.indicators import compare

    study = study_of(METHODS, style="elsevier")
    table, fronts = study.to_frame(), fronts_of(study)
    assert table["hypervolume"].tolist() == pytest.approx(compare(fronts)["hypervolume"].tolist())
    test = study.to_frame("rank_tests").set_index("indicator").loc["igd_plus"]
    assert (test["method"], test["other_method"], test["chance_better"]) == ("longer", "brief", 1)
    assert test["test"] == "Mann-Whitney U" and test["p_holm"] < 0.05
    surfaces = study.to_frame("attainment").query("method == 'brief'")
    brief = study.fronts("brief")
    for row in surfaces.itertuples():
        reaching = sum(((one.profits >= row.profit) & (one.emissions <= row.emission)).any() for one in brief)
        assert reaching >= {"best": 1, "median": 2, "worst": 4}[row.surface]
    assert surfaces.query("surface == 'best'")["profit"].max() == max(front[0].profit for front in brief)
    assert {"indicators.pdf", "attainment.pdf"} <= {path.name for path in (study.folder / "figures").iterdir()}


@pytest.mark.usefixtures("studies_in_process")
def test_over_several_scenarios_the_rank_test_is_paired():
    text = METHODS.replace("seeds = 4", "keep_runs = false\nscenarios.count = 3")
    study = study_of(text)
    tests = study.to_frame("rank_tests")
    assert set(tests["test"]) == {"Wilcoxon signed-rank"} and set(tests["samples"]) == {3}
    assert not Path("runs/study/runs").exists()
    with pytest.raises(moo.InputError, match="keep_runs"):
        study.fronts("auto")


@pytest.mark.usefixtures("studies_in_process")
def test_failed_runs_are_recorded_and_stop_no_other(capsys):
    methods = '["auto", { method = "hybrid", min_profit = 1e12 }, { method = "epsilon", colour = 3 }]'
    Path("study.toml").write_text(f"{SMALL}methods = {methods}")
    status, out, _ = run_moo(capsys, "study", "study.toml", "--jobs", 1, "--no-figures", "--json")
    table = pd.read_csv("runs/study/results.csv")
    assert status == 0 and json.loads(out)["statuses"] == {"done": 2, "infeasible": 2, "failed": 2}
    assert "profit" in table["reason"][1] and "colour" in table["reason"][2]
    assert table["bpc_profit"].notna().tolist() == [True, False, False] * 2
    steps = []
    run_study("study.toml", jobs=1, resume=True, style=None, progress=lambda done, total: steps.append(done))
    assert steps == [4, 5, 6]


@pytest.mark.usefixtures("studies_in_process")
def test_a_study_without_any_front_fails(capsys):
    Path("study.toml").write_text(f"{SMALL}min_profit = 1e12\n[hold]")
    status, out, err = run_moo(capsys, "study", "study.toml", "--jobs", 1)
    assert status == 1 and "2 infeasible" in out and "no run gave a front" in err
    assert pd.read_csv("runs/study/held.csv")["reason"][0].startswith("no commitment was planned")


@pytest.mark.usefixtures("studies_in_process")
def test_another_study_is_overwritten_only_by_force(prices, capsys):
    shutil.copytree(prices.folder, "out")
    Path("out/runs/notes.txt").write_text("mine")
    with pytest.raises(moo.InputError, match="holds other work"):
        study_of(SMALL, out="out")
    status, out, _ = run_moo(capsys, "study", "study.toml", "--out", "out", "--force", "--no-figures", "--jobs", 1)
    assert status == 0 and "2 runs: 2 done" in out
    assert sorted(path.name for path in Path("out/runs").iterdir()) == ["notes.txt", "run-00001", "run-00002"]
    assert not Path("out/risk.csv").exists() and not list(Path("out/figures").iterdir())


def test_interrupting_a_second_go_leaves_a_complete_study_complete(prices):
    def interrupt(done, total):
        raise KeyboardInterrupt

    shutil.copytree(prices.folder, "out")
    with pytest.raises(KeyboardInterrupt):
        run_study(prices.folder.parent / "study.toml", out="out", progress=interrupt)
    assert json.loads(Path("out/study.json").read_text())["complete"] and Path("out/risk.csv").exists()


@pytest.mark.usefixtures("studies_in_process")
def test_labels_are_drawn_as_typed():
    labels = ["a $x^$", "_b " + "long " * 30]
    methods = ", ".join(f'{{ method = "auto", label = "{label}" }}' for label in labels)
    study = study_of(f'cases = ["three-unit"]\npoints = 3\nmethods = [{methods}]', style="ieee")
    for name in ("median-front-1", "indicators", "attainment"):
        assert "a $x^$" in PdfReader(study.folder / "figures" / f"{name}.pdf").pages[0].extract_text()


@pytest.mark.usefixtures("studies_in_process")
def test_a_study_resumes_after_its_labels_are_changed():
    text = 'cases = ["three-unit"]\npoints = 3\nmethods = [{{ method = "{}", label = "{}" }}, "weighted"]'
    study_of(text.format("auto", "a $x^$"))
    for label in ("mended", "mended again"):
        steps = []
        study = study_of(text.format("auto", label), resume=True, progress=lambda *at, steps=steps: steps.append(at))
        assert steps == [(2, 2)] and study.folder == Path("runs/study")
        assert pd.read_csv("runs/study/results.csv")["method"].tolist() == [label, "weighted"]
    with pytest.raises(moo.InputError, match="'methods' differs"):
        study_of(text.format("epsilon", "mended"), resume=True)


def test_a_released_study_resumes_under_a_new_label():
    shutil.copytree(DATA / "format-1", ".", dirs_exist_ok=True)
    text = 'methods = [{ method = "auto", label = "exact" }]\n' + Path("study.toml").read_text()
    steps = []
    study = study_of(text, out="study", resume=True, progress=lambda *at: steps.append(at))
    assert steps == [(5, 5)] and study.tables["results"]["method"] == ["exact", "exact"]


def test_a_notebook_shows_the_headline_tables(prices):
    page = prices._repr_html_()
    assert "3 runs: 3 done." in page and "Expected regret (<span>$</span>)" in page
    assert amount(prices.tables["compromises"]["profit_median"][0]) in page
