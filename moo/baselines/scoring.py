"""Profit, emission and constraint violation of a whole population.

Income comes from the accounts' trades, because the market's kernel holds only for outputs that obey the rules, and a
penalty needs the profit of those that do not.
"""

import numpy as np

from moo.arrays import Flags, Floats
from moo.baselines.objective import SingleObjective
from moo.baselines.population import ScoredPopulation
from moo.instance.curves import Curves, rates_at
from moo.instance.instance import Instance
from moo.instance.market import LEAST, LEAST_RESERVE, MOST
from moo.instance.switching import Switching, switch_totals
from moo.jit import kernel
from moo.schedule.checker import tolerance
from moo.schedule.trades import power_trades


def score_population(
    instance: Instance, objective: SingleObjective, on: Flags, trade_off: Floats, power: Floats, reserve: Floats
) -> ScoredPopulation:
    """Price dispatched members. Their outputs must be within limits and ramps, and their minimum times must hold."""
    case = instance.case
    market = case.market
    hours = instance.hours

    rates = unit_rates(instance.curves, on, power)
    if instance.called and reserve.any():
        # Expected rates: reserve is generated with the probability that it is called.
        rates += instance.called * (unit_rates(instance.curves, on, power + reserve) - rates)
    cost_rate, emission_rate = rates
    switching_cost, start_emission = switching_totals(instance.switching, on)
    period_emission = hours * emission_rate.sum(axis=1) + start_emission
    emission = period_emission.sum(axis=1)

    generation = power.sum(axis=1)
    total_reserve = reserve.sum(axis=1)
    sold, bought = power_trades(case, generation)
    income = sold @ market.price + market.contract @ market.contract_price + total_reserve @ case.reserve_pay
    outlay = bought @ market.buy_price + cost_rate.sum(axis=(1, 2))
    profit = hours * (income - outlay) - switching_cost + instance.allowances.income(emission)

    period_violation = (
        _above(generation, instance.market[:, MOST])
        + _below(generation, instance.market[:, LEAST])
        + _below(total_reserve, instance.market[:, LEAST_RESERVE])
        + _above(period_emission, instance.emission_limit)
    )
    violation = period_violation.sum(axis=1) + _above(emission, objective.emission_cap)
    if objective.options.min_profit is not None:
        violation += _below(profit, objective.options.min_profit) / objective.typical_price
    score = objective.score(profit, emission)
    return ScoredPopulation(on, trade_off, power, reserve, profit, emission, score, violation)


def _above(value: Floats, limit: Floats | float) -> Floats:
    """Return the excess over a limit. Half the checker's tolerance is free, so the checker accepts what has none."""
    excess = value - limit
    return np.where(excess > tolerance(limit) / 2, excess, 0.0)


def _below(value: Floats, limit: Floats | float) -> Floats:
    return _above(-value, -limit)


@kernel
def unit_rates(curves: Curves, on: Flags, power: Floats) -> Floats:
    """Return cost and emission per hour, shaped (2, members, units, periods). Both are 0 where a unit is off."""
    rates = np.zeros((2, *on.shape))
    for member, unit, period in np.ndindex(on.shape):
        if on[member, unit, period]:
            cost, emission = rates_at(curves, unit, period, float(power[member, unit, period]))
            rates[0, member, unit, period] = cost
            rates[1, member, unit, period] = emission
    return rates


@kernel
def switching_totals(switching: Switching, on: Flags) -> tuple[Floats, Floats]:
    """Return each member's cost of starts and stops, and the emission of its starts by period."""
    cost = np.zeros(len(on))
    emission = np.zeros((len(on), on.shape[2]))
    for member in range(len(on)):
        cost[member], emitted = switch_totals(switching, on[member])
        for period in range(on.shape[2]):
            emission[member, period] = emitted[period]
    return cost, emission
