"""Arguments that name a point of a front, or hold a few numbers."""

from typing import TYPE_CHECKING, Annotated

import typer

from moo.errors import InputError

if TYPE_CHECKING:
    from moo.front import Front
    from moo.schedule import Solution

_POINT = "The point to use: its number in front.csv, or BPC (best profit), BCC (the compromise) or BEC (best emission)."

PointName = Annotated[str | None, typer.Option(metavar="K", help=_POINT)]


def names_a_point(text: str) -> bool:
    return text.isdecimal() or text.upper() in ("BPC", "BCC", "BEC")


def point_of(front: "Front", name: str) -> "Solution":
    from moo.tables.fronts import named_points

    known = {str(point.point): point for point in front} | named_points(front)
    if (key := name.strip().upper()) not in known:
        raise InputError(f"there is no point '{name}'; this front has 1 to {len(front)}, BPC, BCC and BEC")
    return known[key]


def numbers_in(option: str, text: str, count: int) -> tuple[float, ...]:
    try:
        numbers = tuple(float(part) for part in text.replace(":", ",").split(","))
    except ValueError:
        numbers = ()
    if len(numbers) != count:
        raise InputError(f"{option} takes {count} numbers with commas between them, not '{text}'")
    return numbers


def cuts_in(text: str) -> list[float]:
    """Read the value of --cuts."""
    try:
        return [float(part.strip().removesuffix("%")) for part in text.split(",")]
    except ValueError:
        raise InputError(f"--cuts takes percentages with commas between them, such as 10,20,30, not '{text}'") from None
