"""What the engine asks of a global method, and what the method reports back.

`solve_period` and `solve_horizon` each take a `SolveRequest` and yield `BoundReport`s as they go. The caller can stop
after any report, and keeps a valid bound.
"""

from collections.abc import Callable
from typing import NamedTuple

from moo.arrays import Floats
from moo.exact.deadline import Deadline
from moo.nonconvex.system import Multipliers, Objective, System

WORK_BETWEEN_CLOCK_CHECKS = 50_000  # units of work


class SolveRequest(NamedTuple):
    """One minimisation, with its stopping rules and its starting schedules.

    Work is counted and not timed, so that results repeat. A unit of work takes about a microsecond.
    """

    system: System
    objective: Objective
    gap: float  # absolute, in the objective's unit
    work_budget: int
    deadline: Deadline
    incumbent: Floats | None  # the best schedule known that obeys the objective's caps
    neighbour: Floats | None  # a schedule to start from; it obeys the case's rules, but may break those caps
    offer: Callable[[Floats], None]  # is called with each better schedule that is found


class BoundReport(NamedTuple):
    """What a method has proven so far.

    `root_bound` is the Lagrangian bound before any branching. With its multipliers it says something of every
    schedule, whatever the caps, and so gives a supporting line of the front.
    """

    bound: float  # no feasible schedule has a lower objective; infinite when none is feasible
    root_bound: float
    multipliers: Multipliers  # those of `root_bound`
    finished: bool  # more work would not help
