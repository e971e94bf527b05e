"""Threads for HiGHS. It releases the GIL, so the main thread stays free to notice Ctrl-C and deadlines.

HiGHS fixes its number of workers for each thread that calls it, at the first solve. So it never runs on a thread of
the caller's, who may use it too, with another number.
"""

import atexit
import threading
from collections.abc import Callable, Iterable
from typing import TypeVar

from moo.exact.deadline import Deadline

_NAME = "moo-proof"  # the command line knows them by it, and does not wait for them
_GRACE = 1.0  # seconds for HiGHS to notice a deadline, before it is left behind
_POLL = 0.1  # seconds between looks at the deadline

Result = TypeVar("Result")


def on_own_thread(work: Callable[[], Result], deadline: Deadline) -> Result | None:
    """Run `work` on a thread of ours, and return its result.

    `work` must watch `deadline`, which is cancelled on the way out, also by Ctrl-C. If it overruns that, it is left
    behind, and the result is None.
    """
    if threading.current_thread().name == _NAME:
        return work()
    results: list[Result] = []
    errors: list[Exception] = []

    def keep_outcome() -> None:
        try:
            results.append(work())
        except Exception as error:
            errors.append(error)

    thread = start_thread(keep_outcome)
    try:
        while thread.is_alive() and not deadline.passed:
            thread.join(_POLL)
    finally:
        stop_threads([thread], deadline)
    if errors:
        raise errors[0]
    return results[0] if results else None


def start_thread(work: Callable[[], object]) -> threading.Thread:
    """Start a thread on which HiGHS may run."""
    thread = threading.Thread(target=work, name=_NAME, daemon=True)
    thread.start()
    return thread


def stop_threads(threads: Iterable[threading.Thread], deadline: Deadline) -> None:
    """Cancel the deadline that these threads work to, and wait a moment for them to end."""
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
