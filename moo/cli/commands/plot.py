"""`moo plot`: publication figures of one or several runs."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from moo.cli import options as shared
from moo.cli.output import print_json
from moo.cli.points import PointName, names_a_point, numbers_in, point_of
from moo.errors import InfeasibleError, InputError

if TYPE_CHECKING:
    from moo.front import Front
    from moo.schedule import Solution

_AGAINST = "Set beside the point: another point, a schedule file, or another run (its best-profit schedule)."
_PUBLISHED = "Results to mark: a table of label, profit, emission and settings, or a bundled case's name."
_START = "Figures by period begin here: a period number, a date, or a time such as '2025-03-03 06:00'."
_END = "They end here. A period or a date is included."
_WIDTH = "single or double column; for elsevier also middle. By default, what suits each figure."


def register(app: typer.Typer) -> None:
    app.command("plot")(plot)


def plot(
    runs: Annotated[list[Path], typer.Argument(metavar="RUN...", help="Run folders; several are overlaid.")],
    style: Annotated[str, typer.Option(help="ieee, elsevier or slides.")] = "ieee",
    formats: Annotated[
        list[str] | None, typer.Option("--format", help="pdf, svg, eps, png; several with commas. Default: pdf,png.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="By default the first RUN/figures.")] = None,
    width: Annotated[str | None, typer.Option(help=_WIDTH)] = None,
    only: Annotated[list[str] | None, typer.Option(metavar="NAME", help="Only these, such as front,dispatch.")] = None,
    point: PointName = None,
    against: Annotated[str | None, typer.Option(metavar="K|FILE|RUN", help=_AGAINST)] = None,
    labels: Annotated[list[str] | None, typer.Option("--label", help="A run's name in legends; one for each.")] = None,
    published: Annotated[Path | None, typer.Option(metavar="FILE|CASE", help=_PUBLISHED)] = None,
    zoom: Annotated[str, typer.Option(metavar="E1,E2,P1,P2", help="The inset's window; or auto, or off.")] = "auto",
    stack: Annotated[
        str | None, typer.Option(metavar="fuel|unit", help="The layers of the dispatch. Default: fuel, if named.")
    ] = None,
    start: Annotated[str | None, typer.Option(metavar="WHEN", help=_START)] = None,
    end: Annotated[str | None, typer.Option(metavar="WHEN", help=_END)] = None,
    as_json: shared.AsJson = False,
) -> None:
    """Draw the front, the cost of cutting emission, and one point's schedule (by default the compromise)."""
    from moo.case.wording import wording_of
    from moo.files import load_front, load_published
    from moo.files.inputs import require_not_input
    from moo.files.runs.ownership import record_drawings
    from moo.plot.gallery import FIGURES, save_figures
    from moo.plot.saving import numbers_path
    from moo.plot.series import distinct, point_name, spelt_out
    from moo.plot.timeline import timeline_of

    if labels and len(labels) != len(runs):
        raise InputError(f"give one --label for each run: there are {len(labels)} for {len(runs)}")
    fronts = [load_front(run) for run in runs]
    names = distinct(labels or [run.resolve().name for run in runs])
    chosen = point_of(fronts[0], point or "BCC")
    folder = out or runs[0] / "figures"
    wanted = only and [name.strip() for entry in only for name in entry.split(",")]
    other = None if against is None else _other_schedule(fronts[0], against)
    marks = load_published(fronts[0].case, published) if published else None
    require_not_input(*(numbers_path(folder / name) for name in wanted or FIGURES))
    files = save_figures(
        dict(zip(names, fronts, strict=True)) if labels or len(runs) > 1 else fronts[0],
        folder,
        style=style,
        width=width,
        formats=formats or ("pdf", "png"),
        only=wanted,
        point=chosen,
        against=other,
        published=marks,
        zoom=zoom == "auto" if zoom in ("auto", "off") else numbers_in("--zoom", zoom, 4),
        stack=stack,
        start=start,
        end=end,
    )
    if folder.resolve() == (runs[0] / "figures").resolve():
        record_drawings(runs[0], [runs[0] / "figures" / file.name for file in files])
    if as_json:
        print_json({"out": str(folder), "point": chosen.point, "files": [str(file) for file in files]})
        return
    shown = spelt_out(point_name(fronts[0], chosen), wording_of(chosen.case))
    shown = _policy_of(fronts[0]) or shown
    print(f"Saved in {folder}. Schedule figures show: {shown}.")
    if start or end:
        periods = fronts[0].case.market.periods
        window = timeline_of(fronts[0].case, start, end).window
        print(f"Figures by period run from {periods[window[0]]} to {periods[window[-1]]}; totals are the horizon's.")
    for stem in dict.fromkeys(file.stem for file in files):
        print(f"  {stem:<20}{' '.join(file.suffix for file in files if file.stem == stem)}")


def _policy_of(front: "Front") -> str | None:
    """Return what a backtest's run holds, in words; None for any other run."""
    from moo.front.front import BACKTEST

    return f"the backtest with the {front.options.get('policy')}" if front.engine == BACKTEST else None


def _other_schedule(front: "Front", name: str) -> dict[str, "Solution"]:
    from moo.files import load_front, load_schedule
    from moo.plot.series import point_name
    from moo.schedule import accept

    path = Path(name)
    if names_a_point(name):
        return {point_name(front, other := point_of(front, name)): other}
    if path.is_dir():
        run = load_front(path)
        return {path.resolve().name if _policy_of(run) else f"BPC of {path.resolve().name}": run.best_profit}
    try:
        return {path.stem: accept(front.case, load_schedule(front.case, path))}
    except InfeasibleError as error:
        raise InfeasibleError(f"{path} breaks a rule of this run's case: {error}") from error
