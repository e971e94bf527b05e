"""The study folder: valid after every step, and marked incomplete until the last."""

import logging
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from moo.errors import InputError
from moo.files.paper_tables import save_paper_table
from moo.files.runs.checkpoints import CheckpointSchedule
from moo.files.runs.claim import Claim, Work, claim_folder
from moo.files.runs.folder import read_manifest, remove_scratch
from moo.files.runs.ownership import own_data
from moo.files.runs.update import data_update
from moo.files.write import write_csv
from moo.study.headlines import headlines_of, statistics_headlines
from moo.study.records import Records
from moo.study.result import StudyResult
from moo.study.seeds import NO_STATISTICS, SCORES, SeedTables, statistics_files, study_statistics
from moo.study.spec import Study, method_labels
from moo.study.summaries import all_tables, table_names
from moo.study.tables import Tables, results_table

MANIFEST = "study.json"

_COPY = "study-as-run.toml"

_log = logging.getLogger("moo")


@contextmanager
def keeping_study(study: Study, out: Path | None, name: str, *, resume: bool, force: bool) -> Iterator["StudyFolder"]:
    """Hold `out`, or a folder called after `name`, for this study."""
    units, periods = study.scenarios.case(study.variants[0].case, 0).shape
    bytes_per_run = 2_000
    if study.keep_runs:
        bytes_per_run += 5_000 + 12 * units * periods
    work = Work(
        name,
        MANIFEST,
        inputs_for=lambda folder: study.inputs_under(_first_labels(study, folder)),
        files=[_COPY, *(f"{table}.csv" for table in table_names(study)), *statistics_files(study)],
        size=1_000_000 + bytes_per_run * (1 if resume else len(study.runs)),
        subfolders=["runs/run-[0-9]*", "runs/plan-[0-9]*"],
    )
    with claim_folder(work, out, resume=resume, force=force) as claim:
        yield StudyFolder(study, claim, resume)


def _first_labels(study: Study, folder: Path) -> list[str]:
    """The labels that the methods had when this study began in `folder`. If it did not, the present ones.

    The folder's records are sealed with the first labels, and so stay valid when the user changes one.
    """
    with suppress(InputError):
        manifest = read_manifest(folder / MANIFEST)
        labels = manifest.get("first_labels") or method_labels(folder / _COPY)  # releases 0.1 and 0.2 have no list
        fits = isinstance(labels, list) and len(labels) == len(study.methods)
        if fits and study.inputs_under(labels)["methods"] == manifest["inputs"].get("methods"):
            return labels
    return list(study.methods)


class StudyFolder:
    def __init__(self, study: Study, claim: Claim, resume: bool) -> None:
        self.manifest_path = claim.manifest_path
        self.records = Records(claim.folder, claim.inputs)
        self._study = study
        self._path = claim.folder
        self._inputs = claim.inputs
        self._first_labels = _first_labels(study, claim.folder)
        # A second go at the same study replaces records one by one, so a complete folder stays complete.
        self._was_complete = bool(claim.earlier and claim.earlier.get("complete"))
        remove_scratch(self._path / "records")
        if claim.earlier is None:
            held_a_study = claim.replaces and bool(own_data(claim.manifest_path))
            self._write_results_so_far()
            if held_a_study:
                self.records.clear()
        elif not self._was_complete and not resume:
            _log.warning("%s holds this study unfinished. Starting again; --resume would go on from it.", self._path)
        self._checkpoints = CheckpointSchedule()

    def checkpoint(self) -> None:
        """Records are safe as they come; this keeps results.csv close behind them at a small share of the time."""
        if self._was_complete or not self._checkpoints.is_due:
            return
        with self._checkpoints.saving():
            try:
                self._write_results_so_far()
            except InputError as error:  # on Windows, whoever looks at the table in Excel would end the study
                _log.warning("results.csv was not brought up to date: %s", error)

    def leave_unfinished(self) -> None:
        if self._was_complete:
            return
        with suppress(InputError):  # on a full disk, the records and the last table stand
            result = self._write_results_so_far()
            finished = sum(result.statuses.values())
            _log.warning("%s holds %d of %d runs; add --resume to go on.", self._path, finished, result.runs)

    def finish(self) -> StudyResult:
        statistics = study_statistics(self._study, self.records)
        return self._write(all_tables(self._study, self.records), statistics, complete=True)

    def _write_results_so_far(self) -> StudyResult:
        return self._write({"results": results_table(self._study, self.records)}, NO_STATISTICS, complete=False)

    def _write(self, tables: Tables, statistics: SeedTables, *, complete: bool) -> StudyResult:
        runs = len(self._study.runs)
        statuses: dict[str, int] = dict(Counter(tables["results"]["status"]))
        if statistics.scores:
            tables = tables | {SCORES: statistics.scores}
        with data_update(self.manifest_path) as (stage, manifest):
            for name, columns in tables.items():
                write_csv(stage / f"{name}.csv", columns)
            for name, one in statistics.tables.items():
                save_paper_table(stage, name, one.caption, one.stored, one.printed)
            if self._study.source is not None:
                (stage / _COPY).write_bytes(self._study.source)
            manifest.update(
                complete=complete, runs=runs, statuses=statuses, inputs=self._inputs, first_labels=self._first_labels
            )
        wording = self._study.wording
        tables = tables | {f"table-{name}": dict(one.stored.values) for name, one in statistics.tables.items()}
        headlines = [*headlines_of(tables, [variant.case for variant in self._study.variants], wording)]
        headlines += statistics_headlines(statistics.tables)
        return StudyResult(self._path, complete, runs, statuses, tables, wording, tuple(headlines))
