"""The run folder: a front with its case, its schedules and how it was made."""

import filecmp
import hashlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from moo.case import Case
from moo.case.tables import CASE_FILES, TABLES
from moo.case.tabulate import tables_of
from moo.errors import InputError
from moo.files.cases import load_case, write_case
from moo.files.runs.archive import read_archive, write_archive
from moo.files.runs.folder import differences, file_errors, folder_update, is_vacant, read_manifest, write_manifest
from moo.files.schedules import save_schedule
from moo.files.write import write_csv
from moo.front.front import Front
from moo.tables.fronts import front_table

MANIFEST = "run.json"
TABLES_TO_READ = ("front.csv", "compromise.csv", "history.csv")  # for people; moo loads none of them

_OPTIONAL_TABLES = tuple(kind.file for kind in TABLES.values() if not kind.required)
_OPTIONAL_FILES = ("history.csv", *(f"case/{name}" for name in _OPTIONAL_TABLES))
_EFFORT = ("time_limit", "jobs", "keep_going")  # these change how long a run works, not what it works on


def save_front(front: Front, folder: str | PathLike[str], *, force: bool = False) -> None:
    """Write a run folder that stands alone. Its files change all at once or not at all.

    Parameters
    ----------
    front : Front
    folder : str or path
        One that holds anything but an earlier save of the same work is refused.
    force : bool
        Write into such a folder too.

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
    write_run(front, target, inputs, replaces=bool(conflict))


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
    if case is None:
        # The schedules might pass on an edited case, but the bounds were proven for the old one.
        if manifest.get("case_files") != _case_digest(folder):
            raise InputError(f"{folder / 'case'} is not the case that this run solved: it was edited or is damaged")
        case = load_case(folder / "case")
    front = read_archive(case, folder / "schedules.npz")
    return replace(front, **{key: manifest[key] for key in details})


def write_run(front: Front, folder: Path, inputs: Mapping[str, Any], *, replaces: bool = False) -> None:
    """Write without asking what the folder holds. `replaces` also drops what was drawn from the run that was there."""
    stale = list(_OPTIONAL_FILES)
    if replaces and (folder / MANIFEST).exists():
        stale += [str(path.relative_to(folder)) for path in (*folder.glob("figures/*"), folder / "report.html")]
    with folder_update(folder, stale) as stage:
        write_case(front.case, tables_of(front.case), stage / "case")  # with heat rates, for the accounts of fuel
        write_archive(front, stage / "schedules.npz")
        write_csv(stage / "front.csv", front_table(front).values)
        if not (folder / "front.csv").is_file() or not filecmp.cmp(folder / "front.csv", stage / "front.csv", False):
            stale += ["front.png", "front.pdf"]
        save_schedule(front.compromise().schedule, stage / "compromise.csv")
        if front.history:
            write_csv(stage / "history.csv", columns_of(front.history))
        made = {"seed": front.options.get("seed"), "options": _described(front.options), "timings": front.timings}
        write_manifest(
            stage / MANIFEST, {**summary_of(front), **made, "inputs": inputs, "case_files": _case_digest(stage)}
        )


def summary_of(front: Front) -> dict[str, Any]:
    """The head of run.json, which `moo front --json` prints too."""
    marked = {"best_profit": front.best_profit, "compromise": front.compromise(), "best_emission": front.best_emission}
    return {
        "case": front.case.name,
        "engine": front.engine,
        "complete": bool(front.complete),
        "points": len(front),
        "gap": front.gap,
        **{name: {"point": one.point, "profit": one.profit, "emission": one.emission} for name, one in marked.items()},
    }


def inputs_of(case: Case, options: Mapping[str, Any]) -> dict[str, Any]:
    """What makes two runs the same work."""
    chosen = {key: value for key, value in _described(options).items() if key not in _EFFORT}
    return {"case": f"sha256:{case.fingerprint}", **chosen}


def columns_of(rows: Sequence[Mapping[str, Any]]) -> dict[str, list[Any]]:
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: [row.get(name, math.nan) for row in rows] for name in names}


def _case_digest(folder: Path) -> str:
    """Blind to line ends, which version control may change."""
    digest = hashlib.sha256()
    for name in CASE_FILES:
        path = folder / "case" / name
        with file_errors("read", path):
            if name not in _OPTIONAL_TABLES or path.exists():
                digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"sha256:{digest.hexdigest()}"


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
