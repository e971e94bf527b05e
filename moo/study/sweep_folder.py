"""The folder of `moo sweep`, which keeps the finished solves whatever ends the sweep."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from moo.errors import InputError
from moo.files.runs.checkpoints import CheckpointSchedule
from moo.files.runs.claim import Claim, Work, claim_folder
from moo.files.runs.update import data_update, drawings_update
from moo.files.write import write_csv
from moo.study.sweep import PriceSweep

MANIFEST = "sweep.json"

_TABLE = "sweep.csv"

_log = logging.getLogger("moo")


@contextmanager
def keeping_sweep(
    inputs: Mapping[str, Any], solves: int, out: Path | None, *, name: str, force: bool
) -> Iterator["SweepFolder"]:
    """Hold `out`, or a folder called after `name`, for a sweep of this many solves."""
    work = Work(name, MANIFEST, lambda _: inputs, [_TABLE], size=1_000_000)
    with claim_folder(work, out, force=force) as claim:
        yield SweepFolder(claim, solves)


class SweepFolder:
    def __init__(self, claim: Claim, solves: int) -> None:
        self.path = claim.folder
        self._claim = claim
        self._solves = solves
        earlier = claim.earlier or {}
        self.rows = solves if earlier.get("complete") else earlier.get("rows", 0)  # that the folder holds
        self._checkpoints = CheckpointSchedule()

    def checkpoint(self, sweep: PriceSweep) -> None:
        if self._checkpoints.is_due:
            with self._checkpoints.saving():
                try:
                    self.keep(sweep)
                except InputError as error:
                    _log.warning("No checkpoint was written: %s", error)

    def keep(self, sweep: PriceSweep) -> None:
        """Write the table, unless the folder holds more rows of the same sweep."""
        rows = len(sweep.solutions)
        if rows == 0 or rows < self.rows:
            return
        with data_update(self._claim.manifest_path) as (stage, manifest):
            write_csv(stage / _TABLE, sweep.columns)
            manifest.update(complete=rows == self._solves, rows=rows, inputs=self._claim.inputs)
        self.rows = rows

    def draw(self, sweep: PriceSweep, style: str) -> None:
        from moo.plot import save_figure, styled_figure

        with drawings_update(self._claim.manifest_path) as stage, styled_figure(style, width="double") as figure:
            sweep.plot(figure)
            save_figure(figure, stage / "sweep", {})
