"""The tidy tables: a row for each run, for each point, and for each held commitment in each scenario."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from moo.study.grid import hold_key
from moo.study.records import Record, Records, key_of
from moo.study.spec import Run, Study

Columns = dict[str, Any]
Tables = dict[str, Columns]

_MARKS = ("bpc", "bcc", "bec")
_RESULTS = ("points", "gap", "mean_price", *(f"{mark}_{side}" for mark in _MARKS for side in ("profit", "emission")))
_HELD = ("profit", "emission", "hindsight_profit", "hindsight_emission", "regret", "regret_at_emission")


def table_of(rows: Iterable[Mapping[str, Any]], names: Iterable[str] | None = None) -> Columns:
    """Columns from rows, which are not kept. Without `names`, the first row's keys are the columns."""
    columns: Columns = {name: [] for name in names or ()}
    for row in rows:
        columns = columns or {name: [] for name in row}
        for name, cells in columns.items():
            cells.append(math.nan if row.get(name) is None else row[name])
    return columns


def stacked(tables: Sequence[Columns]) -> Columns:
    """Tables with the same columns, one below the other."""
    return {name: [cell for table in tables for cell in table[name]] for name in (tables[0] if tables else ())}


def finished(runs: Iterable[Run], records: Records) -> Iterator[tuple[Run, Record]]:
    return ((run, record) for run in runs if (record := records.read(key_of("run", run.number))) is not None)


def with_front(runs: Iterable[Run], records: Records) -> Iterator[tuple[Run, Record]]:
    return ((run, record) for run, record in finished(runs, records) if "profit" in record)


def results_table(study: Study, records: Records) -> Columns:
    """Holds no timing, so that it is the same on any number of workers."""

    def row(run: Run, record: Record) -> dict[str, Any]:
        cells = {"run": run.number, **study.variants[run.variant].labels, "method": run.method, "seed": run.seed}
        cells |= {"scenario": study.scenarios.names[run.scenario], **record, "points": len(record.get("profit", ()))}
        for mark, at in zip(_MARKS, (0, record.get("compromise", 1) - 1, -1), strict=True):
            cells |= {f"{mark}_{side}": record[side][at] for side in ("profit", "emission") if side in record}
        return cells

    names = ("run", *study.variants[0].labels, "scenario", "method", "seed", "status", *_RESULTS, "reason")
    return table_of((row(*pair) for pair in finished(study.runs, records)), names)


def points_table(study: Study, records: Records) -> Columns:
    blocks = [np.empty((5, 0))]
    for run, record in with_front(study.runs, records):
        count = len(record["profit"])
        numbers = [run.number] * count, range(1, count + 1)
        blocks.append(np.array([*numbers, record["profit"], record["emission"], record["bound"]], dtype=float))
    run_number, point, profit, emission, bound = np.hstack(blocks)
    numbered = {"run": run_number.astype(int), "point": point.astype(int)}
    return numbered | {"profit": profit, "emission": emission, "bound": bound}


def timings_table(study: Study, records: Records) -> Columns:
    rows = ({"run": run.number, "seconds": record["seconds"]} for run, record in finished(study.runs, records))
    return table_of(rows, ("run", "seconds"))


def held_table(study: Study, records: Records) -> Columns:
    def rows() -> Iterator[dict[str, Any]]:
        for index, variant in enumerate(study.variants):
            for scenario, name in enumerate(study.scenarios.names):
                record = records.read(hold_key(study, index, scenario))
                if record is None and (plan := records.read(key_of("plan", index + 1))):
                    record = {"status": plan["status"], "reason": f"no commitment was planned: {plan['reason']}"}
                record = record or {"status": "failed", "reason": "its record is missing"}
                for row in record.get("rows") or [{"commitment": one} for one in commitments]:
                    yield {**variant.labels, "scenario": name, **record, **row}

    commitments = study.hold.commitments if study.hold else ()
    return table_of(rows(), (*study.variants[0].labels, "scenario", "commitment", "status", *_HELD, "reason"))
