"""Mixed-integer rounding (MIR) cuts on each period's limits (Marchand and Wolsey, 2001).

Capacity comes in lumps, which neither prices nor the linear relaxation see. A cut holds for every schedule, whatever
the subproblem, so a whole front shares them.

A cut begins as a knapsack row of one period, `sum_i amount[i] <= limit`, and is made in four steps:

1. Bound substitution. Each amount is `high u - spare`, with a spare >= 0 that stays in the row, or it is at least
   `low u`. Either way the coefficient of u is called the unit's size.
2. Complementing. Each u is written as `least + x` or as `most - x`, with a whole x >= 0.
3. Scaling. The row is divided by a divisor d, which gives  `sum_i a[i] x[i] - spare / d <= b`.
4. Rounding. With frac(y) = y - floor(y) and f = frac(b), every whole x that obeys that row also obeys

       sum_i (floor(a[i]) + max(frac(a[i]) - f, 0) / (1 - f)) x[i] - spare / (d (1 - f)) <= floor(b).

Steps 1 to 3 each leave a choice. `separate` tries a few of each, and keeps each period's deepest cut.
"""

from typing import NamedTuple

import numpy as np

from moo.arrays import Floats, Ints
from moo.exact.tolerances import CUT_SLACK
from moo.instance.instance import Instance
from moo.instance.market import LEAST, LEAST_RESERVE, MOST
from moo.instance.offers import full_load
from moo.jit import inlined_kernel, inner_kernel, kernel, unsigned

# These steer which cuts are found. Every cut holds, whatever they are.
_WHOLE = 1e-6  # of a unit: a u this near to a whole number counts as whole
_LEAST_FRACTION = 0.01  # of f and of 1 - f: nearer to whole than this, rounding gives huge coefficients or nothing
_LEAST_DEPTH = 0.003  # of a unit: the distance by which a cut must cut off the point
_LEAST_NORM = 1e-9  # of a cut's coefficients, to divide by
_MIDWAY = 1e-9  # MW or emission: an amount this near to the middle of its range counts as being there
_LEAST_SIZE = 1e-3  # MW or emission, of the largest divisor
_LEAST_DIVISOR = 1e-3  # of the largest size
_SIZES_TRIED = 5  # as divisors
_SUBSTITUTIONS = 5

# The rows of one period's data: the fields of `Knapsack`, the bounds on u, and the point to cut off.
_LOW, _HIGH, _SLOPE, _POWER_AT_HIGH, _LEAST, _MOST, _ON, _POWER = range(8)
# The rows of the terms of the cut in hand.
_TERM_ROWS = 8
_FROM_HIGH, _SIZE, _SPARE, _SIGN, _ANCHOR, _X, _PRIORITY, _PER_X = range(_TERM_ROWS)


class Knapsack(NamedTuple):
    """The row `sum_i amount[i] <= limit` of each period, with `amount = high u + slope (p - power_at_high u)`.

    An amount is capacity, power or emission. It lies between `low u` and `high u`. A row of the form >= is negated.
    """

    low: Floats  # (units, periods), like the next three
    high: Floats
    slope: Floats
    power_at_high: Floats
    limit: Floats  # infinite in a period that has none


class Cuts(NamedTuple):
    """The rows `sum_i (per_unit[i] u[i] + per_power[i] p[i]) <= limit`, each over the units of one period."""

    period: Ints
    per_unit: Floats  # (cuts, units)
    per_power: Floats
    limit: Floats
    step: Floats  # d (1 - f): the MW or emission that one unit of the row's left side stands for


def knapsacks_of(instance: Instance) -> list[Knapsack]:
    """Return the rows that cuts are made from: what the market needs and takes, and the emission that is allowed."""
    market = instance.market
    p_min, p_max = instance.output_limits()
    zeros, ones = np.zeros(instance.shape), np.ones(instance.shape)
    least_power = market[:, LEAST]
    least_capacity = least_power + market[:, LEAST_RESERVE]
    most_power = np.maximum(market[:, MOST], least_power)
    most_power = np.where(most_power < instance.capacity, most_power, np.inf)

    # sum_i P_max u >= least power + least reserve
    capacity = Knapsack(-p_max, -p_max, zeros, p_max, np.where(least_capacity > 0, -least_capacity, np.inf))
    if instance.has_reserve and instance.called:
        # Where reserve may be called, the units' dynamic programs cannot price a cut's terms in p. So only rows in u:
        # sum_i P_min u <= most power
        return [capacity, Knapsack(p_min, p_min, zeros, p_min, most_power)]

    knapsacks = [capacity] if market[:, LEAST_RESERVE].any() else []  # without reserve, the next row implies it
    # sum_i p >= least power
    knapsacks.append(Knapsack(-p_max, -p_min, -ones, p_min, np.where(least_power > 0, -least_power, np.inf)))
    # sum_i p <= most power
    knapsacks.append(Knapsack(p_min, p_max, ones, p_max, most_power))
    if instance.has_period_limits:
        # sum_i emission <= the period's limit.  Emission is taken along its tangent at P_max, which lies below it.
        offers = instance.offers(instance.hours, cost_weight=0.0)
        tangents = np.array([full_load(offers, period_class)[1:] for period_class in range(len(offers.first))])
        at_p_max, slope = tangents[instance.period_class].transpose(1, 2, 0)
        slope = np.maximum(slope, 0)
        at_p_min = at_p_max - slope * (p_max - p_min)
        knapsacks.append(Knapsack(at_p_min, at_p_max, slope, p_max, instance.emission_limit))
    return knapsacks


def violations(cuts: Cuts, on: Floats, power: Floats) -> Floats:
    """Return by how much a point violates each cut. It is negative where the cut is slack."""
    left_side = cuts.per_unit * on[:, cuts.period].T + cuts.per_power * power[:, cuts.period].T
    return np.asarray(left_side.sum(axis=1) - cuts.limit)


def concatenate_cuts(parts: list[Cuts | None]) -> Cuts | None:
    """Return all these cuts as one set, or None if there are none."""
    found = [cuts for cuts in parts if cuts is not None and len(cuts.limit)]
    if not found:
        return None
    return Cuts._make(np.concatenate(field) for field in zip(*found, strict=True))


def separate(knapsack: Knapsack, least: Floats, most: Floats, on: Floats, power: Floats) -> Cuts | None:
    """Return, for each period, the deepest cut that the point (`on`, `power`) violates, if there is one.

    `least` and `most` must be bounds on u that hold in every schedule.
    """
    fractional = np.abs(on - np.round(on)) > _WHOLE
    periods = np.flatnonzero(np.isfinite(knapsack.limit) & fractional.any(axis=0))
    count, units = len(periods), len(on)
    columns = np.stack([array[:, periods].T for array in (*knapsack[:4], least, most, on, power)], axis=1)
    cuts = Cuts(periods, np.empty((count, units)), np.empty((count, units)), np.empty(count), np.zeros(count))
    _separate_periods(np.ascontiguousarray(columns), knapsack.limit[periods], cuts)
    return concatenate_cuts([Cuts._make(field[cuts.step > 0] for field in cuts)])


@kernel
def _separate_periods(columns: Floats, limits: Floats, cuts: Cuts) -> None:
    """Try each substitution, complementing and divisor in each period, and write the deepest cut into `cuts`.

    `columns[k]` has the rows LOW to POWER for the k-th period. The steps are those of the module's docstring.
    """
    units = columns.shape[2]
    terms = np.empty((_TERM_ROWS, units))
    divisors = np.empty(_SIZES_TRIED + 4)
    all_units = np.arange(units)
    room = np.empty(units, np.int64)
    for place in range(len(limits)):
        point = columns[place]
        deepest = _LEAST_DEPTH
        for substitution in range(_SUBSTITUTIONS):
            if not _substitute(point, substitution, terms):
                continue
            for only_at_most in range(2):
                if not _complement(point, only_at_most == 1, terms):
                    continue
                right_side = limits[place]
                for unit in range(units):
                    right_side -= terms[_SIZE, unit] * terms[_ANCHOR, unit]
                involved = room[: _list_involved(terms, room)]
                for divisor in divisors[: _choose_divisors(point, terms, divisors)]:
                    # The other units add only to the norm, so most cuts are rejected without them.
                    if _round(point, terms, right_side / divisor, divisor, involved) <= deepest:
                        continue
                    depth = _round(point, terms, right_side / divisor, divisor, all_units)
                    if depth > deepest:
                        deepest = depth
                        _write_cut(point, terms, right_side / divisor, divisor, cuts, place)


@inner_kernel
def _substitute(point: Floats, choice: int, terms: Floats) -> bool:
    """Step 1: choose the units whose amount is written from `high`, by where it lies in its range.

    Return whether that differs from the choice before.
    """
    differs = choice == 0
    for unit in range(point.shape[1]):
        low, high, on = point[_LOW, unit], point[_HIGH, unit], point[_ON, unit]
        amount = high * on + point[_SLOPE, unit] * (point[_POWER, unit] - point[_POWER_AT_HIGH, unit] * on)
        below_high = high * on - amount
        above_low = amount - low * on
        if choice == 0 or point[_MOST, unit] == 0 or point[_SLOPE, unit] == 0:
            from_high = False
        elif choice == 1:
            from_high = below_high < 0.25 * above_low  # in the top fifth
        elif choice == 2:
            from_high = below_high < above_low  # in the upper half
        elif choice == 3:
            from_high = below_high <= above_low + _MIDWAY  # also those in the middle, and those that are off
        else:
            from_high = below_high <= 4 * above_low  # above the bottom fifth
        differs |= from_high != (terms[_FROM_HIGH, unit] == 1)
        terms[_FROM_HIGH, unit] = from_high
        terms[_SIZE, unit] = high if from_high else low
        terms[_SPARE, unit] = below_high if from_high else 0.0
    return differs


@inner_kernel
def _complement(point: Floats, only_at_most: bool, terms: Floats) -> bool:
    """Step 2: write u = anchor + sign x, from `most` for each u that is nearer to it, or only for those that are at it.

    Return whether that differs from the choice before.
    """
    differs = not only_at_most
    for unit in range(point.shape[1]):
        least, most, on = point[_LEAST, unit], point[_MOST, unit], point[_ON, unit]
        from_most = on > (most - _WHOLE if only_at_most else (least + most) / 2)
        sign = -1.0 if from_most else 1.0
        differs |= sign != terms[_SIGN, unit]
        terms[_SIGN, unit] = sign
        terms[_ANCHOR, unit] = most if from_most else least
        terms[_X, unit] = sign * (on - terms[_ANCHOR, unit])
    return differs


@inner_kernel
def _choose_divisors(point: Floats, terms: Floats, divisors: Floats) -> int:
    """Step 3: fill in the sizes of a few units, and parts of the first two. Return how many there are.

    Units with a fractional u come first, then others whose x is not 0. Within each group, larger ones come first.
    """
    units = point.shape[1]
    largest = _LEAST_SIZE
    for unit in range(units):
        largest = max(largest, abs(terms[_SIZE, unit]))
    priority = terms[_PRIORITY]
    for unit in range(units):
        size, on = abs(terms[_SIZE, unit]), point[_ON, unit]
        priority[unit] = size / (2 * largest)
        if size > _LEAST_DIVISOR * largest:
            priority[unit] += 2.0 * (abs(on - np.floor(on + 0.5)) > _WHOLE) + (terms[_X, unit] > _WHOLE)
    count = min(_SIZES_TRIED, units)
    for place in range(count):
        first = 0
        for unit in range(units):
            if priority[unit] > priority[first]:
                first = unit
        priority[first] = -1.0
        size = abs(terms[_SIZE, first])
        divisors[place] = size if size > _LEAST_DIVISOR * largest else largest
    divisors[count] = divisors[0] / 2
    divisors[count + 1] = divisors[min(1, count - 1)] / 2
    divisors[count + 2] = divisors[0] / 3
    divisors[count + 3] = divisors[0] / 4
    return count + 4


@inner_kernel
def _list_involved(terms: Floats, involved: Ints) -> int:
    """Fill in the units whose x or spare is not 0, and return how many there are."""
    count = 0
    for unit in range(terms.shape[1]):
        involved[count] = unit
        count += max(abs(terms[_X, unit]), abs(terms[_SPARE, unit])) > _WHOLE
    return count


@inlined_kernel
def _round(point: Floats, terms: Floats, b: float, divisor: float, units: Ints) -> float:
    """Step 4: fill in the coefficients of these units' x in the cut, and return the cut's depth.

    The depth is the violation over the norm of the coefficients, with each spare measured by its range.
    """
    f = b - np.floor(b)
    if min(f, 1 - f) <= _LEAST_FRACTION:
        return 0.0
    per_spare = 1 / (divisor * (1 - f))
    violation = -np.floor(b)
    squared_norm = 0.0
    for place in range(len(units)):
        unit = unsigned(units[place])
        is_free = point[_MOST, unit] > point[_LEAST, unit]  # a u that is fixed has no x
        a = terms[_SIGN, unit] * terms[_SIZE, unit] / divisor if is_free else 0.0
        per_x = terms[_PER_X, unit] = np.floor(a) + max(a - np.floor(a) - f, 0.0) / (1 - f)
        violation += per_x * terms[_X, unit] - per_spare * terms[_SPARE, unit]
        spare_range = terms[_FROM_HIGH, unit] * (point[_HIGH, unit] - point[_LOW, unit])
        squared_norm += per_x**2 + (per_spare * spare_range) ** 2
    return violation / max(np.sqrt(squared_norm), _LEAST_NORM)


@inner_kernel
def _write_cut(point: Floats, terms: Floats, b: float, divisor: float, cuts: Cuts, place: int) -> None:
    """Go back to u and p, by  x = sign (u - anchor)  and  spare = slope (power_at_high u - p)."""
    step = divisor * (1 - (b - np.floor(b)))
    limit = np.floor(b) + CUT_SLACK
    for unit in range(point.shape[1]):
        per_power = terms[_FROM_HIGH, unit] * point[_SLOPE, unit] / step
        per_on = terms[_PER_X, unit] * terms[_SIGN, unit]
        cuts.per_power[place, unit] = per_power
        cuts.per_unit[place, unit] = per_on - per_power * point[_POWER_AT_HIGH, unit]
        limit += per_on * terms[_ANCHOR, unit]
    cuts.limit[place] = limit
    cuts.step[place] = step
