"""Users' own headings, mapped in the settings."""

import openpyxl
import pytest

import moo

UNITS = "Anlage,Capacity,Netto [kW],Min. Teillast,a,Preis_eur_mwh\nAlder,215,200000,0.4,0.01,31\n"
MAP = {
    "Anlage": "unit",
    "Capacity": "#",
    "netto": "p_max",
    "Min. Teillast": "p_min (pu)",
    "a": "cost_quadratic",
    "Preis_eur_mwh": "cost_linear",
}
OWN = "unit,p_min,p_max,cost_quadratic,cost_linear\nAlder,80,200,0.01,31\n"


def toml(changes=()):
    return "[columns.units]\n" + "".join(f'"{key}" = "{value}"\n' for key, value in (MAP | dict(changes)).items())


def test_in_case_toml(load, caplog):
    own = load(OWN).fingerprint
    case = load(UNITS, "Stunde,Preis\n1,20\n2,30\n", toml=toml() + '[columns.market]\nStunde="period"\nPreis="price"')
    assert (case.fingerprint, case.settings.currency) == (own, "EUR")
    assert "left out" not in caplog.text


def test_in_a_workbook_and_as_a_setting(load, tmp_path):
    book = openpyxl.Workbook()
    sheets = {
        "case": [[f"columns.units.{heading}", column] for heading, column in MAP.items()],
        "units": [line.split(",") for line in UNITS.split("\n")],
        "market": [["price"], [20], [30]],
    }
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    (tmp_path / "book").mkdir()
    book.save(tmp_path / "book/case.xlsx")
    own = load(OWN).fingerprint
    assert moo.load_case(tmp_path / "book/case.xlsx").fingerprint == own
    assert load(UNITS, columns={"units": MAP}).fingerprint == own


def test_a_setting_adds_to_the_files_map(load):
    assert load(UNITS, toml=toml(), columns={"units": {"a": "#"}}).units.cost_quadratic[0] == 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (toml({"a": "cost_quadratc"}), "renames 'a' to 'cost_quadratc', which is not a known column; did you mean"),
        (toml({"min_up": "Anlage"}), 'your heading goes on the left: "Anlage" = "min_up"'),
        (toml({"Capacity": "p_max"}), "duplicate column"),
        (toml({"Min. Teillast": "p_min"}), "look like shares"),
        (toml({"Preis_eur_mwh": "start_hot"}), "cannot convert"),
        (toml().replace("units", "unit"), "unknown table 'unit'; did you mean 'units'"),
        (toml().replace(".units", ""), r"key columns.Anlage: under \[columns.units\]"),
        (toml() + "b = 3", "key columns.units.b"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_faulty_map(load, text, message):
    with pytest.raises(moo.InputError, match=message):
        load(UNITS, toml=text)
