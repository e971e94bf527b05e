"""Standard output and standard error that may fail without ending the work.

A reader that has gone, as after `| head`, changes nothing: the command finishes, saves and exits as it would have.
"""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO

from moo.errors import InputError

# A closed pipe, which Windows reports as EINVAL, or a terminal that has hung up.
_READER_HAS_GONE = (errno.EPIPE, errno.EINVAL, errno.EIO)


class TolerantStream:
    """Stands in for a text stream, and drops all output from its first failure on."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._failure: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._noting_failure():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._noting_failure():
            self._stream.flush()

    def require_delivered(self) -> None:
        """Raise if output that someone is waiting for was lost, as on a full disk."""
        self.flush()
        if self._failure is not None and self._failure.errno not in _READER_HAS_GONE:
            raise InputError(f"cannot write to standard output: {self._failure.strerror}")

    @contextmanager
    def _noting_failure(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self._failure = self._failure or error
            # Python would fail once more when it empties the stream's buffer at exit.
            with suppress(OSError), open(os.devnull, "w") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())


@contextmanager
def tolerant_streams() -> Iterator[TolerantStream]:
    """Replace both streams within the block, and yield standard output."""
    with open(os.devnull, "w", encoding="utf-8") as nowhere:  # for a stream that was closed from the start
        output: Any = TolerantStream(sys.stdout or nowhere)
        messages: Any = TolerantStream(sys.stderr or nowhere)
        with redirect_stdout(output), redirect_stderr(messages):
            try:
                yield output
            finally:
                output.flush()
                messages.flush()
