"""Each unit's commitment rules as a graph of states, for values to go and for the cost of forcing a choice.

State 0 is "unchanged since before the horizon". Then come the periods on, up to the minimum up time, and the periods
off, up to the time after which every start is cold.
"""

from typing import NamedTuple

import numpy as np

from moo.arrays import Floats, Ints
from moo.instance.switching import COLD, FROM_HISTORY, WARM, Switching, start_at, start_tier
from moo.instance.unit_dp import NEVER
from moo.jit import inner_kernel, kernel, plain_int

# The events of a move. The three start tiers come first, under their own numbers.
_FIRST_START, _STOP, _STAY_OFF, _STAY_ON, _FORBIDDEN = range(COLD + 1, COLD + 6)


class StateGraph(NamedTuple):
    """The last axis of `following` and `event` is the choice: off, on."""

    size: Ints  # states of each unit
    following: Ints  # (units, states, 2)
    event: Ints  # (units, states, 2)
    value: Floats  # (units, periods, events): minus the weighted cost; NEVER where the event is not allowed


def state_graph(switching: Switching, weight: float) -> StateGraph:
    size = 1 + switching.min_up + np.maximum(switching.min_down, switching.tier_max_off[:, WARM] + 1)
    state, min_up, was_on = np.arange(size.max()), switching.min_up[:, None], switching.initially_on[:, None]
    is_on, periods_off = state <= min_up, state - min_up
    to_off = np.where(is_on, min_up + 1, np.minimum(state + 1, size[:, None] - 1))
    to_on = np.where(is_on, np.minimum(state + 1, min_up), 1)
    to_off[:, :1], to_on[:, :1] = np.where(was_on, min_up + 1, 0), np.where(was_on, 0, 1)
    tier = (periods_off[..., None] > switching.tier_max_off[:, None]).sum(axis=2)
    by_off = np.where(is_on, np.where(state == min_up, _STOP, _FORBIDDEN), _STAY_OFF)
    by_on = np.where(is_on, _STAY_ON, np.where(periods_off >= switching.min_down[:, None], tier, _FORBIDDEN))
    by_off[:, :1], by_on[:, :1] = np.where(was_on, _STOP, _STAY_OFF), np.where(was_on, _STAY_ON, _FIRST_START)
    value = np.full((*switching.must.shape, _FORBIDDEN + 1), NEVER)
    _value_events(switching, weight, value)
    return StateGraph(size, np.stack([to_off, to_on], axis=-1), np.stack([by_off, by_on], axis=-1), value)


@kernel
def _value_events(switching: Switching, weight: float, value: Floats) -> None:
    for unit in range(value.shape[0]):
        for period in range(value.shape[1]):
            if not switching.must[unit, period]:
                value[unit, period, _STAY_OFF], value[unit, period, _STOP] = 0.0, -switching.shutdown_cost[unit]
            if switching.may[unit, period]:
                for tier in range(COLD + 1):
                    cost, emission = start_at(switching, unit, period, tier)
                    value[unit, period, tier] = -cost - weight * emission
                first = start_tier(switching, unit, period, plain_int(FROM_HISTORY))
                value[unit, period, _STAY_ON], value[unit, period, _FIRST_START] = 0.0, value[unit, period, first]


@inner_kernel
def _move_values(graph: StateGraph, unit: int, period: int, state: int, to_go: Floats) -> tuple[float, float]:
    """The best value from a state on, by being off in `period` and by being on; without that period's own gain."""
    off = (
        graph.value[unit, period, graph.event[unit, state, 0]]
        + to_go[unit, period + 1, graph.following[unit, state, 0]]
    )
    on = (
        graph.value[unit, period, graph.event[unit, state, 1]]
        + to_go[unit, period + 1, graph.following[unit, state, 1]]
    )
    return off, on


@inner_kernel
def step_back(graph: StateGraph, unit: int, period: int, gain: float, to_go: Floats) -> None:
    """Fill the best value from each state in `period` on, from those of the next period."""
    for state in range(graph.size[unit]):
        off, on = _move_values(graph, unit, period, state, to_go)
        to_go[unit, period, state] = max(off, on + gain, NEVER)


@inner_kernel
def step_forward(graph: StateGraph, unit: int, period: int, gain: float, so_far: Floats) -> None:
    """Fill the best value of reaching each state in the next period, from those of `period`."""
    for state in range(graph.size[unit]):
        so_far[unit, period + 1, state] = NEVER
    for state in range(graph.size[unit]):
        for choice in range(2):
            value = graph.value[unit, period, graph.event[unit, state, choice]]
            value += so_far[unit, period, state] + choice * gain
            after = graph.following[unit, state, choice]
            so_far[unit, period + 1, after] = max(so_far[unit, period + 1, after], value)


@inner_kernel
def best_through(graph: StateGraph, unit: int, period: int, so_far: Floats, to_go: Floats) -> tuple[float, float]:
    """The best path's value with the unit off in `period`, and with it on; without that period's own gain."""
    best_off, best_on = NEVER, NEVER
    for state in range(graph.size[unit]):
        off, on = _move_values(graph, unit, period, state, to_go)
        best_off = max(best_off, so_far[unit, period, state] + off)
        best_on = max(best_on, so_far[unit, period, state] + on)
    return best_off, best_on


@kernel
def fill_to_go(graph: StateGraph, gain: Floats, to_go: Floats, reduced_costs: Floats) -> None:
    """Fill `to_go` (units, periods + 1, states), and the reduced_cost of each move (units, periods, states, 2)."""
    for unit in range(gain.shape[0]):
        for period in range(gain.shape[1] - 1, -1, -1):
            for state in range(graph.size[unit]):
                off, on = _move_values(graph, unit, period, state, to_go)
                best = to_go[unit, period, state] = max(off, on + gain[unit, period], NEVER)
                reduced_costs[unit, period, state, 0] = best - off
                reduced_costs[unit, period, state, 1] = best - (on + gain[unit, period])


def path_tables(graph: StateGraph) -> tuple[Floats, Floats]:
    """Room for the values so far and to go, with their ends set."""
    count, horizon = graph.value.shape[:2]
    so_far, to_go = np.zeros((2, count, horizon + 1, graph.size.max()))
    so_far[:, 0, 1:] = NEVER
    return so_far, to_go


def forced_values(graph: StateGraph, gain: Floats) -> Floats:
    """(units, periods, 2): each unit's best value when forced off, or on, in one period."""
    values = np.empty((*gain.shape, 2))
    for unit in range(len(gain)):
        alone = StateGraph._make(part[unit : unit + 1] for part in graph)
        _fill_forced(alone, gain[unit], *path_tables(alone), values[unit])
    return values


@kernel
def _fill_forced(graph: StateGraph, gain: Floats, so_far: Floats, to_go: Floats, values: Floats) -> None:
    unit = plain_int(0)
    for period in range(len(gain) - 1, -1, -1):
        step_back(graph, unit, period, gain[period], to_go)
    for period in range(len(gain)):
        off, on = best_through(graph, unit, period, so_far, to_go)
        values[period, 0], values[period, 1] = off, on + gain[period]
        step_forward(graph, unit, period, gain[period], so_far)
