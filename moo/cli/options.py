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


CaseName = Annotated[str, typer.Argument(metavar="CASE", help="A bundled case's name, a case folder or a workbook.")]
RunFolder = Annotated[Path, typer.Argument(metavar="RUN", help="A run folder written by `moo front`.")]
Overrides = Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Override a key of case.toml.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Force = Annotated[bool, typer.Option("--force", help="Overwrite other work.")]
Resume = Annotated[bool, typer.Option("--resume", help="Go on from an unfinished run with the same inputs.")]
NoFigures = Annotated[bool, typer.Option("--no-figures", help="Write the tables only.")]
EmissionCap = Annotated[float | None, amount_option(text="Most total emission allowed.")]
MinProfit = Annotated[float | None, amount_option(text="Least profit allowed.")]
Seed = Annotated[int, typer.Option(help="Seed of the random methods.")]
TimeLimit = Annotated[float | None, typer.Option(metavar="SECONDS", help="Stop then with what has been found.")]
Parameters = Annotated[
    list[str] | None, typer.Option("--param", metavar="KEY=VALUE", help="Set a parameter of the method.")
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
