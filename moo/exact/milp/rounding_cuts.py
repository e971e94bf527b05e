"""Mixed-integer rounding cuts on each period's limits (Marchand and Wolsey, 2001).

Capacity comes in lumps, which neither prices nor the linear relaxation see. A cut holds for every schedule, whatever
the subproblem, so a whole front shares them.
"""

from typing import NamedTuple

import numpy as np

from moo.arrays import Flags, Floats, Ints
from moo.exact.tolerances import CUT_SLACK
from moo.instance.instance import Instance
from moo.instance.market import LEAST, LEAST_RESERVE, MOST
from moo.instance.offers import full_load

_LEAST_FRACTION = 0.01  # nearer to whole than this, rounding gives huge coefficients or nothing
_LEAST_DEPTH = 0.003  # of a unit


class Knapsack(NamedTuple):
    """In each period, the units' amounts sum to at most `limit`.

    A unit that is on has the amount `low` or `high` at the ends of its range, and it changes by `slope` with power.
    """

    low: Floats  # (units, periods), like the next three
    high: Floats
    slope: Floats
    power_at_high: Floats
    limit: Floats  # infinite in a period that has none


class Cuts(NamedTuple):
    """For each cut, over the units of its period: `per_unit x count on + per_power x power <= limit`."""

    period: Ints
    per_unit: Floats  # (cuts, units)
    per_power: Floats
    limit: Floats


def knapsacks_of(instance: Instance) -> list[Knapsack]:
    """The capacity and the power that the market needs, the power that it takes, and the emission that is allowed.

    Where reserve may be called, no amount changes with power: a multiplier on that could not be part of an offer.
    """
    (low, high), market, level = instance.output_limits(), instance.market, np.zeros(instance.shape)
    least, most = market[:, LEAST], np.maximum(market[:, MOST], market[:, LEAST])
    needed, takes = least + market[:, LEAST_RESERVE], np.where(most < instance.capacity, most, np.inf)
    knapsacks = [Knapsack(-high, -high, level, high, np.where(needed > 0, -needed, np.inf))]
    if instance.has_reserve and instance.called:
        return [*knapsacks, Knapsack(low, low, level, low, takes)]
    knapsacks *= bool(market[:, LEAST_RESERVE].any())
    knapsacks += [Knapsack(-high, -low, level - 1, low, np.where(least > 0, -least, np.inf))]
    knapsacks += [Knapsack(low, high, level + 1, high, takes)]
    if instance.has_period_limits:  # emission is taken along its tangent at full output, which lies below it
        offers = instance.offers(instance.hours, cost_weight=0.0)
        tangents = np.array([full_load(offers, row)[1:] for row in range(len(offers.first))])
        emission, slope = tangents[instance.period_class].transpose(1, 2, 0)
        slope = np.maximum(slope, 0)
        knapsacks += [Knapsack(emission - slope * (high - low), emission, slope, high, instance.emission_limit)]
    return knapsacks


def breaks_by(cuts: Cuts, on: Floats, power: Floats) -> Floats:
    used = cuts.per_unit * on[:, cuts.period].T + cuts.per_power * power[:, cuts.period].T
    return np.asarray(used.sum(axis=1) - cuts.limit)


def joined(parts: list[Cuts | None]) -> Cuts | None:
    found = [cuts for cuts in parts if cuts is not None and len(cuts.limit)]
    return Cuts._make(map(np.concatenate, zip(*found, strict=True))) if found else None


def separate(knapsack: Knapsack, least: Floats, most: Floats, on: Floats, power: Floats) -> Cuts | None:
    """For each period the cut that this point breaks most. Counts lie from `least` to `most` in every schedule."""
    fractional = np.abs(on - np.round(on)) > 1e-6
    periods = np.flatnonzero(np.isfinite(knapsack.limit) & fractional.any(axis=0))
    if not len(periods):
        return None
    low, high, slope, at_high, least, most, on, power = (
        array[:, periods].T for array in (*knapsack[:4], least, most, on, power)
    )
    amount, partly = high * on + slope * (power - at_high * on), fractional[:, periods].T
    # Axes: how amounts are bounded, how counts are, the divisor, the period, the unit.
    # An amount is its highest less a spare, which stays in the cut; or its lowest plus something that can be dropped.
    spare, above = high * on - amount, amount - low * on
    choices = [np.zeros(on.shape, bool), spare < above, spare <= above + 1e-9, spare < 0.25 * above, spare <= 4 * above]
    from_high = (np.array(choices if slope.any() else choices[:1]) & (most > 0))[:, None, None]
    from_most = np.array([on > (least + most) / 2, on > most - 1e-6])[:, None]
    size, sign, anchor = (
        np.where(from_high, high, low),
        np.where(from_most, -1.0, 1.0),
        np.where(from_most, most, least),
    )
    distance = sign * (on - anchor)
    divisor = _divisors(np.abs(size), partly, distance > 1e-6)
    steps = sign * size * (most > least) / divisor
    room = (knapsack.limit[periods, None] - _total(size * anchor)) / divisor
    fraction, whole = room % 1, np.floor(steps)
    rest = np.maximum(1 - fraction, _LEAST_FRACTION)
    rounded, per_spare = whole + np.maximum(steps - whole - fraction, 0) / rest, 1 / (divisor * rest)
    excess = _total(rounded * distance) - per_spare * _total(spare * from_high) - np.floor(room)
    length = np.sqrt(_total(rounded**2) + per_spare**2 * _total((from_high * (high - low)) ** 2))
    depth = np.where(np.minimum(fraction, 1 - fraction) > _LEAST_FRACTION, excess / np.maximum(length, 1e-9), 0)

    by_period = depth.reshape(-1, len(periods))
    found = np.flatnonzero(by_period.max(axis=0) > _LEAST_DEPTH)
    best = (*np.unravel_index(by_period.argmax(axis=0)[found], depth.shape[:3]), found)
    rounded, sign, anchor, from_high, per_spare, room = (
        np.broadcast_to(array, steps.shape)[best] for array in (rounded, sign, anchor, from_high, per_spare, room)
    )
    limit = np.floor(room[:, 0]) + (rounded * sign * anchor).sum(axis=1) + CUT_SLACK
    per_power = per_spare * from_high * slope[found]
    return Cuts(periods[found], rounded * sign - per_power * at_high[found], per_power, limit)


def _total(values: Floats) -> Floats:
    return np.asarray(values.sum(axis=-1, keepdims=True))


def _divisors(size: Floats, fractional: Flags, inside: Flags) -> Floats:
    """The sizes of the units that are partly on, then of others between their bounds, and parts of the first."""
    largest = np.maximum(size.max(axis=-1, keepdims=True), 1e-3)
    rank = (2.0 * fractional + inside) * (size > 1e-3 * largest) + size / (2 * largest)
    sizes = np.take_along_axis(np.broadcast_to(size, rank.shape), np.argsort(-rank, axis=-1)[..., :5], axis=-1)
    sizes = np.where(sizes > 1e-3 * largest, sizes, largest)
    return np.concatenate([sizes, sizes[..., :2] / 2, sizes[..., :1] / 3, sizes[..., :1] / 4], axis=-1).swapaxes(2, 4)
