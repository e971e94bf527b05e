"""Local search for one subproblem whose emission is limited.

A weighted sum finds only points on the convex hull of the front. So here the search also counts what it would lose to
dispatch a commitment at the wanted emission. That loss is small near the commitment's own emission, and then steep.
"""

from dataclasses import dataclass

import numpy as np

from moo.arrays import Flags, Floats
from moo.exact.deadline import Deadline
from moo.exact.hull import HullOptimum
from moo.exact.long_horizon.commitment_search import CommitmentSearch
from moo.exact.long_horizon.hourly_dispatch import HorizonDispatch
from moo.exact.long_horizon.search_state import NO_CAP, fits_market, full_score
from moo.exact.long_horizon.weighted_sum import SolvedWeight
from moo.exact.primal.economic_dispatch import best_dispatch
from moo.exact.subproblem import Subproblem
from moo.instance.instance import Instance
from moo.schedule import Solution

_WEIGHT_RATIOS = (0.0, 0.4, 0.7, 0.9, 1.1, 1.4, 2.0, 4.0)  # at which the loss is measured
_STEEPEST_LOSS = 6.0  # times the weight, for emission that no dispatch can shed
_END_SPAN = 1e-3  # of the scale of emission: how far the table of the loss reaches beyond what was measured
_DISPATCH_ACCURACY = 0.005  # of the gap


@dataclass
class CappedSearchJob:
    """A job that shares nothing with others. It searches near the subproblem's `optimum` on the hull.

    `parents` are the solved weights on either side of that, the cleaner first. The search begins at the best of the
    `starts`, and its moves lead toward the parents' relaxations.
    """

    instance: Instance
    counted: Instance
    subproblem: Subproblem
    optimum: HullOptimum
    parents: tuple[SolvedWeight, SolvedWeight]
    starts: list[Solution]
    gap: float  # as it stands
    work_budget: float
    seed: int

    solution: Solution | None = None
    work: float = 0.0

    def run(self, deadline: Deadline) -> None:
        instance, counted, weight = self.instance, self.counted, self.optimum.next_weight
        cleaner, dirtier = self.parents
        dispatch = HorizonDispatch(instance, counted, weight)
        shadow_prices = (cleaner.dual_point.shadow_prices + dirtier.dual_point.shadow_prices) / 2
        cap_loss = self._cap_loss(self.starts[0].schedule.on, shadow_prices)
        search = CommitmentSearch(counted, dispatch, weight, shadow_prices, self.seed, cap_loss)
        best = max((search.descended(start.schedule.on, deadline) for start in self.starts), key=full_score)
        guide = (cleaner.average_on + self.optimum.share * (dirtier.average_on - cleaner.average_on)).astype(float)
        best = search.annealed(best, guide, self.work_budget, self.gap, deadline)
        search.mend(best, guide, deadline)
        self.work = self.work_budget
        if fits_market(best):
            schedule = instance.schedule(best.on, *dispatch.outputs(best.on))
            self.solution = best_dispatch(instance, schedule, self.subproblem, _DISPATCH_ACCURACY * self.gap, deadline)

    def _cap_loss(self, on: Flags, shadow_prices: Floats) -> Floats:
        """Return the table of `SearchState.cap_loss`, measured by dispatching this commitment at other weights."""
        own_weight, wanted = self.optimum.next_weight, self.optimum.emission
        if wanted < self.subproblem.cap and self.subproblem.floor == -np.inf:
            return NO_CAP
        points = []
        for weight in own_weight * np.array([1.0, *_WEIGHT_RATIOS]):
            dispatch = HorizonDispatch(self.instance, self.counted, weight)
            value, emission, _ = CommitmentSearch(self.counted, dispatch, weight, shadow_prices, 0).state_of(on).totals
            points.append((emission, value + (weight - own_weight) * emission))
        # A commitment that emits x too much must be dispatched to x less than its own.
        excess, loss = (np.array(points[0]) - points).T
        span = _END_SPAN * self.instance.scales.emission
        # Equal emissions are kept once, since the table's slopes divide by their differences.
        excess, places = np.unique(np.round(excess / span, 6) * span, return_index=True)
        loss = loss[places]
        excess = np.concatenate([[excess[0] - span], excess, [excess[-1] + span]])
        loss = np.concatenate([[loss[0] + own_weight * span], loss, [loss[-1] + _STEEPEST_LOSS * own_weight * span]])
        return np.array([wanted + excess, loss])
