"""case.toml, and the sheet that stands in for it in a workbook."""

import json
import re
import tomllib
import unicodedata
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from moo.case.settings import SETTING_KEYS
from moo.errors import InputError
from moo.files.table.grid import Grid, filled
from moo.files.table.measures import key_of
from moo.files.table.merged import unmerged
from moo.files.table.numbers import written_number
from moo.files.table.sources import read_bytes
from moo.files.table.text import decode

_KEYS = {key_of(key): key for key in SETTING_KEYS}
_NUMERIC = ("period_hours", "reserve_call_probability", "emission_cap", "allowance")
_TYPOGRAPHY = str.maketrans({"\u201c": '"', "\u201d": '"', "\u201e": '"'})


def read_toml(path: Path, problems: list[str]) -> dict[str, Any]:
    text = re.sub(r"\r\n?", "\n", decode(read_bytes(path), str(path)))
    text = re.sub(r"(?m)^```\w*$", "", text)
    try:
        try:
            stated = tomllib.loads(text)
        except tomllib.TOMLDecodeError:  # perhaps pasted from a page or a word processor
            stated = tomllib.loads(unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY))
    except (ValueError, RecursionError) as error:
        advice = 'lines look like demand = "serve" and period_hours = 0.5'
        raise InputError(f"{path}: {error}; {advice}") from error
    return _by_key(stated.items(), str(path), problems)


def read_settings_sheet(grid: Grid, problems: list[str]) -> dict[str, Any]:
    """Rows of key and value, or a row of keys above a row of values."""
    side = min(next(at for at, cell in enumerate(row) if cell) for row in grid.rows)
    rows = [row[side:] for row in unmerged(grid).rows if not row[side].startswith("#")]
    key_at, value_at = 0, 1
    for at, row in enumerate(rows):
        keys = [key_of(cell) for cell in row]
        if sum(key in _KEYS for key in keys) > 2 and len(rows) == at + 2:
            return _by_key(zip(row, rows[-1], strict=False), grid.source, problems)
        if "value" in keys and filled(row) > 1:
            value_at, rows = keys.index("value"), rows[at + 1 :]
            key_at = keys.index("key") if "key" in keys else int(value_at == 0)
            break
    pairs = [[(row + [""] * (at + 1))[at] for at in (key_at, value_at)] for row in rows]
    return _by_key(((key, value) for key, value in pairs if value), grid.source, problems)


def _by_key(pairs: Iterable[tuple[str, Any]], source: str, problems: list[str]) -> dict[str, Any]:
    settings = {}
    for written, value in pairs:
        key = _KEYS.get(key_of(written), written)
        if key in settings:
            problems.append(f"{source}: duplicate key '{written}'")
        number = written_number(value) if key in _NUMERIC and isinstance(value, str) else None
        if number and not number.unit and len(set(number.readings.values())) == 1:
            value = next(iter(number.readings.values()))
        settings[key] = value
    return settings


def toml_lines(settings: Mapping[str, Any]) -> list[str]:
    """JSON's strings, numbers and booleans are TOML's too, but for the delete character."""
    values = {key: json.dumps(value, ensure_ascii=False) for key, value in settings.items() if value is not None}
    return [f"{key} = " + value.replace("\x7f", "\\u007f") for key, value in values.items()]
