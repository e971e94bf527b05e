"""Writing a figure at its exact size, with its numbers beside it."""

import logging
import math
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from moo.files.atomic import atomic_path
from moo.files.runs.ownership import record_if_in_a_run
from moo.files.write import write_csv
from moo.plot.figure import TRUETYPE
from moo.validation import require_choice

FORMATS = ("pdf", "svg", "eps", "png")
DPI = 600

Columns = Mapping[str, Any]

_FILE_SETTINGS: dict[Any, Any] = {
    **TRUETYPE,
    "pdf.use14corefonts": False,
    "ps.useafm": False,
    "svg.fonttype": "path",
    "svg.hashsalt": "moo",
    "savefig.bbox": "standard",  # "tight" would change the width
}
_MISSING_GLYPH = r"Glyph (\d+) .*missing from"
_UNDATED: dict[str, dict[str, Any]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
_drawn: "WeakKeyDictionary[Axes, Columns]" = WeakKeyDictionary()


def remember(ax: Axes, numbers: Columns) -> None:
    """Keep what was drawn on `ax` for `save_figure`."""
    _drawn[ax] = numbers


def recall(ax: Axes) -> Columns:
    return _drawn[ax]


def stacked(tables: Iterable[Columns]) -> dict[str, list[Any]]:
    """One table below the other. A column that a table lacks is empty there."""
    tables = list(tables)
    names = dict.fromkeys(name for table in tables for name in table)
    lengths = [len(next(iter(table.values()))) for table in tables]
    return {
        name: [cell for table, rows in zip(tables, lengths, strict=True) for cell in table.get(name, [math.nan] * rows)]
        for name in names
    }


def save_figure(
    figure: Figure,
    path: str | PathLike[str],
    numbers: Columns | None = None,
    *,
    formats: Iterable[str] | None = None,
) -> list[Path]:
    """Write a figure at its exact size with embedded fonts, and its numbers as CSV. Returns the files.

    Parameters
    ----------
    figure : matplotlib.figure.Figure
    path : str or path
        The files' name, with or without a suffix.
    numbers : DataFrame or dict of columns, optional
        By default what the `plot_*` functions drew. `{}` writes no CSV.
    formats : iterable of str, optional
        Among `pdf`, `svg`, `eps` and `png` (600 dpi). By default the suffix of `path`, or else PDF and PNG.

    Examples
    --------
    >>> import moo
    >>> front = moo.trace_front(moo.load_case("ten-unit"), points=5)
    >>> sorted(file.name for file in moo.plot.save_figure(front.plot().figure, "figure-1.svg"))
    ['figure-1.csv', 'figure-1.svg']
    """
    path = Path(path)
    suffix = path.suffix[1:].lower()
    stem = path.with_suffix("") if suffix in FORMATS else path
    chosen = checked_formats(formats or ([suffix] if suffix in FORMATS else ["pdf", "png"]))
    written = [Path(f"{stem}.{kind}") for kind in chosen]
    with mpl.rc_context(_FILE_SETTINGS), missing_glyphs_noticed():
        for kind, target in zip(chosen, written, strict=True):
            with atomic_path(target) as scratch, scratch.open("wb") as stream:
                _write(figure, stream, kind)
            record_if_in_a_run(target)
    columns = _numbers_of(figure) if numbers is None else {name: list(numbers[name]) for name in numbers}
    if columns:
        written.append(numbers_path(stem))
        write_csv(written[-1], columns)
    return written


def checked_formats(formats: Iterable[str]) -> list[str]:
    listed = [formats] if isinstance(formats, str) else formats
    kinds = [kind.strip().lower() for entry in listed for kind in entry.split(",")]
    for kind in kinds:
        require_choice("format", kind, FORMATS)
    return list(dict.fromkeys(kinds))


@contextmanager
def missing_glyphs_noticed() -> Iterator[None]:
    """Turn matplotlib's warning for each glyph that no font has into one notice, from the outermost such block."""
    if any(getattr(entry[1], "pattern", "") == _MISSING_GLYPH for entry in warnings.filters):
        yield
        return
    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", _MISSING_GLYPH)
        yield
    missing = set()
    for warning in caught:
        if found := re.match(_MISSING_GLYPH, str(warning.message)):
            missing.add(chr(int(found[1])))
        else:
            warnings.warn_explicit(warning.message, warning.category, warning.filename, warning.lineno)
    if missing:
        logging.getLogger("moo").warning("No installed font draws %r; a box stands in.", "".join(sorted(missing)))


def _write(figure: Figure, stream: Any, kind: str) -> None:
    width, height = figure.get_size_inches()
    if kind == "png":  # matplotlib rounds down to whole pixels, which would cost 90 mm its last one
        figure.set_size_inches((round(width * DPI) + 1e-6) / DPI, height, forward=False)
    try:
        figure.savefig(stream, format=kind, dpi=DPI, metadata=_UNDATED.get(kind))
    finally:
        figure.set_size_inches(width, height, forward=False)


def _numbers_of(figure: Figure) -> dict[str, list[Any]]:
    return stacked(_drawn[ax] for ax in figure.axes if ax in _drawn)


def numbers_path(stem: Path) -> Path:
    """Return where a figure's numbers go. A run folder's own tables must survive a figure of the same name."""
    taken = stem.name in ("front", "compromise", "limit-use") and (stem.parent / "run.json").exists()
    return Path(f"{stem}-figure.csv" if taken else f"{stem}.csv")
