"""Each unit's commitment rules as a graph of states, and the forward and backward dynamic programs on it.

A state says for how long the unit has been on or off, at the beginning of a period:

    0                  unchanged since before the horizon
    1 ... min_up       on for so many periods; the last also stands for longer
    min_up + 1 ...     off for 1, 2, ... periods; the last stands for longer, when a start is allowed and cold

In each period the unit makes a move: it chooses u = 0 (off) or 1 (on). With `value` the move's own value (less the cost
of a start or stop) and `gain[t]` the value of being on,

    to_go[t, s]      = max over u of  value(t, s, u) + u gain[t] + to_go[t + 1, next_state(s, u)]
    so_far[t + 1, n] = max over (s, u) with next_state(s, u) = n of  so_far[t, s] + value(t, s, u) + u gain[t]

Ramps, and limits on starts and hours, are not seen. For the best path alone, `instance.unit_dp` is faster.
"""

from typing import NamedTuple

import numpy as np

from moo.arrays import Floats, Ints
from moo.instance.start_values import IMPOSSIBLE
from moo.instance.switching import COLD, FROM_HISTORY, WARM, Switching, start_at, start_tier
from moo.jit import inner_kernel, kernel, plain_int

OFF, ON = range(2)  # a unit's choice in one period
# What happens in a move. The three start tiers are events too, under their own numbers.
_FIRST_START, _STOP, _STAY_OFF, _STAY_ON, _FORBIDDEN = range(COLD + 1, COLD + 6)


class StateGraph(NamedTuple):
    """The states and moves of every unit, at one emission weight."""

    size: Ints  # states of each unit
    next_state: Ints  # (units, states, choices)
    event: Ints  # (units, states, choices)
    value: Floats  # (units, periods, events): minus the weighted cost; IMPOSSIBLE where the event is not allowed


def state_graph(switching: Switching, weight: float) -> StateGraph:
    """Build the graph. A start's emission costs `weight`."""
    size = 1 + switching.min_up + np.maximum(switching.min_down, switching.tier_max_off[:, WARM] + 1)
    state = np.arange(size.max())
    min_up = switching.min_up[:, None]
    is_on = state <= min_up
    periods_off = state - min_up
    just_started = 1
    just_stopped = min_up + 1

    next_if_off = np.where(is_on, just_stopped, np.minimum(state + 1, size[:, None] - 1))
    next_if_on = np.where(is_on, np.minimum(state + 1, min_up), just_started)
    tier = (periods_off[..., None] > switching.tier_max_off[:, None]).sum(axis=2)
    stop = np.where(state == min_up, _STOP, _FORBIDDEN)
    start = np.where(periods_off >= switching.min_down[:, None], tier, _FORBIDDEN)
    event_if_off = np.where(is_on, stop, _STAY_OFF)
    event_if_on = np.where(is_on, _STAY_ON, start)

    # State 0. What history leaves of a minimum time is in `must` and `may`, and so in the events' values.
    was_on = switching.initially_on[:, None]
    next_if_off[:, :1] = np.where(was_on, just_stopped, 0)
    next_if_on[:, :1] = np.where(was_on, 0, just_started)
    event_if_off[:, :1] = np.where(was_on, _STOP, _STAY_OFF)
    event_if_on[:, :1] = np.where(was_on, _STAY_ON, _FIRST_START)

    value = np.full((*switching.must.shape, _FORBIDDEN + 1), IMPOSSIBLE)
    _fill_event_values(switching, weight, value)
    next_state = np.stack([next_if_off, next_if_on], axis=-1)
    event = np.stack([event_if_off, event_if_on], axis=-1)
    return StateGraph(size, next_state, event, value)


@kernel
def _fill_event_values(switching: Switching, weight: float, value: Floats) -> None:
    for unit in range(value.shape[0]):
        for period in range(value.shape[1]):
            if not switching.must[unit, period]:
                value[unit, period, _STAY_OFF] = 0.0
                value[unit, period, _STOP] = -switching.shutdown_cost[unit]
            if switching.may[unit, period]:
                value[unit, period, _STAY_ON] = 0.0
                for tier in range(COLD + 1):
                    cost, emission = start_at(switching, unit, period, tier)
                    value[unit, period, tier] = -cost - weight * emission
                first_tier = start_tier(switching, unit, period, plain_int(FROM_HISTORY))
                value[unit, period, _FIRST_START] = value[unit, period, first_tier]


# In the next four functions, `so_far` and `to_go` are one unit's values by state, in `period` or in the next.


@inner_kernel
def _move_values(graph: StateGraph, unit: int, period: int, state: int, next_to_go: Floats) -> tuple[float, float]:
    """Return the best value from a state onwards if the unit is off in `period`, and if on, without that gain."""
    off = graph.value[unit, period, graph.event[unit, state, OFF]] + next_to_go[graph.next_state[unit, state, OFF]]
    on = graph.value[unit, period, graph.event[unit, state, ON]] + next_to_go[graph.next_state[unit, state, ON]]
    return off, on


@inner_kernel
def step_back(graph: StateGraph, unit: int, period: int, gain: float, next_to_go: Floats, to_go: Floats) -> None:
    """Fill `to_go` by one step of the backward recursion."""
    for state in range(graph.size[unit]):
        off, on = _move_values(graph, unit, period, state, next_to_go)
        to_go[state] = max(off, on + gain, IMPOSSIBLE)


@inner_kernel
def step_forward(graph: StateGraph, unit: int, period: int, gain: float, so_far: Floats, next_so_far: Floats) -> None:
    """Fill `next_so_far` by one step of the forward recursion."""
    for state in range(graph.size[unit]):
        next_so_far[state] = IMPOSSIBLE
    for state in range(graph.size[unit]):
        off = graph.value[unit, period, graph.event[unit, state, OFF]] + so_far[state]
        on = graph.value[unit, period, graph.event[unit, state, ON]] + (so_far[state] + gain)
        after_off = graph.next_state[unit, state, OFF]
        after_on = graph.next_state[unit, state, ON]
        next_so_far[after_off] = max(next_so_far[after_off], off)
        next_so_far[after_on] = max(next_so_far[after_on], on)


@inner_kernel
def best_through(graph: StateGraph, unit: int, period: int, so_far: Floats, next_to_go: Floats) -> tuple[float, float]:
    """Return the value of the best whole path with the unit off in `period`, and with it on, without that gain."""
    best_off = best_on = IMPOSSIBLE
    for state in range(graph.size[unit]):
        off, on = _move_values(graph, unit, period, state, next_to_go)
        best_off = max(best_off, so_far[state] + off)
        best_on = max(best_on, so_far[state] + on)
    return best_off, best_on


@kernel
def fill_to_go(graph: StateGraph, gain: Floats, to_go: Floats, reduced_costs: Floats) -> None:
    """Run the backward recursion, and fill `to_go` (units, periods + 1, states) and `reduced_costs`.

    Those are shaped (units, periods, states, choices): what each move loses against the best move from its state.
    """
    for unit in range(gain.shape[0]):
        for period in range(gain.shape[1] - 1, -1, -1):
            next_to_go = to_go[unit, period + 1]
            for state in range(graph.size[unit]):
                off, on = _move_values(graph, unit, period, state, next_to_go)
                on += gain[unit, period]
                best = max(off, on, IMPOSSIBLE)
                to_go[unit, period, state] = best
                reduced_costs[unit, period, state, OFF] = best - off
                reduced_costs[unit, period, state, ON] = best - on


def path_tables(graph: StateGraph) -> tuple[Floats, Floats]:
    """Return `so_far` and `to_go`, shaped (units, periods + 1, states), with only their starting rows set."""
    count, horizon = graph.value.shape[:2]
    so_far, to_go = np.zeros((2, count, horizon + 1, graph.size.max()))
    so_far[:, 0, 1:] = IMPOSSIBLE
    return so_far, to_go


def forced_values(graph: StateGraph, gain: Floats) -> Floats:
    """Return (units, periods, choices): each unit's best value when it is forced off, or on, in one period.

    The work grows with units x periods x states: seconds for a fleet's year of quarter-hours.
    """
    values = np.empty((*gain.shape, 2))
    # To save memory, all units use one table `to_go` in turn, and only two rows of `so_far`.
    to_go = np.zeros((gain.shape[1] + 1, graph.size.max()))
    so_far = np.empty((2, graph.size.max()))
    for unit in range(len(gain)):
        so_far[0] = IMPOSSIBLE
        so_far[0, 0] = 0.0
        _fill_forced_values(graph, unit, gain[unit], so_far[0], so_far[1], to_go, values[unit])
    return values


@kernel
def _fill_forced_values(
    graph: StateGraph, unit: int, gain: Floats, so_far: Floats, next_so_far: Floats, to_go: Floats, values: Floats
) -> None:
    for period in range(len(gain) - 1, -1, -1):
        step_back(graph, unit, period, gain[period], to_go[period + 1], to_go[period])
    for period in range(len(gain)):
        off, on = best_through(graph, unit, period, so_far, to_go[period + 1])
        values[period, OFF] = off
        values[period, ON] = on + gain[period]
        step_forward(graph, unit, period, gain[period], so_far, next_so_far)
        so_far, next_so_far = next_so_far, so_far
