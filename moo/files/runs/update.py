"""Replacing the data or the drawings in a folder of results, all at once, and without touching a user's files."""

import filecmp
import logging
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from moo.files.runs.folder import DRAWINGS_LIST, folder_update, write_manifest
from moo.files.runs.ownership import (
    own_data,
    own_drawings,
    record_drawings,
    released_drawings,
    require_own,
    users_files,
)

_DISPENSABLE = ("history.csv",)  # if a user's file has this name, the run does without
_NEVER_DRAWN = ("timings.csv", "study-as-run.toml")  # a change in these outdates no figure

_log = logging.getLogger("moo")


class DataUpdate(NamedTuple):
    stage: Path  # the scratch folder to write the new files to
    manifest: dict[str, Any]  # to be filled with the new manifest's content


@contextmanager
def data_update(manifest_path: Path) -> Iterator[DataUpdate]:
    """Replace a folder's data by what the block writes. If the data have changed, the old drawings go too."""
    folder = manifest_path.parent
    stale: list[str] = []
    with folder_update(folder, stale) as stage:
        update = DataUpdate(stage, {})
        yield update
        own = own_data(manifest_path)
        _leave_out(stage, folder, users_files(folder, _DISPENSABLE, own))
        written = _names_in(stage)
        require_own(folder, [manifest_path.name, *written], own)
        if all(_is_unchanged(name, stage, folder) for name in written if name not in _NEVER_DRAWN):
            outdated: set[str] = set()
            record_drawings(folder, [folder / name for name in released_drawings(manifest_path)])
        else:
            outdated = own_drawings(manifest_path)
            stale += [*outdated, DRAWINGS_LIST]
        stale += own
        write_manifest(stage / manifest_path.name, {**update.manifest, "files": written})
    _tell_of_removal(folder, outdated)


@contextmanager
def drawings_update(manifest_path: Path, *, replaces_all: bool = False) -> Iterator[Path]:
    """Yield a scratch folder to draw into. With `replaces_all`, the drawings that are not made again go."""
    folder = manifest_path.parent
    own = own_drawings(manifest_path)
    with folder_update(folder, own if replaces_all else ()) as stage:
        yield stage
        _leave_out(stage, folder, users_files(folder, _names_in(stage), own))
        drawn = _names_in(stage)
        with suppress(FileNotFoundError):
            (stage / DRAWINGS_LIST).write_bytes((folder / DRAWINGS_LIST).read_bytes())
        record_drawings(stage, [stage / name for name in drawn])


def remove_results(manifest_path: Path) -> None:
    """Remove a folder's own files, and the folder if nothing else is in it."""
    folder = manifest_path.parent
    names = own_data(manifest_path) | own_drawings(manifest_path) | {DRAWINGS_LIST}
    with folder_update(folder, names):
        pass
    for place in (*(folder / Path(name).parent for name in names if "/" in name), folder):
        with suppress(OSError):
            place.rmdir()


def _names_in(stage: Path) -> list[str]:
    return sorted(path.relative_to(stage).as_posix() for path in stage.rglob("*") if path.is_file())


def _is_unchanged(name: str, stage: Path, folder: Path) -> bool:
    return (folder / name).is_file() and filecmp.cmp(folder / name, stage / name, shallow=False)


def _leave_out(stage: Path, folder: Path, names: Collection[str]) -> None:
    for name in names:
        if (stage / name).exists():
            (stage / name).unlink()
            _log.warning("%s was not written by moo, so it stays; move it to get moo's own.", folder / name)


def _tell_of_removal(folder: Path, names: Collection[str]) -> None:
    """The figure beside the tables needs no word: every run draws it anew."""
    if "report.html" in names:
        _log.warning("%s showed the earlier results, and was removed.", folder / "report.html")
    for kind in ("figures", "tables"):
        if any(name.startswith(f"{kind}/") for name in names):
            _log.warning("moo's %s in %s showed the earlier results, and were removed.", kind, folder / kind)
