import shutil

import pytest

import moo
from tests.support import ROOT
from tests.test_docs import run_page


@pytest.mark.usefixtures("draft_figures")
def test_the_tutorial_ends_in_a_compromise_a_figure_and_a_report(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "docs/tutorial", tmp_path / "docs/tutorial")  # the reader works in a clone
    run_page(page := ROOT / "docs/tutorial/first-front.md")
    case, front = moo.load_case("gas-coal-week"), moo.load_front("run")
    checked = moo.check(case, moo.load_schedule(case, "compromise.xlsx"))
    assert checked.feasible
    assert checked.profit == pytest.approx(front.compromise().profit)
    for point in (front.best_profit, front.compromise()):
        assert f"{point.profit:,.2f}{point.emission:19,.2f}" in page.read_text("utf-8")
    for name in ("front", "figures/dispatch"):
        assert (tmp_path / "run" / f"{name}.png").read_bytes().startswith(b"\x89PNG")

    own = moo.load_front("my-run").case
    assert (own.shape, own.market.periods[0], (own.market.price < 0).sum()) == ((3, 24), "2025-01-14 00:00", 1)
    assert set(own.market.fuel_columns["fuel_price_gas"]) == {22}
    assert "Combined cycle" in (tmp_path / "my-run/report.html").read_text("utf-8")
