"""`moo report`: one HTML file for the person who decides on a plan."""

from pathlib import Path
from typing import Annotated

import typer

from moo.cli import options as shared
from moo.cli.output import print_json
from moo.cli.points import PointName, point_of
from moo.errors import InputError

_OUT = "The HTML file to write. Default: report.html in the run folder."
_MEGABYTES = "The size to keep the file within. If not all schedules fit, those of some points are left out."


def register(app: typer.Typer) -> None:
    app.command("report")(report)


def report(
    run: shared.RunFolder,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help=_OUT)] = None,
    megabytes: Annotated[float, typer.Option(metavar="MB", help=_MEGABYTES)] = 14.0,
    as_json: shared.AsJson = False,
    point: PointName = None,
) -> None:
    """Write an interactive HTML report of a run, as one file that works offline.

    It shows what each cut in emission costs, and how the units then run. It opens on the compromise, unless --point
    names another point.
    """
    from moo.files import load_front
    from moo.plot import save_report

    if out is not None and out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--out takes a file that ends in .html, not '{out}'")
    front = load_front(run)
    opening = None if point is None else point_of(front, point)
    page = save_report(front, out or run / "report.html", megabytes=megabytes, point=opening)
    size = page.stat().st_size
    if as_json:
        print_json({"out": str(page), "bytes": size})
    else:
        print(f"Saved in {page} ({size / 1e6:.1f} MB). Open it in a browser; it needs no network.")
