"""The tables in the docs say what the code does."""

import dataclasses

import pytest

from moo.case import Settings, columns, limits, tables
from moo.case.settings import SETTING_KEYS
from moo.files.table import grid
from moo.schedule.checker import RULES
from moo.schedule.schedule import SCHEDULE_COLUMNS
from tests.support import BUNDLED, ROOT

PAGE = (ROOT / "docs/reference/case-files.md").read_text("utf-8")
TABLES = {name: value for name, value in vars(columns).items() if name.endswith("_COLUMNS")}


def rows_of(table):
    defaults = (column.default_text or ("required" if column.default is None else column.default) for column in table)
    return "".join(
        f"| `{column.name}` | {column.unit} | {default} | {column.meaning} |\n"
        for column, default in zip(table, defaults, strict=True)
    )


@pytest.mark.parametrize("table", [*TABLES.values(), SCHEDULE_COLUMNS], ids=[*TABLES, "SCHEDULE_COLUMNS"])
def test_a_column_table_is_up_to_date(table):
    assert f"{rows_of(table)}\n" in PAGE, f"docs/reference/case-files.md needs these rows:\n{rows_of(table)}"


@pytest.mark.parametrize(("page", "names"), [("problems/README.md", BUNDLED), ("docs/explanation/model.md", RULES)])
def test_every_bundled_case_and_rule_is_listed(page, names):
    text = (ROOT / page).read_text("utf-8")
    assert [name for name in names if f"`{name}`" not in text] == []


def test_every_key_file_and_limit_is_there():
    assert [key for key in SETTING_KEYS if f"\n| `{key}` |" not in PAGE] == []
    assert [file for file in tables.CASE_FILES if f"\n## {file}\n" not in PAGE] == []
    for key in ("demand", "reserve", "reserve_payment", "currency", "emission_unit"):
        assert f'| `{key}` | `"{dataclasses.asdict(Settings())[key]}"` |' in PAGE
    sizes = [value for name, value in vars(limits).items() if name.startswith("MOST_")]
    sizes += [grid.MOST_BYTES // 10**6, grid.MOST_CELLS, grid.MOST_PARTS]
    assert [size for size in sizes if f"| {size:,}" not in PAGE] == []
