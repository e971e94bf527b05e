"""The shadow prices of limits.csv at a solution: the multipliers of a relaxation that is solved there.

A price taker's come from column generation, and any other fleet's from the linear relaxation of the MILP. At the least
emission they are not unique, since a higher weight on emission offsets a higher price on a min. There they are those of
a point just beside it. They are NaN where the time limit leaves no room to work them out.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from moo.arrays import Floats, frozen
from moo.exact.deadline import Deadline
from moo.exact.engine import Engine
from moo.exact.milp.formulation import Formulation
from moo.exact.primal.economic_dispatch import has_time_for_a_program
from moo.exact.prover import Prover
from moo.exact.side_constraints.column_generation import DualPoint, LimitPricing
from moo.exact.steps.side_constraints import PricedLimits, is_long
from moo.exact.subproblem import Subproblem
from moo.features import LIMITS
from moo.instance.instance import Instance
from moo.schedule import Solution

_ACCURACY = 0.5  # of the gap: how far the multipliers' bound may lie above the best that multipliers can prove
_SHORT_HORIZON_ACCURACY = 1e-6  # relative: finer, where that costs little
_BESIDE_CLEAN_END = 1e-4  # of the scale of emission
_LEAST_TIME = 1.0  # seconds for all points together, even after the time limit
_ROUNDS = 30  # of column generation
_FIRST_TANGENTS = 8  # of each convex term, in the linear relaxation
_TANGENT_ROUNDS = 6
_STATE = "dual_points"  # the key in a front's `resume_state`


def solution_with_multipliers(
    engine: Prover, solution: Solution, subproblem: Subproblem, gap: float, gap_scale: float
) -> Solution:
    """Return the result of a single solve with its multipliers. `gap` is a share of `gap_scale`, as for a front."""
    if subproblem.least_emission:
        gap_scale = max(abs(solution.profit), 1.0)
    if subproblem.least_emission and subproblem.floor == -math.inf:
        subproblem = _beside_clean_end(engine, solution)
    elif subproblem.least_emission or (subproblem.weight and subproblem.floor > -math.inf):
        subproblem = subproblem.capped_at(solution.emission)
    return _with_multipliers(engine, [(solution, subproblem)], gap, gap_scale)[0]


def points_with_multipliers(
    engine: Prover, points: Sequence[Solution], limits: Subproblem, gap: float, gap_scale: float
) -> list[Solution]:
    """Return a front's points, each with the multipliers under a cap at its emission.

    The point of the best profit has only the cap of `limits`. One at its own emission could take a limit's price away.
    """
    best_profit = max(points, key=lambda point: point.profit)
    cleanest = min(points, key=lambda point: point.emission)

    def subproblem_of(point: Solution) -> Subproblem:
        if point is best_profit:
            return limits
        if point is cleanest and limits.floor == -math.inf:
            return _beside_clean_end(engine, point)
        return limits.capped_at(point.emission)

    return _with_multipliers(engine, [(point, subproblem_of(point)) for point in points], gap, gap_scale)


def saved_multipliers(engine: Prover) -> dict[str, Floats]:
    """Return what a resumed run needs, to go on from the multipliers so far. No proof rests on it."""
    pricing = _pricing_of(engine)
    if pricing is None or not pricing.dual_points:
        return {}
    return {_STATE: np.array([[point.value, *point.multipliers] for point in pricing.dual_points])}


def restore_multipliers(engine: Prover, state: Mapping[str, Floats]) -> None:
    """Give the engine what `saved_multipliers` returned, if that fits its linking rows."""
    pricing = _pricing_of(engine)
    if pricing is not None and _STATE in state and state[_STATE].shape[1:] == (1 + len(pricing.rows),):
        pricing.dual_points += [DualPoint(row[1:], float(row[0])) for row in state[_STATE]]


def _beside_clean_end(engine: Prover, cleanest: Solution) -> Subproblem:
    return Subproblem(
        cap=min(cleanest.emission + _BESIDE_CLEAN_END * engine.scales.emission, engine.case.most_emission)
    )


def _pricing_of(engine: Prover) -> LimitPricing | None:
    steps = engine.steps if isinstance(engine, Engine) else []
    return next((step.pricing for step in steps if isinstance(step, PricedLimits)), None)


def _with_multipliers(
    engine: Prover, solved: list[tuple[Solution, Subproblem]], gap: float, gap_scale: float
) -> list[Solution]:
    if LIMITS not in engine.case.features or not isinstance(engine, Engine):
        return [solution for solution, _ in solved]
    instance, pricing = engine.instance, _pricing_of(engine)
    windows = sum(len(limit.first) for limit in engine.case.side_constraints)
    relative_accuracy = _ACCURACY * gap if is_long(instance) else min(_ACCURACY * gap, _SHORT_HORIZON_ACCURACY)
    accuracy = gap_scale * relative_accuracy
    deadline = Deadline(max(engine.deadline.left(), _LEAST_TIME))
    priced = []
    for solution, subproblem in solved:
        without_floor = replace(subproblem, floor=-math.inf).widened()
        if pricing is None:
            multipliers = _from_linear_relaxation(instance, solution, without_floor, deadline)
        else:
            multipliers = _from_column_generation(pricing, solution, without_floor, accuracy, deadline)
        known = np.full(windows, np.nan) if multipliers is None else multipliers[:windows] + 0.0  # no -0.0
        priced.append(replace(solution, multipliers=frozen(known)))
    return priced


def _from_column_generation(
    pricing: LimitPricing, solution: Solution, subproblem: Subproblem, accuracy: float, deadline: Deadline
) -> Floats | None:
    """Multipliers whose bound lies near the solution's own score are near the best, and need no further round."""
    multipliers, bound = pricing.best_known(subproblem)
    if bound - subproblem.score(solution.profit, solution.emission) <= accuracy:
        return multipliers
    relaxed = None if deadline.passed else pricing.relax(subproblem, accuracy, _ROUNDS, deadline)
    return None if relaxed is None or deadline.passed else relaxed.multipliers


def _from_linear_relaxation(
    instance: Instance, solution: Solution, subproblem: Subproblem, deadline: Deadline
) -> Floats | None:
    if not has_time_for_a_program(instance, deadline):
        return None
    switching = instance.switching
    program = Formulation(instance, subproblem, switching.must, switching.may, relaxed=True, keeps_allowances=True)
    program.seed_tangents(_FIRST_TANGENTS, instance.outputs(solution.schedule))
    multipliers = None
    for _ in range(_TANGENT_ROUNDS):
        outcome = program.solve(deadline)
        if outcome.values is None or not outcome.finished:
            break
        multipliers = np.clip(program.window_multipliers(), *instance.side_constraints.multiplier_range)
        if not program.refine(outcome.values):
            break
    return multipliers
