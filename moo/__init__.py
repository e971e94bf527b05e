"""Checked, proven profit-emission fronts for a power generation company.

>>> import moo
>>> front = moo.trace_front(moo.load_case("ten-unit"), points=10)
>>> round(front.compromise().profit)
55421
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# Names load on first use, so that `moo --help` imports no numerical library.
_HOMES = {
    "Case": "moo.case",
    "CommitmentProblem": "moo.evolve",
    "Front": "moo.front",
    "InfeasibleError": "moo.errors",
    "InputError": "moo.errors",
    "MooError": "moo.errors",
    "NoScheduleError": "moo.errors",
    "Schedule": "moo.schedule",
    "Solution": "moo.schedule",
    "check": "moo.schedule",
    "load_case": "moo.files",
    "load_front": "moo.files",
    "load_schedule": "moo.files",
    "solve": "moo.front",
    "trace_front": "moo.front",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'moo' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
