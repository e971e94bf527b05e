"""Which exact engine takes a case."""

from moo.case import Case
from moo.exact.deadline import Deadline
from moo.exact.engine import Engine
from moo.exact.prover import Prover
from moo.nonconvex.scope import has_dispatch_rules


def engine_for(case: Case, deadline: Deadline, jobs: int | None = None) -> Prover:
    if has_dispatch_rules(case):
        from moo.nonconvex.engine import NonconvexEngine

        return NonconvexEngine(case, deadline)
    return Engine(case, deadline, jobs)
