"""However a table was saved or typed, it gives the clean file's case, or an error that names the cause."""

import gzip
import re
import zipfile

import openpyxl
import pytest

import moo
from moo.files.table import grid

HEADER = ["unit", "p_min", "p_max", "cost_fixed", "cost_linear", "min_up", "initial_hours", "ramp_up"]
ROWS = [
    ["Süd 1", "150", "1455", "1000.5", "16.19", "8", "8", "120"],
    ["Nord", "20", "130", "700", "16.625", "5", "-5", ""],
    ["Peak", "10", "55", "660", "25.9", "1", "-1", "60"],
]


def table(header=HEADER, rows=ROWS, separator=",", number=str, end="\n"):
    body = [[row[0], *(cell and number(cell) for cell in row[1:])] for row in rows]
    return "".join(separator.join(row) + end for row in [header, *body])


def grouped(thousands, point):
    return lambda cell: f"{float(cell):,}".removesuffix(".0").translate({44: thousands, 46: point})


def scaled(factors):
    return [
        [row[0], *(cell and repr(float(cell) * by) for cell, by in zip(row[1:], factors, strict=True))] for row in ROWS
    ]


CLEAN = table()
FIELD_NAMES = [
    "Generator",
    "Pmin (MW)",
    "P_i(max)",
    "No-load cost [$/h]",
    "Marginal cost $/MWh",
    "MUT_i",
    "I-State (h)",
    "RU",
]
SIDEWAYS = "".join(",".join(row) + "\n" for row in zip(["", *FIELD_NAMES[1:]], *ROWS, strict=True))
SAME = {
    **{encoding: CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252")},
    "decomposed accents": CLEAN.replace("ü", "u\u0308"),
    "no-break space": CLEAN.replace("d 1", "d\xa01"),
    "gzip": gzip.compress(CLEAN.encode()),
    **{f"line end {end!r}": table(end=end) for end in ("\r\n", "\r", ",\n", "\n\n", "\n,,,\n")},
    **{f"separator {mark!r}": table(separator=mark) for mark in (";", "\t", "|", ", ")},
    "declared separator": "sep=;\n" + table(separator=";"),
    "decimal comma": table(separator=";", number=grouped("", ",")),
    "quoted decimal comma": table(number=lambda cell: f'"{grouped("", ",")(cell)}"'),
    "thousands points": table(separator=";", number=grouped(".", ",")),
    "thousands commas": table(number=lambda cell: f'"{grouped(",", ".")(cell)}"'),
    "thousands spaces": table(separator=";", number=grouped("\u202f", ",")),
    "thousands apostrophes": table(separator=";", number=grouped("'", ".")),
    "typographic minus": table(number=lambda cell: cell.replace("-", "\u2212")),
    "accountants' minus": table(number=lambda cell: re.sub(r"-(.*)", r"(\1)", cell)),
    "exponents": table(number=lambda cell: f"{float(cell):.6E}"),
    "units in cells": CLEAN.replace(",150,", ",150 MW,").replace("16.19", "$16.19").replace(",130,", ",0.13 GW,"),
    "titles": "Our fleet, by unit\nExported,2025-01-31\n\n" + CLEAN,
    "comments": "# unit, p_min and p_max are needed\n" + CLEAN.replace("Nord", "# the old one\nNord"),
    "code fence": f"```csv\n{CLEAN}```\n",
    "markdown": "".join(f"| {' | '.join(row)} |\n" for row in [HEADER, ["---"] * 8, *ROWS]),
    "summaries and a note": CLEAN + "Total,180,1640,,,,,\nAverage,60,547\nSource: the plant\n",
    "repeated header": CLEAN.replace("Peak", ",".join(HEADER) + "\nPeak"),
    "capitals and spaces": table([name.upper().replace("_", " ") + " " for name in HEADER]),
    "the field's names": table(FIELD_NAMES),
    "a row of units": table(rows=[["", "MW", "(MW)", "$/h", "$/MWh", "h", "-", "MW/h"], *ROWS]),
    "group names": ",Output,,Cost,,,,\n" + table(["unit", "min", "max", "fixed", "linear", *HEADER[5:]]),
    "other units": table(
        [
            "unit",
            "p_min (kW)",
            "p_max",
            "cost_fixed",
            "cost_linear",
            "min_up (min)",
            "initial_hours",
            "ramp_up (MW/min)",
        ],
        scaled([1000, 1, 1, 1, 60, 1, 1 / 60]),
    ),
    "letters with units": table([*HEADER[:3], "c ($/h)", "b ($/MWh)", *HEADER[5:]]),
    "a column for each unit": "Table 1. The fleet\n" + SIDEWAYS,
    "a data frame's index": "".join(
        f"{at},{line}\n" for at, line in zip(["", 0, 1, 2], CLEAN.splitlines(), strict=True)
    ),
    "columns set aside": table([*HEADER, "#built", "Notes"], [[*row, "1999", "old"] for row in ROWS]),
}


@pytest.mark.parametrize("kind", SAME)
def test_same_as_the_clean_file(load, kind):
    case, clean = load(SAME[kind]), load(CLEAN)
    assert (case.units.names, case.units.p_max.tolist()) == (("Süd 1", "Nord", "Peak"), [1455, 130, 55])
    assert case.fingerprint == clean.fingerprint


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Северная станция", "cp1251"),
        ("東京の火力発電所ユニット", "cp932"),
        ("华能北京热电厂一号机组", "gbk"),
        ("당진 화력 발전소", "cp949"),
    ],
)
def test_a_code_page_is_guessed_aloud(load, caplog, name, encoding):
    assert load(CLEAN.replace("Süd 1", name).encode(encoding)).units.names[0] == name
    assert "not UTF-8" in caplog.text


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("unit,Pmin,Pmax,a,b,c\nA,1,2,3,4,5\n", "a, b, c: papers disagree.*cost_fixed, cost_linear and cost_quadratic"),
        (",U1,U2\nPmin,1,1\nPmax,2,2\nα,1,1\n", "emission_fixed"),  # noqa: RUF001
        (CLEAN.replace("cost_linear", "cost_linaer"), "unknown column 'cost_linaer'; did you mean 'cost_linear'"),
        ("unit,p_min,p_max,mustrn\nA,1,2,yes\n", "did you mean 'must_run'"),
        (CLEAN.replace("min_up", "Pmax"), "duplicate column: 'p_max' and 'Pmax'"),
        (CLEAN.replace("p_min", "p_min (kV)"), "cannot convert 'kV' to MW"),
        (CLEAN.replace("min_up", "min_up (periods)"), "cannot convert 'periods' to h"),
        ("unit;p_min;p_max\nA;100;1.200\n", "row 2, column p_max: '1.200' may be 1.2 or 1200"),
        (
            CLEAN.replace("16.19", "16,19"),
            "row 2: '120' is in a column without a heading; a decimal comma needs quotes",
        ),
        (CLEAN.replace("700,", ""), "row 3: 7 cells where the header has 8"),
        (CLEAN.replace("Nord", '"Nord'), "quote is opened and never closed"),
        (
            "\n\n" + table(FIELD_NAMES).replace(",20,", ",nan,"),
            r"row 5, column Pmin \(MW\): 'nan' is not a finite number",
        ),
        (SIDEWAYS.replace("130", "x"), r"column 3, row P_i\(max\): 'x' is not a number"),
        (CLEAN.replace("700", "#REF!"), "'#REF!' is not a number"),
        (CLEAN.replace("Peak", "Nord"), "row 4, column unit: duplicate 'Nord', also in row 3"),
        (table(ROWS[0], [HEADER, *ROWS[1:]]), "numbers above the header"),
        (table(ROWS[0], ROWS[1:]), "there is no header"),
        (b"\xd0\xcf\x11\xe0 and so on", r"old \(.xls\)"),
        (b"PK\x03\x04 cut off", "damaged"),
        (bytes(range(256)), "not text"),
        ("", "empty"),
    ],
    ids=lambda value: repr(value)[-25:],
)
def test_refused_with_its_cause(load, content, message):
    with pytest.raises(moo.InputError, match=message):
        load(content)


def test_every_fault_is_reported_at_once(load):
    with pytest.raises(moo.InputError) as caught:
        load(CLEAN.replace("700", "x").replace("min_up", "min_upp").replace(",10,", ",99,"), "price\ninf\n", demnad=1)
    assert len(caught.value.problems) == 5


def test_what_is_left_out_is_said(load, caplog):
    load(table([*HEADER, "Owner"], [[*row, "us"] for row in ROWS]) + "Total,180,1640,,,,,,\n")
    assert "unknown column 'Owner' is left out" in caplog.text
    assert "row 5: left out as a summary: Total" in caplog.text


def test_measures_follow_the_case(load):
    units = "unit,p_min,p_max,emission_linear (kg/MWh),cost_linear (ct/kWh),Ramp rate (MW)\nA,1,2,500,3,7\n"
    case = load(units)
    assert (case.units.emission_linear[0], case.units.cost_linear[0], case.units.ramp_down[0]) == (0.5, 30, 7)
    assert load(units, emission_unit="kg CO2").units.emission_linear[0] == 500
    with pytest.raises(moo.InputError, match="'MW' is unclear unless periods last an hour"):
        load(units, period_hours=0.5)


@pytest.mark.parametrize(
    "market",
    [
        "Hour,Load (MW),LMP\n1,700,20.5\n2,750,30\n3,800,25\n",
        "Hour,Load,Price,Hour,Load,Price\n1,700,20.5,3,800,25\n2,750,30,,,\n",
        "Hour,1,2,3\nLoad,700,750,800\nSpot price,20.5,30,25\n",
        "period,demand,price\n3,800,25\n1,700,20.5\n2,750,30\n,2250,75.5\n",
        "Date,Hour,demand,price\n2025-01-14,23,700,20.5\n2025-01-14,24,750,30\n2025-01-15,1,800,25\n",
        "demand   price\n700   20.5\n750   30\n800   25\n",
    ],
)
def test_markets_as_printed(load, market):
    read = load(CLEAN, market).market
    assert (read.price.tolist(), read.demand.tolist()) == ([20.5, 30, 25], [700, 750, 800])


def test_one_column_with_decimal_commas(load):
    assert load(CLEAN, "price\n20,5\n30\n25,25\n").market.price.tolist() == [20.5, 30, 25.25]


def test_a_unit_left_out_of_the_curves_is_not_free_in_silence(load, tmp_path, caplog):
    (tmp_path / "curves.csv").write_text("unit,power,cost\nA,1,5\nA,2,9\n")
    load("unit,p_min,p_max\nA,1,2\nB,1,2\n")
    assert "no running cost for B" in caplog.text


def test_limits_on_size(load, tmp_path, monkeypatch):
    with pytest.raises(moo.InputError, match="11,001 rows; the limit is 10,000"):
        load("unit,p_min,p_max\n" + "A,1,2\n" * 11_000)
    monkeypatch.setattr(grid, "MOST_BYTES", 10_000)
    with pytest.raises(moo.InputError, match="the limit is"):
        load(CLEAN + "\n" * 20_000)
    with pytest.raises(moo.InputError, match="unpacks to"):
        load(gzip.compress(b"\n" * 20_000))
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("[Content_Types].xml", " " * 20_000)
    with pytest.raises(moo.InputError, match="unpacks to"):
        moo.load_case(tmp_path / "big.xlsx")
    monkeypatch.setattr(grid, "MOST_CELLS", 20)
    with pytest.raises(moo.InputError, match="limit of 20 cells"):
        load(CLEAN)


def test_a_formula_without_a_value_is_not_an_empty_cell(tmp_path):
    book = openpyxl.Workbook()
    for name, rows in {"Units": [HEADER[:4], ["A", 1, 2, "=B2*3"]], "Market": [["price"], [1.234]]}.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "case.xlsx")
    with pytest.raises(moo.InputError, match=r"sheet Units, row 2, column cost_fixed: 'a formula with no saved value"):
        moo.load_case(tmp_path / "case.xlsx")
