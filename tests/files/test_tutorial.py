import os
import sys
from pathlib import Path

import pytest

import moo
from tests.support import ROOT
from tests.test_docs import run_page


def test_the_tutorial_ends_in_a_compromise_and_a_figure(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    run_page(ROOT / "docs" / "tutorial.md")
    case, front = moo.load_case("plant"), moo.load_front("run")
    assert (case.shape, case.market.periods[0], (case.market.price < 0).sum()) == ((3, 24), "2025-01-14 00:00", 1)
    checked = moo.check(case, moo.load_schedule(case, "compromise.xlsx"))
    assert checked.feasible
    assert checked.profit == pytest.approx(front.compromise().profit)
    assert front.best_emission.profit < checked.profit < front.best_profit.profit
    for name in ("front", "dispatch"):
        assert (tmp_path / "figures" / f"{name}.png").read_bytes().startswith(b"\x89PNG")
