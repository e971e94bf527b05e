import json

import pytest

import moo
from moo.features import LIMITS
from tests.support import run_moo


def test_every_form_is_the_same_case_and_reads_without_a_notice(capsys, caplog, tmp_path):
    forms = [(tmp_path / "plant",), (tmp_path / "plant.xlsx",), (tmp_path / "book", "--excel")]
    assert [run_moo(capsys, "new", *form)[0] for form in forms] == [0, 0, 0]
    cases = [moo.load_case(form[0]) for form in forms]
    assert (len({case.fingerprint for case in cases}), [case.name for case in cases]) == (1, ["plant", "plant", "book"])
    assert cases[0].features == {"warm starts", "carbon prices", "availability", LIMITS}
    assert not caplog.text


def test_a_case_is_never_overwritten_unasked(capsys, tmp_path):
    (tmp_path / "units.csv").write_text("mine")
    assert run_moo(capsys, "new", tmp_path)[0] == 2
    assert (tmp_path / "units.csv").read_text() == "mine"
    assert run_moo(capsys, "new", tmp_path, "--force")[0] == 0


def test_a_combined_cycle_curve_is_solved_as_it_is(capsys, tmp_path):
    """Its second turbine makes the curve not convex. Its convex hull would burn only 1,450 MMBtu at 200 MW."""
    (tmp_path / "units.csv").write_text(
        "unit,Pmin,Pmax,Fuel price ($/MMBtu),Emission factor (kg/MMBtu)\nCCGT,100,300,4,50\nGT,0,200,4,50\n"
    )
    points = [("CCGT", 100, 8000), ("CCGT", 200, 9000), ("CCGT", 300, 7000), ("GT", 0, 0), ("GT", 200, 8500)]
    (tmp_path / "curves.csv").write_text(
        "unit,MW,Heat rate (Btu/kWh)\n" + "".join(f"{u},{p},{h}\n" for u, p, h in points)
    )
    (tmp_path / "market.csv").write_text("price,demand\n40,200\n40,300\n")
    result = json.loads(run_moo(capsys, "solve", tmp_path, "--json")[1])
    # At 200 MW each unit gives half, for 800 + 850 MMBtu; at 300 MW the combined cycle runs alone on 2,100.
    heat = 800 + 850 + 2100
    assert (result["profit"], result["emission"]) == pytest.approx((40 * 500 - 4 * heat, 0.05 * heat))
