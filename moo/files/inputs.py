"""The guard that keeps a command from writing over a file that it has read.

Readers call `note_input`, and writers call `require_not_input`. Both do nothing outside `protecting_inputs`, so a
program may still load a case, change it and save it in the same place.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from moo.errors import InputError


@dataclass
class _Guard:
    """Paths are absolute, with links followed."""

    inputs: set[Path] = field(default_factory=set)
    replaceable: set[Path] = field(default_factory=set)


_guard: ContextVar[_Guard | None] = ContextVar("guard", default=None)


@contextmanager
def protecting_inputs() -> Iterator[None]:
    """Within the block, a file that has been read cannot be written."""
    token = _guard.set(_guard.get() or _Guard())
    try:
        yield
    finally:
        _guard.reset(token)


def note_input(*paths: Path) -> None:
    if guard := _guard.get():
        guard.inputs.update(map(_real, paths))


def allow_replacing(path: Path) -> None:
    """Exempt a file that the user asked to have changed, or all the files in such a folder."""
    if guard := _guard.get():
        guard.replaceable.add(_real(path))


def require_not_input(*paths: Path, advice: str = "choose another --out") -> None:
    guard = _guard.get()
    if guard is None:
        return
    for path in paths:
        target = _real(path)
        is_exempt = target in guard.replaceable or target.parent in guard.replaceable
        if not is_exempt and any(_is_same_file(target, one) for one in guard.inputs):
            raise InputError(f"{path} is an input, and the results would overwrite it; {advice}")


def inputs_within(folder: Path) -> list[str]:
    """Return the names of the inputs that lie in a folder or below it, such as `case/units.csv`."""
    guard = _guard.get() or _Guard()
    home = _real(folder)
    return sorted(path.relative_to(home).as_posix() for path in guard.inputs if path.is_relative_to(home))


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _is_same_file(one: Path, other: Path) -> bool:
    """Where the file system ignores case, Units.csv is units.csv."""
    if one != other and one.name.casefold() == other.name.casefold():
        with suppress(OSError):
            return os.path.samefile(one, other)
    return one == other
