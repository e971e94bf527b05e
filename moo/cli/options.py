"""Arguments that several commands share."""

import inspect
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from moo.errors import InputError
from moo.validation import read_amount

if TYPE_CHECKING:
    from moo.case import Case

_CASE = "A case folder, a workbook, or the name of a bundled case (see `moo cases`)."
_SET = "Override a key of case.toml, as in demand=serve. May be repeated."
_FORCE_FOLDER = "Replace the results of other inputs or options in the folder. Files that moo did not write are kept."
_TIME_LIMIT = "Stop after this time, and report the best result so far with its gap."
_PARAMETER = "Set a parameter of NSGA-II or of a paper's method. May be repeated."


def amount_option(*names: str, text: str) -> Any:
    """Return an option that reads a figure as moo prints it, such as 5,000.25."""
    return typer.Option(*names, help=text, metavar="NUMBER", parser=_amount)


def cut_option(text: str) -> Any:
    """Return an option that reads a cut in per cent, with or without the sign."""
    return typer.Option(help=text, metavar="PERCENT", parser=_percentage)


def _amount(given: str | float) -> float:
    try:
        return read_amount(str(given))
    except InputError as error:
        raise typer.BadParameter(str(error)) from None


def _percentage(given: str) -> float:
    return _amount(given.strip().removesuffix("%"))


CaseName = Annotated[str, typer.Argument(metavar="CASE", help=_CASE)]
RunFolder = Annotated[Path, typer.Argument(metavar="RUN", help="A run folder written by `moo front`.")]
Overrides = Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help=_SET)]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Force = Annotated[bool, typer.Option("--force", help="Overwrite what the destination already holds.")]
ForceFolder = Annotated[bool, typer.Option("--force", help=_FORCE_FOLDER)]
Resume = Annotated[bool, typer.Option("--resume", help="Continue unfinished work that has the same inputs.")]
NoFigures = Annotated[bool, typer.Option("--no-figures", help="Write the tables, but draw no figures.")]
EmissionCap = Annotated[float | None, amount_option(text="An upper limit on total emission, in the case's unit.")]
MinProfit = Annotated[float | None, amount_option(text="A lower limit on total profit, in the case's currency.")]
Seed = Annotated[int, typer.Option(metavar="N", help="The random seed of NSGA-II and the papers' methods.")]
TimeLimit = Annotated[float | None, typer.Option(metavar="SECONDS", help=_TIME_LIMIT)]
Parameters = Annotated[list[str] | None, typer.Option("--param", metavar="KEY=VALUE", help=_PARAMETER)]
Style = Annotated[str, typer.Option(metavar="ieee|elsevier|slides", help="The size and fonts of the figures.")]
OutFolder = Annotated[
    Path | None, typer.Option(metavar="DIR", help="The folder for the results.", show_default="under runs/")
]


def key_values(option: str, pairs: list[str] | None) -> dict[str, str]:
    values = {}
    for pair in pairs or ():
        key, equals, value = pair.partition("=")
        if not equals or not key.strip():
            raise InputError(f"{option} takes KEY=VALUE, not '{pair}'")
        values[key.strip()] = value.strip()
    return values


def open_case(name: str, overrides: list[str] | None) -> "Case":
    from moo.files import load_case

    return load_case(name, **key_values("--set", overrides))


def method_parameters(pairs: list[str] | None, entry: Callable[..., Any], **named: Any) -> dict[str, Any]:
    """The method's own arguments to `entry`: `--param` pairs, and the `named` options that were given."""
    parameters = {key: value for key, value in named.items() if value is not None}
    for typed, text in key_values("--param", pairs).items():
        key = typed.replace("-", "_")
        if key in inspect.signature(entry).parameters:
            raise InputError(f"--param {typed}: this is not a parameter of the method; see --help for the options")
        if key in parameters:
            raise InputError(f"{typed} is given twice")
        parameters[key] = _typed(text)
    return parameters


def _typed(text: str) -> Any:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return {"true": True, "false": False}.get(text.lower(), text)
