"""Simulated annealing on a long commitment.

A move forces one unit toward the relaxation's optimum for a stretch of periods, and lets the other units answer in
windows around it. A move that loses is kept with the probability exp(-loss / temperature).
"""

import numpy as np

from moo.arrays import Floats
from moo.exact.long_horizon.search_state import MISSED_MW, PENALTIES, SearchState, score, undo
from moo.exact.long_horizon.window_search import FREE, may_gain, replan
from moo.jit import inlined_kernel, inner_kernel, kernel, nested_kernel, plain_int

_MOST_PASSES = 8  # over the units, after one is forced
_PASSES_HELD = 4  # in which the forced unit stays as it is
_LEAST_MARGIN, _MOST_MARGIN = 6, 48  # periods on each side of a change, in which another unit may answer it
_LONGEST_STRETCH = 100  # periods for which a unit is forced
_EXPLORATION = 0.01  # of a unit: the weight of a move that the relaxation does not suggest


@kernel
def anneal(
    state: SearchState,
    average_on: Floats,
    first: int,
    end: int,
    moves: int,
    temperature: float,
    rng: np.random.Generator,
) -> int:
    """Make `moves` moves, from period `first` up to `end`. Return how many units were planned, as a count of work."""
    planned = 0
    for move in range(moves):
        period = first + int((move + rng.random()) * (end - first) / moves)
        unit, wanted = _draw_unit(state, average_on, period, rng.random(), rng.random())
        if unit < 0:
            continue
        start, stop = _stretch(state, average_on, unit, period, rng.random(), rng.random())
        state.change_count[0] = 0
        state.penalty[0] = PENALTIES[0]
        margin = _margin(state, unit)
        window_first, window_end = max(start - margin, 0), min(stop + margin, len(state.counts))
        before = score(state, PENALTIES[-1])
        replan(state, unit, window_first, window_end, start, stop, wanted)
        planned += 1
        if state.change_count[0] == 0:
            continue
        planned += _let_others_answer(state, unit, rng.random())
        if score(state, PENALTIES[-1]) - before < temperature * np.log(1 - rng.random()):
            undo(state, plain_int(0))
    return planned


@nested_kernel
def _let_others_answer(state: SearchState, forced_unit: int, draw: float) -> int:
    """Plan the other units around the periods that have changed, until none gains. Return how many were planned."""
    units, horizon = state.on.shape
    planned = seen = level = 0
    offset = int(draw * units)
    for number in range(_MOST_PASSES):
        first, end = horizon, 0
        for change in range(state.change_count[0]):
            is_switch, period = state.changes[change, 0] >= 0, int(state.changes[change, 1])
            if (is_switch and change >= seen) or state.current[period, MISSED_MW] != 0:
                first, end = min(first, period), max(end, period + 1)
        if first >= end:
            break
        seen = state.change_count[0]
        state.penalty[0] = PENALTIES[level]
        last_idle = plain_int(-1)  # the last unit that had nothing to gain
        for place in range(units):
            unit = (place + offset) % units
            has_room_to_undo = state.change_count[0] + 3 * horizon < len(state.changes)
            if (unit == forced_unit and number < _PASSES_HELD) or not has_room_to_undo:
                continue
            margin = _margin(state, unit)
            window_first, window_end = max(first - margin, 0), min(end + margin, horizon)
            if _is_like(state, unit, last_idle, window_first, window_end):
                continue
            changes_before = state.change_count[0]
            if may_gain(state, unit, first, end, window_first, window_end):
                before = score(state, state.penalty[0])
                replan(state, unit, window_first, window_end, first, first, plain_int(FREE))
                if score(state, state.penalty[0]) < before:
                    undo(state, changes_before)
                planned += 1
            last_idle = unit if state.change_count[0] == changes_before else -1
        level = min(level + 1, len(PENALTIES) - 1)
    return planned


@inlined_kernel
def _is_like(state: SearchState, unit: int, other: int, first: int, end: int) -> bool:
    """Return whether two units are identical, and have the same plan in these periods."""
    if other < 0 or state.class_of[unit] != state.class_of[other]:
        return False
    for period in range(first, end):  # noqa: SIM110 (Numba has no generators in `all`)
        if state.on[unit, period] != state.on[other, period]:
            return False
    return True


@inlined_kernel
def _margin(state: SearchState, unit: int) -> int:
    unit_class = state.class_of[unit]
    longest = max(state.switching.min_up[unit_class], state.switching.min_down[unit_class])
    return min(max(longest, _LEAST_MARGIN), _MOST_MARGIN)


@inner_kernel
def _draw_unit(state: SearchState, average_on: Floats, period: int, draw: float, second_draw: float) -> tuple[int, int]:
    """Draw a class by how far its count is from the relaxation's. Return a unit that can move that way, and the way."""
    switching, counts = state.switching, state.counts[period]
    total = 0.0
    for unit_class in range(len(counts)):
        total += abs(average_on[period, unit_class] - counts[unit_class]) + _EXPLORATION
    left = draw * total
    unit_class = 0
    for unit_class in range(len(counts)):
        left -= abs(average_on[period, unit_class] - counts[unit_class]) + _EXPLORATION
        if left <= 0:
            break
    wanted = 1 if average_on[period, unit_class] > counts[unit_class] or counts[unit_class] == 0 else 0
    if switching.must[unit_class, period] != switching.may[unit_class, period]:
        units = len(state.class_of)
        for place in range(units):
            unit = (place + int(second_draw * units)) % units
            if state.class_of[unit] == unit_class and state.on[unit, period] != (wanted == 1):
                return unit, wanted
    return -1, wanted


@inner_kernel
def _stretch(
    state: SearchState, average_on: Floats, unit: int, period: int, draw: float, second_draw: float
) -> tuple[int, int]:
    """Return a stretch around the period in which the unit stays as it is, and the relaxation mostly disagrees."""
    unit_class, on = state.class_of[unit], state.on[unit]
    direction = -1.0 if on[period] else 1.0
    disagreement = direction * (average_on[period, unit_class] - state.counts[period, unit_class])
    threshold = draw * min(disagreement, 1.0)
    longest = int(_LONGEST_STRETCH**second_draw)
    start, stop = period, period + 1
    while start > 0 and period - start < longest - 1 and on[start - 1] == on[period]:
        if direction * (average_on[start - 1, unit_class] - state.counts[start - 1, unit_class]) < threshold:
            break
        start -= 1
    while stop < len(on) and stop - period < longest and on[stop] == on[period]:
        if direction * (average_on[stop, unit_class] - state.counts[stop, unit_class]) < threshold:
            break
        stop += 1
    return start, stop
