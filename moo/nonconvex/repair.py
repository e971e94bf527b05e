"""Any outputs, moved onto the balance and within the limits, ramps and zones. Costs play no part."""

import numpy as np

from moo.arrays import Flags, Floats
from moo.jit import inner_kernel, kernel
from moo.nonconvex.balance import BALANCED, balancing_step, delivery, loss_row, shortfall
from moo.nonconvex.curves import LEFT, POWER, RIGHT, allowed_range, nearest_piece
from moo.nonconvex.fleet import Fleet

RAMP_ROUNDING = 1e-9  # MW
_LOW, _HIGH, _LEAST, _MOST, _MOVE, _JUMPED = range(6)  # rows of scratch: the window, the stretch between zones, ...


@kernel
def repair(fleet: Fleet, load: Floats, box: Floats, fallback: Floats, wanted: Floats) -> tuple[Floats, Flags]:
    """Repair each of `wanted`, shaped (count, periods, units), from the first period on; also return which worked.

    `fallback` is empty, or a schedule that obeys the rules, and then every repair works: at a dead end, the period
    before is repaired again so that the fallback's next outputs stay within reach.
    """
    count, periods, units = wanted.shape
    result, worked = np.empty((count, periods, units)), np.empty(count, np.bool_)
    scratch, tied = np.empty((6, units)), np.empty(periods, np.bool_)
    for index in range(count):
        power, period, worked[index] = result[index], 0, True
        for each in range(periods):
            tied[each] = False
        while period < periods:
            for unit in range(units):
                low, high = box[0, period, unit], box[1, period, unit]
                if period:
                    low = max(low, power[period - 1, unit] - fleet.ramp_down[unit] - RAMP_ROUNDING)
                    high = min(high, power[period - 1, unit] + fleet.ramp_up[unit] + RAMP_ROUNDING)
                if tied[period]:
                    low = max(low, fallback[period + 1, unit] - fleet.ramp_up[unit] - RAMP_ROUNDING)
                    high = min(high, fallback[period + 1, unit] + fleet.ramp_down[unit] + RAMP_ROUNDING)
                scratch[_LOW, unit], scratch[_HIGH, unit] = low, high
                power[period, unit] = wanted[index, period, unit]
            if _repair_period(fleet, load[period], power[period], scratch):
                period += 1
            elif not len(fallback):
                worked[index], period = False, period + 1
            elif period and not tied[period - 1]:
                tied[period - 1], period = True, period - 1
            else:
                for unit in range(units):
                    power[period, unit] = fallback[period, unit]
                period += 1
    return result, worked


@inner_kernel
def _repair_period(fleet: Fleet, load: float, power: Floats, scratch: Floats) -> bool:
    for unit in range(len(power)):
        scratch[_JUMPED, unit] = 0.0
        if not _place(fleet, unit, power[unit], power, scratch):
            return False
    for _ in range(2 * len(fleet.pieces) + 1):
        for stage in range(3):  # the last takes up what rounding has left
            if _shift(fleet, load, power, scratch, stage > 0):
                return True
        if not _jump_zone(fleet, load, power, scratch):
            break
    return False


@inner_kernel
def _place(fleet: Fleet, unit: int, wanted: float, power: Floats, scratch: Floats) -> bool:
    piece = nearest_piece(fleet.first, fleet.pieces, unit, scratch[_LOW, unit], scratch[_HIGH, unit], wanted)
    if piece < 0:
        return False
    least, most = allowed_range(fleet.first, fleet.pieces, unit, piece)
    scratch[_LEAST, unit], scratch[_MOST, unit] = max(least, scratch[_LOW, unit]), min(most, scratch[_HIGH, unit])
    power[unit] = min(max(wanted, scratch[_LEAST, unit]), scratch[_MOST, unit])
    return True


@inner_kernel
def _shift(fleet: Fleet, load: float, power: Floats, scratch: Floats, all_move: bool) -> bool:
    """Move the units by one share of their room. Those on a valve point or a limit stay, unless `all_move`."""
    short, move, rounding = shortfall(fleet, load, power), scratch[_MOVE], BALANCED * (abs(load) + 1)
    if abs(short) <= rounding:
        return True
    delivered = bend = 0.0
    for unit in range(len(power)):
        share = delivery(fleet, unit, power)
        move[unit] = scratch[_MOST if share * short > 0 else _LEAST, unit] - power[unit]
        for piece in range(fleet.first[unit], fleet.first[unit + 1]):
            ends = fleet.pieces[piece]
            if not all_move and (power[unit] == ends[LEFT, POWER] or power[unit] == ends[RIGHT, POWER]):
                move[unit] = 0.0
        delivered += share * move[unit]
    for unit in range(len(power)):
        bend += move[unit] * loss_row(fleet, unit, move)
    step = balancing_step(short, delivered, bend)
    if not step >= 0:  # the losses grow faster than the output: go as far as helps
        step = delivered / (2 * bend) if bend * short > 0 else 1.0
    for unit in range(len(power)):
        power[unit] = min(max(power[unit] + min(step, 1.0) * move[unit], scratch[_LEAST, unit]), scratch[_MOST, unit])
    return abs(shortfall(fleet, load, power)) <= rounding


@inner_kernel
def _jump_zone(fleet: Fleet, load: float, power: Floats, scratch: Floats) -> bool:
    """Take one unit across the narrowest zone that is in the way. None crosses back."""
    way = 1.0 if shortfall(fleet, load, power) > 0 else -1.0
    chosen, target, narrowest = -1, 0.0, np.inf
    for unit in range(len(power)):
        for piece in range(fleet.first[unit], fleet.first[unit + 1]):
            edge = fleet.pieces[piece, LEFT if way > 0 else RIGHT, POWER]
            reachable = scratch[_LOW, unit] <= edge <= scratch[_HIGH, unit] and scratch[_JUMPED, unit] != -way
            beyond = not scratch[_LEAST, unit] <= edge <= scratch[_MOST, unit]
            if reachable and beyond and 0 < way * (edge - power[unit]) < narrowest:
                chosen, target, narrowest = unit, edge, way * (edge - power[unit])
    if chosen < 0:
        return False
    scratch[_JUMPED, chosen] = way
    return _place(fleet, chosen, target, power, scratch)
