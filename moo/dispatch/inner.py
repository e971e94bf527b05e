"""Kernels that only other kernels call."""

from typing import Any, cast

import numba

from moo.jit import Function


def inner_kernel(function: Function) -> Function:
    """Compile without an entry from Python and without reference counts, which is faster to build and to call.

    It may not make or return an array, and may call only its own kind. It is cached as part of its callers.
    """
    options: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return cast(Function, numba.njit(error_model="numpy", **options)(function))
