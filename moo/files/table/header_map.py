"""A user's own headings, mapped to our columns once, in the settings."""

from collections.abc import Iterable, Mapping
from typing import Any

from moo.case.tables import TABLES
from moo.errors import nearest_hint
from moo.files.table.grid import notice
from moo.files.table.layout import Block
from moo.files.table.measures import split_measure
from moo.files.table.names import LEFT_OUT, Vocabulary, as_typed

_KEY = "columns"
_EXAMPLE = 'under [columns.units], lines look like "Net output" = "p_max"'


def split_off_header_maps(
    layers: Iterable[Mapping[str, Any]], source: str, problems: list[str]
) -> tuple[dict[str, Any], dict[str, dict[str, str]]]:
    """The other settings, and each table's map: TOML's `[columns.TABLE]`, or keys `columns.TABLE.HEADING`."""
    settings: dict[str, Any] = {}
    maps: dict[str, dict[str, str]] = {}
    for key, value in (entry for layer in layers for entry in layer.items()):
        first, *rest = key.split(".", 2)
        if first.casefold() != _KEY:
            settings[key] = value
            continue
        for path, target in _entries(rest, value):
            if len(path) != 2 or not isinstance(target, str):
                problems.append(f"{source}, key {'.'.join([_KEY, *path])}: {_EXAMPLE}")
            elif (table := path[0].strip().casefold()) not in TABLES:
                problems.append(f"{source}, key {_KEY}: unknown table '{path[0]}'; {nearest_hint(table, TABLES)}")
            else:
                maps.setdefault(table, {})[path[1]] = target.strip()
    return settings, maps


def _entries(path: list[str], value: Any) -> list[tuple[list[str], Any]]:
    if isinstance(value, Mapping) and len(path) < 2:
        return [entry for key, inner in value.items() for entry in _entries([*path, str(key)], inner)]
    return [(path, value)]


def check_header_map(block: Block, vocabulary: Vocabulary, problems: list[str]) -> None:
    present = {as_typed(text) for heading in block.headings for text in (heading, split_measure(heading)[0])}
    for heading, target in vocabulary.header_map.items():
        meaning = vocabulary.meaning(vocabulary.in_full(heading, target))
        if as_typed(heading) not in present and as_typed(target) in present and vocabulary.meaning(heading):
            problems.append(
                f'{block.source}: in the header map, your heading goes on the left: "{target}" = "{heading}"'
            )
        elif target not in ("", LEFT_OUT) and (not meaning or meaning[0][0] == "?"):
            hint = f"; did you mean '{slip}'?" if (slip := vocabulary.slip(target)) else ""
            problems.append(
                f"{block.source}: the header map renames '{heading}' to '{target}', which is not a known column{hint}"
            )
        elif as_typed(heading) not in present:
            notice(f"{block.source}: the header map names '{heading}', but there is no such heading")
