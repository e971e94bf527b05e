"""A method that is named as `module:function`. Importing the module and calling the function runs the user's code.

Only a study file and the option `--method` lead here. `trace_front` takes no such name, so that the options of a saved
run can be passed to it without running anything.
"""

import importlib
import inspect
import sys
from collections.abc import Callable, Mapping
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any

from moo.errors import InputError, MooError, nearest_hint
from moo.evolve.user_algorithm import UserAlgorithm
from moo.evolve.user_run import describe_error
from moo.methods import names_a_function

# Arguments of `trace_front` that a user's algorithm takes. Any other is an argument of the function that builds it.
_OF_THE_RUN = frozenset(
    {"method", "points", "cuts", "gap", "emission_cap", "min_profit", "seed", "time_limit", "jobs", "keep_going"}
    | {"generations", "evaluations", "certify"}
)


def with_algorithm_built(arguments: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """Return arguments of `trace_front` in which a method `module:function` has become that function's algorithm.

    The module is looked for in `folder`, and then among the installed ones. Other methods stay as they are.
    """
    name = arguments["method"]
    if not names_a_function(name):
        return dict(arguments)
    of_the_run = {key: value for key, value in arguments.items() if key in _OF_THE_RUN}
    of_the_function = {key: value for key, value in arguments.items() if key not in _OF_THE_RUN}
    search_path = str(folder.resolve())
    sys.path.insert(0, search_path)
    try:
        function = _function_named(name, search_path)
        _require_parameters(function, name, of_the_function)
        algorithm = function(**of_the_function)
    except MooError:
        raise
    except Exception as error:
        raise InputError(f"the method {name} failed with {describe_error(error)}") from error
    finally:
        sys.path.remove(search_path)
    try:
        return of_the_run | {"method": UserAlgorithm.of(algorithm, name)}
    except InputError as error:
        raise InputError(f"{name} must return a new pymoo algorithm: {error}") from error


def _function_named(name: str, folder: str) -> Callable[..., Any]:
    module_name, _, function_name = name.partition(":")
    if module_name.endswith(".py") or not all(map(str.isidentifier, [*module_name.split("."), function_name])):
        raise InputError(f"'{name}' is not module:function; the function spea2 in the file mine.py is mine:spea2")
    importlib.invalidate_caches()
    _require_not_shadowed(module_name.partition(".")[0], folder)
    try:
        module = importlib.import_module(module_name)
    except ModuleNotFoundError as error:
        if not f"{module_name}.".startswith(f"{error.name}."):
            raise  # the module is there, and imports one that is not
        raise InputError(f"the method {name}: no module {module_name} is in {folder} or installed") from None
    functions = {key: value for key, value in vars(module).items() if callable(value)}
    if function_name not in functions:
        hint = nearest_hint(function_name, functions)
        raise InputError(f"the method {name}: {module_name} has no function {function_name}; {hint}")
    return functions[function_name]


def _require_not_shadowed(package: str, folder: str) -> None:
    """Python would take a module that it has imported already for the folder's own of that name."""
    own = PathFinder.find_spec(package, [folder])
    if package not in sys.modules or own is None or own.origin is None:
        return
    imported = getattr(sys.modules[package], "__file__", None)
    if imported is None or Path(imported).resolve() != Path(own.origin).resolve():
        raise InputError(f"{own.origin}: another module called {package} is in use already; rename this one")


def _require_parameters(function: Callable[..., Any], name: str, given: Mapping[str, Any]) -> None:
    """Allow only the parameters that the function names: pymoo's classes take any keyword, and ignore it."""
    parameters = inspect.signature(function).parameters.values()
    named = [one.name for one in parameters if one.kind in (one.POSITIONAL_OR_KEYWORD, one.KEYWORD_ONLY)]
    known = [*named, "generations", "evaluations", "certify"]
    problems = [f"{name} has no parameter '{key}'; {nearest_hint(key, known)}" for key in given if key not in named]
    if problems:
        raise InputError(*problems)
