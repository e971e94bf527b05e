"""How a search improved as it spent evaluations."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from moo.case.wording import wording_of
from moo.errors import InputError
from moo.front import Front
from moo.plot.axes import axes_or_new, light_grid, quantity_axis
from moo.plot.labels import legend_clear_of_data
from moo.plot.palette import line_look
from moo.plot.saving import remember, stacked
from moo.plot.series import Fronts, named_fronts, require_same_units
from moo.schedule import Solution
from moo.validation import require_choice

_MARKERS_PER_LINE = 8


def plot_convergence(
    runs: Fronts | Solution | Sequence[Solution] | Mapping[str, Solution],
    ax: Axes | None = None,
    *,
    measure: str | None = None,
) -> Axes:
    """A column of the runs' `history` against the schedules evaluated.

    Parameters
    ----------
    runs : Front or Solution, or several in a list or by name
        Evolved fronts, or the single solves of a heuristic.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure. The axes are returned.
    measure : str, optional
        For fronts `hypervolume` (the default), `best_profit`, `least_emission` or `points`; for solves `profit` (the
        default) or `emission`. Each run measures its hypervolume from its own reference point, so that is drawn as a
        share of its last value: it compares speed, not quality.

    Examples
    --------
    >>> import moo
    >>> front = moo.trace_front(moo.load_case("ten-unit"), method="nsga2", population=10, generations=3)
    >>> moo.plot.plot_convergence(front, measure="best_profit").lines[0].get_xdata().tolist()
    [10.0, 20.0, 30.0]
    """
    named = _named(runs)
    for name, run in named.items():
        if not run.history:
            raise InputError(f"{name} has no history of convergence; only evolutionary and heuristic runs have one")
    require_same_units([run.case for run in named.values()])
    settings = next(iter(named.values())).case.settings
    money, mass = settings.currency, settings.emission_unit
    words = wording_of(run.case for run in named.values())
    titles = {
        "hypervolume": ("Hypervolume", "% of the run's last"),
        "profit": (words.title, money),
        "best_profit": (words.best.capitalize(), money),
        "emission": ("Emission", mass),
        "least_emission": ("Least emission", mass),
        "points": ("Size of the front", "points"),
    }
    shared = [name for name in titles if all(name in run.history[0] for run in named.values())]
    if not shared:
        raise InputError("these runs' histories have no measure in common")
    measure = measure or shared[0]
    require_choice("measure", measure, shared)

    ax = axes_or_new(ax)
    entries = []
    tables: list[dict[str, Any]] = []
    for index, (name, run) in enumerate(named.items()):
        spent, values = np.array([(row["evaluations"], row[measure]) for row in run.history], dtype=float).T
        tables.append({"series": [name] * len(spent), "evaluations": spent, measure: values})
        if measure == "hypervolume":
            values = tables[-1]["percent_of_last"] = 100 * values / (values[-1] or 1)
        elif measure in ("profit", "best_profit"):
            values = words.shown(values)
        look: dict[str, Any] = {**line_look(index), "markerfacecolor": "white"}
        marked = np.unique(np.linspace(0, len(spent) - 1, _MARKERS_PER_LINE).round()).astype(int).tolist()
        entries.append((ax.plot(spent, values, markevery=marked, **look)[0], name))
    light_grid(ax)
    quantity_axis(ax.xaxis, "Evaluations", "schedules", whole=True)
    quantity_axis(ax.yaxis, *titles[measure], whole=measure == "points")
    if len(named) > 1 or isinstance(runs, Mapping):
        legend_clear_of_data(ax, entries)
    remember(ax, stacked(tables))
    return ax


def _named(runs: Any) -> Mapping[str, Front | Solution]:
    if isinstance(runs, Solution):
        return {"Solution": runs}
    if isinstance(runs, Sequence) and any(isinstance(run, Solution) for run in runs):
        return {f"Run {number}": run for number, run in enumerate(runs, start=1)}
    return named_fronts(runs)
