"""The study file: what to run."""

import hashlib
import itertools
import json
import math
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from moo.analysis.input_prices import Level, combinations, require_levels, with_input_prices
from moo.arrays import Flags
from moo.case import Case
from moo.case.wording import Wording, wording_of
from moo.errors import InputError
from moo.files import bundled_cases, load_case, load_schedule
from moo.files.inputs import note_input
from moo.files.runs.folder import file_errors, plain
from moo.methods import FRONT_METHODS
from moo.options import MOST_POINTS
from moo.study.scenarios import GivenPrices, Scenarios, read_scenarios
from moo.study.section import Section

STUDY_FORMAT = 1
MOST_RUNS = 99_999
PLANNED_POINTS = ("compromise", "best_profit", "best_emission")

_FRONT_KEYS = ("points", "gap", "emission_cap", "min_profit", "time_limit")
_SECTIONS = ("settings", "prices", "scenarios", "hold")
_KEYS = ("format", "cases", "methods", "seeds", *_FRONT_KEYS, "band", "keep_runs", *_SECTIONS)


class Variant(NamedTuple):
    """A case under one choice of settings and of fuel and carbon prices."""

    labels: Mapping[str, Any]  # `case`, then each key of [settings] and of [prices]
    case: Case
    commitments: Mapping[str, Flags]  # those of [hold] that come from schedule files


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
    source: bytes  # the file itself

    @cached_property
    def runs(self) -> list[Run]:
        """Runs that solve the same problem are neighbours."""
        axes = range(len(self.variants)), range(len(self.scenarios.names)), self.methods, self.seeds
        return [Run(number, *place) for number, place in enumerate(itertools.product(*axes), start=1)]

    @cached_property
    def wording(self) -> Wording:
        places = itertools.product(self.variants, range(len(self.scenarios.names)))
        return wording_of(self.scenarios.case(variant.case, index) for variant, index in places)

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


def read_study(path: Path) -> Study:
    """Paths in the file are relative to its folder. One InputError lists every fault of the file itself."""
    problems: list[str] = []
    with file_errors("read", path):
        source = path.read_bytes()
    note_input(path)
    top = Section(str(path), _parsed(source, path), _KEYS, problems)
    if (number := top.count("format", STUDY_FORMAT, 1)) > STUDY_FORMAT:
        raise InputError(f"{path}: format {number} is newer than this moo reads (format {STUDY_FORMAT}); upgrade moo")
    if "cases" not in top:
        top.fault('the key cases is missing; for example, cases = ["ten-unit"]')
    names = top.texts("cases", ["ten-unit"])
    options = _front_options(top, dict.fromkeys(_FRONT_KEYS) | {"points": 20, "gap": 1e-3})
    scenarios = read_scenarios(top, path.parent, MOST_RUNS)
    methods, seeds, band, hold = _methods(top, options), _seeds(top), _band(top), _hold(top, scenarios)
    keep_runs = top.flag("keep_runs", True)
    settings = Section(f"{path}, [settings]", top.values.get("settings", {}), None, problems)
    axes = {key: settings.several(key, [None]) for key in settings.values}
    prices = _prices(top)
    size = math.prod(map(len, (names, *axes.values(), *prices.values(), scenarios.names, methods, seeds)))
    if size > MOST_RUNS:
        top.fault(f"the grid has {size:,} runs; the limit is {MOST_RUNS:,}")
    if problems:
        raise InputError(*problems)

    variants = []
    loaded: dict[str, Case] = {}
    for name, changes, levels in itertools.product(names, combinations(axes), combinations(prices)):
        try:
            local = path.parent / name
            if (key := repr((name, changes))) not in loaded:
                loaded[key] = load_case(local if local.exists() else bundled_cases().get(name, local), **changes)
            case = with_input_prices(loaded[key], levels)
            priced = scenarios.case(case, 0)  # prices that do not fit the case are found before any run
            files = [one for one in hold.commitments if one not in PLANNED_POINTS] if hold else []
            commitments = {file: load_schedule(priced, path.parent / file).on for file in files}
            if hold and hold.planned_on == "case" and not _same_horizon(case, priced):
                raise InputError('planned_on = "case" needs scenarios with the case\'s own periods; use "mean"')
        except InputError as error:
            raise InputError(*(f"{path}, case '{name}': {problem}" for problem in error.problems)) from error
        variants.append(Variant({"case": name, **changes, **levels}, case, commitments))
    return Study(tuple(variants), tuple(prices), scenarios, methods, seeds, options, hold, band, keep_runs, source)


def method_labels(path: Path) -> list[str]:
    """Return the labels of a study file's methods, without loading its cases."""
    with file_errors("read", path):
        top = Section(str(path), _parsed(path.read_bytes(), path), None, [])
    return list(_methods(top, dict.fromkeys(_FRONT_KEYS)))


def _same_horizon(one: Case, other: Case) -> bool:
    return one.shape == other.shape and one.settings.period_hours == other.settings.period_hours


def _parsed(content: bytes, path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
    except UnicodeDecodeError as error:
        raise InputError(f"{path} is not UTF-8 text; save it as UTF-8") from error
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}") from error


def _front_options(section: Section, defaults: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "points": section.count("points", defaults["points"], 2, MOST_POINTS),
        "gap": section.number("gap", defaults["gap"], 0, 1),
        "emission_cap": section.number("emission_cap", defaults["emission_cap"]),
        "min_profit": section.number("min_profit", defaults["min_profit"]),
        "time_limit": section.number("time_limit", defaults["time_limit"], 0),
    }


def _prices(top: Section) -> dict[str, list[Level]]:
    section = Section(f"{top.place}, [prices]", top.values.get("prices", {}), None, top.problems)
    axes = {key: section.several(key, [0]) for key in section.values}
    for key, levels in axes.items():
        try:
            require_levels(key, levels)
        except InputError as error:
            section.fault(str(error))
    return axes


def _methods(top: Section, options: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    methods = {}
    for entry in top.several("methods", ["auto"]):
        values = entry if isinstance(entry, dict) else {"method": entry}
        section = Section(f"{top.place}, methods", values, None, top.problems)
        if "method" not in section:
            section.fault(f"{entry!r} lacks the key method")
        method = section.choice("method", "auto", FRONT_METHODS)
        own = {key: value for key, value in values.items() if key not in ("method", "label")}
        for key in sorted(own.keys() & {"case", "seed", "jobs", "resume", "progress", "seed_from"}):
            section.fault(f"{key} cannot be set for one method of a study")
        label = section.text("label") or " ".join([method, *(f"{key}={value}" for key, value in own.items())])
        if label in methods:
            section.fault(f"two methods are called '{label}'; give each its own label")
        methods[label] = {"method": method, **own, **_front_options(section, options)}
    return methods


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
