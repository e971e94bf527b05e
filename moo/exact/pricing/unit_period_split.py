"""Dual decomposition of a small fleet's problem at one weight, into periods and units; see `message_passing`."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from moo.arrays import Floats, Ints
from moo.exact.deadline import Deadline
from moo.exact.pricing.beam_search import search_states
from moo.exact.pricing.message_passing import pass_messages
from moo.exact.pricing.state_graph import fill_to_go, forced_values, path_tables, state_graph
from moo.exact.relaxation import Commitment, pack
from moo.instance.switching import Switching
from moo.instance.unit_dp import NEVER

_EFFORT = ((0, 16), (3, 64), (8, 128), (16, 512), (32, 2048), (64, 8192))  # batches of messages, then labels
_ROUNDS_A_BATCH = 4
_MOST_LINKS = 20_000_000
_NO_LIMIT = -NEVER / 2


class ReducedCosts(NamedTuple):
    """A commitment's value is `bound` less the reduced_costs of its sets and of its units' moves."""

    bound: float
    moves: Floats
    sets: Floats
    order: Ints


class UnitPeriodSplit:
    def __init__(
        self, values: Floats, switching: Switching, kinds: Ints, weight: float, multipliers: Floats | None = None
    ) -> None:
        """`values` come from `set_values`; units of equal `kinds` are interchangeable."""
        count, self.values, self._kinds = len(kinds), values, kinds
        self._graph = graph = state_graph(switching, weight)
        self._possible = values.max(axis=1).min() > NEVER
        sizes = (np.abs(part).max(where=part > NEVER, initial=0) for part in (values, graph.value, graph.value))
        self._largest = 4 * sum(sizes) + 1
        if multipliers is None:
            best = _best_by_choice(values, count)
            multipliers = np.clip(best[..., 1] - best[..., 0], -self._largest, self._largest)
        self.multipliers = multipliers
        self._so_far, self._to_go = path_tables(graph)
        self._reduced_costs: ReducedCosts | None = None

    @property
    def size(self) -> int:
        """About how many numbers this holds."""
        return 3 * self.values.size + 4 * self._to_go.size

    def tune(self, batches: int, deadline: Deadline) -> None:
        for _ in range(batches):
            if self._possible and not deadline.passed:
                self._reduced_costs, arrays = None, (self.values, self.multipliers, self._so_far, self._to_go)
                pass_messages(self._graph, *arrays, _ROUNDS_A_BATCH, self._largest)

    def solve(
        self, accuracy: float, deadline: Deadline, effort: Sequence[tuple[int, int]] = _EFFORT
    ) -> tuple[float, list[Commitment]]:
        """A limit on every commitment's value, and good commitments, best first."""
        limit, to_beat = math.inf if self._possible else -math.inf, -math.inf
        found: list[Commitment] = []
        for batches, width in effort if self._possible else ():
            self.tune(batches, deadline)
            reduced_costs = self.reduced_costs()
            room = min(reduced_costs.bound - to_beat, _NO_LIMIT)
            if reduced_costs.bound < -_NO_LIMIT or room <= 0:
                return min(limit, reduced_costs.bound if reduced_costs.bound > -_NO_LIMIT else -math.inf), found
            reduced_cost, proven, commitment = self.search([reduced_costs], [0.0], room, width)
            limit = min(limit, reduced_costs.bound - proven if proven < _NO_LIMIT else -math.inf)
            if reduced_costs.bound - reduced_cost > to_beat:
                to_beat, found = reduced_costs.bound - reduced_cost, [commitment, *found]
            if limit == -math.inf or limit <= to_beat + max(accuracy, 1e-13 * abs(limit)) or deadline.passed:
                break
        return limit, found

    def search(
        self, reduced_costs: Sequence[ReducedCosts], start: Sequence[float], limit: float, width: int
    ) -> tuple[float, float, Commitment]:
        """`search_states` over the reduced_costs of this split, and perhaps of others at other weights."""
        on, order = np.zeros(self.multipliers.shape, bool), reduced_costs[0].order
        moves, sets = (np.stack([one[part] for one in reduced_costs], axis=-1) for part in (1, 2))
        width = min(width, _MOST_LINKS // len(order))
        reduced_cost, proven = search_states(
            self._graph.following, self._kinds, moves, order, sets, np.array(start), limit, width, on
        )
        return reduced_cost, proven, pack(on)

    def reduced_costs(self) -> ReducedCosts:
        if self._reduced_costs is None:
            kept = self._kept_values()
            best, moves = kept.max(axis=1, keepdims=True), np.zeros((*self.multipliers.shape, self._to_go.shape[2], 2))
            fill_to_go(self._graph, self.multipliers, self._to_go, moves)
            bound = float(best.sum() + self._to_go[:, 0, 0].sum())
            self._reduced_costs = ReducedCosts(bound, moves, best - kept, np.argsort(best - kept, axis=1))
        return self._reduced_costs

    def _kept_values(self) -> Floats:
        """What each set is worth to its period after the transfers."""
        paid = np.zeros_like(self.values)
        for unit, multipliers in enumerate(self.multipliers):
            paid[:, 1 << unit : 2 << unit] = paid[:, : 1 << unit] + multipliers[:, None]
        return self.values - paid

    def forced_limits(self) -> Floats:
        """(units, periods, 2): a limit on the value with one unit forced off, or on, in one period."""
        kept, in_units = self._kept_values(), forced_values(self._graph, self.multipliers)
        in_periods = _best_by_choice(kept, len(self.multipliers))
        bound = kept.max(axis=1).sum() + in_units[:, 0].max(axis=1).sum()
        return bound + sum(part - part.max(axis=2, keepdims=True) for part in (in_units, in_periods))


def _best_by_choice(values: Floats, count: int) -> Floats:
    """(units, periods, 2): the best value of a set without each unit, and with it."""
    best = np.empty((count, len(values), 2))
    for unit in reversed(range(count)):
        halves = values.reshape(len(values), 2, -1)
        best[unit], values = halves.max(axis=2), halves.max(axis=1)
    return best
