"""Message passing (dual coordinate descent) for a small fleet's dual decomposition.

Each period picks its best set of units, exactly dispatched; each unit picks its best path through time. A multiplier
for each unit and period moves value from the first to the second. The two optima add up to a bound whatever the
multipliers are. Unlike prices alone, this sees that units come whole.
"""

import numpy as np

from moo.arrays import Flags, Floats, Ints
from moo.dispatch.merit_order import MeritOrder, add_supply, committed_supply, new_steps
from moo.dispatch.period import best_totals
from moo.exact.pricing.state_graph import StateGraph, best_through, step_back, step_forward
from moo.exact.tolerances import MISSED
from moo.instance.unit_dp import NEVER
from moo.jit import inner_kernel, kernel


@kernel
def set_values(merit_order: MeritOrder, market: Floats, hours: float, units: Ints, others: Flags) -> Floats:
    """(periods, sets): the value of each set of `units` when it is on beside `others`.

    The bits of a set's index are its members. A set that breaks a market rule is worth NEVER.
    """
    values = np.empty((len(market), 1 << len(units)))
    steps, supplies = new_steps(merit_order), np.empty((len(units) + 1, 2, merit_order.prices.shape[1]))
    for period in range(len(market)):
        # supplies[k] is the supply of the latest set with k members, which a later set extends by its lowest unit.
        committed_supply(merit_order, others, period, steps, supplies[0])
        size, prices = 0, merit_order.prices[merit_order.offers.period_class[period]]
        for members in range(values.shape[1]):
            if members:
                lowest = 0
                while not members >> lowest & 1:
                    lowest += 1
                size += 1 - lowest
                add_supply(supplies[size], supplies[size - 1], steps, units[lowest], 1.0)
            value, _, _, missed = best_totals(prices, supplies[size], market, period)
            values[period, members] = NEVER if missed > MISSED else hours * value
    return values


@kernel
def pass_messages(
    graph: StateGraph, values: Floats, multipliers: Floats, so_far: Floats, to_go: Floats, rounds: int, largest: float
) -> None:
    """Tune `multipliers` over `rounds` sweeps there and back.

    `so_far` and `to_go` are shaped (units, periods + 1, states). `largest` stands in for an infinite preference.
    """
    count, horizon = multipliers.shape
    belief, preference, verdict = np.empty(values.shape[1]), np.empty(count), np.empty(count)
    for unit in range(count):
        for period in range(horizon - 1, -1, -1):
            step_back(graph, unit, period, multipliers[unit, period], to_go)
    for visit in range(2 * horizon * rounds):
        period = visit % (2 * horizon)
        forward = period < horizon
        period = period if forward else 2 * horizon - 1 - period
        for unit in range(count):
            off, on = best_through(graph, unit, period, so_far, to_go)
            preference[unit] = min(max(on - off, -largest), largest)
        _weigh_sets(values, period, preference, belief)
        _judge_units(belief, verdict)
        for unit in range(count):
            multipliers[unit, period] = min(max(verdict[unit], -largest), largest) / count - preference[unit]
            if forward:
                step_forward(graph, unit, period, multipliers[unit, period], so_far)
            else:
                step_back(graph, unit, period, multipliers[unit, period], to_go)


@inner_kernel
def _weigh_sets(values: Floats, period: int, preference: Floats, belief: Floats) -> None:
    belief[0] = 0.0
    for unit in range(len(preference)):
        half, extra = 1 << unit, preference[unit]
        for members in range(half):
            belief[half + members] = belief[members] + extra
    for members in range(len(belief)):
        belief[members] += values[period, members]


@inner_kernel
def _judge_units(belief: Floats, verdict: Floats) -> None:
    """For each unit, the best set with it less the best set without it. Spoils `belief`."""
    for unit in range(len(verdict) - 1, -1, -1):
        half, without, within = 1 << unit, -np.inf, -np.inf
        for members in range(half):
            low, high = belief[members], belief[half + members]
            without, within, belief[members] = max(without, low), max(within, high), max(low, high)
        verdict[unit] = within - without
