"""Case folders."""

import csv
import json
import tomllib
from dataclasses import asdict
from os import PathLike
from pathlib import Path
from typing import Any

from moo.case import Case, Table
from moo.case.case import case_from_tables, tables_of
from moo.case.settings import CASE_FORMAT
from moo.errors import InputError, nearest_hint
from moo.files.atomic import atomic_path
from moo.files.write import unguard, write_csv


def bundled_cases() -> dict[str, Path]:
    package = Path(__file__).parent.parent
    home = package / "problems" if (package / "problems").is_dir() else package.parent / "problems"
    return {path.parent.name: path.parent for path in sorted(home.glob("*/case.toml"))}


def read_plain(path: Path) -> Table:
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            header, *rows = csv.reader(file)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    cells = {name: [unguard(row[at]) for row in rows] for at, name in enumerate(header)}
    return Table(str(path), cells, range(2, len(rows) + 2))


def load_case(name_or_path: str | PathLike[str], /, **settings: Any) -> Case:
    folder = Path(name_or_path)
    if not (folder / "units.csv").exists():
        if str(name_or_path) not in bundled_cases():
            raise InputError(f"no case '{name_or_path}'; {nearest_hint(str(name_or_path), bundled_cases())}")
        folder = bundled_cases()[str(name_or_path)]
    stated = tomllib.loads((folder / "case.toml").read_text("utf-8"))
    curves = read_plain(folder / "curves.csv") if (folder / "curves.csv").exists() else None
    units, market = read_plain(folder / "units.csv"), read_plain(folder / "market.csv")
    return case_from_tables(units, market, curves, {"name": folder.name} | stated | settings, str(folder / "case.toml"))


def save_case(case: Case, folder: str | PathLike[str]) -> None:
    for name, table in tables_of(case).items():
        write_csv(Path(folder) / f"{name}.csv", table.cells)
    stated = {"format": CASE_FORMAT} | asdict(case.settings)
    lines = [f"{key} = {json.dumps(value, ensure_ascii=False)}\n" for key, value in stated.items() if value is not None]
    with atomic_path(Path(folder) / "case.toml") as scratch:
        scratch.write_text("".join(lines), encoding="utf-8")
