"""One objective's search, as the engine drives it; and that search for a single period."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from moo.arrays import Floats
from moo.exact.deadline import Deadline
from moo.nonconvex.lagrangian import BUDGET, CAP
from moo.nonconvex.period_search import PeriodSearch
from moo.nonconvex.system import Multipliers, Objective, System

INSTALMENT = 50_000  # of effort, between looks at the clock


class Request(NamedTuple):
    """Effort is counted, so that results repeat. A unit of it takes about a microsecond."""

    system: System
    objective: Objective
    gap: float
    effort: int
    deadline: Deadline
    incumbent: Floats | None  # obeys the objective's limits
    neighbour: Floats | None  # obeys the case's rules, and lies near the answer
    offer: Callable[[Floats], None]  # takes each good schedule that is found


class Proof(NamedTuple):
    """`bound` limits the objective, and is infinite when nothing obeys the rules.

    `root` is the Lagrangian bound at `multipliers`, which says something of every schedule.
    """

    bound: float
    root: float
    multipliers: Multipliers
    finished: bool  # more effort would not help


def prove_period(request: Request) -> Iterator[Proof]:
    system, objective = request.system, request.objective
    task = system.task(objective, 0, np.zeros(system.shape[1]))
    search = PeriodSearch(system, task, system.box[:, 0], system.ceiling(objective))
    if request.incumbent is not None:
        search.offer(request.incumbent[0], float(objective.value(*system.totals(request.incumbent)[:, 0])))
    while not search.finished and search.effort < request.effort:
        before = search.value
        search.run(request.gap, INSTALMENT)
        if search.value < before:
            request.offer(search.power[None].copy())
        cap, budget = search.root[[CAP, BUDGET]] / system.spans[[CAP, BUDGET]]
        multipliers = Multipliers(np.zeros((0, system.shape[1])), cap, budget)
        yield Proof(search.bound, search.root[-1] if search.nodes else -math.inf, multipliers, search.finished)
        if request.deadline.passed:
            return
