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

_FORMAT = "The file formats, with commas between them: pdf, svg, eps or png. Default: pdf,png."
_OUT = "The folder for the figures. Files of the same name are replaced. Default: figures/ in the first run."
_WIDTH = "The width, in journal columns. Only elsevier has middle. By default each figure gets the width that suits it."
_ONLY = "Draw only these figures, such as front,dispatch. By default, all that apply to the case are drawn."
_AGAINST = (
    "What the figure `comparison` shows beside the point: another point, a schedule file that passes the checker, or "
    "the best-profit schedule of another run. Default: BPC."
)
_LABEL = "The name of a run in legends. Give it once for each run. Default: the folder's name."
_PUBLISHED = (
    "Mark published results on the front. Give a table with the columns label, profit, emission and settings, or the "
    "name of a bundled case."
)
_ZOOM = (
    "The range of emission (E1 to E2) and of profit (P1 to P2) that an inset enlarges. auto enlarges where marks "
    "crowd, and off draws no inset."
)
_STACK = "Stack the dispatch by fuel or by unit. Default: by fuel, if the units name theirs."
_START = "Begin the figures over time at this period number, date or time, such as '2025-03-03 06:00'."
_END = "End the figures over time with this period or date, or at this time."


def register(app: typer.Typer) -> None:
    app.command("plot")(plot)


def plot(
    runs: Annotated[list[Path], typer.Argument(metavar="RUN...", help="One run folder, or several to overlay.")],
    style: shared.Style = "ieee",
    formats: Annotated[list[str] | None, typer.Option("--format", metavar="NAME", help=_FORMAT)] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help=_OUT)] = None,
    width: Annotated[str | None, typer.Option(metavar="single|middle|double", help=_WIDTH)] = None,
    only: Annotated[list[str] | None, typer.Option(metavar="NAME", help=_ONLY)] = None,
    point: PointName = None,
    against: Annotated[str | None, typer.Option(metavar="K|FILE|RUN", help=_AGAINST)] = None,
    labels: Annotated[list[str] | None, typer.Option("--label", metavar="NAME", help=_LABEL)] = None,
    published: Annotated[Path | None, typer.Option(metavar="FILE|CASE", help=_PUBLISHED)] = None,
    zoom: Annotated[str, typer.Option(metavar="E1,E2,P1,P2", help=_ZOOM)] = "auto",
    stack: Annotated[str | None, typer.Option(metavar="fuel|unit", help=_STACK)] = None,
    start: Annotated[str | None, typer.Option(metavar="WHEN", help=_START)] = None,
    end: Annotated[str | None, typer.Option(metavar="WHEN", help=_END)] = None,
    as_json: shared.AsJson = False,
) -> None:
    """Draw publication figures of a run: its front, the cost of cutting emission, and one point's schedule.

    The schedule is that of the compromise, unless --point names another. Each figure's numbers are saved as CSV.
    """
    from moo.case.wording import wording_of
    from moo.files import load_front, load_published
    from moo.files.inputs import require_not_input
    from moo.files.runs.ownership import record_drawings
    from moo.plot.gallery import FIGURES, save_figures
    from moo.plot.saving import numbers_path
    from moo.plot.series import distinct, point_name, spelt_out
    from moo.plot.timeline import timeline_of

    if labels and len(labels) != len(runs):
        raise InputError(f"give one --label for each run: you gave {len(labels)}, and need {len(runs)}")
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
        print(f"Figures over time run from {periods[window[0]]} to {periods[window[-1]]}.")
        print("Totals are still those of the whole horizon.")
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
