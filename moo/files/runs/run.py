"""The run folder: a front with its case, its schedules and how it was made."""

import hashlib
import logging
import math
import shutil
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from moo.case import Case
from moo.case.tables import CASE_FILES, SETTINGS_FILE, TABLES
from moo.case.tabulate import tables_of
from moo.errors import InputError
from moo.files.cases import load_case, write_case
from moo.files.inputs import note_input
from moo.files.runs.archive import read_archive, write_archive
from moo.files.runs.folder import differences, file_errors, is_vacant, read_manifest
from moo.files.runs.lock import locked
from moo.files.runs.ownership import case_digest, case_files_in, own_data, released_case_files_in
from moo.files.runs.update import data_update
from moo.files.schedules import save_schedule
from moo.files.table.sources import files_in
from moo.files.write import write_csv
from moo.front.front import Front
from moo.tables.cuts import cuts_table
from moo.tables.fronts import front_table, key_points_table, named_points
from moo.tables.limit_results import has_limits, window_count
from moo.tables.limits import limits_of_points_table

MANIFEST = "run.json"
LIMIT_USE = "limit-use.csv"
TABLES_TO_READ = ("front.csv", "compromise.csv", "history.csv", LIMIT_USE)  # for people; moo loads none of them

_MOST_LIMIT_ROWS = 1_000_000  # about what a spreadsheet opens
_EFFORT = ("time_limit", "jobs", "keep_going")  # these change how long a run works, not what it works on


def save_front(front: Front, folder: str | PathLike[str], *, force: bool = False) -> None:
    """Write a run folder that stands alone. Its files change all at once or not at all.

    Parameters
    ----------
    front : Front
    folder : str or path
        One that holds anything but an earlier save of the same work is refused.
    force : bool
        Write into such a folder too. Files that moo did not write are never replaced or removed.

    Examples
    --------
    >>> import moo
    >>> from pathlib import Path
    >>> from moo.files import save_front
    >>> save_front(moo.trace_front(moo.load_case("ten-unit"), points=3), "small-run")
    >>> Path("small-run", "front.csv").exists()
    True
    """
    target = Path(folder)
    inputs = inputs_of(front.case, front.options or {"result": front})
    with locked(target):
        conflict = None
        if not is_vacant(target):
            try:
                earlier = read_manifest(target / MANIFEST)
                conflict = _conflict(front, inputs, earlier)
                inputs = inputs if conflict else earlier["inputs"]
            except InputError as error:
                conflict = str(error)
        if conflict and not force:
            raise InputError(f"{target} holds other work ({conflict}); choose another folder, or pass force=True")
        write_run(front, target, inputs)


def load_front(folder: str | PathLike[str]) -> Front:
    """Read a run folder. Every schedule goes through the checker again, which gives its profit and emission.

    Parameters
    ----------
    folder : str or path
        As written by `Front.save` or `moo front`.

    Examples
    --------
    >>> import moo
    >>> moo.trace_front(moo.load_case("ten-unit"), points=5).save("run")
    >>> moo.load_front("run").complete
    True
    """
    return read_run(Path(folder))


def read_run(folder: Path, case: Case | None = None) -> Front:
    """`case` stands in for the folder's own copy."""
    manifest = read_manifest(folder / MANIFEST)
    if manifest.get("complete") is False and "points" not in manifest:
        raise InputError(f"{folder} holds no points yet: its run is still going, or was stopped before the first")
    details = {"complete": bool, "engine": str, "options": dict, "timings": dict}
    for key, kind in details.items():
        if not isinstance(manifest.get(key), kind):
            raise InputError(f"{folder / MANIFEST} is damaged: '{key}' is missing or of the wrong kind")
    note_input(*(folder / name for name in own_data(folder / MANIFEST)))
    front = read_archive(case or _solved_case(folder, manifest), folder / "schedules.npz")
    return replace(front, **{key: manifest[key] for key in details})


def write_run(front: Front, folder: Path, inputs: Mapping[str, Any], *, replaces: bool = False) -> None:
    """Replace the run that a folder holds, without asking what work that was.

    `replaces` is accepted for released programs. It is not needed: old drawings go whenever the data change.
    """
    with data_update(folder / MANIFEST) as (stage, manifest):
        write_case(front.case, tables_of(front.case), stage / "case")  # with heat rates, for the accounts of fuel
        write_archive(front, stage / "schedules.npz")
        write_csv(stage / "front.csv", front_table(front).values)
        save_schedule(front.compromise().schedule, stage / "compromise.csv")
        if has_limits(front.case):
            _write_limit_use(front, stage / LIMIT_USE)
        if front.history:
            write_csv(stage / "history.csv", columns_of(front.history))
        manifest.update(
            summary_of(front),
            seed=front.options.get("seed"),
            options=_described(front.options),
            timings=front.timings,
            inputs=inputs,
            case_files=case_digest(stage, case_files_in(stage)),
        )


def _write_limit_use(front: Front, path: Path) -> None:
    """Write every point's limits by window, or only those of BPC, BCC and BEC if the rows would be too many."""
    points = list(front)
    if len(front) * window_count(front.case) > _MOST_LIMIT_ROWS:
        points = list(dict.fromkeys(named_points(front).values()))
    write_csv(path, limits_of_points_table(points).values)


def files_needed(case: Case) -> list[str]:
    """Return the names of the files that every run of this case writes."""
    case_files = [SETTINGS_FILE, *(TABLES[name].file for name in tables_of(case))]
    tables = ["front.csv", "compromise.csv", *([LIMIT_USE] if has_limits(case) else [])]
    return ["schedules.npz", *tables, *(f"case/{name}" for name in case_files)]


def summary_of(front: Front) -> dict[str, Any]:
    """The head of run.json, which `moo front --json` prints too."""
    summary = {
        "case": front.case.name,
        "engine": front.engine,
        "complete": bool(front.complete),
        "points": len(front),
        "gap": front.gap,
        "epsilon": front.epsilon,
    }
    for row in key_points_table(front).select("role", "point", "profit", "emission").records():
        role = row.pop("role")
        summary[role] = row
    summary["cuts"] = cuts_table(front).records()
    return summary


def inputs_of(case: Case, options: Mapping[str, Any]) -> dict[str, Any]:
    """What makes two runs the same work."""
    chosen = {key: value for key, value in _described(options).items() if key not in _EFFORT}
    return {"case": f"sha256:{case.fingerprint}", **chosen}


def columns_of(rows: Sequence[Mapping[str, Any]]) -> dict[str, list[Any]]:
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: [row.get(name, math.nan) for row in rows] for name in names}


def _solved_case(folder: Path, manifest: Mapping[str, Any]) -> Case:
    """The run's copy of its case, without any file that a user has put beside it."""
    names = released_case_files_in(folder)
    if "files" in manifest:
        own = own_data(folder / MANIFEST)
        names = [f"case/{name}" for name in CASE_FILES if f"case/{name}" in own]
    # The schedules might pass on an edited case, but the bounds were proven for the old one.
    is_whole = all((folder / name).exists() for name in names)
    if not is_whole or manifest.get("case_files") != case_digest(folder, names):
        raise InputError(f"{folder / 'case'} is not the case that this run solved: it was edited or is damaged")
    others = [path.name for path in files_in(folder / "case") if f"case/{path.name}" not in names]
    if not others:
        return load_case(folder / "case")
    logging.getLogger("moo").warning("%s: left out, as no part of this run: %s", folder / "case", ", ".join(others))
    with file_errors("read", folder / "case"), tempfile.TemporaryDirectory() as copy:
        for name in names:
            shutil.copy(folder / name, copy)
        return load_case(copy)


def _described(options: Mapping[str, Any]) -> dict[str, Any]:
    """A front among the options, such as `seed_from`, is recorded by a digest of its points."""

    def digest(front: Front) -> str:
        return "sha256:" + hashlib.sha256(front.profits.tobytes() + front.emissions.tobytes()).hexdigest()

    return {key: digest(value) if isinstance(value, Front) else value for key, value in options.items()}


def _conflict(front: Front, inputs: Mapping[str, Any], earlier: Mapping[str, Any]) -> str | None:
    # A command records the options as typed; a front carries them with the method's defaults filled in.
    options = earlier["options"] if isinstance(earlier.get("options"), dict) else {}
    stored = earlier["inputs"] | {key: value for key, value in options.items() if key not in _EFFORT}
    if earlier.get("complete") and not front.complete:
        return differences(stored, inputs) or "that run is complete and this one is not"
    return differences(stored, inputs)
