"""One subproblem solved to a relative gap, with ties broken by the other objective."""

import math
from collections.abc import Callable
from dataclasses import replace

from moo.exact.prover import Prover
from moo.exact.shadow_prices import solution_with_multipliers
from moo.exact.subproblem import Subproblem
from moo.exact.tolerances import FINEST_GAP, PROOF_RESOLUTION, tie_width
from moo.options import Options
from moo.schedule import Solution

_MOST_PASSES = 3  # a relative gap moves with the incumbent, so closing it can take more than one pass


def solve_exact(engine: Prover, options: Options, report: Callable[[float | None], None] | None = None) -> Solution:
    """Return the best schedule with its bound, gap and status. `report` hears the relative gap between steps."""
    deadline = engine.deadline
    relative_gap = max(options.gap, FINEST_GAP)
    best_profit = engine.best_profit_subproblem(options)
    subproblem = replace(best_profit, weight=options.emission_price, least_emission=options.objective == "emission")
    findings = engine.findings

    def report_gap(done: int, total: int) -> None:
        incumbent, gap = findings.pool.best(subproblem), findings.gap(subproblem)
        if report is not None:
            report(None if incumbent is None or gap == math.inf else gap / _size(subproblem, incumbent))

    engine.on_progress = report_gap
    # No proof in floating point is finer than this. It matters only where the optimum is nearly 0.
    resolution = 0.0 if subproblem.least_emission else PROOF_RESOLUTION * engine.scales.money

    def allowed_gap() -> float:
        incumbent = engine.find_feasible(subproblem)
        if subproblem.least_emission:
            return relative_gap * max(abs(incumbent.emission), 1e-3)  # a floor of 1 would swallow small emissions
        return max(relative_gap * _size(subproblem, incumbent), resolution)

    for _ in range(_MOST_PASSES):
        engine.close_gaps({subproblem: 0.99 * allowed_gap()}, deadline)
        if engine.gap(subproblem) <= allowed_gap() or engine.stalled:
            break
    engine.redispatch_incumbent(subproblem, deadline)
    if subproblem.least_emission:
        incumbent = engine.find_feasible(subproblem)
        tie_gap = relative_gap * max(abs(incumbent.profit), 1)
        engine.polish(best_profit.capped_at(incumbent.emission), tie_gap, deadline)
    else:
        engine.break_ties(subproblem, deadline)

    best = engine.find_feasible(subproblem)
    size = _size(subproblem, best)
    best = solution_with_multipliers(engine, best, subproblem, relative_gap, size)
    bound = engine.bounds.proven(subproblem, best)
    reached = math.inf if bound is None else (bound - subproblem.score(best.profit, best.emission)) / size
    if reached <= max(relative_gap + 2 * tie_width(1), resolution / size):
        status = "optimal"
    elif deadline.passed or engine.stalled:
        status = "time_limit"
    else:
        status = "feasible"
    if bound is None:
        return replace(best, status=status)
    return replace(best, bound=0.0 - bound if subproblem.least_emission else bound, gap=reached, status=status)


def _size(subproblem: Subproblem, solution: Solution) -> float:
    """Return what a single solve's gap is relative to."""
    return max(abs(subproblem.score(solution.profit, solution.emission)), 1.0)
