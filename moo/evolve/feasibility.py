"""Commitment repair, free of pymoo, so that the published methods can use it too.

Each unit first takes the nearest commitment that its own rules allow. Units are then re-planned one at a time for as
long as that brings the fleet closer to what each period needs. The result is a local minimum of a violation that is
zero for every feasible commitment, so a feasible commitment is left alone and a second repair changes nothing.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from moo.arrays import Flags, Floats, Ints
from moo.evolve.violation import NO_UNIT, VIOLATION_TOLERANCE, reduce_violation
from moo.instance.instance import Instance
from moo.instance.limits import OutputLimits
from moo.instance.market import LEAST, LEAST_RESERVE, MOST
from moo.instance.offers import best_output, offers_in
from moo.instance.prices import EMISSION
from moo.instance.switching import Switching, all_legal, is_legal
from moo.instance.totals import rates_by_period
from moo.instance.unit_plan import plan_unit
from moo.jit import kernel, plain_int

_CAPACITY_TOLERANCE = 1e-3  # MW
_LEAST_UNIT_SIZE = 1e-7  # MW; keeps a unit without capacity from dividing by zero
_MOST_UNITS_FORCED = 12  # in each kind of move out of a local minimum
_RUN_EXTENSIONS = (1, 4)  # periods on each side of the worst one


class CommitmentRules(NamedTuple):
    """What a commitment must obey, whatever its dispatch. Emission is scaled to MW, so that all violations add up."""

    instance: Instance
    needs: Floats  # (4, periods): least generation, most generation, least reserve and emission limit
    least_emission: Floats  # (2, units): of a period on, and of a start
    full_load_cost: Floats  # (units,): per MWh
    full_load_emission: Floats  # (units,): per MWh, not scaled

    def full_load_cost_at(self, emission_price: Floats) -> Floats:
        """Return cost plus priced emission per MWh at full load, shaped (prices, units)."""
        return self.full_load_cost + emission_price[:, None] * self.full_load_emission

    def with_capacity(self, capacity: Floats) -> "CommitmentRules":
        """Return the rules with the reserve that makes each period need this committed capacity."""
        least_generation, most_generation, _, emission_limit = self.needs
        reserve = capacity - least_generation
        return self._replace(needs=np.array([least_generation, most_generation, reserve, emission_limit]))


def rules_of(instance: Instance) -> CommitmentRules:
    """Gather what the repair reads of an instance."""
    market = instance.market
    p_max = instance.limits.p_max
    _, horizon = instance.shape
    full_load = np.repeat(p_max[:, None], horizon, axis=1)
    cost_rate, emission_rate = rates_by_period(instance.curves, full_load).mean(axis=2)

    period_emission = instance.hours * np.abs(emission_rate).sum()
    mw_per_emission = p_max.sum() / (period_emission or 1.0) or 1.0
    emission_limit = mw_per_emission * instance.emission_limit
    least_start_emission = instance.switching.starts[:, :, EMISSION].min(axis=1)
    size = np.maximum(p_max, _LEAST_UNIT_SIZE)
    return CommitmentRules(
        instance,
        needs=np.array([market[:, LEAST], market[:, MOST], market[:, LEAST_RESERVE], emission_limit]),
        least_emission=mw_per_emission * np.array([_least_running_emission(instance), least_start_emission]),
        full_load_cost=cost_rate / size,
        full_load_emission=emission_rate / size,
    )


def _least_running_emission(instance: Instance) -> Floats:
    """Return the least that each unit emits in a period on, over its whole range of output."""
    limits = instance.limits
    whole_range = limits._replace(low=limits.p_min[:, None].copy(), high=limits.p_max[:, None].copy())
    emission_curves = offers_in(replace(instance, limits=whole_range).offers(1.0, cost_weight=0.0), 0)
    least_rates = [best_output(emission_curves, unit, 0.0)[1] for unit in range(instance.shape[0])]
    return instance.hours * np.array(least_rates)


def repair(rules: CommitmentRules, on: ArrayLike, emission_price: ArrayLike = 0.0) -> Flags:
    """Return a repaired copy of commitments shaped (..., units, periods).

    Minimum times, the initial state, must-run and outages always hold afterwards. Limits on starts and hours, and the
    fleet's rules, hold wherever the search finds a way. It commits the cheapest units first and drops the dearest, at
    `emission_price` (one for all, or one for each commitment).
    """
    repaired = np.array(on, dtype=bool, order="C")
    commitments = repaired.reshape(-1, *repaired.shape[-2:])  # a view
    prices = np.broadcast_to(np.ravel(emission_price), len(commitments))
    priority_lists = np.ascontiguousarray(np.argsort(rules.full_load_cost_at(prices), axis=1, kind="stable"))
    switching = rules.instance.switching
    limits = rules.instance.limits

    _meet_unit_rules(switching, commitments)
    violations = _reduce_each(switching, limits, rules.needs, rules.least_emission, commitments, priority_lists)

    period_violations = np.empty(commitments.shape[2])
    for index in np.flatnonzero(violations > VIOLATION_TOLERANCE):
        commitment = commitments[index]
        priority_list = priority_lists[index]
        while _reduce(rules, commitment, priority_list, NO_UNIT, period_violations) > VIOLATION_TOLERANCE:
            if not _leave_local_minimum(rules, commitment, priority_list, period_violations):
                break
    return repaired


@kernel
def _reduce_each(
    switching: Switching, limits: OutputLimits, needs: Floats, least_emission: Floats, on: Flags, priority_lists: Ints
) -> Floats:
    """Run `reduce_violation` on each commitment, and return the violations that are left."""
    violations = np.empty(len(on))
    by_period = np.empty(on.shape[2])
    for index in range(len(on)):
        violations[index] = reduce_violation(
            switching, limits, needs, least_emission, on[index], priority_lists[index], plain_int(NO_UNIT), by_period
        )
    return violations


def _reduce(rules: CommitmentRules, on: Flags, priority_list: Ints, fixed_unit: int, by_period: Floats) -> float:
    switching = rules.instance.switching
    limits = rules.instance.limits
    return reduce_violation(
        switching, limits, rules.needs, rules.least_emission, on, priority_list, fixed_unit, by_period
    )


def _leave_local_minimum(rules: CommitmentRules, on: Flags, priority_list: Ints, period_violations: Floats) -> bool:
    """Force one unit on or off around the worst period, and let the others make up for it.

    The first such move that lowers the violation is made in `on`. Returns whether there was one.
    """
    switching = rules.instance.switching
    limits = rules.instance.limits
    horizon = on.shape[1]
    worst = int(period_violations.argmax())

    # A move is (unit, periods on each side of the worst, state). First flip the worst period alone.
    moves = [(unit, 0, not on[unit, worst]) for unit in priority_list[:_MOST_UNITS_FORCED]]
    # Then run for longer on both sides, which takes a start-up or shut-down limit out of the worst period.
    has_switching_limit = np.minimum(limits.startup, limits.shutdown) < limits.p_max
    limited_units = priority_list[has_switching_limit[priority_list]]
    moves += [(unit, margin, True) for unit in limited_units[:_MOST_UNITS_FORCED] for margin in _RUN_EXTENSIONS]

    to_beat = period_violations.sum() - 2 * VIOLATION_TOLERANCE
    for unit, margin, forced_on in moves:
        # A period that stays as it is earns 1, and a forced one as much as all of those together.
        gain = np.where(on[unit], 1.0, -1.0)
        gain[max(worst - margin, 0) : worst + margin + 1] = horizon if forced_on else -horizon
        trial = on.copy()
        plan_unit(switching, unit, gain, 0.0, 0.0, trial[unit])
        if all_legal(switching, trial) and _reduce(rules, trial, priority_list, unit, np.empty(horizon)) < to_beat:
            on[:] = trial
            return True
    return False


def fails_capacity_check(rules: CommitmentRules) -> bool:
    """Return True if some period has too little capacity or too much must-run output, whatever the commitment."""
    switching = rules.instance.switching
    p_min, p_max = rules.instance.output_limits()
    least_generation, most_generation, least_reserve, _ = rules.needs
    available_capacity = (p_max * switching.may).sum(axis=0)
    must_run_output = (p_min * switching.must).sum(axis=0)
    shortfall = least_generation + least_reserve - available_capacity
    surplus = must_run_output - most_generation
    return bool(shortfall.max() > _CAPACITY_TOLERANCE or surplus.max() > _CAPACITY_TOLERANCE)


def count_illegal(switching: Switching, on: Flags) -> Ints:
    """For commitments shaped (count, units, periods), count the genes to change for the units' own rules to hold.

    It is 0 for a legal commitment only, even where the search for a legal plan under limits on starts and hours fails.
    """
    nearest_legal = on.copy()
    _meet_unit_rules(switching, nearest_legal)
    changes = np.count_nonzero(nearest_legal != on, axis=(1, 2))
    is_illegal = [not all_legal(switching, commitment) for commitment in on]
    return np.maximum(changes, is_illegal)


@kernel
def _meet_unit_rules(switching: Switching, on: Flags) -> None:
    """In each commitment, change the fewest periods of each unit that breaks its own rules."""
    count, units, horizon = on.shape
    gain = np.empty(horizon)
    for index in range(count):
        for unit in range(units):
            if not is_legal(switching, unit, on[index, unit]):
                for period in range(horizon):
                    gain[period] = 1.001 if on[index, unit, period] else -1.0  # a tie stays on
                plan_unit(switching, unit, gain, 0.0, 0.0, on[index, unit])
