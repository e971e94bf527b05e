"""Dual decomposition of a small fleet's weighted sum into periods and units (Guignard and Kim, 1987).

The commitment is written twice. Each period t picks a set S of units, exactly dispatched, and each unit i picks a path
u through time. Multipliers m price the rule that the two must agree. For any m, no commitment is worth more than

    sum over t of  max over S of (value[t, S] - sum over i in S of m[i, t])
    + sum over i of  max over u of (sum over t of m[i, t] u[t] - the cost of starts and stops).

Unlike prices for power and reserve, this sees that units come whole. `message_passing` lowers the bound, and
`beam_search` then finds commitments and closes the rest of the gap.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from moo.arrays import Floats, Ints
from moo.exact.deadline import Deadline
from moo.exact.pricing.beam_search import beam_search
from moo.exact.pricing.message_passing import pass_messages
from moo.exact.pricing.state_graph import OFF, ON, fill_to_go, forced_values, path_tables, state_graph
from moo.exact.relaxation import Commitment, pack
from moo.instance.start_values import IMPOSSIBLE
from moo.instance.switching import Switching

# The stages of a solve: further batches of message passing, and then the width of the beam.
_EFFORT = ((0, 16), (3, 64), (8, 128), (16, 512), (32, 2048), (64, 8192))
_ROUNDS_A_BATCH = 4
_MOST_LABELS = 20_000_000  # width x periods, for the sake of memory
_INFINITE = -IMPOSSIBLE / 2  # a value or a cost this large contains an impossible choice
_ROUNDING = 1e-13  # of the bound: a gap this small is closed


class ReducedCosts(NamedTuple):
    """A commitment's value is `bound`, less the reduced costs of its units' moves and of its periods' sets."""

    bound: float
    moves: Floats  # (units, periods, states, choices)
    sets: Floats  # (periods, sets)
    order: Ints  # (periods, sets): the sets by rising reduced cost


class UnitPeriodSplit:
    """The decomposition at one emission weight, with its present multipliers.

    `values` come from `set_values`. Units with equal `unit_class` are identical. `multipliers`, if given, are those
    of an earlier decomposition, and are improved in place.
    """

    def __init__(
        self, values: Floats, switching: Switching, unit_class: Ints, weight: float, multipliers: Floats | None = None
    ) -> None:
        self.values = values
        self._unit_class = unit_class
        self._graph = state_graph(switching, weight)
        self._every_period_has_a_set = values.max(axis=1).min() > IMPOSSIBLE
        largest_switch = _largest_size(self._graph.value)
        # Well above what a period, a start and a stop are worth together.
        self._largest_preference = 4 * (_largest_size(values) + largest_switch + largest_switch) + 1
        if multipliers is None:  # begin with what each unit adds to each period
            best = _best_by_choice(values, len(unit_class))
            multipliers = np.clip(best[..., ON] - best[..., OFF], -self._largest_preference, self._largest_preference)
        self.multipliers = multipliers
        self._so_far, self._to_go = path_tables(self._graph)
        self._reduced_costs: ReducedCosts | None = None

    @property
    def size(self) -> int:
        """About how many numbers this holds."""
        return 3 * self.values.size + 4 * self._to_go.size

    def tune(self, batches: int, deadline: Deadline) -> None:
        """Lower the bound by message passing."""
        for _ in range(batches):
            if self._every_period_has_a_set and not deadline.passed:
                self._reduced_costs = None
                pass_messages(
                    self._graph,
                    self.values,
                    self.multipliers,
                    self._so_far,
                    self._to_go,
                    _ROUNDS_A_BATCH,
                    self._largest_preference,
                )

    def solve(
        self, accuracy: float, deadline: Deadline, effort: Sequence[tuple[int, int]] = _EFFORT
    ) -> tuple[float, list[Commitment]]:
        """Return an upper bound on every commitment's value, and good commitments, best first.

        The stages of `effort` end once the best is within `accuracy` of the bound. Where no commitment is feasible,
        the bound is minus infinity.
        """
        found: list[Commitment] = []
        if not self._every_period_has_a_set:
            return -math.inf, found
        dual_bound = math.inf
        best_value = -math.inf
        for batches, width in effort:
            self.tune(batches, deadline)
            costs = self.reduced_costs()
            if costs.bound <= -_INFINITE:
                return -math.inf, found
            if costs.bound <= best_value:
                return min(dual_bound, costs.bound), found
            gap = min(costs.bound - best_value, _INFINITE)
            reduced_cost, least_reduced_cost, commitment = self.search([costs], [0.0], gap, width)
            if costs.bound - reduced_cost > best_value:
                best_value = costs.bound - reduced_cost
                found.insert(0, commitment)
            if least_reduced_cost >= _INFINITE:
                return -math.inf, found
            dual_bound = min(dual_bound, costs.bound - least_reduced_cost)
            if dual_bound <= best_value + max(accuracy, _ROUNDING * abs(dual_bound)) or deadline.passed:
                break
        return dual_bound, found

    def search(
        self, reduced_costs: Sequence[ReducedCosts], start: Sequence[float], limit: float, width: int
    ) -> tuple[float, float, Commitment]:
        """Run `beam_search` on this decomposition's reduced costs, and perhaps on those at other weights too.

        Return its two results and its commitment.
        """
        on = np.zeros(self.multipliers.shape, bool)
        order = reduced_costs[0].order
        move_costs = np.stack([costs.moves for costs in reduced_costs], axis=-1)
        set_costs = np.stack([costs.sets for costs in reduced_costs], axis=-1)
        width = min(width, _MOST_LABELS // len(order))
        reduced_cost, least_reduced_cost = beam_search(
            self._graph.next_state, self._unit_class, move_costs, order, set_costs, np.array(start), limit, width, on
        )
        return reduced_cost, least_reduced_cost, pack(on)

    def reduced_costs(self) -> ReducedCosts:
        """Return the bound and the reduced costs at the present multipliers."""
        if self._reduced_costs is None:
            net_values = self._net_set_values()
            best_sets = net_values.max(axis=1, keepdims=True)
            set_costs = best_sets - net_values
            move_costs = np.zeros((*self.multipliers.shape, self._to_go.shape[2], 2))
            fill_to_go(self._graph, self.multipliers, self._to_go, move_costs)
            best_paths = self._to_go[:, 0, 0]
            bound = float(best_sets.sum() + best_paths.sum())
            self._reduced_costs = ReducedCosts(bound, move_costs, set_costs, np.argsort(set_costs, axis=1))
        return self._reduced_costs

    def _net_set_values(self) -> Floats:
        """Return (periods, sets): each set's value less its members' multipliers."""
        paid = np.zeros_like(self.values)
        for unit, multipliers in enumerate(self.multipliers):
            bit = 1 << unit
            paid[:, bit : 2 * bit] = paid[:, :bit] + multipliers[:, None]
        return self.values - paid

    def forced_limits(self) -> Floats:
        """Return (units, periods, choices): a bound on the value with one unit forced off, or on, in one period."""
        net_values = self._net_set_values()
        forced_paths = forced_values(self._graph, self.multipliers)
        forced_sets = _best_by_choice(net_values, len(self.multipliers))
        bound = net_values.max(axis=1).sum() + forced_paths[:, 0].max(axis=1).sum()
        path_loss = forced_paths.max(axis=2, keepdims=True) - forced_paths
        set_loss = forced_sets.max(axis=2, keepdims=True) - forced_sets
        return bound - (path_loss + set_loss)


def _largest_size(values: Floats) -> float:
    """Return the largest absolute value, leaving out what is impossible."""
    return float(np.abs(values).max(where=values > IMPOSSIBLE, initial=0))


def _best_by_choice(values: Floats, count: int) -> Floats:
    """From (periods, sets) to (units, periods, choices): the best value of a set without each unit, and with it."""
    best = np.empty((count, len(values), 2))
    for unit in reversed(range(count)):
        by_choice = values.reshape(len(values), 2, -1)  # the unit is the highest bit that is left
        best[unit] = by_choice.max(axis=2)
        values = by_choice.max(axis=1)
    return best
