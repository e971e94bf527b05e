"""`moo cases`: the bundled cases."""

import typer

from moo.cli.options import AsJson
from moo.cli.output import print_json, print_table


def cases(as_json: AsJson = False) -> None:
    """List the bundled benchmark cases, which every command takes by name."""
    from moo.files import bundled_cases, load_case

    rows = []
    for name, folder in bundled_cases().items():
        case = load_case(folder)
        size = {"units": len(case.units), "periods": len(case.market)}
        rows.append({"name": name, "title": case.name, **size, "source": case.settings.source, "path": str(folder)})
    if as_json:
        print_json({"cases": rows})
    else:
        shown = ("name", "title", "units", "periods")
        print_table(shown, ([str(row[key]) for key in shown] for row in rows), text_columns=2)


def register(app: typer.Typer) -> None:
    app.command()(cases)
