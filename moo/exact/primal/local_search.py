"""Local search for a good commitment of a coupled fleet at one emission weight. It ignores ramps.

One move plans a single unit afresh by dynamic programming, against the exact dispatch of each period with the other
units fixed. A larger move does the same for a small group of units at once.
"""

import math

import numpy as np

from moo.arrays import Flags, Floats, Ints
from moo.dispatch.local_search import replan_units
from moo.dispatch.merit_order import merit_order_of
from moo.dispatch.period import dispatch_periods
from moo.exact.deadline import Deadline
from moo.exact.pricing.message_passing import set_values
from moo.exact.pricing.unit_period_split import UnitPeriodSplit
from moo.exact.relaxation import Commitment, pack, unpack
from moo.exact.tolerances import MISSED
from moo.instance.instance import Instance, take
from moo.instance.market import HIGH_PRICE
from moo.instance.offers import OfferTable, full_load
from moo.instance.switching import all_legal, switch_totals

_PENALTIES = (0.3, 3.0, 30.0, 1e4)  # times a high price, for each MW by which a period misses the market
_MOST_PASSES = 12  # over all units, at each penalty
_INERTIA = 1e-12  # a unit keeps its plan unless another is better by this share
_GROUP_SIZES = (6, 6, 8, 9)
_GROUP_EFFORT = ((1, 16), (2, 64))  # as `UnitPeriodSplit.solve` takes it
MOST_GROUP_PERIODS = 12_000  # the sum of the horizons that are planned for groups
_MOST_FAILURES = 150  # groups in a row that bring nothing
_WORK_PER_CHOICE = 3e-7  # of one pass, for each unit and period
_WORK_PER_SET = 5e-7  # of a group, for each period and set of its units


class LocalSearch:
    """`values` holds each commitment met, with its weighted sum; minus infinity if it does not fit the market."""

    def __init__(self, instance: Instance, offers: OfferTable, weight: float) -> None:
        self._instance = instance
        self._merit_order = merit_order_of(offers)
        self._weight = weight
        power, cost, _ = full_load(offers)
        average_cost = abs(cost.sum()) / max(power.sum(), 1e-9)
        self._high_price = average_cost + np.abs(instance.market[:, HIGH_PRICE]).max() + 1e-9
        self._rng = np.random.default_rng(0)
        self.values: dict[Commitment, float] = {}
        self.work = 0.0

    @property
    def best_value(self) -> float:
        return max(self.values.values(), default=-math.inf)

    def ranked(self) -> list[Commitment]:
        """Return the commitments, best first."""
        return sorted(self.values, key=lambda commitment: -self.values[commitment])

    def improve(self, on: Flags, deadline: Deadline) -> None:
        """Plan one unit at a time, under a rising penalty until the commitment fits. `on` need obey no rule."""
        instance = self._instance
        problem = (self._merit_order, instance.market, instance.switching, instance.hours, self._weight)
        for penalty in _PENALTIES:
            order = self._rng.permutation(len(on))
            for _ in range(_MOST_PASSES):
                if deadline.passed:
                    break
                self.work += _WORK_PER_CHOICE * on.size
                if not replan_units(*problem, penalty * self._high_price, _INERTIA, order, on):
                    break
            if self._record(on) > -math.inf or deadline.passed:
                return

    def improve_in_groups(self, reduced_costs: Floats, dual_bound: float, accuracy: float, deadline: Deadline) -> None:
        """Plan groups of the best commitment's units. The wider the gap to the bound, the more groups are tried."""
        shape = self._instance.shape
        cost_of_changing = reduced_costs.max(axis=2)
        failures = 0
        for _ in range(MOST_GROUP_PERIODS // shape[1]):
            best_value = self.best_value
            gap = dual_bound - best_value
            free_choices = cost_of_changing < gap
            patience = min(2 * math.sqrt(max(gap, 0) / accuracy), _MOST_FAILURES)
            if gap <= accuracy or failures > patience or deadline.passed or not free_choices.any():
                return
            on = unpack(self.ranked()[0], shape)
            value = self._record(self._plan_group(self._draw_group(free_choices), on, deadline))
            failures = 0 if value > best_value + 0.02 * accuracy else failures + 1

    def _draw_group(self, free_choices: Flags) -> Ints:
        """Return some units with free choices near one period, since those are the ones that can trade places."""
        period = self._rng.choice(np.flatnonzero(free_choices.any(axis=0)))
        is_free_nearby = free_choices[:, max(period - 2, 0) : period + 3].max(axis=1)
        free_first = np.argsort(self._rng.random(len(is_free_nearby)) - is_free_nearby)
        return np.sort(free_first[: self._rng.choice(_GROUP_SIZES)])

    def _plan_group(self, group: Ints, on: Flags, deadline: Deadline) -> Flags:
        """Return a copy of `on` with the best plan that dual decomposition finds for the units in `group`."""
        instance = self._instance
        result = on.copy()
        result[group] = False
        values = set_values(self._merit_order, instance.market, instance.hours, group, result)
        self.work += _WORK_PER_SET * values.size
        split = UnitPeriodSplit(values, take(instance.switching, group), instance.unit_class[group], self._weight)
        _, plans = split.solve(0.0, deadline, _GROUP_EFFORT)
        result[group] = unpack(plans[0], on[group].shape) if plans else on[group]
        return result

    def _record(self, on: Flags) -> float:
        """Remember a commitment that obeys the units' own rules, and return its value."""
        instance = self._instance
        if not all_legal(instance.switching, on):
            return -math.inf
        power, reserve = np.empty((2, *on.shape))
        hourly_value, shortfall = dispatch_periods(self._merit_order, instance.market, on, power, reserve)
        switch_cost, switch_emission = switch_totals(instance.switching, on)
        value = instance.hours * hourly_value - switch_cost - self._weight * switch_emission.sum()
        self.values[pack(on)] = value if shortfall <= MISSED else -math.inf
        return self.values[pack(on)]
