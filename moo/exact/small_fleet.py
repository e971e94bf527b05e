"""The relaxation for a small fleet tied by demand or reserve: message passing, then a search of joint states."""

import math

import numpy as np

from moo.arrays import Floats
from moo.dispatch.curves import offers_at
from moo.dispatch.ladder import ladder_of
from moo.exact.agreement import pass_messages, set_values
from moo.exact.answer import Answer, Commitment, pack
from moo.exact.beam import search_states
from moo.exact.goal import Deadline
from moo.exact.structure import Structure
from moo.exact.unit_plan import NEVER
from moo.exact.unit_states import forced_values, state_graph

MOST_UNITS = 12
_MOST_SET_VALUES = 10_000_000
_EFFORT = ((4, 32), (12, 64), (32, 128), (64, 512), (128, 2048), (256, 8192))  # rounds of messages, then labels
_MOST_LINKS = 20_000_000


def fits_small_fleet(structure: Structure) -> bool:
    count, horizon = structure.case.shape
    return count <= MOST_UNITS and horizon << count <= _MOST_SET_VALUES


class SmallFleet:
    name = "decomposition by unit and period"

    def __init__(self, structure: Structure) -> None:
        self._structure = structure
        count = len(structure.case.units)
        self._members = ((np.arange(1 << count) >> np.arange(count)[:, None]) & 1).astype(float)

    def answer(self, weight: float, accuracy: float, deadline: Deadline) -> Answer:
        structure = self._structure
        count, horizon = structure.case.shape
        values = self._set_values(weight)
        if values.max(axis=1).min() == NEVER:
            return Answer(-math.inf, [], lambda: np.zeros((count, horizon, 2)))
        graph = state_graph(structure.case.timing, horizon, weight)
        moves = np.abs(graph.move[graph.move > NEVER]).max() + np.abs(graph.first_move[graph.first_move > NEVER]).max()
        largest = 4 * (np.abs(values[values > NEVER]).max() + moves) + 1
        best_sets = _best_by_choice(values, count)
        transfer = np.clip(best_sets[..., 1] - best_sets[..., 0], -largest, largest)
        so_far, to_go = np.zeros((2, count, horizon + 1, graph.size.max()))
        so_far[:, 0, 1:] = NEVER

        on = np.zeros((count, horizon), bool)
        found: list[Commitment] = []
        best, limit = -math.inf, math.inf
        for rounds, width in _EFFORT:
            bound = pass_messages(graph, values, transfer, so_far, to_go, 0, largest)
            for _ in range(0, rounds, 4):
                bound = bound if deadline.passed else pass_messages(graph, values, transfer, so_far, to_go, 4, largest)
            regrets = self._regrets(values, transfer)
            sets = np.argsort(regrets, axis=1)
            regrets = np.take_along_axis(regrets, sets, axis=1)
            width = min(width, _MOST_LINKS // horizon)
            regret, proven = search_states(
                graph, transfer, to_go, sets, regrets, min(bound - best, -NEVER / 2), width, on
            )
            if bound - regret > best:
                best = bound - regret
                found.insert(0, pack(on))
            limit = min(limit, bound - proven if proven < -NEVER / 4 else -math.inf)
            if limit <= best + max(accuracy, 1e-13 * abs(bound)) or deadline.passed:
                break

        def losses() -> Floats:
            forced = forced_values(graph, transfer)
            in_period = -_best_by_choice(-self._regrets(self._set_values(weight), transfer), count)
            return np.maximum(forced.max(axis=2, keepdims=True) - forced + in_period - (bound - limit), 0)

        return Answer(limit, found, losses)

    def _set_values(self, weight: float) -> Floats:
        structure = self._structure
        return set_values(ladder_of(offers_at(structure.curves, 1.0, weight)), structure.terms, structure.hours)

    def _regrets(self, values: Floats, transfer: Floats) -> Floats:
        kept = values - np.einsum("ut,us->ts", transfer, self._members)
        return kept.max(axis=1, keepdims=True) - kept


def _best_by_choice(values: Floats, count: int) -> Floats:
    """(units, periods, 2): the best value of a set without each unit, and with it."""
    best = np.empty((count, len(values), 2))
    for unit in reversed(range(count)):
        halves = values.reshape(len(values), 2, -1)
        best[unit], values = halves.max(axis=2), halves.max(axis=1)
    return best
