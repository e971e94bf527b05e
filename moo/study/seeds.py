"""Runs grouped by method, so that their seeds are samples: those of a study, and those that `moo compare` is given."""

import itertools
import json
import logging
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from moo.case.wording import wording_of
from moo.front import Front
from moo.methods import SWEEPS
from moo.study.records import Record, Records
from moo.study.spec import Run, Study
from moo.study.statistics import MEASURES, MethodRuns, Statistics
from moo.study.tables import Columns, finished, table_of
from moo.tables.statistics import NAMES, StatisticsTable, statistics_tables

SCORES = "seed_scores"  # the table of samples

_NOT_OF_THE_SEARCH = ("seed", "jobs", "certify", "gap")  # options in which the runs of one random method may differ


class SeedTables(NamedTuple):
    tables: dict[str, StatisticsTable]
    scores: Columns  # the samples behind them: a row for each run


NO_STATISTICS = SeedTables({}, {})


def statistics_files(study: Study) -> list[str]:
    """Return the names of the files that the study's statistics may have."""
    if not _compares_seeds(study):
        return []
    return [f"{SCORES}.csv", *(f"table-{name}.{suffix}" for name in NAMES for suffix in ("csv", "tex"))]


def _compares_seeds(study: Study) -> bool:
    return len(study.seeds) > 1 and len(study.references) < len(study.methods)


def study_statistics(study: Study, records: Records) -> SeedTables:
    """Return the statistics over seeds, for each case, setting and scenario on its own."""
    if not _compares_seeds(study):
        return NO_STATISTICS
    statistics = Statistics()
    scores = []
    for (variant, scenario), runs in itertools.groupby(study.runs, lambda run: (run.variant, run.scenario)):
        by_method: dict[str, list[tuple[Run, Record]]] = {method: [] for method in study.methods}
        for run, record in finished(runs, records):
            by_method[run.method].append((run, record))
        methods = {
            method: _runs_of_records([record for _, record in own], method in study.references)
            for method, own in by_method.items()
        }
        labels = {**study.variants[variant].labels, "scenario": study.scenarios.names[scenario]}
        for method, sample in statistics.add(labels, methods).items():
            numbers = [run.number for run, record in by_method[method] if "profit" in record]
            for index, number in enumerate(numbers):
                scores.append({"run": number} | {measure: sample[measure][index] for measure in MEASURES})
    currencies = {variant.case.settings.currency for variant in study.variants}
    currency = currencies.pop() if len(currencies) == 1 else ""
    return SeedTables(
        statistics_tables(statistics.methods, statistics.tests, study.wording, currency), table_of(scores)
    )


def statistics_of_fronts(fronts: Mapping[str, Front]) -> dict[str, StatisticsTable]:
    """Return the statistics of named runs of one case. Runs are one method's if they differ only in their seed."""
    groups = _by_options(fronts)
    names = _method_names(groups)
    statistics = Statistics()
    statistics.add({}, {name: _runs_of_fronts(list(group.values())) for name, group in zip(names, groups, strict=True)})
    case = next(iter(fronts.values())).case
    return statistics_tables(statistics.methods, statistics.tests, wording_of(case), case.settings.currency)


def _runs_of_records(records: Sequence[Record], is_deterministic: bool) -> MethodRuns:
    with_front = [record for record in records if "profit" in record]
    is_proven = is_deterministic and bool(with_front) and with_front[0]["status"] == "done"
    return MethodRuns(
        fronts=[np.column_stack([record["profit"], record["emission"]]) for record in with_front],
        failed=len(records) - len(with_front),
        is_deterministic=is_deterministic,
        proven_gap=with_front[0]["gap"] if is_proven else None,
        evaluations=_median([record.get("evaluations") for record in with_front]),
    )


def _runs_of_fronts(fronts: Sequence[Front]) -> MethodRuns:
    first = fronts[0]
    is_deterministic = _is_deterministic(first)
    return MethodRuns(
        fronts=[np.column_stack([front.profits, front.emissions]) for front in fronts],
        is_deterministic=is_deterministic,
        proven_gap=first.gap if is_deterministic and first.complete else None,
        evaluations=_median([front.history[-1]["evaluations"] for front in fronts if front.history]),
    )


def _median(counts: Sequence[float | None]) -> float | None:
    known = [count for count in counts if count is not None]
    return float(np.median(known)) if known else None


def _is_deterministic(front: Front) -> bool:
    return front.options.get("method") in SWEEPS


def _search_options(front: Front) -> dict[str, Any]:
    ignored = ("seed", "jobs") if _is_deterministic(front) else _NOT_OF_THE_SEARCH
    return {key: value for key, value in front.options.items() if key not in ignored}


def _by_options(fronts: Mapping[str, Front]) -> list[dict[str, Front]]:
    """Group the runs. One that repeats another's seed, or a deterministic run, is no further sample."""
    groups: dict[str, dict[str, Front]] = defaultdict(dict)
    for name, front in fronts.items():
        # A front that was put together from solutions records no method, and so stands alone.
        key = json.dumps(_search_options(front) or name, sort_keys=True, default=str)
        twins = [
            other
            for other, earlier in groups[key].items()
            if _is_deterministic(front) or earlier.options["seed"] == front.options["seed"]
        ]
        if twins:
            logging.getLogger("moo").warning("%s repeats %s, and is left out of the statistics.", name, twins[0])
        else:
            groups[key][name] = front
    return list(groups.values())


def _method_names(groups: Sequence[Mapping[str, Front]]) -> list[str]:
    """Name each group by its method. Groups of one method add the options in which they differ, or their first run."""
    first_runs = [next(iter(group)) for group in groups]
    options = [_search_options(group[run]) for group, run in zip(groups, first_runs, strict=True)]
    methods = [
        str(own.get("algorithm") or own.get("method") or run) for own, run in zip(options, first_runs, strict=True)
    ]
    names = []
    for method, own in zip(methods, options, strict=True):
        namesakes = [other for name, other in zip(methods, options, strict=True) if name == method]
        keys = [key for key in own if key != "fingerprint" and any(other.get(key) != own[key] for other in namesakes)]
        names.append(" ".join([method, *(f"{key}={own[key]}" for key in keys)]))
    return [name if names.count(name) == 1 else f"{name} ({run})" for name, run in zip(names, first_runs, strict=True)]
