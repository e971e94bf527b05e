"""Published results on the figure of a front: a marker and a letter for each, which a key explains."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from moo.arrays import Floats
from moo.case.wording import Wording
from moo.front.front import Front
from moo.plot.axes import font_inches, line_width
from moo.plot.checked import Marked, as_published
from moo.plot.labels import label_point
from moo.plot.palette import BLACK, GREY
from moo.tables.published import (
    BEYOND_BOUND,
    OTHER_SETTINGS,
    verdicts_on,
    warn_of,
)

_FOOTNOTES = {OTHER_SETTINGS: "Other settings", BEYOND_BOUND: "Beyond the bound"}
_MARKERS = ("^", "s", "v", "D", "<", "p", ">", "h")
_DASHES = ((1, 1.5), (4, 1.5), (4, 1.5, 1, 1.5), (8, 2))
_LEVEL_START = 0.7  # of the axes' width; a result without an emission is a claim about the best-profit end
_TOUCHING = 0.5  # font sizes; markers nearer than this cover each other


class Mark(NamedTuple):
    """A published result's place on the axes."""

    name: str
    letter: str
    emission: float | None  # None where the paper gives none
    money: float  # profit or cost, as the axis shows it
    signs: str  # of the footnotes that say why it cannot be compared


def marks_of(results: Marked, fronts: Mapping[str, Front], words: Wording) -> list[Mark]:
    """Return the results' marks, with a notice for those that cannot be compared."""
    verdicts = verdicts_on(as_published(results), fronts)
    warn_of(verdicts)
    marks = []
    for index, verdict in enumerate(verdicts):
        letter = chr(ord("a") + index % 26) * (index // 26 + 1)
        money = words.shown(verdict.profit)
        marks.append(Mark(verdict.label, letter, verdict.emission, money, "".join(verdict.remarks)))
    return marks


def spots_of(marks: list[Mark]) -> Floats:
    """Return a row of emission and money for each mark that has both."""
    return np.array([(mark.emission, mark.money) for mark in marks if mark.emission is not None]).reshape(-1, 2)


def draw_marks(ax: Axes, marks: list[Mark], *, zoomed: bool = False) -> list[tuple[Any, str]]:
    """Draw a marker for each result, or a level line if it has no emission. Return the entries of their key."""
    entries: list[tuple[Any, str]] = []
    levels = 0
    for index, mark in enumerate(marks):
        if mark.emission is None:
            dashes = (0, _DASHES[levels % len(_DASHES)])
            left = 0 if zoomed else _LEVEL_START
            line = ax.axhline(mark.money, left, color=GREY, linestyle=dashes, linewidth=line_width(0.6), zorder=2.2)
            ax.update_datalim([(0, mark.money)], updatex=False)
            levels += 1
        else:
            look: dict[str, Any] = {"marker": _MARKERS[index % len(_MARKERS)], "markerfacecolor": "white"}
            (line,) = ax.plot(mark.emission, mark.money, linestyle="none", color=BLACK, zorder=4.2, **look)
        entries.append((line, f"{mark.letter}: {mark.name}{mark.signs}"))
    for sign, meaning in _FOOTNOTES.items():
        if any(sign in mark.signs for mark in marks):
            entries.append((Patch(visible=False), f"{sign} {meaning}"))
    return entries


def letter_marks(ax: Axes, inset: Axes | None, marks: list[Mark]) -> None:
    """Write each mark's letter, in the inset if it shows the mark. Marks that cover each other share one label."""
    labels: list[tuple[Axes, Floats, list[str]]] = []
    touching = _TOUCHING * font_inches(ax) * ax.figure.dpi
    for mark in marks:
        panel = inset if inset is not None and _shows(inset, mark) else ax
        left, right = panel.get_xlim()
        share = _LEVEL_START if panel is ax else 0.2 + 0.6 * (len(labels) % 2)
        emission = left + share * (right - left) if mark.emission is None else mark.emission
        spot = np.array([emission, mark.money])
        for other_panel, other_spot, letters in labels:
            pixels = panel.transData.transform([spot, other_spot])
            if other_panel is panel and np.linalg.norm(pixels[0] - pixels[1]) < touching:
                letters.append(mark.letter)
                break
        else:
            labels.append((panel, spot, [mark.letter]))
    for panel, spot, letters in labels:
        label_point(panel, ", ".join(letters), *spot)


def _shows(inset: Axes, mark: Mark) -> bool:
    window = inset.viewLim
    return window.containsy(mark.money) and (mark.emission is None or window.containsx(mark.emission))
