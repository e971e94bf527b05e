"""A method's parameters: a frozen dataclass whose fields carry their own limits.

Declare a field with `number`, `choice` or `addition`, or with a boolean default. Any other field takes its value as it
is given.

In a published method, each departure from the paper is a parameter, and its `paper` value takes the departure back.
`variant=paper` makes all those values the defaults.
"""

import math
from collections.abc import Mapping
from dataclasses import MISSING, Field, dataclass, field, fields
from typing import Any, TypeVar

from moo.errors import InputError, nearest_hint
from moo.validation import read_flag

Parameters = TypeVar("Parameters")


def number(default: float, least: float, most: float = 1e12, *, paper: Any = MISSING) -> Any:
    """Declare a number in a range: a whole number if `default` is one. It may be `none` if the paper's value is."""
    return field(default=default, metadata={"range": (least, most), "paper": paper})


def choice(default: str, *others: str, paper: Any = MISSING, aliases: Mapping[str, str] | None = None) -> Any:
    """Declare one of several words. `aliases` maps other spellings to them."""
    return field(default=default, metadata={"choices": (default, *others), "paper": paper, "aliases": aliases or {}})


def addition() -> Any:
    """Declare a flag for a step of ours, which is on by default and off in the paper's variant."""
    return field(default=True, metadata={"paper": False})


@dataclass(frozen=True)
class PublishedParameters:
    """The parameter that every published method has."""

    variant: str = choice("default", "paper")


def read_parameters(kind: type[Parameters], method: str, given: Mapping[str, Any]) -> Parameters:
    """Build the dataclass `kind` from typed values, or from text as `--param` gives it.

    None stands for the default, except where it is a value of the parameter. One InputError lists every fault.
    """
    declared = {parameter.name: parameter for parameter in fields(kind)}  # type: ignore[arg-type]
    values = {}
    problems = []
    for key, value in given.items():
        name = key.replace("-", "_")
        if name not in declared:
            problems.append(f"{method} has no parameter '{key}'; {nearest_hint(name, declared)}")
        elif value is not None or _may_be_none(declared[name]):
            try:
                values[name] = _read_value(declared[name], value)
            except ValueError as fault:
                problems.append(f"{method}, parameter {name}: '{value}' {fault}")
    if values.get("variant") == "paper":
        values = _paper_values(declared) | values
    parameters = kind(**values)
    problems += _crossed_ranges(method, vars(parameters))
    if problems:
        raise InputError(*problems)
    return parameters


def _may_be_none(parameter: Field[Any]) -> bool:
    return parameter.metadata.get("paper", MISSING) is None


def _paper_values(declared: Mapping[str, Field[Any]]) -> dict[str, Any]:
    values = {name: parameter.metadata.get("paper", MISSING) for name, parameter in declared.items()}
    return {name: value for name, value in values.items() if value is not MISSING}


def _crossed_ranges(method: str, values: Mapping[str, Any]) -> list[str]:
    """Return a message for each `x_min` that is above its `x_max`."""
    problems = []
    for lower in values:
        upper = lower.removesuffix("_min") + "_max"
        if lower.endswith("_min") and upper in values and values[lower] > values[upper]:
            problems.append(f"{method}: {lower} {values[lower]:g} is above {upper} {values[upper]:g}")
    return problems


def _read_value(parameter: Field[Any], value: Any) -> Any:
    """Return the typed value, or raise a ValueError whose text ends the sentence "'x' ..."."""
    if "choices" in parameter.metadata:
        return _read_choice(parameter, str(value).strip().lower())
    if "range" in parameter.metadata:
        return _read_number(parameter, str(value).strip().lower())
    if isinstance(parameter.default, bool):
        try:
            return read_flag(parameter.name, value)
        except InputError:
            raise ValueError("is not true or false") from None
    return value


def _read_choice(parameter: Field[Any], word: str) -> str:
    word = word.replace("_", "-")
    word = parameter.metadata["aliases"].get(word, word)
    if word not in parameter.metadata["choices"]:
        raise ValueError(f"is not one of {', '.join(parameter.metadata['choices'])}")
    return word


def _read_number(parameter: Field[Any], word: str) -> float | None:
    if _may_be_none(parameter) and word == "none":
        return None
    try:
        value = float(word)
    except ValueError:
        value = math.nan
    least, most = parameter.metadata["range"]
    whole = isinstance(parameter.default, int)
    if least <= value <= most and (value.is_integer() or not whole):
        return int(value) if whole else value
    kind = "whole number" if whole else "number"
    or_none = ", or none" if _may_be_none(parameter) else ""
    raise ValueError(f"is not a {kind} from {least:g} to {most:g}{or_none}")
