"""A long dispatch that obeys ramps and each period's emission limit, found window by window.

The merit order ignores both. Wherever its dispatch breaks one, a window around that period is dispatched afresh under
all rules. If the commitment cannot meet the market there, the search is asked for more margin, and plans the window
again. Time and memory grow only in proportion to the horizon.
"""

import numpy as np

from moo.arrays import Flags, Floats
from moo.dispatch.population import Dispatcher
from moo.dispatch.ramp_coupled import VIOLATION_TOLERANCE, dispatch_ramp_coupled
from moo.exact.deadline import Deadline
from moo.exact.long_horizon.commitment_search import CommitmentSearch
from moo.exact.long_horizon.search_state import SearchState, dispatch_afresh
from moo.instance.curves import Curves
from moo.instance.instance import Instance
from moo.instance.limits import OutputLimits
from moo.instance.market import LEAST, LEAST_RESERVE, MOST
from moo.instance.prices import Prices
from moo.instance.totals import rates_by_period

_PERIODS_BEFORE = 6  # of a window, before its first broken period; each round goes as far back again
_PERIODS_AFTER = 30
_MOST_ROUNDS = 8  # in one window
_TOLERANCE = 2 * VIOLATION_TOLERANCE  # MW or emission


class RollingDispatch:
    """Mends the `power` and `reserve` of a state's commitment in place. It may change the commitment too."""

    def __init__(
        self, instance: Instance, search: CommitmentSearch, state: SearchState, power: Floats, reserve: Floats
    ) -> None:
        self._instance = instance
        self._search = search
        self._state = state
        self._market = state.order.market.copy()  # the search's own gets margins
        self._power = power
        self._reserve = reserve

    def run(self, deadline: Deadline) -> bool:
        """Return whether the schedule now obeys all rules."""
        instance, horizon = self._instance, self._instance.shape[1]
        if not instance.has_ramps and not instance.has_period_limits:
            return True
        price_steps = Dispatcher(instance).price_steps(self._state.weight)
        is_broken = self._is_broken(0, horizon)
        while is_broken.any():
            period = int(is_broken.argmax())
            end = min(period + _PERIODS_AFTER, horizon)
            if deadline.passed or not self._mend(period, end, price_steps, deadline):
                return False
            is_broken[:end] = False
            is_broken[end : end + 1] = self._is_broken(end, min(end + 1, horizon))
        return True

    def _mend(self, period: int, end: int, price_steps: tuple[float, float], deadline: Deadline) -> bool:
        for number in range(1, _MOST_ROUNDS + 1):
            first = max(period - number * _PERIODS_BEFORE, 0)
            self._dispatch(first, end, price_steps)
            if not self._is_broken(first, end).any():
                return True
            self._ask_for_margin(first, end, number)
            self._search.descend(self._state, first, end, deadline)
        return False

    def _dispatch(self, first: int, end: int, price_steps: tuple[float, float]) -> None:
        instance, state = self._instance, self._state
        on = state.on[:, first:end].copy()
        running_limit = (instance.emission_limit - state.start_emission)[first:end] / instance.hours
        outputs = np.empty((end - first, 2 * len(on)))
        curves, limits = self._rules_of(first, end)
        market = self._market[first:end]
        dispatch_ramp_coupled(curves, limits, market, running_limit, state.weight, price_steps, on, outputs)
        power, top = outputs.T.reshape(2, *on.shape)
        self._power[:, first:end] = power
        self._reserve[:, first:end] = np.maximum(top - power, 0)

    def _rules_of(self, first: int, end: int) -> tuple[Curves, OutputLimits]:
        """Return the curves and limits of these periods alone, with the period before as their history."""
        instance = self._instance
        classes, prices = instance.period_class[first:end], instance.curves.prices
        own_class = np.arange(end - first)
        limits = instance.limits._replace(
            period_class=own_class,
            low=instance.limits.low.take(classes, axis=1),
            high=instance.limits.high.take(classes, axis=1),
        )
        if first:
            was_on = self._state.on[:, first - 1].copy()
            power = np.where(was_on, self._power[:, first - 1], np.nan)
            limits = limits._replace(initially_on=was_on, initial_power=power)
        fuel, further = prices.fuel.take(classes, axis=1), prices.further.take(classes, axis=2)
        own_prices = Prices(own_class, fuel, prices.carbon[classes], further)
        return instance.curves._replace(prices=own_prices), limits

    def _is_broken(self, first: int, end: int) -> Flags:
        """Return whether each of these periods breaks a ramp into it, a rule of the market or its emission limit."""
        _, limits = self._rules_of(first, end)
        on, power = self._state.on[:, first:end], self._power[:, first:end]
        was_on = np.column_stack([limits.initially_on, on])[:, :-1]
        before = np.column_stack([limits.initial_power, power])[:, :-1]
        most = np.where(was_on, before + limits.ramp_up[:, None], limits.startup[:, None])
        most_before = np.where(on, power + limits.ramp_down[:, None], limits.shutdown[:, None])
        breaks_ramp = (on & (power > most + _TOLERANCE)) | (was_on & (before > most_before + _TOLERANCE))
        return np.asarray(breaks_ramp.any(axis=0) | (np.max(self._misses(first, end), axis=0) > _TOLERANCE))

    def _misses(self, first: int, end: int) -> tuple[Floats, Floats, Floats]:
        """Return each period's shortfall of power and reserve, its surplus of power, and its excess of emission."""
        instance, state = self._instance, self._state
        market, power, reserve = self._market[first:end], self._power[:, first:end], self._reserve[:, first:end]
        shortfall = np.maximum(market[:, LEAST] - power.sum(axis=0), 0)
        shortfall += np.maximum(market[:, LEAST_RESERVE] - reserve.sum(axis=0), 0)
        excess = np.zeros(end - first)
        if instance.has_period_limits:
            curves, _ = self._rules_of(first, end)
            at_power, at_top = (rates_by_period(curves, output)[1] for output in (power.copy(), power + reserve))
            running = (at_power + instance.called * (at_top - at_power)) * state.on[:, first:end]
            emission = instance.hours * running.sum(axis=0) + state.start_emission[first:end]
            excess = np.maximum(emission - instance.emission_limit[first:end], 0)
        return shortfall, np.maximum(power.sum(axis=0) - market[:, MOST], 0), excess

    def _ask_for_margin(self, first: int, end: int, round_number: int) -> None:
        """Tighten the search's rules where the dispatch missed, so that the present commitment no longer meets them."""
        state = self._state
        _, limits = self._rules_of(first, end)
        on, market = state.on[:, first:end], state.order.market[first:end]
        shortfall, surplus, excess = (round_number * miss for miss in self._misses(first, end))
        too_high = surplus + excess / state.order.emission_a_mw
        least_output = (limits.low * on).sum(axis=0)
        market[:, MOST] = np.where(too_high > _TOLERANCE, np.maximum(least_output - too_high, 0), market[:, MOST])
        if round_number > 1:  # with more units on in the period before, the slow ones can come down sooner
            shortfall[:-1] += too_high[1:]
        spare = (limits.high * on).sum(axis=0) - np.maximum(market[:, LEAST], least_output)
        market[:, LEAST_RESERVE] = np.where(shortfall > _TOLERANCE, spare + shortfall, market[:, LEAST_RESERVE])
        dispatch_afresh(state, first, end)
