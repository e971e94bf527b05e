"""The proven upper bound on profit as a function of the emission cap, between a front's points too.

Two proofs give it. A point's own bound holds for every cap up to its emission, which makes a staircase. And each
weighted-sum subproblem leaves a supporting line, profit <= intercept + slope * emission. The lower of the two counts.
"""

from typing import NamedTuple

import numpy as np

from moo.arrays import Floats
from moo.exact.guard import guarded
from moo.exact.tolerances import tie_width
from moo.front.front import Front
from moo.schedule.trades import CarbonMarket

Corner = tuple[float, float]  # (emission, bound on profit)


class _Curve(NamedTuple):
    """A piecewise linear bound that never falls, by its corners."""

    emissions: Floats
    bounds: Floats


class _Piece(NamedTuple):
    """A supporting line, and the emission from which it is the lowest of all."""

    slope: float
    intercept: float
    start: float


def point_bounds(front: Front) -> Floats:
    """At each point's emission, the least bound of any point that emits as much or more; NaN where there is none."""
    return np.fmin.accumulate(np.array([point.bound for point in front], dtype=float))


def bound_under_cap(front: Front, cap: float) -> float | None:
    """Return the least proven bound on the profit of any schedule within an emission cap, or None if there is none."""
    emissions, bounds = proven_envelope(front)
    # A loaded run's emissions are summed anew, and so its caps may differ in the last digits.
    lowest_cap = cap - tie_width(cap) / 1000
    candidates = [bound for own_cap, bound in front.cap_bounds.tolist() if own_cap >= lowest_cap]
    if len(emissions) and cap <= emissions[-1]:
        candidates.append(float(np.interp(cap, emissions, bounds)))
    return min(candidates, default=None)


def proven_envelope(front: Front) -> tuple[Floats, Floats]:
    """The corners of the proven bound, from the front's least emission to its most.

    No schedule that emits at most `e` earns more than the straight pieces between these corners give at `e`. They
    follow the lower of `Front.lines` and the points' own bounds. Where an emission comes twice, the bound steps up
    just after it.

    Parameters
    ----------
    front : Front
        Without lines, the result is the staircase of its points' bounds. Without any bound, it is empty.

    Returns
    -------
    emissions, bounds : arrays
        In the case's emission unit and currency. Neither falls.

    Examples
    --------
    >>> import moo
    >>> import numpy as np
    >>> from moo.front.envelope import proven_envelope
    >>> front = moo.trace_front(moo.load_case("ten-unit"), points=5)
    >>> emissions, bounds = proven_envelope(front)
    >>> bool(np.all(np.interp(front.emissions, emissions, bounds) >= front.profits))
    True
    """
    emissions = front.emissions[::-1]  # rising, from here on
    staircase = point_bounds(front)[::-1]
    if np.isnan(staircase[0]):
        return np.zeros(0), np.zeros(0)
    staircase = np.where(np.isnan(staircase), np.inf, staircase)
    curve = _bound_from_lines(front)

    first_bound = staircase[0]
    if curve is not None:
        first_bound = min(first_bound, np.interp(emissions[0], curve.emissions, curve.bounds))
    corners: list[Corner] = [(emissions[0], first_bound)]
    # Between two neighbours, the step is the bound of the one that emits more.
    for low, high, step in zip(emissions[:-1], emissions[1:], staircase[1:], strict=True):
        if curve is not None:
            corners += _lower_of(curve, step, low, high)
        elif step < np.inf:
            corners += [(low, step), (high, step)]

    rows = np.array(corners)
    differs_from_previous = np.append(True, np.diff(rows, axis=0).any(axis=1))
    corner_emissions, corner_bounds = rows[differs_from_previous].T
    return corner_emissions, corner_bounds


def _lower_of(curve: _Curve, step: float, low: float, high: float) -> list[Corner]:
    """Return the corners of min(curve, step) for emissions from `low` to `high`."""
    first_inside = np.searchsorted(curve.emissions, low, "right")
    first_beyond = np.searchsorted(curve.emissions, high)
    emissions = np.concatenate([[low], curve.emissions[first_inside:first_beyond], [high]])
    bounds = np.interp(emissions, curve.emissions, curve.bounds)
    below = int((bounds < step).sum())  # the curve never falls, so these corners are the first ones
    corners = list(zip(emissions[:below].tolist(), bounds[:below].tolist(), strict=True))
    if below == len(emissions):
        return corners
    if below == 0:
        crossing = low
    else:
        segment = slice(below - 1, below + 1)
        crossing = np.interp(step, bounds[segment], emissions[segment])
    return [*corners, (float(crossing), step), (high, step)]


def _bound_from_lines(front: Front) -> _Curve | None:
    """Return what the supporting lines alone prove. None without lines, or if a checked point refutes one."""
    is_usable = np.isfinite(front.lines).all(axis=1) & (front.lines[:, 0] >= 0)
    if not is_usable.any():
        return None
    slopes, intercepts, starts = np.array(_lower_envelope(front.lines[is_usable])).T
    crossings = starts[1:]
    allowances = CarbonMarket(front.case)

    def bound_at(emission: Floats) -> Floats:
        """The lines bound the profit before allowance trades, whose income depends on the emission alone."""
        lowest = np.searchsorted(crossings, emission)
        return intercepts[lowest] + slopes[lowest] * emission + allowances.income(emission)

    at_points = bound_at(front.emissions)
    if any(guarded(float(bound), point) is None for bound, point in zip(at_points, front, strict=True)):
        return None
    most_emission = front.emissions[0]
    least_emission = front.emissions[-1]
    emissions = np.unique([*crossings, *allowances.emissions, least_emission, most_emission])
    emissions = emissions[emissions <= most_emission]
    # A cap also admits every cleaner schedule, which may earn more by selling allowances: hence the running maximum.
    bounds = np.maximum.accumulate(bound_at(emissions))
    # A point may lie above a line by the checker's tolerance. The curve is raised to pass over it.
    excess = (front.profits - at_points).max(initial=0)
    return _Curve(emissions, bounds + excess)


def _lower_envelope(lines: Floats) -> list[_Piece]:
    """Return those of the rows (slope, intercept) that are the lowest line at some emission, from left to right."""
    slopes, intercepts = lines.T
    steepest_first = np.lexsort((intercepts, -slopes))
    pieces: list[_Piece] = []
    for slope, intercept in lines[steepest_first].tolist():
        if pieces and slope == pieces[-1].slope:
            continue  # parallel to the last line, and no lower
        start = -np.inf
        while pieces:
            last = pieces[-1]
            start = (intercept - last.intercept) / (last.slope - slope)  # where the two lines cross
            if start > last.start:
                break
            pieces.pop()  # the new line is below it wherever it was the lowest
        pieces.append(_Piece(slope, intercept, start))
    return pieces
