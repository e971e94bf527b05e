"""Local search for a good commitment at one weight: from a start, by descent and annealing, to a checked schedule."""

import math

import numpy as np

from moo.arrays import Flags, Floats
from moo.exact.deadline import Deadline
from moo.exact.long_horizon.annealing import anneal
from moo.exact.long_horizon.hourly_dispatch import HorizonDispatch
from moo.exact.long_horizon.search_state import (
    MISSED_MW,
    NO_CAP,
    PENALTIES,
    SearchState,
    full_score,
    search_state,
)
from moo.exact.long_horizon.window_search import replan_units
from moo.exact.milp.counting import disaggregate
from moo.instance.instance import Instance
from moo.instance.unit_plan import plan_unit

_BLOCK = 168  # periods
_BLOCK_OVERLAP = 48
_MOST_PASSES = 3  # at the highest penalty
_TEMPERATURES = (1.0, 0.5, 0.2, 0.0)  # of each sweep of the annealing, times the gap of an average period
_MENDING_REACH = 4  # periods on each side
_MENDING_MOVES = 4  # in one round
_MOST_MENDING_ROUNDS = 25
_PLANS_A_STRETCH = 2000  # of single units, between two looks at the clock
_WORK_PER_PLAN = 2e-5


class CommitmentSearch:
    """The search on an instance whose identical units are counted.

    `shadow_prices` and `cap_loss` are as in `SearchState`. The search does not see ramps.
    """

    def __init__(
        self,
        counted: Instance,
        dispatch: HorizonDispatch,
        weight: float,
        shadow_prices: Floats,
        seed: int,
        cap_loss: Floats = NO_CAP,
    ) -> None:
        self._counted = counted
        self._dispatch = dispatch
        self._weight = weight
        self._shadow_prices = shadow_prices
        self._cap_loss = cap_loss
        self._rng = np.random.default_rng(seed)

    def state_of(self, on: Flags) -> SearchState:
        """Return a state with its own copy of the commitment."""
        return search_state(self._counted, self._dispatch, self._weight, self._shadow_prices, on.copy(), self._cap_loss)

    def rounded(self, average_on: Floats) -> Flags:
        """Return each unit's legal plan that is nearest to the relaxation's counts, which are (classes, periods)."""
        counted = self._counted
        nearness = np.ascontiguousarray(disaggregate(counted, average_on) - 0.5)
        on = np.empty(nearness.shape, bool)
        for unit, unit_class in enumerate(counted.row_of.tolist()):
            plan_unit(counted.switching, unit_class, nearness[unit], 0.0, 0.0, on[unit])
        return on

    def descended(self, on: Flags, deadline: Deadline) -> SearchState:
        state = self.state_of(on)
        self.descend(state, 0, on.shape[1], deadline)
        return state

    def descend(self, state: SearchState, first: int, end: int, deadline: Deadline) -> None:
        """Improve the units' plans in the periods `first:end`, one unit at a time. They must be legal already.

        It works in overlapping blocks, so that a hard day costs no work elsewhere. After the deadline each block still
        gets its rising penalties and one pass, so that the commitment can meet the market.
        """
        # A limit on starts or hours is best shared out over the whole horizon.
        stride = end - first if self._counted.has_use_limits else _BLOCK
        for begin in range(first, max(end - _BLOCK_OVERLAP, first + 1), stride):
            self._descend_in_block(state, begin, min(begin + stride + _BLOCK_OVERLAP, end), deadline)

    def _descend_in_block(self, state: SearchState, first: int, end: int, deadline: Deadline) -> None:
        """Plan each unit in these periods: at a rising penalty until the market fits, and then while any gains."""
        units = len(state.on)
        for penalty in PENALTIES[:-1]:
            if not state.current[first:end, MISSED_MW].any():
                break
            replan_units(state, first, end, self._rng.permutation(units), penalty, True)
        for _ in range(_MOST_PASSES):
            if (
                not replan_units(state, first, end, self._rng.permutation(units), PENALTIES[-1], True)
                or deadline.passed
            ):
                break

    def mend(self, state: SearchState, average_on: Floats, deadline: Deadline) -> None:
        """Make moves around each period that still misses its rules. It takes several units at once to mend those."""
        guide = np.ascontiguousarray(average_on.T)
        for period in np.flatnonzero(state.current[:, MISSED_MW]).tolist():
            first, end = max(period - _MENDING_REACH, 0), min(period + _MENDING_REACH, len(guide))
            for _ in range(_MOST_MENDING_ROUNDS):
                if state.current[period, MISSED_MW] and not deadline.passed:
                    anneal(state, guide, first, end, _MENDING_MOVES, 0.0, self._rng)
            if state.current[period, MISSED_MW]:
                return  # the commitment is of no use, whatever becomes of the other periods

    def annealed(
        self, start: SearchState, average_on: Floats, work: float, gap: float, deadline: Deadline
    ) -> SearchState:
        """Return the better of `start` and the end of an annealing from it. The `gap` sets the temperature.

        Each sweep goes through the horizon in stretches. What a move has cost so far decides how many a stretch gets.
        """
        state, guide = self.state_of(start.on), np.ascontiguousarray(average_on.T)
        horizon, plans_a_sweep = len(guide), work / _WORK_PER_PLAN / len(_TEMPERATURES)
        stretch = math.ceil(horizon * min(_PLANS_A_STRETCH / plans_a_sweep, 1))
        moves_made, units_planned = 1, len(state.on)  # as a first guess, a move plans every unit
        for share in _TEMPERATURES:
            for first in range(0, horizon, stretch):
                if not deadline.passed:
                    end = min(first + stretch, horizon)
                    plans = plans_a_sweep * (end - first) / horizon
                    moves = math.ceil(plans * moves_made / max(units_planned, moves_made))
                    units_planned += anneal(state, guide, first, end, moves, share * gap / horizon, self._rng)
                    moves_made += moves
        self.descend(state, 0, horizon, deadline)
        return max(start, state, key=full_score)
