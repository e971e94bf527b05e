"""Running proofs on threads. HiGHS releases the GIL, and the main thread stays free to notice Ctrl-C."""

import atexit
import threading
from collections.abc import Callable, Sequence
from queue import Empty, SimpleQueue

from moo.exact.goal import Deadline
from moo.exact.proof import Proof

THREAD_NAME = "moo-proof"
_GRACE = 1.0  # seconds to wait for HiGHS to notice a deadline, before leaving it behind


def run_proofs(proofs: Sequence[Proof], jobs: int, deadline: Deadline, tick: Callable[[int], None]) -> None:
    """Run in the order given, each with a fair share of the time left. `tick` hears how many are done."""
    shared = Deadline(within=deadline)
    waiting: SimpleQueue[tuple[int, Proof]] = SimpleQueue()
    ended: SimpleQueue[Exception | None] = SimpleQueue()
    for entry in enumerate(proofs):
        waiting.put(entry)

    def work() -> None:
        while not shared.passed:
            try:
                index, proof = waiting.get_nowait()
                proof.run(shared.share(min(1.0, 3 * jobs / (len(proofs) - index))))
                ended.put(None)
            except Empty:
                return
            except Exception as error:
                ended.put(error)

    threads = [threading.Thread(target=work, name=THREAD_NAME, daemon=True) for _ in range(min(jobs, len(proofs)))]
    try:
        for thread in threads:
            thread.start()
        done = 0
        while done < len(proofs) and not shared.passed:
            try:
                error = ended.get(timeout=0.1)
            except Empty:
                tick(done)
                continue
            if error is not None:
                raise error
            done += 1
            tick(done)
    finally:
        shared.cancel()
        grace = Deadline(_GRACE)
        for thread in threads:
            if thread.is_alive():
                thread.join(grace.left())


@atexit.register
def _wait_for_stragglers() -> None:
    """A thread that returns from HiGHS while Python shuts down would abort the process."""
    for thread in threading.enumerate():
        if thread.name == THREAD_NAME:
            thread.join()
