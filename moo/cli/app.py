"""Gathers the commands and turns errors into messages and exit statuses."""

import logging
import pkgutil
import sys
from importlib import import_module
from typing import Annotated

import typer

from moo import __version__
from moo.cli import commands
from moo.cli.output import print_json, say
from moo.errors import MooError


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"moo {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[bool, typer.Option("--version", help="Show the version.", callback=_show_version)] = False,
) -> None:
    """Checked, proven profit-emission fronts for a power generation company. Start with: moo front ten-unit"""


def build_app() -> typer.Typer:
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
    app.callback()(_root)
    for module in pkgutil.iter_modules(commands.__path__):
        import_module(f"{commands.__name__}.{module.name}").register(app)
    return app


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


def main(arguments: list[str] | None = None) -> None:
    """Run one command and exit with its status."""
    arguments = sys.argv[1:] if arguments is None else arguments
    logger, notices = logging.getLogger("moo"), _Notices()
    logger.addHandler(notices)
    try:
        build_app()(arguments, prog_name="moo")
    except MooError as error:
        say(f"Error: {error}")
        if "--json" in arguments:
            print_json({"status": error.status, "error": str(error)})
        sys.exit(error.exit_status)
    except KeyboardInterrupt:
        sys.exit(130)
    finally:
        logger.removeHandler(notices)
