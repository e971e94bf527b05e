"""Finding the settings and each table of a case in a folder or a workbook."""

import re
from collections.abc import Callable, Container, Iterable
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from moo.case.tables import SETTINGS_FILE, TABLES
from moo.errors import InputError
from moo.files.case_settings import read_settings_sheet, read_toml
from moo.files.table.grid import Grid, listed, notice
from moo.files.table.measures import key_of
from moo.files.table.sources import BOOK_SUFFIXES, files_in, read_bytes, read_grids, tables_among

_PART_OF = {"case": "case", "settings": "case"} | {
    name: kind.name for kind in TABLES.values() for name in (kind.name, *kind.other_names)
}
_ALSO_TABLES = (*BOOK_SUFFIXES, ".xlsb", ".parquet")  # a twin of a table that is read, or in a format that is not
# Words in the name of a sheet that is left out, and the table that its owner probably meant it to be.
_LIKELY_TABLE = {"availability": r"maintenance|outage|derating", "market": r"^(power |spot )?prices?$"}
_PROSE = re.compile(r"(readme|notes?|licen[cs]e|requirements).*\.txt", re.IGNORECASE)


class Part(NamedTuple):
    """The file or sheet that has the name of a table."""

    source: str
    read: Callable[[], list[Grid]]  # a file is opened when its turn comes


class NearMiss(NamedTuple):
    """A file or sheet with nearly the name of a table that may be absent. It is a fault only if it holds that table."""

    part: str
    grid: Callable[[], Grid]
    problem: str


class Parts(NamedTuple):
    settings: dict[str, Any]
    settings_source: str
    tables: dict[str, Part]  # by the table's name
    near_misses: tuple[NearMiss, ...] = ()


def part_of(stem: str) -> str | None:
    """The table that a file or sheet of this name holds, or `case` for the settings."""
    return _PART_OF.get(key_of(stem))


def open_parts(path: Path, problems: list[str], given: Iterable[str] = ()) -> Parts:
    """`given` names the tables that come from elsewhere, and so may be missing."""
    needed = {name for name, kind in TABLES.items() if kind.required} - set(given)
    return _open_folder(path, needed, problems) if path.is_dir() else _open_workbook(path, needed, problems)


def _open_folder(folder: Path, needed: set[str], problems: list[str]) -> Parts:
    present = [file for file in files_in(folder) if not _PROSE.fullmatch(file.name)]
    readable = tables_among(present)
    tables = [file for file in present if file in readable or file.suffix.lower() in _ALSO_TABLES]
    books = [file for file in readable if file.suffix.lower() in BOOK_SUFFIXES]
    books = [file for file in books if file.suffix.lower() == ".xlsx"] or books
    if len(books) == 1 and not any(key_of(file.stem) == "units" for file in readable):
        _note_unread(str(folder), [file.name for file in tables if file not in books], f"the case is {books[0].name}")
        return _open_workbook(books[0], needed, problems)
    files = [file for file in readable if part_of(file.stem) != "case"]
    files += [file for file in present if file.suffix.lower() == ".toml" and part_of(file.stem) == "case"]
    stems = {file.name: file.stem for file in files}
    found = _parts(str(folder), "file", stems, problems)
    near_misses = _missing(str(folder), "file", stems, needed, lambda name: read_grids(folder / name)[0], problems)
    unread = [file.name for file in tables if file.name not in found.values()]
    table_files = f"a case has the tables {', '.join(kind.file for kind in TABLES.values())}"
    _note_unread(str(folder), unread, table_files + _renaming_advice(unread, found))
    toml = folder / found.pop("case", SETTINGS_FILE)
    try:
        stated = read_toml(toml, problems) if toml.exists() else {}
    except InputError as error:
        problems.extend(error.problems)
        stated = {}
    parts = {part: Part(str(folder / name), partial(_grids_in, folder / name, part)) for part, name in found.items()}
    return Parts(stated, str(toml), parts, near_misses)


def _note_unread(source: str, names: list[str], reason: str) -> None:
    if names:
        quoted = listed(f"'{name}'" for name in names)
        notice(f"{source}: {quoted} {'is' if len(names) == 1 else 'are'} left out; {reason}")


def _renaming_advice(unread: list[str], found: Container[str]) -> str:
    """A maintenance plan that is left out overstates the profit, so the notice says how to have it read."""
    return "".join(
        f". To use '{name}', name it '{part}'"
        for name in unread
        for part, words in _LIKELY_TABLE.items()
        if part not in found and re.search(words, Path(name).stem, re.IGNORECASE)
    )


def _grids_in(path: Path, part: str) -> list[Grid]:
    """A table of format 2 or later may be an empty file, which is no table at all."""
    return [] if TABLES[part].since > 1 and not read_bytes(path).strip() else read_grids(path)


def only_grid(grids: list[Grid], part: str, source: str) -> Grid:
    """Among the sheets of a table's file, the one that holds it."""
    named = [grid for grid in grids if part_of(grid.name) == part]
    if len(grids) > 1 and not named:
        raise InputError(f"{source}: several sheets ({listed(grid.name for grid in grids)}); name one of them '{part}'")
    chosen = (named or grids)[0]
    _note_unread(source, [grid.name for grid in grids if grid is not chosen], f"this file gives only the {part}")
    return chosen


def _sheet_as_part(grid: Grid) -> Part:
    return Part(grid.source, lambda: [grid])


def _open_workbook(path: Path, needed: set[str], problems: list[str]) -> Parts:
    grids = {grid.name: grid for grid in read_grids(path)}
    if len(grids) == 1 and "market" not in needed:  # with prices from elsewhere, a table of units is a whole case
        return Parts({}, str(path), {"units": _sheet_as_part(next(iter(grids.values())))})
    if len(grids) == 1 and next(iter(grids.values())).separator:
        raise InputError(f"{path}: a case is a folder with units.csv and market.csv, or a workbook with those sheets")
    stems = {name: name.removesuffix(".csv").removesuffix(".toml") for name in grids}
    found = _parts(str(path), "sheet", stems, problems)
    near_misses = _missing(str(path), "sheet", stems, needed, grids.__getitem__, problems)
    for name in grids:
        if name not in found.values():
            sheets = f"a case has the sheets case, {', '.join(TABLES)}"
            notice(f"{path}: the sheet '{name}' is left out; {sheets}{_renaming_advice([name], found)}")
    sheet = grids[found.pop("case")] if "case" in found else None
    return Parts(
        read_settings_sheet(sheet, problems) if sheet else {},
        sheet.source if sheet else str(path),
        {part: _sheet_as_part(grids[name]) for part, name in found.items()},
        near_misses,
    )


def _parts(source: str, kind: str, stems: dict[str, str], problems: list[str]) -> dict[str, str]:
    """The file or sheet that holds each part of a case."""
    found: dict[str, str] = {}
    for name, stem in stems.items():
        part = part_of(stem)
        if part in found:
            problems.append(f"{source}: both '{found[part]}' and '{name}' hold the {part}; keep one")
        elif part:
            found[part] = name
    return found


def _missing(
    source: str, kind: str, stems: dict[str, str], needed: set[str], read: Callable[[str], Grid], problems: list[str]
) -> tuple[NearMiss, ...]:
    """Report missing and misnamed tables. Those of format 2 or later are returned, to be judged by their headings."""
    present = set(map(part_of, stems.values()))
    others = {stem.lower(): name for name, stem in stems.items() if not part_of(stem)}
    near_misses = []
    for part, table in TABLES.items():
        if part in present or (table.required and part not in needed):
            continue
        problem = f"{source}: the {kind} '{table.file if kind == 'file' else part}' is missing"
        near = get_close_matches(part, others, n=1, cutoff=0.8)
        if near:
            problem += f"; is '{near[0]}' meant to be it?"
        if near and table.since > 1:
            near_misses.append(NearMiss(part, partial(read, others[near[0]]), problem))
        elif near or part in needed:
            problems.append(problem)
    return tuple(near_misses)
