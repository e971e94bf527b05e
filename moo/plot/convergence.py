"""How a search improved as it spent evaluations, against the proven front where there is one."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch

from moo.arrays import Floats
from moo.case.wording import wording_of
from moo.errors import InputError
from moo.front import Front
from moo.front.convergence import (
    LIMITS,
    Curve,
    curve_of,
    is_exact,
    percent_of_last,
    percent_of_proven,
    proof_of,
    quartiles,
)
from moo.front.envelope import proven_envelope
from moo.plot.axes import axes_or_new, light_grid, line_width, quantity_axis
from moo.plot.labels import legend_clear_of_data
from moo.plot.palette import BLACK, GRID, line_look
from moo.plot.saving import remember, stacked
from moo.plot.series import Fronts, named_fronts, require_same_units, with_subscripts
from moo.schedule import Solution
from moo.validation import require_choice

Run = Front | Solution

OF_PROVEN = "% of the proven front's"
OF_LAST = "% of the run's own last"
PROVEN_FRONT = (100.0, "Proven front")

_MARKERS_PER_LINE = 8
_PROFITS = ("profit", "best_profit")


def plot_convergence(
    runs: Fronts | Solution | Sequence[Solution] | Mapping[str, Run | Sequence[Run]],
    ax: Axes | None = None,
    *,
    measure: str | None = None,
    reference: Front | None = None,
) -> Axes:
    """A column of the runs' `history` against the schedules evaluated, under the proven bound where there is one.

    Parameters
    ----------
    runs : Front or Solution, or several in a list or by name
        Evolved fronts, or the single solves of a heuristic. A name may have a list of runs, such as one for each
        seed; their median and quartiles are then drawn.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure. The axes are returned.
    measure : str, optional
        For fronts `hypervolume` (the default), `best_profit`, `least_emission` or `points`; for solves `profit` (the
        default) or `emission`. Hypervolume is in per cent of the proven front's, or without one of each run's last.
    reference : Front, optional
        A proven front of the same case. By default an exact front among `runs`, or else a certified one.

    Examples
    --------
    >>> import moo
    >>> case = moo.load_case("ten-unit")
    >>> evolved = moo.trace_front(case, method="nsga2", population=10, generations=3)
    >>> ax = moo.plot.plot_convergence(evolved, reference=moo.trace_front(case, points=5))
    >>> ax.lines[0].get_xdata().tolist(), bool(ax.lines[0].get_ydata().max() < 100)
    ([10.0, 20.0, 30.0], True)
    """
    groups, reference = _searches_and_reference(_grouped(runs), reference)
    searches = [run for group in groups.values() for run in group]
    require_same_units([run.case for run in searches])
    settings = searches[0].case.settings
    words = wording_of(run.case for run in searches)
    titles = {
        "hypervolume": ("Hypervolume", OF_LAST),
        "profit": (words.title, settings.currency),
        "best_profit": (words.best.capitalize(), settings.currency),
        "emission": ("Emission", settings.objective_unit),
        "least_emission": ("Least emission", settings.objective_unit),
        "points": ("Size of the front", "points"),
    }
    shared = [name for name in titles if all(name in run.history[0] for run in searches)]
    if not shared:
        raise InputError("these runs' histories have no measure in common")
    measure = measure or shared[0]
    require_choice("measure", measure, shared)

    curves = {run: curve_of(run.history, measure) for run in searches}
    numbers: dict[Run, dict[str, Any]] = {
        run: {"evaluations": curve.evaluations, measure: curve.values} for run, curve in curves.items()
    }
    quantity, unit = titles[measure]
    level = None
    if measure == "hypervolume":
        for run, curve in curves.items():
            curves[run] = percent_of_last(curve)
            numbers[run]["percent_of_last"] = curves[run].values
        if against_proven := _percents_of_proven(searches, reference):
            curves, unit, level = against_proven, OF_PROVEN, PROVEN_FRONT
            for run, curve in curves.items():
                percent_at = dict(zip(curve.evaluations, curve.values, strict=True))  # not of every generation
                numbers[run]["percent_of_proven"] = [percent_at.get(row["evaluations"]) for row in run.history]
    elif measure in _PROFITS:
        curves = {run: Curve(curve.evaluations, words.shown(curve.values)) for run, curve in curves.items()}
        if reference is not None:
            bound = float(proven_envelope(reference)[1][-1])
            holds_everywhere = is_exact(reference) and reference.options.get("emission_cap") is None
            most_emission = math.nan if holds_everywhere else reference.emissions[0]
            level = (words.shown(bound), bound_name(most_emission, settings.objective_unit))
            for run, curve in curves.items():
                numbers[run]["bound"] = [bound] * len(curve.values)

    ax = axes_or_new(ax)
    series = {name: quartiles([curves[run] for run in group]) for name, group in groups.items()}
    draw_convergence(ax, series, quantity, unit, level, named=len(groups) > 1 or isinstance(runs, Mapping))
    remember(ax, _table(groups, numbers))
    return ax


def draw_convergence(
    ax: Axes,
    series: Mapping[str, tuple[Floats, Floats]],
    quantity: str,
    unit: str,
    level: tuple[float, str] | None,
    *,
    named: bool = True,
) -> None:
    """Draw each series of `quartiles`, and the proven `level` under its name."""
    entries: list[tuple[Any, str]] = []
    has_spread = False
    for index, (name, (evaluations, (lower, median, upper))) in enumerate(series.items()):
        look: dict[str, Any] = {**line_look(index), "markerfacecolor": "white"}
        marked = np.unique(np.linspace(0, len(evaluations) - 1, _MARKERS_PER_LINE).round()).astype(int).tolist()
        (line,) = ax.plot(evaluations, median, markevery=marked, **look)
        if (upper > lower).any():
            has_spread = True
            _draw_quartiles(ax, evaluations, lower, upper, look)
        if unit == OF_PROVEN:
            reached = f"{_rounded_share(median[-1]):.2f} %"
            entries.append((line, f"{name}, ends at {reached}" if named else f"The run, ends at {reached}"))
        elif named or level is not None:
            entries.append((line, name if named else "The run"))
    if has_spread:
        entries.append((Patch(facecolor=GRID), "Interquartile range"))
    if level is not None:
        height, name = level
        entries.insert(0, (ax.axhline(height, color=BLACK, linestyle=(0, (5, 2)), linewidth=line_width(0.7)), name))
        ax.update_datalim([(0, height)], updatex=False)
        ax.autoscale(axis="y")
    light_grid(ax)
    quantity_axis(ax.xaxis, "Evaluations", "schedules", whole=True)
    quantity_axis(ax.yaxis, quantity, unit, whole=unit == "points")
    if entries:
        legend_clear_of_data(ax, entries)


def _rounded_share(percent: float) -> float:
    """Round to two decimals, but never up to 100 %."""
    return min(round(percent, 2), 99.99) if percent < 100 else round(percent, 2)


def _draw_quartiles(ax: Axes, evaluations: Floats, lower: Floats, upper: Floats, look: Mapping[str, Any]) -> None:
    """Draw a pale band. EPS cannot hold transparency, so its edges are lines that show above the other bands."""
    tint = 0.85 + 0.15 * np.array(to_rgb(look["color"]))
    ax.fill_between(evaluations, lower, upper, color=tuple(tint), linewidth=0)
    for edge in (lower, upper):
        ax.plot(evaluations, edge, color=look["color"], linestyle=look["linestyle"], linewidth=line_width(0.3))


def proven_reference(searches: Sequence[Run], candidates: Sequence[Run]) -> Front | None:
    """Return the proven front to measure `searches` against: an exact one if possible, and then the widest."""
    proven = [front for front in candidates if isinstance(front, Front) and not _why_unfit(front, searches)]
    return max(proven, key=lambda front: (is_exact(front), np.ptp(front.emissions)), default=None)


def _why_unfit(reference: Front, searches: Sequence[Run]) -> str:
    """Return why a front cannot be the reference of these runs; empty if it can."""
    if not isinstance(reference, Front) or reference.gap is None:
        return "it must be a Front with proven bounds, from the exact method or from certify=True"
    if any(run.case.fingerprint != reference.case.fingerprint for run in searches):
        return "it is of another case than the runs, or has other settings"
    for limit in LIMITS:
        if any(isinstance(run, Front) and run.options.get(limit) != reference.options.get(limit) for run in searches):
            return f"it has another {limit} than the runs"
    return ""


def bound_name(most_emission: float, unit: str) -> str:
    """Name a bound on profit that holds up to an emission; NaN if it holds at any."""
    if math.isnan(most_emission):
        return "Proven bound"
    amount = f"{most_emission:,.0f}" if most_emission >= 1000 else f"{most_emission:.4g}"
    return f"Proven bound up to {amount} {with_subscripts(unit)}"


def _percents_of_proven(searches: Sequence[Run], reference: Front | None) -> dict[Run, Curve]:
    """Empty unless every run can be measured against the reference, since all share one axis."""
    if reference is None:
        return {}
    proof = proof_of(reference)
    curves: dict[Run, Curve] = {}
    for run in searches:
        curve = percent_of_proven(run.history_fronts, proof) if isinstance(run, Front) else None
        if curve is None:
            return {}
        curves[run] = curve
    return curves


def _grouped(runs: Any) -> dict[str, list[Run]]:
    if isinstance(runs, Solution):
        return {"Solution": [runs]}
    if isinstance(runs, Sequence) and any(isinstance(run, Solution) for run in runs):
        return {f"Run {number}": [run] for number, run in enumerate(runs, start=1)}
    named: Mapping[str, Any] = named_fronts(runs)
    groups = {name: list(one) if isinstance(one, Sequence) else [one] for name, one in named.items()}
    for name, group in groups.items():
        if not group or not all(isinstance(run, Front | Solution) for run in group):
            raise InputError(f"{name} must be a Front, a Solution, or a list of them")
    return groups


def _searches_and_reference(
    groups: dict[str, list[Run]], reference: Front | None
) -> tuple[dict[str, list[Run]], Front | None]:
    """Part the runs that have a history from the proven fronts that have none."""
    searched = {name: group for name, group in groups.items() if all(run.history for run in group)}
    for name, group in groups.items():
        is_proven = all(isinstance(run, Front) and run.gap is not None for run in group)
        if name not in searched and not (searched and is_proven):
            raise InputError(f"{name} has no history of convergence; only evolutionary and heuristic runs have one")
    searches = [run for group in searched.values() for run in group]
    if reference is None:
        return searched, proven_reference(searches, [run for group in groups.values() for run in group])
    if cause := _why_unfit(reference, searches):
        raise InputError(f"the reference cannot measure these runs: {cause}")
    return searched, reference


def _table(groups: Mapping[str, list[Run]], numbers: Mapping[Run, dict[str, Any]]) -> dict[str, list[Any]]:
    """A row for each row of each history. The runs of a list are numbered."""
    tables = []
    for name, group in groups.items():
        for number, run in enumerate(group, start=1):
            rows = len(run.history)
            numbered = {"run": [number] * rows} if len(group) > 1 else {}
            tables.append({"series": [name] * rows, **numbered, **numbers[run]})
    return stacked(tables)
