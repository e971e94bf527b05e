"""Numba's disk cache, with two changes. Both lean on its private names, which tests/test_jit.py watches."""

import hashlib
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.extending import is_jitted


class KernelCache(FunctionCache):
    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Skip loading the compiler's libraries, SciPy among them: a third of a short run, and of no use here."""
        rtsys.initialize(target_context)
        base: Any = super()
        with base._guard_against_spurious_io_errors():
            return base._load_overload(sig, target_context)

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        """Numba watches only a function's own file, although its callees are compiled into it."""
        base: Any = super()
        return base._index_key(sig, codegen), tuple(map(_digest, sorted(_source_files(self._py_func))))


def _source_files(function: Any) -> set[str]:
    files, waiting = {function.__code__.co_filename}, [function]
    while waiting:
        for callee in [value.py_func for value in waiting.pop().__globals__.values() if is_jitted(value)]:
            if callee.__code__.co_filename not in files:
                files.add(callee.__code__.co_filename)
                waiting.append(callee)
    return files


@cache
def _digest(file: str) -> str:
    return hashlib.sha256(Path(file).read_bytes()).hexdigest()
