"""Writing tables. Text never becomes a formula, and reads back unchanged."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from moo.files.atomic import atomic_path
from moo.tables.csv_text import csv_lines


def is_workbook(path: str | PathLike[str]) -> bool:
    return Path(path).suffix.lower() == ".xlsx"


def write_csv(path: str | PathLike[str], columns: Mapping[str, Any], *, comments: Sequence[str] = ()) -> None:
    """Write equally long columns as UTF-8. Floats keep every digit; None and NaN are empty cells."""
    with atomic_path(path) as scratch, scratch.open("w", encoding="utf-8", errors="replace", newline="") as file:
        file.writelines(csv_lines(columns, comments))
