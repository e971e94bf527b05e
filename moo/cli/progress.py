"""A progress bar on a terminal. Each report is also a safe moment to stop for a signal."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

from moo.cli.signals import stop_if_signalled
from moo.errors import MooError

_VERBOSE = "Print a line to standard error for each stage of the solver, with its bound, best schedule, gap and time."
_KEEP_GOING = "Search until --gap is reached. Without this or a time limit, moo stops when the gap no longer improves."

Verbose = Annotated[bool, typer.Option("--verbose", help=_VERBOSE)]
KeepGoing = Annotated[bool, typer.Option("--keep-going", help=_KEEP_GOING)]
Show = Callable[..., None]


@contextmanager
def progress_bar(first_stage: str, verbose: bool = False) -> Iterator[Show]:
    """Yield `show(stage, done, total, gap)`, which raises KeyboardInterrupt once a signal has come.

    Nothing is drawn unless standard error is a terminal. With `verbose`, the engine's log takes the bar's place.
    """
    with _engine_log() if verbose else _drawing(first_stage) as draw:

        def show(stage: str, done: int, total: int, gap: float | None = None) -> None:
            stop_if_signalled()
            draw(stage, done, total, gap)

        try:
            stop_if_signalled()
            yield show
        except Exception as error:
            if not isinstance(error, MooError):
                stop_if_signalled()  # compiled code may have turned the interrupt into another error
            raise


@contextmanager
def _engine_log() -> Iterator[Show]:
    logger = logging.getLogger("moo.engine")
    level = logger.level
    logger.setLevel(logging.INFO)
    try:
        yield lambda stage, done, total, gap: None
    finally:
        logger.setLevel(level)


@contextmanager
def _drawing(first_stage: str) -> Iterator[Show]:
    if not sys.stderr.isatty():
        yield lambda stage, done, total, gap: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    stage_text, count_text = (TextColumn(text, markup=False) for text in ("{task.description}", "{task.fields[count]}"))
    columns = (stage_text, BarColumn(), count_text, TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(first_stage, total=None, count="")

        def draw(stage: str, done: int, total: int, gap: float | None = None) -> None:
            count = f"{done}/{total}" if total else ""
            if gap is not None:
                count = f"{count} gap {gap:.1e}".strip()
            # Short of the total, since Rich stops the clock of a finished task and another stage may follow.
            bar.update(task, description=stage, completed=min(done, total - 1e-3), total=total or None, count=count)

        yield draw
