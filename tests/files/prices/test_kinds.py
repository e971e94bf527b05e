"""Each kind of export gives the same prices, in order, with the right beginning and length."""

import gzip
import zipfile
from datetime import time

import openpyxl
import pytest

from moo.files.prices import read_prices
from tests.files.prices.exports import expected, hourly, lines, price
from tests.files.prices.kinds import KINDS, TWO_DAYS
from tests.support import outside


@pytest.mark.parametrize("name", KINDS)
def test_kind(tmp_path, name):
    content, options, first, count, minutes = KINDS[name]
    (tmp_path / "export.csv").write_bytes(content)
    prices = read_prices(tmp_path / "export.csv", **options)
    assert prices.price.tolist() == expected(count)
    assert (prices.periods[0], prices.period_hours) == (first, minutes / 60)
    assert len(set(prices.periods)) == count


def workbook(path, sheets):
    book = openpyxl.Workbook()
    book.active.title = "Notes"
    book.active.append(["Prices are provisional."])
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_sheets_follow_each_other(tmp_path):
    rows = [[t.replace(tzinfo=None, hour=0), time(t.hour), price(i)] for i, t, _ in TWO_DAYS]
    header = ["Date", "Time", "Price"]
    path = workbook(tmp_path / "a.xlsx", {"later": [header, *rows[24:]], "earlier": [header, *rows[:24]]})
    assert read_prices(path).price.tolist() == expected(48)


def test_a_sheet_for_each_day_or_zone(tmp_path):
    days = {
        f"2025-01-{14 + day}": [["Hour", "Price"], *([h + 1, price(24 * day + h)] for h in range(24))] for day in (0, 1)
    }
    assert read_prices(workbook(tmp_path / "days.xlsx", days)).price.tolist() == expected(48)
    zones = {
        zone: [["Date", "Hr_End", "DA_LMP"], *(["2025-01-14", h + 1, price(h) + more] for h in range(24))]
        for zone, more in (("ME", 3), ("NH", 0))
    }
    path = workbook(tmp_path / "zones.xlsx", zones)
    assert read_prices(path, zone="NH").price.tolist() == expected(24)
    with pytest.raises(ValueError, match=r"ME, NH cover the same periods.*--zone"):
        read_prices(path)


def test_archives_and_folders(tmp_path):
    header, *rows = hourly().splitlines()
    (tmp_path / "days").mkdir()
    with zipfile.ZipFile(tmp_path / "days.zip", "w") as archive:
        for day in (0, 1):
            text = lines(header, rows[24 * day : 24 * day + 24])
            archive.writestr(f"{day}.csv", text)
            (tmp_path / "days" / f"{day}.csv").write_text(text)
    (tmp_path / "all.csv.gz").write_bytes(gzip.compress(hourly().encode()))
    for name in ("days", "days.zip", "all.csv.gz"):
        assert read_prices(tmp_path / name).price.tolist() == expected(48)


@pytest.mark.parametrize(
    ("name", "options", "count", "mean", "hours"),
    [
        ("dispatches-2020.csv", {"column": "LMP DA"}, 8784, 22.0934, 1),
        ("entsoe-pl-2022.csv", {}, 8760, 166.7197, 1),
        ("entsoe-it-north-2025.csv", {}, 10172, 133.5667, 0.25),
        ("nyiso-2017-11-05.csv", {"zone": "CAPITL"}, 25, 25.634, 1),
        ("pjm-2025.csv", {"column": "total_lmp_da"}, 8737, 47.8744, 1),
        ("nordpool-2020.csv", {"zone": "DK1"}, 6863, 23.9995, 1),
        ("iex-2026-06-24.xlsx", {}, 96, 4767.67, 0.25),
    ],
)
def test_real_export(name, options, count, mean, hours):
    prices = read_prices(outside(f"prices/{name}"), **options)
    assert (len(prices), prices.period_hours) == (count, hours)
    assert prices.price.mean() == pytest.approx(mean, abs=5e-3 if "iex" in name else 5e-5)
