"""By how many MW a commitment misses what the periods need, and the descent that lowers it."""

import numpy as np

from moo.arrays import Flags, Floats, Ints
from moo.instance.limits import OutputLimits, limits_at, output_range
from moo.instance.switching import Switching, is_legal
from moo.instance.unit_plan import plan_unit
from moo.jit import inner_kernel, kernel

SLACK = 1e-7  # MW of violation that count as none
NO_UNIT = -1
_KEEP = 1e-4  # MW of violation that are worth one changed period
_LEAST, _MOST, _LEAST_RESERVE, _EMISSION_LIMIT = range(4)  # the rows of `needs`
_LOW, _HIGH, _CAPACITY, _EMISSION, _UNIT_LOW, _UNIT_HIGH = range(6)  # the rows of a load; the last two are scratch


@kernel
def settle(
    switching: Switching,
    limits: OutputLimits,
    needs: Floats,
    emission: Floats,
    on: Flags,
    order: Ints,
    spared: int,
    violations: Floats,
) -> float:
    """Re-plan units other than `spared` while the violation falls: cheap ones for a lack, dear ones for an excess.

    Returns what is left, and fills `violations` with each period's. Every round starts from the commitment alone, and
    the last changes nothing: that is what makes a second repair idle.
    """
    count, horizon = on.shape
    load, gain, trial = np.empty((6, horizon)), np.empty(horizon), np.empty(horizon, np.bool_)
    while True:
        load.fill(0.0)
        for unit in range(count):
            _add_unit(limits, emission, unit, on[unit], 1.0, load)
        violation = at_first = _total_violation(needs, load, violations)
        for step in range(2 * count):
            if violation <= SLACK:
                break
            adding, useful = step < count, False
            unit = order[step if adding else 2 * count - 1 - step]
            for period in range(horizon):
                lack, excess = _violation(needs, load, period, 0.0, 0.0, 0.0)
                useful |= on[unit, period] != adding and (lack if adding else excess) > 0
            if unit == spared or not useful:
                continue
            _add_unit(limits, emission, unit, on[unit], -1.0, load)
            for period in range(horizon):
                if_off = _violation(needs, load, period, 0.0, 0.0, 0.0)
                low, high = limits_at(limits, unit, period)
                if_on = _violation(needs, load, period, low, high, emission[0, unit])
                gain[period] = if_off[0] + if_off[1] - if_on[0] - if_on[1] + (_KEEP if on[unit, period] else -_KEEP)
            plan_unit(switching, unit, gain, 0.0, 0.0, trial)
            _add_unit(limits, emission, unit, trial, 1.0, load)
            remaining = _total_violation(needs, load, violations)
            if remaining < violation - SLACK and is_legal(switching, unit, trial):
                violation = remaining
                for period in range(horizon):
                    on[unit, period] = trial[period]
            else:
                _add_unit(limits, emission, unit, trial, -1.0, load)
                _add_unit(limits, emission, unit, on[unit], 1.0, load)
        if violation <= SLACK or violation == at_first:
            return _total_violation(needs, load, violations)


@inner_kernel
def _add_unit(limits: OutputLimits, emission: Floats, unit: int, on: Flags, sign: float, load: Floats) -> None:
    output_range(limits, unit, on, load[_UNIT_LOW], load[_UNIT_HIGH])
    was_on = limits.initially_on[unit]
    for period in range(len(on)):
        if on[period]:
            load[_LOW, period] += sign * load[_UNIT_LOW, period]
            load[_HIGH, period] += sign * load[_UNIT_HIGH, period]
            load[_CAPACITY, period] += sign * limits_at(limits, unit, period)[1]
            load[_EMISSION, period] += sign * (emission[0, unit] + (0.0 if was_on else emission[1, unit]))
        was_on = on[period]


@inner_kernel
def _violation(
    needs: Floats, load: Floats, period: int, p_min: float, p_max: float, emission: float
) -> tuple[float, float]:
    """MW lacking and MW too many in a period, were a unit with these figures added to the load."""
    low, least = load[_LOW, period] + p_min, needs[_LEAST, period]
    lack = max(least - load[_HIGH, period], max(least, low) + needs[_LEAST_RESERVE, period] - load[_CAPACITY, period])
    excess = max(load[_EMISSION, period] + emission - needs[_EMISSION_LIMIT, period], 0.0)
    return max(lack - p_max, 0.0), excess + max(low - needs[_MOST, period], 0.0)


@inner_kernel
def _total_violation(needs: Floats, load: Floats, violations: Floats) -> float:
    total = 0.0
    for period in range(len(violations)):
        lack, excess = _violation(needs, load, period, 0.0, 0.0, 0.0)
        violations[period] = lack + excess
        total += lack + excess
    return total
