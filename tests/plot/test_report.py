"""The report, driven in Chromium."""

import io
import json
import shutil

import numpy as np
import pytest

import moo
from moo.front.front import front_of
from moo.front.rules import choose
from moo.plot import save_report
from moo.schedule import Schedule, accept
from moo.tables.changes import CHANGES_NOTE, changes_table
from moo.tables.cuts import point_costs_table
from moo.tables.sentences import recommendation
from tests.plot.fleets import cost_front, fleet_case, plant_point, priced_front
from tests.plot.pages import (
    DESKTOP,
    PHONE,
    TIME_CHARTS,
    cells_of,
    downloaded,
    drawn,
    number,
    opened,
    place_in,
    plan_shown,
    plot_area,
    ticks_of,
    tooltip,
    traces_of,
)
from tests.support import DATA, run_moo

NAMES = ["<b>A&B</b>", '</script><img src=x onerror="document.title=1">', '=1+1, "x"', "__proto__"]
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
FRONT = priced_front(fleet_case(names=NAMES, stamps=True, name="<i>$x & y</i>", currency="<u>$</u>"))


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    # The headless shell has no browser window to build, and opens a page in half the time.
    chromium = shutil.which("chromium-headless-shell") or shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("Chromium is not installed")
    with playwright.sync_playwright() as driver:
        started = driver.chromium.launch(executable_path=chromium, args=[*OFFLINE, "--disable-gpu", "--no-first-run"])
        yield started
        started.close()


@pytest.fixture(scope="module")
def day_page(browser, tmp_path_factory):
    with opened(browser, save_report(FRONT, tmp_path_factory.mktemp("day") / "report.html")) as page:
        yield page


@pytest.fixture
def page(day_page):
    """The report of FRONT, on the compromise."""
    day_page.locator("#rules button").first.click()
    drawn(day_page)
    return day_page


@pytest.fixture(scope="module")
def year(tmp_path_factory):
    """A front of a year with dates, fuels and long names, and its report."""
    units = {"unit": [f"HEIZKRAFTWERK NORD BLOCK {letter}" for letter in "ABC"], "fuel": ["coal", "gas", "gas"]}
    units |= {"p_min": 20, "p_max": 400, "cost_linear": [12, 20, 24], "emission_linear": [1, 0.4, 0.5]}
    market = fleet_case(1, 8784, stamps=True).market
    case = moo.Case.from_frames(units, {"period": market.periods, "price": market.price, "carbon_price": 1})
    front = priced_front(case, 6)
    return front, save_report(front, tmp_path_factory.mktemp("year") / "report.html")


@pytest.fixture(scope="module")
def year_page(browser, year):
    with opened(browser, year[1]) as page:
        yield page


def assert_follows(page, point):
    assert plan_shown(page) == point.point
    assert page.inner_text("#verdict") == recommendation(FRONT, point)
    profit, emission, *_ = cells_of(page, "#totals").values()
    for cells, own, best in ((profit, point.profit, FRONT[0].profit), (emission, point.emission, FRONT[0].emission)):
        assert cells["This plan"] == f"{own:,.0f}"
        assert number(cells.get("Change", "0")) == round(own - best)
    used = point.schedule.on.any(axis=1)
    if used.any():
        np.testing.assert_array_equal(page.evaluate("commitment.data[0].z"), 100 * point.schedule.on[used])
    assert page.is_visible("#commitment") == used.any()
    stacked = [trace["y"] for trace in traces_of(page, "dispatch").values() if trace.get("type") == "bar"]
    np.testing.assert_allclose(stacked, point.schedule.power, rtol=1e-6)


# The decision


def test_the_cuts_are_those_of_the_terminal_and_point_opens_the_page(browser, capsys, tmp_path):
    run = tmp_path / "run"
    words = ["front", "ten-unit", "--points", 6, "--cuts", "10,20,35", "--no-figures", "--json"]
    cuts = json.loads(run_moo(capsys, *words, "--out", run)[1])["cuts"]
    assert run_moo(capsys, "report", run, "--point", cuts[1]["point"])[0] == 0
    with opened(browser, run / "report.html") as page:
        rows = cells_of(page, "#cuts")
        assert list(rows) == ["10", "20", "35"]
        for row, cut in zip(rows.values(), cuts, strict=True):
            assert int(row["Plan"]) == cut["point"]
            assert number(row["Profit lost ($)"]) == round(cut["cost"])
            assert number(row["Mean cost ($/t)"]) == pytest.approx(cut["cost_per_tonne"], rel=1e-3)
        assert plan_shown(page) == cuts[1]["point"]
        assert "(20.0 %)" in page.inner_text("#recommendation")
        page.fill("#cut", "10")
        assert page.inner_text("#answer").startswith(f"Plan {cuts[0]['point']} makes this cut")
        page.locator("#cuts tbody tr").last.click()
        assert plan_shown(page) == cuts[2]["point"]

        lines = traces_of(page, "dispatch")
        assert len({lines[name]["line"]["color"] for name in ("Price", "Demand", "At best profit")}) == 3
        assert {"Price", "Demand"} <= set(page.locator("#dispatch .legendtext").all_text_contents())


def test_a_year_leads_with_the_recommendation_and_reads_in_millions(year_page, year):
    front, _ = year
    point = front.compromise()
    top = year_page.inner_text("header") + year_page.inner_text("#decision")
    assert top.splitlines()[2] == recommendation(front)
    assert not any(word in top for word in ("BCC", "BPC", "TOPSIS", "gap"))
    assert cells_of(year_page, "#totals")["Profit (million $)"]["This plan"] == f"{point.profit / 1e6:,.2f}"
    costs = point_costs_table(front).records()[point.point - 1]
    per_tonne = [number(text) for text in year_page.locator("#per-tonne td + td").all_inner_texts()]
    assert per_tonne == pytest.approx([costs["cost_per_tonne"], costs["marginal_cost"]], rel=1e-3)
    assert "on top of the carbon price" in year_page.inner_text("#price-notes")
    assert CHANGES_NOTE in year_page.inner_text("#changes")
    for by, title, scale in (
        ("unit", "margin (million $)", 1e6),
        ("fuel", "margin (million $)", 1e6),
        ("month", "profit ($)", 1),
    ):
        most = changes_table(front.best_profit, point, by).records()[0]
        row = cells_of(year_page, f"#changes-by-{by}")[most[by]]
        assert number(row[f"Change in {title}"]) == round(most["profit"] / scale, 2 if scale > 1 else 0)
        assert number(row["Change in hours on"]) == most["hours"]


def test_clicking_a_point_of_the_curve_shows_it(page):
    for index in (8, 4):
        dot = page.locator("#curve .scatterlayer .trace").first.locator(".point").nth(index)
        dot.scroll_into_view_if_needed()
        page.mouse.click(*place_in(dot.bounding_box(), 0.5))
        assert_follows(page, FRONT[index])
        page.wait_for_timeout(400)  # or the next click would count as a double click


@pytest.mark.parametrize(
    ("box", "typed", "rule", "option"),
    [
        ("cut", 25, "cut", "cut"),
        ("loss", 30_000, "profit-loss", "max_loss"),
        ("price", 6.5, "carbon-price", "carbon_price"),
        ("cap", FRONT[3].emission, "emission-cap", "emission_cap"),
    ],
)
def test_a_question_chooses_as_its_rule_does(page, box, typed, rule, option):
    expected = choose(FRONT, rule, **{option: typed})
    assert expected not in (FRONT.best_profit, FRONT.compromise(), FRONT.best_emission)
    page.fill(f"#{box}", repr(typed))
    assert_follows(page, expected)


def test_a_loss_in_per_cent_a_cut_between_plans_and_one_out_of_reach(page):
    page.select_option("#loss-unit", "%")
    page.fill("#loss", "5")
    assert plan_shown(page) == choose(FRONT, "profit-loss", max_loss="5%").point
    page.select_option("#loss-unit", "amount")
    page.fill("#cut", "25")
    assert "No plan here lies at 25 %" in page.inner_text("#answer")
    page.fill("#cut", "101")
    assert "the deepest cut here is 100 %" in page.inner_text("#answer")
    assert plan_shown(page) == choose(FRONT, "cut", cut=25).point


def test_each_other_rule_has_its_line(page):
    for name, rule in (("45° rule", "gradient"), ("Fuzzy", "fuzzy"), ("Nearest to", "ideal"), ("TOPSIS", "topsis")):
        assert page.inner_text(f"#rules li:has-text('{name}') button") == f"Plan {choose(FRONT, rule).point}"


def test_the_address_keeps_the_choice(page):
    page.fill("#plan", "3")
    assert page.url.endswith("#plan=3")
    page.reload()
    assert_follows(page, FRONT[2])
    page.evaluate("location.hash = 'plan=2&periods=5-8'")
    page.wait_for_function("() => dispatch.data[0].y.length === 4")
    assert plan_shown(page) == 2
    page.evaluate("location.hash = 'plan=99&periods=9-2'")
    page.wait_for_selector("#answer:has-text('no plan 99')")
    assert_follows(page, FRONT.compromise())


def test_an_arrow_key_goes_to_the_next_plan_and_the_focus_stays(page):
    page.fill("#plan", str(len(FRONT) - 2))
    page.press("#plan", "ArrowRight")
    assert_follows(page, FRONT[-2])
    for control, key in (("next", "Enter"), ("plan", "ArrowRight")):
        page.focus(f"#{control}")
        for _ in range(2):
            page.keyboard.press(key)
            assert (plan_shown(page), page.evaluate("document.activeElement.id")) == (len(FRONT), control)


def test_the_download_is_the_checked_schedule_to_the_last_digit(page, tmp_path):
    page.click("#next")
    point = FRONT[FRONT.compromise().point]
    assert_follows(page, point)
    assert accept(FRONT.case, downloaded(page, FRONT.case, tmp_path)).profit == point.profit
    assert "\n2024-01-01 00:00+01:00,\"'=1+1, " in (tmp_path / "schedule.csv").read_text()


def test_names_stay_text(page):
    assert set(cells_of(page, "#changes-by-unit")) == set(NAMES)
    page.fill("#plan", "1")
    drawn(page)
    assert list(cells_of(page, "#accounts-by-unit")) == NAMES
    assert page.inner_text("h1") == "<i>$x & y</i>"
    assert page.title() == "<i>$x & y</i>: profit and emission"
    assert page.locator("#commitment .ytick text").all_text_contents() == [
        NAMES[0],
        '</script><i….title=1">',
        *NAMES[2:],
    ]
    assert page.locator("#dispatch .legendtext").all_text_contents()[:4] == NAMES
    assert page.locator("#curve .ytitle").text_content() == "Profit lost (<u>$</u>)"
    assert all(text in tooltip(page, "dispatch", 0.52) for text in ("<b>A&B</b>", "2024-01-01 12:00"))
    assert page.locator("b, i, u, img").count() == 0


# Screens and paper


def test_the_charts_reflow_after_another_plan_is_chosen(page):
    page.click("#previous")
    drawn(page)
    for size in (PHONE, DESKTOP):
        page.set_viewport_size(size)
        page.wait_for_function("() => dispatch.layout.width === dispatch.clientWidth")
        drawn(page)
        for chart in ("curve", *TIME_CHARTS):
            box = page.locator(f"#{chart}").bounding_box()
            assert box["height"] > 100
            assert page.locator(f"#{chart} .main-svg").first.bounding_box() == pytest.approx(box, abs=1)
        assert page.evaluate("document.documentElement.scrollWidth") <= size["width"]


def test_a_drag_across_a_week_shows_it_by_the_hour_in_all_charts(year_page, year):
    page = year_page
    point = year[0].compromise()
    day = 70  # from 0: Monday 11 March
    said = tooltip(page, "dispatch", (day + 0.5) / 366)
    assert "Mean of 11 Mar 2024" in said
    assert "00:00" not in said
    page.mouse.down()
    page.mouse.move(*place_in(plot_area(page, "dispatch"), (day + 6.5) / 366), steps=3)
    page.mouse.up()
    page.wait_for_function("() => location.hash.includes('periods')")
    drawn(page)
    week = slice(24 * day, 24 * (day + 7))
    assert page.url.endswith(f"&periods={week.start + 1}-{week.stop}")
    for chart in TIME_CHARTS:
        assert {f"{date} Mar" for date in range(11, 18)} <= set(ticks_of(page, chart))
        assert page.locator(f"#{chart} .xtitle").text_content() == "11 Mar to 17 Mar 2024, by the hour"
    np.testing.assert_array_equal(traces_of(page, "dispatch")["coal"]["y"], point.schedule.power[0, week])
    hourly = point.accounts.by_period()[week]
    np.testing.assert_allclose(traces_of(page, "money")["Profit"]["y"], hourly["profit"], atol=5)
    np.testing.assert_allclose(traces_of(page, "emission")["This plan"]["y"], hourly["emission"], atol=0.05)
    page.click("#whole")
    drawn(page)
    assert ticks_of(page, "money")[:3] == ["Jan", "Feb", "Mar"]


def test_a_print_on_a4_holds_everything(year_page):
    pypdf = pytest.importorskip("pypdf")
    sheets = pypdf.PdfReader(io.BytesIO(year_page.pdf(format="A4"))).pages
    drawn(year_page)
    text = "".join(sheet.extract_text() for sheet in sheets)
    assert text.count("Dec") == 2 * len(TIME_CHARTS)  # each chart's last tick, and its axis's title
    assert "Choose a plan" not in text
    # The last column of the widest table, for each of its rows.
    margins = [row["Margin ($/MWh)"] for row in cells_of(year_page, "#accounts-by-unit").values()]
    assert margins
    assert all(margin in text for margin in margins)
    assert len(sheets) <= 5


def test_on_a_phone_a_swipe_scrolls_and_the_charts_have_room(browser, year):
    with opened(browser, year[1], viewport=PHONE, has_touch=True, is_mobile=True) as page:
        assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
        assert plot_area(page, "commitment")["width"] > 220
        assert page.locator(".modebar-btn").count() == 0
        x, y = place_in(plot_area(page, "dispatch"), 0.3)
        before = page.evaluate("scrollY")
        touch = page.context.new_cdp_session(page)
        for step, kind in enumerate(["touchStart", *["touchMove"] * 5]):
            touch.send(
                "Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x + 6 * step, "y": y - 20 * step}]}
            )
        touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        page.wait_for_function(f"() => scrollY > {before + 50}")
        assert "periods" not in page.url

        page.fill("#from", "2024-03-11")
        page.fill("#to", "2024-03-17")
        drawn(page)
        assert ticks_of(page, "emission")[0] in ("11 Mar", "12 Mar")
        assert len(traces_of(page, "emission")["This plan"]["y"]) == 168


# Other fronts


def test_a_long_horizon_keeps_to_its_size_and_says_what_it_leaves_out(browser, tmp_path):
    front = priced_front(fleet_case(12, 2400), 24)
    limit = (save_report(front, tmp_path / "least.html", megabytes=0).stat().st_size + 30_000) / 1e6
    path = save_report(front, tmp_path / "report.html", megabytes=limit)
    assert path.stat().st_size <= 1e6 * limit
    with opened(browser, path) as page:
        assert ticks_of(page, "dispatch")[:2] == ["168", "336"]
        assert "Mean of periods 1201 to 1206" in tooltip(page, "emission", 200.5 / 400)
        assert f"of {len(front)} plans" in page.inner_text("#notes")
        np.testing.assert_array_equal(downloaded(page, front.case, tmp_path).power, front.compromise().schedule.power)
        absent = page.evaluate("content.schedules.indexOf(null)") + 1
        page.fill("#plan", str(absent))
        assert plan_shown(page) == absent
        assert page.is_disabled("#download")
        assert page.inner_text("#absent").endswith(f"--point {absent}")


def test_a_plant_has_its_accounts_and_outages_and_no_idle_rows(browser, tmp_path):
    point = plant_point()
    with opened(browser, save_report(front_of(point.case, [point]), tmp_path / "report.html")) as page:
        totals = cells_of(page, "#totals")
        assert [number(totals[line]["This plan"]) for line in ("Fuel", "Carbon", "Starts")] == [12_000, 2_360, 500]
        assert list(traces_of(page, "dispatch"))[:2] == ["Hard coal", "gas"]
        assert list(traces_of(page, "money"))[:3] == ["Fuel", "Carbon", "Starts"]
        assert page.locator("#commitment .ytick text").all_text_contents() == ["Gas", "Coal"]
        assert page.inner_text("#idle") == "Off throughout, and not shown: Spare."
        marks = page.evaluate("commitment.data.slice(1).map(({ name, x, y }) => [name, x, y])")
        assert marks == [["Outage", ["#0"], [0.9]], ["Derating", ["#2", "#3"], [0.45, 0.45]]]
        assert list(cells_of(page, "#accounts-by-unit")) == ["Gas", "Coal"]
        gas = cells_of(page, "#accounts-by-fuel")["gas"]
        assert [number(gas[title]) for title in ("Fuel burnt", "Carbon ($)", "Margin ($)")] == [300, 600, 2_900]


def test_a_case_that_earns_nothing_never_speaks_of_profit(browser, tmp_path):
    with opened(browser, save_report(cost_front(), tmp_path / "report.html")) as page:
        assert "profit" not in (page.title() + page.inner_text("body")).lower()
        assert number(cells_of(page, "#totals")["Cost ($)"]["Change"]) == 200
        assert page.evaluate("curve.data[0].y") == [0, 200, 2000]


def test_a_single_point_of_one_period_without_proof(browser, tmp_path):
    case = fleet_case(1, 1, market={"reserve": 20, "reserve_price": 5})
    point = accept(case, Schedule.from_arrays(case, [[True]], [[20 + 1 / 3]], [[7.5]]))
    with opened(browser, save_report(front_of(case, [point], complete=False), tmp_path / "report.html")) as page:
        assert page.inner_text("#chosen") == "The plan"
        assert "No bound is proven" in page.inner_text("#proof")
        assert page.is_visible("#incomplete")
        assert not any(page.is_visible(part) for part in ("#decision", "#changes", "#rules"))
        assert page.locator("#dispatch .bars .point").first.bounding_box()["width"] < DESKTOP["width"] / 6
        assert page.evaluate("dispatch.layout.width") < DESKTOP["width"] / 2
        assert accept(case, downloaded(page, case, tmp_path)).profit == point.profit


def test_a_run_of_a_release_without_proof_says_so(browser, tmp_path):
    front = moo.load_front(DATA / "format-1" / "stopped-nsga2")
    with opened(browser, save_report(front, tmp_path / "report.html")) as page:
        assert plan_shown(page) == front.compromise().point
        assert list(cells_of(page, "#cuts")) == ["10", "20", "30"]
        assert "not proven" in page.inner_text("#decision")
        assert page.evaluate("cuts.scrollWidth <= cuts.clientWidth")


def test_a_point_of_another_front_is_refused(tmp_path):
    with pytest.raises(moo.InputError, match="one of the front's own"):
        save_report(FRONT, tmp_path / "report.html", point=plant_point())
