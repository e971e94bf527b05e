"""Which exact engine takes a case."""

from moo.case import Case
from moo.exact.deadline import Deadline
from moo.exact.engine import Engine
from moo.exact.prover import Prover
from moo.nonconvex.scope import has_dispatch_rules
from moo.options import Options


def engine_for(case: Case, options: Options) -> Prover:
    """Return a fresh engine. Its time limit starts now."""
    deadline = Deadline(options.time_limit, keep_going=options.keep_going)
    if has_dispatch_rules(case):
        from moo.nonconvex.engine import NonconvexEngine

        return NonconvexEngine(case, deadline)
    return Engine(case, deadline, options.jobs)
