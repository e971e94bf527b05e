"""The audit's computations, against figures worked out independently with SCIP and a separate checker."""

import sys
from types import SimpleNamespace

import pytest

import moo
from experiments.papers_audit import audit
from experiments.papers_errata import errata
from tests.support import run_moo

# worth with hot starts only, its emission, worth with cold starts, optimum at the claimed emission
KNOWN = {
    "Asokan Table 10 profit-based": (4_883_012, 26_739.23, 4_784_912, 4_919_514),
    "SFLA as both papers quote it": (None, None, None, 4_917_856),
    "Prabakaran Table 7 emission-limited": (4_787_408, 26_301.18, 4_689_308, 4_911_727),
    "Prabakaran Table 6 no limit": (4_812_802, 27_039.20, 4_714_702, 4_923_557),
    "Prabakaran Table 5 traditional": (4_305_107, 27_463.29, 4_203_407, None),
    "Singhal Table 4 profit-based": (9_213.24, None, None, 9_322.59),
    "Singhal Table 4 traditional": (4_761.61, None, None, 4_761.61),
    "Singhal Table 8 ten units": (None, None, None, 110_384.16),
}


def test_the_audit_gives_the_known_figures(capsys, monkeypatch):
    def run_in_process(command, **_):
        assert command[:3] == [sys.executable, "-m", "moo"]
        return SimpleNamespace(stdout=run_moo(capsys, *command[3:])[1])

    monkeypatch.setattr("experiments.papers_audit.subprocess", SimpleNamespace(run=run_in_process))
    table = audit().set_index("result")
    for result, figures in KNOWN.items():
        for column, known in zip(("worth", "emission", "with_cold_starts", "optimum"), figures, strict=True):
            assert known is None or table.loc[result, column] == pytest.approx(known, rel=1.2e-6), (result, column)
    assert table.loc["Asokan Table 10 traditional", "violations"] == "demand in hours 2 3 4 5 6 7 8 9 23 24"
    assert (table["violations"] == "none").sum() == 6


def test_the_six_unit_table_follows_only_from_amended_coefficients():
    assert errata().set_index("item")["computed"].filter(like="hours that follow").tolist() == [0, 20]


def test_the_reserve_rule_explains_lins_energy_and_the_scaling_factor_is_not_constant():
    computed = errata().set_index("item")["computed"]
    assert computed.filter(regex="3 % reserve|net of trades").tolist() == pytest.approx([3601.16] * 2, abs=0.5)
    hour_12, hour_5 = (476.3 - 368) / 40.263, (1346.6 - 657.3696) / 198.0643
    assert computed.filter(like="scaling factor").tolist() == pytest.approx([hour_12, hour_5])


def test_the_classic_ten_units_cost_what_the_literature_says():
    assert moo.solve(moo.load_case("ten-unit-traditional")).accounts.cost == pytest.approx(563_937.69, abs=0.6)
