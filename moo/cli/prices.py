"""The options that choose a case's periods and its prices from a market export, shared by the commands."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from moo.cli.options import CaseName, key_values, open_case
from moo.errors import InputError

if TYPE_CHECKING:
    from moo.case import Case
    from moo.files.prices import Prices

_PRICES = "Take the spot prices from this file, such as a market operator's export."
_ZONE = (
    "The bidding zone or node to read. It may name a column, a sheet or a value in the rows; HEADING=VALUE looks in "
    "one column only. May be repeated."
)
_START = (
    "The first day (2025-01-31) or time (2025-01-31T06:00) to keep, from the price file if there is one. A case's own "
    "periods may also be given by number."
)
_END = "The last day or period to keep, or the time at which to stop."
_AFTER = (
    "Start from the state in which this schedule file, or this run's compromise, left the units. Repeat it to give "
    "several earlier plans."
)
_CHOICES: dict[str, tuple[Any, str, str]] = {
    "column": (str, "NAME", "The column that holds the prices: its heading, some words of it, or its number."),
    "zone": (list[str], "NAME", _ZONE),
    "start": (str, "WHEN", _START),
    "end": (str, "WHEN", _END),
    "period_minutes": (int, "N", "Average the prices over periods of this many minutes."),
    "date_order": (str, "dmy|mdy", "Whether the day or the month comes first in a date such as 03/04/2025."),
    "stamps": (str, "beginning|ending", "Whether a time stamp marks the beginning or the end of its period."),
    "time_column": (str, "NAME", "The column that holds the time of delivery, if several columns hold times."),
    "timezone": (str, "NAME", "Convert times in UTC, or with an offset, to this time zone, such as Europe/Berlin."),
    "decimal": (
        str,
        "point|comma",
        "The decimal mark of the file, if a number such as 1.234 could be read either way.",
    ),
}
_WINDOW = ("start", "end")  # these cut the case where there is no export


@dataclass(frozen=True)
class PriceRequest:
    """What the user gave: `--prices FILE`, the arguments of `read_prices`, and the schedules of `--after`."""

    file: Path | None = None
    choices: dict[str, Any] = field(default_factory=dict)
    after: tuple[Path, ...] = ()

    @property
    def export_choices(self) -> dict[str, Any]:
        """The choices that mean nothing without an export."""
        return {name: value for name, value in self.choices.items() if name not in _WINDOW}

    @property
    def cuts_window(self) -> bool:
        return bool(self.after) or any(name in self.choices for name in _WINDOW)

    def read(self) -> "Prices | None":
        if self.file is None:
            if self.choices:
                raise InputError(f"--{next(iter(self.choices)).replace('_', '-')} needs --prices FILE")
            return None
        from moo.files.prices import read_prices

        return read_prices(self.file, **self.choices)

    def open_case(self, name: str, overrides: list[str] | None) -> "Case":
        """The case, or a window of it. With the file's prices, it needs no market of its own."""
        if self.file is not None:
            from moo.cli.windows import window_at_prices

            return window_at_prices(name, key_values("--set", overrides), self.file, self.choices, self.after)
        return self.window_of(open_case(name, overrides))

    def window_of(self, case: "Case") -> "Case":
        """The periods of `--start` and `--end`, where there is no export."""
        PriceRequest(None, self.export_choices).read()  # refuses them
        if not self.cuts_window:
            return case
        from moo.files.earlier import load_earlier

        after = [load_earlier(case, path) for path in self.after] or None
        return case.window(self.choices.get("start"), self.choices.get("end"), after=after)

    def applied_to(self, case: "Case") -> "Case":
        """An imported case with the file's prices. Its own dates may be notional, so other dates go by order."""
        prices = self.read()
        if prices is None:
            return case
        from moo.files.prices import with_prices

        try:
            return with_prices(case, prices)
        except InputError:
            return with_prices(case, prices, by_date=False)


def price_options(command: Callable[..., None]) -> Callable[..., None]:
    """Turn a command's parameter `prices: PriceRequest` into the price options.

    `--prices FILE` is among them unless the command takes the file itself, as its parameter `export`.
    `--after` is among them where the command takes a case, as its first parameter.
    """
    signature = inspect.signature(command)
    options = {} if "export" in signature.parameters else {"prices": (Path, "FILE", _PRICES)}
    parameters = [parameter for parameter in signature.parameters.values() if parameter.name != "prices"]
    takes_case = parameters[0].annotation == CaseName
    window = {"after": (list[Path], "SCHEDULE", _AFTER)} if takes_case else {}
    for name, (kind, metavar, text) in (options | _CHOICES | window).items():
        panel = "Part of the horizon" if takes_case and name in (*_WINDOW, *window) else "Reading a price file"
        option = typer.Option(f"--{name.replace('_', '-')}", metavar=metavar, help=text, rich_help_panel=panel)
        annotation = Annotated[kind | None, option]  # type: ignore[valid-type]
        parameters.append(inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation))

    @functools.wraps(command)
    def with_request(**arguments: Any) -> None:
        given = {name: arguments.pop(name) for name in _CHOICES}
        choices = {name: value for name, value in given.items() if value not in (None, [], ())}
        file = arguments.pop("prices") if options else arguments["export"]
        after = tuple(arguments.pop("after", None) or ())
        command(**arguments, prices=PriceRequest(file, choices, after))

    with_request.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    with_request.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_request
