"""Dispatch over a horizon whose periods are linked by ramps.

Each period is first dispatched alone, inside the range that its units can reach; if no ramp is broken, that is
exact. Otherwise the broken ramps are priced by the alternating direction method of multipliers, and a last pass
holds each period to what the one before allows. The result always obeys the ramps, and is close to the best.
"""

import numpy as np

from moo.arrays import Flags, Floats
from moo.dispatch.emission_limited import CEILING, FLOOR, ON, PULL, STIFFNESS, dispatch_emission_limited, new_scratch
from moo.instance.curves import Curves
from moo.instance.limits import OutputLimits, output_range
from moo.instance.offers import offer_table, offers_in
from moo.jit import inner_kernel, kernel, plain_int

MET = 1e-7  # a miss that counts as none
_SWEEPS = 30  # in one round
_MARGINS = (0.0, 0.003, 0.03)  # share of each ramp that a round holds back, so that its last pass has room
_STIFFNESS = 1.0  # at first, in price steps per range of output
_STIFFENING = 1.1  # per sweep
_SETTLED = 1e-3  # of a unit's range


@kernel
def dispatch_ramp_coupled(
    curves: Curves,
    limits: OutputLimits,
    market: Floats,
    room: Floats,
    emission_price: float,
    steps: tuple[float, float],
    on: Flags,
    dispatch: Floats,
) -> None:
    """Fill `dispatch`, shaped (periods, 2 x units). `room` limits emission per hour, net of starts."""
    count, horizon = on.shape
    table = offer_table(curves, limits, 1.0, emission_price, plain_int(0), limits.low.shape[1])
    low, high = np.empty((count, horizon)), np.empty((count, horizon))
    for unit in range(count):
        output_range(limits, unit, on[unit], low[unit], high[unit])
    box, scratch, row = np.empty((count, 5)), new_scratch(curves, limits), plain_int(0)
    offers = offers_in(table, row)
    # A link joins a period to the one before. `aim` is the change of power that its penalty pulls towards.
    aim, multiplier = np.empty((horizon + 1, count)), np.empty((horizon + 1, count))
    aim.fill(np.nan)
    multiplier.fill(0.0)
    missed = np.empty(horizon)
    stiffness, stage, sweep, closing, first = _STIFFNESS * steps[0], 0, 0, False, True
    while True:
        for period in range(horizon):
            stale = first
            for unit in range(count):
                floor, ceiling, pull, links = low[unit, period], high[unit, period], 0.0, 0
                if not np.isnan(aim[period, unit]):
                    pull, links = dispatch[period - 1, unit] + aim[period, unit], 1
                if not np.isnan(aim[period + 1, unit]):
                    pull, links = pull + dispatch[period + 1, unit] - aim[period + 1, unit], links + 1
                if closing and period > 0 and on[unit, period] and on[unit, period - 1]:
                    ceiling = max(min(ceiling, dispatch[period - 1, unit] + limits.ramp_up[unit]), floor)
                    floor = min(max(floor, dispatch[period - 1, unit] - limits.ramp_down[unit]), ceiling)
                stale |= not floor <= dispatch[period, unit] <= ceiling if closing else links > 0
                own = stiffness / max(limits.p_max[unit] - limits.p_min[unit], MET)
                box[unit, ON], box[unit, FLOOR], box[unit, CEILING] = on[unit, period], floor, ceiling
                box[unit, PULL], box[unit, STIFFNESS] = -own * pull, own * links
            if stale or (missed[period] > MET and not closing):
                if table.period_class[period] != row:
                    row = table.period_class[period]
                    offers = offers_in(table, row)
                terms, limit, outputs = market[period], room[period], dispatch[period]
                missed[period] = dispatch_emission_limited(
                    curves, limits, period, offers, emission_price, terms, limit, steps, box, outputs, scratch
                )
        worst = 0.0
        for period in range(horizon):
            worst = max(worst, missed[period])
        if closing:
            if worst <= MET or stage == len(_MARGINS) - 1:
                return
            stage, sweep = stage + 1, 0
            stiffness = _STIFFNESS * steps[0] * 4.0**stage
        unsettled = _price_links(limits, on, dispatch, 1 - _MARGINS[stage], stiffness, aim, multiplier)
        if first and unsettled == 0:
            return
        if first and worst > MET:  # some period fails even alone: only the ramps are left to meet
            stage, sweep = len(_MARGINS) - 1, _SWEEPS
        closing, first = sweep >= _SWEEPS or (sweep > 0 and unsettled < _SETTLED), False
        sweep += 1
        stiffness *= _STIFFENING


@inner_kernel
def _price_links(
    limits: OutputLimits, on: Flags, dispatch: Floats, allowed: float, stiffness: float, aim: Floats, multiplier: Floats
) -> float:
    """Update each link that is or was broken; return the largest movement, as a share of its unit's range."""
    unsettled = 0.0
    for period in range(1, on.shape[1]):
        for unit in range(len(on)):
            if not (on[unit, period] and on[unit, period - 1]):
                continue
            change, debt = dispatch[period, unit] - dispatch[period - 1, unit], multiplier[period, unit] / stiffness
            legal = min(max(change + debt, -allowed * limits.ramp_down[unit]), allowed * limits.ramp_up[unit])
            moved = abs(change - legal)
            if not np.isnan(aim[period, unit]):
                moved = max(moved, abs(legal - aim[period, unit] - debt))
            elif moved <= 0.1 * MET:
                continue
            debt += change - legal
            multiplier[period, unit], aim[period, unit] = debt * stiffness, legal - debt / _STIFFENING
            unsettled = max(unsettled, moved / max(limits.p_max[unit] - limits.p_min[unit], MET))
    return unsettled
