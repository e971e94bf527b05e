"""`moo compare`: quality indicators for runs of one case."""

from pathlib import Path
from typing import Annotated

import typer

from moo.amounts import amount
from moo.cli import options as shared
from moo.cli.output import print_json


def register(app: typer.Typer) -> None:
    app.command("compare")(compare)


def compare(
    runs: Annotated[list[Path], typer.Argument(metavar="RUN...", help="Run folders of one case.")],
    as_json: shared.AsJson = False,
) -> None:
    """Score runs of one case by hypervolume, IGD+, additive epsilon and spacing, on one shared scale."""
    from moo.case.wording import wording_of
    from moo.files import load_front
    from moo.front.indicators import INDICATORS, comparison
    from moo.tables.fronts import comparison_table

    fronts = {str(run): load_front(run) for run in runs}
    columns, scale = comparison(fronts)
    case = next(iter(fronts.values())).case
    table = comparison_table(case, columns)
    if as_json:
        print_json({"case": case.name, **scale, "runs": table.select(*columns).records()})
        return

    money, mass, words = case.settings.currency, case.settings.emission_unit, wording_of(case)
    print(f"{case.name}\n")
    print(table.select("name", "method", "points", "best_profit", *INDICATORS).to_text())
    best, worst, reference = (
        f"{amount(words.shown(scale[name]['profit']))} {money}, {amount(scale[name]['emission'])} {mass}"
        for name in ("best", "worst", "reference")
    )
    print(f"\nThe scale runs from 0 at ({best}) to 1 at ({worst}).")
    print(f"Hypervolume is measured from ({reference}); more is better.")
    print("IGD+ and epsilon measure the distance to the best points of all runs, spacing unevenness; less is better.")
