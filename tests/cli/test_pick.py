import json

import pytest

import moo
from moo.front.rules import choose
from tests.plot.fleets import fleet_case, priced_front
from tests.support import run_moo

FRONT = priced_front(fleet_case(currency="[red]$"))


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    FRONT.save(folder := tmp_path_factory.mktemp("pick") / "run")
    return folder


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ([], FRONT.compromise()),
        (["--point", "3"], FRONT[2]),
        (["--point", "bec"], FRONT.best_emission),
        (["--angle", 70], choose(FRONT, angle=70)),
        (["--rule", "fuzzy", "--carbon-price", 1], choose(FRONT, "fuzzy")),
        (["--weights", "1,4"], choose(FRONT, "topsis", weights=(1, 4))),
        (["--weights", "4:1", "--norm", "inf"], choose(FRONT, "ideal", weights=(4, 1), norm=float("inf"))),
        (["--carbon-price", 0], FRONT.best_profit),
        (["--emission-cap", FRONT[4].emission], FRONT[4]),
        (["--max-loss", "5%"], choose(FRONT, "profit-loss", max_loss=0.05 * FRONT[0].profit)),
    ],
)
def test_pick_reports_and_saves_the_point(capsys, run, tmp_path, arguments, expected):
    status, output, _ = run_moo(capsys, "pick", run, *arguments, "--json", "--out", tmp_path / "s.csv")
    result = json.loads(output)
    assert (status, result["point"], result["emission"]) == (0, expected.point, pytest.approx(expected.emission))
    assert moo.check(FRONT.case, moo.load_schedule(FRONT.case, tmp_path / "s.csv")).profit == result["profit"]


def test_the_rules_stand_side_by_side(capsys, run):
    _, output, _ = run_moo(capsys, "pick", run, "--rule", "fuzzy", "--max-loss", "5%", "--emission-cap", -1)
    rows = {line[2:].split()[0]: line for line in output.splitlines() if line[:2] in ("  ", "* ")}
    assert list(rows) == ["rule", "gradient", "fuzzy", "topsis", "ideal", "emission-cap", "profit-loss"]
    assert "profit ([red]$)" in rows["rule"]
    assert rows["fuzzy"].startswith("*")
    assert f"{FRONT.compromise().profit:,.2f}" in rows["gradient"]
    assert "none" in rows["emission-cap"]


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["--point", 0], 2, "no point '0'; this front has 1 to"),
        (["--point", 1, "--rule", "fuzzy"], 2, "not both"),
        (["--rule", "carbon-price"], 2, "needs --carbon-price"),
        (["--rule", "fuzy"], 2, "did you mean 'fuzzy'"),
        (["--angle", 30, "--max-loss", 5], 2, "say with --rule"),
        (["--weights", "1"], 2, "--weights takes 2 numbers"),
        (["--emission-cap", -1], 1, "least emission"),
        (["--out", "schedule.txt"], 2, ".csv or .xlsx"),
    ],
)
def test_bad_requests_say_what_is_wrong(capsys, run, arguments, status, message):
    ended, output, errors = run_moo(capsys, "pick", run, *arguments)
    assert (ended, output) == (status, "")
    assert message in errors


@pytest.mark.parametrize("name", ["front.csv", "compromise.csv", "case/units.csv"])
def test_the_runs_own_files_are_not_overwritten(capsys, run, name):
    before = (run / name).read_bytes()
    assert run_moo(capsys, "pick", run, "--point", 1, "--out", run / name)[0] == 2
    assert (run / name).read_bytes() == before
