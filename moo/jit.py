"""The one way that loops are compiled: cached on disk, free of the GIL, with a notice when compiling starts."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile with Numba.

    The cache follows the function's own file only: after editing a kernel that others call, run `make clean`.
    """
    return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


class _CompileNotice(event.Listener):
    said = False

    def on_start(self, compiling: Any) -> None:
        if not self.said and compiling.data["dispatcher"].py_func.__module__.startswith("moo."):
            self.said = True
            logging.getLogger("moo").warning("First use: compiling the fast loops (up to 20 s). Later runs skip this.")

    def on_end(self, compiling: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
