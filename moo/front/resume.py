"""Whether an earlier front is the same run, so that a trace may go on from it."""

from collections.abc import Mapping
from typing import Any

from moo.case import Case
from moo.errors import InputError
from moo.front.front import Front
from moo.options import Options

_SHAPING_OPTIONS = ("method", "points", "emission_cap", "min_profit")


def require_same_run(earlier: Front, case: Case, options: Options, settings: Mapping[str, Any] | None = None) -> None:
    """Raise an InputError that names what has changed. `settings` are the method's own, such as its seed.

    An earlier run's schedules and bounds would be wrong for another case, and its subproblems for other options.
    """
    changed = [] if earlier.case.fingerprint == case.fingerprint else ["case"]
    changed += [name for name in _SHAPING_OPTIONS if earlier.options.get(name) != getattr(options, name)]
    if list(earlier.options.get("cuts") or ()) != list(options.cuts or ()):
        changed.append("list of cuts")
    changed += [name for name, value in (settings or {}).items() if earlier.options.get(name, value) != value]
    if changed:
        raise InputError(f"cannot resume: the earlier run had a different {' and '.join(changed)}")
