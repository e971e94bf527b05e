"""Published results beside a run: their settings, and the proven bound."""

from functools import cache

import pandas as pd
import pytest

import moo
from moo.files import PublishedResult, load_published
from moo.tables.published import notes_on, published_table, verdicts_on
from tests.support import ROOT, run_moo


@cache
def line_front(**options):
    """Each MWh earns 10 $ and emits 1 t, up to 100 MWh. So the most profit at an emission e is 10 min(e, 100)."""
    unit = {"unit": "A", "p_min": 0, "p_max": 100, "cost_linear": 10, "emission_linear": 1}
    return moo.trace_front(moo.Case.from_frames([unit], {"price": [20]}), points=3, gap=1e-7, **options)


@cache
def ten_unit_front(cold_starts):
    return moo.trace_front(moo.load_case("ten-unit", cold_starts=cold_starts), points=2, gap=1e-4)


def marks(result, front):
    (verdict,) = verdicts_on({"": result}, {"run": front})
    return verdict.marked_label


@pytest.mark.parametrize(
    ("result", "expected"),
    [
        ((305.5, 30.55), ""),
        ((306.5, 30.55), "†"),
        ((305.5, 30.5), ""),  # 30.55 t, cut off
        ((1000.01, None), ""),
        ((1000.5, None), "†"),
        ((1000.5, 500), "†"),
        (PublishedResult(100, 50, {"cold_starts": True}), ""),
        (PublishedResult(100, 50, {"cold_starts": False}), "*"),
        (PublishedResult(900, 50, {"cold_starts": False}), "*†"),
    ],
)
def test_a_claim_is_held_against_the_settings_and_the_bound(result, expected):
    assert marks(result, line_front()) == expected


@pytest.mark.parametrize("result", [(900, 90), (900, None)])
def test_a_capped_front_does_not_refute_a_true_claim_beyond_its_cap(result):
    assert marks(result, line_front(emission_cap=40)) == ""


def test_a_front_without_a_proof_refutes_nothing():
    assert marks((1e9, 1), moo.Front.from_solutions(line_front())) == ""


def test_a_cost_below_the_proven_least_is_marked():
    unit = {"unit": "A", "p_min": 0, "p_max": 100, "cost_linear": 10}
    front = moo.trace_front(moo.Case.from_frames([unit], {"price": [0], "demand": [50]}, demand="serve"), points=2)
    verdicts = verdicts_on({"dear": (510, None), "cheap": (490, None)}, {"run": front})
    assert notes_on(verdicts) == [
        "† cheap: better than the proven least cost of 500.00 $, so no schedule of this case reaches it."
    ]


def test_the_table_gives_a_gap_only_where_the_bound_applies():
    published = {"same": (270, 30), "other": PublishedResult(270, 30, {"demand": "serve"})}
    same, other, run = published_table({"run": line_front()}, published).records()
    assert (same["bound"], same["gap_percent"]) == pytest.approx((300, 10), abs=1e-3)
    assert (other["bound"], other["gap_percent"], other["label"]) == (None, None, "other*")
    assert (run["profit"], run["checked"], same["checked"]) == (pytest.approx(1000), True, False)


def test_the_ten_unit_papers_are_comparable_only_with_hot_starts(capsys, tmp_path):
    for cold_starts in (True, False):
        ten_unit_front(cold_starts).save(tmp_path / str(cold_starts))
    said = "cold_starts = false (every start is hot), but this run has cold_starts = true"
    plots = [["plot", "--only", only, "--format", "svg"] for only in ("front,key-points", "key-points")]
    for command in (["tables"], *plots):
        options = [*command[1:], "--published", "ten-unit", "--out", tmp_path / command[0]]
        status, _, errors = run_moo(capsys, command[0], tmp_path / "True", *options)
        assert (status, errors.count(said)) == (0, 1)
        assert "† HPSO: better than the proven most profit of 107,7" in errors
        latex = (tmp_path / command[0] / "table-comparison.tex").read_text()
        assert "SFLA, MPPD-ABC: from Asokan and Ashokkumar" in latex
        assert said.replace("_", r"\_") in latex
        assert r"HPSO{*}$^\dagger$ & 107,758.33 & 27,135.00 & -- & --" in latex
        assert run_moo(capsys, command[0], tmp_path / "False", *options)[::2] == (0, "")


def test_bundled_results_do_not_hold_for_other_data():
    front = line_front()
    notes = notes_on(verdicts_on(load_published(front.case, "three-unit"), {"run": front}))
    assert "other units or another market" in notes[0]


def test_the_bundled_results_are_the_papers_claims():
    claims = pd.read_csv(ROOT / "experiments/published/claims.csv").query("case == 'ten-unit' and settings.isna()")
    results = sorted(load_published(moo.load_case("ten-unit"), "ten-unit").values(), key=lambda one: one.profit)
    claims = claims.sort_values("profit")
    assert [45 * result.profit for result in results] == pytest.approx(claims["profit"].tolist(), abs=0.5)
    assert [result.emission or 0 for result in results] == claims["emission"].fillna(0).tolist()


def test_a_table_may_lack_emissions_and_state_settings(tmp_path):
    path = tmp_path / "papers.csv"
    path.write_text('method,profit,emission,settings\nA,1,,"cold_starts = no, demand=serve"\nB,2,3,\n')
    assert load_published(line_front().case, path) == {
        "A": PublishedResult(1, None, {"cold_starts": False, "demand": "serve"}),
        "B": PublishedResult(2, 3),
    }


@pytest.mark.parametrize(
    ("settings", "message"),
    [("cold_start=false", "did you mean 'cold_starts'"), ("hot", "'hot' is no setting"), ("demand=all", "not one of")],
)
def test_a_bad_setting_is_named_with_its_place(tmp_path, settings, message):
    (tmp_path / "papers.csv").write_text(f"label,profit,settings\nA,1,{settings}\n")
    with pytest.raises(moo.InputError, match=f"papers.csv, row 2, column settings.*{message}"):
        load_published(line_front().case, tmp_path / "papers.csv")


def test_a_case_without_results_names_those_with_them():
    with pytest.raises(moo.InputError, match="they do with ten-unit, three-unit"):
        load_published(line_front().case, "six-unit")
