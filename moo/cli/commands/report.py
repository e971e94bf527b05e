"""`moo report`: one HTML file to choose a compromise with."""

from pathlib import Path
from typing import Annotated

import typer

from moo.cli import options as shared
from moo.cli.output import print_json
from moo.errors import InputError


def register(app: typer.Typer) -> None:
    app.command("report")(report)


def report(
    run: shared.RunFolder,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="The page; by default RUN/report.html.")] = None,
    megabytes: Annotated[float, typer.Option(help="Leave out some points' schedules beyond this size.")] = 14.0,
    as_json: shared.AsJson = False,
) -> None:
    """Write one HTML file that works offline: choose a point, see its schedule, download it."""
    from moo.files import load_front
    from moo.plot import save_report

    if out is not None and out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--out takes a file that ends in .html, not '{out}'")
    page = save_report(load_front(run), out or run / "report.html", megabytes=megabytes)
    size = page.stat().st_size
    if as_json:
        print_json({"out": str(page), "bytes": size})
    else:
        print(f"Saved in {page} ({size / 1e6:.1f} MB). Open it in a browser; it needs no network.")
