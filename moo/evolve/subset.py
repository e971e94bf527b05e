"""Hypervolume subset selection for two objectives, solved exactly by dynamic programming (Auger et al., 2009)."""

from collections.abc import Sequence

import numpy as np

from moo.arrays import Floats, Ints
from moo.jit import kernel


def best_subset(objectives: Floats, size: int, keep: Sequence[int] = ()) -> Ints:
    """Return the indices of the `size` points of most hypervolume that include both ends and, if they fit, `keep`.

    `objectives` are two minimised columns of non-dominated points, the first rising. With both ends kept, the answer
    is the same for every reference point beyond them.
    """
    count = len(objectives)
    if count <= size:
        return np.arange(count)
    required = np.unique([0, *keep] if len(keep) + 2 <= size else [0])
    # No required point may be skipped, so a point's predecessor is at or after the last required one before it.
    required_before = np.searchsorted(required, np.arange(count))
    earliest_predecessor = required[np.maximum(required_before - 1, 0)]
    width = objectives[-1, 0] - objectives[:, 0]
    height = objectives[:, 1].copy()
    return _select(width, height, earliest_predecessor, size)


@kernel
def _select(width: Floats, height: Floats, earliest_predecessor: Ints, size: int) -> Ints:
    """Solve the recursion for the most area of a subset whose k-th point, counted from 0, is i:

        area[k, i] = max over j < i of  area[k - 1, j] + width[i] x (height[j] - height[i])

    The k-th point is one of k .. k + choices - 1, so row k holds point i in column i - k. The best j never moves back
    as i moves on, so each search starts from the last one's answer.
    """
    choices = len(width) - size + 1
    area = np.empty((2, choices))  # rows k - 1 and k, in turns
    area.fill(-np.inf)
    area[0, 0] = 0.0
    predecessor = np.empty((size, choices), np.int64)
    for k in range(1, size):
        previous_area = area[(k - 1) % 2]
        current_area = area[k % 2]
        best_j = k - 1
        for i in range(k, k + choices):
            current_area[i - k] = -np.inf
            stop = i if k > 1 else 1  # the subset begins with point 0
            for j in range(max(best_j, earliest_predecessor[i]), stop):
                total = previous_area[j - (k - 1)] + width[i] * (height[j] - height[i])
                if total > current_area[i - k]:
                    current_area[i - k] = total
                    best_j = j
            predecessor[k, i - k] = best_j

    indices = np.empty(size, np.int64)
    indices[-1] = len(width) - 1
    for k in range(size - 1, 0, -1):
        indices[k - 1] = predecessor[k, indices[k] - k]
    return indices
