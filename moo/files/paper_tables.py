"""Writing a table for a paper: as CSV with every digit, and as LaTeX."""

import logging
from pathlib import Path

from moo.files.atomic import atomic_path
from moo.tables.latex import TooLargeError
from moo.tables.latex_text import lacking_letters
from moo.tables.table import ResultTable

_log = logging.getLogger("moo")


def save_paper_table(
    folder: Path, name: str, caption: str, table: ResultTable, printed: ResultTable | None = None
) -> list[Path]:
    """Write `table-NAME.csv` from `table`, and `table-NAME.tex` from `printed`, which is by default the same."""
    numbers = write_text(folder / f"table-{name}.csv", table.to_csv())
    return [numbers, save_floats(folder, name, caption, table if printed is None else printed)]


def save_floats(folder: Path, name: str, caption: str, table: ResultTable) -> Path:
    """Write `table-NAME.tex`, with the label `tab:NAME`.

    A table that is too large to print is refused with a warning. Its file then only says so, and so no earlier
    table stays behind under its name.
    """
    path = folder / f"table-{name}.tex"
    try:
        return write_latex(path, table.to_latex_floats(caption, f"tab:{name}"))
    except TooLargeError as error:
        _log.warning("%s is too large to print: %s. The CSV file has all of it.", path.name, error)
        return write_text(path, f"% This table is too large to print: {error}. The CSV file has all of it.\n")


def write_latex(path: Path, latex: str) -> Path:
    """Write LaTeX, with a warning if pdfLaTeX lacks some of its letters."""
    if lacking := sorted(lacking_letters(latex)):
        advice = "XeLaTeX and LuaLaTeX print them, given a font that has them"
        _log.warning("%s: pdfLaTeX prints ? in place of %s; %s.", path.name, " ".join(lacking[:10]), advice)
    return write_text(path, latex)


def write_text(path: Path, text: str) -> Path:
    with atomic_path(path) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="replace", newline="")
    return path
