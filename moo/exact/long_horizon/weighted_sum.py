"""One weighted sum over a long horizon: a supporting line, and a checked schedule near it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from moo.arrays import Flags, Floats
from moo.exact.deadline import Deadline
from moo.exact.long_horizon.commitment_search import CommitmentSearch
from moo.exact.long_horizon.dual_iteration import Singles
from moo.exact.long_horizon.hourly_dispatch import HorizonDispatch
from moo.exact.long_horizon.multipliers import DualPoint, MultiplierSearch
from moo.exact.long_horizon.residual_market import residual_market
from moo.exact.long_horizon.rolling_dispatch import RollingDispatch
from moo.exact.long_horizon.search_state import fits_market, full_score
from moo.exact.pricing.unit_pricing import price_units
from moo.exact.primal.economic_dispatch import admitted
from moo.exact.relaxations.dual_function import line_at
from moo.exact.subproblem import Subproblem
from moo.instance.instance import Instance
from moo.schedule import Solution

ROUGH = -1  # the level of a first, quick solve. Each level from 0 up gets twice the effort of the one before.

_ROUGH_ITERATIONS = 60
_ITERATIONS = 180  # at level 0
_ANNEALING_SHARE = 0.6  # its work, over that of the iterations
_FIRST_STEP = 0.2  # of a typical price: from the merit order's prices, or from a rough solve's
_FIRST_STEP_AFTER_FINE_SOLVE = 0.07
_NEAR_WEIGHTS = 4.0  # the ratio within which another weight has better multipliers than the merit order
_WORK_PER_ITERATION = 3e-8  # for each class of units and period
_WORK_OF_DESCENT = 3e-6  # likewise


class SolvedWeight(NamedTuple):
    """What is known at one weight, and kept as the start of later jobs."""

    weight: float
    level: int
    dual_point: DualPoint
    dual_bound: float
    average_on: Singles  # (classes of units, periods): the relaxation's optimum
    solution: Solution | None = None


def work_at(level: int, counted: Instance) -> float:
    """Return the work of a job at this level."""
    descent = _WORK_OF_DESCENT * math.prod(counted.shape)
    return descent if level == ROUGH else descent + (1 + _ANNEALING_SHARE) * _iteration_work(level, counted)


def _iteration_work(level: int, counted: Instance) -> float:
    return _WORK_PER_ITERATION * _ITERATIONS * 2.0**level * math.prod(counted.shape)


@dataclass
class WeightedSumJob:
    """A job that shares nothing with others. It goes on from `start`, and also from the `known` schedules.

    `result` is set when it ends. A job that its deadline cuts short still has a valid bound.
    """

    instance: Instance
    counted: Instance
    subproblem: Subproblem  # the one that asked for it
    weight: float
    level: int
    start: SolvedWeight | None
    known: list[Solution]

    result: SolvedWeight | None = None

    @property
    def work_budget(self) -> float:
        return work_at(self.level, self.counted)

    def run(self, deadline: Deadline) -> None:
        counted, weight, start = self.counted, self.weight, self.start
        dispatch = HorizonDispatch(self.instance, counted, weight)
        if start is not None and not 1 / _NEAR_WEIGHTS < start.weight / weight < _NEAR_WEIGHTS:
            start = None
        iterations = _ROUGH_ITERATIONS if self.level == ROUGH else _ITERATIONS * 2**self.level
        first_step = _FIRST_STEP if start is None or start.level == ROUGH else _FIRST_STEP_AFTER_FINE_SOLVE
        dual = MultiplierSearch(counted, dispatch.offers, weight, None if start is None else start.dual_point)
        dual_point = dual.run(iterations, first_step, with_cuts=self.level != ROUGH, deadline=deadline)
        average_on = dual.average_on
        store_power = counted.stores.power_between(dual.average_levels)
        del dual  # its arrays are the largest of the job
        # The proof. Unlike the search above, it is in double precision, over all periods and under the ramps.
        dual_bound = line_at(counted, weight, dual_point.multipliers, dual_point.cuts.unpacked()).dual_bound
        self.result = SolvedWeight(weight, self.level, dual_point, dual_bound, average_on.astype(np.float32))
        if dual_bound > -math.inf:  # or else some unit cannot obey its own rules
            dispatch = dispatch.in_market(residual_market(counted, store_power))
            solution = self._search(dispatch, self.result, store_power, deadline)
            self.result = self.result._replace(solution=solution)

    def _search(
        self, dispatch: HorizonDispatch, solved: SolvedWeight, store_power: Floats, deadline: Deadline
    ) -> Solution | None:
        """Return the best schedule that local search finds from the relaxation and from the known schedules."""
        instance, average_on = self.instance, solved.average_on.astype(float)
        counted, is_fixed = _with_inflexible_units_fixed(self.counted, dispatch, solved)
        seed = self.level - ROUGH  # 0 or more, and another at each level
        search = CommitmentSearch(counted, dispatch, self.weight, solved.dual_point.shadow_prices, seed)
        rounded = search.rounded(average_on)
        starts = [rounded, *(np.where(is_fixed[:, None], rounded, known.schedule.on) for known in self.known)]
        best = max((search.descended(on, deadline) for on in starts), key=full_score)
        if self.level != ROUGH:
            work = _ANNEALING_SHARE * _iteration_work(self.level, counted)
            gap = max(solved.dual_bound - full_score(best), 0.0)
            best = search.annealed(best, average_on, work, gap, deadline)
        search.mend(best, average_on, deadline)
        if not fits_market(best):
            return None
        power, reserve = dispatch.outputs(best.on)
        if not RollingDispatch(instance, search, best, power, reserve).run(deadline):
            return None
        return admitted(instance.case, Subproblem(), instance.schedule(best.on, power, reserve, store_power))


def _with_inflexible_units_fixed(
    counted: Instance, dispatch: HorizonDispatch, solved: SolvedWeight
) -> tuple[Instance, Flags]:
    """Fix each unit that has both ramps and a raised minimum output to its plan in the relaxation, and mark those.

    Such a unit cannot follow every commitment, and local search does not see ramps.
    """
    limits, switching = counted.limits, counted.switching
    is_inflexible = limits.ramped & (limits.low > limits.p_min[:, None]).any(axis=1)
    if is_inflexible.any():
        on = price_units(counted, dispatch.offers, solved.weight, solved.dual_point.multipliers.prices).on
        must, may = (np.where(is_inflexible[:, None], on, flags) for flags in (switching.must, switching.may))
        counted = counted.restricted(must, may)
    return counted, is_inflexible[counted.row_of]
