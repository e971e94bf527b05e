"""One entry to every published method."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from typing import Any

from moo.baselines.run import HeuristicRun
from moo.case import Case
from moo.case.case import require_case
from moo.methods import PUBLISHED_METHODS, load, method_named
from moo.options import Options
from moo.schedule import Solution


def parameters_of(method: str, /, **changes: Any) -> dict[str, Any]:
    """A method's parameters: its defaults, with `changes` checked and applied.

    The class `Parameters` in each method's module says what they mean, as `moo.baselines.ga.Parameters` does.

    Parameters
    ----------
    method
        `ga`, `hpso`, `mppd-abc`, `mpso`, `pso` or `ep`.
    **changes
        Values, or their text. `variant="paper"` starts from the paper's printed steps instead of moo's defaults.

    Examples
    --------
    >>> from moo.baselines import parameters_of
    >>> parameters_of("ga", generations="200")["generations"]
    200
    >>> parameters_of("hpso")["elitism"], parameters_of("hpso", variant="paper")["elitism"]
    (True, False)
    """
    return asdict(method_named(method, PUBLISHED_METHODS).read_parameters(changes))


def solve_baseline(
    case: Case,
    method: str,
    *,
    seed: int = 0,
    parameters: Mapping[str, Any] | None = None,
    objective: str = "profit",
    emission_cap: float | None = None,
    emission_price: float = 0.0,
    min_profit: float | None = None,
    time_limit: float | None = None,
) -> Solution:
    """Run a published method once. `moo.solve` does the same, and first checks the options that all methods share.

    Parameters
    ----------
    case : Case
    method : str
        `ga`, `hpso`, `mppd-abc`, `mpso`, `pso` or `ep`.
    seed : int
        The same seed gives the same schedule.
    parameters : mapping, optional
        The method's own; `parameters_of` lists them.
    objective, emission_cap, emission_price, min_profit, time_limit
        As in `moo.solve`: in the case's currency and emission unit, and in seconds.

    Examples
    --------
    >>> import moo
    >>> from moo.baselines import solve_baseline
    >>> solve_baseline(moo.load_case("three-unit"), "mppd-abc").status
    'feasible'
    """
    require_case(case, "solve_baseline")
    options = Options(
        method=method,
        parameters=parameters or {},
        seed=seed,
        emission_cap=emission_cap,
        min_profit=min_profit,
        objective=objective,
        emission_price=emission_price,
        time_limit=time_limit,
    )
    return solve_published(case, options)


def solve_published(case: Case, options: Options, report: Callable[[float | None], None] | None = None) -> Solution:
    """Run the published method that `options` names. `report` is never called, since a heuristic has no gap."""
    return run_published(case, options).result()


def run_published(case: Case, options: Options) -> HeuristicRun:
    """Return the finished run, which knows its evaluations even if it found no schedule."""
    method = method_named(options.method, PUBLISHED_METHODS)
    parameters = method.read_parameters(options.parameters)
    if options.evaluations is not None and hasattr(parameters, "generations"):
        # As many whole generations as the budget pays for, after the first population
        parameters = replace(parameters, generations=options.evaluations // parameters.population - 1)
    run = HeuristicRun(case, options)
    search = load(method.heuristic)
    search(run, parameters)
    return run
