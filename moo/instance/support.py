"""What each method supports beyond the basic model. It refuses every other feature by name."""

from moo.case import Case
from moo.case.features import (
    AVAILABILITY,
    CARBON_PRICES,
    CONCAVE,
    FUEL_PRICES,
    INITIAL_POWER,
    LOSSES,
    MAX_HOURS,
    MAX_STARTS,
    NOT_CONVEX,
    VALVE_POINTS,
    WARM_STARTS,
    ZONES,
)
from moo.errors import InputError

# The kernels of the instance carry these, so every engine that is built on them models them.
_IN_THE_KERNELS = frozenset({WARM_STARTS, FUEL_PRICES, CARBON_PRICES, AVAILABILITY})
# The MILP models these, but some relaxations only bound them, or ignore them. Only a feature that forbids schedules or
# adds cost may stand here: leaving it out then loosens a bound, and cannot make it wrong.
_RELAXED = frozenset({NOT_CONVEX, CONCAVE, MAX_STARTS, MAX_HOURS})
# The papers' repairs know no outages. Their searches dispatch period by period, and so follow prices that vary.
_PRICED = _IN_THE_KERNELS - {AVAILABILITY}
_BY_TRIAL = _PRICED | {NOT_CONVEX, CONCAVE}  # trying outputs needs no incremental costs
# No instance models these. `exact` and `nsga2` hand a case that has any of them to `moo.nonconvex`.
DISPATCH_RULES = (VALVE_POINTS, LOSSES, ZONES, INITIAL_POWER)

SUPPORTED: dict[str, frozenset[str]] = {
    "exact": _IN_THE_KERNELS | _RELAXED,
    "nsga2": _IN_THE_KERNELS | {NOT_CONVEX, CONCAVE, MAX_STARTS, MAX_HOURS},
    "ga": _PRICED,
    "hpso": _BY_TRIAL,
    "mppd-abc": frozenset({WARM_STARTS}),  # one table serves all periods
    "mpso": _BY_TRIAL,
    "pso": _BY_TRIAL,
    "ep": _BY_TRIAL,
}


def require_support(case: Case, method: str) -> None:
    problems = []
    for feature in sorted(case.features - SUPPORTED[method]):
        able = [name for name, features in SUPPORTED.items() if feature in features]
        advice = f"these methods do: {', '.join(able)}" if able else "no method does"
        subject = method
        if feature in DISPATCH_RULES:
            subject = "unit commitment" if method in ("exact", "nsga2") else method
            advice = "exact, nsga2 and moo.DispatchProblem do, where every unit must run"
        problems.append(f"{case.feature_sources[feature]}: {subject} does not support {feature}; {advice}")
    if problems:
        raise InputError(*problems)
