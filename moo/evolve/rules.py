"""Commitment repair, free of pymoo.

Each unit first takes the nearest commitment that its own rules allow. Units are then re-planned one at a time for as
long as that brings the fleet closer to what each period needs. The result is a local minimum of a breach that is zero
for every feasible commitment, so a feasible commitment is left alone and a second repair changes nothing.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from moo.arrays import Flags, Floats, Ints
from moo.case import Case
from moo.case.timing import Timing
from moo.dispatch.curves import best_output, curves_of, offers_at
from moo.dispatch.ramps import Ramps, output_range, ramps_of
from moo.exact.unit_plan import plan_unit
from moo.jit import kernel

SLACK = 1e-7  # MW of breach that counts as none
LOW, HIGH, CAPACITY, EMISSION = range(4)  # the rows of a load: what a unit, or the fleet, puts on each period
_KEEP = 1e-4  # MW of breach that are worth one changed period
_MOST_EXCHANGES = 16


class Rules(NamedTuple):
    """What a commitment must obey, whatever its dispatch."""

    timing: Timing  # `locked` includes the time to ramp down from the initial power
    ramps: Ramps
    least_generation: Floats
    most_generation: Floats
    least_reserve: Floats
    emission_limit: Floats
    least_emission: Floats  # per unit and period on
    full_load_cost: Floats  # per MWh
    full_load_emission: Floats
    power_per_emission: float  # turns a breach of an emission limit into MW


def rules_of(case: Case) -> Rules:
    units, ramps, hours = case.units, ramps_of(case), case.settings.period_hours
    excess = np.nan_to_num(ramps.initial_power) - np.minimum(ramps.shutdown_limit, ramps.p_max) - SLACK
    wind_down = np.ceil(np.maximum(excess, 0) / np.clip(ramps.fall, 1e-12, 1e12)).clip(max=case.shape[1])
    cleanest = offers_at(curves_of(units), 0.0, 1.0)
    cost, emission = units.cost(units.p_max[:, None])[:, 0], units.emission(units.p_max[:, None])[:, 0]
    return Rules(
        case.timing._replace(locked=np.maximum(case.timing.locked, wind_down.astype(np.int64))),
        ramps,
        case.least_generation.copy(),
        case.most_generation.copy(),
        case.least_reserve.copy(),
        case.market.emission_limit.copy(),
        hours * np.array([best_output(cleanest, unit, 0.0)[1] for unit in range(len(units))]),
        cost / np.maximum(units.p_max, SLACK),
        emission / np.maximum(units.p_max, SLACK),
        float(units.p_max.sum() / (hours * np.abs(emission).sum() or 1.0)),
    )


def repair(rules: Rules, on: ArrayLike, emission_price: ArrayLike = 0.0) -> Flags:
    """A repaired copy of commitments shaped (..., units, periods).

    Minimum times, history and must-run always hold afterwards. The fleet's rules hold wherever the local search finds
    a way; it commits the cheapest units first and drops the dearest, at `emission_price` (one, or one a commitment).
    """
    repaired = np.array(on, dtype=bool, order="C")
    stack = repaired.reshape(-1, *repaired.shape[-2:])
    prices = np.broadcast_to(np.reshape(emission_price, (-1, 1)), (len(stack), 1))
    orders = np.argsort(rules.full_load_cost + prices * rules.full_load_emission, axis=1, kind="stable")
    _repair_each(rules, stack, np.ascontiguousarray(orders))
    return repaired


def is_hopeless(rules: Rules) -> bool:
    """True when some period is short with every free unit on, or overloaded with every free unit off."""
    timing, ramps = rules.timing, rules.ramps
    locked = np.arange(len(rules.least_generation)) < timing.locked[:, None]
    free = ~locked | timing.initially_on[:, None]
    forced = (locked & timing.initially_on[:, None]) | timing.must_run[:, None]
    short = np.maximum(rules.least_generation, 0) + rules.least_reserve - ramps.p_max @ free
    return bool(max(short.max(), (ramps.p_min @ forced - rules.most_generation).max()) > 1e-3)


def count_illegal(timing: Timing, on: Flags) -> Ints:
    """For commitments shaped (count, units, periods): the units that break a minimum time, history or must-run."""
    return np.array([sum(not _is_legal(timing, unit, row) for unit, row in enumerate(one)) for one in on])


@kernel
def _is_legal(timing: Timing, unit: int, on: Flags) -> bool:
    was_on, free_from = timing.initially_on[unit], timing.locked[unit]
    for period in range(len(on)):
        if timing.must_run[unit] and not on[period]:
            return False
        if on[period] != was_on:
            if period < free_from:
                return False
            was_on = on[period]
            free_from = period + (timing.min_up[unit] if was_on else timing.min_down[unit])
    return True


@kernel
def _repair_each(rules: Rules, stack: Flags, orders: Ints) -> None:
    timing, (count, horizon) = rules.timing, stack.shape[1:]
    gain, load, trial_load = np.empty(horizon), np.empty((4, horizon)), np.empty((4, horizon))
    for index in range(len(stack)):
        on, order = stack[index], orders[index]
        for unit in range(count):
            if not _is_legal(timing, unit, on[unit]):
                for period in range(horizon):
                    gain[period] = 1.001 if on[unit, period] else -1.0  # change the fewest periods; a tie stays on
                plan_unit(timing, unit, gain, 0.0, 0.0, on[unit])
        while True:  # each round depends on the commitment alone, which is what makes a second repair idle
            breach = _measure(rules, on, load)
            if breach <= SLACK:
                break
            if _descend(rules, on, order, load, breach, count + 1) < breach:
                continue
            _measure(rules, on, load)
            if not _exchange(rules, on, order, load, trial_load, breach):
                break


@kernel
def _measure(rules: Rules, on: Flags, load: Floats) -> float:
    load.fill(0.0)
    scratch = np.empty((2, on.shape[1]))
    for unit in range(len(on)):
        _add_unit(rules, unit, on[unit], 1.0, load, scratch)
    return _total_breach(rules, load)


@kernel
def _add_unit(rules: Rules, unit: int, on: Flags, sign: float, load: Floats, scratch: Floats) -> None:
    output_range(rules.ramps, unit, on, scratch[0], scratch[1])
    was_on = rules.timing.initially_on[unit]
    for period in range(len(on)):
        if on[period]:
            load[LOW, period] += sign * scratch[0, period]
            load[HIGH, period] += sign * scratch[1, period]
            load[CAPACITY, period] += sign * rules.ramps.p_max[unit]
            start = 0.0 if was_on else rules.timing.start_emission[unit]
            load[EMISSION, period] += sign * (rules.least_emission[unit] + start)
        was_on = on[period]


@kernel
def _breach(
    rules: Rules, period: int, load: Floats, p_min: float, p_max: float, emission: float
) -> tuple[float, float]:
    """MW lacking and MW too many in a period, were a unit with these figures added to the load."""
    low, needed = load[LOW, period] + p_min, rules.least_generation[period]
    lack = max(needed - load[HIGH, period], max(needed, low) + rules.least_reserve[period] - load[CAPACITY, period])
    fumes = (load[EMISSION, period] + emission - rules.emission_limit[period]) * rules.power_per_emission
    return max(lack - p_max, 0.0), max(low - rules.most_generation[period], 0.0) + max(fumes, 0.0)


@kernel
def _total_breach(rules: Rules, load: Floats) -> float:
    total = 0.0
    for period in range(load.shape[1]):
        lack, excess = _breach(rules, period, load, 0.0, 0.0, 0.0)
        total += lack + excess
    return total


@kernel
def _descend(rules: Rules, on: Flags, order: Ints, load: Floats, breach: float, spared: int) -> float:
    """Re-plan each unit but `spared` where that lowers the breach: cheap ones for a lack, dear ones for an excess."""
    count, horizon = on.shape
    gain, trial, scratch = np.empty(horizon), np.empty(horizon, np.bool_), np.empty((2, horizon))
    for step in range(2 * count):
        adding = step < count
        unit = order[step if adding else 2 * count - 1 - step]
        row, useful = on[unit], False
        for period in range(horizon):
            if row[period] != adding:
                lack, excess = _breach(rules, period, load, 0.0, 0.0, 0.0)
                useful |= (lack if adding else excess) > 0
        if unit == spared or not useful:
            continue
        _add_unit(rules, unit, row, -1.0, load, scratch)
        p_min, p_max = rules.ramps.p_min[unit], rules.ramps.p_max[unit]
        for period in range(horizon):
            if_off = _breach(rules, period, load, 0.0, 0.0, 0.0)
            if_on = _breach(rules, period, load, p_min, p_max, rules.least_emission[unit])
            gain[period] = if_off[0] + if_off[1] - if_on[0] - if_on[1] + (_KEEP if row[period] else -_KEEP)
        plan_unit(rules.timing, unit, gain, 0.0, 0.0, trial)
        _add_unit(rules, unit, trial, 1.0, load, scratch)
        remaining = _total_breach(rules, load)
        if remaining < breach - SLACK:
            breach = remaining
            for period in range(horizon):
                row[period] = trial[period]
            if breach <= SLACK:
                break
        else:
            _add_unit(rules, unit, trial, -1.0, load, scratch)
            _add_unit(rules, unit, row, 1.0, load, scratch)
    return breach


@kernel
def _exchange(rules: Rules, on: Flags, order: Ints, load: Floats, trial_load: Floats, breach: float) -> bool:
    """Leave a local minimum: force one unit on or off around the worst period, and let the others make up for it."""
    count, horizon = on.shape
    worst, most = 0, 0.0
    for period in range(horizon):
        lack, excess = _breach(rules, period, load, 0.0, 0.0, 0.0)
        if lack + excess > most:
            worst, most = period, lack + excess
    gain, tried = np.empty(horizon), 0
    for attempt in range(4 * count):
        # First flip the period itself; then run for longer on both sides, which frees a start-up or shut-down limit.
        unit, level = order[attempt % count], attempt // count
        wanted, reach = level > 0 or not on[unit, worst], level * level
        if level > 0 and min(rules.ramps.startup_limit[unit], rules.ramps.shutdown_limit[unit]) == np.inf:
            continue
        for period in range(horizon):
            gain[period] = 1.0 if on[unit, period] else -1.0
            if abs(period - worst) <= reach:
                gain[period] = horizon if wanted else -horizon
        trial = on.copy()
        plan_unit(rules.timing, unit, gain, 0.0, 0.0, trial[unit])
        if _descend(rules, trial, order, trial_load, _measure(rules, trial, trial_load), unit) < breach - SLACK:
            for other in range(count):
                for period in range(horizon):
                    on[other, period] = trial[other, period]
            return True
        tried += 1
        if tried == _MOST_EXCHANGES:
            break
    return False
