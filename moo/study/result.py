"""What `run_study` returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from moo.case.wording import PROFIT, Wording
from moo.errors import InputError
from moo.files import load_front
from moo.front import Front
from moo.notebook.markup import escaped
from moo.study.headlines import Headline
from moo.study.records import key_of
from moo.tables.columns import Column
from moo.tables.table import ResultTable
from moo.validation import require_choice

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class StudyResult:
    """What `run_study` gives.

    Attributes
    ----------
    folder : Path
    complete : bool
    runs : int
    statuses : mapping
        The number of runs with each status.
    tables : mapping
        The columns of each CSV file in `folder`, by its name. `to_frame(name)` gives one as a DataFrame.

    Examples
    --------
    >>> import moo
    >>> from pathlib import Path
    >>> _ = Path("one.toml").write_text('cases = ["three-unit"]\\npoints = 5')
    >>> result = moo.study.run_study("one.toml", jobs=1, style=None)
    >>> result.complete, dict(result.statuses)
    (True, {'done': 1})
    """

    folder: Path
    complete: bool
    runs: int
    statuses: Mapping[str, int]
    tables: Mapping[str, Mapping[str, Any]] = field(repr=False)
    wording: Wording = field(default=PROFIT, repr=False)  # whether its summary speaks of profit or of cost
    headlines: tuple[Headline, ...] = field(default=(), repr=False)  # the tables of that summary

    def to_frame(self, table: str = "results") -> "pd.DataFrame":
        """One of the study's tables; by default the one with a row for each run."""
        require_choice("table", table, self.tables)
        return as_stored(self.tables[table]).to_frame()

    def fronts(self, method: str) -> list[Front]:
        """The fronts of the method with this label, in the order of its rows in `results`, read and checked again.

        A run that gave no front is left out.
        """
        results = self.tables["results"]
        require_choice("method", method, dict.fromkeys(results["method"]))
        rows = zip(results["run"], results["method"], results["points"], strict=True)
        folders = [
            self.folder / "runs" / key_of("run", run) for run, label, points in rows if label == method and points
        ]
        if folders and not (self.folder / "runs").is_dir():
            raise InputError(f"{self.folder} holds no run folders; a study keeps its fronts only with keep_runs")
        return [load_front(folder) for folder in folders]

    def _repr_html_(self) -> str:
        parts = [f"<p>{escaped(count_of_runs(self))}</p>"]
        parts += [f"<p>{escaped(title)}</p>{table.to_html()}" for title, table in self.headlines]
        return "".join(parts)


def as_stored(columns: Mapping[str, Any]) -> ResultTable:
    """Return one of `StudyResult.tables` under the keys of its CSV file."""
    return ResultTable([Column(key, key) for key in columns], columns)


def count_of_runs(result: StudyResult) -> str:
    """Such as `6 runs: 5 done, 1 time limit.`"""
    noun = "run" if result.runs == 1 else "runs"
    counts = ", ".join(f"{count} {status.replace('_', ' ')}" for status, count in result.statuses.items())
    return f"{result.runs} {noun}: {counts}."
