"""Dispatch over a horizon whose periods are coupled by ramps.

1. Each period is dispatched alone, inside the range that its units can reach. If no ramp is broken, that is exact.
2. Otherwise the broken ramps are priced by the alternating direction method of multipliers (ADMM; Boyd et al., 2011).
   With d = p[t] - p[t-1], a copy z of d that obeys the ramp, a multiplier y and a penalty rho, one sweep is:

       each period in turn:  p <- the best dispatch at the further cost rho (d - z + y / rho)^2 / 2 for each ramp
       each ramp:            z <- clip(d + y / rho, -ramp_down, ramp_up),    y <- y + rho (d - z)

3. A repair pass holds each period within a ramp of the one before. If a period then misses its demand, steps 2 and 3
   are repeated with the ramps a little tighter, which leaves the repair more room.

The result always obeys the ramps, and is close to the best.
"""

import numpy as np

from moo.arrays import Flags, Floats
from moo.dispatch.emission_limited import (
    LOWER,
    ON,
    PENALTY_CURVATURE,
    PENALTY_SLOPE,
    UNIT_COLUMNS,
    UPPER,
    dispatch_emission_limited,
    new_scratch,
)
from moo.instance.curves import Curves
from moo.instance.limits import OutputLimits, output_range
from moo.instance.offers import offer_table, offers_in
from moo.jit import inner_kernel, kernel, plain_int

VIOLATION_TOLERANCE = 1e-7  # MW
_RAMP_TOLERANCE = 0.1 * VIOLATION_TOLERANCE  # MW: a ramp that is broken by less is not priced
_LEAST_RANGE = 1e-7  # MW: stands in for the range of a unit whose output is fixed
_CONVERGED = 1e-3  # of a unit's range: the residual at which the sweeps end
_MOST_SWEEPS = 30  # in one round
_RAMP_MARGINS = (0.0, 0.003, 0.03)  # for each round, the share of each ramp that its sweeps hold back
_RHO_GROWTH_PER_SWEEP = 1.1
_RHO_GROWTH_PER_ROUND = 4.0  # of the value at which a round begins


@kernel
def dispatch_ramp_coupled(
    curves: Curves,
    limits: OutputLimits,
    market: Floats,
    emission_limit: Floats,
    emission_price: float,
    price_steps: tuple[float, float],
    on: Flags,
    dispatch: Floats,
) -> None:
    """Fill `dispatch`, shaped (periods, 2 x units): in each row the power, then the power plus reserve.

    `emission_limit` is per hour, and net of starts. `price_steps` are typical changes in the prices of power and of
    emission.
    """
    count, horizon = on.shape
    low = np.empty((count, horizon))
    high = np.empty((count, horizon))
    for unit in range(count):
        output_range(limits, unit, on[unit], low[unit], high[unit])
    table = offer_table(curves, limits, 1.0, emission_price, plain_int(0), limits.low.shape[1])
    offers_class = plain_int(0)
    offers = offers_in(table, offers_class)
    units = np.empty((count, UNIT_COLUMNS))
    scratch = new_scratch(curves, limits)
    violation = np.empty(horizon)
    # Row t belongs to the ramps from period t - 1 to t.
    multiplier = np.empty((horizon + 1, count))
    multiplier.fill(0.0)
    target_change = np.empty((horizon + 1, count))  # z - y / rho; NaN for a ramp that is not priced
    target_change.fill(np.nan)

    rho = price_steps[0]  # each unit's own is this over its range of output
    last_round = len(_RAMP_MARGINS) - 1
    round_number = 0
    sweep = 0
    first_pass = True
    repairing = False
    while True:
        for period in range(horizon):
            needs_dispatch = first_pass
            for unit in range(count):
                lower = low[unit, period]
                upper = high[unit, period]
                # Each priced ramp, to the period before or after, draws the power towards one value.
                priced_ramps = 0
                target_sum = 0.0
                if not np.isnan(target_change[period, unit]):
                    target_sum = dispatch[period - 1, unit] + target_change[period, unit]
                    priced_ramps += 1
                if not np.isnan(target_change[period + 1, unit]):
                    target_sum = target_sum + dispatch[period + 1, unit] - target_change[period + 1, unit]
                    priced_ramps += 1
                if repairing:
                    if period > 0 and on[unit, period] and on[unit, period - 1]:
                        upper = max(min(upper, dispatch[period - 1, unit] + limits.ramp_up[unit]), lower)
                        lower = min(max(lower, dispatch[period - 1, unit] - limits.ramp_down[unit]), upper)
                    needs_dispatch |= not lower <= dispatch[period, unit] <= upper
                else:
                    needs_dispatch |= priced_ramps > 0
                unit_rho = rho / max(limits.p_max[unit] - limits.p_min[unit], _LEAST_RANGE)
                units[unit, ON] = on[unit, period]
                units[unit, LOWER] = lower
                units[unit, UPPER] = upper
                units[unit, PENALTY_SLOPE] = -unit_rho * target_sum
                units[unit, PENALTY_CURVATURE] = unit_rho * priced_ramps
            if needs_dispatch or (violation[period] > VIOLATION_TOLERANCE and not repairing):
                if table.period_class[period] != offers_class:
                    offers_class = table.period_class[period]
                    offers = offers_in(table, offers_class)
                violation[period] = dispatch_emission_limited(
                    curves,
                    limits,
                    period,
                    offers,
                    emission_price,
                    market[period],
                    emission_limit[period],
                    price_steps,
                    units,
                    dispatch[period],
                    scratch,
                )
        worst_violation = 0.0
        for period in range(horizon):
            worst_violation = max(worst_violation, violation[period])

        if repairing:
            if worst_violation <= VIOLATION_TOLERANCE or round_number == last_round:
                return
            round_number += 1
            sweep = 0
            rho = price_steps[0] * _RHO_GROWTH_PER_ROUND**round_number
        ramp_share = 1 - _RAMP_MARGINS[round_number]
        residual = _update_multipliers(limits, on, dispatch, ramp_share, rho, target_change, multiplier)
        if first_pass and residual == 0:
            return
        if first_pass and worst_violation > VIOLATION_TOLERANCE:  # a period fails even alone: go to the last repair
            round_number = last_round
            sweep = _MOST_SWEEPS
        repairing = sweep >= _MOST_SWEEPS or (sweep > 0 and residual < _CONVERGED)
        first_pass = False
        sweep += 1
        rho *= _RHO_GROWTH_PER_SWEEP


@inner_kernel
def _update_multipliers(
    limits: OutputLimits,
    on: Flags,
    dispatch: Floats,
    ramp_share: float,
    rho: float,
    target_change: Floats,
    multiplier: Floats,
) -> float:
    """Update z and y of each ramp that is or was broken, with the ramps cut to `ramp_share` of their size.

    Return the largest primal or dual residual, as a share of its unit's range.
    """
    largest_residual = 0.0
    for period in range(1, on.shape[1]):
        for unit in range(len(on)):
            if not (on[unit, period] and on[unit, period - 1]):
                continue
            change = dispatch[period, unit] - dispatch[period - 1, unit]  # d
            scaled_multiplier = multiplier[period, unit] / rho
            most_down = ramp_share * limits.ramp_down[unit]
            most_up = ramp_share * limits.ramp_up[unit]
            allowed_change = min(max(change + scaled_multiplier, -most_down), most_up)  # z
            residual = abs(change - allowed_change)
            if not np.isnan(target_change[period, unit]):
                residual = max(residual, abs(allowed_change - target_change[period, unit] - scaled_multiplier))
            elif residual <= _RAMP_TOLERANCE:
                continue
            scaled_multiplier += change - allowed_change
            multiplier[period, unit] = scaled_multiplier * rho
            target_change[period, unit] = allowed_change - scaled_multiplier / _RHO_GROWTH_PER_SWEEP  # at the next rho
            unit_range = max(limits.p_max[unit] - limits.p_min[unit], _LEAST_RANGE)
            largest_residual = max(largest_residual, residual / unit_range)
    return largest_residual
