"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) for schedules whose periods are coupled by ramps.

A move takes two units and a stretch of periods at random, and dispatches them anew while the other units stay:

1. In each period it lists candidates: pairs of outputs that keep the balance.
2. It values each candidate at the present prices of cost and emission, and adds Gumbel noise times the temperature.
   In one period alone, the lowest noisy value is a draw from the Boltzmann distribution.
3. Dynamic programming finds the cheapest path through the candidates that obeys the ramps. It is always accepted.

Every state obeys the balance, limits, ramps and zones. It may break a cap: the price of emission or of cost then rises
with each move until the cap holds.
"""

import math

import numpy as np

from moo.arrays import Floats, Ints
from moo.jit import inlined_kernel, inner_kernel, kernel
from moo.nonconvex.balance import balancing_step, delivery_factor, shortfall
from moo.nonconvex.curves import LEFT, POWER, RIGHT, cost_at, emission_at, nearest_piece
from moo.nonconvex.fleet import Fleet
from moo.nonconvex.repair import RAMP_TOLERANCE

_LONGEST_STRETCH = 12  # periods
_MOST_CANDIDATES = 96  # in one period
_PRICE_FACTOR = 1.003  # by which a price rises or falls after a move
_HIGHEST_PRICE = 1e30

_COST_WEIGHT, _EMISSION_WEIGHT, _EMISSION_CAP, _COST_CAP = range(4)  # the entries of `objective`
_COST_PRICE, _EMISSION_PRICE, _BEST_VALUE = range(3)  # the entries of `state`
_FIRST_OUTPUT, _SECOND_OUTPUT, _VALUE = range(3)  # the rows of one period's candidates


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
    random_state: Ints,
) -> None:
    """Make one move at each temperature. The arrays are updated in place, so that a later call can go on.

    Parameters
    ----------
    objective : the first four fields of an `Objective`: the two weights and the two caps.
    power : the present schedule, which must be feasible but for the caps.
    best : receives each schedule that obeys the caps and has the lowest objective so far.
    state : the price of cost, the price of emission, and the objective of `best`.
    random_state : one integer.
    """
    periods, units = power.shape
    candidates = np.empty((_LONGEST_STRETCH, 3, _MOST_CANDIDATES))
    counts = np.empty(_LONGEST_STRETCH, np.int64)
    predecessors = np.empty((_LONGEST_STRETCH, _MOST_CANDIDATES), np.int64)
    targets = np.empty(5 + 6 * len(fleet.pieces))  # room for all that `_list_targets` can list
    period_costs = np.empty(periods)
    period_emissions = np.empty(periods)
    for period in range(periods):
        period_costs[period], period_emissions[period] = _totals(fleet, power[period])

    for temperature in temperatures:
        first = int(_uniform(random_state) * units)
        second = (first + 1 + int(_uniform(random_state) * (units - 1))) % units
        start, stop = _draw_stretch(periods, random_state)
        # From 0.1 % to 32 % of the first unit's interval, evenly on a log scale.
        small_step = (box[1, start, first] - box[0, start, first]) * 10 ** (-0.5 - 2.5 * _uniform(random_state))

        for period in range(start, stop):
            listed = candidates[period - start]
            count = _list_candidates(
                fleet, load, box, power, period, first, second, small_step, targets, listed, random_state
            )
            _value_candidates(fleet.coefficients, first, second, state, temperature, listed, count, random_state)
            counts[period - start] = count
        _take_cheapest_path(fleet, power, first, second, start, stop, candidates, counts, predecessors)

        cost = emission = 0.0
        for period in range(periods):
            if start <= period < stop:
                period_costs[period], period_emissions[period] = _totals(fleet, power[period])
            cost += period_costs[period]
            emission += period_emissions[period]
        if emission <= objective[_EMISSION_CAP] and cost <= objective[_COST_CAP]:
            value = objective[_COST_WEIGHT] * cost + objective[_EMISSION_WEIGHT] * emission
            if value < state[_BEST_VALUE]:
                state[_BEST_VALUE] = value
                for period in range(periods):
                    for unit in range(units):
                        best[period, unit] = power[period, unit]
            state[_COST_PRICE] = max(state[_COST_PRICE] / _PRICE_FACTOR, objective[_COST_WEIGHT])
            state[_EMISSION_PRICE] = max(state[_EMISSION_PRICE] / _PRICE_FACTOR, objective[_EMISSION_WEIGHT])
        elif emission > objective[_EMISSION_CAP]:
            state[_EMISSION_PRICE] = min(state[_EMISSION_PRICE] * _PRICE_FACTOR, _HIGHEST_PRICE)
        else:
            state[_COST_PRICE] = min(state[_COST_PRICE] * _PRICE_FACTOR, _HIGHEST_PRICE)


@inner_kernel
def _uniform(random_state: Ints) -> float:
    """Return a number in [0, 1), from a 64-bit linear congruential generator with Knuth's constants."""
    random_state[0] = random_state[0] * 6364136223846793005 + 1442695040888963407
    return ((random_state[0] >> 11) & (2**53 - 1)) / 2.0**53


@inner_kernel
def _draw_stretch(periods: int, random_state: Ints) -> tuple[int, int]:
    """Return a start and a stop. The stretch may overhang the horizon and is cut, so every period is as likely."""
    length = 1 + int(_uniform(random_state) * _LONGEST_STRETCH)
    start = int(_uniform(random_state) * (periods + length - 1)) - length + 1
    return max(start, 0), min(start + length, periods)


@inner_kernel
def _totals(fleet: Fleet, power: Floats) -> tuple[float, float]:
    """Return the cost and the emission of one period's outputs."""
    cost = emission = 0.0
    for unit in range(len(power)):
        cost += cost_at(fleet.coefficients, unit, power[unit])
        emission += emission_at(fleet.coefficients, unit, power[unit])
    return cost, emission


@inlined_kernel
def _list_targets(fleet: Fleet, power: Floats, period: int, unit: int, small_step: float, targets: Floats) -> int:
    """Fill `targets` with outputs at which the unit is likely to be in an optimum, and return how many there are."""
    up, down = fleet.ramp_up[unit], fleet.ramp_down[unit]
    # A full ramp from the period before, or to the period after; and a small step from the present output.
    before = power[max(period - 1, 0), unit]
    after = power[min(period + 1, len(power) - 1), unit]
    targets[0] = before + up
    targets[1] = before - down
    targets[2] = after - up
    targets[3] = after + down
    targets[4] = power[period, unit] + small_step
    count = 5
    # Each valve point, edge of a zone and limit, and a full ramp up or down from it.
    for piece in range(fleet.first_piece[unit], fleet.first_piece[unit + 1]):
        left = fleet.pieces[piece, LEFT, POWER]
        right = fleet.pieces[piece, RIGHT, POWER]
        left_is_new = piece == fleet.first_piece[unit] or left != fleet.pieces[piece - 1, RIGHT, POWER]
        for ramp in (0.0, up, -down):
            if left_is_new:
                targets[count] = left + ramp
                count += 1
            targets[count] = right + ramp
            count += 1
    return count


@inner_kernel
def _list_candidates(
    fleet: Fleet,
    load: Floats,
    box: Floats,
    power: Floats,
    period: int,
    first: int,
    second: int,
    small_step: float,
    targets: Floats,
    candidates: Floats,
    random_state: Ints,
) -> int:
    """Fill in one period's pairs of outputs, and return how many there are. Candidate 0 is the present pair.

    Each of the two units in turn moves to its targets, while the other is the slack unit that restores the balance.
    """
    present = power[period]
    b_matrix = fleet.loss_quadratic
    short = shortfall(fleet, load[period], present)
    candidates[_FIRST_OUTPUT, 0] = present[first]
    candidates[_SECOND_OUTPUT, 0] = present[second]
    count = seen = 1
    for mover_row in range(2):
        slack_row = 1 - mover_row
        if mover_row == _FIRST_OUTPUT:
            mover, slack_unit, signed_step = first, second, small_step
        else:
            mover, slack_unit, signed_step = second, first, -small_step
        mover_delivery = delivery_factor(fleet, mover, present)
        slack_delivery = delivery_factor(fleet, slack_unit, present)
        for index in range(_list_targets(fleet, power, period, mover, signed_step, targets)):
            output = targets[index]
            change = output - present[mover]
            if abs(change) < RAMP_TOLERANCE or not _is_allowed(fleet, box, period, mover, output):
                continue
            short_after = short + (b_matrix[mover, mover] * change - mover_delivery) * change
            delivery_after = slack_delivery - 2 * b_matrix[mover, slack_unit] * change
            slack_change = balancing_step(short_after, delivery_after, b_matrix[slack_unit, slack_unit])
            slack_output = present[slack_unit] + slack_change
            if not _is_allowed(fleet, box, period, slack_unit, slack_output):
                continue
            # Reservoir sampling keeps a fair sample when there are too many.
            seen += 1
            slot = count if count < _MOST_CANDIDATES else 1 + int(_uniform(random_state) * seen)
            if slot < _MOST_CANDIDATES:
                candidates[mover_row, slot] = output
                candidates[slack_row, slot] = slack_output
                count = max(count, slot + 1)
    return count


@inlined_kernel
def _value_candidates(
    coefficients: Floats,
    first: int,
    second: int,
    state: Floats,
    temperature: float,
    candidates: Floats,
    count: int,
    random_state: Ints,
) -> None:
    """Fill in each candidate's priced cost and emission, with noise."""
    for candidate in range(count):
        first_output = candidates[_FIRST_OUTPUT, candidate]
        second_output = candidates[_SECOND_OUTPUT, candidate]
        cost = cost_at(coefficients, first, first_output) + cost_at(coefficients, second, second_output)
        value = state[_COST_PRICE] * cost
        if state[_EMISSION_PRICE] > 0:
            emission = emission_at(coefficients, first, first_output) + emission_at(coefficients, second, second_output)
            value += state[_EMISSION_PRICE] * emission
        gumbel_noise = math.log(-math.log(_uniform(random_state) + 1e-300))
        candidates[_VALUE, candidate] = value + temperature * gumbel_noise


@inner_kernel
def _is_allowed(fleet: Fleet, box: Floats, period: int, unit: int, power: float) -> bool:
    """Return whether the output is in the box and outside the zones."""
    is_in_box = box[0, period, unit] <= power <= box[1, period, unit]
    return is_in_box and nearest_piece(fleet.first_piece, fleet.pieces, unit, power, power, power) >= 0


@inner_kernel
def _obeys_ramps(fleet: Fleet, unit: int, before: float, after: float) -> bool:
    # Twice the tolerance, since a repaired schedule may use it once. `&` does not branch, and is faster than `and`.
    obeys_ramp_up = after - before <= fleet.ramp_up[unit] + 2 * RAMP_TOLERANCE
    obeys_ramp_down = before - after <= fleet.ramp_down[unit] + 2 * RAMP_TOLERANCE
    return obeys_ramp_up & obeys_ramp_down


@inner_kernel
def _take_cheapest_path(
    fleet: Fleet,
    power: Floats,
    first: int,
    second: int,
    start: int,
    stop: int,
    candidates: Floats,
    counts: Ints,
    predecessors: Ints,
) -> None:
    """Write into `power` the cheapest path of one candidate a period that obeys the ramps, at both ends too.

    The forward pass turns each candidate's value into that of the cheapest path that ends there.
    """
    length = stop - start
    for stage in range(length):
        current = candidates[stage]
        previous = candidates[max(stage - 1, 0)]
        for candidate in range(counts[stage]):
            first_output = current[_FIRST_OUTPUT, candidate]
            second_output = current[_SECOND_OUTPUT, candidate]
            cheapest = np.inf
            if stage > 0:
                for predecessor in range(counts[stage - 1]):
                    if (
                        (previous[_VALUE, predecessor] < cheapest)
                        & _obeys_ramps(fleet, first, previous[_FIRST_OUTPUT, predecessor], first_output)
                        & _obeys_ramps(fleet, second, previous[_SECOND_OUTPUT, predecessor], second_output)
                    ):
                        cheapest = previous[_VALUE, predecessor]
                        predecessors[stage, candidate] = predecessor
            elif start == 0 or (
                _obeys_ramps(fleet, first, power[start - 1, first], first_output)
                and _obeys_ramps(fleet, second, power[start - 1, second], second_output)
            ):
                cheapest = 0.0
            current[_VALUE, candidate] += cheapest

    last = candidates[length - 1]
    chosen = -1
    cheapest = np.inf
    for candidate in range(counts[length - 1]):
        reaches_next_period = stop == len(power) or (
            _obeys_ramps(fleet, first, last[_FIRST_OUTPUT, candidate], power[stop, first])
            and _obeys_ramps(fleet, second, last[_SECOND_OUTPUT, candidate], power[stop, second])
        )
        if reaches_next_period and last[_VALUE, candidate] < cheapest:
            chosen = candidate
            cheapest = last[_VALUE, candidate]
    if chosen < 0:
        return
    for stage in range(length - 1, -1, -1):
        power[start + stage, first] = candidates[stage, _FIRST_OUTPUT, chosen]
        power[start + stage, second] = candidates[stage, _SECOND_OUTPUT, chosen]
        chosen = predecessors[stage, chosen]
