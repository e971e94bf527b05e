"""Parametric economic dispatch: one commitment's best dispatch for a subproblem, without a solver.

As the emission weight varies, the commitment's dispatch traces a concave arc. Two dispatches on either side of the
subproblem are blended; since the curves are convex, the blend does at least as well as the chord between them.
"""

import math

import numpy as np

from moo.arrays import Flags, Floats
from moo.dispatch.merit_order import merit_order_of
from moo.dispatch.period import dispatch_periods
from moo.dispatch.price_taking import market_prices
from moo.exact.hull import Hull, HullOptimum, Sample
from moo.exact.pricing.unit_pricing import price_units
from moo.exact.relaxation import Commitment, unpack
from moo.exact.subproblem import Subproblem
from moo.exact.tolerances import MISSED, tie_width
from moo.instance.instance import Instance
from moo.schedule import Schedule

_MOST_SAMPLES = 60


class ParametricDispatch:
    """A price taker's arc obeys ramps. Otherwise ramps, like each period's emission limit, are left to the checker."""

    def __init__(self, instance: Instance, commitment: Commitment, weight: float, totals: tuple[float, float] | None):
        self._instance, self.commitment = instance, commitment
        self._hull: Hull[None] = Hull(instance)
        if totals is None:
            on = self.on
            dispatch = self._dispatch(on, weight)
            totals = None if dispatch is None else instance.totals(on, *dispatch)
        self.feasible = totals is not None
        if totals is not None:
            self._hull.add(Sample(totals[1], totals[0], weight, None))

    @property
    def on(self) -> Flags:
        return unpack(self.commitment, self._instance.shape)

    def totals_at(self, weight: float) -> tuple[float, float]:
        """Operating profit and emission of the dispatch at this weight."""
        for vertex in self._hull.vertices:
            if vertex.weight == weight:
                return vertex.profit, vertex.emission
        on = self.on
        dispatch = self._dispatch(on, weight)
        assert dispatch is not None, "whether a commitment can be dispatched does not depend on the weight"
        profit, emission = self._instance.totals(on, *dispatch)
        self._hull.add(Sample(emission, profit, weight, None))
        return profit, emission

    def fit(self, subproblem: Subproblem, accuracy: float, to_beat: float = -math.inf) -> HullOptimum | None:
        """The problem's place on arc, or None when the arc cannot reach the problem or score above `to_beat`."""
        stride = 0.05
        for _ in range(_MOST_SAMPLES):
            optimum = self._hull.optimum(subproblem)
            if optimum.upper_estimate < to_beat:
                return None
            weight = optimum.next_weight
            if optimum.upper_estimate - optimum.score <= accuracy or self._hull.has_sampled(weight):
                break
            if (
                optimum.left == optimum.right
                and (subproblem.cap < math.inf or subproblem.floor > -math.inf)
                and stride < 100
            ):
                # The limit is likely to bind near the last weight: feel outward rather than leap to the arc's end.
                last, nudge = (
                    self._hull.vertices[optimum.left].weight,
                    0.02 * stride * self._instance.scales.typical_weight,
                )
                near = min(max(weight, last / (1 + stride) - nudge), last * (1 + stride) + nudge)
                weight, stride = weight if self._hull.has_sampled(near) else near, stride * 5
            self.totals_at(weight)
        return optimum if optimum.score > -math.inf else None

    def weight_for(self, subproblem: Subproblem) -> float:
        """The emission weight at which the dispatch about meets the subproblem."""
        self.fit(
            subproblem,
            1e-5
            * self._instance.scales.money
            / (self._instance.scales.typical_weight if subproblem.least_emission else 1),
        )
        return self._hull.optimum(subproblem).next_weight

    def schedule(self, subproblem: Subproblem, optimum: HullOptimum) -> Schedule:
        """The dispatch at a place that `fit` has just returned."""
        instance, on, vertices = self._instance, self.on, self._hull.vertices
        left = self._dispatch(on, vertices[optimum.left].weight)
        assert left is not None
        blend, right = left, self._dispatch(on, vertices[optimum.right].weight) if optimum.share else None
        if right is not None:
            low, high, share = 0.0, 1.0, optimum.share
            for attempt in range(50):
                blend = (left[0] + share * (right[0] - left[0]), left[1] + share * (right[1] - left[1]))
                if instance.convex:
                    break
                # A curve that is not convex can bulge above its chord: bisect back to within the subproblem's limits.
                profit, emission = instance.totals(on, *blend)
                if subproblem.admits(profit + instance.allowances.income(emission), emission):
                    break
                low, high = (low, share) if emission > subproblem.cap + tie_width(subproblem.cap) else (share, high)
                share = share + (low + high - 2 * share) * min(0.5, 1e-4 * 4.0**attempt)
        return instance.schedule(on, *blend)

    def _dispatch(self, on: Flags, weight: float) -> tuple[Floats, Floats] | None:
        instance = self._instance
        offers = instance.offers(weight)
        if not instance.coupled:
            pricing = price_units(instance, offers, weight, market_prices(instance.market), on)
            return (pricing.power, pricing.reserve) if pricing.values.min() == 0 else None
        power, reserve = np.empty(on.shape), np.empty(on.shape)
        missed = dispatch_periods(merit_order_of(offers), instance.market, on, power, reserve)[1]
        return (power, reserve) if missed <= MISSED else None
