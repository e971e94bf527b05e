"""`moo cases`: the bundled cases."""

import typer

from moo.cli.options import AsJson
from moo.cli.output import print_json


def cases(as_json: AsJson = False) -> None:
    """List the bundled cases. Wherever a command takes a case, it takes one of these names."""
    from moo.files import bundled_cases, load_case
    from moo.tables.cases import bundled_cases_table

    table = bundled_cases_table({folder: load_case(folder) for folder in bundled_cases().values()})
    if as_json:
        print_json({"cases": table.records()})
    else:
        print(table.select("name", "title", "units", "periods").to_text())


def register(app: typer.Typer) -> None:
    app.command()(cases)
