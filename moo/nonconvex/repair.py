"""The repair heuristic: move any outputs onto the balance, within the limits and ramps, and out of the zones.

It knows no costs, and leaves a feasible schedule as it is. Period by period, it

1. moves each output into its window, which is what the box and the ramps allow, and out of the zones;
2. meets the balance by moving all units the same share of the way to the end of their operating regions;
3. takes one unit across a zone if that is not enough, and goes back to 2.
"""

import numpy as np

from moo.arrays import Flags, Floats
from moo.jit import inner_kernel, kernel
from moo.nonconvex.balance import b_times, balance_tolerance, balancing_step, delivery_factor, shortfall
from moo.nonconvex.curves import LEFT, POWER, RIGHT, nearest_piece, operating_region
from moo.nonconvex.fleet import Fleet

RAMP_TOLERANCE = 1e-9  # MW

# The rows of `scratch`, which has a column for each unit.
_WINDOW_LOW, _WINDOW_HIGH = 0, 1
_REGION_LOW, _REGION_HIGH = 2, 3  # the operating region that the unit is in, cut to its window
_MOVE = 4  # MW to the end of that region
_CROSSED = 5  # +1 or -1 if the unit has crossed a zone upward or downward, and otherwise 0
_SCRATCH_ROWS = 6


@kernel
def repair(fleet: Fleet, load: Floats, box: Floats, fallback: Floats, wanted: Floats) -> tuple[Floats, Flags]:
    """Repair each schedule of `wanted`, shaped (count, periods, units). Return the results, and which are feasible.

    The ramps can lead to a dead end: a period that cannot be balanced from the one before. If `fallback` is empty,
    that repair fails. If it is a feasible schedule, every repair succeeds. The period before is then repaired again,
    so that it keeps the fallback's next outputs within reach. If that fails too, the fallback's outputs are taken.
    """
    count, periods, units = wanted.shape
    repaired = np.empty((count, periods, units))
    succeeded = np.empty(count, np.bool_)
    scratch = np.empty((_SCRATCH_ROWS, units))
    must_reach_fallback = np.empty(periods, np.bool_)
    for index in range(count):
        power = repaired[index]
        succeeded[index] = True
        for period in range(periods):
            must_reach_fallback[period] = False
        period = 0
        while period < periods:
            for unit in range(units):
                low, high = box[0, period, unit], box[1, period, unit]
                if period > 0:
                    low = max(low, power[period - 1, unit] - fleet.ramp_down[unit] - RAMP_TOLERANCE)
                    high = min(high, power[period - 1, unit] + fleet.ramp_up[unit] + RAMP_TOLERANCE)
                if must_reach_fallback[period]:
                    low = max(low, fallback[period + 1, unit] - fleet.ramp_up[unit] - RAMP_TOLERANCE)
                    high = min(high, fallback[period + 1, unit] + fleet.ramp_down[unit] + RAMP_TOLERANCE)
                scratch[_WINDOW_LOW, unit], scratch[_WINDOW_HIGH, unit] = low, high
                power[period, unit] = wanted[index, period, unit]
            if _repair_period(fleet, load[period], power[period], scratch):
                period += 1
            elif len(fallback) == 0:
                succeeded[index] = False
                period += 1
            elif period > 0 and not must_reach_fallback[period - 1]:
                period -= 1
                must_reach_fallback[period] = True
            else:
                for unit in range(units):
                    power[period, unit] = fallback[period, unit]
                period += 1
    return repaired, succeeded


@inner_kernel
def _repair_period(fleet: Fleet, load: float, power: Floats, scratch: Floats) -> bool:
    """Repair one period's outputs in place, within their windows. Return whether they meet the balance."""
    for unit in range(len(power)):
        scratch[_CROSSED, unit] = 0.0
        if not _move_to_allowed_output(fleet, unit, power[unit], power, scratch):
            return False
    for _ in range(2 * len(fleet.pieces) + 1):
        # The first pass spares the units at the end of a piece. The third takes up what rounding has left.
        for attempt in range(3):
            if _share_shortfall(fleet, load, power, scratch, attempt == 0):
                return True
        if not _cross_a_zone(fleet, load, power, scratch):
            break
    return False


@inner_kernel
def _move_to_allowed_output(fleet: Fleet, unit: int, wanted: float, power: Floats, scratch: Floats) -> bool:
    """Give the unit the allowed output nearest to `wanted`, and note its region. Return False if it has none."""
    window_low, window_high = scratch[_WINDOW_LOW, unit], scratch[_WINDOW_HIGH, unit]
    piece = nearest_piece(fleet.first_piece, fleet.pieces, unit, window_low, window_high, wanted)
    if piece < 0:
        return False
    region_low, region_high = operating_region(fleet.first_piece, fleet.pieces, unit, piece)
    scratch[_REGION_LOW, unit] = max(region_low, window_low)
    scratch[_REGION_HIGH, unit] = min(region_high, window_high)
    power[unit] = min(max(wanted, scratch[_REGION_LOW, unit]), scratch[_REGION_HIGH, unit])
    return True


@inner_kernel
def _share_shortfall(fleet: Fleet, load: float, power: Floats, scratch: Floats, spare_piece_ends: bool) -> bool:
    """Move all units the same share of the way to the end of their regions. Return whether the balance is met.

    With `spare_piece_ends`, a unit stays if it is on a valve point, the edge of a zone, p_min or p_max.
    """
    short = shortfall(fleet, load, power)
    tolerance = balance_tolerance(load)
    if abs(short) <= tolerance:
        return True
    move = scratch[_MOVE]
    delivered = quadratic_loss = 0.0
    for unit in range(len(power)):
        delivery = delivery_factor(fleet, unit, power)
        helpful_end = _REGION_HIGH if delivery * short > 0 else _REGION_LOW
        move[unit] = scratch[helpful_end, unit] - power[unit]
        if spare_piece_ends:
            for piece in range(fleet.first_piece[unit], fleet.first_piece[unit + 1]):
                if power[unit] == fleet.pieces[piece, LEFT, POWER] or power[unit] == fleet.pieces[piece, RIGHT, POWER]:
                    move[unit] = 0.0
        delivered += delivery * move[unit]
    for unit in range(len(power)):
        quadratic_loss += move[unit] * b_times(fleet, unit, move)
    share = balancing_step(short, delivered, quadratic_loss)
    if not share >= 0:  # no share meets the balance, so go as far as helps
        share = delivered / (2 * quadratic_loss) if quadratic_loss * short > 0 else 1.0
    for unit in range(len(power)):
        moved = power[unit] + min(share, 1.0) * move[unit]
        power[unit] = min(max(moved, scratch[_REGION_LOW, unit]), scratch[_REGION_HIGH, unit])
    return abs(shortfall(fleet, load, power)) <= tolerance


@inner_kernel
def _cross_a_zone(fleet: Fleet, load: float, power: Floats, scratch: Floats) -> bool:
    """Take one unit across the narrowest zone that is in the way, but never back. Return False if none can cross."""
    direction = 1.0 if shortfall(fleet, load, power) > 0 else -1.0
    near_end = LEFT if direction > 0 else RIGHT
    chosen = -1
    target = 0.0
    shortest_distance = np.inf
    for unit in range(len(power)):
        if scratch[_CROSSED, unit] == -direction:
            continue
        for piece in range(fleet.first_piece[unit], fleet.first_piece[unit + 1]):
            edge = fleet.pieces[piece, near_end, POWER]
            is_in_window = scratch[_WINDOW_LOW, unit] <= edge <= scratch[_WINDOW_HIGH, unit]
            is_in_own_region = scratch[_REGION_LOW, unit] <= edge <= scratch[_REGION_HIGH, unit]
            distance = direction * (edge - power[unit])
            if is_in_window and not is_in_own_region and 0 < distance < shortest_distance:
                chosen = unit
                target = edge
                shortest_distance = distance
    if chosen < 0:
        return False
    scratch[_CROSSED, chosen] = direction
    return _move_to_allowed_output(fleet, chosen, target, power, scratch)
