import csv
import json

import pytest

from moo.files import save_schedule
from moo.schedule import Schedule
from tests.plot.fleets import convergence, fleet_case, priced_front
from tests.support import run_moo

FRONT = priced_front(fleet_case())


@pytest.fixture(autouse=True)
def runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    FRONT.save("exact")
    priced_front(FRONT.case, 5, bounds=False, history=convergence()).save("evolved")


def column(path, name):
    with open(path, encoding="utf-8") as file:
        return list(dict.fromkeys(row[name] for row in csv.DictReader(file)))


def test_runs_are_overlaid_with_published_results(capsys, tmp_path):
    (tmp_path / "papers.csv").write_text("label,profit,emission\nSmith,1000,2000\n")
    options = ["--published", "papers.csv", "--only", "front,convergence", "--format", "svg", "--json"]
    status, output, _ = run_moo(capsys, "plot", "exact", "evolved", *options)
    assert status == 0
    assert len(json.loads(output)["files"]) == len(list(tmp_path.glob("exact/figures/*"))) == 4
    assert column("exact/figures/front.csv", "series") == ["exact", "evolved", "Smith"]
    assert column("exact/figures/convergence.csv", "series") == ["evolved"]


@pytest.mark.parametrize(
    ("arguments", "names"),
    [
        ([], ["BPC", "BCC"]),
        (["--point", "2", "--against", "mine.csv"], ["Point 2", "mine"]),
        (["--point", "BPC", "--against", "evolved"], ["BPC", "BPC of evolved"]),
    ],
)
def test_the_comparison_shows_the_schedules_asked_for(capsys, arguments, names):
    save_schedule(FRONT[5].schedule, "mine.csv")
    assert run_moo(capsys, "plot", "exact", "--only", "comparison", "--format", "svg", "--out", "o", *arguments)[0] == 0
    assert column("o/comparison.csv", "schedule") == names


def test_a_window_cuts_the_figures_by_period(capsys):
    options = ["--start", "7", "--end", "9", "--only", "emission", "--format", "svg", "--out", "o"]
    status, output, _ = run_moo(capsys, "plot", "exact", *options)
    assert (status, column("o/emission.csv", "period")) == (0, ["7", "8", "9"])
    assert "run from 7 to 9" in output


def test_a_schedule_that_breaks_a_rule_is_not_drawn(capsys):
    best = FRONT.best_profit.schedule
    save_schedule(Schedule.from_arrays(FRONT.case, best.on, 2 * best.power), "wrong.csv")
    status, _, errors = run_moo(capsys, "plot", "exact", "--against", "wrong.csv")
    assert status == 1
    assert "wrong.csv breaks a rule" in errors


def test_plotting_into_the_run_folder_keeps_its_table(capsys, tmp_path):
    before = (tmp_path / "exact/front.csv").read_bytes()
    assert run_moo(capsys, "plot", "exact", "--only", "front", "--format", "svg", "--out", "exact")[0] == 0
    assert (tmp_path / "exact/front.csv").read_bytes() == before
    assert column("exact/front-figure.csv", "series") == ["Pareto front"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["plot", "nowhere"], "not a run folder"),
        (["plot", "exact", "evolved", "--label", "A"], "one --label for each"),
        (["plot", "exact", "--start", "2025-03-03"], "give period numbers"),
        (["plot", "exact", "--zoom", "1,2"], "--zoom takes 4 numbers"),
        (["plot", "exact", "--published", "papers.csv"], "papers.csv, row 2, column profit"),
        (["plot", "exact", "--published", "front.csv", "--out", "."], "front.csv is an input"),
        (["report", "exact", "--out", "exact/front.csv"], "ends in .html"),
        (["report", "exact", "--point", "99"], "there is no point '99'"),
    ],
)
def test_bad_input_is_named(capsys, tmp_path, arguments, message):
    (tmp_path / "papers.csv").write_text("label,profit,emission\nSmith,much,2000\n")
    (tmp_path / "front.csv").write_text("label,profit,emission\nSmith,1000,2000\n")
    status, _, errors = run_moo(capsys, *arguments)
    assert status == 2
    assert message in errors


def test_the_report_goes_into_the_run_folder(capsys, tmp_path):
    status, output, _ = run_moo(capsys, "report", "exact", "--json")
    assert (status, json.loads(output)["bytes"]) == (0, (tmp_path / "exact/report.html").stat().st_size)
