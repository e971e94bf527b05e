"""Folders that 0.1.0 opened, when it knew neither shares nor the tables of format 2."""

import pytest

import moo
from moo.files import save_case
from moo.files.table.workbook import write_workbook

FLEET = "unit,p_min,p_max,cost_linear\nA,10,100,15\nB,5,20,25\n"
SMALL_MINIMUMS = "unit,p_min,p_max,cost_linear\nA,1,100,15\nB,0.5,20,25\n"


def test_a_case_that_states_format_1_keeps_small_minimums(load, caplog):
    assert load(SMALL_MINIMUMS, toml="format = 1").units.p_min.tolist() == [1, 0.5]
    assert "are read as MW, since the case states format 1" in caplog.text
    with pytest.raises(moo.InputError, match="look like shares"):
        load(SMALL_MINIMUMS, toml="format = 2")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("zones", "zone,name,country\nDK1,West Denmark,DK\n"),
        ("zones", "unit,zone\nA,North\nB,South\n"),
        ("zones", "zone,from,to\nNorth,1,5\n"),
        ("zones", "1,2\n3,4\n"),
        ("zone", "zone,country\nDK1,DK\n"),
        ("losses", "year,value\n2023,1.5\n"),
        ("losses", "date,line,loss_mw\n2025-01-01,L1,3.2\n"),
        ("availability", "name,from,to\nKim,2025-01-01,2025-01-05\n"),
        ("availability", "person,site,month\nKim,A,January\n"),
        ("availability", "unit,year,availability\nA,2023,0.93\n"),
    ],
)
def test_an_unrelated_table_is_passed_over_and_kept(load, caplog, tmp_path, name, text):
    plain = load(FLEET)
    case = load(FLEET, tables={name: text})
    assert case.fingerprint == plain.fingerprint
    assert f"{name}.csv" in caplog.text
    assert "left out" in caplog.text
    save_case(case, tmp_path)
    assert (tmp_path / f"{name}.csv").read_text() == text


def test_an_empty_file_and_an_unrelated_workbook_are_passed_over(load, caplog, tmp_path):
    write_workbook(tmp_path / "zones.xlsx", {"North": {"zone": ["NO1"]}, "South": {"zone": ["IT"]}})
    assert load(FLEET, tables={"losses": ""}).features == set()
    assert caplog.text.count("left out, since its headings are not") == 2


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("zones", "unit,low,high\nC,20,30\n", "unknown unit 'C'"),
        ("zones", "unit,low\nA,20\n", "'high' is missing"),
        ("zones", "low,high\n20,30\n", "'unit' is missing"),
        ("zones", "Plant,From,To\nA,30,20\n", "not below high"),
        ("zone", "unit,low,high\nA,20,30\n", "is 'zone' meant to be it"),
        ("losses", "unit,coeficient\nA,0.01\n", "did you mean 'coefficient'"),
        ("availability", "unit,from,to\nA,1,2\n", "no column p_min, p_max or on"),
    ],
)
def test_our_table_with_a_mistake_is_refused(load, name, text, message):
    with pytest.raises(moo.InputError, match=message):
        load(FLEET, tables={name: text}, toml="format = 1")
