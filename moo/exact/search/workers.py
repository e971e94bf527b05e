"""Running several jobs at once."""

from collections.abc import Callable, Sequence
from queue import Empty, SimpleQueue
from typing import Protocol

from moo.exact.deadline import Deadline
from moo.exact.milp.threads import start_thread, stop_threads
from moo.exact.subproblem import Subproblem


class Job(Protocol):
    """Work that shares nothing with other work, and releases the GIL, so that it can run on any thread."""

    subproblem: Subproblem

    @property
    def work_budget(self) -> float: ...
    def run(self, deadline: Deadline) -> None: ...


def run_jobs(
    jobs: Sequence[Job],
    cores: int,
    deadline: Deadline,
    on_progress: Callable[[], None],
    meanwhile: Callable[[], None],
) -> None:
    """Run the jobs in the order given, and return when all have ended or the deadline has passed.

    `meanwhile` runs on this thread, beside the jobs, and counts as one of the cores until it returns.
    """
    shared = Deadline(within=deadline)
    waiting: SimpleQueue[Job] = SimpleQueue()
    ended: SimpleQueue[Exception | None] = SimpleQueue()
    for job in jobs:
        waiting.put(job)

    def work() -> None:
        while not shared.passed:
            try:
                waiting.get_nowait().run(shared)
                ended.put(None)
            except Empty:
                return
            except Exception as error:
                ended.put(error)

    threads = [start_thread(work) for _ in range(min(cores - 1, len(jobs)))]
    try:
        meanwhile()
        if not waiting.empty():
            threads.append(start_thread(work))
        done = 0
        while done < len(jobs) and not shared.passed:
            try:
                error = ended.get(timeout=0.1)
            except Empty:
                on_progress()
                continue
            if error is not None:
                raise error
            done += 1
            on_progress()
    finally:
        stop_threads(threads, shared)
