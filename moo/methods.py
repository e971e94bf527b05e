"""The registry of methods: each one's name, parameters, supported features, and the functions that run it.

Help texts, studies and validation all read `METHODS`. Code is named here as `module:name` and imported on first use,
so that `moo --help` can list the methods without loading a numerical library.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any

from moo.errors import InputError
from moo.features import (
    AVAILABILITY,
    CARBON_PRICES,
    CONCAVE,
    COUPLED_STORAGE,
    FUEL_PRICES,
    INITIAL_POWER,
    LIMITS,
    MAX_HOURS,
    MAX_STARTS,
    NOT_CONVEX,
    PLAIN_EMISSION_RULES,
    POLLUTANT_OBJECTIVE,
    POLLUTANT_PRICES,
    STORAGE,
    WARM_STARTS,
)
from moo.parameters import read_parameters
from moo.validation import require_choice

# The families of methods
EXACT = "exact"  # proves its results
EVOLUTIONARY = "evolutionary"  # pymoo's multi-objective algorithms
PUBLISHED = "published"  # a paper's heuristic for one objective


@dataclass(frozen=True, kw_only=True)
class Method:
    """One value of `--method`. The last four fields name code, as `module:name`."""

    name: str
    family: str
    summary: str
    features: frozenset[str]  # what it models in unit commitment; a case with any other feature is refused
    tracer: str | None = None  # (case, options, resume, report) -> Front
    solver: str | None = None  # (case, options, report) -> Solution
    parameters: str | None = None  # a dataclass, written as `moo.parameters` describes
    heuristic: str | None = None  # a paper's steps, which its solver runs: (run, parameters) -> None

    def read_parameters(self, given: Mapping[str, Any]) -> Any:
        """Return the method's dataclass of parameters with the `given` values checked, or None if it has none."""
        if self.parameters is not None:
            return read_parameters(resolve_name(self.parameters), self.name, given)
        if given:
            raise InputError(f"the {self.name} method has no parameter '{next(iter(given))}'")
        return None


# The kernels of the instance carry these, so every engine that is built on them models them.
_IN_THE_KERNELS = frozenset({WARM_STARTS, FUEL_PRICES, CARBON_PRICES, AVAILABILITY, INITIAL_POWER})
_POLLUTANTS_AND_LIMITS = frozenset({POLLUTANT_PRICES, POLLUTANT_OBJECTIVE, PLAIN_EMISSION_RULES, LIMITS})
_STORES = frozenset({STORAGE, COUPLED_STORAGE})
# All that the MILP models. `moo.exact.features` lists those that the faster steps can take too.
_EXACT_FEATURES = _IN_THE_KERNELS | _POLLUTANTS_AND_LIMITS | _STORES | {NOT_CONVEX, CONCAVE, MAX_STARTS, MAX_HOURS}
# A genome has no genes for a store. One that nothing couples is planned with the instance, and joins every schedule.
_EVOLUTIONARY_FEATURES = (
    _IN_THE_KERNELS | _POLLUTANTS_AND_LIMITS | {STORAGE, NOT_CONVEX, CONCAVE, MAX_STARTS, MAX_HOURS}
)
# The papers' repairs know no outages. Their dispatch goes period by period, and so follows prices that vary.
_LAMBDA_DISPATCH_FEATURES = _IN_THE_KERNELS - {AVAILABILITY}
# A dispatch that tries outputs needs no incremental costs, and so no convex curves.
_TRIAL_DISPATCH_FEATURES = _LAMBDA_DISPATCH_FEATURES | {NOT_CONVEX, CONCAVE}


def _exact_sweep(name: str, summary: str) -> Method:
    return Method(
        name=name, family=EXACT, summary=summary, features=_EXACT_FEATURES, tracer="moo.front.exact:trace_exact"
    )


def _published(name: str, summary: str, module: str, features: frozenset[str]) -> Method:
    return Method(
        name=name,
        family=PUBLISHED,
        summary=summary,
        features=features,
        tracer="moo.front.heuristic:trace_heuristic",
        solver="moo.baselines.solve:solve_published",
        parameters=f"moo.baselines.{module}:Parameters",
        heuristic=f"moo.baselines.{module}:search",
    )


_ALL = (
    Method(
        name="exact",
        family=EXACT,
        summary="one schedule with a proven bound",
        features=_EXACT_FEATURES,
        solver="moo.front.single:solve_proven",
    ),
    _exact_sweep("auto", "epsilon-constraint, with the points spread evenly along the front"),
    _exact_sweep("weighted", "weighted sums"),
    _exact_sweep("epsilon", "epsilon-constraint, with evenly spaced emission caps"),
    _exact_sweep("hybrid", "weighted sums under emission caps"),
    Method(
        name="nsga2",
        family=EVOLUTIONARY,
        summary="NSGA-II, NSGA-III or SMS-EMOA",
        features=_EVOLUTIONARY_FEATURES,
        tracer="moo.front.evolved:trace_evolved",
        parameters="moo.front.evolved:Parameters",
    ),
    _published("ga", "adaptive genetic algorithm", "ga", _LAMBDA_DISPATCH_FEATURES),
    _published("hpso", "evolutionary programming, swarm dispatch and a tabu list", "hpso", _TRIAL_DISPATCH_FEATURES),
    # One MPPD table serves all periods, so prices of fuel and carbon cannot vary.
    _published("mppd-abc", "MPPD tables and bee-colony dispatch", "mppd_abc", frozenset({WARM_STARTS, INITIAL_POWER})),
    _published("mpso", "particle swarm with a chaotic inertia", "mpso", _TRIAL_DISPATCH_FEATURES),
    _published("pso", "plain particle swarm", "pso", _TRIAL_DISPATCH_FEATURES),
    _published("ep", "evolutionary programming", "ep", _TRIAL_DISPATCH_FEATURES),
)
METHODS = {method.name: method for method in _ALL}

FRONT_METHODS = tuple(method.name for method in _ALL if method.tracer)  # of `trace_front`, `moo front` and studies
SOLVE_METHODS = tuple(method.name for method in _ALL if method.solver)  # of `solve` and `moo solve`
SWEEPS = tuple(name for name in FRONT_METHODS if METHODS[name].family == EXACT)
PUBLISHED_METHODS = tuple(method.name for method in _ALL if method.family == PUBLISHED)
ALGORITHMS = ("nsga2", "sms-emoa", "nsga3")  # the values of the parameter `algorithm` of the method `nsga2`


def method_named(name: str, among: Sequence[str]) -> Method:
    """Return the method, or raise an InputError that suggests the nearest name `among` those allowed."""
    require_choice("method", name, among)
    return METHODS[name]


def names_a_function(method: Any) -> bool:
    """Whether a method is given as `module:function`, which builds a pymoo algorithm of the user's own."""
    return isinstance(method, str) and ":" in method


def methods_help(names: Sequence[str]) -> str:
    """List methods for a help text, the papers' last.

    >>> from moo.methods import methods_help
    >>> methods_help(["exact", "ga", "pso"])
    "exact, or a paper's: ga, pso."
    """
    own = [name for name in names if name not in PUBLISHED_METHODS]
    published = [name for name in names if name in PUBLISHED_METHODS]
    return f"{', '.join(own)}, or a paper's: {', '.join(published)}."


def load(reference: str | None) -> Any:
    """Import the function that a field of `Method` names."""
    assert reference is not None, "the caller chose among the methods that have this function"
    return resolve_name(reference)
