"""A report in a browser, and what its reader sees there."""

from contextlib import contextmanager

import moo

TIME_CHARTS = ("dispatch", "commitment", "money", "emission")
DESKTOP = {"width": 1280, "height": 900}
PHONE = {"width": 390, "height": 800}


@contextmanager
def opened(browser, path, address="", **options):
    """The page of a report; it must raise no error and ask for nothing but itself."""
    page = browser.new_page(**{"offline": True, "viewport": DESKTOP} | options)
    faults = []
    page.set_default_timeout(120_000)
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("request", lambda request: request.url.startswith(path.as_uri()) or faults.append(request.url))
    page.goto(path.as_uri() + address)
    drawn(page)
    try:
        yield page
    finally:
        page.close()
    assert faults == []


def drawn(page):
    page.wait_for_selector("body[aria-busy=false]")


def plan_shown(page):
    drawn(page)
    return int(page.input_value("#plan"))


def number(text):
    return float(text.replace(",", "").replace("\N{MINUS SIGN}", "-"))


def cells_of(page, holder):
    """A table's texts, by the first cell of their row and by their heading."""
    head, *rows = page.locator(f"{holder} tr").evaluate_all(
        "(rows) => rows.map((row) => [...row.cells].map((cell) => cell.textContent))"
    )
    return {name: dict(zip(head[1:], cells, strict=True)) for name, *cells in rows}


def traces_of(page, chart):
    return {trace["name"]: trace for trace in page.evaluate(f"byId('{chart}').data")}


def ticks_of(page, chart):
    return page.locator(f"#{chart} .xtick text").all_text_contents()


def plot_area(page, chart):
    """Scroll to a chart, and return the box of its main panel."""
    area = page.locator(f"#{chart} .nsewdrag").first
    area.scroll_into_view_if_needed()
    return area.bounding_box()


def place_in(area, share):
    return area["x"] + share * area["width"], area["y"] + area["height"] / 2


def tooltip(page, chart, share):
    page.mouse.move(*place_in(plot_area(page, chart), share))
    page.wait_for_selector(f"#{chart} .hoverlayer text")
    return page.locator(f"#{chart} .hoverlayer").text_content()


def downloaded(page, case, folder):
    with page.expect_download() as waiting:
        page.click("#download")
    waiting.value.save_as(folder / "schedule.csv")
    return moo.load_schedule(case, folder / "schedule.csv")
