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
from moo.dispatch.ramps import Ramps, ramps_of
from moo.evolve.breach import NO_UNIT, SLACK, settle
from moo.exact.unit_plan import plan_unit
from moo.jit import kernel

_MOST_EXCHANGES = 12


class Rules(NamedTuple):
    """What a commitment must obey, whatever its dispatch."""

    timing: Timing  # `locked` includes the time to ramp down from the initial power
    ramps: Ramps
    least_generation: Floats
    most_generation: Floats
    least_reserve: Floats
    emission_limit: Floats  # like `fumes`, scaled to MW so that all breaches add up
    fumes: Floats  # per unit: the least emission of a period on, and that of a start
    full_load_cost: Floats  # per MWh
    full_load_emission: Floats


def rules_of(case: Case) -> Rules:
    units, ramps, hours = case.units, ramps_of(case), case.settings.period_hours
    excess = np.nan_to_num(ramps.initial_power) - np.minimum(ramps.shutdown_limit, ramps.p_max) - SLACK
    wind_down = np.ceil(np.maximum(excess, 0) / np.clip(ramps.fall, 1e-12, 1e12)).clip(max=case.shape[1])
    cleanest = offers_at(curves_of(units), 0.0, 1.0)
    cost, emission = units.cost(units.p_max[:, None])[:, 0], units.emission(units.p_max[:, None])[:, 0]
    least_emission = hours * np.array([best_output(cleanest, unit, 0.0)[1] for unit in range(len(units))])
    as_power = units.p_max.sum() / (hours * np.abs(emission).sum() or 1.0) or 1.0
    return Rules(
        case.timing._replace(locked=np.maximum(case.timing.locked, wind_down.astype(np.int64))),
        ramps,
        case.least_generation,
        case.most_generation,
        case.least_reserve,
        as_power * case.market.emission_limit,
        as_power * np.array([least_emission, units.start_emission]),
        cost / np.maximum(units.p_max, SLACK),
        emission / np.maximum(units.p_max, SLACK),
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
    _make_legal(rules.timing, stack)
    needs = np.array([rules.least_generation, rules.most_generation, rules.least_reserve, rules.emission_limit])
    breaches = np.empty(stack.shape[2])
    for on_one, order in zip(stack, np.ascontiguousarray(orders), strict=True):
        while settle(rules.timing, rules.ramps, needs, rules.fumes, on_one, order, NO_UNIT, breaches) > SLACK:
            if not _exchange(rules, needs, on_one, order, breaches):
                break
    return repaired


def _exchange(rules: Rules, needs: Floats, on: Flags, order: Ints, breaches: Floats) -> bool:
    """Leave a local minimum: force one unit on or off around the worst period, and let the others make up for it."""
    worst, horizon, ramps = int(breaches.argmax()), on.shape[1], rules.ramps
    # First flip the period itself; then run for longer on both sides, which frees a start-up or shut-down limit.
    moves = [(unit, 0, not on[unit, worst]) for unit in order[:_MOST_EXCHANGES]]
    held_back = order[(np.minimum(ramps.startup_limit, ramps.shutdown_limit) < ramps.p_max)[order]]
    moves += [(unit, reach, True) for unit in held_back[:_MOST_EXCHANGES] for reach in (1, 4)]
    for unit, reach, wanted in moves:
        gain, trial = np.where(on[unit], 1.0, -1.0), on.copy()
        gain[max(worst - reach, 0) : worst + reach + 1] = horizon if wanted else -horizon
        plan_unit(rules.timing, unit, gain, 0.0, 0.0, trial[unit])
        breach = settle(rules.timing, ramps, needs, rules.fumes, trial, order, unit, np.empty(horizon))
        if breach < breaches.sum() - 2 * SLACK:
            on[:] = trial
            return True
    return False


def is_hopeless(rules: Rules) -> bool:
    """True when some period is short with every free unit on, or overloaded with every free unit off."""
    timing, ramps = rules.timing, rules.ramps
    least, most, least_reserve = rules.least_generation, rules.most_generation, rules.least_reserve
    locked = np.arange(len(least)) < timing.locked[:, None]
    free = ~locked | timing.initially_on[:, None]
    forced = (locked & timing.initially_on[:, None]) | timing.must_run[:, None]
    short = np.maximum(least, 0) + least_reserve - ramps.p_max @ free
    return bool(max(short.max(), (ramps.p_min @ forced - most).max()) > 1e-3)


def count_illegal(timing: Timing, on: Flags) -> Ints:
    """For commitments shaped (count, units, periods): the fewest genes to change for the units' own rules to hold."""
    legal = on.copy()
    _make_legal(timing, legal)
    return np.count_nonzero(legal != on, axis=(1, 2))


@kernel
def _make_legal(timing: Timing, stack: Flags) -> None:
    """Change the fewest periods of each unit that breaks its own rules."""
    gain = np.empty(stack.shape[2])
    for index in range(len(stack)):
        for unit in range(stack.shape[1]):
            was_on, free_from, legal = timing.initially_on[unit], timing.locked[unit], True
            for period in range(len(gain)):
                is_on = stack[index, unit, period]
                gain[period] = 1.001 if is_on else -1.0  # a tie stays on
                if (timing.must_run[unit] and not is_on) or (is_on != was_on and period < free_from):
                    legal = False
                if is_on != was_on:
                    was_on, free_from = is_on, period + (timing.min_up[unit] if is_on else timing.min_down[unit])
            if not legal:
                plan_unit(timing, unit, gain, 0.0, 0.0, stack[index, unit])
