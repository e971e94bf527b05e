"""Running a study so that no finished work is lost."""

import logging
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from moo.case import Case
from moo.errors import InputError
from moo.files.inputs import protecting_inputs
from moo.files.runs.update import drawings_update
from moo.notebook.progress import notebook_bar
from moo.study.cluster import DaskWorkers
from moo.study.folder import StudyFolder, keeping_study
from moo.study.grid import front_tasks, hold_tasks, task_keys
from moo.study.local import LocalWorkers, usable_cores
from moo.study.records import key_of
from moo.study.result import StudyResult
from moo.study.spec import Study, read_study, study_from
from moo.validation import require_count

_MOST_FAILURES_TOLD = 5


def run_study(
    path: str | PathLike[str] | Mapping[str, Any],
    *,
    methods: Sequence[Any] | None = None,
    out: str | PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    resume: bool = False,
    force: bool = False,
    style: str | None = "ieee",
    progress: Callable[[int, int], None] | None = None,
) -> StudyResult:
    """Run a grid of cases, prices, methods and seeds, and write its tables and figures.

    After KeyboardInterrupt the folder holds the finished runs and is marked incomplete.

    Parameters
    ----------
    path : str, path or dict
        The study file, in TOML, or a dict of the same keys. There a case may be a `Case`, a method may be a pymoo
        algorithm object, and `methods` may be a dict by label. A method `module:function` runs that module's code.
    methods : list, optional
        In place of the study's own.
    out : str or path, optional
        The study folder; by default under runs/.
    jobs : int, optional
        Local processes; by default one a core.
    scheduler : str, optional
        The address of a Dask scheduler to run on instead. The results are the same.
    resume : bool
        Skip the finished runs.
    force : bool
        Allow a folder that holds other work. Files that moo did not write are never replaced or removed.
    style : str or None
        Of the figures: `ieee`, `elsevier` or `slides`; None for no figures.
    progress : callable, optional
        Called with the tasks done and their total. Without it, a notebook shows a bar.

    Examples
    --------
    >>> from moo.study import run_study
    >>> from moo.evolve import operators
    >>> from pymoo.algorithms.moo.spea2 import SPEA2
    >>> methods = {"Proven": "auto", "SPEA2": SPEA2(pop_size=10, **operators())}
    >>> study = {"cases": "ten-unit", "methods": methods, "seeds": 2, "evaluations": 50, "points": 5}
    >>> run_study(study, jobs=1, style=None).to_frame()["method"].tolist()
    ['Proven', 'SPEA2', 'SPEA2']
    """
    require_count("jobs", jobs, 1, 1024)
    if jobs is not None and scheduler is not None:
        raise InputError("jobs counts local processes; with a scheduler, its workers decide")
    if style is not None:
        from moo.plot.styles import style_named

        style_named(style)
    with protecting_inputs():
        if isinstance(path, Mapping):
            study, name = study_from(path, methods), "study"
        else:
            study, name = read_study(Path(path), methods), Path(path).stem
        workers = LocalWorkers(jobs or usable_cores()) if scheduler is None else DaskWorkers(scheduler)
        place = None if out is None else Path(out)
        with closing(workers), keeping_study(study, place, name, resume=resume, force=force) as folder:
            try:
                with notebook_bar("Running the study", progress is None) as bar:
                    _work(study, folder, workers, resume, progress or partial(bar.show, "Running the study"))
                    workers.close()  # the tables and figures can use their memory
                    result = folder.finish()
            except BaseException:
                folder.leave_unfinished()
                raise
            if style is not None:
                with drawings_update(folder.manifest_path, replaces_all=True) as stage:
                    _save_figures(study, result, stage / "figures", style)
    return result


def _save_figures(study: Study, result: StudyResult, folder: Path, style: str) -> None:
    from moo.plot.study.gallery import Group, StudyOutline, save_study_figures

    variants = [Group(variant.labels, _case_to_draw(study, variant.case)) for variant in study.variants]
    methods = list(study.methods)
    outline = StudyOutline(variants, study.price_keys, methods, study.scenarios.names, study.band, study.wording)
    save_study_figures(outline, result.tables, folder, style)


def _case_to_draw(study: Study, base: Case) -> Case:
    """Return the case with the scenarios' periods. Where each scenario has its own dates, they are numbered."""
    first, last = (study.scenarios.case(base, index) for index in (0, len(study.scenarios.names) - 1))
    if first.market.periods == last.market.periods:
        return first
    numbers = tuple(str(number) for number in range(1, len(first.market) + 1))
    return replace(first, market=replace(first.market, periods=numbers))


def _work(
    study: Study,
    folder: StudyFolder,
    workers: LocalWorkers | DaskWorkers,
    resume: bool,
    progress: Callable[[int, int], None],
) -> None:
    keys, records = task_keys(study), folder.records
    wanted = {key for key in keys if not (resume and records.is_final(key))}
    of_first_scenario = {key_of("run", run.number) for run in study.runs if run.scenario == 0}
    done, failures = len(keys) - len(wanted), 0
    progress(done, len(keys))
    # The second stage starts when the first is over, since it holds the commitments that the first has planned.
    for stage in (front_tasks(study, wanted), hold_tasks(study, wanted, records)):
        for key, outcome in workers.outcomes(stage):
            record = records.write(key, outcome, convergence=key in of_first_scenario)
            done += 1
            if record["status"] != "done" and (failures := failures + 1) <= _MOST_FAILURES_TOLD:
                logging.getLogger("moo").warning("%s: %s: %s", key, record["status"], record["reason"])
            folder.checkpoint()
            progress(done, len(keys))
