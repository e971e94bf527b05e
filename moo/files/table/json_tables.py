"""The tables in a JSON document: lists of records, parallel arrays, rows under a list of names, and values by time."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

from moo.case.time.stamps import read_stamp
from moo.errors import InputError
from moo.files.table.document import document_grid
from moo.files.table.grid import MOST_PARTS, Grid, StoredNumber, listed, notice, require_cells

_NAMES = ("columns", "fields", "column_names", "columnnames", "headers", "header")
_SUMMARY = re.compile(r"averages|aggregat|summar|statistic|^(meta|links|schema)", re.IGNORECASE)
_LONGEST_NAME = 500
_SURROGATE = re.compile("[\ud800-\udfff]")

Record = dict[str, str]


class _Table(NamedTuple):
    path: tuple[str, ...]  # the keys that lead to it
    records: list[Record]
    context: Record  # the plain values of the objects around it


def read_json(text: str, source: str, name: str) -> list[Grid]:
    """One grid for each table, named by its key where there are several. Each line may be a document of its own."""
    try:
        tables = list(_tables(_parsed(text, source), (), {}, source))
    except RecursionError:
        raise InputError(f"{source}: the JSON is nested too deeply to be a table") from None
    if not tables:
        raise InputError(f"{source}: the JSON holds no list of records or of values: {' '.join(text[:200].split())}")
    summaries = [table.path for table in tables if any(map(_SUMMARY.search, table.path))]
    if len(tables) > MOST_PARTS:
        raise InputError(f"{source}: {len(tables):,} tables; the limit is {MOST_PARTS:,}")
    if 0 < len(summaries) < len(tables):
        notice(f"{source}: left out as summaries or descriptions: {listed(map(' '.join, summaries))}")
        tables = [table for table in tables if table.path not in summaries]
    grids: list[Grid] = []
    last_keys, cells = Counter(table.path[-1:] for table in tables), 0
    for path, records, context in tables:
        header = list(dict.fromkeys(key for record in records for key in record))
        require_cells(source, cells := cells + len(header) * len(records))
        own = "" if len(tables) == 1 else " ".join(path[-1:] if last_keys[path[-1:]] == 1 else path)
        rows = [[record.get(key, "") for key in header] for record in records]
        titles = [f"{key}: {value}" for key, value in context.items() if value]
        if any(header) and any(map(any, rows)):
            grids.append(document_grid(f"{source}, {own}" if own else source, own or name, header, rows, titles))
    return grids


def _parsed(text: str, source: str) -> Any:
    def without_duplicates(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        members = {_text(key)[:_LONGEST_NAME]: value for key, value in pairs}
        if len(members) < len(pairs):
            ((key, _),) = Counter(_text(key) for key, _ in pairs).most_common(1)
            raise InputError(f"{source}: the key '{key[:80]}' occurs twice in one object, so a value would be lost")
        return members

    decoder = json.JSONDecoder(
        parse_float=StoredNumber, parse_int=StoredNumber, parse_constant=str, object_pairs_hook=without_duplicates
    )
    documents, at, gap = [], 0, re.compile(r"\s*")
    try:
        while (blank := gap.match(text, at)) and blank.end() < len(text):
            document, at = decoder.raw_decode(text, blank.end())
            documents.append(document)
    except json.JSONDecodeError as error:
        raise InputError(f"{source}, line {error.lineno}, column {error.colno}: damaged JSON ({error.msg})") from error
    return documents[0] if len(documents) == 1 else documents


def _text(value: Any) -> str:
    if isinstance(value, StoredNumber):
        return value
    if isinstance(value, str):
        return (value if value.isascii() else _SURROGATE.sub("\ufffd", value)).strip()
    return "" if value is None else str(value).lower()


def _is_plain(value: Any) -> bool:
    return not isinstance(value, list | dict)


def _is_time(value: Any) -> bool:
    return isinstance(value, str) and bool(re.fullmatch(r"\d{10}(\d{3})?", value) or read_stamp(value))


def _flat(node: dict[str, Any], prefix: str = "") -> Record:
    """`{"price": {"amount": 5}}` has the column `price amount`. Lists are passed over."""
    record: Record = {}
    for key, value in node.items():
        if isinstance(value, dict):
            record |= _flat(value, f"{prefix}{key} "[-_LONGEST_NAME:])
        elif _is_plain(value):
            record[prefix + key] = _text(value)
    return record


def _tables(node: Any, path: tuple[str, ...], context: Record, source: str) -> Iterator[_Table]:
    if isinstance(node, list) and node:
        yield from _list_tables(node, path, context, source)
    elif isinstance(node, dict) and node:
        if records := _by_label(node):
            yield _Table(path, records, context)
            return
        plain = ((key, _text(value)[:_LONGEST_NAME]) for key, value in node.items() if _is_plain(value))
        context = context | dict(islice(plain, max(100 - len(context), 0)))
        if records := _named_rows(node, source) or _parallel(node, source):
            yield _Table(path, records, context)
            return
        for key, value in node.items():
            yield from _tables(value, (*path, key), context, source)


def _list_tables(items: list[Any], path: tuple[str, ...], context: Record, source: str) -> Iterator[_Table]:
    if all(isinstance(item, dict) for item in items):
        yield from _record_tables(items, path, context, source)
    elif all(isinstance(item, list) and all(map(_is_plain, item)) for item in items):
        width = max(map(len, items))
        if all(isinstance(cell, str) and re.match(r"[^\W\d]", cell) and not _is_time(cell) for cell in items[0]):
            names, items = items[0], items[1:]
        else:
            names = ["time" if _is_time(items[0][0]) else "column 1"]
            names += ["value"] if width == 2 else [f"column {at + 1}" for at in range(1, width)]
        yield _Table(path, _zipped(names, items, source), context)
    elif all(map(_is_plain, items)):
        if any(isinstance(item, StoredNumber) for item in items):
            yield _Table(path, _zipped([path[-1] if path else "value"], [[item] for item in items], source), context)
    else:
        odd = next((at for at, item in enumerate(items) if type(item) is not type(items[0])), 0)
        raise InputError(
            f"{source}: item {odd + 1} of the list {' '.join(path)} is not a record or row like the others"
        )


def _record_tables(
    items: list[dict[str, Any]], path: tuple[str, ...], context: Record, source: str
) -> Iterator[_Table]:
    """Records that each hold a series, such as a zone's or a day's, give one table with their fields in every row."""
    inner: dict[tuple[str, ...], list[Record]] = {}
    own, cells = [_flat(item) for item in items], 0
    for item, fields in zip(items, own, strict=True):
        # A record's own numbers and times of day describe its series as a whole, and are none of its values.
        labels = {
            key: text
            for key, text in fields.items()
            if not isinstance(text, StoredNumber) or re.search(r"(?i)id$|node|zone", key)
            if not ((stamp := read_stamp(text)) and stamp.seconds is not None)
        }
        for table in _tables(item, path, {}, source) if _holds_list(item) else ():
            require_cells(source, cells := cells + len(labels) * len(table.records))
            inner.setdefault(table.path, []).extend(labels | record for record in table.records)
    series = {at: records for at, records in inner.items() if len(records) > len(items)}
    yield from (_Table(at, records, context) for at, records in (series or {path: own}).items())


def _holds_list(node: dict[str, Any]) -> bool:
    return any(isinstance(value, list) or (isinstance(value, dict) and _holds_list(value)) for value in node.values())


def _zipped(names: list[Any], rows: list[list[Any]], source: str) -> list[Record]:
    names = list(map(_text, names))
    if len(set(names)) < len(names):
        raise InputError(f"{source}: duplicate column '{Counter(names).most_common(1)[0][0]}'")
    for number, row in enumerate(rows, 1):
        if len(row) != len(names) or not all(map(_is_plain, row)):
            raise InputError(f"{source}, row {number}: expected one number or text for each of {listed(names)}")
    return [dict(zip(names, map(_text, row), strict=True)) for row in rows]


def _named_rows(node: dict[str, Any], source: str) -> list[Record]:
    """`{"columns": [...], "data": [[...], ...]}`, with an `index` where pandas wrote it."""
    lists = {key: value for key, value in node.items() if isinstance(value, list) and value}
    names = next((value for key, value in lists.items() if key.lower() in _NAMES), None)
    rows = next((value for value in lists.values() if all(isinstance(row, list) for row in value)), None)
    if names is None or rows is None:
        return []
    names = [name.get("name") if isinstance(name, dict) else name for name in names]
    if len(index := lists.get("index", [])) == len(rows) and _is_time(index[0]):
        names, rows = ["time", *names], [[time, *row] for time, row in zip(index, rows, strict=True)]
    return _zipped(names, rows, source)


def _parallel(node: dict[str, Any], source: str) -> list[Record]:
    """`{"time": [...], "price": [...]}`. The arrays may stand one object deeper, as one for each zone does."""
    members = dict(node)
    if any(isinstance(value, list) and value and _is_time(value[0]) for value in node.values()):
        groups = {key: value for key, value in node.items() if isinstance(value, dict)}
        members |= {f"{key} {name}": value for key, group in groups.items() for name, value in group.items()}
    lists = {key: value for key, value in members.items() if isinstance(value, list) and value}
    arrays = {key: value for key, value in lists.items() if all(map(_is_plain, value))}
    values = {
        key: array
        for key, array in arrays.items()
        if _is_time(array[0]) or any(isinstance(item, StoredNumber) for item in array)
    }
    longest = max(map(len, values.values()), default=0)
    if not values or any(len(value) >= longest for key, value in lists.items() if key not in arrays):
        return []
    if any(len(array) != longest for array in values.values()):
        lengths = listed(f"{key} has {len(array):,}" for key, array in values.items())
        raise InputError(f"{source}: the arrays differ in length: {lengths}")
    columns = {key: array for key, array in arrays.items() if len(array) == longest}
    return _zipped(list(columns), list(map(list, zip(*columns.values(), strict=True))), source)


def _by_label(node: dict[str, Any]) -> list[Record]:
    """Values or records by time, or a column of values by time or row number under each name."""
    if all(map(_is_time, node)) and not _holds_list(node):
        return [
            {"time": time} | (_flat(value) if isinstance(value, dict) else {"value": _text(value)})
            for time, value in node.items()
        ]
    columns = node.values()
    if not all(isinstance(column, dict) and column and all(map(_is_plain, column.values())) for column in columns):
        return []
    by_row: dict[str, Record] = {}
    for name, column in node.items():
        for label, value in column.items():
            by_row.setdefault(label, {})[name] = _text(value)
    if all(map(_is_time, by_row)):
        return [{"time": time} | record for time, record in by_row.items()]
    return list(by_row.values()) if all(map(str.isdecimal, by_row)) else []
