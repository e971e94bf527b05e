"""The report, driven in Chromium."""

import shutil

import numpy as np
import pytest

import moo
from moo.front.front import front_of
from moo.front.rules import choose
from moo.plot import save_report
from moo.schedule import Schedule, accept
from tests.plot.fleets import cost_front, fleet_case, plant_point, priced_front

NAMES = ["<b>A&B</b>", '</script><img src=x onerror="document.title=1">', '=1+1, "x"', "__proto__"]
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
FRONT = priced_front(fleet_case(names=NAMES, stamps=True, name="<i>$x & y</i>", currency="<u>$</u>"))


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("Chromium is not installed")
    with playwright.sync_playwright() as driver:
        started = driver.chromium.launch(executable_path=chromium, args=[*OFFLINE, "--disable-gpu", "--no-first-run"])
        yield started
        started.close()


def opened(browser, front, folder, **options):
    """The page of a report; it must raise no error and ask for nothing but itself."""
    path = save_report(front, folder / "report.html", **options)
    page, faults = browser.new_page(offline=True, viewport={"width": 1280, "height": 1400}), []
    page.set_default_timeout(120_000)
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("request", lambda request: request.url != path.as_uri() and faults.append(request.url))
    page.goto(path.as_uri())
    shown(page, front.compromise())
    yield page
    page.close()
    assert faults == []


@pytest.fixture(scope="module")
def page(browser, tmp_path_factory):
    yield from opened(browser, FRONT, tmp_path_factory.mktemp("report"))


def shown(page, point):
    page.wait_for_selector(f"body[data-point='{point.point}']")


def totals(page, name):
    cells = page.locator(f"#total-{name} td").all_inner_texts()[:3]
    return [float(cell.replace(",", "").replace("\N{MINUS SIGN}", "-")) for cell in cells]


def assert_follows(page, point):
    shown(page, point)
    for name in ("profit", "emission"):
        own, best = getattr(point, name), getattr(FRONT.best_profit, name)
        assert totals(page, name) == pytest.approx([own, best, own - best], abs=0.0051)
    used = point.schedule.on.any(axis=1)
    if used.any():
        np.testing.assert_array_equal(page.evaluate("commitment.data[0].z"), 100 * point.schedule.on[used])
    assert page.is_visible("#commitment") == used.any()
    stacked = page.evaluate("dispatch.data.filter((trace) => trace.type === 'bar').map((trace) => trace.y)")
    np.testing.assert_allclose(stacked, point.schedule.power, rtol=1e-6)


def downloaded(page, case, folder):
    with page.expect_download() as waiting:
        page.click("#download")
    waiting.value.save_as(folder / "schedule.csv")
    return moo.load_schedule(case, folder / "schedule.csv")


def test_clicking_a_point_shows_it(page):
    for index in (8, 4):
        box = page.locator("#front .scatterlayer .trace").first.locator(".point").nth(index).bounding_box()
        page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
        assert_follows(page, FRONT[index])
        page.wait_for_timeout(400)  # or the next click would count as a double click


@pytest.mark.parametrize(("slider", "rule"), [("price", "carbon-price"), ("cap", "emission-cap")])
def test_the_sliders_choose_as_the_rules_do(page, slider, rule):
    reached = []
    for position in (0, 420, 1000):
        page.locator(f"#{slider}").fill(str(position))
        value = float(page.input_value(f"#{slider}-number"))
        reached.append(choose(FRONT, rule, **{rule.replace("-", "_"): value}))
        assert_follows(page, reached[-1])
    assert {reached[0], reached[2]} == {FRONT.best_profit, FRONT.best_emission}
    assert reached[1] not in (reached[0], reached[2])


def test_a_typed_cap_chooses_and_one_out_of_reach_says_so(page):
    page.fill("#cap-number", repr(FRONT[3].emission))
    assert_follows(page, FRONT[3])
    page.fill("#cap-number", "-1")
    assert "No point meets this cap" in page.inner_text("#verdict")
    assert_follows(page, FRONT[3])


def test_the_download_is_the_checked_schedule_to_the_last_digit(page, tmp_path):
    page.get_by_role("button", name="BCC").click()
    page.click("#next")
    point = FRONT[FRONT.compromise().point]
    assert_follows(page, point)
    assert accept(FRONT.case, downloaded(page, FRONT.case, tmp_path)).profit == point.profit
    assert "\n2024-01-01 00:00+01:00,\"'=1+1, " in (tmp_path / "schedule.csv").read_text()


def test_names_stay_text(page):
    page.get_by_role("button", name="BPC").click()
    shown(page, FRONT.best_profit)
    assert page.locator("#by-unit tbody th").all_text_contents() == NAMES
    assert page.inner_text("h1") == "<i>$x & y</i>"
    assert page.title() == "<i>$x & y</i>: profit and emission"
    assert page.locator("#commitment .ytick text").all_text_contents() == NAMES
    assert page.locator("#dispatch .legendtext").all_text_contents()[:4] == NAMES
    assert page.locator("#front .ytitle").text_content() == "Profit (<u>$</u>)"
    page.locator("#dispatch .nsewdrag").first.hover(force=True)
    page.wait_for_selector("#dispatch .hoverlayer .legendtext")
    assert "<b>A&B</b>" in page.locator("#dispatch .hoverlayer").text_content()
    assert "2024-01-01 1" in page.locator("#dispatch .hoverlayer").text_content()
    assert page.locator("b, i, u, img").count() == 0


def test_a_year_is_summarised_says_so_and_keeps_to_its_size(browser, tmp_path):
    front = priced_front(fleet_case(12, 8784), 16)
    limit = (save_report(front, tmp_path / "full.html").stat().st_size - 100_000) / 1e6
    for page in opened(browser, front, tmp_path, megabytes=limit):
        assert (tmp_path / "report.html").stat().st_size <= 1e6 * limit
        assert "daily means of the 8,784 periods" in page.inner_text("#notes")
        assert page.locator("#dispatch .xtick text").all_text_contents()[:2] == ["1000", "2000"]
        assert "of 16 points" in page.inner_text("#notes")
        np.testing.assert_array_equal(downloaded(page, front.case, tmp_path).power, front.compromise().schedule.power)
        absent = front[page.evaluate("content.schedules.indexOf(null)")]
        page.fill("#cap-number", repr(absent.emission))
        shown(page, absent)
        assert page.is_disabled("#download")
        assert f"--point {absent.point} " in page.inner_text("#absent")


def cells_of(page, table):
    head = [" ".join(text.split()) for text in page.locator(f"{table} thead th").all_inner_texts()]
    rows = [row.locator("th, td").all_inner_texts() for row in page.locator(f"{table} tbody tr").all()]
    return {name: dict(zip(head[1:], cells, strict=True)) for name, *cells in rows}


def test_a_plant_has_its_accounts_and_outages_and_no_idle_rows(browser, tmp_path):
    point = plant_point()
    for page in opened(browser, front_of(point.case, [point]), tmp_path):
        lines = ("fuel_cost", "carbon_price_cost", "start_cost")
        assert [totals(page, line)[0] for line in lines] == [12_000, 2_360, 500]
        assert page.evaluate("dispatch.data.slice(0, 2).map((trace) => trace.name)") == ["Hard coal", "gas"]
        assert page.evaluate("byId('money').data.map((trace) => trace.name)")[:3] == ["Fuel", "Carbon", "Starts"]
        assert page.locator("#commitment .ytick text").all_text_contents() == ["Gas", "Coal"]
        assert page.inner_text("#idle") == "Idle throughout, and not shown: Spare."
        marks = page.evaluate("commitment.data.slice(1).map(({ name, x, y }) => [name, x, y])")
        assert marks == [["Outage", ["#0"], [0.9]], ["Derating", ["#2", "#3"], [0.45, 0.45]]]
        assert page.inner_text("#price-label") == "Further carbon price ($/t)"
        assert list(cells_of(page, "#by-unit")) == ["Gas", "Coal"]
        gas = cells_of(page, "#by-fuel")["gas"]
        assert (gas["Fuel burnt"], gas["Carbon ($)"], gas["Margin ($)"]) == ("300.00", "600.00", "2,900.00")


def test_a_case_that_earns_nothing_never_speaks_of_profit(browser, tmp_path):
    front = cost_front()
    for page in opened(browser, front, tmp_path):
        page.fill("#price-number", "0")
        shown(page, front.best_profit)
        assert "profit" not in (page.title() + page.inner_text("main") + page.inner_text("header")).lower()
        assert totals(page, "profit")[0] == 2000
        assert page.evaluate("byId('front').data[0].y") == [2000, 2200, 4000]


def test_a_single_point_with_reserve(browser, tmp_path):
    case = fleet_case(1, 1, market={"reserve": 20, "reserve_price": 5})
    point = accept(case, Schedule.from_arrays(case, [[True]], [[20 + 1 / 3]], [[7.5]]))
    front = front_of(case, [point], complete=False)
    for page in opened(browser, front, tmp_path):
        assert page.inner_text("#chosen") == "Point 1 of 1: BPC = BCC = BEC"
        assert "No bound is proven" in page.inner_text("#summary")
        assert "incomplete" in page.inner_text("#notes")
        assert page.is_disabled("#price")
        assert accept(case, downloaded(page, case, tmp_path)).profit == point.profit
