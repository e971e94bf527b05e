"""Simulated annealing for schedules that ramps tie across periods.

A move plans two units anew over a stretch of periods by dynamic programming, on outputs that keep the balance: valve
points, zone edges, what a full ramp reaches from those, and small shifts. Gumbel noise on each choice is the
temperature. Every state obeys the rules, but for the cap and the budget, which a moving price on emission pursues.
"""

import math

import numpy as np

from moo.arrays import Floats, Ints
from moo.jit import inner_kernel, kernel
from moo.nonconvex.balance import balancing_step, delivery, shortfall
from moo.nonconvex.curves import LEFT, POWER, RIGHT, cost_at, emission_at, nearest_piece
from moo.nonconvex.fleet import Fleet
from moo.nonconvex.repair import RAMP_ROUNDING

_LONGEST = 12  # periods in a move
_CHOICES = 96  # in a period
_PRICE_STEP = 1.003
_ONE, _OTHER, _VALUE = range(3)  # rows of a period's choices


@kernel
def anneal(
    fleet: Fleet,
    load: Floats,
    box: Floats,
    objective: Floats,
    power: Floats,
    best: Floats,
    state: Floats,
    temperatures: Floats,
    random: Ints,
) -> None:
    """One move at each temperature, on `power`. `objective` holds the fields of `Objective`.

    `state` holds the prices on cost and emission that moves follow, and the objective of `best`.
    """
    periods, units = power.shape
    choices, counts = np.empty((_LONGEST, 3, _CHOICES)), np.empty(_LONGEST, np.int64)
    before, totals = np.empty((_LONGEST, _CHOICES), np.int64), np.empty((periods, 2))
    for period in range(periods):
        _add_up(fleet, power[period], totals[period])
    for temperature in temperatures:
        one = int(_uniform(random) * units)
        other = (one + 1 + int(_uniform(random) * (units - 1))) % units
        length = 1 + int(_uniform(random) * _LONGEST)
        start = int(_uniform(random) * (periods + length - 1)) - length + 1
        start, stop = max(start, 0), min(start + length, periods)
        shift = (box[1, start, one] - box[0, start, one]) * 10 ** (-0.5 - 2.5 * _uniform(random))
        for period in range(start, stop):
            own = choices[period - start]
            count = _list_choices(fleet, load, box, power, period, one, other, shift, own, random)
            for choice in range(count):
                first, second = own[_ONE, choice], own[_OTHER, choice]
                value = state[0] * (
                    cost_at(fleet.coefficients, one, first) + cost_at(fleet.coefficients, other, second)
                )
                if state[1] > 0:
                    value += state[1] * (
                        emission_at(fleet.coefficients, one, first) + emission_at(fleet.coefficients, other, second)
                    )
                own[_VALUE, choice] = value + temperature * math.log(-math.log(_uniform(random) + 1e-300))
            counts[period - start] = count
        _follow_best_path(fleet, power, one, other, start, stop, choices, counts, before)
        cost = emission = 0.0
        for period in range(periods):
            if start <= period < stop:
                _add_up(fleet, power[period], totals[period])
            cost, emission = cost + totals[period, 0], emission + totals[period, 1]
        if emission <= objective[2] and cost <= objective[3]:
            if objective[0] * cost + objective[1] * emission < state[2]:
                state[2] = objective[0] * cost + objective[1] * emission
                for period in range(periods):
                    for unit in range(units):
                        best[period, unit] = power[period, unit]
            state[0], state[1] = max(state[0] / _PRICE_STEP, objective[0]), max(state[1] / _PRICE_STEP, objective[1])
        elif emission > objective[2]:
            state[1] = min(state[1] * _PRICE_STEP, 1e30)
        else:
            state[0] = min(state[0] * _PRICE_STEP, 1e30)


@inner_kernel
def _uniform(random: Ints) -> float:
    """Knuth's linear congruential generator, whose one word of state the caller keeps."""
    random[0] = random[0] * 6364136223846793005 + 1442695040888963407
    return ((random[0] >> 11) & (2**53 - 1)) / 2.0**53


@inner_kernel
def _add_up(fleet: Fleet, power: Floats, totals: Floats) -> None:
    totals[0] = totals[1] = 0.0
    for unit in range(len(power)):
        totals[0] += cost_at(fleet.coefficients, unit, power[unit])
        totals[1] += emission_at(fleet.coefficients, unit, power[unit])


@inner_kernel
def _list_choices(
    fleet: Fleet,
    load: Floats,
    box: Floats,
    power: Floats,
    period: int,
    one: int,
    other: int,
    shift: float,
    choices: Floats,
    random: Ints,
) -> int:
    """Pairs of outputs for the two units; the first pair is the present one."""
    now, loss, count, seen = power[period], fleet.loss_quadratic, 1, 1
    choices[_ONE, 0], choices[_OTHER, 0] = now[one], now[other]
    short = shortfall(fleet, load[period], now)
    for side in range(2):
        led, follower = (other, one) if side else (one, other)
        up, down, first = fleet.ramp_up[led], fleet.ramp_down[led], fleet.first[led]
        led_share, follower_share = delivery(fleet, led, now), delivery(fleet, follower, now)
        last, coming = power[max(period - 1, 0), led], power[min(period + 1, len(load) - 1), led]
        nearby = (last + up, last - down, coming - up, coming + down, now[led] + shift * (1 - 2 * side))
        for index in range(-len(nearby), 6 * (fleet.first[led + 1] - first)):
            if index < 0:
                output = nearby[index + len(nearby)]
            else:
                piece, end = first + index // 6, index % 2
                output = fleet.pieces[piece, end, POWER]
                if end == LEFT and piece > first and output == fleet.pieces[piece - 1, RIGHT, POWER]:
                    continue
                output += (0.0, up, -down)[index % 6 // 2]
            step = output - now[led]
            if abs(step) < RAMP_ROUNDING or not _allowed(fleet, box, period, led, output):
                continue
            left = short + (loss[led, led] * step - led_share) * step
            delivered = follower_share - 2 * loss[led, follower] * step
            answer = now[follower] + balancing_step(left, delivered, loss[follower, follower])
            if not _allowed(fleet, box, period, follower, answer):
                continue
            seen += 1
            slot = count if count < _CHOICES else 1 + int(_uniform(random) * seen)  # a fair sample of too many
            if slot < _CHOICES:
                choices[side, slot], choices[1 - side, slot], count = output, answer, max(count, slot + 1)
    return count


@inner_kernel
def _allowed(fleet: Fleet, box: Floats, period: int, unit: int, power: float) -> bool:
    inside = box[0, period, unit] <= power <= box[1, period, unit]
    return inside and nearest_piece(fleet.first, fleet.pieces, unit, power, power, power) >= 0


@inner_kernel
def _reaches(fleet: Fleet, unit: int, before: float, after: float) -> bool:
    return (after - before <= fleet.ramp_up[unit] + 2 * RAMP_ROUNDING) & (
        before - after <= fleet.ramp_down[unit] + 2 * RAMP_ROUNDING
    )


@inner_kernel
def _follow_best_path(
    fleet: Fleet,
    power: Floats,
    one: int,
    other: int,
    start: int,
    stop: int,
    choices: Floats,
    counts: Ints,
    before: Ints,
) -> None:
    chosen, least = -1, np.inf
    for step in range(stop - start):
        own, earlier = choices[step], choices[max(step - 1, 0)]
        for choice in range(counts[step]):
            first, second, cheapest = own[_ONE, choice], own[_OTHER, choice], np.inf
            if step:
                for last in range(counts[step - 1]):
                    if (
                        (earlier[_VALUE, last] < cheapest)
                        & _reaches(fleet, one, earlier[_ONE, last], first)
                        & _reaches(fleet, other, earlier[_OTHER, last], second)
                    ):
                        cheapest, before[step, choice] = earlier[_VALUE, last], last
            elif not start or (
                _reaches(fleet, one, power[start - 1, one], first)
                and _reaches(fleet, other, power[start - 1, other], second)
            ):
                cheapest = 0.0
            own[_VALUE, choice] += cheapest
            ends_well = stop == len(power) or (
                _reaches(fleet, one, first, power[stop, one]) and _reaches(fleet, other, second, power[stop, other])
            )
            if start + step == stop - 1 and ends_well and own[_VALUE, choice] < least:
                chosen, least = choice, own[_VALUE, choice]
    if chosen < 0:
        return
    for step in range(stop - start - 1, -1, -1):
        power[start + step, one], power[start + step, other] = (
            choices[step, _ONE, chosen],
            choices[step, _OTHER, chosen],
        )
        chosen = before[step, chosen]
