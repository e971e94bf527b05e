"""`moo sweep`: what a fleet would earn and emit at other prices of carbon, fuel and power."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from moo.cli import options as shared
from moo.cli.output import print_json, say
from moo.cli.prices import PriceRequest, price_options
from moo.cli.progress import progress_bar
from moo.errors import InputError, MooError

if TYPE_CHECKING:
    from moo.study import PriceSweep

_CARBON = (
    "The carbon prices to try, per unit of emission. A number replaces the case's price in every period, and a signed "
    "percentage such as +20% changes it."
)
_FUEL = (
    "The prices to try for one fuel, as in gas=20,30 or gas=-20%,+20%. Without FUEL=, they apply to every fuel. May "
    "be repeated."
)
_POWER = (
    "The changes to try in the prices at which power is sold and bought. Contract and reserve prices do not change."
)


def register(app: typer.Typer) -> None:
    app.command("sweep")(sweep)


@price_options
def sweep(
    case_name: shared.CaseName,
    carbon_price: Annotated[str | None, typer.Option(metavar="0,50,100", help=_CARBON)] = None,
    fuel_price: Annotated[list[str] | None, typer.Option(metavar="FUEL=20,30", help=_FUEL)] = None,
    power_price: Annotated[str | None, typer.Option(metavar="-20%,0%,+20%", help=_POWER)] = None,
    gap: Annotated[float, typer.Option(metavar="G", help="The relative optimality gap of each solve.")] = 1e-4,
    time_limit: Annotated[float | None, typer.Option(metavar="SECONDS", help="The time limit of each solve.")] = None,
    overrides: shared.Overrides = None,
    out: shared.OutFolder = None,
    style: shared.Style = "ieee",
    force: shared.ForceFolder = False,
    no_figures: shared.NoFigures = False,
    as_json: shared.AsJson = False,
    *,
    prices: PriceRequest,
) -> None:
    """Find what the fleet would earn and emit at other carbon, fuel or power prices.

    The most profitable schedule is found for every combination of the prices that you give.
    """
    from moo.analysis.price_sensitivity import price_grid, solve_at_prices
    from moo.files.runs.run import inputs_of
    from moo.study import PriceSweep
    from moo.study.sweep_folder import keeping_sweep

    axes = _axes(carbon_price, fuel_price or [], power_price)
    grid = price_grid(axes)
    if not no_figures:
        from moo.plot.styles import style_named

        style_named(style)
    case = prices.open_case(case_name, overrides)
    inputs = inputs_of(case, {**axes, "gap": gap})
    name = f"{Path(case_name).resolve().stem[:40]}-sweep"
    result = PriceSweep((), ())
    with keeping_sweep(inputs, len(grid), out, name=name, force=force) as folder:
        try:
            with progress_bar("Solving") as show:
                for done, levels in enumerate(grid):
                    show("Solving", done, len(grid))
                    solution = solve_at_prices(case, levels, gap, time_limit)
                    result = PriceSweep((*result.prices, levels), (*result.solutions, solution))
                    folder.checkpoint(result)
            folder.keep(result)
            if not no_figures:
                folder.draw(result, style)
        except (KeyboardInterrupt, MooError) as stop:
            folder.keep(result)
            if folder.rows:
                say(f"{folder.path / 'sweep.csv'} holds {folder.rows} of the {len(grid)} rows.")
            if as_json and isinstance(stop, KeyboardInterrupt):
                print_json(_as_json(case.name, result, folder.path) | {"status": "interrupted"})
            raise
    if as_json:
        print_json(_as_json(case.name, result, folder.path))
    else:
        _print_sweep(result)
        print(f"\nSaved in {folder.path}: sweep.csv{'' if no_figures else ' and the figure'}.")


def _axes(carbon_price: str | None, fuel_prices: list[str], power_price: str | None) -> dict[str, list[float | str]]:
    axes = {} if carbon_price is None else {"carbon_price": _levels("--carbon-price", carbon_price)}
    for entry in fuel_prices:
        fuel, _, levels = entry.rpartition("=")
        if (key := f"fuel_price_{fuel.strip()}".removesuffix("_")) in axes:
            raise InputError(f"--fuel-price is given twice for {fuel.strip() or 'every fuel'}")
        axes[key] = _levels("--fuel-price", levels)
    if power_price is not None:
        axes["power_price"] = _levels("--power-price", power_price)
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


def _as_json(case_name: str, result: "PriceSweep", folder: Path) -> dict[str, Any]:
    from moo.files.runs.folder import plain
    from moo.study.sweep_table import sweep_table

    rows = sweep_table(result.prices, result.solutions).records() if result.solutions else []
    return {"case": case_name, "out": str(folder), "rows": plain(rows)}


def _print_sweep(result: "PriceSweep") -> None:
    from moo.case.wording import wording_of
    from moo.study.sweep_table import short_sweep_table

    case = result.solutions[0].case
    words = wording_of(case)
    print(f"{case.name}: the checked schedule with the {words.best} at each price\n")
    print(short_sweep_table(result.prices, result.solutions).to_text())
    gaps = result.columns["gap"]
    proof = "Not every row has a proven bound." if None in gaps else f"The worst proven gap is {max(gaps):.1e}."
    if any(status != "optimal" for status in result.columns["status"]):
        proof += " Some solves stopped before they reached --gap."
    if words.is_cost:
        print(f"\nCost includes fuel and carbon. {proof}")
    elif "power_price" in result.prices[0]:
        print(f"\nProfit is after fuel and carbon. {proof}")
    else:
        print(f"\nProfit is after fuel and carbon. Power prices are the same in every row. {proof}")
