"""`moo study`: many runs from one file."""

from pathlib import Path
from typing import Annotated

import typer

from moo.cli import options as shared
from moo.cli.output import print_json, say
from moo.cli.progress import progress_bar
from moo.errors import InfeasibleError, InputError, NoScheduleError

_METHOD = (
    "Run this method in place of those in the file. May be repeated. Give a method of `moo front`, or a "
    "module:function that returns a pymoo algorithm. Naming a module, here or in the file, runs its code."
)
_JOBS = "The number of worker processes on this machine."
_SCHEDULER = "Run on the Dask cluster with this scheduler, such as tcp://127.0.0.1:8786. Use only one that you trust."
_IN_JSON = ("compromises", "risk", "rank_tests", "table-indicators", "table-tests", "table-profit")


def register(app: typer.Typer) -> None:
    app.command("study")(study)


def study(
    file: Annotated[Path, typer.Argument(metavar="STUDY.toml", help="The study file, which says what to run.")],
    method: Annotated[list[str] | None, typer.Option(metavar="NAME", help=_METHOD, show_default="the file's")] = None,
    out: shared.OutFolder = None,
    jobs: Annotated[int | None, typer.Option(metavar="N", help=_JOBS, show_default="one for each core")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help=_SCHEDULER)] = None,
    style: shared.Style = "ieee",
    resume: shared.Resume = False,
    force: shared.ForceFolder = False,
    no_figures: shared.NoFigures = False,
    as_json: shared.AsJson = False,
) -> None:
    """Trace a front for every combination of cases, settings, prices, methods and seeds, and summarise them."""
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
