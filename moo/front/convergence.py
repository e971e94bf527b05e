"""A search's history, measured against a proven front and summarised over seeds."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from moo.arrays import Floats
from moo.front.envelope import proven_envelope
from moo.front.front import Front

History = Sequence[Mapping[str, float]]

LIMITS = ("emission_cap", "min_profit")  # the options that change which front is the true one
_KEPT_ROWS = 50  # of a history; enough for a figure


class Curve(NamedTuple):
    """A run's values. Each holds until the next count of evaluations."""

    evaluations: Floats
    values: Floats


class Proof(NamedTuple):
    """A proven front, as searches are measured against it."""

    is_exact: bool
    points: Floats  # rows of (profit, emission)
    emissions: Floats  # the corners of its proven bound
    bounds: Floats


def proof_of(front: Front) -> Proof:
    """Return what a front with bounds proves."""
    return Proof(is_exact(front), np.column_stack([front.profits, front.emissions]), *proven_envelope(front))


def kept_rows(history: History) -> History:
    """Return evenly spaced rows of a history, with the first and the last."""
    kept = np.unique(np.linspace(0, len(history) - 1, _KEPT_ROWS).round()).astype(int)
    return [history[row] for row in kept]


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


def percent_of_proven(history_fronts: Floats, proof: Proof) -> Curve | None:
    """Return the hypervolume of a run's `Front.history_fronts`, in per cent of a proven front's.

    The scale and the reference point are those of a study's statistics, so the curve ends at the table's share. A
    certified front may lie far below the true one, so there 100 % is the hypervolume under its bound.
    None for a run of release 0.1 or 0.2, which kept no such fronts, and for a proven front without a trade-off.
    """
    from moo.front.indicators import REFERENCE, scale_of, score_against  # only searches need moocore

    if len(history_fronts) == 0 or len(proof.points) < 2:
        return None
    evaluations = np.unique(history_fronts[:, 0])
    fronts = [history_fronts[history_fronts[:, 0] == spent, 1:] for spent in evaluations]
    *volumes, whole = score_against([*fronts, proof.points], proof.points)["hypervolume"]
    if not proof.is_exact:
        best, worst = scale_of([proof.points])
        reference_point = best + REFERENCE * (worst - best)
        whole = _area_under(proof.emissions, proof.bounds, *reference_point) / np.abs(worst - best).prod()
    return Curve(evaluations, 100 * np.array(volumes) / whole)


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
