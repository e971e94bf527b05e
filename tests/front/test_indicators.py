import json

import numpy as np
import pytest

import moo
from moo.front.indicators import compare, score
from tests.support import named_case, run_moo

GOOD = [(100, 40), (75, 10), (0, 0)]
POOR = [(50, 40), (0, 20)]


def evolved(name="ten-unit", generations=1, **settings):
    case = named_case(name).with_settings(**settings)
    return moo.trace_front(case, method="nsga2", population=12, generations=generations)


def test_indicators_match_a_calculation_on_paper():
    # Scaled: GOOD is (0, 1), (.25, .25), (1, 0) and POOR is (.5, 1), (1, .5).
    scores = score([GOOD, POOR])
    assert scores["hypervolume"] == pytest.approx([0.25 * 0.1 + 0.75 * 0.85 + 0.1 * 1.1, 0.5 * 0.1 + 0.1 * 0.6])
    assert scores["igd_plus"] == pytest.approx([0, (0.5 + np.hypot(0.25, 0.75) + 0.5) / 3])
    assert scores["epsilon"] == pytest.approx([0, 0.75])
    assert score([[(100, 100), (90, 90), (0, 0)]])["spacing"] == pytest.approx([np.std([0.2, 0.2, 1.8], ddof=1)])


def test_units_of_measure_change_nothing():
    rescaled = score([np.array(front) * [45, 0.001] + [7, 0] for front in (GOOD, POOR)])
    for name, values in score([GOOD, POOR]).items():
        assert rescaled[name] == pytest.approx(values, abs=1e-12)


def test_single_points_that_differ_by_rounding_score_alike():
    scores = score([[(9322.586, 0)], [(9322.586 + 1e-11, 0)]])
    assert scores["hypervolume"] == pytest.approx([1.21, 1.21])
    assert np.isnan(scores["spacing"]).all()


def test_compare_names_its_rows_and_refuses_what_is_not_a_front():
    frame = compare({"short": evolved(), "long": evolved(generations=12)}).set_index("run")
    assert frame.loc["long", "hypervolume"] > frame.loc["short", "hypervolume"]
    assert frame.attrs["best"]["profit"] == frame["best_profit"].max()
    for wrong in ([], ["run"]):
        with pytest.raises(moo.InputError, match="Fronts"):
            compare(wrong)


def test_the_command_scores_runs_of_one_case_and_refuses_others(capsys, tmp_path):
    fronts = {"[red]short": evolved(), "long": evolved(generations=12), "hot": evolved(cold_starts=False)}
    fronts["point"] = evolved("three-unit")
    for name, front in fronts.items():
        front.save(tmp_path / name)
    short, long, hot, point = (tmp_path / name for name in fronts)

    status, out, _ = run_moo(capsys, "compare", short, long, "--json")
    expected = compare([fronts["[red]short"], fronts["long"]])
    assert status == 0
    assert [run["igd_plus"] for run in json.loads(out)["runs"]] == expected["igd_plus"].tolist()
    status, out, _ = run_moo(capsys, "compare", short, long)
    assert f"{expected['hypervolume'][1]:.5f}" in out
    assert json.loads(run_moo(capsys, "compare", point, "--json")[1])["runs"][0]["spacing"] is None
    for other, words in ((hot, "other data or settings"), (point, "Three units")):
        status, _, error = run_moo(capsys, "compare", short, other)
        assert (status, "different cases" in error, words in error) == (2, True, True)
    assert run_moo(capsys, "compare", short, tmp_path / "absent")[0] == 2
