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
REFERENCE = 1.1  # on the scale where 0 is the best value of any front and 1 the worst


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
    everything = np.vstack([_minimised(front) for front in fronts])
    best, span = everything.min(axis=0), np.ptp(everything, axis=0)
    span[span <= TIE * np.abs(everything).max(axis=0)] = 1.0  # rounding noise is not a range
    return best * [-1, 1], (best + span) * [-1, 1]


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
    best, worst = scale_of(fronts)
    scaled = [(np.asarray(front, dtype=float) - best) / (worst - best) for front in fronts]
    together = moocore.filter_dominated(np.vstack(scaled))
    return {
        "hypervolume": np.array([moocore.hypervolume(front, ref=[REFERENCE, REFERENCE]) for front in scaled]),
        "igd_plus": np.array([moocore.igd_plus(front, ref=together) for front in scaled]),
        "epsilon": np.array([moocore.epsilon_additive(front, ref=together) for front in scaled]) + 0.0,
        "spacing": np.array([_spacing(front) for front in scaled]),
    }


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
    given = [fronts] if isinstance(fronts, Front) else fronts
    named = dict(given) if isinstance(given, Mapping) else {f"front {n}": one for n, one in enumerate(given, start=1)}
    if not named or not all(isinstance(front, Front) for front in named.values()):
        raise InputError("compare takes one or more Fronts; read a run folder with moo.load_front")
    (first_name, first), *others = named.items()
    for name, front in others:
        if front.case.fingerprint != first.case.fingerprint:
            same_name = front.case.name == first.case.name
            how = (
                "the same name, but other data or settings"
                if same_name
                else f"'{first.case.name}', '{front.case.name}'"
            )
            raise InputError(f"{first_name} and {name} are runs of different cases ({how}); compare runs of one case")
    points = [np.column_stack([front.profits, front.emissions]) for front in named.values()]
    columns: dict[str, list[Any]] = {
        "run": list(named),
        "method": [str(front.options.get("algorithm") or front.options.get("method", "")) for front in named.values()],
        "points": [len(front) for front in named.values()],
        "complete": [front.complete for front in named.values()],
        "best_profit": [front.best_profit.profit for front in named.values()],
        "least_emission": [front.best_emission.emission for front in named.values()],
    }
    best, worst = scale_of(points)
    corners = {"best": best, "worst": worst, "reference": best + REFERENCE * (worst - best)}
    scale = {name: {"profit": float(at[0]) + 0.0, "emission": float(at[1])} for name, at in corners.items()}
    return columns | {name: values.tolist() for name, values in score(points).items()}, scale


def _minimised(front: ArrayLike) -> Floats:
    points = np.asarray(front, dtype=float)
    if points.ndim != 2 or points.shape[1] != 2 or not len(points) or not np.isfinite(points).all():
        raise InputError(f"a front is one or more rows of finite (profit, emission); this has the shape {points.shape}")
    return points * [-1, 1]


def _spacing(front: Floats) -> float:
    """The standard deviation of the city-block distances to the nearest neighbour, which moocore does not offer."""
    front = moocore.filter_dominated(front)
    if len(front) < 2:
        return np.nan
    steps = np.abs(np.diff(front[front[:, 0].argsort()], axis=0)).sum(axis=1)
    return float(np.minimum(np.append(steps, np.inf), np.append(np.inf, steps)).std(ddof=1))
