"""The public names, signatures and flags of the moo that is imported, as plain data.

Each tests/data/format-*/interface.json is this script's output for a release.
"""

import inspect
import json
from importlib import import_module
from pathlib import Path

import typer
from pymoo.core.problem import Problem

import moo
from moo.cli.app import build_app

PACKAGES = (
    "moo",
    "moo.operation",
    *(f"moo.{name}" for name in ["baselines", "evolve", "files", "files.importers", "files.prices", "plot", "study"]),
)
OTHER_NAMES = {
    "moo.front.indicators": ("INDICATORS", "REFERENCE", "compare", "comparison", "scale_of", "score"),
    "moo.front.rules": ("RULES", "carbon_price_ranges", "choose", "compare_rules", "options_of"),
    "moo.schedule": ("accept",),
}
ENGINE_PARTS = ("dispatcher", "rules", "timing")  # reachable, but never documented


def parameters(function):
    return [
        [one.name, one.kind.name, None if one.default is one.empty else repr(one.default)]
        for one in inspect.signature(function).parameters.values()
    ]


def public_members(kind):
    own = [base for base in kind.__mro__ if base.__module__.startswith("moo.")]
    return sorted({name for base in own for name in vars(base) if not name.startswith("_")})


def named_objects():
    names = {package: import_module(package).__all__ for package in PACKAGES} | OTHER_NAMES
    return {f"{module}:{name}": getattr(import_module(module), name) for module in names for name in names[module]}


def results():
    """Objects that users are handed, whose attributes they read."""
    front = moo.load_front(Path(__file__).parent / "data" / "format-1" / "run")
    case, point = front.case, front[0]
    table = point.schedule.to_frame().assign(power=1e4)
    checked = moo.check(case, table)
    objects = [front, case, case.units, case.market, case.settings, point, point.schedule, point.accounts]
    return {type(one).__name__: one for one in (*objects, checked, checked.violations[0], moo.CommitmentProblem(case))}


def signatures():
    found = {}
    for name, value in named_objects().items():
        if callable(value) and not (inspect.isclass(value) and issubclass(value, Exception)):
            found[name] = parameters(value)
    kinds = {value for value in named_objects().values() if inspect.isclass(value)} | set(map(type, results().values()))
    for kind in kinds:
        for member in public_members(kind):
            if callable(method := getattr(kind, member, None)):
                found[f"{kind.__name__}.{member}"] = parameters(method)
    return found


def attributes():
    def of(one):
        inherited = vars(Problem()) if isinstance(one, Problem) else ()
        return {*public_members(type(one)), *getattr(one, "__dict__", ())} - {*inherited, *ENGINE_PARTS}

    return {name: sorted(key for key in of(one) if key[0] != "_") for name, one in results().items()}


def commands(group=None, words=()):
    """Each command of the command line, by the words that call it."""
    for name, command in (group or typer.main.get_command(build_app())).commands.items():
        yield from commands(command, (*words, name)) if hasattr(command, "commands") else [((*words, name), command)]


def flags():
    """For each command, its arguments by position and its options by name: [takes a value, required, default]."""
    found = {}
    for words, command in commands():
        arguments = [one for one in command.params if one.param_type_name == "argument"]
        found[" ".join(words)] = {
            str(name): [not getattr(one, "is_flag", False), one.required, str(one.default)]
            for one in command.params
            for name in ([arguments.index(one)] if one in arguments else one.opts)
        }
    return found


if __name__ == "__main__":
    parts = {
        "names": {"all": list(named_objects())},
        "signatures": signatures(),
        "attributes": attributes(),
        "flags": flags(),
    }
    blocks = [
        f"{json.dumps(part)}: {{\n" + ",\n".join(f" {json.dumps(key)}: {json.dumps(rows[key])}" for key in sorted(rows))
        for part, rows in parts.items()
    ]
    print("{" + "\n},\n".join(blocks) + "\n}}")
