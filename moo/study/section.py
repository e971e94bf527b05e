"""Reading the keys of a study file, with every fault collected."""

import datetime
import math
from collections.abc import Iterable, Mapping
from typing import Any

from moo.errors import InputError, nearest_hint
from moo.validation import require_choice, require_count, require_number


class Section:
    """One TOML table. A faulty key adds to `problems` and reads as its default."""

    def __init__(self, place: str, values: Any, known: Iterable[str] | None, problems: list[str]) -> None:
        self.place, self.problems = place, problems
        self.values: Mapping[str, Any] = values if isinstance(values, dict) else {}
        if not isinstance(values, dict):
            self.fault(f"must be a table of keys, not {values!r}")
        names = list(self.values if known is None else known)
        for key in self.values:
            if key not in names:
                self.fault(f"unknown key '{key}'; {nearest_hint(key, names)}")

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def fault(self, cause: str) -> None:
        self.problems.append(f"{self.place}: {cause}")

    def number(self, key: str, default: Any, least: float = -math.inf, most: float = math.inf) -> Any:
        return self._checked(key, default, require_number, least, most)

    def count(self, key: str, default: Any, least: int, most: float = math.inf) -> Any:
        return self._checked(key, default, require_count, least, most)

    def choice(self, key: str, default: Any, choices: Iterable[str]) -> Any:
        return self._checked(key, default, require_choice, tuple(choices))

    def text(self, key: str, default: Any = None) -> Any:
        value = self.values.get(key, default)
        if value is default or isinstance(value, str):
            return value
        if isinstance(value, datetime.date):  # TOML reads a date without quotes as a date
            return str(value)
        self.fault(f"{key} must be text in quotes, not {value!r}")
        return default

    def flag(self, key: str, default: bool) -> bool:
        value = self.values.get(key, default)
        if not isinstance(value, bool):
            self.fault(f"{key} must be true or false, not {value!r}")
        return bool(value)

    def several(self, key: str, default: list[Any]) -> list[Any]:
        """A list without repeats; one value stands for a list of one."""
        value = self.values.get(key, default)
        values = value if isinstance(value, list) else [value]
        if not values:
            self.fault(f"{key} is an empty list")
        seen = set()
        for item in values:
            if repr(item) in seen:
                self.fault(f"{key} holds {item!r} twice")
            seen.add(repr(item))
        return values or default

    def texts(self, key: str, default: list[str]) -> list[str]:
        values = self.several(key, default)
        if all(isinstance(value, str) and value for value in values):
            return values
        self.fault(f"{key} must be a list of names in quotes, not {values!r}")
        return default

    def _checked(self, key: str, default: Any, require: Any, *limits: Any) -> Any:
        if key not in self.values:
            return default
        value = self.values[key]
        try:
            require(key, str(value).lower() if isinstance(value, bool) else value, *limits)
        except InputError as error:
            self.fault(str(error))
            return default
        return value
