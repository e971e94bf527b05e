"""`moo new`: a case to edit."""

import os
import shlex
from pathlib import Path
from typing import Annotated

import typer

from moo.cli.options import AsJson, Force
from moo.cli.output import print_json
from moo.errors import InputError


def new(
    path: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write, or a workbook ending in .xlsx.")],
    excel: Annotated[bool, typer.Option("--excel", "--xlsx", help="Write DIR/case.xlsx instead of CSV files.")] = False,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Write a small example case to edit, with comments that explain each column."""
    from moo.files.cases import require_no_case
    from moo.files.template import write_template
    from moo.files.write import is_workbook

    if not force:
        require_no_case(path)
    target = path / "case.xlsx" if excel and not is_workbook(path) else path
    if target != path and os.path.exists(path / "units.csv"):
        raise InputError(
            f"{path} holds a case as CSV files, which would be read instead of a workbook; choose another folder"
        )
    files = write_template(target, path.stem if is_workbook(path) else path.resolve().name)
    if as_json:
        print_json({"case": str(path), "files": list(map(str, files))})
    else:
        print(
            f"Wrote {', '.join(map(str, files))}."
            f"\nPut in your own units, prices, outages and limits, then run: moo front {shlex.quote(str(path))}"
        )


def register(app: typer.Typer) -> None:
    app.command()(new)
