"""Writing a file so that it is either whole or untouched."""

import os
import sys
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path

from moo.errors import InputError
from moo.files.inputs import require_not_input

_WAITS_FOR_A_HELD_FILE = (0.05, 0.1, 0.2, 0.4, 0.8)  # seconds


def replace_file(source: Path, target: Path) -> None:
    """`os.replace`, which Windows refuses while any program has either file open.

    A virus scanner or a search index lets go within a moment. Excel holds a CSV file until it is closed.
    """
    if sys.platform != "win32":
        return os.replace(source, target)
    for seconds in _WAITS_FOR_A_HELD_FILE:
        with suppress(PermissionError):
            return os.replace(source, target)
        time.sleep(seconds)
    try:
        os.replace(source, target)
    except PermissionError as error:
        cause = f"{target.name} is read-only or open in another program, such as Excel; close it and try again"
        raise PermissionError(error.errno, cause) from error


@contextmanager
def atomic_path(path: str | PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, and move it to `path` when the block ends without an error."""
    target = Path(path)
    require_not_input(target)
    scratch = target.parent / f".partial-{uuid.uuid4().hex[:12]}{target.suffix}"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        replace_file(scratch, target)
    except OSError as error:
        raise InputError(f"cannot write {target}: {error.strerror or error}") from error
    finally:
        with suppress(OSError):
            scratch.unlink()
