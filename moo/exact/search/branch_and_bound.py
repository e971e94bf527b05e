"""Branch and bound for a price taker, for subproblems where the front sags below its convex hull.

There the relaxed optimum is a mix of two commitments. Forcing one unit on or off in a period where the two differ
rules the mix out, and each side is then searched like the whole: by sampling weights until its bound falls.
"""

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from moo.exact.bounds import Bounds
from moo.exact.deadline import Deadline
from moo.exact.hull import Hull, HullOptimum, Sample
from moo.exact.relaxation import Commitment, unpack
from moo.exact.relaxations.unit_dp import Forced, UnitDp
from moo.exact.search.weight_search import WeightSearch
from moo.exact.subproblem import CLOSED, Subproblem

_MOST_WEIGHTS = 25  # for one node


@dataclass
class _Node:
    forced: Forced
    bounds: Bounds
    hull: Hull[Commitment]


class BranchAndBound:
    """One subproblem's search, which can be taken up again with a larger budget."""

    def __init__(self, search: WeightSearch, relaxation: UnitDp, subproblem: Subproblem) -> None:
        self._search, self._relaxation, self._subproblem = search, relaxation, subproblem
        self._instance = search.instance
        root = _Node((), search.bounds.lines_only(), search.hull.copy())
        self._open = [(-root.bounds.on(subproblem), 0, root)]
        self._made, self._settled = 0, -math.inf
        self.stuck = False  # it is the relaxation's own looseness that holds the gap open

    def grow(self, gap: float, nodes: int, deadline: Deadline) -> int:
        """Visit at most `nodes` nodes, best bound first; record the bound that holds for all, and return how many."""
        self._gap, self._deadline, visited = gap, deadline, 0
        while visited < nodes:
            if not self._open or self.stuck or deadline.passed or -self._open[0][0] <= self._cutoff:
                break
            node, visited = heapq.heappop(self._open)[2], visited + 1
            optimum = self._tighten(node)
            bound = node.bounds.on(self._subproblem.widened())
            if bound <= self._cutoff:
                self._settled = max(self._settled, bound)
                continue
            sags = (
                optimum is not None
                and optimum.score - self._search.score(self._subproblem) > bound - optimum.score - self._gap / 2
            )
            children = list(self._split(node, optimum)) if optimum is not None and sags else []
            self.stuck = not children and not deadline.passed
            for child in children or [node]:
                self._made += 1
                heapq.heappush(self._open, (-bound, self._made, child))
        bound = max(self._settled, -self._open[0][0] if self._open else -math.inf)
        self._search.bounds.add_solved(self._subproblem.widened(), bound)
        return visited

    @property
    def _cutoff(self) -> float:
        return self._search.score(self._subproblem) + CLOSED * self._gap

    def _tighten(self, node: _Node) -> HullOptimum | None:
        """Sample weights until the node is pruned, or until only branching can help."""
        subproblem, optimum, asked = self._subproblem, None, set[float]()
        for _ in range(_MOST_WEIGHTS):
            cutoff = self._cutoff
            if node.bounds.on(subproblem.widened()) <= cutoff or self._deadline.passed or not node.hull.vertices:
                return None
            optimum = node.hull.optimum(subproblem)
            near_enough = (
                max(0.3 * self._gap, 0.5 * abs(optimum.score - cutoff)) if optimum.score > -math.inf else self._gap
            )
            weight = node.hull.cheaper_weight(
                subproblem, optimum, self._relaxation.known_weights() - asked, near_enough
            )
            # Where the relaxation itself is looser than the gap, more weights cannot prune the node.
            loose = (asked or not node.forced) and node.bounds.on(subproblem) - optimum.upper_estimate > self._gap
            if weight in asked or (
                (optimum.score > cutoff or loose) and optimum.upper_estimate - optimum.score <= near_enough
            ):
                sides = (node.hull.vertices[optimum.left].payload, node.hull.vertices[optimum.right].payload)
                self._search.try_commitments(subproblem, self._gap, iter(sides), optimum.next_weight, self._deadline, 1)
                if self._cutoff == cutoff:
                    break
            if weight not in asked:
                asked.add(weight)
                self._ask(node, weight)
        return optimum

    def _ask(self, node: _Node, weight: float) -> None:
        answer = self._relaxation.solve_forced(weight, node.forced)
        node.bounds.add_line(weight, answer.limit)
        for commitment in answer.commitments:
            sample = self._search.sample_of(commitment, weight, answer.totals)
            if sample is not None:
                node.hull.add(sample)

    def _split(self, node: _Node, optimum: HullOptimum) -> Iterator[_Node]:
        instance, vertices = self._instance, node.hull.vertices
        left, right = (unpack(vertices[side].payload, instance.shape) for side in (optimum.left, optimum.right))
        differs = left != right
        if not differs.any():
            return
        unit = int(np.argmax(differs.sum(axis=1) * (instance.limits.p_max + 1e-9)))
        periods = np.flatnonzero(differs[unit])
        stretch = max(np.split(periods, np.flatnonzero(np.diff(periods) > 1) + 1), key=len)
        period = int(stretch[len(stretch) // 2])
        byte, bit = divmod(unit * instance.shape[1] + period, 8)
        for on in (False, True):
            hull: Hull[Commitment] = Hull(self._instance)
            kept: list[Sample[Commitment]] = [one for one in vertices if (one.payload[byte] >> 7 - bit & 1) == on]
            hull.add(*kept, optimal=False)
            yield _Node((*node.forced, (unit, period, on)), node.bounds.lines_only(), hull)
