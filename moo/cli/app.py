"""Gathers the commands, and runs one."""

import logging
import pkgutil
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Annotated, Any

import typer

from moo import __version__
from moo.cli import commands
from moo.cli.help import use_plain_help
from moo.cli.output import say
from moo.files.inputs import protecting_inputs


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"moo {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[bool, typer.Option("--version", help="Show the version.", callback=_show_version)] = False,
) -> None:
    """Weigh a power generation company's profit against its emission, with checked and proven schedules.

    Start with `moo front ten-unit`. `moo COMMAND --help` explains each command.
    """


def build_app() -> typer.Typer:
    settings = {"max_content_width": 120}
    app = typer.Typer(
        add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, context_settings=settings
    )
    app.callback()(_root)
    for module in pkgutil.iter_modules(commands.__path__):
        import_module(f"{commands.__name__}.{module.name}").register(app)
    use_plain_help(app)
    return app


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


@contextmanager
def _plain_notices() -> Iterator[None]:
    """Show what moo logs and warns of as bare sentences, without Python's file and line."""
    logger, notices, show_in_full = logging.getLogger("moo"), _Notices(), warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any, **named: Any) -> None:
        if category.__module__.startswith("moo."):
            say(f"Warning: {message}")
        else:
            show_in_full(message, category, *place, **named)

    logger.addHandler(notices)
    warnings.showwarning = show
    try:
        yield
    finally:
        warnings.showwarning = show_in_full
        logger.removeHandler(notices)


def run_command(arguments: list[str]) -> int:
    """Run the command that the arguments name, and return its exit status. A MooError is left to the caller."""
    try:
        with _plain_notices(), protecting_inputs():
            build_app()(arguments, prog_name="moo")
    except SystemExit as end:
        return int(end.code or 0)
    return 0
