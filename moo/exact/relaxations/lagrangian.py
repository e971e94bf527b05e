"""Lagrangian relaxation of each period's power and reserve (Muckstadt and Koenig, 1977), for a large coupled fleet.

The subgradient method finds the multipliers, and the dual function is a bound at any of them. The units' own plans
seldom fit the market together, so local search turns them into commitments. Emission limits by period are ignored.
"""

import math
from functools import partial

import numpy as np

from moo.arrays import Floats
from moo.exact.deadline import Deadline
from moo.exact.primal.local_search import MOST_GROUP_PERIODS, LocalSearch
from moo.exact.relaxation import Commitment, RelaxedOptimum, pack, unpack
from moo.exact.relaxations.dual_function import reduced_costs_at
from moo.exact.relaxations.subgradient import SubgradientMethod
from moo.instance.instance import Instance

_ITERATIONS_A_ROUND = 30  # of the subgradient method; a local search follows each round
_MOST_ROUNDS = 16
_QUICK_ROUNDS = 3
_LEAST_PROGRESS = 0.003  # of the duality gap, in one round
_NEIGHBOURS = 2  # solved weights whose multipliers and commitments are starting points
_KEPT_COMMITMENTS = 3
_WORK_PER_EVALUATION = 2e-4
_WORK_PER_CHOICE = 5e-8  # of one evaluation of the dual function, for each unit and period


class LagrangianRelaxation:
    """A `Relaxation`. It keeps each solved weight's multipliers and best commitment, to start its neighbours from."""

    name = "decomposition by unit"
    has_duality_gap = True

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._solved: dict[float, tuple[Floats, Commitment]] = {}
        self.work = 0.0

    def solve(self, weight: float, accuracy: float, deadline: Deadline, quick: bool = False) -> RelaxedOptimum:
        instance, shape = self._instance, self._instance.shape
        offers = instance.offers(weight)
        nearest_weights = sorted(self._solved, key=lambda solved: abs(math.log(solved / weight)))[:_NEIGHBOURS]
        neighbours = [self._solved[solved] for solved in nearest_weights]
        dual = SubgradientMethod(instance, offers, weight, [prices for prices, _ in neighbours])
        if dual.dual_bound == -math.inf:  # some unit cannot obey its own rules
            return RelaxedOptimum(-math.inf, [], lambda deadline: np.zeros((*shape, 2)))
        primal = LocalSearch(instance, offers, weight)
        for _, commitment in neighbours:
            primal.improve(unpack(commitment, shape), deadline)

        previous_gap = math.inf
        for _ in range(_QUICK_ROUNDS if quick else _MOST_ROUNDS):
            if instance.has_ramps:  # local search ignores ramps, so the units' own plans are candidates too
                primal.values.setdefault(pack(dual.on), -math.inf)
            primal.improve(dual.on.copy(), deadline)
            gap = dual.dual_bound - primal.best_value
            if gap <= accuracy or deadline.passed or previous_gap - gap < _LEAST_PROGRESS * gap:
                break
            previous_gap = gap
            dual.descend(primal.best_value, _ITERATIONS_A_ROUND, deadline)

        reduced_costs = partial(reduced_costs_at, instance, weight, dual.prices)
        is_far_from_bound = 2 * accuracy < dual.dual_bound - primal.best_value < math.inf
        if is_far_from_bound and not quick and shape[1] <= MOST_GROUP_PERIODS:
            primal.improve_in_groups(reduced_costs(deadline), dual.dual_bound, accuracy, deadline)
        commitments = primal.ranked()[:_KEPT_COMMITMENTS]
        if commitments:
            self._solved[weight] = (dual.prices, commitments[0])
        self.work += primal.work + dual.evaluations * (_WORK_PER_EVALUATION + _WORK_PER_CHOICE * math.prod(shape))
        return RelaxedOptimum(dual.dual_bound, commitments, reduced_costs)
