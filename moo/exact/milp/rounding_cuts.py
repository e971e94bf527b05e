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

Steps 1 to 3 each leave a choice. `separate` tries a few of each, all at once, and keeps each period's deepest cut.
"""

from typing import NamedTuple

import numpy as np

from moo.arrays import Flags, Floats, Ints
from moo.exact.tolerances import CUT_SLACK
from moo.instance.instance import Instance
from moo.instance.market import LEAST, LEAST_RESERVE, MOST
from moo.instance.offers import full_load

# These steer which cuts are found. Every cut holds, whatever they are.
_WHOLE = 1e-6  # of a unit: a u this near to a whole number counts as whole
_LEAST_FRACTION = 0.01  # of f and of 1 - f: nearer to whole than this, rounding gives huge coefficients or nothing
_LEAST_DEPTH = 0.003  # of a unit: the distance by which a cut must cut off the point
_LEAST_NORM = 1e-9  # of a cut's coefficients, to divide by
_MIDWAY = 1e-9  # MW or emission: an amount this near to the middle of its range counts as being there
_LEAST_SIZE = 1e-3  # MW or emission, of the largest divisor
_LEAST_DIVISOR = 1e-3  # of the largest size
_SIZES_TRIED = 5  # as divisors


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

    `least` and `most` must be bounds on u that hold in every schedule. The steps are those of the module's docstring.
    """
    fractional = np.abs(on - np.round(on)) > _WHOLE
    periods = np.flatnonzero(np.isfinite(knapsack.limit) & fractional.any(axis=0))
    if not len(periods):
        return None
    # From here on, arrays broadcast to (substitutions, complementings, divisors, periods, units).
    low, high, slope, power_at_high = (array[:, periods].T for array in knapsack[:4])
    least, most, on, power = (array[:, periods].T for array in (least, most, on, power))
    fractional = fractional[:, periods].T

    # 1. Bound substitution
    amount = high * on + slope * (power - power_at_high * on)
    spare = high * on - amount
    substitutions = _substitutions(spare, amount - low * on) if slope.any() else np.zeros((1, *on.shape), bool)
    from_high = (substitutions & (most > 0))[:, None, None]
    size = np.where(from_high, high, low)

    # 2. Complementing, as u = anchor + sign x: of the u that are nearer to `most`, or only of those that are at it
    from_most = np.array([on > (least + most) / 2, on > most - _WHOLE])[:, None]
    sign = np.where(from_most, -1.0, 1.0)
    anchor = np.where(from_most, most, least)
    x = sign * (on - anchor)

    # 3. Scaling. A u that is fixed has no x.
    divisor = _divisors(np.abs(size), fractional, x > _WHOLE)
    a = sign * size * (most > least) / divisor
    b = (knapsack.limit[periods, None] - _sum_over_units(size * anchor)) / divisor

    # 4. Rounding
    f = b % 1
    one_less_f = np.maximum(1 - f, _LEAST_FRACTION)
    per_x = np.floor(a) + np.maximum(a - np.floor(a) - f, 0) / one_less_f
    per_spare = 1 / (divisor * one_less_f)

    # A cut's depth is its violation over the norm of its coefficients, with each spare measured by its range.
    violation = _sum_over_units(per_x * x) - per_spare * _sum_over_units(spare * from_high) - np.floor(b)
    norm = np.sqrt(_sum_over_units(per_x**2) + per_spare**2 * _sum_over_units((from_high * (high - low)) ** 2))
    depth = np.where(np.minimum(f, 1 - f) > _LEAST_FRACTION, violation / np.maximum(norm, _LEAST_NORM), 0)
    by_period = depth.reshape(-1, len(periods))
    found = np.flatnonzero(by_period.max(axis=0) > _LEAST_DEPTH)
    deepest = (*np.unravel_index(by_period.argmax(axis=0)[found], depth.shape[:3]), found)
    per_x, per_spare, b, sign, anchor, from_high = (
        np.broadcast_to(array, a.shape)[deepest] for array in (per_x, per_spare, b, sign, anchor, from_high)
    )

    # Back to u and p, by  x = sign (u - anchor)  and  spare = slope (power_at_high u - p).
    per_power = per_spare * from_high * slope[found]
    per_unit = per_x * sign - per_power * power_at_high[found]
    limit = np.floor(b[:, 0]) + (per_x * sign * anchor).sum(axis=1) + CUT_SLACK
    return Cuts(periods[found], per_unit, per_power, limit)


def _substitutions(below_high: Floats, above_low: Floats) -> Flags:
    """Return five choices of the units whose amount is written from `high`, by where it lies in its range."""
    return np.array(
        [
            np.zeros(below_high.shape, bool),  # none
            below_high < above_low,  # in the upper half
            below_high <= above_low + _MIDWAY,  # the same, with those in the middle and those that are off
            below_high < 0.25 * above_low,  # in the top fifth
            below_high <= 4 * above_low,  # above the bottom fifth
        ]
    )


def _divisors(size: Floats, fractional: Flags, off_anchor: Flags) -> Floats:
    """Return the divisors to try, along the third axis: the sizes of a few units, and parts of the first two.

    Units with a fractional u come first, then others whose x is not 0. Within each group, larger ones come first.
    """
    largest = np.maximum(size.max(axis=-1, keepdims=True), _LEAST_SIZE)
    smallest_allowed = _LEAST_DIVISOR * largest
    priority = (2.0 * fractional + off_anchor) * (size > smallest_allowed) + size / (2 * largest)
    first_units = np.argsort(-priority, axis=-1)[..., :_SIZES_TRIED]
    sizes = np.take_along_axis(np.broadcast_to(size, priority.shape), first_units, axis=-1)
    sizes = np.where(sizes > smallest_allowed, sizes, largest)
    divisors = np.concatenate([sizes, sizes[..., :2] / 2, sizes[..., :1] / 3, sizes[..., :1] / 4], axis=-1)
    return divisors.swapaxes(2, 4)


def _sum_over_units(values: Floats) -> Floats:
    return np.asarray(values.sum(axis=-1, keepdims=True))
