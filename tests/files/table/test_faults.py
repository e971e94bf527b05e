"""Tables in the shape of real files that are easy to misread, each with its right value."""

import shutil
from datetime import datetime

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import moo
from moo.files import save_case
from moo.files.prices import read_prices
from tests.support import ROOT, run_moo

FAULTS = ROOT / "tests/data/faults/tables-2"
FLEET = "unit,p_min,p_max,cost_linear\nA,0,200,30\nB,0,90,52\n"


def best_profit(path, **settings):
    return moo.solve(moo.load_case(path, **settings)).profit


def workbook(path, sheets, merges=(), epoch=None):
    """`merges` are like `units!B2:B3`."""
    book = openpyxl.Workbook()
    book.epoch = epoch or book.epoch
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    for merge in merges:
        name, cells = merge.split("!")
        book[name].merge_cells(cells)
    book.save(path)
    return path


@pytest.mark.parametrize(
    ("name", "settings", "profit", "warning"),
    [
        ("merged-cells.xlsx", {}, 9_000, ""),
        ("merged-cells.xls", {}, 9_000, ""),
        ("merged-cells.ods", {}, 9_000, ""),
        (
            "start-per-mw",
            {"columns": {"units": {"hotStartCosts": "per MW", "coldStartCosts": "start_cold (per MW)"}}},
            131_715.71,
            "by each unit's capacity",
        ),
        ("no-load-beside-heat", {}, 54_450, "PartLoadMin"),
        ("block-letters", {}, 347_148.27, "no column gives p_min"),
        ("no-names", {}, 96_290, "numbered from 1"),
        ("output-before", {}, 87_720, ""),
        ("two-tables", {}, 59_990, "row 6: a second table begins here"),
        ("per-mw-without-capacity", {"columns.units.Cap_Size": "p_max"}, 39_468, "by each unit's capacity"),
        ("outage-series", {"availability_figures": "share lost"}, 37_220, ""),
        ("outages-of-others", {"other_units": "skip"}, 36_940, "left out 2 of 4 rows"),
    ],
)
def test_best_profit(caplog, tmp_path, name, settings, profit, warning):
    case = moo.load_case(FAULTS / name, **settings)
    assert warning in caplog.text if warning else not caplog.text
    assert moo.solve(case).profit == pytest.approx(profit, abs=0.01)
    save_case(case, tmp_path)
    assert moo.load_case(tmp_path).fingerprint == case.fingerprint


@pytest.mark.parametrize(
    ("name", "warning"),
    [
        ("formula-not-calculated.xlsx", "sheet units: the uncalculated formula in D2"),
        ("blank-carbon", "carbon_price is empty in rows 3, 4, 5, 6, 7"),
        ("start-per-mw", "a start costs 45, under a minute at full load; is it per MW?"),
    ],
)
@pytest.mark.parametrize("command", ["solve", "show"])
def test_an_ambiguous_case_opens_with_one_warning(capsys, command, name, warning):
    status, out, err = run_moo(capsys, command, FAULTS / name)
    assert (status, (out + err).count(warning)) == (0, 1)


@pytest.mark.parametrize(
    ("name", "messages"),
    [
        ("heat-bands", ["belongs in curves.csv"]),
        ("per-mw-without-capacity", ["unknown column 'Cap_Size'", "'p_max' is missing"]),
        ("outage-series", ["MW or shares, and are they lost or left? Set availability_figures"]),
        ("outages-of-others", ["empty", "unknown unit 'MESA_W2'", 'other_units = "skip"']),
    ],
)
def test_a_refusal_names_only_the_true_causes(name, messages):
    with pytest.raises(moo.InputError) as caught:
        moo.load_case(FAULTS / name)
    for message, problem in zip(messages, caught.value.problems, strict=True):
        assert message in problem


def test_following_the_advice_gives_the_right_profit(caplog, tmp_path):
    bands = shutil.copytree(FAULTS / "heat-bands", tmp_path / "bands")
    (bands / "units.csv").write_text("unit,p_max,p_min,start_hot,VOM\nPine,260,80,6000,2\nFir,60,20,900,4\n")
    (bands / "curves.csv").write_text(
        "unit,power,heat,incremental_heat_rate\n"
        "Pine,80,722,\nPine,120,,6.4\nPine,200,,7.3\nPine,260,,9.1\nFir,20,291,\nFir,60,,9.8\n"
    )
    carbon = shutil.copytree(FAULTS / "blank-carbon", tmp_path / "carbon")
    (carbon / "market.csv").write_text((carbon / "market.csv").read_text().replace(",\n", ",70\n"))
    assert [best_profit(bands), best_profit(carbon)] == pytest.approx([45_035, 12_600])
    assert not caplog.text


def test_merged_cells_in_every_table_and_layout(tmp_path):
    sheets = {
        "case": [["demand", "serve"], ["reserve"]],
        "units": [["Fleet"], ["unit", "A", "B"], ["fuel", "gas"], ["p_max", 90, 80], ["cost_linear", 20]],
        "market": [
            ["Prices"],
            ["period", "price", "demand", "carbon_price"],
            [1, 50, 10, 70],
            [2, 60],
            ["Source: invented"],
        ],
        "availability": [["unit", "from", "to", "p_max"], ["A", 1, None, 40], [None, 2, 2, 30]],
    }
    merges = ["case!B1:B2", "units!A1:C1", "units!B3:C3", "units!B5:C5", "availability!A2:A3", "availability!B2:C2"]
    merges += ["market!A1:D1", "market!C3:C4", "market!D3:D4", "market!A5:D5"]
    case = moo.load_case(workbook(tmp_path / "case.xlsx", sheets, merges))
    assert (case.settings.reserve, case.units.fuel, list(case.units.cost_linear)) == ("serve", ("gas", "gas"), [20, 20])
    assert (case.market.demand.tolist(), case.market.carbon_price.tolist()) == ([10, 10], [70, 70])
    assert case.limits.p_max[0].tolist() == [40, 30]
    export = {"prices": [["Day-ahead"], ["hour", "price"], [1, 50], [2], [3, 70]]}
    prices = read_prices(workbook(tmp_path / "export.xlsx", export, ["prices!A1:B1", "prices!B3:B4"]))
    assert prices.price.tolist() == [50, 50, 70]


@pytest.mark.parametrize(
    ("market", "warning"),
    [
        ("price,contract,contract_price\n20,5,40\n30,,\n30,5,\n", "contract_price is empty in row 4,"),
        ("price,demand\n20,50\n30,\n30,\n", "demand is empty in rows 3, 4, which counts as unlimited"),
        ("price,contract,contract_price\n20,,\n30,5,40\n30,,\n", ""),
    ],
)
def test_empty_cells_of_the_market(load, caplog, market, warning):
    load(FLEET, market)
    assert warning in caplog.text if warning else not caplog.text


def test_a_cost_per_hour_adds_to_fuel_and_emits_nothing(load):
    units = "unit,p_min,p_max,cost_fixed,heat_linear,fuel_price,emission_per_cost\nA,10,50,100,2,20,0.01\n"
    case = load(units + "B,10,50,100,,20,0.01\n", tables={"curves": "unit,power,heat\nB,10,20\nB,50,100\n"})
    for fleet in (case.units, case.with_settings(name="rebuilt").units):
        full = fleet.p_max[:, None]
        assert (fleet.cost(full).tolist(), fleet.emission(full).tolist()) == ([[2100], [2100]], [[20], [20]])


def test_an_output_before_means_on_unless_the_hours_say_off(load):
    header = "unit,p_min,p_max,cost_linear,min_up,initial_power,initial_hours\n"
    assert load(header + "A,10,50,30,6,20,\nB,10,50,30,6,0,\n").units.initial_hours.tolist() == [6, -float("inf")]
    with pytest.raises(moo.InputError, match="says that the unit is off"):
        load(header + "A,10,50,30,6,20,-3\n")


def test_units_that_are_named_by_letters_do_not_turn_a_table(load):
    rows = "".join(f"{letter},100,30\n" for letter in "ABCDEF")
    assert load("unit,p_max,cost_linear\n" + rows).units.names == tuple("ABCDEF")


def test_a_second_table_that_may_hold_more_units_is_refused(load):
    with pytest.raises(moo.InputError, match="row 5: a second table begins here; join it"):
        load(FLEET + ",,,\nGas,,,\nName,Min,Max,Marginal cost\nC,0,50,70\n")


def test_a_table_above_the_one_that_is_read_is_named(load, caplog):
    assert len(load("Plant,Size,Rate\nC,50,70\n\n" + FLEET).units) == 2
    assert "rows 2 above it are left out" in caplog.text


HOURS = ["2025-10-26 01:00", "2025-10-26 02:00", "2025-10-26 02:00 B", "2025-10-26 03:00"]


@pytest.mark.parametrize(
    ("figures", "cells"),
    [
        ("MW left", [200, 50, 0, 50]),
        ("MW lost", ["", 150, 200, 150]),
        ("share left", [1, 0.25, 0, 0.25]),
        ("% lost", [0, 75, 100, 75]),
    ],
)
@pytest.mark.parametrize("periods", [HOURS, [1, 2, 3, 4], ["20:00", "21:00", "22:00", "23:00"]])
def test_availability_with_a_column_for_each_unit(load, periods, figures, cells):
    market = "period,price\n" + "".join(f"{period},40\n" for period in periods)
    rows = [f"{period},{cell}\n" for period, cell in zip(periods, cells, strict=True)]
    series = "time,a\n" + "".join(reversed(rows) if periods is HOURS else rows)
    case = load(FLEET, market, {"availability": series}, availability_figures=figures)
    assert case.limits.p_max.tolist() == [[200, 50, 0, 50], [90] * 4]


@pytest.mark.parametrize(
    ("series", "figures", "message"),
    [
        ("hour,A\n1,40\n2,0\n", "share lost", "row 2, column A: '40' does not give a capacity between 0 and"),
        ("hour,A\n1,40\n2,\n", "MW left", "row 3, column A"),
        ("hour,A,Other\n1,40,5\n2,0,5\n", "MW left", "no unit is called 'Other'.*other_units"),
        ("A,B\n40,5\n0,5\n", "MW left", "the first column must hold the periods"),
        ("day,A\n2025-01-01,40\n2025-02-01,0\n2025-03-01,0\n", "MW left", "not evenly spaced"),
        ("time,A\n03/04/2025 00:00,40\n03/04/2025 01:00,0\n", "MW left", "the day or the month first"),
        ("hour,A\n1,40\n2,0\n", "lost", "'lost' is not one of MW left"),
    ],
)
def test_a_series_of_availability_that_is_refused(load, series, figures, message):
    with pytest.raises(moo.InputError, match=message):
        load(FLEET, tables={"availability": series}, availability_figures=figures)


@pytest.mark.parametrize(
    ("name", "options", "count", "first", "prices"),
    [
        ("serial-quarter-hours.csv", {}, 96, "2025-01-13 00:00", [67, 33]),
        ("month-names.csv", {}, 7, "2024-03-01 00:00", [2.85, 4.87]),
        ("croatia-as-hour.xlsx", {"column": "Auction Price"}, 5, "2023-06-12 00:00", [87.03, 87.55]),
        ("croatia-as-hour.xlsx", {"column": "Auction Price", "time_column": "Date"}, 5, "2023-06-12 00:00", [87.03]),
    ],
)
def test_price_exports(name, options, count, first, prices):
    read = read_prices(FAULTS / name, **options)
    assert (len(read), read.periods[0], read.price[: len(prices)].tolist()) == (count, first, prices)


def test_an_autumn_night_without_its_repeated_hour_is_named():
    with pytest.raises(moo.InputError, match="row 27: gap: the autumn night of 2023-11-05 lacks its repeated hour"):
        read_prices(FAULTS / "autumn-hour-absent.csv")


@pytest.mark.parametrize("spelling", ["%b %Y", "%B %Y", "%b-%Y", "%Y %b", "%m/%Y", "%YM%m", "%Y-%m"])
def test_months_are_put_in_order(tmp_path, spelling):
    rows = "".join(f"{datetime(2024, month, 1):{spelling}},{month}\n" for month in (4, 3, 2, 1))
    (tmp_path / "gas.csv").write_text("Month,Price\n" + rows)
    assert read_prices(tmp_path / "gas.csv").price.tolist() == [1, 2, 3, 4]


def test_a_faulty_first_month_is_no_part_of_the_header(tmp_path):
    (tmp_path / "gas.csv").write_text("Month,Price\nMar 2024,#N/A!\nFeb\xa02024,2\nJan 2024,1\n", encoding="utf-8")
    with pytest.raises(moo.InputError, match="row 2: the price '#N/A!' is not a finite number"):
        read_prices(tmp_path / "gas.csv")


def test_a_month_without_a_price_is_named(tmp_path, caplog):
    (tmp_path / "gas.csv").write_text("Month,Price\nApr 2024,\nMar 2024,3\nFeb 2024,2\nJan 2024,1\n")
    assert read_prices(tmp_path / "gas.csv").price.tolist() == [1, 2, 3]
    assert "the months without a price: 2024-04" in caplog.text


def test_serial_dates_of_the_1904_system(tmp_path):
    market = [["time", "price"], [44208.0, 30], [44208.5, 40]]
    sheets = {"units": [["unit", "p_max", "cost_linear"], ["A", 50, 20]], "market": market}
    case = moo.load_case(workbook(tmp_path / "case.xlsx", sheets, epoch=CALENDAR_MAC_1904))
    prices = read_prices(workbook(tmp_path / "export.xlsx", {"market": market}, epoch=CALENDAR_MAC_1904))
    assert case.market.periods == prices.periods == ("2025-01-13 00:00", "2025-01-13 12:00")
