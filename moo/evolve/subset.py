"""The subset of a front that keeps the most hypervolume."""

from collections.abc import Sequence

import numpy as np

from moo.arrays import Floats, Ints
from moo.jit import kernel


def best_subset(objectives: Floats, size: int, keep: Sequence[int] = ()) -> Ints:
    """Indices of the `size` points of most hypervolume that include both ends and, if there is room, `keep`.

    `objectives` are two minimised columns of non-dominated points, the first rising. With both ends kept, the answer
    is the same for every reference point beyond them.
    """
    count = len(objectives)
    if count <= size:
        return np.arange(count)
    kept = np.unique([0, *(keep if len(keep) + 2 <= size else ())])
    earliest = kept[np.maximum(np.searchsorted(kept, np.arange(count)) - 1, 0)]
    return _select(objectives[-1, 0] - objectives[:, 0], objectives[:, 1].copy(), earliest, size)


@kernel
def _select(width: Floats, height: Floats, earliest: Ints, size: int) -> Ints:
    """Dynamic program over (points chosen, last point). The best predecessor never moves back as the last moves on."""
    spare = len(width) - size + 1  # the k-th point chosen is one of k .. k + spare - 1
    area, previous = np.empty((2, spare)), np.empty((size, spare), np.int64)
    area.fill(-np.inf)
    area[0, 0] = 0.0
    for chosen in range(1, size):
        before, now, best = area[(chosen - 1) % 2], area[chosen % 2], chosen - 1
        for point in range(chosen, chosen + spare):
            now[point - chosen] = -np.inf
            for candidate in range(max(best, earliest[point]), point if chosen > 1 else 1):
                total = before[candidate - chosen + 1] + width[point] * (height[candidate] - height[point])
                if total > now[point - chosen]:
                    now[point - chosen], best = total, candidate
            previous[chosen, point - chosen] = best
    indices = np.empty(size, np.int64)
    indices[-1] = len(width) - 1
    for chosen in range(size - 1, 0, -1):
        indices[chosen - 1] = previous[chosen, indices[chosen] - chosen]
    return indices
