"""A fast estimate of a dispatch's profit and emission on the true curves, to guide a search. Never reported."""

import numpy as np

from moo.arrays import Flags, Floats
from moo.case import Units
from moo.case.timing import Timing
from moo.dispatch.curves import Curves
from moo.dispatch.period import market_income
from moo.dispatch.terms import CALLED, PAY
from moo.jit import kernel


def exponentials_of(units: Units) -> Floats:
    """(units, 5): the emission coefficients, for the units whose pieces only approach the true curve."""
    polynomial = [units.emission_fixed, units.emission_linear, units.emission_quadratic]
    return np.column_stack([*polynomial, units.emission_exp_scale, units.emission_exp_rate])


@kernel
def switch_totals(timing: Timing, on: Flags) -> tuple[float, float]:
    """Cost and emission of a commitment's starts and stops."""
    cost, emission = 0.0, 0.0
    for unit in range(on.shape[0]):
        was_on, hot_until = timing.initially_on[unit], timing.hot_until[unit]
        for period in range(on.shape[1]):
            if on[unit, period] == was_on:
                continue
            was_on = on[unit, period]
            if was_on:
                cost += timing.start_hot[unit] if period <= hot_until else timing.start_cold[unit]
                emission += timing.start_emission[unit]
            else:
                cost += timing.shutdown_cost[unit]
                hot_until = period + timing.hot_within[unit]
    return cost, emission


@kernel
def running_totals(
    curves: Curves, exponentials: Floats, terms: Floats, on: Flags, power: Floats, reserve: Floats
) -> tuple[float, float]:
    """Profit and emission per hour, summed over the periods; without starts, stops and carbon trades."""
    horizon, called = on.shape[1], terms[0, CALLED]
    first, width, slope, bend = curves.first, curves.width, curves.slope, curves.bend
    generation = np.zeros(horizon)
    profit, emission = 0.0, 0.0
    for unit in range(on.shape[0]):
        for period in range(horizon):
            if not on[unit, period]:
                continue
            held = reserve[unit, period]
            generation[period] += power[unit, period]
            profit += terms[period, PAY] * held
            for outcome in range(2 if held > 0 else 1):
                output = power[unit, period] + outcome * held
                cost, emitted, left = (
                    curves.at_minimum[0, unit],
                    curves.at_minimum[1, unit],
                    output - curves.p_min[unit],
                )
                for piece in range(first[unit], first[unit + 1]):
                    used = min(max(left, 0.0), width[piece])
                    cost += used * (slope[0, piece] + 0.5 * bend[0, piece] * used)
                    emitted += used * (slope[1, piece] + 0.5 * bend[1, piece] * used)
                    left -= used
                if exponentials[unit, 3] != 0:
                    emitted = exponentials[unit, 0] + output * (exponentials[unit, 1] + output * exponentials[unit, 2])
                    emitted += exponentials[unit, 3] * np.exp(exponentials[unit, 4] * output)
                chance = called if outcome else (1 - called if held > 0 else 1.0)
                profit -= chance * cost
                emission += chance * emitted
    for period in range(horizon):
        profit += market_income(terms, period, generation[period])
    return profit, emission
