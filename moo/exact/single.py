"""One subproblem, solved exactly, with ties broken by the other objective."""

import math
from collections.abc import Callable
from dataclasses import replace

from moo.case import Case
from moo.exact.deadline import Deadline
from moo.exact.prover import Prover
from moo.exact.subproblem import Subproblem
from moo.exact.tolerances import FINEST_GAP, tie_width
from moo.schedule import Solution


def limits_subproblem(case: Case, emission_cap: float | None, min_profit: float | None) -> Subproblem:
    """Most profit within the case's own limit on emission and the caller's."""
    cap = min(case.most_emission, math.inf if emission_cap is None else emission_cap)
    return Subproblem(cap=cap, floor=-math.inf if min_profit is None else min_profit)


def richest_within(limits: Subproblem, emission: float) -> Subproblem:
    """Most profit at no more than this emission."""
    return Subproblem(cap=min(emission, limits.cap), floor=limits.floor)


def solve_exact(
    case: Case,
    engine_for: Callable[[Case, Deadline], Prover],
    *,
    objective: str,
    emission_cap: float | None,
    emission_price: float,
    min_profit: float | None,
    gap: float,
    time_limit: float | None,
    keep_going: bool = False,
    report: Callable[[float | None], None] | None = None,
) -> Solution:
    """`report` hears the relative gap so far, between steps."""
    deadline, gap = Deadline(time_limit, keep_going=keep_going), max(gap, FINEST_GAP)
    engine = engine_for(case, deadline)
    limits = limits_subproblem(case, emission_cap, min_profit)
    subproblem = replace(limits, weight=emission_price, least_emission=objective == "emission")

    def scale(solution: Solution) -> float:
        return max(abs(subproblem.score(solution.profit, solution.emission)), 1.0)

    def tick(done: int, total: int) -> None:
        best = pool.best(subproblem)
        if report is not None:
            report(None if best is None or gap_of(subproblem) == math.inf else gap_of(subproblem) / scale(best))

    engine.tick, pool, gap_of = tick, engine.pool, engine.gap

    def allowed() -> float:
        # An emission far below 1 would be lost in the gap's floor of 1.
        best = engine.first(subproblem)
        return gap * (max(abs(best.emission), 1e-3) if subproblem.least_emission else scale(best))

    for _ in range(3):  # the gap is relative to the result, which moves as the search goes on
        engine.close({subproblem: 0.99 * allowed()}, deadline)
        if engine.gap(subproblem) <= allowed() or engine.stalled:
            break
    engine.sharpen(subproblem, deadline)
    if subproblem.least_emission:
        cleanest = engine.first(subproblem)
        engine.polish(richest_within(limits, cleanest.emission), gap * max(abs(cleanest.profit), 1), deadline)
    else:
        engine.break_ties(subproblem, deadline)

    best = engine.first(subproblem)
    bound = engine.bounds.proven(subproblem, best)
    reached = math.inf if bound is None else (bound - subproblem.score(best.profit, best.emission)) / scale(best)
    cut_short = deadline.passed or engine.stalled
    status = "optimal" if reached <= gap + 2 * tie_width(1) else "time_limit" if cut_short else "feasible"
    if bound is None:
        return replace(best, status=status)
    return replace(best, bound=-bound + 0.0 if subproblem.least_emission else bound, gap=reached, status=status)
