"""A dispatch's profit and emission on the true curves, to guide a search. What is reported comes from the accounts."""

import numpy as np

from moo.arrays import Flags, Floats
from moo.instance.curves import Curves, rates_at
from moo.instance.market import CALLED, total_income
from moo.instance.switching import Switching, switch_totals
from moo.jit import inner_kernel, kernel

_POWER, _RESERVE = range(2)


@kernel
def schedule_totals(
    curves: Curves, switching: Switching, market: Floats, hours: float, on: Flags, power: Floats, reserve: Floats
) -> tuple[float, Floats]:
    """Return operating profit, which is profit before allowances are traded, and the emission of each period."""
    switching_cost, emission = switch_totals(switching, on)
    supplied = np.zeros((2, on.shape[1]))
    running_cost = _add_running(curves, market[0, CALLED], hours, on, power, reserve, supplied, emission)
    income = total_income(market, supplied[_POWER], supplied[_RESERVE])
    return hours * (income - running_cost) - switching_cost, emission


@inner_kernel
def _add_running(
    curves: Curves,
    called: float,
    hours: float,
    on: Flags,
    power: Floats,
    reserve: Floats,
    supplied: Floats,
    emission: Floats,
) -> float:
    """Add the running units to each period's `supplied` and `emission`. Return their cost per hour, over all periods.

    Cost and emission are expected values, (1 - r) F(power) + r F(power + reserve), with r = `called`.
    """
    total_cost = 0.0
    for unit in range(on.shape[0]):
        for period in range(on.shape[1]):
            if not on[unit, period]:
                continue
            held = reserve[unit, period]
            supplied[_POWER, period] += power[unit, period]
            supplied[_RESERVE, period] += held
            # One or two outcomes: reserve is not called, or is. As a loop, `rates_at` is compiled in only once.
            output = power[unit, period]
            probability = 1 - called if held > 0 else 1.0
            for _ in range(2 if held > 0 else 1):
                cost, emitted = rates_at(curves, unit, period, output)
                total_cost += probability * cost
                emission[period] += hours * probability * emitted
                output += held
                probability = called
    return total_cost


@kernel
def rates_by_period(curves: Curves, power: Floats) -> Floats:
    """Return (2, units, periods): the cost and the emission per hour at outputs shaped (units, periods)."""
    rates = np.empty((2, power.shape[0], power.shape[1]))
    for unit in range(power.shape[0]):
        for period in range(power.shape[1]):
            rates[0, unit, period], rates[1, unit, period] = rates_at(curves, unit, period, power[unit, period])
    return rates
