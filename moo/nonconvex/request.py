"""One objective's search, as the engine drives it; and that search for a single period."""

from collections.abc import Callable
from typing import NamedTuple

from moo.arrays import Floats
from moo.exact.deadline import Deadline
from moo.nonconvex.system import Multipliers, Objective, System

INSTALMENT = 50_000  # of effort, between looks at the clock


class SolveRequest(NamedTuple):
    """Effort is counted, so that results repeat. A unit of it takes about a microsecond."""

    system: System
    objective: Objective
    gap: float
    effort: int
    deadline: Deadline
    incumbent: Floats | None  # obeys the objective's limits
    neighbour: Floats | None  # obeys the case's rules, and lies near the answer
    offer: Callable[[Floats], None]  # takes each good schedule that is found


class BoundReport(NamedTuple):
    """`bound` limits the objective, and is infinite when nothing obeys the rules.

    `root` is the Lagrangian bound at `multipliers`, which says something of every schedule.
    """

    bound: float
    root_bound: float
    multipliers: Multipliers
    finished: bool  # more effort would not help
