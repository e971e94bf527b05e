"""`moo backtest`: what policies would have earned and emitted, run day by day on forecasts."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from moo.cli import options as shared
from moo.cli.output import print_json
from moo.cli.prices import PriceRequest, price_options
from moo.cli.progress import progress_bar
from moo.errors import InputError

if TYPE_CHECKING:
    from moo.operation import Backtest

_FORECAST = (
    "The expected spot prices: a table with the columns period, price and optionally issued, a market export, or the "
    "name of a bundled case that has a forecast."
)
_STEP = "How many hours of each plan are run before the next one is made."
_EMISSION_PRICE = (
    "Plan every window at this internal carbon price. Each value is one policy. Without any policy, the price is 0."
)
_RULE = (
    "Trace a front for every window, and choose from it by this rule: gradient, fuzzy, topsis, ideal, or with a value "
    "as in gradient=60 and profit-loss=5%. Each rule is one policy."
)
_CUT = (
    "Adjust the carbon price from window to window, so that total emission ends this many per cent below that at a "
    "price of 0. Each value is one policy."
)
_SETTLEMENT = (
    "What stays as planned when the true prices arrive: each unit's output, or only which units are on. With "
    "commitment, output follows the true prices."
)
_METHOD = "The method that plans the windows: any method of `moo solve` or `moo front`."
_TIME_LIMIT = "The time limit of each solve of a window. The solves with perfect foresight have none."
_RESUME = (
    "Refuse to start again if the inputs have changed. With the same inputs, a backtest continues even without this "
    "option."
)
_FORCE = "Start again, whatever results the folder holds. Files that moo did not write are kept."


def _policies(text: str, metavar: str) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Policies")


def register(app: typer.Typer) -> None:
    app.command("backtest")(backtest)


@price_options
def backtest(
    case_name: shared.CaseName,
    forecast: Annotated[Path | None, typer.Option(metavar="FILE", help=_FORECAST, show_default="true prices")] = None,
    horizon: Annotated[float, typer.Option(metavar="HOURS", help="How far ahead each window is planned.")] = 48,
    step: Annotated[float | None, typer.Option(metavar="HOURS", help=_STEP, show_default="24")] = None,
    emission_price: Annotated[list[str] | None, _policies(_EMISSION_PRICE, "0,10")] = None,
    rule: Annotated[list[str] | None, _policies(_RULE, "NAME")] = None,
    cut: Annotated[list[str] | None, _policies(_CUT, "10,30")] = None,
    settlement: Annotated[str, typer.Option(metavar="output|commitment", help=_SETTLEMENT)] = "output",
    method: Annotated[str, typer.Option(metavar="NAME", help=_METHOD)] = "exact",
    gap: Annotated[float, typer.Option(metavar="G", help="The relative optimality gap of each solve.")] = 1e-4,
    seed: shared.Seed = 0,
    time_limit: Annotated[float | None, typer.Option(metavar="SECONDS", help=_TIME_LIMIT)] = None,
    overrides: shared.Overrides = None,
    parameters: shared.Parameters = None,
    out: shared.OutFolder = None,
    style: shared.Style = "ieee",
    resume: Annotated[bool, typer.Option("--resume", help=_RESUME)] = False,
    force: Annotated[bool, typer.Option("--force", help=_FORCE)] = False,
    no_figures: shared.NoFigures = False,
    as_json: shared.AsJson = False,
    *,
    prices: PriceRequest,
) -> None:
    """Find out what planning day by day on a price forecast would have earned and emitted.

    Each window of --horizon hours is planned on the forecast, and its first --step hours are run and paid at the true
    prices. Each policy is compared with perfect foresight: the best schedule with all prices known.
    """
    from moo import operation
    from moo.files.forecasts import forecast_of
    from moo.operation.backtesting import Kept, policies_of, rolling_of, run_backtest
    from moo.options import Options

    policies = policies_of(_numbers("--emission-price", emission_price), _parts(rule), _numbers("--cut", cut))
    # Without --prices, the options that choose from an export are meant for the forecast.
    for_forecast = prices.export_choices if forecast is not None and prices.file is None else {}
    own_choices = {name: value for name, value in prices.choices.items() if name not in for_forecast}
    case = replace(prices, choices=own_choices).open_case(case_name, overrides)
    expected = None if forecast is None else forecast_of(case, forecast, for_forecast)
    own = shared.method_parameters(parameters, operation.backtest)
    options = Options(method=method, parameters=own, seed=seed, gap=gap, time_limit=time_limit)
    rolling = rolling_of(case, expected, horizon, step, settlement, options)
    kept = Kept(out, f"{Path(case_name).resolve().stem[:40]}-backtest", resume, force, None if no_figures else style)
    try:
        with progress_bar("Starting") as show:
            result = run_backtest(rolling, policies, kept, show)
    except KeyboardInterrupt:
        if as_json:
            print_json({"case": case.name, "complete": False, "status": "interrupted"})
        raise
    if as_json:
        print_json(_as_json(result))
    else:
        _print_backtest(result, no_figures)


def _parts(entries: list[str] | None) -> list[str]:
    return [part.strip() for entry in entries or () for part in entry.split(",")]


def _numbers(option: str, entries: list[str] | None) -> list[float]:
    try:
        return [float(part.removesuffix("%") if option == "--cut" else part) for part in _parts(entries)]
    except ValueError:
        given = ",".join(entries or ())
        raise InputError(f"{option} takes numbers with commas between them, such as 10,20, not '{given}'") from None


def _as_json(result: "Backtest") -> dict[str, Any]:
    from moo.operation.folder import FORESIGHT, SCHEDULE
    from moo.operation.result import policies_table

    folder = Path(result.folder or "")
    policies = [
        row | {"run": str(folder / row["policy"]), "schedule": str(folder / row["policy"] / SCHEDULE)}
        for row in policies_table(result).records()
    ]
    return {
        "case": result.case.name,
        "complete": True,
        "windows": len(result.firsts),
        "policies": policies,
        "foresight": str(folder / FORESIGHT),
        "notes": result.notes,
        "out": str(folder),
    }


def _print_backtest(result: "Backtest", no_figures: bool) -> None:
    from moo.amounts import counted
    from moo.cli.summary import print_notes
    from moo.operation.folder import FORESIGHT
    from moo.operation.result import brief_policies_table

    print(f"{result.case.name}: {counted(len(result.firsts), 'window')}, joined and checked on the whole case\n")
    print(replace(brief_policies_table(result), notes=()).to_text())
    print_notes(result.notes)
    runs = ", ".join([*(policy.name for policy in result.policies), FORESIGHT])
    figure = "" if no_figures else " the figure,"
    print(f"\nSaved in {result.folder}: policies.csv, days.csv,{figure} and the run folders {runs}.")
