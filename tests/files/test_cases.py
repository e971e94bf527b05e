import subprocess
import sys

import openpyxl
import pytest

import moo
from moo.files import bundled_cases, save_case
from tests.support import BUNDLED, MIXED, named_case, random_case

AWKWARD = [
    "=1+1",
    "+A1",
    "-x",
    "@SUM(A1)",
    "'=quoted",
    'a,"b";c',
    "two\nlines",
    "#1",
    "007",
    "1.10",
    "\x07bell",
    "煤",
    "Total",
]


def test_the_bundled_cases_load_by_name():
    assert list(bundled_cases()) == BUNDLED
    assert len(BUNDLED) == 17
    assert moo.load_case("ten-unit", demand="serve").settings.demand == "serve"
    with pytest.raises(moo.InputError, match="did you mean 'ten-unit'"):
        moo.load_case("ten-units")


@pytest.mark.parametrize("name", ["case", "case.xlsx"])
def test_a_saved_case_reads_back_exactly(tmp_path, name):
    for case in [*map(named_case, [*BUNDLED, *MIXED]), *map(random_case, range(12))]:
        save_case(case, tmp_path / name)
        again = moo.load_case(tmp_path / name)
        assert (again.fingerprint, again.settings, again.market.periods) == (
            case.fingerprint,
            case.settings,
            case.market.periods,
        )


@pytest.mark.parametrize("name", ["case", "case.xlsx"])
def test_text_stays_text(tmp_path, name):
    units = {"unit": AWKWARD, "p_min": 1, "p_max": 2, "cost_linear": 0.1 + 0.2}
    case = moo.Case.from_frames(units, {"period": AWKWARD, "price": -1.234}, name='=cmd|"x"\\ é\x7f')
    save_case(case, tmp_path / name)
    again = moo.load_case(tmp_path / name)
    assert (again.units.names, again.market.periods, again.name) == (tuple(AWKWARD), tuple(AWKWARD), case.name)
    assert again.fingerprint == case.fingerprint
    if name == "case":
        assert not any(
            line.lstrip('"')[0] in "=+-@" for line in (tmp_path / "case/units.csv").read_text("utf-8").splitlines()
        )
    else:
        assert all(
            cell.data_type != "f" for sheet in openpyxl.load_workbook(tmp_path / name) for row in sheet for cell in row
        )


@pytest.fixture
def folder(tmp_path):
    save_case(moo.load_case("three-unit"), tmp_path)
    return tmp_path


@pytest.mark.parametrize(
    "content",
    [
        'demand = "serve"\nemission_cap = 1500.5'.encode("utf-16"),
        b'\xef\xbb\xbfDemand = "SERVE"\remission-cap = "1.500,5"\r',
        "```toml\ndemand\xa0= \u201cserve\u201d\nemission_cap = 1500.5 # t\n```".encode(),
    ],
)
def test_settings_as_people_save_them(folder, content):
    (folder / "case.toml").write_bytes(content)
    settings = moo.load_case(folder).settings
    assert (settings.demand, settings.emission_cap, settings.name) == ("serve", 1500.5, folder.name)


@pytest.mark.parametrize(
    ("file", "content", "message"),
    [
        ("case.toml", "demand = serve", r"case.toml: .*line 1"),
        ("case.toml", "emision_cap = 3", "unknown key 'emision_cap'; did you mean 'emission_cap'"),
        ("case.toml", "format = 4", "upgrade moo"),
        ("case.toml", "allowance = nan", "not a finite number"),
        ("curve.csv", "unit,power", "is 'curve' meant"),
        ("Units.tsv", "unit", "keep one"),
    ],
)
def test_a_faulty_folder_is_refused(folder, file, content, message):
    (folder / file).write_text(content)
    with pytest.raises(moo.InputError, match=message):
        moo.load_case(folder)


def test_file_names_may_have_any_case_and_any_part_names_the_folder(folder):
    (folder / "units.csv").rename(folder / "Units.CSV")
    assert moo.load_case(folder / "case.toml").fingerprint == moo.load_case("three-unit").fingerprint
    (folder / "market.csv").unlink()
    with pytest.raises(moo.InputError, match=r"'market\.csv' is missing"):
        moo.load_case(folder)


def test_a_clean_case_needs_no_heavy_library():
    code = "import moo, sys; moo.load_case('ten-unit')\n"
    code += "print({'pandas', 'openpyxl', 'charset_normalizer'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "set()\n"
