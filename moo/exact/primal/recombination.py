"""Commitments between two others, made by exchanging whole units or by joining the two at one period."""

from collections.abc import Iterator

import numpy as np

from moo.arrays import Flags
from moo.exact.relaxation import Commitment, pack
from moo.instance.instance import Instance
from moo.instance.switching import all_legal

_PERIODS_TRIED = 8  # for each splice that is wanted, since most joins break a minimum up or down time


def unit_exchanges(left: Flags, right: Flags, share: float, count: int) -> Iterator[Commitment]:
    """Yield `count` commitments that take about `share` of the differing units from `right`, the rest from `left`."""
    differing = np.flatnonzero((left != right).any(axis=1))
    nearest_first = sorted(range(1, len(differing)), key=lambda taken: abs(taken - share * len(differing)))
    for taken in nearest_first[:count]:
        mixed = left.copy()
        mixed[differing[:taken]] = right[differing[:taken]]
        yield pack(mixed)


def splices(instance: Instance, left: Flags, right: Flags, share: float, count: int) -> Iterator[Commitment]:
    """Yield commitments that follow one up to some period and the other from there, `count` in each order.

    Every period keeps a set of units that fits its demand. About `share` of the capacity in which the two differ
    follows `right`.
    """
    difference_so_far = np.cumsum(instance.limits.p_max @ (left != right))
    total = difference_so_far[-1]
    periods = np.flatnonzero((difference_so_far > 0) & (difference_so_far < total))
    for first, second, first_share in ((right, left, share), (left, right, 1 - share)):
        distance = np.abs(difference_so_far[periods] - first_share * total)
        nearest = periods[np.argsort(distance, kind="stable")[: _PERIODS_TRIED * count]]
        spliced = (np.hstack([first[:, : period + 1], second[:, period + 1 :]]) for period in nearest)
        legal = dict.fromkeys(pack(on) for on in spliced if all_legal(instance.switching, on))
        yield from list(legal)[:count]
