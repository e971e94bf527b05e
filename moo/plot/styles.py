"""Sizes and fonts of the journals' styles."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import matplotlib as mpl
from matplotlib import font_manager
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from moo.errors import InputError
from moo.plot.figure import PrintFigure
from moo.plot.palette import GRID, LINES, line_look
from moo.validation import require_choice, require_number

MM = 1 / 25.4
_SANS = ("Arial", "Liberation Sans", "DejaVu Sans")
# Tried glyph by glyph after the style's own face, for currency signs and names in other scripts.
_FALLBACKS = ("DejaVu Sans", "Noto Sans CJK JP", "Microsoft YaHei", "Arial Unicode MS", "WenQuanYi Zen Hei")


class Style(NamedTuple):
    widths: dict[str, float]  # in `unit`
    unit: str
    height: float  # inches, of a figure with one panel
    most_height: float
    font_size: float  # points, of axis labels
    small_font_size: float  # of ticks, legends and notes
    faces: tuple[str, ...]  # the first that is installed; matplotlib ships the last

    def inches(self, width: str | float) -> float:
        """A width by its name, or by its number in the style's unit."""
        for name, size in self.widths.items():
            if str(width).removesuffix(self.unit).strip() in (name, f"{size:g}", str(float(size))):
                return size * (MM if self.unit == "mm" else 1)
        known = ", ".join(f"{name} ({size:g} {self.unit})" for name, size in self.widths.items())
        raise InputError(f"this style has no width '{width}'; it has {known}")


STYLES = {
    "ieee": Style({"single": 3.5, "double": 7.16}, "in", 2.6, 8.8, 9, 8, ("STIXGeneral",)),
    "elsevier": Style({"single": 90, "middle": 140, "double": 190}, "mm", 2.65, 9.0, 8, 7, _SANS),
    "slides": Style({"single": 10, "double": 13.33}, "in", 5.6, 7.5, 16, 14, _SANS),
}
_most_height: "WeakKeyDictionary[Any, float]" = WeakKeyDictionary()


def style_named(name: str) -> Style:
    require_choice("style", name, STYLES)
    return STYLES[name]


@contextmanager
def styled_figure(
    style: str = "ieee", *, width: str | float = "single", height: float | None = None
) -> Iterator[Figure]:
    """An empty figure of a style's exact width. Draw and save inside the block; settings return to normal after it.

    Text is never read as mathematics.

    Parameters
    ----------
    style : str
        `ieee`, `elsevier` or `slides`.
    width : str or float
        `single`, `double`, for `elsevier` also `middle`, or one of those sizes as a number.
    height : float, optional
        In inches. Without it, the figure grows for a tall legend or a large fleet.

    Examples
    --------
    >>> from moo.plot import styled_figure
    >>> with styled_figure("ieee", width="double") as figure:
    ...     float(figure.get_figwidth())
    7.16
    """
    chosen = style_named(style)
    require_number("height", height, 0.5, 100)
    size = chosen.inches(width), height or chosen.height
    with mpl.rc_context():
        mpl.rcdefaults()
        mpl.rcParams.update(_settings(chosen))
        figure = PrintFigure(figsize=size, dpi=300, layout="constrained")
        FigureCanvasAgg(figure)
        if height is None:
            _most_height[figure] = chosen.most_height
        yield figure


def grow(figure: Any, inches: float) -> None:
    """Make a figure taller, up to its style's page. One whose height the caller chose stays as it is."""
    if figure in _most_height and inches > 0:
        figure.set_figheight(min(figure.get_figheight() + inches, _most_height[figure]))


def lay_out(figure: Any) -> None:
    """Give the axes their places now, for what must know their size before the figure is drawn."""
    if engine := figure.figure.get_layout_engine():
        engine.execute(figure.figure)


def _settings(style: Style) -> dict[Any, Any]:
    installed = set(font_manager.get_font_names())
    face = next(name for name in style.faces if name in installed)
    scale = style.small_font_size / 8
    looks = [line_look(index) for index in range(4 * len(LINES))]
    small = ("font.size", "xtick.labelsize", "ytick.labelsize", "legend.fontsize", "legend.title_fontsize")
    large = ("axes.labelsize", "axes.titlesize", "figure.titlesize", "figure.labelsize")
    thin = ("axes.linewidth", "grid.linewidth", "patch.linewidth", "hatch.linewidth")
    return {
        **dict.fromkeys(small, style.small_font_size),
        **dict.fromkeys(large, style.font_size),
        **dict.fromkeys((*thin, "xtick.major.width", "ytick.major.width"), 0.6 * scale),
        **dict.fromkeys(("xtick.major.size", "ytick.major.size", "xtick.major.pad", "ytick.major.pad"), 2.5 * scale),
        "font.family": [face, *(name for name in _FALLBACKS if name in installed and name != face)],
        "text.parse_math": False,
        "text.hinting": "no_hinting",  # so that text measures the same in every format
        "axes.prop_cycle": cycler(**{key: [look[key] for look in looks] for key in ("color", "linestyle")}),
        "axes.formatter.useoffset": False,
        "axes.formatter.limits": (-15, 15),
        "axes.axisbelow": True,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "grid.color": GRID,
        "lines.linewidth": 1.1 * scale,
        "lines.markersize": 4 * scale,
        "lines.markeredgewidth": 0.7 * scale,
        "legend.frameon": False,
        "legend.framealpha": 1,
        "image.cmap": "cividis",
    }
