"""Beam search over the joint states of a small fleet, guided and pruned by the dual decomposition's bound.

A label's reduced cost is how far the bound falls once its choices so far are made. It never shrinks, so the optimum's
is at least the least of any label that was dropped or finished: even a narrow beam proves a bound. A label may carry
its reduced costs at several weights at once; it is then judged by the worst of them.
"""

import numpy as np

from moo.arrays import Flags, Floats, Ints
from moo.jit import inner_kernel, kernel, plain_int


@kernel
def search_states(
    following: Ints,
    kinds: Ints,
    move_costs: Floats,
    sets: Ints,
    set_costs: Floats,
    start: Floats,
    limit: float,
    width: int,
    on: Flags,
) -> tuple[float, float]:
    """Look for the commitment of least reduced cost below `limit`, keeping between `width` and twice as many labels.

    The last axis of `move_costs` (units, periods, states, 2, weights), `set_costs` (periods, sets, weights) and `start`
    is the weight. `sets[period]` lists the sets of units by rising cost at the first weight. Returns the reduced cost
    of the commitment put in `on` (infinite when none was found) and a lower limit on every commitment's.
    """
    count, horizon = on.shape
    room, weights = 2 * width, len(start)
    # A row of `states`: each unit's state, the next label with the same states, and the link to the parent.
    states, next_states = np.zeros((room, count + 2), np.int64), np.zeros((room, count + 2), np.int64)
    # A row of `reduced_costs`: one for each weight, then the worst.
    reduced_costs, next_reduced_costs = np.zeros((room, weights + 1)), np.zeros((room, weights + 1))
    links, slots = np.zeros((horizon, room), np.int64), np.zeros(4 * room, np.int64)
    senior = np.zeros(count, np.int64)
    for weight in range(weights):
        reduced_costs[0, weight] = start[weight]
    labels, proven = 1, limit
    for period in range(horizon):
        for slot in range(len(slots)):
            slots[slot] = -1
        made, cutoff = plain_int(0), limit
        for label in range(labels):
            barred, needed, juniors = 0, 0, 0
            for unit in range(count):
                # Of two interchangeable units in the same state, the later is on only if the earlier is.
                for other in range(unit):
                    if kinds[other] == kinds[unit] and states[label, other] == states[label, unit]:
                        senior[unit], juniors = other, juniors | 1 << unit
                for weight in range(weights):
                    left = cutoff - reduced_costs[label, weight]
                    needed |= (move_costs[unit, period, states[label, unit], 0, weight] >= left) << unit
                    barred |= (move_costs[unit, period, states[label, unit], 1, weight] >= left) << unit
            for rank in range(0 if barred & needed else sets.shape[1]):
                members = sets[period, rank]
                if reduced_costs[label, 0] + set_costs[period, members, 0] >= cutoff:
                    break
                broken = members & barred | needed & ~members
                for unit in range(count if members & juniors and not broken else 0):
                    broken |= (members & juniors) >> unit & ~members >> senior[unit] & 1
                if broken:
                    continue
                worst = -np.inf
                for weight in range(weights):
                    reduced_cost = reduced_costs[label, weight] + set_costs[period, members, weight]
                    for unit in range(count):
                        reduced_cost += move_costs[unit, period, states[label, unit], members >> unit & 1, weight]
                    next_reduced_costs[made, weight], worst = reduced_cost, max(worst, reduced_cost)
                    if worst >= cutoff:
                        break
                if worst >= cutoff:
                    continue
                for unit in range(count):
                    next_states[made, unit] = following[unit, states[label, unit], members >> unit & 1]
                next_reduced_costs[made, weights], next_states[made, count + 1] = worst, label << count | members
                made += _enter(slots, next_states, next_reduced_costs, made)
                if made == room:
                    made, cutoff = _thin(slots, next_states, next_reduced_costs, width, cutoff)
        proven = min(proven, cutoff)
        states, next_states, reduced_costs, next_reduced_costs, labels = (
            next_states,
            states,
            next_reduced_costs,
            reduced_costs,
            made,
        )
        if labels == 0:
            return np.inf, proven
        for label in range(labels):
            links[period, label] = states[label, count + 1]
    best = 0
    for label in range(labels):
        if reduced_costs[label, weights] < reduced_costs[best, weights]:
            best = label
    reduced_cost = reduced_costs[best, weights]
    for period in range(horizon - 1, -1, -1):
        for unit in range(count):
            on[unit, period] = links[period, best] >> unit & 1
        best = links[period, best] >> count
    return reduced_cost, min(proven, reduced_cost)


@inner_kernel
def _enter(slots: Ints, states: Ints, reduced_costs: Floats, label: int) -> bool:
    """Enter a label in the hash table; False if it is not needed, since a twin is no worse or has taken its place."""
    count, weights, key = states.shape[1] - 2, reduced_costs.shape[1] - 1, 0
    for unit in range(count):
        key = ((key + states[label, unit]) * 1_000_003) & 0xFFFFFFFFFF
    slot = (key ^ key >> 20) % len(slots)
    twin = slots[slot]
    while twin >= 0:
        better, worse = True, True
        for weight in range(weights):
            better &= reduced_costs[label, weight] <= reduced_costs[twin, weight]
            worse &= reduced_costs[label, weight] >= reduced_costs[twin, weight]
        same = better or worse
        for unit in range(count if same else 0):
            same &= states[twin, unit] == states[label, unit]
        if same:
            if not worse:
                states[twin, count + 1] = states[label, count + 1]
                for column in range(weights + 1):
                    reduced_costs[twin, column] = reduced_costs[label, column]
            return False
        twin = states[twin, count]
    states[label, count], slots[slot] = slots[slot], label
    return True


@inner_kernel
def _thin(slots: Ints, states: Ints, reduced_costs: Floats, width: int, cutoff: float) -> tuple[int, float]:
    """Keep about `width` labels of least reduced cost; return how many, and a cost that no dropped label is below."""
    low, high = np.inf, -np.inf
    for label in range(len(reduced_costs)):
        low, high = min(low, reduced_costs[label, -1]), max(high, reduced_costs[label, -1])
    below = 0
    for _ in range(60):
        middle, under = 0.5 * (low + high), 0
        for label in range(len(reduced_costs)):
            under += reduced_costs[label, -1] < middle
        if under > width:
            high = middle
        else:
            low, below = middle, under
        if below >= 0.8 * width:
            break
    for slot in range(len(slots)):
        slots[slot] = -1
    kept, spare = plain_int(0), width - below
    for label in range(len(reduced_costs)):
        tied = low <= reduced_costs[label, -1] <= high and spare > 0
        if reduced_costs[label, -1] < low or tied:
            spare -= tied
            for column in range(states.shape[1]):
                states[kept, column] = states[label, column]
            for column in range(reduced_costs.shape[1]):
                reduced_costs[kept, column] = reduced_costs[label, column]
            kept += _enter(slots, states, reduced_costs, kept)
    return kept, min(low, cutoff)
