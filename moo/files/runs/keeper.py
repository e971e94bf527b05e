"""Keeps a running trace safe on disk: checkpoints, the last save, and going on from them."""

import logging
import math
import tempfile
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from moo.case import Case
from moo.errors import InputError
from moo.files.runs.claim import claim_folder
from moo.files.runs.folder import require_replaceable
from moo.files.runs.run import MANIFEST, TABLES_TO_READ, inputs_of, read_run, write_run
from moo.front import Front, Progress
from moo.options import MOST_POINTS

QUIET_SECONDS = 3.0  # a run shorter than this writes no checkpoint
WORK_PER_SAVE = 30  # seconds of solving for each second of checkpoint
_SAVE_SECONDS_PER_CELL = 1e-7  # a guess that serves until the first checkpoint has been timed

_log = logging.getLogger("moo")


class RunKeeper:
    """Claims `out`, or a folder called after `name`, before the solve. `front` is the work to resume, if any."""

    def __init__(
        self, case: Case, options: Mapping[str, Any], out: Path | None, *, name: str, resume: bool, force: bool
    ) -> None:
        self._inputs = inputs_of(case, options)
        cells, points = math.prod(case.shape), min(options["points"], MOST_POINTS)
        size = 500_000 + 12 * cells  # the figures and compromise.csv; the archive may shrink to almost nothing
        self._claim = claim_folder(out, name, MANIFEST, self._inputs, size=size, resume=resume, force=force)
        self.folder = self._claim.folder
        self._saved = False
        self._latest: Progress | None = None
        self._final: Front | None = None

        earlier = self._claim.earlier or {}
        if not (resume and earlier.get("complete")):
            require_replaceable(self.folder / name for name in TABLES_TO_READ)
        self.front = read_run(self.folder, case) if resume and "points" in earlier else None
        # What a folder holds gives way to an unfinished front only once that front has had more work.
        self._earlier_seconds = 0.0
        if earlier.get("complete"):
            self._earlier_seconds = math.inf
        elif "points" in earlier and not resume:
            self._earlier_seconds = _seconds_spent(earlier)
            _log.warning("%s holds this run unfinished. Starting again; --resume would go on from it.", self.folder)
        self._started = time.monotonic()
        self._due = self._started + max(QUIET_SECONDS, WORK_PER_SAVE * _SAVE_SECONDS_PER_CELL * cells * points)

    def watch(self, progress: Progress) -> None:
        """Take a report of `trace_front`, and write a checkpoint when one is due."""
        self._latest = progress
        began = time.monotonic()
        if began < self._due or began - self._started < self._earlier_seconds:
            return
        front = progress.snapshot()
        if front is None:
            return
        try:
            self._write(front)
        except InputError as error:
            _log.warning("No checkpoint was written: %s", error)
        self._due = time.monotonic() + max(QUIET_SECONDS, WORK_PER_SAVE * (time.monotonic() - began))

    def snapshot(self) -> Front | None:
        """The best there is to keep after an interrupt."""
        return self._final or (None if self._latest is None else self._latest.snapshot()) or self.front

    def keep(self, front: Front) -> bool:
        """Save the front, unless the folder holds more of the same work. Says whether it was saved."""
        self._final = front
        if not front.complete and time.monotonic() - self._started < self._earlier_seconds:
            _log.warning("%s holds a more complete result of this run, which was left as it is.", self.folder)
            return False
        try:
            self._write(front)
        except InputError as error:
            raise InputError(*error.problems, *self._rescue(front)) from error
        return True

    def release(self) -> None:
        if not self._saved:
            self._claim.release()

    def _write(self, front: Front) -> None:
        if self.front is not None and front is not self.front:
            total = self.front.timings.get("total", 0) + front.timings.get("total", 0)
            front = replace(front, timings={**front.timings, "total": total})
        replaces = self._claim.replaces and not self._saved
        self._saved = True  # set first: an interrupt during the write must not have the manifest removed
        write_run(front, self.folder, self._inputs, replaces=replaces)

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
        seconds, limit = float(manifest["timings"]["total"]), manifest["options"]["time_limit"]
        return min(seconds, limit) if limit and seconds < 2 * limit else seconds
    except (KeyError, TypeError, ValueError):
        return 0.0
