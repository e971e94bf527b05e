"""What a cut is: emission avoided, in per cent of the emission of the best-profit schedule."""

from collections.abc import Iterable
from numbers import Real
from typing import Any

from moo.errors import InputError
from moo.methods import SWEEPS
from moo.validation import require_number

DEFAULT_CUTS = (10.0, 20.0, 30.0)  # per cent
COST_ACCURACY = 0.01  # the share of a cut's cost to which it is proven; a wider range is shown
GAP_OF_COST = 0.49 * COST_ACCURACY  # the gap that this leaves to the cut's point, and again to the best profit
_KEY_POINTS = 3  # the two ends and the compromise


def cap_of_cut(best_profit_emission: float, cut: float) -> float:
    """Return the emission cap that makes a cut. The cut is a share of the emission's size, in case that is negative."""
    return best_profit_emission - cut / 100 * abs(best_profit_emission)


def require_cut(cut: Any) -> None:
    """Require a number above 0 and at most 100."""
    require_number("a cut", cut)
    if cut is None or isinstance(cut, bool) or not 0 < cut <= 100:
        raise InputError(f"a cut is in per cent of the best-profit emission, above 0 and at most 100, not {cut}")


def checked_cuts(cuts: float | Iterable[float] | None, method: str, points: int) -> tuple[float, ...] | None:
    """Return the cuts that a front is asked for, rising and without repeats. None stands for 'not given'."""
    if cuts is None:
        return None
    listed: list[Any] = [cuts] if isinstance(cuts, Real | str) or not isinstance(cuts, Iterable) else list(cuts)
    for cut in listed:
        require_cut(cut)
    distinct = tuple(sorted({float(cut) for cut in listed}))
    if distinct and method not in SWEEPS:
        raise InputError(
            f"the method {method} cannot put a proven point at a cut; use one of {', '.join(SWEEPS)}, "
            "or leave out the cuts and choose the nearest point with `moo pick --cut`"
        )
    needed = len(distinct) + _KEY_POINTS
    if distinct and isinstance(points, Real) and points < needed:
        raise InputError(f"points must be at least {needed}, for the cuts, both ends and the compromise, not {points}")
    return distinct
