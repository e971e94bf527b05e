"""A method refuses, by name, every feature of a case that `moo.methods` does not list for it."""

from moo.case import Case
from moo.errors import InputError
from moo.features import LOSSES, VALVE_POINTS, ZONES
from moo.methods import METHODS, PUBLISHED, SWEEPS

# No instance models these. `exact` and `nsga2` hand a case that has any of them to the non-convex dispatch.
DISPATCH_RULES = (VALVE_POINTS, LOSSES, ZONES)


def require_support(case: Case, method: str) -> None:
    """Raise an InputError that names each unsupported feature, where the case uses it, and the methods that can."""
    unsupported = sorted(case.features - METHODS[method].features)
    if unsupported:
        raise InputError(*(f"{case.feature_sources[feature]}: {_refusal(method, feature)}" for feature in unsupported))


def _refusal(method: str, feature: str) -> str:
    if feature in DISPATCH_RULES:
        subject = method if METHODS[method].family == PUBLISHED else "unit commitment"
        advice = "exact, nsga2 and moo.DispatchProblem do, where every unit must run"
        return f"{subject} does not support {feature}; {advice}"
    # "exact" speaks for its sweeps too.
    able = [name for name, other in METHODS.items() if feature in other.features and name not in SWEEPS]
    advice = f"these methods do: {', '.join(able)}" if able else "no method does"
    return f"{method} does not support {feature}; {advice}"
