"""Folders of results: changing several files at once, and telling whose work a folder holds."""

import errno
import json
import math
import os
import re
import shutil
import sys
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import numpy as np

from moo import __version__
from moo.errors import InputError
from moo.files.atomic import atomic_path, replace_file

FOLDER_FORMAT = 1
LOCK_FILE = ".moo-lock"
DRAWINGS_LIST = ".moo-drawings"

_SCRATCH = ".partial-"
_PENDING = ".pending"
_CLUTTER = (_SCRATCH, LOCK_FILE, DRAWINGS_LIST, ".DS_Store", "Thumbs.db", "desktop.ini")
_LIBRARIES = ("numpy", "numba", "highspy", "pymoo", "moocore")


@contextmanager
def file_errors(action: str, path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot {action} {path}: {error.strerror or error}") from error


@contextmanager
def folder_update(folder: Path, stale: Iterable[str] = ()) -> Iterator[Path]:
    """Yield a scratch folder whose files all replace those in `folder`, or none do. `stale` files go unless rewritten.

    `stale` is read when the block ends, so the block may add to it.

    One rename commits the change. If the process dies after it, the next reader or writer moves the rest into place.
    """
    stage = folder / f"{_SCRATCH}{uuid.uuid4().hex[:12]}"
    try:
        with file_errors("write", folder):
            (stage / "new").mkdir(parents=True)
            yield stage / "new"
            for name in stale:
                if (folder / name).is_file() and not (stage / "new" / name).exists():
                    (stage / "gone" / name).parent.mkdir(parents=True, exist_ok=True)
                    (stage / "gone" / name).touch()
            _finish_update(folder)
            for part in ("gone", "new"):
                require_replaceable(folder / path.relative_to(stage / part) for path in (stage / part).rglob("*"))
            try:
                replace_file(stage, folder / _PENDING)
                _finish_update(folder)
            except KeyboardInterrupt:
                _finish_update(folder)
                raise
    except InputError as error:
        raise InputError(*(text.replace(str(stage / "new"), str(folder)) for text in error.problems)) from error
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def require_replaceable(paths: Iterable[Path]) -> None:
    """Windows will not replace a file that is read-only or that Excel holds open. Find out before anything changes."""
    for path in paths if sys.platform == "win32" else ():
        with file_errors("write", path), suppress(FileNotFoundError):
            if path.is_file():
                if not os.access(path, os.W_OK):
                    raise PermissionError(errno.EACCES, "it is read-only")
                replace_file(path, path)


def _finish_update(folder: Path) -> None:
    pending = folder / _PENDING
    if not pending.is_dir():
        return
    for part in ("gone", "new"):
        for path in [path for path in (pending / part).rglob("*") if path.is_file()]:
            target = folder / path.relative_to(pending / part)
            if not target.parent.resolve().is_relative_to(folder.resolve()):
                raise InputError(f"cannot write {target}: it lies behind a link that leads out of {folder}")
            target.parent.mkdir(parents=True, exist_ok=True)
            with suppress(FileNotFoundError):  # a reader may be finishing the same update
                replace_file(path, target)
                if part == "gone":
                    target.unlink()
    shutil.rmtree(pending, ignore_errors=True)


def remove_scratch(folder: Path) -> None:
    """Drop what a killed writer left half written."""
    for path in folder.glob(f"{_SCRATCH}*"):
        if re.fullmatch(r"[0-9a-f]{12}(\.\w+)?", path.name.removeprefix(_SCRATCH)):
            with suppress(OSError):
                if path.is_dir():
                    shutil.rmtree(path)
                else:
                    path.unlink()


def is_vacant(folder: Path, apart_from: str = "") -> bool:
    """Whether the folder is missing, or holds nothing that anyone would miss."""
    with file_errors("read", folder):
        if not folder.is_dir():
            return not folder.exists()
        return all(path.name == apart_from or path.name.startswith(_CLUTTER) for path in folder.iterdir())


def require_room(folder: Path, size: int) -> None:
    """Raise now if `size` bytes could not be written to the folder later. Leaves nothing behind."""
    with file_errors("write", folder):
        nearest = next(path for path in (folder.absolute(), *folder.absolute().parents) if path.exists())
        probe = nearest / f"{_SCRATCH}{uuid.uuid4().hex[:12]}"
        try:
            probe.write_bytes(b"moo")
        finally:
            with suppress(OSError):
                probe.unlink()
        free = shutil.disk_usage(nearest).free
        if free < size:
            raise OSError(errno.ENOSPC, f"the disk has {free / 1e6:.1f} MB free, and {size / 1e6:.1f} MB are needed")


def read_manifest(path: Path) -> dict[str, Any]:
    """The run.json or study.json of a folder, in a format that this version reads."""
    folder, kind = path.parent, path.stem
    with file_errors("read", path):
        if not folder.is_dir():
            raise InputError(f"{folder} is not a {kind} folder: {'it is a file' if folder.exists() else 'not found'}")
        _finish_update(folder)
        if not path.exists():
            raise InputError(f"{folder} is not a {kind} folder: it has no {path.name}")
        content = path.read_bytes()
    try:
        manifest = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is damaged: {error}") from error
    number = manifest.get("format") if isinstance(manifest, dict) else None
    if isinstance(number, int | float) and number > FOLDER_FORMAT:
        raise InputError(f"{path}: format {number} is newer than this moo reads (format {FOLDER_FORMAT}); upgrade moo")
    if number != FOLDER_FORMAT or not isinstance(manifest.get("inputs"), dict):
        raise InputError(f"{path} is damaged, or was not written by moo: it lacks its format or its inputs")
    return dict(manifest)


@cache
def _versions() -> dict[str, str]:
    versions = {"moo": __version__, "python": sys.version.split()[0]}
    for library in _LIBRARIES:
        with suppress(PackageNotFoundError):
            versions[library] = version(library)
    return versions


def write_manifest(path: Path, content: Mapping[str, Any]) -> None:
    manifest = plain({"format": FOLDER_FORMAT, **content, "versions": _versions()})
    with atomic_path(path) as scratch:
        scratch.write_text(json.dumps(manifest, indent=2, allow_nan=False) + "\n", encoding="utf-8")


def plain(value: Any) -> Any:
    """A value as it reads back from strict JSON."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)


def other_work(manifest_path: Path, inputs: Mapping[str, Any]) -> str | None:
    """How the folder's content differs from the work that `inputs` describe; None if it is vacant or the same work."""
    folder = manifest_path.parent
    if is_vacant(folder):
        return None
    if not manifest_path.exists() and not (folder / _PENDING).exists():
        return f"it is not empty and has no {manifest_path.name}" if folder.is_dir() else "it is a file"
    try:
        return differences(read_manifest(manifest_path)["inputs"], inputs)
    except InputError as error:
        return str(error)


def differences(stored: Mapping[str, Any], asked: Mapping[str, Any]) -> str | None:
    def change(key: str) -> str:
        old, new = ("not given" if side.get(key) is None else side[key] for side in (stored, asked))
        if any(str(value).startswith("sha256:") for value in (old, new)):
            return f"the data of '{key}' differs"
        return f"{key} was {old} and is now {new}"

    asked = plain(asked)
    return "; ".join(change(key) for key in {**stored, **asked} if stored.get(key) != asked.get(key)) or None
