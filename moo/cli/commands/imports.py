"""`moo import`: prices and fleets from other people's formats."""

import os
from dataclasses import replace
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Annotated, Any

import typer

from moo.cli.options import AsJson, Force
from moo.cli.output import print_json
from moo.cli.prices import PriceRequest, price_options
from moo.errors import InputError
from moo.files.inputs import allow_replacing, note_input, require_not_input

if TYPE_CHECKING:
    from moo.case import Case
    from moo.files.importers import Imported

_CASE_OUT = "The case folder to write, or a workbook ending in .xlsx. Default: NAME-case."
_EXPORT = "The export: a CSV file, a workbook, JSON, ENTSO-E XML, or a zip archive or a folder of these."
_MARKET_OUT = (
    "The CSV file to write, or a case folder in which to write market.csv. With --into, write the result here and "
    "leave the original unchanged."
)
_INTO = "Add the series as a column to this existing market table or case. Needs --as."
_AS = "The heading of the column that --into adds, such as fuel_price_gas or carbon_price."
_LONGEST_GAP = (
    "With --into, the longest gap in the series over which the last value is carried forward. Default: 7 days for a "
    "price, and none for other columns."
)
_FORCE_PRICES = "Replace a file that holds more than prices or, with --into, a column that already has values."
_POLLUTANT = "The pollutant that counts as emission: CO2, SO2, NOx, CH4, N2O, CO, VOCs or Part."
_STARTS = "Which kinds of start have their own cost. With cold, every start is cold. hot-warm-cold implies --fuel."
_INITIAL = "Which units are on before the first period: coal and nuclear (baseload), all, or none."
_SKIP_UNKNOWN = "Leave out units that have no emission rate for the pollutant. Otherwise they are an error."
_FUEL = "Keep each unit's fuel and heat rate, so that the market table can give fuel prices per MMBtu."
_RENEWABLES = (
    "Add wind, solar and hydro with their day-ahead profiles. --prices must then be for the profiles' dates. Implies "
    "--fuel."
)
_APPROXIMATE = "Approximate what a case cannot express, and list it, instead of refusing the network."

CaseOut = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR", help=_CASE_OUT),
]


@price_options
def import_prices(
    context: typer.Context,
    export: Annotated[Path, typer.Argument(metavar="FILE", help=_EXPORT)],
    out: Annotated[Path, typer.Option(metavar="FILE", help=_MARKET_OUT)] = Path("market.csv"),
    into: Annotated[Path | None, typer.Option(metavar="MARKET", help=_INTO)] = None,
    heading: Annotated[str | None, typer.Option("--as", metavar="COLUMN", help=_AS)] = None,
    longest_gap: Annotated[
        float | None,
        typer.Option(metavar="DAYS", help=_LONGEST_GAP),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help=_FORCE_PRICES)] = False,
    as_json: AsJson = False,
    *,
    prices: PriceRequest,
) -> None:
    """Turn a market operator's export into market.csv, or add a series such as gas quotes to a market."""
    if (into, heading, longest_gap) != (None, None, None):
        if into is None or heading is None:
            raise InputError("to add a series to a market, give both --into MARKET and --as COLUMN")
        source = context.get_parameter_source("out")
        copy = None if source is None or source.name == "DEFAULT" else out
        note_input(export)
        if copy is not None and copy.resolve() != into.resolve():
            require_not_input(copy)
        allow_replacing(into)  # it is read in order to be changed
        _add(prices, into, heading, as_json, out=copy, longest_gap=longest_gap, replace=force)
        return
    out = out / "market.csv" if os.path.isdir(out) else out
    if out.suffix.lower() == ".xlsx":
        raise InputError(f"{out}: prices are written as CSV; for a case in a workbook, give --prices to front or solve")
    series = prices.read()
    assert series is not None
    require_not_input(out)
    allow_replacing(out)  # it is read next, only to keep its constant prices
    kept = _constant_prices(out) if os.path.isfile(out) and not force else {}
    from moo.files.write import write_csv

    constants = {heading: [cell] * len(series) for heading, cell in kept.items()}
    write_csv(out, {"period": series.periods, "price": series.price, **constants})
    price, hours = series.price, series.period_hours
    negative = int((price < 0).sum())
    found = {"out": str(out), "series": series.name, "periods": len(series), "period_hours": hours}
    found |= {"first": series.periods[0], "last": series.periods[-1], "currency": series.currency}
    found |= {"mean": price.mean(), "min": price.min(), "max": price.max(), "negative": negative, "kept": list(kept)}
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
    if kept:
        print(f"Kept in every period: {', '.join(f'{heading} {cell}' for heading, cell in kept.items())}.")
    if hours != 1 and series.periods[0] == "1":
        print("The periods have no times: set period_hours in case.toml unless they last an hour.")


def _add(prices: PriceRequest, into: Path, heading: str, as_json: bool, **options: Any) -> None:
    from moo.files.prices import add_series

    assert prices.file is not None
    added = add_series(prices.file, into, heading.strip(), **prices.choices, **options)
    values = added.values
    found = {"out": str(added.path), "column": added.heading, "series": added.series, "periods": len(values)}
    if as_json:
        print_json(found | {"mean": fmean(values), "min": min(values), "max": max(values)})
        return
    print(f"Wrote '{added.heading}' into {added.path}: {len(values):,} periods, from '{added.series}'.")
    print(f"Mean {fmean(values):,.2f}, from {min(values):,.2f} to {max(values):,.2f}.")


def _constant_prices(out: Path) -> dict[str, str]:
    """Return the constant fuel and carbon prices of an existing market table. Refuse one with any other column."""
    from moo.case.fuel_prices import fuel_of
    from moo.files.table.measures import split_measure
    from moo.files.table.sources import read_grids

    try:
        grid = read_grids(out)[0]
        header, *rows = [row for row in grid.rows if not row[0].startswith("#")] or [["period", "price"]]
    except InputError:
        header, rows = ["unreadable"] if os.path.getsize(out) else ["period", "price"], []
    others = {heading: {"".join(row[at : at + 1]) for row in rows} for at, heading in enumerate(header) if at > 1}
    names = [split_measure(heading)[0] for heading in others]
    if (
        header[:2] != ["period", "price"]
        or any(name != "carbon_price" and fuel_of(name) is None for name in names)
        or any(len(cells) != 1 or grid.separator != "," for cells in others.values())
    ):
        raise InputError(
            f"{out} holds more than prices; replace it with --force, or keep it and give --prices to front or solve"
        )
    return {heading: cells.pop() for heading, cells in others.items()}


@price_options
def import_rts_gmlc(
    path: Annotated[
        Path, typer.Argument(metavar="PATH", help="The file gen.csv of RTS-GMLC, or a folder that holds it.")
    ],
    out: CaseOut = None,
    pollutant: Annotated[str, typer.Option(metavar="NAME", help=_POLLUTANT)] = "CO2",
    starts: Annotated[str, typer.Option(metavar="cold|hot-cold|hot-warm-cold", help=_STARTS)] = "cold",
    initial: Annotated[str, typer.Option(metavar="baseload|on|off", help=_INITIAL)] = "baseload",
    skip_unknown: Annotated[bool, typer.Option("--skip-unknown", help=_SKIP_UNKNOWN)] = False,
    fuel: Annotated[bool, typer.Option("--fuel", help=_FUEL)] = False,
    nox_so2: Annotated[
        bool, typer.Option("--nox-so2", help="Add NOx and SO2 as further pollutants, in kg. Implies --fuel.")
    ] = False,
    storage: Annotated[bool, typer.Option("--storage", help="Add the storage unit from storage.csv.")] = False,
    renewables: Annotated[bool, typer.Option("--renewables", help=_RENEWABLES)] = False,
    force: Force = False,
    as_json: AsJson = False,
    *,
    prices: PriceRequest,
) -> None:
    """Make a case from the thermal units of RTS-GMLC."""
    from moo.files import importers

    imported = importers.import_rts_gmlc(
        path,
        pollutant=pollutant,
        starts=starts,
        initial=initial,
        skip_unknown=skip_unknown,
        fuel=fuel,
        nox_so2=nox_so2,
        storage=storage,
        renewables=renewables,
    )
    _finish(imported, prices, out or Path("rts-gmlc-case"), force, as_json, keeps_dates=renewables)


@price_options
def import_pypsa(
    path: Annotated[Path, typer.Argument(metavar="PATH", help="A folder written by PyPSA's export_to_csv_folder.")],
    out: CaseOut = None,
    all_generators: Annotated[
        bool, typer.Option("--all-generators", help="Also import the generators that are not committable.")
    ] = False,
    approximate: Annotated[bool, typer.Option("--approximate", help=_APPROXIMATE)] = False,
    force: Force = False,
    as_json: AsJson = False,
    *,
    prices: PriceRequest,
) -> None:
    """Make a case from the dispatchable generators and the storage units of a PyPSA network."""
    from moo.files import importers

    imported = importers.import_pypsa(path, all_generators=all_generators, approximate=approximate)
    _finish(imported, prices, out or Path(f"{path.resolve().name}-case"), force, as_json)


def _finish(
    imported: "Imported", prices: PriceRequest, out: Path, force: bool, as_json: bool, *, keeps_dates: bool = False
) -> None:
    """`keeps_dates` says that the case has the weather of its dates, which prices of other dates must not move."""
    from moo.case.tables import CASE_FILES
    from moo.files.cases import require_no_case, save_case
    from moo.tables.stores import fleet_size

    if not force:
        require_no_case(out)
    if prices.file:
        imported = replace(
            imported, assumed=tuple(text for text in imported.assumed if not text.startswith("the price is"))
        )
    case = prices.applied_to(imported.case)
    if keeps_dates and prices.file:
        _require_covered(case, imported.case, prices.file)
    require_not_input(out, *(out / name for name in CASE_FILES))
    save_case(case, out)
    if as_json:
        size = {
            "units": len(case.units),
            "stores": len(case.stores),
            "periods": len(case.market),
            "period_hours": case.settings.period_hours,
        }
        print_json({"out": str(out), **size, "left_out": imported.left_out, "assumed": imported.assumed})
        return
    print(
        f"Wrote {out}: {fleet_size(case)}, {len(case.market):,} periods of {60 * case.settings.period_hours:g} minutes."
    )
    for title, lines in (("Left out", imported.left_out), ("Assumed", imported.assumed)):
        if lines:
            print(f"{title}:", *(f"  - {line}" for line in lines), sep="\n")


def _require_covered(priced: "Case", imported: "Case", export: Path) -> None:
    first, last = imported.market.periods[0], imported.market.periods[-1]
    begins, ends = (priced.market.periods[at].replace("T", " ") for at in (0, -1))
    # The profiles are hourly, so their last hour covers any period that begins within it.
    if priced.calendar.months is None or begins < first or ends[:13] > last[:13]:
        raise InputError(
            f"{export}: wind, sun and hydro have profiles from {first} to {last}; give prices of those dates"
        )


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, help="Read a price export, the RTS-GMLC fleet or a PyPSA network.")
    group.command("prices")(import_prices)
    group.command("rts-gmlc")(import_rts_gmlc)
    group.command("pypsa")(import_pypsa)
    app.add_typer(group, name="import")
