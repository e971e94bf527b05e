"""One weighted sum over a long horizon: a supporting line, and a checked schedule near it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from moo.arrays import Flags, Floats
from moo.exact.deadline import Deadline
from moo.exact.long_horizon.annealing import anneal
from moo.exact.long_horizon.hourly_dispatch import HorizonDispatch
from moo.exact.long_horizon.multipliers import DualPoint, MultiplierSearch
from moo.exact.long_horizon.search_state import PENALTIES, SearchState, fits_market, penalised_value, search_state
from moo.exact.long_horizon.window_search import descend
from moo.exact.milp.counting import disaggregate
from moo.exact.primal.economic_dispatch import admitted
from moo.exact.relaxation import Commitment, pack, unpack
from moo.exact.relaxations.dual_function import line_at
from moo.exact.subproblem import Subproblem
from moo.instance.instance import Instance
from moo.instance.switching import switch_totals
from moo.instance.unit_dp import best_path
from moo.schedule import Solution

ROUGH = -1  # the level of a first, quick solve. Each level from 0 up gets twice the effort of the one before.

_ROUGH_ITERATIONS = 60
_ITERATIONS = 300  # at level 0
_MOVES_A_PERIOD = 0.5
_FIRST_STEPS = (0.05, 0.02)  # of a typical price: from the merit order's prices or a rough solve, and from a finer one
_NEAR_WEIGHTS = 4.0  # the ratio within which another weight has better multipliers than the merit order
_MOST_PASSES = 3  # at the highest penalty
_TEMPERATURES = (1.0, 0.5, 0.2, 0.0)  # of each sweep of the annealing, times the duality gap of an average period
_PERIODS_BETWEEN_CLOCK_CHECKS = 500
_WORK_PER_ITERATION = 7e-8  # for each class of units and period
_WORK_PER_MOVE = 2e-5  # for each class of units


class SolvedWeight(NamedTuple):
    """What is known at one weight, and kept as the start of later jobs."""

    weight: float
    level: int
    dual_point: DualPoint
    dual_bound: float
    commitment: Commitment | None = None  # one that fits the market
    totals: tuple[float, float] = (math.nan, math.nan)  # its operating profit and its emission


def work_at(level: int, counted: Instance) -> float:
    """Return the work of a job at this level."""
    if level == ROUGH:
        return 2 * _WORK_PER_ITERATION * _ROUGH_ITERATIONS * math.prod(counted.shape)
    at_level_0 = _WORK_PER_ITERATION * _ITERATIONS + _WORK_PER_MOVE * _MOVES_A_PERIOD
    return 2.0**level * at_level_0 * math.prod(counted.shape)


@dataclass
class WeightedSumJob:
    """A job that shares nothing with others. It goes on from `start`, and also tries the `commitments` given.

    `result` and `solution` are set when it ends. A job that its deadline cuts short still has a valid bound.
    """

    instance: Instance
    counted: Instance
    subproblem: Subproblem  # the one that asked for it
    weight: float
    level: int
    start: SolvedWeight | None
    commitments: list[Commitment]

    result: SolvedWeight | None = None
    solution: Solution | None = None

    @property
    def work_budget(self) -> float:
        return work_at(self.level, self.counted)

    def run(self, deadline: Deadline) -> None:
        counted, weight, start = self.counted, self.weight, self.start
        dispatch = HorizonDispatch(self.instance, counted, weight)
        if start is not None and not 1 / _NEAR_WEIGHTS < start.weight / weight < _NEAR_WEIGHTS:
            start = None
        search = MultiplierSearch(counted, dispatch.offers, weight, None if start is None else start.dual_point)
        iterations = _ROUGH_ITERATIONS if self.level == ROUGH else _ITERATIONS * 2**self.level
        first_step = _FIRST_STEPS[start is not None and start.level != ROUGH]
        dual_point = search.run(iterations, first_step, self.level != ROUGH, deadline)
        dual_bound = line_at(counted, weight, dual_point.multipliers, dual_point.cuts).dual_bound
        self.result = SolvedWeight(weight, self.level, dual_point, dual_bound)
        if dual_bound == -math.inf:  # some unit cannot obey its own rules
            return

        rng = np.random.default_rng(self.level - ROUGH)

        def descended(on: Flags) -> SearchState:
            state = search_state(counted, dispatch.order, weight, dual_point.shadow_prices, on)
            descend_fully(state, 0, on.shape[1], rng, deadline)
            return state

        starts = [self._rounded(search.average_on), *(unpack(one, self.instance.shape) for one in self.commitments)]
        best = max(map(descended, starts), key=self._value)
        if self.level != ROUGH:
            annealed = search_state(counted, dispatch.order, weight, dual_point.shadow_prices, best.on.copy())
            gap_a_period = max(dual_bound - self._value(best), 0.0) / counted.shape[1]
            self._anneal(annealed, search.average_on, gap_a_period, rng, deadline)
            best = max(best, descended(annealed.on), key=self._value)
        if fits_market(best):
            outputs = (best.on, *dispatch.outputs(best.on))
            self.solution = admitted(self.instance.case, Subproblem(), self.instance.schedule(*outputs))
            self.result = self.result._replace(commitment=pack(best.on), totals=self.instance.totals(*outputs))

    def _rounded(self, average_on: Floats) -> Flags:
        """Return each unit's legal plan that is nearest to the relaxation's."""
        counted = self.counted
        nearness = np.ascontiguousarray(disaggregate(counted, average_on.T) - 0.5)
        on = np.empty(nearness.shape, bool)
        for unit, unit_class in enumerate(counted.row_of.tolist()):
            best_path(counted.switching, unit_class, nearness[unit], nearness[unit, :0], 0.0, 0.0, on[unit])
        return on

    def _anneal(
        self, state: SearchState, average_on: Floats, gap_a_period: float, rng: np.random.Generator, deadline: Deadline
    ) -> None:
        horizon = len(average_on)
        moves_a_period = _MOVES_A_PERIOD * 2**self.level / len(_TEMPERATURES)
        for temperature in _TEMPERATURES:
            for first in range(0, horizon, _PERIODS_BETWEEN_CLOCK_CHECKS):
                if deadline.passed:
                    return
                end = min(first + _PERIODS_BETWEEN_CLOCK_CHECKS, horizon)
                moves = math.ceil(moves_a_period * (end - first))
                anneal(state, average_on, first, end, moves, temperature * gap_a_period, rng)

    def _value(self, state: SearchState) -> float:
        """Return a commitment's weighted sum, less its penalties."""
        cost, emission = switch_totals(self.instance.switching, state.on)
        return float(penalised_value(state) - cost - self.weight * emission.sum())


def descend_fully(state: SearchState, first: int, end: int, rng: np.random.Generator, deadline: Deadline) -> None:
    """Plan one unit at a time in these periods: under a rising penalty until the market fits, then until none gains."""
    units = len(state.on)
    for penalty in PENALTIES[:-1]:
        if fits_market(state):
            break
        descend(state, first, end, rng.permutation(units), penalty, True)
    for _ in range(_MOST_PASSES):
        if not descend(state, first, end, rng.permutation(units), PENALTIES[-1], True) or deadline.passed:
            break
