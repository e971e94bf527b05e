"""One writer at a time in a folder of results.

The lock is the operating system's, so it ends with the process that holds it. A lock file that a killed run has left
blocks nothing.
"""

import errno
import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from moo.errors import InputError
from moo.files.runs.folder import LOCK_FILE, file_errors

_NO_LOCKS_HERE = (errno.ENOLCK, errno.EOPNOTSUPP)  # as some network drives answer


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold a folder for the block, or refuse it at once if another run holds it. It is made if it is missing."""
    import filelock

    lock_file = folder / LOCK_FILE
    with ExitStack() as cleanup:
        with file_errors("write", folder):
            make_folder(folder, cleanup)
            try:
                cleanup.enter_context(filelock.FileLock(lock_file, blocking=False))
            except filelock.Timeout:
                raise InputError(f"{folder} is in use by another run; wait for it, or choose another folder") from None
            except OSError as error:
                if error.errno not in _NO_LOCKS_HERE:
                    raise
                logging.getLogger("moo").warning("%s cannot be locked; start no second run into it.", folder)
        # The file goes while the lock is still held. Afterwards, it could be the next run's.
        cleanup.callback(_remove_quietly, lock_file)
        yield


def make_folder(folder: Path, cleanup: ExitStack, *, exist_ok: bool = True) -> None:
    """Make a folder and its parents. `cleanup` removes them again if they are still empty."""
    if exist_ok and folder.is_file():
        raise InputError(f"cannot write {folder}: it is a file")
    missing = [place for place in (folder, *folder.parents) if not place.exists()]
    folder.mkdir(parents=True, exist_ok=exist_ok)
    for place in reversed(missing):
        cleanup.callback(_remove_quietly, place)


def _remove_quietly(path: Path) -> None:
    with suppress(OSError):
        if path.is_dir():
            path.rmdir()
        else:
            path.unlink()
