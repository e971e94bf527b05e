"""Quality indicators for several fronts of one case, on one scale."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import moocore
import numpy as np
from numpy.typing import ArrayLike

from moo.arrays import Floats
from moo.errors import InputError
from moo.exact.tolerances import TIE
from moo.front.front import Front

if TYPE_CHECKING:
    import pandas as pd

INDICATORS = ("hypervolume", "igd_plus", "epsilon", "spacing")
HIGHER_IS_BETTER = ("hypervolume",)
REFERENCE = 1.1  # of the hypervolume, in each objective, where 0 is the best value of any front and 1 the worst
_TO_MINIMISE = (-1, 1)  # turns (profit, emission) into two objectives to minimise, and back


def scale_of(fronts: Sequence[ArrayLike]) -> tuple[Floats, Floats]:
    """The (profit, emission) that `score` maps to 0 and to 1: the best and the worst values of any front.

    Parameters
    ----------
    fronts : sequence of array_like
        As in `score`.

    Examples
    --------
    >>> from moo.front.indicators import scale_of
    >>> [end.tolist() for end in scale_of([[(10, 4), (2, 1)]])]
    [[10.0, 1.0], [2.0, 4.0]]
    """
    objectives = np.vstack([_checked_points(front) for front in fronts]) * _TO_MINIMISE
    ideal = objectives.min(axis=0)
    ranges = np.ptp(objectives, axis=0)
    # An objective in which all points agree, but for rounding, has no range to divide by.
    is_noise = ranges <= TIE * np.abs(objectives).max(axis=0)
    ranges[is_noise] = 1.0
    return ideal * _TO_MINIMISE, (ideal + ranges) * _TO_MINIMISE


def score(fronts: Sequence[ArrayLike]) -> dict[str, Floats]:
    """Each of `INDICATORS` for each front, on one scale and with one reference point.

    IGD+ (Ishibuchi et al., 2015) and additive epsilon (Zitzler et al., 2003) are measured against the non-dominated
    points of all fronts together. Spacing (Schott, 1995) is NaN for a single point.

    Parameters
    ----------
    fronts : sequence of array_like
        For each front, rows of (profit, emission), in the same units for all. From pymoo, that is `F * [-1, 1]`.

    Returns
    -------
    dict of ndarray
        Numbers without a unit, one for each front. More hypervolume is better; for the others, less is.

    Examples
    --------
    >>> from moo.front.indicators import score
    >>> score([[(10, 4), (0, 0)], [(5, 4), (0, 0)]])["epsilon"].tolist()
    [0.0, 0.5]
    """
    normalised = _normalised(fronts, *scale_of(fronts))
    reference_set = moocore.filter_dominated(np.vstack(normalised))
    epsilon = np.array([moocore.epsilon_additive(front, ref=reference_set) for front in normalised])
    return {
        **_convergence(normalised, reference_set),
        "epsilon": epsilon + 0.0,  # never -0.0
        "spacing": np.array([_spacing(front) for front in normalised]),
    }


def score_against(fronts: Sequence[ArrayLike], reference: ArrayLike) -> dict[str, Floats]:
    """Return each front's `hypervolume`, and its `igd_plus` against a reference front, on that front's own scale.

    Unlike in `score`, a front's values then do not depend on the other fronts.
    """
    *normalised, reference_set = _normalised([*fronts, reference], *scale_of([reference]))
    return _convergence(normalised, reference_set)


def compare(fronts: Mapping[str, Front] | Iterable[Front]) -> "pd.DataFrame":
    """A table with a row for each front: its ends, and the indicators of `score`.

    Parameters
    ----------
    fronts : mapping of names to Front, or iterable of Front
        Fronts of different cases are refused.

    Returns
    -------
    DataFrame
        Its `attrs` hold the shared `best`, `worst` and `reference` points, in the case's units.

    Examples
    --------
    >>> import moo
    >>> from moo.front.indicators import compare
    >>> case = moo.load_case("ten-unit")
    >>> table = compare({"coarse": moo.trace_front(case, points=3), "fine": moo.trace_front(case, points=10)})
    >>> table.set_index("run")["hypervolume"].idxmax()
    'fine'
    """
    import pandas as pd

    columns, scale = comparison(fronts)
    frame = pd.DataFrame(columns)
    frame.attrs.update(scale)
    return frame


def comparison(fronts: Mapping[str, Front] | Iterable[Front]) -> tuple[dict[str, list[Any]], dict[str, Any]]:
    """The columns and the `attrs` of `compare`, without pandas."""
    named = _by_name(fronts)
    _require_one_case(named)
    points = [np.column_stack([front.profits, front.emissions]) for front in named.values()]
    columns: dict[str, list[Any]] = {
        "run": list(named),
        "method": [str(front.options.get("algorithm") or front.options.get("method", "")) for front in named.values()],
        "points": [len(front) for front in named.values()],
        "complete": [front.complete for front in named.values()],
        "best_profit": [front.best_profit.profit for front in named.values()],
        "least_emission": [front.best_emission.emission for front in named.values()],
    }
    for indicator, values in score(points).items():
        columns[indicator] = values.tolist()
    best, worst = scale_of(points)
    corners = {"best": best, "worst": worst, "reference": best + REFERENCE * (worst - best)}
    scale = {
        name: {"profit": float(profit) + 0.0, "emission": float(emission)}
        for name, (profit, emission) in corners.items()
    }
    return columns, scale


def _normalised(fronts: Sequence[ArrayLike], best: Floats, worst: Floats) -> list[Floats]:
    return [(np.asarray(front, dtype=float) - best) / (worst - best) for front in fronts]


def _convergence(normalised: Sequence[Floats], reference_set: Floats) -> dict[str, Floats]:
    reference_point = [REFERENCE, REFERENCE]
    return {
        "hypervolume": np.array([moocore.hypervolume(front, ref=reference_point) for front in normalised]),
        "igd_plus": np.array([moocore.igd_plus(front, ref=reference_set) for front in normalised]),
    }


def _by_name(fronts: Mapping[str, Front] | Iterable[Front]) -> dict[str, Front]:
    """Fronts that come without names are numbered."""
    if isinstance(fronts, Mapping):
        named = dict(fronts)
    elif isinstance(fronts, Front):
        named = {"front 1": fronts}
    else:
        named = {f"front {number}": front for number, front in enumerate(fronts, start=1)}
    if not named or not all(isinstance(front, Front) for front in named.values()):
        raise InputError("compare takes one or more Fronts; read a run folder with moo.load_front")
    return named


def _require_one_case(fronts: Mapping[str, Front]) -> None:
    (first_name, first), *others = fronts.items()
    for name, front in others:
        if front.case.fingerprint == first.case.fingerprint:
            continue
        if front.case.name == first.case.name:
            how = "the same name, but other data or settings"
        else:
            how = f"'{first.case.name}', '{front.case.name}'"
        raise InputError(f"{first_name} and {name} are runs of different cases ({how}); compare runs of one case")


def _checked_points(front: ArrayLike) -> Floats:
    points = np.asarray(front, dtype=float)
    if points.ndim != 2 or points.shape[1] != 2 or not len(points) or not np.isfinite(points).all():
        raise InputError(f"a front is one or more rows of finite (profit, emission); this has the shape {points.shape}")
    return points


def _spacing(front: Floats) -> float:
    """Schott's spacing, which moocore does not offer.

    It is the standard deviation of each point's city-block distance to its nearest neighbour. With two objectives,
    that neighbour is the point before or after it along the front.
    """
    points = moocore.filter_dominated(front)
    if len(points) < 2:
        return np.nan
    ordered = points[points[:, 0].argsort()]
    distances = np.abs(np.diff(ordered, axis=0)).sum(axis=1)
    to_next = np.append(distances, np.inf)
    to_previous = np.append(np.inf, distances)
    return float(np.minimum(to_next, to_previous).std(ddof=1))
