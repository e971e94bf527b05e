"""`moo tables`: the tables of a paper, as LaTeX and CSV."""

from pathlib import Path
from typing import Annotated

import typer

from moo.cli import options as shared
from moo.cli.output import print_json
from moo.cli.points import PointName, point_of
from moo.errors import InputError

_OUT = "The folder for the tables. Default: tables/ in the first run."
_LABEL = "The name of a run in the tables. Give it once for each run. Default: the folder's name."
_PUBLISHED = (
    "Compare with published results. Give a table with the columns label, profit, emission and settings, or the name "
    "of a bundled case."
)


def register(app: typer.Typer) -> None:
    app.command("tables")(tables)


def tables(
    runs: Annotated[list[Path], typer.Argument(metavar="RUN...", help="One run folder, or several to compare.")],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help=_OUT)] = None,
    point: PointName = None,
    labels: Annotated[list[str] | None, typer.Option("--label", metavar="NAME", help=_LABEL)] = None,
    published: Annotated[Path | None, typer.Option(metavar="FILE|CASE", help=_PUBLISHED)] = None,
    as_json: shared.AsJson = False,
) -> None:
    """Write the tables of a paper as LaTeX and CSV.

    They show the commitment and dispatch of the compromise, or of --point, and compare the run with any other runs and
    published results that you give.
    """
    from moo.files import load_front, load_published
    from moo.files.runs.ownership import record_drawings
    from moo.plot.series import distinct, point_name
    from moo.plot.table import comparison_to_print, save_tables

    if labels and len(labels) != len(runs):
        raise InputError(f"give one --label for each run: you gave {len(labels)}, and need {len(runs)}")
    loaded = [load_front(run) for run in runs]
    first = loaded[0]
    names = distinct(labels or [run.resolve().name for run in runs])
    fronts = dict(zip(names, loaded, strict=True)) if labels or len(runs) > 1 else first
    chosen = point_of(first, point or "BCC")
    results = load_published(first.case, published) if published else {}
    own_folder = runs[0] / "tables"
    folder = out or own_folder
    files = save_tables(fronts, folder, point=chosen, published=results)
    if folder.resolve() == own_folder.resolve():
        record_drawings(runs[0], [own_folder / file.name for file in files])
    if as_json:
        print_json({"out": str(folder), "point": chosen.point, "files": [str(file) for file in files]})
        return
    if results or len(runs) > 1:
        print(comparison_to_print(fronts, results).to_text(), end="\n\n")
    print(f"Saved in {folder}, as .tex and .csv. The commitment and dispatch tables show {point_name(first, chosen)}.")
    for stem in dict.fromkeys(file.stem for file in files):
        print(f"  {stem}")
