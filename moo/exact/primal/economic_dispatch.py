"""The best dispatch of a fixed commitment under every rule: along its arc where that obeys them, else by HiGHS."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from moo.case import Case
from moo.errors import InfeasibleError
from moo.exact.deadline import Deadline
from moo.exact.milp.formulation import Formulation
from moo.exact.milp.infeasibility import explain_rules
from moo.exact.primal.parametric_dispatch import ParametricDispatch
from moo.exact.relaxation import pack
from moo.exact.subproblem import Subproblem
from moo.instance.compile import instance_for
from moo.instance.instance import Instance
from moo.schedule import Schedule, Solution, accept

_MOST_ROUNDS = 30
_SECONDS_A_CHOICE = 3e-5  # building a model cannot be interrupted, so a large one is not begun close to a deadline


def admitted(case: Case, subproblem: Subproblem, schedule: Schedule) -> Solution | None:
    """The checker's verdict, and then the subproblem's."""
    try:
        solution = accept(case, schedule)
    except InfeasibleError:
        return None
    return solution if subproblem.admits(solution.profit, solution.emission) else None


def best_dispatch(
    instance: Instance, start: Schedule, subproblem: Subproblem, accuracy: float, deadline: Deadline
) -> Solution | None:
    """For the commitment of `start`, and on its stretch of any curve that is not convex."""
    on, solution = start.on.copy(), None
    if instance.convex:
        arc = ParametricDispatch(instance, pack(on), subproblem.weight + instance.scales.lightest_weight, None)
        optimum = arc.fit(subproblem, accuracy) if arc.feasible else None
        solution = None if optimum is None else admitted(instance.case, subproblem, arc.schedule(subproblem, optimum))
        beyond_cap = (
            optimum is None and subproblem.floor == -math.inf
        )  # even without the rules that an arc does not see
        if not arc.feasible or ((solution is not None or beyond_cap) and not instance.curves.exponential.any()):
            return solution
    return _dispatch_near(instance, start, subproblem, accuracy, deadline) or solution


def finest_dispatch(instance: Instance, start: Schedule, subproblem: Subproblem, deadline: Deadline) -> Solution | None:
    """The best dispatch, to the last digits."""
    scale = instance.scales.emission if subproblem.least_emission else instance.scales.money
    return best_dispatch(instance, start, subproblem, 1e-11 * scale, deadline)


def nearest_dispatch(
    instance: Instance, start: Schedule, subproblem: Subproblem, deadline: Deadline
) -> Solution | None:
    """For a commitment that cannot meet problem: its cleanest dispatch, or if that meets the cap, its richest one."""
    if subproblem.cap < math.inf:
        cleanest = finest_dispatch(instance, start, Subproblem(least_emission=True), deadline)
        if cleanest is None or cleanest.emission > subproblem.cap or subproblem.floor == -math.inf:
            return cleanest
    if subproblem.floor == -math.inf:
        return None
    return finest_dispatch(instance, start, Subproblem(cap=subproblem.cap), deadline)


def solver_dispatch(
    instance: Instance, start: Schedule, subproblem: Subproblem, accuracy: float, to_beat: float, deadline: Deadline
) -> Solution | None:
    """Mend a dispatch that the checker refused. Where curves are not convex, a short search picks their stretches."""
    on = start.on.copy()
    if deadline.left() < _SECONDS_A_CHOICE * on.size:
        return None
    if not instance.convex:
        model = Formulation(instance, subproblem, on, on)
        model.seed_tangents(8, instance.outputs(start))
        values = model.solve(deadline, 10 * accuracy, to_beat, nodes=1).values
        if values is None:
            return None
        start = model.schedule(values)
    return _dispatch_near(instance, start, subproblem, accuracy, deadline, to_beat)


def _dispatch_near(
    instance: Instance,
    start: Schedule,
    subproblem: Subproblem,
    accuracy: float,
    deadline: Deadline,
    to_beat: float = -math.inf,
) -> Solution | None:
    model = Formulation(instance, subproblem, start.on, start.on, dispatch_of=start)
    model.seed_tangents(5, instance.outputs(start))
    return _refined(instance, model, subproblem, accuracy, deadline, to_beat)


def _refined(
    instance: Instance,
    model: Formulation,
    subproblem: Subproblem,
    accuracy: float,
    deadline: Deadline,
    to_beat: float = -math.inf,
) -> Solution | None:
    """Solve, add tangents where the true curves disagree, and repeat until the schedule passes and is near enough.

    Tangents flatter a schedule, so each round aims inside the subproblem's limits by half of the last round's error.
    Gives up as soon as no dispatch can score above `to_beat`.
    """
    best, best_score, margins = None, to_beat, np.zeros(2)
    for _ in range(_MOST_ROUNDS):
        if deadline.passed:
            break
        model.tighten(*margins)
        outcome = model.solve(deadline, accuracy / 2)
        if outcome.values is None:
            if not margins.any():
                break
            margins = np.zeros(2)
            continue
        schedule = model.schedule(outcome.values)
        solution = admitted(instance.case, subproblem, schedule)
        if solution is not None and subproblem.score(solution.profit, solution.emission) > best_score:
            best, best_score = solution, subproblem.score(solution.profit, solution.emission)
        if outcome.bound + model.limit_prices() @ margins - best_score <= accuracy:
            break
        if not model.refine(outcome.values) and best is not None and not margins.any():
            break
        errors = model.errors(outcome.values, schedule)
        margins = errors * (0.5 if errors[0] > 1e-11 * instance.scales.emission else 2.0 * (best is None))
    return best


def redispatch(case: Case, on: ArrayLike, emission_price: float = 0.0) -> Solution:
    """The dispatch of a fixed commitment that maximises `profit - emission_price x emission`."""
    instance, held = instance_for(case, "exact"), np.array(on, dtype=bool)
    start = Schedule.from_arrays(case, held, np.zeros(case.shape))
    subproblem, accuracy, solution = Subproblem(emission_price, case.most_emission), 1e-9 * instance.scales.money, None
    must, may = instance.switching.must, instance.switching.may
    if (must <= held).all() and (held <= may).all():
        if instance.convex:
            solution = best_dispatch(instance, start, subproblem, accuracy, Deadline())
        else:
            model = Formulation(instance, subproblem, held, held)
            model.seed_tangents(5)
            solution = _refined(instance, model, subproblem, accuracy, Deadline())
    if solution is None:
        raise InfeasibleError(f"this commitment has no feasible dispatch: {explain_rules(instance, Deadline(), held)}")
    return replace(solution, status="optimal")
