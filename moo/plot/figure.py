"""The figure that moo creates: matplotlib's own, except that `savefig` embeds TrueType fonts.

`PdfPages` follows matplotlib's settings instead, so it needs `pdf.fonttype` set to 42.
"""

from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

# matplotlib's default is Type 3, which publishers refuse.
TRUETYPE: dict[Any, Any] = {"pdf.fonttype": 42, "ps.fonttype": 42}


class PrintFigure(Figure):
    """A figure whose PDF and EPS files hold no Type 3 fonts, whatever the user's settings are."""

    def savefig(self, fname: Any, **options: Any) -> None:
        from matplotlib.backends.backend_pdf import PdfPages

        # PdfPages writes its fonts when it closes, under the user's settings. The pages must be of the same type.
        settings = {} if isinstance(fname, PdfPages) else TRUETYPE
        with mpl.rc_context(settings):
            super().savefig(fname, **options)


def new_figure(size: tuple[float, float] | None = None) -> Figure:
    """Return a pyplot figure, which a notebook shows."""
    import matplotlib.pyplot as plt  # only here, so that a command needs no backend

    return plt.figure(figsize=size, layout="constrained", FigureClass=PrintFigure)
