"""The one way that loops are compiled: cached on disk, free of the GIL, and safe to interrupt."""

import logging
import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from moo.jit.boxing import SignalSafeCompiler
from moo.jit.cache import attach
from moo.jit.signals import hold_signals_while_compiling

Function = TypeVar("Function", bound=Callable[..., Any])

COMPILING_NOTICE = (
    "Compiling the fast loops that this run needs (20 s to a minute). "
    "They are kept, but another method or kind of case may need a few more."
)

# Numba compiles a callee once more for each literal that it is first called with; this hides a literal from it.
plain_int = cast(Callable[[int], int], np.int64)
# Numba tests each signed index for being negative. In the hottest loops, this spares it the test.
unsigned = cast(Callable[[int], int], np.uint64)


def _known(**shortcuts: bool) -> dict[str, Any]:
    """Those of Numba's undocumented options that this version has. They only save time."""
    options = getattr(getattr(numba.njit(lambda: None), "targetdescr", None), "options", None)
    return {name: value for name, value in shortcuts.items() if hasattr(options, name)}


_OUTER = _known(no_cfunc_wrapper=True)
_NESTED = _known(no_cfunc_wrapper=True, no_cpython_wrapper=True)
_INNER = _known(no_cfunc_wrapper=True, no_cpython_wrapper=True, _nrt=False)


def kernel(function: Function) -> Function:
    """Compile with Numba on the first call, and keep the result on disk where a folder for it can be written.

    From Python, a kernel takes numbers, arrays, tuples and random generators, and returns numbers, arrays and tuples.
    A signal that arrives during a call is handled when the call is over.
    """
    compiled: Any = numba.njit(nogil=True, error_model="numpy", pipeline_class=SignalSafeCompiler, **_OUTER)(function)
    attach(compiled)
    hold_signals_while_compiling(compiled)
    return cast(Function, compiled)


def nested_kernel(function: Function) -> Function:
    """A kernel that only other kernels call. With no entry from Python it compiles sooner, but it may allocate."""
    return _callee(function, **_NESTED)


def inner_kernel(function: Function) -> Function:
    """A kernel that allocates nothing and that only other kernels call; calling it from Python would crash.

    With no entry from Python and no reference counts, it compiles sooner and is cheaper to call.
    """
    return _callee(function, **_INNER)


def inlined_kernel(function: Function) -> Function:
    """An `inner_kernel` that is copied into its callers. Passing a tuple of arrays can cost more than the work."""
    return _callee(function, **_INNER, **_known(forceinline=True))


def _callee(function: Function, **options: bool) -> Function:
    """It is kept on disk too, so that a later process which compiles another caller need not compile it again."""
    compiled = numba.njit(error_model="numpy", **options)(function)
    attach(compiled)
    return cast(Function, compiled)


class _CompileWatch(event.Listener):
    """Times Numba's compiling, and tells the user of the wait once in each process."""

    def __init__(self) -> None:
        self.announced = False
        self.depth = 0  # of nested compiles: a kernel's callees are compiled within it
        self.began = 0.0  # when the outermost compile did
        self.seconds = 0.0  # spent on finished compiles

    def on_start(self, compiling: Any) -> None:
        if not self.announced and compiling.data["dispatcher"].py_func.__module__.startswith("moo."):
            self.announced = True
            logging.getLogger("moo").warning(COMPILING_NOTICE)
        if self.depth == 0:
            self.began = time.monotonic()
        self.depth += 1

    def on_end(self, compiling: Any) -> None:
        if self.depth == 1:
            self.seconds += time.monotonic() - self.began
        self.depth -= 1


_watch = _CompileWatch()
event.register("numba:compile", _watch)


def working_time() -> float:
    """A clock in seconds that stands still while Numba compiles, so that a first run keeps its whole time limit."""
    now = _watch.began if _watch.depth else time.monotonic()
    return now - _watch.seconds
