"""`moo solve`: one schedule."""

from pathlib import Path
from typing import Annotated, Any

import typer

from moo.cli import options as shared
from moo.cli.output import print_json, say
from moo.cli.prices import PriceRequest, price_options
from moo.cli.progress import KeepGoing, Verbose, progress_bar
from moo.cli.summary import further_figures, print_plan, print_solution
from moo.errors import InputError
from moo.methods import SOLVE_METHODS, methods_help

_OBJECTIVE = "Maximise profit, or minimise emission. A tie is decided by the other objective."
_CUT = (
    "Emit at least this many per cent less than the best-profit schedule, and report what that costs. It cannot be "
    "combined with an emission cap or price, another objective or a paper's method."
)
_EMISSION_PRICE = (
    "An internal carbon price: maximise profit - price x emission. The reported profit does not include this charge."
)
_OUT = "Save the schedule as .csv, or as a workbook with .xlsx. An existing file is replaced."
_HISTORY = "Save the convergence history of a paper's method as .csv."


def register(app: typer.Typer) -> None:
    app.command("solve")(solve)


@price_options
def solve(
    case_name: shared.CaseName,
    objective: Annotated[str, typer.Option(metavar="profit|emission", help=_OBJECTIVE)] = "profit",
    emission_cap: shared.EmissionCap = None,
    cut: Annotated[float | None, shared.cut_option(_CUT)] = None,
    emission_price: Annotated[float, shared.amount_option(text=_EMISSION_PRICE)] = 0.0,
    min_profit: shared.MinProfit = None,
    method: Annotated[str, typer.Option(metavar="NAME", help=methods_help(SOLVE_METHODS))] = "exact",
    gap: Annotated[float, typer.Option(metavar="G", help="The relative optimality gap to prove.")] = 1e-6,
    seed: shared.Seed = 0,
    time_limit: shared.TimeLimit = None,
    overrides: shared.Overrides = None,
    parameters: shared.Parameters = None,
    population: Annotated[int | None, typer.Option(metavar="N", help="Short for --param population=N.")] = None,
    generations: Annotated[int | None, typer.Option(metavar="N", help="Short for --param generations=N.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help=_OUT)] = None,
    history: Annotated[Path | None, typer.Option(metavar="FILE", help=_HISTORY)] = None,
    force: Annotated[bool, typer.Option("--force", help="Allow writing over one of the input files.")] = False,
    as_json: shared.AsJson = False,
    keep_going: KeepGoing = False,
    verbose: Verbose = False,
    *,
    prices: PriceRequest,
) -> None:
    """Find one schedule, with the most profit or the least emission."""
    from moo import front
    from moo.case.tables import CASE_FILES
    from moo.files.choice import save_choice
    from moo.files.inputs import note_input
    from moo.files.runs import columns_of
    from moo.files.runs.folder import plain
    from moo.files.write import write_csv
    from moo.front.single import CutSolution
    from moo.tables.changes import switches_table
    from moo.tables.cuts import single_cut_table
    from moo.tables.plans import plan_table

    case = prices.open_case(case_name, overrides)
    own = shared.method_parameters(parameters, front.solve, population=population, generations=generations)
    if history and method == "exact":
        raise InputError("--history needs one of the papers' methods; the exact method has no convergence to record")
    note_input(*(Path(case_name) / name for name in CASE_FILES))  # a new file of such a name would join the case
    _require_writable("--out", out, (".csv", ".xlsx"), force, size=12 * case.shape[0] * case.shape[1])
    _require_writable("--history", history, (".csv",), force, size=0)

    with progress_bar("Solving", verbose) as show:
        solution = front.solve(
            case,
            objective=objective,
            emission_cap=emission_cap,
            cut=cut,
            emission_price=emission_price,
            min_profit=min_profit,
            method=method,
            gap=gap,
            seed=seed,
            time_limit=time_limit,
            keep_going=keep_going,
            progress=lambda reached: show("Solving", 0, 0, reached),
            **own,
        )
    if solution.status == "time_limit" and time_limit is None:
        say("The gap stopped improving before it reached --gap; add --keep-going or a --time-limit to search longer.")
    if out:
        with progress_bar("Writing") as show:
            save_choice(None, solution, out, show)
    if history:
        write_csv(history, columns_of(solution.history))
    if as_json:
        names = ("status", "profit", "emission", "bound", "gap")
        figures: dict[str, Any] = {name: getattr(solution, name) for name in names}
        figures |= further_figures(solution.accounts, solution.multipliers)
        if isinstance(solution, CutSolution):
            figures |= single_cut_table(solution).records()[0]
        if prices.cuts_window:
            figures["plan"] = plan_table(solution.schedule).records()
            figures["starts_and_stops"] = plain(switches_table(solution).records())
        print_json({"case": case.name, "method": method, **figures, "out": out and str(out)})
    else:
        print_solution(solution, objective, emission_price)
        if prices.cuts_window:
            print_plan(solution)
        print(f"\nSaved in {out}." if out else "\nAdd --out schedule.csv to save the schedule.")


def _require_writable(option: str, path: Path | None, suffixes: tuple[str, ...], force: bool, size: int) -> None:
    """Find out before the solve, not after it."""
    from moo.files.inputs import allow_replacing, require_not_input
    from moo.files.runs.folder import file_errors, require_room

    if path is None:
        return
    with file_errors("write", path):
        if path.suffix.lower() not in suffixes or path.is_dir():
            raise InputError(f"{option} takes a file that ends in {' or '.join(suffixes)}, not '{path}'")
    if force:
        allow_replacing(path)
    require_not_input(path, advice=f"choose another {option}, or overwrite it with --force")
    require_room(path.parent, size)
