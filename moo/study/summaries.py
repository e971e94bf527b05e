"""What a study found across its scenarios: the median front, the compromise, its units, and the risk of a plan."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from moo.analysis.statistics import attained_profit, value_at_risk
from moo.arrays import Floats
from moo.study.convergence import convergence_table
from moo.study.records import Records, commitment_of
from moo.study.spec import Study
from moo.study.tables import (
    Columns,
    Tables,
    held_table,
    points_table,
    results_table,
    stacked,
    table_of,
    timings_table,
    with_front,
)

_GROUP_TABLES = ("median_front", "compromises", "units", "units_by_period")
_LEVELS = 201


def table_names(study: Study) -> list[str]:
    """Return the names of the tables that this study writes if its runs give fronts."""
    names = ["results", "points", "timings", *_GROUP_TABLES]
    if len(study.references) < len(study.methods):
        names.append("convergence")
    if study.hold is not None:
        names += ["held", "risk"]
    if len(study.methods) * len(study.seeds) > 1:
        names += ["attainment", "rank_tests"]
    return names


def all_tables(study: Study, records: Records) -> Tables:
    """Tables that this study has no rows for are left out."""
    tables = {
        "results": results_table(study, records),
        "points": points_table(study, records),
        "timings": timings_table(study, records),
        "convergence": convergence_table(study, records),
    }
    groups = [
        _group_tables(study, records, variant, method)
        for variant in range(len(study.variants))
        for method in study.methods
    ]
    for name in _GROUP_TABLES:
        tables[name] = stacked([group[name] for group in groups if group])
    if study.hold is not None:
        tables["held"] = held_table(study, records)
        tables["risk"] = table_of(_risk_rows(study, tables["held"], study.hold.commitments, study.hold.cvar_level))
    if "attainment" in table_names(study):
        from moo.study.methods import method_tables

        tables |= method_tables(study, records, tables["results"])
    return {name: columns for name, columns in tables.items() if columns}


def _group_tables(study: Study, records: Records, variant: int, method: str) -> Tables:
    """One case, setting and method, over every scenario and seed."""
    case = study.scenarios.case(study.variants[variant].case, 0)
    fronts: list[Floats] = []
    chosen = []
    times_on, times_used = np.zeros(case.shape), np.zeros(len(case.units))
    runs = (run for run in study.runs if run.variant == variant and run.method == method)
    for _, record in with_front(runs, records):
        fronts.append(np.column_stack([record["profit"], record["emission"]]))
        chosen.append(fronts[-1][record["compromise"] - 1])
        on = commitment_of(record, "compromise")
        times_on += on
        times_used += on.any(axis=1)
    if not fronts:
        return {}

    def labelled(columns: Columns) -> Columns:
        rows = len(next(iter(columns.values())))
        labels = {**study.variants[variant].labels, "method": method}
        return {name: [value] * rows for name, value in labels.items()} | columns

    percentiles = {"low": study.band[0], "median": 50, "high": study.band[1]}
    levels = np.unique(np.linspace(min(one[-1, 1] for one in fronts), max(one[0, 1] for one in fronts), _LEVELS))
    band = attained_profit(fronts, levels, list(percentiles.values()))
    spread = np.percentile(chosen, list(percentiles.values()), axis=0)
    units, periods = np.array(case.units.names, dtype=object), len(case.market)
    tables: Tables = {
        "median_front": {"emission": levels} | {f"profit_{name}": band[at] for at, name in enumerate(percentiles)},
        "compromises": {"runs": [len(fronts)]}
        | {
            f"{side}_{name}": [spread[at, column]]
            for column, side in enumerate(("profit", "emission"))
            for at, name in enumerate(percentiles)
        },
        "units": {
            "unit": units,
            "share_of_runs": times_used / len(fronts),
            "share_of_periods": times_on.mean(axis=1) / len(fronts),
        },
        "units_by_period": {
            "unit": np.repeat(units, periods),
            "period": np.tile(np.arange(1, periods + 1), len(units)),
            "share_of_runs": times_on.ravel() / len(fronts),
        },
    }
    return {name: labelled(columns) for name, columns in tables.items()}


def _risk_rows(study: Study, held: Columns, commitments: tuple[str, ...], level: float) -> Iterator[dict[str, Any]]:
    shape = len(study.variants), len(study.scenarios.names), len(commitments)
    names = ("profit", "emission", "regret", "regret_at_emission")
    values = np.array([held[name] for name in names], dtype=float).reshape(len(names), *shape)
    for index, variant in enumerate(study.variants):
        for column, commitment in enumerate(commitments):
            outcomes = values[:, index, :, column]
            profit, emission, regret, regret_at_emission = outcomes[:, np.isfinite(outcomes[0])]
            if len(profit):
                var, cvar = value_at_risk(profit, level)
                yield {
                    **variant.labels,
                    "commitment": commitment,
                    "scenarios": len(profit),
                    "expected_profit": profit.mean(),
                    "cvar_level": level,
                    "var": var,
                    "cvar": cvar,
                    "worst_profit": profit.min(),
                    "expected_emission": emission.mean(),
                    "expected_regret": regret.mean(),
                    "worst_regret": regret.max(),
                    "expected_regret_at_emission": regret_at_emission.mean(),
                }
