"""The folder of a backtest, which keeps the finished windows whatever ends it.

Beside its own tables, it holds a run folder for each policy and one for the front, so that every command reads those.
"""

import logging
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from moo.case import Case
from moo.errors import InputError
from moo.files.runs import MANIFEST as RUN_MANIFEST
from moo.files.runs import read_run, save_front
from moo.files.runs.checkpoints import CheckpointSchedule
from moo.files.runs.claim import Claim, Work, claim_folder
from moo.files.runs.folder import read_manifest
from moo.files.runs.update import data_update, drawings_update, remove_results
from moo.files.write import write_csv
from moo.front import Front
from moo.operation.result import Backtest, days_table, policies_table
from moo.operation.steps import Step, read_steps, write_steps

MANIFEST = "backtest.json"
FORESIGHT = "foresight"  # the run folder of the front
SCHEDULE = "compromise.csv"  # in a policy's run folder, whose only point it is

_STEPS = "windows.npz"
_TABLES = {"policies.csv": policies_table, "days.csv": days_table}
_RUNS = (FORESIGHT, "price-*", "rule-*", "cut-*")
_BYTES_PER_CELL = 60  # of a schedule, as CSV and in the archives

_log = logging.getLogger("moo")


@contextmanager
def keeping_backtest(
    case: Case, inputs: Mapping[str, Any], out: Path | None, *, name: str, resume: bool, force: bool
) -> Iterator["BacktestFolder"]:
    """Hold `out`, or a folder called after `name`."""
    size = _BYTES_PER_CELL * case.shape[0] * case.shape[1] * (len(inputs["policies"]) + 1)
    work = Work(name, MANIFEST, lambda _: inputs, [_STEPS, *_TABLES], size, _RUNS)
    with claim_folder(work, out, resume=resume, force=force) as claim:
        yield BacktestFolder(claim, starts_again=claim.replaces or (force and not resume))


class BacktestFolder:
    """The same backtest always goes on from the windows that its folder holds, unless it is forced to start again."""

    def __init__(self, claim: Claim, *, starts_again: bool) -> None:
        self.path = claim.folder
        self._claim = claim
        self._checkpoints = CheckpointSchedule()
        earlier: Mapping[str, Any] = {}
        with suppress(InputError):
            earlier = read_manifest(claim.manifest_path)
        runs = [name for name in earlier.get("runs", ()) if re.fullmatch(r"\w[\w.+-]*", str(name))]
        self._outdated_runs = runs if starts_again else []
        self._runs = [] if starts_again else runs
        self._windows: dict[str, int] = {} if starts_again else earlier.get("windows", {})  # saved, by policy

    def earlier_steps(self) -> dict[str, list[Step]]:
        if not self._windows:
            return {}
        _log.warning("Going on from the windows in %s.", self.path)
        return read_steps(self.path / _STEPS)

    def earlier_front(self, case: Case) -> Front | None:
        if FORESIGHT in self._runs:
            with suppress(InputError):
                return read_run(self.path / FORESIGHT, case)
        return None

    def checkpoint(self, steps: Mapping[str, Sequence[Step]]) -> None:
        if self._checkpoints.is_due:
            with self._checkpoints.saving():
                try:
                    self.keep(steps)
                except InputError as error:
                    _log.warning("No checkpoint was written: %s", error)

    def keep(self, steps: Mapping[str, Sequence[Step]]) -> None:
        """Save the windows, unless the folder has them already."""
        windows = _counts(steps)
        if windows and windows != self._windows:
            self._write(steps, None)

    def keep_run(self, name: str, front: Front, steps: Mapping[str, Sequence[Step]]) -> None:
        """Save a policy's schedule or the front as a run folder."""
        is_own = name in self._runs
        if is_own and (self.path / name / RUN_MANIFEST).exists():
            return
        self.keep(steps)  # this removes the runs of any other backtest
        save_front(front, self.path / name, force=is_own)
        if not is_own:
            self._runs.append(name)
        self._write(steps, None)

    def finish(self, result: Backtest, steps: Mapping[str, Sequence[Step]], style: str | None) -> None:
        self._write(steps, result)
        if style is not None:
            from moo.plot import save_figure, styled_figure

            with drawings_update(self._claim.manifest_path) as stage, styled_figure(style, width="double") as figure:
                result.plot(figure)
                save_figure(figure, stage / "backtest", {})

    def _write(self, steps: Mapping[str, Sequence[Step]], result: Backtest | None) -> None:
        while self._outdated_runs:
            manifest_path = self.path / self._outdated_runs.pop() / RUN_MANIFEST
            if manifest_path.exists():
                remove_results(manifest_path)
        with data_update(self._claim.manifest_path) as (stage, manifest):
            write_steps(steps, stage / _STEPS)
            manifest.update(complete=result is not None, windows=_counts(steps), runs=self._runs)
            if result is not None:
                for name, table_of in _TABLES.items():
                    write_csv(stage / name, table_of(result).values)
                manifest.update(notes=result.notes)
            manifest.update(inputs=self._claim.inputs)
        self._windows = _counts(steps)


def _counts(steps: Mapping[str, Sequence[Step]]) -> dict[str, int]:
    return {policy: len(own) for policy, own in steps.items() if own}
