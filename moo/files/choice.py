"""One chosen schedule as a file: CSV, or a workbook that also explains it."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path

from moo.errors import InputError
from moo.files.write import is_workbook, write_csv
from moo.front import Front
from moo.schedule import Solution
from moo.tables.plans import schedule_columns


def save_choice(
    front: Front | None,
    solution: Solution,
    path: str | PathLike[str],
    progress: Callable[[str, int, int], None] | None = None,
) -> None:
    """Write the schedule as CSV, or as the .xlsx workbook of docs/reference/workbook.md.

    While a workbook is written, `progress` is called with a stage, how much of it is done, and its total or 0.
    """
    if is_workbook(path):
        from moo.files.workbook.sheets import write_choice

        write_choice(front, solution, path, progress)
    elif Path(path).suffix.lower() in (".xls", ".xlsm", ".ods"):
        raise InputError(f"cannot write {path}: name it .xlsx for a workbook, or .csv")
    else:
        write_csv(path, schedule_columns(solution.schedule))
