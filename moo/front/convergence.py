"""A search's history, measured against a proven front and summarised over seeds."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from moo.arrays import Floats
from moo.front.front import Front

History = Sequence[Mapping[str, float]]

LIMITS = ("emission_cap", "min_profit")  # the options that change which front is the true one


class Curve(NamedTuple):
    """The best value so far. Each holds until the next count of evaluations."""

    evaluations: Floats
    values: Floats


def curve_of(history: History, column: str) -> Curve:
    """Return one column of a history."""
    evaluations, values = np.array([(row["evaluations"], row[column]) for row in history], dtype=float).T
    return Curve(evaluations, values)


def is_exact(front: Front) -> bool:
    """Whether a front with bounds has proven ends too. A certified one's bounds hold only up to its own emissions."""
    return front.complete and not front.history and not front.options.get("certify")


def percent_of_last(hypervolume: Curve) -> Curve:
    """Return a run's hypervolume in per cent of its own last, which shows its speed and not its quality."""
    return Curve(hypervolume.evaluations, 100 * hypervolume.values / (hypervolume.values[-1] or 1))


def percent_of_proven(
    hypervolume: Curve, reference_point: Sequence[float] | None, emissions: Floats, bounds: Floats
) -> Curve | None:
    """Return a run's hypervolume in per cent of the hypervolume under a proven bound, given by its corners.

    Both are measured from the run's reference point of (profit, emission). The bound stands in for the proven front,
    because a run's archive has more points than that front and could pass 100 % between them. None without a reference
    point, which releases 0.1 and 0.2 did not save.
    """
    if reference_point is None:
        return None
    whole = _area_under(emissions, bounds, *reference_point)
    if whole <= 0:
        return None
    return Curve(hypervolume.evaluations, 100 * hypervolume.values / whole)


def _area_under(emissions: Floats, bounds: Floats, least_profit: float, most_emission: float) -> float:
    """Return the area under a rising, piecewise linear bound, above `least_profit` and up to `most_emission`."""
    # Beyond its last corner, the bound stays level.
    emissions = np.append(emissions, max(emissions[-1], most_emission))
    bounds = np.append(bounds, bounds[-1])
    least_emission = np.interp(least_profit, bounds, emissions)
    edges = np.clip(emissions, least_emission, most_emission)
    widths = np.diff(edges)
    heights = np.interp(edges[:-1] + widths / 2, emissions, bounds) - least_profit
    return float(widths @ heights)


def quartiles(curves: Sequence[Curve]) -> tuple[Floats, Floats]:
    """Return counts of evaluations, and the curves' lower quartile, median and upper quartile at each, in three rows.

    They begin where every run has a schedule. A run that has ended keeps its last value.
    """
    evaluations = np.unique(np.concatenate([curve.evaluations for curve in curves]))
    evaluations = evaluations[evaluations >= max(curve.evaluations[0] for curve in curves)]
    reached = [curve.values[np.searchsorted(curve.evaluations, evaluations, "right") - 1] for curve in curves]
    return evaluations, np.percentile(reached, [25, 50, 75], axis=0)
