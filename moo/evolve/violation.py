"""A commitment's constraint violation, and the coordinate descent that lowers it.

The violation is the MW by which the committed units cannot meet each period's needs, whatever their dispatch. It is a
shortfall of capacity, plus a surplus of minimum output or of unavoidable emission.
"""

import numpy as np

from moo.arrays import Flags, Floats, Ints
from moo.instance.limits import OutputLimits, limits_at, output_range
from moo.instance.switching import Switching, is_legal
from moo.instance.unit_plan import plan_unit
from moo.jit import inner_kernel, kernel

VIOLATION_TOLERANCE = 1e-7  # MW that count as none
NO_UNIT = -1
_COST_OF_A_CHANGE = 1e-4  # MW of violation that a changed period must save

# The rows of `needs`, which is shaped (4, periods)
_LEAST_GENERATION, _MOST_GENERATION, _LEAST_RESERVE, _EMISSION_LIMIT = range(4)
# The rows of `least_emission`, which is shaped (2, units)
_WHILE_ON, _AT_A_START = range(2)
# The rows of `fleet`, which is shaped (6, periods): four sums over the committed units, and scratch for one unit
_LEAST_OUTPUT, _MOST_OUTPUT, _CAPACITY, _LEAST_EMISSION, _UNIT_LOW, _UNIT_HIGH = range(6)


@kernel
def reduce_violation(
    switching: Switching,
    limits: OutputLimits,
    needs: Floats,
    least_emission: Floats,
    on: Flags,
    priority_list: Ints,
    fixed_unit: int,
    period_violations: Floats,
) -> float:
    """Re-plan one unit at a time, in place, for as long as the violation falls. `fixed_unit` is left alone.

    A round goes down the priority list for units that can cover a shortfall, then back up for those that can shed a
    surplus. Every round starts from the commitment alone, and the last changes nothing, so a second repair is idle.

    Returns the violation that is left, and fills `period_violations` with each period's.
    """
    units, horizon = on.shape
    fleet = np.empty((6, horizon))
    gain = np.empty(horizon)
    trial = np.empty(horizon, np.bool_)
    while True:
        fleet.fill(0.0)
        for unit in range(units):
            _add_unit(limits, least_emission, unit, on[unit], 1.0, fleet)
        violation = _total_violation(needs, fleet, period_violations)
        violation_before_round = violation
        for step in range(2 * units):
            if violation <= VIOLATION_TOLERANCE:
                break
            committing = step < units
            unit = priority_list[step] if committing else priority_list[2 * units - 1 - step]
            if unit == fixed_unit or not _could_help(needs, fleet, on[unit], committing):
                continue

            # Take the unit out, and plan it by dynamic programming on the violation that it would save in each period.
            _add_unit(limits, least_emission, unit, on[unit], -1.0, fleet)
            for period in range(horizon):
                p_min, p_max = limits_at(limits, unit, period)
                emission = least_emission[_WHILE_ON, unit]
                shortfall_if_off, surplus_if_off = _period_violation(needs, fleet, period, 0.0, 0.0, 0.0)
                shortfall_if_on, surplus_if_on = _period_violation(needs, fleet, period, p_min, p_max, emission)
                saved = shortfall_if_off + surplus_if_off - shortfall_if_on - surplus_if_on
                gain[period] = saved + _COST_OF_A_CHANGE if on[unit, period] else saved - _COST_OF_A_CHANGE
            plan_unit(switching, unit, gain, 0.0, 0.0, trial)

            # The gains leave out ramps and the emission of starts, so keep the new plan only if it truly helps.
            _add_unit(limits, least_emission, unit, trial, 1.0, fleet)
            trial_violation = _total_violation(needs, fleet, period_violations)
            if trial_violation < violation - VIOLATION_TOLERANCE and is_legal(switching, unit, trial):
                violation = trial_violation
                for period in range(horizon):
                    on[unit, period] = trial[period]
            else:
                _add_unit(limits, least_emission, unit, trial, -1.0, fleet)
                _add_unit(limits, least_emission, unit, on[unit], 1.0, fleet)
        if violation <= VIOLATION_TOLERANCE or violation == violation_before_round:
            return _total_violation(needs, fleet, period_violations)


@inner_kernel
def _could_help(needs: Floats, fleet: Floats, on: Flags, committing: bool) -> bool:
    """Return whether a unit is off in a period with a shortfall or, if not `committing`, on in one with a surplus."""
    for period in range(len(on)):
        shortfall, surplus = _period_violation(needs, fleet, period, 0.0, 0.0, 0.0)
        if committing and not on[period] and shortfall > 0:
            return True
        if not committing and on[period] and surplus > 0:
            return True
    return False


@inner_kernel
def _add_unit(limits: OutputLimits, least_emission: Floats, unit: int, on: Flags, sign: float, fleet: Floats) -> None:
    """Add one unit's commitment to the fleet's sums, or with a `sign` of -1 take it out."""
    output_range(limits, unit, on, fleet[_UNIT_LOW], fleet[_UNIT_HIGH])  # what its ramps let it reach
    was_on = limits.initially_on[unit]
    for period in range(len(on)):
        if on[period]:
            _, p_max = limits_at(limits, unit, period)
            start_emission = 0.0 if was_on else least_emission[_AT_A_START, unit]
            fleet[_LEAST_OUTPUT, period] += sign * fleet[_UNIT_LOW, period]
            fleet[_MOST_OUTPUT, period] += sign * fleet[_UNIT_HIGH, period]
            fleet[_CAPACITY, period] += sign * p_max
            fleet[_LEAST_EMISSION, period] += sign * (least_emission[_WHILE_ON, unit] + start_emission)
        was_on = on[period]


@inner_kernel
def _period_violation(
    needs: Floats, fleet: Floats, period: int, p_min: float, p_max: float, emission: float
) -> tuple[float, float]:
    """Return a period's shortfall and surplus in MW, were one more unit with these figures committed."""
    least_output = fleet[_LEAST_OUTPUT, period] + p_min
    least_generation = needs[_LEAST_GENERATION, period]
    output_shortfall = least_generation - fleet[_MOST_OUTPUT, period]
    capacity_shortfall = max(least_generation, least_output) + needs[_LEAST_RESERVE, period] - fleet[_CAPACITY, period]
    shortfall = max(max(output_shortfall, capacity_shortfall) - p_max, 0.0)
    emission_surplus = max(fleet[_LEAST_EMISSION, period] + emission - needs[_EMISSION_LIMIT, period], 0.0)
    output_surplus = max(least_output - needs[_MOST_GENERATION, period], 0.0)
    return shortfall, emission_surplus + output_surplus


@inner_kernel
def _total_violation(needs: Floats, fleet: Floats, period_violations: Floats) -> float:
    """Fill `period_violations`, and return their sum."""
    total = 0.0
    for period in range(len(period_violations)):
        shortfall, surplus = _period_violation(needs, fleet, period, 0.0, 0.0, 0.0)
        period_violations[period] = shortfall + surplus
        total += shortfall + surplus
    return total
