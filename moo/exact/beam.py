"""A dynamic program over the joint states of a small fleet, guided and pruned by the agreement bound.

A label's regret is how far the bound falls once its choices so far are made. Regret never shrinks, so the optimum's
regret is at least the least regret of any label that was dropped or finished: even a narrow search proves a bound.
A label may carry its regrets at several weights at once; it is then judged by the worst of them.
"""

import numpy as np

from moo.arrays import Flags, Floats, Ints
from moo.jit import inner_kernel, kernel, plain_int


@kernel
def search_states(
    following: Ints,
    kinds: Ints,
    move_regrets: Floats,
    sets: Ints,
    set_regrets: Floats,
    start: Floats,
    limit: float,
    width: int,
    on: Flags,
) -> tuple[float, float]:
    """Look for the commitment of least regret below `limit`, keeping between `width` and twice as many labels.

    The last axis of `move_regrets` (units, periods, states, 2, weights), `set_regrets` (periods, sets, weights) and
    `start` is the weight. `sets[period]` lists the sets of units by rising regret at the first weight. Returns the
    regret of the commitment put in `on` (infinite when none was found) and a lower limit on every commitment's.
    """
    count, horizon = on.shape
    room, weights = 2 * width, len(start)
    # A row of `states`: each unit's state, the next label with the same states, and the link to the parent.
    states, next_states = np.zeros((room, count + 2), np.int64), np.zeros((room, count + 2), np.int64)
    # A row of `regrets`: one for each weight, then the worst.
    regrets, next_regrets = np.zeros((room, weights + 1)), np.zeros((room, weights + 1))
    links, slots = np.zeros((horizon, room), np.int64), np.zeros(4 * room, np.int64)
    senior = np.zeros(count, np.int64)
    for weight in range(weights):
        regrets[0, weight] = start[weight]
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
                    left = cutoff - regrets[label, weight]
                    needed |= (move_regrets[unit, period, states[label, unit], 0, weight] >= left) << unit
                    barred |= (move_regrets[unit, period, states[label, unit], 1, weight] >= left) << unit
            for rank in range(0 if barred & needed else sets.shape[1]):
                members = sets[period, rank]
                if regrets[label, 0] + set_regrets[period, members, 0] >= cutoff:
                    break
                broken = members & barred | needed & ~members
                for unit in range(count if members & juniors and not broken else 0):
                    broken |= (members & juniors) >> unit & ~members >> senior[unit] & 1
                if broken:
                    continue
                worst = -np.inf
                for weight in range(weights):
                    regret = regrets[label, weight] + set_regrets[period, members, weight]
                    for unit in range(count):
                        regret += move_regrets[unit, period, states[label, unit], members >> unit & 1, weight]
                    next_regrets[made, weight], worst = regret, max(worst, regret)
                    if worst >= cutoff:
                        break
                if worst >= cutoff:
                    continue
                for unit in range(count):
                    next_states[made, unit] = following[unit, states[label, unit], members >> unit & 1]
                next_regrets[made, weights], next_states[made, count + 1] = worst, label << count | members
                made += _enter(slots, next_states, next_regrets, made)
                if made == room:
                    made, cutoff = _thin(slots, next_states, next_regrets, width, cutoff)
        proven = min(proven, cutoff)
        states, next_states, regrets, next_regrets, labels = next_states, states, next_regrets, regrets, made
        if labels == 0:
            return np.inf, proven
        for label in range(labels):
            links[period, label] = states[label, count + 1]
    best = 0
    for label in range(labels):
        if regrets[label, weights] < regrets[best, weights]:
            best = label
    regret = regrets[best, weights]
    for period in range(horizon - 1, -1, -1):
        for unit in range(count):
            on[unit, period] = links[period, best] >> unit & 1
        best = links[period, best] >> count
    return regret, min(proven, regret)


@inner_kernel
def _enter(slots: Ints, states: Ints, regrets: Floats, label: int) -> bool:
    """Enter a label in the hash table; False if it is not needed, since a twin is no worse or has taken its place."""
    count, weights, key = states.shape[1] - 2, regrets.shape[1] - 1, 0
    for unit in range(count):
        key = ((key + states[label, unit]) * 1_000_003) & 0xFFFFFFFFFF
    slot = (key ^ key >> 20) % len(slots)
    twin = slots[slot]
    while twin >= 0:
        better, worse = True, True
        for weight in range(weights):
            better &= regrets[label, weight] <= regrets[twin, weight]
            worse &= regrets[label, weight] >= regrets[twin, weight]
        same = better or worse
        for unit in range(count if same else 0):
            same &= states[twin, unit] == states[label, unit]
        if same:
            if not worse:
                states[twin, count + 1] = states[label, count + 1]
                for column in range(weights + 1):
                    regrets[twin, column] = regrets[label, column]
            return False
        twin = states[twin, count]
    states[label, count], slots[slot] = slots[slot], label
    return True


@inner_kernel
def _thin(slots: Ints, states: Ints, regrets: Floats, width: int, cutoff: float) -> tuple[int, float]:
    """Keep about `width` labels of least regret; return how many, and a regret that no dropped label is below."""
    low, high = np.inf, -np.inf
    for label in range(len(regrets)):
        low, high = min(low, regrets[label, -1]), max(high, regrets[label, -1])
    below = 0
    for _ in range(60):
        middle, under = 0.5 * (low + high), 0
        for label in range(len(regrets)):
            under += regrets[label, -1] < middle
        if under > width:
            high = middle
        else:
            low, below = middle, under
        if below >= 0.8 * width:
            break
    for slot in range(len(slots)):
        slots[slot] = -1
    kept, spare = plain_int(0), width - below
    for label in range(len(regrets)):
        tied = low <= regrets[label, -1] <= high and spare > 0
        if regrets[label, -1] < low or tied:
            spare -= tied
            for column in range(states.shape[1]):
                states[kept, column] = states[label, column]
            for column in range(regrets.shape[1]):
                regrets[kept, column] = regrets[label, column]
            kept += _enter(slots, states, regrets, kept)
    return kept, min(low, cutoff)
