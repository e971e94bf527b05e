"""Which cases need the non-convex dispatch, and which other rules it refuses."""

from collections.abc import Iterator

import numpy as np

from moo.case import Case
from moo.errors import InputError
from moo.features import CONCAVE, INITIAL_POWER, WARM_STARTS
from moo.instance.support import DISPATCH_RULES

_SUPPORTED = (*DISPATCH_RULES, CONCAVE, INITIAL_POWER, WARM_STARTS)


def has_dispatch_rules(case: Case) -> bool:
    """Return whether the case has valve points, losses or prohibited zones."""
    return any(rule in case.features for rule in DISPATCH_RULES)


def require_dispatch_case(case: Case) -> None:
    """Refuse, by name, every rule that is not modelled."""
    rules = " and ".join(rule for rule in DISPATCH_RULES if rule in case.features)
    subject = f"a case with {rules}" if rules else "a dispatch problem"
    problems = [f"{subject} {reason}" for reason in _reasons_to_refuse(case)]
    if problems:
        raise InputError(*problems)


def _reasons_to_refuse(case: Case) -> Iterator[str]:
    """Yield the second half of each error message."""
    if not case.units.must_run.all():
        name = case.units.names[np.flatnonzero(~case.units.must_run)[0]]
        yield f"needs every unit on, but unit '{name}' may be off; set must_run to 1 for all units"
    if case.settings.demand != "serve":
        yield 'needs its demand served; set demand = "serve" in case.toml'
    for rule, source in _unsupported_rules(case).items():
        yield f"cannot be solved with {rule} ({source})"


def _unsupported_rules(case: Case) -> dict[str, str]:
    """Return each rule of the case that is not modelled, with the place where the case first states it."""
    units = case.units
    market = case.market
    unsupported = {feature: source for feature, source in case.feature_sources.items() if feature not in _SUPPORTED}
    for rule, by_unit in (
        ("piecewise curves", [curve is not None for curve in units.curves]),
        ("a negative emission_exp_scale", units.emission_exp_scale < 0),
    ):
        if any(by_unit):
            unsupported[rule] = f"unit '{units.names[np.flatnonzero(by_unit)[0]]}'"
    for rule, column, by_period in (
        ("reserve", "reserve", market.reserve > 0),
        ("purchases", "buy_limit", market.buy_limit > 0),
        ("emission limits by period", "emission_limit", np.isfinite(market.emission_limit)),
    ):
        if by_period.any():
            unsupported[rule] = f"market.csv, column {column}"
    if case.settings.allowance is not None:
        unsupported["allowances"] = "case.toml, key allowance"
    return unsupported
