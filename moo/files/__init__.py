"""Case folders, run folders, schedules and other people's formats."""

from importlib import import_module
from typing import Any

# Loaded on first use: reading a case must not pay for the libraries that only importers need.
_HOMES = {
    "bundled_cases": "moo.files.cases",
    "load_case": "moo.files.cases",
    "save_case": "moo.files.cases",
    "load_schedule": "moo.files.schedules",
    "save_schedule": "moo.files.schedules",
    "load_front": "moo.files.runs",
    "save_front": "moo.files.runs",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'moo.files' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
