"""The best dispatch of a fixed commitment under every rule.

The parametric dispatch is tried first, since it needs no solver. Where the checker refuses its result, HiGHS solves a
linear program, to which tangents are added until they fit the true curves (Kelley's cutting-plane method).
"""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from moo.case import Case
from moo.errors import InfeasibleError
from moo.exact.deadline import Deadline
from moo.exact.features import DECOMPOSABLE
from moo.exact.milp.formulation import Formulation
from moo.exact.milp.infeasibility import explain_rules
from moo.exact.primal.parametric_dispatch import ParametricDispatch
from moo.exact.relaxation import pack
from moo.exact.subproblem import Subproblem
from moo.instance.compile import instance_for
from moo.instance.instance import Instance
from moo.schedule import Schedule, Solution, accept

_MOST_ROUNDS = 30
_BUILDING_SECONDS = 3e-5  # for each unit and period of a program
_LAST_DIGITS = 1e-11  # of an objective's scale


def admitted(case: Case, subproblem: Subproblem, schedule: Schedule) -> Solution | None:
    """Return the schedule as a solution, if it passes the checker and meets the subproblem's cap and floor."""
    try:
        solution = accept(case, schedule)
    except InfeasibleError:
        return None
    return solution if subproblem.admits(solution.profit, solution.emission) else None


def has_time_for_a_program(instance: Instance, deadline: Deadline) -> bool:
    """Building a program cannot be interrupted, so a large one is not begun close to the deadline."""
    return deadline.left() >= _BUILDING_SECONDS * math.prod(instance.shape)


def best_dispatch(
    instance: Instance, start: Schedule, subproblem: Subproblem, accuracy: float, deadline: Deadline
) -> Solution | None:
    """Return the best dispatch of the commitment of `start`. A curve that is not convex stays on the piece it is on."""
    solution = None
    if instance.convex and instance.case.features <= DECOMPOSABLE:
        weight = subproblem.weight + instance.scales.lightest_weight
        dispatch = ParametricDispatch(instance, pack(start.on), weight, None)
        if not dispatch.feasible:
            return None
        optimum = dispatch.optimise(subproblem, accuracy)
        if optimum is not None:
            solution = admitted(instance.case, subproblem, dispatch.schedule(subproblem, optimum))
        misses_cap = optimum is None and subproblem.floor == -math.inf  # even without the rules that it ignores
        sees_true_curves = not instance.curves.exponential.any()
        if sees_true_curves and (solution is not None or misses_cap):
            return solution
    return _dispatch_by_lp(instance, start, subproblem, accuracy, deadline) or solution


def finest_dispatch(instance: Instance, start: Schedule, subproblem: Subproblem, deadline: Deadline) -> Solution | None:
    """Return the best dispatch, to the last digits."""
    scale = instance.scales.emission if subproblem.least_emission else instance.scales.money
    return best_dispatch(instance, start, subproblem, _LAST_DIGITS * scale, deadline)


def nearest_dispatch(
    instance: Instance, start: Schedule, subproblem: Subproblem, deadline: Deadline
) -> Solution | None:
    """For a commitment that cannot meet the subproblem's limits, return the dispatch that comes nearest.

    That is the one of least emission, or if that meets the cap, the one of most profit under the cap.
    """
    if subproblem.cap < math.inf:
        least_emission = finest_dispatch(instance, start, Subproblem(least_emission=True), deadline)
        if least_emission is None or least_emission.emission > subproblem.cap or subproblem.floor == -math.inf:
            return least_emission
    if subproblem.floor == -math.inf:
        return None
    return finest_dispatch(instance, start, subproblem.without_floor(), deadline)


def repair_dispatch(
    instance: Instance, start: Schedule, subproblem: Subproblem, accuracy: float, to_beat: float, deadline: Deadline
) -> Solution | None:
    """Dispatch by HiGHS a schedule that the checker refused. Return None unless the result scores above `to_beat`."""
    if not has_time_for_a_program(instance, deadline):
        return None
    if not instance.convex:
        # The root node of a MILP chooses the pieces of the curves.
        model = Formulation(instance, subproblem, start.on.copy(), start.on.copy())
        model.seed_tangents(8, instance.outputs(start))
        values = model.solve(deadline, 10 * accuracy, to_beat, nodes=1).values
        if values is None:
            return None
        start = model.schedule(values)
    return _dispatch_by_lp(instance, start, subproblem, accuracy, deadline, to_beat)


def redispatch(case: Case, on: ArrayLike, emission_price: float = 0.0) -> Solution:
    """Return the dispatch of a fixed commitment that maximises `profit - emission_price x emission`.

    Stores have no commitment, so they are planned afresh.
    """
    instance = instance_for(case, "exact")
    fixed = np.array(on, dtype=bool)
    subproblem = Subproblem(emission_price, case.most_emission)
    accuracy = 1e-9 * instance.scales.money
    solution = None
    if (instance.switching.must <= fixed).all() and (fixed <= instance.switching.may).all():
        if instance.convex and not instance.stores.number:  # a linear program cannot choose a store's directions
            start = Schedule.from_arrays(case, fixed, np.zeros(case.shape))
            solution = best_dispatch(instance, start, subproblem, accuracy, Deadline())
        else:
            model = Formulation(instance, subproblem, fixed, fixed)
            model.seed_tangents(5)
            solution = _solve_with_tangents(instance, model, subproblem, accuracy, Deadline())
    if solution is None:
        raise InfeasibleError(f"this commitment has no feasible dispatch: {explain_rules(instance, Deadline(), fixed)}")
    return replace(solution, status="optimal")


def _dispatch_by_lp(
    instance: Instance,
    start: Schedule,
    subproblem: Subproblem,
    accuracy: float,
    deadline: Deadline,
    to_beat: float = -math.inf,
) -> Solution | None:
    model = Formulation(instance, subproblem, start.on, start.on, dispatch_of=start)
    model.seed_tangents(5, instance.outputs(start))
    return _solve_with_tangents(instance, model, subproblem, accuracy, deadline, to_beat)


def _solve_with_tangents(
    instance: Instance,
    model: Formulation,
    subproblem: Subproblem,
    accuracy: float,
    deadline: Deadline,
    to_beat: float = -math.inf,
) -> Solution | None:
    """Solve, add tangents where the true curves disagree, and repeat until a schedule passes and is accurate enough.

    Tangents understate cost and emission, so the program's solution can miss the true cap or floor. Each round
    therefore aims inside those limits, by `margins` of emission and profit that follow the last round's error.
    """
    best, best_score = None, to_beat
    margins = np.zeros(2)
    for _ in range(_MOST_ROUNDS):
        if deadline.passed:
            break
        model.tighten(*margins)
        outcome = model.solve(deadline, accuracy / 2)
        if outcome.values is None:
            if not margins.any():
                break
            margins = np.zeros(2)  # it may be the margins that leave no room
            continue
        schedule = model.schedule(outcome.values)
        solution = admitted(instance.case, subproblem, schedule)
        if solution is not None and subproblem.score(solution.profit, solution.emission) > best_score:
            best, best_score = solution, subproblem.score(solution.profit, solution.emission)
        bound_without_margins = outcome.bound + model.limit_prices() @ margins
        if bound_without_margins - best_score <= accuracy:
            break
        if not model.refine(outcome.values) and best is not None and not margins.any():
            break
        errors = model.errors(outcome.values, schedule)
        if errors[0] > _LAST_DIGITS * instance.scales.emission:
            margins = 0.5 * errors  # the new tangents will remove most of the error
        elif best is None:
            margins = 2.0 * errors  # only rounding is left, and it has kept every schedule out so far
        else:
            margins = np.zeros(2)
    return best
