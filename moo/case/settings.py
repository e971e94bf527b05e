"""The keys of case.toml."""

import math
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from moo.case.limits import MOST_POLLUTANTS
from moo.case.pollutants import KNOWN_POLLUTANTS, pollutant_key, pollutant_title, pollutant_unit, read_pollutant_units
from moo.case.table import LARGEST_VALUE, as_label
from moo.errors import nearest_hint

CASE_FORMAT = 3  # the newest; a case is saved in the oldest that can state it

_CHOICES = {
    "demand": ("limit", "serve"),
    "reserve": ("limit", "serve"),
    "reserve_payment": ("allocated", "delivered"),
}
_LABELS = ("name", "source", "currency", "emission_unit")


@dataclass(frozen=True)
class Settings:
    """The keys of case.toml. `emission_cap` and `allowance` are in `emission_unit`.

    `objective` names the further pollutant that takes the place of emission on the front. `pollutants` holds pairs of
    a pollutant's name and its unit.

    Examples
    --------
    >>> import moo
    >>> moo.load_case("ten-unit", demand="serve").settings.demand
    'serve'
    """

    name: str = "case"
    source: str = ""
    currency: str = "$"
    emission_unit: str = "t"
    period_hours: float = 1.0
    demand: str = "limit"
    reserve: str = "limit"
    reserve_call_probability: float = 0.0
    reserve_payment: str = "allocated"
    cold_starts: bool = True
    emission_cap: float | None = None
    allowance: float | None = None
    objective: str | None = None
    pollutants: tuple[tuple[str, str], ...] = ()

    @property
    def pollutant_names(self) -> tuple[str, ...]:
        """The further pollutants that the case's tables may name."""
        return tuple(KNOWN_POLLUTANTS | dict(self.pollutants))

    def unit_of(self, pollutant: str) -> str:
        return pollutant_unit(pollutant, self.pollutants, self.emission_unit)

    @property
    def objective_unit(self) -> str:
        """The unit of `emission` in every result: `emission_unit`, or under an `objective` one such as `kg NOx`."""
        if self.objective is None:
            return self.emission_unit
        unit = self.unit_of(self.objective)
        return unit if self.objective in pollutant_key(unit) else f"{unit} {pollutant_title(self.objective)}"


SETTING_KEYS = ("format", *(field.name for field in fields(Settings)))


def read_settings(values: Mapping[str, Any], source: str, problems: list[str]) -> Settings:
    """Settings from typed values or from text, as `--set` gives them."""
    accepted: dict[str, Any] = {"pollutants": listed_pollutants(values, source, problems)}
    for key, value in values.items():
        if _is_about_pollutants(key):
            continue
        if key not in SETTING_KEYS:
            problems.append(f"{source}: unknown key '{key}'; {nearest_hint(key, SETTING_KEYS)}")
            continue
        try:
            accepted[key] = _setting(key, value)
        except ValueError as fault:
            problems.append(f"{source}, key {key}: {fault}")
    accepted.pop("format", None)
    return Settings(**accepted)


def _is_about_pollutants(key: str) -> bool:
    return key.partition(".")[0].casefold() == "pollutants"


def listed_pollutants(values: Mapping[str, Any], source: str, problems: list[str]) -> tuple[tuple[str, str], ...]:
    """Return each name with its unit, from the table `pollutants` and from keys such as `pollutants.nox`."""
    units: dict[str, str] = {}
    for key in filter(_is_about_pollutants, values):
        _, dot, name = key.partition(".")
        try:
            units |= read_pollutant_units({name: values[key]} if dot else values[key])
        except ValueError as fault:
            problems.append(f"{source}, key {key}: {fault}")
    if len(units) > MOST_POLLUTANTS:
        problems.append(f"{source}, key pollutants: {len(units):,} pollutants; the limit is {MOST_POLLUTANTS}")
        return ()
    return tuple(sorted(units.items()))


def _setting(key: str, value: Any) -> Any:
    if isinstance(value, list | dict):
        raise ValueError("takes one value, not a list or a table")
    if key in _LABELS:
        return as_label(value)
    if key == "objective":
        return None if pollutant_key(value) in ("", "none", "emission") else pollutant_key(value)
    word = unicodedata.normalize("NFKC", str(value)).strip().lower().removesuffix(".")
    if key in _CHOICES:
        if word not in _CHOICES[key]:
            raise ValueError(f"'{value}' is not one of {', '.join(_CHOICES[key])}")
        return word
    if key == "cold_starts":
        if word not in ("true", "false", "1", "0", "1.0", "0.0", "yes", "no"):
            raise ValueError(f"'{value}' is not true or false")
        return word in ("true", "1", "1.0", "yes")
    if key in ("emission_cap", "allowance") and word in ("", "none"):
        return None
    return _numeric_setting(key, word)


def _numeric_setting(key: str, word: str) -> float:
    try:
        number = float(word)
    except ValueError:
        raise ValueError(f"'{word}' is not a number") from None
    if not math.isfinite(number):
        raise ValueError(f"'{word}' is not a finite number")
    if key == "format" and number > CASE_FORMAT:
        raise ValueError(f"format {word} is newer than this moo reads (format {CASE_FORMAT}); upgrade moo")
    if key == "format" and number not in range(1, CASE_FORMAT + 1):
        raise ValueError(f"there is no format {word}")
    if abs(number) > LARGEST_VALUE:
        raise ValueError(f"{word} is too large; the limit is {LARGEST_VALUE:g}")
    if number < 0 and key != "emission_cap":  # a fleet that captures carbon can emit less than nothing
        raise ValueError(f"{word} is negative")
    if key == "period_hours" and not 1e-4 <= number <= 1e4:
        raise ValueError(f"{word} is not between 0.0001 and 10000 hours")
    if key == "reserve_call_probability" and number > 1:
        raise ValueError(f"{word} is not between 0 and 1")
    return number
