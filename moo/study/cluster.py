"""Running tasks on a Dask cluster."""

import logging
import pickle
import re
import time
import uuid
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pkgutil import resolve_name
from queue import Empty, SimpleQueue
from typing import Any

from moo import __version__
from moo.errors import InputError
from moo.study.tasks import Outcome, Task, perform

CONNECT_SECONDS = 10
_LOOK_SECONDS = 2.0  # between two looks at the cluster's size


class DaskWorkers:
    """The workers of a running scheduler. Dask gives a lost worker's tasks to the others."""

    def __init__(self, address: str) -> None:
        # Dask would take a bare number for a host, and no address at all as a wish for a new cluster.
        if not re.fullmatch(r"(\w+://)?[^\s/]+:\d{1,5}/?", address):
            raise InputError(f"'{address}' is not a scheduler's address; it looks like tcp://127.0.0.1:8786")
        try:
            from distributed import Client
        except ImportError as error:
            raise InputError("a scheduler needs the extra dask: in moo's folder, run pip install '.[dask]'") from error
        self._address = address
        self._running: dict[Any, str] = {}
        try:
            self._client: Any = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from error
        try:
            self._require_same_version()
        except BaseException:
            self.close()
            raise

    def outcomes(self, tasks: Iterable[Task]) -> Iterator[tuple[str, Outcome]]:
        """Each task's key and outcome, as they finish. Only a few tasks for each worker exist at a time."""
        waiting, running = iter(tasks), self._running
        finished: SimpleQueue[Any] = SimpleQueue()
        threads, looked = -1, -_LOOK_SECONDS
        while True:
            if time.monotonic() - looked >= _LOOK_SECONDS:
                before, threads, looked = threads, self._threads(), time.monotonic()
                if before and not threads:
                    logging.getLogger("moo").warning("The scheduler at %s has no workers; waiting.", self._address)
            while len(running) < 2 * threads + 2 and (task := next(waiting, None)):
                self._require_scheduler()
                key = f"moo-{task.key}-{uuid.uuid4().hex}"
                future = self._client.submit(perform, task.packed(), __version__, key=key)
                running[future] = task.key
                future.add_done_callback(finished.put)
            if not running:
                return
            with suppress(Empty):
                future = finished.get(timeout=0.5)
                outcome = self._outcome(future)
                future.release()
                yield running.pop(future), outcome

    def close(self) -> None:
        """The scheduler drops the tasks of a client that has left."""
        self._running.clear()
        with suppress(OSError):
            self._client.close(timeout=2)

    def _require_same_version(self) -> None:
        """Another release could give other numbers. A worker that joins later refuses each task itself."""
        try:
            answers = self._client.run(resolve_name, "moo:__version__", on_error="return")
        except OSError as error:
            raise self._lost() from error
        problems = []
        for address, answer in answers.items():
            if isinstance(answer, ImportError):
                problems.append(f"the Dask worker at {address} has no moo; install moo {__version__} there")
            elif isinstance(answer, str) and answer != __version__:
                problems.append(f"the Dask worker at {address} has moo {answer}; install moo {__version__} there")
        if problems:
            raise InputError(*problems)

    def _threads(self) -> int:
        self._require_scheduler()
        try:
            return sum(self._client.nthreads().values())
        except OSError as error:
            raise self._lost() from error

    def _outcome(self, future: Any) -> Outcome:
        try:
            outcome: Outcome = pickle.loads(future.result())
        except Exception as error:
            self._require_scheduler()
            return Outcome("failed", f"on the cluster: {type(error).__name__}: {error}")
        return outcome

    def _require_scheduler(self) -> None:
        if self._client.status != "running":
            raise self._lost()

    def _lost(self) -> InputError:
        return InputError(f"lost the Dask scheduler at {self._address}; the finished runs are kept for --resume")
