"""What a study runs, from a study file or from the same keys in Python."""

import hashlib
import itertools
import json
import math
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from moo.analysis.input_prices import POWER, Level, combinations, require_levels, with_input_prices, with_power_price
from moo.arrays import Flags
from moo.case import Case
from moo.case.wording import Wording, wording_of
from moo.errors import InputError
from moo.files import bundled_cases, load_case, load_schedule
from moo.files.inputs import note_input
from moo.files.runs.folder import file_errors, plain
from moo.study.method_entries import FRONT_KEYS, front_options, is_deterministic, read_methods, with_algorithms
from moo.study.scenarios import GivenPrices, Scenarios, read_scenarios
from moo.study.section import Section

STUDY_FORMAT = 1
MOST_RUNS = 99_999
PLANNED_POINTS = ("compromise", "best_profit", "best_emission")

_SECTIONS = ("settings", "prices", "scenarios", "hold")
_KEYS = ("format", "cases", "methods", "seeds", "evaluations", *FRONT_KEYS, "band", "keep_runs", *_SECTIONS)


class Variant(NamedTuple):
    """A case under one choice of settings and of prices. Power prices are scaled later, in each scenario."""

    labels: Mapping[str, Any]  # `case`, then each key of [settings] and of [prices]
    case: Case
    commitments: Mapping[str, Flags]  # those of [hold] that come from schedule files

    def at_power_price(self, case: Case) -> Case:
        """Return this variant's case, or a scenario of it, at the variant's level of power prices."""
        return with_power_price(case, self.labels.get(POWER))


class Hold(NamedTuple):
    commitments: tuple[str, ...]
    planned_on: str
    emission_price: float
    cvar_level: float
    gap: float


class Run(NamedTuple):
    number: int
    variant: int
    scenario: int
    method: str
    seed: int


@dataclass(frozen=True)
class Study:
    variants: tuple[Variant, ...]
    price_keys: tuple[str, ...]  # those of [prices]
    scenarios: Scenarios
    methods: Mapping[str, Mapping[str, Any]]  # by label: the arguments of `trace_front`
    seeds: tuple[int, ...]
    options: Mapping[str, Any]  # the arguments that every front shares
    hold: Hold | None
    band: tuple[float, float]
    keep_runs: bool
    source: bytes | None  # the file itself, if there is one

    @cached_property
    def references(self) -> tuple[str, ...]:
        """The labels of the deterministic methods. Each runs once for a scenario, and is no sample of anything."""
        return tuple(label for label, arguments in self.methods.items() if is_deterministic(arguments["method"]))

    @cached_property
    def runs(self) -> list[Run]:
        """Runs that solve the same problem are neighbours.

        A run's number is its place in the full grid, which saved studies rely on. So the numbers skip the seeds that
        a reference does not need.
        """
        axes = range(len(self.variants)), range(len(self.scenarios.names)), self.methods, self.seeds
        grid = (Run(number, *place) for number, place in enumerate(itertools.product(*axes), start=1))
        return [run for run in grid if run.method not in self.references or run.seed == self.seeds[0]]

    def case_of(self, variant: Variant, scenario: int) -> Case:
        """Return the case that the runs of this variant and scenario solve."""
        return variant.at_power_price(self.scenarios.case(variant.case, scenario))

    @cached_property
    def wording(self) -> Wording:
        places = itertools.product(self.variants, range(len(self.scenarios.names)))
        return wording_of(self.case_of(variant, scenario) for variant, scenario in places)

    @cached_property
    def inputs(self) -> dict[str, Any]:
        """All that the runs' results depend on. The band and the CVaR level only shape the summaries."""
        held = [{name: np.packbits(on) for name, on in one.commitments.items()} for one in self.variants]
        return {
            "cases": digest([(one.labels, one.case.fingerprint) for one in self.variants]),
            "scenarios": digest(self.scenarios.identity),
            **self.options,
            "methods": digest(list(self.methods.items())),
            "seeds": digest(self.seeds),
            "hold": self.hold and digest([self.hold._replace(cvar_level=0), held]),
            "keep_runs": self.keep_runs,
        }

    def inputs_under(self, labels: Sequence[str]) -> dict[str, Any]:
        """Return `inputs` as they would be if the methods had these labels."""
        return self.inputs | {"methods": digest(list(zip(labels, self.methods.values(), strict=True)))}


def digest(value: Any) -> str:
    return "sha256:" + hashlib.sha256(json.dumps(plain(value), sort_keys=True).encode()).hexdigest()


def read_study(path: Path, methods: Sequence[Any] | None = None) -> Study:
    """Read a study file. Paths in it are relative to its folder. Other `methods` replace its own."""
    with file_errors("read", path):
        source = path.read_bytes()
    note_input(path)
    return _study_of(_parsed(source, path), methods, str(path), path.parent, source)


def study_from(keys: Mapping[str, Any], methods: Sequence[Any] | None = None) -> Study:
    """Build a study from the keys of a study file. Cases and methods may be objects, and methods be given by label."""
    values = _as_in_toml(keys)
    by_label = values.get("methods")
    if isinstance(by_label, dict) and "method" not in by_label:
        tables = (entry if isinstance(entry, dict) else {"method": entry} for entry in by_label.values())
        values["methods"] = [table | {"label": label} for label, table in zip(by_label, tables, strict=True)]
    return _study_of(values, methods, "the study", Path(), None)


def _as_in_toml(value: Any) -> Any:
    """Convert Python's other sequences, mappings and paths to those that TOML gives. None is a key left out."""
    if isinstance(value, Mapping):
        return {key: _as_in_toml(item) for key, item in value.items() if item is not None}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple | range):
        return [_as_in_toml(item) for item in value]
    return str(value) if isinstance(value, PathLike) else value


def _study_of(
    values: dict[str, Any], other_methods: Sequence[Any] | None, place: str, home: Path, source: bytes | None
) -> Study:
    """One InputError lists every fault of the keys themselves. `home` is the folder where relative paths start."""
    if other_methods is not None:
        values = values | {"methods": _as_in_toml(other_methods)}
    problems: list[str] = []
    top = Section(place, values, _KEYS, problems)
    if (number := top.count("format", STUDY_FORMAT, 1)) > STUDY_FORMAT:
        raise InputError(f"{place}: format {number} is newer than this moo reads (format {STUDY_FORMAT}); upgrade moo")
    cases = _cases(top)
    options = front_options(top, dict.fromkeys(FRONT_KEYS) | {"points": 20, "gap": 1e-3})
    scenarios = read_scenarios(top, home, MOST_RUNS)
    methods = read_methods(top, options)
    seeds = _seeds(top)
    band = _band(top)
    hold = _hold(top, scenarios)
    keep_runs = top.flag("keep_runs", True)
    settings = Section(f"{place}, [settings]", top.values.get("settings", {}), None, problems)
    axes = {key: settings.several(key, [None]) for key in settings.values}
    prices = _prices(top)
    size = math.prod(map(len, (cases, *axes.values(), *prices.values(), scenarios.names, methods, seeds)))
    if size > MOST_RUNS:
        top.fault(f"the grid has {size:,} runs; the limit is {MOST_RUNS:,}")
    if problems:
        raise InputError(*problems)

    variants = []
    for name, changes in itertools.product(cases, combinations(axes)):
        try:
            case = _with_settings(cases[name], changes, home)
            for levels in combinations(prices):
                variants.append(_variant({"case": name, **changes}, case, levels, scenarios, hold, home))
        except InputError as error:
            raise InputError(*(f"{place}, case '{name}': {problem}" for problem in error.problems)) from error
    methods = with_algorithms(methods, home)
    return Study(tuple(variants), tuple(prices), scenarios, methods, seeds, options, hold, band, keep_runs, source)


def _cases(top: Section) -> dict[str, str | Case]:
    """Return each case by its label: the name or path as it is given, or the name of a `Case`."""
    if "cases" not in top:
        top.fault('the key cases is missing; for example, cases = ["ten-unit"]')
    cases: dict[str, str | Case] = {}
    for entry in top.several("cases", ["ten-unit"]):
        if isinstance(entry, Case):
            if cases.setdefault(entry.name, entry) is not entry:
                top.fault(f"two cases are called '{entry.name}'; give each its own name")
        elif isinstance(entry, str) and entry:
            cases[entry] = entry
        else:
            top.fault(f"cases must be a list of names in quotes, not {entry!r}")
    return cases


def _with_settings(case: str | Case, changes: Mapping[str, Any], home: Path) -> Case:
    if isinstance(case, Case):
        return case.with_settings(**changes) if changes else case
    local = home / case
    return load_case(local if local.exists() else bundled_cases().get(case, local), **changes)


def _variant(
    labels: Mapping[str, Any],
    case: Case,
    levels: Mapping[str, Level],
    scenarios: Scenarios,
    hold: Hold | None,
    home: Path,
) -> Variant:
    case = with_input_prices(case, {key: level for key, level in levels.items() if key != POWER})
    # Prices that do not fit the case are found before any run.
    priced = with_power_price(scenarios.case(case, 0), levels.get(POWER))
    files = [one for one in hold.commitments if one not in PLANNED_POINTS] if hold else []
    commitments = {file: load_schedule(priced, home / file).on for file in files}
    if hold and hold.planned_on == "case" and not _same_horizon(case, priced):
        raise InputError('planned_on = "case" needs scenarios with the case\'s own periods; use "mean"')
    return Variant({**labels, **levels}, case, commitments)


def method_labels(path: Path) -> list[str]:
    """Return the labels of a study file's methods, without loading its cases or importing a module that it names."""
    with file_errors("read", path):
        top = Section(str(path), _parsed(path.read_bytes(), path), None, [])
    return list(read_methods(top, dict.fromkeys(FRONT_KEYS)))


def _same_horizon(one: Case, other: Case) -> bool:
    return one.shape == other.shape and one.settings.period_hours == other.settings.period_hours


def _parsed(content: bytes, path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
    except UnicodeDecodeError as error:
        raise InputError(f"{path} is not UTF-8 text; save it as UTF-8") from error
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}") from error


def _prices(top: Section) -> dict[str, list[Level]]:
    section = Section(f"{top.place}, [prices]", top.values.get("prices", {}), None, top.problems)
    axes = {key: section.several(key, [0]) for key in section.values}
    for key, levels in axes.items():
        try:
            require_levels(key, levels)
        except InputError as error:
            section.fault(str(error))
    return axes


def _seeds(top: Section) -> tuple[int, ...]:
    """A number n stands for the seeds 0 to n - 1."""
    if not isinstance(top.values.get("seeds"), list):
        return tuple(range(top.count("seeds", 1, 1, MOST_RUNS)))
    listed = top.several("seeds", [0])
    return tuple(Section(top.place, {"a seed": seed}, None, top.problems).count("a seed", 0, 0) for seed in listed)


def _band(top: Section) -> tuple[float, float]:
    match top.values.get("band", [5, 95]):
        case [int() | float() as low, int() | float() as high] if 0 <= low < 50 < high <= 100:
            return low, high
    top.fault("band must be two percentiles around 50, such as [5, 95]")
    return 5, 95


def _hold(top: Section, scenarios: Scenarios) -> Hold | None:
    if "hold" not in top:
        return None
    section = Section(f"{top.place}, [hold]", top.values["hold"], Hold._fields, top.problems)
    commitments = section.texts("commitments", ["compromise"])
    for name in commitments:
        if not Path(name).suffix:
            Section(section.place, {"commitment": name}, None, top.problems).choice("commitment", "", PLANNED_POINTS)
    return Hold(
        tuple(commitments),
        section.choice("planned_on", "mean" if isinstance(scenarios, GivenPrices) else "case", ("case", "mean")),
        section.number("emission_price", 0.0, 0),
        section.number("cvar_level", 0.95, 0, 0.9999),
        section.number("gap", 1e-4, 0, 1),
    )
