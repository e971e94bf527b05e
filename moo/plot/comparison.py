"""Two schedules side by side, on the same scales."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.text import Text

from moo.amounts import amount
from moo.case.wording import wording_of
from moo.errors import InputError
from moo.plot.axes import AS_TYPED, font_inches, quantity_axis
from moo.plot.checked import Checked, checked_accounts
from moo.plot.commitment import commitment_key, draw_commitment
from moo.plot.dispatch import draw_dispatch
from moo.plot.figure import new_figure
from moo.plot.labels import legend_below_figure
from moo.plot.layers import layers_of, rows_of, units_used
from moo.plot.saving import recall, remember
from moo.plot.series import shortened, spelt_out, with_subscripts
from moo.plot.styles import grow, lay_out
from moo.plot.timeline import When, timeline_of
from moo.schedule import Accounts


def plot_comparison(
    first: Checked,
    second: Checked,
    axes: Any = None,
    *,
    names: Sequence[str] = ("A", "B"),
    stack: str | None = None,
    start: When = None,
    end: When = None,
) -> Any:
    """Two schedules side by side: each one's commitment over its dispatch in MW, headed by its profit and emission.

    Parameters
    ----------
    first, second : Solution or CheckResult
        They may belong to different cases, as a profit-based and a traditional one do. Units are matched by name.
    axes : 2 x 2 array of matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure. The axes are returned.
    names : pair of str
        The two headings.
    stack, start, end : optional
        As in `plot_dispatch`. The headings' totals are always those of the whole horizon.

    Examples
    --------
    >>> import moo
    >>> front = moo.trace_front(moo.load_case("ten-unit"), points=5)
    >>> moo.plot.plot_comparison(front.best_profit, front.compromise(), names=["BPC", "BCC"]).shape
    (2, 2)
    """
    pair = (checked_accounts(first), checked_accounts(second))
    timelines = [timeline_of(accounts.case, start, end) for accounts in pair]
    if axes is None:
        axes = new_figure((9.6, 6.4)).subplots(2, 2)
    axes = np.asarray(axes)
    if axes.shape != (2, 2) or len(names) != 2:
        raise InputError("a comparison takes 2 x 2 axes and two names")
    schedules = [accounts.schedule for accounts in pair]
    cases = [accounts.case for accounts in pair]
    rows, layers = rows_of(schedules), layers_of(cases, units_used(schedules), stack)
    _make_room(axes, len(rows))
    keys: dict[str, Any] = {}
    for (top, bottom), accounts, timeline, name in zip(axes.T, pair, timelines, names, strict=True):
        draw_commitment(top, accounts.schedule, timeline, rows, rightmost=top is axes[0, 1])
        keys |= {words: handle for handle, words in draw_dispatch(bottom, accounts, timeline, layers)}
        top.set_xlabel("")
        top.tick_params(labelbottom=False)
        for ax, panel in ((top, "commitment"), (bottom, "dispatch")):
            count = len(recall(ax)["period"])
            remember(ax, {"schedule": [name] * count, "panel": [panel] * count, **recall(ax)})
    least = min(ax.get_ylim()[0] for ax in axes[1])  # below zero where stores charge
    most = max(ax.get_ylim()[1] for ax in axes[1])
    for ax in axes[1]:
        ax.set_ylim(least, most)
        quantity_axis(ax.yaxis, "Power", "MW", words=False)
    for ax in axes[:, 1]:
        ax.set_ylabel("")
        ax.tick_params(labelleft=False)
    entries = [(handle, words) for words, handle in keys.items()]
    if len(states := commitment_key(timelines, rows)) > 2:
        entries = states + entries
    else:
        axes[0, 0].set_ylabel(axes[0, 0].get_ylabel().replace("Unit", "Units on", 1))
    if entries:
        legend_below_figure(axes[1, 0], entries)
    axes[0, 0].figure.align_ylabels(axes[:, 0])
    page = axes[0, 0].figure.figure
    lay_out(page)  # headings wrap at the width that the units' names leave
    for (top, bottom), accounts, timeline, name, letter in zip(axes.T, pair, timelines, names, "ab", strict=True):
        heading = shortened(spelt_out(name, wording_of(cases)), 70)
        _head(top, f"({letter}) {heading}", accounts, is_whole=timeline.is_whole)
        _wrap(bottom.xaxis.label, [bottom.get_xlabel()], bottom.bbox.width)
    grow(page, max(ax.title.get_window_extent().height for ax in axes[0]) / page.dpi)
    return axes


def _make_room(axes: Any, rows: int) -> None:
    figure, cell = axes[0, 0].figure, axes[0, 0].get_subplotspec()
    em = font_inches(axes[0, 0])
    heights = np.array([max(1.15 * rows, 8), 13]) * em
    grow(figure, heights.sum() + 6 * em - figure.bbox.height / figure.dpi)
    if cell is not None and cell.get_gridspec().nrows == 2:
        cell.get_gridspec().set_height_ratios([min(heights[0] / heights[1], 5), 1])


def _head(ax: Any, name: str, accounts: Accounts, *, is_whole: bool) -> None:
    settings, words = accounts.case.settings, wording_of(accounts.case)
    profit, emission = (
        (amount(value) if abs(value) < 1000 else f"{value:,.0f}").replace("-", "\N{MINUS SIGN}")
        for value in (words.shown(accounts.profit), accounts.emission)
    )
    totals = [
        f"{words.noun} {profit} {settings.currency}",
        f"emission {emission} {with_subscripts(settings.objective_unit)}",
    ]
    if not is_whole:
        totals[0] = f"whole horizon: {totals[0]}"
    title = ax.set_title(", ".join(totals), **AS_TYPED)
    _wrap(
        title,
        [name, *(totals if title.get_window_extent().width > ax.bbox.width else [title.get_text()])],
        ax.bbox.width,
    )


def _wrap(text: Text, lines: list[str], width: float) -> None:
    for letters in range(max(8, *map(len, lines)), 7, -2):
        text.set(text="\n".join(textwrap.fill(line, letters) for line in lines), linespacing=1.2)
        if text.get_window_extent().width <= width:
            return
