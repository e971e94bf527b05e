"""`moo report`: one HTML file for the person who decides on a plan."""

from pathlib import Path
from typing import Annotated

import typer

from moo.cli import options as shared
from moo.cli.output import print_json
from moo.cli.points import PointName, point_of
from moo.errors import InputError


def register(app: typer.Typer) -> None:
    app.command("report")(report)


def report(
    run: shared.RunFolder,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="The page; by default RUN/report.html.")] = None,
    megabytes: Annotated[float, typer.Option(help="Leave out some points' schedules beyond this size.")] = 14.0,
    as_json: shared.AsJson = False,
    point: PointName = None,
) -> None:
    """Write one HTML file that works offline: what each cut costs, and what changes. It opens on --point, or on BCC."""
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
