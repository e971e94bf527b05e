"""Dispatch and evaluation of many commitments at once, each at its own price of emission."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from moo.arrays import Flags, Floats
from moo.dispatch.merit_order import merit_order_of
from moo.dispatch.period import dispatch_periods
from moo.dispatch.price_taking import market_prices, take_prices
from moo.dispatch.ramp_coupled import VIOLATION_TOLERANCE, dispatch_ramp_coupled
from moo.instance.curves import Curves
from moo.instance.instance import Instance
from moo.instance.limits import OutputLimits, output_range
from moo.instance.market import HIGH_PRICE, LEAST, LEAST_RESERVE, MOST
from moo.instance.offers import offer_table
from moo.instance.switching import Switching, switch_totals
from moo.instance.totals import rates_by_period, schedule_totals
from moo.jit import kernel, plain_int
from moo.schedule.checker import tolerance

_PRICE_STEP = 0.25  # of the fleet's weighted cost per MWh: the first step of a search for a price


class Totals(NamedTuple):
    """Objectives and constraint violations, with one entry for each commitment.

    They steer a search. A result is priced by the checker.
    """

    profit: Floats
    emission: Floats
    power_missed: Floats  # MW over all periods, of demand, contracts, reserve, and limits that no ramp can reach
    emission_excess: Floats  # over the periods' limits


class Dispatcher:
    """Maximises `profit - emission_price x emission` for fixed commitments, before allowances are traded.

    On convex curves it is exact wherever no ramp binds between two periods, and otherwise obeys the ramps.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        p_max = instance.limits.p_max
        full_output = np.repeat(p_max[:, None], instance.shape[1], 1)
        # (2, units): cost and emission per hour at full load, as means over the periods.
        self.full_load = rates_by_period(instance.curves, full_output).mean(axis=2)
        cost, emission = np.abs(self.full_load).sum(axis=1) / (p_max.sum() or 1.0)
        # Typical sizes, which are never 0.
        self.cost_per_mwh = float(cost or np.abs(instance.market[:, HIGH_PRICE]).mean() or 1.0)
        self.emission_per_mwh = float(emission or 1.0)

    def dispatch(self, on: Flags, emission_price: ArrayLike = 0.0) -> tuple[Floats, Floats]:
        """Return power and reserve for commitments shaped (count, units, periods)."""
        instance = self.instance
        on = np.array(on, dtype=bool, order="C")
        prices = np.array(np.broadcast_to(emission_price, len(on)), dtype=float)
        power = np.empty(on.shape)
        reserve = np.empty(on.shape)
        if instance.has_ramps or instance.has_period_limits:
            for index, price in enumerate(prices):
                power[index], reserve[index] = self._dispatch_under_limits(on[index], price)
        elif instance.coupled or not instance.period_class.any():
            _dispatch_by_merit_order(instance.curves, instance.limits, instance.market, on, prices, power, reserve)
        else:  # a merit order for each class of periods would be work for nothing
            for index, price in enumerate(prices):
                power[index], reserve[index] = self._dispatch_as_price_taker(on[index], price)
        return power, reserve

    def price_steps(self, emission_price: float) -> tuple[float, float]:
        """Return typical changes in the prices of power and of emission, with which a search for them begins."""
        power_step = _PRICE_STEP * (self.cost_per_mwh + emission_price * self.emission_per_mwh)
        return power_step, power_step / self.emission_per_mwh

    def _dispatch_as_price_taker(self, on: Flags, emission_price: float) -> tuple[Floats, Floats]:
        instance = self.instance
        offers = instance.offers(emission_price)
        power, reserve, _ = take_prices(offers, market_prices(instance.market), instance.called, 1.0)
        return power * on, reserve * on

    def _dispatch_under_limits(self, on: Flags, emission_price: float) -> tuple[Floats, Floats]:
        """Dispatch one commitment under ramps and the periods' emission limits."""
        instance = self.instance
        price_steps = self.price_steps(emission_price)
        _, start_emission = switch_totals(instance.switching, on)
        running_limit = (instance.emission_limit - start_emission) / instance.hours
        dispatch = np.empty((on.shape[1], 2 * len(on)))
        dispatch_ramp_coupled(
            instance.curves, instance.limits, instance.market, running_limit, emission_price, price_steps, on, dispatch
        )
        power, power_plus_reserve = dispatch.T.reshape(2, *on.shape)
        return power, np.maximum(power_plus_reserve - power, 0)

    def totals(self, on: Flags, power: Floats, reserve: Floats) -> Totals:
        """Return profit and emission on the true curves, and what the dispatch could not meet."""
        instance = self.instance
        market = instance.market
        profit = np.empty(len(on))
        period_emission = np.empty((len(on), on.shape[2]))
        evaluate_each(
            instance.curves, instance.switching, market, instance.hours, on, power, reserve, profit, period_emission
        )
        emission = period_emission.sum(axis=1)
        generation = power.sum(axis=1)
        power_missed = (
            _excess(generation, market[:, MOST])
            + _excess(-generation, -market[:, LEAST])
            + _excess(-reserve.sum(axis=1), -market[:, LEAST_RESERVE])
        )
        if instance.has_ramps:
            _add_ramp_shortfall(instance.limits, on, power_missed)
        emission_excess = _excess(period_emission, instance.emission_limit)
        return Totals(profit + instance.allowances.income(emission), emission, power_missed, emission_excess)


def _excess(value: Floats, limit: Floats) -> Floats:
    """Sum the excess over a limit, in the periods where it is more than half of what the checker lets pass."""
    return np.where(value > limit + 0.5 * tolerance(limit), value - limit, 0).sum(axis=1)


@kernel
def _dispatch_by_merit_order(
    curves: Curves, limits: OutputLimits, market: Floats, on: Flags, prices: Floats, power: Floats, reserve: Floats
) -> None:
    classes = limits.low.shape[1]
    for index in range(len(on)):
        order = merit_order_of(offer_table(curves, limits, 1.0, prices[index], plain_int(0), classes))
        dispatch_periods(order, market, on[index], power[index], reserve[index])


@kernel
def _add_ramp_shortfall(limits: OutputLimits, on: Flags, power_missed: Floats) -> None:
    """Add the MW by which the ramps cannot follow each commitment."""
    low = np.empty(on.shape[2])
    high = np.empty(on.shape[2])
    for index in range(len(on)):
        for unit in range(on.shape[1]):
            shortfall = output_range(limits, unit, on[index, unit], low, high)
            if shortfall > VIOLATION_TOLERANCE:
                power_missed[index] += shortfall


@kernel
def evaluate_each(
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
    """Fill `profit` (count) and `emission` (count, periods) with the totals of each schedule."""
    for index in range(len(on)):
        profit[index], emitted = schedule_totals(
            curves, switching, market, hours, on[index], power[index], reserve[index]
        )
        for period in range(len(emitted)):
            emission[index, period] = emitted[period]
