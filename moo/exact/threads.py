"""Threads for HiGHS. It releases the GIL, so the main thread stays free to notice Ctrl-C and deadlines."""

import atexit
import threading
from collections.abc import Callable, Iterable

from moo.exact.goal import Deadline

_NAME = "moo-proof"  # the command line knows them by it, and does not wait for them
_GRACE = 1.0  # seconds for HiGHS to notice a deadline, before it is left behind


def start_thread(work: Callable[[], object]) -> threading.Thread:
    thread = threading.Thread(target=work, name=_NAME, daemon=True)
    thread.start()
    return thread


def stop_threads(threads: Iterable[threading.Thread], deadline: Deadline) -> None:
    """Cancel the deadline that they work to, and give them a moment."""
    deadline.cancel()
    grace = Deadline(_GRACE)
    for thread in threads:
        thread.join(grace.left())


@atexit.register
def _wait_for_stragglers() -> None:
    """A thread that returns from HiGHS while Python shuts down would abort the process."""
    for thread in threading.enumerate():
        if thread.name == _NAME:
            thread.join()
