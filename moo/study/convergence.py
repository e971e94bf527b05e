"""How each method of a study converged in the first scenario, against the proven front if a run has one."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from moo.front.convergence import LIMITS, Curve, Proof, percent_of_last, percent_of_proven, quartiles
from moo.study.records import Record, Records
from moo.study.spec import Study
from moo.study.tables import Columns, table_of, with_front

_QUARTILES = ("q1", "median", "q3")


def convergence_table(study: Study, records: Records) -> Columns:
    """Return the quartiles over the seeds of hypervolume and best profit, by method and count of evaluations."""
    return table_of(row for variant in range(len(study.variants)) for row in _rows(study, records, variant))


def _rows(study: Study, records: Records, variant: int) -> Iterator[dict[str, Any]]:
    runs = (run for run in study.runs if run.variant == variant and run.scenario == 0)
    found = list(with_front(runs, records))
    searches: dict[str, list[Record]] = {}
    for run, record in found:
        if "history" in record:
            searches.setdefault(run.method, []).append(record)

    def has_the_same_limits(method: str) -> bool:
        limits = study.methods[method]
        return all(study.methods[other].get(key) == limits.get(key) for other in searches for key in LIMITS)

    proofs = [_proof(record) for run, record in found if "proof" in record and has_the_same_limits(run.method)]
    proof = max(proofs, key=lambda one: (one.is_exact, np.ptp(one.emissions)), default=None)
    against_proven = _percents_of_proven(searches, proof) if proof else {}
    labels = {**study.variants[variant].labels, "scenario": study.scenarios.names[0]}
    for method, own in searches.items():
        percents = against_proven.get(method) or [percent_of_last(_curve(record, "hypervolume")) for record in own]
        evaluations, hypervolume = quartiles(percents)
        _, profit = quartiles([_curve(record, "best_profit") for record in own])
        for index, spent in enumerate(evaluations):
            yield {
                **labels,
                "method": method,
                "evaluations": int(spent),
                "percent_of": "proven front" if against_proven else "own last",
                **{f"hypervolume_{name}": hypervolume[at, index] for at, name in enumerate(_QUARTILES)},
                **{f"best_profit_{name}": profit[at, index] for at, name in enumerate(_QUARTILES)},
                "bound": proof.bounds[-1] if proof else None,
                "bound_up_to_emission": proof.emissions[-1] if proof and not proof.is_exact else None,
            }


def _proof(record: Record) -> Proof:
    proof = record["proof"]
    points = np.column_stack([record["profit"], record["emission"]])
    return Proof(proof["is_exact"], points, np.array(proof["emissions"]), np.array(proof["bounds"]))


def _percents_of_proven(searches: Mapping[str, list[Record]], proof: Proof) -> dict[str, list[Curve]]:
    """Empty unless every run can be measured against the proof, since all share one axis."""
    percents: dict[str, list[Curve]] = {method: [] for method in searches}
    for method, own in searches.items():
        for record in own:
            curve = percent_of_proven(np.array(record.get("history_fronts", [])), proof)
            if curve is None:
                return {}
            percents[method].append(curve)
    return percents


def _curve(record: Record, column: str) -> Curve:
    history = record["history"]
    return Curve(np.array(history["evaluations"], dtype=float), np.array(history[column], dtype=float))
