"""The fingerprint of an algorithm object, which tells whether two runs are the same work.

It covers the algorithm's settings, its operators, and the code of the user's own classes and functions among them.
The classes and functions of installed packages count by name alone.
"""

import dis
import hashlib
import inspect
import site
import sys
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem

from moo.case import Case
from moo.schedule import Solution

_PLAIN = (type(None), bool, int, float, complex, str, bytes)
_OPAQUE_PACKAGES = sys.stdlib_module_names | {"numpy", "scipy", "numba"}  # their objects count by type alone
_ONLOOKERS = ("output", "display", "callback")  # attributes of an algorithm that watch its run


def fingerprint_of(value: Any) -> str:
    """Return a digest of an algorithm or an operator that is the same in every process, as a pickle's is not."""
    return "sha256:" + hashlib.sha256(repr(_Walk().describe(value)).encode()).hexdigest()


def user_modules_of(value: Any) -> set[str]:
    """Return the names of the user's own modules that hold the code of an algorithm."""
    walk = _Walk()
    walk.describe(value)
    return walk.user_modules


class _Walk:
    """Describes an object and all that it holds as plain values, and notes the user's modules that it meets."""

    def __init__(self) -> None:
        self.user_modules: set[str] = set()
        self._seen: dict[int, Any] = {}  # holds each object, so that no other takes its id

    def describe(self, value: Any) -> Any:
        if isinstance(value, _PLAIN):
            return value
        if isinstance(value, np.ndarray | np.generic):
            return self.describe(value.tolist())
        if isinstance(value, list | tuple):
            return [self.describe(item) for item in value]
        if isinstance(value, set | frozenset):
            return sorted(repr(self.describe(item)) for item in value)
        if isinstance(value, Mapping):
            return [self.describe(pair) for pair in value.items()]
        if isinstance(value, Solution):
            return value.profit, value.emission
        if isinstance(value, Case):
            return value.fingerprint
        if isinstance(value, CodeType):
            return value.co_code, value.co_names, self.describe(value.co_consts)
        if isinstance(value, MethodType):
            return self.describe((value.__func__, value.__self__))
        if isinstance(value, partial):
            return self.describe((value.func, value.args, value.keywords))
        if isinstance(value, ModuleType):
            self._note_module(value.__name__)
            return value.__name__
        if isinstance(value, type | FunctionType):
            return self._describe_code(value)
        return self._describe_object(value)

    def _describe_object(self, value: Any) -> Any:
        kind = type(value)
        if callable(value) and hasattr(value, "__wrapped__"):  # a static method, or a cached or compiled function
            return self.describe(value.__wrapped__)
        is_opaque = _package_of(kind.__module__) in _OPAQUE_PACKAGES or isinstance(value, Problem)
        if is_opaque or not self._is_new(value):
            return kind.__name__
        attributes = dict(getattr(value, "__dict__", {}))
        if isinstance(value, Algorithm):
            attributes = {name: item for name, item in attributes.items() if name not in _ONLOOKERS}
        return self.describe(kind), self.describe(attributes)

    def _describe_code(self, value: type | FunctionType) -> Any:
        name = value.__qualname__
        if not self._is_new(value):
            return name
        if not self._note_module(value.__module__ or "builtins"):
            # One of pymoo's decorators gives all its functions one name, and keeps the real one in the closure.
            return name, self.describe(_closure_of(value)) if isinstance(value, FunctionType) else None
        if isinstance(value, type):
            members = {key: item for key, item in vars(value).items() if callable(item) or not key.startswith("_")}
            return name, self.describe(value.__bases__), self.describe(members)
        closure = _closure_of(value)
        # A list or a dict among the globals is left out: it may be a log, which changes as the algorithm runs.
        used = {key: value.__globals__[key] for key in _names_in(value.__code__) if key in value.__globals__}
        constants = {key: item for key, item in used.items() if not isinstance(item, list | dict | set)}
        return name, self.describe((value.__code__, value.__defaults__, value.__kwdefaults__, closure, constants))

    def _note_module(self, name: str) -> bool:
        """Return whether the module is the user's."""
        if _is_installed(name):
            return False
        self.user_modules.add(name)
        return True

    def _is_new(self, value: Any) -> bool:
        is_new = id(value) not in self._seen
        self._seen[id(value)] = value
        return is_new


def _package_of(module_name: str) -> str:
    return module_name.partition(".")[0]


def _is_installed(module_name: str) -> bool:
    """Whether a module belongs to Python or to an installed package, and is not a file or a notebook of the user's."""
    if module_name == "__main__":
        return False
    if _package_of(module_name) in _OPAQUE_PACKAGES | {"moo", "pymoo"}:
        return True
    file = getattr(sys.modules.get(module_name), "__file__", None)
    folders = [*site.getsitepackages(), site.getusersitepackages()]
    return file is not None and any(Path(file).is_relative_to(folder) for folder in folders)


def _closure_of(function: FunctionType) -> Mapping[str, Any]:
    return inspect.getclosurevars(function).nonlocals


def _names_in(code: CodeType) -> Iterator[str]:
    """Yield the global names that a function reads, in its inner functions and comprehensions too."""
    yield from (step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL")
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)
