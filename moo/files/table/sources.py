"""From a path to its grids, by what the file holds and not by its name."""

import gzip
import io
import zipfile
import zlib
from os import PathLike
from pathlib import Path

from moo.errors import InputError
from moo.files.table.delimited import read_delimited
from moo.files.table.grid import MOST_BYTES, MOST_PARTS, Grid, require_size

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")


def read_bytes(path: Path) -> bytes:
    try:
        size = path.stat().st_size
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1 if size <= MOST_BYTES else 0)  # a pipe states no size
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}") from error
    require_size(str(path), size)
    require_size(str(path), len(data), "more than ")
    return data


def files_in(folder: Path) -> list[Path]:
    """Without hidden files and Excel's lock files."""
    try:
        return sorted(path for path in folder.iterdir() if path.is_file() and not path.name.startswith((".", "~$")))
    except OSError as error:
        raise InputError(f"cannot read {folder}: {error.strerror}") from error


def read_grids(path: str | PathLike[str]) -> list[Grid]:
    """The sheets of a workbook, the tables in a zip or gzip archive, or the one grid of a text file."""
    path = Path(path)
    grids = [grid for grid in _grids(read_bytes(path), str(path), path.stem, nested=False) if grid.rows]
    if not grids:
        raise InputError(f"{path}: the file is empty")
    return grids


def read_folder(folder: Path) -> list[Grid]:
    paths = [path for path in files_in(folder) if path.suffix.lower() in (*TABLE_SUFFIXES, ".zip", ".gz")]
    if not 0 < len(paths) <= MOST_PARTS:
        raise InputError(f"{folder}: {len(paths):,} tables; a folder needs between 1 and {MOST_PARTS:,}")
    require_size(str(folder), sum(path.stat().st_size for path in paths))
    return [grid for path in paths for grid in read_grids(path)]


def _grids(data: bytes, source: str, name: str, *, nested: bool) -> list[Grid]:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{source}: an old (.xls) or password-protected workbook; save it as a plain .xlsx or as CSV")
    try:
        if data.startswith(b"\x1f\x8b"):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MOST_BYTES + 1)
            require_size(source, len(data), "unpacks to more than ")
        if not data.startswith(b"PK\x03\x04"):
            return [read_delimited(data, source, name)]
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return _archive_grids(archive, data, source, nested=nested)
    except (OSError, EOFError, RuntimeError, ValueError, zipfile.BadZipFile, zlib.error) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{source}: a damaged workbook or archive ({error})") from error


def _archive_grids(archive: zipfile.ZipFile, data: bytes, source: str, *, nested: bool) -> list[Grid]:
    require_size(source, sum(part.file_size for part in archive.infolist()), "unpacks to ")
    names = archive.namelist()
    if len(names) > MOST_PARTS:
        raise InputError(f"{source}: {len(names):,} parts; the limit is {MOST_PARTS:,}")
    if "[Content_Types].xml" in names and "xl/workbook.bin" not in names:
        from moo.files.table.workbook import read_workbook

        if broken := archive.testzip():  # openpyxl would pass over a sheet that it cannot find
            raise InputError(f"{source}: a damaged workbook ({broken})")
        return read_workbook(data, source)
    tables = [name for name in sorted(names) if name.lower().endswith(TABLE_SUFFIXES[:3]) and "__MACOSX" not in name]
    if nested or not tables:
        raise InputError(f"{source}: neither an .xlsx workbook nor an archive of CSV files; save it as one of these")
    return [
        grid
        for name in tables
        for grid in _grids(archive.read(name), f"{source}, {name}", Path(name).stem, nested=True)
    ]
