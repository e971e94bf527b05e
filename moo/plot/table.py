"""The key table, BPC, BCC and BEC, as CSV and as LaTeX."""

from os import PathLike
from pathlib import Path

from moo.files.atomic import atomic_path
from moo.plot.series import Fronts, named_fronts, require_same_units
from moo.tables.fronts import key_points_table

_FIGURES = ("profit", "emission", "profit_lost_percent", "emission_cut_percent")


def save_key_table(front: Fronts, path: str | PathLike[str]) -> list[Path]:
    """Write the table of BPC, BCC and BEC, in the case's units and in percent of BPC. Returns the files.

    Parameters
    ----------
    front : Front, or several in a list or by name
    path : str or path
        Gets the suffixes .csv and .tex. The LaTeX tabular needs the booktabs package.

    Examples
    --------
    >>> import moo
    >>> front = moo.trace_front(moo.load_case("ten-unit"), points=5)
    >>> sorted(file.name for file in moo.plot.save_key_table(front, "table-1"))
    ['table-1.csv', 'table-1.tex']
    """
    fronts = named_fronts(front)
    require_same_units([one.case for one in fronts.values()])
    table = key_points_table(fronts)
    stem = Path(path).with_suffix("") if Path(path).suffix in (".csv", ".tex") else path
    numbers, latex = Path(f"{stem}.csv"), Path(f"{stem}.tex")
    labels = ("run", "label") if len(fronts) > 1 else ("label",)
    texts = {
        numbers: table.select("run", "label", "point", *_FIGURES, "bound").to_csv(),
        latex: table.select(*labels, *_FIGURES).to_latex(),
    }
    for file, text in texts.items():
        with atomic_path(file) as scratch:
            scratch.write_text(text, encoding="utf-8", errors="replace", newline="")
    return list(texts)
