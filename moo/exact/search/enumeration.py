"""Closing a small fleet's gap where the front sags below its hull, by a search at several weights at once.

A commitment can beat the cutoff only if its weighted value is high enough at every weight. Find the one that does best
by the weights so far, dispatch it, add the weight at which it meets the subproblem, and go on until none is left.
"""

from moo.exact.deadline import Deadline
from moo.exact.relaxations.dual_decomposition import DualDecomposition
from moo.exact.search.weight_search import WeightSearch
from moo.exact.subproblem import CLOSED, Subproblem

_MOST_WEIGHTS = 12


def enumerate_commitments(
    search: WeightSearch, fleet: DualDecomposition, subproblem: Subproblem, gap: float, width: int, deadline: Deadline
) -> None:
    optimum, vertices = search.hull.optimum(subproblem), search.hull.vertices
    weights = [search.hull.cheaper_weight(subproblem, optimum, fleet.known_weights(), 0.2 * gap)]
    commitments = list(dict.fromkeys([vertices[optimum.left].payload, vertices[optimum.right].payload]))
    while len(weights) < _MOST_WEIGHTS and not deadline.passed:
        before = search.score(subproblem)
        search.try_commitments(subproblem, gap, iter(commitments), weights[0], deadline, 1)
        cutoff = search.score(subproblem) + CLOSED * gap
        for commitment in commitments:
            weight = search.weight_against(commitment, subproblem, cutoff, weights, fleet.known_weights())
            weights += [] if weight is None else [weight]
        levels = {weight: search.bounds.limit_needed(subproblem.widened(), weight, cutoff) for weight in weights}
        found, proven = fleet.above_all(levels, width, deadline)
        if found is None:
            if proven:
                search.bounds.add_solved(subproblem.widened(), cutoff + 0.001 * gap)
            return
        if commitments == [found] and before == search.score(subproblem):
            return
        commitments = [found]
