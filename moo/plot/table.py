"""The tables of a paper, as CSV and as LaTeX: key points, commitment, dispatch, and the comparison with others."""

from dataclasses import replace
from os import PathLike
from pathlib import Path

from moo.case.wording import wording_of
from moo.errors import InputError
from moo.files.inputs import require_not_input
from moo.files.paper_tables import save_paper_table, write_latex, write_text
from moo.front import Front
from moo.plot.checked import Marked, as_published
from moo.plot.series import Fronts, named_fronts, point_name, require_same_units
from moo.schedule import Solution
from moo.tables.fronts import key_points_table
from moo.tables.hourly import commitment_table, dispatch_table, for_print
from moo.tables.published import BEYOND_BOUND, OTHER_SETTINGS, Published, published_table, verdicts_on, warn_of
from moo.tables.table import ResultTable

_FIGURES = ("profit", "emission", "profit_lost_percent", "emission_cut_percent")
_TABLES = ("key-points", "table-commitment", "table-dispatch", "table-comparison")
_POINTS_IN_WORDS = {"BPC": "the best-profit point", "BCC": "the compromise", "BEC": "the best-emission point"}


def save_tables(
    front: Fronts,
    folder: str | PathLike[str],
    *,
    point: Solution | None = None,
    published: Marked | None = None,
) -> list[Path]:
    """Write the tables of `moo tables`, each as CSV and as LaTeX. Returns the files.

    `table-commitment.tex`, `table-dispatch.tex` and `table-comparison.tex` are whole floats for `\\input`, with the
    labels `tab:commitment`, `tab:dispatch` and `tab:comparison`. `key-points.tex` is that of `save_key_table`. All
    need the booktabs package, and fit IEEE's and Elsevier's two columns.

    Parameters
    ----------
    front : Front, or several in a list or by name
        All are listed in the key points and the comparison.
    folder : str or path
    point : Solution, optional
        Whose commitment and dispatch are printed; by default the first front's compromise.
    published : mapping, optional
        As in `plot_front`. With them, or with several fronts, the comparison is written.

    Examples
    --------
    >>> import moo
    >>> front = moo.trace_front(moo.load_case("ten-unit"), points=5)
    >>> [file.name for file in moo.plot.save_tables(front, "tables") if file.suffix == ".tex"]
    ['key-points.tex', 'table-commitment.tex', 'table-dispatch.tex']
    """
    fronts = named_fronts(front)
    require_same_units([one.case for one in fronts.values()])
    if point is not None and not isinstance(point, Solution):
        raise InputError(f"point is a Solution, such as front.best_profit or front[3], not {point!r}")
    results = as_published(published or {})
    warn_of(verdicts_on(results, fronts))
    place = Path(folder)
    require_not_input(*(place / f"{name}.csv" for name in _TABLES))
    first = next(iter(fronts.values()))
    chosen = point or first.compromise()
    whose = _in_words(chosen, fronts)

    written = save_key_table(fronts, place / "key-points")
    for name, table, caption in (
        ("commitment", commitment_table(chosen), f"Commitment of {whose}: 1 is on, 0 is off"),
        ("dispatch", dispatch_table(chosen), f"Dispatch and accounts of {whose}"),
    ):
        written += save_paper_table(place, name, caption, table, printed=for_print(table, chosen))
    if results or len(fronts) > 1:
        written += save_comparison(front, place, results)
    return written


def save_comparison(front: Fronts, folder: Path, published: Published) -> list[Path]:
    """Write `table-comparison`: the published results, and each front's best-profit point."""
    table = published_table(_by_run(front), published)
    stored = table.select(*(key for key in table.keys if key != "label"))
    caption = "Comparison with published results" if published else "Comparison of the methods"
    return save_paper_table(folder, "comparison", caption, stored, printed=_for_readers(table))


def comparison_to_print(front: Fronts, published: Published) -> ResultTable:
    """Return the comparison for a terminal. It lacks the marks' footnotes, which `save_tables` gives as warnings."""
    table = _for_readers(published_table(_by_run(front), published))
    return replace(table, notes=[note for note in table.notes if not note.startswith((OTHER_SETTINGS, BEYOND_BOUND))])


def save_key_table(front: Fronts, path: str | PathLike[str]) -> list[Path]:
    """Write the table of BPC, BCC and BEC, in the case's units and in percent of BPC. Returns the files.

    Parameters
    ----------
    front : Front, or several in a list or by name
    path : str or path
        Gets the suffixes .csv and .tex. The LaTeX tabular needs the booktabs package, and fits one column.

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
    labels = ("run", "label") if len(fronts) > 1 else ("label",)
    return [
        write_text(Path(f"{stem}.csv"), table.select("run", "label", "point", *_FIGURES, "bound").to_csv()),
        write_latex(Path(f"{stem}.tex"), table.select(*labels, *_FIGURES).to_latex_column()),
    ]


def _by_run(front: Fronts) -> dict[str, Front]:
    return {"This run": front} if isinstance(front, Front) else named_fronts(front)


def _for_readers(comparison: ResultTable) -> ResultTable:
    """The comparison with marked labels, and without the columns that are empty."""
    keys = ["label", "profit"]
    if any(comparison.values["emission"]):
        keys.append("emission")
    if any(bound is not None for bound in comparison.values["bound"]):
        keys += ["bound", "gap_percent"]
    return comparison.select(*keys)


def _in_words(point: Solution, fronts: dict[str, Front]) -> str:
    """Name a point for a caption, such as `the compromise (BCC) of SPEA2`."""
    for run, front in fronts.items():
        if point in front.points:
            name = point_name(front, point)
            words = _POINTS_IN_WORDS.get(name.partition(" = ")[0])
            if words is not None and front.best_profit is point and wording_of(point.case).is_cost:
                words = "the least-cost point"
            described = name.lower() if words is None else f"{words} ({name})"
            return f"{described} of {run}" if len(fronts) > 1 else described
    return "the schedule"
