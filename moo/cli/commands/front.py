"""`moo front`: the main job."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from moo.cli import options as shared
from moo.cli.output import print_json, say
from moo.cli.points import cuts_in
from moo.cli.prices import PriceRequest, price_options
from moo.cli.progress import KeepGoing, Verbose, progress_bar
from moo.cli.signals import stop_if_signalled
from moo.cli.summary import further_figures, print_front
from moo.errors import InputError
from moo.methods import ALGORITHMS, FRONT_METHODS, method_named, methods_help, names_a_function

if TYPE_CHECKING:
    from moo.case import Case
    from moo.files.runs.keeper import RunKeeper
    from moo.front import Front, Progress

_METHODS = (
    "auto spreads its points evenly along the front, weighted uses weighted sums, epsilon uses evenly spaced emission "
    "caps, and hybrid combines those two. These four prove their points. You may also name your own module:function "
    "that returns a pymoo algorithm; naming a module runs its code."
)
_CUTS = (
    "Put a point at each of these emission cuts, and prove its cost to within 1 %. A cut is in per cent of the "
    "emission of the best-profit schedule."
)
_GAP = "The optimality gap to which each point is proven, as a share of the front's range of profit."
_EVALUATIONS = "The most schedules to evaluate for the whole front. It takes the place of --generations."
_CERTIFY = "Prove an upper bound on profit for each point, which shows how far it is from the optimum."
_SEED_FROM = "With --method nsga2, put the points of this earlier run into the first population."
_ALGORITHM = f"The algorithm that --method nsga2 runs: {', '.join(ALGORITHMS)}. Default: nsga2."
_STAGES = {"ends": "Finding the two ends", "shape": "Estimating the shape of the front", "points": "Proving the points"}


def _evolution(*names: str, text: str, metavar: str | None = "N") -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel="NSGA-II and the papers' methods")


def register(app: typer.Typer) -> None:
    app.command("front")(front)


@price_options
def front(
    case_name: shared.CaseName,
    method: Annotated[str, typer.Option(metavar="NAME", help=f"{methods_help(FRONT_METHODS)} {_METHODS}")] = "auto",
    points: Annotated[int, typer.Option(metavar="N", help="The largest number of points on the front.")] = 50,
    cuts: Annotated[str | None, typer.Option(metavar="10,20,30", help=_CUTS)] = None,
    gap: Annotated[float, typer.Option(metavar="G", help=_GAP)] = 1e-3,
    emission_cap: shared.EmissionCap = None,
    min_profit: shared.MinProfit = None,
    seed: shared.Seed = 0,
    time_limit: shared.TimeLimit = None,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", help="Use at most this many cores.", show_default="all")
    ] = None,
    overrides: shared.Overrides = None,
    parameters: shared.Parameters = None,
    population: Annotated[int | None, _evolution(text="The number of individuals in a generation.")] = None,
    generations: Annotated[int | None, _evolution(text="The number of generations.")] = None,
    evaluations: Annotated[int | None, _evolution(text=_EVALUATIONS)] = None,
    algorithm: Annotated[str | None, _evolution(text=_ALGORITHM, metavar="NAME")] = None,
    certify: Annotated[bool, _evolution("--certify", text=_CERTIFY, metavar=None)] = False,
    seed_from: Annotated[Path | None, _evolution(text=_SEED_FROM, metavar="RUN")] = None,
    out: Annotated[Path | None, typer.Option(metavar="RUN", help="The run folder.", show_default="under runs/")] = None,
    resume: shared.Resume = False,
    force: shared.ForceFolder = False,
    no_figures: shared.NoFigures = False,
    as_json: shared.AsJson = False,
    keep_going: KeepGoing = False,
    verbose: Verbose = False,
    *,
    prices: PriceRequest,
) -> None:
    """Trace the profit-emission front, find the best compromise, and write a run folder.

    The command prints the points of best profit (BPC), best compromise (BCC) and best emission (BEC), and what each cut
    in emission costs. --emission-cap and --min-profit narrow the front, and these points move with it.
    """
    from moo.files.runs import load_front
    from moo.files.runs.keeper import keeping_run
    from moo.files.runs.run import LIMIT_USE
    from moo.front import trace_front
    from moo.front.cuts import checked_cuts
    from moo.tables.limit_results import has_limits

    if not names_a_function(method):
        method_named(method, FRONT_METHODS)
    case = prices.open_case(case_name, overrides)
    if (case.settings.allowance or 0) < 0:
        raise InputError(
            "the earlier periods used more than the allowance, and a run folder cannot store a negative one; "
            "plan this window with `moo solve`"
        )
    asked = {"method": method, "points": points, "gap": gap, "emission_cap": emission_cap, "min_profit": min_profit}
    asked |= {"seed": seed, "time_limit": time_limit, "jobs": jobs, "keep_going": keep_going}
    if cuts is not None:
        asked["cuts"] = checked_cuts(cuts_in(cuts), method, points)
    asked |= shared.method_parameters(
        parameters,
        trace_front,
        population=population,
        generations=generations,
        evaluations=evaluations,
        algorithm=algorithm,
        certify=certify or None,
        seed_from=seed_from and load_front(seed_from),
    )
    name = Path(case_name).resolve().stem[:40] + ("" if method == "auto" else f"-{method.rpartition(':')[2]}")
    if names_a_function(method):
        from moo.evolve.named_algorithm import with_algorithm_built

        asked = with_algorithm_built(asked, Path())
    with keeping_run(case, asked, out, name=name, resume=resume, force=force) as keeper:
        try:
            result = _trace(case, asked, keeper, verbose)
            saved = keeper.keep(result)
            if saved and not no_figures:
                stop_if_signalled()
                _draw(result, keeper.folder)
        except KeyboardInterrupt:
            _keep_what_was_found(keeper, as_json)
            raise

    if as_json:
        print_json(_summary(result) | {"out": str(keeper.folder) if saved else None})
    else:
        print_front(result)
        if saved:
            tables = f"front.csv, {LIMIT_USE}" if has_limits(case) else "front.csv"
            print(f"\nSaved in {keeper.folder}: {tables}, compromise.csv{'' if no_figures else ' and the figures'}.")
    if saved and not result.complete:
        if names_a_function(method):
            say("The run was cut short. A run of your own algorithm cannot be resumed.")
        elif time_limit is None:
            say("The gap stopped improving before it reached --gap; add --resume --keep-going to continue.")
        else:
            say("The time limit cut the run short; add --resume to continue.")


def _summary(result: "Front") -> dict[str, Any]:
    """The head of run.json, with the pollutants, limits and stores of its three points."""
    from moo.files.runs import summary_of

    summary = summary_of(result)
    for role in ("best_profit", "compromise", "best_emission"):
        point = result.points[summary[role]["point"] - 1]
        summary[role] |= further_figures(point.accounts, point.multipliers)
    return summary


def _trace(case: "Case", asked: dict[str, Any], keeper: "RunKeeper", verbose: bool) -> "Front":
    from moo.front import trace_front

    if keeper.front is not None and keeper.front.complete:
        say(f"{keeper.folder} is complete already.")
        return keeper.front
    with progress_bar("Starting", verbose) as show:

        def report(progress: "Progress") -> None:
            keeper.watch(progress)
            show(_STAGES.get(progress.stage, progress.stage.capitalize()), progress.done, progress.total, progress.gap)

        return trace_front(case, resume=keeper.front, progress=report, **asked)


def _draw(result: "Front", folder: Path) -> None:
    from moo.files.runs import MANIFEST
    from moo.files.runs.update import drawings_update
    from moo.plot import save_run_figures

    with drawings_update(folder / MANIFEST) as stage:
        save_run_figures(result, stage)


def _keep_what_was_found(keeper: "RunKeeper", as_json: bool) -> None:
    """Save after an interrupt. Further signals wait, because one is being handled."""
    from moo.files.runs import summary_of

    found = keeper.snapshot()
    summary: dict[str, Any]
    if found is None:
        say("Interrupted before the first point.")
        summary = {"points": 0, "gap": None, "complete": False}
    else:
        if keeper.keep(found):
            held = "the complete front" if found.complete else f"the {len(found)} points so far"
            advice = "" if names_a_function(found.options.get("method")) else "; add --resume to continue"
            say(f"Interrupted. {keeper.folder} holds {held}{advice}.")
        summary = summary_of(found) | {"out": str(keeper.folder)}
    if as_json:
        print_json(summary | {"status": "interrupted"})
