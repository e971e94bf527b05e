"""Beam search over the joint states of a small fleet, guided and pruned by the dual decomposition's bound.

This is forward dynamic programming with labels. A label is a commitment of the periods so far, with each unit's state
in its `state_graph` and a reduced cost: how far the bound falls once those choices are made. For each set S of units
that can be on in the next period t, the label has a successor with

    reduced cost + set_costs[t, S] + sum over units i of move_costs[i, t, state of i, whether i is in S].

Of labels with equal states the best is kept, and of the rest only the best `width` or so. A reduced cost never shrinks,
so the optimum's is at least the least of any label that was dropped or finished: even a narrow beam proves a bound.

A label may carry reduced costs at several emission weights at once. It is then judged by the worst of them.
"""

import numpy as np

from moo.arrays import Flags, Floats, Ints
from moo.exact.pricing.state_graph import OFF, ON
from moo.jit import inner_kernel, kernel, plain_int

# A label is a row of `states` and a row of `costs`. The first holds each unit's state, and then:
_NEXT_IN_SLOT = -2  # the next label in the same slot of the hash table
_ORIGIN = -1  # the parent label, shifted left by the number of units, with the set of units that are on in the low bits
# The second holds the reduced cost at each weight, and then:
_WORST = -1

_NO_LABEL = -1
_SLOTS_PER_LABEL = 4
_HASH_FACTOR = 1_000_003
_HASH_MASK = (1 << 40) - 1
_MOST_BISECTIONS = 60
_FULL_ENOUGH = 0.8  # of the width: pruning need not look for a better threshold


@kernel
def beam_search(
    next_state: Ints,
    unit_class: Ints,
    move_costs: Floats,
    sets: Ints,
    set_costs: Floats,
    start: Floats,
    limit: float,
    width: int,
    on: Flags,
) -> tuple[float, float]:
    """Look for the commitment of least reduced cost below `limit`, keeping between `width` and twice as many labels.

    `move_costs` is shaped (units, periods, states, choices, weights), and `set_costs` (periods, sets, weights). `start`
    holds the first label's reduced costs. `sets[period]` lists the sets of units by rising cost at the first weight.

    Return the reduced cost of the commitment put in `on` (infinite when none was found), and a lower bound on that of
    every commitment.
    """
    count, horizon = on.shape
    weights = len(start)
    capacity = 2 * width
    states = np.zeros((capacity, count + 2), np.int64)
    costs = np.zeros((capacity, weights + 1))
    new_states = np.zeros((capacity, count + 2), np.int64)
    new_costs = np.zeros((capacity, weights + 1))
    origins = np.zeros((horizon, capacity), np.int64)
    slots = np.zeros(_SLOTS_PER_LABEL * capacity, np.int64)
    earlier_twin = np.zeros(count, np.int64)
    for weight in range(weights):
        costs[0, weight] = start[weight]
    labels = 1
    lower_bound = limit
    for period in range(horizon):
        for slot in range(len(slots)):
            slots[slot] = _NO_LABEL
        new_labels = plain_int(0)
        cutoff = limit
        for label in range(labels):
            # Three sets of units. The first two have a move that alone would take the label to the cutoff.
            must_be_on = 0
            must_be_off = 0
            has_twin = plain_int(0)  # an earlier identical unit is in the same state
            for unit in range(count):
                state = states[label, unit]
                for other in range(unit):
                    if unit_class[other] == unit_class[unit] and states[label, other] == state:
                        earlier_twin[unit] = other
                        has_twin |= 1 << unit
                for weight in range(weights):
                    slack = cutoff - costs[label, weight]
                    must_be_on |= (move_costs[unit, period, state, OFF, weight] >= slack) << unit
                    must_be_off |= (move_costs[unit, period, state, ON, weight] >= slack) << unit
            if must_be_on & must_be_off:
                continue
            for rank in range(sets.shape[1]):
                members = sets[period, rank]
                if costs[label, 0] + set_costs[period, members, 0] >= cutoff:
                    break
                if members & must_be_off or must_be_on & ~members:
                    continue
                if members & has_twin and _is_mirror_image(members, has_twin, earlier_twin):
                    continue
                worst = -np.inf
                for weight in range(weights):
                    cost = costs[label, weight] + set_costs[period, members, weight]
                    for unit in range(count):
                        cost += move_costs[unit, period, states[label, unit], (members >> unit) & 1, weight]
                    new_costs[new_labels, weight] = cost
                    worst = max(worst, cost)
                    if worst >= cutoff:
                        break
                if worst >= cutoff:
                    continue
                for unit in range(count):
                    new_states[new_labels, unit] = next_state[unit, states[label, unit], (members >> unit) & 1]
                new_states[new_labels, _ORIGIN] = (label << count) | members
                new_costs[new_labels, _WORST] = worst
                if _insert(slots, new_states, new_costs, new_labels):
                    new_labels += 1
                if new_labels == capacity:
                    new_labels, cutoff = _prune(slots, new_states, new_costs, width, cutoff)
        lower_bound = min(lower_bound, cutoff)
        states, new_states = new_states, states
        costs, new_costs = new_costs, costs
        labels = new_labels
        if labels == 0:
            return np.inf, lower_bound
        for label in range(labels):
            origins[period, label] = states[label, _ORIGIN]

    best = 0
    for label in range(labels):
        if costs[label, _WORST] < costs[best, _WORST]:
            best = label
    best_cost = costs[best, _WORST]
    for period in range(horizon - 1, -1, -1):
        for unit in range(count):
            on[unit, period] = (origins[period, best] >> unit) & 1
        best = origins[period, best] >> count
    return best_cost, min(lower_bound, best_cost)


@inner_kernel
def _is_mirror_image(members: int, has_twin: int, earlier_twin: Ints) -> bool:
    """Symmetry breaking: of two identical units in the same state, the later may be on only if the earlier is."""
    mirrored = 0
    for unit in range(len(earlier_twin)):
        mirrored |= ((members & has_twin) >> unit) & (~members >> earlier_twin[unit]) & 1
    return mirrored != 0


@inner_kernel
def _insert(slots: Ints, states: Ints, costs: Floats, label: int) -> bool:
    """Enter a label in the hash table, and return whether it needs a row of its own.

    It does not if a label with the same states dominates it, or is dominated by it and is overwritten.
    """
    count = states.shape[1] - 2
    weights = costs.shape[1] - 1
    key = 0
    for unit in range(count):
        key = ((key + states[label, unit]) * _HASH_FACTOR) & _HASH_MASK
    slot = (key ^ (key >> 20)) % len(slots)
    other = slots[slot]
    while other >= 0:
        dominates = True
        is_dominated = True
        for weight in range(weights):
            dominates &= costs[label, weight] <= costs[other, weight]
            is_dominated &= costs[label, weight] >= costs[other, weight]
        if dominates or is_dominated:
            same_states = True
            for unit in range(count):
                same_states &= states[other, unit] == states[label, unit]
            if same_states:
                if not is_dominated:
                    states[other, _ORIGIN] = states[label, _ORIGIN]
                    for column in range(weights + 1):
                        costs[other, column] = costs[label, column]
                return False
        other = states[other, _NEXT_IN_SLOT]
    states[label, _NEXT_IN_SLOT] = slots[slot]
    slots[slot] = label
    return True


@inner_kernel
def _prune(slots: Ints, states: Ints, costs: Floats, width: int, cutoff: float) -> tuple[int, float]:
    """Keep about `width` labels of least reduced cost. Return how many, and a cost that no dropped label is below."""
    low = np.inf
    high = -np.inf
    for label in range(len(costs)):
        low = min(low, costs[label, _WORST])
        high = max(high, costs[label, _WORST])
    # Bisect for a threshold `low` with nearly `width` labels below it.
    below_low = 0
    for _ in range(_MOST_BISECTIONS):
        middle = 0.5 * (low + high)
        below_middle = 0
        for label in range(len(costs)):
            below_middle += costs[label, _WORST] < middle
        if below_middle > width:
            high = middle
        else:
            low = middle
            below_low = below_middle
        if below_low >= _FULL_ENOUGH * width:
            break

    for slot in range(len(slots)):
        slots[slot] = _NO_LABEL
    kept = plain_int(0)
    spare_rows = width - below_low  # for labels from `low` to `high`, first come first served
    for label in range(len(costs)):
        if costs[label, _WORST] >= low:
            if costs[label, _WORST] > high or spare_rows <= 0:
                continue
            spare_rows -= 1
        for column in range(states.shape[1]):
            states[kept, column] = states[label, column]
        for column in range(costs.shape[1]):
            costs[kept, column] = costs[label, column]
        if _insert(slots, states, costs, kept):
            kept += 1
    return kept, min(low, cutoff)
