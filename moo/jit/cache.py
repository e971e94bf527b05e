"""Compiled kernels on disk. Whatever goes wrong here costs a compile and one notice, never a result.

Numba's own cache does not fit. It watches only a function's own file, although callees and constants are compiled
in; it loads damaged machine code unchecked; and it writes its index before the code, so a full disk leaves the index
pointing at old code. Here each file is named after all that went into it, and begins with its checksum.

Numba has no public way to save and load a compiled function. Its private names are used only in `attach`, `_pack` and
`_unpack`. Where they fail, kernels are compiled in each process; tests/test_jit.py notices that.
"""

import hashlib
import logging
import os
import pickle
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
import numpy as np

from moo.jit.boxing import BOXING_VERSION
from moo.jit.fingerprint import describe_type, digest, first_fingerprint, present_fingerprint

_VERSIONS_KEPT = 6  # of one kernel: several branches, environments or kinds of processor may share a folder
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_UNRELATED_SETTINGS = ("NUMBA_CACHE_DIR", "NUMBA_NUM_THREADS")
_troubles: list[str] = []


def attach(kernel: Any) -> None:
    with suppress(AttributeError):
        kernel._cache = _KernelCache(kernel, kernel._cache)


class _KernelCache:
    def __init__(self, kernel: Any, no_cache: Any) -> None:
        self._kernel, self._no_cache = kernel, no_cache

    def __getattr__(self, name: str) -> Any:
        """To whatever else Numba asks, answer as a function without a cache does."""
        return getattr(self._no_cache, name)

    def load_overload(self, *arguments: Any, **named: Any) -> Any:
        try:
            return self._load(*arguments, **named)
        except Exception as error:
            _notice(f"Cannot use the cache of compiled loops ({error}); compiling them again.")
            return None

    def save_overload(self, *arguments: Any, **named: Any) -> None:
        try:
            self._save(*arguments, **named)
        except Exception as error:
            _notice(
                f"Cannot keep the compiled loops ({error}), so the next run compiles them again. "
                "NUMBA_CACHE_DIR names the folder for them."
            )

    def _load(self, signature: Any, context: Any) -> Any:
        name = self._file_name(signature, context)
        for folder in self._folders():
            try:
                content = (folder / name).read_bytes()
            except OSError:
                continue
            checksum, packed = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            if checksum == hashlib.sha256(packed).digest():
                return _unpack(packed, context)
        return None

    def _save(self, signature: Any, compiled: Any) -> None:
        if first_fingerprint(self._kernel) != present_fingerprint(self._kernel):
            return  # a constant was changed in this process, so the code may hold either value
        name, packed = self._file_name(signature, compiled.target_context), _pack(compiled)
        failures = []
        for folder in self._folders():
            try:
                return _write(folder / name, hashlib.sha256(packed).digest() + packed)
            except OSError as error:
                failures.append(f"{folder}: {error.strerror or error}")
        raise OSError("; ".join(failures))

    def _file_name(self, signature: Any, context: Any) -> str:
        function = self._kernel.py_func
        kinds = [describe_type(kind) for kind in getattr(signature, "args", signature)]
        settings = {
            key: os.environ[key] for key in os.environ if key[:6] == "NUMBA_" and key not in _UNRELATED_SETTINGS
        }
        tools = (
            BOXING_VERSION,
            sys.version,
            numba.__version__,
            np.__version__,
            context.codegen().magic_tuple(),
            sorted(settings.items()),
        )
        role = digest(function.__module__, function.__qualname__, kinds, getattr(signature, "return_type", None))
        return f"{function.__name__}-{role[:8]}-{digest(role, first_fingerprint(self._kernel), tools)}.nbc"

    def _folders(self) -> Iterator[Path]:
        if chosen := os.environ.get("NUMBA_CACHE_DIR"):
            yield Path(chosen, "moo")
            return
        yield Path(self._kernel.py_func.__code__.co_filename).parent / "__pycache__"
        from platformdirs import user_cache_path

        yield user_cache_path("pbuc-moo", appauthor=False)


def _pack(compiled: Any) -> bytes:
    from numba.core.serialize import dumps

    if compiled.library.has_dynamic_globals:
        raise ValueError(f"{compiled.fndesc.qualname} holds an address in this process")
    packed: bytes = dumps(compiled._reduce())
    return packed


def _unpack(packed: bytes, context: Any) -> Any:
    from numba.core.compiler import CompileResult
    from numba.core.runtime import rtsys

    # Numba would load all of the compiler's libraries here, SciPy among them: a third of a short run.
    rtsys.initialize(context)
    return CompileResult._rebuild(context, *pickle.loads(packed))


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_suffix(f".{os.urandom(4).hex()}")
    try:
        scratch.write_bytes(content)
        os.replace(scratch, path)
    finally:
        with suppress(OSError):
            scratch.unlink()
    with suppress(OSError):
        versions = sorted(path.parent.glob(f"{path.name.rpartition('-')[0]}-*"), key=os.path.getmtime)
        for old in versions[:-_VERSIONS_KEPT]:
            old.unlink()


def _notice(message: str) -> None:
    if not _troubles:
        logging.getLogger("moo").warning("%s", message)
    _troubles.append(message)
