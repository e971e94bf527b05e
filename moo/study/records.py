"""What a study keeps of each finished task: one small JSON file, written atomically."""

import base64
import json
import math
import re
import zlib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from moo.arrays import Flags
from moo.files.atomic import atomic_path
from moo.files.runs import MANIFEST, inputs_of, write_run
from moo.files.runs.folder import plain, remove_scratch
from moo.files.runs.update import remove_results
from moo.front import Front
from moo.front.convergence import is_exact, kept_rows
from moo.front.envelope import proven_envelope
from moo.study.spec import digest
from moo.study.tasks import Outcome

Record = dict[str, Any]

_KEY = re.compile(r"(run|plan|hold)-\d{5}")


def key_of(kind: str, number: int) -> str:
    return f"{kind}-{number:05d}"


class Records:
    """A record of other inputs, or a damaged one, counts as absent."""

    def __init__(self, folder: Path, inputs: Mapping[str, Any]) -> None:
        self._folder = folder
        self._keep_runs = inputs["keep_runs"]
        self._study = digest(inputs)

    def read(self, key: str) -> Record | None:
        with suppress(OSError, ValueError, KeyError, TypeError):
            stored = json.loads(self._path(key).read_bytes())
            if stored["seal"] == self._seal(key, stored["record"]):
                return dict(stored["record"])
        return None

    def is_final(self, key: str) -> bool:
        """Whether running the task again would tell nothing new."""
        record = self.read(key)
        return record is not None and record["status"] != "failed"

    def write(self, key: str, outcome: Outcome, *, convergence: bool = False) -> Record:
        """Keep an outcome. With `convergence`, a front's history and its proven bound are kept too."""
        record: Record = {"status": outcome.status, "reason": outcome.reason, "seconds": outcome.seconds}
        front = outcome.value
        if isinstance(front, Front):
            record |= _front_record(front, every_mark=key.startswith("plan"))
            if convergence:
                record |= _convergence_record(front)
        elif outcome.value is not None:
            record["rows"] = outcome.value
            if any(row["status"] == "time_limit" for row in outcome.value):
                record |= {"status": "time_limit", "reason": "the time limit cut a solve with hindsight short"}
        if record["status"] != "done" and (earlier := self.read(key)) and earlier["status"] == "done":
            return earlier
        if isinstance(front, Front) and self._keep_runs:
            remove_scratch(self._folder / "runs" / key)
            write_run(front, self._folder / "runs" / key, inputs_of(front.case, front.options))
        record = plain(record)
        with atomic_path(self._path(key)) as scratch:
            scratch.write_text(json.dumps({"seal": self._seal(key, record), "record": record}), encoding="utf-8")
        return record

    def clear(self) -> None:
        """Remove the records and run folders of another study, and nothing else."""
        for path in self._folder.glob("records/*.json"):
            if _KEY.fullmatch(path.stem):
                with suppress(OSError):
                    path.unlink()
        for path in self._folder.glob(f"runs/*/{MANIFEST}"):
            if _KEY.fullmatch(path.parent.name):
                remove_results(path)

    def _path(self, key: str) -> Path:
        return self._folder / "records" / f"{key}.json"

    def _seal(self, key: str, record: Record) -> str:
        return f"{self._study}:{zlib.crc32(json.dumps([key, record]).encode()):08x}"


def _front_record(front: Front, *, every_mark: bool) -> Record:
    marked = {"compromise": front.compromise()}
    if every_mark:
        marked |= {"best_profit": front.best_profit, "best_emission": front.best_emission}
    return {
        **({} if front.complete else {"status": "time_limit", "reason": "the front is incomplete"}),
        "profit": front.profits,
        "emission": front.emissions,
        "bound": [point.bound for point in front],
        "gap": front.gap,
        "evaluations": front.history[-1]["evaluations"] if front.history else None,
        "compromise": front.compromise().point,
        "mean_price": front.case.market.price.mean(),
        "shape": front.case.shape,
        "on": {name: base64.b64encode(np.packbits(one.schedule.on).data).decode() for name, one in marked.items()},
    }


def _convergence_record(front: Front) -> Record:
    record: Record = {}
    if front.history:
        kept = kept_rows(front.history)
        columns = ("evaluations", "hypervolume", "best_profit")
        record["history"] = {name: [row[name] for row in kept] for name in columns}
        record["history_fronts"] = front.history_fronts
    if front.gap is not None:
        emissions, bounds = proven_envelope(front)
        record["proof"] = {"is_exact": is_exact(front), "emissions": emissions, "bounds": bounds}
    return record


def commitment_of(record: Record, mark: str) -> Flags:
    bits = np.frombuffer(base64.b64decode(record["on"][mark]), dtype=np.uint8)
    return np.unpackbits(bits, count=math.prod(record["shape"])).reshape(record["shape"]).astype(bool)
