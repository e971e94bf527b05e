"""`moo import`: prices and fleets from other people's formats."""

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from moo.cli.options import AsJson, Force
from moo.cli.output import print_json
from moo.cli.prices import PriceRequest, price_options
from moo.errors import InputError

if TYPE_CHECKING:
    from moo.files.importers import Imported

CaseOut = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR", help="The case folder, or a workbook ending in .xlsx. Default: NAME-case."),
]


@price_options
def import_prices(
    export: Annotated[Path, typer.Argument(metavar="FILE", help="A CSV file, a workbook, a zip archive or a folder.")],
    out: Annotated[
        Path, typer.Option(metavar="FILE", help="The table to write, or the case folder that gets it.")
    ] = Path("market.csv"),
    force: Force = False,
    as_json: AsJson = False,
    *,
    prices: PriceRequest,
) -> None:
    """Turn a market operator's export into market.csv."""
    out = out / "market.csv" if os.path.isdir(out) else out
    if out.suffix.lower() == ".xlsx":
        raise InputError(f"{out}: prices are written as CSV; for a case in a workbook, give --prices to front or solve")
    series = prices.read()
    assert series is not None
    if os.path.isfile(out) and not force:
        _require_only_prices(out, export)
    series.save(out)
    price, hours = series.price, series.period_hours
    negative = int((price < 0).sum())
    found = {"out": str(out), "series": series.name, "periods": len(series), "period_hours": hours}
    found |= {"first": series.periods[0], "last": series.periods[-1], "currency": series.currency}
    found |= {"mean": price.mean(), "min": price.min(), "max": price.max(), "negative": negative}
    if as_json:
        print_json(found)
        return
    length = f"{60 * hours:g} minutes" if hours else "unknown length"
    print(
        f"Wrote {out}: {len(series):,} periods of {length}, {found['first']} to {found['last']}, from '{series.name}'."
    )
    print(
        f"Price per MWh: mean {price.mean():,.2f}, from {price.min():,.2f} to {price.max():,.2f}; {negative} negative."
    )
    if hours != 1 and series.periods[0] == "1":
        print("The periods have no times: set period_hours in case.toml unless they last an hour.")


def _require_only_prices(out: Path, export: Path) -> None:
    """Yesterday's prices may be replaced without asking; a demand column or any other file may not."""
    from moo.files.table.sources import read_grids

    if os.path.samefile(out, export):
        raise InputError(f"{out} is the export itself; choose another --out")
    try:
        rows = [row for row in read_grids(out)[0].rows if not row[0].startswith("#")]
    except InputError:
        rows = [["unreadable"]] if os.path.getsize(out) else []
    if rows and rows[0] != ["period", "price"]:
        raise InputError(
            f"{out} holds more than prices; replace it with --force, or keep it and give --prices to front or solve"
        )


@price_options
def import_rts_gmlc(
    path: Annotated[Path, typer.Argument(metavar="PATH", help="gen.csv, or a folder that holds it.")],
    out: CaseOut = None,
    pollutant: Annotated[str, typer.Option(metavar="NAME", help="CO2, SO2, NOx, CH4, N2O, CO, VOCs or Part.")] = "CO2",
    starts: Annotated[str, typer.Option(metavar="cold|hot-cold", help="Which start costs apply.")] = "cold",
    initial: Annotated[
        str, typer.Option(metavar="baseload|on|off", help="Which units are on at the start.")
    ] = "baseload",
    skip_unknown: Annotated[
        bool, typer.Option("--skip-unknown", help="Leave out units with no rate for the pollutant.")
    ] = False,
    force: Force = False,
    as_json: AsJson = False,
    *,
    prices: PriceRequest,
) -> None:
    """Make a case of the thermal units of RTS-GMLC."""
    from moo.files import importers

    imported = importers.import_rts_gmlc(
        path, pollutant=pollutant, starts=starts, initial=initial, skip_unknown=skip_unknown
    )
    _finish(imported, prices, out or Path("rts-gmlc-case"), force, as_json)


@price_options
def import_pypsa(
    path: Annotated[Path, typer.Argument(metavar="PATH", help="A folder written by export_to_csv_folder.")],
    out: CaseOut = None,
    all_generators: Annotated[
        bool, typer.Option("--all-generators", help="Also take those that are not committable.")
    ] = False,
    force: Force = False,
    as_json: AsJson = False,
    *,
    prices: PriceRequest,
) -> None:
    """Make a case of the dispatchable generators of a PyPSA network."""
    from moo.files import importers

    imported = importers.import_pypsa(path, all_generators=all_generators)
    _finish(imported, prices, out or Path(f"{path.resolve().name}-case"), force, as_json)


def _finish(imported: "Imported", prices: PriceRequest, out: Path, force: bool, as_json: bool) -> None:
    from moo.files.cases import require_no_case, save_case

    if not force:
        require_no_case(out)
    if prices.file:
        imported = replace(
            imported, assumed=tuple(text for text in imported.assumed if not text.startswith("the price is"))
        )
    case = prices.applied_to(imported.case)
    save_case(case, out)
    if as_json:
        size = {"units": len(case.units), "periods": len(case.market), "period_hours": case.settings.period_hours}
        print_json({"out": str(out), **size, "left_out": imported.left_out, "assumed": imported.assumed})
        return
    print(
        f"Wrote {out}: {len(case.units):,} units, {len(case.market):,} periods "
        f"of {60 * case.settings.period_hours:g} minutes."
    )
    for title, lines in (("Left out", imported.left_out), ("Assumed", imported.assumed)):
        if lines:
            print(f"{title}:", *(f"  - {line}" for line in lines), sep="\n")


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, help="Read a price export, the RTS-GMLC fleet or a PyPSA network.")
    group.command("prices")(import_prices)
    group.command("rts-gmlc")(import_rts_gmlc)
    group.command("pypsa")(import_pypsa)
    app.add_typer(group, name="import")
