"""Which units run, and which cannot."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.patches import Patch

from moo.arrays import Floats
from moo.case import Case
from moo.plot.checked import Checked, checked_accounts
from moo.plot.layers import rows_of, unavailable
from moo.plot.palette import BLUE, GREY, GRID, UNAVAILABLE, WHITE
from moo.plot.rows import axes_for_rows, legend_above_rows, name_rows
from moo.plot.saving import remember, stacked
from moo.plot.ticks import time_axis
from moo.plot.timeline import Timeline, When, timeline_of
from moo.schedule import Schedule

_BAR = 0.72  # the height of a unit's bar, in rows
_SHADES = LinearSegmentedColormap.from_list("on", [GRID, BLUE])
_UNAVAILABLE_NAMES = {"outage": "Outage", "derating": "Derating", "weather": "Lack of wind or sun"}


def plot_commitment(solution: Checked, ax: Axes | None = None, *, start: When = None, end: When = None) -> Axes:
    """A row for each unit, dark while it is on. A long horizon shows the share of each day, or other block, on.

    Outages, deratings and a lack of wind or sun cover as much of the row's height as they take of the unit's
    capacity. A fleet of more than 15 units gives no row to those that never run, and says how many they are.

    Parameters
    ----------
    solution : Solution or CheckResult
        A point of a front, or the result of `moo.solve` or `moo.check`.
    ax : matplotlib Axes, optional
        By default, those of a new pyplot figure.
    start, end : int, str or date, optional
        Show only this window, in period numbers, dates or times. A period or a date as `end` is included.

    Examples
    --------
    >>> import moo
    >>> from moo.plot import plot_commitment
    >>> plot_commitment(moo.solve(moo.load_case("gas-coal-week"))).get_ylabel()
    'Unit'
    """
    accounts = checked_accounts(solution)
    timeline = timeline_of(accounts.case, start, end)
    rows = rows_of([accounts.schedule])
    ax = axes_for_rows(ax, len(rows))
    draw_commitment(ax, accounts.schedule, timeline, rows)
    legend_above_rows(ax, commitment_key([timeline], rows))
    return ax


def draw_commitment(
    ax: Axes, schedule: Schedule, timeline: Timeline, rows: Sequence[str], *, rightmost: bool = True
) -> None:
    case = timeline.case
    on = timeline.mean(_in_rows(case, schedule.on, rows))
    lost = {kind: timeline.mean(_in_rows(case, share, rows)) for kind, share in unavailable(case).items()}

    def fill(corners: Floats, colours: Any) -> None:
        # Smoothing would leave a pale seam between neighbours.
        ax.add_collection(PolyCollection(list(corners), facecolors=colours, linewidths=0, antialiased=False))

    none, whole = np.zeros_like(on), np.ones_like(on)
    fill(_boxes(timeline.edges, none, whole, whole)[0], GRID)
    corners, shares = _boxes(timeline.edges, none, whole, on)
    fill(corners, _SHADES(shares))
    top = none
    for kind, share in lost.items():
        fill(_boxes(timeline.edges, top, top + share, share)[0], UNAVAILABLE[kind])
        top = top + share
    time_axis(ax, timeline)
    name_rows(ax, rows, case.units.names, rightmost=rightmost)
    blocks, shown = timeline.columns(), {"share_on": on} | {f"share_{kind}": share for kind, share in lost.items()}
    tables = (
        blocks | {"unit": [name] * on.shape[1]} | {column: values[row] for column, values in shown.items()}
        for row, name in enumerate(rows)
    )
    remember(ax, stacked(tables))


def commitment_key(timelines: Sequence[Timeline], rows: Sequence[str]) -> list[tuple[Any, str]]:
    key: list[tuple[Any, str]] = [(BLUE, "On"), (GRID, "Off")]
    if any(timeline.summary for timeline in timelines):
        key.insert(1, (_SHADES(0.5), "On half the time"))
    kinds = {
        kind
        for timeline in timelines
        for kind, share in unavailable(timeline.case).items()
        if timeline.mean(_in_rows(timeline.case, share, rows)).any()
    }
    key += [(colour, _UNAVAILABLE_NAMES[kind]) for kind, colour in UNAVAILABLE.items() if kind in kinds]
    return [(Patch(facecolor=colour, edgecolor=GREY if colour == WHITE else "none"), words) for colour, words in key]


def _in_rows(case: Case, values: Any, rows: Sequence[str]) -> Any:
    """A unit that only another case has gets zeros."""
    by_name = dict(zip(case.units.names, values, strict=True))
    return np.array([by_name.get(name, np.zeros_like(values[0])) for name in rows])


def _boxes(edges: Floats, top: Floats, bottom: Floats, value: Floats) -> tuple[Floats, Floats]:
    """The corners of a rectangle for each run of like blocks whose value is above 0, and those values.

    `top` and `bottom` are shares of the height of a row's bar.
    """
    changes = np.count_nonzero(np.diff([top, bottom, value], axis=2, prepend=-1, append=-1), axis=0)
    (row, first), (_, last) = np.nonzero(changes[:, :-1]), np.nonzero(changes[:, 1:])
    upper, lower = (row + 1 + _BAR * (side[row, first] - 0.5) for side in (top, bottom))
    left, right, values = edges[first], edges[last + 1], value[row, first]
    corners = np.array([(left, upper), (right, upper), (right, lower), (left, lower)]).transpose(2, 0, 1)
    return corners[values > 0], values[values > 0]
