"""Writing tables. Text never becomes a formula, and reads back unchanged."""

import math
import re
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from moo.files.atomic import atomic_path
from moo.files.table.delimited import guard

_NEEDS_QUOTES = re.compile(r'[",;\t|\r\n]')
_ROWS_AT_ONCE = 50_000


def is_workbook(path: str | PathLike[str]) -> bool:
    return Path(path).suffix.lower() == ".xlsx"


def write_csv(path: str | PathLike[str], columns: Mapping[str, Any], *, comments: Sequence[str] = ()) -> None:
    """Write equally long columns as UTF-8. Floats keep every digit; None and NaN are empty cells."""
    values = [column if isinstance(column, np.ndarray) else list(column) for column in columns.values()]
    with atomic_path(path) as scratch, scratch.open("w", encoding="utf-8", errors="replace", newline="") as file:
        file.writelines(f"{_field('# ' + line)}\n" for line in comments)
        file.write(",".join(map(_field, columns)) + "\n")
        for first in range(0, max(map(len, values), default=0), _ROWS_AT_ONCE):
            fields = [_fields(column[first : first + _ROWS_AT_ONCE]) for column in values]
            file.write("\n".join(map(",".join, zip(*fields, strict=True))) + "\n")


def _fields(column: Any) -> list[str]:
    """Each distinct value is formatted once: a long schedule repeats a few."""
    if isinstance(column, np.ndarray) and column.dtype.kind in "fiub":
        distinct, position = np.unique(column, return_inverse=True)
        return list(np.array([_field(value) for value in distinct.tolist()], dtype=object)[position])
    texts = {cell: _field(cell) for cell in {cell for cell in column if isinstance(cell, str)}}
    return [texts[cell] if isinstance(cell, str) else _field(cell) for cell in column]


def _field(cell: Any) -> str:
    if isinstance(cell, float | np.floating):
        return "" if math.isnan(cell) else repr(float(cell) + 0.0).removesuffix(".0")
    if isinstance(cell, int | np.integer | np.bool_):
        return str(int(cell))
    text = "" if cell is None else guard(str(cell))
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
