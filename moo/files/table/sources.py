"""From a path to its grids, by what the file holds and not by its name."""

import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Iterable
from os import PathLike
from pathlib import Path

from moo.errors import InputError
from moo.files.inputs import note_input
from moo.files.table.delimited import read_delimited
from moo.files.table.grid import MOST_PARTS, Grid, SheetChoice, listed, most_bytes, notice, require_size
from moo.files.table.text import decode

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")
BOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
_DOCUMENT_SUFFIXES = (".json", ".jsonl", ".xml")
_JSON = re.compile(r"""\s*(\{\s*["}]|\[\s*([{\[\]]|-?\d[\d.]*\s*,|"[^"]*"\s*,))""")
_PASTED = re.compile(r"(?m)^[ \t]*(```|//).*")  # fences and comment lines around JSON copied from a page
_XML = re.compile(r"\s*(<\?xml|<!--|(<!DOCTYPE\s+|<)[\w:]*MarketDocument)")


def read_bytes(path: Path) -> bytes:
    try:
        size = path.stat().st_size
        with path.open("rb") as file:
            data = file.read(most_bytes() + 1 if size <= most_bytes() else 0)  # a pipe states no size
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}") from error
    note_input(path)
    require_size(str(path), size)
    require_size(str(path), len(data), "more than ")
    return data


def files_in(folder: Path) -> list[Path]:
    """Without hidden files and Excel's lock files."""
    try:
        return sorted(path for path in folder.iterdir() if path.is_file() and not path.name.startswith((".", "~$")))
    except OSError as error:
        raise InputError(f"cannot read {folder}: {error.strerror}") from error


def read_grids(path: str | PathLike[str], sheets: SheetChoice | None = None) -> list[Grid]:
    """The sheets of a workbook, the tables in a zip or gzip archive, or the one grid of a text file.

    `sheets` saves the time of reading all of an .xlsx workbook. Other kinds of file are read whole.
    """
    path = Path(path)
    grids = [grid for grid in _grids(read_bytes(path), str(path), path.stem, sheets, nested=False) if grid.rows]
    if not grids:
        raise InputError(f"{path}: the file is empty")
    return grids


def tables_among(files: Iterable[Path]) -> list[Path]:
    """The files that may hold a table. Beside its copy as CSV or .xlsx, a file in another format does not count."""
    files = list(files)
    copied = {file.stem.lower() for file in files if file.suffix.lower() in TABLE_SUFFIXES}
    return [
        file
        for file in files
        if file.suffix.lower() in TABLE_SUFFIXES
        or (file.suffix.lower() in (*BOOK_SUFFIXES, *_DOCUMENT_SUFFIXES) and file.stem.lower() not in copied)
    ]


def read_folder(folder: Path) -> list[Grid]:
    files = files_in(folder)
    paths = sorted([*tables_among(files), *(path for path in files if path.suffix.lower() in (".zip", ".gz"))])
    paths = _one_kind(paths, str(folder))
    if not 0 < len(paths) <= MOST_PARTS:
        raise InputError(f"{folder}: {len(paths):,} tables; a folder needs between 1 and {MOST_PARTS:,}")
    require_size(str(folder), sum(path.stat().st_size for path in paths))
    return [grid for path in paths for grid in read_grids(path)]


def _one_kind(paths: list[Path], source: str) -> list[Path]:
    """Beside tables, JSON and XML files are taken to describe them."""
    documents = [path for path in paths if path.suffix.lower() in _DOCUMENT_SUFFIXES]
    if not 0 < len(documents) < len(paths):
        return paths
    notice(f"{source}: left out, since there are tables too: {listed(path.name for path in documents)}")
    return [path for path in paths if path not in documents]


def _grids(data: bytes, source: str, name: str, sheets: SheetChoice | None = None, *, nested: bool) -> list[Grid]:
    try:
        if data.startswith(b"\x1f\x8b"):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(most_bytes() + 1)
            require_size(source, len(data), "unpacks to more than ")
        if data.startswith(b"\xd0\xcf\x11\xe0"):
            from moo.files.table.xls import read_xls

            return read_xls(data, source)
        if not data.startswith(b"PK\x03\x04"):
            return _text_grids(data, source, name)
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return _archive_grids(archive, data, source, sheets, nested=nested)
    except (OSError, EOFError, RuntimeError, ValueError, zipfile.BadZipFile, zlib.error) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{source}: a damaged workbook or archive ({error})") from error


def _text_grids(data: bytes, source: str, name: str) -> list[Grid]:
    head = re.sub(rb"[\x00\x80-\xff]", b"", data[:4000]).decode()  # the first marks, in any encoding
    if _JSON.match(_PASTED.sub("", head)):
        from moo.files.table.json_tables import read_json

        return read_json(_PASTED.sub("", decode(data, source)), source, name)
    if _XML.match(head) and "<html" not in head.lower():
        from moo.files.table.entsoe import read_entsoe

        return read_entsoe(decode(data, source), source, name)
    return [read_delimited(data, source, name)]


def _archive_grids(
    archive: zipfile.ZipFile, data: bytes, source: str, sheets: SheetChoice | None, *, nested: bool
) -> list[Grid]:
    require_size(source, sum(part.file_size for part in archive.infolist()), "unpacks to ")
    names = archive.namelist()
    if len(names) > MOST_PARTS:
        raise InputError(f"{source}: {len(names):,} parts; the limit is {MOST_PARTS:,}")
    is_excel, is_open_document = "[Content_Types].xml" in names, "content.xml" in names
    if (is_excel or is_open_document) and (broken := archive.testzip()):  # a library may pass over a lost sheet
        raise InputError(f"{source}: a damaged workbook ({broken})")
    if is_excel and "xl/workbook.bin" not in names:
        from moo.files.table.workbook import read_workbook

        return read_workbook(data, source, sheets)
    if is_open_document:
        from moo.files.table.ods import read_ods

        return read_ods(archive, source)
    suffixes = (*TABLE_SUFFIXES[:3], *_DOCUMENT_SUFFIXES)
    tables = {Path(name): name for name in sorted(names) if name.lower().endswith(suffixes) and "__MACOSX" not in name}
    if nested or is_excel or not tables:
        raise InputError(
            f"{source}: neither a workbook (.xlsx, .xls, .ods) nor an archive of CSV, JSON or XML files; "
            "save it as one of these"
        )
    return [
        grid
        for path in _one_kind(list(tables), source)
        for grid in _grids(archive.read(tables[path]), f"{source}, {tables[path]}", path.stem, nested=True)
    ]
