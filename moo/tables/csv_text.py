"""Columns as CSV text. Text never becomes a formula, and reads back unchanged."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

_FORMULA = re.compile(r"'*\s*[=+\-@]")  # also after apostrophes, so that `unguard` never strips a user's own
_NUMBER = re.compile(r"[+-]?\d+(\.\d*)?")
_NEEDS_QUOTES = re.compile(r'[",;\t|\r\n]')
_ROWS_AT_ONCE = 50_000


def guard(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return "'" + text if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def unguard(text: str) -> str:
    """The inverse of `guard`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def csv_lines(columns: Mapping[str, Any], comments: Sequence[str] = ()) -> Iterator[str]:
    """Yield equally long columns as whole lines, many at a time. Floats keep every digit; None and NaN are empty."""
    values = [column if isinstance(column, np.ndarray) else list(column) for column in columns.values()]
    for line in comments:
        yield _field(f"# {line}") + "\n"
    yield ",".join(map(_field, columns)) + "\n"
    for first in range(0, max(map(len, values), default=0), _ROWS_AT_ONCE):
        fields = [_fields(column[first : first + _ROWS_AT_ONCE]) for column in values]
        yield "\n".join(map(",".join, zip(*fields, strict=True))) + "\n"


def _fields(column: Any) -> list[str]:
    """Return a column's CSV fields. Each distinct value is formatted once, since a long schedule repeats a few."""
    if isinstance(column, np.ndarray) and column.dtype.kind in "fiub":
        distinct, position = np.unique(column, return_inverse=True)
        return list(np.array([_field(value) for value in distinct.tolist()], dtype=object)[position])
    if set(map(type, column)) == {str}:  # names and time stamps; this keeps the loop out of Python
        return list(map({text: _field(text) for text in set(column)}.__getitem__, column))
    distinct_texts = {cell for cell in column if isinstance(cell, str)}
    field_of = {text: _field(text) for text in distinct_texts}
    return [field_of[cell] if isinstance(cell, str) else _field(cell) for cell in column]


def _field(cell: Any) -> str:
    """Return one value as a CSV field. Adding 0.0 to a float turns -0.0 into 0.0."""
    if isinstance(cell, float | np.floating):
        return "" if math.isnan(cell) else repr(float(cell) + 0.0).removesuffix(".0")
    if isinstance(cell, int | np.integer | np.bool_):
        return str(int(cell))
    text = "" if cell is None else guard(str(cell))
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
