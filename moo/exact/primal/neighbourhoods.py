"""Neighbourhoods for HiGHS to search. Each is a least and a most count of units on, by class of units and period."""

import numpy as np

from moo.arrays import Flags, Floats

Counts = tuple[Floats, Floats]  # least and most

_FIRST_CHOICES = 250  # that a neighbourhood leaves free; later ones leave more
_GROUP_FACTOR = 2  # times as many, for a few units over the whole horizon
_SHORTEST_WINDOW = 6  # periods
_INTEGRALITY = 1e-6


def rens_neighbourhood(lp_counts: list[Floats], share: float) -> Counts:
    """Return the roundings of the LP's optimum, as in RENS (Berthold, 2014).

    The optimum is a mix of one or two solutions, `share` of the way from the first. If they differ in too many places,
    the second is followed early in the horizon and the first late, and only a stretch in between is left free.
    """
    first, second = lp_counts[0], lp_counts[-1]
    differences_so_far = np.cumsum((np.abs(first - second) > 0.5).sum(axis=0))
    half_stretch = _FIRST_CHOICES / 4
    if differences_so_far[-1] <= 2 * half_stretch:
        return _roundings(lp_counts)
    middle = share * differences_so_far[-1]
    ends = (middle - half_stretch, middle + half_stretch)
    return _roundings([np.where(differences_so_far < end, second, first) for end in ends])


def rins_neighbourhood(
    lp_counts: list[Floats], incumbent: Floats, allowed: Counts, sizes: Floats, number: int
) -> Counts:
    """Return the counts between the incumbent's and the LP's, as in RINS (Danna, Rothberg and Le Pape, 2005).

    `lp_counts` begins with the solution nearest to the optimum, and `sizes` are the units' p_max. `number` counts the
    earlier neighbourhoods. From the second on, every count may move by one more. Where that frees too many choices,
    only a window of time or a group of units stays free, drawn where the incumbent differs most from the LP.
    """
    least, most = _roundings([*lp_counts, incumbent])
    widening = 1 if number else 0
    least, most = np.clip(least - widening, *allowed), np.clip(most + widening, *allowed)
    is_free = least < most
    wanted = _FIRST_CHOICES * (1 + number / 4)
    if is_free.sum() <= wanted:
        return least, most

    rng = np.random.default_rng(number)
    difference = sizes[:, None] * np.abs(incumbent - lp_counts[0])  # MW
    is_long_horizon = is_free.sum(axis=1).max() > wanted / 4  # there, units can trade whole roles
    if is_long_horizon and number % 2 == 0:
        use = sizes * (incumbent + most - least).sum(axis=1) * incumbent.any(axis=1)
        stays_free = _draw_units(is_free, difference.sum(axis=1) + 0.1 * use, _GROUP_FACTOR * wanted, rng)
    else:
        stays_free = _draw_window(is_free, difference.sum(axis=0), wanted, rng)
    return np.where(stays_free, least, incumbent), np.where(stays_free, most, incumbent)


def _roundings(counts: list[Floats]) -> Counts:
    return np.floor(np.min(counts, axis=0) + _INTEGRALITY), np.ceil(np.max(counts, axis=0) - _INTEGRALITY)


def _draw_units(is_free: Flags, promise: Floats, choices: float, rng: np.random.Generator) -> Flags:
    """Mark whole units with this many free choices in all. Those of more `promise` are more likely."""
    order = np.argsort(-(promise**0.5) * rng.random(len(promise)))
    drawn = np.zeros(is_free.shape, bool)
    drawn[order[np.cumsum(is_free.sum(axis=1)[order]) <= choices]] = True
    return drawn


def _draw_window(is_free: Flags, promise: Floats, choices: float, rng: np.random.Generator) -> Flags:
    """Mark a stretch of periods with about this many free choices. One of more `promise` is more likely."""
    horizon = is_free.shape[1]
    length = min(max(int(horizon * choices / is_free.sum()), _SHORTEST_WINDOW), horizon)
    odds = np.convolve(promise, np.ones(length), "valid") ** 2 + 1e-9
    first = rng.choice(len(odds), p=odds / odds.sum())
    drawn = np.zeros(is_free.shape, bool)
    drawn[:, first : first + length] = True
    return drawn
