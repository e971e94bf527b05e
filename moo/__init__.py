"""Checked, proven profit-emission fronts for a power generation company.

>>> import moo
>>> front = moo.trace_front(moo.load_case("ten-unit"), points=10)
>>> round(front.compromise().profit)
55421
"""

from moo.lazy import lazy_names

__version__ = "0.1.0"

# Names load on first use, so that `moo --help` imports no numerical library.
_HOMES = {
    "Case": "case",
    "CommitmentProblem": "evolve",
    "Front": "front",
    "InfeasibleError": "errors",
    "InputError": "errors",
    "MooError": "errors",
    "NoScheduleError": "errors",
    "Schedule": "schedule",
    "Solution": "schedule",
    "check": "schedule",
    "load_case": "files",
    "load_front": "files",
    "load_schedule": "files",
    "solve": "front",
    "trace_front": "front",
}
__all__ = sorted(_HOMES)
__getattr__, __dir__ = lazy_names(
    __name__, _HOMES | dict.fromkeys(("baselines", "evolve", "files", "plot", "study"), "")
)
