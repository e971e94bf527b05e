"""The colours by which the field knows its fuels, and their order in a stack."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from moo.case import Case
from moo.case.fuel_prices import fuel_key
from moo.plot.palette import GREY

NO_FUEL = "No fuel named"


class _Family(NamedTuple):
    colour: str
    words: str  # a pattern that is searched in the fuel's name


# From the bottom of a stack to its top. Neighbours differ in lightness.
_FAMILIES = {
    "nuclear": _Family("#AA3377", r"nucl|uran|kern"),
    "lignite": _Family("#A6761D", r"lignit|brown|braun|peat"),
    "coal": _Family("#444444", r"coal|kohle|charbon|anthracit|bitumin"),
    "biomass": _Family("#228833", r"bio|wood|pellet|straw|landfill"),
    "waste": _Family("#BBBB77", r"waste|refuse|abfall|müll"),
    "gas": _Family("#F5A04C", r"gas|gaz|methan|\bl?ng\b|ccgt|ocgt"),
    "oil": _Family("#662244", r"\boil|oil\b|öl\b|diesel|distillate|kerosene|\b[hl]fo\b"),
    "hydrogen": _Family("#EE99CC", r"hydrogen|wasserstoff|\bh2\b"),
    "hydro": _Family("#2266AA", r"hydro|water|wasser"),
    "wind": _Family("#88CCEE", r"wind"),
    "solar": _Family("#F5DD42", r"solar|\bsun|\bpv\b|photovolt"),
}
_LOOKED_FOR_FIRST = ("biomass", "oil", "hydrogen")  # biogas, gas oil and hydrogen gas are not natural gas
_OTHER_COLOURS = ("#44AA99", "#9988CC", "#CCDDAA", "#332288")
_HATCHES = ("", "//////", "......", "xxxxxx", "\\\\\\\\\\\\")


class Layer(NamedTuple):
    """Units that a stack shows as one."""

    name: str
    units: list[str]
    colour: str
    hatch: str


def fuels_of(cases: Iterable[Case]) -> list[Layer]:
    """Each fuel of the fleets, in the order of a stack. Two of one family share a colour and differ in hatch."""
    fuel_of = {unit: fuel for case in cases for unit, fuel in zip(case.units.names, case.units.fuel, strict=True)}
    groups: dict[str, tuple[str, list[str]]] = {}
    for unit, fuel in fuel_of.items():
        groups.setdefault(fuel_key(fuel), (fuel, []))[1].append(unit)
    order = [*_FAMILIES, "other", ""]
    fuels: list[Layer] = []
    others = 0
    for name, units in sorted(groups.values(), key=lambda group: order.index(_family(group[0]))):
        family = _family(name)
        if family == "other":
            colour, others = _OTHER_COLOURS[others % len(_OTHER_COLOURS)], others + 1
        else:
            colour = _FAMILIES[family].colour if family else GREY
        alike = sum(fuel.colour == colour for fuel in fuels)
        fuels.append(Layer(name or NO_FUEL, units, colour, _HATCHES[alike % len(_HATCHES)]))
    return fuels


def is_wind_or_sun(name: str) -> bool:
    """Whether a fuel's or a unit's name speaks of either."""
    return _family(name) in ("wind", "solar")


def _family(fuel: str) -> str:
    words = re.sub(r"[\W_]+", " ", fuel.casefold())
    found = (family for family in (*_LOOKED_FOR_FIRST, *_FAMILIES) if re.search(_FAMILIES[family].words, words))
    return next(found, "other" if fuel else "")
