"""A front by a pymoo algorithm object of the user's own."""

import math
from dataclasses import dataclass, replace
from typing import Any

from moo.case import Case
from moo.errors import InputError
from moo.evolve.user_algorithm import UserAlgorithm
from moo.evolve.user_run import UserRun, has_own_termination
from moo.front.evolved import GENERATIONS, first_checkpoint, front_from, last_front
from moo.front.front import Front
from moo.front.progress import Progress, Reporter
from moo.jit import working_time
from moo.options import Options
from moo.parameters import number, read_parameters


@dataclass(frozen=True)
class Parameters:
    """The one parameter of an algorithm object. It holds all others itself."""

    generations: int = number(GENERATIONS, 1)  # the first population counts as one


def trace_user_method(
    user: UserAlgorithm, case: Case, options: Options, resume: Front | None, report: Reporter
) -> Front:
    """Run the algorithm, thin its archive to the points of most hypervolume, and prove bounds if they are asked for."""
    if resume is not None:
        raise InputError(f"cannot resume {user.name}: the state of an algorithm object is not saved; run it afresh")
    deadline = working_time() + (math.inf if options.time_limit is None else options.time_limit)
    generations = _generations(user, options)
    run = UserRun(case, user, options, generations, first_checkpoint(options))
    recorded: dict[str, Any] = {"generations": generations, "certify": options.certify, "fingerprint": user.fingerprint}

    def snapshot() -> Front | None:
        state = run.state
        if len(state.archive) == 0:
            return None
        front = front_from(run.problem, state, options.points)
        return replace(front, complete=False, engine=type(user.algorithm).__name__, options=recorded)

    while not run.finished and working_time() < deadline:
        run.step()
        if generations is None:
            report(Progress("Evolving", round(100 * run.share_done), 100, snapshot))
        else:
            report(Progress("Evolving", run.state.generation, generations, snapshot))
    return last_front(run, snapshot, options, report, finished=run.finished, deadline=deadline)


def _generations(user: UserAlgorithm, options: Options) -> int | None:
    """Return the number of generations, or None if the budget or the algorithm's own termination ends the run."""
    generations = read_parameters(Parameters, user.name, options.parameters).generations
    is_given = options.parameters.get("generations") is not None
    if not is_given and (options.evaluations is not None or has_own_termination(user.algorithm)):
        return None
    return generations
