"""The commitments that a run has met, each with its parametric dispatch, and their convex hull."""

from collections.abc import Iterable

from moo.exact.hull import Hull, HullOptimum, HullPoint
from moo.exact.primal.parametric_dispatch import ParametricDispatch
from moo.exact.relaxation import Commitment
from moo.instance.instance import Instance

Totals = tuple[float, float]  # operating profit and emission


class KnownCommitments:
    """These steer the search. A commitment here may break a rule that the parametric dispatch ignores."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self.hull: Hull[Commitment] = Hull(instance)
        self._points: list[HullPoint[Commitment]] = []
        self._dispatches: dict[Commitment, ParametricDispatch] = {}
        self._latest: ParametricDispatch | None = None

    def add(self, commitments: Iterable[Commitment], weight: float, totals: Totals | None = None) -> None:
        """Add commitments that do well at this weight."""
        for commitment in commitments:
            point = self.point_of(commitment, weight, totals)
            if point is not None:
                self._points.append(point)
                self.hull.add(point)

    def dispatch_of(self, commitment: Commitment, weight: float, totals: Totals | None = None) -> ParametricDispatch:
        """Return the commitment's parametric dispatch. A new one starts from this weight."""
        if self._latest is not None and self._latest.commitment != commitment:
            self._latest.forget_dispatches()  # only one commitment at a time keeps its arrays
        if commitment not in self._dispatches:
            self._dispatches[commitment] = ParametricDispatch(self._instance, commitment, weight, totals)
        self._latest = self._dispatches[commitment]
        return self._latest

    def point_of(self, commitment: Commitment, weight: float, totals: Totals | None) -> HullPoint[Commitment] | None:
        """Return the commitment's profit and emission at this weight, or None if it has no dispatch."""
        dispatch = self.dispatch_of(commitment, weight, totals)
        if not dispatch.feasible:
            return None
        profit, emission = totals or dispatch.totals_at(weight)
        return HullPoint(emission, profit, weight, commitment)

    def best_near(self, optimum: HullOptimum, count: int, distance_penalty: float) -> list[Commitment]:
        """Return the commitments with the best weighted sum at the optimum's weight.

        Each unit of emission between a commitment and the optimum costs it `distance_penalty` times that weight.
        """
        weight = optimum.next_weight

        def loss(point: HullPoint[Commitment]) -> float:
            distance = abs(point.emission - optimum.emission)
            return weight * point.emission - point.profit + distance_penalty * weight * distance

        return list(dict.fromkeys(point.origin for point in sorted(self._points, key=loss)))[:count]
