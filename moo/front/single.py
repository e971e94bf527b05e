"""`solve`: one schedule for one objective."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from moo.case import Case
from moo.case.case import require_case
from moo.errors import InfeasibleError, InputError, NoScheduleError
from moo.exact.subproblem import Subproblem
from moo.front.costs import CutCost, cost_of_cut
from moo.front.cuts import COST_ACCURACY, GAP_OF_COST, cap_of_cut, require_cut
from moo.front.look_ahead import solve_window, warn_of_dead_ends
from moo.front.rounded import within_rounding
from moo.jit import working_time
from moo.methods import EXACT, METHODS, SOLVE_METHODS, load, method_named
from moo.notebook.progress import notebook_bar
from moo.options import Options
from moo.schedule import Solution
from moo.validation import read_flag
from moo.window.outlook import Window

if TYPE_CHECKING:
    from moo.exact.bounds import Bounds

_VERTICAL = 1000  # times the mean cost: a steeper line only marks the clean end, and is no price to act on

GapReporter = Callable[[float | None], None]


@dataclass(frozen=True, eq=False, kw_only=True)
class CutSolution(Solution):
    """The result of a solve for a `cut`, with the best-profit schedule from which that is measured."""

    cut: float  # per cent
    best_profit: Solution = field(repr=False)
    marginal_cost: float | None  # a price on emission that is proven to bring it about, if one is

    @property
    def cut_cost(self) -> CutCost:
        return cost_of_cut(self.cut, self.best_profit, self, self.bound)


def solve(
    case: Case,
    *,
    objective: str = "profit",
    emission_cap: float | None = None,
    cut: float | None = None,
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
        A window, from `Case.window`, is planned so that the periods after it can still be run.
    objective : str
        `profit` maximises `profit - emission_price x emission`, and `emission` minimises emission.
    emission_cap : float, optional
        The most total emission, in the case's emission unit.
    cut : float, optional
        Cut at least so many per cent of the best-profit emission, and prove the cost to 1 %. The result then has the
        best-profit schedule as `best_profit`. It cannot go with a cap, a price or another objective.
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
    require_case(case, "solve")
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
    if cut is not None:
        _require_cut_alone(cut, options)
    title = "Solving" if chosen.family == EXACT else f"Solving with {method}"
    with notebook_bar(title, progress is None) as bar:
        report = progress or (lambda gap: bar.show(title, gap=gap))

        def choose(case: Case) -> Solution:
            if cut is not None:
                return _solve_cut(case, cut, options, report)
            solution: Solution = load(chosen.solver)(case, options, report)
            return solution

        if not isinstance(case, Window):
            return choose(case)
        if cut is None and emission_cap is None and min_profit is None:
            return solve_window(case, choose, options)
        limited = choose(case)
        warn_of_dead_ends(case, [limited], options)
        return limited


def solve_proven(case: Case, options: Options, report: GapReporter) -> Solution:
    """Solve with the exact engine that suits the case. `report` hears the relative gap between steps."""
    solution, _ = _solve_with_bounds(case, options, report)
    return solution


def _solve_with_bounds(case: Case, options: Options, report: GapReporter) -> tuple[Solution, "Bounds"]:
    from moo.exact.single import solve_exact
    from moo.front.engines import engine_for

    METHODS[options.method].read_parameters(options.parameters)  # it has none, so this refuses any

    def attempt(emission_cap: float | None, min_profit: float | None) -> tuple[Solution, "Bounds"]:
        limited = replace(options, emission_cap=emission_cap, min_profit=min_profit)
        engine = engine_for(case, options)
        return solve_exact(engine, limited, report), engine.bounds

    return within_rounding(attempt, options.emission_cap, options.min_profit)


def _require_cut_alone(cut: float, options: Options) -> None:
    """Refuse the options with which it would be unclear what the cut is measured from, or what it costs."""
    require_cut(cut)
    if METHODS[options.method].family != EXACT:
        raise InputError(f"the method {options.method} cannot prove the best profit that a cut is measured from")
    if options.emission_cap is not None:
        raise InputError("give a cut or an emission cap, not both: a cut sets the cap")
    if options.emission_price or options.objective != "profit":
        raise InputError("a cut asks for the most profit, so it cannot go with an emission price or another objective")


def _solve_cut(case: Case, cut: float, options: Options, report: GapReporter) -> CutSolution:
    """Solve for the best profit, and then under the cut's cap. A cheap cut needs both again, at a finer gap."""
    began = working_time()

    def with_time(asked: Options, share: float) -> Options:
        """Give a solve this share of the time that is left."""
        if options.time_limit is None:
            return asked
        return replace(asked, time_limit=share * max(options.time_limit - (working_time() - began), 0.0))

    def solve_both(asked: Options) -> CutSolution:
        best = solve_proven(case, with_time(asked, 0.5), report)
        if best.emission == 0:
            raise InfeasibleError(f"a cut of {cut:g} % is out of reach: the best-profit schedule emits nothing")
        capped = replace(asked, emission_cap=cap_of_cut(best.emission, cut))
        try:
            found, bounds = _solve_with_bounds(case, with_time(capped, 1.0), report)
        except InfeasibleError as cause:
            raise InfeasibleError(f"a cut of {cut:g} % is out of reach: {cause}") from None
        status = found.status if best.status == "optimal" else best.status
        price = _proven_price(best, found, bounds) if found.emission < best.emission else None
        return CutSolution(**{**vars(found), "status": status}, cut=cut, best_profit=best, marginal_cost=price)

    first = solve_both(options)
    cost = first.cut_cost
    if cost.is_accurate or first.status != "optimal":
        return first
    size = max(abs(first.profit), abs(first.best_profit.profit), 1.0)
    finer_gap = GAP_OF_COST * (cost.least_cost or max(cost.cost or 0.0, 0.0) / 10) / size
    try:
        second = solve_both(replace(options, gap=finer_gap))
    except NoScheduleError:  # the time ran out
        return first
    return min(first, second, key=lambda solution: solution.cut_cost.width)


def _proven_price(best: Solution, solution: Solution, bounds: "Bounds") -> float | None:
    """Return the slope of the nearest supporting line, if at that price no schedule is better by 1 % of the cost."""
    cost = best.profit - solution.profit
    steepest = _VERTICAL * cost / (best.emission - solution.emission)

    def advantage_of_others(price: float) -> float:
        priced = Subproblem(weight=price)
        return float(bounds.upper_bound(priced) - priced.score(solution.profit, solution.emission))

    slopes = [slope for slope in bounds.proven_lines()[:, 0].tolist() if slope <= steepest]
    nearest = min(slopes, key=advantage_of_others, default=None)
    return nearest if nearest is not None and advantage_of_others(nearest) <= COST_ACCURACY * cost else None
