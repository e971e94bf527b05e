"""The best plan of one store that never charges and discharges in one period, by an exact dynamic program.

At negative prices the value function of `store_dp` is no longer concave. Here it is any piecewise-linear function, kept
as its corners: an array of two rows, the rising levels and the values at them.

From a level, the best move is to stay, to charge or discharge fully, or to go to a corner within reach. So between the
levels at which a corner comes into reach or leaves it, the function of the period before is the highest of five lines.
"""

import math

import numpy as np

from moo.arrays import Floats
from moo.instance.stores import StoreTable
from moo.jit import inner_kernel, kernel

_LEVEL, _VALUE = range(2)
_LINES = 5
_FLAT = 1e-13  # of a function's size: a corner that sticks out by no more is rounding, and so is a gain this small
_MOST_CORNERS = 20_000  # beyond these the flattest go too, and the bound is raised by what that may hide


def best_store_levels(stores: StoreTable, store: int, price: Floats) -> tuple[Floats, float]:
    """Return the best level at the end of each period, and an upper bound on the store's profit."""
    rise = stores.hours * stores.charge_efficiency[store] * stores.most_charge[store]
    fall = stores.hours / stores.discharge_efficiency[store] * stores.most_discharge[store]
    cost = price / stores.charge_efficiency[store]
    income = (price - stores.variable_cost[store]) * stores.discharge_efficiency[store]
    moves = np.column_stack([rise, fall, cost, income]).tolist()
    least_level = float(stores.least_level[store])

    # Backward. To save memory, only the function at the end of each block of periods is kept.
    horizon = len(price)
    block = math.isqrt(horizon) + 1
    ends = np.unique([stores.final_level[store], stores.most_level[store]])
    corners = np.array([ends, np.zeros(len(ends))])
    kept: dict[int, Floats] = {}
    gains = []
    for period in reversed(range(horizon)):
        kept.setdefault(period // block, corners)
        corners, gain = _function_before(corners, least_level, *moves[period])
        gains.append(gain)
    bound = math.fsum(gains) + float(np.interp(0.0, *corners))

    # Forward, with the functions of one block at a time.
    levels = np.empty(horizon)
    level = 0.0
    for first in range(0, horizon, block):
        periods = range(first, min(first + block, horizon))
        functions = [kept[first // block]]
        for period in reversed(periods[1:]):
            functions.append(_function_before(functions[-1], least_level, *moves[period])[0])
        for period in periods:
            levels[period] = level = _best_move(functions.pop(), level, *moves[period])
    return levels, bound


@kernel
def _function_before(
    after: Floats, least_level: float, rise: float, fall: float, cost: float, income: float
) -> tuple[Floats, float]:
    """Return the value function one period earlier, less a constant, and that constant.

    The level can `rise` at a `cost` for each MWh, or `fall` for an `income`. The constant includes all that dropping
    corners may have taken from the function, so their sum is never too low.
    """
    count = after.shape[1]
    top = after[_LEVEL, count - 1]
    corners = np.empty((2, 3 * _LINES * count + 2))
    lines = np.empty((2, _LINES))  # each line's values at the left and right end of a stretch
    filled = 0
    last_value = after[_VALUE, count - 1]
    # The corners before these three lie at or below a full discharge, the level itself, and a full charge.
    below = here = above = 0
    left = max(after[_LEVEL, 0] - rise, least_level)
    while left < top:
        below, next_below = _pass_corners(after, below, -fall, left)
        here, next_here = _pass_corners(after, here, 0.0, left)
        above, next_above = _pass_corners(after, above, rise, left)
        right = min(next_below, next_here, next_above)
        best_to_charge_to = _best_corner(after, here, above, cost)
        best_to_discharge_to = _best_corner(after, below, here, income)
        for end in range(2):
            level = right if end else left
            lines[end, 0] = _on_piece(after, here, level)
            lines[end, 1] = _on_piece(after, above, level + rise) - cost * rise
            lines[end, 2] = _on_piece(after, below, level - fall) + income * fall
            lines[end, 3] = best_to_charge_to + cost * level
            lines[end, 4] = best_to_discharge_to + income * level
        filled, last_value = _add_upper_envelope(lines, left, right, corners, filled)
        left = right
    corners[_LEVEL, filled] = top
    corners[_VALUE, filled] = last_value

    flat = _FLAT * _size(after, max(abs(cost) * rise, abs(income) * fall))
    filled, hidden = _drop_flat_corners(corners, filled + 1, flat)
    while filled > _MOST_CORNERS:
        flat *= 4
        filled, more_hidden = _drop_flat_corners(corners, filled, flat)
        hidden += more_hidden
    before = np.empty((2, filled))
    for corner in range(filled):
        before[_LEVEL, corner] = corners[_LEVEL, corner]
        before[_VALUE, corner] = corners[_VALUE, corner] - corners[_VALUE, 0]  # small values keep their digits
    return before, corners[_VALUE, 0] + hidden


@kernel
def _best_move(after: Floats, level: float, rise: float, fall: float, cost: float, income: float) -> float:
    """Return the best level to go to. On a tie the store stays where it is."""
    count = after.shape[1]
    highest = min(level + rise, after[_LEVEL, count - 1])
    lowest = min(max(level - fall, after[_LEVEL, 0]), highest)
    flat = _FLAT * _size(after, max(abs(cost) * rise, abs(income) * fall))
    best_level, best_value = highest, -np.inf
    for piece in range(1, count):
        start, end = max(after[_LEVEL, piece - 1], lowest), min(after[_LEVEL, piece], highest)
        if start > end:
            continue
        for target in (start, end, min(max(level, start), end)):
            value = _on_piece(after, piece, target) - (target - level) * (cost if target > level else income)
            if target == level:
                value += flat
            if value > best_value:
                best_level, best_value = target, value
    return best_level


@inner_kernel
def _pass_corners(after: Floats, corner: int, move: float, level: float) -> tuple[int, float]:
    """Go on to the first corner above `level + move`. Return it, and the level that is `move` short of it."""
    while corner < after.shape[1]:
        if after[_LEVEL, corner] - move > level:
            return corner, after[_LEVEL, corner] - move
        corner += 1
    return corner, np.inf


@inner_kernel
def _best_corner(after: Floats, first: int, stop: int, price: float) -> float:
    """Return the most of `value - price x level` among these corners."""
    best = -np.inf
    for corner in range(first, stop):
        best = max(best, after[_VALUE, corner] - price * after[_LEVEL, corner])
    return best


@inner_kernel
def _on_piece(after: Floats, corner: int, level: float) -> float:
    """Return the value on the piece that ends at `corner`, or minus infinity if there is no such piece."""
    if corner == 0 or corner == after.shape[1]:
        return -np.inf
    start, end = after[_LEVEL, corner - 1], after[_LEVEL, corner]
    share = min(max((level - start) / (end - start), 0.0), 1.0)
    return after[_VALUE, corner - 1] + share * (after[_VALUE, corner] - after[_VALUE, corner - 1])


@inner_kernel
def _add_upper_envelope(lines: Floats, left: float, right: float, corners: Floats, filled: int) -> tuple[int, float]:
    """Add the corners of the highest line from `left` up to `right`. Return the new count, and the value at `right`."""
    line = 0
    for other in range(1, _LINES):
        if lines[0, other] > lines[0, line]:
            line = other
    share = 0.0
    while True:
        level = left + share * (right - left)
        if level < right and (filled == 0 or level > corners[_LEVEL, filled - 1]):
            corners[_LEVEL, filled] = level
            corners[_VALUE, filled] = lines[0, line] + share * (lines[1, line] - lines[0, line])
            filled += 1
        # Of the lines that end higher, follow the one that crosses this one first.
        successor, share = line, np.inf
        for other in range(_LINES):
            lead_at_end = lines[1, other] - lines[1, line]
            if lead_at_end > 0:
                lag_at_start = max(lines[0, line] - lines[0, other], 0.0)
                crossing = lag_at_start / (lag_at_start + lead_at_end)
                if crossing < share:
                    successor, share = other, crossing
        if successor == line:
            return filled, lines[1, line]
        line = successor


@inner_kernel
def _drop_flat_corners(corners: Floats, count: int, flat: float) -> tuple[int, float]:
    """Drop the corners within `flat` of their neighbours' chord. Return the new count, and the most value lost."""
    kept = 1
    hidden = 0.0
    for corner in range(1, count):
        level, value = corners[_LEVEL, corner], corners[_VALUE, corner]
        while kept > 1:
            start, start_value = corners[_LEVEL, kept - 2], corners[_VALUE, kept - 2]
            share = (corners[_LEVEL, kept - 1] - start) / (level - start)
            height = corners[_VALUE, kept - 1] - (start_value + share * (value - start_value))
            if abs(height) > flat:
                break
            hidden += max(height, 0.0)
            kept -= 1
        corners[_LEVEL, kept] = level
        corners[_VALUE, kept] = value
        kept += 1
    return kept, hidden


@inner_kernel
def _size(after: Floats, turnover: float) -> float:
    """Return the largest amount of money in one step, from which its rounding follows."""
    size = 0.0
    for corner in range(after.shape[1]):
        size = max(size, abs(after[_VALUE, corner]))
    return size + turnover
