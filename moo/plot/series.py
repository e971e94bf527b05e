"""What figures, tables and the report all read off a front."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

from moo.case import Case
from moo.case.wording import Wording
from moo.errors import InputError
from moo.front import Front
from moo.schedule import CheckResult, Solution
from moo.tables.columns import with_subscripts
from moo.tables.fronts import named_points

Fronts = Front | Sequence[Front] | Mapping[str, Front]


def named_fronts(fronts: Fronts) -> dict[str, Front]:
    """Fronts without names go by what tells them apart: the method, or else the case."""
    if isinstance(fronts, Front):
        return {"Pareto front": fronts}
    if not fronts:
        raise InputError("there is no front to draw")
    if isinstance(fronts, Mapping):
        return {str(name): front for name, front in fronts.items()}
    one_case = len({front.case.name for front in fronts}) == 1
    names = [str(front.options.get("method", "Front")) if one_case else front.case.name for front in fronts]
    return dict(zip(distinct(names), fronts, strict=True))


def distinct(names: Sequence[str]) -> list[str]:
    counts = Counter(names)
    return [name if counts[name] == 1 else f"{name} ({number})" for number, name in enumerate(names, start=1)]


def shortened(name: str, most: int = 26) -> str:
    """One line; a name too long for a figure loses its middle, since fleets differ in their names' ends."""
    name = " ".join(name.split())
    return name if len(name) <= most else f"{name[: most // 2]}…{name[-(most - most // 2 - 1) :]}"


def in_units(text: str, case: Case) -> str:
    """Give subscripts to the case's emission unit where it is part of a rate. A name such as `SO2` stays as typed."""
    unit = case.settings.objective_unit
    written = with_subscripts(unit)
    return text.replace(f"{unit}/", f"{written}/").replace(f"/{unit}", f"/{written}")


def require_same_units(cases: Sequence[Case]) -> None:
    units = dict.fromkeys(f"{case.settings.currency} and {case.settings.objective_unit}" for case in cases)
    if len(units) > 1:
        raise InputError(f"results with different objectives or units cannot be compared: {' against '.join(units)}")


def key_points(front: Front) -> dict[str, Solution]:
    """`named_points`, with the names of one and the same point joined."""
    named = named_points(front)
    return {" = ".join(name for name in named if named[name] is point): point for point in named.values()}


def point_name(front: Front, point: Solution | CheckResult) -> str:
    number = point.point if isinstance(point, Solution) else None
    other_name = "Own schedule" if number is None else f"Point {number}"
    return next((name for name, one in key_points(front).items() if one is point), other_name)


def spelt_out(name: str, words: Wording) -> str:
    """Explain the names of `key_points`: `BCC` becomes `Best compromise (BCC)`. Any other name stays as it is."""
    meanings = {"BPC": words.best, "BCC": "best compromise", "BEC": "best emission"}
    parts = name.split(" = ")
    if not all(part in meanings for part in parts):
        return name
    text = " = ".join(f"{meanings[part]} ({part})" for part in parts)
    return text[0].upper() + text[1:]


def gap_in_words(gap: float) -> str:
    """A front's worst gap, rounded up to one digit, such as `0.1 % of range`."""
    percent = max(100 * gap, 1e-4)
    decimals = max(-math.floor(math.log10(percent)), 0)
    rounded = math.ceil(round(percent * 10**decimals, 9)) / 10**decimals
    return f"{rounded:g} % of range"


def bound_name(front: Front) -> str:
    """A good bound is too near its front to be seen, so its name says how near."""
    return "Proven bound" if front.gap is None else f"Proven bound (points within {gap_in_words(front.gap)})"
