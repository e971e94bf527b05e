"""Arguments that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from moo.errors import InputError

if TYPE_CHECKING:
    from moo.case import Case

CaseName = Annotated[str, typer.Argument(metavar="CASE", help="A bundled case's name, a case folder or a workbook.")]
RunFolder = Annotated[Path, typer.Argument(metavar="RUN", help="A run folder written by `moo front`.")]
Overrides = Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Override a key of case.toml.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Force = Annotated[bool, typer.Option("--force", help="Overwrite other work.")]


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
