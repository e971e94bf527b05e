"""A small fleet's problem at one weight, split into periods and units as `agreement` describes."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from moo.arrays import Floats, Ints
from moo.case.timing import Timing
from moo.exact.agreement import pass_messages
from moo.exact.answer import Commitment, pack
from moo.exact.beam import search_states
from moo.exact.goal import Deadline
from moo.exact.unit_plan import NEVER
from moo.exact.unit_states import fill_to_go, forced_values, path_tables, state_graph

_EFFORT = ((0, 16), (3, 64), (8, 128), (16, 512), (32, 2048), (64, 8192))  # batches of messages, then labels
_ROUNDS_A_BATCH = 4
_MOST_LINKS = 20_000_000
_NO_LIMIT = -NEVER / 2


class Regrets(NamedTuple):
    """A commitment's value is `bound` less the regrets of its sets and of its units' moves."""

    bound: float
    moves: Floats
    sets: Floats
    order: Ints


class Split:
    def __init__(
        self, values: Floats, timing: Timing, kinds: Ints, weight: float, transfer: Floats | None = None
    ) -> None:
        """`values` come from `set_values`; units of equal `kinds` are interchangeable."""
        count, self.values, self._kinds = len(kinds), values, kinds
        self._graph = graph = state_graph(timing, len(values), weight)
        self._possible = values.max(axis=1).min() > NEVER
        sizes = (np.abs(part).max(where=part > NEVER, initial=0) for part in (values, graph.move, graph.first_move))
        self._largest = 4 * sum(sizes) + 1
        if transfer is None:
            best = _best_by_choice(values, count)
            transfer = np.clip(best[..., 1] - best[..., 0], -self._largest, self._largest)
        self.transfer = transfer
        self._so_far, self._to_go = path_tables(graph)
        self._regrets: Regrets | None = None

    @property
    def size(self) -> int:
        """About how many numbers this holds."""
        return 3 * self.values.size + 4 * self._to_go.size

    def tune(self, batches: int, deadline: Deadline) -> None:
        for _ in range(batches):
            if self._possible and not deadline.passed:
                self._regrets, arrays = None, (self.values, self.transfer, self._so_far, self._to_go)
                pass_messages(self._graph, *arrays, _ROUNDS_A_BATCH, self._largest)

    def solve(
        self, accuracy: float, deadline: Deadline, effort: Sequence[tuple[int, int]] = _EFFORT
    ) -> tuple[float, list[Commitment]]:
        """A limit on every commitment's value, and good commitments, best first."""
        limit, to_beat = math.inf if self._possible else -math.inf, -math.inf
        found: list[Commitment] = []
        for batches, width in effort if self._possible else ():
            self.tune(batches, deadline)
            regrets = self.regrets()
            room = min(regrets.bound - to_beat, _NO_LIMIT)
            if regrets.bound < -_NO_LIMIT or room <= 0:
                return min(limit, regrets.bound if regrets.bound > -_NO_LIMIT else -math.inf), found
            regret, proven, commitment = self.search([regrets], [0.0], room, width)
            limit = min(limit, regrets.bound - proven if proven < _NO_LIMIT else -math.inf)
            if regrets.bound - regret > to_beat:
                to_beat, found = regrets.bound - regret, [commitment, *found]
            if limit == -math.inf or limit <= to_beat + max(accuracy, 1e-13 * abs(limit)) or deadline.passed:
                break
        return limit, found

    def search(
        self, regrets: Sequence[Regrets], start: Sequence[float], limit: float, width: int
    ) -> tuple[float, float, Commitment]:
        """`search_states` over the regrets of this split, and perhaps of others at other weights."""
        on, order = np.zeros(self.transfer.shape, bool), regrets[0].order
        moves, sets = (np.stack([one[part] for one in regrets], axis=-1) for part in (1, 2))
        width = min(width, _MOST_LINKS // len(order))
        regret, proven = search_states(
            self._graph.following, self._kinds, moves, order, sets, np.array(start), limit, width, on
        )
        return regret, proven, pack(on)

    def regrets(self) -> Regrets:
        if self._regrets is None:
            kept = self._kept_values()
            best, moves = kept.max(axis=1, keepdims=True), np.zeros((*self.transfer.shape, self._to_go.shape[2], 2))
            fill_to_go(self._graph, self.transfer, self._to_go, moves)
            bound = float(best.sum() + self._to_go[:, 0, 0].sum())
            self._regrets = Regrets(bound, moves, best - kept, np.argsort(best - kept, axis=1))
        return self._regrets

    def _kept_values(self) -> Floats:
        """What each set is worth to its period after the transfers."""
        paid = np.zeros_like(self.values)
        for unit, transfer in enumerate(self.transfer):
            paid[:, 1 << unit : 2 << unit] = paid[:, : 1 << unit] + transfer[:, None]
        return self.values - paid

    def forced_limits(self) -> Floats:
        """(units, periods, 2): a limit on the value with one unit forced off, or on, in one period."""
        kept, in_units = self._kept_values(), forced_values(self._graph, self.transfer)
        in_periods = _best_by_choice(kept, len(self.transfer))
        bound = kept.max(axis=1).sum() + in_units[:, 0].max(axis=1).sum()
        return bound + sum(part - part.max(axis=2, keepdims=True) for part in (in_units, in_periods))


def _best_by_choice(values: Floats, count: int) -> Floats:
    """(units, periods, 2): the best value of a set without each unit, and with it."""
    best = np.empty((count, len(values), 2))
    for unit in reversed(range(count)):
        halves = values.reshape(len(values), 2, -1)
        best[unit], values = halves.max(axis=2), halves.max(axis=1)
    return best
