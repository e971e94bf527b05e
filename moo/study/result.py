"""What `run_study` returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from moo.case.wording import PROFIT, Wording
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

    def to_frame(self, table: str = "results") -> "pd.DataFrame":
        """One of the study's tables; by default the one with a row for each run."""
        import pandas as pd

        require_choice("table", table, self.tables)
        return pd.DataFrame(dict(self.tables[table]))
