"""When long work saves what it has so far."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

SHORTEST_WAIT = 3.0  # seconds; work that ends sooner writes no checkpoint
LONGEST_FIRST_WAIT = 20.0  # seconds
LONGEST_WAIT = 120.0  # seconds
WORK_PER_SAVE = 30  # seconds of solving for each second of checkpoint, where the longest wait allows
LEAST_WORK_PER_SAVE = 4  # this holds even beyond the longest wait, so that a slow disk cannot stop the solve


class CheckpointSchedule:
    """Checkpoints cost a few percent of the time, and a kill costs at most about two minutes of work.

    `expected_save_seconds` serves until the first checkpoint has been timed.
    """

    def __init__(self, expected_save_seconds: float = 0.0) -> None:
        wait = min(WORK_PER_SAVE * expected_save_seconds, LONGEST_FIRST_WAIT)
        self._due = time.monotonic() + max(wait, SHORTEST_WAIT)

    @property
    def is_due(self) -> bool:
        return time.monotonic() >= self._due

    @contextmanager
    def saving(self) -> Iterator[None]:
        """Time the checkpoint that the block writes, and plan the next one."""
        began = time.monotonic()
        yield
        save_seconds = time.monotonic() - began
        wait = min(WORK_PER_SAVE * save_seconds, LONGEST_WAIT)
        self._due = time.monotonic() + max(wait, LEAST_WORK_PER_SAVE * save_seconds, SHORTEST_WAIT)
