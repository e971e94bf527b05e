"""Commitment repair, free of pymoo.

Each unit first takes the nearest commitment that its own rules allow. Units are then re-planned one at a time for as
long as that brings the fleet closer to what each period needs. The result is a local minimum of a violation that is
zero for every feasible commitment, so a feasible commitment is left alone and a second repair changes nothing.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from moo.arrays import Flags, Floats, Ints
from moo.evolve.violation import NO_UNIT, SLACK, settle
from moo.instance.instance import Instance
from moo.instance.limits import OutputLimits
from moo.instance.market import LEAST, LEAST_RESERVE, MOST
from moo.instance.offers import best_output, offers_in
from moo.instance.prices import EMISSION
from moo.instance.switching import Switching, all_legal, is_legal
from moo.instance.totals import rates_by_period
from moo.instance.unit_plan import plan_unit
from moo.jit import kernel, plain_int

_MOST_EXCHANGES = 12


class Rules(NamedTuple):
    """What a commitment must obey, whatever its dispatch. Emission is scaled to MW, so that all violations add up."""

    instance: Instance
    needs: Floats  # rows: each period's least and most generation, least reserve and emission limit
    least_emission: Floats  # (2, units): of a period on, and of a start
    full_load: Floats  # (2, units): cost and emission per MWh

    def full_load_cost_at(self, emission_price: Floats) -> Floats:
        return self.full_load[0] + emission_price[:, None] * self.full_load[1]

    def with_capacity(self, capacity: Floats) -> "Rules":
        least, most, _, emission_limit = self.needs
        return self._replace(needs=np.array([least, most, capacity - least, emission_limit]))


def rules_of(instance: Instance) -> Rules:
    limits, hours, (count, horizon) = instance.limits, instance.hours, instance.shape
    widest = replace(
        instance, limits=limits._replace(low=limits.p_min[:, None].copy(), high=limits.p_max[:, None].copy())
    )
    cleanest = offers_in(widest.offers(1.0, cost_weight=0.0), 0)
    running = hours * np.array([best_output(cleanest, unit, 0.0)[1] for unit in range(count)])
    full_load = rates_by_period(instance.curves, np.repeat(limits.p_max[:, None], horizon, axis=1)).mean(axis=2)
    as_power = limits.p_max.sum() / (hours * np.abs(full_load[1]).sum() or 1.0) or 1.0
    return Rules(
        instance,
        np.array([*instance.market[:, [LEAST, MOST, LEAST_RESERVE]].T, as_power * instance.emission_limit]),
        as_power * np.array([running, instance.switching.starts[:, :, EMISSION].min(axis=1)]),
        full_load / np.maximum(limits.p_max, SLACK),
    )


def repair(rules: Rules, on: ArrayLike, emission_price: ArrayLike = 0.0) -> Flags:
    """A repaired copy of commitments shaped (..., units, periods).

    Minimum times, history, must-run and outages always hold afterwards. Limits on starts and hours, and the fleet's
    rules, hold wherever the search finds a way. It commits the cheapest units first and drops the dearest, at
    `emission_price` (one, or one a commitment).
    """
    repaired = np.array(on, dtype=bool, order="C")
    stack = repaired.reshape(-1, *repaired.shape[-2:])
    prices = np.broadcast_to(np.reshape(emission_price, (-1, 1)), (len(stack), 1))
    orders = np.argsort(rules.full_load[0] + prices * rules.full_load[1], axis=1, kind="stable")
    switching, limits, orders = rules.instance.switching, rules.instance.limits, np.ascontiguousarray(orders)
    _make_legal(switching, stack)
    violations = np.empty(stack.shape[2])
    for index in np.flatnonzero(
        _settle_each(switching, limits, rules.needs, rules.least_emission, stack, orders) > SLACK
    ):
        on_one, order = stack[index], orders[index]
        while _settle(rules, on_one, order, NO_UNIT, violations) > SLACK:
            if not _exchange(rules, on_one, order, violations):
                break
    return repaired


@kernel
def _settle_each(
    switching: Switching, limits: OutputLimits, needs: Floats, emission: Floats, on: Flags, orders: Ints
) -> Floats:
    left, violations = np.empty(len(on)), np.empty(on.shape[2])
    for index in range(len(on)):
        left[index] = settle(
            switching, limits, needs, emission, on[index], orders[index], plain_int(NO_UNIT), violations
        )
    return left


def _settle(rules: Rules, on: Flags, order: Ints, spared: int, violations: Floats) -> float:
    instance = rules.instance
    return settle(instance.switching, instance.limits, rules.needs, rules.least_emission, on, order, spared, violations)


def _exchange(rules: Rules, on: Flags, order: Ints, violations: Floats) -> bool:
    """Leave a local minimum: force one unit on or off around the worst period, and let the others make up for it."""
    worst, horizon, limits = int(violations.argmax()), on.shape[1], rules.instance.limits
    # First flip the period itself; then run for longer on both sides, which frees a start-up or shut-down limit.
    moves = [(unit, 0, not on[unit, worst]) for unit in order[:_MOST_EXCHANGES]]
    held_back = order[(np.minimum(limits.startup, limits.shutdown) < limits.p_max)[order]]
    moves += [(unit, reach, True) for unit in held_back[:_MOST_EXCHANGES] for reach in (1, 4)]
    for unit, reach, wanted in moves:
        gain, trial = np.where(on[unit], 1.0, -1.0), on.copy()
        gain[max(worst - reach, 0) : worst + reach + 1] = horizon if wanted else -horizon
        plan_unit(rules.instance.switching, unit, gain, 0.0, 0.0, trial[unit])
        if not all_legal(rules.instance.switching, trial):
            continue
        if _settle(rules, trial, order, unit, np.empty(horizon)) < violations.sum() - 2 * SLACK:
            on[:] = trial
            return True
    return False


def is_hopeless(rules: Rules) -> bool:
    """True when some period is short with every free unit on, or overloaded with every free unit off."""
    switching, (low, high), (least, most, least_reserve, _) = (
        rules.instance.switching,
        rules.instance.output_limits(),
        rules.needs,
    )
    short = least + least_reserve - (high * switching.may).sum(axis=0)
    return bool(max(short.max(), ((low * switching.must).sum(axis=0) - most).max()) > 1e-3)


def count_illegal(switching: Switching, on: Flags) -> Ints:
    """For commitments shaped (count, units, periods): the genes to change for the units' own rules to hold.

    It is 0 for a legal commitment only, even where the search for a legal plan under limits on starts and hours fails.
    """
    legal = on.copy()
    _make_legal(switching, legal)
    return np.maximum(np.count_nonzero(legal != on, axis=(1, 2)), [not all_legal(switching, one) for one in on])


@kernel
def _make_legal(switching: Switching, stack: Flags) -> None:
    """Change the fewest periods of each unit that breaks its own rules."""
    gain = np.empty(stack.shape[2])
    for index in range(len(stack)):
        for unit in range(stack.shape[1]):
            if not is_legal(switching, unit, stack[index, unit]):
                for period in range(len(gain)):
                    gain[period] = 1.001 if stack[index, unit, period] else -1.0  # a tie stays on
                plan_unit(switching, unit, gain, 0.0, 0.0, stack[index, unit])
