"""Parametric economic dispatch: one commitment's best dispatch for a subproblem, without a solver.

As the emission weight varies, the dispatch by equal incremental cost traces a concave curve of profit against emission.
Weights are tried until two dispatches lie close on either side of the subproblem's limit, and those two are blended.
On convex cost and emission curves the blend does at least as well as the chord between them.
"""

import math

import numpy as np

from moo.arrays import Flags, Floats
from moo.dispatch.merit_order import merit_order_of
from moo.dispatch.period import dispatch_periods
from moo.dispatch.price_taking import market_prices
from moo.exact.hull import Hull, HullOptimum, HullPoint
from moo.exact.pricing.unit_pricing import price_units
from moo.exact.relaxation import Commitment, unpack
from moo.exact.subproblem import Subproblem
from moo.exact.tolerances import MISSED
from moo.instance.instance import Instance
from moo.schedule import Schedule

_MOST_WEIGHTS = 60
_MOST_BISECTIONS = 50
_FIRST_STRIDE = 0.05  # relative change of the weight; it grows fivefold with each step
_LONGEST_STRIDE = 100
_RECENT_DISPATCHES = 3  # that are kept, since the two to blend are nearly always among them


class ParametricDispatch:
    """The dispatches of one commitment. It is `feasible` if it can meet the market in every period.

    These ignore each period's emission limit, and in a coupled fleet the ramps too. The checker sees to those.
    `totals` are the operating profit and emission at `weight`, if the caller knows them.
    """

    def __init__(self, instance: Instance, commitment: Commitment, weight: float, totals: tuple[float, float] | None):
        self._instance = instance
        self.commitment = commitment
        self._hull: Hull[None] = Hull(instance)
        self._recent: dict[float, tuple[Floats, Floats] | None] = {}  # by weight
        if totals is None:
            on = self.on
            outputs = self._dispatch_afresh(on, weight)
            totals = None if outputs is None else instance.totals(on, *outputs)
        self.feasible = totals is not None
        if totals is not None:
            profit, emission = totals
            self._hull.add(HullPoint(emission, profit, weight, None))

    @property
    def on(self) -> Flags:
        return unpack(self.commitment, self._instance.shape)

    def totals_at(self, weight: float) -> tuple[float, float]:
        """Return the operating profit and the emission of the dispatch at this weight."""
        for vertex in self._hull.vertices:
            if vertex.weight == weight:
                return vertex.profit, vertex.emission
        on = self.on
        outputs = self._dispatch(on, weight)
        assert outputs is not None, "whether a commitment can be dispatched does not depend on the weight"
        profit, emission = self._instance.totals(on, *outputs)
        self._hull.add(HullPoint(emission, profit, weight, None))
        return profit, emission

    def optimise(self, subproblem: Subproblem, accuracy: float, to_beat: float = -math.inf) -> HullOptimum | None:
        """Return the best place on the curve; None if no dispatch is admitted, or none can score above `to_beat`."""
        is_limited = subproblem.cap < math.inf or subproblem.floor > -math.inf
        stride = _FIRST_STRIDE
        for _ in range(_MOST_WEIGHTS):
            optimum = self._hull.optimum(subproblem)
            if optimum.upper_estimate < to_beat:
                return None
            weight = optimum.next_weight
            if optimum.upper_estimate - optimum.score <= accuracy or self._hull.has_solved(weight):
                break
            if optimum.left == optimum.right and is_limited and stride < _LONGEST_STRIDE:
                # The limit is likely to bind near the last weight, so step toward the curve's end instead of leaping.
                last = self._hull.vertices[optimum.left].weight
                away_from_zero = 0.02 * stride * self._instance.scales.typical_weight
                nearer = min(max(weight, last / (1 + stride) - away_from_zero), last * (1 + stride) + away_from_zero)
                if not self._hull.has_solved(nearer):
                    weight = nearer
                stride *= 5
            self.totals_at(weight)
        return optimum if optimum.score > -math.inf else None

    def weight_for(self, subproblem: Subproblem) -> float:
        """Return about the emission weight at which the dispatch solves the subproblem."""
        scales = self._instance.scales
        accuracy = 1e-5 * scales.money
        self.optimise(subproblem, accuracy / scales.typical_weight if subproblem.least_emission else accuracy)
        return self._hull.optimum(subproblem).next_weight

    def schedule(self, subproblem: Subproblem, optimum: HullOptimum) -> Schedule:
        """Return the dispatch at a place that `optimise` has just returned."""
        instance, on, vertices = self._instance, self.on, self._hull.vertices
        left = self._dispatch(on, vertices[optimum.left].weight)
        right = self._dispatch(on, vertices[optimum.right].weight) if optimum.share else None
        assert left is not None
        if right is None:
            return instance.schedule(on, *left)

        low, high, share = 0.0, 1.0, optimum.share
        for bisection in range(_MOST_BISECTIONS):
            power = left[0] + share * (right[0] - left[0])
            reserve = left[1] + share * (right[1] - left[1])
            if instance.convex:
                break
            # On a curve that is not convex the blend can be worse than the chord, and so miss the limit.
            profit, emission = instance.totals(on, power, reserve)
            if subproblem.admits(profit + instance.allowances.income(emission), emission):
                break
            if emission > subproblem.cap + subproblem.cap_tolerance:
                high = share
            else:
                low = share
            # The miss is usually tiny, so the first steps go only a little of the way to the middle.
            share += (low + high - 2 * share) * min(0.5, 1e-4 * 4.0**bisection)
        return instance.schedule(on, power, reserve)

    def _dispatch(self, on: Flags, weight: float) -> tuple[Floats, Floats] | None:
        """Return the power and reserve at this weight, or None if the commitment has no dispatch."""
        if weight not in self._recent:
            self._recent[weight] = self._dispatch_afresh(on, weight)
            if len(self._recent) > _RECENT_DISPATCHES:
                del self._recent[next(iter(self._recent))]
        return self._recent[weight]

    def forget_dispatches(self) -> None:
        """Free the arrays that `optimise` keeps for `schedule`."""
        self._recent.clear()

    def _dispatch_afresh(self, on: Flags, weight: float) -> tuple[Floats, Floats] | None:
        instance = self._instance
        offers = instance.offers(weight)
        if not instance.coupled:
            pricing = price_units(instance, offers, weight, market_prices(instance.market), on)
            obeys_ramps = pricing.values.min() == 0
            return (pricing.power, pricing.reserve) if obeys_ramps else None
        power, reserve = np.empty(on.shape), np.empty(on.shape)
        _, shortfall = dispatch_periods(merit_order_of(offers), instance.market, on, power, reserve)
        return (power, reserve) if shortfall <= MISSED else None
