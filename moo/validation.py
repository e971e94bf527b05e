"""Checks on a caller's arguments. Each raises an InputError that names the argument."""

import math
import re
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

from moo.errors import InputError, nearest_hint

_IN_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
_FLAG_WORDS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def require_choice(name: str, value: str, choices: Iterable[str]) -> None:
    """Require one of the choices. The message suggests the nearest."""
    if value not in choices:
        raise InputError(f"unknown {name} '{value}'; {nearest_hint(str(value), choices)}")


def require_number(name: str, value: Any, least: float = -math.inf, most: float = math.inf) -> None:
    """Require a finite number in a range. None stands for 'not given' and passes."""
    if value is None:
        return
    if not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}")
    if not least <= float(value) <= most:
        allowed = f"at least {least:g}" if most == math.inf else f"between {least:g} and {most:g}"
        raise InputError(f"{name} must be {allowed}, not {value}")


def require_count(name: str, value: Any, least: int, most: float = math.inf) -> None:
    """Require a whole number in a range. None stands for 'not given' and passes."""
    if value is not None and not isinstance(value, Integral):
        raise InputError(f"{name} must be a whole number, not {value!r}")
    require_number(name, value, least, most)


def read_amount(text: str) -> float:
    """Read a number as moo prints it, such as `5,000.25` or `1.44 million`. The caller names the argument."""
    digits = text.strip().removesuffix("million").rstrip()
    multiple = 1e6 if text.strip().endswith("million") else 1.0
    if _IN_THOUSANDS.fullmatch(digits):
        digits = digits.replace(",", "")
    if re.fullmatch(r"[+-]?[\d.]*,[\d.,]*", digits):
        raise InputError(
            f"'{text}' is ambiguous: a comma only separates thousands, as in 5,000; write decimals with a point"
        )
    try:
        return float(digits) * multiple
    except ValueError:
        raise InputError(f"'{text}' is not a number") from None


def read_flag(name: str, value: Any) -> bool:
    """Read an on/off argument: a boolean, 1 or 0, or the text true, false, yes or no. None is off.

    Anything else is refused, since Python's own rule would take "no" as on.
    """
    if value is None:
        return False
    if isinstance(value, Real) and value in (0, 1):
        return bool(value)
    word = str(value).strip().lower()
    if word not in _FLAG_WORDS:
        raise InputError(f"{name} must be true or false, not {value!r}")
    return _FLAG_WORDS[word]
