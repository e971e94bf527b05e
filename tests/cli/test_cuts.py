"""The question "what does a cut cost?" through each command, and figures typed as moo prints them."""

import json

import pytest

from tests.support import DATA, run_moo


def answer(capsys, *words):
    status, output, said = run_moo(capsys, *words, "--json")
    assert status == 0, said
    return json.loads(output)


def test_front_pick_and_solve_agree_on_a_cut(capsys, tmp_path):
    command = ["front", "gas-coal-week", "--points", 6, "--cuts", "10,25%", "--no-figures", "--out", tmp_path / "run"]
    cuts = answer(capsys, *command)["cuts"]
    assert [row["cut"] for row in cuts] == [10, 25]
    assert {"cut", "point", "profit", "emission", "cost", "cost_per_tonne"} <= cuts[0].keys()
    picked = answer(capsys, "pick", tmp_path / "run", "--cut", 25)
    assert (picked["point"], picked["cost"]) == (cuts[1]["point"], pytest.approx(cuts[1]["cost"]))
    for rows in picked["changes"].values():
        assert sum(row["profit"] for row in rows) == pytest.approx(-picked["cost"])
    assert answer(capsys, "solve", "gas-coal-week", "--cut", "25%")["cost"] == pytest.approx(picked["cost"], rel=0.01)

    _, shown, said = run_moo(capsys, *command, "--resume")
    assert "complete already" in said
    assert f"{cuts[0]['cost']:,.2f}" in shown and "Each cost is proven to 1 %." in shown
    _, shown, _ = run_moo(capsys, "pick", tmp_path / "run", "--cut", 25)
    assert "by fuel:" in shown and "nearly equal worth" in shown and "on top of the carbon price already paid" in shown
    status, _, said = run_moo(capsys, *command, "--cuts", "10", "--resume")
    assert status == 2 and "cuts was [10.0, 25.0] and is now [10.0]" in said


def test_a_released_run_answers_with_its_next_cleaner_point(capsys):
    status, shown, _ = run_moo(capsys, "pick", DATA / "format-1" / "run", "--cut", 1)
    assert status == 0
    assert "the next cleaner one is shown" in shown and "Proven at least" in shown and "moo solve --cut" in shown


@pytest.mark.parametrize("typed", ["5,000", "5,000.00", "5000", "5e3", "0.005 million"])
def test_a_cap_reads_as_moo_prints_it(capsys, typed):
    solved = answer(capsys, "solve", "ten-unit", "--emission-cap", typed, "--gap", 1e-2, "--min-profit", "-1,000.50")
    assert 4000 < solved["emission"] <= 5000.001


@pytest.mark.parametrize("typed", ["5,5", "0,500", "1.000,5", "50,00"])
@pytest.mark.parametrize(
    "words",
    [
        ("solve", "ten-unit", "--emission-cap"),
        ("solve", "ten-unit", "--cut"),
        ("front", "ten-unit", "--min-profit"),
        ("pick", DATA / "format-1" / "run", "--max-loss"),
        ("pick", DATA / "format-1" / "run", "--carbon-price"),
    ],
)
def test_a_decimal_comma_is_refused_by_its_cause(capsys, words, typed):
    status, _, said = run_moo(capsys, *words, typed)
    assert status == 2 and "ambiguous" in said
