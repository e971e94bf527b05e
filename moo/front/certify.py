"""Proven bounds for the points of a front, however they were found."""

import math
from dataclasses import replace

from moo.exact.engine import Engine
from moo.exact.goal import Deadline, Goal
from moo.exact.single import FINEST_GAP
from moo.front.front import Front, front_of
from moo.front.sweeps import Frame
from moo.schedule import Solution


def with_bound(engine: Engine, point: Solution, limits: Goal, gap: float) -> Solution:
    bound = max(engine.bounds.on(Goal(cap=point.emission, floor=limits.floor)), point.profit)
    if bound == math.inf:
        return point
    return replace(point, bound=bound, status="optimal" if bound - point.profit <= gap else "feasible")


def certify(front: Front, gap: float = 1e-3, time_limit: float | None = None) -> Front:
    """The same points, each with a proven bound that lies within `gap` of the best profit at its emission."""
    deadline = Deadline(time_limit)
    engine = Engine(front.case, deadline)
    for point in front:
        engine.pool.add(point)
    allowed = max(gap, FINEST_GAP) * Frame(Goal(), front.best_profit, front.best_emission).gap_scale
    engine.close({Goal(cap=point.emission): allowed for point in front}, deadline)
    proven = front_of(front.case, [with_bound(engine, point, Goal(), allowed) for point in front])
    return replace(front, points=proven.points, complete=front.complete and not deadline.passed)
