"""The `methods` of a study: each one's label, and its arguments for `trace_front`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from moo.errors import InputError
from moo.methods import FRONT_METHODS, SWEEPS, names_a_function
from moo.options import MOST_POINTS
from moo.study.section import Section

FRONT_KEYS = ("points", "gap", "emission_cap", "min_profit", "time_limit")  # a method may override the study's

_NOT_FOR_ONE_METHOD = {"case", "seed", "jobs", "resume", "progress", "seed_from"}

Methods = dict[str, dict[str, Any]]


def front_options(section: Section, defaults: Mapping[str, Any]) -> dict[str, Any]:
    """Read the `FRONT_KEYS` of the study, or of one method."""
    return {
        "points": section.count("points", defaults["points"], 2, MOST_POINTS),
        "gap": section.number("gap", defaults["gap"], 0, 1),
        "emission_cap": section.number("emission_cap", defaults["emission_cap"]),
        "min_profit": section.number("min_profit", defaults["min_profit"]),
        "time_limit": section.number("time_limit", defaults["time_limit"], 0),
    }


def is_deterministic(method: Any) -> bool:
    """Whether a method gives the same front with every seed, as the exact sweeps do."""
    return isinstance(method, str) and method in SWEEPS


def read_methods(top: Section, options: Mapping[str, Any]) -> Methods:
    """Return each method's arguments by its label. Nothing is imported: a `module:function` stays a name."""
    budget = top.count("evaluations", None, 1)
    methods = {}
    for entry in top.several("methods", ["auto"]):
        values = entry if isinstance(entry, dict) else {"method": entry}
        section = Section(f"{top.place}, methods", values, None, top.problems)
        if "method" not in section:
            section.fault(f"{entry!r} lacks the key method")
        method = values.get("method", "auto")
        if isinstance(method, str | int | float | list | dict) and not names_a_function(method):
            method = section.choice("method", "auto", FRONT_METHODS)
        own = {key: value for key, value in values.items() if key not in ("method", "label")}
        for key in sorted(own.keys() & _NOT_FOR_ONE_METHOD):
            section.fault(f"{key} cannot be set for one method of a study")

        name = method if isinstance(method, str) else type(method).__name__
        label = section.text("label") or " ".join([name, *(f"{key}={value}" for key, value in own.items())])
        if label in methods:
            section.fault(f"two methods are called '{label}'; give each its own label")
        arguments = {"method": method, **own, **front_options(section, options)}
        if budget is not None and not is_deterministic(method):
            arguments["evaluations"] = section.count("evaluations", budget, 1)
            if "generations" in own:
                section.fault(f"'{label}' cannot have generations, since the study sets evaluations")
        methods[label] = arguments
    return methods


def with_algorithms(methods: Methods, folder: Path) -> Methods:
    """Build and check the user's own algorithms. This imports each `module:function`, first looking in `folder`."""
    built = {}
    for label, arguments in methods.items():
        method = arguments["method"]
        if isinstance(method, str) and not names_a_function(method):
            built[label] = arguments
            continue
        from moo.evolve.named_algorithm import with_algorithm_built
        from moo.evolve.user_algorithm import UserAlgorithm

        arguments = with_algorithm_built(arguments, folder)
        try:
            user = UserAlgorithm.of(arguments["method"])
            user.pickled()  # what cannot reach a worker is refused before any run
        except InputError as error:
            raise InputError(f"the method '{label}': {error}") from error
        built[label] = arguments | {"method": user}
    return built
