"""`solve`: one schedule for one objective."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from moo.case import Case
from moo.front.rounded import within_rounding
from moo.methods import EXACT, METHODS, SOLVE_METHODS, load, method_named
from moo.notebook.progress import notebook_bar
from moo.options import Options
from moo.schedule import Solution
from moo.validation import read_flag


def solve(
    case: Case,
    *,
    objective: str = "profit",
    emission_cap: float | None = None,
    emission_price: float = 0.0,
    min_profit: float | None = None,
    method: str = "exact",
    gap: float = 1e-6,
    seed: int = 0,
    time_limit: float | None = None,
    keep_going: bool = False,
    progress: Callable[[float | None], None] | None = None,
    **parameters: Any,
) -> Solution:
    """Find one schedule: of most profit, or of least emission. Ties go to the other objective.

    Parameters
    ----------
    case : Case
    objective : str
        `profit` maximises `profit - emission_price x emission`, and `emission` minimises emission.
    emission_cap : float, optional
        The most total emission, in the case's emission unit.
    emission_price : float
        In currency per emission unit, on top of any carbon price in the case. The reported profit never includes it.
    min_profit : float, optional
        The least profit, in the case's currency.
    method : str
        `exact`, or a published heuristic, which proves nothing: `ga`, `hpso`, `mppd-abc`, `mpso`, `pso` or `ep`.
    gap : float
        Prove the objective to this share of its size.
    seed : int
        Of the heuristics.
    time_limit : float, optional
        Seconds after which the best schedule so far comes back, with its true gap. The compiling of a first run does
        not count.
    keep_going : bool
        Without a time limit, a proof whose gap has stopped shrinking ends as if time had run out. True lets it go on.
    progress : callable, optional
        Called between the exact method's steps with the gap so far, or None. Without it, a notebook shows a bar.
    **parameters
        A heuristic's own; `moo.parameters_of` lists them.

    Returns
    -------
    Solution
        Its `bound` is on the objective: an upper limit on profit less the emission price, or a lower limit on emission.

    Raises
    ------
    InfeasibleError
        When no schedule obeys the rules.
    NoScheduleError
        When time ran out before the first schedule.

    Examples
    --------
    >>> import moo
    >>> capped = moo.solve(moo.load_case("ten-unit"), emission_cap=20_000)
    >>> capped.status, round(capped.profit), round(capped.emission)
    ('optimal', 92865, 20000)
    """
    chosen = method_named(method, SOLVE_METHODS)
    options = Options(
        method=method,
        parameters=parameters,
        seed=seed,
        emission_cap=emission_cap,
        min_profit=min_profit,
        objective=objective,
        emission_price=emission_price,
        gap=gap,
        time_limit=time_limit,
        keep_going=read_flag("keep_going", keep_going),
    )
    options.validate()
    title = "Solving" if chosen.family == EXACT else f"Solving with {method}"
    with notebook_bar(title, progress is None) as bar:
        report = progress or (lambda gap: bar.show(title, gap=gap))
        solution: Solution = load(chosen.solver)(case, options, report)
        return solution


def solve_proven(case: Case, options: Options, report: Callable[[float | None], None]) -> Solution:
    """Solve with the exact engine that suits the case. `report` hears the relative gap between steps."""
    from moo.exact.single import solve_exact
    from moo.front.engines import engine_for

    METHODS[options.method].read_parameters(options.parameters)  # it has none, so this refuses any

    def attempt(emission_cap: float | None, min_profit: float | None) -> Solution:
        limited = replace(options, emission_cap=emission_cap, min_profit=min_profit)
        return solve_exact(engine_for(case, options), limited, report)

    return within_rounding(attempt, options.emission_cap, options.min_profit)
