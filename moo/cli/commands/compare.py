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
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Save the statistics here, as LaTeX and CSV.")] = None,
    as_json: shared.AsJson = False,
) -> None:
    """Score runs of one case by hypervolume, IGD+, additive epsilon and spacing, on one shared scale.

    Runs that differ only in their seed are also summarised by method, with rank tests between the methods.
    """
    from moo.case.wording import wording_of
    from moo.files import load_front
    from moo.files.paper_tables import save_paper_table
    from moo.front.indicators import INDICATORS, comparison
    from moo.study.seeds import statistics_of_fronts
    from moo.tables.fronts import comparison_table

    fronts = {str(run): load_front(run) for run in runs}
    columns, scale = comparison(fronts)
    case = next(iter(fronts.values())).case
    table = comparison_table(case, columns)
    statistics = statistics_of_fronts(fronts)
    if out is not None:
        for name, one in statistics.items():
            save_paper_table(out, name, one.caption, one.stored, one.printed)
    if as_json:
        by_method = {f"table-{name}": one.stored.records() for name, one in statistics.items()}
        print_json({"case": case.name, **scale, "runs": table.select(*columns).records(), **by_method})
        return

    money, mass, words = case.settings.currency, case.settings.objective_unit, wording_of(case)
    print(f"{case.name}\n")
    print(table.select("name", "method", "points", "best_profit", *INDICATORS).to_text())
    best, worst, reference = (
        f"{amount(words.shown(scale[name]['profit']))} {money}, {amount(scale[name]['emission'])} {mass}"
        for name in ("best", "worst", "reference")
    )
    print(f"\nThe scale runs from 0 at ({best}) to 1 at ({worst}).")
    print(f"Hypervolume is measured from ({reference}); more is better.")
    print("IGD+ and epsilon measure the distance to the best points of all runs; less is better.")
    print("Spacing measures how unevenly the points are spread; less is better.")
    has_seeds = max(statistics["profit"].stored.values["runs"]) > 1
    if has_seeds or out is not None:
        for one in statistics.values():
            print(f"\n{one.caption}\n{one.printed.to_text()}")
    if out is not None:
        print(f"\nSaved in {out}, as .tex and .csv: {', '.join(f'table-{name}' for name in statistics)}.")
