"""`moo sweep`: what a fleet would earn and emit at other carbon and fuel prices."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from moo.cli import options as shared
from moo.cli.output import print_json, print_table
from moo.cli.prices import PriceRequest, price_options
from moo.cli.progress import progress_bar
from moo.cli.summary import amount
from moo.errors import InputError

if TYPE_CHECKING:
    from moo.study import PriceSweep

_CARBON = "Prices per unit of emission, in place of the case's own; or changes of it, such as -20%,+20%."
_FUEL = "The same for one fuel, or without FUEL= for every fuel. May be repeated."
_MANIFEST = "sweep.json"
_FIGURES = ("sweep.pdf", "sweep.png")


def register(app: typer.Typer) -> None:
    app.command("sweep")(sweep)


@price_options
def sweep(
    case_name: shared.CaseName,
    carbon_price: Annotated[str | None, typer.Option(metavar="0,50,100", help=_CARBON)] = None,
    fuel_price: Annotated[list[str] | None, typer.Option(metavar="FUEL=20,30", help=_FUEL)] = None,
    gap: Annotated[float, typer.Option(help="Prove each profit to this relative gap.")] = 1e-4,
    time_limit: Annotated[float | None, typer.Option(metavar="SECONDS", help="For each solve.")] = None,
    overrides: shared.Overrides = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="The folder.", show_default="under runs/")] = None,
    style: Annotated[str, typer.Option(help="Of the figure: ieee, elsevier or slides.")] = "ieee",
    force: shared.Force = False,
    no_figures: shared.NoFigures = False,
    as_json: shared.AsJson = False,
    *,
    prices: PriceRequest,
) -> None:
    """Find what the fleet would earn and emit at other carbon or fuel prices, as a table and a figure."""
    from moo.files.runs.claim import claim_folder
    from moo.files.runs.folder import plain
    from moo.files.runs.run import inputs_of
    from moo.study import sweep_prices

    axes = _axes(carbon_price, fuel_price or [])
    if not no_figures:
        from moo.plot.styles import style_named

        style_named(style)
    case = prices.open_case(case_name, overrides)
    inputs, name = inputs_of(case, {**axes, "gap": gap}), f"{Path(case_name).resolve().stem[:40]}-sweep"
    claim = claim_folder(out, name, _MANIFEST, inputs, size=1_000_000, resume=False, force=force)
    try:
        with progress_bar("Solving") as show:
            result = sweep_prices(
                case, axes, gap=gap, time_limit=time_limit, progress=lambda done, total: show("Solving", done, total)
            )
        _save(result, claim.folder, inputs, None if no_figures else style)
    except BaseException:
        claim.release()
        raise
    rows = [dict(zip(result.columns, row, strict=True)) for row in zip(*result.columns.values(), strict=True)]
    if as_json:
        print_json(plain({"case": case.name, "out": claim.folder, "rows": rows}))
    else:
        _print_sweep(result, rows)
        print(f"\nSaved in {claim.folder}: sweep.csv{'' if no_figures else ' and the figure'}.")


def _axes(carbon_price: str | None, fuel_prices: list[str]) -> dict[str, list[float | str]]:
    axes = {} if carbon_price is None else {"carbon_price": _levels("--carbon-price", carbon_price)}
    for entry in fuel_prices:
        fuel, _, levels = entry.rpartition("=")
        if (key := f"fuel_price_{fuel.strip()}".removesuffix("_")) in axes:
            raise InputError(f"--fuel-price is given twice for {fuel.strip() or 'every fuel'}")
        axes[key] = _levels("--fuel-price", levels)
    if not axes:
        raise InputError("give the prices to try, such as --carbon-price 0,50,100 or --fuel-price gas=-20%,+20%")
    return axes


def _levels(option: str, text: str) -> list[float | str]:
    try:
        return [part if part.endswith("%") else float(part) for part in map(str.strip, text.split(","))]
    except ValueError:
        raise InputError(
            f"{option} takes numbers, or changes such as +20%, with commas between them, not '{text}'"
        ) from None


def _save(result: "PriceSweep", folder: Path, inputs: dict[str, Any], style: str | None) -> None:
    from moo.files.runs.folder import folder_update, write_manifest
    from moo.files.write import write_csv

    with folder_update(folder, _FIGURES) as stage:
        write_csv(stage / "sweep.csv", result.columns)
        write_manifest(stage / _MANIFEST, {"complete": True, "inputs": inputs})
        if style is not None:
            from moo.plot import save_figure, styled_figure

            with styled_figure(style, width="double") as figure:
                result.plot(figure)
                save_figure(figure, stage / "sweep", {})


def _print_sweep(result: "PriceSweep", rows: list[dict[str, Any]]) -> None:
    from moo.analysis.input_prices import level_text, price_title
    from moo.case.wording import wording_of

    case, keys = result.solutions[0].case, list(result.prices[0])
    words, money, mass = wording_of(case), case.settings.currency, case.settings.emission_unit
    titles = {"profit": f"{words.noun} ({money})", "emission": f"emission ({mass})"}
    if any(result.columns["carbon_price_cost"]):
        titles["carbon_price_cost"] = f"carbon paid ({money})"
    fuels = {name: f"{name.removeprefix('energy_')} (MWh)" for name in result.columns if name.startswith("energy_")}
    is_whole = all(case.units.fuel)
    titles |= ({} if is_whole else {"energy": "generation (MWh)"}) | fuels

    def cell(name: str, value: float) -> str:
        return (
            f"{value:,.0f}" if name.startswith("energy") else amount(words.shown(value) if name == "profit" else value)
        )

    print(f"{case.name}: the checked schedule with the {words.best} at each price\n")
    print_table(
        [*(price_title(case, key, result.columns[key], lower=True) for key in keys), *titles.values()],
        [[*(level_text(row[key]) for key in keys), *(cell(name, row[name]) for name in titles)] for row in rows],
        text_columns=0,
    )
    gaps = result.columns["gap"]
    proof = "Not every row has a proven bound." if None in gaps else f"The worst proven gap is {max(gaps):.1e}."
    if any(status != "optimal" for status in result.columns["status"]):
        proof += " Some solves stopped before the gap asked for was reached."
    if words.is_cost:
        print(f"\nCost includes fuel and carbon. {proof}")
    else:
        print(f"\nProfit is after fuel and carbon. Power prices are the same in every row. {proof}")
