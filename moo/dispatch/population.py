"""Dispatch and pricing of many commitments at once, each at its own price of emission."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from moo.arrays import Flags, Floats
from moo.dispatch.merit_order import merit_order_of
from moo.dispatch.period import dispatch_periods
from moo.dispatch.price_taking import market_prices, take_prices
from moo.dispatch.ramp_coupled import MET, dispatch_ramp_coupled
from moo.instance.curves import Curves
from moo.instance.instance import Instance
from moo.instance.limits import OutputLimits, output_range
from moo.instance.market import HIGH_PRICE, LEAST, LEAST_RESERVE, MOST
from moo.instance.offers import offer_table
from moo.instance.switching import Switching, switch_totals
from moo.instance.totals import rates_by_period, schedule_totals
from moo.jit import kernel, plain_int
from moo.schedule.checker import tolerance


class Totals(NamedTuple):
    """One entry a commitment. They steer a search; a result is priced by the checker."""

    profit: Floats
    emission: Floats
    power_missed: Floats  # MW over all periods, of demand, contracts, reserve, and limits that no ramp can reach
    emission_excess: Floats  # over the periods' limits


class Dispatcher:
    """Maximises `profit - emission_price x emission` for fixed commitments, before allowances are traded.

    On convex curves it is exact wherever no ramp binds between two periods, and otherwise obeys the ramps.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance, p_max = instance, instance.limits.p_max
        self.full_load = rates_by_period(instance.curves, np.repeat(p_max[:, None], instance.shape[1], 1)).mean(axis=2)
        cost, emission = np.abs(self.full_load).sum(axis=1) / (p_max.sum() or 1.0)
        self.cost_per_mwh = float(cost or np.abs(instance.market[:, HIGH_PRICE]).mean() or 1.0)
        self.emission_per_mwh = float(emission or 1.0)

    def dispatch(self, on: Flags, emission_price: ArrayLike = 0.0) -> tuple[Floats, Floats]:
        """Power and reserve for commitments shaped (count, units, periods)."""
        instance, on = self.instance, np.array(on, dtype=bool, order="C")
        prices = np.array(np.broadcast_to(emission_price, len(on)), dtype=float)
        power, reserve = np.empty(on.shape), np.empty(on.shape)
        if instance.has_ramps or instance.has_period_limits:
            for index, price in enumerate(prices):
                power[index], reserve[index] = self._dispatch_coupled(on[index], price)
        elif instance.coupled or not instance.period_class.any():
            _dispatch_plain(instance.curves, instance.limits, instance.market, on, prices, power, reserve)
        else:  # a merit order for each class of periods would be work for nothing
            for index, price in enumerate(prices):
                best = take_prices(instance.offers(price), market_prices(instance.market), instance.called, 1.0)
                power[index], reserve[index] = best[0] * on[index], best[1] * on[index]
        return power, reserve

    def _dispatch_coupled(self, on: Flags, price: float) -> tuple[Floats, Floats]:
        instance, step = self.instance, 0.25 * (self.cost_per_mwh + price * self.emission_per_mwh)
        room = (instance.emission_limit - switch_totals(instance.switching, on)[1]) / instance.hours
        both, steps = np.empty((on.shape[1], 2 * len(on))), (step, step / self.emission_per_mwh)
        dispatch_ramp_coupled(instance.curves, instance.limits, instance.market, room, price, steps, on, both)
        power, top = both.T.reshape(2, *on.shape)
        return power, np.maximum(top - power, 0)

    def totals(self, on: Flags, power: Floats, reserve: Floats) -> Totals:
        """Profit and emission on the true curves, and what the dispatch could not meet."""
        instance, market = self.instance, self.instance.market
        profit, by_period = np.empty(len(on)), np.empty((len(on), on.shape[2]))
        _price_each(instance.curves, instance.switching, market, instance.hours, on, power, reserve, profit, by_period)
        generation, emission = power.sum(axis=1), by_period.sum(axis=1)
        missed = (
            _beyond(generation, market[:, MOST])
            + _beyond(-generation, -market[:, LEAST])
            + _beyond(-reserve.sum(axis=1), -market[:, LEAST_RESERVE])
        )
        if instance.has_ramps:
            _add_ramp_shortfall(instance.limits, on, missed)
        excess = _beyond(by_period, instance.emission_limit)
        return Totals(profit + instance.allowances.income(emission), emission, missed, excess)


def _beyond(value: Floats, limit: Floats) -> Floats:
    """Summed excess over a limit, where it is more than half of what the checker lets pass."""
    return np.where(value > limit + 0.5 * tolerance(limit), value - limit, 0).sum(axis=1)


@kernel
def _dispatch_plain(
    curves: Curves, limits: OutputLimits, market: Floats, on: Flags, prices: Floats, power: Floats, reserve: Floats
) -> None:
    for index in range(len(on)):
        order = merit_order_of(offer_table(curves, limits, 1.0, prices[index], plain_int(0), limits.low.shape[1]))
        dispatch_periods(order, market, on[index], power[index], reserve[index])


@kernel
def _add_ramp_shortfall(limits: OutputLimits, on: Flags, missed: Floats) -> None:
    low, high = np.empty(on.shape[2]), np.empty(on.shape[2])
    for index in range(len(on)):
        for unit in range(on.shape[1]):
            short = output_range(limits, unit, on[index, unit], low, high)
            missed[index] += short if short > MET else 0.0


@kernel
def _price_each(
    curves: Curves,
    switching: Switching,
    market: Floats,
    hours: float,
    on: Flags,
    power: Floats,
    reserve: Floats,
    profit: Floats,
    emission: Floats,
) -> None:
    for index in range(len(on)):
        profit[index], emitted = schedule_totals(
            curves, switching, market, hours, on[index], power[index], reserve[index]
        )
        for period in range(len(emitted)):
            emission[index, period] = emitted[period]
