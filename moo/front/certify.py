"""Proven bounds for the points of a front, however they were found."""

from collections.abc import Sequence
from dataclasses import replace

from moo.exact.prover import Prover
from moo.exact.subproblem import Subproblem
from moo.exact.tolerances import FINEST_GAP
from moo.front.engines import engine_for
from moo.front.front import Front, front_of
from moo.front.sweeps import PayoffTable
from moo.options import Options
from moo.schedule import Solution


def with_bounds(engine: Prover, points: Sequence[Solution], limits: Subproblem, gap: float) -> list[Solution]:
    """Give each point the engine's bound on profit at its emission. A point within `gap`, in money, is optimal."""
    bounds = [engine.bounds.proven(replace(limits, cap=point.emission), point) for point in points]
    bounded = []
    # All bounds are asked for first: a later point can expose a wrong bound, and then every bound is withdrawn.
    for point, bound in zip(points, bounds, strict=True):
        if bound is None or engine.bounds.withdrawn:
            bounded.append(replace(point, bound=None, gap=None, status="feasible"))
        else:
            status = "optimal" if bound - point.profit <= gap else "feasible"
            bounded.append(replace(point, bound=bound, status=status))
    return bounded


def certify(front: Front, options: Options) -> Front:
    """Return the same points, each with a proven bound on the best profit at its emission.

    Each point gives one epsilon-constraint subproblem, which the exact engine solves to `options.gap`. The better
    schedules that it finds on the way are not reported. A proof that is cut short leaves the front incomplete.
    """
    engine = engine_for(front.case, options)
    deadline = engine.deadline
    for point in front:
        engine.pool.add(point)
    payoff_table = PayoffTable(Subproblem(), front.best_profit, front.best_emission)
    absolute_gap = max(options.gap, FINEST_GAP) * payoff_table.gap_scale  # in money
    engine.close_gaps({Subproblem(cap=point.emission): absolute_gap for point in front}, deadline)
    proven = front_of(front.case, with_bounds(engine, front.points, Subproblem(), absolute_gap))
    return replace(
        front,
        points=proven.points,
        lines=engine.bounds.proven_lines(),
        complete=front.complete and not deadline.passed and not engine.stalled,
    )
