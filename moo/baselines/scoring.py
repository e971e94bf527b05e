"""Profit, emission and broken rules of a whole population, from the curves and trades that the accounts use."""

import numpy as np

from moo.arrays import Flags, Floats
from moo.baselines.goal import Goal
from moo.baselines.population import Population
from moo.case import Case
from moo.case.timing import Timing
from moo.jit import kernel
from moo.schedule.checker import tolerance
from moo.schedule.trades import CarbonMarket, power_trades


class Scorer:
    def __init__(self, goal: Goal) -> None:
        self._goal, self._carbon = goal, CarbonMarket(goal.case)

    def __call__(self, on: Flags, lean: Floats, power: Floats, reserve: Floats) -> Population:
        """Outputs are taken to lie in their windows, and commitments to keep their minimum times."""
        goal, case = self._goal, self._goal.case
        units, market, hours = case.units, case.market, case.settings.period_hours
        fuel, fumes = units.cost(power), units.emission(power)
        called = case.settings.reserve_call_probability
        if called and reserve.any():
            fuel += called * (units.cost(power + reserve) - fuel)
            fumes += called * (units.emission(power + reserve) - fumes)
        switching, start_emission = switching_totals(case.timing, on)
        by_period = hours * (fumes * on).sum(axis=1) + start_emission
        emission, generation, held = by_period.sum(axis=1), power.sum(axis=1), reserve.sum(axis=1)
        sold, bought = power_trades(case, generation)
        income = sold @ market.price + market.contract @ market.contract_price + held @ case.reserve_pay
        outlay = bought @ market.buy_price + (fuel * on).sum(axis=(1, 2))
        profit = hours * (income - outlay) - switching + self._carbon.income(emission)

        breach = (
            _excess(generation, case.most_generation)
            + _excess(-generation, -case.least_generation)
            + _excess(-held, -case.least_reserve)
            + _excess(by_period, market.emission_limit)
        ).sum(axis=1)
        breach += _excess(emission, goal.most_emission) + _excess_fall(case, on, power)
        if goal.min_profit is not None:
            breach += _excess(-profit, -goal.min_profit) / goal.typical_price
        return Population(on, lean, power, reserve, profit, emission, goal.score(profit, emission), breach)


def _excess(value: Floats, limit: Floats | float) -> Floats:
    """Half the checker's tolerance is allowed, so that rounding never decides between the two."""
    over = value - limit
    return np.where(over > tolerance(limit) / 2, over, 0.0)


def _excess_fall(case: Case, on: Flags, power: Floats) -> Floats | float:
    """A unit may begin too high to come down in time for its first stop: the one thing that a window cannot mend."""
    units = case.units
    if np.isnan(units.initial_power).all():
        return 0.0
    allowed = np.where(on[:, :, 0], case.settings.period_hours * units.ramp_down, units.shutdown_limit)
    return _excess(np.nan_to_num(units.initial_power) - power[:, :, 0], allowed).sum(axis=1)


@kernel
def switching_totals(timing: Timing, on: Flags) -> tuple[Floats, Floats]:
    """Each member's cost of starts and stops, and its start emission by period."""
    cost, emission = np.zeros(len(on)), np.zeros((len(on), on.shape[2]))
    for member in range(len(on)):
        for unit in range(on.shape[1]):
            was_on, hot_until = timing.initially_on[unit], timing.hot_until[unit]
            for period in range(on.shape[2]):
                if on[member, unit, period] == was_on:
                    continue
                if was_on:
                    cost[member] += timing.shutdown_cost[unit]
                    hot_until = period + timing.hot_within[unit]
                else:
                    cost[member] += timing.start_hot[unit] if period <= hot_until else timing.start_cold[unit]
                    emission[member, period] += timing.start_emission[unit]
                was_on = not was_on
    return cost, emission
