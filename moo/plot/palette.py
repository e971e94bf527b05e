"""Colours from Paul Tol's high- and medium-contrast schemes, made for colour-blind readers and for greyscale print.

Nothing is transparent, since EPS cannot hold that.
"""

import math
from collections.abc import Sequence

BLUE, RED, YELLOW, BLACK, LIGHT_BLUE = "#004488", "#BB5566", "#DDAA33", "#000000", "#6699CC"
SAND, GREY, GRID = "#EECC66", "#777777", "#E6E6E6"
BAND = "#BBCCEE"
DISCHARGE, CHARGE = "#009988", "#99DDCC"
WHITE = "#FFFFFF"
# Unlike any fuel's colour, since a comparison has both in one legend.
UNAVAILABLE = {"outage": "#EE3311", "derating": "#FFC4B0", "weather": WHITE}

LINES = (BLUE, YELLOW, RED, BLACK, LIGHT_BLUE)
DASHES = ("-", "--", "-.", ":")
MARKERS = ("o", "s", "^", "D", "v", "P", "X")

# Dark and light alternate, so that neighbours in a stack differ most.
FILLS = (BLUE, SAND, "#994455", "#EE99AA", "#997700", LIGHT_BLUE)
_FILL_HATCHES = ("", "//////", "......", "xxxxxx")
_ALIKE = 75  # a distance in red, green and blue of 0 to 255


def line_look(index: int) -> dict[str, str]:
    """The three cycles' lengths share no factor, so 140 series pass before a look comes back."""
    return {
        "color": LINES[index % len(LINES)],
        "linestyle": DASHES[index % len(DASHES)],
        "marker": MARKERS[index % len(MARKERS)],
    }


def fill_look(index: int, taken: Sequence[str] = ()) -> tuple[str, str]:
    """A colour unlike those `taken`, and a hatch that tells each further round of colours from the first."""
    free = [fill for fill in FILLS if all(_distance(fill, colour) > _ALIKE for colour in taken)] or FILLS
    round_number, place = divmod(index, len(free))
    return free[place], _FILL_HATCHES[round_number % len(_FILL_HATCHES)]


def _distance(one: str, other: str) -> float:
    return math.dist(bytes.fromhex(one[1:]), bytes.fromhex(other[1:]))
