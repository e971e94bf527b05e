"""Neighbourhoods for HiGHS to search: ranges of counts around the linear relaxation's optimum and the best schedule.

The first is that of RENS (Berthold, 2014), widened to the best schedule as in RINS (Danna, Rothberg and Le Pape, 2005).
"""

import numpy as np

from moo.arrays import Floats

_FIRST_CHOICES = 250  # that a neighbourhood leaves free; later ones leave more
_GROUP_SHARE = 2  # times as many, for a few units over the whole horizon


def around_relaxation(relaxed: list[Floats], share: float) -> tuple[Floats, Floats]:
    """The least and most counts on between one or two optima; the subproblem lies `share` of the way from the first.

    Where two differ in too much, the second is followed at first and the other later, and both only in between.
    """
    first, second = relaxed[0], relaxed[-1]
    apart = np.cumsum((np.abs(first - second) > 0.5).sum(axis=0))
    turn, band = share * apart[-1], _FIRST_CHOICES / 4
    counts = [np.where(apart < turn + side * band, second, first) for side in (-1, 1)]
    return _between(relaxed if apart[-1] <= 2 * band else counts)


def _between(counts: list[Floats]) -> tuple[Floats, Floats]:
    return np.floor(np.min(counts, axis=0) + 1e-6), np.ceil(np.max(counts, axis=0) - 1e-6)


def around_best(
    relaxed: list[Floats], best: Floats, allowed: tuple[Floats, Floats], sizes: Floats, attempt: int
) -> tuple[Floats, Floats]:
    """The least and most counts on, within those `allowed`. `relaxed` begins with optimum nearest to the problem.

    Later attempts let every count move by one. Where that frees too many, they are held to the best schedule's outside
    a window of time or a group of units, drawn where that schedule differs most from the relaxation.
    """
    least, most = _between([*relaxed, best])
    least, most = np.clip(least - (attempt > 0), *allowed), np.clip(most + (attempt > 0), *allowed)
    free, wanted = (least < most).sum(), _FIRST_CHOICES * (1 + attempt / 4)
    if free <= wanted:
        return least, most
    rng, apart, held = (
        np.random.default_rng(attempt),
        sizes[:, None] * np.abs(best - relaxed[0]),
        np.ones(best.shape, bool),
    )
    if (
        attempt % 2 == 0 and (least < most).sum(axis=1).max() > wanted / 4
    ):  # over a long horizon, units trade whole roles
        likely = (apart.sum(axis=1) + 0.1 * sizes * (best + most - least).sum(axis=1) * best.any(axis=1)) ** 0.5
        order = np.argsort(-likely * rng.random(len(likely)))
        held[order[np.cumsum((least < most).sum(axis=1)[order]) <= _GROUP_SHARE * wanted]] = False
    else:
        length = max(int(least.shape[1] * wanted / free), 6)
        likely = np.convolve(apart.sum(axis=0), np.ones(length), "valid") ** 2 + 1e-9
        first = rng.choice(len(likely), p=likely / likely.sum())
        held[:, first : first + length] = False
    return np.where(held, best, least), np.where(held, best, most)
