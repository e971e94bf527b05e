from dataclasses import replace
from xml.etree import ElementTree

import pytest

import moo
from tests.support import BUNDLED, named_case

HOSTILE = "<img src=x onerror=alert(1)> & $a$"


def cells_of(thing):
    """The text of the heading, of each cell and of the note. Parsing fails unless the markup is whole."""
    root = ElementTree.fromstring(thing._repr_html_())
    assert {one.tag for one in root.iter()} <= {"div", "strong", "span", "table", "thead", "tbody", "tr", "th", "td"}
    assert not any(piece.count("$") > 1 for piece in root.itertext()), "a notebook would set this as a formula"
    return ["".join(one.itertext()) for one in root.iter() if one is not root and one.tag in ("div", "th", "td")]


def test_users_text_stays_text_in_every_summary():
    unit = {"unit": HOSTILE, "fuel": HOSTILE, "p_min": 10, "p_max": 50, "cost_linear": 15, "emission_linear": 1}
    labels = dict.fromkeys(("name", "source", "currency", "emission_unit"), HOSTILE)
    case = moo.Case.from_frames([unit], {"period": [HOSTILE], "price": [20]}, **labels)
    front = moo.trace_front(case, points=3)
    checked = moo.check(case, {"period": [HOSTILE], "unit": [HOSTILE], "power": [4]})
    for thing in (case, front, front[0], moo.solve(case), checked):
        assert HOSTILE in cells_of(thing)[0]
    assert cells_of(checked)[-4:] == ["p_min", HOSTILE, HOSTILE, "power is 6 MW below p_min"]
    assert f"50 MW ({HOSTILE} 50)" in cells_of(case)


@pytest.mark.parametrize("name", BUNDLED)
def test_a_case_is_summed_up_in_a_few_rows(name):
    case = named_case(name)
    cells = cells_of(case)
    assert cells[0].startswith(f"{case.name}: a case of {len(case.units)} units")
    assert len(cells) < 24
    assert not any("inf" in cell.split() for cell in cells)


def test_a_front_and_its_points_show_what_is_proven_and_what_is_not():
    front = moo.trace_front(named_case("ten-unit"), points=3)
    assert "3 checked points, worst proven gap" in cells_of(front)[0]
    assert cells_of(front)[9:13] == ["Compromise (BCC)", "2", "55,421.02", "8,449.22"]
    assert "Proven most profit at this emission ($)" in cells_of(front[1])
    unproven = replace(front[1], bound=None, gap=None, status="feasible")
    assert not any("Proven" in cell for cell in cells_of(unproven))
    cut_short = cells_of(replace(front, points=(unproven,), complete=False))
    assert cut_short[0].endswith("1 checked point, no proven bound")
    assert cut_short[-1].startswith("Incomplete")


def test_a_case_that_earns_nothing_is_told_in_cost():
    front = moo.trace_front(named_case("ieee30-dispatch"), points=3)
    assert cells_of(front)[5:8] == ["Least cost (BPC)", "1", "600.11"]
    assert cells_of(front[0])[1:3] == ["Cost ($)", "600.11"]


def test_a_long_list_of_violations_is_cut_and_counted():
    case = moo.Case.from_frames([{"unit": "A", "p_min": 10, "p_max": 50}], {"price": [20] * 1000})
    cells = cells_of(moo.check(case, {"period": range(1, 1001), "unit": "A", "power": 60}))
    assert cells[0].endswith("not feasible, with 1,000 violations")
    assert (cells.count("p_max"), cells[-1]) == (8, "The rest are in .violations: 992 of p_max.")
