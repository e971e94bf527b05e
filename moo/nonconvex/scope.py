"""Which cases are dispatch problems of this kind, and the rules that such a case must do without."""

from collections.abc import Iterator

import numpy as np

from moo.case import Case
from moo.errors import InputError
from moo.features import CONCAVE, INITIAL_POWER, WARM_STARTS
from moo.instance.support import DISPATCH_RULES

_SUPPORTED = (*DISPATCH_RULES, CONCAVE, INITIAL_POWER, WARM_STARTS)


def has_dispatch_rules(case: Case) -> bool:
    return any(rule in case.features for rule in DISPATCH_RULES)


def require_dispatch_case(case: Case) -> None:
    """Refuse, by name, every rule that is not modelled."""
    rules = " and ".join(rule for rule in DISPATCH_RULES if rule in case.features)
    subject = f"a case with {rules}" if rules else "a dispatch problem"
    problems = [f"{subject} {fault}" for fault in _faults(case)]
    if problems:
        raise InputError(*problems)


def _faults(case: Case) -> Iterator[str]:
    units, market, settings = case.units, case.market, case.settings
    for unit in np.flatnonzero(~units.must_run)[:1]:
        yield f"needs every unit on, but unit '{units.names[unit]}' may be off; set must_run to 1 for all units"
    if settings.demand != "serve":
        yield 'needs its demand served; set demand = "serve" in case.toml'
    unsupported = {feature: source for feature, source in case.feature_sources.items() if feature not in _SUPPORTED}
    for unit in np.flatnonzero([curve is not None for curve in units.curves])[:1]:
        unsupported["piecewise curves"] = f"unit '{units.names[unit]}'"
    for unit in np.flatnonzero(units.emission_exp_scale < 0)[:1]:
        unsupported["a negative emission_exp_scale"] = f"unit '{units.names[unit]}'"
    for rule, column, used in (
        ("reserve", "reserve", market.reserve > 0),
        ("purchases", "buy_limit", market.buy_limit > 0),
        ("emission limits by period", "emission_limit", np.isfinite(market.emission_limit)),
    ):
        if used.any():
            unsupported[rule] = f"market.csv, column {column}"
    if settings.allowance is not None:
        unsupported["allowances"] = "case.toml, key allowance"
    for feature, source in unsupported.items():
        yield f"cannot be solved with {feature} ({source})"
