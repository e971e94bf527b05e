"""Case folders, run folders, schedules and other people's formats."""

from moo.lazy import lazy_names

# Loaded on first use: reading a case must not pay for the libraries that only importers need.
_HOMES = {
    "bundled_cases": "cases",
    "load_case": "cases",
    "save_case": "cases",
    "load_schedule": "schedules",
    "save_schedule": "schedules",
    "load_front": "runs",
    "save_front": "runs",
}
__all__ = sorted(_HOMES)
__getattr__, __dir__ = lazy_names(__name__, _HOMES)
