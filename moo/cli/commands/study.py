"""`moo study`: many runs from one file."""

from pathlib import Path
from typing import Annotated

import typer

from moo.cli import options as shared
from moo.cli.output import print_json, say
from moo.cli.progress import progress_bar
from moo.errors import InfeasibleError, InputError, NoScheduleError

_IN_JSON = ("compromises", "risk", "rank_tests", "table-indicators", "table-tests", "table-profit")
_METHOD = (
    "In place of the file's methods; may be repeated. As in moo front, or module:function for a function that returns "
    "a pymoo algorithm. Naming a module, here or in the file, runs its code."
)


def register(app: typer.Typer) -> None:
    app.command("study")(study)


def study(
    file: Annotated[Path, typer.Argument(metavar="STUDY.toml", help="The grid to run.")],
    method: Annotated[list[str] | None, typer.Option(help=_METHOD, show_default="the file's")] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="The folder.", show_default="under runs/")] = None,
    jobs: Annotated[int | None, typer.Option(help="Local processes.", show_default="one a core")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")] = None,
    style: Annotated[str, typer.Option(help="Of the figures: ieee, elsevier or slides.")] = "ieee",
    resume: shared.Resume = False,
    force: shared.Force = False,
    no_figures: shared.NoFigures = False,
    as_json: shared.AsJson = False,
) -> None:
    """Run a grid of cases, price scenarios, settings, methods and seeds, and summarise it."""
    from moo.files.runs.folder import plain
    from moo.study import run_study
    from moo.study.result import as_stored, count_of_runs

    with progress_bar("Starting") as show:
        result = run_study(
            file,
            methods=method or None,
            out=out,
            jobs=jobs,
            scheduler=scheduler,
            resume=resume,
            force=force,
            style=None if no_figures else style,
            progress=lambda done, total: show("Running", done, total),
        )
    if as_json:
        head = {"complete": result.complete, "runs": result.runs, "statuses": result.statuses}
        summaries = {name: as_stored(result.tables[name]).records() for name in _IN_JSON if name in result.tables}
        print_json(plain({**head, "out": result.folder, **summaries}))
    else:
        print(count_of_runs(result))
        for title, table in result.headlines:
            print(f"\n{title}\n{table.to_text()}")
        print(f"\nSaved in {result.folder}; results.csv has a row for each run.")
    if not any(result.tables["results"]["points"]):
        say(f"Error: no run gave a front; the reasons are in {result.folder / 'results.csv'}")
        if "failed" in result.statuses:
            raise typer.Exit(InputError.exit_status)
        if "infeasible" in result.statuses:
            raise typer.Exit(InfeasibleError.exit_status)
        raise typer.Exit(NoScheduleError.exit_status)
