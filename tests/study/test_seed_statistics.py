"""The statistics over seeds, against values worked out without SciPy or moocore."""

import itertools
import json
import math
import statistics

import numpy as np
import pandas as pd
import pytest

import moo
from moo.case.wording import COST, PROFIT
from moo.study.statistics import MethodRuns, Statistics
from moo.tables.statistics import statistics_tables
from tests.support import run_moo
from tests.tables.latex_documents import CLASSES, compiled, overflows

PROVEN = MethodRuns([np.array([(100.0, 10), (0, 0)])], is_deterministic=True, proven_gap=0.00087)
PROFITS = {"A": [90, 92, 94, 96, 99], "B": [80, 82, 84, 91, 88], "C": [70, 93, 85, 60, 75]}


def runs_with(profits, **more):
    """Scaled by PROVEN, each front is (x, 0.5) and (1, 0), where x = 1 - profit / 100."""
    return MethodRuns([np.array([(profit, 5.0), (0, 0)]) for profit in profits], **more)


def statistics_of(methods):
    found = Statistics()
    found.add({}, methods)
    return found


def tables_of(methods, words=PROFIT):
    found = statistics_of(methods)
    return statistics_tables(found.methods, found.tests, words, "$")


def exact_p_value(first, second):
    """The share of all ways to split the values in which U lies as far from its mean."""

    def distance(ones, others):
        return abs(sum(one > other for one in ones for other in others) - len(ones) * len(others) / 2)

    values = {*first, *second}
    splits = [(ones, values - set(ones)) for ones in itertools.combinations(values, len(first))]
    return sum(distance(*split) >= distance(first, second) for split in splits) / len(splits)


def hypervolume_of(points):
    """Of scaled points, as the sum of the steps of a staircase."""
    area, height = 0.0, 1.1
    for x, y in sorted(points):
        if x < 1.1 and y < height:
            area += (1.1 - x) * (height - y)
            height = y
    return area


def igd_plus_of(points, reference):
    return statistics.mean(min(math.hypot(max(x - a, 0), max(y - b, 0)) for x, y in points) for a, b in reference)


def test_the_summary_matches_a_calculation_on_paper():
    # Hypervolume is 0.6 (1 - x) + 0.11, and IGD+ is x / 2. The quartiles of A's profit are 92, 94 and 96.
    row, reference = statistics_of({"proven": PROVEN, "A": runs_with(PROFITS["A"])}).methods
    assert (row["hypervolume_median"], row["hypervolume_iqr"]) == pytest.approx((0.674, 0.024))
    assert (row["igd_plus_median"], row["igd_plus_iqr"]) == pytest.approx((0.03, 0.02))
    profits = [row[f"profit_{name}"] for name in ("best", "mean", "worst", "std")]
    assert profits == pytest.approx([99, 94.2, 90, math.sqrt(48.8 / 4)])
    assert (reference["reference"], reference["runs"], reference["igd_plus_median"]) == (True, 1, 0)
    assert reference["hypervolume_median"] == pytest.approx(0.21)
    assert np.isnan([reference["hypervolume_iqr"], reference["profit_std"]]).all()


def test_a_poor_rival_does_not_change_the_scores_against_the_proven_front():
    methods = {"proven": PROVEN, "A": runs_with(PROFITS["A"])}
    poor = MethodRuns([np.array([(-500.0, 80)])] * 2)
    assert statistics_of(methods | {"poor": poor}).methods[0] == statistics_of(methods).methods[0]


@pytest.mark.parametrize("measure", ["hypervolume", "igd_plus", "best_profit"])
def test_the_rank_tests_match_an_enumeration(measure):
    found = statistics_of({"proven": PROVEN} | {name: runs_with(profits) for name, profits in PROFITS.items()})
    rows = [row for row in found.tests if row["measure"] == measure]
    pairs = [("A", "B"), ("A", "C"), ("B", "C")]
    assert [(row["method"], row["other_method"]) for row in rows] == pairs
    p_values = [exact_p_value(PROFITS[one], PROFITS[other]) for one, other in pairs]
    assert p_values == pytest.approx([4 / 252, 8 / 252, 106 / 252])
    assert [row["p_value"] for row in rows] == pytest.approx(p_values)
    assert [row["p_holm"] for row in rows] == pytest.approx([3 * 4 / 252, 2 * 8 / 252, 106 / 252])
    assert [row["chance_better"] for row in rows] == pytest.approx([24 / 25, 23 / 25, 17 / 25])


def test_only_a_corrected_p_value_names_a_winner():
    printed = tables_of({name: runs_with(PROFITS[name]) for name in "BAC"})["tests"].printed
    assert printed.values["better"][-3:] == ["B", "n.s.", "n.s."]  # A against C has 0.032 before the correction


def test_three_tied_runs_against_three_are_not_significant():
    # Of the 20 ways to split six runs, 2 separate them fully.
    tests = statistics_of({"A": runs_with([90] * 3), "B": runs_with([80] * 3)}).tests
    assert [row["p_value"] for row in tests] == pytest.approx([2 / 20] * 3)


def test_rounding_noise_decides_no_test():
    tests = statistics_of({"A": runs_with([90] * 9), "B": runs_with([90 + 1e-12] * 9), "proven": PROVEN}).tests
    assert {(row["p_holm"], row["chance_better"]) for row in tests} == {(1, 0.5)}


def test_the_tables_say_what_they_are_measured_against_and_what_is_left_out():
    methods = {"A": runs_with([90, 92], failed=1, evaluations=500), "none": MethodRuns([], failed=3)}
    assert "best points of all runs" in tables_of(methods)["indicators"].caption
    table = tables_of(methods | {"proven": PROVEN})["indicators"]
    assert "the proven front" in table.caption
    text = table.printed.to_text()
    assert [line.split()[:3] for line in text.splitlines()[2:5]] == [
        ["A", "2", "1"],
        ["none", "0", "3"],
        ["proven", "ref.", "0"],
    ]
    assert "0.09 %" in text
    assert "(median): 500." in text
    assert "more HV than the proven one" in text
    worse = tables_of({"A": MethodRuns([np.array([(50.0, 10)])] * 2), "proven": PROVEN})
    assert "more HV" not in worse["indicators"].printed.to_text()


def test_without_a_trade_off_there_are_only_costs():
    methods = {name: MethodRuns([np.array([(-cost, 0.0)]) for cost in costs]) for name, costs in PROFITS.items()}
    tables = tables_of(methods, COST)
    assert (list(tables), set(tables["tests"].printed.values["measure"])) == (["tests", "profit"], {"Cost"})
    assert tables["profit"].printed.to_text().splitlines()[2].split() == ["A", "5", "90.00", "94.20", "99.00", "3.49"]


@pytest.mark.parametrize("journal", CLASSES)
def test_the_statistics_keep_to_their_column(tmp_path, journal):
    names = ["ε-constraint & co", "nsga2 population=100 generations=2000 algorithm=sms-emoa", "C"]
    body = []
    for labels, scale in ((names, 1e8), (["SPEA2", "NSGA-II", "MOEA/D"], 1e3)):
        methods = {label: runs_with(scale * np.array(own)) for label, own in zip(labels, PROFITS.values(), strict=True)}
        latex = [one.printed.to_latex_floats(one.caption, "") for one in tables_of(methods).values()]
        body += latex
    assert all(r"\begin{table}" in one for one in latex), "usual names leave them one column wide"
    assert overflows(compiled(tmp_path, "".join(body), journal)) == []


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    methods = {
        "proven": "auto",
        "short": {"method": "nsga2", "population": 8, "generations": 1},
        "long": {"method": "nsga2", "population": 8, "generations": 4},
    }
    keys = {"cases": "ten-unit", "methods": methods, "seeds": 3, "points": 4}
    return moo.study.run_study(keys, out=tmp_path_factory.mktemp("study"), jobs=1, style=None)


def test_a_study_scores_its_seeds_against_its_proven_front(study):
    (proven,) = study.fronts("proven")

    def scaled(front):
        lost = (proven.profits[0] - front.profits) / np.ptp(proven.profits)
        return list(zip(lost, (front.emissions - proven.emissions[-1]) / np.ptp(proven.emissions), strict=True))

    indicators = pd.read_csv(study.folder / "table-indicators.csv", index_col="method")
    profit = pd.read_csv(study.folder / "table-profit.csv", index_col="method")
    assert indicators["runs"].to_dict() == {"short": 3, "long": 3, "proven": 1}
    fronts = study.fronts("long")
    for name, values in {
        "hypervolume": [hypervolume_of(scaled(front)) for front in fronts],
        "igd_plus": [igd_plus_of(scaled(front), scaled(proven)) for front in fronts],
    }.items():
        lower, median, upper = statistics.quantiles(values, method="inclusive")
        assert indicators.loc["long", [f"{name}_median", f"{name}_iqr"]].tolist() == pytest.approx(
            [median, upper - lower]
        )
        assert study.to_frame("seed_scores")[name].tolist()[-3:] == pytest.approx(values)
    assert profit.loc["long", "profit_std"] == pytest.approx(statistics.stdev(front.profits[0] for front in fronts))
    median = f"{indicators.loc['long', 'hypervolume_median']:.5f}"
    assert median in (study.folder / "table-indicators.tex").read_text()
    assert median in study._repr_html_()


def test_compare_groups_the_same_runs_likewise(study, capsys, tmp_path):
    runs = sorted((study.folder / "runs").iterdir())
    study.fronts("long")[0].save(tmp_path / "copy")
    status, output, errors = run_moo(capsys, "compare", *runs, tmp_path / "copy", "--out", tmp_path, "--json")
    assert status == 0
    assert "copy repeats" in errors
    rows = json.loads(output)["table-indicators"]
    assert [row["method"] for row in rows] == ["nsga2 generations=1", "nsga2 generations=4", "auto"]
    for name, column in {"indicators": "igd_plus_median", "tests": "p_holm", "profit": "profit_mean"}.items():
        own, expected = (pd.read_csv(folder / f"table-{name}.csv")[column] for folder in (tmp_path, study.folder))
        assert own.tolist() == pytest.approx(expected.tolist())
    assert "Mann-Whitney" in run_moo(capsys, "compare", *runs)[1]
    assert "Mann-Whitney" not in run_moo(capsys, "compare", *runs[:2])[1]
