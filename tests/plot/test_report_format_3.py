"""Limits, further pollutants and stores in the report."""

import pytest

from moo.plot import save_report
from tests.plot.pages import cells_of, downloaded, drawn, opened, traces_of
from tests.plot.test_report import browser  # noqa: F401
from tests.tables.test_limits import limited_front
from tests.tables.test_stores import FRONT as STORE_FRONT


def test_limits_and_pollutants_follow_the_chosen_plan(browser, tmp_path):  # noqa: F811
    def bars():
        traces = [trace for trace in page.evaluate("byId('limits').data") if trace.get("type") == "bar"]
        return [[use and round(use, 9) for use in trace["y"]] for trace in traces]

    with opened(browser, save_report(limited_front(), tmp_path / "report.html"), "#plan=1") as page:
        assert "<b>stock</b>: One more MWh of coal is worth 0.60 EUR." in page.inner_text("#limit-use")
        assert bars() == [[100, 200, 300, 300], [100, 100, None, None], [None, None, 50, 50]]
        assert page.evaluate("byId('pollutants').data[0].y") == [300, 100]
        page.click("#next")
        drawn(page)
        assert "0.60 EUR" not in page.inner_text("#limit-use")
        assert bars() == [[100] * 4, [50, 50, 0, 0]]


def test_a_store_is_drawn_and_downloaded(browser, tmp_path):  # noqa: F811
    with opened(browser, save_report(STORE_FRONT, tmp_path / "report.html"), "#plan=1") as page:
        assert traces_of(page, "dispatch")["Charge"]["y"] == pytest.approx([-20, 0, 0])
        assert traces_of(page, "held")["This plan"]["y"] == pytest.approx([10, 0, 0])
        assert cells_of(page, "#accounts-by-store")["=B<i>"]["Cycles"] == "0.50"
        assert downloaded(page, STORE_FRONT.case, tmp_path).store_power.tolist() == [[-20, 10, 0]]
