"""The relaxation for a small fleet tied by demand or reserve: message passing, then a search of joint states."""

import math
from copy import copy

import numpy as np

from moo.arrays import Floats
from moo.dispatch.curves import offers_at
from moo.dispatch.ladder import ladder_of
from moo.exact.agreement import pass_messages, set_values
from moo.exact.answer import Answer, Commitment, Forced, pack
from moo.exact.beam import search_states
from moo.exact.goal import Deadline
from moo.exact.structure import Structure
from moo.exact.unit_plan import NEVER
from moo.exact.unit_states import fill_to_go, forced_values, state_graph

MOST_UNITS = 12
_MOST_SET_VALUES = 10_000_000  # at one weight
_KEPT_SET_VALUES = 20_000_000  # over all weights
_EFFORT = ((1, 16), (3, 64), (8, 128), (16, 512), (32, 2048), (64, 8192))  # batches of messages, then labels
_FORCED_EFFORT = ((0, 8), (1, 32), (3, 128), (8, 1024))
_ROUNDS_A_BATCH = 4
_MOST_LINKS = 20_000_000
_NO_LIMIT = -NEVER / 2


def fits_small_fleet(structure: Structure) -> bool:
    count, horizon = structure.case.shape
    return count <= MOST_UNITS and horizon << count <= _MOST_SET_VALUES


class SmallFleet:
    name = "decomposition by unit and period"

    def __init__(self, structure: Structure) -> None:
        self._structure = structure
        self._splits: dict[float, _Split] = {}
        self._transfers: dict[float, Floats] = {}

    def known_weights(self) -> set[float]:
        return set(self._splits)

    def _split(self, weight: float) -> "_Split":
        """The latest ones are kept whole; of the others only the transfers, from which the rest follows."""
        split = self._splits.pop(weight, None) or _Split(self._structure, weight, self._transfers.get(weight))
        while self._splits and len(self._splits) * split.values.size > _KEPT_SET_VALUES:
            del self._splits[next(iter(self._splits))]
        self._splits[weight], self._transfers[weight] = split, split.transfer
        return split

    def answer(self, weight: float, accuracy: float, deadline: Deadline) -> Answer:
        limit, found = self._split(weight).solve(_EFFORT, -math.inf, accuracy, deadline)
        return Answer(limit, found, lambda: np.maximum(limit - self._split(weight).forced_limits(), 0))

    def answer_forced(
        self, weight: float, forced: Forced, enough: float, accuracy: float, deadline: Deadline
    ) -> Answer:
        split = self._split(weight).with_forced(forced)
        effort = _FORCED_EFFORT if split.is_ranked else _FORCED_EFFORT[1:]
        return Answer(*split.solve(effort, enough, accuracy, deadline), split.forced_limits)


class _Split:
    """The problem at one weight, split into periods and units."""

    def __init__(self, structure: Structure, weight: float, transfer: Floats | None) -> None:
        count, horizon = structure.case.shape
        ladder = ladder_of(offers_at(structure.curves, 1.0, weight))
        self.values = values = set_values(ladder, structure.terms, structure.hours)
        self._graph = graph = state_graph(structure.case.timing, horizon, weight)
        self._possible = values.max(axis=1).min() > NEVER
        sizes = (np.abs(part).max(where=part > NEVER, initial=0) for part in (values, graph.move, graph.first_move))
        self._largest = 4 * sum(sizes) + 1
        if transfer is None:
            best = _best_by_choice(values, count)
            transfer = np.clip(best[..., 1] - best[..., 0], -self._largest, self._largest)
        self.transfer = transfer
        self._so_far, self._to_go = np.zeros((2, count, horizon + 1, graph.size.max()))
        self._so_far[:, 0, 1:] = NEVER
        self._ranked: tuple[float, np.ndarray, Floats] | None = None

    @property
    def is_ranked(self) -> bool:
        return self._ranked is not None

    def with_forced(self, forced: Forced) -> "_Split":
        twin, forbidden = copy(self), np.zeros_like(self._graph.forbidden)
        for unit, period, on in forced:
            forbidden[unit, period, int(not on)] = NEVER
        twin._graph, twin.transfer = self._graph._replace(forbidden=forbidden), self.transfer.copy()
        return twin

    def solve(
        self, effort: tuple[tuple[int, int], ...], to_beat: float, accuracy: float, deadline: Deadline
    ) -> tuple[float, list[Commitment]]:
        """A limit on every commitment's value, and those found above `to_beat`, best first."""
        limit = math.inf if self._possible else -math.inf
        found: list[Commitment] = []
        for batches, width in effort if self._possible else ():
            for _ in range(batches):
                if not deadline.passed:
                    self._ranked, arrays = None, (self.values, self.transfer, self._so_far, self._to_go)
                    pass_messages(self._graph, *arrays, _ROUNDS_A_BATCH, self._largest)
            value, commitment, proven = self._search(to_beat, width)
            limit = min(limit, proven)
            if value > to_beat:
                to_beat, found = value, [commitment, *found]
            if limit == -math.inf or limit <= to_beat + max(accuracy, 1e-13 * abs(limit)) or deadline.passed:
                break
        return limit, found

    def _kept_values(self) -> Floats:
        """What each set is worth to its period after the transfers."""
        paid = np.zeros_like(self.values)
        for unit, transfer in enumerate(self.transfer):
            paid[:, 1 << unit : 2 << unit] = paid[:, : 1 << unit] + transfer[:, None]
        return self.values - paid

    def _search(self, to_beat: float, width: int) -> tuple[float, Commitment, float]:
        """The best value found above `to_beat` (else minus infinity), its commitment, and a limit on all values."""
        if self._ranked is None:
            kept = self._kept_values()
            best = kept.max(axis=1, keepdims=True)
            sets = np.argsort(best - kept, axis=1)
            self._ranked = (best.sum(), sets, best - np.take_along_axis(kept, sets, axis=1))
        in_periods, sets, regrets = self._ranked
        fill_to_go(self._graph, self.transfer, self._to_go)
        bound = in_periods + self._to_go[:, 0, 0].sum()
        if bound <= max(to_beat, -_NO_LIMIT):
            return -math.inf, b"", bound if bound > -_NO_LIMIT else -math.inf
        on, width = np.zeros(self.transfer.shape, bool), min(width, _MOST_LINKS // len(sets))
        limit = min(bound - to_beat, _NO_LIMIT)
        regret, proven = search_states(self._graph, self.transfer, self._to_go, sets, regrets, limit, width, on)
        return bound - regret, pack(on), bound - proven if proven < _NO_LIMIT else -math.inf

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
