"""The settings that say how a case's tables are read. They are not part of the case that results."""

from collections.abc import MutableMapping
from typing import Any, NamedTuple

from moo.files.table.names import as_typed

AVAILABILITY_FIGURES = ("MW left", "MW lost", "share left", "share lost", "% left", "% lost")
_CHOICES = {"availability_figures": AVAILABILITY_FIGURES, "other_units": ("refuse", "skip")}

SKIP_ADVICE = 'to leave out units that are not in this case, set other_units = "skip"'


class ReadingOptions(NamedTuple):
    availability_figures: str = ""  # what a table of availability with a column for each unit holds
    other_units: str = "refuse"  # what becomes of the figures of units that the case does not have


def take_reading_options(settings: MutableMapping[str, Any], source: str, problems: list[str]) -> ReadingOptions:
    """Take these keys out of the settings, and return them checked."""
    chosen = {}
    for key, choices in _CHOICES.items():
        if key not in settings:
            continue
        value = settings.pop(key)
        spelt = {as_typed(choice): choice for choice in choices}
        if choice := spelt.get(as_typed(str(value)).replace("shares", "share")):
            chosen[key] = choice
        else:
            problems.append(f"{source}, key {key}: '{value}' is not one of {', '.join(choices)}")
    return ReadingOptions(**chosen)
