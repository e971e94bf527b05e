"""Keeps a running trace safe on disk: checkpoints, the last save, and going on from them."""

import logging
import math
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from moo.case import Case
from moo.errors import InputError
from moo.files.runs.checkpoints import CheckpointSchedule
from moo.files.runs.claim import Claim, Work, claim_folder
from moo.files.runs.folder import require_replaceable
from moo.files.runs.run import MANIFEST, TABLES_TO_READ, files_needed, inputs_of, read_run, write_run
from moo.front import Front, Progress
from moo.options import MOST_POINTS

_SAVE_SECONDS_PER_CELL = 1e-7  # a cell is one unit in one period of one point

_log = logging.getLogger("moo")


@contextmanager
def keeping_run(
    case: Case, options: Mapping[str, Any], out: Path | None, *, name: str, resume: bool, force: bool
) -> Iterator["RunKeeper"]:
    """Hold `out`, or a folder called after `name`, for a trace of `case` with these options."""
    inputs = inputs_of(case, options)
    size = 500_000 + 12 * math.prod(case.shape)  # the figures and compromise.csv; the archive may be next to nothing
    work = Work(name, MANIFEST, lambda _: inputs, files_needed(case), size, subfolders=["case"])
    with claim_folder(work, out, resume=resume, force=force) as claim:
        yield RunKeeper(claim, case, min(options["points"], MOST_POINTS), resume)


class RunKeeper:
    """Writes one trace into its folder. `front` is the work to resume, if there is any."""

    def __init__(self, claim: Claim, case: Case, points: int, resume: bool) -> None:
        self.folder = claim.folder
        self._inputs = claim.inputs
        earlier = claim.earlier or {}
        if not (resume and earlier.get("complete")):
            require_replaceable(self.folder / name for name in TABLES_TO_READ)
        self.front = read_run(self.folder, case) if resume and "points" in earlier else None
        self._saved = self.front  # the front that the folder holds
        self._latest: Progress | None = None
        self._final: Front | None = None

        # What the folder holds gives way to an unfinished front only once that front has had more work.
        self._earlier_seconds = 0.0
        if earlier.get("complete"):
            self._earlier_seconds = math.inf
        elif "points" in earlier and not resume:
            self._earlier_seconds = _seconds_spent(earlier)
            _log.warning("%s holds this run unfinished. Starting again; --resume would go on from it.", self.folder)
        self._started = time.monotonic()
        self._checkpoints = CheckpointSchedule(_SAVE_SECONDS_PER_CELL * math.prod(case.shape) * points)

    def watch(self, progress: Progress) -> None:
        """Take a report of `trace_front`, and write a checkpoint when one is due."""
        self._latest = progress
        if not self._checkpoints.is_due or self._folder_has_more_work():
            return
        with self._checkpoints.saving():
            front = progress.snapshot()
            try:
                if front is not None:
                    self._write(front)
            except InputError as error:
                _log.warning("No checkpoint was written: %s", error)

    def snapshot(self) -> Front | None:
        """The best there is to keep after an interrupt."""
        if self._final is not None:
            return self._final
        found = None if self._latest is None else self._latest.snapshot()
        return found or self.front

    def keep(self, front: Front) -> bool:
        """Save the front, unless the folder holds more of the same work. Return whether the folder now holds it."""
        self._final = front
        if front is self._saved:
            return True
        if not front.complete and self._folder_has_more_work():
            _log.warning("%s holds a more complete result of this run, which was left as it is.", self.folder)
            return False
        try:
            self._write(front)
        except InputError as error:
            raise InputError(*error.problems, *self._rescue(front)) from error
        return True

    def _folder_has_more_work(self) -> bool:
        return time.monotonic() - self._started < self._earlier_seconds

    def _write(self, front: Front) -> None:
        timings = dict(front.timings)
        if self.front is not None:
            timings["total"] = self.front.timings.get("total", 0) + timings.get("total", 0)
        write_run(replace(front, timings=timings), self.folder, self._inputs)
        self._saved = front

    def _rescue(self, front: Front) -> list[str]:
        """A disk that filled up during the solve should not cost the result."""
        with suppress(OSError):
            spare = Path(tempfile.mkdtemp(prefix="moo-run-"))
            with suppress(InputError):
                write_run(front, spare, self._inputs)
                return [f"the run was saved in {spare} instead"]
            spare.rmdir()
        return []


def _seconds_spent(manifest: Mapping[str, Any]) -> float:
    """A run that its time limit stopped counts for that limit, so that the same command can replace it."""
    try:
        seconds = float(manifest["timings"]["total"])
        limit = manifest["options"]["time_limit"]
        return min(seconds, limit) if limit and seconds < 2 * limit else seconds
    except (KeyError, TypeError, ValueError):
        return 0.0
