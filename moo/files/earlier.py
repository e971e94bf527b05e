"""What `--after` reads: a schedule of some periods of a case, or of the periods just before it."""

from dataclasses import replace
from pathlib import Path

from moo.case import Case
from moo.errors import InputError
from moo.files.runs import load_front
from moo.files.schedules import load_schedule
from moo.files.table.grid import HEADER_WITHIN, Grid
from moo.files.table.layout import SUMMARY
from moo.files.table.measures import key_of
from moo.files.table.names import SCHEDULE
from moo.files.table.sources import read_grids
from moo.files.workbook.plan import PLAN, SCHEDULE_SHEET
from moo.schedule import Schedule, Solution
from moo.window.span import indices_of


def load_earlier(case: Case, path: Path) -> Schedule | Solution:
    """Read a schedule file, whichever periods it has. A run folder gives its compromise."""
    if path.is_dir():
        return load_front(path).compromise()
    labels = _periods_in(read_grids(path))
    found = indices_of(case, labels)
    indices = {label: index for label, index in found.items() if isinstance(index, int)}
    if not labels or len(indices) < len(labels):
        try:
            return load_schedule(case, path)  # it knows more spellings, but only of all the case's periods
        except InputError as error:
            faults = [f"{path}: {fault}" for fault in found.values() if isinstance(fault, ValueError)]
            raise (InputError(faults[0]) if faults else error) from None
    periods = tuple(sorted(labels, key=indices.__getitem__))
    # Reading takes no more from a case than its units and stores, its periods' labels and their length.
    labels_only = replace(case.market, periods=periods, fuel_columns={})
    return load_schedule(Case(case.units, labels_only, case.settings, stores=case.stores), path)


def _periods_in(grids: list[Grid]) -> list[str]:
    """Return the distinct labels in the schedule's column of periods; none if it has no such column."""
    sheets = {key_of(grid.name): grid for grid in grids}
    grid = sheets.get(SCHEDULE_SHEET) or sheets.get(PLAN) or max(grids, key=lambda grid: len(grid.rows))
    for top, headings in enumerate(grid.rows[:HEADER_WITHIN]):
        for at, heading in enumerate(headings):
            if (SCHEDULE.find(heading) or ("",))[0] == "period":
                cells = dict.fromkeys(row[at] for row in grid.rows[top + 1 :] if len(row) > at)
                return [cell for cell in cells if cell and not SUMMARY.fullmatch(cell)]
    return []
