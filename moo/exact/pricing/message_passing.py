"""Message passing (block coordinate descent on the dual) for the dual decomposition of `unit_period_split`.

One step takes one period, and sets the multipliers m[i] of all its N units so that the bound is least:

    path_preference[i] = the unit's best path with it on - its best path with it off     (m[i] left out)
    belief[S]          = the value of the set S + the sum of path_preference over S
    m[i]               = (best belief with i - best belief without i) / N - path_preference[i]

This is the update of MPLP (Globerson and Jaakkola, 2007). A set of units is a number whose bits are its members.
"""

import numpy as np

from moo.arrays import Flags, Floats, Ints
from moo.dispatch.merit_order import MeritOrder, add_supply, committed_supply, new_unit_supplies
from moo.dispatch.period import best_totals
from moo.exact.pricing.state_graph import StateGraph, best_through, step_back, step_forward
from moo.exact.tolerances import MISSED
from moo.instance.start_values import IMPOSSIBLE
from moo.jit import inner_kernel, kernel


@kernel
def set_values(merit_order: MeritOrder, market: Floats, hours: float, units: Ints, others: Flags) -> Floats:
    """Return (periods, sets): the value of the period's best dispatch with each set of `units` on, beside `others`.

    A set that cannot meet the market's rules is IMPOSSIBLE.
    """
    values = np.empty((len(market), 1 << len(units)))
    unit_supplies = new_unit_supplies(merit_order)
    # supplies[k] is the supply curve of the latest set with k members. Each set is such a set plus its lowest member.
    supplies = np.empty((len(units) + 1, 2, merit_order.prices.shape[1]))
    for period in range(len(market)):
        prices = merit_order.prices[merit_order.offers.period_class[period]]
        committed_supply(merit_order, others, period, unit_supplies, supplies[0])
        size = 0
        for members in range(values.shape[1]):
            if members:
                lowest = 0
                while not (members >> lowest) & 1:
                    lowest += 1
                size += 1 - lowest  # counting up by one sets this bit and clears all below it
                add_supply(supplies[size], supplies[size - 1], unit_supplies, units[lowest], 1.0)
            value, _, _, violation = best_totals(prices, supplies[size], market, period)
            values[period, members] = IMPOSSIBLE if violation > MISSED else hours * value
    return values


@kernel
def pass_messages(
    graph: StateGraph, values: Floats, multipliers: Floats, so_far: Floats, to_go: Floats, rounds: int, largest: float
) -> None:
    """Improve `multipliers` (units, periods) in place. Each round goes through the periods forward and then back.

    `values` come from `set_values`, and `so_far` and `to_go` from `path_tables`. `largest` stands in for an infinite
    preference.
    """
    count, horizon = multipliers.shape
    belief = np.empty(values.shape[1])
    path_preference = np.empty(count)
    joint_preference = np.empty(count)
    for unit in range(count):
        for period in range(horizon - 1, -1, -1):
            step_back(graph, unit, period, multipliers[unit, period], to_go[unit, period + 1], to_go[unit, period])
    for visit in range(2 * horizon * rounds):
        place = visit % (2 * horizon)
        forward = place < horizon
        period = place if forward else 2 * horizon - 1 - place
        for unit in range(count):
            off, on = best_through(graph, unit, period, so_far[unit, period], to_go[unit, period + 1])
            path_preference[unit] = min(max(on - off, -largest), largest)
        _fill_beliefs(values, period, path_preference, belief)
        _fill_joint_preferences(belief, joint_preference)
        for unit in range(count):
            multiplier = min(max(joint_preference[unit], -largest), largest) / count - path_preference[unit]
            multipliers[unit, period] = multiplier
            if forward:
                step_forward(graph, unit, period, multiplier, so_far[unit, period], so_far[unit, period + 1])
            else:
                step_back(graph, unit, period, multiplier, to_go[unit, period + 1], to_go[unit, period])


@inner_kernel
def _fill_beliefs(values: Floats, period: int, path_preference: Floats, belief: Floats) -> None:
    belief[0] = 0.0
    for unit in range(len(path_preference)):
        bit = 1 << unit
        preference = path_preference[unit]
        for members in range(bit):
            belief[bit + members] = belief[members] + preference
    for members in range(len(belief)):
        belief[members] += values[period, members]


@inner_kernel
def _fill_joint_preferences(belief: Floats, joint_preference: Floats) -> None:
    """For each unit, find the best belief with it less the best belief without it.

    `belief` is overwritten: each unit in turn is maximised out, which halves the work for the next.
    """
    for unit in range(len(joint_preference) - 1, -1, -1):
        bit = 1 << unit
        best_off = best_on = -np.inf
        for members in range(bit):
            off = belief[members]
            on = belief[bit + members]
            best_off = max(best_off, off)
            best_on = max(best_on, on)
            belief[members] = max(off, on)
        joint_preference[unit] = best_on - best_off
