"""A dynamic program over the joint states of a small fleet, guided and pruned by the agreement bound.

A label's regret is how far the bound falls once its choices so far are made. Regret never shrinks, so the optimum's
regret is at least the least regret of any label that was dropped or finished: even a narrow search proves a bound.
"""

import numpy as np

from moo.arrays import Flags, Floats, Ints
from moo.exact.unit_states import StateGraph
from moo.jit import kernel


@kernel
def search_states(
    graph: StateGraph,
    transfer: Floats,
    to_go: Floats,
    sets: Ints,
    set_regrets: Floats,
    limit: float,
    width: int,
    on: Flags,
) -> tuple[float, float]:
    """Look for the commitment of least regret below `limit`, keeping between `width` and twice as many labels.

    `sets[period]` lists the sets of units by rising `set_regrets`. Returns the regret of the commitment put in `on`
    (infinite when none was found) and a proven lower limit on every commitment's regret.
    """
    count, horizon = transfer.shape
    room = 2 * width
    states, next_states = np.zeros((room, count), np.int64), np.zeros((room, count), np.int64)
    regrets, next_regrets = np.zeros(room), np.zeros(room)
    links = np.empty((horizon, room), np.int64)  # parent label, shifted left, and the set chosen
    slots = np.empty(1 << int(np.log2(room) + 2), np.int64)
    choice_regret = np.empty((count, 2))
    labels, proven = 1, limit
    for period in range(horizon):
        slots.fill(-1)
        made, cutoff = np.int64(0), limit
        for label in range(labels):
            barred, needed = 0, 0
            for unit in range(count):
                state = states[label, unit]
                for choice in range(2):
                    move = graph.move[unit, state, choice] if state else graph.first_move[unit, period, choice]
                    move += (
                        choice * transfer[unit, period] + to_go[unit, period + 1, graph.following[unit, state, choice]]
                    )
                    move += graph.forbidden[unit, period, choice]
                    choice_regret[unit, choice] = max(to_go[unit, period, state] - move, 0.0)
                needed |= int(regrets[label] + choice_regret[unit, 0] >= cutoff) << unit
                barred |= int(regrets[label] + choice_regret[unit, 1] >= cutoff) << unit
            for rank in range(sets.shape[1]):
                members, regret = sets[period, rank], regrets[label] + set_regrets[period, rank]
                if regret >= cutoff:
                    break
                if members & barred or needed & ~members:
                    continue
                for unit in range(count):
                    choice = members >> unit & 1
                    regret += choice_regret[unit, choice]
                    next_states[made, unit] = graph.following[unit, states[label, unit], choice]
                if regret >= cutoff:
                    continue
                twin = _register(slots, next_states, made)
                if twin == made or regret < next_regrets[twin]:
                    next_regrets[twin], links[period, twin] = regret, label << count | members
                made += twin == made
                if made == room:
                    made, cutoff = _thin(slots, next_states, next_regrets, links[period], width)
        proven = min(proven, cutoff)
        states, next_states, regrets, next_regrets, labels = next_states, states, next_regrets, regrets, made
        if labels == 0:
            return np.inf, proven
    best = 0
    for label in range(labels):
        if regrets[label] < regrets[best]:
            best = label
    regret = regrets[best]
    for period in range(horizon - 1, -1, -1):
        for unit in range(count):
            on[unit, period] = links[period, best] >> unit & 1
        best = links[period, best] >> count
    return regret, min(proven, regret)


@kernel
def _register(slots: Ints, states: Ints, label: int) -> int:
    """Enter a label in the hash table, and return it, or an earlier label with the same states."""
    key = 0
    for unit in range(states.shape[1]):
        key = ((key + states[label, unit]) * 1_000_003) & 0xFFFFFFFFFF
    slot = (key ^ key >> 20) & (len(slots) - 1)
    while slots[slot] >= 0:
        same = True
        for unit in range(states.shape[1]):
            same &= states[slots[slot], unit] == states[label, unit]
        if same:
            return slots[slot]
        slot = (slot + 1) & (len(slots) - 1)
    slots[slot] = label
    return label


@kernel
def _thin(slots: Ints, states: Ints, regrets: Floats, links: Ints, width: int) -> tuple[int, float]:
    """Keep about `width` labels of least regret; return how many, and a regret that no dropped label is below."""
    low, high = -1e-300, 0.0
    for regret in regrets:
        high = max(high, regret)
    for _ in range(60):
        middle, below = 0.5 * (low + high), 0
        for regret in regrets:
            below += regret < middle
        low, high = (middle, high) if below <= width else (low, middle)
        if 0.8 * width <= below <= width:
            high = low
            break
    spare = width
    for regret in regrets:
        spare -= regret < low
    slots.fill(-1)
    kept = np.int64(0)
    for label in range(len(regrets)):
        tied = low <= regrets[label] <= high and spare > 0
        if regrets[label] < low or tied:
            spare -= tied
            regrets[kept], links[kept] = regrets[label], links[label]
            for unit in range(states.shape[1]):
                states[kept, unit] = states[label, unit]
            _register(slots, states, kept)
            kept += 1
    return kept, max(low, 0.0)
