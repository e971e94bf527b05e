"""Which files in a folder of results are moo's own. No other file is ever replaced or removed.

There are two kinds. The *data* (tables, schedules and the case) are listed under `files` in the folder's manifest.
The *drawings* (figures and the report) come later, often from another command, so they have a list of their own, to
which lines are only added. It holds each file's digest: a drawing that the user has changed is the user's.

Releases 0.1 and 0.2 kept neither list. Their folders own what those releases wrote.
"""

import hashlib
import re
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from moo.case.tables import CASE_FILES, TABLES
from moo.errors import InputError
from moo.files.runs.folder import DRAWINGS_LIST, file_errors, read_manifest


class _Released(NamedTuple):
    """What releases 0.1 and 0.2 wrote into one kind of folder."""

    always: tuple[str, ...]  # with every save. The first has a name that a user would hardly choose
    drawings: str  # a regular expression


_RUN_FIGURES = (
    "front|tradeoff|abatement|commitment|dispatch|money|emission|power-trades|carbon-trades|by-unit|by-fuel"
    "|comparison|convergence|key-points"
)
_STUDY_FIGURES = "fronts-by-price|median-front|compromises|units|held|indicators|attainment"
_STUDY_SUMMARIES = ("points", "timings", "median_front", "compromises", "units", "units_by_period")
_RELEASED = {
    "run.json": _Released(
        ("schedules.npz", "front.csv", "compromise.csv", "case/case.toml", "case/units.csv", "case/market.csv"),
        rf"front\.(png|pdf)|report\.html|figures/({_RUN_FIGURES})\.(pdf|svg|eps|png|csv|tex)",
    ),
    "study.json": _Released(("study-as-run.toml", "results.csv"), rf"figures/({_STUDY_FIGURES})(-\d+)?\.(pdf|png|csv)"),
    "sweep.json": _Released(("sweep.csv",), r"sweep\.(pdf|png)"),
    "backtest.json": _Released(("windows.npz",), ""),  # no release wrote one, but a damaged manifest owns this
}


def own_data(manifest_path: Path) -> set[str]:
    """Return the names of a folder's own data files, the manifest included."""
    folder = manifest_path.parent
    always = _RELEASED[manifest_path.name].always
    manifest = _readable_manifest(manifest_path)
    if manifest is None:
        is_damaged_work = manifest_path.exists() and (folder / always[0]).exists()
        return {manifest_path.name, *always} if is_damaged_work else set()
    if isinstance(manifest.get("files"), list):
        return {manifest_path.name, *filter(_stays_inside, manifest["files"])}
    if _holds_no_result(manifest):
        return {manifest_path.name}
    return {manifest_path.name, *always, *_released_extras(manifest_path, manifest)}


def own_drawings(manifest_path: Path) -> set[str]:
    """Return the names of the figures and reports that moo has drawn from a folder's data."""
    folder = manifest_path.parent
    names = set(released_drawings(manifest_path))
    with suppress(OSError):
        for line in (folder / DRAWINGS_LIST).read_text("utf-8", errors="replace").splitlines():
            digest, _, name = line.partition(" ")
            if _stays_inside(name) and digest == _file_digest(folder / name):
                names.add(name)
    return names


def released_drawings(manifest_path: Path) -> list[str]:
    """Return the drawings in a folder of release 0.1 or 0.2, which are known by their names alone."""
    manifest = _readable_manifest(manifest_path)
    if manifest is None or "files" in manifest or _holds_no_result(manifest):
        return []
    folder = manifest_path.parent
    present = [path.relative_to(folder).as_posix() for path in (*folder.glob("*"), *folder.glob("figures/*"))]
    return [name for name in present if re.fullmatch(_RELEASED[manifest_path.name].drawings, name)]


def record_drawings(folder: Path, files: Iterable[Path]) -> None:
    """Note that these files within `folder` show its present data, so that they go when the data change."""
    lines = [f"{_file_digest(file)} {file.relative_to(folder).as_posix()}\n" for file in files]
    if lines:
        with file_errors("write", folder), (folder / DRAWINGS_LIST).open("a", encoding="utf-8") as drawings:
            drawings.writelines(lines)


def record_if_in_a_run(file: Path) -> None:
    """Record a file that was written from any program to the place of a run's own figure or report."""
    if file.name in ("front.png", "front.pdf", "report.html") and (file.parent / "run.json").exists():
        record_drawings(file.parent, [file])


def users_files(folder: Path, names: Iterable[str], own: Collection[str]) -> list[str]:
    """Return those of `names` that exist in the folder without being moo's own."""
    return [name for name in names if name not in own and (folder / name).exists()]


def require_own(folder: Path, names: Iterable[str], own: Collection[str]) -> None:
    """Refuse to write files of these names if that would replace a user's."""
    advice = "was not written by moo, and the results would replace it; move it, or choose another folder"
    if in_the_way := users_files(folder, names, own):
        raise InputError(*(f"{folder / name} {advice}" for name in in_the_way))


def case_files_in(folder: Path) -> list[str]:
    """Return the names of the case's files that are present in a run folder."""
    return [f"case/{name}" for name in CASE_FILES if (folder / "case" / name).exists()]


def released_case_files_in(folder: Path) -> list[str]:
    """The same for a run of release 0.1 or 0.2. Those wrote no table of format 3, so a limits.csv is the user's."""
    newer = {f"case/{kind.file}" for kind in TABLES.values() if kind.since > 2}
    return [name for name in case_files_in(folder) if name not in newer]


def case_digest(folder: Path, names: Iterable[str]) -> str:
    """Return one digest of these files. It is blind to line ends, which version control may change."""
    digest = hashlib.sha256()
    for name in names:
        with file_errors("read", folder / name):
            digest.update((folder / name).read_bytes().replace(b"\r\n", b"\n"))
    return f"sha256:{digest.hexdigest()}"


def _released_extras(manifest_path: Path, manifest: Mapping[str, Any]) -> list[str]:
    """The data files that a release wrote only for some work."""
    folder = manifest_path.parent
    inputs = manifest["inputs"]
    if manifest_path.name == "run.json":
        names = ["history.csv"] if inputs.get("method") == "nsga2" else []
        case_files = released_case_files_in(folder)
        if manifest.get("case_files") == case_digest(folder, case_files):
            names += case_files
        return names
    if manifest_path.name == "study.json" and manifest.get("complete"):
        tables = list(_STUDY_SUMMARIES)
        if inputs.get("hold"):
            tables += ["held", "risk"]
        if _has_indicators(folder / "results.csv"):
            tables += ["attainment", "rank_tests"]
        return [f"{name}.csv" for name in tables]
    return []


def _has_indicators(results: Path) -> bool:
    with suppress(OSError), results.open("rb") as table:
        return b"hypervolume" in table.readline()
    return False


def _readable_manifest(path: Path) -> dict[str, Any] | None:
    with suppress(InputError):
        return read_manifest(path)
    return None


def _holds_no_result(manifest: Mapping[str, Any]) -> bool:
    """Whether this is the manifest with which a command marks an empty folder as taken."""
    return not manifest.get("complete") and "points" not in manifest and "runs" not in manifest


def _stays_inside(name: Any) -> bool:
    """A folder may come from someone else, and its lists must not reach beyond it."""
    return isinstance(name, str) and re.fullmatch(r"(\w[\w-]*/)?\w[\w.-]*", name) is not None


def _file_digest(path: Path) -> str | None:
    with suppress(OSError), path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
    return None
