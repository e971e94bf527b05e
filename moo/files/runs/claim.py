"""Choosing and holding the folder that a command writes to, so that no other work is lost."""

import itertools
import logging
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, NamedTuple

from moo.errors import InputError
from moo.files.inputs import inputs_within, require_not_input
from moo.files.runs.folder import (
    file_errors,
    is_vacant,
    other_work,
    read_manifest,
    remove_scratch,
    require_room,
    write_manifest,
)
from moo.files.runs.lock import locked, make_folder
from moo.files.runs.ownership import own_data, own_drawings, require_own

DEFAULT_HOME = Path("runs")

_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)  # Windows has no folder of such a name


class Work(NamedTuple):
    """A run, a study or a sweep that needs a folder."""

    name: str  # of its folder under runs/, if the user names none
    manifest: str  # the name of the file that describes it, such as run.json
    inputs_for: Callable[[Path], Mapping[str, Any]]  # what identifies it, in the terms of that folder's manifest
    files: Collection[str]  # the data files that it cannot do without
    size: int  # bytes
    subfolders: Collection[str] = ()  # patterns of the folders that it fills, such as `case`


class Claim(NamedTuple):
    manifest_path: Path
    inputs: Mapping[str, Any]
    earlier: Mapping[str, Any] | None  # the manifest that the same work left there
    replaces: bool  # the folder holds other work, which the user allowed to be overwritten

    @property
    def folder(self) -> Path:
        return self.manifest_path.parent


@contextmanager
def claim_folder(work: Work, out: Path | None, *, resume: bool = False, force: bool = False) -> Iterator[Claim]:
    """Lock `out`, or a folder under runs/, for the block. A block that saves nothing leaves nothing behind."""
    with ExitStack() as cleanup:
        folder = out or _earlier_folder(work, resume) or _new_folder(work, cleanup)
        cleanup.enter_context(locked(folder))
        require_room(folder, work.size)
        manifest_path = folder / work.manifest
        inputs = work.inputs_for(folder)
        if is_vacant(folder):
            # The manifest comes at once, so that another command can tell whether this is its own work.
            cleanup.callback(_remove_if_alone, manifest_path)
            write_manifest(manifest_path, {"complete": False, "inputs": inputs, "files": []})
            if resume:
                logging.getLogger("moo").warning("Nothing to resume in %s; starting from the beginning.", folder)
            claim = Claim(manifest_path, inputs, None, False)
        elif conflict := other_work(manifest_path, inputs):
            if resume:
                raise InputError(f"cannot resume {folder}: {conflict}")
            if not force:
                advice = "choose another --out, or overwrite it with --force"
                raise InputError(f"{folder} holds other work ({conflict}); {advice}")
            _require_no_input_at_stake(work, manifest_path)
            claim = Claim(manifest_path, inputs, None, True)
        else:
            claim = Claim(manifest_path, inputs, read_manifest(manifest_path), False)
        require_own(folder, [work.manifest, *work.files], own_data(manifest_path))
        remove_scratch(folder)
        yield claim


def _require_no_input_at_stake(work: Work, manifest_path: Path) -> None:
    """Refuse to replace other work if this work has read a part of it."""
    folder = manifest_path.parent
    replaced = {*work.files, *own_data(manifest_path), *own_drawings(manifest_path)}
    for name in inputs_within(folder):
        if name in replaced or any(fnmatchcase(name, f"{pattern}/*") for pattern in work.subfolders):
            require_not_input(folder / name)


def _remove_if_alone(manifest_path: Path) -> None:
    with suppress(OSError, InputError):
        if is_vacant(manifest_path.parent, apart_from=manifest_path.name):
            manifest_path.unlink()


def _earlier_folder(work: Work, resume: bool) -> Path | None:
    """The folder under runs/ that holds this same work."""
    pattern = rf"{re.escape(_stem(work))}(-\d+)?"
    with file_errors("read", DEFAULT_HOME):
        present = [path for path in DEFAULT_HOME.glob("*") if re.fullmatch(pattern, path.name)]
        taken = sorted((path for path in present if not is_vacant(path)), key=lambda path: path.stat().st_mtime)
    for folder in taken:
        if other_work(folder / work.manifest, work.inputs_for(folder)) is None:
            return folder
    if resume and taken:
        return taken[-1]  # the caller refuses it, and says what has changed since this latest run
    return None


def _new_folder(work: Work, cleanup: ExitStack) -> Path:
    """Make the first of NAME, NAME-2, NAME-3... that is free. Two commands at once get different ones."""
    stem = _stem(work)
    names = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
    with file_errors("write", DEFAULT_HOME):
        make_folder(DEFAULT_HOME, cleanup)
        while True:
            folder = DEFAULT_HOME / next(names)
            with suppress(FileExistsError):
                make_folder(folder, cleanup, exist_ok=False)
                return folder


def _stem(work: Work) -> str:
    stem = re.sub(r"[^\w.]+", "-", work.name)[:50].strip("-.") or "run"
    return f"run-{stem}" if _DEVICE.match(stem) else stem
