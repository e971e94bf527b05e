"""The work that is sent to a worker. A task carries all its data, so that a worker needs no shared disk."""

import gc
import pickle
import time
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from moo import __version__
from moo.case import Case
from moo.errors import MooError
from moo.front import trace_front

# Protocol 5 keeps arrays read-only; Numba would compile every loop again for writable ones.
_PROTOCOL = 5


class Task(NamedTuple):
    key: str
    work: Callable[..., Any]
    arguments: Mapping[str, Any]

    def packed(self) -> bytes:
        return pickle.dumps((self.work, self.arguments), _PROTOCOL)


class Outcome(NamedTuple):
    status: str  # `done`, or the status of the error
    reason: str = ""
    value: Any = None
    seconds: float = 0.0


def perform(packed: bytes, version: str) -> bytes:
    """Run a packed task and pack its Outcome. No error of one task escapes to stop the others."""
    started = time.perf_counter()
    try:
        if version != __version__:
            raise MooError(f"the worker has moo {__version__}, but the study runs on moo {version}")
        work, arguments = pickle.loads(packed)
        outcome = Outcome("done", value=work(**arguments))
    except MooError as error:
        outcome = Outcome("failed" if error.exit_status == 2 else error.status, str(error))
    except Exception as error:
        outcome = Outcome("failed", f"{type(error).__name__}: {error}")
    gc.collect()  # Python does not see how much a solver in a reference cycle holds, and would let them pile up
    return pickle.dumps(outcome._replace(seconds=time.perf_counter() - started), _PROTOCOL)


def front_task(key: str, case: Case, options: Mapping[str, Any]) -> Task:
    """One core for each run: the study is what runs side by side, and no result depends on the worker's size."""
    return Task(key, trace_front, {"case": case, **options, "jobs": 1})
