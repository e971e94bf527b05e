"""One unit's best commitment under all of its rules but ramps, with its limits on starts and hours.

The dynamic program of `unit_dp` cannot count, so the two limits go into its objective by Lagrangian relaxation. For any
multipliers a, b >= 0, no feasible commitment is worth more than

    max over commitments of  value + a (max_starts - starts) + b (max_periods - periods on).

The best multipliers come from column generation on a master problem of three rows. A repair then looks for a commitment
that uses its limits up. The best feasible commitment that is met on the way is kept.
"""

from typing import NamedTuple

import numpy as np

from moo.arrays import Flags, Floats
from moo.instance.switching import COLD, Switching, excess_use, is_legal, start_at, switching_cost, use_of
from moo.instance.unit_dp import best_path
from moo.jit import kernel

STARTS, PERIODS_ON = range(2)  # the two limits, and their multipliers
_CONVEXITY = 2  # the master problem's third row: the columns' shares add up to 1
_DUALS = 3  # the tableau's last row
_SOLUTION = 3  # the tableau's last column
_MOST_PIVOTS = 80
_PIVOT_TOLERANCE = 1e-9  # starts, periods or shares: a smaller entry is no pivot
_DUAL_TOLERANCE = 1e-12  # of the value scale: a dual that is less negative counts as 0
_REDUCED_COST_TOLERANCE = 1e-10  # of the value scale
_GAP_TOLERANCE = 1e-12  # of the bound
_PERTURBATIONS = (1e-6, 1e-2, 0.3, 1e3)  # relative, of the multipliers: tried in turn, to break ties


class _UnitProblem(NamedTuple):
    """The data of one call of `plan_unit`, and the commitments that it has in hand."""

    unit: int
    gain: Floats
    cost_weight: float
    emission_weight: float
    trial: Flags  # the latest commitment, feasible or not
    best: Flags  # the best feasible one
    best_value: Floats  # one entry


@kernel
def plan_unit(
    switching: Switching, unit: int, gain: Floats, cost_weight: float, emission_weight: float, on: Flags
) -> tuple[float, float, float]:
    """Fill `on` with the best commitment found: that of most `gain`, less the weighted starts and stops.

    Return a bound on the value of every feasible commitment, and the multipliers of starts and of periods on that prove
    it. Where both are 0, `on` attains the bound. `on` is feasible unless the repair fails or the rules contradict.
    """
    no_multipliers = gain[:0]
    value = best_path(switching, unit, gain, no_multipliers, cost_weight, emission_weight, on)
    if value == -np.inf or max(excess_use(switching, unit, on)) <= 0:
        return value, 0.0, 0.0
    trial = np.empty(len(gain), np.bool_)
    problem = _UnitProblem(unit, gain, cost_weight, emission_weight, trial, on, np.full(1, -np.inf))
    multipliers = np.zeros(2)
    bound = _solve_master_problem(switching, problem, multipliers)
    for perturbation in _PERTURBATIONS:
        if problem.best_value[0] >= bound - _GAP_TOLERANCE * abs(bound):
            break
        if _repair(switching, problem, multipliers, perturbation):
            break
    return bound, multipliers[STARTS], multipliers[PERIODS_ON]


@kernel
def _solve_master_problem(switching: Switching, problem: _UnitProblem, multipliers: Floats) -> float:
    """Return the least Lagrangian bound that is found, and fill in its `multipliers`.

    The master problem is to find the best convex combination of commitments that keeps within both limits. It is solved
    by the revised simplex method, with the dynamic program to generate each entering column. The first basis holds the
    two slack variables, and an artificial column that uses nothing and is worse than any commitment.
    """
    horizon = len(problem.gain)
    unit = problem.unit
    value_scale = 1.0  # no commitment's value is this far from 0
    for period in range(horizon):
        value_scale += abs(problem.gain[period]) + problem.cost_weight * switching.shutdown_cost[unit]
        for tier in range(COLD + 1):
            cost, emission = start_at(switching, unit, period, tier)
            value_scale += abs(problem.cost_weight * cost + problem.emission_weight * emission)
    max_starts = min(switching.max_starts[unit], horizon + 1.0)
    max_periods = min(switching.max_periods[unit], horizon + 1.0)

    # The inverse of the basis, with the basic solution beside it and the duals below it.
    tableau = np.zeros((4, 4))
    for row in range(3):
        tableau[row, row] = 1.0
    tableau[STARTS, _SOLUTION] = max_starts
    tableau[PERIODS_ON, _SOLUTION] = max_periods
    tableau[_CONVEXITY, _SOLUTION] = 1.0
    tableau[_DUALS, _CONVEXITY] = -4 * horizon * value_scale  # the artificial column's value
    entering = np.zeros(4)  # the entering column in terms of the basis, and then minus its reduced cost
    bound = np.inf
    for _ in range(_MOST_PIVOTS):
        # A negative dual brings its slack variable in. Otherwise the dynamic program gives the column.
        per_start = tableau[_DUALS, STARTS]
        per_period = tableau[_DUALS, PERIODS_ON]
        if min(per_start, per_period) < -_DUAL_TOLERANCE * value_scale:
            value = 0.0
            column = (0.0, 1.0, 0.0) if per_period < per_start else (1.0, 0.0, 0.0)
        else:
            per_start = max(per_start, 0.0)
            per_period = max(per_period, 0.0)
            value, starts, periods_on = _solve_relaxed(switching, problem, per_start, per_period, 0.0, horizon)
            column = (starts, periods_on, 1.0)
            lagrangian = value + per_start * (max_starts - starts) + per_period * (max_periods - periods_on)
            if lagrangian < bound:
                bound = lagrangian
                multipliers[STARTS] = per_start
                multipliers[PERIODS_ON] = per_period
        for row in range(4):
            entering[row] = tableau[row, 0] * column[0] + tableau[row, 1] * column[1] + tableau[row, 2] * column[2]
        entering[_DUALS] -= value

        leaving = -1  # by the ratio test
        for row in range(3):
            if entering[row] > _PIVOT_TOLERANCE and (
                leaving < 0 or tableau[row, _SOLUTION] * entering[leaving] < tableau[leaving, _SOLUTION] * entering[row]
            ):
                leaving = row
        if entering[_DUALS] > -_REDUCED_COST_TOLERANCE * value_scale or leaving < 0:
            break
        for place in range(4):
            pivoted = tableau[leaving, place] / entering[leaving]
            for row in range(4):
                tableau[row, place] -= entering[row] * pivoted
            tableau[leaving, place] = pivoted
    # A bound below the value of every commitment proves that none is feasible.
    return bound if bound > -2 * value_scale else -np.inf


@kernel
def _repair(switching: Switching, problem: _UnitProblem, multipliers: Floats, perturbation: float) -> bool:
    """Look for a commitment that just keeps within the limits, and return whether a feasible one was met.

    At the best multipliers, a commitment that uses too much ties with one that uses too little. Lower multipliers
    before some period, and higher ones from it on, join the beginning of the first to the end of the second.
    Bisection finds the latest such period that is feasible.
    """
    per_start = multipliers[STARTS]
    per_period = multipliers[PERIODS_ON]
    feasible_split = -1
    infeasible_split = len(problem.gain)
    while infeasible_split - feasible_split > 1:
        split = (feasible_split + infeasible_split) // 2
        _solve_relaxed(switching, problem, per_start, per_period, perturbation, split)
        if max(excess_use(switching, problem.unit, problem.trial)) > 0:
            infeasible_split = split
        else:
            feasible_split = split
    _solve_relaxed(switching, problem, per_start, per_period, perturbation, infeasible_split)
    _shorten_runs(switching, problem)
    return feasible_split >= 0


@kernel
def _solve_relaxed(
    switching: Switching, problem: _UnitProblem, per_start: float, per_period: float, perturbation: float, split: int
) -> tuple[float, float, float]:
    """Put the best commitment at these multipliers in `problem.trial`. Return its value, starts and periods on.

    The multipliers are lowered by the share `perturbation` before the period `split`, and raised by it from there on.
    """
    horizon = len(problem.gain)
    gain = np.empty(horizon)
    start_multipliers = np.empty(horizon)
    for period in range(horizon):
        factor = max(1 - perturbation, 0.0) if period < split else 1 + perturbation
        gain[period] = problem.gain[period] - factor * per_period
        start_multipliers[period] = factor * per_start
    trial = problem.trial
    best_path(switching, problem.unit, gain, start_multipliers, problem.cost_weight, problem.emission_weight, trial)
    starts, periods_on = use_of(switching, problem.unit, trial)
    return _keep_if_best(switching, problem), starts, periods_on


@kernel
def _keep_if_best(switching: Switching, problem: _UnitProblem) -> float:
    """Return the trial's value without multipliers, and keep the trial if it is the best feasible one so far."""
    trial = problem.trial
    start_emission = np.zeros(len(trial))
    value = -problem.cost_weight * switching_cost(switching, problem.unit, trial, start_emission)
    for period in range(len(trial)):
        if trial[period]:
            value += problem.gain[period] - problem.emission_weight * start_emission[period]
    if value > problem.best_value[0] and is_legal(switching, problem.unit, trial):
        problem.best_value[0] = value
        for period in range(len(trial)):
            problem.best[period] = trial[period]
    return value


@kernel
def _shorten_runs(switching: Switching, problem: _UnitProblem) -> None:
    """Take the period of least gain off an end of one of the trial's runs, until it is within its limit on hours."""
    unit = problem.unit
    on = problem.trial
    gain = problem.gain
    for _ in range(int(max(excess_use(switching, unit, on)[PERIODS_ON], 0))):
        poorest = -1
        start = 0
        for period in range(len(on)):
            if not on[period]:
                start = period + 1
            elif period + 1 == len(on) or not on[period + 1]:  # the run from `start` ends here
                from_history = start == 0 and switching.initially_on[unit]
                if from_history or period - start >= switching.min_up[unit]:
                    for end in (period, period if from_history else start):
                        if not switching.must[unit, end] and (poorest < 0 or gain[end] < gain[poorest]):
                            poorest = end
        if poorest < 0:
            return
        on[poorest] = False
    _keep_if_best(switching, problem)
